"""The shaft's angle along a record, and the segments that a record is cut into.

A map in orders needs the angle θ and the speed at each frame. They come from a `Speed`, which this
package knows only as a `ShaftSpeed`. While the shaft rests its angle stands still, so those parts
are cut out, and the running parts are joined before they are cut into segments.
"""

import math
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from .._validation import is_number

_PROBES = 512  # the fewest at which a record's top speed is looked for


@runtime_checkable
class ShaftSpeed(Protocol):
    """What maps need of a `Speed`. Times are in seconds from the record's start."""

    def turns(self, times: NDArray[np.float64]) -> Any:
        """The shaft's angle in turns."""

    def frequency(self, times: NDArray[np.float64]) -> Any:
        """The shaft's speed in Hz."""

    def running(self, duration: float) -> list[tuple[float, float]]:
        """The spans in which the shaft turns. A ValueError if `duration` is not covered."""


def check_speed(speed: Any) -> float | ShaftSpeed:
    """Return `speed`, if it is a positive number or a `Speed`."""
    if is_number(speed) and speed > 0:
        return float(speed)
    if isinstance(speed, ShaftSpeed):
        return speed
    raise ValueError(
        f"cyclic_unit='order' needs the shaft's speed, but shaft_frequency={speed!r}. Pass a "
        "number of Hz above 0 (rpm / 60), or a Speed."
    )


def cut(n_times: int, segment_length: int | None) -> tuple[int, int]:
    """The number and length of the fewest equal segments no longer than `segment_length`."""
    count = max(math.ceil(n_times / segment_length), 1) if segment_length else 1
    return count, n_times // count


@dataclass(frozen=True)
class Rotation:
    """A stretch of a record in which the shaft turns: its running parts, joined end to end.

    Positions count samples from the stretch's start, and may be fractions.
    """

    speed: ShaftSpeed
    fs: float
    joints: NDArray[np.intp]  # the position at which each running part begins
    skipped: NDArray[np.intp]  # what must be added to a position in that part to find it in x
    n_times: int

    @classmethod
    def of_record(cls, speed: ShaftSpeed, fs: float, n_times: int) -> "Rotation":
        """All of a record of `n_times` samples but its parts at rest."""
        spans = np.reshape(speed.running(n_times / fs), (-1, 2))
        starts, stops = np.round(spans * fs).clip(0, n_times).astype(np.intp).T
        if not (stops > starts).any():
            raise ValueError(
                f"The shaft is at rest throughout the record's {n_times / fs:.4g} s, so it has no "
                "orders. Check shaft_frequency, or use cyclic_unit='hz'."
            )
        edges = np.append(0, np.cumsum(stops - starts))
        return cls(speed, fs, edges[:-1], starts - edges[:-1], int(edges[-1]))

    def segments(self, segment_length: int | None) -> list["Rotation"]:
        """Equal stretches no longer than `segment_length`."""
        count, length = cut(self.n_times, segment_length)
        return [
            Rotation(self.speed, self.fs, self.joints - start, self.skipped + start, length)
            for start in np.arange(count) * length
        ]

    def take(self, signals: NDArray[Any]) -> NDArray[Any]:
        """This stretch's samples, from whole records of shape (signals, time)."""
        edges = np.append(self.joints, self.n_times).clip(0, self.n_times)
        parts = zip(edges[:-1] + self.skipped, edges[1:] + self.skipped, strict=True)
        return np.concatenate([signals[:, start:stop] for start, stop in parts], axis=1)

    def turns(self, positions: NDArray[Any]) -> NDArray[np.float64]:
        """θ at rising `positions`, in turns since the stretch's start. It never falls."""
        turns = np.asarray(self.speed.turns(self._times(np.append(0, positions))), np.float64)
        return np.maximum.accumulate(turns)[1:] - turns[0]

    def frequency(self, positions: NDArray[Any]) -> NDArray[np.float64]:
        """The speed in Hz at `positions`."""
        return np.asarray(self.speed.frequency(self._times(positions)), np.float64)

    def measure(self, segment_length: int | None) -> tuple[int, float, float]:
        """A segment's samples, the most turns that one lasts, and the top speed in Hz."""
        count, length = cut(self.n_times, segment_length)
        turns = np.diff(self.turns(np.arange(count + 1) * length)).max()
        probes = np.linspace(0, self.n_times - 1, max(_PROBES, self.n_times // 2**12))
        return length, float(turns), float(self.frequency(probes).max())

    def _times(self, positions: NDArray[Any]) -> NDArray[np.float64]:
        part = np.searchsorted(self.joints[1:], positions, "right") if len(self.joints) > 1 else 0
        return (positions + self.skipped[part]) / self.fs


def measure_segments(
    n_times: int, fs: float, segment_length: int | None, speeds: Any
) -> tuple[int, float, float]:
    """Over records at each of `speeds`: a segment's most samples and turns, and the top speed."""
    measures = []
    for speed in map(check_speed, speeds):
        if isinstance(speed, float):
            length = cut(n_times, segment_length)[1]
            measures.append((length, speed * length / fs, speed))
        else:
            measures.append(Rotation.of_record(speed, fs, n_times).measure(segment_length))
    length, turns, top_speed = np.max(measures, axis=0).tolist()
    return int(length), turns, top_speed
