"""The evidence for one rhythm: how strong it is, and how unlikely in noise.

The *strength* of a rhythm is the share of the envelope's variance that lies on its lines, above the
background. It is an area under the envelope spectrum. Unlike a height or a p-value, it therefore
does not grow with the record's length, and one limit serves for every record.

Each view gives one strength, called a *reading*. A ball has a third reading, for its bursts.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compute import kernel
from .._constants import (
    BEYOND_DOUBT,
    CAP_NOISE,
    CAP_RATIO,
    COMB_SHARE,
    FEW_HARMONICS,
    FEWEST_PERIODS,
    LEAST_HEIGHT,
    LIMITS,
    SHARP_WEIGHT,
)
from .._envelope import Bursts, Profiles
from ..machine import Fault
from ._significance import combs_of, harmonics_of, match_combs
from ._views import Views

_CAGE_SIDEBANDS = np.array([-2, -1, 1, 2])


class Strength(NamedTuple):
    """A share of an envelope's variance, and its standard error."""

    value: float
    error: float


@dataclass(frozen=True)
class Evidence:
    """A fault or another rhythm, at the frequency where its lines fit best."""

    fault: Fault  # at the measured speed
    views: Views  # without the lines of other sources
    factor: float  # the frequency found, over the fault's
    robust: Strength
    overtones: Strength  # the part of the robust reading that only impacts can give
    tone_free: Strength
    band: tuple[float, float] = (0.0, 0.0)  # in Hz
    p_value: float = 0.0  # corrected for this rhythm's search, but not for the other rhythms
    bursts: Bursts | None = None  # of a ball
    masked: bool = False  # whether a known source knocks hard enough to spoil the tone-free view

    @property
    def frequency(self) -> float:
        """The frequency found, in Hz."""
        return self.factor * self.fault.frequency

    @property
    def readings(self) -> dict[str, Strength]:
        """Each reading, under its name in LIMITS."""
        bursts = {"bursts": Strength(self.bursts.value, self.bursts.error)} if self.bursts else {}
        return {"robust": self.robust, "tone_free": self.tone_free} | bursts

    @property
    def size(self) -> float:
        """The larger reading of its lines, in units of that reading's limit."""
        return max(self.robust.value / LIMITS["robust"], self.tone_free.value / LIMITS["tone_free"])

    @property
    def blur(self) -> float:
        """How near two lines must be, in Hz, to merge into one peak between them."""
        return self.views.strips.resolution / 2


def examine(views: Views, fault: Fault, tolerance: float) -> Evidence:
    """Search within the fraction `tolerance` of a fault's frequency, and test what is found.

    The most significant comb need not be the strongest, since a sharp faint line is more
    significant than a smeared strong one. So the readings are taken where they are highest.
    """
    tested = views.tested
    match = match_combs(tested, combs_of(fault, tested.strips, tolerance), tolerance)
    factors = [match.factor]
    for view in (views.robust, views.tone_free):
        factor = _strongest_factor(view.profiles, fault, tolerance)
        if factor and np.abs(np.subtract(factors, factor)).min() > fault.smear / 2:
            factors.append(factor)
    best = max((measure(views, fault, each, tolerance) for each in factors), key=lambda e: e.size)

    band = match.band
    if best.factor != match.factor or match.p_value < BEYOND_DOUBT:
        band = _strongest_band(tested, fault, best.factor, tolerance)
    p_value = match.p_value / COMB_SHARE
    if p_value > BEYOND_DOUBT and best.tone_free.value > LIMITS["tone_free"] / 2:
        profiles = views.tone_free.profiles
        second = match_combs(profiles, combs_of(fault, profiles.strips, tolerance), tolerance)
        p_value = min(p_value, second.p_value / COMB_SHARE)
    if tested.strips.periods(fault.frequency) < FEWEST_PERIODS:
        p_value = 1.0
    return replace(best, p_value=min(p_value, 1.0), band=band)


def locate(views: Views, fault: Fault, frequency: float, tolerance: float) -> Evidence:
    """Return what lines at `frequency` Hz would mean, were they this fault's. No test is made."""
    factor = frequency / fault.frequency
    band = _strongest_band(views.tested, fault, factor, tolerance)
    return replace(measure(views, fault, factor, tolerance), band=band)


