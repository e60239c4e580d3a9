"""Classify the faults of a rig that the training did not have, beside simpler and general methods.

    python examples/benchmarks/learning.py DATA_FOLDER

The recordings are cut into windows of one second. One rig is left out at a time, the models are
trained on the clean windows of the others, and the balanced accuracies of the rigs are averaged.
A second table has two further trials: wrong speeds, and rigs whose bearings are all sound.
`public_data.py` describes the folder. MiniRocket takes part if aeon is installed, and then adds
some minutes.
"""

import time
import warnings
from collections.abc import Callable
from fractions import Fraction
from importlib.util import find_spec
from typing import Any

import numpy as np
from public_data import Record, load_records, parse_folder
from scipy.ndimage import median_filter
from scipy.signal import resample_poly
from scipy.stats import kurtosis, levy_stable, skew
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression, RidgeClassifierCV
from sklearn.metrics import recall_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_csc import Bearing, FaultClassifier, FaultSignature, diagnose, segment

FAULTS = np.array(["outer", "inner", "ball"])
SOUND_RIGS = ("gearbox", "ims1")  # these have no fault, so they serve for testing only
COMMON_RATE = 12_000  # Hz, which is also that of CWRU's faulty records

Row = dict[str, Any]


def resample(x: np.ndarray, fs: float, wanted: float) -> np.ndarray:
    ratio = Fraction(wanted / fs).limit_denominator(1000)
    return resample_poly(x, ratio.numerator, ratio.denominator)


def cut_windows(records: list[Record]) -> tuple[list[Row], np.ndarray, np.ndarray]:
    """Return rows of one second, with their labels and their rigs."""
    rows, labels, rigs = [], [], []
    for record in records:
        x, fs = record.x, record.fs
        if len(x) < fs:
            continue
        if record.rig == "cwru":  # or the rate of its healthy record would give the label away
            x, fs = resample(x, fs, COMMON_RATE), COMMON_RATE
        bearing = {fault: record.orders[fault] for fault in FAULTS.tolist()}
        machine = {"fs": fs, "shaft_frequency": record.shaft_frequency, "bearing": bearing}
        for window in segment([x], round(fs))[0]:
            rows.append({"signal": window, **machine})
            labels.append(record.label)
            rigs.append(record.rig)
    return rows, np.array(labels), np.array(rigs)


def add_noise(row: Row, rng: np.random.Generator) -> Row:
    """Add α-stable noise with α = 1.5, whose scale is half of the window's standard deviation."""
    x = row["signal"]
    return row | {
        "signal": x + x.std() / 2 * levy_stable.rvs(1.5, 0, size=len(x), random_state=rng)
    }


def log_envelope_heights(row: Row) -> np.ndarray:
    """For each fault, the heights of three harmonics, their mean, and that of their sidebands."""
    x, fs, shaft, orders = row["signal"], row["fs"], row["shaft_frequency"], row["bearing"]
    analytic = np.fft.ifft(np.fft.fft(x) * (np.fft.fftfreq(len(x), 1 / fs) > 500))
    envelope = np.log(np.abs(analytic) ** 2 + 1e-30)
    step = fs / (2 * len(x))
    top = round(4 * orders["inner"] * shaft / step)
    amplitudes = np.abs(np.fft.rfft(envelope - envelope.mean(), 2 * len(x)))[:top]
    heights = np.log1p(amplitudes / median_filter(amplitudes, 101, mode="mirror"))
    cage = orders["outer"] / (orders["outer"] + orders["inner"])
    features = []
    for fault in FAULTS:
        places = np.outer(np.linspace(0.98, 1.02, 41), [1, 2, 3]) * orders[fault] * shaft / step
        best = places[heights[places.round().astype(int)].sum(axis=1).argmax()]
        offset = (cage if fault == "ball" else 1) * shaft / step
        lines = heights[np.add.outer([0, -offset, offset], best).round().astype(int)]
        features.append([*lines[0], lines[0].mean(), lines[1:].mean()])
    return np.array(features)


class SharedRegression:
    """One logistic regression for all the faults of the training, asked of each one's features."""

    def fit(self, X: np.ndarray, y: np.ndarray) -> "SharedRegression":
        self.seen = np.isin(FAULTS, y)
        self.model = make_pipeline(StandardScaler(), LogisticRegression(class_weight="balanced"))
        self.model.fit(np.vstack(X[:, self.seen]), (y[:, None] == FAULTS[self.seen]).ravel())
        return self

    def predict(self, X: np.ndarray) -> np.ndarray:
        scores = self.model.decision_function(np.vstack(X[:, self.seen])).reshape(len(X), -1)
        return np.where(scores.max(axis=1) > 0, FAULTS[self.seen][scores.argmax(axis=1)], "healthy")


def time_statistics(row: Row) -> list[float]:
    """The skewness, and the logarithms of the RMS, kurtosis, crest, shape and impulse factors."""
    x = row["signal"] - row["signal"].mean()
    rms, peak, mean = x.std(), np.abs(x).max(), np.abs(x).mean()
    return [skew(x), *np.log([rms, kurtosis(x, fisher=False), peak / rms, rms / mean, peak / mean])]


def standardised(row: Row) -> np.ndarray:
    """The window at one rate and with a standard deviation of 1, as one channel for MiniRocket."""
    x = np.resize(resample(row["signal"], row["fs"], COMMON_RATE), COMMON_RATE)
    return ((x - x.mean()) / x.std()).astype(np.float32)[None]


