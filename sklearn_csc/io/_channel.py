"""The form in which every reader hands over what it found.

A `Channel` has a name, whatever the file says about its rate, and `Samples`. These stay in the file
until the channel is chosen, and are then read in blocks of bounded size.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, pairwise
from typing import IO, Any, Literal

import numpy as np

from . import _limits
from ._input import DamagedError, parsing, read_at
from ._labels import Rate, split_unit

BLOCK = 2**17  # values
_HEAD = 256

Array = Any  # of NumPy or HDF5, a `RawArray` or a `Field`: it has a shape, a dtype and an index


@dataclass(frozen=True)
class RawArray:
    """An array in C order at some place in a file. An index must select adjacent values."""

    file: IO[bytes]
    offset: int
    shape: tuple[int, ...]
    dtype: np.dtype

    def __getitem__(self, index: tuple[int | slice, ...]) -> np.ndarray:
        first, shape = 0, []
        for axis, size in enumerate(self.shape):
            part = range(size)[index[axis] if axis < len(index) else slice(None)]
            first = first * size + (part if isinstance(part, int) else part.start)
            shape += [] if isinstance(part, int) else [len(part)]
        width = self.dtype.itemsize
        data = read_at(self.file, self.offset + first * width, math.prod(shape) * width)
        return np.frombuffer(data, self.dtype).reshape(shape)


@dataclass(frozen=True)
class Field:
    """One field of an array of records."""

    records: Array
    name: str

    @property
    def shape(self) -> tuple[int, ...]:
        return self.records.shape + self.records.dtype[self.name].shape

    @property
    def dtype(self) -> np.dtype:
        return self.records.dtype[self.name].base

    def __getitem__(self, index: Any) -> Any:
        outer, inner = index[: len(self.records.shape)], index[len(self.records.shape) :]
        return np.asarray(self.records[outer][self.name])[(..., *inner)]


class BlockReader:
    """Gives blocks of shape (time, columns), from the start each time it is asked."""

    def __init__(self, blocks: Callable[[], Iterable[np.ndarray]]) -> None:
        self._blocks = blocks

    def __iter__(self) -> Iterator[np.ndarray]:
        with parsing():  # a library may find damage only now
            yield from (block[:, None] if block.ndim == 1 else block for block in self._blocks())

    def blocks(self, length: int) -> Iterator[np.ndarray]:
        """Yield the first `length` rows."""
        left = length
        for block in self if left else ():
            yield block[:left]
            if (left := left - len(block)) <= 0:
                return
        if left:
            raise DamagedError(
                f"the file is truncated: it ends {left} samples short of the {length} that it "
                "states. Copy or export it again."
            )

    @cached_property
    def head(self) -> np.ndarray:
        parts: list[np.ndarray] = []
        for block in self:
            parts.append(block[:_HEAD])
            if sum(map(len, parts)) >= _HEAD:
                break
        return np.concatenate(parts) if parts else np.empty((0, 1))


@dataclass(frozen=True)
class Samples:
    """One column of a source. Columns that share a source are loaded in one pass."""

    source: BlockReader
    length: int
    column: int = 0

    @classmethod
    def of(cls, blocks: Callable[[], Iterable[np.ndarray]], length: int) -> "Samples":
        return cls(BlockReader(blocks), length)

    def __len__(self) -> int:
        return self.length

    @property
    def head(self) -> np.ndarray:
        """The first few hundred values, in the type that the file has them in."""
        return self.source.head[: self.length, self.column] if self.length else np.empty(0)

    def blocks(self) -> Iterator[np.ndarray]:
        return (block[:, self.column] for block in self.source.blocks(self.length))

    def load(self) -> np.ndarray:
        """Return all values as float64; dates and durations as seconds from the first."""
        _limits.SAMPLES.check(self.length)
        values, start = np.empty(self.length), 0
        for block in self.blocks():
            if block.dtype.kind in "mM":
                block = (block - self.head[0]) / np.timedelta64(1, "s")
            values[start : start + len(block)] = block
            start += len(block)
        return values


NO_SAMPLES = Samples.of(tuple, 0)


def columns_of(array: Array, time: int) -> list[Samples]:
    """Return the series along the axis `time`. At most one other axis is longer than 1."""
    length, width = array.shape[time], math.prod(array.shape) // max(array.shape[time], 1)
    _limits.CHANNELS.check(width)
    across = next((i for i, size in enumerate(array.shape) if size > 1 and i != time), -1)

    # A compressed chunk of HDF5 is unpacked whole for any part of it.
    chunk = array.chunks[time] if getattr(array, "compression", None) else 0

    def source(columns: int | slice, rows: int) -> BlockReader:
        def part(edges: tuple[int, int]) -> np.ndarray:
            chosen = {time: slice(*edges), across: columns}
            return array[tuple(chosen.get(axis, 0) for axis in range(len(array.shape)))]

        # The first block is short, as often nothing more is wanted.
        starts = range(max(min(rows, _HEAD), chunk), length, max(rows, chunk))
        return BlockReader(lambda: map(part, pairwise(chain([0], starts, [length]))))

    if across < time:  # each series lies in one piece
        return [Samples(source(row, BLOCK), length) for row in range(width)]
    shared = source(slice(None), max(BLOCK // width, 1))
    return [Samples(shared, length, column) for column in range(width)]


def steps_of(values: np.ndarray) -> np.ndarray:
    """Return the differences between neighbours, in single precision to halve their memory."""
    steps = np.empty(max(len(values) - 1, 0), np.float32)
    return np.subtract(values[1:], values[:-1], out=steps, casting="same_kind")


def subsample(values: np.ndarray) -> np.ndarray:
    """Return enough of the values for a median, picked so that no period in them matters."""
    if len(values) <= BLOCK:
        return values
    return values[(np.arange(BLOCK) * (math.sqrt(5) - 1) / 2 % 1 * len(values)).astype(int)]


@dataclass(eq=False)
class Channel:
    """One series of values in a file: a signal, the time axis of others, or a repeated setting.

    Flaws are recorded rather than raised, so that a broken channel does not keep the user from
    reading a sound one. Each completes the sentence "channel 'name' ...".
    """

    name: str  # empty if the file gives none
    samples: Samples
    scope: tuple[str, ...] = ()  # the structs, group or sheet it lies in
    unit: str = ""  # if the file gives it apart from the name
    role: Literal["signal", "axis", "setting"] = "signal"
    rates: list[Rate] = field(default_factory=list)  # what the file's headers state
    axes: list["Channel"] = field(default_factory=list)  # its time and index columns
    axis_unit: str = ""  # what the file's headers say its samples are spaced in
    labels: list[str] = field(default_factory=list)  # the words that its values stand for, if any
    aliases: list[str] = field(default_factory=list)  # other names that select it
    locate: Callable[[int], str] = "sample {}".format  # where the user finds a value
    flaw: str = ""  # why the values cannot be used
    time_flaw: str = ""  # why they are not one evenly spaced time record
    missing: str = ""  # what the file has in place of the first value that is NaN here
    notes: list[str] = field(default_factory=list)  # warnings for whoever reads it
    untimed_note: str = ""  # a warning of lost samples, needless if an axis would show them

    @property
    def is_signal(self) -> bool:
        return self.role == "signal"

    @property
    def is_dated(self) -> bool:
        """Whether its values are dates or durations rather than plain numbers."""
        return self.samples.head.dtype.kind in "mM"

    @property
    def own_unit(self) -> str:
        return self.unit or split_unit(self.name)[1]

    def __len__(self) -> int:
        return len(self.samples)

    def __bool__(self) -> bool:
        return True
