"""The common part of the estimators that compare Y with X frame by frame."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._compute import blocks, run
from .._grid import Grid
from .._rotation import Rotation
from .._spectra import Nodes, PairSource, Scaled, Tile
from ._base import Estimator

_TASK_NANOSECONDS = 2e7


class PairedEstimator(Estimator):
    """Cuts the map into tasks of a few rows, and leaves each cell's statistic to a subclass."""

    _frame_nanoseconds: float  # what one frame of one cell costs

    def __init__(
        self, grid: Grid, rotation: Rotation | None, frame_order: NDArray[np.intp] | None = None
    ) -> None:
        super().__init__(grid, rotation)
        self._source = PairSource(grid, rotation, frame_order)
        self._most_columns = self._source.most_columns  # in a block

    def _tables(self, cyclic: NDArray[np.float64]) -> tuple[Tile, Nodes | None]:
        """What kernels need of a block of columns, whatever the signal."""
        return self._source.column_tile(cyclic), None

    @abstractmethod
    def _fill_tile(self, tile: Tile, nodes: Nodes | None, out: NDArray[np.float64]) -> None:
        """Write the map values of `tile` into the zeros of `out`, of shape (rows, columns)."""

    def _nanoseconds(self) -> float:
        return math.prod(self.grid.shape) * self.grid.n_frames * self._frame_nanoseconds

    @cached_property
    def _column_blocks(self) -> list[slice]:
        count = self.grid.n_cyclic
        return blocks(count, math.ceil(count / math.ceil(count / self._most_columns)))

    @cached_property
    def _first_tables(self) -> tuple[Tile, Nodes | None]:
        """Kept for the next signal: for short windows, there is only one block."""
        return self._tables(self.grid.cyclic_frequencies[self._column_blocks[0]])

    def _fill(self, y: Scaled, x: Scaled, out: NDArray[np.float64], n_threads: int) -> None:
        cells_per_task = int(_TASK_NANOSECONDS / (self.grid.n_frames * self._frame_nanoseconds))
        spectra = self._source.spectra(y.samples, x.samples, n_threads)

        def fill(pair: dict[str, Any], rows: slice, target: NDArray[np.float64]) -> None:
            values = np.zeros(target.shape)
            near = nodes and nodes._replace(tile=nodes.tile._replace(**pair).with_rows(rows))
            self._fill_tile(tile._replace(**pair).with_rows(rows), near, values)
            target[:] = values

        for columns in self._column_blocks:
            cyclic = self.grid.cyclic_frequencies[columns]
            tile, nodes = self._tables(cyclic) if columns.start else self._first_tables
            tasks = [
                (pair, rows, values[rows, columns])
                for pair, values in zip(spectra, out, strict=True)
                for rows in blocks(len(values), cells_per_task // len(cyclic))
            ]
            run(fill, tasks, n_threads)
