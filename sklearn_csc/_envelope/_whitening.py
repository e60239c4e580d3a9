"""The record without its tones.

Gears, motors and sound bearings make steady tones, and two tones in one band beat: the envelope
then has a line where nothing knocks. Setting the magnitude of the record's spectrum to 1, while
keeping its phase, removes every tone at once. Impacts slip a little, so they are no tones, and
stay. This is cepstral prewhitening (Borghesani and others, MSSP 36, 2013).

No sum of a few tones reaches far beyond its own deviation. So what does is an impact, however
regular, and is kept at its full size: only the rest is whitened.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from .._compute import blocks
from .._constants import TONE_REACH
from ..coherence import hann
from ._limiter import centre_and_deviation

_LONGEST = 2**20  # samples that are whitened at once
_TAPER = 0.005  # of them at either end; else a tone's cut ends would become the largest impact


class ToneFree(NamedTuple):
    """The whitened samples, and how far impulses outweigh the rest."""

    samples: NDArray[np.float32]
    sight: float  # what is left of a line's share among the impulses: 1 without any


def remove_tones(samples: NDArray[Any], spans: Iterable[tuple[int, int]]) -> ToneFree:
    """Whiten each of `spans`. The samples between them become zeros."""
    out, count, impulses = np.zeros(len(samples), np.float32), 0, 0.0
    for start, stop in spans:
        size = math.ceil((stop - start) / math.ceil((stop - start) / _LONGEST))
        for part in blocks(stop - start, size):
            ordinary, excess = _split(samples[start:stop][part])
            np.add(_whiten(ordinary), excess, out=out[start:stop][part])
            count, impulses = count + len(excess), impulses + float(excess @ excess)
    return ToneFree(out, (count / (count + impulses)) ** 2)


def _split(samples: NDArray[Any]) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """What lies within reach of tones, and what is beyond, both in robust deviations."""
    centre, deviation = centre_and_deviation(samples[:: len(samples) // 2**13 | 1])
    scaled = (samples - centre) / (deviation if deviation[0] else 1.0)
    whole = scaled.clip(-1e12, 1e12, out=scaled).astype(np.float32)
    ordinary = whole.clip(-TONE_REACH, TONE_REACH)
    return ordinary, np.subtract(whole, ordinary, out=whole)


def _whiten(samples: NDArray[np.float32]) -> NDArray[np.float32]:
    """A flat spectrum with the same phases, and a mean power of 1."""
    edge = math.ceil(_TAPER * len(samples))
    rise = hann(2 * edge)[:edge]
    samples[:edge] *= rise
    samples[len(samples) - edge :] *= rise[::-1]
    size = scipy.fft.next_fast_len(len(samples), real=True)
    spectrum = scipy.fft.rfft(samples, size)
    spectrum *= np.float32(math.sqrt(size)) / (np.abs(spectrum) + np.float32(1e-20))
    return scipy.fft.irfft(spectrum, size)[: len(samples)]
