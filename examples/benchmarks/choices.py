"""What the estimator costs, and what window, range and step do to the detection of a weak fault."""

import argparse
import warnings
from functools import partial

import numpy as np
from measuring import best_times
from noises import FS
from sensitivity import BAND, ESTIMATORS, signal

from sklearn_csc import make_periodicity_pipeline, spectral_coherence

CHANGES = [
    {},
    *({"nperseg": n} for n in (32, 64, 256, 512)),
    {"noverlap": 0.5},
    {"noverlap": 0.875},
    {"cyclic_range": (3, 35), "nperseg": 128},
    {"cyclic_range": (3, 250)},
    {"cyclic_step": 1},
    {"band": None},
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    trials = parser.parse_args().trials
    warnings.filterwarnings("ignore", "The cyclic step|The frame rate")

    print("Time for 2 s of signal from 3 to 100 Hz, over the default's (kendall: 32 pairs)")
    grid = {"cyclic_range": (3, 100), "pairs_per_frame": 32}
    works = [
        partial(spectral_coherence, signal("S", 45, 0), FS, estimator=e, **grid) for e in ESTIMATORS
    ]
    times = [best_times(work, seconds=trials / 100)[0] for work in works if work()]
    for name, seconds in zip(ESTIMATORS, times, strict=True):
        print(f"  {name:14}{seconds / times[-1]:7.1f}×{1e3 * seconds:8.1f} ms")

    print("Detection rate at B = 16 in Gaussian noise, for 1% of false alarms")
    healthy = np.array([signal("Gaussian", 0, seed) for seed in range(5 * trials)])
    faulty = np.array([signal("Gaussian", 16, seed) for seed in range(trials)])
    for change in CHANGES:
        pipeline = make_periodicity_pipeline(FS, 30, n_jobs=-1, **{"band": BAND} | change)
        print(f"  {change or 'defaults'!s:44}{pipeline.fit(healthy).predict(faulty).mean():5.0%}")


if __name__ == "__main__":
    main()
