"""The shaft's speed, measured from its low orders."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._constants import (
    FIT_WEIGHT,
    LEAST_HEIGHT,
    LEAST_SUPPORT,
    MAINS,
    MAINS_WEIGHT,
    ROBUST_LIMIT,
    WANDER,
)
from ..._envelope import Peaks
from ...machine import Kinematics
from ._families import Family

_WAVEFORM_ORDERS = np.arange(1.0, 9)
_ENVELOPE_ORDERS = np.arange(1.0, 3)  # higher ones lie among the faults' lines
_MOST_CANDIDATES = 4


@dataclass(frozen=True)
class ShaftReading:
    """The true speed over the one given."""

    ratio: float = 1.0
    error: float = 0.0  # how far that may be off, as a fraction
    measured: bool = False


def measure_shaft(
    tones: Peaks, envelopes: tuple[Peaks, ...], machine: Kinematics, tolerance: float, slip: float
) -> ShaftReading:
    """The speed within `tolerance` that the most lines support; as given, if too few do.

    A fault's sidebands can pass for the first orders of another speed. So where several speeds
    have support, the one at which the whole machine explains the envelope best is taken.
    """
    if not machine.shafts or not tolerance:
        return ShaftReading()
    votes = [_votes(tones, _WAVEFORM_ORDERS, 1, machine, tolerance, slip)]
    votes += [_votes(peaks, _ENVELOPE_ORDERS, 2, machine, tolerance, slip) for peaks in envelopes]
    candidates = _candidates(np.concatenate(votes, axis=1), tolerance)
    if max(candidates.values(), default=0) < 2 * LEAST_SUPPORT:
        candidates[ShaftReading()] = LEAST_SUPPORT

    def merit(reading: ShaftReading) -> float:
        reach = slip + (reading.error if reading.measured else tolerance)
        share = _explained_share(envelopes, machine.at_speed(reading.ratio), reading.error, reach)
        return candidates[reading] + FIT_WEIGHT * share

    return max(candidates, key=merit) if len(candidates) > 1 else next(iter(candidates))


def wrong_multiple(tones: Peaks, shaft: float) -> float | None:
    """The simple multiple or fraction of `shaft` at which the waveform's comb starts, if not 1."""
    for multiple in (1 / 4, 1 / 3, 1 / 2, 2, 3, 4):
        slower = min(multiple, 1) * shaft
        orders = np.unique(Family(slower, WANDER).harmonics(tones))
        orders = orders[(orders > 0) & (orders <= max(8, 3 * multiple))]
        shared = orders % round(max(multiple, 1 / multiple)) == 0
        # Too slow a count leaves lines at its multiples alone; too fast a one has lines between.
        if multiple > 1 and multiple in orders and len(orders) >= 2 and shared.all():
            return multiple
        if multiple < 1 and 1 in orders and np.count_nonzero(~shared) >= 2:
            return multiple
    return None


def _votes(
    peaks: Peaks,
    orders: NDArray[np.float64],
    mains_step: int,
    machine: Kinematics,
    tolerance: float,
    slip: float,
) -> NDArray[np.float64]:
    """For each peak that can be one of these orders: the speed, its error, a weight, the order.

    The weight is the logarithm of its score, so that one strong stranger cannot outvote several
    weak harmonics. It falls with the order, since a high one has more strangers within reach.
    """
    faults = np.array([fault.frequency for fault in machine.faults]) / machine.shafts[0]
    orders = orders[np.abs(orders[:, None] / faults - 1).min(axis=1, initial=1) > slip]
    expected = machine.shafts[0] * orders
    ratios, errors = peaks.frequencies[:, None] / expected, peaks.errors[:, None] / expected
    peak, line = np.nonzero((np.abs(ratios - 1) <= 1.1 * tolerance) & (errors < tolerance + slip))
    mains = np.outer([machine.mains] if machine.mains else MAINS, np.arange(1, 13) * mains_step)
    electric = peaks.near(mains.ravel(), WANDER / 2 * mains.ravel())
    weights = np.log(peaks.scores / 2) * np.where(electric, MAINS_WEIGHT, 1)
    errors = np.hypot(errors[peak, line], WANDER / 4)
    return np.array(
        [ratios[peak, line], errors, weights[peak] / np.sqrt(orders[line]), orders[line]]
    )


def _candidates(votes: NDArray[np.float64], tolerance: float) -> dict[ShaftReading, float]:
    """The speeds on which `votes` agree, each with its support."""
    ratios, errors, weights, orders = votes
    distances = (ratios[:, None] - ratios) / errors
    # The speed given is more often nearly right than nearly `tolerance` off.
    support = np.exp(-0.5 * distances**2) @ weights - ((ratios - 1) / tolerance) ** 2
    agree = np.abs(distances) <= 1.5
    # Without 1× or 2×, a comb at 3, 6 and 9 is as likely a bearing's.
    support[~(agree & (orders <= 2)).any(axis=1)] = 0
    candidates: dict[ShaftReading, float] = {}
    while support.max(initial=0) > 0.75 * LEAST_SUPPORT and len(candidates) < _MOST_CANDIDATES:
        best = support.argmax()
        precisions = errors[agree[best]] ** -2
        ratio = float(np.average(ratios[agree[best]], weights=precisions))
        candidates[ShaftReading(ratio, float(precisions.sum() ** -0.5), True)] = support[best]
        support[agree[best] | agree[:, best]] = 0
    return candidates


def _explained_share(
    envelopes: tuple[Peaks, ...], machine: Kinematics, error: float, reach: float
) -> float:
    """How much of the envelopes' strong lines the first shaft and the best fault explain."""
    explained = total = 0.0
    for peaks in envelopes:
        on_shaft = Family(machine.shafts[0], WANDER + error).claim(peaks)
        rest, by_faults = peaks.select(~on_shaft), [0.0]
        for fault in machine.faults:
            factors = rest.frequencies / fault.frequency
            heights = rest.heights * (np.abs(factors - 1) <= reach)
            if heights.max(initial=0) > LEAST_HEIGHT:
                by_faults.append(Family.of(fault, factors[heights.argmax()]).explained(rest))
        explained += peaks.heights[on_shaft].sum() + max(by_faults)
        total += peaks.heights.sum() + ROBUST_LIMIT
    return explained / total
