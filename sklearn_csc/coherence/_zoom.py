"""The Fourier transform of real rows at evenly spaced frequencies of any start and step."""

import math
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import DTypeLike, NDArray
from scipy.signal import ZoomFFT

from ._kernels.lanes import aligned_zeros, padded
from ._kernels.products import COLUMN_MULTIPLE, ROW_MULTIPLE, add_product

_MAX_TABLE_BYTES = 2**25
_MAX_TABLE_ROW_BYTES = 2**12  # with more frequencies, the chirp transform is faster


def phasors(cycles: NDArray[np.float64], count: int, dtype: DTypeLike) -> NDArray[Any]:
    """``exp(2j·π·t·cycles)`` for ``t < count``, of shape (count, len(cycles)).

    Products of a coarse and a fine table save all but ``2·sqrt(count)`` of the exponentials.
    """
    side = math.isqrt(count) + 1
    angles = 2 * np.pi * np.outer(np.arange(side), cycles)
    coarse, fine = np.exp(1j * side * angles).astype(dtype), np.exp(1j * angles).astype(dtype)
    return (coarse[:, None] * fine).reshape(-1, len(cycles))[:count]


class Zoom:
    """``Σ_t row[t] · exp(-2j·π·t·cycles)`` for rows of `length` values, by the cheapest route.

    That is a padded FFT if the frequencies are among its bins, a table of phasors if they are
    few, and otherwise the chirp z-transform.
    """

    def __init__(self, length: int, cycles: NDArray[np.float64], dtype: DTypeLike) -> None:
        self._length, self._count = length, len(cycles)
        self._complex = np.result_type(dtype, np.complex64)
        self._fft = _matching_fft(length, cycles)
        self._table = self._chirp = None
        row_bytes = self._count * self._complex.itemsize
        if self._fft is not None:
            return
        if self._count == 1 or row_bytes <= min(_MAX_TABLE_ROW_BYTES, _MAX_TABLE_BYTES / length):
            n_columns = padded(self._count, COLUMN_MULTIPLE // 2)
            self._table = aligned_zeros((length, 2 * n_columns), dtype)
            self._table.view(self._complex)[:, : self._count] = phasors(
                -cycles, length, self._complex
            )
        else:
            self._chirp = ZoomFFT(length, cycles[[0, -1]], self._count, fs=1, endpoint=True)

    def __call__(self, rows: NDArray[Any]) -> NDArray[Any]:
        """Transform contiguous `rows`; anything in them past `length` must be zero."""
        if self._fft is not None:
            size, first = self._fft
            return scipy.fft.rfft(rows, size, workers=1)[:, first : first + self._count]
        if self._chirp is not None:
            return self._chirp(rows[:, : self._length])
        assert self._table is not None
        n_rows = len(rows)
        if n_rows % ROW_MULTIPLE:
            rows = np.concatenate([rows, np.zeros_like(rows, shape=(-n_rows % 4, rows.shape[1]))])
        out = aligned_zeros((len(rows), self._table.shape[1]), rows.dtype)
        add_product(rows, self._table, out)
        return out.view(self._complex)[:n_rows, : self._count]


def _matching_fft(length: int, cycles: NDArray[np.float64]) -> tuple[int, int] | None:
    """The size of a fast FFT that has many `cycles` as consecutive bins, and the first one."""
    if len(cycles) < 64 or cycles[-1] > 0.5:
        return None
    size = round((len(cycles) - 1) / (cycles[-1] - cycles[0]))
    first = round(cycles[0] * size)
    error = np.abs(cycles[[0, -1]] * size - (first, first + len(cycles) - 1)).max()
    fits = error < 1e-9 and length <= size <= 4 * length
    return (size, first) if fits and scipy.fft.next_fast_len(size, real=True) == size else None
