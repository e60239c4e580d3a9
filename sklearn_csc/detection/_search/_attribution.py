"""Giving each family of lines to the source that explains it best."""

from dataclasses import dataclass, field

import numpy as np

from ..._constants import MANY_HARMONICS
from ...machine import Fault, Kinematics
from ._evidence import Evidence, examine, locate
from ._known import Coincidence, KnownSources
from ._strangers import HUM, best_stranger
from ._views import Views

_MOST_STRANGERS = 6


@dataclass
class Attribution:
    """Who owns the lines of a record."""

    faults: dict[Fault, Evidence] = field(default_factory=dict)
    strangers: list[Evidence] = field(default_factory=list)
    coincidences: list[Coincidence] = field(default_factory=list)


def attribute(
    windows: list[Views],
    machine: Kinematics,
    groups: list[int],
    known: KnownSources,
    tolerance: float,
    significance: float,
) -> Attribution:
    """Let the `known` sources claim their peaks; then the faults and strangers, the best first.

    `groups` gives the window of each of the machine's faults. One whose p-value is below
    `significance` competes with the others, and with any unknown rhythm, for the peaks left.
    """
    group_of, result = dict(zip(machine.faults, groups, strict=True)), Attribution()
    for fault, k in group_of.items():
        result.coincidences += known.coincidences(windows[k], fault, tolerance)
    windows = [views.without(known.claim) for views in windows]
    pending = {fault: examine(windows[k], fault, tolerance) for fault, k in group_of.items()}
    while True:
        found = [each for each in pending.values() if each.p_value < significance]
        room, n_faint = len(result.strangers) < _MOST_STRANGERS, 0
        if room and (best := best_stranger(windows, machine, found)):
            result.strangers.append(best)
            for fault in pending if best.fault.name == HUM else ():
                if abs(best.frequency / fault.frequency - 1) <= tolerance:
                    hum = locate(windows[group_of[fault]], fault, best.frequency, tolerance)
                    result.coincidences.append(Coincidence("twice the mains", hum, False))
        elif best := max(found, key=lambda each: each.explained, default=None):
            result.faults[best.fault] = pending.pop(best.fault)
            # Damage also has harmonics that are too faint to be peaks.
            n_faint = 2 * MANY_HARMONICS if best.size > 1 and best.fault.kind != "cage" else 0
        else:
            result.faults |= pending
            return result

        faint = best.frequency * np.arange(1.0, n_faint + 1)
        windows = [views.without(best.family.claim, faint) for views in windows]
        for each in found:
            if each.fault in pending and _lost_lines(each, views := windows[group_of[each.fault]]):
                pending[each.fault] = examine(views, each.fault, tolerance)


def _lost_lines(evidence: Evidence, views: Views) -> bool:
    """Whether another source has taken a peak that this evidence rests on."""
    family = evidence.family
    return any(
        np.count_nonzero(family.claim(then)) > np.count_nonzero(family.claim(now))
        for then, now in zip(evidence.views.peaks, views.peaks, strict=True)
    )
