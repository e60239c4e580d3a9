"""Transformers from signals to features."""

from ._coherence import RobustSpectralCoherence
from ._coherence import fitted_axis as fitted_axis
from ._signature import FaultSignature

__all__ = ["FaultSignature", "RobustSpectralCoherence"]
