"""The zoom transform: the Fourier transform of real rows at evenly spaced frequencies.

It computes ``Σ_t row[t] exp(-j2πtv)`` for frequencies v of any start and step, in cycles per value,
by the cheapest of three routes:

- If the frequencies are bins of a fast FFT, the row is padded or wrapped to that FFT's size.
- If they are few, the row is multiplied by a table of phasors. About its middle, its even part
  needs only cosines and its odd part only sines, which halves the work.
- Otherwise the row is divided by a Kaiser-Bessel kernel's response and padded, and that kernel
  interpolates between the bins of its FFT.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import DTypeLike, NDArray

from .._compute import (
    LANES,
    ROW_MULTIPLE,
    STRIP_BYTES,
    add_products,
    aligned_zeros,
    helper,
    kernel,
    load,
    padded,
    total,
)
from ._interpolation import KaiserBessel

Zoom = Callable[[NDArray[Any]], NDArray[Any]]
_MAX_TABLE_BYTES = 2**26
_MAX_TABLE_ROW_BYTES = 3 * 2**10  # with more frequencies, an FFT is faster
_TABLE_COST = 100  # rows that could be transformed in the time that it takes to make a table


def make_zoom(
    length: int, cycles: NDArray[np.float64], dtype: DTypeLike, n_rows: int | None = None
) -> Zoom:
    """``Σ_t row[t] · exp(-2j·π·t·cycles)`` for contiguous rows, which it may overwrite.

    The route is the cheapest: an FFT if the frequencies are among its bins, a table of phasors if
    they are few, and otherwise interpolation between an FFT's bins. Where t is 0 depends on the
    route: every row's result is turned by the same angle at each frequency.

    `n_rows` is how many rows there will be in all, if the transform will not be used again.
    """
    size, row_bytes = fft_size(cycles), 2 * len(cycles) * np.dtype(dtype).itemsize
    if size and size <= 3 * length:
        return _OnBins(size, round(cycles[0] * size), len(cycles))
    cost = row_bytes * (1 + _TABLE_COST / n_rows if n_rows else 1)
    if cost <= _MAX_TABLE_ROW_BYTES and row_bytes * length <= _MAX_TABLE_BYTES:
        return _Table(length, cycles, np.dtype(dtype))
    return _BetweenBins(length, cycles, np.dtype(dtype))


def fft_size(cycles: NDArray[np.float64]) -> int | None:
    """The size of a fast real FFT that has many `cycles` as consecutive bins, if there is one."""
    if len(cycles) < 64 or cycles[-1] > 0.5 or cycles[-1] - cycles[0] < 1e-9 * len(cycles):
        return None
    size = round((len(cycles) - 1) / (cycles[-1] - cycles[0]))
    first = round(cycles[0] * size)
    error = np.abs(cycles[[0, -1]] * size - (first, first + len(cycles) - 1)).max()
    return size if error < 1e-9 and scipy.fft.next_fast_len(size, real=True) == size else None


def _phasors(cycles: NDArray[np.float64], count: int, dtype: DTypeLike) -> NDArray[Any]:
    """``exp(2j·π·t·cycles)`` for ``t < count``, of shape (count, len(cycles)).

    Products of a coarse and a fine table save all but ``2·sqrt(count)`` of the exponentials.
    """
    side = math.isqrt(count) + 1
    angles = 2 * np.pi * np.outer(np.arange(side), cycles)
    coarse, fine = np.exp(1j * side * angles).astype(dtype), np.exp(1j * angles).astype(dtype)
    return (coarse[:, None] * fine).reshape(-1, len(cycles))[:count]


class _OnBins:
    def __init__(self, size: int, first: int, count: int) -> None:
        self._size, self._bins = size, slice(first, first + count)

    def __call__(self, rows: NDArray[Any]) -> NDArray[Any]:
        size = self._size
        for start in range(size, rows.shape[1], size):  # the bins cannot tell t from t + size
            stretch = rows[:, start : start + size]
            rows[:, : stretch.shape[1]] += stretch
        return scipy.fft.rfft(rows, size, workers=1)[:, self._bins]


class _Table:
    """Cosines and sines about the middle of a row, of shape (2, strips, half the length, width)."""

    def __init__(self, length: int, cycles: NDArray[np.float64], dtype: np.dtype[Any]) -> None:
        self._count, self._complex = len(cycles), np.result_type(dtype, np.complex64)
        half, width = (length + 1) // 2, STRIP_BYTES // dtype.itemsize
        cycles = np.pad(cycles, (0, -len(cycles) % width))
        table = _phasors(-cycles, half, self._complex)
        table *= np.exp(1j * np.pi * (length - 1) * cycles).astype(table.dtype)
        strips = table.reshape(half, -1, width).transpose(1, 0, 2)
        self._table = aligned_zeros((2, *strips.shape), dtype)
        self._table[0], self._table[1] = strips.real, strips.imag
        if length % 2:
            self._table[0, :, -1] /= 2  # the middle value is folded onto itself

    def __call__(self, rows: NDArray[Any]) -> NDArray[Any]:
        _, n_strips, half, width = self._table.shape
        folded = np.zeros((2, padded(len(rows), ROW_MULTIPLE), half), rows.dtype)
        _fold(rows, folded)
        sums = aligned_zeros((2, n_strips, folded.shape[1], width), rows.dtype)
        for part in range(2):
            add_products(folded[part], self._table[part], sums[part])
        out = np.empty((folded.shape[1], n_strips, width), self._complex)
        out.real, out.imag = sums.transpose(0, 2, 1, 3)
        return out.reshape(len(out), -1)[: len(rows), : self._count]


@kernel
def _fold(rows: NDArray[Any], out: NDArray[Any]) -> None:
    """The even and odd parts of each row, which need only the cosines and only the sines."""
    last = rows.shape[1] - 1
    for r in range(len(rows)):
        row, even, odd = rows[r], out[0, r], out[1, r]
        for t in range(len(even)):
            mirror = row[np.uint64(last - t)]
            even[t], odd[t] = row[t] + mirror, row[t] - mirror


# By the bytes of a float. Errors are about 1e-6 and 1e-12 of the largest value.
_KAISERS = {4: KaiserBessel(8, oversampling=1.5), 8: KaiserBessel(16, oversampling=1.5)}
_COLUMNS_AT_ONCE = 1024  # whose weights stay in the second-level cache from row to row


class _BetweenBins:
    """A zoom transform, with t counted from the middle of a row."""

    def __init__(self, length: int, cycles: NDArray[np.float64], dtype: np.dtype[Any]) -> None:
        kaiser = _KAISERS[dtype.itemsize]
        self._size = scipy.fft.next_fast_len(math.ceil(kaiser.oversampling * length), real=True)
        times = np.arange(length) - length // 2
        self._gains = (1 / kaiser.response(times / self._size)).astype(dtype)
        fractions, bins = np.modf(cycles % 1 * self._size)
        self._firsts = bins.astype(np.intp) - (kaiser.width // 2 - 1)
        self._weights = aligned_zeros((len(cycles), 2 * kaiser.width), dtype)
        _fill_weights(fractions - 0.5, kaiser.polynomials, np.empty(kaiser.width), self._weights)

    def __call__(self, rows: NDArray[Any]) -> NDArray[Any]:
        middle = rows.shape[1] // 2
        n_later = rows.shape[1] - middle
        centred = np.empty((len(rows), self._size), rows.dtype)
        np.multiply(rows[:, middle:], self._gains[middle:], out=centred[:, :n_later])
        np.multiply(rows[:, :middle], self._gains[:middle], out=centred[:, self._size - middle :])
        centred[:, n_later : self._size - middle] = 0
        spectra = scipy.fft.rfft(centred, workers=1)
        out = np.empty((len(rows), len(self._firsts)), spectra.dtype)
        parts = np.tile(np.eye(2, dtype=rows.dtype), LANES // 2)
        floats = spectra.view(rows.dtype), out.view(rows.dtype)
        _interpolate(self._size, self._firsts, self._weights, parts, *floats)
        return out


@kernel
def _fill_weights(
    fractions: NDArray[np.float64],
    polynomials: NDArray[np.float64],
    taps: NDArray[np.float64],
    out: NDArray[Any],
) -> None:
    """Each weight stands twice: for a bin's real part, and for its imaginary part."""
    for k in range(len(fractions)):
        for tap in range(len(taps)):
            taps[tap] = 0
        for power in range(len(polynomials)):
            for tap in range(len(taps)):
                taps[tap] = taps[tap] * fractions[k] + polynomials[power, tap]
        for tap in range(len(taps)):
            out[k, 2 * tap] = out[k, 2 * tap + 1] = taps[tap]


