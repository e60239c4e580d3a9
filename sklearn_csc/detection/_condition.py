"""The state of the sensor, the logger and the machine, as the bare samples show it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from .._compute import blocks
from .._constants import FEWEST_CLIPPED, FEWEST_LEVELS, REPEATED_SHARE, STOP_BAND
from .._envelope import Span
from .._validation import BLOCK_SAMPLES
from ..coherence import hann, median

_FRAME = 0.02  # seconds in each frame of the spectrum, which so resolves 50 Hz
_N_FRAMES = 15
_BINS_PER_BAND = 5
_LONGEST_BUFFER = 2**17  # samples
_SIGNATURE = 48  # samples: if as many come again, they are no coincidence


@dataclass(frozen=True)
class Condition:
    """Overall measures of the part of a record in which the machine runs."""

    fs: float
    running_share: float
    n_levels: int  # the distinct values that it takes, counted up to FEWEST_LEVELS
    clipped_share: float
    bandwidth: float  # in Hz: the frequency at which its content stops
    buffer: int | None  # the number of samples after which it repeats exactly, if it does
    rms: float
    peak: float
    kurtosis: float


def assess(x: NDArray[Any], fs: float, spans: tuple[Span, ...]) -> Condition:
    """Measure the `spans` of the signal `x`, which was sampled at `fs` Hz."""
    parts = [x[a:b][part] for a, b in spans for part in blocks(b - a, BLOCK_SAMPLES)]
    count = sum(map(len, parts))
    low, high = min(part.min() for part in parts), max(part.max() for part in parts)
    mean = sum(part.sum(dtype=np.float64) for part in parts) / count
    peak = max(float(high) - mean, mean - float(low)) if low < high else 0.0
    squares = (np.square((part - mean) / (peak or 1.0), dtype=np.float64) for part in parts)
    second, fourth = np.sum([(each.sum(), each @ each) for each in squares], axis=0) / count
    longest = max((x[a:b] for a, b in spans), key=len)
    return Condition(
        fs=fs,
        running_share=count / len(x),
        n_levels=_count_levels(parts),
        clipped_share=sum(_count_clipped(parts, edge) for edge in (low, high)) / count,
        bandwidth=_bandwidth(longest, fs, peak or 1.0),
        buffer=_repeated_buffer(longest),
        rms=float(peak * math.sqrt(second)),
        peak=float(peak),
        kurtosis=float(fourth / second**2) if peak else 0.0,
    )


def _count_levels(parts: list[NDArray[Any]]) -> int:
    if len(np.unique(parts[0][:256])) >= FEWEST_LEVELS:
        return FEWEST_LEVELS
    levels = np.unique(np.concatenate([np.unique(part)[:FEWEST_LEVELS] for part in parts]))
    return min(len(levels), FEWEST_LEVELS)


def _count_clipped(parts: list[NDArray[Any]], edge: float) -> int:
    """Count the samples that pile up at one extreme, as when a sensor or converter saturates."""
    count = sum(int(np.count_nonzero(part == edge)) for part in parts)
    others = [rest for part in parts if count >= FEWEST_CLIPPED and len(rest := part[part != edge])]
    if not others:
        return 0
    # Coarse quantisation also repeats its extreme, but less often than the next level.
    ends = [float(end) for part in others for end in (part.min(), part.max())]
    nearest = min(ends, key=lambda end: abs(end - float(edge)))
    return count if count > 2 * sum(np.count_nonzero(part == nearest) for part in others) else 0


def _bandwidth(x: NDArray[Any], fs: float, peak: float) -> float:
    """Return the frequency above which the spectrum stays under STOP_BAND of its highest level.

    The levels are medians over frames and over bands of 250 Hz, so neither knocks nor tones count.
    The lowest band is left out, since the shaft's own tones can fill it.
    """
    length = 2 * _BINS_PER_BAND * round(_FRAME * fs / (2 * _BINS_PER_BAND))
    if not 4 * _BINS_PER_BAND < length <= len(x):
        return fs / 2
    starts = np.linspace(0, len(x) - length, _N_FRAMES).astype(np.intp)
    frames = np.array([x[start : start + length] for start in starts], np.float64) / peak
    spectra = scipy.fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * hann(length))[:, 1:]
    bands = np.abs(spectra.T).reshape(-1, _BINS_PER_BAND * _N_FRAMES)
    levels = median(bands)[1:, 0] ** 2
    return fs / 2 * (np.flatnonzero(levels >= STOP_BAND * levels.max())[-1] + 2) / len(bands)


def _repeated_buffer(x: NDArray[Any]) -> int | None:
    """Return the length of a buffer that a logger has sent again and again, if it has."""
    tail = x[-2 * _LONGEST_BUFFER :][::-1]
    if len(np.unique(tail[:_SIGNATURE])) < FEWEST_LEVELS:
        return None
    lags = np.flatnonzero(tail[1 : len(tail) // 2 + 1] == tail[0]) + 1
    for k in range(1, _SIGNATURE if len(lags) else 0):
        lags = lags[tail[lags + k] == tail[k]]
    if len(lags) and np.mean(tail[lags[0] :] == tail[: -lags[0]]) > REPEATED_SHARE:
        return int(lags[0])
    return None
