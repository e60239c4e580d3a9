"""Transformers from signals to features."""

from ._coherence import RobustSpectralCoherence
from ._coherence import fitted_axis as fitted_axis
from ._signature import FaultSignature
from ._signature import list_faults as list_faults
from ._signature import read_faults as read_faults

__all__ = ["FaultSignature", "RobustSpectralCoherence"]
