"""The window, the frames and the segments that suit a rhythm."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from .._constants import SEGMENT_PERIODS, WINDOWS_PER_PERIOD
from ..coherence import Grid, hann
from ._record import Record
from ._spectrogram import spectrogram

_REACH = 1.5  # the highest cyclic frequency in units of fs/nperseg, where a Hann window fades out
_SEGMENT_SAMPLES = 2**22
HIGHEST_FAULT = 1 / 8  # as a fraction of fs: one impact per shortest window


@dataclass(frozen=True)
class Framing:
    """A record cut into segments, and each of those into frames."""

    record: Record
    grid: Grid  # its cyclic frequencies are the bins of an FFT of `size` frames
    size: int
    segments: list[slice]

    @classmethod
    def for_rhythm(cls, record: Record, frequency: float, shortening: float = 1) -> "Framing":
        """Frames that set apart impacts at up to `frequency` Hz, or `shortening` times shorter."""
        period = record.fs / frequency
        length, segments = record.segments(min(SEGMENT_PERIODS * period, _SEGMENT_SAMPLES))
        nperseg = _window_length(period / record.peak_ratio, shortening)
        return cls(record, *_make_grid(length, record.fs, nperseg), segments)

    def powers(self, samples: NDArray[np.float32]) -> NDArray[np.float32]:
        """The spectrogram of a segment's samples, of shape (rows, frames)."""
        return spectrogram(samples, self.grid.nperseg)

    def low_passed(self, samples: NDArray[np.float32]) -> NDArray[np.float32]:
        """Each frame's weighted mean, as one row: the waveform itself, without its ringing."""
        hop = self.grid.hop
        quarters = samples[: len(samples) // hop * hop].reshape(-1, hop)
        window = self.grid.window.astype(np.float32).reshape(4, hop)
        sums = [np.einsum("ij,j", quarters[k : len(quarters) - 3 + k], window[k]) for k in range(4)]
        return np.sum(sums, axis=0)[None]

    def at_equal_angles(self, rows: NDArray[np.float32], segment: slice) -> NDArray[np.float32]:
        """Rows of a segment's frames, as they would be at a steady speed."""
        grid, first = self.grid, segment.start + (self.grid.nperseg - 1) / 2
        return self.record.at_equal_angles(rows, first, grid.hop, grid.n_frames)


def _window_length(period: float, shortening: float) -> int:
    """A multiple of 4 with a fast FFT: at least 16, unless three harmonics need less."""
    shortest = 16 if _REACH * period / 16 >= 3.1 else 8
    wanted = min(period / WINDOWS_PER_PERIOD, _SEGMENT_SAMPLES / 256) / shortening
    return max(4 * scipy.fft.next_fast_len(max(round(wanted / 4), 1), real=True), shortest)


@lru_cache(maxsize=16)
def _make_grid(n_times: int, fs: float, nperseg: int) -> tuple[Grid, int]:
    """A grid whose cyclic frequencies are the bins of an FFT of about twice the frames."""
    hop = nperseg // 4
    size = scipy.fft.next_fast_len(2 * ((n_times - nperseg) // hop + 1), real=True)
    n_steps = math.floor(size * _REACH / 4)
    # The rows next to 0 Hz and at Nyquist follow the waveform itself, not its envelope.
    bins, window = range(2, nperseg // 2), tuple(hann(nperseg).tolist())
    cyclic_range = (0, n_steps * fs / hop / size)
    return Grid(fs, n_times, window, hop, nperseg, bins, cyclic_range, n_steps + 1), size
