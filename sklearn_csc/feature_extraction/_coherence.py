"""The transformer from signals to coherence maps and their profiles."""

import math
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._batches import Rows, check_input_features, check_rows, map_rows
from .._feature_names import CyclicAxis, feature_names, with_axis
from .._validation import SignalTooShortError, check_choice, check_within, warn
from ..coherence import Grid, Mapper, band_rows, make_grid
from ..speed import Speed
from ._pieces import Options, common_record, compute_features, plan_rows

_DEFAULT_TRIM = 0.025
_TRAINING_SHARE = 2 / 3  # of the store, which leaves room for the test rows of three folds or more


class RobustSpectralCoherence(TransformerMixin, BaseEstimator):
    """Turn each signal into its cyclic spectral coherence map, or a profile of it.

    The map shows how strongly the signal's energy at each frequency rises and falls at each cyclic
    frequency. A profile is the map averaged over frequency, and has one feature for each cyclic
    frequency. A fault shows in it as lines at its rate of impacts and the multiples of that rate.

    ``X`` takes any of these forms:

    - an array of shape (signals, time) or (signals, channels, time);
    - recordings of unequal length, in a list, an object array or a pandas column;
    - a DataFrame or a list of dicts with a ``"signal"`` for each row, and any of ``"fs"`` and
      ``"shaft_frequency"``. A row's value goes before the parameter of the same name.

    ``fit`` fixes the axes, and learns nothing from the samples. After it, a row's features never
    depend on the other rows.

    Parameters
    ----------
    fs : float, optional
        The sampling rate in Hz, of rows that do not carry their own.
    estimator, trim, pairs_per_frame : optional
        The statistic and its options, as for `spectral_coherence`.
    window, nperseg, noverlap, nfft : optional
        The spectrogram's options, as for `spectral_coherence`.
    cyclic_range, cyclic_step, frequency_range, segment_length : optional
        The map's axes and segments, as for `spectral_coherence`.
    cyclic_unit : {"hz", "order"}, default="hz"
        Count cycles per second, or per turn of the shaft. In orders, a fault's lines fall on the
        same columns at every speed.
    shaft_frequency : float or Speed, optional
        For orders: the speed in Hz, of rows that do not carry their own.
    band : (float, float), optional
        The frequencies in Hz over which R_γ averages. By default all rows of the map.
    output : {"amplitude_ratio", "mean_profile", "map"}, default="amplitude_ratio"
        R_γ, which is the map's mean over ``band`` divided by the mean of the whole map; R'_γ, its
        mean over all frequencies; or the map itself, which ``row.reshape(map_shape_)`` restores.
    combine_channels : {"mean", "concatenate"}, default="mean"
        Average the channels' maps, or set their features side by side.
    cache_size : float, default=128
        The most memory, in MB, in which results are kept for later calls; 0 keeps none. All
        estimators in a process share this store, so a search maps each row only once for each
        setting that changes its map. ``band``, ``output`` and ``combine_channels`` share a map if
        those of the rows in ``fit`` take at most two thirds of this, at 8 bytes a cell; otherwise
        only the features are kept. Results of a callable ``estimator`` are never kept.
    n_jobs : int, optional
        The number of workers, by joblib's conventions. The result does not depend on it.
    verbose : int, default=0
        Above 0, print progress to standard error.

    Attributes
    ----------
    frequencies_ : ndarray of shape (n_frequencies,)
        The frequencies of the map's rows, in Hz.
    cyclic_frequencies_ : ndarray of shape (n_cyclic,)
        The cyclic frequencies of its columns, in ``cyclic_unit``.
    map_shape_ : (int, int)
        The shape of one channel's map: (n_frequencies, n_cyclic).
    signal_shape_ : tuple of int
        The shape of the shortest row of ``X``. With one channel it is (time,).
    n_features_in_, feature_names_in_ : int, ndarray
        As everywhere in scikit-learn, if ``X`` is an array or a table of samples.

    See Also
    --------
    spectral_coherence : The map of one signal, with its plot.
    PeriodicityDetector : Turns these profiles into labels.
    FaultSignature : A few features per fault, which also compare across bearings.

    Notes
    -----
    **Lengths.** A line from T seconds of signal is 1/T Hz wide, so maps compare only at equal T.
    The axis is therefore made for the shortest recording in ``fit``, or for ``segment_length``, and
    one very short recording coarsens every profile. A row within 5% of that length is mapped whole.
    A longer one is covered by pieces of that length, whose maps are averaged. In a shorter one,
    each clear line is narrowed to the common width and keeps its area. Such a row holds less
    evidence, and below three quarters of the length it is warned of. Padding with a constant is cut
    off first. An array must have the width that it had in ``fit``, as everywhere in scikit-learn.

    **Speeds.** In orders, the axis and the window are made for the highest speed in ``fit``. Rows
    are brought to that number of turns as they are to one length, unless ``cyclic_step`` is given.
    A row that is too fast for the window gets a shorter one, unless ``nperseg`` is given. With
    both given, a row's map is that of `spectral_coherence`. A slower shaft makes fewer impacts and
    so scores lower: include the lowest speed in training.

    **Sampling rates.** The axes are made for the lowest rate in ``fit``, and options that count
    samples count them at that rate. At another rate they keep their durations. No signal is
    resampled, and a profile takes in all of a row's frequencies unless ``frequency_range`` is set.

    The features are an array that knows its cyclic axis, and `PeriodicityDetector` reads it there.

    Examples
    --------
    >>> from sklearn_csc import RobustSpectralCoherence, datasets
    >>> X, y = datasets.make_signals(4, 25_000, random_state=0)
    >>> coherence = RobustSpectralCoherence(25_000, cyclic_range=(3, 100), band=(3500, 6500))
    >>> coherence.fit_transform(X).shape
    (4, 195)
    >>> coherence.get_feature_names_out()[:2].tolist()
    ['ratio_3Hz', 'ratio_3.5Hz']
    """

    __metadata_request__fit: ClassVar = {"shaft_frequency": True}
    __metadata_request__transform: ClassVar = {"shaft_frequency": True}

    # Pickles of releases 0.1 and 0.2 lack some of these.
    cache_size: float = 128
    _fs: float | None = None
    _n_rows = 0
    segment_length: int | None = None
    cyclic_unit = "hz"
    shaft_frequency: float | Speed | None = None
    _n_times: int | None = None
    _order_grid: Grid | None = None

    def __init__(
        self,
        fs: float | None = None,
        *,
        estimator: str | Callable[..., Any] = "rank_envelope",
        trim: float = _DEFAULT_TRIM,
        pairs_per_frame: int | None = None,
        window: Any = "hann",
        nperseg: int | None = None,
        noverlap: float = 0.75,
        nfft: int | None = None,
        cyclic_range: tuple[float, float] | None = None,
        cyclic_step: float | None = None,
        frequency_range: tuple[float, float] | None = None,
        segment_length: int | None = None,
        cyclic_unit: str = "hz",
        shaft_frequency: float | Speed | None = None,
        band: tuple[float, float] | None = None,
        output: str = "amplitude_ratio",
        combine_channels: str = "mean",
        cache_size: float = 128,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.fs = fs
        self.estimator = estimator
        self.trim = trim
        self.pairs_per_frame = pairs_per_frame
        self.window = window
        self.nperseg = nperseg
        self.noverlap = noverlap
        self.nfft = nfft
        self.cyclic_range = cyclic_range
        self.cyclic_step = cyclic_step
        self.frequency_range = frequency_range
        self.segment_length = segment_length
        self.cyclic_unit = cyclic_unit
        self.shaft_frequency = shaft_frequency
        self.band = band
        self.output = output
        self.combine_channels = combine_channels
        self.cache_size = cache_size
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: Any, y: Any = None, shaft_frequency: Any = None) -> Self:
        """Check the options against the signals, and fix the axes.

        Parameters
        ----------
        X : array-like, list or DataFrame
            The signals. Only their lengths, rates and speeds matter.
        y : ignored
        shaft_frequency : float, Speed, or one of them per row, optional
            For orders, in place of the transformer's own. Numbers are in Hz. In orders, it is
            requested from scikit-learn's metadata routing by default.

        Returns
        -------
        self : RobustSpectralCoherence
        """
        rows = check_rows(self, X, reset=True)
        rates, speeds = rows.rates(), self._speeds(rows, shaft_frequency)
        fs = float(rates.min())
        lengths = (rows.lengths * (fs / rates) + 1e-6).astype(np.intp)  # at that rate
        n_times, speeds = common_record(lengths, speeds, fs, self.segment_length)
        try:
            grid = self._make_grid(n_times, fs, speeds)
        except SignalTooShortError as error:
            raise rows.explain_shortness(error, int(lengths.argmin())) from None
        self._check_options(grid)
        grid.warn_of_blind_spots()
        self._warn_of_unused_options(shaft_frequency)
        self._fs, self._n_times, self._n_rows = fs, n_times, len(rows)
        self._order_grid = grid if self.cyclic_unit == "order" else None
        self.signal_shape_ = rows.shape
        self.frequencies_ = grid.frequencies
        self.cyclic_frequencies_ = grid.cyclic_frequencies
        self.map_shape_ = grid.shape
        return self

    def transform(self, X: Any, shaft_frequency: Any = None) -> NDArray[np.float64]:
        """Compute the features of each row.

        Parameters
        ----------
        X : array-like, list or DataFrame
            The signals: an array shaped as in ``fit``, or recordings or rows of any lengths.
        shaft_frequency : float, Speed, or one of them per row, optional
            As for ``fit``.

        Returns
        -------
        ndarray of shape (n_signals, n_features)
            The columns are those of ``get_feature_names_out``.
        """
        check_is_fitted(self, "map_shape_")
        rows = check_rows(self, X, reset=False)
        self._check_shape(rows)
        grid, speeds = self._fitted_grid(), self._speeds(rows, shaft_frequency)
        mapper, cache_size = self._check_options(grid)
        in_orders = grid.cyclic_unit == "order"
        # Maps that outgrow the store would push each other out before they are used again, so then
        # only the features are kept. All folds of a search decide alike, by the rows in fit.
        n_maps = max(len(rows), self._n_rows) * rows.n_channels
        maps_fit = 8e-6 * math.prod(grid.shape) * n_maps <= _TRAINING_SHARE * cache_size
        options = Options(
            output=self.output,
            band=self.band,
            average_channels=self.combine_channels == "mean",
            by_turns=in_orders and self.cyclic_step is None,
            free_window=in_orders and self.nperseg is None and isinstance(self.window, str | tuple),
            all_frequencies=self.frequency_range is None and self.output != "map",
            map_cache_size=cache_size * maps_fit,
        )
        plans = plan_rows(rows, speeds, mapper, self._fitted_length(), options)
        mapper.warn_if_slow(rows.lengths.sum() * rows.n_channels)
        features = map_rows(
            compute_features,
            rows,
            plans,
            cache_size=0 if maps_fit else cache_size,
            n_jobs=self.n_jobs,
            label=type(self).__name__ if self.verbose else None,
        )
        axes = (CyclicAxis.of(plan.mapper.grid) for plan in plans)
        return with_axis(features, min(axes, key=lambda axis: axis.window_rate))

    def fit_transform(
        self, X: Any, y: Any = None, shaft_frequency: Any = None
    ) -> NDArray[np.float64]:
        """Fit, then transform, with the same ``shaft_frequency``."""
        speeds = {} if shaft_frequency is None else {"shaft_frequency": shaft_frequency}
        return self.fit(X, y, **speeds).transform(X, **speeds)  # a subclass may take no speeds

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """Names such as ``ratio_30Hz``, ``mean_3.5orders_ch1`` or ``map_30Hz_at_5000Hz``."""
        check_is_fitted(self, "map_shape_")
        check_input_features(self, input_features)
        side_by_side = self.combine_channels == "concatenate" and len(self.signal_shape_) == 2
        n_channels = self.signal_shape_[0] if side_by_side else None
        names = feature_names(self._fitted_grid(), self.output, n_channels)
        return np.array(names, dtype=object)

    def get_metadata_routing(self) -> Any:
        """What scikit-learn routes here: in Hz no speeds, which may be meant for another step."""
        routing = super().get_metadata_routing()
        if self.cyclic_unit != "order":
            for method in (routing.fit, routing.transform):
                method.add_request(param="shaft_frequency", alias=False)
        return routing

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        return tags

    def _speeds(self, rows: Rows, passed: Any) -> list[Any]:
        in_hz = check_choice("cyclic_unit", self.cyclic_unit, ("hz", "order")) == "hz"
        return [None] * len(rows) if in_hz else rows.speeds(passed)

    def _check_shape(self, rows: Rows) -> None:
        fitted = self.signal_shape_
        same_channels = rows.n_channels == math.prod(fitted[:-1])
        any_length = rows.is_ragged or not hasattr(self, "n_features_in_")
        if not same_channels or not (any_length or rows.shape[-1] == fitted[-1]):
            raise ValueError(
                f"The first row of X has shape {rows.signals[0].shape}, but had {fitted} in fit. "
                "Keep the same channels, and pass recordings of another length in a list; or fit "
                "again."
            )

    def _check_options(self, grid: Grid) -> tuple[Mapper, float]:
        """Check the options that `grid` does not hold. Return its mapper, and the store's size."""
        Mapper(grid, self.estimator, self.trim, self.pairs_per_frame)
        check_choice("output", self.output, ("amplitude_ratio", "mean_profile", "map"))
        check_choice("combine_channels", self.combine_channels, ("mean", "concatenate"))
        band_rows(grid, self.band)
        cache_size = check_within("cache_size", self.cache_size)
        # An option that the estimator ignores must not tell two maps apart in the store.
        trim = self.trim if self.estimator == "trimmed" else _DEFAULT_TRIM
        pairs_per_frame = self.pairs_per_frame if self.estimator == "kendall" else None
        mapper = Mapper(grid, self.estimator, trim, pairs_per_frame)
        return mapper, 0 if callable(self.estimator) else cache_size

    def _warn_of_unused_options(self, passed_speeds: Any) -> None:
        """A search over such an option would report a best value, although all are alike."""
        has_speeds = passed_speeds is not None or self.shaft_frequency is not None
        for option, is_set, switch, needed in [
            ("trim", self.trim != _DEFAULT_TRIM, "estimator", "trimmed"),
            ("pairs_per_frame", self.pairs_per_frame is not None, "estimator", "kendall"),
            ("band", self.band is not None, "output", "amplitude_ratio"),
            ("shaft_frequency", has_speeds, "cyclic_unit", "order"),
        ]:
            if is_set and (value := getattr(self, switch)) != needed:
                warn(
                    f"{option} is not used with {switch}={value!r}. Pass {switch}={needed!r} too, "
                    "or leave it unset."
                )

    def _make_grid(self, n_times: int, fs: Any, speeds: Any = (None,)) -> Grid:
        return make_grid(
            n_times,
            fs,
            window=self.window,
            nperseg=self.nperseg,
            noverlap=self.noverlap,
            nfft=self.nfft,
            cyclic_range=self.cyclic_range,
            cyclic_step=self.cyclic_step,
            frequency_range=self.frequency_range,
            segment_length=self.segment_length,
            cyclic_unit=self.cyclic_unit,
            speeds=speeds,
        )

    def _fitted_grid(self) -> Grid:
        """In orders the grid is kept, since it depends on the speeds in fit."""
        return self._order_grid or self._make_grid(self._fitted_length(), self._fs or self.fs)

    def _fitted_length(self) -> int:
        return self._n_times or self.signal_shape_[-1]


def fitted_axis(transformer: RobustSpectralCoherence) -> CyclicAxis:
    """The cyclic axis of a fitted transformer's features."""
    return CyclicAxis.of(transformer._fitted_grid())
