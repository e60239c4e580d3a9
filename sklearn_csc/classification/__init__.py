"""The classifiers: `FaultClassifier` takes signals, and `PeriodicityDetector` their R_γ."""

from ._classifier import FaultClassifier
from ._detector import PeriodicityDetector
from ._detector import check_axis_agrees as check_axis_agrees
from ._harmonics import check_faults as check_faults

__all__ = ["FaultClassifier", "PeriodicityDetector"]
