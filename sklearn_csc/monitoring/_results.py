"""A diagnosis with where and when its signal was recorded, and its storage as a line of JSON.

Lines of every release are read, and a damaged line costs no other.
"""

import codecs
import json
import locale
import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from .._validation import is_number, warn
from ..detection import Diagnosis, Finding, diagnosis_from_dict, readings_of, summary
from ._times import time_in_path, without_dates

_NO_VIBRATION = {"dead", "stopped"}

_SAME_RHYTHM = 0.005  # relative; two bearings seldom slip so alike
_MUCH_STRONGER = 2.0

# An error's line has the same keys as any other.
_NO_DIAGNOSIS: dict[str, Any] = {
    key: [] if isinstance(value, list) else None
    for key, value in Diagnosis([], 0.0, 0.0, None).to_dict().items()
}

FORMAT_VERSION = 1  # it rises only if a field changes its meaning
# After a crash, the next run appends its first object to the line that was cut short.
_BEFORE_OBJECT = re.compile(r'(?=\{"format_version")')
_HEAD = re.compile(r'(.*?), "(status|verdict)"')  # the fields that say whose result a line is
_STRAY_BYTE = re.compile("[\udc80-\udcff]")  # as "surrogateescape" marks one


@dataclass(frozen=True)
class Basis:
    """What a diagnosis was given, besides the record. Results before release 0.3 lack it."""

    version: str | None = None
    orders: dict[str, float] = field(default_factory=dict)  # by fault, unless given in Hz alone
    given_rpm: float | list[float] | None = None  # a number, or a range
    speed_channel: str | None = None
    estimator: str | None = None
    threshold_scale: float | None = None
    n_baseline: int | None = None  # the number of healthy records that it was compared with


@dataclass(frozen=True)
class Result:
    """The diagnosis of one channel, or why a channel or a whole file has none."""

    file: str
    channel: str | None = None
    position: int = 0  # among the file's chosen channels
    point: str | None = None  # the measuring point, if the user named it
    time: datetime | None = None
    diagnosis: Diagnosis | None = None
    baseline_rms: float | None = None
    warnings: tuple[str, ...] = ()
    error: str | None = None
    basis: Basis = field(default_factory=Basis)
    lost: bool = False  # it stands for a stored line that is damaged

    @property
    def status(self) -> str:
        """That of the diagnosis, or ``"error"``."""
        return self.diagnosis.status if self.diagnosis else "error"

    @cached_property
    def verdict(self) -> str | None:
        """As in the diagnosis, but None if there is none or nothing at all could be told."""
        if self.diagnosis is None:
            return None
        findings = self.diagnosis.findings
        blind = bool(findings) and all(each.note and each.level == "none" for each in findings)
        silent = not _NO_VIBRATION.isdisjoint(self.diagnosis.to_dict()["causes"])
        return None if (blind or silent) and not self.faults else self.diagnosis.verdict

    @property
    def findings(self) -> list[Finding]:
        return self.diagnosis.findings if self.diagnosis else []

    @property
    def faults(self) -> list[Finding]:
        """The findings to act on, the most likely first."""
        return [each for each in self.findings if each.level == "fault"]

    @property
    def rpm(self) -> float | None:
        shaft = self.diagnosis.shaft_frequency if self.diagnosis else None
        return shaft and 60 * shaft

    @property
    def place(self) -> str:
        """The point. If none was named, files whose paths differ only in a date are one point's."""
        return self.point or without_dates(self.file)

    @property
    def label(self) -> str:
        return self.file if self.channel is None else f"{self.file} [{self.channel}]"

    @property
    def summary(self) -> str:
        """The status, with the name of every fault."""
        return summary(self.diagnosis) if self.diagnosis else "error"


@dataclass(frozen=True)
class Crosstalk:
    """A fault's rhythm that another channel of the same recording shows much more strongly."""

    fault: str
    channel: str | None  # the other one
    ratio: float  # of that channel's strength to this one's

    def __str__(self) -> str:
        return (
            f"The {self.fault} alarm may be an echo of channel {self.channel}, where the same "
            f"rhythm is {self.ratio:.1f} times as strong: inspect that bearing first."
        )


