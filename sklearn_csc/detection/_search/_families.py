"""A family of lines: the harmonics of one rhythm, with their sidebands."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._compute import kernel
from ..._constants import CAP_RATIO, FEW_HARMONICS, STATIC_SIDEBANDS, WANDER
from ..._envelope import Peaks
from ...machine import Fault

_SIDEBANDS = 4  # to either side
_MOST_HARMONICS = 256


@dataclass(frozen=True)
class Family:
    """Lines at ``h · frequency + m · spacing``, each off by up to `spread` of its harmonic."""

    frequency: float
    spread: float
    spacing: float | None = None
    sideband_weight: float = 1.0

    @classmethod
    def of(cls, fault: Fault, factor: float) -> "Family":
        """A ball travels with the cage. The shaft modulates all else, and an inner race most."""
        frequency = factor * fault.frequency
        spacing = factor * fault.cage if fault.cage else fault.shaft
        return cls(
            frequency,
            fault.smear if fault.kind == "ball" else 1.5 * WANDER,
            spacing if spacing and frequency > 1.5 * spacing else None,
            1.0 if fault.modulation else STATIC_SIDEBANDS,
        )

    def harmonics(self, peaks: Peaks) -> NDArray[np.intp]:
        """For each peak, the harmonic that it lies on, or 0."""
        return self._match(peaks)[0]

    def heights(self, peaks: Peaks) -> NDArray[np.float64]:
        """What stands on each harmonic, by its number."""
        return self._match(peaks)[1]

    def claim(self, peaks: Peaks) -> NDArray[np.bool_]:
        """The peaks that are this family's."""
        return self._match(peaks)[2]

    def explained(self, peaks: Peaks) -> float:
        """The coherence on its lines, as far as its fundamental can account for each."""
        return self._match(peaks)[3]

    def _match(self, peaks: Peaks) -> tuple[Any, Any, Any, float]:
        count = len(peaks.frequencies)
        out = np.zeros(count, np.intp), np.zeros(_MOST_HARMONICS + 2), np.zeros(count, bool)
        shape = self.frequency, self.spread, self.spacing or 0.0, self.sideband_weight
        return *out, _match(
            tuple(map(float, shape)), peaks.frequencies, peaks.errors, peaks.heights, *out
        )


@kernel
def _match(
    shape: tuple[float, float, float, float],
    frequencies: NDArray[np.float64],
    errors: NDArray[np.float64],
    heights: NDArray[np.float64],
    orders: NDArray[np.intp],
    totals: NDArray[np.float64],
    owned: NDArray[np.bool_],
) -> float:
    """Fill the peaks' harmonics, the harmonics' totals and the peaks owned; return their sum."""
    frequency, spread, spacing, sideband_weight = shape
    # Where the harmonics are so uncertain that they cover a third of the axis, any peak fits.
    highest = min(1 / (6 * spread), _MOST_HARMONICS)
    for k in range(len(frequencies)):
        order = int(frequencies[k] / frequency + 0.5)
        line = order * frequency
        if 0 < order <= highest and abs(frequencies[k] - line) <= spread * line + errors[k]:
            orders[k] = order
            totals[order] += heights[k]

    explained = 0.0
    for k in range(len(frequencies)):
        # The harmonics of impacts fade gradually. So a high one that towers over both neighbours
        # is another source's line, as an outer race's is among the cage's harmonics.
        order = orders[k]
        if order:
            neighbour = max(totals[order - 1], totals[order + 1])
            owned[k] = order <= FEW_HARMONICS or heights[k] <= CAP_RATIO * neighbour
        for carrier in range(1, 2 * FEW_HARMONICS + 1 if spacing else 0):
            offset = frequencies[k] - carrier * frequency
            side = math.floor(offset / spacing + 0.5)
            reach = spread * carrier * frequency + errors[k]
            if side and abs(side) <= _SIDEBANDS and abs(offset - side * spacing) <= reach:
                owned[k] = True
        if owned[k]:
            explained += min(heights[k], CAP_RATIO * totals[1]) * (1 if order else sideband_weight)
    return explained
