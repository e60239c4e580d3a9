"""Whether the speed changes within a record: its lines then move together from part to part."""

import math
from collections.abc import Sequence

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ..._constants import CLEAR_LINE, FAINT_LINE, FAR_GAIN, LEAST_ENERGY, LEAST_GAIN, LEAST_MATCH
from ..._envelope import StripMap
from ...coherence import hann, median

_PART_PERIODS = 70  # of the fastest fault; down to 30 in a short record
_FEWEST_PARTS, _MOST_PARTS = 3, 8
_HARMONICS = 4.4  # of the fastest fault, up to which lines are followed
_STEP = 0.004  # of the logarithmic frequency axis
_NEAR = 30  # steps
_FARTHEST = 200  # steps: a ratio of 2.2 between two speeds


def speed_change(maps: Sequence[StripMap], rhythm: float) -> float:
    """The highest speed over the lowest, less 1, if the lines in these maps' envelopes move.

    They do if, for a quarter of all pairs of parts, one's lines are missing from the other where
    they were, and found together elsewhere.
    """
    envelopes, frame_rate = np.concatenate([each.envelopes for each in maps]), maps[0].frame_rate
    periods = envelopes.shape[1] / frame_rate * rhythm
    if periods < 30 * _FEWEST_PARTS:
        return 0.0
    n_parts = min(max(math.floor(periods / _PART_PERIODS), _FEWEST_PARTS), _MOST_PARTS)
    heights = _log_heights(envelopes, frame_rate, n_parts, rhythm)
    lines, faint = (_above(heights, level) for level in (CLEAR_LINE, FAINT_LINE))
    energies = np.einsum("ijk,ijk->i", lines, lines)
    lines, faint = lines[energies > LEAST_ENERGY], faint[energies > LEAST_ENERGY]
    if len(lines) < _FEWEST_PARTS:
        return 0.0

    first, second = np.triu_indices(len(lines), 1)
    present = np.einsum("ikl,jkl->ij", lines, faint)
    present = np.minimum(present / present.diagonal()[:, None], 1)
    staying = (present + present.T)[first, second] / 2
    if staying.min() > 1 - LEAST_GAIN:
        return 0.0
    lags, size = np.arange(-_FARTHEST, _FARTHEST + 1), lines.shape[2] + _FARTHEST
    lines /= np.sqrt(energies[energies > LEAST_ENERGY])[:, None, None]
    spectra = scipy.fft.rfft(lines, size := scipy.fft.next_fast_len(size, real=True))
    cosines = scipy.fft.irfft((spectra[first] * spectra[second].conj()).sum(axis=1), size)[:, lags]
    # A speed that changes carries the same lines from a part to the next. Lines that come and
    # go also match at some shift, but not so.
    if cosines[second == first + 1][:, np.abs(lags) <= _NEAR].max() < LEAST_MATCH:
        return 0.0
    gains = cosines - staying[:, None] - FAR_GAIN * np.abs(lags) / _FARTHEST
    shifts = np.abs(lags[gains.argmax(axis=1)]) * (gains.max(axis=1) > LEAST_GAIN)
    return math.expm1(_STEP * np.quantile(shifts, 0.75, method="higher"))


def _log_heights(
    envelopes: NDArray[np.float32], frame_rate: float, n_parts: int, rhythm: float
) -> NDArray[np.float32]:
    """Spectra over their background, of shape (parts, envelopes, frequencies), both logarithmic."""
    if frame_rate > 4 * _HARMONICS * rhythm:
        envelopes, frame_rate = envelopes[:, :-1:2] + envelopes[:, 1::2], frame_rate / 2
    length = envelopes.shape[1] // n_parts
    parts = envelopes[:, : n_parts * length].reshape(-1, n_parts, length).swapaxes(0, 1)
    size = scipy.fft.next_fast_len(2 * length, real=True)
    step, window = frame_rate / size, hann(length).astype(np.float32)
    n_columns = min(math.ceil(_HARMONICS * rhythm / step), size // 2)
    spectra = scipy.fft.rfft((parts - parts.mean(axis=-1, keepdims=True)) * window, size)
    powers = np.abs(spectra[..., :n_columns]) ** 2

    # The background is the median over a third of the frequency: wider than any line that moves.
    ratios, start = np.empty_like(powers), 0
    while start < n_columns:
        stop = start + max(64, start // 3)
        around = median(powers[..., max(min(start, n_columns - 64), 0) : stop]) / math.log(2)
        ratios[..., start:stop], start = powers[..., start:stop] / around.clip(1e-10), stop

    first = max(rhythm / 12 / step, 16)
    places = np.exp(np.arange(math.log(first), math.log(n_columns - 1), _STEP))
    return np.log(np.maximum.reduceat(ratios, np.rint(places).astype(np.intp), axis=-1).clip(1))


def _above(heights: NDArray[np.float32], level: float) -> NDArray[np.float32]:
    """What exceeds `level`, spread over three steps, since a line moves within a part too."""
    excess = np.maximum(heights - np.float32(math.log(level)), 0)
    return (excess[..., :-2] + excess[..., 1:-1] + excess[..., 2:]) / np.float32(3)
