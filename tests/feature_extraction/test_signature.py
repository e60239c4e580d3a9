import numpy as np
import pytest
import sklearn
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_csc import FaultSignature, ImpulseLimiter, Speed, datasets, diagnose

ORDERS = {"outer": 3.585, "inner": 5.415}


def machine(fs, speeds, unit=1.0):
    labels = np.resize(["outer", "inner", "healthy"], len(speeds))
    X = [datasets.student_noise(fs, random_state=seed) for seed in range(len(speeds))]
    for x, label, speed in zip(X, labels, speeds, strict=True):
        if label in ORDERS:
            options = {
                "modulation_frequency": speed if label == "inner" else None,
                "modulation_depth": 0.9,
            }
            x += datasets.impulse_train(
                fs, fs, fault_frequency=ORDERS[label] * speed, carrier_frequency=fs / 4, **options
            )
    return unit * np.array(X), labels


SPEEDS = np.linspace(18, 35, 12)
X, y = machine(12_000, SPEEDS)


def test_features_are_named_and_agree_with_the_diagnosis():
    signature = FaultSignature(12_000, ORDERS).set_output(transform="pandas")
    table = signature.fit_transform(X, shaft_frequency=SPEEDS)
    faults = {name: order * SPEEDS[0] for name, order in ORDERS.items()}
    finding = diagnose(X[0], 12_000, faults, shaft_frequency=SPEEDS[0]).findings[0]
    assert table["outer_overall"][0] ** 2 == pytest.approx(finding.strength, rel=0.02)
    assert table["outer_overall"][0] > 4 * table["inner_overall"][0]
    assert table["inner_sidebands"][1] > 2 * table["outer_sidebands"][0]


def test_short_rows_get_a_warning():
    with pytest.warns(UserWarning, match="too short for 'outer'.*1.5 turns"):
        FaultSignature(12_000, ORDERS, shaft_frequency=SPEEDS[0]).fit_transform(X[:1, :1000])


def test_rows_may_differ_in_length_and_follow_a_speed():
    speed = Speed.from_rpm(np.linspace(900, 1300, 101), fs=100)
    options = {"fault_frequency": ORDERS["outer"], "carrier_frequency": 3000, "speed": speed}
    swept = datasets.impulse_train(12_000, 12_000, **options) + datasets.student_noise(
        12_000, random_state=0
    )
    rows, speeds = [X[0], X[0, :9000], swept], [SPEEDS[0], SPEEDS[0], speed]
    features = FaultSignature(12_000, ORDERS).fit_transform(rows, shaft_frequency=speeds)
    assert features[:, 4] == pytest.approx([features[0, 4]] * 3, rel=0.15)


def test_speeds_are_routed_through_cross_validation():
    with sklearn.config_context(enable_metadata_routing=True):
        steps = ImpulseLimiter(), FaultSignature(12_000, ORDERS), StandardScaler()
        pipeline = make_pipeline(*steps, LogisticRegression())
        scores = cross_val_score(pipeline, X, y, cv=2, params={"shaft_frequency": SPEEDS})
    assert scores.min() == 1


def test_a_classifier_carries_over_to_another_machine():
    model = make_pipeline(StandardScaler(), LogisticRegression())
    model.fit(FaultSignature(12_000, ORDERS).fit_transform(X, shaft_frequency=SPEEDS), y)
    other, labels = machine(40_000, [50] * 6, unit=1e-4)
    features = FaultSignature(40_000, ORDERS, shaft_frequency=50, n_jobs=2).fit_transform(other)
    assert model.score(features, labels) == 1


def test_channels_are_averaged_and_a_dead_one_gives_zeros():
    signature = FaultSignature(12_000, ORDERS, shaft_frequency=SPEEDS[0])
    with pytest.warns(UserWarning, match="dead sensor, in row 0"):
        halved = signature.fit_transform(np.stack([X[:1], 0 * X[:1]], axis=1))
    np.testing.assert_allclose(halved, signature.fit_transform(X[:1]) / 2)


@pytest.mark.parametrize(
    ("rows", "speeds", "message"),
    [
        (X, None, "needs the shaft's speed"),
        (X, SPEEDS[:5], "one per row"),
        (X, np.r_[SPEEDS[:11], np.nan], r"shaft_frequency\[11\]=nan"),
        (X, 1800, "not rpm"),
        (X.T, 30, "looks transposed"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input(rows, speeds, message):
    with pytest.raises(ValueError, match=message):
        FaultSignature(12_000, ORDERS).fit_transform(rows, shaft_frequency=speeds)
