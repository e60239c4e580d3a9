"""Giving each family of lines to the source that explains it best.

A *family* is the harmonics of one rhythm with their sidebands. Its source is a fault, a *known
source* such as a shaft, a gear or the mains, or something unknown.

The known sources first claim the peaks that lie exactly on their harmonics. The faults and the
unknown rhythms then compete: the family that explains the most takes its lines, and the rest are
weighed again. Before a family is accepted, `KnownSources.source_of` asks whether it is a known
source's after all, since those also make lines that are no peaks, or that lie beside a harmonic.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._compute import kernel
from .._constants import (
    CAP_RATIO,
    CLICK_RINGING,
    CLICK_SAMPLES,
    COMB_SHARE_OF_LINE,
    COMB_WIDTH,
    FEW_HARMONICS,
    FEWEST_PERIODS,
    HUM_OVERTONES,
    KNOWN_SOURCE_ODDS,
    LEAST_EXPLAINED,
    LEAST_HEIGHT,
    LEAST_SIZE,
    LIMITS,
    MAINS,
    MANY_HARMONICS,
    MOST_UNKNOWN,
    MOTOR_SLIP,
    POLES,
    RACE_SPREAD,
    SAME_WINDOW,
    SIDEBANDS,
    SLIP_PENALTY,
    STATIC_SIDEBANDS,
    TIE_SPREAD,
    WANDER,
)
from .._envelope import Peaks, Profiles
from ..coherence import median
from ..machine import Fault, Kinematics
from ._evidence import Evidence, Strength, broad_strength, examine, locate, robust_strength
from ._views import Views, erase, line_reach

MAINS_HUM = "twice the mains"
_MOST_HARMONICS = 256
_CLICK_SPAN = 2**16  # samples that are searched for a logger's clicks


class Ownership(NamedTuple):
    """What a family has among some peaks."""

    harmonics: NDArray[np.intp]  # for each peak, the harmonic that it lies on, or 0
    owned: NDArray[np.bool_]  # which peaks are the family's, sidebands included
    explained: float  # their summed heights, each as far as the fundamental can account for it


@dataclass(frozen=True)
class Family:
    """Lines at ``h · frequency + m · spacing`` Hz, each off by up to `spread` of its harmonic."""

    frequency: float
    spread: float
    spacing: float | None = None
    sideband_weight: float = 1.0

    @classmethod
    def of(cls, fault: Fault, factor: float) -> "Family":
        """Return a fault's family at `factor` times its frequency.

        A ball travels with the cage, which sets the spacing of its sidebands. The shaft modulates
        every other fault: an inner race strongly, and the rest only through unbalance.
        """
        frequency = factor * fault.frequency
        spacing = factor * fault.cage if fault.cage else fault.shaft
        return cls(
            frequency,
            fault.smear if fault.kind == "ball" else RACE_SPREAD,
            spacing if spacing and frequency > 1.5 * spacing else None,
            1.0 if fault.modulation else STATIC_SIDEBANDS,
        )

    def among(self, peaks: Peaks) -> Ownership:
        """Find this family's lines among `peaks`."""
        count = len(peaks.frequencies)
        out = np.zeros(count, np.intp), np.zeros(count, bool)
        shape = float(self.frequency), self.spread, float(self.spacing or 0), self.sideband_weight
        totals = np.zeros(_MOST_HARMONICS + 2)  # what stands on each harmonic
        explained = _own(shape, peaks.frequencies, peaks.errors, peaks.heights, totals, *out)
        return Ownership(*out, explained)

    def claim(self, peaks: Peaks) -> NDArray[np.bool_]:
        """Tell which of `peaks` are this family's."""
        return self.among(peaks).owned

    def explained(self, views: Views) -> float:
        """Return how much of the unclaimed peaks of both views this family explains."""
        return sum(self.among(peaks).explained for peaks in views.peaks)


