"""The running part of a record, and its segments of equal shaft angle."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._constants import LEVEL_TURNS, SLOWEST_SHARE
from ..coherence import EqualAngles, median
from ..speed import Speed, stretches
from ._limiter import Limited
from ._running import Span, running_median, running_spans
from ._whitening import ToneFree, remove_tones

_PROBES = 4096  # at which the speed is read in each span
_MOST_KEPT = 2**22  # samples


@dataclass(frozen=True)
class Record:
    """Samples, and the spans of them in which the machine runs.

    With a `speed`, time is counted by the shaft: a second is as many turns as it makes in one at
    its mean speed. Every rhythm of the machine then stands still, at its frequency for that speed.
    """

    samples: NDArray[Any]
    fs: float
    spans: tuple[Span, ...]
    speed: Speed | None = None
    mean_speed: float = 1.0
    peak_ratio: float = 1.0  # the top speed over the mean
    _limited: dict[Any, Limited] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def whole(cls, samples: NDArray[Any], fs: float) -> "Record":
        return cls(samples, fs, ((0, len(samples)),))

    def following(self, speed: Speed) -> "Record":
        """This record by the shaft's clock, without the parts far below its usual speed."""
        times = np.linspace(0, len(self.samples), _PROBES + 1).astype(np.intp)
        middles = (times[:-1] + times[1:]) / 2
        turning = self.fs * np.array(speed.running(len(self.samples) / self.fs))
        rates = speed.frequency(middles / self.fs) * _inside(middles, turning)
        ordered = np.sort(rates)
        usual, top = ordered[np.searchsorted(ordered.cumsum(), np.array([0.5, 0.98]) * rates.sum())]
        kept = rates >= SLOWEST_SHARE * usual
        spans = tuple((int(times[a]), int(times[b])) for a, b in stretches(kept))
        mean = float(rates[kept].mean())
        samples = self.samples
        if top > 1.05 * rates[kept].min():
            samples = _level(samples, self.fs / mean)
        return Record(samples, self.fs, spans, speed, mean, max(top / mean, 1.0))

    def while_running(self, period: float) -> "Record":
        """This record without its silences. Impacts may be up to `period` samples apart."""
        spans = tuple(
            (start + a, start + b)
            for start, stop in self.spans
            for a, b in running_spans(self.samples[start:stop], period)
        )
        return replace(self, spans=spans)

    def limited(self, segment: slice, limit: float | None) -> Limited:
        """A segment with its impulses clipped at `limit`. A few are kept, for other windows."""
        key = segment.start, segment.stop, limit
        if key not in self._limited:
            if sum(len(each.steps) for each in self._limited.values()) > _MOST_KEPT:
                self._limited.clear()
            self._limited[key] = Limited.of(self.samples[segment], limit)
        return self._limited[key]

    @cached_property
    def tone_free(self) -> ToneFree:
        return remove_tones(self.samples, self.spans)

    @cached_property
    def _lengths(self) -> list[int]:
        """Of each span, in samples at the mean speed."""
        return [round(np.ptp(self.clock(np.array(span)))) for span in self.spans]

    @property
    def longest(self) -> int:
        """The longest span's length, in samples at the mean speed."""
        return max(self._lengths)

    def clock(self, positions: NDArray[Any]) -> NDArray[np.float64]:
        """Where these samples would lie, had the shaft kept its mean speed."""
        if self.speed is None:
            return positions.astype(np.float64)
        return self.speed.turns(positions / self.fs) * (self.fs / self.mean_speed)

    def segments(self, most: float) -> tuple[int, list[slice]]:
        """A length of at most `most` by the clock, and as many segments of it as the spans hold."""
        unit = min(length for length in self._lengths if 1.5 * length >= self.longest)
        length = unit // math.ceil(unit / most)
        segments = []
        for (start, stop), available in zip(self.spans, self._lengths, strict=True):
            edges = length * np.arange(available // length + 1)
            if self.speed is not None:
                probes = np.linspace(0, stop - start, _PROBES)
                clock = self.clock(start + probes)
                edges = np.interp(edges, clock - clock[0], probes).round().astype(np.intp)
            segments += [slice(start + a, start + b) for a, b in pairwise(edges.tolist())]
        return length, segments

    def at_equal_angles(
        self, rows: NDArray[np.float32], first: float, hop: int, count: int
    ) -> NDArray[np.float32]:
        """`count` values per row, `hop` apart by the clock, from ones `hop` samples apart.

        The first of those belongs to sample `first`.
        """
        if self.speed is None:
            return rows
        return EqualAngles(self.clock(first + hop * np.arange(rows.shape[1])), hop, count)(rows)


def _inside(positions: NDArray[np.float64], spans: NDArray[Any]) -> NDArray[np.bool_]:
    return np.searchsorted(spans.ravel(), positions, "right") % 2 == 1


def _level(samples: NDArray[Any], turn: float) -> NDArray[np.float32]:
    """Divide by the running median magnitude, or the fastest part would be clipped as impulses."""
    centred = samples - median(samples[:: len(samples) // _PROBES + 1].astype(np.float64))
    size = min(math.ceil(turn), len(samples))
    turns = centred[: len(centred) // size * size].reshape(-1, size)
    levels = running_median(median(np.abs(turns[:, :: size // 256 + 1]))[:, 0], LEVEL_TURNS // 2)
    levels[levels == 0] = levels.max() or 1.0
    turns /= levels[:, None]
    centred[turns.size :] /= levels[-1]
    return centred.clip(-1e30, 1e30, out=centred).astype(np.float32)
