"""What a search costs, in passes over X, and what the store costs where nothing is reused.

A pass is one ``fit_transform`` of all rows without the store. Times are CPU times on one core.
"""

import argparse
import time
from functools import partial
from itertools import count
from unittest import mock

import numpy as np
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from sklearn_csc import (
    FaultClassifier,
    FaultSignature,
    RobustSpectralCoherence,
    datasets,
    make_periodicity_pipeline,
)
from sklearn_csc._batches import _mapping

FS, SHAFT, ORDERS = 25_000, 30, {"outer": 3.585, "inner": 5.415}
FAULT = SHAFT * ORDERS["outer"]
SEEDS = count()  # every measurement gets rows that the store has not seen


def signals(n_rows: int) -> tuple[np.ndarray, np.ndarray]:
    return datasets.make_signals(n_rows, FS, fault_frequency=FAULT, random_state=next(SEEDS))


def seconds(function) -> float:
    start = time.process_time()
    function()
    return time.process_time() - start


def searches() -> dict[str, tuple]:
    """For each search: the model, the step that computes on the signals, and five candidates."""
    detector = partial(make_periodicity_pipeline, FS, FAULT, pos_label=1)
    trimmed, default = detector(estimator="trimmed", cyclic_range=(100, 220)), detector()
    trims = {"coherence__trim": [0.005, 0.01, 0.02, 0.04, 0.08]}
    bands = {"coherence__band": [(low, low + 2000) for low in range(0, 10_000, 2000)]}
    signature = FaultSignature(FS, ORDERS, shaft_frequency=SHAFT)
    classifier = FaultClassifier(FS, ORDERS, shaft_frequency=SHAFT)
    strengths = [0.01, 0.1, 1, 10, 100]
    return {
        "five trims": (trimmed, trimmed[0], trims),
        "five bands, trimmed": (trimmed, trimmed[0], bands),
        "five bands, rank_envelope": (default, default[0], bands),
        "five C after FaultSignature": (
            make_pipeline(signature, LogisticRegression()),
            signature,
            {"logisticregression__C": strengths},
        ),
        "five estimators in FaultClassifier": (
            classifier,
            classifier,
            {"estimator": [LogisticRegression(C=each) for each in strengths]},
        ),
    }


def report_search(name: str, model, step, grid: dict, n_rows: int) -> None:
    """Five candidates in five folds, without the final refit. With no store, that is 25 passes."""
    X, y = signals(n_rows)
    plain = clone(step).set_params(cache_size=0)
    one_pass = min(
        seconds(partial(getattr(plain, "fit_transform", plain.fit), X, y)) for _ in range(2)
    )
    search = GridSearchCV(model, grid, cv=5, refit=False, error_score="raise")
    with mock.patch.object(_mapping._store, "put", wraps=_mapping._store.put) as put:
        total = seconds(partial(search.fit, X, y))
    computed = sum(len(call.args[0]) for call in put.call_args_list)
    print(f"{name:36}{computed / n_rows:10.1f}{total / one_pass:10.1f}")


def report_overhead(name: str, transformer, n_rows: int, repeats: int) -> None:
    """The median over pairs of runs on new rows, with and without the store, in either order."""
    plain, ratios = clone(transformer).set_params(cache_size=0), []
    plain.fit_transform(signals(2)[0])
    for repeat in range(repeats):
        X = signals(n_rows)[0]
        order = [transformer, plain][:: (-1) ** repeat]
        times = {each: seconds(partial(each.fit_transform, X)) for each in order}
        ratios.append(times[transformer] / times[plain])
    print(f"{name:36}{np.median(ratios):10.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=40, help="of one second each; at least 10")
    parser.add_argument("--repeats", type=int, default=11, help="for the store's own cost")
    options = parser.parse_args()

    print(f"{'passes over X':36}{'by rows':>10}{'by time':>10}")
    for name, search in searches().items():
        report_search(name, *search, options.rows)

    print(f"\n{'nothing reused':36}{'time over that with cache_size=0':>10}")
    for name, transformer in {
        "rank_envelope": RobustSpectralCoherence(FS),
        "rank_envelope, X outgrows the store": RobustSpectralCoherence(FS, cache_size=0.05),
        "sample": RobustSpectralCoherence(FS, estimator="sample"),
        "FaultSignature": FaultSignature(FS, ORDERS, shaft_frequency=SHAFT),
    }.items():
        report_overhead(name, transformer, options.rows, options.repeats)


if __name__ == "__main__":
    main()
