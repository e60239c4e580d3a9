"""Sizing each fault without the zones of the shaft's lines, and of stronger faults'."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._constants import FEWEST_PERIODS, MANY_HARMONICS
from ..._envelope import Profiles
from ...machine import Fault
from .._search import Comb, combs_of, erase, line_reach, robust_strength, search

_SIGNIFICANCE = 0.01  # a fault this significant claims its lines from the others
_SHAFT_HARMONICS = 24
_SHAFT_SIGNIFICANCE = 1e-4
_SIDEBAND_ORDERS = np.arange(-3, 4)


@dataclass(frozen=True)
class Sized:
    """A fault where it fits best."""

    fault: Fault
    profiles: Profiles  # without the lines of others
    factor: float
    strength: float
    significant: bool


def size_in_turn(
    groups: list[Profiles], faults: dict[Fault, int], shaft: float, tolerance: float
) -> list[Sized]:
    """Take the strongest significant fault, erase its lines, and size the rest again.

    `faults` gives the index in `groups` of each one's profiles. The result is in its order.
    """
    shaft = _refine_shaft(groups[0], list(faults), shaft, tolerance)
    lines = shaft * np.arange(1.0, min(groups[0].strips.highest / shaft + 1, 500))
    settled, pending = dict[Fault, Sized](), list(faults)
    while pending:
        groups = [_without(profiles, lines) for profiles in groups]
        sized = [_size(groups[faults[each]], each, tolerance, len(faults)) for each in pending]
        settled |= {each.fault: each for each in sized}
        if not (found := [each for each in sized if each.significant]):
            break
        # Any damage shows at the cage's rate too, so the cage comes last.
        strongest = max(found, key=lambda each: (each.fault.kind != "cage", each.strength))
        pending.remove(strongest.fault)
        lines = _fault_lines(strongest.fault, strongest.factor, shaft)
    return [settled[fault] for fault in faults]


def _size(profiles: Profiles, fault: Fault, tolerance: float, n_faults: int) -> Sized:
    match = search(profiles, combs_of(fault, profiles.strips, tolerance), tolerance)
    strength, _ = robust_strength(profiles, fault, match.factor, tolerance)
    enough = profiles.strips.periods(fault.frequency) >= FEWEST_PERIODS
    significant = enough and n_faults * match.p_value < _SIGNIFICANCE
    return Sized(fault, profiles, match.factor, strength.value, significant)


def _without(profiles: Profiles, lines: NDArray[np.float64]) -> Profiles:
    reach = line_reach(profiles.strips, lines)
    return erase(profiles, lines - reach, lines + reach)


def _refine_shaft(
    profiles: Profiles, faults: list[Fault], nominal: float, tolerance: float
) -> float:
    """The shaft's frequency, if several of its harmonics show where no fault could put a line."""
    strips = profiles.strips
    harmonics = nominal * np.arange(1, _SHAFT_HARMONICS + 1)
    lines = np.outer([fault.frequency for fault in faults], np.arange(1, MANY_HARMONICS + 1))
    distances = np.abs(harmonics[:, None] - lines.ravel()).min(axis=1)
    usable = harmonics[
        (distances > tolerance * harmonics + 2 * strips.resolution)
        & (harmonics > 3 * strips.resolution)
        & (harmonics * (1 + 2 * tolerance) < strips.highest)
    ]
    if not len(usable):
        return nominal
    rough = search(profiles, [Comb(usable, limit="noise")], tolerance)
    if rough.p_value >= _SHAFT_SIGNIFICANCE:
        return nominal
    fine = search(profiles, [Comb(rough.factor * usable, limit="none")], tolerance / 8)
    return nominal * rough.factor * fine.factor


def _fault_lines(fault: Fault, factor: float, shaft: float) -> NDArray[np.float64]:
    """A fault's harmonics, with the sidebands that the cage or the shaft puts around them."""
    harmonics = factor * fault.frequency * np.arange(1, 2 * MANY_HARMONICS)
    lines = np.add.outer(
        harmonics, _SIDEBAND_ORDERS * (factor * fault.cage if fault.cage else shaft)
    )
    return np.asarray(lines[lines > 0], np.float64)
