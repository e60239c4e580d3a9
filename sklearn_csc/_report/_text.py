"""Results and histories as text: phrases for the terminal and the page, tables, and CSV."""

import csv
import io
import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict
from datetime import datetime, time
from typing import Any

from ..detection import Finding, details, rhythm_in_words, sentence
from ..monitoring import History, Result, Task, find_crosstalk

_STEADY = 1.25  # records of one fault differ by up to this factor, with load and temperature
_UNITS = {"days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}
_COUNTED = {
    "fault": "with a fault",
    "inconclusive": "inconclusive",
    "error": "not diagnosed",
    "overdue": "overdue (stopped reporting)",
    "healthy": "healthy",
}

_HEADINGS = ("file", "channel", "status", "rpm", "found")
_LEAST_WIDTHS = (4, 7, len("inconclusive"), 5, 0)

# New columns go at the end: users' programs may count them.
_COLUMNS = (
    *("file", "channel", "verdict", "fault", "level", "p_value", "strength", "threshold"),
    *("frequency", "nominal_frequency", "band_low", "band_high", "warnings", "error"),
    *("status", "reasons", "unexplained", "point", "time", "rpm", "rms", "peak", "kurtosis"),
    *("kind", "bearing", "reading", "tone_free_strength", "tone_free_threshold", "margin"),
    *("burst_strength", "burst_threshold", "slip", "threshold_scale", "version"),
)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def headline(histories: list[History]) -> str:
    """How many points have each status."""
    counts = Counter(each.status for each in histories)
    parts = [f"{counts[status]} {words}" for status, words in _COUNTED.items() if counts[status]]
    return f"{len(histories)} point{'s' * (len(histories) != 1)}: {', '.join(parts)}."


def found(result: Result) -> str:
    """In a few words, what lies behind the status. Nothing if all is well."""
    if (diagnosis := result.diagnosis) is None:
        return result.error or ""
    faults = [
        f"{each.name} {'in bursts ' * (each.reading == 'bursts')}at {each.frequency:.4g} Hz"
        + f", {each.margin:.1f} times the threshold" * math.isfinite(each.margin)
        for each in result.faults
    ]
    if not diagnosis.findings and diagnosis.unexplained:
        return "rhythms at " + ", ".join(f"{r.frequency:.4g} Hz" for r in diagnosis.unexplained)
    if not diagnosis.findings and not diagnosis.reasons:
        return sentence(diagnosis)  # with no bearing named, "healthy" says less
    return "; ".join(faults or diagnosis.reasons[:1])


def advice(history: History) -> list[str]:
    """What the point's status means, and what its past adds. Nothing if all is well."""
    latest = history.latest
    lines = []
    if history.silence:
        lines.append(
            f"It has stopped reporting: its last record is {duration(history.silence)} older than "
            "the newest of the other points. Check the sensor and the logger."
        )
    if history.backdated:
        lines.append(
            f"The result that was stored last, {history.backdated.file}, shows a fault, but is "
            "dated before a healthy one. Check the logger's clock."
        )
    if latest.status != "healthy" or not latest.findings:
        lines.append(sentence(latest.diagnosis) if latest.diagnosis else found(latest))
    elif untold := [each.name for each in latest.findings if each.note]:
        lines.append(f"This record says little of {', '.join(untold)}: see its notes.")
    if latest.status != "fault":
        if history.is_louder:
            lines.append(
                f"The vibration is {history.rms_rise:.1f} times as strong as in health: check "
                "the load, the balance and the lubrication, and for widespread wear."
            )
        if (alarm := history.last_alarm) and not history.backdated:
            lead = "The last record that could tell" if history.fault else "An earlier record"
            lines.append(f"{lead}, {when(alarm)}, showed a {alarm.summary}.")
    return [*lines, *map(str, history.crosstalk)]


def standing(history: History) -> str:
    """The point's status, with the name of every fault."""
    status = history.latest.summary if history.status == history.latest.status else history.status
    return status + ", overdue" * bool(history.silence and status != "overdue")


def basis(result: Result) -> dict[str, str]:
    """What the verdict of a diagnosed record rests on, by heading."""
    assert result.diagnosis
    given, diagnosis = result.basis, result.diagnosis
    named = {each.name: f"{each.nominal_frequency:.5g} Hz" for each in result.findings}
    orders = {name: f"{order:.3f}" for name, order in given.orders.items()}
    sought = ", ".join(f"{name} {value}" for name, value in (orders or named).items())
    record = f"{diagnosis.duration:.4g} s at {diagnosis.fs:g} Hz"
    against = "what sound bearings show"
    if given.n_baseline or result.baseline_rms:
        against = f"its baseline{f' of {given.n_baseline} record(s)' * bool(given.n_baseline)}"
    if given.threshold_scale not in (None, 1):
        against += f", times a threshold scale of {given.threshold_scale:g}"
    # Release 0.2 was the first to store the sampling rate, and 0.3 the first to store its version.
    version = given.version or ("0.1" if math.isnan(diagnosis.fs) else "0.2")
    return {
        "Orders" if orders else "Looked for": sought or "any rhythm, since no bearing was given",
        "Speed": _speed(result),
        "Record": "length and rate not stored" if math.isnan(diagnosis.fs) else record,
        "Thresholds": against,
        "Diagnosed by": ", ".join(filter(None, [f"sklearn-csc {version}", given.estimator])),
    }


def _speed(result: Result) -> str:
    given, channel = result.basis.given_rpm, result.basis.speed_channel
    if result.rpm is None:
        return "not given" if result.basis.version else "not stored"
    used = f"{result.rpm:.5g} rpm"
    if channel:
        return f"{used} on average, measured on channel {channel}"
    if isinstance(given, list):
        return f"{' to '.join(f'{each:g}' for each in given)} rpm given, {used} found"
    if given and math.isclose(given, result.rpm):
        return f"{given:g} rpm given, and not measured in the record"
    return f"{given:g} rpm given, {used} measured" if given else used


def since(history: History) -> str:
    """When the present status began. It may be older than the first record."""
    first = history.present_run[0]
    if history.status != history.latest.status:
        return when(history.latest) * (history.status == "overdue")
    if len(history.results) == 1:
        return when(first) if first.time else ""
    return when(first) + " or before" * (first is history.results[0])


def margin(history: History) -> str:
    if history.fault is None:
        return ""
    return f"{history.fault.margin:.1f} times".replace("inf times", "no threshold")


def course(history: History) -> str:
    """How the fault's strength has moved. It is a record of the past, and no forecast."""
    if (growth := history.growth) is None:
        return ""
    span = f"the last {growth.n_records} records"
    span += f" ({duration(growth.seconds)})" if growth.seconds else ""
    if growth.factor < 1 / _STEADY:
        return f"falling: {growth.factor - 1:+.0%} over {span}".replace("-", "−")
    if growth.factor <= _STEADY:
        return f"steady over {span}"
    rise = f"{growth.factor:.1f} times" if growth.factor >= 2 else f"{growth.factor - 1:+.0%}"
    return f"rising: {rise} over {span}"


def rms(history: History) -> str:
    """The latest RMS against the usual one."""
    now = history.latest.diagnosis.rms if history.latest.diagnosis else None
    if history.rms_rise is None:
        return number(now)
    yardstick = "the baseline" if history.latest.baseline_rms else "its first healthy records"
    return f"{number(now)}, or {history.rms_rise:.1f} times {yardstick}"


def rpm(result: Result) -> str:
    return f"{result.rpm:.{0 if result.rpm >= 100 else 1}f}" if result.rpm else "-"


def record_row(result: Result) -> list[str]:
    """A record's time, file, status, rpm, RMS, peak, kurtosis and what was found."""
    levels = [number(getattr(result.diagnosis, name, None)) for name in ("rms", "peak", "kurtosis")]
    at = moment(result.time) if result.time else ""
    return [at, result.label, result.status, rpm(result), *levels, found(result)]


def number(value: float | None) -> str:
    """To three figures, and without an exponent for a converter's counts."""
    if value is None or not math.isfinite(value):
        return ""
    return f"{value:.0f}" if 999 < value < 1e9 else f"{value:.3g}"


def when(result: Result) -> str:
    """The record's time, or else its file."""
    return moment(result.time) if result.time else result.file


def moment(at: datetime) -> str:
    return f"{at:%Y-%m-%d}" if at.time() == time() else f"{at:%Y-%m-%d %H:%M %Z}".strip()


def duration(seconds: float) -> str:
    unit = next((unit for unit, size in _UNITS.items() if seconds >= 2 * size), "seconds")
    return f"{round(seconds / _UNITS[unit], 1):g} {unit}"


def text_layout(tasks: list[Task]) -> Callable[[list[Result]], list[str]]:
    """What turns a file's results into lines: all of them for one file, one each for many."""
    if len(tasks) == 1:
        return _in_full
    return _BatchLayout(max(len(str(task.path)) for task in tasks))


def overview(histories: list[History]) -> list[str]:
    """A line for each point, under one that sums them up."""
    rows = [("point", "status", "since", "over threshold", "course")]
    rows += [(t.name, standing(t), since(t), margin(t), course(t)) for t in histories]
    return [headline(histories), *in_columns(rows)]


def _in_full(results: list[Result]) -> list[str]:
    lines = []
    for result in results:
        if diagnosis := result.diagnosis:
            lines += ["", f"{result.label}: {result.summary}. {sentence(diagnosis)}"]
            lines += details(diagnosis)
            lines += [f"Note: {each}" for each in find_crosstalk(result, results)]
    return lines[1:]


class _BatchLayout:
    """It is printed as results come, so a column can only widen. Errors go elsewhere."""

    def __init__(self, file_width: int) -> None:
        self._widths = [max(file_width, _LEAST_WIDTHS[0]), *_LEAST_WIDTHS[1:]]
        self._started = False

    def __call__(self, results: list[Result]) -> list[str]:
        rows = [_row(each, results) for each in results if each.diagnosis]
        if rows and not self._started:
            rows, self._started = [_HEADINGS, *rows], True
        for row in rows:
            self._widths = list(map(max, self._widths, map(len, row)))
        return [aligned(row, self._widths) for row in rows]


def _row(result: Result, recording: list[Result]) -> tuple[str, ...]:
    louder = dict.fromkeys(each.channel for each in find_crosstalk(result, recording))
    cause = found(result) + "".join(f"; may echo channel {name}" for name in louder)
    return result.file, result.channel or "", result.status, rpm(result), cause


def in_columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """A line for each row, with every column as wide as it needs."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [aligned(row, widths) for row in rows]


def aligned(cells: Sequence[str], widths: Sequence[int]) -> str:
    """One line of a table."""
    return "  ".join(map(str.ljust, cells, widths)).rstrip()


def csv_table(results: list[Result]) -> str:
    """One row for each finding, and one for each result that has none."""
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, extrasaction="ignore", quoting=csv.QUOTE_NONNUMERIC)
    text.write(",".join(_COLUMNS) + "\r\n")
    for result in results:
        shared = _result_cells(result)
        for cells in [_finding_cells(each) for each in result.findings] or [{}]:
            writer.writerow({key: _inert(value) for key, value in (shared | cells).items()})
    return text.getvalue()


def _result_cells(result: Result) -> dict[str, Any]:
    names = ("file", "channel", "verdict", "error", "point", "rpm")
    cells = {name: getattr(result, name) for name in names}
    cells["time"] = result.time and result.time.isoformat(" ")
    cells |= asdict(result.basis)
    cells["warnings"] = " ".join(result.warnings)
    if diagnosis := result.diagnosis:
        cells |= {name: getattr(diagnosis, name) for name in ("status", "rms", "peak", "kurtosis")}
        cells["reasons"] = " ".join(diagnosis.reasons)
        cells["unexplained"] = "; ".join(map(rhythm_in_words, diagnosis.unexplained))
    return cells


def _finding_cells(finding: Finding) -> dict[str, Any]:
    low, high = finding.band
    derived = {"fault": finding.name, "band_low": low, "band_high": high}
    return asdict(finding) | derived | ({"margin": finding.margin} if finding.threshold else {})


def _inert(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value
