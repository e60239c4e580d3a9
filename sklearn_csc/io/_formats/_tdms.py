"""Read National Instruments TDMS files.

npTDMS reads the samples. It keeps only the last value of each property, so a change of rate or a
gap between segments would pass unseen. The segments' headers are therefore read here as well.
"""

import math
import re
import struct
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from io import BytesIO
from logging import LogRecord
from typing import IO, Any

from .._channel import Channel, Samples
from .._columns import mark_signals
from .._input import Input, guarded, parsing, read_at, require, truncated
from .._labels import Rate, is_not_time, is_spectral, rates_from_scalar, seconds_in

_LEAD_IN = 28  # bytes before each segment: tag, flags, version and two offsets
_HAS_METADATA, _NEW_LIST, _BIG_ENDIAN = 1 << 1, 1 << 2, 1 << 6
_UNFINISHED = 2**64 - 1
_NO_DATA, _AS_BEFORE = 0xFFFFFFFF, 0
_DAQMX_SCALER = {0x1269: 20, 0x126A: 17, 0x1369: 17}  # bytes, by the kind of index
_STRING, _TIME = 0x20, 0x44
_FORMATS = dict(zip(range(1, 11), "bhiqBHIQfd", strict=True)) | {
    0x0B: "16s", 0x19: "f", 0x1A: "d", 0x21: "?", _TIME: "16s", 0x08000C: "8s", 0x10000D: "16s",
}  # fmt: skip
_FIELDS = {"wf_increment": "step", "wf_start_time": "start", "wf_start_offset": "offset"}

_MOST_SLIP = 0.01  # of a segment's duration: a computer's clock may be that far off


@dataclass(frozen=True)
class Timing:
    """A channel's waveform properties from the sample at `position` on."""

    position: int = 0
    step: float = 0.0
    start: float = 0.0  # seconds since 1904
    offset: float = 0.0


@dataclass(frozen=True)
class _Index:
    """How much of a channel is in one chunk. DAQmx channels share their bytes."""

    n_values: int
    n_bytes: int
    is_shared: bool = False


class _Metadata:
    """Reads the fields of one segment's metadata."""

    def __init__(self, data: bytes, order: str) -> None:
        self._data, self._order = BytesIO(data), order

    def take(self, form: str) -> Any:
        return struct.unpack(self._order + form, self._data.read(struct.calcsize("=" + form)))[0]

    def string(self) -> str:
        return self._data.read(self.take("I")).decode(errors="replace")

    def index(self, header: int) -> _Index:
        kind, _, n_values = self.take("I"), self.take("I"), self.take("Q")
        if header in _DAQMX_SCALER:
            self._data.read(self.take("I") * _DAQMX_SCALER[header])
            return _Index(
                n_values, n_values * sum(self.take("I") for _ in range(self.take("I"))), True
            )
        if kind == _STRING:
            return _Index(n_values, self.take("Q"))
        return _Index(n_values, n_values * struct.calcsize("=" + _FORMATS[kind]))

    def timing(self) -> dict[str, Any]:
        """Read an object's properties, and return those that time it."""
        found = {}
        for _ in range(self.take("I")):
            name, kind = self.string(), self.take("I")
            value: Any = self.string() if kind == _STRING else self.take(_FORMATS[kind])
            if kind == _TIME:
                whole = int.from_bytes(
                    value, "little" if self._order == "<" else "big", signed=True
                )
                value = whole / 2**64
            if name in _FIELDS and isinstance(value, int | float):
                found[_FIELDS[name]] = value
        return found


def read_timings(file: IO[bytes], size: int) -> dict[str, list[Timing]]:
    """Return each channel's timing at every segment that states any, by the channel's path."""
    timings: dict[str, list[Timing]] = defaultdict(list)
    counts: Counter[str] = Counter()
    known: dict[str, _Index] = {}
    active: dict[str, _Index] = {}
    for flags, metadata, n_bytes in _segments(file, size):
        with parsing("TDMS"):
            active = {} if flags & _NEW_LIST and flags & _HAS_METADATA else active
            for _ in range(metadata.take("I") if flags & _HAS_METADATA else 0):
                path, header = metadata.string(), metadata.take("I")
                if header == _NO_DATA:
                    active.pop(path, None)
                else:
                    active[path] = known[path] = (
                        known[path] if header == _AS_BEFORE else metadata.index(header)
                    )
                if stated := metadata.timing():
                    last = timings[path][-1] if timings[path] else Timing()
                    timings[path].append(replace(last, position=counts[path], **stated))
        chunk = sum(one.n_bytes for one in active.values() if not one.is_shared)
        chunk += max((one.n_bytes for one in active.values() if one.is_shared), default=0)
        for path, index in active.items() if chunk else ():
            counts[path] += index.n_values * n_bytes // chunk
    return timings


