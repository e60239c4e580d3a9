"""What `diagnose` returns, and how that is stored and put into words.

Pickles refer to these classes by their module and name.
"""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from html import escape
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from ..machine import kind_of
from ._picture import Picture

if TYPE_CHECKING:
    from ..plotting import DiagnosisDisplay

Level = Literal["none", "trace", "fault"]
Reading = Literal["robust", "tone_free", "bursts"]
Status = Literal["healthy", "fault", "inconclusive"]

COLUMNS = (
    *("fault", "level", "frequency Hz", "slip"),
    *("reading", "strength", "threshold", "p-value", "band Hz"),
)
_PARTS = {
    "outer": "the outer race",
    "inner": "the inner race",
    "ball": "a rolling element",
    "cage": "the cage",
}


@dataclass(frozen=True)
class Finding:
    """The evidence for one fault.

    A *reading* is a measure of the fault's size. The robust one ranks the envelope, so that random
    impacts count for little. The tone-free one removes steady tones, and counts each impact in
    full. A ball has a third, for impacts that come in short bursts. Any one can show a fault.

    Attributes
    ----------
    name : str
        As given. In a `Machine`, the bearing and the kind: ``"drive_end.outer"``.
    level : {"none", "trace", "fault"}
        ``"trace"`` is significant, but no more than sound bearings or the baseline show. It is
        nothing to act on.
    p_value : float
        The chance of such evidence in noise, corrected for the search over faults, bands, speed
        and slip.
    strength : float
        The robust reading: the share of the rank envelope's variation on the fault's lines. It
        does not grow with the record's length.
    frequency : float
        Where the lines or bursts fit best, in Hz. Under a changing speed, at its mean.
    band : (float, float)
        The frequencies in Hz that carry them most clearly.
    nominal_frequency : float
        The frequency asked for, in Hz, at the speed that was given.
    threshold : float
        The `strength` above which a significant finding is a ``"fault"``, unless its lines are
        only a beat between steady tones. It is lower where impulsive noise dilutes the reading.
    note : str
        Why this finding cannot be relied on, or empty.
    kind : {"outer", "inner", "ball", "cage", ""}
        The damaged part; empty if the name does not tell.
    bearing : str or None
        The bearing's name in a `Machine`.
    tone_free_strength, tone_free_threshold : float or None
        The same for the tone-free reading. None in results of release 0.1.
    reading : {"robust", "tone_free", "bursts"}
        The one that decided the level: the farthest above, or the least below, its threshold. For
        a beat between tones it is not the robust one, and bursts count only if significant.
    burst_strength, burst_threshold : float or None
        For a ball, the correlation of the envelope with itself one period later, and the threshold
        for that. None for other faults, and in results of releases 0.1 and 0.2.
    slip : float or None
        How far `frequency` lies from where the measured speed puts it, as a fraction. None in
        results of releases 0.1 and 0.2.
    """

    name: str
    level: Level
    p_value: float
    strength: float
    frequency: float
    band: tuple[float, float]
    nominal_frequency: float
    threshold: float
    note: str = ""
    kind: str = ""
    bearing: str | None = None
    tone_free_strength: float | None = None
    tone_free_threshold: float | None = None
    reading: Reading = "robust"
    burst_strength: float | None = None
    burst_threshold: float | None = None
    slip: float | None = None

    @property
    def margin(self) -> float:
        """The deciding reading over its threshold: above 1 for a fault, and infinite over 0."""
        strength, threshold = readings_of(self)[self.reading]
        return strength / threshold if threshold else math.inf

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"kind": kind_of(state["name"])} | state)  # 0.1 stored no kind


@dataclass(frozen=True)
class Rhythm:
    """A family of harmonics in the envelope.

    Attributes
    ----------
    frequency : float
        Its fundamental, in Hz.
    order : float or None
        The same in multiples of the shaft's speed, if that is known.
    strength : float
        The share of the envelope's variation on its lines, in the reading that shows it best.
    band : (float, float)
        The frequencies in Hz that carry it most clearly.
    """

    frequency: float
    order: float | None
    strength: float
    band: tuple[float, float]


