import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import BaggingClassifier, StackingClassifier, VotingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import (
    GridSearchCV,
    LeaveOneGroupOut,
    TunedThresholdClassifierCV,
    cross_val_predict,
    cross_val_score,
)
from sklearn.multiclass import OneVsRestClassifier
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from sklearn_csc import Bearing, FaultClassifier, Machine, Shaft
from sklearn_csc.feature_extraction import _signature
from tests.feature_extraction.bearings import bursting_ball, record

MACHINES = [(8000, 30.0, "6205"), (10_000, 24.0, "MFPT"), (16_000, 41.0, "6205")]
STATES = ["healthy", "outer", "inner"]
X = [
    record(state, *machine, seed=10 * k + n)
    for k, machine in enumerate(MACHINES)
    for n, state in enumerate(2 * STATES)
]
y, groups = np.array(6 * STATES), np.repeat([0, 1, 2], 6)
TABLE = pd.DataFrame(X)


def test_it_carries_over_to_another_rate_speed_and_bearing():
    scores = cross_val_score(FaultClassifier(), X, y, groups=groups, cv=LeaveOneGroupOut())
    assert scores.tolist() == [1, 1, 1]


def test_one_row_of_each_class_is_enough_and_probabilities_agree():
    model = pickle.loads(pickle.dumps(FaultClassifier().fit(X[:3], y[:3])))
    probabilities = model.predict_proba(TABLE)
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)
    assert model.classes_[probabilities.argmax(axis=1)].tolist() == y.tolist()
    assert model.predict(TABLE).tolist() == y.tolist()


def test_a_fault_that_the_training_lacked_is_named():
    seen, rows = y != "inner", [X[2], record("ball", *MACHINES[0]), bursting_ball()]
    model = FaultClassifier().fit(TABLE[seen], y[seen])
    assert model.predict(rows).tolist() == ["inner", "ball", "ball"]
    assert model.classes_.tolist() == ["healthy", "outer"]
    assert model.predict_proba(rows)[:, 1].min() > 0.5  # at least it is not called healthy

    model.set_params(classes=STATES).fit(TABLE[seen], y[seen])
    assert model.classes_[model.predict_proba(X).argmax(axis=1)].tolist() == y.tolist()
    assert model.predict(rows)[1] in ("inner", "outer")


def test_the_cage_is_named_only_if_the_training_had_it():
    rows = [record("cage", *MACHINES[0], seed=seed) for seed in range(3)]
    assert "cage" not in FaultClassifier().fit(X, y).predict(rows)
    model = FaultClassifier().fit(X + rows[:2], [*y, "cage", "cage"])
    assert model.predict(rows[2:]).tolist() == ["cage"]


@pytest.mark.parametrize("labels", [("N", "OR", "IR"), (2, 0, 1), ("x", "y", "z")])
def test_any_labels_are_matched_to_their_faults(labels):
    renamed = np.tile(labels, 6)
    model = FaultClassifier().fit(X, renamed)
    assert model.healthy_label_ == labels[0]
    assert model.fault_labels_ == {"outer": labels[1], "inner": labels[2]}
    assert model.score(X, renamed) == 1


def test_a_ball_that_raises_the_cages_lines_is_still_matched_to_the_ball():
    rows = X[:6] + [bursting_ball(seed) for seed in range(3)]
    assert FaultClassifier().fit(rows, [0, 1, 2] * 2 + [3] * 3).fault_labels_["ball"] == 3


@pytest.mark.parametrize("labels", [(False, True), ("fine", "damaged")])
def test_of_two_classes_one_stands_for_any_fault(labels):
    binary = np.where(y == "healthy", *labels)
    model = FaultClassifier().fit(X, binary)
    assert model.fault_labels_ == {"outer": labels[1], "inner": labels[1]}
    assert model.predict([*X, record("ball", *MACHINES[0])]).tolist() == [*binary, labels[1]]


def test_a_training_without_healthy_rows_can_still_find_health():
    faulty = y != "healthy"
    assert FaultClassifier().fit(TABLE[faulty], y[faulty]).predict(X).tolist() == y.tolist()


@pytest.mark.filterwarnings("ignore:The rows are too short")
@pytest.mark.parametrize("labels", [STATES, ["N", "OR", "IR"], [0, 1, 2]])
def test_a_class_takes_all_faults_of_its_kind(labels):
    bearings = {"fan": Bearing.from_name("6203"), "drive": Bearing.from_name("6205")}
    rows = [row | {"bearing": Machine([Shaft(bearings=bearings)])} for row in X[:3]]
    rows += [row | {"bearing": {"BPFO": 3.585, "BPFI": 5.415}} for row in X[3:6]]
    assert FaultClassifier().fit(X, 6 * labels).predict(rows).tolist() == 2 * labels
    assert FaultClassifier().fit(rows, 2 * labels).predict(X).tolist() == 6 * labels


