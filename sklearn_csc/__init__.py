"""Robust cyclic spectral coherence for bearing diagnosis, as scikit-learn estimators."""

import lazy_loader

__version__ = "0.3.0"

# The names in __init__.pyi load on first use, so `sklearn-csc --help` needs no numba or SciPy.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
# Subpackages stay out of `import *`, since `plotting` needs an extra.
__all__ = [name for name in _names if name not in ("datasets", "plotting")]
