"""The classifier from signals to the name of the fault, for any machine.

A damaged outer race and a damaged inner race look alike, but for the frequency at which they knock.
So one binary classifier is asked of every fault in turn, with the readings at that fault's own
frequency: "is this fault there?" Each training row gives it one example for each fault. It has
only a few weights to learn, none of them belongs to a machine, and it can judge a fault of which
it has seen no example.
"""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit, softmax
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.linear_model import LogisticRegression
from sklearn.utils import Tags
from sklearn.utils.validation import check_consistent_length, check_is_fitted

from .._batches import Rows, check_rows
from ..feature_extraction import list_faults, read_faults
from ..machine import kind_of
from ..speed import Speed
from ._labels import check_labels, match_classes, part_named

_READINGS = ("height", "bursts")
_CLEAR_RISE = 1.0  # of a height above that of noise, which is 1: sound bearings stay below it
_CAGE_WEIGHT = 0.1  # of the cage's lines, when classes are matched to faults
_LEAST_PROBABILITY = 1e-12  # keeps the odds finite where an estimator answers 0 or 1


class FaultClassifier(ClassifierMixin, BaseEstimator):
    """Name the bearing fault in each signal, also on machines that the training did not have.

    Two readings are taken at the frequency of each fault: the ``height`` of its lines in the
    envelope's spectrum, and the ``bursts`` that a damaged ball gives in their place. See
    `FaultSignature` for both. One binary classifier, which all faults share, learns from these
    whether a fault is there. A handful of rows is enough to train it.

    ``X`` is an array of shape (signals, time) or (signals, channels, time), or a list of
    recordings of any lengths. It may also hold rows that carry their machine: a list of dicts or a
    DataFrame, with ``"signal"`` and any of ``"fs"``, ``"shaft_frequency"`` and ``"bearing"``. A
    row's value goes before the parameter here. Of several channels, the highest reading counts.

    Parameters
    ----------
    fs : float, optional
        The sampling rate in Hz.
    bearing : Bearing, Machine, str or dict of str to float, optional
        The bearing, its designation such as ``"6205"``, or its fault frequencies as multiples of
        the shaft's.
    shaft_frequency : float or Speed, optional
        In Hz. The true speed is measured within 5% of a number.
    estimator : classifier, optional
        The binary classifier that all faults share. Its two features are ``height`` and
        ``bursts``. The default is ``LogisticRegression(class_weight="balanced")``.
    classes : list, optional
        The only labels to predict, and the columns of ``predict_proba``. Besides the labels of
        ``y``, it may hold ``"healthy"`` and the names of faults. See the notes for the default.
    tolerance : float, default=0.02
        Slip: how far, as a fraction, a fault's frequency may lie from where the speed puts it.
    impulse_limit : float or None, default=3.0
        Samples are clipped at so many robust standard deviations. None leaves them as they are.
    cache_size : float, default=128
        The most memory, in MB, in which readings are kept for later calls; 0 keeps none. All
        estimators in a process share this store, so a search over ``estimator`` reads each row
        only once.
    n_jobs : int, optional
        The number of workers among which the rows are shared, by joblib's conventions.
    verbose : int, default=0
        Above 0, a progress bar is shown.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels of ``y``, or else ``classes``, in sorted order.
    healthy_label_ : label
        What is predicted where no fault shows.
    fault_labels_ : dict of str to label
        For each fault that the training had, the label of its rows.
    estimator_ : classifier
        The fitted binary classifier.
    signal_shape_ : tuple of int
        The shape of the shortest row of ``X``. With one channel it is (time,).

    See Also
    --------
    FaultSignature : The readings as features, for a model of your own.
    diagnose : A verdict without any training.

    Notes
    -----
    **Labels** may be the faults' names, such as ``"outer"``, or anything else. Each other class is
    matched to the fault whose readings it raises, and ``fault_labels_`` shows the match. Of two
    classes, one may stand for several faults. The reverse does not hold: the model cannot tell two
    classes of one fault apart, such as two sizes of damage.

    **A fault that the training lacked** is still judged, unless it is the cage's, whose lines many
    sound bearings show. ``predict`` gives it by its name, unless the labels are numbers, or two
    words such as "good" and "bad". But scikit-learn's scores and meta-estimators need
    ``predict_proba`` to have just the columns of ``y``, so there its probability is shared among
    the faulty classes. List the fault in ``classes`` to give it a column.

    **Probabilities** assume at most one fault. If the binary classifier gives fault k the odds
    ``o[k]``, its probability is ``o[k] / (1 + sum(o))``, and that of health is the rest.

    Examples
    --------
    >>> from sklearn_csc import FaultClassifier, datasets
    >>> noise = [datasets.stable_noise(25_000, random_state=seed) for seed in range(3)]
    >>> outer, inner = (datasets.impulse_train(25_000, fault_frequency=f) for f in (108, 162))
    >>> model = FaultClassifier(25_000, "6205", shaft_frequency=30)
    >>> model.fit([noise[0], noise[1] + outer], ["healthy", "outer"]).fault_labels_
    {'outer': 'outer'}
    >>> model.predict([noise[2], noise[2] + outer, noise[2] + inner]).tolist()
    ['healthy', 'outer', 'inner']
    """

    def __init__(
        self,
        fs: float | None = None,
        bearing: Any = None,
        *,
        shaft_frequency: float | Speed | None = None,
        estimator: Any = None,
        classes: Any = None,
        tolerance: float = 0.02,
        impulse_limit: float | None = 3.0,
        cache_size: float = 128,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.fs = fs
        self.bearing = bearing
        self.shaft_frequency = shaft_frequency
        self.estimator = estimator
        self.classes = classes
        self.tolerance = tolerance
        self.impulse_limit = impulse_limit
        self.cache_size = cache_size
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: Any, y: Any) -> Self:
        """Match each class to its fault, and train the binary classifier.

        Parameters
        ----------
        X : array-like, list or DataFrame
            The signals, or rows that carry them.
        y : array-like of shape (n_signals,)
            The label of each row, of two classes or more.

        Returns
        -------
        self : FaultClassifier
        """
        rows, labels = check_rows(self, X, reset=True), check_labels(y, binary=False)
        check_consistent_length(rows.signals, labels)
        seen = np.unique(labels).tolist()
        if len(seen) < 2:
            raise ValueError(
                f"y holds one class, {seen[0]!r}, but it takes two to learn from. Add rows of "
                "another, or use diagnose, which needs no training."
            )
        self.classes_ = np.unique(labels if self.classes is None else self.classes)
        if not set(seen) <= set(self.classes_.tolist()):
            raise ValueError(f"y holds {seen}, but classes={self.classes!r}. List them all there.")

        names, readings, present = self._read(rows)
        # Any damage raises the cage's lines, and a damaged ball may raise them more than its own.
        weights = [_CAGE_WEIGHT if kind_of(name) == "cage" else 1 for name in names]
        rises = (readings[..., 0] - 1 + readings[..., 1]) * present * weights
        self.healthy_label_, self.fault_labels_ = _match(labels, rises, names)

        examples, faulty = self._examples(labels, names, rises, present)
        default = LogisticRegression(class_weight="balanced")
        estimator = default if self.estimator is None else clone(self.estimator)
        self.estimator_ = estimator.fit(readings[examples], faulty[examples].astype(int))
        self.signal_shape_ = rows.shape
        return self

    def predict(self, X: Any) -> NDArray[Any]:
        """Return the most probable label of each row.

        Parameters
        ----------
        X : array-like, list or DataFrame
            The signals: an array shaped as in ``fit``, or recordings or rows of any lengths.

        Returns
        -------
        ndarray of shape (n_signals,)
            One of ``classes_``, or the name of a state that the training lacked.
        """
        states, probabilities = self._states(X)
        labels = self.classes_
        # Two classes such as "good" and "bad" leave no room for a third.
        named = any(part_named(label) or label in self.fault_labels_ for label in labels)
        if self.classes is None and isinstance(labels[0], str) and (named or len(labels) > 2):
            labels = np.union1d(labels, states)
        return np.asarray(labels[self._pool(states, probabilities, labels).argmax(axis=1)])

    def predict_proba(self, X: Any) -> NDArray[np.float64]:
        """Return the probability of each class.

        Parameters
        ----------
        X : array-like, list or DataFrame
            As for ``predict``.

        Returns
        -------
        ndarray of shape (n_signals, n_classes)
            In the order of ``classes_``. Each row sums to 1.
        """
        return self._pool(*self._states(X), self.classes_)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.classifier_tags.poor_score = True  # on the common checks' data, which are no signals
        return tags

    def _read(self, rows: Rows) -> tuple[list[str], NDArray[np.float64], NDArray[np.bool_]]:
        """Return the faults' names, their readings (rows, faults, 2), and which each row has.

        A fault whose name the model does not know counts as the one of its kind that it does know:
        "BPFO", "fan.outer" and "drive.outer" may all be "outer".
        """
        machines = rows.machines()
        names, present = list_faults(machines)
        readings = read_faults(rows, machines, names, _READINGS).max(axis=1)
        if rows.fitting:
            # Faults are known by kind, unless the classes can tell two bearings apart.
            classes = self.classes_.tolist()
            by_kind = any(map(part_named, classes)) or not present.all()
            by_kind &= all(name not in classes or name == kind_of(name) for name in names)
            self._known = {(by_kind and kind_of(name)) or name for name in names}
        aliases = []
        for name in names:
            alike = [known for known in self._known if kind_of(known) == kind_of(name) != ""]
            aliases.append(alike[0] if len(alike) == 1 else name)
        groups = {alias: np.equal(aliases, alias) for alias in aliases}
        return (
            list(groups),
            np.stack([readings[:, group].max(axis=1) for group in groups.values()], axis=1),
            np.stack([present[:, group].any(axis=1) for group in groups.values()], axis=1),
        )

    def _examples(
        self,
        labels: NDArray[Any],
        names: list[str],
        rises: NDArray[np.float64],
        present: NDArray[np.bool_],
    ) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Return which (row, fault) pairs to train on, and in which of them the fault is there.

        Of the faults that a row's label stands for, the row has the one that rises most. A class
        that has no fault gives no examples, unless it is the healthy one. Nor does a fault that has
        no class, or the model would learn that its bursts mean health.
        """
        healthy = labels == self.healthy_label_
        own = np.array([[self.fault_labels_.get(n) == label for n in names] for label in labels])
        own &= present & ~healthy[:, None]
        highest = np.where(own, rises, -np.inf).argmax(axis=1)
        examples = present & own.any(axis=0) & (own.any(axis=1) | healthy)[:, None]
        return examples, own & (np.arange(len(names)) == highest[:, None])

    def _states(self, X: Any) -> tuple[list[Any], NDArray[np.float64]]:
        """Return the labels of health and of each fault, and their probabilities in each row."""
        check_is_fitted(self, "estimator_")
        names, readings, present = self._read(check_rows(self, X, reset=False))
        named = {*self.fault_labels_, *self.classes_.tolist()}
        judged = np.array([name in named or kind_of(name) != "cage" for name in names])
        present[:, ~judged] = False
        log_odds = np.full(present.shape, -np.inf)
        if present.any():
            log_odds[present] = _log_odds(self.estimator_, readings[present])
        states = [self.healthy_label_, *(self.fault_labels_.get(name, name) for name in names)]
        return states, softmax(np.column_stack([np.zeros(len(log_odds)), log_odds]), axis=1)

    def _pool(
        self, states: list[Any], probabilities: NDArray[np.float64], labels: NDArray[Any]
    ) -> NDArray[np.float64]:
        """Add up the states' probabilities by label. Faulty labels share those that have none."""
        shares = np.array([[state == label for label in labels.tolist()] for state in states])
        shares[~shares.any(axis=1)] = [label != self.healthy_label_ for label in labels.tolist()]
        return np.asarray(probabilities @ (shares / shares.sum(axis=1, keepdims=True)))


