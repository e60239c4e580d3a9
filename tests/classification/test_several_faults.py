import itertools

import numpy as np
import pytest
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import BaggingClassifier, StackingClassifier, VotingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_predict, cross_val_score
from sklearn.multiclass import OneVsOneClassifier, OneVsRestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_csc import (
    Bearing,
    PeriodicityDetector,
    RobustSpectralCoherence,
    datasets,
    make_periodicity_pipeline,
)
from sklearn_csc.classification._labels import match_classes

FS = 25_000
FAULTS = {"outer": 107.4, "inner": 162.2}  # the third harmonic of one is the second of the other
LABELS = np.array(["ok", "outer", "inner"] * 8)
X = np.array(
    [
        datasets.gaussian_noise(6000, random_state=k)
        + (label in FAULTS) * datasets.impulse_train(6000, fault_frequency=FAULTS.get(label, 1))
        for k, label in enumerate(LABELS)
    ]
)
Z = RobustSpectralCoherence(FS, cyclic_range=(20, 520), band=(3500, 6500)).fit_transform(X)
HEALTHY = Z[LABELS == "ok"]


@pytest.mark.parametrize("seen", [["ok", "outer", "inner"], ["ok", "outer"], ["ok"]])
def test_each_fault_is_named_whether_or_not_it_was_seen(seen):
    rows = np.isin(LABELS, seen)
    model = PeriodicityDetector(FAULTS).fit(Z[rows], LABELS[rows])
    assert (model.classes_.tolist(), model.healthy_label_) == (["inner", "ok", "outer"], "ok")
    np.testing.assert_array_equal(model.predict(Z), LABELS)
    np.testing.assert_array_equal(model.classes_[model.decision_function(Z).argmax(axis=1)], LABELS)


def test_a_shared_harmonic_is_evidence_for_neither():
    outer = Z[LABELS == "outer"]
    assert PeriodicityDetector(FAULTS["inner"]).fit(HEALTHY).predict(outer).all()
    model = PeriodicityDetector(FAULTS).fit(HEALTHY)
    assert ((model.score_samples(outer) > model.threshold_) == [True, False]).all()
    shared_alone = np.where(abs(model.cyclic_frequencies_ - 323) < 3, 100, HEALTHY)
    assert set(model.predict(shared_alone)) == {"healthy"}


def test_all_four_faults_of_a_bearing():
    faults = Bearing.from_name("6205").fault_frequencies(30)
    noise = np.random.default_rng(0).normal(0, 8, (20, FS))
    rows = [datasets.impulse_train(FS, fault_frequency=f, amplitude=90) for f in faults.values()]
    model = make_periodicity_pipeline(FS, faults, band=(3500, 6500)).fit(noise[4:])
    assert model.predict(noise[:4] + rows).tolist() == list(faults)
    assert len(faults) == 4


def test_the_healthy_class_is_the_one_left_over():
    numbered = dict(enumerate(FAULTS.values(), 1))
    assert PeriodicityDetector(numbered).fit(HEALTHY).predict(Z[:3]).tolist() == [0, 1, 2]
    assert PeriodicityDetector(numbered).fit(Z, [7, 1, 2] * 8).predict(Z[:3]).tolist() == [7, 1, 2]
    faults_alone = PeriodicityDetector(FAULTS).fit(Z[LABELS != "ok"], LABELS[LABELS != "ok"])
    assert faults_alone.predict(Z[:3]).tolist() == ["healthy", "outer", "inner"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "names", [("N", "OR", "IR"), ("c", "IR", "a"), *itertools.permutations(range(3))]
)
def test_any_labels_are_matched_to_the_faults_that_they_raise(names):
    model = PeriodicityDetector(FAULTS).fit(Z, names * 8)
    assert model.healthy_label_ == names[0]
    assert model.fault_labels_ == {"outer": names[1], "inner": names[2]}
    assert tuple(model.predict(Z)) == names * 8


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("names", "predicted"),
    [
        (("a", None, "b"), ["a", "outer", "b"]),
        ((None, "a", "b"), ["healthy", "a", "b"]),
        ((None, "outer", "b"), ["healthy", "outer", "b"]),
        (("fine", "damaged", "damaged"), ["fine", "damaged", "damaged"]),
        ((1, 0, 0), [1, 0, 0]),
        ((1, None, 0), [1, 1, 0]),  # there is no label for the outer race
    ],
)
def test_classes_may_be_missing_or_joined(names, predicted):
    seen = np.array([name is not None for name in names * 8])
    model = PeriodicityDetector(FAULTS).fit(Z[seen], [n for n in names * 8 if n is not None])
    assert model.predict(Z).tolist() == predicted * 8


