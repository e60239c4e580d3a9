"""The grid of a coherence map: its frames, its two axes, their defaults and their blind spots.

A window of `nperseg` samples, moved on by `hop`, cuts a segment into frames. The map's rows are
bins of each frame's FFT, in Hz. Its columns are evenly spaced cyclic frequencies, in Hz or in
orders (cycles per turn of the shaft). `make_grid` checks a user's options and builds the `Grid`.
"""

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._validation import (
    SignalTooShortError,
    check_choice,
    check_count,
    check_fraction,
    check_interval,
    check_positive,
    check_real,
    warn,
)
from ._rotation import cut, measure_segments

MAX_CELLS = 100_000_000  # of one map: 800 MB
MAX_SPECTROGRAM = 500_000_000  # frequencies × frames of one signal
ROUNDING = 1e-9
UNITS = {"hz": "Hz", "order": "orders"}


@dataclass(frozen=True)
class Grid:
    """Everything about a map that does not depend on the samples.

    Lengths count samples, `fs` is in Hz, and `cyclic_range`, the first and the last of `n_cyclic`
    columns, is in `cyclic_unit`. Pickles name this class by its module and its fields.
    """

    fs: float
    n_times: int  # of one segment
    weights: tuple[float, ...]  # of the window
    hop: int
    nfft: int
    bins: range  # the FFT bins that are rows of the map
    cyclic_range: tuple[float, float]
    n_cyclic: int
    # Grids pickled by version 0.1 lack the fields below, and so take these defaults.
    segment_length: int | None = None
    cyclic_unit: str = "hz"
    top_speed: float = 1.0  # the most Hz that one cyclic unit stands for
    turns: float | None = None  # in orders, the most that one segment lasts

    @property
    def nperseg(self) -> int:
        return len(self.weights)

    @cached_property
    def window(self) -> NDArray[np.float64]:
        return np.array(self.weights)

    @property
    def n_frames(self) -> int:
        return (self.n_times - self.nperseg) // self.hop + 1

    @property
    def frame_rate(self) -> float:
        return self.fs / self.hop

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.bins), self.n_cyclic

    @property
    def cyclic_step(self) -> float:
        low, high = self.cyclic_range
        return (high - low) / max(self.n_cyclic - 1, 1)

    @cached_property
    def frequencies(self) -> NDArray[np.float64]:
        return np.arange(self.bins.start, self.bins.stop) * self.fs / self.nfft

    @cached_property
    def cyclic_frequencies(self) -> NDArray[np.float64]:
        return np.linspace(*self.cyclic_range, self.n_cyclic)

    @property
    def unit(self) -> str:
        """What follows a cyclic frequency in a message."""
        return UNITS[self.cyclic_unit]

    @property
    def frame_centres(self) -> NDArray[np.float64]:
        """The middle of each frame, in samples from the segment's start."""
        return np.arange(self.n_frames, dtype=np.float64) * self.hop + (self.nperseg - 1) / 2

    def check_size(self) -> None:
        """Refuse a map or a spectrogram that would not fit in memory."""
        n_frequencies, n_cyclic = self.shape
        if n_frequencies * n_cyclic > MAX_CELLS:
            raise ValueError(
                f"The map would have {n_frequencies:,} × {n_cyclic:,} cells, past the limit of "
                f"{MAX_CELLS:,}. Narrow cyclic_range or frequency_range, raise cyclic_step, lower "
                "nfft, or set segment_length."
            )
        if n_frequencies * self.n_frames > MAX_SPECTROGRAM:
            raise ValueError(
                f"The spectrogram would have {n_frequencies:,} × {self.n_frames:,} cells, past the "
                f"limit of {MAX_SPECTROGRAM:,}. Lower noverlap or nfft, narrow frequency_range, or "
                "set segment_length."
            )

    def warn_of_blind_spots(self) -> None:
        """Warn where this grid can miss a line, or show one that is not there."""
        extent = self.n_times / self.fs if self.turns is None else self.turns
        if self.turns is not None and self.turns < 1 and self.segment_length is None:
            warn(
                f"The shaft makes only {self.turns:.2g} turns in the record. Check that "
                "shaft_frequency is in Hz, and that a Speed's pulse times are in seconds."
            )
        if self.cyclic_step * extent > 1 + ROUNDING:
            warn(
                f"The cyclic step, {self.cyclic_step:.4g} {self.unit}, is coarser than "
                f"{'1/T' if self.turns is None else '1/turns'} = {1 / extent:.4g} {self.unit}, so "
                "a line between two columns can be missed. Leave cyclic_step unset, lower it, or "
                "set a shorter segment_length."
            )
        limit = self.frame_rate / 2 / self.top_speed
        if self.cyclic_range[1] > limit * (1 + ROUNDING):
            warn(
                f"The frame rate, {self.frame_rate:.4g} Hz, aliases cyclic frequencies above "
                f"{limit:.4g} {self.unit}{self.at_top_speed}, and the range reaches "
                f"{self.cyclic_range[1]:.4g} {self.unit}. Raise noverlap, shorten nperseg or "
                "lower cyclic_range."
            )

    @property
    def at_top_speed(self) -> str:
        """In a message about orders, the speed for which it holds."""
        return "" if self.turns is None else f" at the top speed, {self.top_speed:.4g} Hz"


