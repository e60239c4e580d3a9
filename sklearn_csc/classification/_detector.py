"""The classifier that compares τ_γ of each fault with a threshold."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_consistent_length, check_is_fitted

from .._batches import check_input_features
from .._feature_names import CyclicAxis, profile_axis
from .._validation import check_fraction, is_number, warn
from ..coherence import harmonic_share
from ._harmonics import (
    check_faults,
    check_profiles,
    own_columns,
    settle_axis,
    warn_of_smoothed_impacts,
)
from ._labels import check_labels, check_weights, match_classes, two_classes
from ._thresholds import Scores, best_split, upper_limit

_LOWEST_FLOOR = 1e-3  # of a profile's mean; it keeps the logarithm finite without any noise


class PeriodicityDetector(ClassifierMixin, TransformerMixin, BaseEstimator):
    """Call a row of R_γ faulty when τ_γ, its share on a fault's harmonics, is above a threshold.

    It follows `RobustSpectralCoherence` in a Pipeline, and learns from it which cyclic frequency
    each column holds. It can learn from healthy rows alone, and can tell several faults apart.

    Parameters
    ----------
    fault_frequency : float, or dict of name to float
        The rate of the fault's impacts: in Hz, or in orders if the transformer's axis is. A dict
        tells several faults apart. The labels in ``y`` may be its keys, with one more for the
        healthy rows. Any other labels, such as ``"IR"`` or 0, 1, 2, are each matched to the fault
        whose lines their rows raise; see ``fault_labels_``.
    cyclic_range : (float, float), optional
        The cyclic frequencies of the first and last column. Needed only for profiles that do not
        come straight from the transformer, such as an array loaded from a file.
    n_harmonics : int, optional
        By default, all within the cyclic range.
    tolerance : float, default=0.02
        Slip: τ_γ is the largest over one factor within ``1 ± tolerance`` on all harmonics.
    threshold : "auto" or float, default="auto"
        ``"auto"`` learns one for each fault: for the best balanced accuracy against the healthy
        rows if ``y`` has rows of that fault, and else from the healthy rows, for
        ``false_alarm_rate``.
    false_alarm_rate : float, default=0.01
        The share of new healthy rows that may be called faulty, when learning from healthy rows.
        Several faults share it equally.
    pos_label : label, optional
        The faulty class, if ``fault_frequency`` is a number. By default, the one with the higher
        τ_γ. If the two barely differ, a warning says which was taken: 1 rather than 0, and not
        one called "healthy", "normal", "ok" or "good".

    Attributes
    ----------
    threshold_ : float, or ndarray of shape (n_faults,)
        A row is faulty if its τ_γ is above this. For a dict, one per fault, in the dict's order.
    classes_ : ndarray
        The labels, sorted. For a number, 0 and 1 after ``y=None``.
    pos_label_ : label
        For a number, the faulty class.
    healthy_label_ : label
        For a dict, what is predicted where no fault shows. If ``y`` has no healthy class, that is
        ``"healthy"``, or 0 beside integer keys. If ``y`` holds numbers that are not the keys, it is
        always one of them: failing a healthy class, the one that raises its fault's lines least.
    fault_labels_ : dict of name to label
        For a dict, what is predicted for each fault. One that no class has keeps its own name; or
        if ``y`` holds numbers that are not the keys, it is left out and never predicted. A class
        such as ``"damaged"`` may stand for several faults.
    cyclic_frequencies_ : ndarray
        The columns' cyclic frequencies.
    n_features_in_, feature_names_in_
        As everywhere in scikit-learn.

    See Also
    --------
    RobustSpectralCoherence : Makes the profiles.
    make_periodicity_pipeline : Builds both, with a cyclic range that suits the fault.
    diagnose : A verdict on one recording, with no training.

    Notes
    -----
    ``τ_γ = Σ_k R_γ(k·fault_frequency) / Σ_ε R_γ(ε)``. With several faults, the upper sum leaves
    out each harmonic that lies within slip of another fault's: on a 6205 bearing, the outer race's
    third would otherwise pass for the inner race's second. A fault five times slower, such as
    the cage, takes none away. If several faults exceed their thresholds, the one that does so by
    most is named.

    From labels, a threshold lies midway between the healthy rows and the weakest faulty ones, so a
    much weaker fault passes as healthy. From at least ``1 / false_alarm_rate - 1`` healthy rows
    alone, it is one of their highest scores, which holds for any distribution. From fewer, it is
    Student's prediction limit for log τ_γ.

    The transformer's array carries its cyclic axis, as do a choice of its rows and a pickle. Any
    other array made from it has none. So with a step in between, call
    ``set_output(transform="pandas")``: the axis is then read from names such as ``ratio_10Hz``.

    Examples
    --------
    >>> from sklearn.pipeline import make_pipeline
    >>> from sklearn_csc import PeriodicityDetector, RobustSpectralCoherence, datasets
    >>> X, y = datasets.make_signals(12, noise="gaussian", fault_frequency=30, random_state=0)
    >>> detector = PeriodicityDetector({"outer": 30, "inner": 47})
    >>> model = make_pipeline(RobustSpectralCoherence(25_000), detector).fit(X[y == 0])
    >>> model.predict(X[:3]).tolist(), y[:3].tolist()
    (['healthy', 'outer', 'healthy'], [0, 1, 0])
    """

    # Weights that are routed to another step, or to a scorer, pass this one by unless it asks.
    __metadata_request__fit: ClassVar = {"sample_weight": False}

    _axis: CyclicAxis | None = None  # pickles of 0.1 have none

    def __init__(
        self,
        fault_frequency: float | Mapping[Any, float],
        *,
        cyclic_range: tuple[float, float] | None = None,
        n_harmonics: int | None = None,
        tolerance: float = 0.02,
        threshold: str | float = "auto",
        false_alarm_rate: float = 0.01,
        pos_label: Any = None,
    ) -> None:
        self.fault_frequency = fault_frequency
        self.cyclic_range = cyclic_range
        self.n_harmonics = n_harmonics
        self.tolerance = tolerance
        self.threshold = threshold
        self.false_alarm_rate = false_alarm_rate
        self.pos_label = pos_label

    def fit(
        self, X: ArrayLike, y: ArrayLike | None = None, sample_weight: ArrayLike | None = None
    ) -> Self:
        """Learn the thresholds.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_cyclic)
            Rows of R_γ.
        y : array-like of shape (n_signals,), optional
            The labels. With None, or all zeros, every row is healthy.
        sample_weight : array-like of shape (n_signals,), optional
            A row of weight 2 counts as two rows, and one of weight 0 as none.

        Returns
        -------
        self : PeriodicityDetector
        """
        faults = self._check_options()
        labels = None if y is None else check_labels(y, binary=not self._names_faults)
        profiles = check_profiles(self, X, reset=True)
        check_consistent_length(profiles, labels)
        self._axis = settle_axis(profile_axis(X), self.cyclic_range, profiles.shape[1])
        self.cyclic_frequencies_ = self._axis.values
        weights = check_weights(sample_weight, len(profiles))
        counted = weights > 0
        profiles, weights = profiles[counted], weights[counted]
        labels = None if labels is None else labels[counted]
        taus, columns = self._taus(profiles)
        scores = [Scores(tau, weights) for tau in taus.T]
        heights = _line_heights(profiles, taus, columns)
        warn_of_smoothed_impacts(self._axis, faults)

        if self._names_faults:
            if labels is not None and len(seen := np.unique(labels).tolist()) > len(faults) + 1:
                raise ValueError(
                    f"y holds {seen}, but health and the faults {list(faults)} make at most "
                    f"{len(faults) + 1} classes. Give the classes of one fault one label, or add "
                    "the missing faults to fault_frequency."
                )
            healthy, found = match_classes(labels, heights, list(faults), weights)
            self.healthy_label_, self.fault_labels_ = healthy, found
            self.classes_ = np.array(sorted({healthy, *found.values()}))
        else:
            self.classes_, self.pos_label_ = two_classes(labels, scores[0], self.pos_label)
        thresholds = self._learn_thresholds(scores, heights, labels)
        self.threshold_: Any = np.array(thresholds) if self._names_faults else thresholds[0]
        return self

    def transform(self, X: ArrayLike) -> NDArray[np.float64]:
        """Compute τ_γ of each fault, as features for another classifier.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_cyclic)
            Rows of R_γ.

        Returns
        -------
        ndarray of shape (n_signals, n_faults)
            From 0 to 1, in the order of ``fault_frequency``. For a number there is one column.
        """
        scores = self.score_samples(X)
        return scores.reshape(len(scores), -1)

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """Names such as ``tau_outer``, or ``tau`` for a single frequency."""
        check_is_fitted(self, "threshold_")
        check_input_features(self, input_features)
        faults = check_faults(self.fault_frequency)
        return np.array(["tau" if name is None else f"tau_{name}" for name in faults], object)

    def score_samples(self, X: ArrayLike) -> NDArray[np.float64]:
        """Compute τ_γ of each row: higher means more periodic, whatever the labels.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_cyclic)
            Rows of R_γ.

        Returns
        -------
        ndarray of shape (n_signals,), or (n_signals, n_faults) for a dict of faults
        """
        check_is_fitted(self, "threshold_")
        profiles = check_profiles(self, X, reset=False)
        try:
            self._check_axis(profile_axis(X))
        except ValueError as error:
            if self._axis:
                raise
            warn(str(error))  # a model stored by 0.1 keeps its predictions
        taus = self._taus(profiles)[0]
        return taus if self._names_faults else taus[:, 0]

    def decision_function(self, X: ArrayLike) -> NDArray[np.float64]:
        """Compute by how much τ_γ exceeds the threshold.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_cyclic)
            Rows of R_γ.

        Returns
        -------
        ndarray of shape (n_signals,) or (n_signals, n_classes)
            With two classes, one value per row, positive exactly for ``classes_[1]``. With more, a
            column for each of ``classes_``, of which the largest wins. The healthy one's is 0.
        """
        scores = self.score_samples(X)
        excess = (scores - self.threshold_).reshape(len(scores), -1)
        classes, labels = self.classes_.tolist(), self._label_of_each_fault()
        margins = np.full((len(scores), len(classes)), -np.inf)
        # The least number above 0, so that a score which only equals its threshold is healthy.
        margins[:, classes.index(self._healthy_label())] = np.finfo(np.float64).tiny
        for label, margin in zip(labels, excess.T, strict=True):
            if label is not None:
                column = margins[:, classes.index(label)]
                np.maximum(column, margin, out=column)
        return margins if len(classes) > 2 else margins[:, 1] - margins[:, 0]

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Name the fault whose τ_γ is farthest above its threshold, or else the healthy class.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_cyclic)
            Rows of R_γ.

        Returns
        -------
        ndarray of shape (n_signals,)
            One of ``classes_`` for each row.
        """
        margins = self.decision_function(X)
        return self.classes_[margins.argmax(axis=1) if margins.ndim == 2 else 1 * (margins > 0)]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = True
        tags.target_tags.required = False
        tags.classifier_tags.multi_class = self._names_faults
        tags.classifier_tags.poor_score = True  # on data that are not profiles
        return tags

    @property
    def _names_faults(self) -> bool:
        return isinstance(self.fault_frequency, Mapping)

    def _label_of_each_fault(self) -> list[Any]:
        """What to predict for each fault, in order; None for one that has no label."""
        if not self._names_faults:
            return [self.pos_label_]
        names = list(check_faults(self.fault_frequency))
        # In a model of release 0.2, each fault's name is its label.
        return list(map(self.fault_labels_.get, names)) if hasattr(self, "fault_labels_") else names

    def _healthy_label(self) -> Any:
        if self._names_faults:
            return self.healthy_label_
        return next(label for label in self.classes_.tolist() if label != self.pos_label_)

    def _fitted_axis(self) -> CyclicAxis:
        values = self.cyclic_frequencies_
        return self._axis or CyclicAxis(values[0], values[-1], len(values), "hz")

    def _check_axis(self, stated: CyclicAxis | None) -> None:
        if stated and not stated.agrees_with(fitted := self._fitted_axis()):
            raise ValueError(
                f"X has {stated}, but the detector was fitted on {fitted}. Keep the transformer's "
                "options as they were, or fit again."
            )
        if stated and self._axis and stated.window_rate < self._axis.window_rate:  # a higher speed
            warn_of_smoothed_impacts(stated, check_faults(self.fault_frequency))

    def _check_options(self) -> dict[Any, float]:
        check_fraction("false_alarm_rate", self.false_alarm_rate, 1, zero=False)
        auto = isinstance(self.threshold, str) and self.threshold == "auto"
        if not auto and not is_number(self.threshold):
            raise ValueError(
                f"threshold={self.threshold!r} is not valid. Pass 'auto' or a value of τ_γ."
            )
        if self._names_faults and self.pos_label is not None:
            raise ValueError(
                f"pos_label={self.pos_label!r} is for a single fault_frequency. The keys of a "
                "dict already name the faulty classes: leave pos_label unset."
            )
        return check_faults(self.fault_frequency)

    def _taus(self, profiles: NDArray[Any]) -> tuple[NDArray[np.float64], list[NDArray[np.intp]]]:
        """τ_γ, of shape (rows, faults), and the columns that each fault's was read from."""
        faults = check_faults(self.fault_frequency)
        columns = own_columns(self._fitted_axis(), faults, self.n_harmonics, self.tolerance)
        return np.column_stack([harmonic_share(profiles, own) for own in columns]), columns

    def _learn_thresholds(
        self, scores: list[Scores], heights: NDArray[np.float64], labels: NDArray[Any] | None
    ) -> list[float]:
        if is_number(self.threshold):
            return [float(self.threshold)] * len(scores)
        targets = self._label_of_each_fault()
        labels = np.full(len(heights), self._healthy_label()) if labels is None else labels
        in_class = np.array([[label == target for target in targets] for label in labels.tolist()])
        healthy, thresholds = in_class.sum(axis=1) == 0, []
        # Where a class stands for several faults, each of its rows counts for its strongest.
        strongest = np.where(in_class, heights, -np.inf).argmax(axis=1)
        for k, tau in enumerate(scores):
            if in_class[:, k].all():
                raise ValueError(
                    f"y holds one class, the faulty one ({targets[k]!r}). Add healthy rows, or set "
                    "a fixed threshold."
                )
            # Failing healthy rows, those of the other faults show what this one's absence is like.
            without = tau.where(healthy if healthy.any() else ~in_class[:, k])
            if (faulty := in_class[:, k] & (strongest == k)).any():
                thresholds.append(best_split(without, tau.where(faulty)))
            elif targets[k] is None:
                thresholds.append(math.inf)
            else:
                thresholds.append(upper_limit(without, self.false_alarm_rate / len(scores)))
        return thresholds