@dataclass(frozen=True, repr=False)
class Diagnosis:
    """The answer for one record. It prints as a sentence and a table, and can be a baseline.

    In a notebook it shows as a table. `to_dict` tells how to make a DataFrame of several.

    Attributes
    ----------
    status : {"healthy", "fault", "inconclusive"}
        The whole answer. ``"healthy"`` means that nothing exceeds what sound bearings or the
        baseline show, in a record with no known flaw. It does not rule out light damage.
    verdict : str
        The name of the first finding at level ``"fault"``, else ``"healthy"``: also when the
        status is ``"inconclusive"``.
    reasons : list of str
        What keeps the record from showing health: each a cause and its remedy. Beside a fault,
        they say why a second one could have been missed.
    notes : list of str
        What else is worth knowing, and does not change the status.
    findings : list of Finding
        One per fault, the most likely first.
    unexplained : list of Rhythm
        The strong rhythms that nothing given accounts for, or that cannot be told from a fault's,
        the strongest first. With no fault given, every significant one.
    fs, duration : float
        The record's sampling rate in Hz, and its length in seconds. NaN if read from the JSON of
        release 0.1, which did not store them.
    shaft_frequency : float or None
        In Hz: measured if the shaft's harmonics show, else as given. The mean, if it changes.
    rms, peak, kurtosis : float or None
        Of the part in which the machine runs, about its mean and in the record's unit. Gaussian
        noise has a kurtosis of 3. None in results of release 0.1.
    """

    findings: list[Finding]
    fs: float
    duration: float
    shaft_frequency: float | None
    _picture: Picture | None = field(default=None, compare=False)
    reasons: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    unexplained: list[Rhythm] = field(default_factory=list)
    rms: float | None = None
    peak: float | None = None
    kurtosis: float | None = None
    # Which of the reasons, by keyword: "dead", "stopped", "clipped", "unsteady", ...
    _causes: tuple[str, ...] = ()

    @property
    def verdict(self) -> str:
        return next((each.name for each in self.findings if each.level == "fault"), "healthy")

    @property
    def status(self) -> Status:
        if self.verdict != "healthy":
            return "fault"
        return "inconclusive" if self.reasons else "healthy"

    def to_dict(self) -> dict[str, Any]:
        """Return every attribute as plain numbers, strings, lists and dicts, as for JSON.

        This line makes a DataFrame of a list of diagnoses, with a row for each finding::

            pandas.json_normalize(
                [each.to_dict() | {"record": k} for k, each in enumerate(diagnoses)],
                "findings",
                ["record", "status", "verdict"],
            )
        """
        numbers = {name: getattr(self, name) for name in _NUMBERS}
        return {
            "status": self.status,
            "verdict": self.verdict,
            "reasons": list(self.reasons),
            "causes": list(self._causes),
            "notes": list(self.notes),
            "findings": [asdict(each) | {"band": list(each.band)} for each in self.findings],
            "unexplained": [asdict(each) | {"band": list(each.band)} for each in self.unexplained],
            **{name: value if value == value else None for name, value in numbers.items()},
        }

    def plot(self, ax: Any = None) -> "DiagnosisDisplay":
        """Draw the waveform, the map and the profile, on three axes or in a new figure."""
        from ..plotting import DiagnosisDisplay

        return DiagnosisDisplay.from_diagnosis(self, ax=ax)

    def __repr__(self) -> str:
        return "\n".join([f"Status: {summary(self)}. {sentence(self)}", *details(self)])

    def _repr_html_(self) -> str:
        def row(cells: tuple[str, ...], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        body = "".join(row(table_row(each), "td") for each in self.findings)
        table = f"<table><thead>{row(COLUMNS, 'th')}</thead><tbody>{body}</tbody></table>"
        head = f"<p><b>Status: {escape(summary(self))}.</b> {escape(sentence(self))}</p>"
        remarks = "".join(f"<p>{escape(line)}</p>" for line in _remarks(self))
        return f"<div>{head}{table if self.findings else ''}{remarks}</div>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(_doubts_of_release_0_1(state["findings"]) | state)


_NUMBERS = ("fs", "duration", "shaft_frequency", "rms", "peak", "kurtosis")
_Row = TypeVar("_Row", Finding, Rhythm)


def readings_of(finding: Finding) -> dict[str, tuple[float, float]]:
    """Return the strength and the threshold of each reading that a finding has, by its name."""
    pairs = {
        "robust": (finding.strength, finding.threshold),
        "tone_free": (finding.tone_free_strength, finding.tone_free_threshold),
        "bursts": (finding.burst_strength, finding.burst_threshold),
    }
    return {name: (a, b or 0.0) for name, (a, b) in pairs.items() if a is not None}


def shown_frequency(finding: Finding) -> float:
    """Return the frequency found, in Hz; if nothing was, the one at which it was sought."""
    if finding.level != "none":
        return finding.frequency
    if finding.slip is None:
        return finding.nominal_frequency
    return finding.frequency / (1 + finding.slip)


def picture_of(diagnosis: Diagnosis) -> Picture | None:
    """Return the data for a diagnosis' figure. One that was read from JSON has none."""
    return diagnosis._picture


def without_picture(diagnosis: Diagnosis) -> Diagnosis:
    """Return the same diagnosis without the data for its figure, which is most of its size."""
    return replace(diagnosis, _picture=None)


def diagnosis_from_dict(stored: Mapping[str, Any]) -> Diagnosis:
    """Reverse `Diagnosis.to_dict`. This reads the JSON of every release."""
    findings = [
        _row(Finding, {"kind": kind_of(each["name"])} | each) for each in stored["findings"]
    ]
    state: dict[str, Any] = {name: stored.get(name) for name in _NUMBERS}
    state |= _doubts_of_release_0_1(findings)
    state |= {name: float("nan") for name in ("fs", "duration") if state[name] is None}
    if "status" in stored:
        state |= {
            "reasons": list(stored["reasons"]),
            "notes": list(stored.get("notes", ())),
            "unexplained": [_row(Rhythm, each) for each in stored["unexplained"]],
            "_causes": tuple(stored.get("causes", ())),
        }
    return Diagnosis(findings, **state)


def _row(kind: type[_Row], stored: Mapping[str, Any]) -> _Row:
    values = {each.name: stored[each.name] for each in fields(kind) if each.name in stored}
    values["band"] = tuple(stored["band"])
    return kind(**values)


def _doubts_of_release_0_1(findings: list[Finding]) -> dict[str, Any]:
    """That release had no status. Its notes said when a fault could not have been seen."""
    reasons = list(dict.fromkeys(f.note for f in findings if f.note and f.kind != "cage"))
    notes = [f.note for f in findings if f.note and f.note not in reasons]
    dead = any("dead sensor" in note for note in reasons + notes)
    return {"reasons": reasons, "notes": notes, "unexplained": [], "_causes": ("dead",) * dead}


def summary(diagnosis: Diagnosis) -> str:
    """Return the status, with the name of every fault found."""
    faults = [each.name for each in diagnosis.findings if each.level == "fault"]
    return f"fault ({' and '.join(faults)})" if faults else diagnosis.status


def sentence(diagnosis: Diagnosis) -> str:
    """Say what the status means for this record."""
    if diagnosis.status == "inconclusive":
        return diagnosis.reasons[0]
    if diagnosis.status == "healthy":
        if not diagnosis.findings:
            return "No rhythm stands out. Name the bearing to search for the very faintest."
        return "No fault shows more than it does in a sound bearing, so there is nothing to act on."
    first = next(each for each in diagnosis.findings if each.level == "fault")
    part = _PARTS.get(first.kind, repr(first.name)) + (f" of {first.bearing}" * bool(first.bearing))
    start = (
        f"Impacts repeat {'in bursts ' * (first.reading == 'bursts')}at {first.frequency:.4g} Hz"
    )
    if math.isinf(first.margin):
        return f"{start}, the rate of {part}. With no threshold, a sound bearing can show this too."
    return (
        f"{start}, the rate of {part}, at {first.margin:.1f} times the threshold: plan an "
        "inspection."
    )


def details(diagnosis: Diagnosis) -> list[str]:
    """Return the lines under the sentence: the aligned table, then what it does not hold."""
    rows = [COLUMNS, *map(table_row, diagnosis.findings)] if diagnosis.findings else []
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = [
        "  ".join(
            cell.ljust(width) if title in ("fault", "level", "reading") else cell.rjust(width)
            for title, cell, width in zip(COLUMNS, row, widths, strict=True)
        )
        for row in rows
    ]
    return table + _remarks(diagnosis)


def _remarks(diagnosis: Diagnosis) -> list[str]:
    said = diagnosis.status == "inconclusive"  # its first reason is then the sentence
    return [
        *(f"Unexplained: {rhythm_in_words(each)}" for each in diagnosis.unexplained),
        *(f"Also: {reason}" for reason in diagnosis.reasons[said:]),
        *(f"Note: {note}" for note in diagnosis.notes),
    ]


def rhythm_in_words(rhythm: Rhythm) -> str:
    """Give a rhythm's frequency, order, strength and band."""
    order = "" if rhythm.order is None else f" (order {rhythm.order:.3f})"
    low, high = rhythm.band
    size = f"strength {rhythm.strength:.4f}"
    return f"{rhythm.frequency:.2f} Hz{order}, {size}, ringing at {low:.0f}-{high:.0f} Hz"


def table_row(finding: Finding) -> tuple[str, ...]:
    """Return a finding's cells under `COLUMNS`, with the reading that decided it.

    Where nothing was found, there is no slip and no band.
    """
    found = finding.level != "none"
    strength, threshold = readings_of(finding)[finding.reading]
    return (
        finding.name,
        "below threshold" if finding.level == "trace" else finding.level,
        f"{shown_frequency(finding):.2f}",
        f"{finding.slip:+z.1%}" if found and finding.slip is not None else "-",
        finding.reading.replace("_", "-"),
        f"{strength:.4f}",
        f"{threshold:.4f}",
        f"{finding.p_value:.2g}" if finding.p_value >= 1e-99 else "<1e-99",
        f"{finding.band[0]:.0f}-{finding.band[1]:.0f}" if found else "-",
    )
