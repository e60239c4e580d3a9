"""The sources whose rhythms are known beforehand: shafts, their teeth, and the mains."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._constants import KNOWN_SOURCE_ODDS, LEAST_HEIGHT, WANDER
from ..._envelope import Peaks
from ...machine import Fault, Kinematics
from ._evidence import Evidence, locate
from ._families import Family
from ._views import Views


@dataclass(frozen=True)
class Coincidence:
    """A known source's line where a fault could put one, and what it would mean as the fault's."""

    source: str
    evidence: Evidence
    expected: bool  # the source's other lines foretell it, and the fault's would look different


class KnownSources:
    """The families of a machine whose speed is known to within `speed_error`, by name."""

    def __init__(self, machine: Kinematics, speed_error: float) -> None:
        spread = WANDER + speed_error
        self.shafts = {
            f"shaft {k}" if k > 1 else "the shaft": Family(shaft, spread)
            for k, shaft in enumerate(machine.shafts, 1)
        }
        # A wheel's errors modulate its teeth once in each of its turns.
        self.meshes = {
            f"the {mesh / shaft:.0f} teeth at {mesh:.4g} Hz": Family(mesh, spread, shaft)
            for mesh in machine.meshes
            for shaft in machine.shafts
            if abs(mesh / shaft - round(mesh / shaft)) < 1e-6
        }
        self.mains = {
            name: Family(multiple * machine.mains, WANDER / 2)
            for name, multiple in (("the mains", 1), ("twice the mains", 2))
            if machine.mains
        }
        self.families = self.shafts | self.meshes | self.mains
        self._exact = [Family(shaft, WANDER) for shaft in machine.shafts[:1]]

    def claim(self, peaks: Peaks) -> NDArray[np.bool_]:
        """Their peaks. One exactly on the first shaft's harmonic needs no neighbours to be its."""
        owned = np.zeros(len(peaks.frequencies), bool)
        for family in self._exact:
            owned |= family.harmonics(peaks) > 0
        for family in self.families.values():
            owned |= family.claim(peaks)
        return owned

    def coincidences(self, views: Views, fault: Fault, tolerance: float) -> Iterator[Coincidence]:
        """Each of their lines within `tolerance` of this fault's frequency."""
        for name, family in self.families.items():
            order = max(round(fault.frequency / family.frequency), 1)
            line = order * family.frequency
            if abs(line / fault.frequency - 1) > tolerance:
                continue
            owned = [peaks.select(self.claim(peaks)) for peaks in views.peaks]
            heights = np.sum([family.heights(peaks) for peaks in owned], axis=0)
            if order < len(heights) and heights[order] > LEAST_HEIGHT:
                evidence = locate(views, fault, line, tolerance)
                apart = abs(line - fault.frequency) > evidence.blur + WANDER * line
                fading = order == 1 or heights[order] <= KNOWN_SOURCE_ODDS * heights[order - 1]
                # Only an inner race, with its sidebands, can look like a shaft's whole comb.
                unlike = apart or fault.kind not in ("inner", "")
                expected = apart if name in self.mains else fading and unlike
                source = name if order == 1 else f"harmonic {order} of {name}"
                yield Coincidence(source, evidence, bool(expected))
