"""Two tests of a rhythm against noise: the comb, and the synchronous average.

Both search over the band that rings and over the bearing's slip, and both return a p-value that is
corrected for that search.

The *comb* adds the powers of a rhythm's lines in the envelope spectrum of one band. In noise each
line is nearly a gamma variable of mean 1, so their sum is tested against the shifted gamma law
with the same first three cumulants.

The *synchronous average* also uses the lines' phases. With Z_h the envelope's Fourier coefficient
at harmonic h, scaled to unit power in noise, the envelope averaged over all periods is

    a(φ) = sqrt(2 / H) · Re Σ_h Z_h · exp(j·h·φ),    h = 1 … H,

which is nearly standard normal at each phase φ. Short impacts put all their harmonics in phase, so
its maximum finds a fault about a third weaker than the comb does. It costs more, and any other
strong rhythm misleads it, so it is used only where the comb finds nothing.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import NDArray
from scipy.special import gammaincc

from .._compute import LANES, helper, kernel, largest, load, padded, splat, where_greater, zeros
from .._constants import (
    AVERAGE_CEILING,
    AVERAGE_HARMONICS,
    AVERAGE_LARGEST,
    AVERAGE_SHORTENING,
    CAP_NOISE,
    CAP_RATIO,
    FEW_HARMONICS,
    MANY_HARMONICS,
    UNSEEN_MEAN,
    UNSEEN_VARIANCE,
)
from .._envelope import Framing, Profiles, Record, StripMap
from ..coherence import median
from ..machine import Fault

_LEAST_SCORE = 4.8  # no lower synchronous average can be significant, so its phases are not tried


class Match(NamedTuple):
    """The band and the slip at which a rhythm is least likely to be noise."""

    p_value: float  # corrected for the search
    factor: float  # the measured frequency over the nominal one
    band: tuple[float, float]  # in Hz


@dataclass(frozen=True)
class Comb:
    """Lines that slip together, by one factor."""

    lines: NDArray[np.float64]  # in Hz for a factor of 1, the fundamental first
    smear: float = 0.0  # each line is averaged over this fraction of its frequency to either side


def harmonics_of(fault: Fault, strips: StripMap, tolerance: float) -> NDArray[np.float64]:
    """Return the fault's nominal harmonics in Hz, as far as they stay on the map at any slip."""
    count = strips.highest / (fault.frequency * (1 + tolerance + fault.smear))
    return fault.frequency * np.arange(1.0, min(max(math.floor(count), 1), MANY_HARMONICS) + 1)


def combs_of(fault: Fault, strips: StripMap, tolerance: float) -> list[Comb]:
    """Return the patterns that a fault's lines can take: smooth, sharp, smeared, or modulated."""
    harmonics = harmonics_of(fault, strips, tolerance)
    few = harmonics[:FEW_HARMONICS]
    combs = [Comb(few)]
    if len(harmonics) > FEW_HARMONICS + 1:
        combs.append(Comb(harmonics))
    if fault.smear * few[-1] > 2 * strips.resolution:
        combs.append(Comb(few, fault.smear))
    if fault.modulation and fault.modulation > 2 * strips.resolution:
        lines = np.concatenate([few, few - fault.modulation, few + fault.modulation])
        combs.append(Comb(lines[(lines > 0) & (lines * (1 + tolerance) < strips.highest)]))
    return combs


def match_combs(profiles: Profiles, combs: list[Comb], tolerance: float) -> Match:
    """Try each comb in every band, and at every slip up to the fraction `tolerance`."""
    strips = profiles.strips
    noise = _Noise(
        profiles.variances,
        profiles.white_variances,
        profiles.background_error,
        strips.columns_per_bin,
        max(strips.n_segments, 1),
    )
    best, n_trials = (-math.inf, 1.0, 0.0, 1.0, 0), 0
    for comb in combs:
        places = comb.lines / strips.step
        # From one factor to the next the top line moves a column; a smeared one, half its width.
        factors = _factors(tolerance, 1 / max(1 / places.max(), comb.smear))
        trial = _best_trial(profiles.ratios, profiles.erased, noise, places, factors, comb.smear)
        best, n_trials = max(best, trial), n_trials + len(factors) * len(profiles.bands)
    _, shape, value, factor, band = best
    tail = min(float(gammaincc(shape, value)), 0.5)
    p_value = -math.expm1(n_trials * math.log1p(-tail))
    return Match(p_value, factor, tuple(profiles.bands[band].tolist()))