@dataclass(frozen=True)
class Coincidence:
    """A known source's line where a fault could put one."""

    source: str
    evidence: Evidence  # what the line would mean, were it the fault's
    expected: bool  # the source's other lines predict it, and the fault's would look different


class KnownSources:
    """The shafts, gears and mains of a machine, and the hum and clicks that any machine may have.

    The speed is known to within the fraction `speed_error`. If it was not `measured`, the shaft's
    harmonics may lie anywhere within the user's tolerance.
    """

    def __init__(self, machine: Kinematics, speed_error: float, measured: bool) -> None:
        spread = WANDER + speed_error
        shafts = {
            f"shaft {k}" if k > 1 else "the shaft": Family(shaft, spread)
            for k, shaft in enumerate(machine.shafts, 1)
        }
        meshes = {f"the teeth at {mesh:.4g} Hz": Family(mesh, spread) for mesh in machine.meshes}
        self._mains = {
            name: Family(multiple * machine.mains, WANDER / 2)
            for name, multiple in (("the mains", 1), (MAINS_HUM, 2))
            if machine.mains
        }
        self.families = shafts | meshes | self._mains
        self.placed = self.families if measured else meshes | self._mains  # at a certain place
        self._shaft = next(iter(machine.shafts), None)

    def claim(self, peaks: Peaks) -> NDArray[np.bool_]:
        """Tell which `peaks` are theirs. One exactly on the first shaft's harmonic always is."""
        owned = np.zeros(len(peaks.frequencies), bool)
        if self._shaft:
            owned |= Family(self._shaft, WANDER).among(peaks).harmonics > 0
        for family in self.families.values():
            owned |= family.claim(peaks)
        return owned

    def claimed_near(self, views: Views, fault: Fault, tolerance: float) -> Iterator[Coincidence]:
        """Yield each of their peaks within `tolerance` of this fault's frequency."""
        for name, family in self.families.items():
            order = max(round(fault.frequency / family.frequency), 1)
            line = order * family.frequency
            if abs(line / fault.frequency - 1) <= tolerance:
                on_line = [family.among(p).harmonics[self.claim(p)] == order for p in views.peaks]
                if any(each.any() for each in on_line):
                    yield self.coincidence(name, locate(views, fault, line, tolerance))

    def source_of(self, evidence: Evidence) -> str | None:
        """Name the known source that these lines belong to, or may well belong to.

        Whatever turns with a shaft puts a comb on all its harmonics, and a wandering speed spreads
        each of those to both sides alike. So the comb's level beside harmonic k is predicted in two
        ways: by the mirror image about that harmonic, and by the same place beside harmonics k - 1
        and k + 1. A fault has neither, since even an inner race's sidebands lie to one side only,
        and are weaker than their carrier.
        """
        frequency = evidence.frequency
        for name, family in self.families.items():
            order = max(round(frequency / family.frequency), 1)
            if abs(order * family.frequency / frequency - 1) <= COMB_WIDTH:
                mirror = 2 * order * family.frequency - frequency
                if name in self.placed and _share(evidence, [mirror]) > COMB_SHARE_OF_LINE:
                    return name
                if _neighbour_share(evidence, order) > COMB_SHARE_OF_LINE:
                    return name
        reach = WANDER / 2 * frequency + evidence.blur / 2
        if not self._mains and any(abs(frequency - 2 * mains) <= reach for mains in MAINS):
            return MAINS_HUM
        # An induction motor lags its field, so twice its supply lies just above the pole count.
        lags = [1 - poles * (self._shaft or 0) / frequency for poles in POLES]
        smooth = evidence.overtones.value < HUM_OVERTONES * evidence.robust.value
        if smooth and any(0 < lag <= MOTOR_SLIP for lag in lags):
            return "twice the supply of a motor on an inverter"
        if period := _click_period(evidence):
            return f"a click of the logger every {period} samples"
        return None

    def coincidence(self, source: str, evidence: Evidence) -> Coincidence:
        """Describe a line of `source` as a possible one of the fault that `evidence` is for."""
        if source not in self.families:
            return Coincidence(source, evidence, expected=False)
        frequency, fault = evidence.frequency, evidence.fault
        order = max(round(frequency / self.families[source].frequency), 1)
        expected = abs(frequency - fault.frequency) > evidence.blur + WANDER * frequency
        if source not in self._mains:
            # Only an inner race, with its sidebands, can look like a shaft's whole comb.
            unlike = expected or fault.kind not in ("inner", "")
            expected = unlike and (
                order == 1 or _neighbour_share(evidence, order) > COMB_SHARE_OF_LINE
            )
        name = source if order == 1 else f"harmonic {order} of {source}"
        return Coincidence(name, evidence, bool(expected))


