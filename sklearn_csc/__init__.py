"""Robust cyclic spectral coherence for bearing diagnosis, as scikit-learn estimators."""

import importlib
import typing

if typing.TYPE_CHECKING:
    from . import datasets as datasets
    from . import plotting as plotting
    from ._pipeline import make_periodicity_pipeline
    from .classification import PeriodicityDetector
    from .coherence import CoherenceMap, spectral_coherence
    from .detection import Bearing, Diagnosis, Finding, diagnose
    from .feature_extraction import FaultSignature, RobustSpectralCoherence
    from .io import Recording, read_recording
    from .preprocessing import ImpulseLimiter, segment

__version__ = "0.1.0"

__all__ = [
    "Bearing",
    "CoherenceMap",
    "Diagnosis",
    "FaultSignature",
    "Finding",
    "ImpulseLimiter",
    "PeriodicityDetector",
    "Recording",
    "RobustSpectralCoherence",
    "diagnose",
    "make_periodicity_pipeline",
    "read_recording",
    "segment",
    "spectral_coherence",
]

# Names are imported on first use, so that `sklearn-csc --help` loads neither numba nor SciPy.
_HOMES = {
    "Bearing": "detection",
    "CoherenceMap": "coherence",
    "Diagnosis": "detection",
    "FaultSignature": "feature_extraction",
    "Finding": "detection",
    "ImpulseLimiter": "preprocessing",
    "PeriodicityDetector": "classification",
    "Recording": "io",
    "RobustSpectralCoherence": "feature_extraction",
    "diagnose": "detection",
    "make_periodicity_pipeline": "_pipeline",
    "read_recording": "io",
    "segment": "preprocessing",
    "spectral_coherence": "coherence",
}


def __getattr__(name: str) -> typing.Any:
    if name in ("datasets", "plotting"):
        return importlib.import_module(f".{name}", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__", "datasets", "plotting"]
