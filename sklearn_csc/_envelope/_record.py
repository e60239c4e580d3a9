"""A record: its samples, the spans in which the machine runs, and its division into segments.

A machine that starts or stops within a record leaves a step in the envelope, and that step would
swamp the envelope's spectrum. So only the spans in which it runs are analysed.

If the shaft's speed is known as a function of time, the record is order-tracked. Time t is replaced
by ``θ(t) / mean_speed``, where θ is the shaft's angle in turns. This is called the shaft's clock
below. On it, whatever repeats with the shaft has the constant frequency that it would have at the
mean speed, so later stages can work in Hz whether or not the speed changes.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._compute import (
    blocks,
)
from .._constants import (
    LEVEL_TURNS,
    OFF_LEVEL,
    SLOWEST_SHARE,
)
from .._validation import BLOCK_SAMPLES
from ..coherence import EqualAngles, median
from ..speed import Speed, running_median, stretches
from ._conditioning import Limited, ToneFree, remove_tones

Span = tuple[int, int]  # the indices at which a stretch of samples starts and stops

_PROBES = 4096  # the number of places at which the speed is read in a span
_MOST_KEPT = 2**22  # clipped samples that a record keeps for reuse
_MOST_BLOCKS = 256  # in which the level is measured, to find where the machine runs


@dataclass(frozen=True)
class Record:
    """One channel's samples, and the spans of them in which the machine runs.

    Attributes
    ----------
    samples : ndarray of shape (samples,)
        The signal, in any units.
    fs : float
        The sampling rate in Hz.
    spans : tuple of (start, stop)
        The indices of the stretches to analyse, in order.
    speed : Speed or None
        The shaft's speed, if the record is order-tracked.
    mean_speed : float
        The mean of that speed over the spans, in Hz.
    peak_ratio : float
        The top speed over the mean. Frames must be short enough for the top speed.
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
        """Return a record at a steady speed, all of which is to be analysed."""
        return cls(samples, fs, ((0, len(samples)),))

    def following(self, speed: Speed) -> "Record":
        """Return this record order-tracked by `speed`, without the parts where the shaft is slow.

        The usual speed is the median over turns, not over time, and the top speed is the 98th
        percentile. Parts below SLOWEST_SHARE of the usual speed are left out. If the rest varies by
        over 5%, the signal's level is evened out too, since vibration grows with speed.
        """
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
        """Return this record without the parts where the machine is silent.

        `period` is the longest gap between impacts, in samples, that must not pass for silence.
        """
        spans = tuple(
            (start + a, start + b)
            for start, stop in self.spans
            for a, b in running_spans(self.samples[start:stop], period)
        )
        return replace(self, spans=spans)

    def limited(self, segment: slice, limit: float | None) -> Limited:
        """Return a segment with its impulses clipped at `limit` robust standard deviations.

        Recent results are kept, because one segment is often analysed with several windows.
        """
        key = segment.start, segment.stop, limit
        if key not in self._limited:
            if sum(len(each.steps) for each in self._limited.values()) > _MOST_KEPT:
                self._limited.clear()
            self._limited[key] = Limited.of(self.samples[segment], limit)
        return self._limited[key]

    @cached_property
    def tone_free(self) -> ToneFree:
        """The record with its tones removed, computed when it is first needed."""
        return remove_tones(self.samples, self.spans)

    @cached_property
    def _lengths(self) -> list[int]:
        """The length of each span, in samples on the shaft's clock."""
        return [round(np.ptp(self.clock(np.array(span)))) for span in self.spans]

    @property
    def longest(self) -> int:
        """The length of the longest span, in samples on the shaft's clock."""
        return max(self._lengths)

    def clock(self, positions: NDArray[Any]) -> NDArray[np.float64]:
        """Convert sample `positions` to the shaft's clock: ``θ(position / fs) · fs / mean_speed``.

        The result is where those samples would lie, had the shaft kept its mean speed.
        """
        if self.speed is None:
            return positions.astype(np.float64)
        return self.speed.turns(positions / self.fs) * (self.fs / self.mean_speed)

    def segments(self, most: float) -> tuple[int, list[slice]]:
        """Cut the spans into segments that all have one length on the shaft's clock.

        Returns that length, which is at most `most` samples, and each segment's slice of `samples`.
        The length divides the shortest span that is at least two thirds of the longest, so that
        little of the long spans is wasted. A span shorter than one segment is left out.
        """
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
        """Resample `rows`, of shape (rows, values), from equal steps of time to equal angles.

        Value i of a row belongs to sample ``first + i · hop``. The result has shape (rows, count),
        with values `hop` apart on the shaft's clock. Without a speed, `rows` is returned as it is.
        """
        if self.speed is None:
            return rows
        return EqualAngles(self.clock(first + hop * np.arange(rows.shape[1])), hop, count)(rows)


def running_spans(x: NDArray[Any], period: float) -> tuple[Span, ...]:
    """Return the spans of `x` in which the level is at least OFF_LEVEL times its highest.

    The level is the mean absolute difference between neighbouring samples, which ignores offset and
    drift. It is measured in blocks of at least 1.5 times `period` samples, so that each block holds
    an impact if there are any. If no span can be found, the whole of `x` is returned as one.
    """
    count = min(_MOST_BLOCKS, math.floor(len(x) / max(1.5 * period, 128)))
    if count < 8:
        return ((0, len(x)),)
    edges = np.arange(count + 1) * len(x) // count
    rows = x[: len(x) // count * count].reshape(count, -1)
    edges[:-1] = np.arange(count) * rows.shape[1]
    steps = (
        np.diff(rows[part].astype(np.float64, copy=False))
        for part in blocks(count, BLOCK_SAMPLES // rows.shape[1])
    )
    levels = np.concatenate([np.abs(each, out=each).mean(axis=1) for each in steps])
    if levels.min() >= OFF_LEVEL * levels.max():
        return ((0, len(x)),)
    # A knock is no start, and a lull is no stop: either must last a twentieth of the record.
    smooth = running_median(levels, 2 * max(count // 20, 2) + 1, "reflect")
    on = (smooth >= OFF_LEVEL * smooth.max()) & (levels > 0)
    if not on.any():
        return ((0, len(x)),)
    # The block in which the machine starts or stops is left out too.
    inner = [(a + (a > 0), b - (b < count)) for a, b in stretches(on).tolist()]
    spans = tuple((int(edges[a]), int(edges[b])) for a, b in inner if b - a >= 3)
    return spans or ((0, len(x)),)


def _inside(positions: NDArray[np.float64], spans: NDArray[Any]) -> NDArray[np.bool_]:
    """Tell which `positions` lie within one of the sorted `spans`, of shape (spans, 2)."""
    return np.searchsorted(spans.ravel(), positions, "right") % 2 == 1


def _level(samples: NDArray[Any], turn: float) -> NDArray[np.float32]:
    """Divide the samples by their median magnitude over LEVEL_TURNS turns of `turn` samples each.

    Without this, the limiter would clip the fastest and loudest part of a run-up as impulses.
    """
    centred = samples - median(samples[:: len(samples) // _PROBES + 1].astype(np.float64))
    size = min(math.ceil(turn), len(samples))
    turns = centred[: len(centred) // size * size].reshape(-1, size)
    levels = median(np.abs(turns[:, :: size // 256 + 1]))[:, 0]
    levels = running_median(levels, LEVEL_TURNS + 1, "reflect")
    levels[levels == 0] = levels.max() or 1.0
    turns /= levels[:, None]
    centred[turns.size :] /= levels[-1]
    return centred.clip(-1e30, 1e30, out=centred).astype(np.float32)
