"""The transformer and the detector together, as a scikit-learn user joins them."""

import pickle
from pathlib import Path

import joblib
import numpy as np
import pytest
import sklearn
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.model_selection import GridSearchCV, TunedThresholdClassifierCV, cross_val_score
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import MaxAbsScaler, StandardScaler

from sklearn_csc import PeriodicityDetector, RobustSpectralCoherence

from .test_detector import FS, NAMES, X, pipeline, y


def plain(**options):
    return make_pipeline(RobustSpectralCoherence(FS, **options), PeriodicityDetector(150))


@pytest.mark.filterwarnings("error")
def test_all_defaults():
    model = plain().fit(X, y)
    np.testing.assert_array_equal(model[-1].cyclic_frequencies_, model[0].cyclic_frequencies_)
    assert model.score(X, y) == model[1:].score(model[:1].transform(X), y) == 1


@pytest.mark.parametrize("mmap_mode", [None, "r"])
def test_a_search_over_the_range_reads_the_right_columns_from_the_cache(tmp_path, mmap_mode):
    model = plain(nperseg=32).set_params(memory=joblib.Memory(tmp_path, mmap_mode=mmap_mode))
    grid = {
        "robustspectralcoherence__cyclic_range": [(20, 340), (140, 460)],
        "periodicitydetector__tolerance": [0.01, 0.02],
    }
    search = GridSearchCV(model, grid, cv=2, error_score="raise").fit(X, y)
    assert search.cv_results_["mean_test_score"].tolist() == [1] * 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cyclic_range": (50, 500)}, "disagrees"),
        ({"output": "map"}, "one profile per row"),
        ({"combine_channels": "concatenate"}, "one profile per row"),
    ],
)
def test_columns_are_never_misread(options, message):
    model = plain(**{"cyclic_range": (15, 500)} | options)
    model[-1].cyclic_range = (15, 500)
    with pytest.raises(ValueError, match=message):
        model.fit(np.stack([X, X], axis=1), y)


def test_a_rounded_range_agrees():
    model = plain().set_params(periodicitydetector__cyclic_range=(20, 195)).fit(X, y)
    assert model[-1].cyclic_frequencies_[-1] == FS / 128


def test_another_axis_of_the_same_width_is_refused_after_fit():
    model = plain(cyclic_range=(20, 340)).fit(X, y)
    model[0].set_params(cyclic_range=(60, 380)).fit(X)
    with pytest.raises(ValueError, match="from 60 to 380 Hz, but the detector was fitted on"):
        model.predict(X)


@pytest.mark.parametrize("output", ["default", "pandas"])
def test_a_long_window_is_warned_of_once(output):
    with pytest.warns(UserWarning, match="longer than the fault period") as caught:
        pipeline(nperseg=256, noverlap=0.95).set_output(transform=output).fit(X, y)
    assert len(caught) == 1


def test_other_steps_pass_the_axis_on_by_name():
    coherence = RobustSpectralCoherence(FS, nperseg=32)
    for steps in ([coherence, MaxAbsScaler()], [make_union(coherence)]):
        model = clone(make_pipeline(*steps, PeriodicityDetector(150, pos_label=1)))
        with pytest.raises(ValueError, match="set_output"):
            model.fit(X, y)
        model.set_output(transform="pandas").fit(X, y)
        assert model[-1].cyclic_frequencies_[-1] == FS / 32


def test_features_keep_their_axis_in_whole_rows_only(tmp_path):
    Z = RobustSpectralCoherence(FS, nperseg=32).fit_transform(X)
    detector = PeriodicityDetector(150)
    assert cross_val_score(detector, Z, y, cv=2).min() == 1
    joblib.dump(Z, tmp_path / "Z")
    for kept in (Z[::-1], Z[y == 0, :], pickle.loads(pickle.dumps(Z)), joblib.load(tmp_path / "Z")):
        assert detector.fit(kept).cyclic_frequencies_[-1] == FS / 32
    for lost in (Z[:, ::-1], Z[..., 1:], Z.T, Z**2, np.roll(Z, 1, 1), np.hstack([Z, Z])):
        with pytest.raises(ValueError, match="cannot tell"):
            detector.fit(lost)


