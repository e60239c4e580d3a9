"""Impacts that come in bursts, as a peak in the autocorrelation of the envelope.

A damaged ball strikes only while its flaw faces a race. It gives a few impacts one period apart,
falls silent, and starts again at another phase. Its envelope spectrum therefore has no line, but
broad humps at the fault frequency f and its multiples. The humps are the Fourier transform of a
peak in the envelope's autocorrelation at a lag of one period, and that peak is what we measure:

1. Clip the highest 1% of the envelope, so that one chance pair of knocks cannot make a peak.
2. Take its power spectrum P(α), and cap that at a few times its local median. This removes the
   lines, which the other readings of a diagnosis account for.
3. Divide by the running mean over a width of f, which leaves a ripple q(α) about 0.
4. The correlation at a lag τ is the mean of ``q(α) · cos(2π·α·τ)`` over the first four humps.

In noise the N values of q are independent with a variance near 1, so the correlation has a standard
error of ``1 / sqrt(2N)``. It is also a sum of products of pairs of the envelope's samples. If those
have the skewness s, as they do among random knocks, the sum has a skewness near ``s² / sqrt(N)``.
The p-value comes from the gamma law with these moments.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.special import gammaincc, gammainccinv

from .._constants import BURST_CLIPPED_SHARE, BURST_HARMONICS, BURST_LEAD, BURST_LINE_CAP
from ..coherence import median
from ._maps import StripMap

# The lags at which the correlation is computed, in periods: finely near one, then up to a turn of
# the shaft for any usual bearing.
LAGS = np.r_[np.arange(0.5, 1.5, 0.01), np.arange(1.5, 10, 0.04)]
_BINS = 64  # in which the ripple is summed from one hump to the next
_ORDERS = 0.5 + (np.arange(BURST_HARMONICS * _BINS) + 0.5) / _BINS
_COSINES = np.cos(2 * np.pi * np.outer(_ORDERS, LAGS))


class Bursts(NamedTuple):
    """The envelope's autocorrelation near one period of a rhythm, in the band that shows most."""

    value: float  # the correlation at the best lag, from 0 to about 0.5
    error: float  # its standard error in noise
    frequency: float  # one over the best lag, in Hz
    band: tuple[float, float]  # in Hz
    rival: float  # what `value` must exceed, for no other rhythm to explain it better
    correlations: NDArray[np.float64]  # at each of LAGS
    shape: float  # of the gamma law that `value` follows in noise
    n_trials: float  # the number of independent bands and lags that were tried

    @property
    def p_value(self) -> float:
        """The chance of so high a value in noise, corrected for the search."""
        level = self.shape + self.value / self.error * math.sqrt(self.shape)
        return min(self.n_trials * float(gammaincc(self.shape, level)), 1.0)

    def critical_value(self, p_value: float) -> float:
        """Return the value that would have this p-value."""
        level = float(gammainccinv(self.shape, p_value / self.n_trials))
        return (level - self.shape) / math.sqrt(self.shape) * self.error


def read_bursts(tone_free: StripMap, frequency: float, tolerance: float) -> Bursts:
    """Measure bursts of impacts at `frequency` Hz, give or take the fraction `tolerance`.

    `tone_free` comes from `tone_free_map`, with a window that suits the frequency. The envelopes of
    the two halves of its band are tried, and their sum.
    """
    envelopes = np.vstack([tone_free.envelopes.sum(axis=0), tone_free.envelopes])
    low, high = tone_free.strip_edges[[0, -1]].tolist()
    bands = (low, high), (low, (low + high) / 2), ((low + high) / 2, high)
    n_frames = envelopes.shape[1]
    top = math.floor((1 - BURST_CLIPPED_SHARE) * n_frames)
    np.minimum(envelopes, np.partition(envelopes, top)[:, top, None], out=envelopes)
    envelopes -= envelopes.mean(axis=1, keepdims=True)

    size = scipy.fft.next_fast_len(n_frames, real=True)
    spacing = frequency * size / tone_free.frame_rate  # columns from one hump to the next
    spectra = scipy.fft.rfft(envelopes, size)[:, : math.ceil((BURST_HARMONICS + 1) * spacing)]
    ripple = _ripple(spectra.real**2 + spectra.imag**2, spacing)
    bins = np.floor((np.arange(ripple.shape[1]) / spacing - 0.5) * _BINS).astype(np.intp)
    used = (bins >= 0) & (bins < len(_ORDERS))
    count = max(int(used.sum()), 1)
    sums = [np.bincount(bins[used], row[used], len(_ORDERS)) for row in ripple]
    correlations = np.einsum("ij,jk", np.array(sums) / count, _COSINES)

    near = np.abs(1 / LAGS - 1) <= tolerance + 1e-9
    band = int(correlations[:, near].max(axis=1).argmax())
    curve = correlations[band]
    best = int(np.where(near, curve, -np.inf).argmax())

    # A level that wanders raises the correlation at all short lags, and not at one period alone.
    pedestal = max(float(curve[0.9 * LAGS[best] > LAGS].mean()), 0.0)
    envelope = envelopes[band].astype(np.float64)
    skewness = np.mean(envelope * envelope * envelope) / max(envelope.std() ** 3, 1e-300)
    return Bursts(
        value=max(float(curve[best]) - pedestal, 0.0),
        error=1 / math.sqrt(2 * count),
        frequency=frequency / float(LAGS[best]),
        band=bands[band],
        rival=_rival(curve, near, float(LAGS[best])),
        correlations=curve,
        shape=4 / (0.03 + float(skewness) ** 2 / math.sqrt(count)) ** 2,
        n_trials=len(bands) * (1 + 8 * BURST_HARMONICS * tolerance),
    )


def _rival(curve: NDArray[np.float64], near: NDArray[np.bool_], period: float) -> float:
    """Return the level that the other lags of `curve` set for its peak at `period`, within `near`.

    The peak must lead any other rhythm's clearly. Bursts have peaks at multiples of the period too,
    but lower ones, while the shaft's knocks repeat best after a whole turn. Only two periods may be
    higher, since that is one spin of a ball.
    """
    peaks = np.r_[False, (curve[1:-1] > curve[:-2]) & (curve[1:-1] >= curve[2:]), False] & ~near
    multiples = np.rint(LAGS / period)
    on_multiple = (np.abs(LAGS / period - multiples) < 0.1) & (multiples > 1)
    weights = np.where(on_multiple, multiples > 2, BURST_LEAD)
    return float((weights * curve)[peaks].max(initial=0))


def _ripple(powers: NDArray[np.float32], spacing: float) -> NDArray[np.float32]:
    """Return spectra without their lines, over their running mean across `spacing`, less 1."""
    n_columns = powers.shape[1]
    width = min(max(round(0.15 * spacing), 12), n_columns)  # of the blocks that share a median
    medians = median(powers[:, : n_columns // width * width].reshape(len(powers), -1, width))
    centres = (np.arange(medians.shape[1]) + 0.5) * width
    levels = [np.interp(np.arange(n_columns), centres, row[:, 0]) for row in medians]
    capped = np.minimum(powers, BURST_LINE_CAP * np.array(levels))
    means = uniform_filter1d(capped, round(spacing) | 1)
    return np.divide(capped, means, out=np.ones_like(capped), where=means > 0) - 1
