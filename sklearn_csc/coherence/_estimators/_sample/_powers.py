"""The denominators ``Σ abs(Y)²`` and ``Σ abs(X)²``: the mean spectrum at ``f ± ε/2``.

With ``p_τ[t]`` a signal's own products, and ε an order α times the speed ``s(t)``, it is

    Σ_τ Σ_t p_τ[t] exp(-j2π(f ± α·s(t)/2)τ/fs)

It is so smooth in α and in s that a few Chebyshev nodes of each give it to rounding error.
"""

import math

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ...._compute import ROW_MULTIPLE, STRIP_BYTES, add_products, aligned_zeros, padded
from ..._grid import Grid
from ..._spectra import chebyshev_nodes

WIDTH = STRIP_BYTES // 8  # columns of a matrix product that go together
_ROUNDING_FLOOR = 1e-14  # a power this far below the strongest is rounding error


class Powers:
    """The tables for one grid, and for the `speeds` of its cells if it is in orders."""

    def __init__(self, grid: Grid, speeds: NDArray[np.float64] | None) -> None:
        self._grid = grid
        speeds = np.ones(1) if speeds is None else speeds
        cyclic, radians = grid.cyclic_frequencies, np.pi * grid.nperseg / grid.fs
        speed_nodes, speed_basis = _nodes(speeds, radians * cyclic[-1])
        cyclic_nodes, cyclic_basis = _nodes(cyclic, radians * speeds.max())
        self._speed_basis, self._cyclic_basis = _in_strips(speed_basis.T), _in_strips(cyclic_basis)
        self.n_speeds = len(speed_nodes)
        self._steps = np.exp(-1j * np.pi / grid.fs * np.outer(speed_nodes, cyclic_nodes))
        self._first_shifts = self._shifts(0)

    def sums_by_speed(self, cells: NDArray[np.float64]) -> NDArray[np.float64]:
        """From the cells (signals, lags, cells) to their share (signals, lags, speed nodes)."""
        rows = cells.reshape(-1, cells.shape[2])
        if len(rows) % ROW_MULTIPLE:
            rows = np.pad(rows, ((0, -len(rows) % ROW_MULTIPLE), (0, 0)))
        sums = _multiply(rows, self._speed_basis).transpose(1, 0, 2).reshape(len(rows), -1)
        return sums[: math.prod(cells.shape[:2]), : self.n_speeds].reshape(*cells.shape[:2], -1)

    def at_nodes(
        self, y_sums: NDArray[np.float64], x_sums: NDArray[np.float64]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """From sums (signals, lags, speeds): powers (signals, rows, Y/X, nodes), and floors."""
        grid, bins = self._grid, np.arange(self._grid.bins.start, self._grid.bins.stop)
        y_spectra = self._spectra(y_sums)
        x_spectra = y_spectra if x_sums is y_sums else self._spectra(x_sums)
        powers = np.zeros(
            (len(y_sums), padded(len(bins), ROW_MULTIPLE // 2), 2, x_spectra.shape[2])
        )
        powers[:, : len(bins), 0] = 2 * y_spectra[:, bins]
        powers[:, : len(bins), 1] = 2 * x_spectra[:, -bins % grid.nfft]
        sizes = [np.abs(sums.sum(axis=2)).sum(axis=1) for sums in (y_sums, x_sums)]
        return powers, _ROUNDING_FLOOR * np.column_stack(sizes)

    def at_columns(self, powers: NDArray[np.float64], columns: slice) -> NDArray[np.float64]:
        """`powers` at columns that start on a strip: (strips, signals, rows, 2, WIDTH)."""
        basis = self._cyclic_basis[columns.start // WIDTH : -(-columns.stop // WIDTH)]
        values = _multiply(powers.reshape(-1, powers.shape[-1]), basis)
        return values.reshape(len(basis), *powers.shape[:-1], WIDTH)

    def _shifts(self, speed_node: int) -> NDArray[np.complex128]:
        """``exp(-jπαsτ/fs)``, of shape (lags, cyclic nodes)."""
        shifts = np.empty((self._grid.nperseg, self._steps.shape[1]), np.complex128)
        shifts[0], shifts[1:] = 1, self._steps[speed_node]
        np.cumprod(shifts, axis=0, out=shifts)
        shifts[0] = 0.5  # twice the real part of a one-sided sum would count lag 0 twice
        return shifts

    def _spectra(self, sums: NDArray[np.float64]) -> NDArray[np.float64]:
        lags = sums[:, :, 0, None] * self._first_shifts
        for node in range(1, self.n_speeds):
            lags += sums[:, :, node, None] * self._shifts(node)
        return scipy.fft.fft(lags, self._grid.nfft, axis=1, overwrite_x=True, workers=1).real


def _multiply(left: NDArray[np.float64], strips: NDArray[np.float64]) -> NDArray[np.float64]:
    out = aligned_zeros((len(strips), len(left), WIDTH), np.float64)
    add_products(left, strips, out)
    return out


def _nodes(
    points: NDArray[np.float64], radians: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Nodes for a function that turns by at most `radians` per unit, and the way back to `points`.

    The way back is a matrix of shape (nodes, points).
    """
    half = np.ptp(points) / 2
    count, log_error = 1, math.log(max(radians * half, 1e-300))
    while log_error > math.log(1e-15) and count < len(points):
        count += 1
        log_error += math.log(radians * half / (2 * count))
    if count == len(points):
        return points, np.eye(count)
    return chebyshev_nodes(points, count)


def _in_strips(matrix: NDArray[np.float64]) -> NDArray[np.float64]:
    """`matrix` as `add_products` takes a right factor."""
    strips = aligned_zeros((-(-matrix.shape[1] // WIDTH), len(matrix), WIDTH), np.float64)
    whole = matrix.shape[1] // WIDTH
    strips[:whole] = matrix[:, : whole * WIDTH].reshape(len(matrix), whole, WIDTH).swapaxes(0, 1)
    strips[whole:, :, : matrix.shape[1] % WIDTH] = matrix[:, whole * WIDTH :]
    return strips