def _neighbour_share(evidence: Evidence, order: int) -> float:
    """Return how much of a rhythm beside harmonic `order` the neighbouring harmonics predict."""
    if order == 1:
        return 0.0
    frequency = evidence.frequency
    # Some overtones of the neighbours are the rhythm's own, and must not vouch for it.
    own = frequency * np.arange(1.0, 2 * MANY_HARMONICS)
    return _share(evidence, [frequency * (order + step) / order for step in (-1, 1)], own)


def _share(evidence: Evidence, frequencies: list[float], ignored: ArrayLike = ()) -> float:
    """Return the geometric mean of the readings at `frequencies` Hz, over that of `evidence`.

    All are taken in the way that shows the evidence best, by its view and by its overtones or its
    first harmonics, with the lines of every source in place. The readings at `frequencies`
    leave out the lines at `ignored` Hz.
    """
    robust = evidence.robust.value / LIMITS["robust"] >= evidence.size
    whole = (evidence.views.robust if robust else evidence.views.tone_free).whole

    def read(profiles: Profiles, frequency: float) -> Strength:
        rhythm = Fault("", frequency, evidence.fault.kind)
        if robust and evidence.overtones.value > evidence.robust.value / 2:
            return robust_strength(profiles, rhythm, 1.0, COMB_WIDTH)[1]
        return broad_strength(profiles, rhythm, 1.0, COMB_WIDTH)

    own, lines = read(whole, evidence.frequency), np.asarray(ignored, np.float64)
    if own.value <= 2 * own.error:
        return 0.0
    reach = line_reach(whole.strips, lines)
    rest = erase(whole, lines - reach, lines + reach) if len(lines) else whole
    product = math.prod(read(rest, frequency).value for frequency in frequencies)
    return float(product ** (1 / len(frequencies))) / own.value


