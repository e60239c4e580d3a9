"""The classical averaged cyclic periodogram, ``abs(Σ Y X*)² / (Σ abs(Y)² Σ abs(X)²)``.

It is computed in the lag domain, in a time that hardly depends on the number of columns. Writing
out Y and X makes ``Σ_i Y_i X_i*`` a sum over pairs of samples. Sort the pairs by their lag τ and
their centre t, and let W_τ[t] be the sum over the frames of the window's two weights. Then

    p_τ[t] = W_τ[t] y[t + τ/2] x[t - τ/2]
    C_τ(ε) = Σ_t p_τ[t] exp(-j2πεt/fs)
    Σ_i Y_i X_i* = Σ_τ C_τ(ε) exp(-j2πfτ/fs)

`_lag_products` gives each p_τ decimated, a zoom transform turns that into C_τ, and an FFT over the
lags gives every row of the numerator.

The denominators are the mean spectrum at ``f ± ε/2``. With p_τ a signal's own products, and ε an
order α times the speed s(t), which is 1 for a map in Hz, that is

    Σ_τ Σ_t p_τ[t] exp(-j2π(f ± α·s(t)/2)τ/fs)

It is so smooth in α and in s that a few Chebyshev nodes of each give it to rounding error.

All is float64, because the value of a weak band is here the difference of large sums.
"""

import math
from functools import cached_property
from itertools import product

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ..._compute import (
    ROW_MULTIPLE,
    STRIP_BYTES,
    add_products,
    aligned_zeros,
    blocks,
    kernel,
    padded,
    run,
)
from .._frames import Scaled
from .._grid import Grid
from .._interpolation import chebyshev_nodes
from .._zoom import Zoom, make_zoom
from ._base import Estimator
from ._lag_products import (
    Decimation,
    LagGroups,
    decimate_in_angle,
    decimate_in_time,
    decimate_products,
    extend,
    plan_lags,
    window_overlaps,
)

_TASK_GROUPS = 4
_TASK_SAMPLES = 2**16
_TASK_CELLS = 2**14
_MAX_KEPT_NPERSEG = 256  # the overlaps of all lags take its square


