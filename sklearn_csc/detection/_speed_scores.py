"""How well each steady speed explains a vibration, and which speed explains it best.

A machine puts lines at known multiples of its speed, called orders. Shafts and gear meshes show in
the spectrum of the waveform. Shafts and bearing faults show in the spectrum of the envelope. A line
whose power is r times the background has the height::

    ln(1 + (r / 2)²) / 2

which is near 0 for noise and near ln(r / 2) for a clear line, so that several lines outvote one
loud one. A speed's score is the sum of the heights at its shafts' lines, and at the lines of the
one fault that fits best. The shafts alone would not do, because a fault often drowns their lines.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._constants import (
    CLEAR_SIDEBANDS,
    DISTINCT_SPEEDS,
    FAULT_HARMONICS,
    HARMONIC_FADING,
    LEAST_RELATIVE_LEAD,
    LEAST_SHAFT_SCORE,
    LEAST_SPEED_LEAD,
    LEAST_SPEED_SCORE,
    LEAST_TRACK_SCORE,
    LINE_THRESHOLD,
    MAINS_DRIFT,
    NO_SIDEBAND_COST,
    OTHER_HARMONICS,
    SEARCH_GAIN,
    SEARCH_IMPULSE_LIMIT,
    SEARCH_LEAST_SAMPLES,
    SEARCH_LEAST_TURNS,
    SEARCH_MARGIN,
    SEARCH_SEGMENT_TURNS,
    SEARCH_SEGMENTS,
    SEARCH_SLIP,
    SEARCH_SLIP_COST,
    SHAFT_HARMONICS,
    SIDEBAND_WEIGHT,
    UNKNOWN_FAULT_ORDER,
)
from .._envelope import Framing, Record, StripMap, make_profiles, robust_map, waveform_map
from ..machine import Fault, Kinematics
from ..speed import Floats

Scores: TypeAlias = NDArray[np.float32]


class Heights(NamedTuple):
    """The heights of the lines in one or more spectra. Column k is at ``k · step`` Hz."""

    values: Scores  # of shape (bands, ..., columns), with a mean of 0 along the columns
    step: float

    @classmethod
    def of(cls, ratios: NDArray[np.floating], step: float) -> Self:
        """Convert powers, given as `ratios` to their background."""
        values = np.asarray(np.log1p((ratios / LINE_THRESHOLD) ** 2) / 2, np.float32)
        values -= values.mean(axis=-1, keepdims=True)
        values[..., -1] = 0  # stands for every line that is out of reach
        return cls(values, step)

    def halved(self) -> Self:
        """Halve the step by cubic interpolation, which places a line between its columns."""
        near = self.values
        values = np.repeat(near, 2, axis=-1)
        inner, outer = near[..., 1:-2] + near[..., 2:-1], near[..., :-3] + near[..., 3:]
        values[..., 3:-4:2] = (9 * inner - outer) / 16
        return type(self)(values, self.step / 2)

    def total(self, orders: Floats, speeds: Floats, fading: float = 0) -> Scores:
        """Sum the heights at `orders` of each of `speeds` Hz, to shape (bands, ..., speeds).

        Each is weighted by its order to the power of minus `fading`, with a mean weight of 1.
        """
        weights = (orders**-fading).astype(np.float32)
        columns = np.rint(np.outer(orders / self.step, speeds)).astype(np.intp)
        return weights * (len(orders) / weights.sum()) @ self.values.take(columns, -1, mode="clip")


class _FaultOrders(NamedTuple):
    harmonics: Floats
    sidebands: Floats
    between: Floats  # where it has no lines, but the same fault at half the speed would

    @classmethod
    def of(cls, fault: Fault) -> Self:
        harmonics = _harmonics([fault.frequency], FAULT_HARMONICS)
        offsets = [-fault.modulation, fault.modulation] if fault.modulation else []
        sidebands = np.add.outer(harmonics[:OTHER_HARMONICS], offsets)
        # A ball strikes the two races in turn, and unequally, so it does have lines between.
        between = harmonics[: 0 if fault.kind == "ball" else OTHER_HARMONICS] - fault.frequency / 2
        return cls(harmonics, sidebands[sidebands > 0], between)


@dataclass(frozen=True)
class Orders:
    """The multiples of the speed at which a machine may have lines."""

    waveform: Floats  # of shafts and meshes, in the spectrum of the waveform
    envelope: Floats  # of shafts, in that of the envelope
    faults: tuple[_FaultOrders, ...]

    @classmethod
    def of(cls, machine: Kinematics) -> Self:
        """List the lines of a `machine` that is described at a speed of 1."""
        others = _harmonics([*machine.shafts[1:], *machine.meshes], OTHER_HARMONICS)
        return cls(
            waveform=np.union1d(_harmonics([1], SHAFT_HARMONICS), others),
            envelope=_harmonics([1, *machine.shafts[1:]], OTHER_HARMONICS),
            # Sound bearings and countershafts also have lines at the cage's rate.
            faults=tuple(_FaultOrders.of(each) for each in machine.faults if each.kind != "cage"),
        )

    @property
    def fastest_fault(self) -> float:
        return max((fault.harmonics[0] for fault in self.faults), default=UNKNOWN_FAULT_ORDER)

    @property
    def highest(self) -> tuple[float, float]:
        """The highest order that is read in the waveform, and in the envelope."""
        return (
            max(self.waveform[-1], OTHER_HARMONICS * self.fastest_fault),
            max(self.envelope[-1], FAULT_HARMONICS * self.fastest_fault),
        )

    def slipped(self, ratio: float) -> Self:
        """Return these orders with every fault `ratio` times as fast."""
        faults = (_FaultOrders(*(ratio * orders for orders in fault)) for fault in self.faults)
        return replace(self, faults=tuple(faults))

    def apart_from_faults(self, within: float) -> Self:
        """Leave out the higher shaft lines that lie `within` a fraction of a fault's harmonic."""
        theirs = np.ravel([fault.harmonics[:OTHER_HARMONICS] for fault in self.faults])
        near = (np.abs(self.waveform[:, None] / theirs - 1) < within).any(axis=1)
        return replace(self, waveform=self.waveform[~near | (self.waveform <= OTHER_HARMONICS)])

    def score_shafts(self, waveform: Heights, envelope: Heights, speeds: Floats) -> Scores:
        """Sum the heights of the shafts' lines, in the best band, to shape (..., speeds)."""
        scores = waveform.total(self.waveform, speeds, HARMONIC_FADING)[0]
        return scores + envelope.total(self.envelope, speeds, HARMONIC_FADING).max(axis=0)

    def score_faults(self, waveform: Heights, envelope: Heights, speeds: Floats) -> Scores:
        """Do the same for the fault that fits each speed best. The result is at least 0."""
        best = np.zeros((*waveform.values.shape[1:-1], len(speeds)), np.float32)
        for harmonics, sidebands, between in self.faults:
            scores = envelope.total(harmonics, speeds)
            if len(sidebands):
                beside = envelope.total(sidebands, speeds)
                scores *= 1 - NO_SIDEBAND_COST * np.clip(1 - beside / CLEAR_SIDEBANDS, 0, 1)
                scores += SIDEBAND_WEIGHT * beside
            if len(between):
                scores -= np.maximum(envelope.total(between, speeds), 0)
            tones = waveform.total(harmonics[:OTHER_HARMONICS], speeds)[0]
            np.maximum(best, scores.max(axis=0) + tones, out=best)
        return best


