"""From what the search found to the findings, the unexplained rhythms and the status.

A record is "healthy" only if it could have shown a fault. Whatever keeps it from that is a `Doubt`:
one sentence with a cause and a remedy. Any doubt that is not minor makes the status inconclusive,
unless a fault is found all the same.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from .._constants import (
    BY_PRODUCTS,
    ENOUGH_PERIODS,
    FARTHEST_SLIP,
    FEWEST_LEVELS,
    FEWEST_PERIODS,
    HEAVY_CLIPPING,
    LEAST_BANDWIDTH,
    LEAST_RUNNING_SHARE,
    MANY_HARMONICS,
    SLOW_FACTOR,
    SLOW_SHAFT,
    UNSTEADY,
    WANDER,
)
from ..machine import Fault, Kinematics
from ..speed import Reliability
from ._condition import Condition
from ._evidence import Evidence
from ._results import Finding, Level, Rhythm
from ._search import Search, Settings
from ._sources import MAINS_HUM, Coincidence
from ._thresholds import Baseline, Judgement, judge, judge_faults, sound_limits


@dataclass(frozen=True)
class Doubt:
    """A reason why a record may not show the bearing's true state."""

    cause: str  # a keyword
    text: str
    minor: bool = False  # it is only a note, and the status may still be healthy
    fatal: bool = False  # no line in such a record can be trusted to be a fault's
    fault: str | None = None  # the name of the finding that it concerns


class Conclusion(NamedTuple):
    """The parts of a diagnosis that rest on the search."""

    findings: list[Finding]
    unexplained: list[Rhythm]
    doubts: list[Doubt]
    shown: tuple[Evidence | None, bool]  # what a figure should show, and whether without tones


class _Unexplained(NamedTuple):
    """A rhythm that would count as damage, were it a fault's."""

    judgement: Judgement
    rhythm: Rhythm
    doubt: Doubt


def conclude(
    search: Search, baseline: Baseline, settings: Settings, doubts: list[Doubt]
) -> Conclusion:
    """Judge what was found. `doubts` are those that the record raised before it was searched."""
    machine, significance = search.machine, settings.significance
    doubts = [*doubts, *_doubts_of_speed(search, settings.slip)]
    fatal = {doubt.cause for doubt in doubts if doubt.fatal}
    rhythms = [] if fatal else _unexplained(search, settings)
    new = [each for each in rhythms if not baseline.has(each.rhythm, settings.slip)]

    evidence = [search.attribution.faults[fault] for fault in machine.faults]
    unknown = [each.judgement.evidence for each in new if not each.doubt.minor]
    judgements = judge_faults(evidence, unknown, baseline, settings)
    significant = [j for j in judgements if j.evidence.p_value < significance and not fatal]
    if damage := [each for each in significant if each.exceeds]:
        # Damage that turns with the shaft raises the shaft's harmonics too.
        rhythms = [each for each in rhythms if each.doubt.cause != "coincidence"]
        doubts += [each.doubt for each in new if each.doubt.cause != "coincidence"]
        for each in damage:
            doubts += _doubts_of_twins(each.evidence, machine, settings.slip)
    else:
        doubts += [each.doubt for each in new]
        doubts += [_doubt_of_reading(each) for each in significant if each.doubt]
    if not fatal & {"dead", "stopped"}:
        for found in evidence:
            doubts += _doubts_of_length(found.fault, found.views.strips.resolution, machine)

    findings = [_finding(each, search, settings, doubts) for each in judgements]
    ranked = sorted(zip(findings, judgements, strict=True), key=lambda pair: _rank(*pair))
    rhythms = [each for each in rhythms if not each.doubt.minor]
    faults = [judgement for finding, judgement in ranked if finding.level == "fault"]
    first = next(iter([*faults, *(r.judgement for r in rhythms), *(j for _, j in ranked)]), None)
    shown = (
        (_deciding(first), first.exceeds and first.reading != "robust") if first else (None, False)
    )
    return Conclusion([f for f, _ in ranked], [each.rhythm for each in rhythms], doubts, shown)


def _deciding(judgement: Judgement) -> Evidence:
    """Return the evidence, with the frequency and the band of its bursts if only those show it."""
    evidence = judgement.evidence
    if judgement.reading != "bursts" or not (bursts := evidence.bursts) or evidence.size > 1:
        return evidence
    return replace(evidence, factor=bursts.frequency / evidence.fault.frequency, band=bursts.band)


