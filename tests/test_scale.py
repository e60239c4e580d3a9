"""Batches beyond one machine, and beyond memory."""

import logging
import os
import pickle
import time
import tracemalloc

import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster, get_task_stream
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline

from sklearn_csc import FaultClassifier, PeriodicityDetector, RobustSpectralCoherence, datasets

from .twins import pearson

X, y = datasets.make_signals(24, 2500, fault_frequency=150, amplitude=20, random_state=0)
GRID = {"cyclic_range": (140, 310), "cyclic_step": 10, "nperseg": 32}


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as c,
    ):
        yield c


def statistic(fuse):
    """The classical estimator; but once the file `fuse` exists, it kills one worker."""

    def compute(Y, X):
        try:
            os.remove(fuse)
        except FileNotFoundError:
            return pearson(Y, X)
        os._exit(1)

    return compute


def on_cluster(client, work, fuse, **config):
    client.wait_for_workers(2, timeout=60)
    with joblib.parallel_config(backend="dask", **config), get_task_stream(client) as stream:
        result = work()
        time.sleep(0.1)
    assert stream.data, "nothing ran on the cluster"
    assert not fuse.exists(), "no worker was lost"
    return result


@pytest.mark.parametrize("lose_worker", [False, True])
def test_a_transform_on_dask(client, tmp_path, lose_worker):
    fuse = tmp_path / "fuse"
    estimator = statistic(fuse) if lose_worker else "rank_envelope"
    model = RobustSpectralCoherence(25_000, estimator=estimator, **GRID)
    rows = X if lose_worker else [x[: 2500 - 50 * k] for k, x in enumerate(X)]
    expected = model.fit_transform(rows)
    if lose_worker:
        fuse.touch()
    np.testing.assert_array_equal(on_cluster(client, lambda: model.transform(rows), fuse), expected)


def test_a_classifier_of_rows_on_dask(client, tmp_path):
    signals, labels = datasets.make_signals(6, 12_500, fault_frequency=107.6, random_state=0)
    rows = [{"signal": x, "fs": 25_000, "shaft_frequency": 30, "bearing": "6205"} for x in signals]
    expected = FaultClassifier(cache_size=0).fit(rows, labels).predict_proba(rows)
    model = FaultClassifier()
    on_cluster(client, lambda: model.fit(rows, labels), tmp_path / "fuse")
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(model)).predict_proba(rows), expected)


def test_a_grid_search_on_dask_survives_a_lost_worker(client, tmp_path):
    fuse = tmp_path / "fuse"
    grid = {"coherence__estimator": ["rank_envelope", statistic(fuse), "sample"]}
    coherence = RobustSpectralCoherence(25_000, **GRID)
    pipeline = Pipeline(
        [("coherence", coherence), ("detector", PeriodicityDetector(150, pos_label=1))]
    )
    search = GridSearchCV(pipeline, grid, cv=3, scoring="roc_auc", refit=False, error_score="raise")
    expected = search.fit(X, y).cv_results_["mean_test_score"]
    fuse.touch()
    on_cluster(client, lambda: search.fit(X, y), fuse, scatter=[X, y])
    np.testing.assert_array_equal(search.cv_results_["mean_test_score"], expected)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_memory_map_is_never_copied_whole(tmp_path, n_jobs):
    stored = np.lib.format.open_memmap(tmp_path / "X.npy", "w+", np.float32, (8000, 2500))
    stored.reshape(-1, 20, 2500)[:] = X[:20]
    model = RobustSpectralCoherence(25_000, n_jobs=n_jobs, **GRID)
    expected = model.fit_transform(stored[:20])
    tracemalloc.start()
    features = model.fit_transform(np.load(tmp_path / "X.npy", mmap_mode="r"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < stored.nbytes / 2
    np.testing.assert_array_equal(features[-20:], expected)
