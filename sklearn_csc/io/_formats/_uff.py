"""Read the time records in universal files (UFF), from data sets 58 and 58b.

A data set stands between two lines of ``-1``. Set 58 has eleven lines of fixed columns, and then
its values as text or, in 58b, as a stated number of bytes.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import chain, count
from typing import IO

import numpy as np

from .. import _limits
from .._channel import NO_SAMPLES, Channel, Field, RawArray, columns_of
from .._input import Input, Scratch, encoding_of, parsing, truncated
from .._labels import is_spectral, known_axis_unit, rate_from_printed_step, seconds_in

_MARK = re.compile(rb"^ {0,8}-1[ \t\r\0\x1a]*$", re.MULTILINE)
_SINGLE, _DOUBLE = 2, 4  # types of real ordinate
_BLANK = b" \t\r\n\0\x1a\xef\xbb\xbf"
_GLUED = re.compile(rb"(?<=[\d.])(?=[-+]\d*\.)")  # a number that fills its columns follows no space

_GENERAL, _TIME_RESPONSE = 0, 1  # function types
_UNKNOWN_AXIS, _TIME_AXIS = 0, 17  # abscissa types
_OTHER_AXES = {18: "frequency", 19: "rpm", 20: "order"}
_DIRECTIONS = ("", "X", "Y", "Z", "RX", "RY", "RZ")


class _Function:
    """The eleven lines that head a data set 58."""

    def __init__(self, lines: list[bytes]) -> None:
        texts = [line.decode(encoding_of(line), "replace") for line in lines]
        point, shape, axis = texts[5:8]
        self.title, self.entity = _label(texts[0][:80]), _label(point[30:41])
        self.kind, self.node, self.direction = map(_whole, (point[:5], point[41:51], point[51:55]))
        self.ordinate_type, self.n_stated = int(shape[:10]), int(shape[10:20])
        self.is_even = _whole(shape[20:30]) != 0
        self.step = float(shape[43:56].upper().replace("D", "E").strip() or 0)
        self.axis_kind = _whole(axis[:10])
        self.axis_label, self.axis_unit = _label(axis[25:46]), _label(axis[46:67])
        self.is_complex = self.ordinate_type not in (_SINGLE, _DOUBLE)

    @property
    def is_time_record(self) -> bool:
        is_over_time = self.kind == _GENERAL and self.axis_kind in (_UNKNOWN_AXIS, _TIME_AXIS)
        is_spectrum = self.is_complex or is_spectral(self.axis_unit)
        return not is_spectrum and (self.kind == _TIME_RESPONSE or is_over_time)

    def record(self, x: str, y: str) -> np.dtype:
        """Return the type of one value: an ordinate y, and an abscissa x unless that is even."""
        return np.dtype([("y", y)] if self.is_even else [("x", x), ("y", y)])


def _label(text: str) -> str:
    return "" if text.strip().upper() == "NONE" else text.strip()


def _whole(text: str) -> int:
    return int(text.strip() or 0)


def read_uff(file: Input) -> list[Channel]:
    """Read each time record as a channel."""
    with parsing("UFF"):
        functions = dict(_functions(file))
    if not functions:
        raise ValueError("this UFF file has no data set 58. Export the time record as UFF 58.")
    records = [function for function in functions if function.is_time_record]
    if not records:
        first = next(iter(functions))
        raise ValueError(
            f"{first.title!r} is a spectrum or another derived function (UFF function type "
            f"{first.kind}), not a time record. Export the time response."
        )
    titles = Counter(record.title for record in records)
    return [_channel(one, functions[one], titles[one.title] == 1) for one in records]


def _functions(file: Input) -> Iterator[tuple[_Function, RawArray]]:
    """Yield each function with its values. Other data sets are passed over."""
    size, counter = file.size, count(1)
    file.file.seek(0)
    while line := _line(file.file):
        if not line.strip(_BLANK):
            continue
        if line.strip(_BLANK) != b"-1":
            raise ValueError(f"text stands outside its data sets before byte {file.file.tell()}")
        kind = _line(file.file).split()
        if kind[:1] not in ([b"58"], [b"58b"], [b"58B"]):
            _read_text(file.file, None)
            continue
        _limits.CHANNELS.check(next(counter))
        one = _Function([_line(file.file) for _ in range(11)])
        yield (
            one,
            _text_values(one, file)
            if kind[0] == b"58"
            else _binary_values(one, kind, file.file, size),
        )


def _line(file: IO[bytes]) -> bytes:
    _limits.LINE.check(len(line := file.readline(_limits.LINE.most + 1)), "a line")
    return line


def _binary_values(function: _Function, kind: list[bytes], file: IO[bytes], size: int) -> RawArray:
    order, form, _, n_bytes = map(int, kind[1:5])
    if form != 2:
        raise ValueError("its numbers are not in IEEE format")
    prefix, start = "<" if order == 1 else ">", file.tell()
    y = prefix + ("f8" if function.ordinate_type == _DOUBLE else "f4")
    # The standard has the abscissa in single precision, but some writers give it the ordinate's,
    # and some state the number of bytes wrongly. The closing -1 shows which is right.
    records = [function.record(prefix + "f4", y), function.record(y, y)]
    choices = [
        (one, function.n_stated * one.itemsize) for one in records if not function.is_complex
    ]
    for record, length in [*choices, (records[0], n_bytes)]:
        file.seek(start + min(max(length, 0), size))
        if closing := re.match(rb"[\0\s]{0,80}? {4}-1[ \t\r\0\x1a]*(\n|$)", file.read(256)):
            file.seek(start + length + closing.end())
            return RawArray(file, start, (length // record.itemsize,), record)
    raise truncated("UFF", f"the values of {function.title!r} do not end where its header says")


def _text_values(function: _Function, file: Input) -> RawArray:
    start, record, stated = file.scratch.size, function.record("f8", "f8"), function.n_stated
    _read_text(file.file, file.scratch if function.is_time_record else None)
    found = (file.scratch.size - start) // record.itemsize
    values = RawArray(file.scratch.file, start, (found,), record)
    # Some writers fill the last line of a set with zeros.
    is_padded = 0 <= stated < found < stated + 6 and not values[stated:,]["y"].any()
    return replace(values, shape=(stated,)) if is_padded else values


def _read_text(file: IO[bytes], scratch: Scratch | None) -> None:
    """Read past the mark that closes a set, and put the numbers before it in `scratch`."""
    while text := file.read(2**16) + _line(file):
        if mark := _MARK.search(text):
            file.seek(mark.end() - len(text), 1)
        if scratch:
            scratch.append(_numbers(text[: mark.start()] if mark else text).tobytes())
        if mark:
            return
    raise truncated("UFF", "its last data set lacks the closing -1")


def _numbers(text: bytes) -> np.ndarray:
    try:
        return np.array(text.split(), float)
    except ValueError:
        return np.array(_GLUED.sub(b" ", text.upper().replace(b"D", b"E")).split(), float)


def _channel(record: _Function, values: RawArray, has_own_title: bool) -> Channel:
    point = _point(record)
    name = record.title if has_own_title and record.title else point or record.title
    *times, samples = (columns_of(Field(values, key), 0) for key in values.dtype.names or ())
    channel = Channel(name, (samples or [NO_SAMPLES])[0], aliases=[point, record.entity])
    if (found := values.shape[0]) != record.n_stated:
        channel.flaw = (
            f"is truncated or damaged: it has {found} samples, its header says {record.n_stated}"
        )
    labels = record.axis_unit, record.axis_label, _OTHER_AXES.get(record.axis_kind, "")
    channel.axis_unit = unit = known_axis_unit(labels) or "s"
    channel.axes = [Channel("abscissa", x, unit=unit, role="axis") for x in chain(*times)]
    if record.is_even and (seconds := seconds_in(unit)) and 1e-15 < record.step < 1e15:
        step = Decimal(np.format_float_scientific(record.step, min_digits=5))
        channel.rates = [rate_from_printed_step(step, seconds, f"the abscissa increment {step}")]
    return channel


def _point(record: _Function) -> str:
    """Name the measuring point, such as ``"Motor 3 +Z"``."""
    parts = [record.entity, str(record.node or "")]
    if 0 < abs(record.direction) < len(_DIRECTIONS):
        parts.append(("+" if record.direction > 0 else "-") + _DIRECTIONS[abs(record.direction)])
    point = " ".join(filter(None, parts))
    return f"node {point}" if point.isdigit() else point  # so that it is not taken for a position
