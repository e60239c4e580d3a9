"""Sorting results into the histories of single sensors, and what each history says today."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, takewhile

from ..detection import Finding
from ._results import Crosstalk, Result, find_crosstalk
from ._times import seconds

URGENCY = {"fault": 0, "inconclusive": 2, "error": 3, "healthy": 4}
_UNSEEN_FAULT = 1  # the last record that could tell showed a fault
_RECENT = 5  # records, for a rate of growth or a usual RMS
_LOUDER = 2.0  # a rise in RMS that deserves a word
_NOISE_FLOOR = 0.25  # of the threshold: below this, a reading's ups and downs mean nothing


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
        floor = _NOISE_FLOOR * (_reading(fault, fault) or 1) / (fault.margin or 1)
        readings = [
            (result, math.log(max(value, floor)))
            for result in self.conclusive
            for each in result.findings
            if each.name == fault.name and (value := _reading(each, fault)) is not None
        ][-_RECENT:]
        times = [seconds(result.time) for result, _ in readings if result.time]
        dated = len(set(times)) == len(readings)
        places = times if dated else range(len(readings))
        course = zip(places, (value for _, value in readings), strict=True)
        slopes = [(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in combinations(course, 2)]
        if not slopes:
            return None
        span = places[-1] - places[0]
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
        level, fault = URGENCY[self.latest.status], self.fault
        if fault is None:
            return level, not self.is_louder, 0
        echoed = len(self.crosstalk) == len(self.conclusive[-1].faults)
        return min(level, _UNSEEN_FAULT), echoed, -fault.margin


def _reading(finding: Finding, like: Finding) -> float | None:
    """The same reading throughout, and not the margin, whose threshold can change."""
    return finding.tone_free_strength if like.reading == "tone_free" else finding.strength


def histories_of(results: Iterable[Result]) -> list[History]:
    """Each sensor's history, the worst first. Of a recording diagnosed twice, the last counts."""
    places, recordings = defaultdict(list), defaultdict(list)
    for result in _without_reruns(list(results)):
        places[result.place].append(result)
        recordings[result.file, result.time].append(result)
    histories = []
    for place, members in places.items():
        for name, series in _by_sensor(place, members).items():
            history = History(name, _in_order(series), [])
            if last := history.last_alarm:
                channels = {each.channel: each for each in recordings[last.file, last.time]}
                history = replace(history, crosstalk=find_crosstalk(last, list(channels.values())))
            histories.append(history)
    return sorted(histories, key=lambda each: each.urgency)


def _without_reruns(results: list[Result]) -> list[Result]:
    """Without a time, a file of the same name may be a new recording, and counts as one."""
    last = {(each.file, each.time, each.point, each.channel): each for each in results}
    read = {(each.file, each.time) for each in results if each.channel is not None}
    return [
        each
        for each in results
        if each.time is None
        or (
            last[each.file, each.time, each.point, each.channel] is each
            and (each.channel is not None or (each.file, each.time) not in read)
        )
    ]


def _by_sensor(place: str, results: list[Result]) -> dict[str, list[Result]]:
    """A place's channels. A file that could not be read is a gap in all of them."""
    read = [each for each in results if each.channel is not None]
    names = {each.channel for each in read}
    files = {each.file for each in read}
    one_each = len({(each.file, each.channel) for each in read}) == len(files)
    if not read or (results[0].point and one_each):
        return {place: results}
    # Some loggers put a serial number in each channel's name.
    by_position = results[0].point and len(files) > 1 and len(names) == len(read)
    sensors = [f"position {each.position}" if by_position else each.channel for each in results]
    pairs = list(zip(sensors, results, strict=True))
    title = place if results[0].point or len({each.file for each in results}) > 1 else read[0].file
    return {
        f"{title} [{wanted}]": [r for sensor, r in pairs if sensor == wanted or r.channel is None]
        for wanted in dict.fromkeys(sensor for sensor, r in pairs if r.channel is not None)
    }


def _in_order(results: list[Result]) -> list[Result]:
    """By time, and at one time the worst last. A result without one stays behind its neighbour."""
    keys, key = [], (-math.inf, 0)
    for each in results:
        key = (seconds(each.time), -URGENCY[each.status]) if each.time else key
        keys.append(key)
    return [results[k] for k in sorted(range(len(results)), key=keys.__getitem__)]
