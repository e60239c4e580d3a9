"""Sorting results into the histories of single sensors, and what each history says today."""

import math
import re
import statistics
import time
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, pairwise, takewhile

from .._validation import warn
from ..detection import Finding, readings_of
from ._results import Crosstalk, Result, find_crosstalk
from ._times import axis_in_path, seconds, without_dates

_URGENCY = {"fault": 0, "inconclusive": 2, "error": 3, "overdue": 4, "healthy": 5}
_UNSEEN_FAULT = 1  # the last record that could tell showed a fault
_RECENT = 5  # records, for a rate of growth or a usual RMS
_LOUDER = 2.0  # a rise in RMS that deserves a word
_NOISE_FLOOR = 0.25  # of the threshold: below this, a reading's ups and downs mean nothing
_DAY = 86_400
_VISIT = 1800  # seconds: too short for a repair, and long enough to measure in several directions
_MISSED = 3  # a point is overdue after this many of its usual intervals, and a day at the least
_FIRST_YEAR = 2001  # clocks that lose their power start again in 1970, 1980 or 2000
# A logger's running number in a channel's name, as in X105_DE. "ch2" and "ch02" hold none.
_SERIAL = re.compile(r"\d{3,}|[1-9]\d")


@dataclass(frozen=True)
class Growth:
    """The course of a fault's strength over the latest records."""

    factor: float  # from the first of them to the last, on the fitted line
    n_records: int
    seconds: float | None  # their span, if they have times


