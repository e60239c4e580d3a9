"""Measure a sampling rate from a time or index axis, and check that axis for gaps.

The steps of a real axis are never quite even. Times are rounded, a clock may tick more slowly than
the samples come, and a computer stamps samples late and then catches up. Those are accepted, and so
are single lost rows. A lasting jump, a step back or a drift is refused, because a signal with a
gap in it has no true spectrum.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from ._channel import BLOCK, Channel, steps_of, subsample
from ._columns import is_called_time
from ._input import FS, IGNORE_TIME_BASE
from ._labels import Rate, assumed_unit, is_not_time, rate_from_step, seconds_in
from ._loading import MOST_MISSING, fill_missing

_UNIX_TIMES = (9e8, 4e9)  # 1998 to 2096, in seconds
_UNIX_UNITS = (1, 1e-3, 1e-6, 1e-9)
_SERIAL_DATES = ((3e4, 7e4), (7.2e5, 7.7e5), (2.44e6, 2.49e6))  # Excel's, MATLAB's and Julian
_DAY = 86400.0
_REMEDY = (
    "Samples must be evenly spaced: keep one unbroken stretch, or if the stamps are wrong, pass "
    f"{IGNORE_TIME_BASE}."
)

_ODD_STEP = 0.5  # a step this far from the usual one is no longer jitter
_LEAST_JITTER = 0.01
_MOST_DRIFT = 0.03  # of the duration
_LEAST_PATTERN = 8  # fewer odd steps than this are flaws, not a pattern that rounding makes


@dataclass(frozen=True)
class Spacing:
    """The mean step of an axis. Its error and jitter are fractions of the step."""

    step: float
    error: float
    jitter: float = 0.0
    tick: float = 0.0  # of a clock that ticks more slowly than the samples come
    dropped: np.ndarray = field(default_factory=lambda: np.empty(0, int))  # rows after a lost one
    # Runs of even steps with pauses between them are a buffer read out in bursts, if the mean step
    # is the true one, or else recordings with gaps. Only a known rate tells which.
    run_step: float = 0.0
    pause: str = ""


@dataclass(frozen=True)
class AxisTiming:
    """What an axis says about the samples beside it."""

    rate: Rate | None  # None if it is too short or too coarse, or does not count time
    dropped: np.ndarray  # the rows that follow a lost one
    notes: list[str]


def measure_axis(axis: Channel, stated_unit: str, expected: Rate | None) -> AxisTiming:
    """Check an axis for gaps and measure its step, given the file's or the user's rate if any."""
    source = "the time axis" + ("" if axis.name.startswith("axis ") else f" {axis.name!r}")
    axis = replace(axis, notes=[])
    times = axis.samples.load()
    if flaw := axis.flaw or fill_missing(axis, times):
        raise ValueError(f"{source} {flaw}. Correct the file, or pass {IGNORE_TIME_BASE}.")
    first = float(times[0])
    is_whole = not any(np.any(times[i : i + BLOCK] % 1) for i in range(0, len(times), BLOCK))
    resolution = _resolution_of(times, axis.samples.head.dtype)
    _unwrap(times)
    times -= float(times[0])
    try:
        spacing = _measure_spacing(times, resolution, axis.locate)
        if spacing and not 1e-18 < spacing.step < 1e18:
            raise ValueError(f"moves in steps of {spacing.step:.3g}")
    except ValueError as error:
        raise ValueError(f"{source} {error}. {_REMEDY}") from None
    if spacing is None:
        return AxisTiming(None, np.empty(0, int), axis.notes)
    # Whole numbers that move by one are an index, even if the file has a unit for its time.
    is_index = is_whole and spacing.step < 1.5 and not spacing.tick and not is_called_time(axis)
    own_unit = (
        "s" if axis.is_dated else axis.own_unit or (axis.name if seconds_in(axis.name) else "")
    )
    unit = own_unit or ("" if is_index else stated_unit)
    seconds = seconds_in(unit)
    if seconds:
        rate = _rate(spacing, seconds, source)
    elif unit == "min:s":
        rate = _assumed(_rate(spacing, 1.0, source), "minutes and seconds")
    elif seconds := next(
        (u for u in _UNIX_UNITS if _UNIX_TIMES[0] < first * u < _UNIX_TIMES[1]), None
    ):
        # After 15 minutes a processor's microseconds pass for Unix seconds, at too low a rate.
        rate = _rate(spacing, seconds, source)
        rate = rate if rate.is_plausible else _assumed(rate, "Unix time")
    elif is_whole or own_unit or is_not_time(unit or axis.name):
        rate = None  # whole numbers may count samples, milliseconds or a processor's ticks
    elif spacing.step * _DAY <= 1 and any(low < first < high for low, high in _SERIAL_DATES):
        rate = _assumed(_rate(spacing, _DAY, source), "days")
    else:
        rate = _assumed(_rate(spacing, 1.0, source), "seconds")
    if spacing.pause:
        _check_bursts(spacing, seconds, expected, source)
    if rate and (warning := _interleaving(axis, rate)):
        rate = replace(rate, warning=f"{rate.warning} {warning}".strip())
    return AxisTiming(rate, spacing.dropped, axis.notes + _notes(spacing, source, axis))


def _rate(spacing: Spacing, seconds: float, source: str) -> Rate:
    rate = rate_from_step(spacing.step * seconds, source, spacing.error)
    if spacing.jitter:  # the mean rate is what was measured; no round one stands behind it
        return replace(rate, value=1 / (spacing.step * seconds), warning="", rough=True)
    if spacing.tick * seconds > 59:
        warning = (
            f"{source} shows only minutes, as a spreadsheet saves it; the rows per minute give "
            f"{rate.value:.6g} Hz. Pass {FS} if you know the rate."
        )
        return replace(rate, warning=warning, rough=True)
    return replace(rate, rough=bool(spacing.tick))


def _assumed(rate: Rate, unit: str) -> Rate:
    return replace(rate, assumed=True, warning=assumed_unit(rate, unit))


def _interleaving(axis: Channel, rate: Rate) -> str:
    """Warn if each time is there a few times from the first row on, as in long format."""
    head = axis.samples.head
    runs = np.diff(np.flatnonzero(head[1:] != head[:-1]), prepend=-1)
    if len(runs) < 4 or not 2 <= runs.min() == runs.max() <= 16:
        return ""
    return (
        f"{rate.source} repeats each time in {runs[0]} rows, which are read as successive samples "
        f"at {rate.value:.6g} Hz. If they are channels in long format, name each in a column "
        f"'channel'; if not, pass {FS} to confirm the rate."
    )


def _check_bursts(
    spacing: Spacing, seconds: float | None, expected: Rate | None, source: str
) -> None:
    """Take runs and pauses for bursts only if the known rate fits the mean step best."""
    if expected is None:
        raise ValueError(
            f"{source} {spacing.pause}, and more like it. If the stamps only tell when bursts of "
            f"samples arrived, pass {FS}. {_REMEDY}"
        )

    def misfit(step: float) -> float:
        ratio = math.log(step * (seconds or 1) * expected.value, 1000)
        return abs(ratio if seconds else ratio - round(ratio))

    if misfit(spacing.run_step) < misfit(spacing.step) - 1e-9:
        raise ValueError(f"{source} {spacing.pause}. {_REMEDY}")


def _notes(spacing: Spacing, source: str, axis: Channel) -> list[str]:
    notes = []
    if spacing.jitter:
        notes.append(
            f"{source} has jitter: its uneven steps differ from their mean, {spacing.step:.6g}, by "
            f"up to {spacing.jitter:.0%}. The samples are read as evenly spaced, which blurs high "
            "frequencies if they were not."
        )
    if len(spacing.dropped):
        notes.append(
            f"{source} skips a sample before {axis.locate(int(spacing.dropped[0]))}. Missing "
            f"samples ({len(spacing.dropped)} in all) are filled from their neighbours."
        )
    return notes


def _unwrap(times: np.ndarray) -> None:
    """Let a counter of 8, 16 or 32 bits run on where it wraps."""
    period = next((2.0**bits for bits in (8, 16, 32) if 0.9 * 2**bits < times.max() < 2**bits), 0)
    if not period:
        return
    steps = steps_of(times)
    wraps = np.flatnonzero(steps < -0.9 * period) + 1
    if len(wraps) and np.median(subsample(steps)) >= 0:
        _shift_from(times, wraps, period)


def _shift_from(times: np.ndarray, places: np.ndarray, amount: float) -> None:
    """Add an amount to all times from each of the places on."""
    for count, (start, end) in enumerate(pairwise([*places, len(times)]), 1):
        times[start:end] += count * amount


def _resolution_of(times: np.ndarray, dtype: np.dtype) -> float:
    """Return the step to which the last, and so the coarsest, values of an axis were rounded."""
    largest = max(times.max(), -times.min())
    precision = 2 * float(np.spacing(dtype.type(largest) if dtype.kind == "f" else largest))
    last = times[-64:]
    for exponent in range(9, -13, -1):
        grid = 10.0**exponent
        if grid > 10 * precision and np.abs(last - grid * np.round(last / grid)).max() <= precision:
            return grid + precision
    return precision


def _measure_spacing(
    times: np.ndarray, resolution: float, locate: Callable[[int], str]
) -> Spacing | None:
    """Return the spacing of times that begin at 0, or None if they show none.

    The times may be changed. A ValueError completes the sentence "the time axis ...".
    """
    steps = steps_of(times)
    if not steps.any():
        return None
    usual = float(np.median(subsample(steps)))
    if usual == 0 and steps.min() >= 0:
        if np.count_nonzero(steps) < 2:
            return None
        return _coarse(times, steps) or _irregular(times, steps, usual, locate)
    is_odd = steps > (1 + _ODD_STEP) * usual
    is_odd |= steps < (1 - _ODD_STEP) * usual
    n_odd = np.count_nonzero(is_odd)
    odd = np.flatnonzero(is_odd) if n_odd <= MOST_MISSING * len(times) else np.empty(0, int)
    del is_odd
    step, residual = float(times[-1]) / len(steps), _residual_range(times)
    # With a step as fine as the rounding, a few double steps are lost rows, and many a pattern.
    if residual <= 1.3 * resolution and not 0 < n_odd < _LEAST_PATTERN and steps.min() >= 0:
        return Spacing(step, residual / times[-1], tick=resolution if n_odd else 0.0)
    dropped = odd + 1 if len(odd) and _are_lost_rows(steps, odd, usual) else odd[:0]
    if len(dropped):  # close up the times there, and measure what is left
        step = float(times[-1]) / (len(steps) + len(dropped))
        _shift_from(times, dropped, -step)
        steps[odd] -= step
        residual = _residual_range(times)
    elif n_odd or usual <= 0:
        return _irregular(times, steps, usual, locate)
    _check_drift(times, steps, locate)
    jitter = max(float(steps.max()) - step, step - float(steps.min())) / step
    is_even = jitter < _LEAST_JITTER or (len(dropped) and residual <= 2 * resolution)
    return Spacing(step, residual / times[-1], 0.0 if is_even else jitter, dropped=dropped)


def _are_lost_rows(steps: np.ndarray, odd: np.ndarray, usual: float) -> bool:
    """Tell whether the odd steps are double ones, among steps too even to be so by chance."""
    scatter = np.quantile(np.abs(subsample(steps) - usual), 0.9)
    return bool(np.all(np.abs(steps[odd] / usual - 2) < _ODD_STEP) and scatter < 0.3 * usual)


def _coarse(times: np.ndarray, steps: np.ndarray) -> Spacing | None:
    """Measure, from tick to tick, a clock that is slower than the samples; None if uneven."""
    moves = steps > 0
    first, final = int(moves.argmax()) + 1, len(moves) - int(moves[::-1].argmax())
    step, lag, previous = float(times[final] - times[first]) / (final - first), 0.0, first
    for start in range(first, final, BLOCK):
        ticks = np.r_[previous, start + 1 + np.flatnonzero(moves[start : start + BLOCK])]
        lags = steps[ticks[:-1] - 1] - step * np.diff(ticks)
        lag, previous = max(lag, float(np.abs(lags).max(initial=0))), ticks[-1]
    # Both the tick and its rounding may grow, when times are printed to so many digits.
    last = steps[-BLOCK:] if steps[-BLOCK:].any() else steps
    tick = float(np.median(last[last > 0][-_LEAST_PATTERN:]))
    if steps.max() > 1.5 * tick or lag > max(_ODD_STEP * tick, 1.5 * step):
        return None
    return Spacing(step, max(lag / step, 1) / (final - first), tick=tick)


def _irregular(
    times: np.ndarray, steps: np.ndarray, usual: float, locate: Callable[[int], str]
) -> Spacing:
    """Accept stamps that come late and catch up. Refuse those that move for good."""
    step = float(times[-1]) / len(steps)
    if step <= 0 or steps.min() < -10 * max(step, usual):
        raise ValueError(_describe("runs backwards", int(np.argmax(steps < 0)), steps, locate))
    worst = int(steps.argmax() if steps.max() - usual >= usual - steps.min() else steps.argmin())
    excess, deviations = float(steps[worst]) - step, np.abs(subsample(steps) - usual)
    cause = "has a gap" if excess > 0 else "has uneven steps"
    flaw = _describe(cause, worst, steps, locate)
    stands_out = abs(excess) > 4 * np.quantile(deviations, 0.9)
    if stands_out and _lasting_shift(times, worst, step, excess) / excess > 1 / 3:
        raise ValueError(flaw)
    _check_drift(times, steps, locate)
    spacing = Spacing(step, _residual_range(times) / times[-1], abs(excess) / step)
    in_runs = usual > 0 and np.mean(deviations < _ODD_STEP * usual) > 0.8
    if in_runs and step > 1.01 * usual:
        return replace(spacing, run_step=usual, pause=flaw)
    return spacing


def _lasting_shift(times: np.ndarray, index: int, step: float, excess: float) -> float:
    """Return how far the stamps move at a step. They are never early, so the earliest count."""
    reach = int(min(max(4 * abs(excess) / step, 16), len(times) // 4 + 1, 8 * BLOCK))
    start = max(index + 1 - reach, 0)
    near = times[start : index + 1 + reach]
    delays = near - step * np.arange(len(near))
    return float(delays[index + 1 - start :].min() - delays[: index + 1 - start].min())


def _check_drift(times: np.ndarray, steps: np.ndarray, locate: Callable[[int], str]) -> None:
    places = np.linspace(0, len(steps), min(len(times), BLOCK)).astype(int)
    drift = np.abs(times[places] - times[-1] * places / len(steps))
    if drift.max() > max(_MOST_DRIFT * times[-1], 5 * times[-1] / len(steps), 3 * steps.max()):
        raise ValueError(_describe("has uneven steps", places[drift.argmax()], steps, locate))


def _residual_range(times: np.ndarray) -> float:
    """Return the range of the times around their least-squares line."""
    n, starts = len(times), range(0, len(times), BLOCK)

    def counts(start: int) -> np.ndarray:
        return np.arange(start, min(start + BLOCK, n)) - (n - 1) / 2

    slope = sum(np.sum(counts(i) * times[i : i + BLOCK]) for i in starts) / (n * (n * n - 1) / 12)
    residuals = (times[i : i + BLOCK] - slope * counts(i) for i in starts)
    return float(np.ptp([(part.min(), part.max()) for part in residuals]))


def _describe(cause: str, index: int, steps: np.ndarray, locate: Callable[[int], str]) -> str:
    some = subsample(steps)
    usual = np.median(some[some != 0]) if some.any() else 0
    return (
        f"{cause} at {locate(int(index) + 1)}: it moves by {steps[index]:.6g}, where the usual "
        f"step is {usual:.6g}"
    )
