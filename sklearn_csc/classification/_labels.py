"""What the labels mean: which class is healthy, and which fault each of the others has.

Users label their rows in their own words, and scikit-learn's meta-estimators replace even those by
0, 1, 2. So unless a label is a fault's name, its meaning is read from the data.
"""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import assert_all_finite, check_array, column_or_1d

from .._validation import warn
from ..machine import kind_of
from ._thresholds import Scores

_HEALTHY_NAMES = ("healthy", "normal", "ok", "good")
_ABBREVIATIONS = {"ir": "inner", "or": "outer", "b": "ball"}  # as in Case Western's data set
_STANDARD_ERRORS = 2  # a class's rise in a reading counts only as far as it exceeds so many
_SLIGHT_RISE = 0.25  # of the greatest rise: a class with no more than this passes for healthy
_LEAST_SHARE = 0.1  # of a class's rows, for a second fault to be part of that class
_CLEAR_DEVIATIONS = 2.5  # of the rank-sum statistic: 1% of equal classes reach it
_CLEAR_RATIO = 1.5  # of mean scores, for classes that do not overlap but are too small to test


def check_labels(y: Any, *, binary: bool) -> NDArray[Any]:
    """Return `y` as one class label per row."""
    labels = column_or_1d(y, warn=True)
    assert_all_finite(labels, input_name="y")
    check_classification_targets(labels)
    if binary and (count := len(np.unique(labels))) > 2:
        raise ValueError(
            f"Only binary classification is supported, but y holds {count} classes. For several "
            "faults, pass fault_frequency as {label: frequency}."
        )
    return labels


def check_weights(sample_weight: Any, n_rows: int) -> NDArray[np.float64]:
    """For how many rows each row counts. Fractions are scaled up to one row on average."""
    weights = np.asarray(1.0 if sample_weight is None else sample_weight)
    if weights.shape not in ((), (n_rows,)):
        raise ValueError(
            f"sample_weight has shape {weights.shape}, but X has {n_rows} rows. Pass one per row."
        )
    weights = np.broadcast_to(weights, n_rows)
    weights = check_array(weights, ensure_2d=False, dtype=np.float64, input_name="sample_weight")
    if weights.min() < 0 or not weights.any():
        raise ValueError(
            f"sample_weight runs from {weights.min():g} to {weights.max():g}. Pass weights that "
            "are not negative, and not all zero."
        )
    return weights / min(weights[weights > 0].mean(), 1)


def two_classes(
    labels: NDArray[Any] | None, scores: Scores, positive: Any
) -> tuple[NDArray[Any], Any]:
    """For one fault without a name: the two labels in order, and the faulty one."""
    classes = np.zeros(1, int) if labels is None else np.unique(labels)
    seen = classes.tolist()
    if len(seen) == 1:
        if seen[0] in (0, 1) and positive in (None, 0, 1):
            return np.array([0, 1], classes.dtype), 1 if positive is None else positive
        same_kind = isinstance(positive, str) == isinstance(seen[0], str)
        if labels is not None and same_kind and positive not in (None, *seen):
            return np.array(sorted([*seen, positive])), positive
        raise ValueError(
            f"y holds one class, {seen[0]!r}, and pos_label={positive!r} does not name a "
            "second. Label the healthy rows in y, and name the faulty class with pos_label."
        )
    if positive is None:
        return classes, _guess_faulty({label: scores.where(labels == label) for label in seen})
    if positive not in seen:
        raise ValueError(f"pos_label={positive!r} is not in y. Use one of {seen}.")
    return classes, positive


def match_classes(
    labels: NDArray[Any] | None,
    readings: NDArray[np.float64],
    faults: Sequence[Any],
    weights: NDArray[np.float64] | None = None,
) -> tuple[Any, dict[Any, Any]]:
    """Find the healthy class, and the class that has each fault.

    A label that is a fault's name means that fault, and one such as "healthy" or "normal" means
    none. For the rest, a class's *rise* in a fault is its mean reading, less that of the class
    which reads lowest, less two standard errors. Each class then gets one fault, or health, so that
    the rises add up to the most. Health counts as a quarter of the greatest rise, and a label such
    as "IR" or "outer race" adds a little more than that to a fault of its kind.

    A class also gets any fault left over that is plainly the strongest in a tenth of its rows, as
    in a class called "damaged". If there are more classes than faults and health, those left over
    get nothing, with a warning.

    Parameters
    ----------
    labels : ndarray of shape (n_rows,), or None
        None means that all rows are healthy.
    readings : ndarray of shape (n_rows, n_faults)
        How strongly each row shows each fault, on one scale for all faults. A logarithm of the
        lines' height over the noise suits best.
    faults : sequence of length n_faults
        Their names: all strings, or all integers.
    weights : ndarray of shape (n_rows,), optional
        For how many rows each row counts. All are above 0.

    Returns
    -------
    healthy_label : label
        What to predict where no fault shows.
    fault_labels : dict
        What to predict for each fault, in the order of `faults`.

    Notes
    -----
    A fault that no class has keeps its own name, and a missing healthy class is called "healthy",
    or 0 beside integers. But numbers that are not the faults' names may be a meta-estimator's,
    which would know no others. Then such a fault is left out of `fault_labels`, and the class that
    rises least also stands for health.
    """
    in_words = isinstance(faults[0], str)
    default = "healthy" if in_words else 0
    labels = np.full(len(readings), default) if labels is None else labels
    classes = np.unique(labels).tolist()
    others = [label for label in classes if label not in faults]
    alike = isinstance(classes[0], str) == in_words
    if len(classes) == 1 and not alike:
        raise ValueError(
            f"y holds one class, {classes[0]!r}, beside the faults {list(faults)}. Give the "
            "healthy rows a label of the same type, or add faulty rows."
        )

    # Integers are taken for the faults' names only if that accounts for all classes but one.
    named = alike and (in_words or len(others) <= 1)
    healthy, found = next(iter(others), None), {f: f for f in faults if named and f in classes}
    if not named or (in_words and others):
        weights = np.ones(len(labels)) if weights is None else weights
        healthy, found = _assign(labels, readings, list(faults), weights, found, named)
    if not named:
        return healthy, {fault: found[fault] for fault in faults if fault in found}
    if healthy is None and default in faults:
        raise ValueError(
            f"A fault is called {default!r}, so the healthy class has no label. Give that fault "
            "another name, or label some healthy rows in y."
        )
    return default if healthy is None else healthy, {f: found.get(f, f) for f in faults}


