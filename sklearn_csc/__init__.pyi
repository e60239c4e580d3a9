from . import datasets as datasets
from . import plotting as plotting
from ._pipeline import make_periodicity_pipeline as make_periodicity_pipeline
from .classification import FaultClassifier as FaultClassifier
from .classification import PeriodicityDetector as PeriodicityDetector
from .coherence import CoherenceMap as CoherenceMap
from .coherence import spectral_coherence as spectral_coherence
from .detection import Diagnosis as Diagnosis
from .detection import Finding as Finding
from .detection import Rhythm as Rhythm
from .detection import diagnose as diagnose
from .detection import estimate_speed as estimate_speed
from .feature_extraction import FaultSignature as FaultSignature
from .feature_extraction import RobustSpectralCoherence as RobustSpectralCoherence
from .io import Recording as Recording
from .io import read_recording as read_recording
from .machine import Bearing as Bearing
from .machine import Machine as Machine
from .machine import Shaft as Shaft
from .monitoring import read_manifest as read_manifest
from .monitoring import read_results as read_results
from .preprocessing import ImpulseLimiter as ImpulseLimiter
from .preprocessing import segment as segment
from .speed import Speed as Speed

__version__: str
