"""Find the signals and their rates among named arrays, and read NumPy's files of such arrays.

The readers of MAT, HDF5, NPY and NPZ files all describe their content as a tree of dicts, lists,
strings and arrays that are not yet loaded. `channels_in` turns that tree into channels.
"""

import math
import re
import struct
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import IO, Any, cast

import numpy as np

from .. import _limits
from .._channel import BLOCK, NO_SAMPLES, Array, Channel, Field, RawArray, Samples, columns_of
from .._columns import mark_signals
from .._input import PIECE, Input, Packed, parsing, read_at
from .._labels import AXIS_UNIT_NAME, RATE_OR_STEP, Rate, is_named, rates_from_scalar, words

Scope = tuple[str, ...]
Scalars = list[tuple[Scope, str, object]]

_LEAST_SIGNAL = 16  # a shorter vector beside a long one lists settings, such as fault frequencies
_AXIS_STRUCT = r"x ?(values|axis)|abscissa"
_SCALE = r"scal(e|ing)( ?factor)?"
_CHANNEL_NAMES = r"(channel|column) ?(name|label)s|channels|columns|labels|names"


@dataclass(frozen=True)
class Unreadable:
    """Stands for a variable that may hold a signal but cannot be loaded."""

    flaw: str
    is_object: bool = False  # such as a date or a string, so beside a signal it is only warned of


@dataclass(frozen=True)
class Annotated:
    """An array with attributes that speak of it alone."""

    array: Array
    attributes: Mapping[str, Any] = field(default_factory=dict)


_PICKLED = Unreadable("holds pickled objects, which are unsafe to load, instead of numbers", True)


def channels_in(variables: Mapping[str, object], file: Input) -> list[Channel]:
    """Return the series in a tree of dicts, lists, strings and arrays."""
    columns: list[Channel] = []
    objects: list[Channel] = []
    scalars: Scalars = []
    for path, value in _leaves(variables, ()):
        scope, name = path[:-1], path[-1]
        if isinstance(value, Unreadable):
            unread = Channel(name, NO_SAMPLES, scope, flaw=value.flaw)
            (objects if value.is_object else columns).append(unread)
        elif not isinstance(value, Annotated):
            scalars.append((scope, name, value))
        elif (size := math.prod(value.array.shape)) == 1:
            with parsing():
                single = value.array[(0,) * len(value.array.shape)]
            scalars.append((scope, name, np.asarray(single)[()]))
        elif size and value.array.dtype.kind in "iufcmM":
            columns += _columns(name, value, scope)
            _limits.CHANNELS.check(len(columns))
    longest = max(map(len, columns), default=0)
    lists = [one for one in columns if 0 < len(one) < min(_LEAST_SIGNAL, longest / 10)]
    for column in lists:
        column.role = "axis"
    columns = [column for column in columns if column.is_signal]
    _apply_scalars(columns, scalars)
    unrelated = _unrelated(columns, file.options.names)
    marked = mark_signals([one for one in columns if one not in unrelated])
    numbers = [  # so that one can be asked for, such as the speed
        Channel(name, columns_of(np.array([number]), time=0)[0], scope, role="setting")
        for scope, name, value in scalars[: _limits.CHANNELS.most]
        if (number := _as_number(value)) is not None
    ]
    if any(one.is_signal for one in marked):
        file.notes += [f"{one.name!r} is left out: it {one.flaw}." for one in objects]
        objects = []
    return marked + list(unrelated) + objects + lists + numbers


def _unrelated(columns: list[Channel], wanted: Sequence[str]) -> dict[Channel, None]:
    """Return the series that need not be opened, given the names of all that are `wanted`.

    One of another length can be neither their time axis nor their key, but it may repeat a rate.
    """
    names = [re.split("[./]", name)[-1] for name in wanted]
    lengths = [{len(one) for one in columns if name in (one.name, *one.aliases)} for name in names]
    needed = set().union(*lengths)
    others = [one for one in columns if len(one) not in needed] if names and all(lengths) else []
    return dict.fromkeys(one for one in others if not is_named(one.name, RATE_OR_STEP))


def _as_number(value: object) -> float | None:
    """Attributes come as text."""
    try:
        return float(str(value))
    except ValueError:
        return None


def _leaves(node: Any, path: Scope) -> Iterator[tuple[Scope, object]]:
    _limits.NESTING.check(len(path))
    if hasattr(node, "dtype"):
        node = Annotated(node)
    if isinstance(node, Annotated) and (names := node.array.dtype.names):
        node = {**node.attributes, **{name: Field(node.array, name) for name in names}}
    if isinstance(node, Mapping):
        for name, child in node.items():
            yield from _leaves(child, (*path, _own_name(node, name)) if name or not path else path)
    elif isinstance(node, list):
        for index, child in enumerate(node):
            yield from _leaves(child, (*path[:-1], f"{path[-1]}[{index}]"))
    else:
        yield path, node


def _own_name(struct: Mapping[str, object], field: str) -> str:
    """Call the ``Data`` of a struct by the struct's ``Name``, as loggers' exports intend."""
    name = struct.get("Name", struct.get("name"))
    return name if isinstance(name, str) and name and is_named(field, "data|values") else field