@dataclass(frozen=True)
class History:
    """The results of one sensor in one place, the oldest first."""

    name: str
    results: list[Result]
    crosstalk: list[Crosstalk]  # in the last alarm
    backdated: Result | None  # a fault that was stored last, but is dated before a healthy record
    silence: float | None  # if it is overdue: seconds from its last record to the plant's last

    @property
    def status(self) -> str:
        """That of the last record, unless it is healthy but may not tell of today."""
        if self.latest.status != "healthy":
            return self.latest.status
        return "inconclusive" if self.backdated else "overdue" if self.silence else "healthy"

    @property
    def latest(self) -> Result:
        return self.results[-1]

    @cached_property
    def conclusive(self) -> list[Result]:
        """The records that could tell."""
        return [each for each in self.results if each.status in ("fault", "healthy")]

    @property
    def last_alarm(self) -> Result | None:
        return next((each for each in reversed(self.results) if each.faults), None)

    @property
    def fault(self) -> Finding | None:
        """The worst fault in the latest record that could tell."""
        faults = self.conclusive[-1].faults if self.conclusive else []
        return max(faults, key=lambda each: each.margin, default=None)

    @property
    def present_run(self) -> list[Result]:
        """The records since the status last changed. One that cannot tell ends no fault."""
        status = self.latest.status
        records = self.conclusive if status in ("fault", "healthy") else self.results
        return list(takewhile(lambda each: each.status == status, records[::-1]))[::-1]

    @property
    def growth(self) -> Growth | None:
        """Of `fault`, by the median of the slopes between records, which one outlier cannot tip."""
        if (fault := self.fault) is None:
            return None
        # One reading is followed throughout, and not the margin, whose threshold can change.
        strength, threshold = readings_of(fault)[fault.reading]
        floor = max(_NOISE_FLOOR * threshold, strength / 1000, 1e-9)
        readings = [
            (result, math.log(max(pair[0], floor)))
            for result in self.conclusive
            for each in result.findings
            if each.name == fault.name and (pair := readings_of(each).get(fault.reading))
        ][-_RECENT:]
        times = [seconds(result.time) for result, _ in readings if result.time]
        dated = len(set(times)) == len(readings)
        places = times if dated else range(len(readings))
        course = zip(places, (value for _, value in readings), strict=True)
        slopes = [(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in combinations(course, 2)]
        if not slopes:
            return None
        span = max(places) - min(places)
        factor = math.exp(min(statistics.median(slopes) * span, 10))
        return Growth(factor, len(readings), span if dated else None)

    @property
    def usual_rms(self) -> float | None:
        """The baseline's; without one, that of the point's first healthy records."""
        first = [
            each.diagnosis.rms
            for each in self.results[:-1]
            if each.status == "healthy" and each.diagnosis and each.diagnosis.rms
        ][:_RECENT]
        return self.latest.baseline_rms or (statistics.median(first) if first else None)

    @property
    def rms_rise(self) -> float | None:
        """The latest RMS over the usual one."""
        now, usual = self.latest.diagnosis.rms if self.latest.diagnosis else None, self.usual_rms
        return now / usual if now is not None and usual else None

    @property
    def is_louder(self) -> bool:
        """Widespread damage has no rhythm left, and other faults never had one."""
        return (self.rms_rise or 0) >= _LOUDER

    @property
    def urgency(self) -> tuple[int, bool, float]:
        """Sorts the worst first, and a fault before its crosstalk."""
        level, fault = _URGENCY[self.status], self.fault
        if fault is None:
            return level, not self.is_louder, 0
        only_crosstalk = len(self.crosstalk) == len(self.conclusive[-1].faults)
        return min(level, _UNSEEN_FAULT), only_crosstalk, -fault.margin


def histories_of(results: Iterable[Result]) -> list[History]:
    """Each sensor's history, the worst first, from results in the order in which they were stored.

    Where it is not clear which record is the newest, or whether two come from one sensor, a
    healthy record never ends a fault in silence.
    """
    places, recordings = defaultdict(list), defaultdict(list)
    for result in _without_wrong_times(_without_reruns(list(results))):
        places[result.place].append(result)
        recordings[result.file, result.time].append(result)
    sensors = [pair for place, each in places.items() for pair in _by_sensor(place, each).items()]
    all_times = [_times(stored) for _, stored in sensors]
    newest = max((times[-1] for times in all_times if times), default=0)
    all_intervals = [each for times in all_times for each in _intervals(times)]
    histories = []
    for (name, stored), times in zip(sensors, all_times, strict=True):
        ordered = _in_order(stored)
        history = History(name, ordered, [], _backdated(name, stored, ordered), None)
        if last := history.last_alarm:
            channels = {each.channel: each for each in recordings[last.file, last.time]}
            history = replace(history, crosstalk=find_crosstalk(last, list(channels.values())))
        # A named point with a single record is taken to be due as often as the others.
        intervals = _intervals(times) or (all_intervals if history.latest.point else [])
        if intervals and history.latest.time:
            allowed = max(_MISSED * statistics.median(intervals), _DAY)
            if newest - times[-1] > allowed:
                history = replace(history, silence=newest - times[-1])
        histories.append(history)
    return sorted(histories, key=lambda each: each.urgency)


def _times(results: list[Result]) -> list[float]:
    return sorted({seconds(each.time) for each in results if each.time})


def _intervals(times: list[float]) -> list[float]:
    """The latest intervals between visits; or between records, if those never pause."""
    steps = [later - earlier for earlier, later in pairwise(times)]
    return ([each for each in steps if each >= _VISIT] or steps * (len(steps) > _RECENT))[-_RECENT:]


def _without_reruns(results: list[Result]) -> list[Result]:
    """Of a dated recording that was diagnosed twice, the later result counts, unless it is lost.

    Without a time, a file of the same name may be a new recording, and counts as one.
    """
    last = {(r.file, r.time, r.point, r.channel): k for k, r in enumerate(results) if not r.lost}
    read = {(each.file, each.time) for each in results if each.channel is not None}
    return [
        each
        for k, each in enumerate(results)
        if each.time is None
        or (
            last.get((each.file, each.time, each.point, each.channel), k) <= k
            and (each.channel is not None or (each.file, each.time) not in read)
        )
    ]


def _without_wrong_times(results: list[Result]) -> list[Result]:
    """Drop a time that lies in the future, or that a reset clock gives, unless all times do."""
    limit = time.time() + _DAY  # which allows for any time zone
    dated = {each.time for each in results if each.time}
    wrong = {at for at in dated if at.year < _FIRST_YEAR or seconds(at) > limit}
    if not wrong or wrong == dated:
        return results
    message = (
        "Its date cannot be right, so it counts in the order in which it was stored. Check the "
        "logger's clock."
    )
    files = list(dict.fromkeys(each.file for each in results if each.time in wrong))
    warn(f"{files[-1]}{f' and {len(files) - 1} more' * (len(files) > 1)}: {message}")
    return [
        replace(each, time=None, warnings=(*each.warnings, message)) if each.time in wrong else each
        for each in results
    ]


def _by_sensor(place: str, results: list[Result]) -> dict[str, list[Result]]:
    """A place's sensors by name, whether they share a file or each have their own.

    A file that could not be read is a gap in each sensor that it may have held.
    """
    read = [each for each in results if each.channel is not None]
    if not read:
        return {place: results}
    series, channels = _series_of_files(results), _channel_names(read)
    sensors = {(series[each.file], channels[each.channel]): None for each in read}
    sensors |= {(name, ""): None for name in series.values() if name not in dict(sensors.keys())}
    named = bool(results[0].point)
    title = place if named or len(series) > 1 else read[0].file
    show_channel = not named or len(set(channels.values())) > 1
    found = {}
    for name, channel in sensors:
        detail = " ".join(filter(None, [name, channel * show_channel]))
        found[f"{title} [{detail}]" if detail else title] = [
            each
            for each in results
            if series[each.file] == name and channels.get(each.channel, channel) == channel
        ]
    return found


def _series_of_files(results: list[Result]) -> dict[str, str]:
    """For each file of one place, a name for the sensor that its path points to, or "".

    Paths tell sensors apart if each names an axis, or if they form dated series that run side by
    side, such as ``left_*.wav`` and ``right_*.wav``. A series that only follows another is the
    same sensor under a new name.
    """
    axes = {each.file: axis_in_path(each.file) for each in results}
    if all(axes.values()) and len(set(axes.values())) > 1:
        return axes
    by_pattern = defaultdict(list)
    for each in results:
        by_pattern[without_dates(each.file)].append(each)
    spans = {name: t for name, each in by_pattern.items() if len(t := _times(each)) > 1}
    parallel = {
        name
        for a, b in combinations(spans, 2)
        if max(spans[a][0], spans[b][0]) <= min(spans[a][-1], spans[b][-1])
        for name in (a, b)
    }
    return {file: without_dates(file) * (without_dates(file) in parallel) for file in axes}


def _channel_names(read: list[Result]) -> dict[str | None, str]:
    """For each channel of one place, its name with a star for a serial number.

    A number is serial if no name comes in two files, and the channels of each file differ
    without it.
    """
    pairs = {(each.file, each.channel or "") for each in read}
    masked = {name: _SERIAL.sub("*", name) for _, name in pairs}
    is_serial = len(masked) == len(pairs) == len({(file, masked[name]) for file, name in pairs})
    uses = Counter(masked.values())
    return {name: m if is_serial and uses[m] > 1 else name for name, m in masked.items()}


def _in_order(results: list[Result]) -> list[Result]:
    """By time, and at one time the worst last. A result without one stays behind its neighbour.

    Files of different names from the last visit may be of different sensors. So a fault or an
    error among them goes last too.
    """
    keys, key = [], (-math.inf, 0)
    for each in results:
        key = (seconds(each.time), -_URGENCY[each.status]) if each.time else key
        keys.append(key)
    order = sorted(range(len(results)), key=keys.__getitem__)
    last, end = results[order[-1]], keys[order[-1]][0]
    rivals = [
        k
        for k in reversed(order)
        if results[k].status in ("fault", "error")
        and _URGENCY[results[k].status] < _URGENCY[last.status]
        and (last.time and end - keys[k][0] < _VISIT)
        and without_dates(results[k].file) != without_dates(last.file)
    ]
    worst = min(rivals, key=lambda k: _URGENCY[results[k].status], default=order[-1])
    return [results[k] for k in order if k != worst] + [results[worst]]


def _backdated(name: str, stored: list[Result], ordered: list[Result]) -> Result | None:
    """The fault that was stored last, if by the dates a healthy record has ended it.

    An old recording that was diagnosed late looks the same as a new one from a clock that is
    behind, so only the user can tell. A history that is stored newest first is neither.
    """
    told, by_date = (
        [each for each in results if each.status in ("fault", "healthy")]
        for results in (stored, ordered)
    )
    if not told or not told[-1].faults or by_date[-1].faults:
        return None
    if len(told) > 2 and all(a is b for a, b in zip(told, reversed(by_date), strict=True)):
        return None
    warn(
        f"{name}: the fault in {told[-1].file} was stored last, but is dated before the healthy "
        f"{by_date[-1].file}. Check the logger's clock; if the dates are right, store the results "
        "in their order."
    )
    return told[-1]
