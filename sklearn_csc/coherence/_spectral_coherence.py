"""From whole records to maps: `spectral_coherence` for one, and `Mapper` for many on one grid.

A record is cut into segments, an estimator maps each, and the maps are averaged. In orders at a
steady speed, the columns are converted to Hz. At a changing speed, each segment is mapped with the
shaft's angle along it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._compute import blocks, count_workers
from .._validation import check_signal, warn
from ._estimators import Estimator, make_estimator
from ._grid import Grid, check_frames, make_grid
from ._map import Band, CoherenceMap
from ._rotation import Rotation, ShaftSpeed, check_speed, cut, measure_segments


def spectral_coherence(
    x: ArrayLike,
    fs: float,
    *,
    y: ArrayLike | None = None,
    estimator: str | Callable[..., Any] = "rank_envelope",
    trim: float = 0.025,
    pairs_per_frame: int | None = None,
    window: Any = "hann",
    nperseg: int | None = None,
    noverlap: float = 0.75,
    nfft: int | None = None,
    cyclic_range: Band | None = None,
    cyclic_step: float | None = None,
    frequency_range: Band | None = None,
    segment_length: int | None = None,
    cyclic_unit: str = "hz",
    shaft_frequency: float | ShaftSpeed | None = None,
    n_jobs: int | None = None,
) -> CoherenceMap:
    """Estimate the cyclic spectral coherence of a signal, robustly or classically.

    The value at (f, ε) says how strongly the energy around frequency f rises and falls ε times a
    second. It compares, over the frames, the spectrum Y at ``f + ε/2`` with X at ``f - ε/2``.

    Parameters
    ----------
    x : array-like of shape (n_times,)
        A real signal, in any unit. Its median is subtracted.
    fs : float
        The sampling rate in Hz.
    y : array-like of shape (n_times,), optional
        A second signal, sampled together with `x`. Y then comes from `y`, and X from `x`. Every
        estimator but ``"rank_envelope"`` has this form.
    estimator : str or callable, default="rank_envelope"
        ``"sample"`` (the classical averaged cyclic periodogram), ``"trimmed"``, ``"kendall"``,
        ``"spearman"``, ``"ncv"``, ``"rank_envelope"``, or a function ``g(Y, X)`` that takes two
        complex arrays (frequencies, frames) and returns one γ per row.
    trim : float, default=0.025
        For ``"trimmed"``: the fraction dropped from each tail, in [0, 0.5).
    pairs_per_frame : int, optional
        For ``"kendall"``: compare each frame with this many others, in linear time. By default
        all pairs are compared. The others are the next ones after a shuffle with a fixed seed.
    window : str, tuple or array-like, default="hann"
        Anything that `scipy.signal.get_window` takes, or the weights themselves.
    nperseg : int, optional
        The window's length. By default the largest power of two at most
        ``fs / cyclic_range[1]`` and at least 16, or 128 without a `cyclic_range`. Orders count
        at the top speed.
    noverlap : int or float, default=0.75
        The overlap of frames: an int counts samples, a float is a fraction of `nperseg`, which is
        rounded down to samples.
    nfft : int, optional
        The FFT length, at least and by default `nperseg`.
    cyclic_range : (float, float), optional
        The first and last cyclic frequency, in `cyclic_unit`. By default ``2/T`` to
        ``fs/nperseg`` Hz. T is the length of the signal or of a segment: in seconds, or for orders
        in turns, of the segment that has most.
    cyclic_step : float, optional
        The largest step between cyclic frequencies, in `cyclic_unit`. By default ``1/(2T)``.
    frequency_range : (float, float), optional
        Compute only the rows in this range, in Hz.
    segment_length : int, optional
        Cut the signal into equal segments of at most this many samples, and average their maps.
        Time then grows in proportion to the signal's length, and memory not at all. Samples left
        over, fewer than there are segments, are dropped from the end. A constant segment counts as
        a map of zeros. Segments are equal in samples, also for orders.
    cyclic_unit : {"hz", "order"}, default="hz"
        Count cycles per second, or per turn of the shaft. In orders a fault's line stays sharp
        while the speed changes. Rows stay in Hz, since resonances do not follow the speed.
    shaft_frequency : float or Speed, optional
        For orders: the shaft's speed in Hz, or its course. Parts at rest are left out.
    n_jobs : int, optional
        The number of threads, by joblib's conventions. The result does not depend on it.

    Returns
    -------
    CoherenceMap
        A map of more than 100 million cells is refused.

    See Also
    --------
    RobustSpectralCoherence : The same for many signals, as a scikit-learn transformer.
    diagnose : From a signal to a verdict, with no map to read.
    Speed : A changing speed, from a tachometer or a log.

    Notes
    -----
    With a window w, and frames that start at the samples ``t_i``::

        X_i = Σ_m w[m] x[t_i+m] exp(+jπε(t_i+m)/fs) exp(-j2πfm/fs)
        Y_i = Σ_m w[m] y[t_i+m] exp(-jπε(t_i+m)/fs) exp(-j2πfm/fs)

    where y is x unless given. The classical value is ``abs(Σ Y X*)² / (Σ abs(Y)² Σ abs(X)²)``. A
    few large impulses can dominate those sums, so the robust estimators use trimmed means, signs
    or ranks in their place. In orders, ``α·θ(t)`` replaces ``ε·t/fs``, with α the order and θ the
    shaft's angle in turns, which is taken as linear within a frame. ``"rank_envelope"`` ranks its
    frames in time, and interpolates the ranks to equal angles. The signal itself is never
    resampled, which would smear the resonances.

    A signal of L samples has ``(L - noverlap) // hop`` frames, ``hop = nperseg - noverlap`` apart.
    The phases above matter, because ``"trimmed"`` and ``"spearman"`` change under rotation.

    References
    ----------
    Żuławiński, Antoni, Zimroz and Wyłomańska, "Applications of robust statistics for
    cyclostationarity detection in non-Gaussian signals for local damage detection in bearings".

    Examples
    --------
    >>> from sklearn_csc import datasets, spectral_coherence
    >>> x = datasets.make_case(3, random_state=0)  # a 30 Hz fault in α-stable noise
    >>> coherence = spectral_coherence(x, 25_000, cyclic_range=(3, 50))
    >>> ratio = coherence.amplitude_ratio(band=(3500, 6500))
    >>> float(coherence.cyclic_frequencies[ratio.argmax()])
    30.0
    """
    signal = check_signal(x)
    grid = make_grid(
        len(signal),
        fs,
        window=window,
        nperseg=nperseg,
        noverlap=noverlap,
        nfft=nfft,
        cyclic_range=cyclic_range,
        cyclic_step=cyclic_step,
        frequency_range=frequency_range,
        segment_length=segment_length,
        cyclic_unit=cyclic_unit,
        speeds=[shaft_frequency],
    )
    mapper = Mapper(grid, estimator, trim, pairs_per_frame)
    second = None if y is None else _check_second_signal(y, len(signal), estimator)[None]
    if cyclic_unit == "hz" and shaft_frequency is not None:
        warn("shaft_frequency is not used with cyclic_unit='hz'. Pass cyclic_unit='order' too.")
    grid.warn_of_blind_spots()
    mapper.warn_if_slow(len(signal))
    maps, dead = mapper.maps(signal[None], count_workers(n_jobs), [shaft_frequency], second)
    if dead[0]:
        warn(
            f"{'x' if y is None else 'x or y'} is constant, as from a dead sensor, so the map is "
            "all zeros. Check the channel."
        )
    return CoherenceMap(maps[0], grid)


def _check_second_signal(y: ArrayLike, n_times: int, estimator: Any) -> NDArray[Any]:
    if estimator == "rank_envelope":
        raise ValueError(
            "estimator='rank_envelope', the default, has no form for two signals. With y, pass "
            "estimator='sample', 'trimmed', 'kendall', 'spearman' or 'ncv'."
        )
    signal = check_signal(y, "y")
    if len(signal) != n_times:
        raise ValueError(
            f"y has {len(signal)} samples and x has {n_times}. Pass two signals of one length, "
            "sampled together."
        )
    return signal


Maps = tuple[NDArray[np.float64], NDArray[np.bool_]]
_VALUES_AT_ONCE = 2**18  # of spectra and maps: short segments go together, within the cache


@dataclass(frozen=True)
class Mapper:
    """Maps records of any length onto the axes of `grid`, by one estimator.

    The other fields are as in `spectral_coherence`. The methods' `speeds` have an entry for each
    record: numbers in Hz or `Speed` objects, which are needed in orders and ignored in Hz.
    """

    grid: Grid
    estimator: Any = "rank_envelope"
    trim: Any = 0.025
    pairs_per_frame: Any = None

    def __post_init__(self) -> None:
        self._bind(self.grid)  # checks the options

    def grid_for(self, n_times: int, speeds: Sequence[Any] = (None,)) -> Grid:
        """The same axes for other records, to warn of their blind spots."""
        grid = self.grid
        if grid.cyclic_unit == "hz":
            return self._segment_grid(cut(n_times, grid.segment_length)[1], n_times)
        length, turns, top_speed = measure_segments(n_times, grid.fs, grid.segment_length, speeds)
        return replace(self._segment_grid(length, n_times), turns=turns, top_speed=top_speed)

    def warn_if_slow(self, n_samples: int) -> None:
        """Warn if records of `n_samples` in all will take minutes."""
        remedy = (
            "Set segment_length, or shorten it, and leave cyclic_step unset; or narrow "
            "cyclic_range or frequency_range. "
        )
        self._bind(self.grid).warn_if_slow(n_samples / self.grid.n_times, remedy)

    def maps(
        self,
        signals: NDArray[Any],
        n_threads: int = 1,
        speeds: Sequence[Any] | None = None,
        y: NDArray[Any] | None = None,
    ) -> Maps:
        """Maps (signals, frequencies, cyclic) of finite rows (signals, time), and which are dead.

        `speeds` has one entry per row. With `y`, Y comes from its rows and X from `signals`.
        """
        if self.grid.cyclic_unit == "hz":
            return self._steady_maps(signals, y, 1.0, n_threads)
        speeds = [None] * len(signals) if speeds is None else speeds
        results, start = [], 0
        for speed, same in groupby(map(check_speed, speeds)):  # channels share their tables
            rows = slice(start, start := start + len(list(same)))
            pair = signals[rows], None if y is None else y[rows]
            if isinstance(speed, float):
                results.append(self._steady_maps(*pair, speed, n_threads))
            else:
                results.append(self._tracked_maps(*pair, speed, n_threads))
        if len(results) == 1:
            return results[0]
        maps, dead = zip(*results, strict=True)
        return np.concatenate(maps), np.concatenate(dead)

    def _steady_maps(
        self, x: NDArray[Any], y: NDArray[Any] | None, hz_per_unit: float, n_threads: int
    ) -> Maps:
        count, length = cut(x.shape[1], self.grid.segment_length)
        low, high = (edge * hz_per_unit for edge in self.grid.cyclic_range)
        grid = replace(self._segment_grid(length, x.shape[1]), cyclic_range=(low, high))
        estimator = self._bind(grid)
        if count == 1:
            return estimator.maps(x, n_threads, y)

        total, dead = np.zeros((len(x), *grid.shape)), np.ones(len(x), bool)
        size = len(x) * max(len(grid.bins) * max(grid.n_frames, grid.n_cyclic), 8 * length)
        for which in blocks(count, _VALUES_AT_ONCE // size):
            samples = slice(which.start * length, which.stop * length)
            second = None if y is None else y[:, samples].reshape(-1, length)
            maps, constant = estimator.maps(x[:, samples].reshape(-1, length), n_threads, second)
            # One by one, so that a row's rounding does not depend on the size of its batch.
            for one in maps.reshape(len(x), -1, *grid.shape).swapaxes(0, 1):
                total += one
            dead &= constant.reshape(len(x), -1).all(axis=1)
        total /= count
        return total, dead

    def _tracked_maps(
        self, x: NDArray[Any], y: NDArray[Any] | None, speed: ShaftSpeed, n_threads: int
    ) -> Maps:
        whole = Rotation.of_record(speed, self.grid.fs, x.shape[1])
        segments = whole.segments(self.grid.segment_length)
        grid = self._segment_grid(segments[0].n_times, x.shape[1])
        results = (
            self._bind(grid, segment).maps(
                segment.take(x), n_threads, None if y is None else segment.take(y)
            )
            for segment in segments
        )
        total, dead = next(results)
        for maps, constant in results:
            total += maps
            dead &= constant
        total /= len(segments)
        return total, dead

    def _segment_grid(self, length: int, n_times: int) -> Grid:
        grid = replace(self.grid, n_times=length)
        check_frames(length, n_times, grid.segment_length, grid.nperseg, grid.nperseg + grid.hop)
        grid.check_size()
        return grid

    def _bind(self, grid: Grid, rotation: Rotation | None = None) -> Estimator:
        return make_estimator(grid, self.estimator, self.trim, self.pairs_per_frame, rotation)
