"""Clipping of impulses."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..coherence import median

_SIGMA_PER_MAD = 1.482602218505602  # for Gaussian samples


class Limited(NamedTuple):
    """A stretch with its impulses clipped, scaled so that powers neither overflow nor vanish."""

    samples: NDArray[np.float32]  # about their mean
    steps: NDArray[np.float32]  # between them, in which drift and low tones cannot leak upwards

    @classmethod
    def of(cls, signal: NDArray[Any], limit: float | None) -> "Limited":
        samples = signal.astype(np.float64) if limit is None else limit_impulses(signal, limit)
        # A power of two rounds nothing, so whole-number samples keep their ties.
        samples *= 2.0 ** min(30 - math.frexp(np.ptp(samples))[1], 1000)
        steps = np.zeros(len(samples), np.float32)
        np.subtract(samples[1:], samples[:-1], out=steps[1:])
        return cls(np.subtract(samples, samples.mean(), out=np.empty_like(steps)), steps)


def limit_impulses(signals: NDArray[Any], limit: float) -> NDArray[np.float64]:
    """Clip each signal, along the last axis, at `limit` robust deviations from its median."""
    signals = np.asarray(signals, dtype=np.float64)
    centres, deviations = centre_and_deviation(signals)
    return np.clip(signals, centres - limit * deviations, centres + limit * deviations)


def centre_and_deviation(signals: NDArray[Any]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The median and the robust standard deviation along the last axis, which is kept.

    Where most samples equal the median, as in silence or coarse quantisation, the deviation is
    that of the others: otherwise it would be 0, and clipping would erase the signal.
    """
    signals = np.asarray(signals, dtype=np.float64)
    centres = median(signals)
    distances = np.abs(signals - centres)
    spreads = median(distances)
    for index in np.argwhere(spreads[..., 0] == 0):
        others = (row := distances[tuple(index)])[row > 0]
        spreads[tuple(index)] = median(others) if len(others) else 0
    return centres, _SIGMA_PER_MAD * spreads