def _harmonics(orders: list[float], count: int) -> Floats:
    return np.unique(np.outer(orders, np.arange(1.0, count + 1)).round(9))


def frame_for_speeds(
    record: Record, orders: Orders, low: float, high: float
) -> tuple[Framing, Framing]:
    """Return the framings of the waveform and of the envelope, for `low` to `high` Hz."""
    turn = 1 / max(math.sqrt(low * high), high / 4)
    duration = max(SEARCH_SEGMENT_TURNS * turn, SEARCH_LEAST_SAMPLES / record.fs)
    # In a record of a few turns, a window that suits the faults would leave too few frames.
    fastest = max(orders.fastest_fault * high, SEARCH_LEAST_TURNS * record.fs / record.longest)
    envelope = Framing.for_rhythm(record, fastest, duration=duration)
    return envelope.reaching(SEARCH_MARGIN * orders.highest[0] * high), envelope


class SteadyFit(NamedTuple):
    """The steady speed that explains a record best."""

    speed: float  # in Hz
    score: float
    orders: Orders  # of the lines that fix it, with the fault's slip
    doubt: str  # why the speed may be wrong, and what to do; or empty


def find_steady(
    record: Record, orders: Orders, low: float, high: float, mains: float | None = None
) -> SteadyFit:
    """Find the best speed from `low` to `high` Hz, ignoring the harmonics of `mains` Hz.

    If `record` is order-tracked, that is the speed on its shaft's clock.
    """
    slow, fast = (
        replace(each, segments=each.segments[:: math.ceil(len(each.segments) / SEARCH_SEGMENTS)])
        for each in frame_for_speeds(record, orders, low, high)
    )
    heights = (
        _line_heights(waveform_map(slow, SEARCH_IMPULSE_LIMIT), mains),
        _line_heights(robust_map(fast, SEARCH_IMPULSE_LIMIT), mains),
    )
    # From one speed to the next, the highest line moves by a column.
    step = min(heights[1].step / (SEARCH_MARGIN * high * orders.highest[1]), SEARCH_SLIP / 16)
    speeds, shafts, faults, _ = _score(
        heights, orders, low / SEARCH_MARGIN, high * SEARCH_MARGIN, step
    )
    scores, inside = shafts + faults, (speeds > low / (1 + step)) & (speeds < high * (1 + step))
    best = np.where(inside, scores, -np.inf).argmax()
    speed, score = speeds[best], float(scores[best])
    least = LEAST_SPEED_SCORE if record.speed is None else LEAST_TRACK_SCORE
    doubt = _doubt(speed, score, least, speeds, scores, inside)
    if faults[best] > LEAST_SPEED_SCORE:
        # A fault's line beside a shaft's harmonic has counted twice, and pulled the speed to it.
        orders, near = orders.apart_from_faults(DISTINCT_SPEEDS / 2), 1 + DISTINCT_SPEEDS / 2
        speeds, shafts, faults, slips = _score(heights, orders, speed / near, speed * near, step)
        best = (np.maximum(shafts, LEAST_SHAFT_SCORE) + faults).argmax()
        speed, orders = speeds[best], orders.slipped(slips[best])
    return SteadyFit(float(np.clip(speed, low, high)), score, orders, doubt)


