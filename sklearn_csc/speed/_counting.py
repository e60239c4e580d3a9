"""Which pulses are real, and how many marks passed between them.

A shaft's pace seldom jumps, and a pickup seldom errs. Each reading of the pulses is charged for
its jumps, its dropped pulses and its lost ones, by how unlikely they are, and the cheapest is
found as a shortest path. A lost pulse is cheaper than a jump there and back; one step in speed is
cheaper than a pulse lost on every turn.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .._compute import helper, kernel
from ._angle import Floats, Repairs, running_median

_MOST_MISSING = 8  # teeth of a trigger wheel
_N_TURNS = 5  # on either side, in most of which an odd interval must come back
_FEW_MARKS = 12  # up to this many a turn, uneven ones leave no typical interval
_SAME_MARK = 0.07  # how far an interval may differ from the same one in other turns
_MOST = 0.55  # a clear majority
_BOUNCE, _OFTEN = 0.08, 0.1  # of an interval, and of the pulses
_LEAST_SCATTER = 0.02  # of an interval
_ERROR_COST = 4.0  # minus the logarithm of the chance that a pulse is lost, or is not real
_STEP_COST = 12.0  # the most that a jump in pace is charged
_STEEPEST = 0.22  # the change of period that may go on from pulse to pulse
_REACH = 5  # a real pulse follows the last within this many
_N_COUNTS = 3  # an interval holds 1 mark, or the number expected, rounded down or up
_N_PATHS = _REACH * _N_COUNTS  # that are kept for each pulse
_HOPELESS = 12.0  # a cost, above that of the best path, from which none recovers


def count_marks(
    times: Floats, per_turn: float, tick: float = 0.0
) -> tuple[Floats, NDArray[np.int64]]:
    """The times of the real pulses, and the number of marks in each interval between them.

    `tick` is the step of the clock that timed them.
    """
    widths = mark_widths(times, per_turn)
    changes = np.diff(np.log(np.diff(times) / widths))
    # From the lower quartile, since each wrong pulse disturbs up to three changes.
    quartile = np.quantile(np.abs(changes), 0.25) if len(changes) else 0
    scatter = max(3.1 * quartile, widths.std() / 2, _LEAST_SCATTER)
    scatters = np.hypot(scatter, tick / 2 / running_median(np.diff(times), 11))
    origins = np.zeros((len(times), _N_PATHS), np.int8)
    marks, counts = np.zeros(origins.shape, np.int32), np.zeros(len(times), np.int64)
    paths = np.empty((_REACH + 1, _N_PATHS, 3))
    _find_cheapest(times, widths, scatters, paths, origins, marks, counts)
    return times[counts > 0], counts[counts > 0][1:]


def without_echoes(times: Floats) -> Floats:
    """Leave out each pulse that follows another at once, if the trigger often bounces.

    Rare echoes are left to `count_marks`, which can also tell which of the two is real.
    """
    intervals = np.diff(times := np.unique(times))
    usual = running_median(np.maximum(intervals, np.roll(intervals, 1)), 11)
    echoes = np.r_[False, intervals < _BOUNCE * usual]
    return times[~echoes] if echoes.mean() > _OFTEN else times


def fill_wheel_gaps(times: Floats, per_turn: float, repairs: Repairs) -> tuple[Floats, float]:
    """Add the pulses that a trigger wheel's missing teeth would have given.

    A 60-2 wheel has 60 places and 58 teeth, and `per_turn` may count either. Each pulse is given a
    place, by measuring the intervals in usual ones. The wheel has P places if the same ones are
    empty every P places, more often than lost pulses would be by chance. Returns the times, and
    the pulses that a turn now has. Gaps that fit neither count are left, with a warning.
    """
    intervals = np.diff(times)
    widths = intervals / running_median(intervals, 11)
    counts = np.rint(widths.clip(max=_MOST_MISSING + 2)).astype(np.intp)
    places, gaps = np.r_[0, counts.cumsum()], np.flatnonzero(counts > 1)
    if len(gaps) < 3 or not per_turn.is_integer():
        return times, per_turn
    tally, given = np.bincount(places), int(per_turn)
    commonest = int(np.bincount(np.diff(places[gaps + 1])).argmax())
    periods = [*range(given + _MOST_MISSING, given - 1, -1), commonest]
    # A place that always holds two pulses makes up for an empty one: those are uneven marks.
    shares = {
        period: _recurring(tally == 0, period) - _recurring(tally > 1, period)
        for period in periods
        if 2 < period <= len(tally) / 3
    }
    # The joint of a tape is a wide interval too, but seldom a whole number of usual ones.
    whole = abs(np.median((widths / counts.clip(1))[gaps]) / widths[counts == 1].mean() - 1) < 0.1
    for period, share in shares.items():
        n_missing = round(share * period)
        if n_missing < 1 or share < 0.8 * max(shares.values()):
            continue
        # Errors of the pickup shift the places, so that some turns do not show every gap.
        by_teeth = whole and n_missing <= period - given <= 1.35 * n_missing
        wheel = f"{period} places, {period - given if by_teeth else n_missing} of them empty"
        if period == given or by_teeth:
            repairs.notes.append(f"Allowed for a wheel with {wheel}.")
            empty = np.flatnonzero(tally == 0)
            empty = empty[np.isin(empty - period, empty) | np.isin(empty + period, empty)]
            empty = empty[counts[np.searchsorted(places, empty) - 1] <= _MOST_MISSING + 1]
            return np.union1d(times, np.interp(empty, places, times)), float(period)
        if period == commonest and whole and given % period and given % (period - n_missing):
            repairs.suspicion = (
                f"The pulses come as from a wheel with {wheel}, but pulses_per_revolution={given}. "
                f"If that wheel is on this shaft, the speed is wrong: pass {period}."
            )
            repairs.warnings.append(repairs.suspicion)
    return times, per_turn


def _recurring(marked: NDArray[np.bool_], period: int) -> float:
    """Return the share of places that are `marked` in three periods running, beyond chance."""
    rows = marked[: len(marked) // period * period].reshape(-1, period)
    return float(np.mean(rows[:-2] & rows[1:-1] & rows[2:]) - rows.mean() ** 3)


def mark_widths(times: Floats, per_turn: float) -> Floats:
    """Each interval over the mean one, where it is the same on every turn; elsewhere 1.

    An odd interval that keeps coming back is a joint in the tape, not an error of the pickup.
    """
    intervals, n_marks = np.diff(times), marks_per_turn(per_turn, len(times))
    if n_marks == 1:
        return np.ones(len(intervals))
    # A mean over a turn is the last resort, since each lost pulse disturbs a whole turn of them.
    even = np.mean(np.abs(intervals[1:] / intervals[:-1] - 1) < _SAME_MARK) > _MOST
    span = 1 if even or n_marks > _FEW_MARKS else n_marks
    # The short median first, so that no error stands at an end, which the long one repeats.
    means = running_median((times[span:] - times[:-span]) / span, 4 * span + 1)
    means = running_median(means, max(6 * span + 1, 33), "nearest")
    widths = intervals / np.pad(means, (span // 2, (span - 1) // 2), mode="edge")
    odd = np.flatnonzero(np.abs(widths - 1) > _SAME_MARK)
    # Errors shift the count, so look to either side; but by chance, one error is like another.
    shifts = np.outer(~_like_errors(widths)[odd], [0, -1, 1, -2, 2])
    shifts[np.abs(shifts) >= n_marks] = 0  # a whole turn back, an interval would find itself
    n_found, n_sought = np.zeros((2, len(odd)))
    for stride in (n_marks, -n_marks):
        places = odd
        for _ in range(_N_TURNS):
            near = (places + stride)[:, None] + shifts
            alike = np.abs(widths.take(near, mode="clip") / widths[odd, None] - 1) < _SAME_MARK
            places = near[np.arange(len(odd)), alike.argmax(axis=1)]
            inside = (places >= 0) & (places < len(widths))
            n_found += inside & alike.any(axis=1)
            n_sought += inside
    recurring, out = odd[n_found > _MOST * n_sought], np.ones(len(widths))
    out[recurring] = widths[recurring]
    return out


def _like_errors(widths: Floats) -> NDArray[np.bool_]:
    """Which intervals a lost pulse could have doubled, or a stray one cut in two."""
    halves = np.abs(widths[1:] + widths[:-1] - 1) < 2 * _SAME_MARK
    return (np.abs(widths - 2) <= 2 * _SAME_MARK) | np.r_[halves, False] | np.r_[False, halves]


def marks_per_turn(per_turn: float, n_pulses: int) -> int:
    """After how many pulses the same mark returns; 1 if that is unknown, or seen too seldom."""
    return int(per_turn) if per_turn.is_integer() and n_pulses > 4 * per_turn else 1


@kernel
def _find_cheapest(
    times: Floats,
    widths: Floats,
    scatters: Floats,
    paths: Floats,
    origins: NDArray[np.int8],
    marks: NDArray[np.int32],
    counts: NDArray[np.int64],
) -> None:
    """Fill `counts` with the marks since the last real pulse; 0 for a pulse that is not real.

    For the latest pulses, `paths` holds the cost, the period and the trend of the period of the
    best path with each kind of last step. `origins` is the path that it extends, or -1.
    """
    n_pulses, ring = len(times), len(paths)
    for pulse in range(n_pulses):
        here = paths[pulse % ring]
        for path in range(_N_PATHS):
            here[path, 0] = math.inf
        best, scatter = math.inf, scatters[max(pulse - 1, 0)]
        for back in range(1, min(_REACH, pulse) + 1):
            last = pulse - back
            lapse, there = times[pulse] - times[last], paths[last % ring]
            for origin in range(-1 if last < _REACH else 0, _N_PATHS):
                # Dearer at the start, where a lost second pulse could pass for a false first one.
                so_far = _ERROR_COST * (back - 1 + (1.1 * last if origin < 0 else 0))
                so_far += there[origin, 0] if origin >= 0 else 0.0
                if not so_far < best + _HOPELESS:
                    continue
                expected = 2.5 if origin < 0 else min(lapse / there[origin, 1], 1e9)
                for kind in range(_N_COUNTS):
                    count = int(expected) + kind - 1 if kind else 1
                    if kind and count < 2:
                        continue
                    period = lapse / (widths[last] if back == 1 and count == 1 else count)
                    cost = so_far + (_ERROR_COST + 2 * math.log(count - 1) if kind else 0.0)
                    trend = math.nan
                    if origin >= 0:
                        jump, period, trend = _follow(period, there[origin], scatter)
                        cost += jump
                    path = (back - 1) * _N_COUNTS + kind
                    if cost < here[path, 0]:
                        here[path, 0], here[path, 1], here[path, 2] = cost, period, trend
                        origins[pulse, path], marks[pulse, path] = origin, count
                        best = min(best, cost)

    best, pulse, path = math.inf, 0, 0
    for last in range(max(n_pulses - _REACH, 1), n_pulses):
        for origin in range(_N_PATHS):
            cost = paths[last % ring, origin, 0] + _ERROR_COST * (n_pulses - 1 - last)
            if cost < best:
                best, pulse, path = cost, last, origin
    while path >= 0:
        counts[pulse] = marks[pulse, path]
        pulse, path = pulse - path // _N_COUNTS - 1, origins[pulse, path]
    counts[pulse] = 1


@helper
def _follow(period: float, path: Floats, scatter: float) -> tuple[float, float, float]:
    """The cost of going on from `path` at `period`; and the period and trend to expect next."""
    change, trend = math.log(period / path[1]), path[2]
    if math.isnan(trend):  # the record may begin as the shaft starts
        trend = min(max(change, -_STEEPEST), 0.0)
    cost = min(_jump_cost(change, trend, scatter), _jump_cost(change, 0.0, scatter))
    if abs(change) < 3 * scatter:  # only jitter, which the next interval undoes
        return cost, (period + path[1]) / 2, 0.0
    if abs(change) > 2 * _STEEPEST:  # a step, or a start from rest
        return cost, period, -_STEEPEST if change < 0 else 0.0
    return cost, period, (change + trend) / 2


@helper
def _jump_cost(change: float, trend: float, scatter: float) -> float:
    """By Student's law, wider where the pace is already changing, as it does near rest."""
    variance = scatter**2 + trend**2
    surprise = 2.5 * math.log1p((change - trend) ** 2 / (4 * variance))
    return min(surprise, _STEP_COST) + 0.5 * math.log(variance / scatter**2)
