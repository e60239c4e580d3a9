"""How strong a significant rhythm must be to count as damage.

Significance alone is no verdict: balls pass in a sound bearing too, and nearly every real record
shows them. So each reading has a *limit*, the most that sound bearings show, or that this machine's
own `Baseline` has shown. A reading's *threshold* is its limit, adjusted for the noise in the
record, plus the reading's standard error.
"""

import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, cast

from scipy.special import stdtrit

from .._constants import (
    ASSUMED_RECORDS,
    ASSUMED_SCATTER,
    AT_REST,
    BURST_SHARE,
    CAGE_FACTOR,
    CLEAR_OF_NOISE,
    CORROBORATION,
    DILUTION_GAIN,
    FAR_ABOVE,
    KNOCK_DILUTION,
    LEAST_BANDWIDTH,
    LEAST_DILUTION,
    LEAST_FACTOR,
    LEAST_STEPS,
    LIMITS,
    MASKED_FAULT,
    OTHER_RATE,
    OTHER_SPEED,
    REGULAR_BALL_FACTOR,
    REGULAR_FACTOR,
    SWAMPED,
)
from ..machine import Fault
from ._evidence import Evidence
from ._results import Diagnosis, Finding, Reading, Rhythm, readings_of
from ._search import Settings

Limits = dict[str, float]  # by the name of the reading


def sound_limits(kind: str, factor: float = 1.0) -> Limits:
    """Return `factor` times the most that sound bearings show of a fault of this kind."""
    factor *= CAGE_FACTOR if kind == "cage" else 1.0
    return {name: factor * limit for name, limit in LIMITS.items()}


@dataclass(frozen=True)
class Judgement:
    """The evidence for a rhythm, set against its thresholds."""

    evidence: Evidence
    thresholds: Limits
    reading: Reading  # the one that decides
    doubt: str = ""  # why it may be damage, though it is below its thresholds; see `judge`

    @property
    def exceeds(self) -> bool:
        """Whether the deciding reading is above its threshold."""
        threshold = self.thresholds[self.reading]
        return self.evidence.readings[self.reading].value > threshold or not threshold


def judge(evidence: Evidence, limits: Limits, settings: Settings, own: bool = False) -> Judgement:
    """Set the readings against `limits`, which are the machine's `own` if they are a baseline's.

    A machine's own limits need no allowance for noise or for beats between tones, since its
    baseline had those too.

    A rhythm that is no fault may still be in doubt: "diluted" if noise or knocks could have made a
    fault read so low, "beat" if it is strong but made of tones, and "rattle" if its bursts may be
    the shaft's.
    """
    readings, scale = evidence.readings, settings.threshold_scale
    candidates, doubt = ["robust", "tone_free"], ""
    if not own:
        least = _diluted(evidence, limits["robust"], likely=True) + evidence.robust.error
        # Every cage shows a little, so its line would always be in doubt.
        if evidence.robust.value > scale * least and evidence.fault.kind != "cage":
            doubt = "diluted"
        limits = limits | {"robust": _diluted(evidence, limits["robust"], likely=False)}
    thresholds = {name: limits[name] + each.error for name, each in readings.items()}
    if bursts := evidence.bursts:
        # Bursts must pass their own test, and fit no other rhythm's period better.
        critical = bursts.critical_value(BURST_SHARE * settings.significance)
        thresholds["bursts"] = max(thresholds["bursts"], critical, bursts.rival)
        if bursts.value > critical and (own or not evidence.masked or not scale):
            candidates.append("bursts")
        elif bursts.value > max(scale * thresholds["bursts"], critical):
            doubt = "rattle"
    margins = {name: readings[name].value / thresholds[name] for name in candidates}

    if not own and margins["robust"] > scale and not _is_impacts(evidence, limits, scale):
        del margins["robust"]
        if not _is_swamped(evidence):
            # Two tones give no overtones, while more may be very regular impacts.
            doubt = "beat" if evidence.overtones.value > scale * limits["robust"] / 2 else ""
    reading = cast(Reading, max(margins, key=margins.__getitem__))
    scaled = {name: scale * threshold for name, threshold in thresholds.items()}
    return Judgement(evidence, scaled, reading, doubt)


def _diluted(evidence: Evidence, limit: float, likely: bool) -> float:
    """Return the robust `limit` as the record's impulses have diluted it.

    The dilution is known only roughly. An alarm allows for the least that there can be, and a doubt
    for the `likely` amount. A doubt also allows for a fault that only the tone-free view would have
    shown, where knocks spoil that view.
    """
    rate = evidence.views.framing.record.tone_free.small_impulses
    kept = (1 + DILUTION_GAIN * rate) ** -(2 if likely else LEAST_DILUTION)
    if likely and (evidence.masked or _is_swamped(evidence)):
        kept = min(kept, MASKED_FAULT if evidence.masked else KNOCK_DILUTION)
    return min(limit, max(limit * kept, CLEAR_OF_NOISE * evidence.robust.error))


def _is_swamped(evidence: Evidence) -> bool:
    """Tell whether impulses leave too little of the tone-free reading for it to be a witness."""
    return evidence.views.framing.record.tone_free.dilution < SWAMPED


def _is_impacts(evidence: Evidence, limits: Limits, scale: float) -> bool:
    """Tell whether a high robust reading comes from impacts, and is no beat between steady tones.

    It does if some of its lines remain once the tones are removed. Impacts that never slip are
    tones themselves, so a reading well above the limit counts too, as far as it lies in overtones.
    Where impulses swamp the tone-free view, all of the reading may count for that.
    """
    record, (value, error) = evidence.views.framing.record, evidence.tone_free
    least = CORROBORATION * limits["tone_free"] * record.tone_free.dilution + 2 * error
    if _is_swamped(evidence):
        value, error = evidence.robust
    elif value >= scale * least:
        return True
    elif record.fs < 2 * LEAST_BANDWIDTH:
        return False  # so narrow a band holds tones, but no ringing
    else:
        value, error = evidence.overtones
    factor = REGULAR_BALL_FACTOR if evidence.fault.kind == "ball" else REGULAR_FACTOR
    return value >= scale * (factor * limits["robust"] + error)


