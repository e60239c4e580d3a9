"""A changing speed from the vibration alone: follow the ridge, straighten, and look again."""

from typing import NamedTuple

import numpy as np

from ...speed import Angle
from ._lines import Lines
from ._ridge import Search, follow_ridge
from ._steady import Fit, find_steady
from ._waveforms import Vibration

# Long frames hear weak lines; short ones keep up with changes of 4% a turn.
_FIRST_SEARCHES = (Search(12, 0.0025, 9), Search(6, 0.005, 8))
_SECOND_SEARCH, _SECOND_RANGE = Search(12, 0.001, 8), 1.03
_LAST_SEARCH, _LAST_RANGE = Search(24, 0.0005, 4), 1.015
_LEAST_SCORE = 10.5  # a track through noise reaches about 8


class _Track(NamedTuple):
    clock: Angle  # a time in which the shaft turns steadily, against the real one
    vibration: Vibration  # by that clock
    fit: Fit


def track(vibration: Vibration, lines: Lines, low: float, high: float) -> tuple[Angle, str]:
    """The angle, and the reason to doubt it, if any."""
    tracks = (_straighten(vibration, lines, low, high, search) for search in _FIRST_SEARCHES)
    clock, vibration, fit = max(tracks, key=lambda each: each.fit.score)
    low, high = fit.speed / _LAST_RANGE, fit.speed * _LAST_RANGE
    last = follow_ridge(vibration, fit.lines, low, high, _LAST_SEARCH)
    return _chain(clock, last), fit.doubt


def _straighten(
    vibration: Vibration, lines: Lines, low: float, high: float, search: Search
) -> _Track:
    """Undo the changes of speed. Then the steady search says whose lines the ridge followed."""
    first = follow_ridge(vibration, lines, low, high, search)
    mean = first.turns[-1] / first.times[-1]
    clock = _slowed(first, mean)
    around = mean / _SECOND_RANGE, mean * _SECOND_RANGE
    second = follow_ridge(vibration.against(clock), lines, *around, _SECOND_SEARCH)
    clock = _chain(clock, _slowed(second, mean))
    vibration = vibration.against(clock)
    slowest, fastest = np.quantile(clock.rates, [0.1, 0.9])
    low, high = min(mean, low / slowest), max(mean, high / fastest)
    fit = find_steady(vibration, lines, low, high, least=_LEAST_SCORE)
    return _Track(clock, vibration, fit)


def _slowed(angle: Angle, factor: float) -> Angle:
    return Angle(angle.times, angle.turns / factor, angle.rates / factor)


def _chain(clock: Angle, angle: Angle) -> Angle:
    """Against real time, an `angle` that was found by `clock`."""
    turns, rates = angle.turns_at(clock.turns), angle.rate_at(clock.turns) * clock.rates
    return Angle(clock.times, turns, rates)
