"""The angle from the times of pulses: count them, even out their marks, smooth, and find rest."""

import numpy as np
from numpy.typing import NDArray

from ._angle import Angle, Floats, Repairs, counted, rates_through, running_median, stretches
from ._counting import count_marks, fill_wheel_gaps, marks_per_turn, without_echoes
from ._rest import END_PULSES, Run, join_runs
from ._smoothing import measure_jitter, smooth

_LONGEST_BRIDGE = 20  # in turns at top speed: across more, the count is a guess
_KNOTS_PER_TURN = 8  # an encoder's pulses are averaged down to about this many
_WORTH_A_NOTE = 0.002  # in turns
_MANY_MENDED, _TOO_MANY_MENDED = 0.01, 0.4  # as shares of the pulses
_TOO_MUCH_JITTER = 0.25  # of an interval


def angle_from_pulses(
    times: Floats, per_turn: float, watched: float | None = None, tick: float = 0.0
) -> tuple[Angle, Repairs]:
    """Of a waveform, `watched` is its duration and `tick` the time between its samples."""
    _check_times(times)
    repairs, distinct = Repairs(), without_echoes(times)
    n_echoes = len(times) - len(distinct)
    distinct, per_turn = fill_wheel_gaps(distinct, per_turn, repairs)
    kept, counts = count_marks(distinct, per_turn, tick)
    parts = _unbroken_runs(kept, counts, per_turn)
    steps = [counts[part.start : part.stop - 1] for part in parts]
    n_extra = len(distinct) + n_echoes - sum(len(each) + 1 for each in steps)
    n_lost = sum(int((each - 1).sum()) for each in steps)
    if not steps or n_extra - n_echoes + n_lost > _TOO_MANY_MENDED * len(distinct):
        raise _irregular(f"{n_extra} of {len(times)} are out of step, and {n_lost} are missing")
    runs = [_fit(kept[part], each, per_turn) for part, each in zip(parts, steps, strict=True)]
    longest = max(runs, key=lambda run: len(run.times))
    if longest.jitter * min(per_turn, _KNOTS_PER_TURN) > _TOO_MUCH_JITTER:
        raise _irregular(f"they scatter by {longest.jitter:.0%} of a turn")
    _describe(n_lost, n_extra, len(times), longest, repairs)
    return join_runs(runs, per_turn, watched, repairs), repairs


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
    """The runs of three pulses or more, between silences too long to bridge."""
    intervals = np.diff(times)
    periods = running_median(intervals / counts, 5)
    longest = _LONGEST_BRIDGE * max(per_turn, 1) * periods.min()
    silent = intervals > np.maximum(longest, END_PULSES * periods)
    return [slice(start, stop + 1) for start, stop in stretches(~silent) if stop - start > 1]


def _fit(times: Floats, counts: NDArray[np.int64], per_turn: float) -> Run:
    marks = np.r_[0, counts.cumsum()]
    offsets = _mark_offsets(times, marks, marks_per_turn(per_turn, len(times)))
    turns = (marks + offsets) / per_turn
    if (size := int(min(per_turn / _KNOTS_PER_TURN, len(times) / 32))) > 1:
        times, turns = _thin(times, size), _thin(turns, size)
    jitter = measure_jitter(times, turns)
    turns = smooth(times, turns, jitter)
    return Run(times, turns, rates_through(times, turns), jitter, np.abs(offsets).max() / per_turn)


def _thin(values: Floats, size: int) -> Floats:
    """The means of blocks of about `size`."""
    edges = np.linspace(0, len(values), len(values) // size + 1).astype(np.intp)
    return np.add.reduceat(values, edges[:-1]) / np.diff(edges)


def _mark_offsets(times: Floats, marks: NDArray[np.int64], n_marks: int) -> Floats:
    """How far each pulse's mark lies from its even place, in marks.

    A mean over one whole turn holds each mark once, so it is free of their unevenness.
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
    sums = np.r_[0, values.cumsum()]
    return (sums[n_marks:] - sums[:-n_marks]) / n_marks


def _describe(n_lost: int, n_extra: int, n_pulses: int, run: Run, repairs: Repairs) -> None:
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
