"""The normalised covariation, ``abs(Σ Y sgn(X)* / Σ abs(X))²``, with sums over the frames.

Let Y' and X' be a frame's spectrum at ``f ± ε/2``, with its phase counted from the frame's centre
at the time t, as in `_pairs`. Then

    Y sgn(X)* = Y' sgn(X')* exp(-j2πεt)

On a coarse grid this is summed as it stands, for each cell. On a dense grid that would repeat
nearly the same work, since Y' and X' hardly change until ε has moved by ``fs / nperseg``. So the
columns are taken in blocks a fraction of that wide, and the frames in runs a few windows long.
With t₀ the middle of a run, its two sums

    A(ε) = Σ Y' sgn(X')* exp(-j2πε(t - t₀))        B(ε) = Σ abs(X')

are smooth across the block. They are computed at eight Chebyshev nodes, and interpolated to the
columns. The run then counts as one *merged* frame at the time t₀, with ``Y' = A`` and ``X' = B``.

The exception is a frame whose X' passes close to 0 within the block, because its sign then turns
abruptly. Such frames, a few in a hundred, are kept out of the run. Their Y' and X' are smooth all
the same, so these are interpolated instead, and the sign is taken at each column.

In orders, the order α and the shaft's angle θ take the places of ε and t.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._compute import (
    LANES,
    aligned_zeros,
    count_greater,
    helper,
    kernel,
    load,
    minimum,
    rsqrt,
    splat,
    store,
    total,
    where_greater,
    zeros,
)
from .._frames import Scaled
from .._grid import Grid
from .._pairs import (
    SPAN,
    Nodes,
    Tile,
    load_four,
    multiply,
    read_next_column,
    read_pair,
    read_phasor,
    read_taps,
)
from .._rotation import Rotation
from ._base import PairedEstimator

_STRETCH = 16  # groups of frames whose taps stay in the first-level cache from column to column
_NODES = 8
_WIDEST_BLOCK = 0.5  # in units of fs / nperseg; the share of unmerged frames grows as its square
_MOST_CYCLES = 1.5  # a block's width times a run's duration: A turns by π/2 times this each way
_MOST_COLUMNS = 1024  # in a block, over which float32 phasors drift by less than 1e-4
# A frame is merged if the squared steps of X' from node to node add up to less than this share of
# its least squared modulus. Then X' has no zero within half the block's width of the block.
_MOST_CHANGE = 0.6
_PENDING = 8 * LANES  # merged frames that are gathered, within the first-level cache


class Ncv(PairedEstimator):
    """Sums over frames as it interpolates, so Y and X are never stored."""

    _task_nanoseconds = 4e6  # a block of merged frames takes little time, and threads share it

    def __init__(self, grid: Grid, rotation: Rotation | None) -> None:
        super().__init__(grid, rotation)
        # Wide blocks need short runs. Choose the cheapest pair, by costs relative to plain sums.
        lengths, n_groups = LANES * np.arange(1, 33), grid.n_frames / LANES
        widths = np.minimum(_WIDEST_BLOCK, _MOST_CYCLES * grid.nperseg / (lengths * grid.hop))
        columns = np.minimum(widths // self._source.column_step + 1, _MOST_COLUMNS)
        columns = np.ceil(grid.n_cyclic / np.ceil(grid.n_cyclic / columns))
        costs = (2 * _NODES + 300 / n_groups) / columns + 1.5 * (1 / lengths + 1 / n_groups)
        best = costs.argmin()
        self._run_length = int(lengths[best]) if costs[best] < 0.7 else 0
        self._frame_nanoseconds = costs[best] if self._run_length else 1
        if self._run_length:
            self._most_columns = int(columns[best])

    def _tables(self, cyclic: NDArray[np.float64]) -> tuple[Tile, Nodes | None]:
        if not self._run_length:
            return super()._tables(cyclic)
        times, length = self._source.frame_turns, self._run_length
        middles = np.minimum(np.arange(len(times)) // length * length + length // 2, len(times) - 1)
        nodes = self._source.nodes(cyclic, _NODES, times - times[middles])
        return nodes.tile, nodes

    def _fill(self, y: Scaled, x: Scaled, out: NDArray[np.float64], n_threads: int) -> None:
        super()._fill(y, x, out, n_threads)
        if y is not x:  # the only estimator whose value has a unit: that of y over x, squared
            ratios = np.divide(y.units, x.units, out=np.zeros(len(out)), where=x.units > 0)
            out *= ratios[:, None, None] ** 2

    def _fill_tile(self, tile: Tile, nodes: Nodes | None, out: NDArray[np.float64]) -> None:
        sums = np.zeros((*out.shape, 3))  # Σ Y sgn(X)*, real and imaginary, and Σ abs(X)
        if nodes is None:
            _add_plain_sums(tile, sums)
        else:
            widths = LANES, LANES, _PENDING + 3 * LANES
            scratch = (aligned_zeros((_NODES + 1, 4, width)) for width in widths)
            _add_merged_sums(nodes, self._run_length // LANES, *scratch, sums)
        covariation, scale = sums[..., 0] ** 2 + sums[..., 1] ** 2, sums[..., 2] ** 2
        np.divide(covariation, scale, out=out, where=scale > 0)


@helper
def _add_terms(sums: Any, pair: Any, cos: Any, sin: Any) -> Any:
    """Add a vector of frames to the three sums, given Y', X' and the cosine and sine of 2πεt."""
    a, b, c, d = pair
    power = c * c + d * d
    inverse = rsqrt(power + splat(np.float32(1e-36)))
    p, q = (a * c + b * d) * inverse, (b * c - a * d) * inverse
    return sums[0] + p * cos + q * sin, sums[1] + q * cos - p * sin, sums[2] + power * inverse


@kernel
def _add_plain_sums(tile: Tile, out: NDArray[np.float64]) -> None:
    """Add every frame to the three sums of each cell; `out` has shape (rows, columns, 3)."""
    n_groups = tile.phasors.shape[1] // SPAN
    for start in range(0, n_groups, _STRETCH):
        for row in range(out.shape[0]):
            for column in range(out.shape[1]):
                sums, taps = (zeros(), zeros(), zeros()), read_taps(tile, row, column)
                for group in range(start, min(start + _STRETCH, n_groups)):
                    cos, sin = read_phasor(tile.phasors, column, group)  # of πεt
                    cos, sin = multiply(cos, sin, cos, sin)
                    sums = _add_terms(sums, read_pair(tile, taps, group), cos, sin)
                for k in range(3):
                    out[row, column, k] += total(sums[k])


@kernel
def _add_merged_sums(
    nodes: Nodes,
    length: int,
    pairs: NDArray[np.float32],
    runs: NDArray[np.float32],
    pending: NDArray[np.float32],
    out: NDArray[np.float64],
) -> None:
    """The same sums for a block of columns, from its `nodes`, in runs of `length` groups.

    The scratch arrays have shape (nodes + 1, 4, frames), and hold the real and imaginary parts of
    Y' and X' at each node: `pairs` of one group, `runs` of the run so far, lane by lane, and
    `pending` of the frames that wait to be interpolated, with their phasors in the last place.
    """
    tile, n_groups = nodes.tile, nodes.phasors.shape[1] // SPAN
    for row in range(len(out)):
        count = 0
        for group in range(n_groups):
            roughness = _read_nodes(tile, row, group, pairs)
            for node in range(_NODES):
                cos, sin = read_phasor(tile.phasors, node, group)
                sums = load(runs, (node, 0, 0)), load(runs, (node, 1, 0)), load(runs, (node, 2, 0))
                more = _add_terms(sums, load_four(pairs, node, 0), cos, sin)
                for k in range(3):
                    store(runs, (node, k, 0), where_greater(roughness, zeros(), sums[k], more[k]))
            if count_greater(roughness, zeros()):
                store(pairs, (_NODES, 0, 0), roughness)
                for lane in range(LANES):
                    if pairs[_NODES, 0, lane] > 0:
                        for node in range(_NODES):
                            for k in range(4):
                                pending[node, k, count] = pairs[node, k, lane]
                        _set_phasors(nodes, group * LANES + lane, pending, count)
                        count += 1
            last = group == n_groups - 1
            if last or (group + 1) % length == 0:
                for node in range(_NODES):
                    for k in range(4):
                        pending[node, k, count] = total(load(runs, (node, k, 0)))
                        store(runs, (node, k, 0), zeros())
                middle = (group - group % length) * LANES + length * LANES // 2
                _set_phasors(nodes, min(middle, tile.n_frames - 1), pending, count)
                count += 1
            if last or count >= _PENDING:
                _add_pending(nodes.weights, pending, count, out[row])
                count = 0


@helper
def _read_nodes(tile: Tile, row: int, group: int, pairs: NDArray[np.float32]) -> Any:
    """Read a group's Y' and X' at the nodes. The result is positive for frames kept apart."""
    change, least = zeros(), splat(np.float32(np.inf))
    for node in range(_NODES):
        pair = read_pair(tile, read_taps(tile, row, node), group)
        for k in range(4):
            store(pairs, (node, k, 0), pair[k])
        _, _, c, d = pair
        _, _, last_c, last_d = load_four(pairs, max(node - 1, 0), 0)
        change = change + (c - last_c) * (c - last_c) + (d - last_d) * (d - last_d)
        least = minimum(least, c * c + d * d)
    return change - splat(np.float32(_MOST_CHANGE)) * least


@helper
def _set_phasors(nodes: Nodes, frame: int, pending: NDArray[np.float32], place: int) -> None:
    """Give a pending frame exp(j2πεt) at the time of `frame`, for the first ε and for its step."""
    i = frame // LANES * SPAN + frame % LANES
    for k in range(2):
        cos, sin = nodes.phasors[k, i], nodes.phasors[k, i + LANES]
        square = multiply(cos, sin, cos, sin)
        pending[_NODES, 2 * k, place], pending[_NODES, 2 * k + 1, place] = square


@helper
def _add_pending(
    weights: NDArray[np.float32], pending: NDArray[np.float32], count: int, out: NDArray[np.float64]
) -> None:
    """Interpolate the first `count` pending frames to each column, and add them to its sums."""
    for node in range(_NODES + 1):
        for k in range(4):
            store(pending, (node, k, count), zeros())
    for column in range(len(out)):
        sums = zeros(), zeros(), zeros()
        for i in range(0, count, LANES):
            pair, cos, sin = read_next_column(pending, _NODES, weights[column], i)
            sums = _add_terms(sums, pair, cos, sin)
        for k in range(3):
            out[column, k] += total(sums[k])
