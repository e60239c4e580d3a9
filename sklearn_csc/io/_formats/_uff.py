"""Read the time records in universal files (UFF), from data sets 58 and 58b.

A data set stands between two lines of ``-1``. Set 58 has eleven lines of fixed columns, and then
its values as text or, in 58b, as a stated number of bytes.
"""

import re
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from typing import IO

import numpy as np

from .. import _limits
from .._channel import NO_SAMPLES, Channel, Field, RawArray, Samples, columns_of
from .._input import Input, Scratch, encoding_of, parsing, truncated
from .._labels import is_not_time, is_spectral, rate_from_printed_step, seconds_in

_MARK = re.compile(rb"^ {0,8}-1[ \t\r\0\x1a]*$", re.MULTILINE)
_SINGLE, _DOUBLE = 2, 4  # types of real ordinate
_BLANK = b" \t\r\n\0\x1a\xef\xbb\xbf"
_GLUED = re.compile(
    rb"(?<=[\d.])(?=[-+]\d*\.)"
)  # a number that fills its columns has no space before it

_GENERAL, _TIME_RESPONSE = 0, 1  # function types
_UNKNOWN_AXIS, _TIME_AXIS = 0, 17  # abscissa types
_OTHER_AXES = {18: "frequency", 19: "rpm", 20: "order"}
_DIRECTIONS = ("", "X", "Y", "Z", "RX", "RY", "RZ")


@dataclass
class Function:
    """One data set 58."""

    title: str
    kind: int
    entity: str
    node: int
    direction: int
    ordinate_type: int
    n_stated: int
    is_even: bool
    step: float
    axis_kind: int
    axis_label: str
    axis_unit: str
    n_found: int = 0
    values: RawArray | None = None  # records with the field y, and x unless it is even

    @property
    def is_complex(self) -> bool:
        return self.ordinate_type not in (_SINGLE, _DOUBLE)

    def record(self, x: str, y: str) -> np.dtype:
        return np.dtype([("y", y)] if self.is_even else [("x", x), ("y", y)])


def read_functions(file: Input) -> list[Function]:
    """Return the functions in the file's order. Other data sets are passed over."""
    functions, size = [], file.size
    file.file.seek(0)
    while line := _line(file.file):
        if not line.strip(_BLANK):
            continue
        if line.strip(_BLANK) != b"-1":
            raise ValueError(
                f"this UFF file is damaged: {line[:40].decode('latin-1')!r}, before byte "
                f"{file.file.tell()}, stands outside its data sets. Copy or export it again."
            )
        kind = _line(file.file).split()
        if kind[:1] not in ([b"58"], [b"58b"], [b"58B"]):
            _read_text(file.file, None)
            continue
        with parsing("UFF"):
            functions.append(function := _header([_line(file.file) for _ in range(11)]))
        _limits.CHANNELS.check(len(functions))
        if kind[0] != b"58":
            _find_binary(function, kind, file.file, size)
        elif function.is_complex:
            _read_text(file.file, None)
        else:
            _find_text(function, file)
    return functions


def _line(file: IO[bytes]) -> bytes:
    _limits.LINE.check(len(line := file.readline(_limits.LINE.most + 1)), "a line")
    return line


def _header(lines: list[bytes]) -> Function:
    title, _, _, _, _, point, shape, axis, *_ = (
        line.decode(encoding_of(line), "replace") for line in lines
    )

    def label(text: str) -> str:
        return "" if text.strip().upper() == "NONE" else text.strip()

    def whole(text: str) -> int:
        return int(text.strip() or 0)

    return Function(
        title=label(title[:80]),
        kind=whole(point[:5]),
        entity=label(point[30:41]),
        node=whole(point[41:51]),
        direction=whole(point[51:55]),
        ordinate_type=int(shape[:10]),
        n_stated=int(shape[10:20]),
        is_even=whole(shape[20:30]) != 0,
        step=float(shape[43:56].upper().replace("D", "E").strip() or 0),
        axis_kind=whole(axis[:10]),
        axis_label=label(axis[25:46]),
        axis_unit=label(axis[46:67]),
    )


