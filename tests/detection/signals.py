"""A machine at 29.95 Hz with a 6205 bearing, and what can be heard on it."""

import numpy as np

from sklearn_csc import Bearing, datasets, diagnose

FS, SHAFT = 25_000, 29.95
BEARING = Bearing.from_name("6205")
FAULTS = BEARING.fault_frequencies(SHAFT)


def impacts(frequency, n_times=50_000, **options):
    return datasets.impulse_train(n_times, fault_frequency=frequency, random_state=0, **options)


def noise(n_times=50_000, seed=0):
    return datasets.gaussian_noise(n_times, random_state=seed)


def run(x, faults=FAULTS, fs=FS, **options):
    return diagnose(x, fs, faults, **{"shaft_frequency": SHAFT} | options)


def levels(result):
    return {each.name: each.level for each in result.findings if each.level != "none"}


def tones(*frequencies, amplitude=20.0, n_times=50_000):
    angles = 2 * np.pi * np.outer(frequencies, np.arange(n_times) / FS)
    return amplitude * np.sin(angles + np.arange(len(frequencies))[:, None] ** 2).sum(axis=0)


def shaft_tones(speed, n_times=50_000):
    return tones(speed, 2 * speed, 3 * speed, amplitude=3, n_times=n_times)


def swell(frequency, depth=0.5):
    return 1 + depth * np.cos(2 * np.pi * frequency * np.arange(50_000) / FS)


def faults_in(result):
    return {name for name, level in levels(result).items() if level == "fault"}


def bursts(frequency, n_times=50_000, amplitude=100, seed=0, **options):
    """Three to five impacts in a row, then a pause after which their phase is lost."""
    rng, x, period = np.random.default_rng(seed), np.zeros(n_times), FS / frequency
    start = 0
    while start < n_times:
        part = x[start : start + round((rng.integers(3, 6) - 0.2) * period)]
        part += impacts(frequency, len(part), amplitude=amplitude, **options)
        start += len(part) + round(rng.uniform(4, 12) * period)
    return x
