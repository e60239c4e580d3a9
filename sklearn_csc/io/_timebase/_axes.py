"""Tell signals from the time, index and bookkeeping columns beside them."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .. import _limits
from .._channel import Channel
from .._labels import (
    RATE_NAME,
    STEP_NAME,
    is_named,
    is_spectral,
    names_time,
    seconds_in,
    split_unit,
    words,
)
from .._rate import rates_from_scalar
from .._samples import Samples
from ._long_format import split_by_key
from ._trends import LEAST_TREND, Trend, trend_of

_AXIS_NAME = (
    r"|t ?\d*|ts|[ni]|x value|x axis|index( level \d)?|idx|sample( (no|nr|number|index))?"
    r"|unnamed \d+"
)
_MEASURED = r"\b(rpm|speed|load|torque|temp|temperature)\b"
_CONDITION = rf"{_MEASURED}|\b(label|class|fault|id|run|table)\b"


def mark_signals(columns: list[Channel]) -> list[Channel]:
    """Return the columns with the signals marked, each tied to its axes and to stated rates."""
    _limits.CHANNELS.check(len(columns))
    tables = split_by_key(columns)
    for table in tables:
        _mark(table)
    for table in tables[:-1]:  # in long format, a channel is called by its key
        signals = [column for column in table if column.is_signal]
        for signal in signals:
            *scope, key = signal.scope
            signal.name = key if len(signals) == 1 else f"{key} {signal.name}".strip()
            signal.scope = tuple(scope)
    return [column for table in tables for column in table]


def _mark(columns: list[Channel]) -> None:
    settings = [column for column in columns if _is_setting(column)]
    intervals = [one for one in columns if is_named(one.name, STEP_NAME) and one not in settings]
    others = [column for column in columns if column not in settings + intervals]
    axes = _axes_among(others)
    stated = [
        rate
        for one in settings
        for rate in rates_from_scalar(one.name, one.samples.head[0], one.unit)
    ]
    summed = [replace(one, samples=_running_sum(one.samples)) for one in intervals]
    places = {column: place for place, column in enumerate(others)}
    for column in settings:
        column.role = "setting"
    for column in intervals + axes:
        column.role = "axis"
    for column in (one for one in columns if one.role != "axis"):
        column.rates = column.rates + stated
        column.axes = _axes_of(column, axes, places) or [
            axis for axis in summed if len(axis) == len(column)
        ]
        _check_for_spectrum(column)


def _is_setting(column: Channel) -> bool:
    """Tell whether a column merely repeats one value, such as the speed or the rate."""
    named = is_named(column.name, f"{RATE_NAME}|{STEP_NAME}") or re.search(
        _CONDITION, words(column.name)
    )
    if not named or column.flaw or len(column) < 2:
        return False
    return all(np.all(block == column.samples.head[0]) for block in column.samples.blocks())


def _running_sum(samples: Samples) -> Samples:
    def blocks() -> Iterator[np.ndarray]:
        total = 0.0
        for block in samples.blocks():
            seconds = block / np.timedelta64(1, "s") if block.dtype.kind == "m" else block
            yield (sums := total + np.cumsum(seconds.astype(float)))
            total = sums[-1] if len(sums) else total

    return Samples.of(blocks, len(samples))


def _axes_among(columns: list[Channel]) -> list[Channel]:
    trends = {column: trend_of(column.samples) for column in columns}
    rising = [column for column in columns if _is_axis(column, trends[column])]
    if len(rising) == len(columns):  # only their names can tell them apart
        return [column for column in rising if _has_axis_name(column)]
    timed = {len(column) for column in rising if is_called_time(column)}

    def is_measured(column: Channel) -> bool:  # such as the speed in a run-up
        named = re.search(_MEASURED, words(column.name))
        return bool(named) or (len(column) in timed and not trends[column].even)

    return [column for column in rising if _has_axis_name(column) or not is_measured(column)]


def _is_axis(column: Channel, trend: Trend) -> bool:
    if _is_time(column):  # analysers also call a signal "Time 1", as opposed to its spectrum
        return not trend.swings or column.samples.head.dtype.kind in "mM"
    if len(column) < LEAST_TREND and column.name and is_named(column.name, _AXIS_NAME):
        return trend.mostly_rises
    return trend.steady


def _has_axis_name(column: Channel) -> bool:
    return _is_time(column) or is_named(column.name, _AXIS_NAME) or _has_time_unit(column)


def _has_time_unit(column: Channel) -> bool:
    return bool(seconds_in(column.unit or split_unit(column.name)[1] or column.name))


def is_called_time(axis: Channel) -> bool:
    return _is_time(axis) or is_named(axis.name, r"t ?\d*")


def _is_time(column: Channel) -> bool:
    return column.samples.head.dtype.kind in "mM" or names_time(column.name)


def _axes_of(signal: Channel, axes: list[Channel], places: dict[Channel, int]) -> list[Channel]:
    """Return the axes that belong to a signal: of its length, and nearest to it."""
    axes = [axis for axis in axes if len(axis) == len(signal)]
    axes = [axis for axis in axes if axis.scope == signal.scope] or axes
    if any(map(is_called_time, axes)):  # an angle beside the time says nothing more
        axes = [axis for axis in axes if _has_axis_name(axis)]
    if len(axes) < 2 or signal not in places:
        return axes
    # In "t1, x1, t2, x2" or "x1, t1, x2, t2" each signal has an axis of its own.
    times = [axis for axis in axes if _is_time(axis) or np.any(axis.samples.head % 1)]
    spots = [places[axis] for axis in times]
    if len(times) < 2 or np.diff(spots).min() == 1:
        return axes
    before = [axis for axis in times if places[axis] < places[signal]]
    after = times[len(before) :]
    axis_comes_last = spots[-1] == len(places) - 1 and spots[0] != 0
    return [after[0] if axis_comes_last or not before else before[-1]]


def _check_for_spectrum(signal: Channel) -> None:
    for axis in list(signal.axes):
        unit = axis.unit or split_unit(axis.name)[1]
        if not _has_time_unit(axis) and (is_spectral(unit) or is_spectral(axis.name)):
            signal.axes.remove(axis)
            # A saved workspace has the frequencies of a spectrum beside the record and its rate.
            # Magnitudes, even in decibels, do not cross zero time and again.
            if not signal.rates or np.count_nonzero(np.diff(signal.samples.head > 0)) < 4:
                signal.time_flaw = f"is a spectrum over {axis.name!r}, not a time record"
            else:
                signal.notes.append(f"{axis.name!r} holds frequencies, and is left out.")
