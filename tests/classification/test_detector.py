import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from sklearn_csc import (
    PeriodicityDetector,
    RobustSpectralCoherence,
    datasets,
    make_periodicity_pipeline,
    spectral_coherence,
)

FS = 25_000
X, y = datasets.make_signals(16, 2500, fault_frequency=150, random_state=0)
NAMES = np.where(y, "faulty", "healthy")


def pipeline(**options):
    return make_periodicity_pipeline(FS, 150, band=(3500, 6500), **options)


def detector(**options):
    return PeriodicityDetector(20, **{"cyclic_range": (10, 20)} | options)


def profiles(scores):
    """Rows on which `detector` has these values of τ_γ."""
    return np.column_stack([1 - np.asarray(scores), scores])


def test_the_score_is_tau():
    single = spectral_coherence(X[0], FS, cyclic_range=(15, 500))
    expected = single.tau(150, (3500, 6500), tolerance=0.02)
    assert pipeline().fit(X, y).score_samples(X)[0] == pytest.approx(expected)


def test_the_threshold_lies_mid_margin():
    fitted = detector().fit(profiles([0.1, 0.2, 0.6, 0.9]), [0, 0, 1, 1])
    assert fitted.threshold_ == pytest.approx(0.4)


@pytest.mark.parametrize("seed", range(5))
def test_no_threshold_has_a_better_balanced_accuracy(seed):
    rng = np.random.default_rng(seed)
    labels = np.arange(40) < 9
    scores = rng.integers(0, 20, 40) / 32 + labels / 8
    fitted = detector(pos_label=True).fit(profiles(scores), labels)
    best = max(balanced_accuracy_score(labels, scores > cut) for cut in scores)
    assert balanced_accuracy_score(labels, fitted.predict(profiles(scores))) == pytest.approx(best)


def test_the_false_alarm_rate_holds_on_new_rows():
    noise = np.random.default_rng(0).standard_t(2, (3000, 1000))
    rows = RobustSpectralCoherence(FS, cyclic_range=(30, 500)).fit_transform(noise)
    model = PeriodicityDetector(150, cyclic_range=(30, 500))
    scores = model.fit(rows).score_samples(rows)
    for n_healthy in (5, 20, 150):
        limits = [model.fit(rows[i : i + n_healthy]).threshold_ for i in range(0, 2800, 28)]
        assert 0.003 < np.mean(scores[:, None] > limits) < 0.02


def test_healthy_rows_alone():
    rows = profiles([0.1, 0.11, 0.12, 0.1])
    unlabelled, zeros = detector().fit(rows), detector().fit(rows, np.zeros(4))
    named = detector(pos_label="bad").fit(rows, ["ok"] * 4)
    assert unlabelled.threshold_ == zeros.threshold_ == named.threshold_ > 0.12
    assert unlabelled.predict(profiles([0.1, 0.9])).tolist() == [0, 1]
    assert named.predict(profiles([0.1, 0.9])).tolist() == ["ok", "bad"]
    assert detector().fit(np.vstack([rows, [0, 0]])).threshold_ == zeros.threshold_


@pytest.mark.parametrize("labels", [[0, 1], ["healthy", "faulty"]])
def test_a_fixed_threshold_must_be_exceeded(labels):
    fitted = detector(threshold=0.5).fit(profiles([0.1, 0.2]), labels)
    assert fitted.predict(profiles([0.5, 0.51])).tolist() == labels


@pytest.mark.parametrize("pos_label", [None, "faulty"])
def test_string_labels_keep_the_auc_upright(pos_label):
    model = pipeline(pos_label=pos_label)
    assert cross_val_score(model, X, NAMES, scoring="roc_auc", cv=2).min() == 1
    np.testing.assert_array_equal(model.fit(X, NAMES).predict(X), NAMES)
    np.testing.assert_array_equal(model.decision_function(X) > 0, NAMES == "healthy")