class Sample(Estimator):
    """Exact but for the aliases of the decimation, which are below 1e-11."""

    @cached_property
    def _decimation(self) -> Decimation:
        if self.rotation is None:
            return decimate_in_time(self.grid)
        return decimate_in_angle(self.grid, self.rotation)

    @cached_property
    def _zoom(self) -> Zoom:
        n_rows = None if self.rotation is None else self.grid.nperseg
        return make_zoom(self._decimation.n_points, self._decimation.cycles, np.float64, n_rows)

    @cached_property
    def _powers(self) -> "_Powers":
        return _Powers(self.grid, self._decimation.speeds)

    @cached_property
    def _own_groups(self) -> list[tuple[LagGroups, NDArray[np.float64] | None]]:
        """The tasks for one signal, with their overlaps if those are small enough to keep."""
        grid, steady = self.grid, self.rotation is None
        # In orders the powers come from each lag's own points, and a task pays for its weights.
        size = 2 * _TASK_GROUPS
        if steady:
            size = min(_TASK_GROUPS, _TASK_CELLS // self._decimation.n_points + 1)
        tasks = plan_lags(grid.nperseg, grid.nfft, size, signed=False, fold=steady)
        keep = grid.nperseg <= _MAX_KEPT_NPERSEG
        return [(groups, window_overlaps(grid, groups) if keep else None) for groups in tasks]

    def _nanoseconds(self) -> float:
        return self.grid.n_times * self.grid.nperseg + 20 * math.prod(self.grid.shape)

    def _fill(self, y: Scaled, x: Scaled, out: NDArray[np.float64], n_threads: int) -> None:
        grid, powers = self.grid, self._powers
        tasks = self._own_groups
        if y is not x:
            signed = plan_lags(grid.nperseg, grid.nfft, _TASK_GROUPS, signed=True, fold=False)
            tasks = [(groups, None) for groups in signed]
        cyclic = [
            np.empty((len(out), len(groups.slots), grid.n_cyclic), np.complex128)
            for groups, _ in tasks
        ]
        y_sums = x_sums = self._sum_lags(y, x, tasks, cyclic, n_threads)
        if y is not x:
            y_sums, x_sums = (
                self._sum_lags(z, z, self._own_groups, None, n_threads) for z in (y, x)
            )
        at_nodes, floors = powers.at_nodes(y_sums, x_sums)

        def fill(which: slice, columns: slice) -> None:
            lags = np.zeros((len(out[which]), grid.nfft, columns.stop - columns.start), complex)
            for (groups, _), sums in zip(tasks, cyclic, strict=True):
                corrections = self._decimation.corrections[groups.parity, columns]
                _place(sums[which], columns.start, corrections, groups.slots, lags)
            cross = scipy.fft.fft(lags, axis=1, overwrite_x=True, workers=1)
            power = powers.at_columns(at_nodes[which], columns)
            _coherence(cross, power, floors[which], grid.bins.start, columns.start, out[which])

        columns_at_once = padded(_TASK_CELLS // grid.nfft + 1, _WIDTH)
        rectangles = [
            (which, columns)
            for which in blocks(len(out), columns_at_once // grid.n_cyclic)
            for columns in blocks(grid.n_cyclic, columns_at_once)
        ]
        run(fill, rectangles, n_threads)

    def _sum_lags(
        self,
        y: Scaled,
        x: Scaled,
        tasks: list[tuple[LagGroups, NDArray[np.float64] | None]],
        cyclic: list[NDArray[np.complex128]] | None,
        n_threads: int,
    ) -> NDArray[np.float64]:
        """Write each task's transformed products into `cyclic`, and return what `_Powers` needs."""
        grid, decimation, zoom, powers = self.grid, self._decimation, self._zoom, self._powers
        later = extend(y.samples, grid)
        earlier = np.ascontiguousarray((later if x is y else extend(x.samples, grid))[:, ::-1])
        # Lags that the window does not reach go to a spare place at the end.
        by_speed = np.zeros((len(later), grid.nperseg + 1, powers.n_speeds))

        def transform(which: slice, task: int) -> None:
            groups, overlaps = tasks[task]
            overlaps = window_overlaps(grid, groups) if overlaps is None else overlaps
            points, sums = decimate_products(
                later[which], earlier[which], grid, groups, overlaps, decimation
            )
            lags = np.minimum(abs(groups.lags), grid.nperseg)
            if self.rotation is not None:
                by_speed[which, lags.ravel()[: points.shape[1]]] = powers.sums_by_speed(points)
            else:
                in_use = lags.swapaxes(0, 1).reshape(lags.shape[1], -1)[:, : points.shape[1]]
                by_run = sums.swapaxes(1, 2).reshape(len(sums), len(in_use), -1)
                by_speed[which, in_use, 0] = by_run[..., : points.shape[1]]
            if cyclic is not None:
                spectra = zoom(points.reshape(-1, decimation.n_points))
                cyclic[task][which] = spectra.reshape(*points.shape[:2], -1)

        signal_blocks = blocks(len(later), _TASK_SAMPLES // grid.n_times)
        run(transform, list(product(signal_blocks, range(len(tasks)))), n_threads)
        return by_speed[:, :-1]


@kernel
def _place(
    sums: NDArray[np.complex128],
    first_column: int,
    corrections: NDArray[np.complex128],
    slots: NDArray[np.intp],
    out: NDArray[np.complex128],
) -> None:
    """Add some columns of `sums` (signals, lags, cyclic) to their slots in `out`, corrected."""
    for s in range(len(out)):
        for lag in range(len(slots)):
            source = sums[s, lag, first_column:]
            for slot in slots[lag]:
                if slot >= 0:
                    target = out[s, slot]
                    for k in range(len(target)):
                        target[k] += source[k] * corrections[k]


@kernel
def _coherence(
    cross: NDArray[np.complex128],
    power: NDArray[np.float64],
    floors: NDArray[np.float64],
    first_bin: int,
    first_column: int,
    out: NDArray[np.float64],
) -> None:
    """Finish some columns of the map, from `cross` of shape (signals, nfft, columns)."""
    for s in range(len(out)):
        y_floor, x_floor = floors[s, 0], floors[s, 1]
        for row in range(out.shape[1]):
            for strip in range(len(power)):
                totals = cross[s, first_bin + row, strip * _WIDTH : (strip + 1) * _WIDTH]
                above, below = power[strip, s, row, 0], power[strip, s, row, 1]
                values = out[s, row, first_column + strip * _WIDTH :]
                for k in range(len(totals)):
                    size = totals[k].real * totals[k].real + totals[k].imag * totals[k].imag
                    valid = (above[k] > y_floor) & (below[k] > x_floor)
                    values[k] = min(size / (above[k] * below[k]), 1.0) if valid else 0.0


_WIDTH = STRIP_BYTES // 8  # columns of a matrix product that go together
_ROUNDING_FLOOR = 1e-14  # a power this far below the strongest is rounding error


class _Powers:
    """The denominators on one grid. In orders, `speeds` has the shaft's at each point, in Hz."""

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

    def sums_by_speed(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        """From the points (signals, lags, points) to their share (signals, lags, speed nodes)."""
        rows = points.reshape(-1, points.shape[2])
        if len(rows) % ROW_MULTIPLE:
            rows = np.pad(rows, ((0, -len(rows) % ROW_MULTIPLE), (0, 0)))
        sums = _multiply(rows, self._speed_basis).transpose(1, 0, 2).reshape(len(rows), -1)
        return sums[: math.prod(points.shape[:2]), : self.n_speeds].reshape(*points.shape[:2], -1)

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
        """`powers` at columns that start on a strip: (strips, signals, rows, 2, _WIDTH)."""
        basis = self._cyclic_basis[columns.start // _WIDTH : -(-columns.stop // _WIDTH)]
        values = _multiply(powers.reshape(-1, powers.shape[-1]), basis)
        return values.reshape(len(basis), *powers.shape[:-1], _WIDTH)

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
    out = aligned_zeros((len(strips), len(left), _WIDTH), np.float64)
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
    strips = aligned_zeros((-(-matrix.shape[1] // _WIDTH), len(matrix), _WIDTH), np.float64)
    whole = matrix.shape[1] // _WIDTH
    strips[:whole] = matrix[:, : whole * _WIDTH].reshape(len(matrix), whole, _WIDTH).swapaxes(0, 1)
    strips[whole:, :, : matrix.shape[1] % _WIDTH] = matrix[:, whole * _WIDTH :]
    return strips
