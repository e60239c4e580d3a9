"""The state of the sensor and of the machine, as the bare samples show it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._compute import blocks
from .._constants import FEWEST_LEVELS
from .._envelope import Span
from .._validation import BLOCK_SAMPLES

_FEWEST_CLIPPED = 5


@dataclass(frozen=True)
class Condition:
    """Overall measures of the running part of a record."""

    running_share: float
    n_levels: int  # the distinct values that it takes, counted up to FEWEST_LEVELS
    clipped_share: float
    rms: float
    peak: float
    kurtosis: float


def assess(x: NDArray[Any], spans: tuple[Span, ...]) -> Condition:
    """Measure the `spans` of `x`."""
    parts = [x[a:b][part] for a, b in spans for part in blocks(b - a, BLOCK_SAMPLES)]
    count = sum(map(len, parts))
    low, high = min(part.min() for part in parts), max(part.max() for part in parts)
    mean = sum(part.sum(dtype=np.float64) for part in parts) / count
    peak = max(float(high) - mean, mean - float(low)) if low < high else 0.0
    squares = (np.square((part - mean) / (peak or 1.0), dtype=np.float64) for part in parts)
    second, fourth = np.sum([(each.sum(), each @ each) for each in squares], axis=0) / count
    return Condition(
        running_share=count / len(x),
        n_levels=_count_levels(parts),
        clipped_share=sum(_count_clipped(parts, edge) for edge in (low, high)) / count,
        rms=float(peak * math.sqrt(second)),
        peak=float(peak),
        kurtosis=float(fourth / second**2) if peak else 0.0,
    )


def _count_levels(parts: list[NDArray[Any]]) -> int:
    if len(np.unique(parts[0][:256])) >= FEWEST_LEVELS:
        return FEWEST_LEVELS
    levels = np.unique(np.concatenate([np.unique(part)[:FEWEST_LEVELS] for part in parts]))
    return min(len(levels), FEWEST_LEVELS)


def _count_clipped(parts: list[NDArray[Any]], edge: float) -> int:
    """The samples that pile up at one extreme, as when a sensor or converter saturates."""
    count = sum(int(np.count_nonzero(part == edge)) for part in parts)
    others = [
        rest for part in parts if count >= _FEWEST_CLIPPED and len(rest := part[part != edge])
    ]
    if not others:
        return 0
    # Coarse quantisation also repeats its extreme, but less often than the next level.
    ends = [float(end) for part in others for end in (part.min(), part.max())]
    nearest = min(ends, key=lambda end: abs(end - float(edge)))
    return count if count > 2 * sum(np.count_nonzero(part == nearest) for part in others) else 0
