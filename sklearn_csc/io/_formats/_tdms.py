"""Read National Instruments TDMS files.

npTDMS reads the samples. It keeps only the last value of each property, so a change of rate or a
gap between segments would pass unseen. The segments' headers are therefore read here as well.
"""

import math
import re
import struct
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from io import BytesIO
from logging import LogRecord
from typing import IO, Any

from .._channel import Channel, Samples
from .._columns import mark_signals
from .._input import Input, parsing, read_at, require, truncated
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

_MOST_LAG = 0.01  # of a segment's duration: a computer's clock may be that far off


@dataclass(frozen=True)
class Timing:
    """A channel's waveform properties from the sample at `position` on."""

    position: int = 0
    step: float = 0.0
    start: float = 0.0  # seconds since 1904
    offset: float = 0.0


class _Metadata:
    """Reads the fields of one segment's metadata."""

    def __init__(self, data: bytes, order: str) -> None:
        self._data, self._order = BytesIO(data), order

    def take(self, form: str) -> Any:
        return struct.unpack(self._order + form, self._data.read(struct.calcsize("=" + form)))[0]

    def string(self) -> str:
        return self._data.read(self.take("I")).decode(errors="replace")

    def index(self, header: int) -> tuple[int, int, int]:
        """Return a channel's values in a chunk, its own bytes, and those that DAQmx shares."""
        kind, _, n_values = self.take("I"), self.take("I"), self.take("Q")
        if header in _DAQMX_SCALER:
            self._data.read(self.take("I") * _DAQMX_SCALER[header])
            return n_values, 0, n_values * sum(self.take("I") for _ in range(self.take("I")))
        if kind == _STRING:
            return n_values, self.take("Q"), 0
        return n_values, n_values * struct.calcsize("=" + _FORMATS[kind]), 0

    def timing(self) -> dict[str, Any]:
        """Read an object's properties, and return those that time it."""
        found = {}
        for _ in range(self.take("I")):
            name, kind = self.string(), self.take("I")
            value: Any = self.string() if kind == _STRING else self.take(_FORMATS[kind])
            if kind == _TIME:
                little = value if self._order == "<" else value[::-1]
                value = int.from_bytes(little, "little", signed=True) / 2**64
            if name in _FIELDS and isinstance(value, int | float):
                found[_FIELDS[name]] = value
        return found


def _read_timings(file: IO[bytes], size: int) -> dict[str, list[Timing]]:
    """Return each channel's timing at every segment that states any, by the channel's path."""
    timings: dict[str, list[Timing]] = defaultdict(list)
    counts: Counter[str] = Counter()
    known: dict[str, tuple[int, int, int]] = {}
    active: dict[str, tuple[int, int, int]] = {}
    for flags, metadata, n_bytes in _segments(file, size):
        active = {} if flags & _NEW_LIST and flags & _HAS_METADATA else active
        for _ in range(metadata.take("I") if flags & _HAS_METADATA else 0):
            path, header = metadata.string(), metadata.take("I")
            if header == _NO_DATA:
                active.pop(path, None)
            else:
                index = known[path] if header == _AS_BEFORE else metadata.index(header)
                active[path] = known[path] = index
            if stated := metadata.timing():
                last = timings[path][-1] if timings[path] else Timing()
                timings[path].append(replace(last, position=counts[path], **stated))
        chunk = sum(own for _, own, _ in active.values())
        chunk += max((shared for _, _, shared in active.values()), default=0)
        for path, (n_values, _, _) in active.items() if chunk else ():
            counts[path] += n_values * n_bytes // chunk
    return timings


def _segments(file: IO[bytes], size: int) -> Iterator[tuple[int, _Metadata, int]]:
    """Yield each segment's flags, its metadata and the size of its samples."""
    position = 0
    while position < size:
        lead_in = read_at(file, position, _LEAD_IN).ljust(_LEAD_IN, b"\0")
        if not lead_in.startswith(b"TDSm"):
            raise ValueError(f"no segment begins at byte {position}")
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
    nptdms, scaling, log = (require(f"nptdms{part}", "TDMS") for part in ("", ".scaling", ".log"))

    def keep(record: LogRecord) -> bool:
        """Turn what npTDMS would print into warnings. That of a scale would lack its channel."""
        if record.name != "nptdms.scaling":
            file.notes.append(f"npTDMS reports: {record.getMessage()}")
        return False

    log.log_manager.console_handler.addFilter(keep)
    file.stack.callback(log.log_manager.console_handler.removeFilter, keep)
    columns: list[Channel] = []
    with parsing("TDMS"):
        timings = _read_timings(file.file, file.size)
        file.file.seek(0)
        # Given an open file, npTDMS does not consult an index file, which may be out of date.
        root = nptdms.TdmsFile.open(file.file)
        for group, channel in ((one, each) for one in root.groups() for each in one.channels()):
            if len(channel) > 1 and channel.dtype.kind in "iufM":
                levels = [channel.properties, group.properties, root.properties]
                columns.append(column := _column(channel, group.name, levels))
                _check_timing(column, timings.get(channel.path, []))
                if (scale := _scale_type(levels)) and scaling.get_scaling(*levels) is None:
                    column.notes.append(
                        f"channel {column.name!r} has a scale of type {scale!r}, which cannot be "
                        "applied: its values are raw counts."
                    )
    return mark_signals(columns)


def _column(channel: Any, group: str, levels: list[Mapping[str, object]]) -> Channel:
    samples = Samples.of(lambda: (chunk[:] for chunk in channel.data_chunks()), len(channel))
    column = Channel(channel.name, samples, (group,), str(levels[0].get("unit_string", "")))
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
    return ", ".join(
        str(value)
        for level in levels
        if level.get("NI_Scaling_Status") != "scaled" and level.get("NI_Number_Of_Scales") != 0
        for key, value in level.items()
        if re.fullmatch(r"NI_Scale\[\d+\]_Scale_Type", key)
    )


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
            lag = start - last.start - last.offset * seconds - duration
            where = f"the segment at sample {timing.position} begins {lag:+.6g} s off its time"
            if abs(lag) > max(_MOST_LAG * duration, limit := 0.75 * timing.step * seconds + 2e-6):
                column.time_flaw = f"has a gap: {where}"
                return
            if abs(lag) > limit and not column.notes:
                column.notes.append(f"channel {column.name!r} may have a small gap: {where}.")
        last = timing