def _bins_within(name: str, interval: Any, fs: float, nfft: int, bins: range) -> range:
    """Those of `bins` whose frequency lies in `interval`, edges included."""
    low, high = check_interval(name, interval, fs)
    spacing = fs / nfft
    first = max(math.ceil(low / spacing - ROUNDING), bins.start)
    last = min(math.floor(high / spacing + ROUNDING), bins.stop - 1)
    if first > last:
        raise ValueError(
            f"{name}=({low:g}, {high:g}) is empty: it holds none of the map's frequencies, which "
            f"run from {bins[0] * spacing:g} to {bins[-1] * spacing:g} Hz in steps of "
            f"{spacing:g} Hz. Widen or move it, or raise nfft."
        )
    return range(first, last + 1)


def band_rows(grid: Grid, band: Any) -> slice:
    """The rows of the map that lie in `band`; all of them for None."""
    if band is None:
        return slice(None)
    bins = _bins_within("band", band, grid.fs, grid.nfft, grid.bins)
    return slice(bins.start - grid.bins.start, bins.stop - grid.bins.start)


def warn_of_long_window(grid: Grid, fault_frequency: float) -> None:
    """Warn if a window holds more than one impact, which smooths the rhythm away.

    `fault_frequency` is in the grid's cyclic unit.
    """
    period = grid.fs / (fault_frequency * grid.top_speed)
    if grid.nperseg > period * (1 + ROUNDING):
        warn(
            f"The window, {grid.nperseg} samples, is longer than the fault period, {period:.4g} "
            f"samples at {fault_frequency:g} {grid.unit}{grid.at_top_speed}, and smooths the "
            "impacts away. Lower nperseg."
        )


