"""Rows that carry their sampling rate, speed and bearing."""

import warnings

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import sklearn
from sklearn.base import BaseEstimator
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import BaggingClassifier
from sklearn.model_selection import (
    GridSearchCV,
    TunedThresholdClassifierCV,
    cross_val_predict,
    cross_val_score,
)
from sklearn.pipeline import make_pipeline

from sklearn_csc import (
    Bearing,
    ImpulseLimiter,
    Machine,
    RobustSpectralCoherence,
    Shaft,
    Speed,
    datasets,
    make_periodicity_pipeline,
    segment,
    spectral_coherence,
)
from sklearn_csc._batches import check_rows

ORDERS = {"outer": 3.585, "inner": 5.415}
RAMP = Speed.from_rpm(np.linspace(1800, 3600, 201), 100)


def make_row(label, fs, speed, seconds, seed=0):
    n_times = round(fs * seconds)
    x = datasets.gaussian_noise(n_times, random_state=seed)
    if label in ORDERS:
        changing = speed if isinstance(speed, Speed) else None
        rate = ORDERS[label] * (1 if changing else speed)
        options = {"carrier_frequency": 3000, "amplitude": 70, "speed": changing}
        x += datasets.impulse_train(n_times, fs, fault_frequency=rate, **options)
    return {"signal": x, "fs": fs, "shaft_frequency": speed, "bearing": "6205"}


