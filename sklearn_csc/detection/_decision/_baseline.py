"""Limits from records of the same machine in health."""

import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from scipy.special import stdtrit

from ..._constants import (
    ASSUMED_RECORDS,
    ASSUMED_SCATTER,
    AT_REST,
    LEAST_FACTOR,
    LEAST_STEP,
    OTHER_SPEED,
    ROBUST_LIMIT,
)
from ...machine import Fault
from .._results import Diagnosis, Finding, Rhythm
from .._search import Evidence
from ._levels import Limits


@dataclass(frozen=True)
class Baseline:
    """Earlier diagnoses; perhaps none."""

    records: list[Diagnosis]

    @classmethod
    def checked(cls, baseline: Any, faults: Iterable[Fault]) -> "Baseline":
        """What the user passed, if it holds a live record of each of `faults`."""
        if baseline is None:
            return cls([])
        records = list(baseline) if isinstance(baseline, Iterable) else [baseline]
        if not records or not all(isinstance(record, Diagnosis) for record in records):
            raise ValueError(
                "baseline must hold at least one Diagnosis, and nothing else. Pass what diagnose() "
                "returns for healthy recordings of this machine, or None."
            )
        names = {fault.name for fault in faults}
        for k, record in enumerate(records):
            found = {finding.name for finding in record.findings}
            if missing := sorted(names - found):
                raise ValueError(
                    f"baseline[{k}] has no finding named {missing[0]!r}, only {sorted(found)}. "
                    "Diagnose the baseline for the same faults."
                )
            if "dead" in record._causes:
                raise ValueError(f"baseline[{k}] comes from a dead sensor. Leave it out.")
        return cls(records)

    def limits(self, evidence: Evidence, significance: float) -> Limits:
        """The readings that one more healthy record stays below."""
        sound = Limits.of_sound(evidence.fault.kind)
        if not (before := self._findings(evidence.fault.name)):
            return sound
        # Release 0.1 set the cage's least step by twice the races' limit, and baselines keep it.
        step = LEAST_STEP * min(sound.robust, 2 * ROBUST_LIMIT)
        robust = _rise_limit(
            [f.strength for f in before], evidence.robust.error, step, significance
        )
        readings = [f.tone_free_strength for f in before if f.tone_free_strength is not None]
        if not readings:  # stored by release 0.1: a rough machine is taken for rough in both
            return Limits(robust, sound.tone_free * max(robust / sound.robust, 1), True)
        # The robust reading gives the early warning. This one scatters with every chance knock.
        error, step = evidence.tone_free.error, sound.tone_free / 2
        tone_free = _rise_limit(readings, error, step, significance / 10)
        return Limits(robust, tone_free, True)

    def has(self, rhythm: Rhythm, slip: float) -> bool:
        """Whether the machine had this rhythm in health, about as strong."""
        return any(
            abs(_place(known, rhythm) / _place(rhythm, known) - 1) <= slip
            and rhythm.strength <= LEAST_FACTOR * known.strength
            for record in self.records
            for known in record.unexplained
        )

    def is_far_louder(self, rms: float) -> bool:
        """Whether a record of this `rms` is that of the same machine at rest."""
        levels = [record.rms for record in self.records if record.rms]
        return bool(levels) and rms < AT_REST * statistics.median(levels)

    def warnings(self, now: Diagnosis) -> list[str]:
        """Why these records are a poor yardstick for `now`."""
        found: dict[str, str] = {}
        for k, record in enumerate(self.records):
            ratio = _speed_ratio(record, now)
            if abs(record.fs / now.fs - 1) > 0.01:
                found["rate"] = (
                    f"The baseline was sampled at {record.fs:g} Hz and this record at {now.fs:g} "
                    "Hz, so their strengths cover different bands. Resample to one rate."
                )
            if abs(ratio - 1) > OTHER_SPEED:
                found["speed"] = (
                    f"Record {k} of the baseline was taken at another speed, {ratio:.2f} times "
                    "this one, and strengths change with speed. Keep a baseline for each speed."
                )
            if "stopped" in record._causes or (record.rms or math.inf) < AT_REST * (now.rms or 0):
                found["stopped"] = (
                    f"Record {k} of the baseline seems to be of a stopped machine, beside which "
                    "any running one looks damaged. Leave it out."
                )
            if record.status == "fault":
                found["fault"] = (
                    f"Record {k} of the baseline itself shows a fault ({record.verdict}), so only "
                    "its growth can be seen. Use records from before it, or no baseline."
                )
        return list(found.values())

    def _findings(self, name: str) -> list[Finding]:
        return [each for record in self.records for each in record.findings if each.name == name]


def _place(rhythm: Rhythm, other: Rhythm) -> float:
    """Its order if both have one, else its frequency."""
    return rhythm.order if rhythm.order and other.order else rhythm.frequency


def _speed_ratio(then: Diagnosis, now: Diagnosis) -> float:
    """From the shaft if both know it, else from the frequencies that were asked for."""
    if then.shaft_frequency and now.shaft_frequency:
        return then.shaft_frequency / now.shaft_frequency
    asked = {each.name: each.nominal_frequency for each in then.findings}
    return next((asked[each.name] / each.nominal_frequency for each in now.findings), 1.0)


def _rise_limit(healthy: list[float], error: float, step: float, significance: float) -> float:
    """Student's prediction limit for one more healthy record."""
    count, mean = len(healthy), statistics.fmean(healthy)
    assumed = error**2 + (ASSUMED_SCATTER * mean) ** 2
    squares = sum((value - mean) ** 2 for value in healthy) + ASSUMED_RECORDS * assumed
    freedom = count - 1 + ASSUMED_RECORDS
    scatter = math.sqrt(squares / freedom * (1 + 1 / count))
    predicted = mean - float(stdtrit(freedom, significance)) * scatter
    return max(predicted, LEAST_FACTOR * mean, mean + step)
