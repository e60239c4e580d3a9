"""The report: one page with no scripts and no outside links. The templates escape all text.

Trend charts are SVG, laid out here and drawn by a template. A page may hold hundreds of them, and
matplotlib would take a fifth of a second for each.
"""

import base64
import math
import time
from collections import defaultdict
from dataclasses import dataclass
from datetime import timedelta
from itertools import cycle
from pathlib import PurePath

from .. import __version__, detection
from ..monitoring import History, Result, seconds
from . import _text
from ._figures import render

# Across, a chart is laid out in percent, so that it fits any width with its text at full size.
_MARGIN_PANEL, _RMS_PANEL = (12, 172), (196, 266)  # pixels, from top to bottom
_INSET = 2  # of the first and last record
_LEAST_MARGIN = 0.1  # lower ones are noise, and are drawn here
_MOST_MARGIN = 1000.0  # under a threshold of 0, every margin is infinite
_N_TIME_TICKS, _TICK_LETTERS = 5, 22
# None is green, which would read as "fine".
_COLOURS = ("#d55e00", "#7b3294", "#0072b2", "#cc79a7", "#b8860b", "#6b3e26")
_NEVER_A_FAULT = "#9aa5b1"

Mark = tuple[float, float, str]  # across, down, and what the pointer shows
Tick = tuple[float, str]

_MAX_FIGURES = 12
_DAY = 86_400


@dataclass(frozen=True)
class _Curve:
    """One fault's margin, record by record."""

    name: str
    colour: str
    path: str
    alarms: list[Mark]


@dataclass(frozen=True)
class _Chart:
    """Each fault's strength over its own threshold, so that one line is every threshold."""

    faults: list[_Curve]
    threshold: float
    margin_ticks: list[Tick]
    rms: str  # a path; empty for results of release 0.1
    usual_rms: float | None
    rms_ticks: list[Tick]
    time_ticks: list[Tick]
    doubts: list[Tick]  # the records that could not tell


def _make_chart(history: History) -> _Chart | None:
    """None unless there are two records to join."""
    results = [each for each in history.results if each.diagnosis]
    if len(results) < 2:
        return None
    if all(each.time for each in results):
        results.sort(key=lambda each: (each.time and seconds(each.time)) or 0)
    places, time_ticks = _time_axis(results)
    usable = [(x, each) for x, each in zip(places, results, strict=True) if each.verdict]
    top = 1.3 * max([2, *(_margin(each) for _, result in usable for each in result.findings)])

    def height(margin: float) -> float:
        share = math.log(max(margin / _LEAST_MARGIN, 1)) / math.log(top / _LEAST_MARGIN)
        return _down(_MARGIN_PANEL, share)

    alarmed = sorted({each.name for result in results for each in result.faults})
    colours = dict(zip(alarmed, cycle(_COLOURS)))
    names = {each.name for result in results for each in result.findings}
    faults = []
    for name in [*sorted(names - colours.keys()), *alarmed]:
        course = [(x, r, each) for x, r in usable for each in r.findings if each.name == name]
        alarms = [
            (x, height(_margin(each)), f"{_text.when(r)}: {_text.found(r)}")
            for x, r, each in course
            if each.level == "fault"
        ]
        path = _path([(x, height(_margin(each))) for x, _, each in course])
        faults.append(_Curve(name, colours.get(name, _NEVER_A_FAULT), path, alarms))

    levels = [(x, r.diagnosis.rms) for x, r in usable if r.diagnosis and r.diagnosis.rms]
    usual = history.usual_rms
    loudest = max([usual or 0, *(level for _, level in levels)]) or 1
    steps = [step * 10.0**power for power in range(-1, 4) for step in (1, 3)]
    return _Chart(
        faults=faults,
        threshold=height(1),
        margin_ticks=[(height(step), f"{step:g}") for step in steps if step <= top],
        rms=_path([(x, _down(_RMS_PANEL, level / loudest)) for x, level in levels]),
        usual_rms=usual and _down(_RMS_PANEL, usual / loudest),
        rms_ticks=[(_down(_RMS_PANEL, k), _text.number(k * loudest)) for k in (0, 1)],
        time_ticks=time_ticks,
        doubts=[
            (x, f"{_text.when(each)}: {_text.found(each)}")
            for x, each in zip(places, results, strict=True)
            if each.status == "inconclusive"
        ],
    )


