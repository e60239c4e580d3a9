"""Median τ_γ of every estimator in the paper's three cases, with a 128-point FFT."""

import argparse
import warnings

import numpy as np

from sklearn_csc import datasets, spectral_coherence

ESTIMATORS = ("sample", "ncv", "trimmed", "spearman", "kendall", "rank_envelope")
# τ_γ is a ratio within the band, so the other rows need not be computed.
GRID = {
    "noverlap": 110,
    "cyclic_range": (3, 100),
    "cyclic_step": 1,
    "frequency_range": (3500, 6500),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=15)
    seeds = range(parser.parse_args().seeds)
    warnings.filterwarnings("ignore", "The cyclic step")
    print("case" + "".join(f"{name:>15}" for name in ESTIMATORS))
    for case in (1, 2, 3):
        taus = [
            [
                spectral_coherence(x, 25_000, estimator=name, n_jobs=-1, **GRID).tau(30)
                for name in ESTIMATORS
            ]
            for x in (datasets.make_case(case, random_state=seed) for seed in seeds)
        ]
        print(f"{case:4}" + "".join(f"{tau:15.2f}" for tau in np.median(taus, axis=0)))


if __name__ == "__main__":
    main()
