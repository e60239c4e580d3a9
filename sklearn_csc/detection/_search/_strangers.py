"""Families of lines that belong to nothing given."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._constants import (
    FEWEST_PERIODS,
    HUM_ODDS,
    KNOWN_SOURCE_ODDS,
    LEAST_HEIGHT,
    MAINS,
    SAME_WINDOW,
    WANDER,
)
from ...machine import Fault, Kinematics
from ._evidence import Evidence, examine
from ._families import Family
from ._views import Views

HUM = "hum"  # the name of a stranger at twice the mains; the others have none


def best_stranger(
    windows: list[Views], machine: Kinematics, found: list[Evidence]
) -> Evidence | None:
    """The family that explains the most, if that is clearly more than any of the faults `found`."""
    # With no fault to look for, any rhythm may be one. Else a faint one is not worth the time.
    least = LEAST_HEIGHT if machine.faults else 0.0
    to_beat = max([4 * least, *(KNOWN_SOURCE_ODDS * each.explained for each in found)])
    shaft, best = next(iter(machine.shafts), None), None
    for views, frequency, error in _fundamentals(windows, least / 3):
        if not machine.mains and any(abs(frequency - 2 * f) <= error + WANDER * f for f in MAINS):
            stranger, odds = Fault(HUM, frequency), HUM_ODDS
        elif all(abs(frequency - each.frequency) > error + each.blur for each in found):
            stranger, odds = Fault("", frequency, shaft=shaft), 1.0
        else:
            continue
        if (score := odds * sum(map(Family.of(stranger, 1.0).explained, views.peaks))) > to_beat:
            to_beat, best = score, (views, stranger)
    if best is None:
        return None
    views, stranger = best
    evidence = examine(views, stranger, WANDER)
    # It could have been at any frequency.
    return replace(evidence, p_value=evidence.p_value * views.strips.periods(views.rhythm))


def _fundamentals(windows: list[Views], least: float) -> Iterator[tuple[Views, float, float]]:
    """The highest peaks, and those that they could be harmonics of, in the windows that suit them.

    Each comes with its frequency and that one's error.
    """
    edges = [np.inf, *(SAME_WINDOW * views.rhythm for views in windows[1:]), 0.0]
    for views, highest, lowest in zip(windows, edges, edges[1:], strict=False):
        lowest = max(lowest, FEWEST_PERIODS * views.strips.resolution)
        for peaks in views.peaks:
            top = np.argsort(peaks.heights)[-3:]
            lines = np.divide.outer(
                peaks.frequencies[top[peaks.heights[top] > least]], range(1, 10)
            )
            chosen = peaks.near(lines.ravel(), WANDER * lines.ravel()) & (peaks.heights > least / 2)
            chosen &= (peaks.frequencies > lowest) & (peaks.frequencies <= highest)
            for k in np.flatnonzero(chosen):
                yield views, float(peaks.frequencies[k]), float(peaks.errors[k])
