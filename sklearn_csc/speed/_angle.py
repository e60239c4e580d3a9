"""A shaft's angle against time, and how it is found from a log of rpm.

The angle is counted in turns. It is stored as its value and its slope at some times, called knots,
and between those it is the cubic that matches both (a Hermite spline). `_pulses.py` makes one from
a tachometer's pulses. Here one is made by integrating logged readings of the speed.
"""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
TimeSpan: TypeAlias = tuple[float, float]  # a start and a stop, in seconds

KNOTS_PER_TURN = 8  # a fast log or an encoder is averaged down to about this many
_REST = 0.02  # of top speed: a lower reading is the meter's offset or noise
_GLITCH = 0.25  # of top speed: no shaft gains that much in one reading, and loses it at once
_LONGEST_GLITCH = 0.3  # in seconds, or else one reading
_LEAST_HOLDS = 6  # fewer even steps in a log may be the machine's own
_COHERENT_TURNS = 200  # about as long as a bearing keeps its phase
_TOLERABLE_ERROR = 0.05  # in turns: a quarter of the angle between impacts at order 5


@dataclass(frozen=True, eq=False)
class Angle:
    """A shaft's angle at two knots or more. Beyond the knots, its speed stays as it is.

    Pickles of `Speed` name this class and its fields.

    Attributes
    ----------
    times, turns, rates : ndarray of shape (knots,)
        Each knot's time in seconds, the angle there in turns, and the speed there in Hz.
    running : tuple of (start, stop)
        The times in which the shaft is known to turn.
    known : (start, stop)
        The time in which it is known either to turn or to be left out.
    """

    times: Floats
    turns: Floats
    rates: Floats
    running: tuple[TimeSpan, ...] = ((-math.inf, math.inf),)  # when the shaft is known to turn
    known: TimeSpan = (-math.inf, math.inf)  # when it is known either to turn or to be left out

    def turns_at(self, times: Floats) -> Floats:
        """Return the angle in turns at `times` seconds, in the same shape."""
        inside = np.clip(times, self.times[0], self.times[-1])
        piece, lapse, square, cube = self._locate(inside)
        turns = self.turns[piece] + lapse * (self.rates[piece] + lapse * (square + lapse * cube))
        return turns + (times - inside) * np.where(times < inside, self.rates[0], self.rates[-1])

    def rate_at(self, times: Floats) -> Floats:
        """Return the speed in Hz at `times` seconds, in the same shape."""
        piece, lapse, square, cube = self._locate(np.clip(times, self.times[0], self.times[-1]))
        rates = np.maximum(self.rates[piece] + lapse * (2 * square + 3 * lapse * cube), 0)
        return np.where(times >= self.times[-1], self.rates[-1], rates)[()]

    def cut(self, start: float, stop: float) -> "Angle":
        """Return the part from `start` to `stop` seconds, with its times counted from `start`."""
        count = len(self.times)
        first = min(max(int(np.searchsorted(self.times, start)) - 2, 0), count - 2)
        end = min(int(np.searchsorted(self.times, stop)) + 2, count)
        low = self.times[first] if first else self.known[0]
        high = self.times[end - 1] if end < count else self.known[1]
        return Angle(
            self.times[first:end] - start,
            self.turns[first:end].copy(),
            self.rates[first:end].copy(),
            tuple((a - start, b - start) for a, b in self.running if a < high and b > low),
            (float(low - start), float(high - start)),
        )

    def _locate(self, times: Floats) -> tuple[NDArray[np.intp], Floats, Floats, Floats]:
        """Return each time's piece, its lapse t into that piece, and two of the coefficients.

        Within a piece the angle is ``turns + rates · t + square · t² + cube · t³``.
        """
        piece = np.searchsorted(self.times[1:-1], times, side="right")
        # Only the knots in use, so that each segment of a long record costs its own share.
        first = piece.min(initial=len(self.times))
        knots = slice(first, piece.max(initial=0) + 2)
        steps, rates = np.diff(self.times[knots]), self.rates[knots]
        means, left, right = np.diff(self.turns[knots]) / steps, rates[:-1], rates[1:]
        square, cube = (3 * means - 2 * left - right) / steps, (left + right - 2 * means) / steps**2
        among = piece - first
        return piece, times - self.times[piece], square[among], cube[among]


