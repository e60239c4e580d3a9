"""A shaft's angle from the times of a tachometer's pulses.

1. `_counting.py` says which pulses are real, and how many marks passed between them.
2. Silences that are too long to bridge divide the pulses into runs.
3. In each run the marks' uneven places are learned, and the pulses' jitter is smoothed.
4. The runs are joined, with rest between them.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._angle import (
    KNOTS_PER_TURN,
    Angle,
    Floats,
    Repairs,
    block_means,
    counted,
    running_median,
    stretches,
)
from ._counting import count_marks, fill_wheel_gaps, marks_per_turn, without_bounces

_MANY_MENDED, _TOO_MANY_MENDED = 0.01, 0.4  # shares of the pulses, for a warning and for an error
_TOO_MUCH_JITTER = 0.25  # of an interval: with more, the count of pulses cannot be trusted
_WORTH_A_NOTE = 0.002  # in turns, of jitter or of unevenness

_LONGEST_BRIDGE = 20  # in turns at top speed: across more, the count is a guess
_END_PULSES = 6  # that may be missing at either end of a record, as if lost
_NEAR_REST = 0.2  # of top speed: below it pickups fade, and silence is taken for rest
_BRAKING = 1.5  # speed falls by this over six intervals when rest is five pulses away

_FEWEST_SMOOTHED = 10  # pulses: fewer do not show how much they jitter
_EXACT = 1e-6  # in turns: jitter not worth smoothing
_STIFFEST = 1e-10  # the jerk's variance over the jitter's: a mean over about a hundred pulses
_EASING, _N_EASINGS = 4.0, 50  # the factor by which that grows at a misfit, and the most rounds
_STIFFENING, _N_STIFFENINGS = (
    2.0,
    30,
)  # the factor by which it shrinks elsewhere, in the first rounds
_MARGIN = 10.0  # a last easing everywhere: a curve that only just passes still lags
_WIDTHS = (1, 2, 4, 8, 16, 32, 64)  # in pulses, of the sums of errors that are tested


class _Run(NamedTuple):
    """The knots, as in `Angle`, of a stretch in which the shaft turns without a break."""

    times: Floats
    turns: Floats
    rates: Floats
    jitter: float  # in turns
    unevenness: float  # the largest offset of a mark, in turns


def angle_from_pulses(
    times: Floats, per_turn: float, duration: float | None = None, tick: float = 0.0
) -> tuple[Angle, Repairs]:
    """Return the angle that pulses at `times` seconds give, at `per_turn` pulses a turn.

    If they come from a waveform, `duration` is its length and `tick` its sampling interval, both in
    seconds. Pulses that are too few or too irregular raise a ValueError.
    """
    _check_times(times)
    repairs, distinct = Repairs(), without_bounces(times)
    n_bounces = len(times) - len(distinct)
    distinct, per_turn = fill_wheel_gaps(distinct, per_turn, repairs)
    kept, counts = count_marks(distinct, per_turn, tick)
    parts = _unbroken_runs(kept, counts, per_turn)
    steps = [counts[part.start : part.stop - 1] for part in parts]
    n_extra = len(distinct) + n_bounces - sum(len(each) + 1 for each in steps)
    n_lost = sum(int((each - 1).sum()) for each in steps)
    if not steps or n_extra - n_bounces + n_lost > _TOO_MANY_MENDED * len(distinct):
        raise _irregular(f"{n_extra} of {len(times)} are out of step, and {n_lost} are missing")
    runs = [_fit_run(kept[part], each, per_turn) for part, each in zip(parts, steps, strict=True)]
    longest = max(runs, key=lambda run: len(run.times))
    if longest.jitter * min(per_turn, KNOTS_PER_TURN) > _TOO_MUCH_JITTER:
        raise _irregular(f"they scatter by {longest.jitter:.0%} of a turn")
    _describe(n_lost, n_extra, len(times), longest, repairs)
    return _join_runs(runs, per_turn, duration, repairs), repairs


def _check_times(times: Floats) -> None:
    if len(back := np.flatnonzero(np.diff(times) < 0)):
        raise ValueError(
            f"times must rise, but pulse {back[0] + 1} at {times[back[0] + 1]:g} s comes after one "
            f"at {times[back[0]]:g} s. Pass the time of each pulse; for a tachometer's waveform, "
            "use Speed.from_tachometer."
        )
    if (count := len(np.unique(times))) < 3:
        raise ValueError(
            f"times holds {counted(count, 'distinct pulse')}, but a speed needs 3 or more. Check "
            "that the shaft turned and that the tachometer saw it, or record for longer."
        )


def _irregular(symptom: str) -> ValueError:
    return ValueError(
        f"The pulses are too irregular to give a speed: {symptom}. Check that they are a "
        "tachometer's, and check its aim and trigger level."
    )


def _unbroken_runs(times: Floats, counts: NDArray[np.int64], per_turn: float) -> list[slice]:
    """Return the runs of three pulses or more that lie between silences too long to bridge."""
    intervals = np.diff(times)
    periods = running_median(intervals / counts, 5)
    longest = _LONGEST_BRIDGE * max(per_turn, 1) * periods.min()
    silent = intervals > np.maximum(longest, _END_PULSES * periods)
    return [slice(start, stop + 1) for start, stop in stretches(~silent) if stop - start > 1]


def _describe(n_lost: int, n_extra: int, n_pulses: int, run: _Run, repairs: Repairs) -> None:
    """Add to `repairs` what was mended in the pulses, and in their longest `run`."""
    mended = [f"filled in {counted(n_lost, 'lost pulse')}"] * bool(n_lost)
    mended += [f"dropped {counted(n_extra, 'doubled or stray pulse')}"] * bool(n_extra)
    if mended:
        sentence = f"Repaired the tachometer's {n_pulses} pulses: {' and '.join(mended)}."
        if n_lost + n_extra > max(_MANY_MENDED * n_pulses, 2):
            repairs.warnings.append(f"{sentence} Check its aim and trigger level.")
        else:
            repairs.notes.append(sentence)
    if run.unevenness > max(_WORTH_A_NOTE, run.jitter):
        repairs.notes.append(
            f"Allowed for uneven marks, up to {run.unevenness:.1%} of a turn out of place."
        )
    if run.jitter > _WORTH_A_NOTE:
        repairs.notes.append(f"Smoothed a jitter of {run.jitter:.1%} of a turn.")


def _fit_run(times: Floats, counts: NDArray[np.int64], per_turn: float) -> _Run:
    """Fit the knots of one run. `counts` holds the number of marks in each of its intervals."""
    marks = np.r_[0, counts.cumsum()]
    offsets = _mark_offsets(times, marks, marks_per_turn(per_turn, len(times)))
    turns = (marks + offsets) / per_turn
    if (size := int(min(per_turn / KNOTS_PER_TURN, len(times) / 32))) > 1:
        times, turns = block_means(times, size), block_means(turns, size)
    jitter = _measure_jitter(times, turns)
    turns = _smooth(times, turns, jitter)
    return _Run(
        times, turns, _rates_through(times, turns), jitter, np.abs(offsets).max() / per_turn
    )


def _mark_offsets(times: Floats, marks: NDArray[np.int64], n_marks: int) -> Floats:
    """Return how far each pulse's mark lies from its even place, in units of the marks' spacing.

    `marks` counts the marks up to each pulse, and a turn has `n_marks`. A moving mean over one turn
    holds each mark once, so it is free of their unevenness. A mark's offset is its median departure
    from that mean over all turns.
    """
    if n_marks == 1:
        return np.zeros(len(times))
    every = np.arange(marks[-1] + 1)
    filled = np.interp(every, marks, times - times[0])
    places = every[: len(every) - n_marks + 1] + (n_marks - 1) / 2
    errors = np.interp(filled, _turn_means(filled, n_marks), places) - every
    # An acceleration bends the mean. That error changes slowly, so a second mean removes it.
    errors -= np.interp(every, places, _turn_means(errors, n_marks))
    by_turn = errors[: len(errors) // n_marks * n_marks].reshape(-1, n_marks)[1:-1]
    offsets = np.median(by_turn, axis=0)
    return (offsets - offsets.mean())[marks % n_marks]


def _turn_means(values: Floats, n_marks: int) -> Floats:
    """Return the mean of every `n_marks` consecutive values."""
    sums = np.r_[0, values.cumsum()]
    return (sums[n_marks:] - sums[:-n_marks]) / n_marks


def _rates_through(times: Floats, turns: Floats) -> Floats:
    """Return the speed at each knot, in Hz. It is exact under a steady acceleration.

    A slope of at most three times the mean one on either side keeps each cubic from turning back.
    """
    means = np.diff(turns) / np.diff(times)
    slopes = np.gradient(turns, times, edge_order=2 if len(means) > 1 else 1)
    return np.clip(slopes, 0, 3 * np.minimum(np.r_[means[0], means], np.r_[means, means[-1]]))


def _measure_jitter(times: Floats, turns: Floats) -> float:
    """Return the standard deviation of `turns` about a smooth curve, or 0 if they are too few.

    A fourth difference of unit norm removes the curve, and keeps the variance of the jitter. Three
    quarters of Gaussian values lie within 1.15 standard deviations.
    """
    if len(times) < _FEWEST_SMOOTHED:
        return 0.0
    # An upper quantile, since times rounded to a clock can leave most of the errors at 0.
    return float(np.quantile(np.abs(_apply(_differences(times, 4), turns)), 0.75)) / 1.15


def _smooth(times: Floats, turns: Floats, jitter: float) -> Floats:
    """Return the smoothest angle that agrees with `turns`, whose errors have deviation `jitter`.

    It minimises the squared errors plus a penalty on jerk, the third derivative, so that a steady
    acceleration costs nothing. With D the third difference, θ the turns, and Q the diagonal matrix
    of the jerk's variances over the jitter's, the errors are ``Dᵀ (D Dᵀ + Q)⁻¹ D θ``.

    Q starts small, and is raised wherever the errors add up to more than jitter could make them. So
    a step in speed stays sharp, while the steady parts on either side are smoothed strongly.
    """
    from scipy.linalg import solveh_banded  # slow to import

    if jitter < _EXACT or len(times) < _FEWEST_SMOOTHED:
        return turns
    stencils = _differences(times, 3)
    jerks, size = _apply(stencils, turns), stencils.shape[1]
    gram = np.zeros((4, size))  # the bands of D Dᵀ
    for lag in range(4):
        products = stencils[lag:, : size - lag] * stencils[: 4 - lag, lag:]
        gram[lag, : size - lag] = products.sum(axis=0)

    def errors(variances: Floats) -> Floats:
        bands = np.vstack([gram[0] + variances, gram[1:]])
        pulls = stencils * solveh_banded(bands, jerks, lower=True, check_finite=False)
        return np.sum([np.pad(pull, (k, 3 - k)) for k, pull in enumerate(pulls)], axis=0)

    variances = np.full(size, _STIFFEST)
    for attempt in range(_N_EASINGS):
        misfits = np.convolve(_misfits(errors(variances) / jitter), np.ones(4), "valid") > 0
        if attempt < _N_STIFFENINGS:  # a misfit may have come from further off, and be gone by now
            variances[~misfits] = np.maximum(variances[~misfits] / _STIFFENING, _STIFFEST)
        if not misfits.any() and not 0 < attempt < _N_STIFFENINGS:
            break
        variances[misfits] *= _EASING
    return np.maximum.accumulate(turns - errors(_MARGIN * variances))


def _differences(times: Floats, order: int) -> Floats:
    """Return the weights of the divided differences of `order` at `times`, scaled to unit norm.

    They have shape (order + 1, positions), and give 0 on any polynomial of a lower order.
    """
    near = np.lib.stride_tricks.sliding_window_view(times, len(times) - order)
    weights = np.ones(near.shape)
    for k in range(order + 1):
        weights[k] /= np.delete(near[k] - near, k, axis=0).prod(axis=0)
    return weights / np.linalg.norm(weights, axis=0)


def _apply(stencils: Floats, values: Floats) -> Floats:
    """Return the differences of `values` that the weights from `_differences` define."""
    near = np.lib.stride_tricks.sliding_window_view(values, stencils.shape[1])
    return (stencils * (near - near[0])).sum(axis=0)


def _misfits(errors: Floats) -> Floats:
    """Return values above 0 near each stretch of `errors` whose sum is too large to be chance.

    The errors should be independent with variance 1. A sum of w of them has variance w, and the
    largest of n/w such sums is near ``√(2 w ln(n/w))``. The limit lies a little above that.
    """
    sums, misfits = np.r_[0, errors.cumsum()], np.zeros(len(errors))
    for width in (width for width in _WIDTHS if width < len(errors)):
        limit = np.sqrt(width * (2 * np.log(len(errors) / width) + 2))
        if (over := np.abs(sums[width:] - sums[:-width]) > limit).any():
            misfits += np.convolve(over, np.ones(3 * width))[width:-width]
    return misfits


class _RunEnd(NamedTuple):
    """The first or the last pulse of a run."""

    time: float
    halts: bool  # the shaft is nearly at rest
    slack: float  # for how long beyond it the shaft may have turned unseen

    @classmethod
    def of(cls, run: _Run, last: bool, per_turn: float, top: float) -> "_RunEnd":
        """Describe the first or the `last` pulse of `run`, given the `top` speed in Hz."""
        rates = (np.diff(run.turns) / np.diff(run.times))[:: -1 if last else 1]
        rate = max(rates[0], 1e-6 * top)
        halts = rate < _NEAR_REST * top or _BRAKING * rate < rates[:7][-1]
        turns = 2 / per_turn if halts else max(_END_PULSES / per_turn, 1)
        return cls(float(run.times[-1 if last else 0]), halts, turns / rate)


def _join_runs(
    runs: list[_Run], per_turn: float, duration: float | None, repairs: Repairs
) -> Angle:
    """Join the runs with rest between them, and before and after them if there is reason to.

    Pulse times that end at full speed were probably cut off, so the speed is unknown beyond them. A
    waveform has a known `duration`, and its silences within that are left out.
    """
    top = max(run.rates.max() for run in runs)
    ends = [[_RunEnd.of(run, last, per_turn, top) for last in (False, True)] for run in runs]
    first, last = ends[0][0], ends[-1][1]
    start, stop = first.time - first.slack, last.time + last.slack
    rests_first = start > 0 and (first.halts or duration is not None)
    rests_last = last.halts if duration is None else stop < duration

    if rests_first:
        _note_silence(0, first.time, first.halts, repairs)
    for (_, before), (after, _) in pairwise(ends):
        _note_silence(before.time, after.time, before.halts, repairs)
    if rests_last:
        _note_silence(last.time, duration, last.halts, repairs)

    pieces, done = [], 0.0
    for run in runs:
        knots = np.array([run.times, run.turns, run.rates])
        if run is not runs[0] or rests_first:
            knots = np.column_stack([_rest_knot(knots[:, 0], knots[:, 1]), knots])
        if run is not runs[-1] or rests_last:
            knots = np.column_stack([knots, _rest_knot(knots[:, -1], knots[:, -2])])
        knots[1] += done - knots[1, 0]
        pieces.append(knots)
        done = knots[1, -1]
    spans = [(a.time, b.time) for a, b in ends]
    spans[0] = (first.time if rests_first else start, spans[0][1])
    spans[-1] = (spans[-1][0], last.time if rests_last else stop)
    if rests_last:
        stop = math.inf if duration is None else duration + 1 / top
    times, turns, rates = np.hstack(pieces)
    return Angle(times, turns, rates, tuple(spans), (-math.inf if rests_first else start, stop))


def _note_silence(start: float, stop: float | None, halts: bool, repairs: Repairs) -> None:
    """Add a silence to `repairs`: as a note if the shaft `halts`, or else as a warning."""
    span = f"from {start:.4g} s on" if stop is None else f"from {start:.4g} to {stop:.4g} s"
    if halts:
        repairs.notes.append(f"The shaft is at rest {span}, which is left out.")
    else:
        repairs.warnings.append(
            f"There are no pulses {span}, though the shaft was not seen to slow down. That part "
            "is taken for rest, and left out. If the shaft turned, check the tachometer."
        )


def _rest_knot(outer: Floats, inner: Floats) -> Floats:
    """Return the (time, turns, rate) of rest, half an interval beyond the knot `outer`."""
    lapse = (outer[0] - inner[0]) / 2
    return np.array([outer[0] + lapse, outer[1] + outer[2] * lapse / 2, 0])
