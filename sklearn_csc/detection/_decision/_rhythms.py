"""The strong rhythms that are no fault's, and whose source is unknown or in doubt."""

from dataclasses import dataclass

from ..._constants import BY_PRODUCTS, SLOW_FACTOR
from .._results import Rhythm
from .._search import HUM, Search
from ._doubts import Doubt, doubt_of_coincidence, doubt_of_rhythm
from ._levels import Judgement, Limits, judge


@dataclass(frozen=True)
class Suspect:
    """A rhythm that would be a fault, were it a fault's."""

    judgement: Judgement
    rhythm: Rhythm
    doubt: Doubt


def find_suspects(search: Search, false_alarm_rate: float) -> list[Suspect]:
    """The strongest first.

    With no fault given, every significant rhythm counts: the windows were chosen for none of them.
    """
    machine, found = search.machine, search.attribution
    shaft, suspects = next(iter(machine.shafts), None), []
    least = BY_PRODUCTS * max((each.size for each in found.strangers), default=0)
    for each in found.strangers:
        judgement = judge(each, Limits.times(SLOW_FACTOR if each.frequency < (shaft or 0) else 1))
        matters = not machine.faults or (judgement.margin > 1 and each.fault.name != HUM)
        if matters and each.p_value < false_alarm_rate and each.size >= least:
            rhythm = _rhythm(judgement, shaft)
            suspects.append(Suspect(judgement, rhythm, doubt_of_rhythm(rhythm, machine)))
    for line in found.coincidences:
        judgement = judge(line.evidence, Limits.of_sound(line.evidence.fault.kind))
        if judgement.margin > 1:
            suspects.append(
                Suspect(judgement, _rhythm(judgement, shaft), doubt_of_coincidence(line))
            )
    return sorted(suspects, key=lambda each: -each.judgement.evidence.size)


def _rhythm(judgement: Judgement, shaft: float | None) -> Rhythm:
    evidence = judgement.evidence
    tone_free = judgement.reading == "tone_free" and judgement.margin > 1
    strength = evidence.tone_free if tone_free else evidence.robust
    order = evidence.frequency / shaft if shaft else None
    return Rhythm(evidence.frequency, order, strength.value, evidence.band)
