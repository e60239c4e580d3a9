"""Robust cyclic spectral coherence for bearing diagnosis."""

__version__ = "0.1.0"
