"""Recordings of unequal length, and padded ones."""

import joblib
import numpy as np
import pandas as pd
import pytest
from sklearn.compose import make_column_transformer
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from sklearn_csc import (
    ImpulseLimiter,
    PeriodicityDetector,
    Recording,
    RobustSpectralCoherence,
    datasets,
    spectral_coherence,
)
from sklearn_csc.feature_extraction._pieces import narrow_lines

FS = 25_000
GRID = {"cyclic_range": (20, 500), "nperseg": 32}
LONG, y = datasets.make_signals(12, 20_000, fault_frequency=150, noise="gaussian", random_state=0)
X = LONG[:, :5000]
ROWS = [x[:n] for x, n in zip(LONG, [5000, 17_000, 4500, 10_000, 6100, 20_000] * 2, strict=True)]
short_is_fine = pytest.mark.filterwarnings("ignore:X is short")


def transformer(**options):
    return RobustSpectralCoherence(FS, **GRID | {"band": (3500, 6500), "cache_size": 0} | options)


def pipeline(*first):
    return make_pipeline(*first, transformer(), PeriodicityDetector(150, pos_label=1))


def test_every_container_gives_the_same_features():
    expected = transformer().fit_transform(ROWS)
    column = pd.Series(ROWS, index=list("abcdefghijkl"))
    for rows in (tuple(ROWS), column.to_numpy(), column, column.to_frame(), [[x] for x in ROWS]):
        np.testing.assert_array_equal(transformer().fit_transform(rows), expected)
    with joblib.parallel_config(n_jobs=2):
        frame = transformer().set_output(transform="pandas").fit_transform(column)
    np.testing.assert_array_equal(frame, expected)
    assert list(frame.index) == list(column.index)
    equal = transformer().fit_transform(pd.Series(list(X)))
    np.testing.assert_array_equal(equal, transformer().fit_transform(X))


