"""NumPy's NPY and NPZ files."""

import math
import struct
import warnings
import zipfile
from collections.abc import Iterator
from typing import IO, cast

import numpy as np

from .. import _limits
from .._channel import Channel
from .._input import PIECE, Input, Packed, read_at
from .._libraries import parsing
from .._samples import BLOCK, RawArray
from ._arrays import Unreadable, channels_in

_PICKLED = Unreadable("holds pickled objects, which are unsafe to load, instead of numbers")


def read_npy(file: Input) -> list[Channel]:
    """Read one array, or several that were saved one after the other."""
    arrays: list[RawArray] = []
    position, size = 0, file.size
    with parsing("NPY"):
        while read_at(file.file, position, 6) == b"\x93NUMPY":
            if (array := _array_at(file.file, position, size)) is None:
                return channels_in({"": _PICKLED}, file)
            arrays.append(array)
            _limits.ITEMS.check(len(arrays))
            position = array.offset + _n_bytes(array)
    notes = [f"{size - position} bytes follow the array, and are left out."] * (position < size)
    if len(arrays) == 1:
        channels = channels_in({"": arrays[0]}, file)
    elif joined := _joined(arrays, file):
        channels = channels_in({"": joined}, file)
        notes.append(f"it holds several arrays, {len(arrays)} in all, which are joined in time.")
    else:
        channels = channels_in({f"arr_{index}": array for index, array in enumerate(arrays)}, file)
        notes.append(f"it holds several arrays, {len(arrays)} in all, which are read as channels.")
    for channel in channels:
        channel.notes += notes
    return channels


def read_npz(file: Input) -> list[Channel]:
    """Read an archive of named arrays."""
    arrays = {}
    with parsing("NPZ"):
        archive = file.stack.enter_context(zipfile.ZipFile(file.file))
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        _limits.ITEMS.check(len(members))
        _limits.BYTES.check(sum(member.file_size for member in members), "unpacked, the file")
        for member in members:
            array = _array_at(_content(archive, member, file), 0, member.file_size)
            arrays[member.filename.removesuffix(".npy")] = array or _PICKLED
    if not arrays:
        raise ValueError(
            "this is a ZIP archive, with no NumPy array and no XLSX workbook in it. Unpack it; or "
            "save an ODS, XLSB or Numbers spreadsheet as XLSX or CSV, and a PyTorch tensor as NPY."
        )
    return channels_in(arrays, file)


def _content(archive: zipfile.ZipFile, member: zipfile.ZipInfo, file: Input) -> IO[bytes]:
    def pieces() -> Iterator[bytes]:
        with archive.open(member) as content:
            yield from iter(lambda: content.read(PIECE), b"")

    lengths = struct.unpack("<26xHH", read_at(file.file, member.header_offset, 30))
    place = file.file, member.header_offset + 30 + sum(lengths)
    is_stored = member.compress_type == zipfile.ZIP_STORED
    return cast(
        IO[bytes], Packed(pieces, member.file_size, file.scratch, place if is_stored else None)
    )


def _array_at(file: IO[bytes], position: int, end: int) -> RawArray | None:
    """Return the array whose header is at a position, or None if it is pickled."""
    file.seek(position)
    major, _ = np.lib.format.read_magic(file)
    read = (
        np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
    )
    with warnings.catch_warnings(action="ignore"):  # about headers from Python 2
        shape, is_fortran, dtype = read(file)
    if dtype.hasobject:
        return None
    if major == 3 and dtype.names:  # version 2, but for the encoding
        dtype.names = tuple(name.encode("latin-1").decode() for name in dtype.names)
    array = RawArray(file, file.tell(), shape[::-1] if is_fortran else shape, dtype)
    if min(shape, default=0) < 0 or not dtype.itemsize or array.offset + _n_bytes(array) > end:
        raise EOFError(f"an array of shape {shape} does not fit in it")
    return array


def _n_bytes(array: RawArray) -> int:
    return math.prod(array.shape) * array.dtype.itemsize


def _joined(arrays: list[RawArray], file: Input) -> RawArray | None:
    """Put blocks of one type end to end, if time is their first axis."""
    if len({(one.dtype, one.shape[1:]) for one in arrays}) > 1 or not all(
        one.shape for one in arrays
    ):
        return None
    shape = (sum(array.shape[0] for array in arrays), *arrays[0].shape[1:])
    if shape[0] < max(shape):
        return None
    start = file.scratch.size
    for array in arrays:
        end = array.offset + _n_bytes(array)
        for position in range(array.offset, end, 8 * BLOCK):
            file.scratch.append(read_at(file.file, position, min(8 * BLOCK, end - position)))
    return RawArray(file.scratch.file, start, shape, arrays[0].dtype)
