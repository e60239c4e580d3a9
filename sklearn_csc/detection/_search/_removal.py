"""Taking lines out of profiles, once their source is known."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._compute import kernel
from ..._constants import WANDER
from ..._envelope import Profiles, StripMap

MAIN_LOBE = 1.25  # half its width, with a margin, in units of the resolution


def line_reach(strips: StripMap, frequencies: NDArray[np.float64]) -> NDArray[np.float64]:
    """How far each of these lines extends to either side, in Hz."""
    return np.maximum(WANDER * frequencies, MAIN_LOBE * strips.resolution)


def erase(profiles: Profiles, lows: NDArray[np.float64], highs: NDArray[np.float64]) -> Profiles:
    """A copy of `profiles` with plain background from `lows` to `highs` Hz, and no skirts."""
    strips, ratios, erased = profiles.strips, profiles.ratios.copy(), profiles.erased.copy()
    spans = np.array([np.ceil(lows / strips.step), np.floor(highs / strips.step) + 1], np.intp)
    _erase(spans.clip(0, len(erased)), strips.columns_per_bin, profiles.variances, ratios, erased)
    return replace(profiles, ratios=ratios, erased=erased)


@kernel
def _erase(
    spans: NDArray[np.intp],
    columns_per_bin: float,
    variances: NDArray[np.float32],
    ratios: NDArray[np.float32],
    erased: NDArray[np.bool_],
) -> None:
    for line in range(spans.shape[1]):
        first, stop = spans[0, line], spans[1, line]
        if first >= stop:
            continue
        for k in range(first, stop):
            erased[k] = True
        for band in range(len(ratios)):
            row, height, peak = ratios[band], 0.0, first
            for k in range(first, stop):
                if row[k] - 1 > height:
                    height, peak = row[k] - 1.0, k
                row[k] = 1
            # d bins away a line leaks up to height / (πd)², and noise beats with that. Take off
            # twice as much, for as far as it matters against the noise.
            leak = 2 * height * (columns_per_bin / math.pi) ** 2
            extent = int(math.sqrt(4 * leak / math.sqrt(variances[band, peak])))
            for k in range(max(peak - extent, 0), min(peak + extent + 1, len(row))):
                if row[k] > 1:
                    row[k] = max(row[k] - leak / (k - peak) ** 2, 1.0)