def find_crosstalk(result: Result, recording: Sequence[Result]) -> list[Crosstalk]:
    """This result's faults that may only be carried over from the `recording`'s other channels."""
    crosstalk = []
    for weak in result.faults:
        louder = [
            Crosstalk(weak.name, other.channel, _size(strong, weak) / _size(weak, weak))
            for other in recording
            for strong in other.faults
            if other.channel != result.channel
            and abs(strong.frequency - weak.frequency) < _SAME_RHYTHM * weak.frequency
            and _size(strong, weak) > _MUCH_STRONGER * _size(weak, weak) > 0
        ]
        if louder:
            crosstalk.append(max(louder, key=lambda each: each.ratio))
    return crosstalk


def _size(finding: Finding, like: Finding) -> float:
    """Not the margin, since each channel has its own thresholds. Bursts have their own scale."""
    if like.reading == "bursts":
        return finding.burst_strength or 0.0
    return max(finding.strength, finding.tone_free_strength or 0.0)


def json_lines(results: list[Result]) -> list[str]:
    """One line for each result."""
    return [json.dumps(_fields(each), allow_nan=False) for each in results]


def _fields(result: Result) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "file": result.file,
        "channel": result.channel,
        "point": result.point,
        "time": result.time and result.time.isoformat(),
        **(result.diagnosis.to_dict() if result.diagnosis else _NO_DIAGNOSIS),
        "verdict": result.verdict,
        "rpm": result.rpm,
        "baseline_rms": result.baseline_rms,
        "warnings": result.warnings,
        **asdict(result.basis),
        **({"error": result.error} if result.error else {}),
    }


def read_results(
    path: str | os.PathLike[str], *, channel: str | None = None, point: str | None = None
) -> list[Diagnosis]:
    """Read the diagnoses that ``sklearn-csc diagnose --json`` stored.

    Parameters
    ----------
    path : str or path-like
        A file of JSON lines, from this release or an earlier one.
    channel, point : str, optional
        Keep only the results of the channel, or the measuring point, of this name.

    Returns
    -------
    list of Diagnosis
        In the file's order. They serve as a `baseline`, but hold no data for a figure.

    Raises
    ------
    ValueError
        If the file holds no results, or none of this `channel` and `point`.

    Warns
    -----
    UserWarning
        For each line that is damaged, or that records an error. The rest are used.

    See Also
    --------
    diagnose : Takes these as its `baseline`.
    Diagnosis.to_dict : The fields of a line.
    """
    stored = [each for each in read_stored(Path(path).expanduser()) if not each.lost]
    chosen = [
        each
        for each in stored
        if (channel is None or each.channel == str(channel))
        and composed(point) in (None, each.point)
    ]
    if not chosen:
        held = list(dict.fromkeys((each.channel, each.point) for each in stored))
        raise ValueError(
            f"{path} holds no result with channel={channel!r} and point={point!r}. Choose from "
            f"these pairs: {held[:20]}."
        )
    for each in chosen:
        if each.diagnosis is None:
            warn(f"{path}: {each.label} is left out, since it was not diagnosed: {each.error}")
    return [each.diagnosis for each in chosen if each.diagnosis]


def holds_results(path: Path) -> bool:
    """Whether this is a file of stored results, and so no recording."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = decode(file.read(4096))[0]
    return path.suffix.lower() in (".json", ".jsonl") or '"format_version":' in start


def read_stored(path: Path) -> list[Result]:
    """Each line's result. A damaged line gives a warning, and a result that is `lost`."""
    results: list[Result] = []
    problems = []
    for number, text in _objects(path):
        try:
            result = _parse(text)
        except ValueError as error:
            problems.append(f"line {number} {error}")
            if re.search(r"^\s*\{|\}\s*$|\0", text):  # and not a message that was stored too
                results.append(_lost(text, f"{path}, line {number}", str(error)))
            continue
        # A file's channels are stored one after another.
        earlier = results[-1 - results[-1].position :] if results else []
        if all(each.file == result.file and each.channel != result.channel for each in earlier):
            result = replace(result, position=len(earlier))
        results.append(result)
    if all(each.lost for each in results):
        raise ValueError(
            f"{path} holds no results: {problems[0] if problems else 'it is empty'}. Give a file "
            "of what `sklearn-csc diagnose --json` prints."
        )
    for problem in problems:
        warn(f"{path}: {problem}, and is left out.")
    return results


def _objects(path: Path) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(decode(path.read_bytes())[0].split("\n"), 1):
        yield from ((number, text) for text in _BEFORE_OBJECT.split(line) if text.strip())