def _segments(file: IO[bytes], size: int) -> Iterator[tuple[int, _Metadata, int]]:
    """Yield each segment's flags, its metadata and the size of its samples."""
    position = 0
    while position < size:
        lead_in = read_at(file, position, _LEAD_IN).ljust(_LEAD_IN, b"\0")
        if not lead_in.startswith(b"TDSm"):
            raise ValueError(
                f"this TDMS file is damaged: no segment begins at byte {position}. Copy or export "
                "it again."
            )
        order = ">" if lead_in[4] & _BIG_ENDIAN else "<"
        length, described = struct.unpack_from(order + "QQ", lead_in, 12)
        if length == _UNFINISHED:  # the logger was stopped; npTDMS reads to the end, and warns
            length = size - position - _LEAD_IN
            if length < described:
                return
        if position + _LEAD_IN + max(length, described) > size:
            raise truncated("TDMS", f"it ends at byte {size}, in the middle of a segment")
        yield lead_in[4], _Metadata(file.read(described), order), length - described
        position += _LEAD_IN + length


def read_tdms(file: Input) -> list[Channel]:
    """Read the numeric channels of all groups, with their scaling applied."""
    nptdms, scaling = require("nptdms", "TDMS"), require("nptdms.scaling", "TDMS")
    timings = read_timings(file.file, file.size)
    columns: list[Channel] = []
    logged = file.stack.enter_context(_log_taken_over())
    file.file.seek(0)
    # Given an open file, npTDMS does not consult an index file, which may be out of date.
    with parsing("TDMS"):
        root = nptdms.TdmsFile.open(file.file)
        for group in root.groups():
            for channel in group.channels():
                if len(channel) > 1 and channel.dtype.kind in "iufM":
                    levels = [channel.properties, group.properties, root.properties]
                    columns.append(column := _column(channel, group.name, levels))
                    _check_timing(column, timings.get(channel.path, []))
                    if (scale := _scale_type(levels)) and scaling.get_scaling(*levels) is None:
                        column.notes.append(
                            f"channel {column.name!r} has a scale of type {scale!r}, which cannot "
                            "be applied: its values are raw counts."
                        )
    for column in columns:
        column.notes += logged
    return mark_signals(columns)


@contextmanager
def _log_taken_over() -> Iterator[list[str]]:
    """Collect what npTDMS would print. Of a scale we warn ourselves, with the channel's name."""
    messages = []

    def keep(record: LogRecord) -> bool:
        if record.name != "nptdms.scaling":
            messages.append(f"npTDMS reports: {record.getMessage()}")
        return False

    printer = require("nptdms.log", "TDMS").log_manager.console_handler
    printer.addFilter(keep)
    try:
        yield messages
    finally:
        printer.removeFilter(keep)


def _column(channel: Any, group: str, levels: list[Mapping[str, object]]) -> Channel:
    blocks = guarded("TDMS", lambda: (chunk[:] for chunk in channel.data_chunks()))
    column = Channel(channel.name, Samples.of(blocks, len(channel)), (group,))
    column.unit = str(levels[0].get("unit_string", ""))
    unit, name = (str(levels[0].get(key, "")) for key in ("wf_xunit_string", "wf_xname"))
    is_other = not seconds_in(unit) and (is_not_time(name) or is_spectral(name))
    column.axis_unit = name if is_other else unit
    column.rates = next(filter(None, (_rates(level, column.axis_unit) for level in levels)), [])
    return column


def _rates(properties: Mapping[str, object], axis_unit: str) -> list[Rate]:
    """A waveform's increment is in seconds unless the file says otherwise."""
    return [
        rate
        for name, value in properties.items()
        for rate in rates_from_scalar(name, value, axis_unit or "s" * (name == "wf_increment"))
    ]


def _scale_type(levels: list[Mapping[str, object]]) -> str:
    """Name the scale that is still to be applied, if any. npTDMS only logs one it does not know."""
    unscaled = [
        level
        for level in levels
        if level.get("NI_Scaling_Status") != "scaled" and level.get("NI_Number_Of_Scales") != 0
    ]
    types = [
        str(level[key])
        for level in unscaled
        for key in level
        if re.fullmatch(r"NI_Scale\[\d+\]_Scale_Type", key)
    ]
    return ", ".join(types)


def _check_timing(column: Channel, timings: list[Timing]) -> None:
    """Check that each segment that restates the step or the start goes on from the last."""
    seconds, last = seconds_in(column.axis_unit) or 1, None
    for timing in timings:
        has_steps = last and timing.position and timing.step and last.step
        if last and has_steps and not math.isclose(timing.step, last.step, rel_tol=1e-6):
            column.time_flaw = (
                f"changes its rate at sample {timing.position}: wf_increment goes from "
                f"{last.step:.6g} to {timing.step:.6g}"
            )
            return
        start = timing.start + timing.offset * seconds
        if last and timing.position > last.position and timing.step not in (0, 1):
            if start == last.start + last.offset * seconds:
                continue  # the first segment's properties, written again
            duration = (timing.position - last.position) * timing.step * seconds
            slip = start - last.start - last.offset * seconds - duration
            where = f"the segment at sample {timing.position} begins {slip:+.6g} s off its time"
            if abs(slip) > max(_MOST_SLIP * duration, limit := 0.75 * timing.step * seconds + 2e-6):
                column.time_flaw = f"has a gap: {where}"
                return
            if abs(slip) > limit and not column.notes:
                column.notes.append(f"channel {column.name!r} may have a small gap: {where}.")
        last = timing
