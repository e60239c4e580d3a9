"""How far the lines of a spectrum stand above its background."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ...speed import Floats

_PADDING = 4  # columns per bin
_BACKGROUND_BINS = 24  # under one median
_NOISE = 2.0  # a line counts from about this many times its background


class Heights(NamedTuple):
    """Logarithms, so that several lines outvote one loud one. Column k is at ``k · step``."""

    values: NDArray[np.float32]  # (..., columns), with a mean of 0
    step: float

    @classmethod
    def of(cls, ratios: NDArray[np.float32], step: float) -> Self:
        """From powers over their background."""
        values = np.asarray(np.log1p((ratios / _NOISE) ** 2) / 2, np.float32)
        values -= values.mean(axis=-1, keepdims=True)
        values[..., -1] = 0  # stands for every line that is out of reach
        return cls(values, step)

    def total(self, orders: Floats, speeds: Floats, fading: float = 0) -> NDArray[np.float32]:
        """The sum of the heights at `orders`, with a last axis for `speeds`.

        Each is weighted by its order to the power of minus `fading`, with a mean weight of 1.
        """
        weights = (orders**-fading / np.mean(orders**-fading)).astype(np.float32)
        total = np.zeros((*self.values.shape[:-1], len(speeds)), np.float32)
        for order, weight in zip(orders, weights, strict=True):
            columns = np.rint(order * speeds / self.step).astype(np.intp)
            total += weight * self.values.take(columns, axis=-1, mode="clip")
        return total


def power_spectra(
    frames: NDArray[np.float32], rate: float, highest: float
) -> tuple[NDArray[np.float32], float]:
    """Along the last axis, to a little above `highest`; and the step between columns."""
    n_times = frames.shape[-1]
    size = fft.next_fast_len(_PADDING * n_times, real=True)
    n_columns = int(highest / rate * size) + _PADDING * _BACKGROUND_BINS
    spectra = fft.rfft(frames * np.hanning(n_times + 2)[1:-1].astype(np.float32), size)
    return np.abs(spectra[..., :n_columns]) ** 2, rate / size


def background(powers: NDArray[np.float32]) -> NDArray[np.float32]:
    """The medians of overlapping blocks along the last axis, joined smoothly."""
    n_columns = powers.shape[-1]
    size = min(_PADDING * _BACKGROUND_BINS, n_columns)
    starts = np.linspace(0, n_columns - size, 2 * n_columns // size).astype(np.intp)
    blocks = np.sort(powers[..., starts[:, None] + np.arange(0, size, 2)])
    # Without noise, rounding errors would pass for lines.
    levels = np.log(blocks[..., size // 4] + 1e-7 * blocks.max() + 1e-30)
    places = np.interp(np.arange(n_columns), starts + size / 2, np.arange(len(starts)))
    left = np.minimum(places.astype(np.intp), len(starts) - 2)
    right = (places - left).astype(np.float32)
    return np.exp((1 - right) * levels[..., left] + right * levels[..., left + 1])