def _assign(
    labels: NDArray[Any],
    readings: NDArray[np.float64],
    faults: list[Any],
    weights: NDArray[np.float64],
    known: dict[Any, Any],
    may_lack_health: bool,
) -> tuple[Any, dict[Any, Any]]:
    """The healthy class and each fault's class, as `match_classes` says, beside those `known`."""
    classes, which = np.unique(labels, return_inverse=True)
    names, n_faults = classes.tolist(), len(faults)
    members = (which == np.arange(len(names))[:, None]) * weights  # (classes, rows)
    counts = members.sum(axis=1, keepdims=True)
    means = members @ readings / counts
    # The errors are those that would hold if each class were like the one that reads lowest.
    lowest = means.argmin(axis=0), np.arange(n_faults)
    variances = (members @ (readings - means[which]) ** 2 / counts)[lowest]
    errors = np.sqrt(variances * (1 / counts + 1 / counts[lowest[0], 0]))
    rises = means - means[lowest] - _STANDARD_ERRORS * errors
    slight = _SLIGHT_RISE * max(rises.max(), 1e-9)

    # The last column is health. Among rises that are not clear, the plain differences decide.
    gains = np.full((len(names), n_faults + 1), slight)
    gains[:, :-1] = rises.clip(0) + 1e-12 * (means - means[lowest])
    decisive = 10 * gains.sum()
    # A label that names a part outweighs health. But with no race named, "B" is only a letter.
    hint = 1.5 * slight * any(part_named(label) and str(label).lower() != "b" for label in names)
    for k, label in enumerate(names):
        gains[k, :-1] += [
            decisive if known.get(f) == label else hint * _same_kind(label, f) for f in faults
        ]
        gains[k, -1] += decisive * (str(label).lower() in _HEALTHY_NAMES)
    states = dict(zip(*linear_sum_assignment(gains, maximize=True), strict=True))
    healthy = next((names[k] for k, f in states.items() if f == n_faults), None)
    matches = {k: f for k, f in states.items() if f < n_faults}
    found = {faults[f]: names[k] for k, f in matches.items()}

    above = readings - means[lowest]
    plain = (above == above.max(axis=1, keepdims=True)) & (above > 2 * slight)
    shares = np.where(rises > 0, members @ plain / counts, 0)
    for k, f in matches.items():
        if names[k] in known:
            continue
        for other in np.flatnonzero(shares[k] >= _LEAST_SHARE):
            found.setdefault(faults[other], names[k])
        unclear = rises[k, f] <= max(rises[k].max() / 2, slight)
        if unclear and not _same_kind(names[k], faults[f]):
            warn(
                f"It is a guess that class {names[k]!r} has the fault {faults[f]!r}: its rows do "
                "not clearly raise that fault's readings above all others. Label each class by its "
                f"fault's name, one of {faults}, and check the speed and the bearing."
            )
    if surplus := [label for k, label in enumerate(names) if k not in states]:
        warn(
            f"y has more classes than health and the faults {faults}, so {surplus} will never be "
            "predicted. Give all the classes of one fault the same label."
        )
    if healthy is None and not may_lack_health:
        healthy = names[rises.max(axis=1).argmin()]
    return healthy, found


def _same_kind(label: Any, fault: Any) -> bool:
    return part_named(label) == part_named(fault) != ""


def part_named(label: Any) -> str:
    """The part of a bearing that a label speaks of, or an empty string."""
    word = re.sub(r"[\W\d_]", "", str(label).lower())
    return kind_of(word) or _ABBREVIATIONS.get(word, "")


def _guess_faulty(classes: dict[Any, Scores]) -> Any:
    """The class that clearly scores higher; failing that, the one that custom calls faulty."""
    (low, lower), (high, higher) = classes.items()
    if (lead := _rank_lead(lower, higher)) < 0:
        (low, lower), (high, higher) = reversed(classes.items())
    apart = lower.values.max() < higher.values.min()
    if abs(lead) >= _CLEAR_DEVIATIONS or (apart and higher.mean() >= _CLEAR_RATIO * lower.mean()):
        return high
    if {low, high} in ({0, 1}, {-1, 1}):
        faulty = max(low, high)
    else:
        faulty = low if str(high).lower() in _HEALTHY_NAMES else high
    warn(
        f"The classes' scores barely differ: the mean τ_γ is {lower.mean():.3g} for {low!r} and "
        f"{higher.mean():.3g} for {high!r}. So it is a guess that {faulty!r} is the faulty class. "
        "Name it with pos_label, and check fault_frequency and band."
    )
    return faulty


def _rank_lead(first: Scores, second: Scores) -> float:
    """By how many standard deviations `second` outranks `first`, in Mann and Whitney's test."""
    below = first.share_up_to(np.nextafter(second.values, -np.inf))
    wins = Scores((below + first.share_up_to(second.values)) / 2, second.weights).mean()
    m, n = first.weights.sum(), second.weights.sum()
    return (wins - 0.5) * math.sqrt(12 * m * n / (m + n + 1))