def _margin(finding: detection.Finding) -> float:
    """The margin to draw. Without a threshold, alarms are at the top and the rest at the foot."""
    if math.isinf(finding.margin) and finding.level != "fault":
        return 0
    return min(finding.margin, _MOST_MARGIN)


def _time_axis(results: list[Result]) -> tuple[list[float], list[Tick]]:
    """Each record's place: by its time if all have one, else by its turn."""
    times = [seconds(each.time) for each in results if each.time]
    if len(times) < len(results) or times[0] == times[-1] or results[0].time is None:
        places = [_across(k / (len(results) - 1)) for k in range(len(results))]
        shown = range(0, len(results), math.ceil(len(results) / _N_TIME_TICKS))
        return places, [(places[k], PurePath(results[k].file).name[-_TICK_LETTERS:]) for k in shown]

    first, span = results[0].time, times[-1] - times[0]
    # Ticks fall on whole minutes, hours or days.
    unit = next((size for size in (_DAY, 3600, 60) if span >= 2 * size), 1)
    step = unit * math.ceil(span / unit / _N_TIME_TICKS)
    start = -(3600 * first.hour + 60 * first.minute + first.second) % unit
    offsets = range(start, int(span) + 1, step)
    layout = {_DAY: "%Y-%m-%d", 1: "%Y-%m-%d %H:%M:%S"}.get(unit, "%Y-%m-%d %H:%M")
    ticks = [(_across(k / span), f"{first + timedelta(seconds=k):{layout}}") for k in offsets]
    return [_across((each - times[0]) / span) for each in times], ticks


def _across(share: float) -> float:
    return round(_INSET + share * (100 - 2 * _INSET), 2)


def _down(panel: tuple[int, int], share: float) -> float:
    return round(panel[1] - share * (panel[1] - panel[0]), 1)


def _path(points: list[tuple[float, float]]) -> str:
    return " ".join(f"{x:g},{y:g}" for x, y in points)


def html_page(histories: list[History], *, evidence: bool = False) -> str:
    """Each point's status, then its history. With `evidence`, figures of some records."""
    import jinja2  # here, since a run without a report need not wait for it

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(words=_text, detection=detection, make_chart=_make_chart)
    environment.globals.update(margin_panel=_MARGIN_PANEL, rms_panel=_RMS_PANEL)
    # A file that could not be read is in the history of each channel.
    results = list({id(each): each for history in histories for each in history.results}.values())
    times = sorted((each.time for each in results if each.time), key=seconds)
    age = time.time() - seconds(times[-1]) if times else 0
    return environment.get_template("page.html").render(
        version=__version__,
        histories=histories,
        n_records=len(results),
        period=list(dict.fromkeys(map(_text.moment, times[:1] + times[-1:]))),
        age=_text.duration(round(age / _DAY) * _DAY) if age > 2 * _DAY else None,
        figures=_figures(histories) if evidence else {},
        max_figures=_MAX_FIGURES if evidence else 0,
        messages=_messages(results),
    )


def _figures(histories: list[History]) -> dict[int, list[tuple[Result, str]]]:
    """By history: each one's present state, worst first, with its first alarm."""
    troubled = [(k, t) for k, t in enumerate(histories) if t.status != "healthy"]
    wanted = [(k, t.conclusive[-1] if t.fault else t.latest) for k, t in troubled]
    wanted += [
        (k, r) for k, t in enumerate(histories) for r in [r for r in t.results if r.faults][:1]
    ]
    wanted += [(k, history.latest) for k, history in enumerate(histories)]
    drawable = {
        id(r): (k, r, r.diagnosis)
        for k, r in wanted
        if r.diagnosis and detection.picture_of(r.diagnosis)
    }
    figures = defaultdict(list)
    for k, result, diagnosis in list(drawable.values())[:_MAX_FIGURES]:
        figures[k].append((result, base64.b64encode(render(diagnosis.plot().figure_)).decode()))
    return figures


def _messages(results: list[Result]) -> dict[str, list[str]]:
    """Each error, and each warning that is no reason or note, with the records that have it."""
    messages = defaultdict(list)
    for each in results:
        said = each.diagnosis.reasons + each.diagnosis.notes if each.diagnosis else []
        for message in (each.error, *each.warnings):
            if message and message not in said:
                messages[message].append(each.label)
    return messages
