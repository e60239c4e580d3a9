"""What of a vibration follows the shaft: its low frequencies, and the envelopes of its bands."""

import math
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from ..._validation import BLOCK_SAMPLES
from ...speed import Angle, Floats
from ._lines import Lines

_LEVEL_TURNS = 4  # the level is measured over this many, so that a slow gain is undone
_RAW_LIMIT, _ENVELOPE_LIMIT = 6.0, 4.0  # in median deviations
_WINDOWS_PER_PERIOD = 5  # of the fastest rhythm: enough for its first few harmonics
_N_BANDS = 4
_OVERSAMPLING = 4  # samples per period of the highest line, so that linear interpolation will do


class Waveforms(NamedTuple):
    """Rows of samples, `rate` a second, the first at time `start`."""

    rows: NDArray[np.float32]
    rate: float
    start: float = 0.0

    def at(self, times: Floats) -> NDArray[np.float32]:
        """Each row at `times`, of any shape; 0 beyond the ends."""
        places = (times - self.start) * self.rate
        left = np.clip(places, 0, self.rows.shape[1] - 2).astype(np.intp)
        right = (places - left).astype(np.float32)
        values = (1 - right) * self.rows.take(left, axis=1) + right * self.rows.take(left + 1, 1)
        return values * ((right >= 0) & (right <= 1))


class Vibration(NamedTuple):
    """One record, as far as it can tell of the speed."""

    raw: Waveforms
    envelopes: Waveforms
    duration: float

    @classmethod
    def of(cls, x: NDArray[Any], fs: float, lines: Lines, low: float, high: float) -> Self:
        """For speeds from `low` to `high`, and less sharply for some above."""
        turn = fs / math.sqrt(low * high)
        levelled = _level(x, turn)
        return cls(
            _low_frequencies(levelled, fs, 1.5 * lines.highest_raw * high),
            _envelopes(levelled, fs, lines.fastest * high, turn),
            len(x) / fs,
        )

    def against(self, angle: Angle) -> Self:
        """Resampled at equal angles, so that a turn takes the place of a second."""
        times = np.linspace(0, self.duration, 16 * len(angle.times))
        turns = angle.turns_at(times)

        def resample(waves: Waveforms) -> Waveforms:
            even = np.arange(0, turns[-1], 1 / waves.rate)
            return Waveforms(waves.at(np.interp(even, turns, times)), waves.rate)

        return type(self)(resample(self.raw), resample(self.envelopes), turns[-1])


def _level(x: NDArray[Any], turn: float) -> NDArray[np.float32]:
    """`x` about its local median, in local deviations. A turn lasts `turn` samples."""
    x = x - np.float64(np.median(x[:: len(x) // 1000 + 1]))
    x /= np.abs(x).max() or 1
    return _standardise(x.astype(np.float32), turn)


def _low_frequencies(x: NDArray[np.float32], fs: float, highest: float) -> Waveforms:
    """`x` without its impulses, and without what lies above `highest` Hz."""
    size = fft.next_fast_len(len(x), real=True)
    spectrum = fft.rfft(np.clip(x, -_RAW_LIMIT, _RAW_LIMIT), size)
    n_bins = math.ceil(min(highest / fs, 0.5) * size)
    kept = fft.next_fast_len(_OVERSAMPLING * n_bins, real=True)
    rows = fft.irfft(spectrum[:n_bins], kept)[None, : math.ceil(kept * len(x) / size)]
    return Waveforms(rows, fs * kept / size)


def _envelopes(x: NDArray[np.float32], fs: float, fastest: float, turn: float) -> Waveforms:
    """The level of each band, and of all together, for rhythms of up to `fastest` Hz."""
    wanted = min(fs / fastest / _WINDOWS_PER_PERIOD, len(x) / 32)
    hop = fft.next_fast_len(max(round(wanted / 4), 4), real=True)
    window = np.hanning(4 * hop + 1)[:-1].astype(np.float32)
    # The difference keeps low tones from leaking into high bands.
    frames = sliding_window_view(np.diff(x), len(window))[::hop]

    def powers(some: NDArray[np.float32]) -> NDArray[np.float32]:
        # The first two rows and the last follow the waveform itself, not its envelope.
        return np.abs(fft.rfft(some * window)[:, 2:-1]) ** 2

    usual = np.median(powers(frames[:: len(frames) // 1000 + 1]), axis=0) + 1e-20
    bands = np.arange(len(usual)) * _N_BANDS // len(usual) == np.arange(_N_BANDS)[:, None]
    weights = (np.vstack([bands, np.ones(len(usual))]) / usual).astype(np.float32)
    step = BLOCK_SAMPLES // len(window) + 1
    parts = [weights @ powers(frames[k : k + step]).T for k in range(0, len(frames), step)]
    rows = [_standardise(row, turn / hop) for row in np.sqrt(np.hstack(parts))]
    return Waveforms(np.clip(rows, -_ENVELOPE_LIMIT, _ENVELOPE_LIMIT), fs / hop, 2 * hop / fs)


def _standardise(values: NDArray[np.float32], turn: float) -> NDArray[np.float32]:
    values = values - _local_median(values, turn)
    sizes = np.abs(values)
    # Where most samples are equal, as in silence, the median deviation is 0.
    values /= np.maximum(_local_median(sizes, turn), np.float32(0.01 * sizes.mean() or 1))
    return values


def _local_median(values: NDArray[np.float32], turn: float) -> NDArray[np.float32]:
    """The medians of blocks of a few turns, joined by straight lines."""
    size = len(values) // max(round(len(values) / max(_LEVEL_TURNS * turn, 32)), 1)
    blocks = values[: len(values) // size * size].reshape(-1, size)
    medians = np.sort(blocks)[:, size // 2]
    centres = (np.arange(len(blocks)) + 0.5) * size
    return np.interp(np.arange(len(values)), centres, medians).astype(np.float32)
