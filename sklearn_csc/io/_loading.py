"""Name a file's channels, pick those that the user asked for, and load them into one array.

An isolated missing sample is filled with the mean of its two neighbours while loading.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fnmatch import translate

import numpy as np

from . import _limits
from ._channel import BLOCK, BlockReader, Channel
from ._input import CHANNEL
from ._labels import split_unit

_MOST_LISTED = 40

MOST_MISSING = 0.01  # of the samples
_NONE = np.empty(0, int)


def name_uniquely(channels: list[Channel]) -> list[Channel]:
    """Keep short names where they are unique; else add the scope, and failing that a number."""
    for group in _signals(channels), [one for one in channels if not one.is_signal]:
        counts = Counter(channel.name for channel in group)
        for position, channel in enumerate(group):
            if not channel.name:
                channel.name = str(position) if channel.is_signal else f"axis {position}"
                continue
            path = (*channel.scope, channel.name)
            channel.aliases += [".".join(path[start:]) for start in range(len(path))]
            channel.aliases += ["/".join(path), "/".join(("", *path)), split_unit(channel.name)[0]]
            if counts[channel.name] > 1:
                channel.name = ".".join(path)
        counts = Counter(channel.name for channel in group)
        for position, channel in enumerate(group):
            if counts[channel.name] > 1:
                channel.name += f" #{position}"
    return channels


def select(channels: list[Channel], wanted: object, excluded: Sequence[str] = ()) -> list[Channel]:
    """Return the signals that `wanted` names or counts, in its order; all for None."""
    signals = _signals(channels)
    if not signals:
        notes = channels[0].notes if channels else []
        said = "".join(f"{note[0].upper()}{note[1:]} " for note in notes)
        raise ValueError(
            f"the file holds no signal, at most single values, text or a time or index axis. {said}"
            "Save the samples as a numeric vector or column."
        )
    is_list = isinstance(wanted, list | tuple | range) or np.ndim(np.asarray(wanted)) == 1
    keys = list(wanted) if is_list and isinstance(wanted, Iterable) else [wanted]
    if not keys:
        raise _no_such(f"{CHANNEL} is an empty list", signals)
    chosen = signals if wanted is None else [one for key in keys for one in _find(signals, key)]
    left_out = {select_series(channels, key) for key in excluded}
    if not (kept := [one for one in chosen if one not in left_out]):
        raise _no_such(f"without {', '.join(map(repr, excluded))}, no signal is left", signals)
    for signal in kept:  # a speed that rises steadily looks like a clock
        signal.axes = [axis for axis in signal.axes if axis not in left_out]
    return kept


def select_series(channels: list[Channel], key: object) -> Channel:
    """Return the one series that `key` names, which may be an axis or a setting."""
    signals = _signals(channels)
    others = [one for one in channels if not one.is_signal]
    if isinstance(key, str) and not key.strip().isdecimal():
        others = [] if _matches(signals, key) else others
    elif signals:  # positions run on into the axes without a name, from the right: time is first
        others = [one for one in others[::-1] if re.fullmatch(r"axis \d+", one.name)]
    return _only(key, _find(signals + others, key))


def _signals(channels: list[Channel]) -> list[Channel]:
    return [channel for channel in channels if channel.is_signal]


def _find(channels: list[Channel], key: object) -> list[Channel]:
    if isinstance(key, bool) or not isinstance(key, str | int | np.integer):
        raise _no_such(f"{CHANNEL} takes names and whole numbers, got {key!r}", channels)
    if isinstance(key, str) and (matches := _matches(channels, key)):
        return [_only(key, matches)] if _named(channels, key) else matches
    if isinstance(key, str) and not key.strip().isdecimal():
        raise _no_such(f"there is no signal channel {key!r}", channels)
    if not 0 <= (position := int(key)) < len(channels):
        problem = f"there is no channel {position}; positions run from 0 to {len(channels) - 1}"
        raise _no_such(problem, channels)
    return [channels[position]]


def _matches(channels: list[Channel], key: str) -> list[Channel]:
    """Return the channels of that name, or else those that fit it as a pattern."""
    if (named := _named(channels, key)) or not re.search(r"[*?\[]", key):
        return named
    # In "data[*]" the brackets are part of the name.
    fits = re.compile(f"{translate(_fold(key))}|{translate(_fold(key).replace('[', '[[]'))}")
    return [one for one in channels if any(map(fits.match, _names(one)))]


def _named(channels: list[Channel], key: str) -> list[Channel]:
    exact = [one for one in channels if one.name == key]
    return exact or [one for one in channels if _fold(key) in _names(one)]


def _names(channel: Channel) -> list[str]:
    return [_fold(name) for name in (channel.name, *channel.aliases) if name]


def _fold(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


def _only(key: object, matches: list[Channel]) -> Channel:
    if len(matches) > 1:
        names = ", ".join(repr(one.name) for one in matches[:_MOST_LISTED])
        raise ValueError(f"{key!r} fits several channels: {names}. Give one of these in full.")
    return matches[0]


def _no_such(problem: str, channels: list[Channel]) -> ValueError:
    listed = ", ".join(f"{i}: {one.name!r}" for i, one in enumerate(channels[:_MOST_LISTED]))
    rest = len(channels[_MOST_LISTED:])
    return ValueError(f"{problem}. Choose from {listed}{f' and {rest} more' if rest else ''}.")


def load(channels: list[Channel], dropped: Mapping[Channel, np.ndarray]) -> np.ndarray:
    """Return the samples, with one put in before each index at which a row was `dropped`."""
    places = [dropped.get(channel, _NONE) for channel in channels]
    shape = len(channels), len(channels[0]) + len(places[0])
    _limits.SAMPLES.check(shape[0] * shape[1], "the recording")
    data = np.empty(shape)  # if this fails, NumPy's message says how much memory it needs
    rows_of: dict[BlockReader, list[int]] = defaultdict(list)
    for row, channel in enumerate(channels):
        rows_of[channel.samples.source].append(row)
    for source, rows in rows_of.items():
        start = 0
        for block in source.blocks(len(channels[rows[0]])):
            for row in rows:
                data[row, start : start + len(block)] = block[:, channels[row].samples.column]
            start += len(block)
    for channel, values, before in zip(channels, data, places, strict=True):
        channel.flaw = fill_missing(channel, values[: len(channel)])
        check_usable([channel])
        _make_room(values, before)
    return data


def load_series(series: Channel, dropped: Mapping[Channel, np.ndarray]) -> np.ndarray:
    """Return one series, without the NaNs that pad it to the length of a table."""
    values = series.samples.load()
    if series.is_dated:
        return values[np.isfinite(values)]
    if series not in dropped and np.isnan(values[-2:]).all() and not np.isnan(values).all():
        padding = int(np.isnan(values[::-1]).argmin())
        series.samples = replace(series.samples, length=len(series) - padding)
    del values
    return load([series], dropped)[0]


def check_usable(channels: list[Channel]) -> list[Channel]:
    """Refuse the first of the chosen channels that has a flaw, or no samples."""
    for channel in channels:
        if channel.flaw or not len(channel):
            raise ValueError(
                f"channel {channel.name!r} {channel.flaw or 'has no samples'}. Correct the file, "
                f"or choose other channels with {CHANNEL}."
            )
    return channels


def fill_missing(channel: Channel, values: np.ndarray) -> str:
    """Put the mean of its neighbours in place of each NaN and note it, or say why that won't do."""
    holes, most = _NONE, MOST_MISSING * len(values)
    for start in range(0, len(values), BLOCK):
        holes = np.r_[holes, start + np.flatnonzero(~np.isfinite(values[start : start + BLOCK]))]
        if len(holes) > most:
            break
    if not len(holes):
        return ""
    if (infinite := holes[np.isinf(values[holes])]).size:
        index = int(infinite[0])
        return f"has {values[index]} at {channel.locate(index)}, where a finite number must be"
    first = channel.missing or f"has nan at {channel.locate(int(holes[0]))}"
    if len(holes) > most:
        return f"{first}, and over {MOST_MISSING:.0%} of its samples are missing: too many to fill"
    if (runs := holes[:-1][np.diff(holes) == 1]).size:
        return f"has a gap: several samples in a row are missing at {channel.locate(int(runs[0]))}"
    before = np.where(holes > 0, holes - 1, 1)
    after = np.where(holes < len(values) - 1, holes + 1, len(values) - 2)
    values[holes] = values[before] / 2 + values[after] / 2
    channel.notes.append(
        f"channel {channel.name!r} {first}. Missing samples ({len(holes)} of {len(values)}) are "
        "filled from their neighbours."
    )
    return ""


def _make_room(values: np.ndarray, before: np.ndarray) -> None:
    """Spread the samples at the front of `values` over all of it, working from the back."""
    end = len(values) - len(before)
    for shift, index in reversed(list(enumerate(before.tolist(), 1))):
        values[index + shift : end + shift] = values[index:end]
        values[index + shift - 1] = values[index - 1] / 2 + values[index + shift] / 2
        end = index
