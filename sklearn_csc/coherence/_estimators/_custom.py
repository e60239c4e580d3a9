"""A user's own statistic, ``g(Y, X)``."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._compute import aligned_zeros, blocks, kernel, padded, run
from .._grid import Grid
from .._rotation import Rotation
from .._spectra import PairSource, Scaled, Tile, fill_pair
from ._base import Estimator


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
            tile = self._source.column_tile(self.grid.cyclic_frequencies[columns])
            tasks = [
                (tile._replace(**spectra[s]), k, units[s], out[s, :, columns.start + k])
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