def _line_heights(strips: StripMap, mains: float | None) -> Heights:
    """Return the heights of a map's lines, in each quarter of its band and in the whole.

    Averaging over rows and segments quietens the noise. So the excess over the background is
    scaled up until its noise is that of a single spectrum, and one threshold serves all.
    """
    profiles = make_profiles(strips)
    if len(strips.values) == 1:  # a waveform has so many lines that they would pass for its noise
        ratios = profiles.ratios / np.median(profiles.ratios).clip(1e-30)
        gains = np.sqrt(strips.n_segments).clip(max=SEARCH_GAIN)
    else:
        bands = np.r_[profiles.quarters, -1]
        ratios, gains = profiles.ratios[bands], profiles.variances[bands] ** -0.5
    ratios = np.maximum(1 + gains * (ratios - 1), 0)
    if mains:
        harmonics = np.arange(ratios.shape[1]) * strips.step / mains
        width = 2 * strips.resolution / mains + MAINS_DRIFT * harmonics
        ratios[:, np.abs(harmonics - np.rint(harmonics)) < width] = 1
    return Heights.of(ratios, strips.step).halved()


def _score(
    heights: tuple[Heights, Heights], orders: Orders, low: float, high: float, step: float
) -> tuple[Floats, Scores, Scores, Floats]:
    """Score the speeds from `low` to `high` Hz, a fraction `step` apart.

    Returns those speeds, the shafts' scores, the best fault's scores, and the factor by which that
    fault slips. Each has shape (speeds,).
    """
    reach = round(SEARCH_SLIP / step)
    wide = low * np.exp(step * np.arange(-reach, math.log(high / low) / step + reach + 1))
    speeds, unslipped = wide[reach:-reach], orders.score_faults(*heights, wide)
    faults, shifts = np.zeros(len(speeds), np.float32), np.zeros(len(speeds))
    for shift in range(-reach, reach + 1):
        slipped = unslipped[reach + shift :][: len(speeds)] - SEARCH_SLIP_COST * abs(shift / reach)
        shifts[slipped > faults] = shift
        np.maximum(faults, slipped, out=faults)
    return speeds, orders.score_shafts(*heights, speeds), faults, np.exp(step * shifts)


def _doubt(
    speed: float,
    score: float,
    least: float,
    speeds: Floats,
    scores: Scores,
    inside: NDArray[np.bool_],
) -> str:
    """Say why the best `speed` may be wrong, given the `scores` of all `speeds`; or return ""."""
    others = np.where(np.abs(np.log(speeds / speed)) > DISTINCT_SPEEDS, scores, -np.inf)
    rivals = np.where(inside, others, -np.inf)
    if others.max() > max(SEARCH_MARGIN * score + LEAST_SPEED_LEAD, 2 * LEAST_SPEED_SCORE):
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
    if score - rivals.max() < max(LEAST_SPEED_LEAD, LEAST_RELATIVE_LEAD * score):
        return (
            f"Two speeds fit the vibration about equally: {_in_words(speed)} and "
            f"{_in_words(speeds[rivals.argmax()])}. Narrow the range to hold one of them, give "
            "the speed, or use a tachometer."
        )
    return ""


def _in_words(speed: float) -> str:
    return f"{speed:.4g} Hz ({60 * speed:.0f} rpm)"