def _finding(
    judgement: Judgement, search: Search, settings: Settings, doubts: list[Doubt]
) -> Finding:
    evidence, fault = _deciding(judgement), judgement.evidence.fault
    fatal = [doubt for doubt in doubts if doubt.fatal]
    p_value = 1.0 if fatal else min(settings.n_trials * evidence.p_value, 1.0)
    level: Level = "none"
    if p_value < settings.false_alarm_rate:
        level = "fault" if judgement.exceeds else "trace"
    own = [doubt for doubt in doubts if doubt.fault == fault.name and level != "fault"]
    return Finding(
        name=fault.name,
        level=level,
        p_value=p_value,
        strength=evidence.robust.value,
        frequency=evidence.frequency,
        band=evidence.band,
        nominal_frequency=fault.frequency / search.shaft.ratio,
        threshold=judgement.thresholds["robust"],
        note=next((doubt.text for doubt in fatal + own), ""),
        kind=fault.kind,
        bearing=fault.bearing,
        tone_free_strength=evidence.tone_free.value,
        tone_free_threshold=judgement.thresholds["tone_free"],
        reading=judgement.reading,
        burst_strength=evidence.bursts.value if evidence.bursts else None,
        burst_threshold=judgement.thresholds.get("bursts"),
        slip=evidence.factor - 1,
    )


def _rank(finding: Finding, judgement: Judgement) -> tuple[int, float, float]:
    """Return a key that puts faults before traces, each by size, and the rest by significance."""
    readings, limits = judgement.evidence.readings, sound_limits(finding.kind)
    size = max(
        readings[name].value / limits[name] for name in {"robust", "tone_free", finding.reading}
    )
    if finding.level == "none":
        return 2, finding.p_value, -size
    return int(finding.level == "trace"), -size, 0


def _unexplained(search: Search, settings: Settings) -> list[_Unexplained]:
    """Return the strong rhythms that are no fault's, or may not be: each once, strongest first.

    With no fault given, every significant rhythm counts, since the windows suit none of them.
    """
    machine, found = search.machine, search.attribution
    shaft, rhythms = next(iter(machine.shafts), None), []
    least = BY_PRODUCTS * max((each.size for each in found.unknown), default=0)
    for each in found.unknown:
        limits = sound_limits("", SLOW_FACTOR if each.frequency < (shaft or 0) else 1)
        judgement = judge(each, limits, settings)
        matters = not machine.faults or (judgement.exceeds and each.fault.name != MAINS_HUM)
        # A far weaker rhythm may be a product of two others, which has no overtones of its own.
        clear = each.size >= least or each.overtones.value > 3 * each.overtones.error
        if matters and clear and each.p_value < settings.false_alarm_rate:
            rhythm = _rhythm(judgement, shaft)
            doubt = _doubt_of_rhythm(rhythm, each.fault.name, machine)
            rhythms.append(_Unexplained(judgement, rhythm, doubt))
    for line in found.coincidences:
        judgement = judge(line.evidence, sound_limits(line.evidence.fault.kind), settings)
        if judgement.exceeds:
            doubt = _doubt_of_coincidence(line)
            rhythms.append(_Unexplained(judgement, _rhythm(judgement, shaft), doubt))

    distinct: list[_Unexplained] = []
    for entry in sorted(
        rhythms, key=lambda each: (each.doubt.minor, -each.judgement.evidence.size)
    ):
        if not any(_is_harmonic(entry.judgement.evidence, each.rhythm) for each in distinct):
            distinct.append(entry)
    return distinct


def _is_harmonic(evidence: Evidence, rhythm: Rhythm) -> bool:
    """Tell whether `evidence` lies on the fundamental of `rhythm`, or on one of its harmonics."""
    order = min(max(round(evidence.frequency / rhythm.frequency), 1), 2 * MANY_HARMONICS)
    reach = 2 * evidence.blur + evidence.fault.smear * evidence.frequency
    return abs(evidence.frequency - order * rhythm.frequency) <= reach


def _rhythm(judgement: Judgement, shaft: float | None) -> Rhythm:
    evidence = judgement.evidence
    strength = evidence.readings[judgement.reading if judgement.exceeds else "robust"]
    order = evidence.frequency / shaft if shaft else None
    return Rhythm(evidence.frequency, order, strength.value, evidence.band)


