"""A shaft's angle against time, as a piecewise cubic."""

import math
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Span: TypeAlias = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Angle:
    """Turns and their rate at two knots or more. Beyond the knots, the rate stays as it is."""

    times: Floats
    turns: Floats
    rates: Floats
    running: tuple[Span, ...] = ((-math.inf, math.inf),)  # when the shaft is known to turn
    known: Span = (-math.inf, math.inf)  # when it is known either to turn or to be left out

    def turns_at(self, times: Floats) -> Floats:
        inside = np.clip(times, self.times[0], self.times[-1])
        piece, lapse, square, cube = self._locate(inside)
        turns = self.turns[piece] + lapse * (self.rates[piece] + lapse * (square + lapse * cube))
        return turns + (times - inside) * np.where(times < inside, self.rates[0], self.rates[-1])

    def rate_at(self, times: Floats) -> Floats:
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
        """Each time's piece, how far into it it lies, and the piece's two upper coefficients."""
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
    """What was done to a measurement, in sentences."""

    notes: list[str] = field(default_factory=list)  # routine: the angle is as good as ever
    warnings: list[str] = field(default_factory=list)  # the user should look into these
    caveat: str = ""  # the warning, if any, that the angle is too rough to show health
    suspicion: str = ""  # how the speed could be wrong by a factor


def steady_angle(rate: float, duration: float) -> Angle:
    """A shaft that turns `rate` times a second, for ever."""
    times = np.array([0, duration], float)
    return Angle(times, rate * times, np.full(2, rate, float))


def rates_through(times: Floats, turns: Floats) -> Floats:
    """The slope at each knot: exact under steady acceleration, and never turning a cubic back."""
    means = np.diff(turns) / np.diff(times)
    slopes = np.gradient(turns, times, edge_order=2 if len(means) > 1 else 1)
    return np.clip(slopes, 0, 3 * np.minimum(np.r_[means[0], means], np.r_[means, means[-1]]))


def running_median(values: Floats, size: int, ends: str = "mirror") -> Floats:
    """The median of the `size` values around each, along the first axis."""
    from scipy.ndimage import median_filter  # slow to import

    size = min(size, 2 * len(values) - 1)
    return median_filter(values, (size,) + (1,) * (values.ndim - 1), mode=ends)


def stretches(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The (start, stop) of each unbroken run of True."""
    return np.flatnonzero(np.diff(np.r_[False, mask, False])).reshape(-1, 2)


def robust_deviation(errors: Floats) -> float:
    """The standard deviation of errors about 0, if they are Gaussian apart from a few."""
    # An upper quantile, since times rounded to a clock can leave most of the errors at 0.
    return float(np.quantile(np.abs(errors), 0.75)) / 1.15


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
