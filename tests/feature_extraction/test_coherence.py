import itertools
import threading
import warnings

import joblib
import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline

from sklearn_csc import RobustSpectralCoherence, datasets, spectral_coherence

from ..twins import pearson

FS = 25_000
GRID = {"cyclic_range": (50, 500), "nperseg": 32}
BAND = (3500, 6500)
ESTIMATORS = ["sample", "trimmed", "kendall", "spearman", "ncv", "rank_envelope"]
X, y = datasets.make_signals(12, 2500, fault_frequency=150, random_state=0)


def transformer(**options):
    return RobustSpectralCoherence(FS, cache_size=0, **GRID | options)


def test_each_output_is_that_of_the_function():
    single = spectral_coherence(X[3], FS, **GRID)
    np.testing.assert_allclose(
        transformer(band=BAND).fit_transform(X)[3], single.amplitude_ratio(BAND)
    )
    np.testing.assert_allclose(
        transformer(output="mean_profile").fit_transform(X)[3], single.mean_profile()
    )
    maps = transformer(output="map").fit(X)
    np.testing.assert_array_equal(maps.transform(X)[3].reshape(maps.map_shape_), single.values)


@pytest.mark.parametrize("estimator", ["rank_envelope", "trimmed"])
def test_segments_are_those_of_the_function(estimator):
    options = {"segment_length": 1000, "estimator": estimator}
    single = spectral_coherence(X[3], FS, **GRID, **options)
    np.testing.assert_allclose(transformer(**options).fit_transform(X)[3], single.amplitude_ratio())


def test_a_run_of_minutes_is_warned_of_before_it_starts():
    rows = np.random.default_rng(0).normal(size=(2, 1_000_000))
    model = transformer(estimator="kendall").fit(rows)
    with (
        warnings.catch_warnings(action="error"),
        pytest.raises(UserWarning, match="segment_length"),
    ):
        model.transform(rows)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_row_never_depends_on_the_others(estimator):
    rows = np.tile(X[:, :600], (3, 1)) * np.logspace(-12, 12, 36)[:, None]
    fitted = transformer(estimator=estimator, band=BAND).fit(rows)
    alone = [fitted.transform(row[None])[0] for row in rows]
    np.testing.assert_array_equal(fitted.transform(rows), alone)


@pytest.mark.parametrize("backend", ["threading", "loky", "multiprocessing"])
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_any_back_end_gives_identical_results(backend):
    for estimator in ("sample", "trimmed", "rank_envelope"):
        expected = transformer(estimator=estimator).fit_transform(X)
        with joblib.parallel_config(backend=backend):
            for n_rows in (1, 12):
                result = transformer(estimator=estimator, n_jobs=2).fit_transform(X[:n_rows])
                np.testing.assert_array_equal(result, expected[:n_rows])


def test_a_configured_number_of_workers_is_used():
    both = threading.Barrier(2, timeout=30)

    def meet(Y, X):
        both.wait()
        return pearson(Y, X)

    with joblib.parallel_config(n_jobs=2):
        result = transformer(estimator=meet, cyclic_range=(150, 150)).fit_transform(X[:2])
    assert result.tolist() == [[1], [1]]


def test_channels_are_averaged_as_maps_or_set_side_by_side():
    channels = X.reshape(4, 3, -1)
    maps = transformer(output="map").fit_transform(X).reshape(4, 3, 17, -1).mean(axis=1)
    ratios = maps[:, 5:9].mean(axis=1) / maps.mean(axis=(1, 2))[:, None]
    np.testing.assert_allclose(transformer(band=BAND).fit_transform(channels), ratios)
    wide = transformer(combine_channels="concatenate").fit(channels)
    expected = transformer().fit_transform(X).reshape(4, -1)
    np.testing.assert_array_equal(wide.transform(channels), expected)
    assert list(wide.get_feature_names_out()[[0, -1]]) == ["ratio_50Hz_ch0", "ratio_500Hz_ch2"]


def test_data_frames_and_integers():
    counts = np.clip(X * 100, -32768, 32767).astype(np.int16)
    frame = pd.DataFrame(counts, index=list("abcdefghijkl"))
    result = transformer(output="map").set_output(transform="pandas").fit_transform(frame)
    assert list(result.index) == list(frame.index)
    assert list(result.columns[[1, -1]]) == ["map_55Hz_at_0Hz", "map_500Hz_at_12500Hz"]
    np.testing.assert_array_equal(result, transformer(output="map").fit_transform(counts * 1.0))


