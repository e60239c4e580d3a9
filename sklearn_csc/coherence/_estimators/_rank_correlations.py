"""Kendall's and Spearman's correlations between the complex spectra Y and X.

Kendall's ρ is the mean, over pairs of frames, of ``sgn(Y_i - Y_k) sgn(X_i - X_k)*``, and the map is
``sin²(π·abs(ρ)/2)``. The frames stand in a circle, and each is paired with those 1, 2, ... places
on, so that a vector of frames meets its partners by plain loads. Going half way round meets every
pair. Stopping early samples the pairs, without bias once the frames are shuffled.

Spearman's ρ is the classical correlation between ``rank a + j rank b`` and ``rank c + j rank d``,
where ``Y = a + jb`` and ``X = c + jd``, and the map is ``(2 sin(πρ/6))²``.

For real Gaussian variables, those sines turn either ρ into the ordinary correlation.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._compute import (
    LANES,
    MIN_BUCKETED,
    N_BUCKETS,
    aligned_zeros,
    blocks,
    helper,
    keep_first,
    kernel,
    load,
    padded,
    rank_by_buckets,
    rank_in_place,
    rsqrt,
    splat,
    total,
    zeros,
)
from .._grid import Grid
from .._pairs import Nodes, Tile, fill_pair
from .._rotation import Rotation
from ._base import PairedEstimator


class Kendall(PairedEstimator):
    """Quadratic in the number of frames, or linear with `pairs_per_frame`."""

    def __init__(self, grid: Grid, rotation: Rotation | None, pairs_per_frame: int | None) -> None:
        self._n_offsets = min(pairs_per_frame or grid.n_frames, grid.n_frames // 2)
        self._exact = self._n_offsets == grid.n_frames // 2
        self._frame_nanoseconds = 1 + 0.3 * self._n_offsets
        # RandomState's stream is frozen, so the sample of pairs is the same in every NumPy.
        order = None if self._exact else np.random.RandomState(0).permutation(grid.n_frames)
        super().__init__(grid, rotation, order)

    def _faster_way(self) -> str:
        if not self._exact:
            return super()._faster_way()
        return "Exact Kendall compares all pairs of frames: pairs_per_frame=64 samples them."

    def _fill_tile(self, tile: Tile, nodes: Nodes | None, out: NDArray[np.float64]) -> None:
        circle = aligned_zeros((4, padded(tile.n_frames + self._n_offsets) + LANES))
        _correlate(tile, self._n_offsets, circle, out)
        out[:] = np.sin(np.pi / 2 * out) ** 2


@kernel
def _correlate(
    tile: Tile, n_offsets: int, circle: NDArray[np.float32], out: NDArray[np.float64]
) -> None:
    count = tile.n_frames
    # With an even count, the offset half way round meets each of its pairs twice.
    last_weight = 0.5 if 2 * n_offsets == count else 1.0
    for row in range(out.shape[0]):
        for column in range(out.shape[1]):
            fill_pair(tile, row, column, circle)
            for part in range(4):
                head, tail = circle[part], circle[part, count:]
                for i in range(n_offsets):
                    tail[i] = head[i]
            real = imag = zeros()
            for i in range(0, count, LANES):
                p, q = _concordance(circle, i, 1, n_offsets)
                last_p, last_q = _concordance(circle, i, n_offsets, n_offsets + 1)
                weight = splat(np.float32(last_weight))
                real += keep_first(p + weight * last_p, count - i)
                imag += keep_first(q + weight * last_q, count - i)
            n_pairs = count * (n_offsets - 1 + last_weight)
            out[row, column] = math.hypot(total(real), total(imag)) / n_pairs


@helper
def _concordance(circle: NDArray[np.float32], i: int, start: int, stop: int) -> tuple[Any, Any]:
    """For the vector of frames at `i`, the sum of sign products over a range of offsets."""
    a0, b0 = load(circle, (0, i)), load(circle, (1, i))
    c0, d0 = load(circle, (2, i)), load(circle, (3, i))
    tiny = splat(np.float32(1e-36))
    real = imag = zeros()
    for k in range(i + start, i + stop):
        a, b = a0 - load(circle, (0, k)), b0 - load(circle, (1, k))
        c, d = c0 - load(circle, (2, k)), d0 - load(circle, (3, k))
        p, q = a * c + b * d, b * c - a * d
        inverse = rsqrt(tiny + p * p + q * q)
        real += p * inverse
        imag += q * inverse
    return real, imag


_VALUES_AT_ONCE = 2**17  # sorted in one go, within the second-level cache
_UNDONE = -1.0


class Spearman(PairedEstimator):
    """Ranks a, b, c and d by buckets where that is close enough, and by sorting elsewhere."""

    _frame_nanoseconds = 12

    def _fill_tile(self, tile: Tile, nodes: Nodes | None, out: NDArray[np.float64]) -> None:
        width, rho = padded(tile.n_frames), out.reshape(-1)
        rho[:] = _UNDONE
        if tile.n_frames >= MIN_BUCKETED:
            scratch = aligned_zeros((4, width)), np.empty(width, np.uint16)
            _correlate_by_buckets(tile, *scratch, aligned_zeros((N_BUCKETS + LANES,)), out)
        undone = np.flatnonzero(rho == _UNDONE)
        cells_at_once = max(1, min(len(undone), _VALUES_AT_ONCE // (4 * width)))
        pairs = aligned_zeros((cells_at_once, 4, width))
        for which in blocks(len(undone), cells_at_once):
            cells = undone[which]
            _fill_pairs(tile, cells, pairs)
            rank_in_place(pairs[: len(cells)].reshape(-1, width), tile.n_frames)
            _correlate_ranks(pairs, cells, rho)
        out[:] = (2 * np.sin(np.pi / 6 * out)) ** 2


@kernel
def _correlate_by_buckets(
    tile: Tile,
    pair: NDArray[np.float32],
    codes: NDArray[np.uint16],
    table: NDArray[np.float32],
    out: NDArray[np.float64],
) -> None:
    """Write ρ of the cells whose values the buckets tell apart, and leave the others."""
    for row in range(out.shape[0]):
        n_failures = 0  # in a row: its cells are alike, so after a few the rest are not tried
        for column in range(out.shape[1]):
            fill_pair(tile, row, column, pair)
            part = 0
            while part < 4 and rank_by_buckets(pair[part, : tile.n_frames], True, codes, table):
                part += 1
            if part == 4:
                out[row, column], n_failures = _pearson(pair), 0
            elif (n_failures := n_failures + 1) == 4:
                break


@kernel
def _fill_pairs(tile: Tile, cells: NDArray[np.intp], pairs: NDArray[np.float32]) -> None:
    for k in range(len(cells)):
        row, column = divmod(cells[k], len(tile.offsets))
        fill_pair(tile, row, column, pairs[k])


@kernel
def _correlate_ranks(
    pairs: NDArray[np.float32], cells: NDArray[np.intp], out: NDArray[np.float64]
) -> None:
    for k in range(len(cells)):
        out[cells[k]] = _pearson(pairs[k])


@helper
def _pearson(pair: NDArray[np.float32]) -> float:
    real = imag = y_power = x_power = zeros()
    for i in range(0, pair.shape[1], LANES):
        a, b = load(pair, (0, i)), load(pair, (1, i))
        c, d = load(pair, (2, i)), load(pair, (3, i))
        real += a * c + b * d
        imag += b * c - a * d
        y_power += a * a + b * b
        x_power += c * c + d * d
    scale = math.sqrt(np.float64(total(y_power)) * total(x_power))
    return math.hypot(total(real), total(imag)) / scale if scale > 0 else 0.0