MACHINES = [(12_000, 30, 0.5), (25_600, 40, 0.6), (10_000, RAMP, 0.5), (12_000, 35, 0.9)]
y = np.array(["ok", *ORDERS] * 4)
ROWS = [make_row(label, *MACHINES[k // 3], seed=k) for k, label in enumerate(y)]
TABLE = pd.DataFrame(ROWS, index=list("abcdefghijkl"))


def pipeline():
    return make_periodicity_pipeline(None, ORDERS, cyclic_unit="order")


def in_orders(**options):
    return RobustSpectralCoherence(cyclic_unit="order", cyclic_range=(1, 12), **options)


class Reader(BaseEstimator):
    def __init__(self, fs=None, shaft_frequency=None, bearing=None):
        self.fs, self.shaft_frequency, self.bearing = fs, shaft_frequency, bearing

    def read(self, X):
        rows = check_rows(self, X, reset=True)
        outer = [machine.faults[0].frequency for machine in rows.machines()]
        return rows.rates().tolist(), rows.speeds(), outer


@pytest.mark.filterwarnings("error")
def test_every_container_gives_the_same_features():
    expected, column = in_orders().fit_transform(ROWS), pd.Series(ROWS)
    for X in (TABLE, TABLE.assign(site="mill"), column, column.to_numpy(), column.to_frame()):
        np.testing.assert_array_equal(in_orders().fit_transform(X), expected)
    features = in_orders().set_output(transform="pandas").fit_transform(TABLE)
    assert features.index.equals(TABLE.index)
    with pytest.warns(UserWarning, match=r"\['bearing', 'shaft_frequency', 'fs', 'signal'\]"):
        unnamed = in_orders().fit_transform(TABLE.to_numpy()[:, ::-1])
    np.testing.assert_array_equal(unnamed, expected)


def test_a_row_goes_before_the_constructor_and_a_passed_speed():
    X = np.array([row["signal"] for row in ROWS[:3]])
    expected = in_orders(fs=12_000, shaft_frequency=30).fit_transform(X)
    model = in_orders(fs=48_000, shaft_frequency=11)
    np.testing.assert_array_equal(model.fit_transform(ROWS[:3]), expected)
    with pytest.warns(UserWarning, match="shaft_frequency passed is not used"):
        np.testing.assert_array_equal(model.transform(ROWS[:3], shaft_frequency=12), expected)


def test_the_forms_of_a_bearing():
    bearing = Bearing.from_name("6205")
    forms = [bearing, "6205", 6205, ORDERS, Machine([Shaft(bearings={"drive_end": bearing})])]
    rows = [{"signal": [0, 1], "bearing": each} for each in forms] + [{"signal": [0, 1], "fs": 9}]
    rates, speeds, outer = Reader(5, 2, Bearing.from_orders(outer=3, inner=5)).read(rows)
    assert (rates, speeds) == ([5] * 5 + [9], [2] * 6)
    assert outer == pytest.approx([3.585] * 5 + [3], abs=1e-3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("X", [ROWS, TABLE], ids=["dicts", "table"])
def test_named_scores_and_predictions_use_each_rows_speed(X):
    options = {"cv": 2, "scoring": "balanced_accuracy", "error_score": "raise"}
    assert cross_val_score(pipeline(), X, y, **options).min() == 1
    np.testing.assert_array_equal(cross_val_predict(pipeline(), X, y, cv=2), y)
    search = GridSearchCV(pipeline(), {"coherence__band": [None, (2000, 4000)]}, **options)
    np.testing.assert_array_equal(search.fit(X, y).predict(X), y)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("X", [ROWS, TABLE], ids=["dicts", "table"])
@pytest.mark.parametrize("wrapper", [CalibratedClassifierCV, TunedThresholdClassifierCV])
def test_calibration_and_threshold_tuning(wrapper, X):
    options = {"thresholds": 10} if wrapper is TunedThresholdClassifierCV else {}
    assert wrapper(pipeline(), cv=2, **options).fit(X, y != "ok").score(X, y != "ok") == 1


@pytest.mark.filterwarnings("ignore:The columns of X have lost their names", "ignore:X is short")
def test_bagging_which_drops_the_names_of_the_columns():
    model = BaggingClassifier(pipeline(), 1, bootstrap=False, random_state=0)
    np.testing.assert_array_equal(model.fit(TABLE, y).predict(TABLE), y)


@pytest.mark.parametrize("fs", [8000, 24_000, 25_600])
@pytest.mark.parametrize("segment_length", [None, 3000])
def test_another_rate_keeps_the_durations_of_window_and_segments(fs, segment_length):
    options = {"cyclic_range": (50, 400), "nperseg": 30, "noverlap": 15}
    model = RobustSpectralCoherence(segment_length=segment_length, output="mean_profile", **options)
    row = make_row("outer", fs, 30, 0.5)
    features = model.fit(ROWS[:1]).transform([row])[0]
    ratio = fs / 12_000
    options |= {"nperseg": round(30 * ratio), "noverlap": round(15 * ratio)}
    length = segment_length and round(segment_length * ratio)
    single = spectral_coherence(row["signal"], fs, segment_length=length, **options)
    np.testing.assert_allclose(features, single.mean_profile(), atol=1e-5)


def test_maps_of_all_rates_share_the_frequencies_of_the_lowest():
    model = RobustSpectralCoherence(cyclic_range=(50, 400), output="map")
    maps = model.fit_transform([ROWS[4], ROWS[1]]).reshape(2, *model.map_shape_)
    assert model.frequencies_[-1] == 6000
    for values, rate in zip(maps, (40 * 3.585, 30 * 3.585), strict=True):
        line = values[:, abs(model.cyclic_frequencies_ - rate).argmin()]
        assert model.frequencies_[line.argmax()] == 3000
    with pytest.raises(ValueError, match=r"Row 1 of X: At fs=10000 .* reaches 6000 Hz"):
        model.transform([ROWS[0], ROWS[6]])


def test_a_speed_that_scikit_learn_does_not_route_is_not_silently_replaced():
    X, model = np.array([row["signal"] for row in ROWS[:3]] * 2), pipeline()
    model.set_params(coherence__fs=12_000, coherence__shaft_frequency=30)
    with sklearn.config_context(enable_metadata_routing=True):
        options = {"cv": 2, "params": {"shaft_frequency": [30, 30.1, 29.9] * 2}}
        with pytest.warns(UserWarning, match="all read at shaft_frequency=30"):
            cross_val_score(model, X, y[:6], scoring="accuracy", **options)
        with warnings.catch_warnings(action="error"):
            assert cross_val_score(model, X, y[:6], **options).min() == 1
            assert model.fit(X, y[:6], shaft_frequency=[30] * 6).score(X, y[:6]) == 1


@pytest.mark.parametrize("container", [list, pd.DataFrame])
@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("signal", None, "is None"),
        ("signal", np.array([0, np.nan]), "NaN at sample 1"),
        ("signal", np.ones((2, 9)), "same channels"),
        ("fs", None, "missing"),
        ("fs", -1, "above 0"),
        ("fs", "12 kHz", "above 0"),
        ("shaft_frequency", np.nan, "missing"),
        ("shaft_frequency", 0, "or a Speed"),
        ("bearing", None, "missing"),
        ("bearing", "6306", "Unknown bearing"),
        ("bearing", {"outer": -3}, "above 0"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_value_is_named_by_row_and_column(container, column, value, message):
    rows = [*ROWS[:2], ROWS[2] | {column: value}]
    with pytest.raises(ValueError, match=f"row 2 of X, column '{column}'.*{message}"):
        Reader().read(container(rows))


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (ROWS[0], r"Pass \[X\]"),
        ([ROWS[0], ROWS[1]["signal"]], "row 1 is of type ndarray"),
        (TABLE.rename(columns={"signal": "x"}), "column 'signal'"),
        (TABLE.assign(load=3).to_numpy(), "without names"),
        (np.ones((2, 99)), "bearing=None"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_containers(X, message):
    with pytest.raises(ValueError, match=message):
        Reader().read(X)


def test_the_constructor_stands_in_for_a_gap_or_another_name_only_with_a_warning():
    with pytest.warns(UserWarning, match="row 1 of X, column 'shaft_frequency' is NaN"):
        assert Reader(1, 7).read(TABLE[:2].assign(shaft_frequency=[5, np.nan]))[1] == [5, 7]
    with pytest.warns(UserWarning, match="'RPM' of X is not read"):
        assert Reader(1, 7).read(TABLE[:1].rename(columns={"shaft_frequency": "RPM"}))[1] == [7]


@pytest.mark.parametrize("output", ["default", "pandas"])
@pytest.mark.parametrize("X", [ROWS, TABLE], ids=["dicts", "table"])
def test_the_limiter_passes_rows_on(X, output):
    limiter = ImpulseLimiter(1).set_output(transform=output).fit(ROWS)
    given = TABLE.iloc[:, ::-1] if X is TABLE else X
    limited = limiter.transform(given)
    assert isinstance(limited, list if (X is ROWS and output == "default") else pd.DataFrame)
    limited = pd.DataFrame(limited)
    signal = ROWS[4]["signal"]
    np.testing.assert_array_equal(
        limited["signal"].iloc[4], ImpulseLimiter(1).transform([signal])[0]
    )
    assert limited["signal"].iloc[4].max() < TABLE["signal"].iloc[4].max()
    for column in ("fs", "shaft_frequency", "bearing"):
        assert list(limited[column]) == list(TABLE[column])
    model = make_pipeline(ImpulseLimiter(), *pipeline()).set_output(transform=output)
    assert model.fit(X, y).score(X, y) == 1


def test_the_limiter_never_drops_a_column_from_its_table():
    limiter = ImpulseLimiter().set_output(transform="pandas").fit(TABLE[["signal"]])
    with pytest.raises(ValueError, match=r"ImpulseLimiter .* other columns"):
        limiter.transform(TABLE)


@pytest.mark.parametrize("container", [list, pd.DataFrame])
def test_segment_cuts_rows_and_their_speeds(container):
    rows = [make_row("inner", 12_000, RAMP, 2) | {"site": "mill"}, ROWS[1] | {"site": "fan"}]
    X, labels, groups = segment(container(rows), 6000, step=9000, y=["inner", "outer"])
    assert isinstance(X, container)
    table = pd.DataFrame(X)
    assert (groups.tolist(), list(table["site"])) == ([0, 0, 0, 1], ["mill"] * 3 + ["fan"])
    np.testing.assert_array_equal(table["signal"][2], rows[0]["signal"][18_000:])
    times = np.linspace(0, 0.5, 9)
    turns = table["shaft_frequency"][2].turns(times)
    np.testing.assert_allclose(turns, RAMP.turns(1.5 + times) - RAMP.turns(1.5), atol=1e-9)
    np.testing.assert_array_equal(pipeline().fit(ROWS, y).predict(X), labels)


def test_signals_in_arrow_lists_are_replaced_too():
    signals = pd.Series([[0, 1, -1, 100]], dtype=pd.ArrowDtype(pa.list_(pa.float64())))
    table = pd.DataFrame({"signal": signals, "fs": 9})
    assert ImpulseLimiter().fit_transform(table)["signal"][0].max() < 10
    assert segment(table, 2)[0]["signal"][1].tolist() == [-1, 100]


def test_a_speed_is_not_cut_without_the_rate():
    with pytest.raises(ValueError, match="row 0 of X, column 'fs'"):
        segment([{"signal": np.ones(9), "shaft_frequency": RAMP}], 4)
