"""The classifier that decides from R_γ whether a fault's rhythm is there, and which fault's."""

from ._detector import PeriodicityDetector
from ._detector import check_axis_agrees as check_axis_agrees
from ._harmonics import check_faults as check_faults

__all__ = ["PeriodicityDetector"]
