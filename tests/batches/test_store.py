"""The store: what a search computes, counted in rows, and that results do not depend on it."""

import copy
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV

from sklearn_csc import RobustSpectralCoherence, Speed, datasets, make_periodicity_pipeline
from sklearn_csc._batches import _mapping, cached
from sklearn_csc.feature_extraction import _pieces

from ..twins import pearson

FS = 25_000
GRID = {"cyclic_range": (140, 310), "nperseg": 32}
X, y = datasets.make_signals(10, 1500, fault_frequency=150, random_state=0)
BANDS = [(low, low + 2000) for low in range(0, 10_000, 2000)]


@pytest.fixture(autouse=True)
def mapped(monkeypatch):
    """An empty store, and a list that grows by one for each signal that is mapped."""
    monkeypatch.setattr(_mapping, "_store", _mapping._Store())
    signals, maps = [], _pieces.Mapper.maps

    def counting(self, rows, *arguments):
        signals.extend(rows)
        return maps(self, rows, *arguments)

    monkeypatch.setattr(_pieces.Mapper, "maps", counting)
    return signals


def transformer(**options):
    return RobustSpectralCoherence(**{"fs": FS} | GRID | options)


def doubled(signals, setting, n_threads):
    return 2.0 * signals


@pytest.mark.filterwarnings("ignore:trim is not used")
@pytest.mark.parametrize(
    ("options", "grid", "passes"),
    [
        ({"estimator": "trimmed"}, {"coherence__trim": [0.01, 0.02, 0.03, 0.04, 0.05]}, 5),
        ({}, {"coherence__band": BANDS}, 1),
        ({}, {"coherence__output": ["amplitude_ratio", "mean_profile"]}, 1),
        ({}, {"coherence__trim": [0.01, 0.02], "detector__tolerance": [0.01, 0.02]}, 1),
        ({"cache_size": 0.02}, {"detector__tolerance": [0.01, 0.02]}, 1),  # no room for maps
        ({"cache_size": 0}, {"coherence__band": BANDS[:2]}, 10),
    ],
)
def test_a_search_maps_a_row_once_for_each_setting(mapped, options, grid, passes):
    model = make_periodicity_pipeline(FS, 150, pos_label=1, **GRID, **options)
    GridSearchCV(model, grid, cv=5, refit=False, error_score="raise").fit(X, y)
    assert len(mapped) == passes * len(X)


def test_every_option_that_changes_a_result_changes_its_key():
    ramps = [Speed.from_rpm(np.linspace(3000, top, 11), 100) for top in (3100, 3101)]
    orders = {"cyclic_unit": "order", "cyclic_range": (2, 6), "cyclic_step": 0.2}
    settings = [
        {},
        {"fs": FS + 1},
        {"estimator": "sample"},
        {"estimator": "trimmed"},
        {"estimator": "trimmed", "trim": 0.1},
        {"window": "hamming"},
        {"noverlap": 0.5},
        {"nfft": 64},
        {"cyclic_range": (141, 311)},
        {"frequency_range": (0, 5000)},
        {"segment_length": 750},
        {"band": BANDS[0]},
        {"output": "mean_profile"},
        {"combine_channels": "concatenate"},
        *(orders | {"shaft_frequency": speed} for speed in (50, 51, *ramps)),
    ]
    rows = X.reshape(5, 2, -1)
    expected = [transformer(cache_size=0, **each).fit_transform(rows) for each in settings]
    for cache_size in (128, 128, 0.02, 0.02):
        for each, features in zip(settings, expected, strict=True):
            result = transformer(cache_size=cache_size, **each).fit_transform(rows)
            np.testing.assert_array_equal(result, features)


def test_copies_of_a_row_and_its_speed_are_recognised(mapped):
    speed = Speed.from_rpm(np.linspace(3000, 3100, 11), 100)
    rows = [{"signal": x, "shaft_frequency": speed} for x in X]
    model = transformer(cyclic_unit="order", cyclic_range=(2, 6)).fit(rows)
    first = model.transform(rows[::2])
    for again in (copy.deepcopy(rows), pickle.loads(pickle.dumps(rows))):
        np.testing.assert_array_equal(model.transform(again)[::2], first)
    assert len(mapped) == len(X)


@pytest.mark.parametrize("output", ["map", "amplitude_ratio"])
def test_changes_in_place_do_not_reach_the_store(output):
    rows, model = X.copy(), transformer(output=output).fit(X)
    plain = transformer(output=output, cache_size=0).fit(X)
    for _ in range(2):
        model.transform(rows)[:] = 0
    rows[3, 700] += 100
    np.testing.assert_array_equal(model.transform(rows), plain.transform(rows))


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int16, np.int8])
def test_signals_that_differ_in_any_way_are_told_apart(dtype):
    x = np.arange(1, 38).astype(dtype)
    changed = x + np.eye(37, dtype=dtype)
    signals = np.vstack([x, -x, x[::-1], np.roll(x, 8), x * (-1) ** (np.arange(37) < 16), changed])
    signals = signals.astype(dtype)
    for each in (signals[:1], signals, signals.view(f"u{x.itemsize}"), signals[:, :-1]):
        np.testing.assert_array_equal(cached(doubled, each, None, 1, 1), 2.0 * each)


def test_a_callable_estimator_is_not_stored(mapped):
    model = transformer(estimator=pearson).fit(X)
    np.testing.assert_array_equal(model.transform(X[:2]), model.transform(X[:2]))
    assert len(mapped) == 4


def test_a_dead_sensor_is_warned_of_again_and_a_pickle_does_not_grow():
    model, rows = transformer().fit(X), X * (np.arange(10) != 4)[:, None]
    size = len(pickle.dumps(model))
    for _ in range(2):
        with pytest.warns(UserWarning, match="dead sensor, in row 4"):
            model.transform(rows)
    assert len(pickle.dumps(model)) == size


@pytest.mark.parametrize("length", [2, 1000])
def test_threads_keep_the_store_whole_and_within_its_limit(length):
    signals = np.random.default_rng(0).normal(size=(1000, length))
    cached(doubled, signals[:1], None, 1, 0.2)  # loads the kernel

    def correct(start):
        some = signals[start % 990 :][:10]
        return np.array_equal(cached(doubled, some, None, 1, 0.2), 2 * some)

    tracemalloc.start()
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(correct, range(0, 2000, 7)))
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert 0.05e6 < held < 0.25e6


def test_a_bad_size():
    with pytest.raises(ValueError, match="cache_size=-1"):
        transformer(cache_size=-1).fit(X)