def _columns(name: str, value: Annotated, scope: Scope) -> list[Channel]:
    """Split an array into series, time being its longer axis."""
    array, flaw = value.array, ""
    shape = tuple(size for size in array.shape if size > 1)
    if array.dtype.kind == "c":
        flaw = "holds complex numbers, but a signal must be real"
    elif len(shape) > 2 or (len(shape) == 2 and shape[0] == shape[1]):
        flaw = f"has shape {shape}; a signal is a vector, or a matrix with one longer axis"
    if flaw:
        return [Channel(name, Samples.of(tuple, max(shape)), scope, flaw=flaw)]
    series = columns_of(array, time=array.shape.index(max(shape)))
    names = plain = [f"{name}[{i}]" if name and shape[1:] else name for i in range(len(series))]
    unit, notes = "", []
    for key, item in value.attributes.items():
        if isinstance(item, list) and len(item) == len(series) and is_named(key, _CHANNEL_NAMES):
            names = item
        elif is_named(key, "units?"):
            unit = unit or str(item).partition(" since ")[0]  # as netCDF gives a time
        elif is_named(key, _SCALE) and _as_number(item) not in (None, 1):
            notes.append(f"{name!r} has the attribute {key} = {item}, which is not applied.")
    columns = [
        Channel(own, samples, scope, unit, aliases=[name, other], notes=list(notes))
        for own, other, samples in zip(names, plain, series, strict=True)
    ]
    _apply_scalars(columns, [((), key, item) for key, item in value.attributes.items()])
    return columns


def _apply_scalars(columns: list[Channel], scalars: Scalars) -> None:
    """Give each column the rates stated nearest to it, leaving out those beside other columns."""
    occupied = {one.scope[:depth] for one in columns for depth in range(len(one.scope) + 1)} | {()}
    owners = {column: _owners(column.name) for column in columns}
    whole = {each[0] for each in owners.values() if each}  # `x_fs` is for `x`, not for `x_down`
    owners = {one: each[:1] + [o for o in each if o not in whole] for one, each in owners.items()}
    names = {""}.union(*owners.values())

    def nearest_scope(scope: Scope) -> Scope:
        return scope if scope in occupied else nearest_scope(scope[:-1])

    units = {
        nearest_scope(scope): value
        for scope, name, value in scalars
        if isinstance(value, str) and _is_axis_unit(scope, name)
    }
    stated: dict[tuple[Scope, str], list[Rate]] = {}
    for scope, name, value in scalars:
        owner, label = _owner(name, names)
        if scope and is_named(scope[-1], _AXIS_STRUCT) and is_named(name, "increment|delta|step"):
            label = "x increment"
        rates = rates_from_scalar(label, value, units.get(nearest_scope(scope), ""))
        rates = [replace(rate, source=f"{name!r} = {value}") for rate in rates] if owner else rates
        stated.setdefault((nearest_scope(scope), owner), []).extend(rates)
    # In "x, fs, y, fs_new" nothing shows which signal was resampled.
    unclaimed = [r for (_, owner), rates in stated.items() if owner not in names for r in rates]
    unclaimed = [r for r in unclaimed if not r.loose] if len(set(map(len, columns))) > 1 else []
    for column in columns:
        scopes = [column.scope[:depth] for depth in reversed(range(len(column.scope) + 1))]
        found = (stated.get((scope, owner)) for owner in (*owners[column], "") for scope in scopes)
        column.rates = column.rates or next(filter(None, found), [])
        column.axis_unit = column.axis_unit or next(filter(None, map(units.get, scopes)), "")
        if unclaimed and column.rates and not unclaimed[0].agrees_with(column.rates[0]):
            column.notes.append(f"using {column.rates[0]}, but {unclaimed[0]} may be meant.")


def _is_axis_unit(scope: Scope, name: str) -> bool:
    in_axis = any(is_named(part, _AXIS_STRUCT) for part in scope)
    return is_named(name, AXIS_UNIT_NAME) or (in_axis and is_named(name, "label|units?"))


def _parts(name: str) -> list[str]:
    return re.findall(r"\d+|[^\d ]+", words(name[:200]))


def _owners(name: str) -> list[str]:
    """Return what a rate's name may contain to be this column's: the ends of its own name.

    The longest come first. Thus ``x_down`` takes ``x_down_fs``, else ``fs_down`` or ``fs_x``.
    """
    parts = _parts(re.sub(r"\[\d+\]$", "", name))
    ends = (end for n in range(len(parts), 0, -1) for end in (parts[-n:], parts[:n]))
    return list(map(" ".join, ends))


def _owner(name: str, owners: set[str]) -> tuple[str, str]:
    """Split a name such as ``rpm_fs`` or ``fs2`` into the part of a column and of a setting."""
    parts, splits = _parts(name), []
    for cut in () if rates_from_scalar(name, 0.5) else range(1, len(parts)):
        front, back = " ".join(parts[:cut]), " ".join(parts[cut:])
        splits += [
            each for each in ((front, back), (back, front)) if rates_from_scalar(each[1], 0.5)
        ]
    return max(splits, key=lambda each: each[0] in owners, default=("", name))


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
    if position < size:
        file.notes.append(f"{size - position} bytes follow the array, and are left out.")
    if len(arrays) == 1:
        return channels_in({"": arrays[0]}, file)
    joined, numbered = _joined(arrays, file), {f"arr_{i}": one for i, one in enumerate(arrays)}
    how = "joined in time" if joined else "read as channels"
    file.notes.append(f"it holds several arrays, {len(arrays)} in all, which are {how}.")
    return channels_in({"": joined} if joined else numbered, file)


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
    read = getattr(np.lib.format, f"read_array_header_{min(major, 2)}_0")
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
    kinds = {(one.dtype, one.shape[1:]) for one in arrays}
    if len(kinds) > 1 or not all(one.shape for one in arrays):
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