def measure(views: Views, fault: Fault, factor: float, tolerance: float) -> Evidence:
    """Return both readings of a fault at `factor` times its frequency, with no test or band."""
    robust, overtones = robust_strength(views.robust.profiles, fault, factor, tolerance)
    tone_free = broad_strength(views.tone_free.profiles, fault, factor, tolerance)
    return Evidence(fault, views, factor, robust, overtones, tone_free)


def broad_strength(profiles: Profiles, fault: Fault, factor: float, tolerance: float) -> Strength:
    """Return the strength of the first three harmonics over the whole band."""
    _, areas, errors = _harmonic_areas(profiles, fault, factor, tolerance)
    return _total(areas[-1, :FEW_HARMONICS], errors[-1, :FEW_HARMONICS])


def robust_strength(
    profiles: Profiles, fault: Fault, factor: float, tolerance: float
) -> tuple[Strength, Strength]:
    """Return the robust reading, and the part of it that lies in steadily fading overtones.

    The passing balls of a sound bearing modulate one band smoothly. Damage differs from that in one
    of two ways: it shows across the whole band, or its sharp impacts give many overtones in a part
    of it. The reading is the larger of those two sums: the *broad* one of `broad_strength`, and the
    *sharp* one of harmonics 2 to 9 in the best quarter of the band.

    The harmonics of impacts fade steadily, while those of beating tones rise and fall. The second
    result is therefore the sharp sum with each harmonic cut down to the lowest one before it.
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

    best = profiles.quarters.start + areas[profiles.quarters, 1:].sum(axis=1).argmax()
    areas, errors = SHARP_WEIGHT * areas[best], SHARP_WEIGHT * errors[best]
    sharp = _total(areas[1:], errors[1:])
    columns = np.rint(factor * harmonics / profiles.strips.step).astype(int)
    ceilings = np.where(profiles.erased.take(columns, mode="clip"), np.inf, areas + errors)
    fading = np.minimum(areas[1:], np.minimum.accumulate(ceilings)[:-1])
    return sharp if sharp.value > broad.value else broad, _total(fading, errors[1:])


def line_areas(
    profiles: Profiles, nominal: NDArray[np.float64], factor: float, smear: float, tolerance: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the strengths of lines at ``factor · nominal`` Hz, and their standard errors.

    Both have shape (bands, lines). A line is summed over one bin or the fraction `smear` to either
    side, whichever is more, but not beyond `tolerance` of its nominal place.
    """
    strips, out = profiles.strips, np.zeros((2, len(profiles.ratios), len(nominal)))
    arrays = (profiles.ratios, profiles.background, profiles.variances, profiles.erased)
    window = float(factor), smear, float(tolerance), strips.resolution, strips.step
    _add_areas(*arrays, nominal, window, out)
    return out[0], out[1]


def _harmonic_areas(
    profiles: Profiles, fault: Fault, factor: float, tolerance: float
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    """Return the nominal harmonics, their areas as far as the fundamental allows, and errors."""
    harmonics = harmonics_of(fault, profiles.strips, tolerance)
    areas, errors = line_areas(profiles, harmonics, factor, fault.smear, tolerance)
    fundamental = np.maximum(areas[:, np.argmax(errors[-1] > 0), None], 0)
    return harmonics, np.minimum(areas, CAP_RATIO * fundamental + CAP_NOISE * errors), errors


def _total(areas: NDArray[np.float64], errors: NDArray[np.float64]) -> Strength:
    return Strength(max(float(areas.sum()), 0.0), math.hypot(*errors))


def _strongest_factor(profiles: Profiles, fault: Fault, tolerance: float) -> float | None:
    """Return where within `tolerance` the fundamental has the most area, if it has much at all."""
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
    # Squared weights give the middle of a broad hump, but the top of a sharp line.
    return float(np.average(columns[inside], weights=excess[inside].clip(0) ** 2)) / place


def _strongest_band(
    profiles: Profiles, fault: Fault, factor: float, tolerance: float
) -> tuple[float, float]:
    """Return the band, in Hz, whose harmonics stand highest over what white noise would give."""
    harmonics = harmonics_of(fault, profiles.strips, tolerance)
    areas, _ = line_areas(profiles, harmonics, factor, fault.smear, tolerance)
    best = np.argmax(areas.sum(axis=1) / np.sqrt(profiles.white_variances))
    return tuple(profiles.bands[best].tolist())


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
    """Put the areas of `line_areas` into ``out[0]``, and their errors into ``out[1]``."""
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
