"""From samples to short-time spectra, and from frames at equal times to equal angles of the shaft.

Signals are first centred, and scaled by a power of two, so that float32 neither overflows nor
underflows whatever their unit. Spectra are then handed on in blocks that stay in the cache.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from .._compute import LANES, blocks, kernel, padded, run

_CHUNK = 2**17  # samples of frames that are transformed at once, and so stay in cache


class Scaled(NamedTuple):
    """Centred signals in a size at which float32 neither overflows nor underflows."""

    samples: NDArray[np.float64]  # (signals, time)
    units: NDArray[np.float64]  # (signals,) the factors that undo the scaling: 0 if constant


def median(values: NDArray[Any]) -> NDArray[Any]:
    """The median along the last axis, which is kept. One selection, where NumPy's takes two."""
    half = values.shape[-1] // 2
    ordered = np.partition(values, half, axis=-1)
    upper = ordered[..., half : half + 1]
    if values.shape[-1] % 2:
        return upper.copy()
    return ordered[..., :half].max(axis=-1, keepdims=True) / 2 + upper / 2


def centre_and_scale(signals: NDArray[Any]) -> Scaled:
    """Subtract each row's median, and bring its peak into [0.5, 1) by a power of two.

    `signals` has shape (signals, time). A power of two changes no digit of a sample.
    """
    centred = np.array(signals, dtype=np.float64, order="C")
    centred -= median(centred)
    peaks = np.maximum(centred.max(axis=-1), -centred.min(axis=-1))
    units = np.ldexp(1.0, np.frexp(peaks)[1].clip(-1000, 1023))
    centred *= 1 / units[..., None]
    return Scaled(centred, np.where(peaks > 0, units, 0.0))


def for_each_spectrum_block(
    consume: Callable[[NDArray[Any], slice, slice], None],
    signals: NDArray[np.float64],
    starts: NDArray[np.intp],
    window: NDArray[Any],
    nfft: int,
    n_threads: int,
) -> None:
    """Transform the frames that begin at `starts`, in the precision of `window`.

    Calls ``consume(spectra, which_signals, which_frames)`` on blocks of shape
    (signals, nfft // 2 + 1, frames).
    """
    frames_at_once = padded(_CHUNK // nfft + 1, LANES)
    tasks = [
        (which_signals, which_frames)
        for which_signals in blocks(len(signals), frames_at_once // len(starts))
        for which_frames in blocks(len(starts), frames_at_once)
    ]

    def transform(which_signals: slice, which_frames: slice) -> None:
        rows, first_samples = signals[which_signals], starts[which_frames]
        frames = np.empty((len(rows), len(first_samples), nfft), window.dtype)
        _cut_frames(rows, first_samples, window, frames)
        consume(
            scipy.fft.rfft(frames.swapaxes(1, 2), axis=1, workers=1), which_signals, which_frames
        )

    run(transform, tasks, n_threads)


@kernel
def _cut_frames(
    signals: NDArray[np.float64], starts: NDArray[np.intp], window: NDArray[Any], out: NDArray[Any]
) -> None:
    for s in range(len(signals)):
        for i in range(len(starts)):
            samples, frame = signals[s, starts[i] :], out[s, i]
            for m in range(len(window)):
                frame[m] = samples[m] * window[m]
            for m in range(len(window), len(frame)):
                frame[m] = 0


_STEADY = 1.02  # a mean speed within this factor of the lowest needs no more angles than frames
_MOST_ANGLES = 1.25  # per frame: slower frames overlap so much in angle that few need be kept


class EqualAngles:
    """Interpolates rows of frames cubically to `count` angles, `step` turns apart.

    `turns` is the shaft's angle at each frame, and never falls. The first angle is the first
    frame's, and angles past the last frame take its value.
    """

    def __init__(self, turns: NDArray[np.float64], step: float, count: int) -> None:
        self.step, self.count = step, count
        places = np.interp(turns[0] + step * np.arange(count), turns, np.arange(len(turns)))
        self._n_frames = len(turns)
        self._before = places.astype(np.uint32)
        self._fractions = (places - self._before).astype(np.float32)

    @classmethod
    def for_frames(cls, turns: NDArray[np.float64]) -> "EqualAngles":
        """Angles about as dense as the slowest frames. At a steady speed they are the frames."""
        span, slowest = turns[-1] - turns[0], np.diff(turns).min()
        count = len(turns)
        if span > _STEADY * slowest * (count - 1):
            count = math.ceil(span / max(slowest, span / (_MOST_ANGLES * count)))
        return cls(turns, span / (count - 1), count)

    def __call__(self, rows: NDArray[np.float32]) -> NDArray[np.float32]:
        """From contiguous `rows` of shape (rows, frames) to (rows, count)."""
        out = np.empty((len(rows), self.count), np.float32)
        extended = np.empty(self._n_frames + 3, np.float32)
        _interpolate(rows, self._before, self._fractions, extended, out)
        return out


@kernel
def _interpolate(
    rows: NDArray[np.float32],
    before: NDArray[np.uint32],
    fractions: NDArray[np.float32],
    extended: NDArray[np.float32],
    out: NDArray[np.float32],
) -> None:
    """Catmull and Rom's cubic through the four nearest frames; the end frames are repeated."""
    count, half = rows.shape[1], np.float32(0.5)
    for r in range(len(rows)):
        row, values = rows[r], out[r]
        for i in range(count):
            extended[i + 1] = row[i]
        extended[0] = row[0]
        extended[count + 1] = extended[count + 2] = row[count - 1]
        for k in range(len(values)):
            i, u = before[k], fractions[k]
            a, b, c, d = extended[i], extended[i + 1], extended[i + 2], extended[i + 3]
            rise, start, end = c - b, half * (c - a), half * (d - b)
            bend = start + end - rise - rise
            values[k] = b + u * (start + u * (rise - start - bend + u * bend))
