"""The shifted spectra Y and X, for the estimators that compare them frame by frame.

Let S_i(f) be the spectrum of frame i with its phase counted from the frame's centre, which lies at
the time t_i and c samples after its start. The definitions of Y and X then become

    Y_i(f, ε) = S_i(f + ε/2) · exp(-j2πfc/fs) · exp(-jπεt_i)
    X_i(f, ε) = S_i(f - ε/2) · exp(-j2πfc/fs) · exp(+jπεt_i)

So no FFT is needed for each ε. A frame is short, which makes S_i band-limited as a function of f.
One spectrogram is computed, at *fine frequencies* that oversample it four times, and six
Kaiser-Bessel taps read it at any frequency to float32 precision. The two phasors come from tables,
one for the rows and one for the columns.

In orders, α·θ(t_i) replaces εt_i, and each frame is read at its own ``f ± α·speed/2``.

`PairSource` makes the spectrogram and the tables, and hands them to kernels as a `Tile`. The
helpers below it read one cell of a tile, a vector of frames at a time.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compute import (
    LANES,
    aligned_zeros,
    helper,
    kernel,
    load,
    padded,
    splat,
    store,
    where_greater,
    without_cached_properties,
    zeros,
)
from ._frames import for_each_spectrum_block
from ._grid import Grid
from ._interpolation import KaiserBessel, chebyshev_nodes
from ._rotation import Rotation

_TAPS = 6
SPAN = 2 * LANES  # floats that hold a vector of complex values
_KAISER = KaiserBessel(_TAPS, oversampling=4)
_PEAK = 2.0**29  # the largest spectrum value: the fourth power of a difference still fits float32
_MAX_PHASORS = 2**19  # columns × frames in one tile

Taps = tuple[int, int, int, Any]  # of one cell: fine frequency, mirror, column and weights


class FrameTaps(NamedTuple):
    """In orders: for each column and group of frames, the taps that any of those frames needs."""

    offsets: NDArray[np.intp]  # (columns, groups) from a row's fine frequency up to the first tap
    counts: NDArray[np.intp]  # (columns, groups) of taps
    weights: NDArray[np.float32]  # (columns, groups, taps · LANES); 0 where a frame needs none


class Tile(NamedTuple):
    """What a kernel needs for a rectangle of cells: some rows of a block of columns.

    Frames come in groups of `LANES`, padded with zeros. A group's complex values take `SPAN`
    floats: a vector of real parts, then one of imaginary parts.
    """

    y_spectra: NDArray[np.float32]  # (fine frequencies, groups · SPAN), about each frame's centre
    x_spectra: NDArray[np.float32]  # the same array, unless there are two signals
    centres: NDArray[np.intp]  # (rows,) the fine frequency of each row
    row_phasors: NDArray[np.float32]  # (rows, re/im) moves the phase origin to the frame's start
    real_rows: NDArray[np.bool_]  # (rows,) 0 Hz and Nyquist, where at ε = 0 the spectra are real
    mirrors: NDArray[np.intp]  # (columns,) -1, as X's taps mirror Y's; at ε = 0 they are Y's: 1
    offsets: NDArray[np.intp]  # (columns,) from a row's fine frequency up to Y's first tap
    weights: NDArray[np.float32]  # (columns, taps)
    frame_taps: FrameTaps | None  # in orders, it replaces `offsets` and `weights`
    phasors: NDArray[np.float32]  # (columns, groups · SPAN) exp(jπεt) at each frame's centre
    n_frames: int

    def select(self, spectra: tuple[Any, Any], rows: slice = slice(None)) -> "Tile":
        """The same columns, for one signal's `spectra` and some of the rows."""
        return self._replace(
            y_spectra=spectra[0],
            x_spectra=spectra[1],
            centres=self.centres[rows],
            row_phasors=self.row_phasors[rows],
            real_rows=self.real_rows[rows],
        )


