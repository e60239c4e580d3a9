"""Transformers from signals to features."""

from ._coherence import RobustSpectralCoherence
from ._signature import FaultSignature

__all__ = ["FaultSignature", "RobustSpectralCoherence"]
