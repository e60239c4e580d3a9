"""Which pulses of a tachometer are real, and how many marks passed between them.

A mark is whatever gives one pulse: a stripe of tape, a tooth, or a line of an encoder. A pickup may
miss a mark, or give a pulse where there is none, and either error shifts the angle for good.

A shaft's speed seldom jumps, and a pickup seldom errs. So each interpretation of the pulses has a
cost, which is minus the logarithm of its probability: a sum over its jumps in speed, its dropped
pulses and its lost ones. The cheapest is found by dynamic programming. One lost pulse costs less
than a jump there and back, and one step in speed costs less than a pulse lost on every turn.

What recurs on every turn is no error of the pickup. Missing teeth are filled in first, and uneven
marks are measured, so that neither is charged.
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
_MAJORITY = 0.55  # as a share
_BOUNCE, _OFTEN = 0.08, 0.1  # a bounce's share of an interval, and a large share of pulses
_LEAST_SCATTER = 0.02  # of an interval: what any shaft's speed may change by at no cost
_ERROR_COST = 4.0  # minus the logarithm of the chance that a pulse is lost, or is not real
_STEP_COST = 12.0  # the most that a jump in pace is charged
_STEEPEST = 0.22  # the change of period that may go on from pulse to pulse
_LOOKBACK = 5  # a real pulse follows the last real one within this many
_N_COUNTS = 3  # an interval holds 1 mark, or the number expected, rounded down or up
_N_PATHS = _LOOKBACK * _N_COUNTS  # that are kept for each pulse
_PRUNING_COST = 12.0  # a cost, above that of the best path, from which none recovers


def without_bounces(times: Floats) -> Floats:
    """Leave out each pulse that follows another at once, if the trigger often bounces.

    Rare bounces are left to `count_marks`, which can also tell which of the two is real.
    """
    intervals = np.diff(times := np.unique(times))
    usual = running_median(np.maximum(intervals, np.roll(intervals, 1)), 11)
    bounces = np.r_[False, intervals < _BOUNCE * usual]
    return times[~bounces] if bounces.mean() > _OFTEN else times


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
    evenly = np.mean(np.abs(widths - 1) < 0.25) > _MAJORITY  # as a wheel's teeth are spaced
    if len(gaps) < 3 or not evenly or not per_turn.is_integer():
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
        by_teeth = n_missing <= period - given <= 1.35 * n_missing
        if by_teeth and not whole:
            break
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


def marks_per_turn(per_turn: float, n_pulses: int) -> int:
    """Return after how many pulses a mark returns, or 1 if that is unknown or seen too seldom."""
    return int(per_turn) if per_turn.is_integer() and n_pulses > 4 * per_turn else 1


def mark_widths(times: Floats, per_turn: float) -> Floats:
    """Return each interval over the mean one, where that is the same on every turn, or else 1.

    An odd interval that keeps coming back belongs to an uneven mark, such as the joint of a tape.
    """
    intervals, n_marks = np.diff(times), marks_per_turn(per_turn, len(times))
    if n_marks == 1:
        return np.ones(len(intervals))
    # A mean over a turn is the last resort, since each lost pulse disturbs a whole turn of them.
    even = np.mean(np.abs(intervals[1:] / intervals[:-1] - 1) < _SAME_MARK) > _MAJORITY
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
    recurring, out = odd[n_found > _MAJORITY * n_sought], np.ones(len(widths))
    out[recurring] = widths[recurring]
    return out


def _like_errors(widths: Floats) -> NDArray[np.bool_]:
    """Tell which intervals a lost pulse could have doubled, or a stray one cut in two."""
    halves = np.abs(widths[1:] + widths[:-1] - 1) < 2 * _SAME_MARK
    return (np.abs(widths - 2) <= 2 * _SAME_MARK) | np.r_[halves, False] | np.r_[False, halves]


def count_marks(
    times: Floats, per_turn: float, tick: float = 0.0
) -> tuple[Floats, NDArray[np.int64]]:
    """Return the times of the real pulses, and the number of marks in each interval between them.

    `times` is in seconds, and `tick` is the step of the clock that timed them, which adds scatter.
    """
    widths = mark_widths(times, per_turn)
    changes = np.diff(np.log(np.diff(times) / widths))
    # From the lower quartile, since each wrong pulse disturbs up to three changes.
    quartile = np.quantile(np.abs(changes), 0.25) if len(changes) else 0
    scatter = max(3.1 * quartile, widths.std() / 2, _LEAST_SCATTER)
    scatters = np.hypot(scatter, tick / 2 / running_median(np.diff(times), 11))
    origins = np.zeros((len(times), _N_PATHS), np.int8)
    marks, counts = np.zeros(origins.shape, np.int32), np.zeros(len(times), np.int64)
    paths = np.empty((_LOOKBACK + 1, _N_PATHS, 3))
    _find_cheapest(times, widths, scatters, paths, origins, marks, counts)
    return times[counts > 0], counts[counts > 0][1:]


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
    """Fill `counts` with the marks since the last real pulse, or 0 for a pulse that is not real.

    A path is an interpretation that ends on a real pulse. Its last step goes back 1 to _LOOKBACK
    pulses, and holds one mark, or the number that the period so far predicts, rounded down or up.
    For each pulse and each such step, only the cheapest path is kept. A step costs _ERROR_COST for
    each pulse that it drops, ``_ERROR_COST + 2 ln(n)`` if it has n lost pulses, and the cost of its
    change of period. `widths` and `scatters` give each interval's expected size and relative noise.

    `paths` is a ring over the latest pulses, and holds each path's cost, period and trend of the
    period. `origins` and `marks`, of shape (pulses, paths), hold the path that each one extends,
    or -1, and the marks in its last step. The cheapest path is traced back through them.
    """
    n_pulses, ring = len(times), len(paths)
    for pulse in range(n_pulses):
        here = paths[pulse % ring]
        for path in range(_N_PATHS):
            here[path, 0] = math.inf
        best, scatter = math.inf, scatters[max(pulse - 1, 0)]
        for back in range(1, min(_LOOKBACK, pulse) + 1):
            last = pulse - back
            lapse, there = times[pulse] - times[last], paths[last % ring]
            for origin in range(-1 if last < _LOOKBACK else 0, _N_PATHS):
                # Dearer at the start, where a lost second pulse could pass for a false first one.
                so_far = _ERROR_COST * (back - 1 + (1.1 * last if origin < 0 else 0))
                so_far += there[origin, 0] if origin >= 0 else 0.0
                if not so_far < best + _PRUNING_COST:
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
                        jump, period, trend = _extend_path(period, there[origin], scatter)
                        cost += jump
                    path = (back - 1) * _N_COUNTS + kind
                    if cost < here[path, 0]:
                        here[path, 0], here[path, 1], here[path, 2] = cost, period, trend
                        origins[pulse, path], marks[pulse, path] = origin, count
                        best = min(best, cost)

    best, pulse, path = math.inf, 0, 0
    for last in range(max(n_pulses - _LOOKBACK, 1), n_pulses):
        for origin in range(_N_PATHS):
            cost = paths[last % ring, origin, 0] + _ERROR_COST * (n_pulses - 1 - last)
            if cost < best:
                best, pulse, path = cost, last, origin
    while path >= 0:
        counts[pulse] = marks[pulse, path]
        pulse, path = pulse - path // _N_COUNTS - 1, origins[pulse, path]
    counts[pulse] = 1


@helper
def _extend_path(period: float, path: Floats, scatter: float) -> tuple[float, float, float]:
    """Return the cost of extending `path` at `period`, and the period and trend to expect next."""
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
    """Return the cost of a `change` in the logarithm of the period, where `trend` was expected.

    It is minus the log density of Student's t with 4 degrees of freedom, up to _STEP_COST. The
    distribution is wider where the speed is already changing, as it does near rest.
    """
    variance = scatter**2 + trend**2
    cost = 2.5 * math.log1p((change - trend) ** 2 / (4 * variance))
    return min(cost, _STEP_COST) + 0.5 * math.log(variance / scatter**2)
