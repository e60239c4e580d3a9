"""How strong a significant family of lines must be to count as damage."""

from dataclasses import dataclass

from ..._constants import (
    BLIND,
    BY_PRODUCTS,
    CAGE_FACTOR,
    CORROBORATION,
    GREY_ZONE,
    REGULAR_BALL_FACTOR,
    REGULAR_FACTOR,
    ROBUST_LIMIT,
    TONE_FREE_LIMIT,
)
from .._results import Reading
from .._search import Evidence


@dataclass(frozen=True)
class Limits:
    """What the two readings must exceed, before their own errors are added."""

    robust: float
    tone_free: float
    from_baseline: bool = False

    @classmethod
    def times(cls, factor: float) -> "Limits":
        return cls(factor * ROBUST_LIMIT, factor * TONE_FREE_LIMIT)

    @classmethod
    def of_sound(cls, kind: str) -> "Limits":
        """The most that a bearing without a fault of this kind shows of it."""
        return cls.times(CAGE_FACTOR if kind == "cage" else 1.0)


@dataclass(frozen=True)
class Judgement:
    """Evidence against its thresholds."""

    evidence: Evidence
    threshold: float
    tone_free_threshold: float
    reading: Reading  # the one that decides
    undecided: bool  # it is no fault, but the robust reading is high and nothing clears it

    @property
    def margin(self) -> float:
        if self.reading == "robust":
            return self.evidence.robust.value / self.threshold
        return self.evidence.tone_free.value / self.tone_free_threshold


def judge(evidence: Evidence, limits: Limits) -> Judgement:
    """Either reading can show damage, but the robust one must not be a beat between tones."""
    threshold = limits.robust + evidence.robust.error
    tone_free_threshold = limits.tone_free + evidence.tone_free.error
    robust = evidence.robust.value / threshold
    tone_free = evidence.tone_free.value / tone_free_threshold
    # A rise over the machine's own health is no tone that it always had.
    beat = robust > 1 and not limits.from_baseline and not _is_impacts(evidence, limits)
    reading: Reading = "tone_free" if beat or tone_free > robust else "robust"
    # Two tones give no overtones; more may be regular impacts. And impulses dilute both views.
    doubtful = evidence.fading.value > limits.robust / 2 if beat else evidence.views.sight < BLIND
    below = tone_free <= 1 and (beat or robust <= 1)
    undecided = below and doubtful and robust > GREY_ZONE and not limits.from_baseline
    return Judgement(evidence, threshold, tone_free_threshold, reading, undecided)


def judge_faults(
    evidence: list[Evidence], limits: list[Limits], unknown: list[Evidence], significance: float
) -> list[Judgement]:
    """Judge each fault, allowing for what the others and the `unknown` rhythms put on its lines."""
    damage = [
        each
        for each, limit in zip(evidence, limits, strict=True)
        if each.p_value < significance and judge(each, limit).margin > 1
    ]
    judgements = []
    for each, limit in zip(evidence, limits, strict=True):
        others = [other for other in damage if other is not each]
        others += [other for other in unknown if other.frequency > each.frequency / 2]
        share = BY_PRODUCTS
        if each.fault.kind == "cage" and any(other.fault.kind != "cage" for other in others):
            share, others = 1.0, [each]  # any damage shows at the cage's rate, by any amount
        robust = max([limit.robust, *(share * other.robust.value for other in others)])
        free = max([limit.tone_free, *(share * other.tone_free.value for other in others)])
        judgements.append(judge(each, Limits(robust, free, limit.from_baseline)))
    return judgements


def _is_impacts(evidence: Evidence, limits: Limits) -> bool:
    """Whether some of the lines outlast the tones, or they have the overtones of regular impacts.

    Where impulses blind the tone-free view, the robust one decides alone.
    """
    sight = evidence.views.sight
    if sight < BLIND or evidence.tone_free.value >= CORROBORATION * limits.tone_free * sight:
        return True
    factor = REGULAR_BALL_FACTOR if evidence.fault.kind == "ball" else REGULAR_FACTOR
    return evidence.fading.value > factor * limits.robust + evidence.fading.error
