"""From a record to the spectra of its envelopes: framing, the spectrogram, and the maps.

Each segment of the record is cut into short Hann frames that overlap by three quarters. A row of
the resulting spectrogram, read from frame to frame, is the squared envelope of one narrow band. The
spectrum of that row shows the rates at which the band's power repeats, which are called cyclic
frequencies. For a row r of K frames at times t_i, with its mean removed, the map's value at the
cyclic frequency α is::

    |Σ r_i exp(-j2π α t_i)|² / (K Σ r_i²)

This is the share of the row's variance that lies at α, so it does not depend on the band's level. A
row that is a pure sinusoid gives 1/2, and white noise gives about 1/K. The values are averaged over
the segments, and over groups of neighbouring rows, which are called strips.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from .._compute import (
    LANES,
    aligned_zeros,
    blocks,
    kernel,
    load,
    padded,
    rank_in_place,
    splat,
    store,
    zeros,
)
from .._constants import (
    SEGMENT_PERIODS,
    WINDOWS_PER_PERIOD,
)
from ..coherence import Estimator, Grid, hann
from ._record import Record

HIGHEST_FAULT = 1 / 8  # as a fraction of fs: one impact per shortest window

_REACH = 1.5  # the highest cyclic frequency in units of fs/nperseg, where a Hann window fades out
_SEGMENT_SAMPLES = 2**22  # the longest segment, which bounds the memory
_LONGEST_DIRECT = 400  # samples of a window, up to which direct sums are faster than FFTs
_CHUNK = 2**16  # samples of frames that are transformed at once, and so stay in cache
_VALUES_AT_ONCE = 2**17  # the same for the values of envelopes


@dataclass(frozen=True)
class Framing:
    """A record cut into segments, and each segment into frames.

    Attributes
    ----------
    record : Record
        The record.
    grid : Grid
        The window, the hop and the two frequency axes of one segment.
    size : int
        The length of the FFT along the frames, about twice their number. The grid's cyclic
        frequencies are the first bins of that FFT.
    segments : list of slice
        Each segment's place in the record's samples.
    """

    record: Record
    grid: Grid
    size: int
    segments: list[slice]

    @classmethod
    def for_rhythm(
        cls, record: Record, frequency: float, shortening: float = 1, duration: float | None = None
    ) -> "Framing":
        """Choose the segments and the window that suit impacts at up to `frequency` Hz.

        A segment lasts at most `duration` seconds, or by default SEGMENT_PERIODS periods. At the
        top speed a period holds WINDOWS_PER_PERIOD windows, or `shortening` times as many, which
        shows higher harmonics.
        """
        period = record.fs / frequency
        most = SEGMENT_PERIODS * period if duration is None else duration * record.fs
        length, segments = record.segments(min(most, _SEGMENT_SAMPLES))
        nperseg = _window_length(period / record.peak_ratio, shortening)
        return cls(record, *_make_grid(length, record.fs, nperseg), segments)

    def reaching(self, highest: float) -> "Framing":
        """Return the same segments, in frames whose cyclic axis reaches `highest` Hz.

        This suits a `waveform_map`. The hop may be a single sample, which reaches 0.375 fs.
        """
        grid, top = self.grid, highest * self.record.peak_ratio
        hop = max(math.floor(min(_REACH * grid.fs / top, grid.n_times / 16) / 4), 1)
        return Framing(self.record, *_make_grid(grid.n_times, grid.fs, 4 * hop), self.segments)

    def powers(self, samples: NDArray[np.float32]) -> NDArray[np.float32]:
        """Return the power spectrogram of a segment's samples, of shape (rows, frames)."""
        return spectrogram(samples, self.grid.nperseg)

    def low_passed(self, samples: NDArray[np.float32]) -> NDArray[np.float32]:
        """Return the windowed sum of each frame of a segment's samples, of shape (1, frames).

        This is the waveform itself, low-pass filtered and decimated to the frame rate.
        """
        hop = self.grid.hop
        quarters = samples[: len(samples) // hop * hop].reshape(-1, hop)
        window = self.grid.window.astype(np.float32).reshape(4, hop)
        sums = [np.einsum("ij,j", quarters[k : len(quarters) - 3 + k], window[k]) for k in range(4)]
        return np.sum(sums, axis=0)[None]

    def at_equal_angles(self, rows: NDArray[np.float32], segment: slice) -> NDArray[np.float32]:
        """Resample the (rows, frames) of `segment` to what they would be at a steady speed."""
        grid, first = self.grid, segment.start + (self.grid.nperseg - 1) / 2
        return self.record.at_equal_angles(rows, first, grid.hop, grid.n_frames)


def _window_length(period: float, shortening: float) -> int:
    """Return the samples in a window, for impacts that are `period` samples apart.

    The length is a multiple of 4 with a fast FFT. It is at least 16, or 8 if the cyclic axis would
    otherwise stop short of the third harmonic.
    """
    shortest = 16 if _REACH * period / 16 >= 3.1 else 8
    wanted = min(period / WINDOWS_PER_PERIOD, _SEGMENT_SAMPLES / 256) / shortening
    return max(4 * scipy.fft.next_fast_len(max(round(wanted / 4), 1), real=True), shortest)


@lru_cache(maxsize=16)
def _make_grid(n_times: int, fs: float, nperseg: int) -> tuple[Grid, int]:
    """Return the grid of a segment of `n_times` samples, and the FFT's length along its frames."""
    hop = nperseg // 4
    size = scipy.fft.next_fast_len(2 * ((n_times - nperseg) // hop + 1), real=True)
    n_steps = math.floor(size * _REACH / 4)
    # The rows next to 0 Hz and at Nyquist follow the waveform itself, not its envelope.
    bins, window = range(2, nperseg // 2), tuple(hann(nperseg).tolist())
    cyclic_range = (0, n_steps * fs / hop / size)
    return Grid(fs, n_times, window, hop, nperseg, bins, cyclic_range, n_steps + 1), size


def spectrogram(samples: NDArray[np.float32], nperseg: int) -> NDArray[np.float32]:
    """Return the power in bins 2 to ``nperseg/2 - 1`` of each frame, of shape (bins, frames).

    Frames have a Hann window of `nperseg` samples, a multiple of 4, and start a quarter of a window
    apart. For short windows, a direct sum over many frames at once is faster than an FFT of each.
    """
    hop, half = nperseg // 4, nperseg // 2
    count = (len(samples) - nperseg) // hop + 1
    out = np.empty((half - 2, count), np.float32)
    if nperseg <= _LONGEST_DIRECT:
        phases = np.zeros((hop, padded(count) + 3), np.float32)
        phases[:, : count + 3] = samples[: (count + 3) * hop].reshape(-1, hop).T
        _sum_frames(phases, _waves(nperseg), aligned_zeros((half + 1, 2 * LANES)), out)
        return out
    frames = np.lib.stride_tricks.sliding_window_view(samples, nperseg)[::hop]
    window = hann(nperseg).astype(np.float32)
    for which in blocks(count, max(_CHUNK // nperseg, 16)):
        spectra = scipy.fft.rfft(frames[which] * window)[:, 2:half]
        out[:, which] = (spectra.real**2 + spectra.imag**2).T
    return out


@lru_cache(maxsize=16)
def _waves(nperseg: int) -> NDArray[np.float32]:
    """Return the weights of `_sum_frames`, of shape (bins, nperseg/2, 2).

    They are the window times each bin's cosine and sine, from the middle of a frame onwards.
    """
    half = nperseg // 2
    angles = 2 * np.pi / nperseg * np.outer(np.arange(2, half), np.arange(half))
    waves = np.stack([np.cos(angles), np.sin(angles)], axis=-1) * hann(nperseg)[half:, None]
    waves[:, 0] /= 2  # the middle sample is folded onto itself
    return waves.astype(np.float32)


@kernel
def _sum_frames(
    phases: NDArray[np.float32],
    waves: NDArray[np.float32],
    parts: NDArray[np.float32],
    out: NDArray[np.float32],
) -> None:
    """Write the power of each bin and frame to `out`, of shape (bins, frames), by direct sums.

    Count m from the middle of a frame x of n samples, which changes only the phase of its DFT. The
    window w is even in m, and zero at m = -n/2. So bin k is ``A - jB``, with::

        A = Σ w[m] cos(2πkm/n) (x[m] + x[-m])
        B = Σ w[m] sin(2πkm/n) (x[m] - x[-m])

    where m runs from 0 to n/2 - 1, and the term at 0 is halved. That takes half the products of a
    plain DFT. The power is ``A² + B²``, and `waves` holds the weights.

    Sample s of frame i is ``phases[s % hop, i + s // hop]``, so one vector load fetches the same
    sample of LANES neighbouring frames. `parts` is scratch space for their sums and differences.
    Bins are taken two at a time, and their number is always even.
    """
    hop, half, count = len(phases), waves.shape[1], out.shape[1]
    for i in range(0, count, LANES):
        for m in range(half):
            after = load(phases, ((half + m) % hop, i + (half + m) // hop))
            before = load(phases, ((half - m) % hop, i + (half - m) // hop))
            store(parts, (m, 0), after + before)
            store(parts, (m, LANES), after - before)
        for k in range(0, len(out), 2):
            a = b = c = d = zeros()
            for m in range(half):
                even, odd = load(parts, (m, 0)), load(parts, (m, LANES))
                a, b = a + splat(waves[k, m, 0]) * even, b + splat(waves[k, m, 1]) * odd
                c, d = c + splat(waves[k + 1, m, 0]) * even, d + splat(waves[k + 1, m, 1]) * odd
            if i + LANES <= count:
                store(out, (k, i), a * a + b * b)
                store(out, (k + 1, i), c * c + d * d)
            else:
                store(parts, (half, 0), a * a + b * b)
                store(parts, (half, LANES), c * c + d * d)
                for j in range(count - i):
                    out[k, i + j], out[k + 1, i + j] = parts[half, j], parts[half, LANES + j]


@dataclass(frozen=True)
class StripMap:
    """A coherence map whose rows are averaged in strips.

    Attributes
    ----------
    values : ndarray of shape (strips, cyclic)
        The mean of each strip. Column k is at the cyclic frequency ``k · step``.
    strip_rows : ndarray of shape (strips,)
        The number of the spectrogram's rows in each strip.
    strip_edges : ndarray of shape (strips + 1,)
        The carrier frequencies at which the strips meet, in Hz.
    step : float
        The spacing of the columns in Hz, about half the resolution.
    resolution : float
        One over a segment's duration, in Hz. A step of this size is called a bin.
    frame_rate : float
        Frames per second, which is the sampling rate of the envelopes.
    n_segments : int
        The number of segments that were averaged, not counting any that are constant.
    envelopes : ndarray of shape (bands, frames)
        The rows summed in a few wide bands, with the frames of all segments end to end.
    """

    values: NDArray[np.float64]
    strip_rows: NDArray[np.intp]
    strip_edges: NDArray[np.float64]
    step: float
    resolution: float
    frame_rate: float
    n_segments: int
    envelopes: NDArray[np.float32] = field(repr=False)

    @property
    def highest(self) -> float:
        """The cyclic frequency of the last column, in Hz."""
        return (self.values.shape[-1] - 1) * self.step

    @property
    def columns_per_bin(self) -> float:
        """The number of columns in one step of the resolution."""
        return self.resolution / self.step

    def periods(self, frequency: float) -> float:
        """Return how many periods of `frequency` Hz one segment holds."""
        return frequency / self.resolution


def robust_map(framing: Framing, limit: float | None) -> StripMap:
    """Return the map of the rank envelope, in up to 16 strips.

    The samples are clipped at `limit` robust standard deviations, and each row's powers are
    replaced by their ranks. An impulse then counts for no more than any other high value.
    """

    def ranks(segment: slice) -> NDArray[np.float32]:
        rows = framing.powers(framing.record.limited(segment, limit).steps)
        rank_in_place(rows, rows.shape[1])
        return rows

    return _average(framing, ranks, 16, n_bands=min(3, len(framing.grid.bins)))


def tone_free_map(framing: Framing) -> StripMap:
    """Return the map of the envelope of the whitened record, in up to 4 strips.

    The rows are magnitudes, neither clipped nor ranked, so each impact counts at its full size.
    """

    def magnitudes(segment: slice) -> NDArray[np.float32]:
        rows = framing.powers(framing.record.tone_free.samples[segment])
        np.sqrt(rows, out=rows)
        return np.subtract(rows, rows.mean(axis=1, keepdims=True), out=rows)

    return _average(framing, magnitudes, 4, n_bands=2)


def waveform_map(framing: Framing, limit: float | None) -> StripMap:
    """Return the spectrum of the low-passed waveform, as one strip on the maps' cyclic axis.

    A shaft shows best in the waveform itself. A Hann taper keeps strong tones from leaking.
    """

    def waveform(segment: slice) -> NDArray[np.float32]:
        return framing.low_passed(framing.record.limited(segment, limit).samples)

    return _average(framing, waveform, 1, taper=hann(framing.grid.n_frames).astype(np.float32))


def estimator_map(
    framing: Framing, estimator: Estimator, limit: float | None, like: StripMap, n_threads: int
) -> StripMap:
    """Return the map of any coherence `estimator`, in the same strips as `like`.

    If the record is order-tracked, its samples are resampled to equal angles first.
    """
    estimator.warn_if_slow(len(framing.segments))
    sums, starts = np.zeros_like(like.values), like.strip_rows.cumsum() - like.strip_rows
    for segment in framing.segments:
        samples = framing.record.limited(segment, limit).steps[None]
        samples = framing.record.at_equal_angles(samples, segment.start, 1, framing.grid.n_times)
        sums += np.add.reduceat(estimator.maps(samples, n_threads)[0][0], starts)
    return replace(like, values=sums / max(like.n_segments, 1) / like.strip_rows[:, None])


def _average(
    framing: Framing,
    make_rows: Callable[[slice], NDArray[np.float32]],
    n_strips: int,
    n_bands: int = 1,
    taper: NDArray[np.float32] | None = None,
) -> StripMap:
    """Average the normalised spectra of rows over the segments, and pool them in `n_strips` strips.

    `make_rows` gives a segment's rows, of shape (rows, frames). They are resampled to equal angles
    and multiplied by `taper`, if there is one. `n_bands` is the number of `StripMap.envelopes`.
    """
    grid = framing.grid
    n_rows = len(grid.bins) if n_strips > 1 else 1
    n_strips = min(n_strips, n_rows)
    edges = (np.arange(n_strips + 1) * n_rows + n_strips // 2) // n_strips
    strips = np.repeat(np.arange(n_strips), np.diff(edges))
    bands = np.arange(n_bands + 1) * n_rows // n_bands
    sums, envelopes, n_live = np.zeros((n_strips, grid.n_cyclic)), [], 0
    for segment in framing.segments:
        rows = framing.at_equal_angles(make_rows(segment), segment)
        envelopes.append([rows[a:b].sum(axis=0) for a, b in pairwise(bands)])
        if taper is not None:
            rows = rows * taper
        for which in blocks(n_rows, max(_VALUES_AT_ONCE // framing.size, 8)):
            _add_shares(rows[which], scipy.fft.rfft(rows[which], framing.size), strips[which], sums)
        n_live += bool(rows[:, :64].any() or rows.any())
    return StripMap(
        values=sums / (max(n_live, 1) * np.diff(edges)[:, None]),
        strip_rows=np.diff(edges),
        strip_edges=(grid.bins.start + edges - 0.5) * grid.fs / grid.nfft,
        step=grid.cyclic_step,
        resolution=grid.frame_rate / grid.n_frames,
        frame_rate=grid.frame_rate,
        n_segments=n_live,
        envelopes=np.concatenate(envelopes, axis=1),
    )


@kernel
def _add_shares(
    rows: NDArray[np.float32],
    spectra: NDArray[np.complex64],
    strips: NDArray[np.intp],
    sums: NDArray[np.float64],
) -> None:
    """Add each row's normalised power spectrum to its strip of `sums`, of shape (strips, cyclic).

    `spectra` holds the DFT R of each row r of K frames, and `strips` the index of its strip. By
    Parseval's theorem ``|R|²`` sums to ``K Σ r²`` over K bins, so ``|R|² / (K Σ r²)`` is a bin's
    share of the row's energy. A row of zeros adds nothing.
    """
    for r in range(len(rows)):
        energy = 0.0
        for i in range(rows.shape[1]):
            energy += np.float64(rows[r, i]) * np.float64(rows[r, i])
        scale, out = 1 / (rows.shape[1] * energy) if energy > 0 else 0.0, sums[strips[r]]
        for k in range(len(out)):
            real, imag = np.float64(spectra[r, k].real), np.float64(spectra[r, k].imag)
            out[k] += (real * real + imag * imag) * scale