def test_columns_of_a_table_are_channels():
    table = pd.DataFrame({"a": ROWS, "b": [x[::-1] for x in ROWS]})
    wide = transformer(combine_channels="concatenate").fit_transform(table)
    np.testing.assert_allclose(wide[:, : wide.shape[1] // 2], transformer().fit_transform(ROWS))


def test_a_column_of_recordings_in_a_table():
    table = pd.DataFrame({"site": "mill", "signal": ROWS})
    steps = make_pipeline(ImpulseLimiter(), transformer())
    model = make_pipeline(make_column_transformer((steps, ["signal"])), pipeline()[-1])
    assert cross_val_score(model.set_output(transform="pandas"), table, y, cv=2).min() == 1


@pytest.mark.parametrize("first", [[], [ImpulseLimiter()]])
def test_cross_validation(first):
    assert cross_val_score(pipeline(*first), ROWS, y, cv=3, error_score="raise").min() == 1


@short_is_fine
@pytest.mark.filterwarnings("ignore:band is not used")
@pytest.mark.parametrize("output", ["amplitude_ratio", "mean_profile"])
@pytest.mark.parametrize("n_times", [2500, 3800, 5200, 7000, 20_000])
def test_features_compare_across_lengths(n_times, output):
    model = pipeline().set_params(robustspectralcoherence__output=output).fit(X, y)
    rows = list(LONG[:, :n_times])
    for label in (0, 1):
        tau, usual = (model.score_samples(each)[y == label].mean() for each in (rows, X))
        assert tau == pytest.approx(usual, rel=0.2 if label else 0.3)
    assert model[0].transform(rows).mean() == pytest.approx(model[0].transform(X).mean(), rel=0.15)


def test_whole_segments_are_those_of_the_function():
    features = transformer(segment_length=5000).fit_transform([LONG[0], LONG[1, :7000]])
    single = spectral_coherence(LONG[0], FS, segment_length=5000, **GRID)
    np.testing.assert_allclose(features[0], single.amplitude_ratio((3500, 6500)))


def test_no_part_of_a_long_row_is_left_out():
    model, late = pipeline().fit(X[y == 0]), LONG[y == 1][:, :4000]
    assert model.predict(list(np.hstack([X[y == 0], late]))).all()


@pytest.mark.parametrize("first", [[], [ImpulseLimiter()]])
@pytest.mark.parametrize("padding", [(0, 2500), (2500, 0), (1000, 1500)])
def test_padding_does_not_turn_faults_healthy(padding, first):
    model, rows = pipeline(*first).fit(X, y), X[:, :2500] + 100
    with pytest.warns(UserWarning, match="down to 2500 samples.*fitted for 5000"):
        padded, bare = map(model.score_samples, (np.pad(rows, ((0, 0), padding)), list(rows)))
    np.testing.assert_allclose(padded, bare)
    np.testing.assert_array_equal(padded > model[-1].threshold_, y)


@pytest.mark.filterwarnings("error")
def test_the_silence_between_impacts_is_no_padding():
    x = np.round(datasets.impulse_train(5000, fault_frequency=30, delay=0.02))
    expected = spectral_coherence(x, FS, **GRID).amplitude_ratio((3500, 6500))
    np.testing.assert_allclose(transformer().fit_transform(x[None])[0], expected)


def test_a_row_of_little_but_padding_is_warned_of():
    with pytest.warns(UserWarning, match="X is short in row 0: down to 35 samples"):
        transformer().fit_transform(np.pad(X[:1, :35], ((0, 0), (0, 5000))))


@short_is_fine
def test_short_rows_raise_no_more_false_alarms():
    noise = np.random.default_rng(0).standard_t(3, (600, 2500))
    model = pipeline().set_params(periodicitydetector__false_alarm_rate=0.03).fit(noise[:300])
    assert model.predict(list(noise[300:, :1250])).mean() < 0.05


@pytest.mark.parametrize("factor", [1.3, 2, 4])
def test_narrowing_keeps_a_line_its_area_and_leaves_noise_alone(factor):
    axis, noise = np.arange(400), np.random.default_rng(0).uniform(1, 1.001, (2, 400))

    def lines(width):
        return sum(a / width * np.exp(-(((axis - c) / width) ** 2)) for a, c in [(9, 90), (3, 130)])

    wide, narrow = (noise + np.outer([1, 0], lines(width)) for width in (6, 6 / factor))
    result = narrow_lines(wide, factor)
    np.testing.assert_allclose(result, narrow, rtol=0.02)
    np.testing.assert_allclose(result.sum(axis=1), wide.sum(axis=1))
    np.testing.assert_array_equal(result[1], noise[1])


def test_arrays_keep_the_check_on_width():
    model = transformer().fit(X)
    with pytest.raises(ValueError, match="expecting 5000 features"):
        model.transform(LONG)
    with pytest.raises(ValueError, match="same channels"):
        model.transform([LONG[:2]])
    with pytest.raises(ValueError, match=r"Row 1 of X.*too short for the window"):
        model.transform([X[0], X[1, :20]])
    assert model.fit(ROWS).transform(LONG).shape == model.transform(ROWS).shape
    assert not hasattr(model, "n_features_in_")


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (X[1, :20], r"X\[1\]: A signal of 20 samples is too short"),
        (np.r_[X[1], np.nan], r"X\[1\] contains NaN at sample 5000"),
        (LONG[1] + 0j, r"X\[1\] holds complex"),
        (np.ma.masked_less(LONG[1], 0), r"X\[1\] has masked"),
        (LONG[:2], "same channels"),
        (None, r"X\[1\] is None"),
        ([], r"X\[1\] has shape \(0,\)"),
        (["a", "b"], r"X\[1\] must hold numbers"),
        (Recording(X[:1], FS, ("a",)), "must be an array of samples"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_recordings(second, message):
    with pytest.raises(ValueError, match=message):
        transformer().fit([X[0], second])