def test_a_dead_sensor_does_not_stop_a_batch():
    rows = X.copy()
    rows[[2, 7]] = 5
    with pytest.warns(UserWarning, match="dead sensor, in row 2, 7") as caught:
        result = transformer(n_jobs=2).fit_transform(rows)
    assert len(caught) == 1
    assert not result[[2, 7]].any()
    np.testing.assert_array_equal(result[3], transformer().fit_transform(X)[3])


def test_progress(capsys):
    transformer().fit_transform(X)
    assert capsys.readouterr().err == ""
    transformer(verbose=1).fit_transform(X)
    assert "12/12 signals" in capsys.readouterr().err


def test_it_feeds_an_ordinary_classifier():
    pipeline = make_pipeline(transformer(band=BAND), LogisticRegression())
    assert cross_val_score(pipeline, X, y, cv=3).mean() == 1


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (np.where(X[5, 9] == X, np.nan, X), {}, "NaN at row 5, sample 9"),
        (np.where(X[5, 9] == X, np.inf, X).reshape(4, 3, -1), {}, "infinity at row 1, channel 2"),
        (X + 0j, {}, "complex samples"),
        (pd.DataFrame(X[:, :99] + 0j), {}, "complex samples"),
        (X.T, {}, r"looks transposed.*X\.T"),
        (X.reshape(4, -1, 3), {}, r"looks transposed.*transpose\(0, 2, 1\)"),
        (X[:, :20], {}, "too short for the window"),
        (X[0], {}, r"reshape\(1, -1\)"),
        (X, {"segment_length": 20}, "Raise segment_length=20"),
        (X, {"cyclic_unit": "rpm"}, "Unknown cyclic_unit"),
        (X, {"band": (10, 20)}, "empty"),
        (X, {"band": (10, 20_000)}, "Nyquist"),
        (X, {"output": "tau"}, "Unknown output"),
        (X, {"combine_channels": "sum"}, "Unknown combine_channels"),
        (X, {"estimator": None}, "Unknown estimator"),
        (X, {"trim": 0.7}, "trim=0.7"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_fails_in_fit(rows, options, message):
    with pytest.raises(ValueError, match=message):
        transformer(**options).fit(rows)


@pytest.mark.parametrize(
    ("option", "remedy"),
    [
        ({"trim": 0.1}, {"estimator": "trimmed"}),
        ({"pairs_per_frame": 8}, {"estimator": "kendall"}),
        ({"band": BAND, "output": "map"}, {"output": "amplitude_ratio"}),
    ],
)
def test_an_option_without_effect_is_warned_of(option, remedy):
    with pytest.warns(UserWarning, match=f"{next(iter(option))} is not used"):
        transformer(**option).fit(X)
    with warnings.catch_warnings(action="error"):
        transformer(**option | remedy).fit(X)


@pytest.mark.parametrize("combine_channels", ["mean", "concatenate"])
def test_both_layouts_of_one_channel_are_the_same_data(combine_channels):
    model = transformer(combine_channels=combine_channels).set_output(transform="pandas")
    rows = X[:2, :600]
    expected = model.fit_transform(rows)
    layouts = rows, rows[:, None], list(rows[:, None]), [rows[:1], rows[1]]
    for fitted, given in itertools.product(layouts, repeat=2):
        pd.testing.assert_frame_equal(model.fit(fitted).transform(given), expected)
    vars(model).update(n_features_in_=1, signal_shape_=(1, 600))  # as release 0.2 fitted it
    for given in layouts:
        np.testing.assert_array_equal(model.transform(given), expected)


def test_a_search_gives_each_warning_once():
    rows = np.where(np.arange(12)[:, None] == 7, 0, X)
    model = make_pipeline(transformer(trim=0.1), LogisticRegression())
    grid = {"logisticregression__C": [1, 10, 100]}
    search = GridSearchCV(model, grid, cv=3, refit=False)
    for _ in range(2):  # the next search warns again
        with pytest.warns(UserWarning, match="trim|dead") as caught:
            search.fit(rows, y)
        assert [str(each.message)[:7] for each in caught] == ["trim is", "X has a"]


def test_another_length_is_refused():
    with pytest.raises(ValueError, match=r"shape \(3, 2000\), but had \(3, 2500\)"):
        transformer().fit(X.reshape(4, 3, -1)).transform(X.reshape(4, 3, -1)[..., :2000])
