"""The stretches of a record in which the machine runs."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._compute import blocks
from .._constants import OFF_LEVEL
from .._validation import BLOCK_SAMPLES
from ..coherence import median
from ..speed import stretches

Span = tuple[int, int]
_MOST_BLOCKS = 256


def running_spans(x: NDArray[Any], period: float) -> tuple[Span, ...]:
    """Where the level is within OFF_LEVEL of its highest. Each block holds an impact, if any do."""
    count = min(_MOST_BLOCKS, math.floor(len(x) / max(1.5 * period, 128)))
    if count < 8:
        return ((0, len(x)),)
    edges = np.arange(count + 1) * len(x) // count
    rows = x[: len(x) // count * count].reshape(count, -1)
    edges[:-1] = np.arange(count) * rows.shape[1]
    steps = (
        np.diff(rows[part].astype(np.float64, copy=False))
        for part in blocks(count, BLOCK_SAMPLES // rows.shape[1])
    )
    levels = np.concatenate([np.abs(each, out=each).mean(axis=1) for each in steps])
    if levels.min() >= OFF_LEVEL * levels.max():
        return ((0, len(x)),)
    # A knock is no start, and a lull is no stop: either must last a twentieth of the record.
    smooth = running_median(levels, max(count // 20, 2))
    on = (smooth >= OFF_LEVEL * smooth.max()) & (levels > 0)
    if not on.any():
        return ((0, len(x)),)
    # The block in which the machine starts or stops is left out too.
    inner = [(a + (a > 0), b - (b < count)) for a, b in stretches(on).tolist()]
    spans = tuple((int(edges[a]), int(edges[b])) for a, b in inner if b - a >= 3)
    return spans or ((0, len(x)),)


def running_median(values: NDArray[Any], reach: int) -> NDArray[Any]:
    """The median of each value with up to `reach` neighbours on either side."""
    padded = np.pad(values, reach, "symmetric")
    return median(np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1))[:, 0]
