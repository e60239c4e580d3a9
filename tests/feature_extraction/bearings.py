"""Simulated rows that carry their machine."""

import numpy as np

from sklearn_csc import Bearing, datasets


def record(state, fs=8000, shaft=30.0, bearing="6205", *, seed=0, seconds=1, amplitude=60):
    """A bearing in this `state`, in heavy-tailed noise."""
    n_times = round(seconds * fs)
    x = datasets.student_noise(n_times, random_state=seed)
    if state != "healthy":
        x += datasets.impulse_train(
            n_times,
            fs,
            fault_frequency=Bearing.from_name(bearing).fault_frequencies(shaft)[state],
            amplitude=amplitude,
            carrier_frequency=fs / 4,
            decay=30 if state == "cage" else 1500,
            modulation_frequency=shaft if state == "inner" else None,
            modulation_depth=0.9,
        )
    return {"signal": x, "fs": fs, "shaft_frequency": shaft, "bearing": bearing}


def bursting_ball(seed=0, fs=8000, shaft=30.0):
    """A ball that strikes four times in each turn of the cage, each time at another phase."""
    rng, rates = np.random.default_rng(seed), Bearing.from_name("6205").fault_frequencies(shaft)
    starts = np.arange(11) / rates["cage"] + rng.uniform(0, 1 / rates["ball"], 11)
    impacts, times = np.zeros(fs), np.arange(40) / fs
    places = np.add.outer(starts, np.arange(4) / rates["ball"])
    impacts[np.rint(fs * places).astype(int)] = rng.uniform(0.5, 1, (11, 1))
    ringing = 15 * np.exp(-1500 * times) * np.sin(np.pi / 2 * fs * times)
    x = np.convolve(impacts, ringing)[:fs] + rng.normal(size=fs)
    return {"signal": x, "fs": fs, "shaft_frequency": shaft, "bearing": "6205"}