def test_numbers_without_a_healthy_class_stay_the_only_classes():
    faulty = LABELS != "ok"
    model = PeriodicityDetector(FAULTS).fit(Z[faulty], [1, 0] * 8)
    assert (model.classes_.tolist(), model.fault_labels_) == ([0, 1], {"outer": 1, "inner": 0})
    assert model.predict(Z[faulty]).tolist() == [1, 0] * 8


def test_a_class_that_raises_nothing_is_matched_by_its_name_or_warned_of():
    readings = np.random.default_rng(0).normal(0, 0.1, (30, 3))
    readings[::3, 0] += 2
    faults, expected = ["outer", "cage", "ball"], {"outer": "OR", "cage": "cage", "ball": "B007"}
    labels = np.array(["OR", "B007", "Normal"] * 10)
    assert match_classes(labels, readings, faults) == ("Normal", expected)
    letters = np.array(["A", "B", "C"] * 10)
    assert match_classes(letters, readings + np.outer(letters == "C", [0, 2, 0]), faults)[0] == "B"
    with pytest.warns(UserWarning, match="a guess that class"):
        assert match_classes(np.arange(30) % 3, readings, faults)[1]["outer"] == 0
    with pytest.warns(UserWarning, match=r"\['B007'\] will never be predicted"):
        assert match_classes(labels, readings[:, :1], ["outer"]) == ("Normal", {"outer": "OR"})


@pytest.mark.parametrize(
    "wrap",
    [
        lambda model: CalibratedClassifierCV(model, cv=2, ensemble=False),
        lambda model: VotingClassifier([("a", model)]),
        lambda model: StackingClassifier([("a", model)], LogisticRegression(C=1e4), cv=2),
        lambda model: BaggingClassifier(model, 3, random_state=0),
        OneVsRestClassifier,
        OneVsOneClassifier,
        lambda model: make_pipeline(model, StandardScaler(), LogisticRegression()),
    ],
)
def test_meta_estimators_that_encode_the_labels(wrap):
    model = PeriodicityDetector(FAULTS, cyclic_range=(20, 520))
    np.testing.assert_array_equal(wrap(model).fit(Z[:12], LABELS[:12]).predict(Z), LABELS)


def test_cross_validated_decisions_follow_the_sorted_labels():
    margins = cross_val_predict(PeriodicityDetector(FAULTS), Z, LABELS, method="decision_function")
    np.testing.assert_array_equal(np.unique(LABELS)[margins.argmax(axis=1)], LABELS)


def test_transform_gives_tau_of_each_fault():
    model = PeriodicityDetector(FAULTS).set_output(transform="pandas")
    features = model.fit_transform(Z, LABELS)
    assert list(features.columns) == ["tau_outer", "tau_inner"]
    np.testing.assert_array_equal(features, model.score_samples(Z))
    assert PeriodicityDetector(107.4).fit(HEALTHY).transform(Z).shape == (24, 1)


def test_one_named_fault_is_a_binary_classifier():
    rows = LABELS != "outer"
    model = PeriodicityDetector({"inner": FAULTS["inner"]})
    assert cross_val_score(model, Z[rows], LABELS[rows], scoring="roc_auc", cv=2).min() == 1


def test_the_faults_share_the_false_alarm_rate():
    rows = np.random.default_rng(0).uniform(1, 2, (6000, 50))
    model = PeriodicityDetector({1: 11, 2: 17, 3: 27}, cyclic_range=(1, 50), false_alarm_rate=0.06)
    assert (model.fit(rows[:3000]).predict(rows[3000:]) > 0).mean() == pytest.approx(
        0.06, abs=0.015
    )


def test_the_ready_made_pipeline_covers_every_fault():
    model = make_periodicity_pipeline(FS, FAULTS)
    assert model[0].cyclic_range == pytest.approx((16.22, 162.2 * 10 / 3))
    assert cross_val_score(model, X, LABELS, cv=2).min() == 1


@pytest.mark.parametrize(
    ("faults", "labels", "options", "message"),
    [
        ({}, None, {}, "at least one"),
        ({"a": 100, 2: 170}, None, {}, "all strings or all integers"),
        ({"a": -1}, None, {}, r"fault_frequency\['a'\]=-1"),
        ({"a": 100, "b": 200}, None, {}, "'b' at 200 Hz shares each .* with 'a'"),
        ({"a": 100, "b": 900}, None, {}, "outside the cyclic range"),
        ({0: 100, 1: 170}, None, {}, "healthy class has no label"),
        ({"outer": 107.4}, LABELS, {}, "at most 2 classes"),
        (FAULTS, np.zeros(24), {}, "same type"),
        (FAULTS, ["outer"] * 24, {}, "Add healthy rows"),
        (FAULTS, LABELS, {"pos_label": "outer"}, "leave pos_label unset"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input(faults, labels, options, message):
    with pytest.raises(ValueError, match=message):
        PeriodicityDetector(faults, **options).fit(Z, labels)
