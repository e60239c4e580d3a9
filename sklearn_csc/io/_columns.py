"""Tell the signals of a table from its time axes, keys and repeated settings.

A time or index axis is known by its name, or because its values rise steadily. A key is a column
that says which channel each row belongs to, in a table in long format such as ``time,axis,value``.
`mark_signals` splits such a table by its key, and ties each signal to its axes.
"""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from . import _limits
from ._channel import BLOCK, Channel, Samples, steps_of, subsample
from ._labels import (
    RATE_OR_STEP,
    STEP_NAME,
    is_named,
    is_spectral,
    names_time,
    rates_from_scalar,
    seconds_in,
    words,
)

_KEY_NAME = (
    r"(axis|achse|ch|chan|channel|kanal|sensor|variable|field|direction|component|signal|tag)"
    r"( (id|name|no|nr|number))?"
)
# A column with such a heading, or of such words, describes its rows even if its words alternate.
_STATE_NAME = r"(.* )?(status|state|flag|quality|valid|note|comment|remark)s?"
_STATE = r"true|false|wahr|falsch|yes|no|on|off|ok|nok|good|bad|warn(ing)?|err(or)?|pass|fail"
_MOST_KEYS = 64

_LEAST_RISES = 16  # fewer values may rise by chance

_AXIS_NAME = (
    r"|t ?\d*|ts|[ni]|x value|x axis|index( level \d)?|idx|sample( (no|nr|number|index))?"
    r"|unnamed \d+"
)
_MEASURED = r"\b(rpm|speed|load|torque|temp|temperature)\b"
_CONDITION = rf"{_MEASURED}|\b(label|class|fault|id|run|table)\b"


def may_be_key(name: str, first: Sequence[str]) -> bool:
    """Tell from its heading and its first words whether a column may name channels."""
    found = set(first)
    if len(found) > _MOST_KEYS or all(re.fullmatch(_STATE, word, re.I) for word in found):
        return False
    return is_named(name, _KEY_NAME) or (_recur(first) and not is_named(name, _STATE_NAME))


def _recur(keys: Sequence[Hashable]) -> bool:
    """Tell whether several keys come in turns or in long runs, but for a row here and there."""
    n_keys = len(set(keys))
    repeats = [a == b for a, b in zip(keys, keys[n_keys:], strict=False)]
    return 1 < n_keys <= len(repeats) and sum(repeats) >= 0.8 * len(repeats)


def _is_number_key(column: Channel) -> bool:
    """Tell a column of channel numbers from a signal that is called ``channel`` or ``sensor``."""
    if not is_named(column.name, f"{_KEY_NAME}|id") or column.is_dated:
        return False
    first = column.samples.head
    return bool(np.all((first % 1 == 0) & (first >= 0) & (first < 256))) and _recur(first.tolist())


class Codes(dict[str, int]):
    """Numbers the words of a key column as they come. Beyond the most keys, all share one."""

    def __missing__(self, word: str) -> int:
        return self.setdefault(word, len(self)) if len(self) <= _MOST_KEYS else _MOST_KEYS


@dataclass(frozen=True)
class Motion:
    """How a column moves."""

    oscillates: bool = False  # up and down alike, which no clock does, however broken
    mostly_rises: bool = False
    steady: bool = False  # as a clock, even one that has gaps or ticks slowly
    even: bool = False


def _motion_of(samples: Samples) -> Motion:
    """Judge a column by as few of its values as show how it moves, so as not to load it whole."""
    if not len(head := samples.head):
        return Motion()
    if head.dtype.kind not in "mM" and _oscillates(steps_of(head.astype(float)), 64):
        return Motion(oscillates=True)
    start = replace(samples, length=min(len(samples), BLOCK)).load()
    motion = _motion(start)
    is_settled = len(samples) <= BLOCK or motion.oscillates or motion.even or start[-1] <= start[0]
    return motion if is_settled else _motion(samples.load())


