"""Kendall's correlation of complex values: the mean of ``sgn(Y_i - Y_k) sgn(X_i - X_k)*``.

Frames stand in a circle, and each is paired with those 1, 2, ... places on. Going half way round
meets every pair. Stopping early samples the pairs, without bias once the frames are shuffled.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._compute import (
    LANES,
    aligned_zeros,
    helper,
    keep_first,
    kernel,
    load,
    padded,
    rsqrt,
    splat,
    total,
    zeros,
)
from .._grid import Grid
from .._rotation import Rotation
from .._spectra import Nodes, Tile, fill_pair
from ._paired import PairedEstimator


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