@dataclass
class Repairs:
    """What was done to a measurement of speed, and what may be wrong with it, in sentences."""

    notes: list[str] = field(default_factory=list)  # routine: the angle is as good as ever
    warnings: list[str] = field(default_factory=list)  # the user should look into these
    caveat: str = ""  # the warning, if any, that the angle is too rough to show health
    suspicion: str = ""  # how the speed could be wrong by a factor


def steady_angle(rate: float, duration: float) -> Angle:
    """Return the angle of a shaft at a steady `rate` Hz, with knots at 0 and `duration` s."""
    times = np.array([0, duration], float)
    return Angle(times, rate * times, np.full(2, rate, float))


def angle_from_log(rpm: NDArray[Any], fs: float) -> tuple[Angle, Repairs]:
    """Integrate readings of `rpm`, taken `fs` times a second from time 0.

    The shaft counts as running wherever it makes a whole turn or more above _REST of its top speed.
    """
    if len(rpm) < 2:
        raise ValueError(
            f"rpm holds {counted(len(rpm), 'reading')}, but a speed against time needs 2 or more. "
            "For a steady speed, pass shaft_frequency=rpm / 60."
        )
    repairs, duration = Repairs(), len(rpm) / fs
    rates = _without_glitches(rpm.astype(np.float64) / 60, fs, repairs)
    if not rates.any():
        raise ValueError(
            "rpm is 0 throughout. Check that it is the speed's channel, and that the shaft turned."
        )
    times, rates = _distinct_readings(rates, fs, repairs)
    turns = np.r_[0, np.cumsum(_turns_between(times, rates))]
    if (error := _angle_error(times, rates, turns[-1])) > _TOLERABLE_ERROR:
        repairs.caveat = (
            f"The rpm log is too coarse for its changes: with a reading every "
            f"{np.median(np.diff(times)):.3g} s, the shaft's angle is uncertain by {error:.2g} "
            "turns, which can hide a fault. Log the speed more often, or use a tachometer's pulses."
        )
        repairs.warnings.append(repairs.caveat)
    end = duration + 1 / min(fs, rates.max())
    bounds = np.r_[0, (times[1:] + times[:-1]) / 2, end]
    spells = stretches(rates > _REST * rates.max())
    made = np.diff(np.interp(bounds[spells], times, turns))[:, 0]
    spans = bounds[spells[made >= min(1, made.max())]]
    for begin, finish in np.r_[0, spans.ravel(), end].reshape(-1, 2):
        if begin < finish:
            repairs.notes.append(
                f"The shaft is at rest from {begin:.4g} to {min(finish, duration):.4g} s, which "
                "is left out."
            )
    running = tuple((begin, finish) for begin, finish in spans.tolist())
    return Angle(times, turns, rates, running, (0, end)), repairs


def _without_glitches(rates: Floats, fs: float, repairs: Repairs) -> Floats:
    """Replace each brief leap away from, and back to, readings that agree by a straight line."""
    if len(rates) < 5:
        return rates
    longest = max(int(min(_LONGEST_GLITCH * fs, len(rates) / 5)), 1)
    top = running_median(np.abs(rates[::longest]), 3).max()
    leaps = np.abs(np.diff(rates))
    last_good, n_replaced = 0, 0
    for out, back in pairwise(np.flatnonzero(leaps > _GLITCH * top).tolist()):
        before, after = rates[out], rates[back + 1]
        agree = 5 * abs(after - before) < min(leaps[out], leaps[back])
        if agree and last_good <= out and back - out <= longest:
            rates[out : back + 2] = np.linspace(before, after, back - out + 2)
            last_good, n_replaced = back + 1, n_replaced + back - out
    if n_replaced:
        repairs.warnings.append(
            f"Repaired the rpm log: replaced {counted(n_replaced, 'wild reading')}, far from "
            "those on either side. Check the sensor."
        )
    return rates


