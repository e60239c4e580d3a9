"""The paper's six variants on its grid, and how much of the study a mode runs."""

import warnings
from dataclasses import dataclass

import numpy as np

from sklearn_csc import CoherenceMap, spectral_coherence

FS, FAULT, BAND = 25_000, 30.0, (3500, 6500)
VARIANTS = {
    "sample": {"estimator": "sample"},
    "ncv": {"estimator": "ncv"},
    "trimmed 0.015": {"estimator": "trimmed", "trim": 0.015},
    "trimmed 0.025": {"estimator": "trimmed", "trim": 0.025},
    "kendall": {"estimator": "kendall"},
    "spearman": {"estimator": "spearman"},
}


@dataclass(frozen=True)
class Mode:
    n_seeds: int
    nfft: int
    pairs_per_frame: int | None
    sweep_stride: int


MODES = {"quick": Mode(2, 128, 16, 2), "full": Mode(5, 512, None, 1)}


def all_maps(x: np.ndarray, mode: Mode, **options: object) -> dict[str, CoherenceMap]:
    options |= {"nperseg": 128, "noverlap": 110, "cyclic_range": (3, 100), "cyclic_step": 1}
    options |= {"nfft": mode.nfft, "n_jobs": -1}
    extras = {"kendall": {"pairs_per_frame": mode.pairs_per_frame}}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The cyclic step")  # the paper's grid is that coarse
        return {
            name: spectral_coherence(x, FS, **variant, **options, **extras.get(name, {}))
            for name, variant in VARIANTS.items()
        }


def all_taus(x: np.ndarray, mode: Mode) -> list[float]:
    """τ_γ is a ratio within the band, so only the band's rows are computed."""
    return [each.tau(FAULT) for each in all_maps(x, mode, frequency_range=BAND).values()]
