"""The shifted spectra Y and X, for the estimators that compare them frame by frame.

``X_i(f, ε)`` and ``Y_i(f, ε)`` are one frame's spectrum at ``f ∓ ε/2``, times a known phase. That
spectrum is band-limited in frequency, so one oversampled spectrogram gives it everywhere, through
six taps and to float32 precision, whatever the cyclic range.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._compute import LANES, aligned_zeros, kernel, padded, without_cached_properties
from .._grid import Grid
from .._rotation import Rotation
from ._framing import for_each_spectrum_block
from ._kaiser import KaiserBessel, chebyshev_nodes
from ._pairs import SPAN, TAPS, Nodes, Tile
from ._sweep import make_sweep

_KAISER = KaiserBessel(TAPS, oversampling=4)
_PEAK = 2.0**29  # the largest spectrum value: the fourth power of a difference still fits float32
_MAX_PHASORS = 2**19  # columns × frames in one tile


class PairSource:
    """Prepares tiles of the map, from which kernels read Y and X multiplied by `gain`."""

    def __init__(
        self, grid: Grid, rotation: Rotation | None, frame_order: NDArray[np.intp] | None = None
    ) -> None:
        self.grid = grid
        self.gain = _PEAK / np.abs(grid.window).sum()
        self._rotation = rotation
        self._frame_order = np.arange(grid.n_frames) if frame_order is None else frame_order

    def __getstate__(self) -> dict[str, Any]:
        return without_cached_properties(self)

    def spectra(
        self, y: NDArray[np.float64], x: NDArray[np.float64], n_threads: int
    ) -> list[dict[str, Any]]:
        """For each signal, the fields ``y_spectra`` and ``x_spectra`` of its tiles."""
        x_spectra = self._spectrogram(x, n_threads)
        y_spectra = x_spectra if y is x else self._spectrogram(y, n_threads)
        pairs = zip(y_spectra, x_spectra, strict=True)
        return [{"y_spectra": one, "x_spectra": other} for one, other in pairs]

    @cached_property
    def most_columns(self) -> int:
        """How many columns a tile may have, for its tables to stay small."""
        count = _MAX_PHASORS // self.grid.n_frames
        if self._rotation is not None:  # each phasor comes with its frame's own weights
            spread = self._shifts(self.grid.cyclic_range[1] * np.ptp(self.frame_speeds))
            count //= (TAPS + math.ceil(spread)) // 2
        return max(count, 1)

    @cached_property
    def column_step(self) -> float:
        """The step between columns in units of ``fs / nperseg``; in orders, at the top speed."""
        grid = self.grid
        return max(grid.cyclic_step * self.frame_speeds.max() * grid.nperseg / grid.fs, 1e-30)

    def nodes(self, cyclic: NDArray[np.float64], count: int, delays: Any = 0.0) -> Nodes:
        """`count` nodes for the columns `cyclic`. Their tile's phasors are exp(j2πε·delays)."""
        nodes, weights = chebyshev_nodes(cyclic, count)
        phasors = phasor_table(np.outer([cyclic[0], self.grid.cyclic_step], self.frame_turns) / 2)
        tile = self.tile(nodes, np.outer(nodes, delays))
        return Nodes(tile, np.ascontiguousarray(weights.T, np.float32), phasors)

    @property
    def _refinement(self) -> int:
        """Fine frequencies per row of the map."""
        return math.ceil(_KAISER.oversampling * self.grid.nperseg / self.grid.nfft)

    def _shifts(self, cyclic: Any) -> Any:
        """ε/2 in fine frequencies; in orders, at a speed of 1 Hz."""
        return cyclic / (2 * self.grid.fs) * self._refinement * self.grid.nfft

    @cached_property
    def frame_speeds(self) -> NDArray[np.float64]:
        if self._rotation is None:
            return np.ones(1)
        return self._rotation.frequency(self.grid.frame_centres).clip(0)[self._frame_order]

    @cached_property
    def frame_turns(self) -> NDArray[np.float64]:
        if self._rotation is None:
            return self.grid.frame_centres[self._frame_order] / self.grid.fs
        return self._rotation.turns(self.grid.frame_centres)[self._frame_order]

    @cached_property
    def _fine_bins(self) -> NDArray[np.intp]:
        """The fine frequencies that some tap reads; they can be negative or past Nyquist."""
        reach = (
            math.floor(self._shifts(self.grid.cyclic_range[1]) * self.frame_speeds.max())
            + TAPS // 2
        )
        first, last = (self.grid.bins[end] * self._refinement for end in (0, -1))
        return np.arange(first - reach, last + reach + 1)

    def _spectrogram(self, signals: NDArray[np.float64], n_threads: int) -> NDArray[np.float32]:
        """The oversampled spectrogram: for each signal, what `Tile.x_spectra` holds."""
        grid, size = self.grid, self._refinement * self.grid.nfft
        from_centre = np.arange(grid.nperseg) - (grid.nperseg - 1) / 2
        window = self.gain * grid.window / _KAISER.response(from_centre / size)
        to_centre = np.exp(-2j * np.pi * from_centre[0] / size * self._fine_bins)
        bins = self._fine_bins % size
        n_groups = padded(grid.n_frames) // LANES
        # An odd number of vectors per row spreads the taps over the cache's sets.
        out = aligned_zeros((len(signals), len(bins), n_groups * SPAN + LANES))

        def keep(spectra: NDArray[np.complex128], which: slice, frames: slice) -> None:
            _regroup(spectra, size, bins, to_centre, frames.start // LANES, out[which])

        starts = self._frame_order * grid.hop
        for_each_spectrum_block(keep, signals, starts, window, size, n_threads)
        return out

    def tile(self, cyclic: NDArray[np.float64], cycles: NDArray[np.float64]) -> Tile:
        """Every row of `columns`, as yet without a signal's spectra."""
        grid = self.grid
        centre = (grid.nperseg - 1) / 2
        bins = np.arange(grid.bins.start, grid.bins.stop)
        turns = np.exp(-2j * np.pi * centre * bins / grid.nfft).astype(np.complex64)
        shifts = self._shifts(cyclic)
        offsets = np.floor(shifts).astype(np.intp) - (TAPS // 2 - 1)
        weights = _KAISER.weights((shifts - offsets)[:, None] - np.arange(TAPS))
        steady = self._rotation is None
        no_spectra = np.empty((0, 0), np.float32)
        return Tile(
            y_spectra=no_spectra,
            x_spectra=no_spectra,
            centres=bins * self._refinement - self._fine_bins[0],
            turns=turns.view(np.float32).reshape(-1, 2),
            real_rows=2 * bins % grid.nfft == 0,
            mirrors=np.where(shifts > 0, -1, 1),
            offsets=offsets,
            weights=weights.astype(np.float32),
            sweep=None if steady else make_sweep(shifts, self.frame_speeds, _KAISER),
            phasors=phasor_table(cycles),
            n_frames=grid.n_frames,
        )

    def column_tile(self, cyclic: NDArray[np.float64]) -> Tile:
        """Every row of the columns `cyclic`, as yet without a signal's spectra."""
        return self.tile(cyclic, np.outer(cyclic / 2, self.frame_turns))


def phasor_table(cycles: NDArray[np.float64]) -> NDArray[np.float32]:
    """``exp(j2π·cycles)`` for `cycles` of shape (rows, frames), laid out as `Tile.phasors`."""
    angles = np.zeros((len(cycles), padded(cycles.shape[1])), np.float32)
    angles[:, : cycles.shape[1]] = 2 * np.pi * (cycles - np.rint(cycles))
    groups = angles.reshape(len(angles), -1, LANES)
    table = aligned_zeros((*groups.shape[:2], 2, LANES))
    table[:, :, 0], table[:, :, 1] = np.cos(groups), np.sin(groups)
    return table.reshape(len(table), -1)


@kernel
def _regroup(
    spectra: NDArray[np.complex128],
    size: int,
    bins: NDArray[np.intp],
    rotations: NDArray[np.complex128],
    first_group: int,
    out: NDArray[np.float32],
) -> None:
    """Copy `bins` of one-sided spectra into `out`, rotated, with frames in groups."""
    for s in range(len(spectra)):
        for k in range(len(bins)):
            mirrored, rotation = 2 * bins[k] > size, rotations[k]
            frames = spectra[s, size - bins[k] if mirrored else bins[k]]
            for start in range(0, len(frames), LANES):
                source = frames[start : start + LANES]
                target = out[s, k, (first_group + start // LANES) * SPAN :]
                for i in range(len(source)):
                    value = rotation * (source[i].conjugate() if mirrored else source[i])
                    target[i], target[i + LANES] = value.real, value.imag