@pytest.mark.filterwarnings("ignore:The rows are too short")
@pytest.mark.parametrize("labels", [["healthy", "a.outer", "b.outer"], [0, 1, 2]])
def test_classes_can_tell_two_bearings_apart(labels):
    machine = {"bearing": {"a.outer": 3.585, "b.outer": 3.245}}
    rows = [row | machine for row in (X[0], X[1], record("outer", bearing="MFPT"))]
    assert FaultClassifier().fit(2 * rows, 2 * labels).predict(rows).tolist() == labels


@pytest.mark.parametrize(
    "model",
    [
        CalibratedClassifierCV(FaultClassifier(), cv=2),
        CalibratedClassifierCV(FaultClassifier(), cv=2, ensemble=False),
        VotingClassifier([("a", FaultClassifier())], voting="soft"),
        StackingClassifier([("a", FaultClassifier())], cv=2),
        BaggingClassifier(FaultClassifier(), 2, random_state=0),
        OneVsRestClassifier(FaultClassifier()),
        FaultClassifier(estimator=SVC()),
        FaultClassifier(estimator=DecisionTreeClassifier()),
    ],
    ids=lambda model: type(model).__name__,
)
@pytest.mark.filterwarnings("ignore:The columns of X have lost their names")
def test_it_works_inside_and_around_other_estimators(model):
    assert model.fit(TABLE, y).predict(TABLE).tolist() == y.tolist()


def test_scores_and_thresholds_that_need_probabilities():
    assert cross_val_score(FaultClassifier(), X, y, cv=2, scoring="roc_auc_ovr").min() == 1
    probabilities = cross_val_predict(FaultClassifier(), X, y, cv=2, method="predict_proba")
    assert np.unique(y)[probabilities.argmax(axis=1)].tolist() == y.tolist()
    two = y != "inner"
    tuned = TunedThresholdClassifierCV(FaultClassifier(), cv=2).fit(TABLE[two], y[two])
    assert tuned.best_score_ == 1


def test_a_search_over_the_estimator_reads_each_row_once(monkeypatch):
    calls, read = [], _signature.signature
    monkeypatch.setattr(_signature, "signature", lambda *a: calls.append(1) or read(*a))
    model = FaultClassifier(estimator=LogisticRegression(), tolerance=0.0201)
    GridSearchCV(model, {"estimator__C": [1, 10, 100]}, cv=2).fit(X[:6], y[:6]).predict(X[:6])
    assert len(calls) == 6


def test_arrays_channels_memory_maps_and_workers(tmp_path):
    signals = np.array([row["signal"] for row in X[:6]])
    np.save(tmp_path / "X.npy", np.stack([signals[[0] * 6], signals], axis=1))
    model = FaultClassifier(8000, "6205", shaft_frequency=30, n_jobs=2, cache_size=0)
    channels = np.load(tmp_path / "X.npy", mmap_mode="r")
    assert model.fit(channels, y[:6]).predict(channels).tolist() == y[:6].tolist()


@pytest.mark.parametrize(
    ("model", "rows", "labels", "message"),
    [
        (FaultClassifier(), X[:2], ["outer"] * 2, "one class"),
        (FaultClassifier(), X[:3], y[:2], "inconsistent numbers"),
        (FaultClassifier(classes=["outer"]), X[:2], y[:2], "List them all"),
        (FaultClassifier(), [X[0], X[1] | {"shaft_frequency": 1800}], y[:2], "row 1 .*not rpm"),
        (FaultClassifier(8000, "6205"), np.ones((2, 8000)), y[:2], "needs the shaft's speed"),
        (FaultClassifier(tolerance=2), X[:2], y[:2], "tolerance=2"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input(model, rows, labels, message):
    with pytest.raises(ValueError, match=message):
        model.fit(rows, labels)


def test_a_class_that_matches_no_fault_does_not_spoil_the_others():
    rows = [X[k] | {"bearing": {"outer": 3.585}} for k in (0, 3, 1, 4, 1, 4, 1, 4)]
    with pytest.warns(UserWarning, match="never be predicted"):
        model = FaultClassifier().fit(rows, ["healthy"] * 2 + ["outer"] * 2 + ["worn"] * 4)
    assert model.predict_proba(rows)[2:, 1].min() > 0.75