class Nodes(NamedTuple):
    """A few cyclic frequencies, from which a block of closely spaced columns is interpolated."""

    tile: Tile  # whose columns are the nodes
    weights: NDArray[np.float32]  # (columns, nodes)
    phasors: NDArray[np.float32]  # (2, groups · SPAN) exp(jπεt) for the first ε, and for its step


class PairSource:
    """Prepares tiles of the map, from which kernels read Y and X multiplied by `gain`.

    The map is in orders if there is a `rotation`. `frame_order` shuffles the frames.
    """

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
    ) -> list[tuple[Any, Any]]:
        """The two spectrograms of a tile, for each pair of scaled signals (signals, time)."""
        x_spectra = self._spectrogram(x, n_threads)
        y_spectra = x_spectra if y is x else self._spectrogram(y, n_threads)
        return list(zip(y_spectra, x_spectra, strict=True))

    @cached_property
    def most_columns(self) -> int:
        """How many columns a tile may have, for its tables to stay small."""
        count = _MAX_PHASORS // self.grid.n_frames
        if self._rotation is not None:  # each phasor comes with its frame's own weights
            spread = self._shifts(self.grid.cyclic_range[1] * np.ptp(self.frame_speeds))
            count //= (_TAPS + math.ceil(spread)) // 2
        return max(count, 1)

    @cached_property
    def column_step(self) -> float:
        """The step between columns in units of ``fs / nperseg``; in orders, at the top speed."""
        grid = self.grid
        return max(grid.cyclic_step * self.frame_speeds.max() * grid.nperseg / grid.fs, 1e-30)

    def tile(self, cyclic: NDArray[np.float64]) -> Tile:
        """Every row of the columns `cyclic`, as yet without a signal's spectra."""
        return self._tile(cyclic, np.outer(cyclic / 2, self.frame_turns))

    def nodes(self, cyclic: NDArray[np.float64], count: int, delays: Any = 0.0) -> Nodes:
        """`count` nodes for the columns `cyclic`, as yet without a signal's spectra.

        The phasors of their tile are ``exp(j2πε·delays)``, given a delay for each frame.
        """
        nodes, weights = chebyshev_nodes(cyclic, count)
        phasors = _phasor_table(np.outer([cyclic[0], self.grid.cyclic_step], self.frame_turns) / 2)
        tile = self._tile(nodes, np.outer(nodes, delays))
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
        """The shaft's speed at each frame's centre, in Hz; for a map in Hz, a single 1."""
        if self._rotation is None:
            return np.ones(1)
        return self._rotation.frequency(self.grid.frame_centres).clip(0)[self._frame_order]

    @cached_property
    def frame_turns(self) -> NDArray[np.float64]:
        """The shaft's angle at each frame's centre, in turns; for a map in Hz, the time in s."""
        if self._rotation is None:
            return self.grid.frame_centres[self._frame_order] / self.grid.fs
        return self._rotation.turns(self.grid.frame_centres)[self._frame_order]

    @cached_property
    def _fine_bins(self) -> NDArray[np.intp]:
        """The fine frequencies that some tap reads; they can be negative or past Nyquist."""
        reach = math.floor(self._shifts(self.grid.cyclic_range[1]) * self.frame_speeds.max())
        reach += _TAPS // 2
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

    def _tile(self, cyclic: NDArray[np.float64], cycles: NDArray[np.float64]) -> Tile:
        """A tile of the columns `cyclic`, whose phasors are ``exp(j2π·cycles)``."""
        grid = self.grid
        centre = (grid.nperseg - 1) / 2
        bins = np.arange(grid.bins.start, grid.bins.stop)
        row_phasors = np.exp(-2j * np.pi * centre * bins / grid.nfft).astype(np.complex64)
        shifts = self._shifts(cyclic)
        offsets = np.floor(shifts).astype(np.intp) - (_TAPS // 2 - 1)
        weights = _KAISER.weights((shifts - offsets)[:, None] - np.arange(_TAPS))
        steady = self._rotation is None
        no_spectra = np.empty((0, 0), np.float32)
        return Tile(
            y_spectra=no_spectra,
            x_spectra=no_spectra,
            centres=bins * self._refinement - self._fine_bins[0],
            row_phasors=row_phasors.view(np.float32).reshape(-1, 2),
            real_rows=2 * bins % grid.nfft == 0,
            mirrors=np.where(shifts > 0, -1, 1),
            offsets=offsets,
            weights=weights.astype(np.float32),
            frame_taps=None if steady else _make_frame_taps(shifts, self.frame_speeds),
            phasors=_phasor_table(cycles),
            n_frames=grid.n_frames,
        )


def _phasor_table(cycles: NDArray[np.float64]) -> NDArray[np.float32]:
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


def _make_frame_taps(shifts: NDArray[np.float64], speeds: NDArray[np.float64]) -> FrameTaps:
    """The taps that read each frame `shifts` times its speed above a row."""
    groups = np.pad(speeds, (0, -len(speeds) % LANES), "edge").reshape(-1, LANES)
    lowest, highest = (
        np.floor(np.outer(shifts, edge)).astype(np.intp) for edge in (groups.min(1), groups.max(1))
    )
    counts = highest - lowest + _TAPS
    weights = aligned_zeros((*counts.shape, counts.max() * LANES))
    taps = FrameTaps(lowest - (_TAPS // 2 - 1), counts, weights)
    polynomials = _KAISER.polynomials.astype(np.float32)
    _fill_weights(shifts, groups, polynomials, aligned_zeros((2, LANES)), taps)
    return taps


@kernel
def _fill_weights(
    shifts: NDArray[np.float64],
    speeds: NDArray[np.float64],
    polynomials: NDArray[np.float32],
    scratch: NDArray[np.float32],
    frame_taps: FrameTaps,
) -> None:
    """Evaluate the kernel for a vector of frames at once, by Horner's rule."""
    width = polynomials.shape[1]
    for column in range(len(shifts)):
        for group in range(len(speeds)):
            lowest = frame_taps.offsets[column, group] + width // 2 - 1
            for lane in range(LANES):
                shift = shifts[column] * speeds[group, lane]
                whole = math.floor(shift)
                scratch[0, lane], scratch[1, lane] = whole - lowest, shift - whole - 0.5
            leads, fractions = load(scratch, (0, 0)), load(scratch, (1, 0))
            for tap in range(width):
                weight = zeros()
                for power in range(len(polynomials)):
                    weight = weight * fractions + splat(polynomials[power, tap])
                # A faster frame's taps begin `lead` places further up.
                for lead in range(frame_taps.counts[column, group] - width + 1):
                    miss, place = leads - splat(np.float32(lead)), (tap + lead) * LANES
                    kept = load(frame_taps.weights, (column, group, place))
                    chosen = where_greater(miss * miss, zeros(), kept, weight)
                    store(frame_taps.weights, (column, group, place), chosen)


@helper
def read_taps(tile: Tile, row: int, column: int) -> Taps:
    """What `read_pair` needs of a cell, whatever the group."""
    w = tile.weights[column]
    weights = splat(w[0]), splat(w[1]), splat(w[2]), splat(w[3]), splat(w[4]), splat(w[5])
    return tile.centres[row], tile.mirrors[column], column, weights


@helper
def read_pair(tile: Tile, taps: Taps, group: int) -> tuple[Any, Any, Any, Any]:
    """The real and imaginary parts of one group's ``S(f + ε/2)`` and ``S(f - ε/2)``."""
    return _interpolate(tile, tile.frame_taps, taps, group)


@helper
def _interpolate(
    tile: Tile, frame_taps: FrameTaps | None, taps: Taps, group: int
) -> tuple[Any, Any, Any, Any]:
    """`frame_taps` is an argument so that the branch on it is settled when a kernel is compiled."""
    _, _, column, weights = taps
    sums = zeros(), zeros(), zeros(), zeros()
    if frame_taps is None:
        offset = tile.offsets[column]
        for tap in range(_TAPS):
            sums = _add_tap(tile, taps, offset + tap, group, weights[tap], sums)
    else:
        offset = frame_taps.offsets[column, group]
        for tap in range(frame_taps.counts[column, group]):
            weight = load(frame_taps.weights, (column, group, tap * LANES))
            sums = _add_tap(tile, taps, offset + tap, group, weight, sums)
    return sums


@helper
def _add_tap(
    tile: Tile, taps: Taps, offset: int, group: int, weight: Any, sums: Any
) -> tuple[Any, Any, Any, Any]:
    above, below, place = taps[0] + offset, taps[0] + taps[1] * offset, group * SPAN
    return (
        sums[0] + weight * load(tile.y_spectra, (above, place)),
        sums[1] + weight * load(tile.y_spectra, (above, place + LANES)),
        sums[2] + weight * load(tile.x_spectra, (below, place)),
        sums[3] + weight * load(tile.x_spectra, (below, place + LANES)),
    )


@helper
def read_phasor(table: NDArray[np.float32], row: int, group: int) -> tuple[Any, Any]:
    """The cosines and sines of one group of frames, from a `table` of phasors."""
    return load(table, (row, group * SPAN)), load(table, (row, group * SPAN + LANES))


@helper
def fill_pair(tile: Tile, row: int, column: int, out: NDArray[np.float32]) -> None:
    """Write a, b, c and d of ``Y = a + jb`` and ``X = c + jd`` into the four rows of `out`."""
    row_cos, row_sin = splat(tile.row_phasors[row, 0]), splat(tile.row_phasors[row, 1])
    taps = read_taps(tile, row, column)
    for group in range(tile.phasors.shape[1] // SPAN):
        a, b, c, d = read_pair(tile, taps, group)
        cos, sin = read_phasor(tile.phasors, column, group)
        y_cos, y_sin = multiply_conjugate(row_cos, row_sin, cos, sin)
        x_cos, x_sin = multiply(row_cos, row_sin, cos, sin)
        for k, part in enumerate(multiply(a, b, y_cos, y_sin) + multiply(c, d, x_cos, x_sin)):
            store(out, (k, group * LANES), part)
    if tile.real_rows[row] and tile.mirrors[column] > 0:  # or ranks would magnify rounding errors
        for i in range(0, tile.phasors.shape[1] // 2, LANES):
            store(out, (1, i), zeros())
            store(out, (3, i), zeros())


@helper
def load_four(array: NDArray[np.float32], node: int, i: int) -> tuple[Any, Any, Any, Any]:
    """The vectors at ``array[node, :4, i]``."""
    a, b = load(array, (node, 0, i)), load(array, (node, 1, i))
    return a, b, load(array, (node, 2, i)), load(array, (node, 3, i))


@helper
def read_next_column(
    frames: NDArray[np.float32], n_nodes: int, weights: NDArray[np.float32], i: int
) -> tuple[Any, Any, Any]:
    """Interpolate a vector of frames to a column, and give its phasor's cosine and sine too.

    `frames` has shape (n_nodes + 1, 4, frames): four values at each node, and then the real and
    imaginary parts of a phasor and of its step. The phasor is moved on to the next column.
    """
    a = b = c = d = zeros()
    for node in range(n_nodes):
        weight, values = splat(weights[node]), load_four(frames, node, i)
        a, b = a + weight * values[0], b + weight * values[1]
        c, d = c + weight * values[2], d + weight * values[3]
    cos, sin, step_cos, step_sin = load_four(frames, n_nodes, i)
    next_cos, next_sin = multiply(cos, sin, step_cos, step_sin)
    store(frames, (n_nodes, 0, i), next_cos)
    store(frames, (n_nodes, 1, i), next_sin)
    return (a, b, c, d), cos, sin


@helper
def multiply(a: Any, b: Any, c: Any, d: Any) -> tuple[Any, Any]:
    """The real and imaginary parts of ``(a + jb)(c + jd)``, for vectors or numbers."""
    return a * c - b * d, b * c + a * d


@helper
def multiply_conjugate(a: Any, b: Any, c: Any, d: Any) -> tuple[Any, Any]:
    """The real and imaginary parts of ``(a + jb)(c - jd)``."""
    return a * c + b * d, b * c - a * d
