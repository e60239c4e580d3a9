"""What `diagnose` returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from ._picture import Picture

if TYPE_CHECKING:
    from ..plotting import DiagnosisDisplay

Level = Literal["none", "trace", "fault"]
COLUMNS = ("fault", "level", "frequency Hz", "slip", "strength", "threshold", "p-value", "band Hz")


@dataclass(frozen=True)
class Finding:
    """The evidence for one fault.

    Attributes
    ----------
    name : str
    level : {"none", "trace", "fault"}
        ``"trace"`` is significant, but no stronger than in sound bearings or in the baseline.
    p_value : float
        The chance of such evidence in noise, corrected for the search over faults, bands and slip.
    strength : float
        The share of the rank envelope's variation on the fault's lines. It does not grow with the
        record's length.
    frequency : float
        Where the lines fit best, in Hz.
    band : (float, float)
        The frequencies in Hz that carry them most clearly.
    nominal_frequency : float
        The frequency asked for, in Hz.
    threshold : float
        The strength above which a significant finding is a ``"fault"``.
    note : str
        Why this finding cannot be relied on, or empty.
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


@dataclass(frozen=True, repr=False)
class Diagnosis:
    """The findings for one record. It prints as a table, and can be pickled as a baseline.

    Attributes
    ----------
    findings : list of Finding
        One per fault, the most likely first.
    verdict : str
        The name of the first finding at level ``"fault"``, or ``"healthy"``.
    fs, duration : float
        The record's sampling rate in Hz, and its length in seconds.
    shaft_frequency : float or None
        In Hz: measured if the shaft's harmonics show, else as given.
    """

    findings: list[Finding]
    fs: float
    duration: float
    shaft_frequency: float | None
    _picture: Picture = field(compare=False)

    @property
    def verdict(self) -> str:
        return next((each.name for each in self.findings if each.level == "fault"), "healthy")

    def plot(self, ax: Any = None) -> "DiagnosisDisplay":
        """Draw the waveform, the map and the profile, on three axes or in a new figure."""
        from ..plotting import DiagnosisDisplay

        return DiagnosisDisplay.from_diagnosis(self, ax=ax)

    def __repr__(self) -> str:
        remarks = [f"Note: {note}" for note in notes(self)]
        return "\n".join([f"Verdict: {summary(self)}", *table(self), *remarks])


def table(diagnosis: Diagnosis) -> list[str]:
    """The findings as aligned lines under a header."""
    rows = [COLUMNS, *map(table_row, diagnosis.findings)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if k < 2 else cell.rjust(width)
            for k, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    ]


def summary(diagnosis: Diagnosis) -> str:
    """The verdict in words: every fault found, or healthy."""
    faults = [each.name for each in diagnosis.findings if each.level == "fault"]
    if faults:
        return " and ".join(faults)
    return "healthy, as far as can be told" if notes(diagnosis) else "healthy"


def notes(diagnosis: Diagnosis) -> list[str]:
    """The findings' notes, each once."""
    return list(dict.fromkeys(each.note for each in diagnosis.findings if each.note))


def table_row(finding: Finding) -> tuple[str, ...]:
    """A finding's cells under `COLUMNS`. Where nothing was found, no place is shown."""
    found = finding.level != "none"
    return (
        finding.name,
        finding.level,
        f"{finding.frequency if found else finding.nominal_frequency:.2f}",
        f"{finding.frequency / finding.nominal_frequency - 1:+.1%}" if found else "-",
        f"{finding.strength:.4f}",
        f"{finding.threshold:.4f}",
        f"{finding.p_value:.2g}" if finding.p_value >= 1e-99 else "<1e-99",
        f"{finding.band[0]:.0f}-{finding.band[1]:.0f}" if found else "-",
    )