def _distinct_readings(rates: Floats, fs: float, repairs: Repairs) -> tuple[Floats, Floats]:
    """Return the times in seconds and the speeds in Hz of the readings that add information.

    Readings that a slow meter has held count once, and those of a fast log are averaged in blocks.
    """
    size = int(min(fs / (KNOTS_PER_TURN * np.abs(rates).max()), len(rates) / 16))
    changes = 1 + np.flatnonzero(np.diff(rates))
    if len(changes) >= _LEAST_HOLDS:
        holds = np.diff(changes)
        hold = float(np.median(holds))
        # A slow meter, recorded by a fast logger, repeats each reading until the next is due.
        on_time = np.abs((holds + hold / 2) % hold - hold / 2) <= 1 + 0.05 * hold
        if hold > max(2 * size, 5) and on_time.mean() > 0.9:
            repairs.notes.append(f"Joined up rpm readings that were held for {hold / fs:.3g} s.")
            fresh = np.r_[0, changes]
            # One reading per hold, also where the next happened to be the same.
            due = np.r_[0, np.maximum(np.rint(np.diff(fresh) / hold), 1).cumsum()]
            fresh = np.ceil(np.interp(np.arange(due[-1] + 1), due, fresh)).astype(np.intp)
            return fresh / fs, np.abs(rates[fresh])
    if size < 2:
        return np.arange(len(rates)) / fs, np.abs(rates)
    return block_means(np.arange(len(rates)), size) / fs, np.abs(block_means(rates, size))


def _turns_between(times: Floats, rates: Floats) -> Floats:
    """Return the turns made between each reading and the next.

    This is the trapezoid rule, less its error of ``h³ f'' / 12`` over a lapse h. The curvature f''
    is the smaller of those at the two ends, or 0 if their signs differ, so a step does not ring.
    """
    lapses = np.diff(times)
    means = (rates[1:] + rates[:-1]) / 2
    if len(rates) > 3:
        bends = np.pad(np.diff(np.diff(rates) / lapses) / (lapses[1:] + lapses[:-1]), 1, "edge")
        agreed = np.median([bends[:-1], bends[1:], np.zeros(len(lapses))], axis=0)
        # Within this bound, the speed between two readings stays above 0.
        means -= np.minimum(agreed * lapses**2, 2 * np.minimum(rates[1:], rates[:-1])) / 6
    return lapses * means


def _angle_error(times: Floats, rates: Floats, n_turns: float) -> float:
    """Estimate how far the angle wanders, in turns, through changes that fall between readings.

    The fourth difference measures what no cubic through neighbouring readings predicts. Changes of
    that size are taken to go on between readings too, so each interval adds an independent error.
    Their variances are summed over at most _COHERENT_TURNS of the log's `n_turns`.
    """
    order = min(4, len(rates) - 1)
    residuals = np.diff(rates, order) / 2**order
    wander = np.sum(residuals**2) * (len(rates) - 1) / len(residuals)
    return float(np.median(np.diff(times)) * np.sqrt(wander * min(1, _COHERENT_TURNS / n_turns)))


def running_median(values: Floats, size: int, ends: str = "mirror") -> Floats:
    """Return the median of the `size` values around each, along the first axis.

    `ends` says how the values are extended, as ``mode`` does for `scipy.ndimage.median_filter`.
    """
    from scipy.ndimage import median_filter  # slow to import

    size = min(size, 2 * len(values) - 1)
    return median_filter(values, (size,) + (1,) * (values.ndim - 1), mode=ends)


def block_means(values: NDArray[Any], size: int) -> Floats:
    """Return the means of consecutive blocks of about `size` values."""
    edges = np.linspace(0, len(values), len(values) // size + 1).astype(np.intp)
    return np.add.reduceat(values, edges[:-1]) / np.diff(edges)


def stretches(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Return the (start, stop) indices of each unbroken run of True, of shape (runs, 2)."""
    return np.flatnonzero(np.diff(np.r_[False, mask, False])).reshape(-1, 2)


def counted(number: int, noun: str) -> str:
    """Return `number` and `noun`, in the plural where it should be."""
    return f"{number} {noun}{'' if number == 1 else 's'}"
