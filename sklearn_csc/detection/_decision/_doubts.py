"""When a record cannot show health, and how to say so: each doubt has a cause and a remedy."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..._constants import (
    ENOUGH_PERIODS,
    FEWEST_LEVELS,
    FEWEST_PERIODS,
    HEAVY_CLIPPING,
    LEAST_RUNNING_SHARE,
    LOWEST_RATE,
    UNSTEADY,
    WANDER,
)
from ...machine import Fault, Kinematics
from .._condition import Condition
from .._results import Rhythm
from .._search import Coincidence, Evidence, Search
from ._levels import Judgement

_FARTHEST_SLIP = 0.06  # an unloaded outer race has been seen to slip by 5%


@dataclass(frozen=True)
class Doubt:
    """One sentence for the user."""

    cause: str  # a keyword
    text: str
    minor: bool = False  # only a note: the status may still be healthy
    blinding: bool = False  # no line in such a record can be trusted to be a fault's
    fault: str | None = None  # the name of the finding that it concerns


def doubts_of_sensor(condition: Condition, fs: float, quiet: bool) -> Iterator[Doubt]:
    """`quiet` says that the baseline is far louder."""
    if not condition.peak:
        text = "The signal is constant, as from a dead sensor. Check the channel."
        yield Doubt("dead", text, blinding=True)
        return
    if condition.clipped_share and condition.n_levels >= FEWEST_LEVELS:
        text = (
            f"The signal looks clipped: {condition.clipped_share:.2%} of its samples sit at its "
            "limits, which cuts off impacts and adds lines. Record with a wider range."
        )
        yield Doubt("clipped", text, minor=condition.clipped_share < HEAVY_CLIPPING)
    if condition.n_levels < FEWEST_LEVELS or quiet:
        sign = f"takes only {condition.n_levels} values"
        text = (
            f"The signal {'is over ten times weaker than in the baseline' if quiet else sign}, as "
            "from a stopped machine, or a loose or overloaded sensor. Record while it runs, with a "
            "fitting gain."
        )
        yield Doubt("stopped", text, blinding=True)
    elif condition.running_share < 1:
        text = (
            f"The machine runs for only {condition.running_share:.0%} of the record, and only that "
            "part was diagnosed. Record while it runs steadily."
        )
        yield Doubt("part", text, minor=condition.running_share >= LEAST_RUNNING_SHARE)
    if fs < LOWEST_RATE:
        text = (
            f"The sampling rate, {fs:g} Hz, is too low to hear a bearing ring, which it does at "
            f"{LOWEST_RATE / 2:g} Hz and above. Record at 10 kHz or more."
        )
        yield Doubt("rate", text)


def doubts_of_speed(search: Search, slip: float) -> Iterator[Doubt]:
    """Whether the machine turned as it was said to."""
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
        yield Doubt("unsteady", text, blinding=search.speed_change > 2 * max(slip, UNSTEADY))
    if multiple := search.wrong_multiple:
        text = (
            f"The shaft's lines in the vibration are those of a speed {multiple:.3g} times the one "
            "given. Check the number of pulses per revolution."
        )
        yield Doubt("count", text)


def doubts_of_fault(fault: Fault, resolution: float, machine: Kinematics) -> Iterator[Doubt]:
    """Whether a record that resolves `resolution` Hz can show this fault."""
    name, frequency = fault.name, fault.frequency
    alone = all(each.kind == "cage" for each in machine.faults)
    minor = fault.kind == "cage" and not alone  # a cage seldom fails before the races do
    needed = FEWEST_PERIODS if fault.kind == "cage" else ENOUGH_PERIODS
    if frequency < needed * resolution:
        text = (
            f"The record is too short to tell {name!r}: it holds {frequency / resolution:.1f} "
            f"periods of {frequency:.4g} Hz, and {needed} are the least. Record "
            f"{100 / frequency:.2g} s or more."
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


def doubts_of_twins(found: Evidence, machine: Kinematics, slip: float) -> Iterator[Doubt]:
    """Other faults, of this bearing or another, that would put their lines in the same place."""
    for fault in machine.faults:
        if fault.name != found.fault.name and abs(found.frequency / fault.frequency - 1) <= slip:
            text = (
                f"{fault.name!r} has the same rate as {found.fault.name!r}, so the damage may be "
                "either. Inspect both."
            )
            yield Doubt("twin", text, minor=True, fault=fault.name)


def doubt_of_reading(judgement: Judgement) -> Doubt:
    """A high robust reading that the tone-free view can neither confirm nor clear."""
    evidence = judgement.evidence
    cause = (
        "is near its threshold, among random impacts that make it read low"
        if judgement.reading == "robust"
        else "is strong, but made of steady tones, as both gears and a very regular fault are"
    )
    text = (
        f"The rhythm of {evidence.fault.name!r}, at {evidence.frequency:.4g} Hz, {cause}. Compare "
        "with a baseline from this machine, or record closer to the bearing."
    )
    return Doubt("borderline", text, fault=evidence.fault.name)


def doubt_of_coincidence(coincidence: Coincidence) -> Doubt:
    """A strong line where a fault and a known source could both put one."""
    name, frequency = coincidence.evidence.fault.name, coincidence.evidence.frequency
    source, expected = coincidence.source, coincidence.expected
    remedy = (
        "Give the mains frequency in a Machine, or record at another speed."
        if "mains" in source
        else "Compare with a baseline, or record for longer and under load."
    )
    text = (
        f"A strong line near {name!r} lies on {source}, at {frequency:.4g} Hz, and "
        f"{'was not counted.' if expected else f'cannot be told from it. {remedy}'}"
    )
    return Doubt("coincidence", text, minor=expected, fault=name)


def doubt_of_rhythm(rhythm: Rhythm, machine: Kinematics) -> Doubt:
    """A strong rhythm without a source, and what would make it a fault."""
    order = "" if rhythm.order is None else f" ({rhythm.order:.3f} times the shaft's speed)"
    strong = " strong" * bool(machine.faults)
    text = f"A{strong} rhythm at {rhythm.frequency:.4g} Hz{order} is explained by nothing given."
    ratios = {fault.name: rhythm.frequency / fault.frequency for fault in machine.faults}
    races = {f.name: ratios[f.name] for f in machine.faults if f.kind != "cage"}
    near = sorted(
        (name for name in races if 1 / 2.2 < races[name] < 2.2), key=lambda n: abs(races[n] - 1)
    )
    if near and abs(races[near[0]] - 1) <= _FARTHEST_SLIP:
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