def test_features_are_otherwise_a_plain_array():
    Z = RobustSpectralCoherence(FS).fit_transform(X)
    assert {type(each) for each in (Z.mean(), Z.max(), Z.std(), Z[0, 0], np.median(Z))} == {
        np.float64
    }
    assert {type(each) for each in (Z + 1, Z[0], Z.sum(axis=0), Z @ Z.T, Z > 1)} == {np.ndarray}
    assert repr(Z) == repr(np.array(Z))
    assert np.add(Z, 1, out=Z) is Z


def test_weights_reach_the_detector_only_if_it_asks():
    weights = np.arange(16.0)
    with sklearn.config_context(enable_metadata_routing=True):
        scaler = StandardScaler(with_mean=False, with_std=False).set_fit_request(sample_weight=True)
        model = make_pipeline(scaler, *plain(nperseg=32))
        unweighted = model.fit(X)[-1].threshold_
        assert model.fit(X, sample_weight=weights)[-1].threshold_ == unweighted
        model[-1].set_fit_request(sample_weight=True)
        assert model.fit(X, sample_weight=weights)[-1].threshold_ != unweighted


def test_a_pipeline_stored_by_version_0_1_is_a_whole_estimator():
    stored = pickle.loads((Path(__file__).parents[1] / "stored" / "0.1.pickle").read_bytes())
    model, rows = stored["pipeline"], stored["X"]
    assert repr(clone(model)) == repr(model)
    assert model.get_params().keys() == pipeline().get_params().keys()
    assert model[0].get_feature_names_out()[0].endswith("Hz")
    np.testing.assert_array_equal(model.predict(list(rows)), model.predict(rows))
    low, high = model[0].cyclic_range
    model[0].cyclic_range = (low + 100, high + 100)
    with pytest.warns(UserWarning, match="the detector was fitted on"):
        model.predict(rows)


def test_a_model_of_version_0_1_on_columns_that_are_no_profile_keeps_its_predictions():
    maps = RobustSpectralCoherence(FS, nperseg=32, output="map").fit_transform(X)
    detector = PeriodicityDetector(150, cyclic_range=(20, 780), pos_label=1).fit(np.array(maps), y)
    del detector._axis  # as it was stored
    with pytest.warns(UserWarning, match="one profile per row"):
        np.testing.assert_array_equal(detector.predict(maps), detector.predict(np.array(maps)))


def test_a_list_of_frequencies_is_told_of_the_dict():
    with pytest.raises(ValueError, match="label: frequency"):
        plain().set_params(periodicitydetector__fault_frequency=[150, 230]).fit(X, y)


def test_grid_search_with_memory(tmp_path):
    grid = {
        "coherence__estimator": ["trimmed"],
        "coherence__trim": [0.015, 0.05],
        "coherence__nperseg": [16, 32],
        "coherence__noverlap": [0.75],
        "coherence__window": [("tukey", 0.5)],
    }
    search = GridSearchCV(pipeline(memory=str(tmp_path)), grid, cv=2, error_score="raise")
    assert search.fit(X, y).best_score_ == 1
    assert any(tmp_path.rglob("output.pkl"))


@pytest.mark.parametrize("wrapper", [CalibratedClassifierCV, TunedThresholdClassifierCV])
@pytest.mark.parametrize("labels", [y, NAMES])
def test_meta_estimators(wrapper, labels):
    assert wrapper(pipeline(), cv=2).fit(X, labels).score(X, labels) > 0.9


def test_clone_and_pickle():
    fitted = clone(pipeline(estimator="ncv")).fit(X, y)
    restored = pickle.loads(pickle.dumps(fitted))
    np.testing.assert_array_equal(restored.decision_function(X), fitted.decision_function(X))


def test_the_pipeline_keeps_its_steps_consistent():
    model = pipeline().set_params(coherence__cyclic_range=(100, 320))
    assert model["detector"].cyclic_range == (100, 320)
    assert model.fit(X, y)[:1].transform(X).shape == (16, 45)
    model["coherence"].cyclic_range = (100, 400)
    with pytest.raises(ValueError, match="same cyclic_range"):
        model.fit(X, y)
    with pytest.raises(ValueError, match="amplitude_ratio"):
        pipeline(output="map").set_params(coherence__band=None).fit(X, y)
    with pytest.raises(ValueError, match="outside the cyclic range"):
        pipeline(cyclic_range=(3, 100))
    with pytest.raises(TypeError, match="'npserg'"):
        pipeline(npserg=3)
