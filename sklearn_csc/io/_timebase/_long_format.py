"""Tables in long format, where a key column says which channel each row belongs to."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._channel import Channel
from .._keys import KEY_NAME, MOST_KEYS, is_number_key, recur
from .._labels import is_named, names_time
from .._samples import Samples, steps_of
from ._trends import runs_on, trend_of


def split_by_key(columns: list[Channel]) -> list[list[Channel]]:
    """Return one table for each key, or the only table if there is no key column."""
    keys = [one for one in columns if one.labels] or [
        one for one in columns if is_number_key(one.name, one.samples.head)
    ]
    rest = [one for one in columns if one not in keys]
    keys = [key for key in keys if _names_channels(key, rest)]
    if not keys:
        return [[one for one in columns if not one.labels]]
    combined = Samples.of(lambda: _combined(keys), len(keys[0]))
    counts: dict[float, int] = {}
    for block in combined.blocks():
        codes, firsts, sizes = np.unique(block, return_index=True, return_counts=True)
        for place in np.argsort(firsts):
            counts[codes[place]] = counts.get(codes[place], 0) + int(sizes[place])
        if len(counts) > MOST_KEYS:
            break
    if not 1 < len(counts) <= MOST_KEYS:
        return [[one for one in columns if not one.labels]]
    return [
        [
            _part(one, combined, code, count, _label(keys, code))
            for one in rest
            if len(one) == len(combined)
        ]
        for code, count in counts.items()
    ] + [[one for one in rest if len(one) != len(combined)]]


def _names_channels(key: Channel, columns: list[Channel]) -> bool:
    """Tell a key from a status, which only labels the rows of one record."""
    beside, head = [one for one in columns if len(one) == len(key)], key.samples.head
    if not beside or (recur(head.tolist()) and np.mean(head[1:] != head[:-1]) > 0.5):
        return bool(beside)  # its words take turns
    times = [one.samples for one in beside if names_time(one.name) or is_named(one.name, "t")]
    if is_named(key.name, f"{KEY_NAME}|id"):
        return not any(map(runs_on, times))
    codes = key.samples.load()
    times = times or [one.samples for one in beside if trend_of(one.samples).even][-1:]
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

    return replace(
        column,
        samples=Samples.of(blocks, count),
        scope=(*column.scope, label),
        aliases=list(column.aliases),
        locate=lambda index: f"sample {index} of {label!r}",
        notes=list(column.notes),
    )
