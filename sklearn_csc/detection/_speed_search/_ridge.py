"""A changing speed, as the ridge that the lines of shafts and of one fault draw through time.

Each frame is straightened for a fan of accelerations, so that its lines stay sharp, and every
speed is scored at each. The Viterbi algorithm then finds the path with the highest score whose
speed changes as its acceleration says.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._compute import kernel
from ...speed import Angle, Floats
from ._heights import Heights, background, power_spectra
from ._lines import Lines
from ._waveforms import Vibration, Waveforms

_HOPS_PER_FRAME = 3
# For each squared step by which the acceleration changes, and by which the speed departs from it.
_BEND_COST, _SKID_COST = 0.15, 0.6
_MOST_BEND, _MOST_SKID = 3, 2  # in steps from frame to frame
_BACKGROUND_FRAMES = 32


class Search(NamedTuple):
    """How finely to look."""

    frame_turns: float
    step: float  # between speeds, as a fraction; between accelerations, twice that in a hop
    n_slopes: int  # accelerations on either side of none


def follow_ridge(
    vibration: Vibration, lines: Lines, low: float, high: float, search: Search
) -> Angle:
    """The angle along the best path between the speeds `low` and `high`."""
    duration = vibration.duration
    seconds = min(search.frame_turns / math.sqrt(low * high), duration / 2)
    times = np.linspace(0, duration, round(_HOPS_PER_FRAME * duration / seconds) + 1)
    speeds = low * np.exp(search.step * np.arange(math.log(high / low) / search.step + 1))
    slopes = 2 * search.step / times[1] * np.arange(-search.n_slopes, search.n_slopes + 1)
    tones = _fan(vibration.raw, times, seconds, slopes, lines.highest_raw * high)
    rhythms = _fan(vibration.envelopes, times, seconds, slopes, lines.highest_envelope * high)

    totals = np.zeros((len(slopes), len(speeds)), np.float32)
    moves = np.zeros((len(times), *totals.shape, 2), np.int8)
    for time, move in zip(times, moves, strict=True):
        heights = tones(time), rhythms(time)
        scores = lines.score_shafts(*heights, speeds) + lines.score_faults(*heights, speeds)
        _advance(totals, search.n_slopes, scores, move)
        totals = scores - scores.max()

    path = np.empty((len(times), 2), np.intp)
    path[-1] = np.unravel_index(totals.argmax(), totals.shape)
    for k in range(len(times) - 1, 0, -1):
        path[k - 1] = path[k] - moves[k, path[k, 0], path[k, 1]]
    rates = speeds[path[:, 1]]
    # The trapezoid rule, corrected for the bend that the accelerations at both ends imply.
    bends = np.diff(rates * slopes[path[:, 0]]) * times[1] / 12
    return Angle(times, np.r_[0, np.cumsum((rates[1:] + rates[:-1]) / 2 - bends)] * times[1], rates)


def _fan(
    waves: Waveforms, times: Floats, seconds: float, slopes: Floats, highest: float
) -> Callable[[float], Heights]:
    """What gives the heights about a time, of shape (bands, slopes, columns)."""
    rate = min(waves.rate, 3 * highest)
    even = np.arange(-(half := round(seconds * rate / 2)), half + 1) / rate
    # The lapses after which a speed that grows by `slopes` a second has made equal angles.
    lapses = 2 * even / (1 + np.sqrt(1 + 2 * slopes[:, None] * even))
    some = times[:: len(times) // _BACKGROUND_FRAMES + 1]
    powers, step = power_spectra(waves.at(some[:, None] + even), rate, highest)
    floor = background(powers.mean(axis=1, keepdims=True))

    def heights(time: float) -> Heights:
        return Heights.of(power_spectra(waves.at(time + lapses), rate, highest)[0] / floor, step)

    return heights


@kernel
def _advance(
    totals: NDArray[np.float32], middle: int, scores: NDArray[np.float32], moves: NDArray[np.int8]
) -> None:
    """Add to each (slope, speed) of `scores` the best of `totals` that can lead to it."""
    n_slopes, n_speeds = scores.shape
    for slope in range(n_slopes):
        for speed in range(n_speeds):
            best = -math.inf
            for last in range(max(slope - _MOST_BEND, 0), min(slope + _MOST_BEND + 1, n_slopes)):
                for skid in range(-_MOST_SKID, _MOST_SKID + 1):
                    rise = slope + last - 2 * middle + skid
                    if 0 <= speed - rise < n_speeds:
                        cost = _BEND_COST * (slope - last) ** 2 + _SKID_COST * skid**2
                        total = totals[last, speed - rise] - cost
                        if total > best:
                            best = total
                            moves[slope, speed, 0], moves[slope, speed, 1] = slope - last, rise
            scores[slope, speed] += best
