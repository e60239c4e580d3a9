"""What the estimators share, and the estimator that calls a user's own statistic.

An `Estimator` turns signals of one segment each into maps on its grid. A `PairedEstimator` does so
by reading the spectra Y and X of each cell, and comparing them over the frames.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._compute import aligned_zeros, blocks, kernel, padded, run, without_cached_properties
from ..._validation import warn
from .._frames import Scaled, centre_and_scale
from .._grid import Grid
from .._pairs import Nodes, PairSource, Tile, fill_pair
from .._rotation import Rotation

_SLOW_SECONDS = 80


class Estimator(ABC):
    """Turns signals into maps on one grid: in Hz, or in orders of a `rotation`.

    Tables that do not depend on the samples are cached properties: built on first use, and kept
    for the next signal.
    """

    def __init__(self, grid: Grid, rotation: Rotation | None = None) -> None:
        self.grid = grid
        self.rotation = rotation

    def __getstate__(self) -> dict[str, Any]:
        """Leave the tables behind: another process builds them sooner than it could read them."""
        return without_cached_properties(self)

    def maps(
        self, signals: NDArray[Any], n_threads: int = 1, y: NDArray[Any] | None = None
    ) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """Maps (signals, frequencies, cyclic) of finite `signals`, and which ones are dead.

        `signals` has shape (signals, grid.n_times). A dead signal is constant, and its map is 0.
        With `y`, of the same shape, Y comes from its rows and X from those of `signals`.
        """
        first = centre_and_scale(signals)
        second = first if y is None else centre_and_scale(y)
        out = np.zeros((len(signals), *self.grid.shape))
        self._fill(second, first, out, n_threads)
        return out, (first.units == 0) | (second.units == 0)

    def warn_if_slow(self, n_signals: float, remedy: str = "") -> None:
        """Warn before work that takes minutes. `remedy` is one that the caller can offer."""
        seconds = n_signals * self._nanoseconds() / 1e9
        if seconds > _SLOW_SECONDS:
            warn(
                f"This will take minutes: roughly {seconds / 60:,.1f} on one core. "
                f"{remedy}{self._faster_way()}".strip()
            )

    def _faster_way(self) -> str:
        return "The estimator 'rank_envelope' is far faster."

    @abstractmethod
    def _nanoseconds(self) -> float:
        """Roughly what one map costs on one core."""

    @abstractmethod
    def _fill(self, y: Scaled, x: Scaled, out: NDArray[np.float64], n_threads: int) -> None:
        """Write the maps into the zeros of `out`. For one signal, `y` is `x`."""


class PairedEstimator(Estimator):
    """Cuts the map into tasks of a few rows, and leaves each cell's statistic to a subclass."""

    _frame_nanoseconds: float  # what one frame of one cell costs
    _task_nanoseconds = 2e7

    def __init__(
        self, grid: Grid, rotation: Rotation | None, frame_order: NDArray[np.intp] | None = None
    ) -> None:
        super().__init__(grid, rotation)
        self._source = PairSource(grid, rotation, frame_order)
        self._most_columns = self._source.most_columns  # in a block

    def _tables(self, cyclic: NDArray[np.float64]) -> tuple[Tile, Nodes | None]:
        """The tile of a block of columns, and its nodes if the estimator interpolates to them."""
        return self._source.tile(cyclic), None

    @abstractmethod
    def _fill_tile(self, tile: Tile, nodes: Nodes | None, out: NDArray[np.float64]) -> None:
        """Write the map values of `tile` into the zeros of `out`, of shape (rows, columns)."""

    def _nanoseconds(self) -> float:
        return math.prod(self.grid.shape) * self.grid.n_frames * self._frame_nanoseconds

    @cached_property
    def _column_blocks(self) -> list[slice]:
        """Blocks of equal size to within a column, so that none is too narrow for its nodes."""
        count = math.ceil(self.grid.n_cyclic / self._most_columns)
        edges = [k * self.grid.n_cyclic // count for k in range(count + 1)]
        return [slice(start, stop) for start, stop in pairwise(edges)]

    @cached_property
    def _first_tables(self) -> tuple[Tile, Nodes | None]:
        """Kept for the next signal: for short windows, there is only one block."""
        return self._tables(self.grid.cyclic_frequencies[self._column_blocks[0]])

    def _fill(self, y: Scaled, x: Scaled, out: NDArray[np.float64], n_threads: int) -> None:
        cell_cost = self.grid.n_frames * self._frame_nanoseconds
        spectra = self._source.spectra(y.samples, x.samples, n_threads)

        def fill(pair: tuple[Any, Any], rows: slice, target: NDArray[np.float64]) -> None:
            values = np.zeros(target.shape)
            near = nodes and nodes._replace(tile=nodes.tile.select(pair, rows))
            self._fill_tile(tile.select(pair, rows), near, values)
            target[:] = values

        for columns in self._column_blocks:
            cyclic = self.grid.cyclic_frequencies[columns]
            tile, nodes = self._tables(cyclic) if columns.start else self._first_tables
            n_rows = int(self._task_nanoseconds / (cell_cost * len(cyclic)))
            tasks = [
                (pair, rows, values[rows, columns])
                for pair, values in zip(spectra, out, strict=True)
                for rows in blocks(len(values), n_rows)
            ]
            run(fill, tasks, n_threads)


class Custom(Estimator):
    """Calls `function` once per column, with complex128 spectra in the signal's own units."""

    def __init__(self, grid: Grid, rotation: Rotation | None, function: Callable[..., Any]) -> None:
        super().__init__(grid, rotation)
        self._function = function
        self._source = PairSource(grid, rotation)

    def _nanoseconds(self) -> float:
        return math.prod(self.grid.shape) * self.grid.n_frames * 10  # a few passes of NumPy

    def _fill(self, y: Scaled, x: Scaled, out: NDArray[np.float64], n_threads: int) -> None:
        units = np.column_stack([y.units, x.units]) / self._source.gain
        spectra = self._source.spectra(y.samples, x.samples, n_threads)
        for columns in blocks(self.grid.n_cyclic, self._source.most_columns):
            tile = self._source.tile(self.grid.cyclic_frequencies[columns])
            tasks = [
                (tile.select(spectra[s]), k, units[s], out[s, :, columns.start + k])
                for s in np.flatnonzero(units.all(axis=1))
                for k in range(columns.stop - columns.start)
            ]
            run(self._fill_column, tasks, n_threads)

    def _fill_column(
        self, tile: Tile, column: int, units: NDArray[np.float64], out: NDArray[np.float64]
    ) -> None:
        n_rows = len(tile.centres)
        spectra = np.empty((2, n_rows, tile.n_frames), np.complex128)
        _read_column(tile, column, units, aligned_zeros((4, padded(tile.n_frames))), spectra)
        gamma = np.asarray(self._function(spectra[0], spectra[1]))
        if gamma.shape != (n_rows,):
            raise ValueError(
                f"The estimator returned shape {gamma.shape}, but g(Y, X) must return one value "
                f"per frequency, shape ({n_rows},). Reduce over the last axis, the frames."
            )
        if not np.isfinite(gamma).all():
            raise ValueError(
                "The estimator returned NaN or infinity. Make g(Y, X) return 0 where its "
                "denominator is 0."
            )
        out[:] = np.abs(gamma) ** 2


@kernel
def _read_column(
    tile: Tile,
    column: int,
    units: NDArray[np.float64],
    pair: NDArray[np.float32],
    out: NDArray[np.complex128],
) -> None:
    for row in range(out.shape[1]):
        fill_pair(tile, row, column, pair)
        for side in range(2):
            unit = units[side]
            for i in range(tile.n_frames):
                out[side, row, i] = complex(unit * pair[2 * side, i], unit * pair[2 * side + 1, i])