def doubts_of_record(
    condition: Condition, baseline: Baseline, speed: Reliability
) -> Iterator[Doubt]:
    """Yield what is wrong with the samples, and with the speed that came with them."""
    if not condition.peak:
        text = "The signal is constant, as from a dead sensor. Check the channel."
        yield Doubt("dead", text, fatal=True)
        return
    if condition.clipped_share and condition.n_levels >= FEWEST_LEVELS:
        text = (
            f"The signal looks clipped: {condition.clipped_share:.2%} of its samples sit at its "
            "limits, which cuts off impacts and adds lines. Record with a wider range."
        )
        yield Doubt("clipped", text, minor=condition.clipped_share < HEAVY_CLIPPING)
    if (quiet := baseline.is_far_louder(condition.rms)) or condition.n_levels < FEWEST_LEVELS:
        sign = f"takes only {condition.n_levels} values"
        text = (
            f"The signal {'is over ten times weaker than in the baseline' if quiet else sign}, as "
            "from a stopped machine, or a loose or overloaded sensor. Record while it runs, with a "
            "fitting gain."
        )
        yield Doubt("stopped", text, fatal=True)
    elif condition.running_share < 1:
        text = (
            f"The machine runs for only {condition.running_share:.0%} of the record, and only that "
            "part was diagnosed. Record while it runs steadily."
        )
        yield Doubt("part", text, minor=condition.running_share >= LEAST_RUNNING_SHARE)
    if condition.buffer:
        text = (
            f"The signal repeats exactly every {condition.buffer} samples, as when a logger sends "
            "one buffer again and again. Check the logger, and record again."
        )
        # A second of real signal can still show a fault, while a shorter buffer makes lines.
        yield Doubt("repeated", text, fatal=condition.buffer < condition.fs)
    if condition.fs < 2 * LEAST_BANDWIDTH:
        text = (
            f"The sampling rate, {condition.fs:g} Hz, is too low to hear a bearing ring, which it "
            f"does at {LEAST_BANDWIDTH:g} Hz and above. Record at 10 kHz or more."
        )
        yield Doubt("rate", text)
    elif condition.bandwidth < LEAST_BANDWIDTH:
        text = (
            f"The signal's content stops near {condition.bandwidth:.0f} Hz, as in a filtered or a "
            f"velocity record, but a bearing rings at {LEAST_BANDWIDTH:g} Hz and above. Record "
            "acceleration, with a bandwidth of 5 kHz or more."
        )
        yield Doubt("bandwidth", text)
    if speed.doubt:
        yield Doubt("ambiguous", speed.doubt, fatal=True)
    if speed.caveat:
        yield Doubt("unsteady", speed.caveat)


def _doubts_of_speed(search: Search, slip: float) -> Iterator[Doubt]:
    """Yield the signs that the machine did not turn as it was said to."""
    followed = search.windows[0].framing.record.speed is not None
    if search.speed_change > UNSTEADY:
        remedy = (
            "Check that the Speed belongs to this record, and starts when it does."
            if followed
            else "Record at a steady speed, or pass a Speed from a tachometer (--tacho)."
        )
        text = (
            f"The speed changes by {search.speed_change:.0%} or more within the record"
            f"{', beyond what was given' * followed}, which smears a fault's lines. {remedy}"
        )
        yield Doubt("unsteady", text, fatal=search.speed_change > 2 * max(slip, UNSTEADY))
    if multiple := search.wrong_multiple:
        suspect = "number of pulses per revolution" if followed else "speed and the sampling rate"
        text = (
            f"The shaft's lines in the vibration are those of a speed {multiple:.3g} times the one "
            f"given. Check the {suspect}."
        )
        yield Doubt("count", text)


def longer_record(fault: Fault) -> str:
    """Advise how long to record for this fault, unless a slow shaft is the likelier mistake."""
    advice = f"Record {100 / fault.frequency:.2g} s or more."
    if fault.shaft and fault.shaft <= SLOW_SHAFT:
        return (
            f"Check the speed, which is only {60 * fault.shaft:.3g} rpm. If it is right: {advice}"
        )
    return advice


