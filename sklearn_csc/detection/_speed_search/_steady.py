"""The steady speed that best accounts for the lines of shafts and of one fault together."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...speed import Floats
from ._heights import Heights, background, power_spectra
from ._lines import Lines, Scores
from ._waveforms import Vibration, Waveforms

_SEGMENT_TURNS = 64  # finer lines would be lost to the wander of a real machine's speed
_MOST_SEGMENTS = 64  # spread over the record
_MOST_GAIN = 3.0  # from averaging segments: beyond it, ripples of the background would count
_SLIP = 0.015  # how far a fault's lines may lie from where the shaft's put them
_SLIP_COST = 3.0  # of a full slip, so that lines which fit either way are read without one
_MAINS_DRIFT = 0.002
_BEYOND = 1.5  # speeds up to this factor outside the range are scored too, in case it is wrong
_DISTINCT = 0.04  # speeds that lie closer are one and the same, given slip
_LEAST_SCORE = 8.5  # noise reaches about 6
_LEAST_LEAD, _LEAST_RELATIVE_LEAD = 2.5, 0.08  # over the runner-up


class Fit(NamedTuple):
    """The best speed."""

    speed: float
    score: float  # a sum of lines' heights
    lines: Lines  # those that fix it, with the fault's slip
    doubt: str  # why the speed may be wrong, and what to do; or empty


def find_steady(
    vibration: Vibration,
    lines: Lines,
    low: float,
    high: float,
    *,
    mains: float | None = None,
    least: float = _LEAST_SCORE,
) -> Fit:
    """The best speed from `low` to `high`. A score under `least` is no fit."""
    seconds = min(_SEGMENT_TURNS / max(math.sqrt(low * high), high / 4), vibration.duration)
    top = _BEYOND * high * (1 + _SLIP)
    tones = _heights(vibration.raw, seconds, lines.highest_raw * top, mains)
    rhythms = _heights(vibration.envelopes, seconds, lines.highest_envelope * top, mains)
    step = min(1 / (4 * seconds * top * lines.highest_envelope), _SLIP / 16)
    speeds, shafts, faults, _ = _score(tones, rhythms, lines, low / _BEYOND, high * _BEYOND, step)
    scores, inside = shafts + faults, (speeds > low / 1.001) & (speeds < high * 1.001)
    best = np.where(inside, scores, -np.inf).argmax()
    others = np.where(np.abs(np.log(speeds / speeds[best])) > _DISTINCT, scores, -np.inf)
    speed, score = speeds[best], float(scores[best])
    doubt = _doubt(speed, score, least, speeds, others, inside)
    if faults[best] > _LEAST_SCORE:
        # A fault's line beside a shaft's harmonic has counted twice, and pulled the speed to it.
        lines, near = lines.uncontested(_DISTINCT / 2), 1 + _DISTINCT / 2
        speeds, shafts, faults, slips = _score(
            tones, rhythms, lines, speed / near, speed * near, step
        )
        best = (shafts + faults).argmax()
        speed, lines = speeds[best], lines.slipped(slips[best])
    return Fit(float(np.clip(speed, low, high)), score, lines, doubt)


def _doubt(
    speed: float,
    score: float,
    least: float,
    speeds: Floats,
    others: Scores,
    inside: NDArray[np.bool_],
) -> str:
    rivals = np.where(inside, others, -np.inf)
    if others.max() > max(_BEYOND * score + _LEAST_LEAD, 2 * _LEAST_SCORE):
        return (
            f"A speed of {_in_words(speeds[others.argmax()])} fits the vibration far better than "
            "any in the given range. Check the range, and that it is this shaft's."
        )
    if score < least:
        return (
            "No speed in the given range fits the vibration, which shows no clear lines of a "
            "shaft or a fault. Give the speed, or use a tachometer; or check the range, and "
            "whether the speed changes."
        )
    if score - rivals.max() < max(_LEAST_LEAD, _LEAST_RELATIVE_LEAD * score):
        return (
            f"Two speeds fit the vibration about equally: {_in_words(speed)} and "
            f"{_in_words(speeds[rivals.argmax()])}. Narrow the range to hold one of them, give "
            "the speed, or use a tachometer."
        )
    return ""


def _in_words(speed: float) -> str:
    return f"{speed:.4g} Hz ({60 * speed:.0f} rpm)"


def _score(
    tones: Heights, rhythms: Heights, lines: Lines, low: float, high: float, step: float
) -> tuple[Floats, Scores, Scores, Floats]:
    """Speeds a fraction `step` apart; their shafts' and their best fault's scores; its slip."""
    reach = round(_SLIP / step)
    wide = low * np.exp(step * np.arange(-reach, math.log(high / low) / step + reach + 1))
    speeds = wide[reach:-reach]
    combs = lines.score_faults(tones, rhythms, wide)
    faults, shifts = np.zeros(len(speeds), np.float32), np.zeros(len(speeds))
    for shift in range(-reach, reach + 1):
        slipped = combs[reach + shift :][: len(speeds)] - _SLIP_COST * (shift / reach) ** 2
        shifts[slipped > faults] = shift
        np.maximum(faults, slipped, out=faults)
    return speeds, lines.score_shafts(tones, rhythms, speeds), faults, np.exp(step * shifts)


def _heights(waves: Waveforms, seconds: float, highest: float, mains: float | None) -> Heights:
    """Averaged over segments that overlap by half, without the harmonics of `mains`."""
    n_times = waves.rows.shape[1]
    size = min(round(seconds * waves.rate), n_times)
    count = min(math.ceil(2 * n_times / size - 1.2), _MOST_SEGMENTS)
    powers, step = power_spectra(waves.rows[:, :size], waves.rate, highest)
    for start in np.linspace(0, n_times - size, count).astype(np.intp)[1:]:
        powers += power_spectra(waves.rows[:, start : start + size], waves.rate, highest)[0]
    gain = min(math.sqrt(n_times / size), _MOST_GAIN)
    ratios = np.maximum(1 + gain * (powers / background(powers) - 1), 0)
    if mains:
        harmonics = np.arange(ratios.shape[1]) * step / mains
        width = 2 / seconds / mains + _MAINS_DRIFT * harmonics
        ratios[:, np.abs(harmonics - np.rint(harmonics)) < width] = 1
    return Heights.of(ratios, step)
