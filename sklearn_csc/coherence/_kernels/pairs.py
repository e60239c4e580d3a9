"""The spectra Y and X of one cell of the map, read from an oversampled spectrogram."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .jit import helper
from .lanes import LANES, load, splat, store

TAPS = 6


class Tile(NamedTuple):
    """What a kernel needs for a rectangle of cells. Frames are padded with zeros."""

    spectra: NDArray[np.float32]  # (fine frequencies, re/im, frames), about each frame's centre
    centres: NDArray[np.intp]  # (rows,) the fine frequency of each row
    turns: NDArray[np.float32]  # (rows, re/im) moves the phase origin to the frame's start
    offsets: NDArray[np.intp]  # (columns, Y/X) from a row's fine frequency to the first tap
    weights: NDArray[np.float32]  # (columns, Y/X, taps)
    phasors: NDArray[np.float32]  # (columns, re/im, frames) exp(jπεt) at each frame's centre
    n_frames: int


@helper
def interpolate(tile: Tile, row: int, column: int, side: int, frame: int) -> tuple[Any, Any]:
    """One vector of the spectrum at f + ε/2 (`side` 0) or f - ε/2 (1), before any rotation."""
    first = tile.centres[row] + tile.offsets[column, side]
    weight = splat(tile.weights[column, side, 0])
    real = weight * load(tile.spectra, (first, 0, frame))
    imag = weight * load(tile.spectra, (first, 1, frame))
    for tap in range(1, TAPS):
        weight = splat(tile.weights[column, side, tap])
        real += weight * load(tile.spectra, (first + tap, 0, frame))
        imag += weight * load(tile.spectra, (first + tap, 1, frame))
    return real, imag


@helper
def fill_pair(tile: Tile, row: int, column: int, out: NDArray[np.float32]) -> None:
    """Write a, b, c and d of ``Y = a + jb`` and ``X = c + jd`` into the four rows of `out`."""
    turn_real, turn_imag = splat(tile.turns[row, 0]), splat(tile.turns[row, 1])
    for i in range(0, tile.n_frames, LANES):
        y_real, y_imag = interpolate(tile, row, column, 0, i)
        x_real, x_imag = interpolate(tile, row, column, 1, i)
        cos, sin = load(tile.phasors, (column, 0, i)), load(tile.phasors, (column, 1, i))
        real, imag = turn_real * cos + turn_imag * sin, turn_imag * cos - turn_real * sin
        store(out, (0, i), y_real * real - y_imag * imag)
        store(out, (1, i), y_real * imag + y_imag * real)
        real, imag = turn_real * cos - turn_imag * sin, turn_imag * cos + turn_real * sin
        store(out, (2, i), x_real * real - x_imag * imag)
        store(out, (3, i), x_real * imag + x_imag * real)
