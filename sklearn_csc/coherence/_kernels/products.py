"""A small matrix product.

BLAS would start threads of its own and may round differently with their number. This one is
serial, and each row of its result depends on that row of the left factor alone.
"""

from typing import Any

from numpy.typing import NDArray

from .jit import helper, kernel
from .lanes import LANES, load, splat, store

ROW_MULTIPLE = 4
COLUMN_MULTIPLE = 2 * LANES
_PANEL = 192  # rows of the right factor that stay in the first-level cache


@helper
def add_panel(
    left: NDArray[Any], right: NDArray[Any], start: int, stop: int, out: NDArray[Any]
) -> None:
    """``out += left[:, start:stop] @ right[start:stop]``, four rows by two vectors at a time."""
    width = 4 * LANES // out.itemsize
    for j in range(0, out.shape[1], 2 * width):
        k = j + width
        for i in range(0, out.shape[0], ROW_MULTIPLE):
            a0, a1 = load(out, (i, j)), load(out, (i, k))
            b0, b1 = load(out, (i + 1, j)), load(out, (i + 1, k))
            c0, c1 = load(out, (i + 2, j)), load(out, (i + 2, k))
            d0, d1 = load(out, (i + 3, j)), load(out, (i + 3, k))
            for t in range(max(start, 0), stop):
                r0, r1 = load(right, (t, j)), load(right, (t, k))
                a, b = splat(left[i, t]), splat(left[i + 1, t])
                c, d = splat(left[i + 2, t]), splat(left[i + 3, t])
                a0, a1, b0, b1 = a0 + a * r0, a1 + a * r1, b0 + b * r0, b1 + b * r1
                c0, c1, d0, d1 = c0 + c * r0, c1 + c * r1, d0 + d * r0, d1 + d * r1
            for row, first, second in ((0, a0, a1), (1, b0, b1), (2, c0, c1), (3, d0, d1)):
                store(out, (i + row, j), first)
                store(out, (i + row, k), second)


@kernel
def add_product(left: NDArray[Any], right: NDArray[Any], out: NDArray[Any]) -> None:
    """``out += left @ right``, for `out` padded to `ROW_MULTIPLE` by `COLUMN_MULTIPLE`."""
    for start in range(0, len(right), _PANEL):
        add_panel(left, right, start, min(start + _PANEL, len(right)), out)