def _doubts_of_length(fault: Fault, resolution: float, machine: Kinematics) -> Iterator[Doubt]:
    """Yield the reasons why a record that resolves `resolution` Hz cannot show this fault."""
    name, frequency = fault.name, fault.frequency
    alone = all(each.kind == "cage" for each in machine.faults)
    minor = fault.kind == "cage" and not alone  # a cage seldom fails before the races do
    needed = FEWEST_PERIODS if fault.kind == "cage" else ENOUGH_PERIODS
    if frequency < needed * resolution:
        text = (
            f"The record is too short to tell {name!r}: it holds {frequency / resolution:.1f} "
            f"periods of {frequency:.4g} Hz, and {needed} are the least. {longer_record(fault)}"
        )
        yield Doubt("short", text, minor, fault=name)
    elif fault.shaft:
        order = max(round(frequency / fault.shaft), 1)
        gap, reach = abs(frequency - order * fault.shaft), resolution / 2 + WANDER * frequency
        if gap < reach:
            text = (
                f"{name!r} at {frequency:.4g} Hz is too near shaft harmonic {order} to tell: they "
                f"are {gap:.2g} Hz apart, and this record separates {reach:.2g} Hz. A longer "
                "record at a steady speed may help."
            )
            yield Doubt("near", text, minor=True, fault=name)


def _doubts_of_twins(found: Evidence, machine: Kinematics, slip: float) -> Iterator[Doubt]:
    """Name the other faults, of any bearing, that would put their lines in the same place."""
    for fault in machine.faults:
        if fault.name != found.fault.name and abs(found.frequency / fault.frequency - 1) <= slip:
            text = (
                f"{fault.name!r} has the same rate as {found.fault.name!r}, so the damage may be "
                "either. Inspect both."
            )
            yield Doubt("twin", text, minor=True, fault=fault.name)


def _doubt_of_reading(judgement: Judgement) -> Doubt:
    """Describe a significant rhythm that can be neither confirmed as damage nor cleared."""
    evidence = _deciding(judgement)
    cause = {
        "diluted": "is below its threshold, but among random impacts or knocks that can mask it",
        "beat": "is strong, but made of steady tones, as both gears and a very regular fault are",
        "rattle": "shows in bursts, which a rattle in each turn of the shaft could also make",
    }[judgement.doubt]
    text = (
        f"The rhythm of {evidence.fault.name!r}, at {evidence.frequency:.4g} Hz, {cause}. Compare "
        "with a baseline from this machine, or record closer to the bearing."
    )
    return Doubt("borderline", text, fault=evidence.fault.name)


def _doubt_of_coincidence(coincidence: Coincidence) -> Doubt:
    """Describe a strong line where a fault and a known source could both put one."""
    name, frequency = coincidence.evidence.fault.name, coincidence.evidence.frequency
    source, expected = coincidence.source, coincidence.expected
    remedy = "Compare with a baseline, or record for longer and under load."
    if "mains" in source:
        remedy = "Give the mains frequency in a Machine, or record at another speed."
    elif "logger" in source:
        remedy = "Check the logger."
    text = (
        f"A strong line near {name!r} lies on {source}, at {frequency:.4g} Hz, and "
        f"{'was not counted.' if expected else f'cannot be told from it. {remedy}'}"
    )
    return Doubt("coincidence", text, minor=expected, fault=name)


def _doubt_of_rhythm(rhythm: Rhythm, source: str, machine: Kinematics) -> Doubt:
    """Describe a rhythm of no given source, its possible `source`, and what fault it could be."""
    order = "" if rhythm.order is None else f" ({rhythm.order:.3f} times the shaft's speed)"
    strong = " strong" * bool(machine.faults)
    text = f"A{strong} rhythm at {rhythm.frequency:.4g} Hz{order} is explained by nothing given."
    text += f" It may be {source}." * bool(source)
    races = {f.name: rhythm.frequency / f.frequency for f in machine.faults if f.kind != "cage"}
    near = sorted(
        (name for name in races if 1 / 2.2 < races[name] < 2.2), key=lambda n: abs(races[n] - 1)
    )
    if near and abs(races[near[0]] - 1) <= FARTHEST_SLIP:
        near = near[:1]
        text += f" With {races[near[0]] - 1:+.1%} of slip it would be {near[0]!r}: raise tolerance."
    if near:
        speeds = [
            f"{name!r} at {60 * races[name] * machine.shafts[0]:.4g} rpm"
            if machine.shafts
            else f"{name!r} at {races[name]:.3g} times the speed"
            for name in near[:3]
        ]
        text += f" It would be {', or '.join(speeds)}. Check the speed and the sampling rate."
    else:
        text += " Describe the machine's bearings, shafts and gears, or compare with a baseline."
    return Doubt("unexplained", text)
