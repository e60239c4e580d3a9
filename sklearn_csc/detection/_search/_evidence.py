"""What the two views say of one fault."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._constants import (
    COMB_SHARE,
    FEWEST_PERIODS,
    ROBUST_LIMIT,
    TONE_FREE_LIMIT,
    WANDER,
)
from ...machine import Fault
from ._combs import combs_of, search
from ._families import Family
from ._strength import (
    Strength,
    robust_strength,
    strongest_band,
    strongest_factor,
    tone_free_strength,
)
from ._views import Views

# Lines this clear raise the noise fitted to their own band, so that the search favours another.
_BEYOND_DOUBT = 1e-30


@dataclass(frozen=True)
class Evidence:
    """A fault, where its lines fit best."""

    fault: Fault  # at the measured speed
    views: Views  # without the lines of other sources
    factor: float  # its frequency over the fault's
    robust: Strength
    fading: Strength  # the part of the robust reading that only impacts give
    tone_free: Strength
    p_value: float = 0.0  # corrected for this fault's search
    band: tuple[float, float] = (0.0, 0.0)

    @property
    def frequency(self) -> float:
        return self.factor * self.fault.frequency

    @property
    def size(self) -> float:
        """The larger reading, in units of its limit."""
        return max(self.robust.value / ROBUST_LIMIT, self.tone_free.value / TONE_FREE_LIMIT)

    @property
    def blur(self) -> float:
        """How near, in Hz, two lines merge into one peak between them."""
        return self.views.strips.resolution / 2

    @property
    def family(self) -> Family:
        return Family.of(self.fault, self.factor)

    @cached_property
    def explained(self) -> float:
        """The coherence on its lines. Of two faults that explain the same, the nearer leads."""
        family = replace(self.family, spread=2.5 * WANDER)  # or a ball's wider lines would win ties
        return sum(map(family.explained, self.views.peaks)) / (1 + 5 * abs(self.factor - 1))


def examine(views: Views, fault: Fault, tolerance: float) -> Evidence:
    """Search within `tolerance` for the most significant comb, and for any that is stronger."""
    tested = views.tested
    match = search(tested, combs_of(fault, tested.strips, tolerance), tolerance)
    factors = [match.factor]
    for view in (views.robust, views.tone_free):
        factor = strongest_factor(view.profiles, fault, tolerance)
        if factor and np.abs(np.subtract(factors, factor)).min() > fault.smear / 2:
            factors.append(factor)
    best = max((size_up(views, fault, each, tolerance) for each in factors), key=lambda e: e.size)

    # Whitening spreads the ringing over the band, so it locates only what ranks do not show.
    hidden = best.robust.value < ROBUST_LIMIT and best.tone_free.value > TONE_FREE_LIMIT
    locating, band = views.tone_free.profiles if hidden else tested, match.band
    if hidden or best.factor != match.factor or match.p_value < _BEYOND_DOUBT:
        band = strongest_band(locating, fault, best.factor, tolerance)
    p_value = match.p_value / COMB_SHARE
    if p_value > _BEYOND_DOUBT and best.tone_free.value > TONE_FREE_LIMIT / 2:
        profiles = views.tone_free.profiles
        second = search(profiles, combs_of(fault, profiles.strips, tolerance), tolerance)
        # Where a few huge impulses make that view, they can fall in step by chance.
        p_value = min(p_value, second.p_value / (COMB_SHARE * max(views.sight, 0.01)))
    if tested.strips.periods(fault.frequency) < FEWEST_PERIODS:
        p_value = 1.0
    return replace(best, p_value=min(p_value, 1.0), band=tuple(locating.bands[band].tolist()))


def locate(views: Views, fault: Fault, frequency: float, tolerance: float) -> Evidence:
    """What another source's line at `frequency` would mean as this fault's."""
    factor = frequency / fault.frequency
    band = views.tested.bands[strongest_band(views.tested, fault, factor, tolerance)]
    return replace(size_up(views, fault, factor, tolerance), band=tuple(band.tolist()))


def size_up(views: Views, fault: Fault, factor: float, tolerance: float) -> Evidence:
    """Both readings of a fault at one frequency, as yet without a test or a band."""
    robust, fading = robust_strength(views.robust.profiles, fault, factor, tolerance)
    tone_free = tone_free_strength(views.tone_free.profiles, fault, factor, tolerance)
    return Evidence(fault, views, factor, robust, fading, tone_free)
