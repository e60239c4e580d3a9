import numpy as np
import pytest
import sklearn
from scipy.signal import butter, sosfilt
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_csc import (
    Bearing,
    FaultSignature,
    ImpulseLimiter,
    Machine,
    Shaft,
    Speed,
    datasets,
    diagnose,
)
from tests.feature_extraction.bearings import bursting_ball, record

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


def test_channels_can_be_kept_apart():
    channels = np.stack([X[:1], X[2:3]], axis=1)
    signature = FaultSignature(12_000, ORDERS, shaft_frequency=SPEEDS[0])
    alone = signature.fit_transform(channels[0])
    highest = signature.set_params(combine_channels="max").fit_transform(channels)
    np.testing.assert_array_equal(highest[0], alone.max(axis=0))
    side_by_side = signature.set_params(combine_channels="concatenate").fit_transform(channels)
    np.testing.assert_array_equal(side_by_side[0], alone.ravel())
    assert signature.get_feature_names_out()[14] == "outer_overall_ch1"
    with pytest.raises(ValueError, match="keep the same channels"):
        signature.transform([X[0, :9000]])


def test_a_bearing_may_be_a_name_an_object_or_in_the_row():
    bearing = Bearing.from_name("6205")
    expected = FaultSignature().fit_transform([row := record("outer")])
    for given in ("6205", bearing, bearing.fault_frequencies(1)):
        features = FaultSignature(8000, given, shaft_frequency=30).fit_transform([row["signal"]])
        np.testing.assert_allclose(features, expected)


def test_only_faults_that_every_row_has_get_features():
    rows = [record("outer"), record("outer") | {"bearing": {"inner": 5.415, "outer": 3.585}}]
    with pytest.warns(UserWarning, match=r"\['ball', 'cage'\] get no features.*row 1"):
        features = FaultSignature().fit_transform(rows)
    assert features[:, 4] == pytest.approx(features[0, 4], rel=0.01)
    with pytest.raises(ValueError, match=r"row 1 of X, the bearing lacks \['ball', 'cage'\]"):
        FaultSignature().fit(rows[:1]).transform(rows)
    with pytest.raises(ValueError, match="row 0 has no bearing"):
        FaultSignature().fit([rows[0] | {"bearing": Machine([Shaft(teeth=[20])])}])


def read(row, **changes):
    """The extended features of one row, by name."""
    signature = FaultSignature(extended=True).set_output(transform="pandas")
    return signature.fit_transform([row | changes]).iloc[0]


@pytest.mark.filterwarnings("ignore:The rows are too short")
def test_an_inner_race_beside_a_harmonic_of_the_shaft_is_kept():
    options = {"modulation_frequency": 50, "modulation_depth": 1}
    x = datasets.impulse_train(20_000, 20_000, fault_frequency=4.965 * 50, **options)
    x += datasets.gaussian_noise(20_000, random_state=0)
    features = read({"signal": x, "fs": 20_000, "shaft_frequency": 50, "bearing": "6203"})
    assert features["inner_overall"] > 4 * features["outer_overall"]
    assert features["inner_height"] > features["outer_height"] + 0.5


def test_a_faults_lines_do_not_count_for_another():
    """The third harmonic of a 6205's outer race lies on the second of its inner race."""
    features = read(record("outer"))
    assert features["inner_harmonic_2"] < 0.2 * features["outer_harmonic_3"]


@pytest.mark.filterwarnings("ignore:The rows are too short")
def test_the_shafts_own_impacts_give_no_height():
    x = datasets.impulse_train(8000, 8000, fault_frequency=30, carrier_frequency=2000, decay=1500)
    features = read(
        record("healthy", bearing="6203"), signal=x + datasets.gaussian_noise(8000, random_state=0)
    )
    assert features.filter(like="height").max() < 1.5


@pytest.mark.parametrize("jitter", [0, 0.01])
def test_a_fault_in_a_quiet_band_has_its_height(jitter):
    """Whitening removes impacts without jitter, as it does tones, but ranking keeps them."""
    noise = datasets.gaussian_noise(8000, random_state=0)
    roar = sosfilt(butter(4, [600, 1000], "bandpass", fs=8000, output="sos"), noise[::-1])
    options = {"carrier_frequency": 2000, "decay": 1500, "jitter": jitter, "random_state": 0}
    x = datasets.impulse_train(8000, 8000, fault_frequency=107.5, **options)
    features = read(record("healthy"), signal=x + noise + 10 * roar)
    assert features["outer_height"] > 2 > 1.5 > features["outer_log_envelope_1"]
    assert (features["outer_tone_free"] > 2) == bool(jitter)


def test_impulsive_noise_lowers_the_lines_more_than_the_height():
    features = read(record("outer", amplitude=15))
    assert features["outer_tone_free"] < 1.3
    assert features["outer_height"] > features.filter(like="outer_log_envelope").max() + 0.2


def test_the_height_does_not_grow_with_the_records_length():
    short, long = (read(record("outer", seconds=s, amplitude=15))["outer_height"] for s in (1, 8))
    assert long == pytest.approx(short, abs=0.25)


def test_the_tone_free_height_of_a_modulation_does_not_grow_with_the_rate():
    heights = []
    for fs in (25_000, 100_000):
        modulation = 1 + 0.2 * np.cos(2 * np.pi * 107.5 * np.arange(fs) / fs)
        x = modulation * datasets.gaussian_noise(fs, random_state=1)
        heights.append(read(record("healthy"), signal=x, fs=fs)["outer_tone_free"])
    assert heights[1] < heights[0]


def test_a_speed_that_is_off_and_cannot_be_measured_is_allowed_for():
    assert read(record("outer"), shaft_frequency=31.2)["outer_height"] > 3


def test_the_height_follows_a_changing_speed():
    speed = Speed.from_rpm(np.linspace(1200, 2400, 101), fs=100)
    options = {"fault_frequency": 3.585, "carrier_frequency": 2000, "speed": speed}
    row = record("healthy")
    row["signal"] += datasets.impulse_train(8000, 8000, **options)
    assert read(row, shaft_frequency=speed)["outer_height"] > 2.5 > 2 > read(row)["outer_height"]


def test_bursts_show_a_ball_that_leaves_no_line_unless_another_fault_is_clear():
    features = read(ball := bursting_ball())
    assert features["ball_bursts"] > 0.3
    assert features["ball_height"] > max(1.7, features["ball_tone_free"])
    assert features["outer_bursts"] == features["cage_bursts"] == 0
    outer = datasets.impulse_train(8000, 8000, fault_frequency=107.5, carrier_frequency=2000)
    assert read(ball, signal=ball["signal"] + outer / 4)["ball_bursts"] == 0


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