def _match(
    labels: NDArray[Any], rises: NDArray[np.float64], names: list[str]
) -> tuple[Any, dict[str, Any]]:
    """Return the healthy label, and the label of each fault that shows in these rows.

    `rises` has shape (rows, names), and says how far each fault's readings exceed those of noise.
    """
    healthy, found = match_classes(labels, rises, names)
    classes, which = np.unique(labels, return_inverse=True)
    matched = {name: label for name, label in found.items() if label in classes.tolist()}
    if len(classes) == 2 and not any(map(part_named, classes)):
        # Classes such as "damaged" or "the rest" take every fault that is clear in their rows.
        for k, name in enumerate(names):
            if (clear := (rises.argmax(axis=1) == k) & (rises[:, k] > _CLEAR_RISE)).any():
                matched.setdefault(name, classes.tolist()[np.bincount(which[clear]).argmax()])
    return healthy, matched


def _log_odds(estimator: Any, readings: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the logarithm of the odds that a binary classifier gives to its class 1."""
    if not hasattr(estimator, "predict_proba"):
        return np.asarray(estimator.decision_function(readings))
    probabilities = estimator.predict_proba(readings)[:, 1]
    return np.asarray(logit(probabilities.clip(_LEAST_PROBABILITY, 1 - _LEAST_PROBABILITY)))