def judge_faults(
    faults: list[Evidence], unknown: list[Evidence], baseline: "Baseline", settings: Settings
) -> list[Judgement]:
    """Judge each fault. A cage is never blamed beside other damage or a strong `unknown` rhythm.

    Any damage shows at the cage's rate, by any amount, so its readings then become its limits.
    """
    own, significance = bool(baseline.records), settings.significance
    alone = [judge(each, baseline.limits(each, significance), settings, own) for each in faults]
    damage = [j.evidence for j in alone if j.exceeds and j.evidence.p_value < significance]
    knocks = [each.frequency for each in damage + unknown if each.fault.kind != "cage"]
    for k, each in enumerate(faults):
        if each.fault.kind == "cage" and max(knocks, default=0) > each.frequency / 2:
            limits = baseline.limits(each, significance)
            limits |= {n: max(limits[n], reading.value) for n, reading in each.readings.items()}
            alone[k] = judge(each, limits, settings, own=True)
    return alone


@dataclass(frozen=True)
class Baseline:
    """Earlier diagnoses of the same machine in health; perhaps none."""

    records: list[Diagnosis]

    @classmethod
    def checked(cls, baseline: Any, faults: Iterable[Fault]) -> "Baseline":
        """Accept what the user passed, if it holds a live record of each of `faults`."""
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
        """Return the readings that one more healthy record stays below.

        A few records that show this fault, far above the rest, are no part of the machine's health.
        They are left out, or they would silence every later alarm.
        """
        name = evidence.fault.name
        findings = [
            each for record in self.records for each in record.findings if each.name == name
        ]
        sound = [each for each in findings if each.level != "fault"]
        if sound and len(findings) > len(sound) >= len(findings) / 2:
            limits = _predict(sound, evidence, significance)
            findings = [
                each
                for each in findings
                if each.level != "fault"
                or readings_of(each)[each.reading][0] < FAR_ABOVE * limits[each.reading]
            ]
        return _predict(findings, evidence, significance)

    def has(self, rhythm: Rhythm, slip: float) -> bool:
        """Tell whether the machine had this rhythm in health, about as strong."""

        def ratio(known: Rhythm) -> float:
            if known.order and rhythm.order:
                return known.order / rhythm.order
            return known.frequency / rhythm.frequency

        return any(
            abs(ratio(known) - 1) <= slip and rhythm.strength <= LEAST_FACTOR * known.strength
            for record in self.records
            for known in record.unexplained
        )

    def is_far_louder(self, rms: float) -> bool:
        """Tell whether a record of this `rms` is that of the same machine at rest."""
        levels = [record.rms for record in self.records if record.rms]
        return bool(levels) and rms < AT_REST * statistics.median(levels)

    def warnings(self, now: Diagnosis) -> list[str]:
        """Say why these records are a poor reference for `now`, if they are."""
        found: dict[str, str] = {}
        n_faulty = sum(record.status == "fault" for record in self.records)
        for k, record in enumerate(self.records):
            ratio = _speed_ratio(record, now)
            if abs(record.fs / now.fs - 1) > OTHER_RATE:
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
                effect = (
                    "so only its growth can be seen. Use records from before it, or no baseline."
                    if 2 * n_faulty > len(self.records)
                    else "and counts only if it is like the others. Leave it out."
                )
                found["fault"] = (
                    f"Record {k} of the baseline itself shows a fault ({record.verdict}), {effect}"
                )
        return list(found.values())


def _speed_ratio(then: Diagnosis, now: Diagnosis) -> float:
    """Compare the shaft's speeds if both know them, or else the frequencies that were asked for."""
    if then.shaft_frequency and now.shaft_frequency:
        return then.shaft_frequency / now.shaft_frequency
    asked = {each.name: each.nominal_frequency for each in then.findings}
    return next((asked[each.name] / each.nominal_frequency for each in now.findings), 1.0)


def _predict(healthy: list[Finding], evidence: Evidence, significance: float) -> Limits:
    """Return Student's prediction limit for each reading of one more healthy record.

    With n readings of mean m and scatter s, it is ``m + t · s · sqrt(1 + 1/n)``. A small baseline
    says little of its scatter, so ASSUMED_RECORDS imagined ones are pooled with it. Where it lacks
    a reading, as stored results can, that limit rises with the robust one.
    """
    sound = sound_limits(evidence.fault.kind)
    limits = dict(sound)
    for name, now in evidence.readings.items():
        values = [pairs[name][0] for pairs in map(readings_of, healthy) if name in pairs]
        if not values:
            limits[name] *= max(limits["robust"] / sound["robust"], 1)
            continue
        count, mean = len(values), statistics.fmean(values)
        assumed = now.error**2 + (ASSUMED_SCATTER * mean) ** 2
        squares = sum((value - mean) ** 2 for value in values) + ASSUMED_RECORDS * assumed
        freedom = count - 1 + ASSUMED_RECORDS
        scatter = math.sqrt(squares / freedom * (1 + 1 / count))
        predicted = mean - float(stdtrit(freedom, significance)) * scatter
        # Stored baselines mean a step for the cage of twice the races', not four times.
        step = LEAST_STEPS[name] * (
            min(sound[name], 2 * LIMITS[name]) if name == "robust" else sound[name]
        )
        limits[name] = max(predicted, LEAST_FACTOR * mean, mean + step)
    return limits