def _line_heights(
    profiles: NDArray[Any], taus: NDArray[np.float64], columns: list[NDArray[np.intp]]
) -> NDArray[np.float64]:
    """The log of each fault's mean line over the profile's median, of shape (rows, faults).

    Unlike τ_γ, this is about 0 in noise for every fault, and does not fall when another one rises.
    """
    lines = taus * profiles.shape[1] / [own.shape[1] for own in columns]  # over the row's mean
    means = np.maximum(profiles.mean(axis=1), np.finfo(np.float32).tiny)
    floors = np.median(profiles, axis=1) / means
    return np.log((lines + _LOWEST_FLOOR) / (floors[:, None] + _LOWEST_FLOOR))


def check_axis_agrees(detector: PeriodicityDetector, given: CyclicAxis) -> None:
    """Check the transformer's axis, which a DataFrame or another step may have hidden in fit."""
    assumed = detector._fitted_axis()
    if not given.agrees_with(assumed):
        raise ValueError(
            f"The transformer's profile has {given}, but the detector reads {assumed}. Give both "
            "the same cyclic_range, and keep output='amplitude_ratio' and combine_channels='mean'."
        )
    if math.isinf(assumed.window_rate):
        warn_of_smoothed_impacts(given, check_faults(detector.fault_frequency))
