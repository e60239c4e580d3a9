"""Follow a TDMS file's segments, for what npTDMS does not tell.

It keeps only the last value of each property, so a change of rate or a gap between segments would
pass unseen; and of a truncated file it only writes to its log.
"""

import struct
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from io import BytesIO
from typing import IO, Any

from .._input import read_at
from .._libraries import parsing, truncated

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
