"""The grid of a coherence map: its frames, its two axes and the checks on them."""

import math
import numbers
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import get_window

from .._validation import (
    SignalTooShortError,
    check_count,
    check_fraction,
    check_interval,
    check_positive,
    check_real,
    warn,
)

MAX_CELLS = 100_000_000  # of one map: 800 MB
MAX_SPECTROGRAM = 500_000_000  # frequencies × frames of one signal
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Grid:
    """Everything about a map that does not depend on the samples."""

    fs: float
    n_times: int
    weights: tuple[float, ...]  # of the window
    hop: int
    nfft: int
    bins: range  # the FFT bins that are rows of the map
    cyclic_range: tuple[float, float]
    n_cyclic: int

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

    def warn_of_blind_spots(self) -> None:
        """Warn where this grid can miss a line, or show one that is not there."""
        duration = self.n_times / self.fs
        if self.cyclic_step * duration > 1 + _ROUNDING:
            warn(
                f"The cyclic step, {self.cyclic_step:.4g} Hz, is coarser than 1/T = "
                f"{1 / duration:.4g} Hz, so a line between two columns can be missed. "
                "Leave cyclic_step unset, or lower it."
            )
        if self.cyclic_range[1] > self.frame_rate / 2 * (1 + _ROUNDING):
            warn(
                f"The frame rate, {self.frame_rate:.4g} Hz, aliases cyclic frequencies above "
                f"{self.frame_rate / 2:.4g} Hz, and the range reaches {self.cyclic_range[1]:.4g} "
                "Hz. Raise noverlap, shorten nperseg or lower cyclic_range."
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
) -> Grid:
    """Check the options of `spectral_coherence` and fill in their defaults."""
    fs = check_positive("fs", fs)
    if cyclic_range is not None:
        cyclic_range = check_interval("cyclic_range", cyclic_range, fs)
    if nperseg is None:
        nperseg = _default_nperseg(fs, window, cyclic_range)
    nperseg = check_count("nperseg", nperseg, 2)
    hop = nperseg - _overlap_in_samples(noverlap, nperseg)
    nfft = nperseg if nfft is None else check_count("nfft", nfft, nperseg)
    _check_length(n_times, fs, nperseg, hop, cyclic_range)

    duration = n_times / fs
    low, high = cyclic_range or (2 / duration, fs / nperseg)
    step = 0.5 / duration if cyclic_step is None else check_positive("cyclic_step", cyclic_step)
    n_cyclic = math.ceil(min((high - low) / step, 1e18) - _ROUNDING) + 1
    bins = range(nfft // 2 + 1)
    if frequency_range is not None:
        bins = bins_within("frequency_range", frequency_range, fs, nfft, bins)
    grid = Grid(fs, n_times, _make_window(window, nperseg), hop, nfft, bins, (low, high), n_cyclic)
    _check_size(grid)
    return grid


def bins_within(name: str, interval: Any, fs: float, nfft: int, bins: range) -> range:
    """Those of `bins` whose frequency lies in `interval`, edges included."""
    low, high = check_interval(name, interval, fs)
    spacing = fs / nfft
    first = max(math.ceil(low / spacing - _ROUNDING), bins.start)
    last = min(math.floor(high / spacing + _ROUNDING), bins.stop - 1)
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
    bins = bins_within("band", band, grid.fs, grid.nfft, grid.bins)
    return slice(bins.start - grid.bins.start, bins.stop - grid.bins.start)


def warn_of_long_window(grid: Grid, fault_frequency: float) -> None:
    """Warn if a window holds more than one impact, which smooths the rhythm away."""
    if grid.nperseg * fault_frequency > grid.fs * (1 + _ROUNDING):
        warn(
            f"The window, {grid.nperseg} samples, is longer than the fault period, "
            f"{grid.fs / fault_frequency:.4g} samples at {fault_frequency:g} Hz, and smooths the "
            "impacts away. Lower nperseg."
        )


def _default_nperseg(fs: float, window: Any, cyclic_range: tuple[float, float] | None) -> int:
    if not _is_named(window):
        return np.size(window)
    if cyclic_range is None or cyclic_range[1] == 0:
        return 128
    return max(16, 2 ** math.floor(math.log2(fs / cyclic_range[1]) + _ROUNDING))


def _is_named(window: Any) -> bool:
    """Whether `window` is a specification for SciPy, as opposed to the weights themselves."""
    if isinstance(window, tuple | list):
        return bool(window) and isinstance(window[0], str)
    return np.ndim(window) == 0


def _make_window(window: Any, nperseg: int) -> tuple[float, ...]:
    check_real("window", window)
    try:
        if _is_named(window):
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


def _overlap_in_samples(noverlap: Any, nperseg: int) -> int:
    if not isinstance(noverlap, numbers.Integral):
        fraction = check_fraction("noverlap", noverlap, 1)
        return min(math.floor(fraction * nperseg + _ROUNDING), nperseg - 1)
    samples = check_count("noverlap", noverlap, 0)
    if samples >= nperseg:
        raise ValueError(
            f"noverlap={samples} must be less than nperseg={nperseg}. Lower it, or pass a "
            "fraction such as 0.75, which suits any nperseg."
        )
    return samples


def _check_length(
    n_times: int, fs: float, nperseg: int, hop: int, cyclic_range: tuple[float, float] | None
) -> None:
    # Two frames are the least to compare. The default cyclic range needs two whole windows.
    needed = nperseg + hop if cyclic_range else 2 * nperseg
    if n_times < needed:
        raise SignalTooShortError(
            f"A signal of {n_times} samples is too short for the window: nperseg={nperseg} needs "
            f"at least {needed}. Pass a longer signal or lower nperseg.",
            needed,
        )
    lowest = cyclic_range[0] if cyclic_range else 0
    if lowest and n_times < (needed := math.ceil(fs / lowest - _ROUNDING)):
        raise SignalTooShortError(
            f"A signal of {n_times} samples is too short for the lowest cyclic frequency: one "
            f"period of {lowest:g} Hz takes {needed}. Pass a longer signal, or start cyclic_range "
            f"above {fs / n_times:.4g} Hz.",
            needed,
        )


def _check_size(grid: Grid) -> None:
    n_frequencies, n_cyclic = grid.shape
    if n_frequencies * n_cyclic > MAX_CELLS:
        raise ValueError(
            f"The map would have {n_frequencies:,} × {n_cyclic:,} cells, past the limit of "
            f"{MAX_CELLS:,}. Narrow cyclic_range or frequency_range, raise cyclic_step, lower "
            "nfft, or cut the signal with segment()."
        )
    if n_frequencies * grid.n_frames > MAX_SPECTROGRAM:
        raise ValueError(
            f"The spectrogram would have {n_frequencies:,} × {grid.n_frames:,} cells, past the "
            f"limit of {MAX_SPECTROGRAM:,}. Lower noverlap or nfft, narrow frequency_range, or "
            "cut the signal with segment()."
        )
