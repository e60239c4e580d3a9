"""The effect size of a fault: how much of an envelope's variation its lines hold."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._compute import kernel
from ..._constants import CAP_NOISE, CAP_RATIO, FEW_HARMONICS, LEAST_HEIGHT, SHARP_WEIGHT
from ..._envelope import Profiles
from ...machine import Fault
from ._combs import harmonics_of

_CAGE_SIDEBANDS = np.array([-2, -1, 1, 2])


class Strength(NamedTuple):
    """A share of an envelope's variation, and its standard error."""

    value: float
    error: float


def line_areas(
    profiles: Profiles, nominal: NDArray[np.float64], factor: float, smear: float, tolerance: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The coherence above the background at ``factor · nominal`` Hz, of shape (bands, lines).

    It is an area, which unlike a height stays the same when a longer record resolves a line's
    width. Also returns its standard error.
    """
    strips, out = profiles.strips, np.zeros((2, len(profiles.ratios), len(nominal)))
    arrays = (profiles.ratios, profiles.background, profiles.variances, profiles.erased)
    window = float(factor), smear, float(tolerance), strips.resolution, strips.step
    _add_areas(*arrays, nominal, window, out)
    return out[0], out[1]


def robust_strength(
    profiles: Profiles, fault: Fault, factor: float, tolerance: float
) -> tuple[Strength, Strength]:
    """The larger of a broad and a sharp reading; and what of the second only impacts can give.

    Damage shows across the whole band, or else as sharp impacts with many overtones in part of it.
    The passing balls of a sound bearing do neither: they modulate one band smoothly.
    """
    harmonics, areas, errors = _harmonic_areas(profiles, fault, factor, tolerance)
    broad = _total(areas[-1, :FEW_HARMONICS], errors[-1, :FEW_HARMONICS])
    if fault.cage and broad.value:
        # A damaged ball strikes only in the load zone. That moves up to half its power to the
        # cage's harmonics, and to sidebands of the same spacing.
        lines = np.add.outer(np.r_[0, harmonics[:FEW_HARMONICS]], fault.cage * _CAGE_SIDEBANDS)
        sidebands, _ = line_areas(profiles, lines[lines > 0], factor, fault.smear / 2, tolerance)
        gain = 1 + min(max(float(sidebands[-1].sum()) / broad.value, 0), 1)
        broad = Strength(gain * broad.value, gain * broad.error)

    overtones, spreads = areas[profiles.quarters, 1:], errors[profiles.quarters, 1:]
    best = overtones.sum(axis=1).argmax()
    sharp = _total(SHARP_WEIGHT * overtones[best], SHARP_WEIGHT * spreads[best])
    # The harmonics of impacts fade steadily, while those of beating tones rise and fall.
    taken = profiles.erased.take(
        np.rint(factor * harmonics / profiles.strips.step).astype(int), mode="clip"
    )
    ceilings = np.minimum.accumulate(
        np.where(taken, np.inf, (areas + errors)[profiles.quarters][best])
    )[:-1]
    fading = _total(
        SHARP_WEIGHT * np.minimum(overtones[best], ceilings), SHARP_WEIGHT * spreads[best]
    )
    return sharp if sharp.value > broad.value else broad, fading


def tone_free_strength(
    profiles: Profiles, fault: Fault, factor: float, tolerance: float
) -> Strength:
    """The first harmonics over the whole band."""
    _, areas, errors = _harmonic_areas(profiles, fault, factor, tolerance)
    return _total(areas[-1, :FEW_HARMONICS], errors[-1, :FEW_HARMONICS])


def _harmonic_areas(
    profiles: Profiles, fault: Fault, factor: float, tolerance: float
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    """The nominal harmonics, their areas as far as the fundamental allows, and their errors."""
    harmonics = harmonics_of(fault, profiles.strips, tolerance)
    areas, errors = line_areas(profiles, harmonics, factor, fault.smear, tolerance)
    fundamental = np.maximum(areas[:, np.argmax(errors[-1] > 0), None], 0)
    return harmonics, np.minimum(areas, CAP_RATIO * fundamental + CAP_NOISE * errors), errors


def _total(areas: NDArray[np.float64], errors: NDArray[np.float64]) -> Strength:
    return Strength(max(float(areas.sum()), 0.0), math.hypot(*errors))


def strongest_factor(profiles: Profiles, fault: Fault, tolerance: float) -> float | None:
    """Where within `tolerance` the fundamental has the most area, if it has a peak's worth."""
    strips, place = profiles.strips, fault.frequency / profiles.strips.step
    columns = np.arange(math.ceil((1 - tolerance) * place), math.floor((1 + tolerance) * place) + 1)
    if not len(columns := columns[columns < len(profiles.erased)]):
        return None
    excess = (profiles.ratios[-1, columns] - 1.0) * profiles.background[-1, columns]
    reach = round(max(fault.smear * place, strips.columns_per_bin))
    areas = np.convolve(excess, np.ones(2 * reach + 1))[reach : reach + len(columns)]
    if areas.max() < LEAST_HEIGHT * strips.columns_per_bin:
        return None
    inside = np.abs(columns - columns[areas.argmax()]) <= reach
    # A hump's centre is that of its area, and a line's its top.
    return float(np.average(columns[inside], weights=excess[inside].clip(0) ** 2)) / place


def strongest_band(profiles: Profiles, fault: Fault, factor: float, tolerance: float) -> int:
    """The band whose harmonics stand highest over what white noise would give it."""
    harmonics = harmonics_of(fault, profiles.strips, tolerance)
    areas, _ = line_areas(profiles, harmonics, factor, fault.smear, tolerance)
    return int(np.argmax(areas.sum(axis=1) / np.sqrt(profiles.white_variances)))


@kernel
def _add_areas(
    ratios: NDArray[np.float32],
    background: NDArray[np.float32],
    variances: NDArray[np.float32],
    erased: NDArray[np.bool_],
    nominal: NDArray[np.float64],
    window: tuple[float, float, float, float, float],
    out: NDArray[np.float64],
) -> None:
    factor, smear, tolerance, lobe, step = window
    columns_per_bin = lobe / step
    for line in range(len(nominal)):
        reach = max(smear * nominal[line], lobe)
        low = max(factor * nominal[line] - reach, (1 - tolerance) * nominal[line] - lobe)
        high = min(factor * nominal[line] + reach, (1 + tolerance) * nominal[line] + lobe)
        first, stop = max(int(low / step + 0.5), 0), min(int(high / step + 1.5), len(erased))
        for band in range(len(ratios)):
            area = variance = 0.0
            for k in range(first, stop):
                if not erased[k]:
                    area += (ratios[band, k] - 1.0) * background[band, k]
                    variance += np.float64(background[band, k]) ** 2 * variances[band, k]
            out[0, band, line] = area / columns_per_bin
            out[1, band, line] = math.sqrt(variance / columns_per_bin)