def make_grid(
    n_times: int,
    fs: Any,
    *,
    window: Any = "hann",
    nperseg: Any = None,
    noverlap: Any = 0.75,
    nfft: Any = None,
    cyclic_range: Any = None,
    cyclic_step: Any = None,
    frequency_range: Any = None,
    segment_length: Any = None,
    cyclic_unit: Any = "hz",
    speeds: Sequence[Any] = (None,),
) -> Grid:
    """Check the options of `spectral_coherence`, and fill in their defaults.

    In orders, the defaults suit records of `n_times` samples at each of `speeds`: the window is
    short enough for the top speed, and the step fine enough for the most turns.
    """
    fs = check_positive("fs", fs)
    if segment_length is not None:
        segment_length = check_count("segment_length", segment_length)
    turns: float | None
    if check_choice("cyclic_unit", cyclic_unit, ("hz", "order")) == "order":
        length, turns, top_speed = measure_segments(n_times, fs, segment_length, speeds)
        cyclic_range = None if cyclic_range is None else _check_orders(cyclic_range, top_speed, fs)
    else:
        length, turns, top_speed = cut(n_times, segment_length)[1], None, 1.0
        if cyclic_range is not None:
            cyclic_range = check_interval("cyclic_range", cyclic_range, fs)
    if nperseg is None:
        nperseg = _default_nperseg(fs / top_speed, window, cyclic_range)
    nperseg = check_count("nperseg", nperseg, 2)
    hop = nperseg - _overlap_in_samples(noverlap, nperseg)
    nfft = nperseg if nfft is None else check_count("nfft", nfft, nperseg)

    extent = length / fs if turns is None else turns
    # Two frames are the least to compare. The default cyclic range needs two whole windows.
    needed = nperseg + hop if cyclic_range else 2 * nperseg
    check_frames(length, n_times, segment_length, nperseg, needed)
    if cyclic_range and 0 < cyclic_range[0] * extent < 1 - ROUNDING:
        subject, remedy = _shortness(length, n_times, segment_length)
        needed = math.ceil(length / (cyclic_range[0] * extent) - ROUNDING)
        lowest = f"{cyclic_range[0]:g} {'Hz' if turns is None else 'orders'}"
        raise SignalTooShortError(
            f"{subject} is too short for the lowest cyclic frequency: one period of {lowest} "
            f"takes {needed}. {remedy}, or start cyclic_range above {1 / extent:.4g}.",
            needed,
        )

    highest = fs / nperseg / top_speed
    low, high = cyclic_range or (min(2 / extent, highest), highest)
    step = 0.5 / extent if cyclic_step is None else check_positive("cyclic_step", cyclic_step)
    n_cyclic = math.ceil(min((high - low) / step, 1e18) - ROUNDING) + 1
    bins = range(nfft // 2 + 1)
    if frequency_range is not None:
        bins = _bins_within("frequency_range", frequency_range, fs, nfft, bins)
    grid = Grid(
        fs=fs,
        n_times=length,
        weights=_make_window(window, nperseg),
        hop=hop,
        nfft=nfft,
        bins=bins,
        cyclic_range=(low, high),
        n_cyclic=n_cyclic,
        segment_length=segment_length,
        cyclic_unit=cyclic_unit,
        top_speed=top_speed,
        turns=turns,
    )
    grid.check_size()
    return grid


def check_frames(
    length: int, n_times: int, segment_length: int | None, nperseg: int, needed: int
) -> None:
    """Refuse segments of `length` samples, cut from `n_times`, if `needed` are needed."""
    if length < needed:
        subject, remedy = _shortness(length, n_times, segment_length)
        raise SignalTooShortError(
            f"{subject} is too short for the window: nperseg={nperseg} needs at least {needed}. "
            f"{remedy} or lower nperseg.",
            needed,
        )


def _shortness(length: int, n_times: int, segment_length: int | None) -> tuple[str, str]:
    """What is too short, and how to lengthen it."""
    if length == n_times:
        return f"A signal of {length} samples", "Pass a longer signal"
    if segment_length and segment_length < min(n_times, 2 * length + 1):
        return f"A segment of {length} samples", f"Raise segment_length={segment_length}"
    return f"The part in which the shaft turns, {length} samples,", "Pass a longer run"


def _check_orders(cyclic_range: Any, top_speed: float, fs: float) -> tuple[float, float]:
    try:
        low, high = check_interval("cyclic_range", cyclic_range)
    except ValueError as error:
        raise ValueError(str(error).replace("in Hz", "in orders")) from None
    if high * top_speed > fs / 2 * (1 + ROUNDING):
        raise ValueError(
            f"cyclic_range=({low:g}, {high:g}) is in orders. At {top_speed:.4g} Hz, the shaft's "
            f"top speed, it reaches above the Nyquist frequency, {fs / 2:g} Hz. End it below "
            f"{fs / 2 / top_speed:.4g}, or check that shaft_frequency is in Hz and not rpm."
        )
    return low, high


def _default_nperseg(
    samples_per_unit: float, window: Any, cyclic_range: tuple[float, float] | None
) -> int:
    if not _is_named(window):
        return np.size(window)
    if cyclic_range is None or cyclic_range[1] == 0:
        return 128
    return max(16, 2 ** math.floor(math.log2(samples_per_unit / cyclic_range[1]) + ROUNDING))


def _overlap_in_samples(noverlap: Any, nperseg: int) -> int:
    if not isinstance(noverlap, numbers.Integral):
        fraction = check_fraction("noverlap", noverlap, 1)
        return min(math.floor(fraction * nperseg + ROUNDING), nperseg - 1)
    samples = check_count("noverlap", noverlap, 0)
    if samples >= nperseg:
        raise ValueError(
            f"noverlap={samples} must be less than nperseg={nperseg}. Lower it, or pass a "
            "fraction such as 0.75, which suits any nperseg."
        )
    return samples


def hann(n: int) -> NDArray[np.float64]:
    """SciPy's periodic Hann window, bit for bit, without the slow import of `scipy.signal`."""
    return 0.5 + 0.5 * np.cos(np.linspace(-np.pi, np.pi, n + 1))[:-1]


def _is_named(window: Any) -> bool:
    """Whether `window` is a specification for SciPy, as opposed to the weights themselves."""
    if isinstance(window, tuple | list):
        return bool(window) and isinstance(window[0], str)
    return np.ndim(window) == 0


def _make_window(window: Any, nperseg: int) -> tuple[float, ...]:
    """The checked weights of `window`, which is anything that `spectral_coherence` takes."""
    if isinstance(window, str) and window == "hann":
        return tuple(hann(nperseg).tolist())
    check_real("window", window)
    try:
        if _is_named(window):
            from scipy.signal import get_window

            weights = get_window(tuple(window) if isinstance(window, list) else window, nperseg)
        else:
            weights = np.array(window, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"window={window!r} is not valid ({error}). Pass a name that "
            "scipy.signal.get_window knows, such as 'hann', or an array of weights."
        ) from None
    if weights.shape != (nperseg,) or not np.isfinite(weights).all() or not weights.any():
        raise ValueError(
            f"window has shape {weights.shape}, but must be nperseg={nperseg} finite weights, "
            "not all zero. Correct it, or pass a name such as 'hann'."
        )
    return tuple(weights.tolist())
