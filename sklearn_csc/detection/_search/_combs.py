"""The search over band and slip for a comb of lines, and its significance."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincc

from ..._compute import helper, kernel
from ..._constants import CAP_NOISE, CAP_RATIO, FEW_HARMONICS, MANY_HARMONICS
from ..._envelope import Profiles, StripMap
from ...machine import Fault

# Medians and quantiles miss the long tail of the noise that all rows share. Its variance is about
# twice what they show, and it adds this fraction of its deviation to the mean.
_UNSEEN_VARIANCE = 2.0
_UNSEEN_MEAN = 0.15
_BASE_CAPS = {"fundamental": -1.0, "noise": 1.0, "none": 1e30}


@dataclass(frozen=True)
class Comb:
    """Lines that move together, by one factor."""

    lines: NDArray[np.float64]  # in Hz for a factor of 1, the fundamental first
    smear: float = 0.0  # each line is averaged over this fraction to either side
    limit: Literal["fundamental", "noise", "none"] = "fundamental"  # on what one line can add


@dataclass(frozen=True)
class Match:
    """The best band and slip for some combs."""

    p_value: float  # corrected for the search
    factor: float  # the measured frequency over the nominal one
    band: int


def harmonics_of(fault: Fault, strips: StripMap, tolerance: float) -> NDArray[np.float64]:
    """The fault's nominal harmonics that stay on the map at any slip."""
    count = strips.highest / (fault.frequency * (1 + tolerance + fault.smear))
    return fault.frequency * np.arange(1.0, min(max(math.floor(count), 1), MANY_HARMONICS) + 1)


def combs_of(fault: Fault, strips: StripMap, tolerance: float) -> list[Comb]:
    """The patterns that a fault can take: smooth, sharp, unsteady, or modulated."""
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


def search(profiles: Profiles, combs: list[Comb], tolerance: float) -> Match:
    """Try each comb in every band and at every slip, and correct for having tried them all."""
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
        n_steps = math.ceil(tolerance / max(1 / places.max(), comb.smear))
        factors = 1 + np.arange(-n_steps, n_steps + 1) * (tolerance / max(n_steps, 1))
        cap = _BASE_CAPS[comb.limit]
        trial = _best_trial(
            profiles.ratios, profiles.erased, noise, places, factors, comb.smear, cap
        )
        best, n_trials = max(best, trial), n_trials + len(factors) * len(profiles.bands)
    _, shape, value, factor, band = best
    tail = min(float(gammaincc(shape, value)), 0.5)
    return Match(-math.expm1(n_trials * math.log1p(-tail)), factor, band)


class _Noise(NamedTuple):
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
    base_cap: float,
) -> tuple[float, float, float, float, int]:
    """The least likely sum of lines: its normal score, gamma shape and value, factor and band."""
    best = (-math.inf, 1.0, 0.0, 1.0, 0)
    for band in range(len(ratios)):
        mean, variance, skew = _cumulants(noise, band, places, smear)
        row, margin = ratios[band], CAP_NOISE * math.sqrt(noise.variances[band, int(places[0])])
        largest, best_factor = -1.0, 1.0
        for factor in factors:
            total = _sum_lines(row, erased, places, factor, smear, base_cap, margin)
            if total > largest:
                largest, best_factor = total, factor
        # The shifted gamma law with the sum's first three cumulants, then Wilson and Hilferty's
        # normal score, which still orders tails too small to be represented.
        shape = 4 * variance**3 / skew**2
        value = max(shape + (largest - mean) * math.sqrt(shape / variance), 0.0)
        score = ((value / shape) ** (1 / 3) - 1 + 1 / (9 * shape)) * math.sqrt(9 * shape)
        if score > best[0]:
            best = (score, shape, value, best_factor, band)
    return best


@helper
def _cumulants(
    noise: _Noise, band: int, places: NDArray[np.float64], smear: float
) -> tuple[float, float, float]:
    """The first three cumulants of a sum of lines in noise."""
    first = second = third = 0.0
    for place in places:
        column = min(int(place), len(noise.background_error) - 1)
        n_bins = max((2 * int(smear * place + 0.5) + 1) / noise.columns_per_bin, 1.0)
        weight = 1 / n_bins + noise.background_error[column]
        white = noise.white_variances[band]
        shared = _UNSEEN_VARIANCE * max(noise.variances[band, column] - white, 0.0)
        first += 1 + _UNSEEN_MEAN * math.sqrt(shared / noise.n_segments)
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
    cap: float,
    margin: float,
) -> float:
    """Each line adds at most ``cap + margin``. A negative cap is set by the first not erased."""
    total, last = 0.0, len(row) - 1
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
