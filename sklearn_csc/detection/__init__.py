"""From coherence to a diagnosis: bearing geometry, the harmonic search and its significance."""

from ._bearing import Bearing
from ._diagnose import diagnose
from ._results import Diagnosis, Finding

__all__ = ["Bearing", "Diagnosis", "Finding", "diagnose"]
