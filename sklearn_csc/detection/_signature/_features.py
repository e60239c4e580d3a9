"""The strengths of each fault's lines, as features for learning."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._constants import FEW_HARMONICS, FEWEST_PERIODS
from ..._envelope import Framing, Record, make_profiles, robust_map
from ...machine import Fault
from ...speed import Speed
from .._search import MAIN_LOBE, line_areas, share_windows
from ._erasing import Sized, size_in_turn

_PARTS = (*(f"harmonic_{h + 1}" for h in range(FEW_HARMONICS)), "sidebands", "overall")


def signature_names(faults: Iterable[str]) -> list[str]:
    """The names of what `signature` returns, for each of `faults` in turn."""
    return [f"{fault}_{part}" for fault in faults for part in _PARTS]


def signature(
    x: NDArray[Any],
    fs: float,
    orders: list[Fault],
    speed: float | Speed,
    tolerance: float,
    limit: float | None,
) -> NDArray[np.float64]:
    """For each fault, the square roots of the strengths of its harmonics, sidebands and whole."""
    record = Record.whole(x, fs)
    if isinstance(speed, Speed):
        record = record.following(speed)
    shaft = record.mean_speed if isinstance(speed, Speed) else speed
    faults = [fault.at_speed(shaft) for fault in orders]
    rhythms, groups = share_windows([fault.frequency for fault in faults], record.longest / fs)
    profiles = [make_profiles(robust_map(Framing.for_rhythm(record, f), limit)) for f in rhythms]
    sized = size_in_turn(profiles, dict(zip(faults, groups, strict=True)), shaft, tolerance)
    return np.concatenate([_features(each, shaft, tolerance) for each in sized])


def blind_spot(orders: list[Fault], turns: float) -> str:
    """A warning if rows of so many `turns` hide one of these faults, or an empty string."""
    races = [fault for fault in orders if fault.kind != "cage"] or orders
    gaps = {fault: abs(fault.frequency - max(round(fault.frequency), 1)) for fault in races}
    needs = {
        fault: max(FEWEST_PERIODS / fault.frequency, MAIN_LOBE / max(gap, 1e-3))
        for fault, gap in gaps.items()
    }
    worst = max(needs, key=needs.__getitem__)
    if turns >= needs[worst]:
        return ""
    return (
        f"The rows are too short for {worst.name!r}: they hold {turns:.3g} turns of the shaft, and "
        f"it takes {needs[worst]:.3g} to tell order {worst.frequency:.4g} from the shaft's "
        f"harmonics. Its features will be near 0, damaged or not. Use rows at least "
        f"{needs[worst] / turns:.2g} times as long."
    )


def _features(sized: Sized, shaft: float, tolerance: float) -> NDArray[np.float64]:
    fault = sized.fault
    harmonics = fault.frequency * np.arange(1.0, FEW_HARMONICS + 1)
    spacing = fault.modulation or shaft
    lines = np.concatenate([harmonics, np.abs(harmonics - spacing), harmonics + spacing])
    areas = line_areas(sized.profiles, lines, sized.factor, fault.smear, tolerance)[0][-1]
    strengths = [*areas[:FEW_HARMONICS], areas[FEW_HARMONICS:].sum(), sized.strength]
    return np.sqrt(np.maximum(strengths, 0))
