"""The detector's input: profiles, their cyclic axis, and each fault's columns on that axis."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.utils.validation import validate_data

from .._feature_names import CyclicAxis
from .._validation import check_finite, check_interval, check_positive, check_real, warn
from ..coherence import harmonic_columns

_MUCH_SLOWER = 5  # a fault this many times slower than another takes none of its harmonics


def check_profiles(detector: Any, X: Any, *, reset: bool) -> NDArray[Any]:
    """Return `X` as a plain array of profiles."""
    check_real("X", X)
    profiles = validate_data(detector, X, reset=reset, ensure_all_finite=False)
    check_finite("X", profiles)
    if profiles.min() < 0:
        raise ValueError(
            f"Negative values in data passed to PeriodicityDetector (down to "
            f"{profiles.min():.3g}). It takes rows of R_γ, not raw signals: put "
            "RobustSpectralCoherence directly before it."
        )
    return profiles


def settle_axis(stated: CyclicAxis | None, cyclic_range: Any, n_columns: int) -> CyclicAxis:
    """The axis that the profiles state, or that `cyclic_range` gives. The two must agree."""
    if cyclic_range is None:
        if stated is None:
            raise ValueError(
                "PeriodicityDetector cannot tell which cyclic frequency each column holds. Put "
                "RobustSpectralCoherence directly before it. With a step between them, call "
                "set_output(transform='pandas') on the Pipeline. For profiles from elsewhere, "
                "give the detector their cyclic_range."
            )
        return stated
    given = CyclicAxis(*check_interval("cyclic_range", cyclic_range), n_columns)
    if stated and not stated.agrees_with(given):
        raise ValueError(
            f"cyclic_range=({given.low:g}, {given.high:g}) disagrees with the column names or "
            f"axis of X, which has {stated}. Leave the detector's unset, or give it the same "
            "cyclic_range as the transformer."
        )
    if stated is None and n_columns == 1 and given.low < given.high:
        raise ValueError(
            f"X has 1 feature(s), which cannot span cyclic_range=({given.low:g}, {given.high:g}). "
            "Pass the rows of R_γ from RobustSpectralCoherence."
        )
    return stated or given


def check_faults(fault_frequency: Any) -> dict[Any, float]:
    """Each fault's frequency by its label, which is None for a bare number."""
    if np.isscalar(fault_frequency):
        return {None: check_positive("fault_frequency", fault_frequency)}
    labels = list(fault_frequency) if isinstance(fault_frequency, Mapping) else []
    if len({isinstance(label, str) for label in labels}) != 1 or not all(map(np.isscalar, labels)):
        raise ValueError(
            f"fault_frequency={fault_frequency!r} is not valid. Pass a number, or at least one "
            "{label: frequency}, with labels that are all strings or all integers."
        )
    return {
        label: check_positive(f"fault_frequency[{label!r}]", frequency)
        for label, frequency in fault_frequency.items()
    }


def own_columns(
    axis: CyclicAxis, faults: dict[Any, float], n_harmonics: int | None, tolerance: float
) -> list[NDArray[np.intp]]:
    """For each fault, the sets of columns of `harmonic_columns`, less the shared harmonics.

    A harmonic is shared if a line of another fault can fall among the columns searched for it.
    Either may slip by `tolerance`, and a line spreads two columns to each side.

    A much slower fault takes nothing away. Each line of an outer race is a multiple of the cage's
    rate, but a damaged cage has many more lines of its own, and so wins where it is the cause.
    """
    values, chosen = axis.values, []
    spread = 2 * (axis.high - axis.low) / max(axis.size - 1, 1)
    for label, frequency in faults.items():
        columns = harmonic_columns(values, frequency, n_harmonics, tolerance, axis.unit or "hz")
        harmonics = frequency * np.arange(1, columns.shape[1] + 1)
        shared, rivals = np.zeros(len(harmonics), bool), []
        for rival in (k for k, f in faults.items() if k != label and f * _MUCH_SLOWER > frequency):
            nearest = faults[rival] * np.maximum(np.round(harmonics / faults[rival]), 1)
            close = abs(harmonics - nearest) <= tolerance * (harmonics + nearest) + spread
            shared |= close
            rivals += [repr(rival)] * bool(close.any())
        if shared.all():
            raise ValueError(
                f"{label!r} at {axis.describe(frequency)} shares each of its {len(harmonics)} "
                f"harmonic(s) in the cyclic range with {' or '.join(rivals)}, so nothing tells "
                f"them apart. Leave one out, widen cyclic_range, lower tolerance={tolerance:g}, "
                "or use longer signals."
            )
        chosen.append(columns[:, ~shared])
    return chosen


def warn_of_smoothed_impacts(axis: CyclicAxis, faults: dict[Any, float]) -> None:
    """Warn if the transformer's window holds more than one impact of a fault."""
    if (fastest := max(faults.values())) > axis.window_rate * (1 + 1e-9):
        warn(
            f"The window is longer than the fault period at {axis.describe(fastest)}, "
            f"{fastest / axis.window_rate:.3g} times as long, and smooths the impacts away. "
            "Lower nperseg."
        )
