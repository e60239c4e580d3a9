"""Name the channels of a file and pick those that the user asked for."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

import numpy as np

from ._channel import Channel
from ._labels import split_unit
from ._options import CHANNEL

_MOST_LISTED = 40


def name_uniquely(channels: list[Channel]) -> None:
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


def select(channels: list[Channel], wanted: object, excluded: Sequence[str] = ()) -> list[Channel]:
    """Return the signals that `wanted` names or counts, in its order; all for None."""
    signals = _signals(channels)
    if not signals:
        said = "".join(
            f"{note[0].upper()}{note[1:]} " for one in channels[:1] for note in one.notes
        )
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
    found = _find(signals + others, key)
    if len(found) > 1:
        raise _several(key, found)
    return found[0]


def _signals(channels: list[Channel]) -> list[Channel]:
    return [channel for channel in channels if channel.is_signal]


def _find(channels: list[Channel], key: object) -> list[Channel]:
    if isinstance(key, int | np.integer) and not isinstance(key, bool):
        return [_at(channels, int(key))]
    if not isinstance(key, str):
        raise _no_such(f"{CHANNEL} takes names and whole numbers, got {key!r}", channels)
    if matches := _matches(channels, key):
        if len(matches) > 1 and _named(channels, key):
            raise _several(key, matches)
        return matches
    if key.strip().isdecimal():
        return [_at(channels, int(key))]
    raise _no_such(f"there is no signal channel {key!r}", channels)


def _matches(channels: list[Channel], key: str) -> list[Channel]:
    """Return the channels of that name, or else those that fit it as a pattern."""
    if (named := _named(channels, key)) or not re.search(r"[*?\[]", key):
        return named
    # In "data[*]" the brackets are part of the name.
    patterns = _fold(key), _fold(key).replace("[", "[[]")
    return [
        one for one in channels if any(fnmatchcase(n, p) for n in _names(one) for p in patterns)
    ]


def _named(channels: list[Channel], key: str) -> list[Channel]:
    exact = [one for one in channels if one.name == key]
    return exact or [one for one in channels if _fold(key) in _names(one)]


def _at(channels: list[Channel], position: int) -> Channel:
    if not 0 <= position < len(channels):
        problem = f"there is no channel {position}; positions run from 0 to {len(channels) - 1}"
        raise _no_such(problem, channels)
    return channels[position]


def _names(channel: Channel) -> list[str]:
    return [_fold(name) for name in (channel.name, *channel.aliases) if name]


def _fold(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


def _several(key: object, matches: list[Channel]) -> ValueError:
    names = ", ".join(repr(one.name) for one in matches[:_MOST_LISTED])
    return ValueError(f"{key!r} fits several channels: {names}. Give one of these in full.")


def _no_such(problem: str, channels: list[Channel]) -> ValueError:
    listed = [f"{position}: {one.name!r}" for position, one in enumerate(channels[:_MOST_LISTED])]
    rest = len(channels) - len(listed)
    return ValueError(
        f"{problem}. Choose from {', '.join(listed)}{f' and {rest} more' if rest else ''}."
    )
