"""How a profile scatters about its background when there is no line.

In white Gaussian noise a band's profile is nearly gamma, with a shape that counts its independent
rows and segments. Knocks and changing loads move all rows together, which adds a part with only
one degree of freedom per segment: more variance, and a much longer tail. That part shows in two
ways, and the larger reading counts: in the scatter of the whole profile, and, where it is confined
to low cyclic frequencies, in a background that rises above the shape of white noise's.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv

from .._compute import kernel
from ._envelopes import StripMap

_ROWS_PER_DEGREE = 1.9  # neighbouring rows of a Hann spectrogram are correlated
_FRAME_CORRELATIONS = (0.39, 0.023)  # of its ranks, one and two quarter-windows apart

# Quantiles of the gamma law with mean 1, for reading its shape off a sample.
_QUANTILES = (0.1, 0.5, 0.9)
_SHAPES = np.geomspace(0.1, 1e7, 400)
_LOW, _MEDIAN, _HIGH = (gammaincinv(_SHAPES, q) / _SHAPES for q in _QUANTILES)


def quantile(ordered: NDArray[np.float32], fraction: float) -> NDArray[np.float32]:
    """A quantile of each sorted row."""
    return ordered[:, round(fraction * (ordered.shape[1] - 1))]


def fit_gamma(ratios: NDArray[np.float32]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each row's variance and median, both for a mean of 1. A few lines do not move quantiles."""
    ordered = np.sort(ratios)
    low, middle, high = (quantile(ordered, fraction) for fraction in _QUANTILES)
    spread = np.divide(high - low, middle, out=np.zeros_like(low), where=middle > 0)
    shapes = np.interp(-spread, (_LOW - _HIGH) / _MEDIAN, _SHAPES)
    return 1 / shapes, np.interp(shapes, _SHAPES, _MEDIAN)


def white_variances(strips: StripMap, n_rows: NDArray[np.intp]) -> NDArray[np.float64]:
    """The variance in white Gaussian noise, the least possible, for bands of `n_rows` rows."""
    return 1 / (max(strips.n_segments, 1) * (1 + (n_rows - 1) / _ROWS_PER_DEGREE))


def coloured_variances(
    strips: StripMap, background: NDArray[np.float32], white: NDArray[np.float64]
) -> NDArray[np.float32]:
    """The variance if all of the rank envelope's `background` above white noise's is shared."""
    angles = np.arange(background.shape[1], dtype=np.float32)
    angles *= 2 * math.pi * strips.step / strips.frame_rate
    shape = 1 + sum(
        2 * rho * np.cos(lag * angles) for lag, rho in enumerate(_FRAME_CORRELATIONS, 1)
    )
    upper = slice(len(angles) // 2, None, len(angles) // 32 + 1)
    levels = quantile(np.sort(background[:, upper] / np.asarray(shape)[upper]), 0.5).copy()
    out = np.empty_like(background)
    _mix(background, shape, levels, white, 1 / max(strips.n_segments, 1), out)
    return out


@kernel
def _mix(
    background: NDArray[np.float32],
    shape: NDArray[np.float32],
    levels: NDArray[np.float32],
    white: NDArray[np.float64],
    shared: float,
    out: NDArray[np.float32],
) -> None:
    one, tiny = np.float32(1), np.float32(1e-30)
    for band in range(len(out)):
        level, least, most = levels[band], np.float32(white[band]), np.float32(shared)
        for k in range(out.shape[1]):
            part = min(level * shape[k] / (background[band, k] + tiny), one)
            out[band, k] = least + (most - least) * (one - part) * (one - part)
