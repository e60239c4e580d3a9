"""Two ways to condition a signal before its envelope is taken: clipping, and removing tones.

The limiter clips a signal at a few robust standard deviations from its median. A rare, huge impulse
then weighs no more than an ordinary peak, while the timing of every impact is kept.

Tone removal serves another need. Gears, motors and sound bearings make steady tones, and two tones
in one band beat, so that the envelope has a line although nothing knocks. Setting the magnitude of
the signal's spectrum to 1, while keeping its phase, removes every tone at once. A fault's impacts
slip a little from one to the next, so they are not tones, and they remain. This is cepstral
prewhitening (Borghesani and others, MSSP 36, 2013).
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from .._compute import blocks
from .._constants import IMPULSE_BLOCK, IMPULSE_SIZES, SMALL_PER_MEDIUM, TONE_REACH
from ..coherence import hann, median

_SIGMA_PER_MAD = 1.482602218505602  # the standard deviation of Gaussian samples, over their MAD
_LONGEST_WHITENED = 2**20  # samples that are whitened at once, which bounds the memory
_TAPER = 0.005  # of those at either end; else a tone's cut ends would become the largest impact


def limit_impulses(signals: NDArray[Any], limit: float) -> NDArray[np.float64]:
    """Clip each signal at `limit` robust standard deviations on either side of its median.

    `signals` has shape (..., samples). The result is a new array of the same shape and units.
    """
    signals = np.asarray(signals, dtype=np.float64)
    centres, deviations = centre_and_deviation(signals)
    return np.clip(signals, centres - limit * deviations, centres + limit * deviations)


def centre_and_deviation(signals: NDArray[Any]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the median and the robust standard deviation of each signal, both of shape (..., 1).

    The deviation is 1.48 times the median absolute deviation (MAD). Where most samples equal the
    median, as in silence or coarse quantisation, it is taken over the other samples. Otherwise it
    would be 0, and clipping would erase the signal.
    """
    signals = np.asarray(signals, dtype=np.float64)
    centres = median(signals)
    distances = np.abs(signals - centres)
    spreads = median(distances)
    for index in np.argwhere(spreads[..., 0] == 0):
        others = (row := distances[tuple(index)])[row > 0]
        spreads[tuple(index)] = median(others) if len(others) else 0
    return centres, _SIGMA_PER_MAD * spreads


class Limited(NamedTuple):
    """A segment with its impulses clipped, and its first difference. Both have shape (samples,).

    Envelopes are taken from the difference, because drift and strong low tones in the samples
    themselves would leak through a short window into every row of the spectrogram.
    """

    samples: NDArray[np.float32]  # with their mean removed
    steps: NDArray[np.float32]  # each sample minus the one before; the first is 0

    @classmethod
    def of(cls, signal: NDArray[Any], limit: float | None) -> "Limited":
        """Clip `signal` at `limit` robust standard deviations, or not at all if `limit` is None.

        The result is scaled to a range near 2³⁰, so that its powers neither overflow nor vanish in
        single precision, whatever the units of the signal.
        """
        samples = signal.astype(np.float64) if limit is None else limit_impulses(signal, limit)
        # A power of two rounds nothing, so whole-number samples keep their ties.
        samples *= 2.0 ** min(30 - math.frexp(np.ptp(samples))[1], 1000)
        steps = np.zeros(len(samples), np.float32)
        np.subtract(samples[1:], samples[:-1], out=steps[1:])
        return cls(np.subtract(samples, samples.mean(), out=np.empty_like(steps)), steps)


class ToneFree(NamedTuple):
    """A record with its tones removed, and two measures of its impulses.

    `samples` has the shape of the record. Its whitened part has a mean power of 1, and the impulses
    are added to that. If their mean power is P, a line in the envelope spectrum keeps about
    ``1 / (1 + P)²`` of its share of the envelope's variance. That factor is `dilution`.
    """

    samples: NDArray[np.float32]
    dilution: float  # from 0 to 1, which is the value without impulses
    small_impulses: float  # per IMPULSE_BLOCK samples, as far as they belong to a heavy tail


def remove_tones(samples: NDArray[Any], spans: Iterable[tuple[int, int]]) -> ToneFree:
    """Whiten each of `spans`, given as (start, stop) indices. Samples outside them become zeros.

    A sum of a few tones never reaches far beyond its own standard deviation. Whatever exceeds
    TONE_REACH deviations is therefore an impact, even if it is as regular as a tone. That excess is
    set aside, the rest is whitened, and the excess is added back at its full size.
    """
    out, count, power, by_size = np.zeros(len(samples), np.float32), 0, 0.0, np.zeros(2)
    for start, stop in spans:
        size = math.ceil((stop - start) / math.ceil((stop - start) / _LONGEST_WHITENED))
        for part in blocks(stop - start, size):
            ordinary, excess = _split(samples[start:stop][part])
            np.add(_whiten(ordinary), excess, out=out[start:stop][part])
            count, power = count + len(excess), power + float(excess @ excess)
            by_size += _count_impulses(excess)
    n_small = float(min(by_size[0], SMALL_PER_MEDIUM * by_size[1]))
    return ToneFree(out, (count / (count + power)) ** 2, n_small * IMPULSE_BLOCK / count)


def _count_impulses(excess: NDArray[np.float32]) -> NDArray[np.intp]:
    """Count the small and the medium impulses, whose peaks lie between the IMPULSE_SIZES.

    A peak must top those of the neighbouring blocks, so that a knock's fading tail is not counted.
    """
    places = np.flatnonzero(excess != 0)
    peaks = np.zeros(len(excess) // IMPULSE_BLOCK + 3, np.float32)
    np.maximum.at(peaks, places // IMPULSE_BLOCK + 1, np.abs(excess[places]) + TONE_REACH)
    tops = peaks[1:-1][(peaks[1:-1] > peaks[:-2]) & (peaks[1:-1] >= peaks[2:])]
    return np.histogram(tops[tops > 0], IMPULSE_SIZES)[0]


def _split(samples: NDArray[Any]) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Return the samples clipped at TONE_REACH, and what was cut off, in robust deviations."""
    centre, deviation = centre_and_deviation(samples[:: len(samples) // 2**13 | 1])
    scaled = (samples - centre) / (deviation if deviation[0] else 1.0)
    whole = scaled.clip(-1e12, 1e12, out=scaled).astype(np.float32)
    ordinary = whole.clip(-TONE_REACH, TONE_REACH)
    return ordinary, np.subtract(whole, ordinary, out=whole)


def _whiten(samples: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return the signal with a flat spectrum, the same phases, and a mean power of 1.

    Its spectrum is ``√N · X / |X|`` for an FFT of N points. `samples` is tapered in place.
    """
    edge = math.ceil(_TAPER * len(samples))
    rise = hann(2 * edge)[:edge]
    samples[:edge] *= rise
    samples[len(samples) - edge :] *= rise[::-1]
    size = scipy.fft.next_fast_len(len(samples), real=True)
    spectrum = scipy.fft.rfft(samples, size)
    spectrum *= np.float32(math.sqrt(size)) / (np.abs(spectrum) + np.float32(1e-20))
    return scipy.fft.irfft(spectrum, size)[: len(samples)]
