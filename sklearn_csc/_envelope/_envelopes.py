"""The spectra of a record's envelopes, averaged over segments and pooled into strips of rows."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from .._compute import blocks, kernel, rank_in_place
from ..coherence import Estimator, hann
from ._framing import Framing

_VALUES_AT_ONCE = 2**17


@dataclass(frozen=True)
class StripMap:
    """A coherence map whose rows are averaged in strips. Column k is at ``k · step`` Hz."""

    values: NDArray[np.float64]  # (strips, cyclic)
    strip_rows: NDArray[np.intp]  # the map's rows in each strip
    strip_edges: NDArray[np.float64]  # in Hz
    step: float
    resolution: float  # in Hz: one over a segment's duration
    frame_rate: float
    n_segments: int  # without dead ones
    envelopes: NDArray[np.float32] = field(repr=False)  # (bands, frames): sums of rows, in time

    @property
    def highest(self) -> float:
        return (self.values.shape[-1] - 1) * self.step

    @property
    def columns_per_bin(self) -> float:
        return self.resolution / self.step

    def periods(self, frequency: float) -> float:
        """How many periods of `frequency` one segment holds."""
        return frequency / self.resolution


def robust_map(framing: Framing, limit: float | None) -> StripMap:
    """The rank envelope's map, in which no impulse counts for more than any other high value."""

    def ranks(segment: slice) -> NDArray[np.float32]:
        rows = framing.powers(framing.record.limited(segment, limit).steps)
        rank_in_place(rows, rows.shape[1])
        return rows

    return _average(framing, ranks, 16, n_bands=min(3, len(framing.grid.bins)))


def tone_free_map(framing: Framing) -> StripMap:
    """The same for the magnitudes of the whitened record, in which each impact counts in full."""

    def magnitudes(segment: slice) -> NDArray[np.float32]:
        rows = framing.powers(framing.record.tone_free.samples[segment])
        np.sqrt(rows, out=rows)
        return np.subtract(rows, rows.mean(axis=1, keepdims=True), out=rows)

    return _average(framing, magnitudes, 4)


def waveform_map(framing: Framing, limit: float | None) -> StripMap:
    """The spectrum of the waveform itself, on the same axis: a shaft shows best there."""

    def waveform(segment: slice) -> NDArray[np.float32]:
        return framing.low_passed(framing.record.limited(segment, limit).samples)

    return _average(framing, waveform, 1, taper=hann(framing.grid.n_frames).astype(np.float32))


def estimator_map(
    framing: Framing, estimator: Estimator, limit: float | None, like: StripMap, n_threads: int
) -> StripMap:
    """Another estimator's map, in the strips of `like`. It follows a shaft by resampling."""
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
    """Each row's spectrum as a share of its variation, from `make_rows` of each segment."""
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
    for r in range(len(rows)):
        energy = 0.0
        for i in range(rows.shape[1]):
            energy += np.float64(rows[r, i]) * np.float64(rows[r, i])
        scale, out = 1 / (rows.shape[1] * energy) if energy > 0 else 0.0, sums[strips[r]]
        for k in range(len(out)):
            real, imag = np.float64(spectra[r, k].real), np.float64(spectra[r, k].imag)
            out[k] += (real * real + imag * imag) * scale
