"""Checking the shaft's speed against the record: its exact value, and whether it is steady.

A speed from a nameplate or a drive is often a few percent off, which is more than a bearing slips.
`measure_shaft` corrects it from the shaft's own harmonics. `wrong_multiple` and `speed_change` find
the errors that cannot be corrected: a speed that is wrong by a factor, and one that changes.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from .._constants import (
    AGREEMENT,
    CLEAR_LINE,
    ENVELOPE_ORDERS,
    FAINT_LINE,
    FAR_GAIN,
    FIT_WEIGHT,
    LEAST_ENERGY,
    LEAST_GAIN,
    LEAST_HEIGHT,
    LEAST_MATCH,
    LEAST_SUPPORT,
    LIMITS,
    MAINS,
    MAINS_WEIGHT,
    MOVED_PAIRS,
    PART_PERIODS,
    SHORTEST_PART,
    WANDER,
    WAVEFORM_ORDERS,
    WRONG_MULTIPLES,
)
from .._envelope import Peaks
from ..coherence import hann, median
from ..machine import Kinematics
from ._sources import Family

_MOST_CANDIDATES = 4
_FEWEST_PARTS, _MOST_PARTS = 3, 8
_HIGHEST_LINE = 4.4  # times the fastest fault: up to here, lines are followed from part to part
_STEP = 0.004  # of the logarithmic frequency axis on which they are followed
_NEAR, _FARTHEST = 30, 200  # steps: ratios of 1.13 and of 2.2 between two speeds


@dataclass(frozen=True)
class ShaftReading:
    """The true speed over the one that was given."""

    ratio: float = 1.0
    error: float = 0.0  # how far that may be off, as a fraction
    measured: bool = False  # False if the shaft shows too little, and the given speed stands


def measure_shaft(
    tones: Peaks, envelopes: tuple[Peaks, ...], machine: Kinematics, tolerance: float, slip: float
) -> ShaftReading:
    """Return the speed, within the fraction `tolerance`, that the most lines support.

    Each peak of the waveform's spectrum (`tones`) and of the envelope spectra votes for the speeds
    of which it could be a low order. A fault's sidebands can pass for the first orders of another
    speed, so among the speeds with support, the one is favoured at which the shaft and one fault,
    give or take its `slip`, explain the most of the envelope.
    """
    if not machine.shafts or not tolerance:
        return ShaftReading()
    votes = [_votes(tones, WAVEFORM_ORDERS, 1, machine, tolerance, slip)]
    votes += [_votes(peaks, ENVELOPE_ORDERS, 2, machine, tolerance, slip) for peaks in envelopes]
    candidates = _candidates(np.concatenate(votes, axis=1))
    if max(candidates.values(), default=0) < 2 * LEAST_SUPPORT:
        candidates[ShaftReading()] = LEAST_SUPPORT

    def merit(reading: ShaftReading) -> float:
        reach = slip + (reading.error if reading.measured else tolerance)
        share = _explained_share(envelopes, machine.at_speed(reading.ratio), reading.error, reach)
        return candidates[reading] + FIT_WEIGHT * share

    return max(candidates, key=merit) if len(candidates) > 1 else next(iter(candidates))


def _votes(
    peaks: Peaks, n_orders: int, mains_step: int, machine: Kinematics, tolerance: float, slip: float
) -> NDArray[np.float64]:
    """Return a column for each peak that can be one of the first `n_orders` of the shaft.

    The rows are the speed ratio, its error, and the vote's weight. The weight is the
    logarithm of the peak's score, so that one strong foreign line cannot outvote several weak
    harmonics. It falls with the order, since a high one has more foreign lines within reach. Peaks
    at every `mains_step`-th harmonic of the mains count for little.
    """
    orders = np.arange(1.0, n_orders + 1)
    faults = np.array([fault.frequency for fault in machine.faults]) / machine.shafts[0]
    orders = orders[np.abs(orders[:, None] / faults - 1).min(axis=1, initial=1) > slip]
    expected = machine.shafts[0] * orders
    ratios, errors = peaks.frequencies[:, None] / expected, peaks.errors[:, None] / expected
    peak, line = np.nonzero((np.abs(ratios - 1) <= 1.1 * tolerance) & (errors < tolerance + slip))
    mains = np.outer([machine.mains] if machine.mains else MAINS, np.arange(1, 13) * mains_step)
    electric = peaks.near(mains.ravel(), WANDER / 2 * mains.ravel())
    weights = np.log(peaks.scores / 2) * np.where(electric, MAINS_WEIGHT, 1)
    errors = np.hypot(errors[peak, line], WANDER / 4)
    return np.array([ratios[peak, line], errors, weights[peak] / np.sqrt(orders[line])])


def _candidates(votes: NDArray[np.float64]) -> dict[ShaftReading, float]:
    """Return the speeds on which `votes` agree, each with the sum of their weights."""
    ratios, errors, weights = votes
    distances = (ratios[:, None] - ratios) / errors
    support, agree = np.exp(-0.5 * distances**2) @ weights, np.abs(distances) <= AGREEMENT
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
    """Return the share of the envelopes' peaks that the first shaft and the best fault explain.

    The shaft's harmonics may be off by the fraction `error`, and the faults' by `reach`.
    """
    explained = total = 0.0
    for peaks in envelopes:
        on_shaft = Family(machine.shafts[0], WANDER + error).claim(peaks)
        rest, by_faults = peaks.select(~on_shaft), [0.0]
        for fault in machine.faults:
            factors = rest.frequencies / fault.frequency
            heights = rest.heights * (np.abs(factors - 1) <= reach)
            if heights.max(initial=0) > LEAST_HEIGHT:
                by_faults.append(Family.of(fault, factors[heights.argmax()]).among(rest).explained)
        explained += peaks.heights[on_shaft].sum() + max(by_faults)
        total += peaks.heights.sum() + LIMITS["robust"]  # so that faint peaks alone decide nothing
    return explained / total


def wrong_multiple(tones: Peaks, shaft: float) -> float | None:
    """Return the multiple or fraction of `shaft` Hz at which the waveform's comb starts, if not 1.

    If the true speed is a multiple, only those harmonics have lines. If it is a fraction, there are
    lines between the harmonics.
    """
    for multiple in WRONG_MULTIPLES:
        orders = np.unique(Family(min(multiple, 1) * shaft, WANDER).among(tones).harmonics)
        orders = orders[(orders > 0) & (orders <= max(WAVEFORM_ORDERS, 3 * multiple))]
        shared = orders % round(max(multiple, 1 / multiple)) == 0
        if multiple > 1 and multiple in orders and len(orders) >= 2 and shared.all():
            return multiple
        if multiple < 1 and 1 in orders and np.count_nonzero(~shared) >= 2:
            return multiple
    return None


def speed_change(envelopes: NDArray[np.float32], frame_rate: float, rhythm: float) -> float:
    """Return the highest speed over the lowest, less 1, or 0 if the speed seems steady.

    `envelopes` has shape (bands, frames), and `rhythm` is the fastest fault's frequency in Hz. The
    record is cut into parts, and their spectra are put on a logarithmic axis, where a change of
    speed shifts all lines alike. The speed has changed between two parts if the lines of one are
    missing from the other where they were, but are found together at some shift.
    """
    periods = envelopes.shape[1] / frame_rate * rhythm
    if periods < SHORTEST_PART * _FEWEST_PARTS:
        return 0.0
    n_parts = min(max(math.floor(periods / PART_PERIODS), _FEWEST_PARTS), _MOST_PARTS)
    heights = _log_heights(envelopes, frame_rate, n_parts, rhythm)
    lines, faint = (_above(heights, level) for level in (CLEAR_LINE, FAINT_LINE))
    energies = np.einsum("ijk,ijk->i", lines, lines)
    lines, faint = lines[energies > LEAST_ENERGY], faint[energies > LEAST_ENERGY]
    if len(lines) < _FEWEST_PARTS:
        return 0.0

    first, second = np.triu_indices(len(lines), 1)
    present = np.einsum("ikl,jkl->ij", lines, faint)
    present = np.minimum(present / present.diagonal()[:, None], 1)
    staying = (present + present.T)[first, second] / 2
    if staying.min() > 1 - LEAST_GAIN:
        return 0.0
    lags, size = np.arange(-_FARTHEST, _FARTHEST + 1), lines.shape[2] + _FARTHEST
    lines /= np.sqrt(energies[energies > LEAST_ENERGY])[:, None, None]
    spectra = scipy.fft.rfft(lines, size := scipy.fft.next_fast_len(size, real=True))
    cosines = scipy.fft.irfft((spectra[first] * spectra[second].conj()).sum(axis=1), size)[:, lags]
    # A speed that changes carries the same lines from a part to the next. Lines that come and
    # go also match at some shift, but not so.
    if cosines[second == first + 1][:, np.abs(lags) <= _NEAR].max() < LEAST_MATCH:
        return 0.0
    gains = cosines - staying[:, None] - FAR_GAIN * np.abs(lags) / _FARTHEST
    shifts = np.abs(lags[gains.argmax(axis=1)]) * (gains.max(axis=1) > LEAST_GAIN)
    return math.expm1(_STEP * np.quantile(shifts, 1 - MOVED_PAIRS, method="higher"))


def _log_heights(
    envelopes: NDArray[np.float32], frame_rate: float, n_parts: int, rhythm: float
) -> NDArray[np.float32]:
    """Return log spectra over their background, of shape (parts, bands, log frequencies)."""
    if frame_rate > 4 * _HIGHEST_LINE * rhythm:
        envelopes, frame_rate = envelopes[:, :-1:2] + envelopes[:, 1::2], frame_rate / 2
    length = envelopes.shape[1] // n_parts
    parts = envelopes[:, : n_parts * length].reshape(-1, n_parts, length).swapaxes(0, 1)
    size = scipy.fft.next_fast_len(2 * length, real=True)
    step, window = frame_rate / size, hann(length).astype(np.float32)
    n_columns = min(math.ceil(_HIGHEST_LINE * rhythm / step), size // 2)
    spectra = scipy.fft.rfft((parts - parts.mean(axis=-1, keepdims=True)) * window, size)
    powers = np.abs(spectra[..., :n_columns]) ** 2

    # The background is the median over a third of the frequency: wider than any line that moves.
    ratios, start = np.empty_like(powers), 0
    while start < n_columns:
        stop = start + max(64, start // 3)
        around = median(powers[..., max(min(start, n_columns - 64), 0) : stop]) / math.log(2)
        ratios[..., start:stop], start = powers[..., start:stop] / around.clip(1e-10), stop

    first = max(rhythm / 12 / step, 16)
    places = np.exp(np.arange(math.log(first), math.log(n_columns - 1), _STEP))
    return np.log(np.maximum.reduceat(ratios, np.rint(places).astype(np.intp), axis=-1).clip(1))


def _above(heights: NDArray[np.float32], level: float) -> NDArray[np.float32]:
    """Return what exceeds `level`, spread over three steps, since a line moves within a part."""
    excess = np.maximum(heights - np.float32(math.log(level)), 0)
    return (excess[..., :-2] + excess[..., 1:-1] + excess[..., 2:]) / np.float32(3)
