"""Tell windows of a faulty recording from windows of a healthy one, with each estimator.

The defaults suit files 105 (inner race, 12 kHz) and 97 (healthy, 48 kHz) of the Case Western
Reserve University Bearing Data Center:

    python examples/real_bearing.py 105.mat 97.mat
"""

import argparse
from fractions import Fraction

import numpy as np
from scipy.signal import resample_poly
from sklearn.model_selection import cross_val_score

from sklearn_csc import datasets, make_periodicity_pipeline, read_recording, segment

ESTIMATORS = ("sample", "ncv", "trimmed", "spearman", "kendall", "rank_envelope")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("faulty")
    parser.add_argument("healthy")
    parser.add_argument("--fs", type=float, default=12_000, help="of the faulty recording")
    parser.add_argument("--healthy-fs", type=float, default=48_000)
    parser.add_argument("--fault-frequency", type=float, default=162.0)
    parser.add_argument("--channel", default="0")
    parser.add_argument("--window", type=int, default=3000, help="in samples")
    given = parser.parse_args()

    faulty = read_recording(given.faulty, channel=given.channel, fs=given.fs).data[0]
    healthy = read_recording(given.healthy, channel=given.channel, fs=given.healthy_fs).data[0]
    ratio = Fraction(given.fs / given.healthy_fs).limit_denominator(1000)
    healthy = resample_poly(healthy, ratio.numerator, ratio.denominator)

    print("added noise  estimator      tau healthy  tau faulty  balanced accuracy")
    for label, scale in (("none", 0.0), ("alpha-stable", 0.5)):
        recordings = [
            x + datasets.stable_noise(len(x), alpha=1.5, scale=scale * x.std(), random_state=seed)
            for seed, x in enumerate((healthy, faulty))
        ]
        X, y, _ = segment(recordings, given.window, y=[0, 1])
        for estimator in ESTIMATORS:
            # In noise, the classical scores are too alike to show which class is the faulty one.
            coherence, detector = make_periodicity_pipeline(
                given.fs, given.fault_frequency, estimator=estimator, pos_label=1
            ).named_steps.values()
            if estimator == "kendall":
                coherence.set_params(pairs_per_frame=64)
            # The transformer learns nothing, so its output can be shared by all folds.
            profiles = coherence.fit_transform(X)
            accuracy = cross_val_score(detector, profiles, y, scoring="balanced_accuracy").mean()
            tau = detector.fit(profiles, y).score_samples(profiles)
            medians = f"{np.median(tau[y == 0]):11.3f} {np.median(tau[y == 1]):11.3f}"
            print(f"{label:12} {estimator:14} {medians} {accuracy:18.2f}")


if __name__ == "__main__":
    main()
