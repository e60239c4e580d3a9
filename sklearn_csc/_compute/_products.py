"""A small matrix product.

BLAS would start threads of its own and may round differently with their number. This one is
serial, and each row of its result depends on that row of the left factor alone.
"""

from typing import Any

from numpy.typing import NDArray

from ._jit import helper, kernel
from ._vectors import BYTES, has_wide_registers, load, splat, store

ROW_MULTIPLE = 4
STRIP_BYTES: int = 2 * BYTES  # two vectors
_PANEL = 128  # rows of the right factor that stay in the first-level cache


@helper
def _load_rows(array: NDArray[Any], i: int, k: int) -> Any:
    return (
        load(array, (i, k)),
        load(array, (i + 1, k)),
        load(array, (i + 2, k)),
        load(array, (i + 3, k)),
    )


@helper
def _add_term(sums: Any, left: NDArray[Any], i: int, t: int, right: Any) -> Any:
    return (
        sums[0] + splat(left[i, t]) * right,
        sums[1] + splat(left[i + 1, t]) * right,
        sums[2] + splat(left[i + 2, t]) * right,
        sums[3] + splat(left[i + 3, t]) * right,
    )


@helper
def _add_panel(
    left: NDArray[Any], right: NDArray[Any], start: int, stop: int, out: NDArray[Any]
) -> None:
    """``out += left[:, start:stop] @ right[start:stop]``, with the sums in eight registers."""
    half = STRIP_BYTES // 2 // out.itemsize
    terms = range(max(start, 0), stop)  # so that no index is checked for being negative
    for i in range(0, len(out), ROW_MULTIPLE):
        first = _load_rows(out, i, 0)
        second = _load_rows(out, i, half)
        for t in terms:
            first = _add_term(first, left, i, t, load(right, (t, 0)))
            if has_wide_registers():
                second = _add_term(second, left, i, t, load(right, (t, half)))
        if not has_wide_registers():
            for t in terms:
                second = _add_term(second, left, i, t, load(right, (t, half)))
        for row in range(ROW_MULTIPLE):
            store(out, (i + row, 0), first[row])
            store(out, (i + row, half), second[row])


@kernel
def add_products(left: NDArray[Any], rights: NDArray[Any], out: NDArray[Any]) -> None:
    """``out[k] += left @ rights[k]``, where a wide right factor has been cut into strips.

    `left` has shape (rows, terms), with a multiple of `ROW_MULTIPLE` rows. `rights` has shape
    (strips, terms, width) and `out` (strips, rows, width), where a width takes `STRIP_BYTES`.
    """
    for k in range(len(rights)):
        for start in range(0, rights.shape[1], _PANEL):
            _add_panel(left, rights[k], start, min(start + _PANEL, rights.shape[1]), out[k])