def _factors(tolerance: float, density: float) -> NDArray[np.float64]:
    """Return factors from ``1 - tolerance`` to ``1 + tolerance``, at most 1 / density apart."""
    n_steps = math.ceil(tolerance * density)
    return 1 + np.arange(-n_steps, n_steps + 1) * (tolerance / max(n_steps, 1))


class _Noise(NamedTuple):
    """What the comb's kernel needs of `Profiles` to know their scatter."""

    variances: NDArray[np.float32]
    white_variances: NDArray[np.float64]
    background_error: NDArray[np.float64]
    columns_per_bin: float
    n_segments: int


@kernel
def _best_trial(
    ratios: NDArray[np.float32],
    erased: NDArray[np.bool_],
    noise: _Noise,
    places: NDArray[np.float64],
    factors: NDArray[np.float64],
    smear: float,
) -> tuple[float, float, float, float, int]:
    """Find the least likely sum of the lines at the columns ``factor · places``.

    Returns its normal score, the shape and the value of its gamma variable, its factor and its
    band. A sum with variance v and third cumulant c has the shape ``4v³ / c²``. The score is Wilson
    and Hilferty's cube root, which still orders tails that are too small to be represented.
    """
    best = (-math.inf, 1.0, 0.0, 1.0, 0)
    for band in range(len(ratios)):
        mean, variance, skew = _cumulants(noise, band, places, smear)
        row, margin = ratios[band], CAP_NOISE * math.sqrt(noise.variances[band, int(places[0])])
        highest, best_factor = -1.0, 1.0
        for factor in factors:
            total = _sum_lines(row, erased, places, factor, smear, margin)
            if total > highest:
                highest, best_factor = total, factor
        shape = 4 * variance**3 / skew**2
        value = max(shape + (highest - mean) * math.sqrt(shape / variance), 0.0)
        score = ((value / shape) ** (1 / 3) - 1 + 1 / (9 * shape)) * math.sqrt(9 * shape)
        if score > best[0]:
            best = (score, shape, value, best_factor, band)
    return best


@helper
def _cumulants(
    noise: _Noise, band: int, places: NDArray[np.float64], smear: float
) -> tuple[float, float, float]:
    """Return the first three cumulants of a sum of lines in noise.

    A line's variance has a white part, and a part that all rows share. The shared part has only one
    degree of freedom per segment, so it adds far more to the third cumulant. Averaging a smeared
    line over n bins divides its variance by n, and the error of the background adds to it.
    """
    first = second = third = 0.0
    for place in places:
        column = min(int(place), len(noise.background_error) - 1)
        n_bins = max((2 * int(smear * place + 0.5) + 1) / noise.columns_per_bin, 1.0)
        weight = 1 / n_bins + noise.background_error[column]
        white = noise.white_variances[band]
        shared = UNSEEN_VARIANCE * max(noise.variances[band, column] - white, 0.0)
        first += 1 + UNSEEN_MEAN * math.sqrt(shared / noise.n_segments)
        second += weight * (white + shared)
        tail = max(white**2 + shared**1.5 / math.sqrt(noise.n_segments), (white + shared) ** 2)
        third += 2 * weight**2 * tail
    return first, second, third


