"""Cyclic spectral coherence maps."""

from ._map import CoherenceMap
from ._spectral_coherence import spectral_coherence

__all__ = ["CoherenceMap", "spectral_coherence"]
