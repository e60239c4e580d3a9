"""The rank envelope: the spectrum, along time, of the ranks of each frequency's magnitude.

A row's envelope is ``abs(X_i(f, 0))`` over the K frames i, which start at the samples t_i. With
r_i its centred ranks, the map is

    abs(Σ r_i exp(-j2πεt_i/fs))² / (K Σ r_i²)

By the Cauchy-Schwarz inequality that lies between 0 and 1. An impulse, however large, can only lift
a few frames to the top ranks. Powers rank as magnitudes do, so no root is taken. In orders, the
ranks are interpolated to equal angles of the shaft before they are transformed.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..._compute import (
    LANES,
    N_BUCKETS,
    ROW_MULTIPLE,
    aligned_zeros,
    blocks,
    kernel,
    padded,
    rank_by_buckets,
    rank_in_place,
    run,
)
from .._frames import EqualAngles, Scaled, for_each_spectrum_block
from .._zoom import Zoom, make_zoom
from ._base import Estimator

_PEAK = 2.0**60  # the largest spectrum value: its square still fits float32
_TASK_VALUES = 2**18
_FEW_COLUMNS = 400
_MOST_SORTED = 2**13  # frames: shorter rows are quick enough to rank exactly


class RankEnvelope(Estimator):
    """One spectrogram, one ranking per row and one zoom transform."""

    @cached_property
    def _angles(self) -> EqualAngles | None:
        if self.rotation is None:
            return None
        return EqualAngles.for_frames(self.rotation.turns(self.grid.frame_centres))

    @cached_property
    def _zoom(self) -> Zoom:
        grid, angles = self.grid, self._angles
        if angles is None:
            return make_zoom(grid.n_frames, grid.cyclic_frequencies / grid.frame_rate, np.float32)
        return make_zoom(
            angles.count, grid.cyclic_frequencies * angles.step, np.float32, len(grid.bins)
        )

    def _nanoseconds(self) -> float:
        return 15 * len(self.grid.bins) * (self.grid.n_frames + self.grid.n_cyclic)

    def _faster_way(self) -> str:
        return ""

    def _fill(self, y: Scaled, x: Scaled, out: NDArray[np.float64], n_threads: int) -> None:
        count, angles, zoom = self.grid.n_frames, self._angles, self._zoom
        rows = self._powers(x.samples, n_threads).reshape(-1, count)
        values = out.reshape(-1, self.grid.n_cyclic)

        def fill(which: slice) -> None:
            _rank(rows[which])
            ranks = rows[which] if angles is None else angles(rows[which])
            scales = np.empty(len(ranks))
            _find_scales(ranks, scales)
            _scale_powers(np.ascontiguousarray(zoom(ranks)), scales, values[which])

        n_rows = _TASK_VALUES // max(count, self.grid.n_cyclic)
        if self.grid.n_cyclic < _FEW_COLUMNS:  # each task reads the zoom's whole table
            n_rows = max(n_rows, min(32, 4 * n_rows))
        rows_at_once = padded(n_rows + 1, ROW_MULTIPLE)
        run(fill, [(which,) for which in blocks(len(rows), rows_at_once)], n_threads)

    def _powers(self, signals: NDArray[np.float64], n_threads: int) -> NDArray[np.float32]:
        """The spectrogram, of shape (signals, frequencies, frames)."""
        grid = self.grid
        out = np.empty((len(signals), len(grid.bins), grid.n_frames), np.float32)
        # A power of two rounds nothing, so whole-number samples keep their ties.
        gain = _PEAK / 2 ** np.ceil(np.log2(np.abs(grid.window).sum()))
        window = (gain * grid.window).astype(np.float32)

        def keep(spectra: NDArray[np.complex64], which: slice, frames: slice) -> None:
            _write_power(spectra, grid.bins.start, frames.start, out[which])

        starts = np.arange(grid.n_frames) * grid.hop
        for_each_spectrum_block(keep, signals, starts, window, grid.nfft, n_threads)
        return out


@kernel
def _write_power(
    spectra: NDArray[np.complex64], first_bin: int, first_frame: int, out: NDArray[np.float32]
) -> None:
    for s in range(len(spectra)):
        for k in range(out.shape[1]):
            source, target = spectra[s, first_bin + k], out[s, k, first_frame:]
            for i in range(len(source)):
                target[i] = source[i].real * source[i].real + source[i].imag * source[i].imag


def _rank(rows: NDArray[np.float32]) -> None:
    count = rows.shape[1]
    if count <= _MOST_SORTED:
        rank_in_place(rows, count)
        return
    done, table = np.empty(len(rows), bool), aligned_zeros((N_BUCKETS + LANES,))
    _rank_by_buckets(rows, np.empty(count, np.uint16), table, done)
    for r in np.flatnonzero(~done):
        rank_in_place(rows[r : r + 1], count)


@kernel
def _rank_by_buckets(
    rows: NDArray[np.float32],
    codes: NDArray[np.uint16],
    table: NDArray[np.float32],
    done: NDArray[np.bool_],
) -> None:
    for r in range(len(rows)):
        done[r] = rank_by_buckets(rows[r], False, codes, table)


@kernel
def _find_scales(ranks: NDArray[np.float32], out: NDArray[np.float64]) -> None:
    """``1 / (K Σ r²)`` of each row, or 0."""
    for r in range(len(ranks)):
        energy = 0.0
        for i in range(ranks.shape[1]):
            energy += np.float64(ranks[r, i]) * np.float64(ranks[r, i])
        out[r] = 1 / (ranks.shape[1] * energy) if energy > 0 else 0.0


@kernel
def _scale_powers(
    spectra: NDArray[np.complex64], scales: NDArray[np.float64], out: NDArray[np.float64]
) -> None:
    for r in range(len(spectra)):
        scale = scales[r]
        for k in range(out.shape[1]):
            real, imag = np.float64(spectra[r, k].real), np.float64(spectra[r, k].imag)
            out[r, k] = (real * real + imag * imag) * scale