def _lost(text: str, place: str, problem: str) -> Result:
    """An error in place of a damaged line: of its recording, if that much can still be read."""
    error = (
        f"A stored result is lost: {place} {problem}. Delete that line, and diagnose its recording "
        "again."
    )
    if head := _HEAD.match(text):
        with suppress(ValueError):
            return replace(_parse(f'{head[1]}, "error": "lost"}}'), error=error, lost=True)
    return Result(place, error=error, lost=True)


def _parse(text: str) -> Result:
    try:
        stored = json.loads(text)
    except (ValueError, RecursionError):
        raise ValueError("is cut short, or is not JSON") from None
    try:
        if (version := stored.get("format_version", FORMAT_VERSION)) == FORMAT_VERSION:
            return _checked(_result(stored))
    except (ArithmeticError, AttributeError, KeyError, TypeError, ValueError) as error:
        detail = f"the field {error} is missing" if isinstance(error, KeyError) else error
        raise ValueError(f"is not a result ({detail})") from None
    raise ValueError(f"has format_version {version!r}, which needs a later sklearn-csc")


def _result(stored: dict[str, Any]) -> Result:
    file, error = stored.get("file", ""), stored.get("error")
    time = in_path = time_in_path(file)
    if stored.get("time"):
        time = datetime.fromisoformat(stored["time"])
    if in_path and time == in_path.replace(tzinfo=None):
        time = in_path  # release 0.2 stored it without the path's zone
    diagnosis = None if error else diagnosis_from_dict(stored)
    if diagnosis and diagnosis.status == "healthy" and stored["verdict"] is None:
        diagnosis = replace(diagnosis, reasons=diagnosis.notes, notes=[])  # 0.1 could not tell
    return Result(
        file=file,
        channel=stored.get("channel"),
        point=composed(stored.get("point")),
        time=time,
        diagnosis=diagnosis,
        baseline_rms=stored.get("baseline_rms"),
        warnings=tuple(stored.get("warnings", ())),
        error=error,
        basis=Basis(
            **{each.name: stored[each.name] for each in fields(Basis) if each.name in stored}
        ),
    )


def _checked(result: Result) -> Result:
    """Refuse values of the wrong kind here, where they cost only their line."""
    texts = [result.file, result.channel or "", result.point or "", result.error or ""]
    texts += result.warnings
    basis, given = result.basis, result.basis.given_rpm or 0
    numbers: list[Any] = [result.baseline_rms or 0, basis.threshold_scale or 0]
    numbers += [*basis.orders.values(), *(given if isinstance(given, list) else [given])]
    if diagnosis := result.diagnosis:
        texts += [*diagnosis.reasons, *diagnosis.notes, *diagnosis.to_dict()["causes"]]
        optional = diagnosis.shaft_frequency, diagnosis.rms, diagnosis.peak, diagnosis.kurtosis
        numbers += [value or 0 for value in optional]
        for each in diagnosis.findings:
            texts += [each.name, each.kind, each.bearing or ""]
            numbers += [each.p_value, each.slip or 0, *readings_of(each)[each.reading]]
            numbers += [value for pair in readings_of(each).values() for value in pair]
            numbers += [each.frequency / each.nominal_frequency, *each.band]
        for rhythm in diagnosis.unexplained:
            numbers += [rhythm.frequency, rhythm.order or 0, rhythm.strength, *rhythm.band]
    if not (all(isinstance(text, str) for text in texts) and all(map(is_number, numbers))):
        raise ValueError("a field holds the wrong kind of value")
    return result


def decode(content: bytes) -> tuple[str, str | None]:
    """Text as editors, spreadsheets and PowerShell save it, and the code page if one was guessed.

    A file does not say which code page it is in, so that is the system's, or else the Western one.
    A few stray bytes in UTF-8 are read in that code page, and leave the rest as it is.
    """
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace"), None
    text = content.decode("utf-8-sig", errors="surrogateescape")
    n_stray = len(_STRAY_BYTE.findall(text))
    if not n_stray:
        return text, None
    page = own if (own := locale.getencoding()).startswith("cp") else "cp1252"

    def in_page(data: bytes) -> str:
        return data.decode(page, errors="backslashreplace")  # so that no two names become one

    if 2 * n_stray > sum(not letter.isascii() for letter in text):
        return in_page(content), page
    return _STRAY_BYTE.sub(lambda byte: in_page(bytes([ord(byte[0]) & 0xFF])), text), page


def composed(name: str | None) -> str | None:
    """`name` with each accent joined to its letter. macOS stores the two apart."""
    return name and unicodedata.normalize("NFC", name)