def _find_binary(function: Function, kind: list[bytes], file: IO[bytes], size: int) -> None:
    with parsing("UFF"):
        order, form, _, n_bytes = map(int, kind[1:5])
        if form != 2:
            raise ValueError("its numbers are not in IEEE format")
    prefix, start = "<" if order == 1 else ">", file.tell()
    y = prefix + ("f8" if function.ordinate_type == _DOUBLE else "f4")
    # The standard has the abscissa in single precision; some writers give it the ordinate's.
    records = [function.record(prefix + "f4", y), function.record(y, y)]
    if function.is_complex:
        choices = [(records[0], n_bytes)]
    else:  # and some state the number of bytes wrongly
        choices = [(record, function.n_stated * record.itemsize) for record in records]
        choices += [(records[0], n_bytes)]
    for record, length in choices:
        file.seek(start + min(max(length, 0), size))
        if closing := re.match(rb"[\0\s]{0,80}? {4}-1[ \t\r\0\x1a]*(\n|$)", file.read(256)):
            file.seek(start + length + closing.end())
            function.n_found = length // record.itemsize
            function.values = RawArray(file, start, (function.n_found,), record)
            return
    raise truncated("UFF", f"the values of {function.title!r} do not end where its header says")


def _find_text(function: Function, file: Input) -> None:
    start, record = file.scratch.size, function.record("f8", "f8")
    _read_text(file.file, file.scratch)
    found = (file.scratch.size - start) // record.itemsize
    values = RawArray(file.scratch.file, start, (found,), record)
    # Some writers fill the last line of a set with zeros.
    is_padded = (
        0 <= function.n_stated < found < function.n_stated + 6
        and not values[function.n_stated :,]["y"].any()
    )
    function.n_found = function.n_stated if is_padded else found
    function.values = RawArray(file.scratch.file, start, (function.n_found,), record)


def _read_text(file: IO[bytes], scratch: Scratch | None) -> None:
    """Read past the mark that closes a set, and put the numbers before it in `scratch`."""
    while text := file.read(2**16) + _line(file):
        if mark := _MARK.search(text):
            file.seek(mark.end() - len(text), 1)
        if scratch:
            with parsing("UFF"):
                scratch.append(_numbers(text[: mark.start()] if mark else text).tobytes())
        if mark:
            return
    raise truncated("UFF", "its last data set lacks the closing -1")


def _numbers(text: bytes) -> np.ndarray:
    try:
        return np.array(text.split(), float)
    except ValueError:
        return np.array(_GLUED.sub(b" ", text.upper().replace(b"D", b"E")).split(), float)


def read_uff(file: Input) -> list[Channel]:
    """Read each time record as a channel."""
    functions = read_functions(file)
    if not functions:
        raise ValueError("this UFF file has no data set 58. Export the time record as UFF 58.")
    records = [function for function in functions if _is_time_record(function)]
    if not records:
        raise ValueError(
            f"{functions[0].title!r} is a spectrum or another derived function (UFF function "
            f"type {functions[0].kind}), not a time record. Export the time response."
        )
    titles = Counter(record.title for record in records)
    return [_channel(record, titles[record.title] == 1) for record in records]


def _is_time_record(function: Function) -> bool:
    if function.is_complex or is_spectral(function.axis_unit):
        return False
    over_time = function.axis_kind in (_UNKNOWN_AXIS, _TIME_AXIS)
    return function.kind == _TIME_RESPONSE or (function.kind == _GENERAL and over_time)


def _channel(record: Function, has_own_title: bool) -> Channel:
    point = _point(record)
    name = record.title if has_own_title and record.title else point or record.title
    channel = Channel(name, NO_SAMPLES, aliases=[point, record.entity])
    if record.n_found != record.n_stated or record.values is None:
        channel.flaw = (
            f"is truncated or damaged: it has {record.n_found} samples, its header says "
            f"{record.n_stated}"
        )
        return channel
    channel.samples = _field(record, "y")
    labels = record.axis_unit, record.axis_label, _OTHER_AXES.get(record.axis_kind, "")
    known = (text for text in labels if seconds_in(text) or is_not_time(text) or is_spectral(text))
    channel.axis_unit = next(known, "s")
    seconds = seconds_in(channel.axis_unit)
    if not record.is_even:
        channel.axes = [
            Channel("abscissa", _field(record, "x"), unit=channel.axis_unit, role="axis")
        ]
    elif seconds and 1e-15 < record.step < 1e15:
        step = Decimal(np.format_float_scientific(record.step, min_digits=5))
        channel.rates = [rate_from_printed_step(step, seconds, f"the abscissa increment {step}")]
    return channel


def _field(record: Function, name: str) -> Samples:
    return (
        columns_of(Field(record.values, name), time=0)[0]
        if record.values and record.n_found
        else NO_SAMPLES
    )


def _point(record: Function) -> str:
    """Name the measuring point, such as ``"Motor 3 +Z"``."""
    parts = [record.entity, str(record.node or "")]
    if 0 < abs(record.direction) < len(_DIRECTIONS):
        parts.append(("+" if record.direction > 0 else "-") + _DIRECTIONS[abs(record.direction)])
    point = " ".join(filter(None, parts))
    return f"node {point}" if point.isdigit() else point  # so that it is not taken for a position