def methods() -> dict[str, tuple[Callable[[list[Row]], Any], Any]]:
    """For each method, the function from rows to its input, and its model of that input."""

    def each(function: Callable[[Row], Any]) -> Callable[[list[Row]], np.ndarray]:
        return lambda rows: np.array([function(row) for row in rows])

    regression = make_pipeline(StandardScaler(), LogisticRegression(max_iter=1000))
    found = {
        "FaultClassifier()": (np.array, FaultClassifier()),
        "FaultSignature, extended": (FaultSignature(extended=True).fit_transform, regression),
        "FaultSignature": (FaultSignature().fit_transform, regression),
        "log-envelope classifier": (each(log_envelope_heights), SharedRegression()),
        "time statistics": (each(time_statistics), regression),
    }
    if find_spec("aeon"):
        from aeon.transformations.collection.convolution_based import MiniRocket

        # Its biases are drawn once, from unlabelled windows of all rigs, which can only help it.
        rocket = MiniRocket(random_state=0)
        ridge = make_pipeline(StandardScaler(), RidgeClassifierCV(np.logspace(-3, 3, 10)))
        found["MiniRocket"] = (lambda rows: rocket.fit_transform(each(standardised)(rows)), ridge)
    return found


def leave_one_rig_out(
    model: Any, clean: np.ndarray, changed: np.ndarray, y: np.ndarray, rigs: np.ndarray
) -> tuple[np.ndarray, float]:
    """Return three scores for each rig, of shape (3, rigs), and the share of ball faults found.

    The first two scores leave the ball faults out, and the second tests on the `changed` windows.
    """
    scores, found = [], 0
    for rig in np.unique(rigs):
        train, test, races = rigs != rig, rigs == rig, y != "ball"
        without = clone(model, safe=False).fit(clean[train & races], y[train & races])
        whole = clone(model, safe=False).fit(clean[train], y[train])
        trials = [
            (y[test & races], without.predict(clean[test & races])),
            (y[test & races], without.predict(changed[test & races])),
            (y[test], named := whole.predict(clean[test])),
        ]
        scores.append([recall_score(a, b, labels=np.unique(a), average="macro") for a, b in trials])
        found += np.count_nonzero((named == "ball") & (y[test] == "ball"))
    return np.transpose(scores), found / max(np.count_nonzero(y == "ball"), 1)


def compare_costs(rows: list[Row], y: np.ndarray) -> None:
    """Print the processor time of each estimator over that of `diagnose`, on the same windows."""

    def diagnose_all(block: list[Row]) -> None:
        for row in block:
            bearing = Bearing.from_orders(**row["bearing"])
            diagnose(row["signal"], row["fs"], bearing, shaft_frequency=row["shaft_frequency"])

    classifier = FaultClassifier(cache_size=0).fit(rows, y)
    signature = FaultSignature(extended=True, cache_size=0).fit(rows)
    calls = [diagnose_all, classifier.predict, signature.transform]
    blocks = [rows[k : k + 4] for k in range(0, len(rows), 4)]
    times = np.empty((4, len(blocks), len(calls)))  # the calls take turns, so all meet one load
    for trial, block, call in np.ndindex(times.shape):
        start = time.process_time()
        calls[call](blocks[block])
        times[trial, block, call] = time.process_time() - start
    best = times.min(axis=0).sum(axis=0)
    print(
        f"\nA window takes diagnose {1e3 * best[0] / len(rows):.1f} ms. FaultClassifier takes "
        f"{best[1] / best[0]:.2f} times that, and the extended signature {best[2] / best[0]:.2f}."
    )


def main() -> None:
    records = load_records(parse_folder(__doc__))
    rows, y, rigs = cut_windows([record for record in records if record.rig not in SOUND_RIGS])
    rng, everything = np.random.default_rng(0), methods()
    both = rows + [add_noise(row, rng) for row in rows]
    print(f"{len(rows)} windows. In brackets, the first score of {', '.join(np.unique(rigs))}.")
    print(f"{'':26}{'races':>8}{'in noise':>10}{'with ball':>11}{'balls found':>13}")
    for name, (prepare, model) in everything.items():
        scores, found = leave_one_rig_out(model, *np.split(prepare(both), 2), y, rigs)
        races, noisy, with_ball = scores.mean(axis=1)
        by_rig = " ".join(f"{score:.2f}" for score in scores[0])
        print(f"{name:26}{races:8.3f}{noisy:10.3f}{with_ball:11.3f}{found:13.0%}   ({by_rig})")

    sound = cut_windows([record for record in records if record.rig in SOUND_RIGS])[0]
    wrong = [
        row | {"shaft_frequency": row["shaft_frequency"] * rng.choice([0.97, 1.03])} for row in rows
    ]
    print(f"\n{'':26}{'races, speed 3% off':>20}{'false alarms on sound rigs':>29}")
    for name in ("FaultClassifier()", "log-envelope classifier"):
        prepare, model = everything[name]
        score = leave_one_rig_out(model, prepare(rows), prepare(wrong), y, rigs)[0][1].mean()
        alarms = (
            sum(model.fit(prepare(rows), y).predict(prepare(sound)) != "healthy") if sound else 0
        )
        print(f"{name:26}{score:20.3f}{f'{alarms} of {len(sound)}':>29}")
    some = slice(None, None, len(rows) // 50 + 1)
    compare_costs(rows[some], y[some])


if __name__ == "__main__":
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of slow shafts, and diagnose's doubts
        main()
