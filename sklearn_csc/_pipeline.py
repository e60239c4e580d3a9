"""The transformer and the detector in one Pipeline, on one cyclic axis."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from sklearn.pipeline import Pipeline

from ._validation import check_choice, check_interval, check_positive
from .classification import PeriodicityDetector, check_axis_agrees, check_faults
from .coherence import harmonics_within
from .feature_extraction import RobustSpectralCoherence, fitted_axis


def make_periodicity_pipeline(
    fs: float | None, fault_frequency: float | Mapping[Any, float], **options: Any
) -> Pipeline:
    """Build a Pipeline from raw signals to healthy or faulty, with a cyclic range to suit.

    Parameters
    ----------
    fs : float or None
        The sampling rate in Hz, or None if every row carries its own.
    fault_frequency : float, or dict of name to float
        As for `PeriodicityDetector`: in Hz, or in orders with ``cyclic_unit="order"``.
    **options
        Any option of `RobustSpectralCoherence` or `PeriodicityDetector`, and the Pipeline's
        ``memory``. ``cyclic_range`` defaults to 0.1 to 10/3 times the highest fault frequency, and
        starts no later than half the lowest.

    Returns
    -------
    Pipeline
        With the steps ``"coherence"`` and ``"detector"``. Setting the ``cyclic_range`` of either
        through the Pipeline, as a grid search does, sets both.

    See Also
    --------
    sklearn.pipeline.make_pipeline : Joins the same two steps, each with its own defaults.

    Examples
    --------
    >>> from sklearn_csc import datasets, make_periodicity_pipeline
    >>> X, y = datasets.make_signals(12, 25_000, noise="stable", random_state=0)
    >>> pipeline = make_periodicity_pipeline(25_000, 30, band=(3500, 6500))
    >>> pipeline.fit(X[:8], y[:8]).score(X[8:], y[8:])
    1.0
    """
    fs = None if fs is None else check_positive("fs", fs)
    frequencies = check_faults(fault_frequency).values()
    if options.get("cyclic_range") is None:
        slowest, fastest = min(frequencies), max(frequencies)
        highest = min(fastest * 10 / 3, fs / 2 if fs else np.inf)
        options["cyclic_range"] = (min(fastest / 10, slowest / 2), highest)
    edges = np.array(check_interval("cyclic_range", options["cyclic_range"]))
    unit = check_choice("cyclic_unit", options.get("cyclic_unit", "hz"), ("hz", "order"))
    for frequency in frequencies:
        harmonics_within(edges, frequency, cyclic_unit=unit)

    memory = options.pop("memory", None)
    steps: dict[str, Any] = {
        "coherence": RobustSpectralCoherence(fs),
        "detector": PeriodicityDetector(fault_frequency),
    }
    known = {name for step in steps.values() for name in step.get_params()}
    if unknown := sorted(options.keys() - known):
        raise TypeError(f"Unknown option {unknown[0]!r}. Use any of {', '.join(sorted(known))}.")
    for step in steps.values():
        step.set_params(**{name: options[name] for name in options.keys() & step.get_params()})
    return PeriodicityPipeline(list(steps.items()), memory=memory)


class PeriodicityPipeline(Pipeline):
    """A Pipeline that keeps the detector on the transformer's axis.

    Both steps hold the range, so that either also works alone, or with another step put between
    them. Pickles refer to this class by name.
    """

    def set_params(self, **params: Any) -> Self:
        both = ("coherence__cyclic_range", "detector__cyclic_range")
        given = [params[name] for name in both if params.get(name) is not None]
        if given and self._own_steps():
            params = dict.fromkeys(both, given[0]) | params
        return super().set_params(**params)

    def fit(self, X: Any, y: Any = None, **params: Any) -> Self:
        super().fit(X, y, **params)
        if steps := self._own_steps():
            check_axis_agrees(steps[1], fitted_axis(steps[0]))
        return self

    def _own_steps(self) -> tuple[RobustSpectralCoherence, PeriodicityDetector] | None:
        coherence, detector = map(dict(self.steps).get, ("coherence", "detector"))
        if isinstance(coherence, RobustSpectralCoherence):
            return (coherence, detector) if isinstance(detector, PeriodicityDetector) else None
        return None
