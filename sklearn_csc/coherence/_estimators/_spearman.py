"""Spearman's correlation: Pearson's, between the ranks of the real and imaginary parts."""

import math

import numpy as np
from numpy.typing import NDArray

from ..._compute import (
    LANES,
    MIN_BUCKETED,
    N_BUCKETS,
    aligned_zeros,
    blocks,
    helper,
    kernel,
    load,
    padded,
    rank_by_buckets,
    rank_in_place,
    total,
    zeros,
)
from .._spectra import Nodes, Tile, fill_pair
from ._paired import PairedEstimator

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