@helper
def _sum_lines(
    row: NDArray[np.float32],
    erased: NDArray[np.bool_],
    places: NDArray[np.float64],
    factor: float,
    smear: float,
    margin: float,
) -> float:
    """Add up a comb's lines, none counting for much more than the first that is not erased."""
    total, last, cap = 0.0, len(row) - 1, -1.0
    for place in places:
        centre, reach = min(int(place * factor + 0.5), last), int(smear * place + 0.5)
        value: float = np.float64(row[centre])
        if reach:
            for k in range(1, reach + 1):
                value += row[centre - k] + row[min(centre + k, last)]
            value /= 2 * reach + 1
        if cap >= 0:
            value = min(value, cap + margin)
        elif not erased[centre]:
            cap = 1 + CAP_RATIO * max(value - 1, 0.0)
        total += value
    return total


class SynchronousAverage:
    """The complex spectra of one segment's envelopes, ready to be averaged at any period.

    Parameters
    ----------
    record : Record
        Its middle segment is used.
    rhythm : float
        The fastest rhythm to be tested, in Hz, which sets the window.
    limit : float or None
        The limiter's level, in robust standard deviations.
    known : iterable of (float, float)
        For each known source, its frequency in Hz and the relative spread of its harmonics. Those
        harmonics are left out.
    """

    def __init__(
        self,
        record: Record,
        rhythm: float,
        limit: float | None,
        known: Iterable[tuple[float, float]],
    ) -> None:
        framing = Framing.for_rhythm(record, rhythm, AVERAGE_SHORTENING)
        grid, segment = framing.grid, framing.segments[len(framing.segments) // 2]
        rows = framing.powers(framing.record.limited(segment, limit).steps)
        means = median(rows[:, :: grid.n_frames // 1024 + 1]) / np.float32(math.log(2))
        rows /= means.clip(1e-12)
        rows = framing.at_equal_angles(np.minimum(rows, AVERAGE_CEILING, out=rows), segment)

        spans = _band_spans(len(rows))
        envelopes = np.array([rows[a:b].sum(axis=0) for a, b in spans])
        envelopes -= envelopes.mean(axis=1, keepdims=True)
        squares = envelopes * envelopes
        cubes = np.einsum("ij,ij->i", squares, envelopes) / grid.n_frames
        self._skews = cubes / (squares.mean(axis=1) ** 1.5).clip(1e-20)
        self._bands = (grid.bins.start + np.array(spans) - 0.5) * grid.fs / grid.nfft
        self._step, self._duration = grid.cyclic_step, grid.n_frames / grid.frame_rate

        # With time counted from the middle, the column nearest a line has the line's own phase.
        axis = grid.cyclic_frequencies
        angles = (self._duration * axis % 2 * np.pi).astype(np.float32)
        turns = np.cos(angles) + 1j * np.sin(angles)
        for frequency, spread in known:
            lines = frequency * np.rint(axis / frequency)
            turns[np.abs(axis - lines) < 1.5 / self._duration + spread * lines] = 0
        self._spectra = scipy.fft.rfft(envelopes, framing.size)[:, : grid.n_cyclic] * turns
        self._powers = self._spectra.real**2 + self._spectra.imag**2
        self._counted = turns != 0

    def match(self, frequency: float, tolerance: float) -> Match:
        """Try each band, phase and number of harmonics, within `tolerance` of `frequency` Hz."""
        spacing, n_columns = frequency / self._step, self._spectra.shape[1]
        most = min(math.floor((n_columns - 1) / (spacing * (1 + tolerance))), AVERAGE_HARMONICS[-1])
        counts = np.unique(np.minimum(AVERAGE_HARMONICS, most))
        # Each harmonic is set against the mean power between it and its neighbours.
        edges = np.ceil(np.arange(0.5, n_columns / spacing, 1) * spacing).astype(np.intp)
        edges = edges[edges < n_columns - spacing / 4]
        widths = np.diff(np.r_[0, edges[1:], n_columns])
        levels = np.add.reduceat(self._powers, edges, axis=1)
        levels /= np.add.reduceat(self._counted, edges, dtype=np.float32).clip(1)
        gains = np.repeat(levels.clip(1e-20) ** -0.5, widths, axis=1)

        best = np.zeros((len(gains), len(counts), 2))
        sizes = np.sqrt(self._powers) * gains
        lines = self._spectra * (gains * np.minimum(1, AVERAGE_LARGEST / sizes.clip(1e-20)))
        places = _factors(tolerance, spacing * most) * spacing
        _average(lines, sizes.clip(max=AVERAGE_LARGEST), places, counts, _waves(most), best)

        # An average over n periods keeps the envelope's skewness divided by the root of n.
        periods = frequency * self._duration
        shapes = 4 * periods / self._skews.clip(0.1)[:, None].astype(np.float64) ** 2
        tails = gammaincc(shapes, shapes + best[..., 0] * np.sqrt(shapes))
        trials = (2 * tolerance * spacing * counts + 1) * 4 * counts
        p_values = tails * trials * best[..., 0].size
        band, count = np.unravel_index(p_values.argmin(), p_values.shape)
        p_value, factor = float(p_values[band, count]), float(best[band, count, 1]) / spacing
        return Match(min(p_value, 1.0), factor or 1.0, tuple(self._bands[band].tolist()))


def _band_spans(n_rows: int) -> list[tuple[int, int]]:
    """Return the rows of bands an eighth and a third wide, overlapping by half, and all rows."""
    spans = []
    for width in sorted({max(round(n_rows / parts), 1) for parts in (8, 3, 1)}):
        starts = sorted({*range(0, n_rows - width, (width + 1) // 2), n_rows - width})
        spans += [(start, start + width) for start in starts]
    return spans


@lru_cache
def _waves(n_harmonics: int) -> NDArray[np.float32]:
    """Return cos(hφ) and -sin(hφ), of shape (2, harmonics, phases), for 3·H phases or more."""
    phases = np.linspace(0, 2 * np.pi, padded(3 * n_harmonics), endpoint=False)
    angles = np.outer(np.arange(1, n_harmonics + 1), phases)
    return np.array([np.cos(angles), -np.sin(angles)], np.float32)


@kernel
def _average(
    lines: NDArray[np.complex64],
    sizes: NDArray[np.float32],
    places: NDArray[np.float64],
    counts: NDArray[np.intp],
    waves: NDArray[np.float32],
    best: NDArray[np.float64],
) -> None:
    """For each band and count of harmonics, put the highest a(φ) and its place into `best`.

    `places` are the trial columns of the fundamental, and `sizes` the moduli of `lines`. Since
    ``a(φ) ≤ sqrt(2/H) · Σ|Z_h|``, most places are ruled out without trying any phase.
    """
    for band in range(len(lines)):
        for place in places:
            bound, h = np.float32(0), 0
            for k in range(len(counts)):
                while h < counts[k]:
                    h += 1
                    bound += sizes[band, np.uint32(h * place + 0.5)]
                least = max(best[band, k, 0], _LEAST_SCORE)
                if 2 * bound * bound > h * least * least:
                    score = math.sqrt(2 / h) * _highest_sum(lines[band], place, h, waves)
                    if score > least:
                        best[band, k, 0], best[band, k, 1] = score, place


@helper
def _highest_sum(
    lines: NDArray[np.complex64], place: float, n_harmonics: int, waves: NDArray[np.float32]
) -> float:
    """Return the maximum over the phases of ``Re Σ Z_h · exp(j·h·φ)``."""
    highest = zeros()
    for i in range(0, waves.shape[2], LANES):
        real = imag = zeros()
        for h in range(n_harmonics):
            line = lines[np.uint32((h + 1) * place + 0.5)]
            real += splat(line.real) * load(waves, (0, h, i))
            imag += splat(line.imag) * load(waves, (1, h, i))
        highest = where_greater(real + imag, highest, real + imag, highest)
    return largest(highest)