@pytest.mark.parametrize("healthy_only", [False, True])
@pytest.mark.parametrize("n_rows", [12, 150])
def test_a_weight_repeats_its_row(healthy_only, n_rows):
    rng = np.random.default_rng(n_rows)
    labels = np.zeros(n_rows, int) if healthy_only else np.arange(n_rows) % 2
    rows, counts = profiles(rng.uniform(0.1, 0.3, n_rows) + labels / 8), rng.integers(0, 4, n_rows)
    model = detector(pos_label=1)
    repeated = model.fit(rows.repeat(counts, axis=0), labels.repeat(counts)).threshold_
    assert model.fit(rows, labels, counts).threshold_ == pytest.approx(repeated)
    unweighted = model.fit(rows, labels).threshold_
    assert model.fit(rows, labels, np.full(n_rows, 0.01)).threshold_ == pytest.approx(unweighted)


def test_weights_move_the_threshold():
    rows, labels = profiles([0.1, 0.5, 0.3, 0.7]), [0, 0, 1, 1]
    assert detector(pos_label=1).fit(rows, labels, [1, 9, 1, 1]).threshold_ == pytest.approx(0.6)
    assert detector(pos_label=1).fit(rows, labels, [1, 1, 9, 1]).threshold_ == pytest.approx(0.2)
    for weights in ([1, 1], [1, -1, 1, 1], [0] * 4, [1, np.nan, 1, 1]):
        with pytest.raises(ValueError, match="sample_weight"):
            detector().fit(rows, labels, weights)


@pytest.mark.parametrize(
    ("healthy", "faulty"), [(0, 1), (False, True), (-1, 1), ("Normal", "outer"), ("ok", "bad")]
)
def test_scores_that_barely_differ_do_not_flip_the_labels(healthy, faulty):
    rows, labels = profiles([0.11, 0.12, 0.13, 0.1, 0.11, 0.12]), [healthy] * 3 + [faulty] * 3
    with pytest.warns(UserWarning, match="barely differ.*pos_label"):
        assert detector().fit(rows, labels).predict(profiles([0.9])) == [faulty]
    with warnings.catch_warnings(action="error"):
        assert detector(pos_label=healthy).fit(rows, labels).pos_label_ == healthy


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scores", [[0.4, 0.1], np.linspace(0.11, 0.1, 12)])
def test_scores_that_clearly_differ_overrule_custom(scores):
    labels = np.arange(len(scores)) >= len(scores) / 2
    assert not detector().fit(profiles(scores), labels).pos_label_


def named_profiles(rows=X, **options):
    coherence = RobustSpectralCoherence(FS, cyclic_range=(15, 500), **options)
    return coherence.set_output(transform="pandas").fit_transform(rows)


def test_the_axis_is_read_from_column_names():
    coherence = RobustSpectralCoherence(FS, nperseg=32).set_output(transform="pandas")
    model = make_pipeline(coherence, PeriodicityDetector(150)).fit(X, y)
    np.testing.assert_allclose(model[-1].cyclic_frequencies_, coherence.cyclic_frequencies_)
    assert model.score(X, y) == 1


@pytest.mark.parametrize(
    ("rows", "labels", "options", "message"),
    [
        (X, y, {}, "not raw signals"),
        (abs(X), y, {"cyclic_range": None}, "cannot tell"),
        (pd.DataFrame(profiles(y), columns=["a", "b"]), y, {"cyclic_range": None}, "cannot tell"),
        (named_profiles(), y, {}, "disagrees with the column names"),
        (named_profiles().iloc[:, ::-1], y, {}, "evenly spaced"),
        (named_profiles().iloc[:, [0, 1, 5]], y, {}, "evenly spaced"),
        (named_profiles(output="map"), y, {}, "one profile per row"),
        (
            named_profiles(X.reshape(8, 2, -1), combine_channels="concatenate"),
            y[:8],
            {},
            "one prof",
        ),
        (profiles(y), y, {"cyclic_range": (30, 40)}, "outside the cyclic range"),
        (profiles([0.1, np.nan]), None, {}, "NaN at row 1"),
        (profiles([0.1]), None, {}, "at least 2"),
        (profiles(y), np.ones(16), {}, "the faulty one"),
        (profiles(y), ["ok"] * 16, {}, "pos_label"),
        (profiles(y), NAMES, {"pos_label": "bad"}, "not in y"),
        (profiles(y), np.arange(16) % 3, {}, "3 classes"),
        (profiles(y), y, {"threshold": "best"}, "threshold='best'"),
        (profiles(y), y, {"false_alarm_rate": 0}, "false_alarm_rate=0"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input(rows, labels, options, message):
    with pytest.raises(ValueError, match=message):
        detector(**options).fit(rows, labels)
