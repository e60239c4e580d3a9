"""The noises of the detection benchmarks, sampled at 25 kHz."""

import numpy as np
from scipy.signal import lfilter

from sklearn_csc import datasets

FS = 25_000
STANDARD = ("Gaussian", "M", "T", "S", "knocks")
COLOURED = ("red", "resonant", "resonant S", "long knocks", "wandering level")


def make_noise(name: str, n_times: int, seed: tuple[int, ...]) -> np.ndarray:
    """Seeds that differ anywhere give independent noise."""
    rng = np.random.default_rng([*seed, (STANDARD + COLOURED).index(name)])
    options = {"n_times": n_times, "random_state": rng}
    white = datasets.gaussian_noise(**options)
    recipes = {
        "Gaussian": lambda: white,
        "M": lambda: datasets.mixture_noise(**options),
        "T": lambda: datasets.student_noise(**options),
        "S": lambda: datasets.stable_noise(**options),
        "knocks": lambda: white + datasets.knocks(**options),
        "red": lambda: lfilter([1], [1, -0.99], white),
        "resonant": lambda: lfilter([1], [1, -1.2, 0.98], white),
        "resonant S": lambda: lfilter([1], [1, -1.2, 0.95], datasets.stable_noise(**options)),
        "long knocks": lambda: (
            white + datasets.knocks(carrier_frequency=4000, decay=300, **options)
        ),
        "wandering level": lambda: (
            white * np.exp(lfilter([0.022], [1, -0.999], rng.normal(size=n_times)))
        ),
    }
    return recipes[name]()
