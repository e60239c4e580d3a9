"""The spectra Y and X of one cell of the map, read from an oversampled spectrogram."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._compute import LANES, helper, load, splat, store, zeros
from ._sweep import Sweep

TAPS = 6
SPAN = 2 * LANES
Taps = tuple[int, int, int, Any]  # fine frequency, mirror, column, weights


class Tile(NamedTuple):
    """What a kernel needs for a rectangle of cells.

    Frames come in groups of `LANES`, padded with zeros. A group's complex values take `SPAN`
    floats: a vector of real parts, then one of imaginary parts.
    """

    y_spectra: NDArray[np.float32]  # (fine frequencies, groups · SPAN), about each frame's centre
    x_spectra: NDArray[np.float32]  # the same array, unless there are two signals
    centres: NDArray[np.intp]  # (rows,) the fine frequency of each row
    turns: NDArray[np.float32]  # (rows, re/im) moves the phase origin to the frame's start
    real_rows: NDArray[np.bool_]  # (rows,) 0 Hz and Nyquist, where at ε = 0 the spectra are real
    mirrors: NDArray[np.intp]  # (columns,) -1, as X's taps mirror Y's; at ε = 0 they are Y's: 1
    offsets: NDArray[np.intp]  # (columns,) from a row's fine frequency up to Y's first tap
    weights: NDArray[np.float32]  # (columns, taps)
    sweep: Sweep | None  # in orders, it replaces `offsets` and `weights`
    phasors: NDArray[np.float32]  # (columns, groups · SPAN) exp(jπεt) at each frame's centre
    n_frames: int

    def with_rows(self, rows: slice) -> "Tile":
        """The same columns, for some of the rows."""
        return self._replace(
            centres=self.centres[rows], turns=self.turns[rows], real_rows=self.real_rows[rows]
        )


class Nodes(NamedTuple):
    """A few cyclic frequencies, from which a block of closely spaced columns is interpolated."""

    tile: Tile  # whose columns are the nodes
    weights: NDArray[np.float32]  # (columns, nodes)
    phasors: NDArray[np.float32]  # (2, groups · SPAN) exp(jπεt) for the first ε, and for its step


@helper
def read_taps(tile: Tile, row: int, column: int) -> Taps:
    """What `read_pair` needs of a cell, whatever the group."""
    w = tile.weights[column]
    weights = splat(w[0]), splat(w[1]), splat(w[2]), splat(w[3]), splat(w[4]), splat(w[5])
    return tile.centres[row], tile.mirrors[column], column, weights


@helper
def read_pair(tile: Tile, taps: Taps, group: int) -> tuple[Any, Any, Any, Any]:
    """The real and imaginary parts of one group's Y and X, before any rotation."""
    return _interpolate(tile, tile.sweep, taps, group)


@helper
def _interpolate(
    tile: Tile, sweep: Sweep | None, taps: Taps, group: int
) -> tuple[Any, Any, Any, Any]:
    """`sweep` is an argument so that the branch on it is settled when a kernel is compiled."""
    _, _, column, weights = taps
    sums = zeros(), zeros(), zeros(), zeros()
    if sweep is None:
        offset = tile.offsets[column]
        for tap in range(TAPS):
            sums = _add_tap(tile, taps, offset + tap, group, weights[tap], sums)
    else:
        offset = sweep.offsets[column, group]
        for tap in range(sweep.counts[column, group]):
            weight = load(sweep.weights, (column, group, tap * LANES))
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
def read_phasor(tile: Tile, column: int, group: int) -> tuple[Any, Any]:
    """The cosine and sine of πεt for one group."""
    place = group * SPAN
    return load(tile.phasors, (column, place)), load(tile.phasors, (column, place + LANES))


@helper
def fill_pair(tile: Tile, row: int, column: int, out: NDArray[np.float32]) -> None:
    """Write a, b, c and d of ``Y = a + jb`` and ``X = c + jd`` into the four rows of `out`."""
    turn_real, turn_imag = splat(tile.turns[row, 0]), splat(tile.turns[row, 1])
    taps = read_taps(tile, row, column)
    for group in range(tile.phasors.shape[1] // SPAN):
        i = group * LANES
        y_real, y_imag, x_real, x_imag = read_pair(tile, taps, group)
        cos, sin = read_phasor(tile, column, group)
        real, imag = turn_real * cos + turn_imag * sin, turn_imag * cos - turn_real * sin
        store(out, (0, i), y_real * real - y_imag * imag)
        store(out, (1, i), y_real * imag + y_imag * real)
        real, imag = turn_real * cos - turn_imag * sin, turn_imag * cos + turn_real * sin
        store(out, (2, i), x_real * real - x_imag * imag)
        store(out, (3, i), x_real * imag + x_imag * real)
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