@kernel
def _interpolate(
    size: int,
    firsts: NDArray[np.intp],
    weights: NDArray[Any],
    parts: NDArray[Any],
    spectra: NDArray[Any],
    out: NDArray[Any],
) -> None:
    """Complex values are pairs of floats, and the rows of `parts` pick out either of a pair."""
    real, imag = load(parts, (0, 0)), load(parts, (1, 0))
    width, lanes = weights.shape[1], 4 * LANES // weights.itemsize
    n_vectors = width // lanes
    for start in range(0, len(firsts), _COLUMNS_AT_ONCE):
        for r in range(len(spectra)):
            for k in range(max(start, 0), min(start + _COLUMNS_AT_ONCE, len(firsts))):
                place = 2 * firsts[k]
                if place < 0 or place + width > spectra.shape[1]:
                    values = _past_the_ends(spectra[r], size, firsts[k], weights[k])
                    out[r, 2 * k], out[r, 2 * k + 1] = values
                    continue
                terms = load(spectra, (r, place)) * load(weights, (k, 0))
                for i in range(1, n_vectors):
                    terms += load(spectra, (r, place + i * lanes)) * load(weights, (k, i * lanes))
                out[r, 2 * k], out[r, 2 * k + 1] = total(terms * real), total(terms * imag)


@helper
def _past_the_ends(
    spectrum: NDArray[Any], size: int, first: int, weights: NDArray[Any]
) -> tuple[float, float]:
    """A real row's spectrum repeats, and its upper half is the conjugate of the lower."""
    real = imag = 0.0
    place = first % size
    for tap in range(0, len(weights), 2):
        source, sign = (place, 1) if 2 * place <= size else (size - place, -1)
        real += weights[tap] * spectrum[2 * source]
        imag += weights[tap] * spectrum[2 * source + 1] * sign
        place = place + 1 if place + 1 < size else 0
    return real, imag
