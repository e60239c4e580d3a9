"""Read MATLAB's MAT files up to version 7.

SciPy loads each variable whole, and crashes the process on deep nesting and on broken elements.
So versions 5 to 7 are walked here, and their arrays left in place.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from typing import IO, cast

import numpy as np

from .. import _limits
from .._channel import Channel, RawArray
from .._input import PIECE, Input, Packed, parsing, read_at
from ._arrays import Unreadable, channels_in

# Types of element, and classes of array.
_NUMBERS = dict(zip((1, 2, 3, 4, 5, 6, 7, 9, 12, 13), "bBhHiIfdqQ", strict=True))
_MATRIX, _COMPRESSED, _UTF32 = 14, 15, 18
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_LOGICAL, _COMPLEX = 0x200, 0x800  # flags
_LONGEST_TEXT = 2**16  # bytes

MATLAB_OBJECT = Unreadable("is a MATLAB object, such as a table, instead of a plain array", True)


@dataclass
class _Cursor:
    """Reads data elements one after the other. Each has a type, a size, and that many bytes.

    The size of an array is trusted only to skip it, as Octave overstates that of short texts.
    """

    file: IO[bytes]
    order: str
    position: int
    end: int

    def enter(self) -> tuple[int, int]:
        """Move past an element's tag, and return its type and size."""
        at = self.position
        kind, size = struct.unpack(self.order + "II", read_at(self.file, at, 8))
        is_small = kind > 0xFFFF  # it keeps its size and its data in these 8 bytes
        kind, size = (kind & 0xFFFF, kind >> 16) if is_small else (kind, size)
        self.position += 4 if is_small else 8
        is_known = kind in _NUMBERS or _MATRIX <= kind <= _UTF32
        if not is_known or size > (4 if is_small else self.end - self.position):
            raise ValueError(f"the data element at byte {at} is broken")
        return kind, size

    def skip(self) -> tuple[int, int, int]:
        """Move past a whole element, and return its type and its data's position and size."""
        at, (kind, size) = self.position, self.enter()
        start = self.position
        self.position += size + (0 if kind == _COMPRESSED else (at - start - size) % 8)
        return kind, start, size

    def array(self, shape: tuple[int, ...]) -> RawArray:
        kind, start, size = self.skip()
        dtype = np.dtype(self.order + _NUMBERS[kind])
        if math.prod(shape) * dtype.itemsize != size:
            raise ValueError(f"the data element at byte {start - 8} has the wrong size")
        return RawArray(self.file, start, shape, dtype)

    def integers(self) -> list[int]:
        _, start, size = self.skip()
        data = read_at(self.file, start, min(size, _LONGEST_TEXT))
        return np.frombuffer(data, self.order + "i4").tolist()

    def text(self) -> str:
        kind, start, size = self.skip()
        wide = {4: "utf-16", 17: "utf-16", _UTF32: "utf-32"}.get(kind)
        encoding = wide + ("-le" if self.order == "<" else "-be") if wide else "utf-8"
        return read_at(self.file, start, min(size, _LONGEST_TEXT)).decode(encoding, "replace")


def read_mat5(file: Input) -> list[Channel]:
    """Read variables, structs and cells."""
    variables, counter, total = {}, count(1), 0
    with parsing("MAT"):
        order = {b"IM": "<", b"MI": ">"}[read_at(file.file, 126, 2)]
        top = _Cursor(file.file, order, 128, file.size)
        while top.position + 8 <= top.end:
            kind, start, size = top.skip()
            cursor = replace(top, position=start - 8, end=start + size)
            if kind == _COMPRESSED:
                pieces = partial(_inflate, file.file, start, start + size)
                size = 8 + struct.unpack_from(order + "4xI", next(pieces(8)))[0]
                content = cast(IO[bytes], Packed(pieces, size, file.scratch))
                cursor = _Cursor(content, order, 0, size)
            _limits.BYTES.check(total := total + size, "unpacked, the file")
            name, value = _variable(cursor, 1, counter)
            if name:  # the one without holds the insides of objects
                variables[name] = value
    return channels_in(variables, file)


def read_mat4(file: Input) -> list[Channel]:
    """Read the plain matrices of the oldest version."""
    from scipy.io import loadmat

    file.file.seek(0)
    with parsing("MAT"):
        if 0 not in file.file.read(4):  # SciPy would take it for a later version
            raise ValueError("it has no header")
        try:
            variables = loadmat(file.file)
        except MemoryError:
            if file.size > 2**24:
                raise
            raise ValueError("it states a matrix that is larger than itself") from None
    arrays = {name: one for name, one in variables.items() if isinstance(one, np.ndarray)}
    return channels_in(arrays, file)


def _inflate(file: IO[bytes], start: int, end: int, size: int = PIECE) -> Iterator[bytes]:
    stream = zlib.decompressobj()
    for position in range(start, end, PIECE):
        data = read_at(file, position, min(PIECE, end - position))
        while not stream.eof and (piece := stream.decompress(data, size)):
            yield piece
            data = stream.unconsumed_tail
    if not stream.eof:
        raise EOFError(f"the compressed element at byte {start - 8} is incomplete")


def _variable(cursor: _Cursor, depth: int, counter: Iterator[int]) -> tuple[str, object]:
    """Return an array's name, and its value as a dict, a list, a string or an array."""
    _limits.NESTING.check(depth)
    _limits.ITEMS.check(next(counter))
    kind, size = cursor.enter()
    if kind != _MATRIX:
        raise ValueError(f"the data element at byte {cursor.position - 8} is no array")
    if not size:
        return "", []
    end, flags = cursor.position + size, cursor.integers()[0]
    kind = flags & 0xFF
    shape, name = () if kind == _OPAQUE else tuple(cursor.integers()), cursor.text()
    if min(shape, default=0) < 0:
        raise ValueError(f"{name!r} has the shape {shape}")
    if kind in (_CELL, _STRUCT, _OBJECT):
        _limits.ITEMS.check(math.prod(shape), repr(name))
        fields = [""] if kind == _CELL else _field_names(cursor, kind)
        records = [
            {field: _variable(cursor, depth + 1, counter)[1] for field in fields}
            for _ in range(math.prod(shape) if fields else 0)
        ]
        order = np.arange(len(records)).reshape(shape[::-1]).T.flat if records else ()  # by rows
        items = [records[index][""] if kind == _CELL else records[index] for index in order]
        return name, items[0] if len(items) == 1 else items
    if kind == _CHAR and cursor.position < end:
        text = cursor.text()
        return name, text if shape[0] == 1 else []
    value: object = []
    if kind == _OPAQUE:
        value = MATLAB_OBJECT
    elif kind not in (_SPARSE, _FUNCTION) and all(shape) and not flags & _LOGICAL:
        value = np.broadcast_to(0j, shape) if flags & _COMPLEX else cursor.array(shape[::-1])
    cursor.position = end
    return name, value


def _field_names(cursor: _Cursor, kind: int) -> list[str]:
    if kind == _OBJECT:
        cursor.skip()  # the name of its class
    (length,), (_, start, size) = cursor.integers(), cursor.skip()
    starts = range(0, size, max(length, 1))
    _limits.ITEMS.check(len(starts))
    packed = read_at(cursor.file, start, size)
    found = [packed[i : i + length].partition(b"\0")[0].decode(errors="replace") for i in starts]
    is_unique = len(set(found)) == len(found)
    return found if is_unique else [f"{name} #{i}" for i, name in enumerate(found)]