def _click_period(evidence: Evidence) -> int | None:
    """Return the rhythm's period in samples, if it is a click on the same sample of each buffer.

    A machine keeps no such step with the sample clock, and its impacts ring for longer.
    """
    record = evidence.views.framing.record
    start, stop = record.spans[0]
    samples = record.samples[start : min(stop, start + _CLICK_SPAN)].astype(np.float64)
    steps = np.abs(np.diff(samples))
    large = np.flatnonzero(steps > 3 * steps.mean())
    exact = record.fs / evidence.frequency
    error = min(exact * (evidence.blur / evidence.frequency + WANDER), 8)
    shortest = max(math.ceil(exact - error), 4 * CLICK_SAMPLES)
    for period in range(shortest, math.floor(exact + error) + 1):
        count = len(steps) // period
        # A quick test rules out most periods: no one sample of them is large half of the time.
        if count < FEWEST_PERIODS or np.bincount(large % period, minlength=1).max() < count / 2:
            continue
        levels = np.sort(median(steps[: count * period].reshape(count, period).T)[:, 0])
        usual, beyond, top = levels[[period // 2, -CLICK_SAMPLES - 2, -1]]
        if beyond - usual < CLICK_RINGING * (top - usual):
            return period
    return None


@dataclass
class Attribution:
    """Which source each family of lines in a record belongs to."""

    faults: dict[Fault, Evidence] = field(default_factory=dict)
    # The name in each one's `fault` is its possible source, or empty.
    unknown: list[Evidence] = field(default_factory=list)
    coincidences: list[Coincidence] = field(default_factory=list)


def attribute(
    windows: list[Views],
    machine: Kinematics,
    groups: list[int],
    known: KnownSources,
    tolerance: float,
    significance: float,
) -> Attribution:
    """Give the lines in `windows` to the known sources, the faults and any unknown rhythms.

    `groups` gives the index of the window for each of the machine's faults. They are sought within
    the fraction `tolerance`, and compete for lines if their p-value is below `significance`.
    """
    whole, group_of = windows, dict(zip(machine.faults, groups, strict=True))
    result = Attribution()
    for fault, k in group_of.items():
        result.coincidences += known.claimed_near(whole[k], fault, tolerance)
    windows = [views.without(known.claim) for views in windows]
    pending = {fault: examine(windows[k], fault, tolerance) for fault, k in group_of.items()}

    for turn in range(MOST_UNKNOWN + 3 * len(pending)):
        found = {e.fault: _explained(e) for e in pending.values() if e.p_value < significance}
        rivals = {pending[fault].frequency: score for fault, score in found.items()}
        best = _best_unknown(windows, machine, rivals) if turn < MOST_UNKNOWN else None
        if not (best := best or (pending[max(found, key=found.__getitem__)] if found else None)):
            break
        # A trace below any threshold is not worth the question.
        matters = best.size > LEAST_SIZE or best.fault not in pending
        source = known.source_of(best) if matters else None
        if source:
            for fault in pending:
                if fault == best.fault or abs(best.frequency / fault.frequency - 1) <= tolerance:
                    line = locate(whole[group_of[fault]], fault, best.frequency, tolerance)
                    result.coincidences.append(known.coincidence(source, line))
        elif best.fault in pending:
            result.faults[best.fault] = pending.pop(best.fault)
        if not best.fault.name and source not in known.families:
            result.unknown.append(replace(best, fault=replace(best.fault, name=source or "")))

        # Damage also has harmonics that are too faint to be peaks, and so has a known source.
        damage = best.size > 1 and best.fault.kind != "cage" and best.fault.name
        faint = best.frequency * np.arange(1.0, 2 * MANY_HARMONICS + 1 if damage or source else 1)
        family = Family.of(best.fault, best.factor)
        if source:  # a comb has the same lines beside its other harmonics
            comb = known.families.get(source)
            family = Family(best.frequency, RACE_SPREAD, comb.frequency if comb else None)
        windows = [views.without(family.claim, faint) for views in windows]
        for fault in found.keys() & pending.keys():
            views = windows[group_of[fault]]
            if fault == best.fault or _lost_lines(pending[fault], views):
                pending[fault] = examine(views, fault, tolerance)
    result.faults |= pending
    return result


def _explained(evidence: Evidence) -> float:
    """Return how much a fault explains, less a little for its slip, so that the nearer leads."""
    # All get the same spread, or a ball's wider lines would win every tie.
    family = replace(Family.of(evidence.fault, evidence.factor), spread=TIE_SPREAD)
    return family.explained(evidence.views) / (1 + SLIP_PENALTY * abs(evidence.factor - 1))


def _lost_lines(evidence: Evidence, views: Views) -> bool:
    """Tell whether `views` lack a peak on which `evidence` rests."""
    family = Family.of(evidence.fault, evidence.factor)
    return any(
        np.count_nonzero(family.claim(then)) > np.count_nonzero(family.claim(now))
        for then, now in zip(evidence.views.peaks, views.peaks, strict=True)
    )


def _best_unknown(
    windows: list[Views], machine: Kinematics, rivals: dict[float, float]
) -> Evidence | None:
    """Return the family that explains the most, if that is clearly more than any fault does.

    `rivals` gives how much each significant fault explains, by its frequency.
    """
    # With no fault to look for, any rhythm may be one. Else a faint one is not worth the time.
    least = LEAST_HEIGHT if machine.faults else 0.0
    to_beat = max(
        [LEAST_EXPLAINED if least else 0, *(KNOWN_SOURCE_ODDS * score for score in rivals.values())]
    )
    shaft, best = next(iter(machine.shafts), None), None
    for views, frequency, error in _fundamentals(windows, least / 3):
        if all(abs(frequency - rival) > error + views.strips.resolution / 2 for rival in rivals):
            rhythm = Fault("", frequency, shaft=shaft)
            if (score := Family.of(rhythm, 1.0).explained(views)) > to_beat:
                to_beat, best = score, (views, rhythm)
    if best is None:
        return None
    views, rhythm = best
    evidence = examine(views, rhythm, WANDER)
    # It could have been at any frequency, and its p-value must allow for that.
    return replace(evidence, p_value=evidence.p_value * views.strips.periods(views.rhythm))


def _fundamentals(windows: list[Views], least: float) -> Iterator[tuple[Views, float, float]]:
    """Yield the peaks over the height `least` that may be the fundamental of a strong family.

    They are the highest peaks, and those of which they could be harmonics. Each comes with the
    window that suits it, its frequency in Hz, and the error of that.
    """
    edges = [np.inf, *(SAME_WINDOW * views.rhythm for views in windows[1:]), 0.0]
    for views, highest, lowest in zip(windows, edges, edges[1:], strict=False):
        lowest = max(lowest, FEWEST_PERIODS * views.strips.resolution)
        for peaks in views.peaks:
            top = np.argsort(peaks.heights)[-3:]
            tops = peaks.frequencies[top[peaks.heights[top] > least]]
            lines = np.divide.outer(tops, range(1, MANY_HARMONICS + 1)).ravel()
            chosen = peaks.near(lines, WANDER * lines) & (peaks.heights > least / 2)
            chosen &= (peaks.frequencies > lowest) & (peaks.frequencies <= highest)
            for k in np.flatnonzero(chosen):
                yield views, float(peaks.frequencies[k]), float(peaks.errors[k])


@kernel
def _own(
    shape: tuple[float, float, float, float],
    frequencies: NDArray[np.float64],
    errors: NDArray[np.float64],
    heights: NDArray[np.float64],
    totals: NDArray[np.float64],
    orders: NDArray[np.intp],
    owned: NDArray[np.bool_],
) -> float:
    """Fill the arrays of an `Ownership` for the family `shape`, and return what it explains."""
    frequency, spread, spacing, sideband_weight = shape
    # Where the harmonics are so uncertain that they cover a third of the axis, any peak fits.
    highest = min(1 / (6 * spread), _MOST_HARMONICS)
    for k in range(len(frequencies)):
        order = int(frequencies[k] / frequency + 0.5)
        line = order * frequency
        if 0 < order <= highest and abs(frequencies[k] - line) <= spread * line + errors[k]:
            orders[k] = order
            totals[order] += heights[k]

    explained = 0.0
    for k in range(len(frequencies)):
        # The harmonics of impacts fade gradually. So a high one that towers over both neighbours
        # is another source's line, as an outer race's is among the cage's harmonics.
        order = orders[k]
        if order:
            neighbour = max(totals[order - 1], totals[order + 1])
            owned[k] = order <= FEW_HARMONICS or heights[k] <= CAP_RATIO * neighbour
        for carrier in range(1, 2 * FEW_HARMONICS + 1 if spacing else 0):
            offset = frequencies[k] - carrier * frequency
            side = math.floor(offset / spacing + 0.5)
            reach = spread * carrier * frequency + errors[k]
            if side and abs(side) <= SIDEBANDS and abs(offset - side * spacing) <= reach:
                owned[k] = True
        if owned[k]:
            explained += min(heights[k], CAP_RATIO * totals[1]) * (1 if order else sideband_weight)
    return explained