def _rises_evenly(samples: Samples) -> bool:
    """Tell whether a time rises evenly, and never goes back."""
    values = samples.load()
    return _motion(values).even and bool(steps_of(values).min() >= 0)


def _motion(values: np.ndarray) -> Motion:
    steps = steps_of(values)
    if not len(steps):
        return Motion()
    some = subsample(steps)
    usual = np.median(some[np.isfinite(some)]) if np.isfinite(some).any() else 0
    even = bool(usual > 0 and np.mean(np.abs(some - usual) < 0.05 * usual) > 0.95)
    is_short = len(values) < _LEAST_RISES
    return Motion(
        oscillates=_oscillates(steps, _LEAST_RISES // 2),
        mostly_rises=bool(np.mean(some > 0) > 0.5 and values[-1] > values[0]),
        steady=even and len(steps) > 1 if is_short else _is_steady(values, steps),
        even=even,
    )


def _oscillates(steps: np.ndarray, least: int) -> bool:
    n_rises, n_falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(n_rises + n_falls >= least and 3 * min(n_rises, n_falls) >= max(n_rises, n_falls))


def _is_steady(values: np.ndarray, steps: np.ndarray) -> bool:
    n_rises, n_falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if n_rises < _LEAST_RISES - 1 or n_falls > max(1, n_rises / 50):
        return False
    if n_rises > 0.9 * np.count_nonzero(np.isfinite(steps)):
        return True
    places = np.linspace(0, len(steps), min(len(values), 4096)).astype(int)
    line = values[0] + (values[-1] - values[0]) * places / len(steps)
    return bool(np.fmax.reduce(np.abs(values[places] - line)) <= 2 * np.fmax.reduce(steps))


def _split_by_key(columns: list[Channel]) -> list[list[Channel]]:
    """Return one table for each key, and last the columns that no key applies to."""
    rest = [one for one in columns if not one.labels]
    keys = [one for one in columns if one.labels and _names_channels(one, rest)]
    keys = keys or [one for one in rest if _is_number_key(one) and _names_channels(one, rest)]
    combined = Samples.of(lambda: _combined(keys), len(keys[0]) if keys else 0)
    counts: Counter[float] = Counter()
    for block in combined.blocks():
        counts.update(block.tolist())
        if len(counts) > _MOST_KEYS:
            break
    if not 1 < len(counts) <= _MOST_KEYS:
        return [rest]
    beside = [one for one in rest if len(one) == len(combined) and one not in keys]
    return [
        [_part(one, combined, code, count, _label(keys, code)) for one in beside]
        for code, count in counts.items()
    ] + [[one for one in rest if len(one) != len(combined)]]


def _names_channels(key: Channel, columns: list[Channel]) -> bool:
    """Tell a key from a status, which only labels the rows of one record."""
    beside = [one for one in columns if len(one) == len(key) and one is not key]
    head = key.samples.head
    if not beside or (_recur(head.tolist()) and np.mean(head[1:] != head[:-1]) > 0.5):
        return bool(beside)  # its words take turns
    times = [one.samples for one in beside if names_time(one.name) or is_named(one.name, "t")]
    if is_named(key.name, f"{_KEY_NAME}|id"):
        return not any(map(_rises_evenly, times))
    codes = key.samples.load()
    times = times or [one.samples for one in beside if _motion_of(one.samples).even][-1:]
    if not times:  # then there must be one column of values, and as many of them for each word
        return len(beside) == 1 and not np.ptp(np.unique(codes, return_counts=True)[1])
    changes = codes[1:] != codes[:-1]
    return any(np.mean(steps_of(time.load())[changes] < 0) >= 0.5 for time in times)


def _combined(keys: list[Channel]) -> Iterator[np.ndarray]:
    """Make one number of up to three keys, such as the sensor and the axis."""
    for blocks in zip(*(key.samples.blocks() for key in keys[:3]), strict=False):
        yield 256.0 ** np.arange(len(blocks)) @ np.array(blocks)


def _label(keys: list[Channel], code: float) -> str:
    parts = [int(np.nan_to_num(code)) // 256**place % 256 for place in range(len(keys[:3]))]
    return " ".join(
        key.labels[part] if part < len(key.labels) else f"{key.name} {part}"
        for key, part in zip(keys, parts, strict=False)
    )


def _part(column: Channel, codes: Samples, code: float, count: int, label: str) -> Channel:
    def blocks() -> Iterator[np.ndarray]:
        keys, ahead = codes.blocks(), np.empty(0)
        for block in column.samples.blocks():
            while len(ahead) < len(block):
                ahead = np.r_[ahead, next(keys)]
            yield block[ahead[: len(block)] == code]
            ahead = ahead[len(block) :]

    part = replace(column, samples=Samples.of(blocks, count), scope=(*column.scope, label))
    part.aliases, part.notes = list(column.aliases), list(column.notes)
    part.locate = lambda index: f"sample {index} of {label!r}"
    return part


def mark_signals(columns: list[Channel]) -> list[Channel]:
    """Return the columns with the signals marked, each tied to its axes and to stated rates."""
    _limits.CHANNELS.check(len(columns))
    tables = _split_by_key(columns)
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
    stated = [r for c in settings for r in rates_from_scalar(c.name, c.samples.head[0], c.unit)]
    summed = [replace(one, samples=_running_sum(one.samples)) for one in intervals]
    places = {column: place for place, column in enumerate(others)}
    for column in settings:
        column.role = "setting"
    for column in intervals + axes:
        column.role = "axis"
    for column in (one for one in columns if one.role != "axis"):
        column.rates = column.rates + stated
        column.axes = _axes_of(column, axes, places) or [x for x in summed if len(x) == len(column)]
        _check_for_spectrum(column)


def _is_setting(column: Channel) -> bool:
    """Tell whether a column merely repeats one value, such as the speed or the rate."""
    named = is_named(column.name, RATE_OR_STEP) or re.search(_CONDITION, words(column.name))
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
    motions = {column: _motion_of(column.samples) for column in columns}
    rising = [column for column in columns if _is_axis(column, motions[column])]
    if len(rising) == len(columns):  # only their names can tell them apart
        return [column for column in rising if _has_axis_name(column)]
    timed = {len(column) for column in rising if is_called_time(column)}

    def is_measured(column: Channel) -> bool:  # such as the speed in a run-up
        named = re.search(_MEASURED, words(column.name))
        return bool(named) or (len(column) in timed and not motions[column].even)

    return [column for column in rising if _has_axis_name(column) or not is_measured(column)]


def _is_axis(column: Channel, motion: Motion) -> bool:
    if _is_time(column):  # analysers also call a signal "Time 1", as opposed to its spectrum
        return not motion.oscillates or column.is_dated
    if len(column) < _LEAST_RISES and column.name and is_named(column.name, _AXIS_NAME):
        return motion.mostly_rises
    return motion.steady


def _has_axis_name(column: Channel) -> bool:
    return _is_time(column) or is_named(column.name, _AXIS_NAME) or _has_time_unit(column)


def _has_time_unit(column: Channel) -> bool:
    return bool(seconds_in(column.own_unit or column.name))


def is_called_time(axis: Channel) -> bool:
    return _is_time(axis) or is_named(axis.name, r"t ?\d*")


def _is_time(column: Channel) -> bool:
    return column.is_dated or names_time(column.name)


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
        if not _has_time_unit(axis) and (is_spectral(axis.own_unit) or is_spectral(axis.name)):
            signal.axes.remove(axis)
            # A saved workspace has the frequencies of a spectrum beside the record and its rate.
            # Magnitudes, even in decibels, do not cross zero time and again.
            if not signal.rates or np.count_nonzero(np.diff(signal.samples.head > 0)) < 4:
                signal.time_flaw = f"is a spectrum over {axis.name!r}, not a time record"
            else:
                signal.notes.append(f"{axis.name!r} holds frequencies, and is left out.")
