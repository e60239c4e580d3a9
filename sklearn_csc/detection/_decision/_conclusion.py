"""From what the search found to the findings, the unexplained rhythms and the doubts."""

from dataclasses import dataclass

from ..._constants import ROBUST_LIMIT
from .._results import Finding, Level, Rhythm
from .._search import Search, Settings
from ._baseline import Baseline
from ._doubts import (
    Doubt,
    doubt_of_reading,
    doubts_of_fault,
    doubts_of_speed,
    doubts_of_twins,
)
from ._levels import Judgement, Limits, judge_faults
from ._rhythms import find_suspects


@dataclass(frozen=True)
class Conclusion:
    """The parts of a diagnosis that rest on the search."""

    findings: list[Finding]
    unexplained: list[Rhythm]
    doubts: list[Doubt]
    shown: Judgement | None  # what a figure should show


def conclude(
    search: Search, baseline: Baseline, settings: Settings, doubts: list[Doubt]
) -> Conclusion:
    """`doubts` are those that the record had raised before it was searched."""
    machine, significance = search.machine, settings.significance
    doubts = [*doubts, *doubts_of_speed(search, settings.slip)]
    blind = {doubt.cause for doubt in doubts if doubt.blinding}
    suspects = [] if blind else find_suspects(search, settings.false_alarm_rate)
    new = [each for each in suspects if not baseline.has(each.rhythm, settings.slip)]

    evidence = [search.attribution.faults[fault] for fault in machine.faults]
    limits = [baseline.limits(each, significance) for each in evidence]
    unknown = [each.judgement.evidence for each in new if not each.doubt.minor]
    judgements = judge_faults(evidence, limits, unknown, significance)
    significant = [
        each for each in judgements if each.evidence.p_value < significance and not blind
    ]
    if damage := [each for each in significant if each.margin > 1]:
        # Damage that turns with the shaft raises its harmonics too.
        suspects = [each for each in suspects if each.doubt.cause != "coincidence"]
        new = [each for each in new if each.doubt.cause != "coincidence"]

    doubts += [each.doubt for each in new]
    doubts += [doubt_of_reading(each) for each in significant if each.undecided]
    for judgement in damage:
        doubts += doubts_of_twins(judgement.evidence, machine, settings.slip)
    if not blind & {"dead", "stopped"}:
        for each in evidence:
            doubts += doubts_of_fault(each.fault, each.views.strips.resolution, machine)

    findings = [_finding(each, search, settings, doubts) for each in judgements]
    ranked = sorted(zip(findings, judgements, strict=True), key=lambda pair: _unlikelihood(*pair))
    unexplained = [each for each in suspects if not each.doubt.minor]
    shown = [judgement for finding, judgement in ranked if finding.level == "fault"]
    shown += [each.judgement for each in unexplained] + [judgement for _, judgement in ranked]
    rhythms = [each.rhythm for each in unexplained]
    return Conclusion([finding for finding, _ in ranked], rhythms, doubts, next(iter(shown), None))


def _finding(
    judgement: Judgement, search: Search, settings: Settings, doubts: list[Doubt]
) -> Finding:
    evidence, fault = judgement.evidence, judgement.evidence.fault
    blinding = [doubt for doubt in doubts if doubt.blinding]
    p_value = 1.0 if blinding else min(settings.n_trials * evidence.p_value, 1.0)
    level: Level = "none"
    if p_value < settings.false_alarm_rate:
        level = "fault" if judgement.margin > 1 else "trace"
    own = [doubt for doubt in doubts if doubt.fault == fault.name and level != "fault"]
    return Finding(
        name=fault.name,
        level=level,
        p_value=p_value,
        strength=evidence.robust.value,
        frequency=evidence.frequency,
        band=evidence.band,
        nominal_frequency=fault.frequency / search.shaft.ratio,
        threshold=judgement.threshold,
        note=next((doubt.text for doubt in blinding + own), ""),
        kind=fault.kind,
        bearing=fault.bearing,
        tone_free_strength=evidence.tone_free.value,
        tone_free_threshold=judgement.tone_free_threshold,
        reading=judgement.reading,
    )


def _unlikelihood(finding: Finding, judgement: Judgement) -> tuple[int, float, float]:
    """Sorts faults before traces, each by size, and the rest by significance."""
    size = judgement.evidence.size * ROBUST_LIMIT / Limits.of_sound(finding.kind).robust
    if finding.level == "none":
        return 2, finding.p_value, -size
    return int(finding.level == "trace"), -size, 0
