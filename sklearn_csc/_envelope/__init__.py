"""The first stage of a diagnosis: from a record to the lines of its envelopes.

In go the samples. A `Record` knows where the machine runs, and a `Framing` cuts that part up. Each
view of it gives a `StripMap`, which `make_profiles` pools into bands and sets against its noise.
Out come those `Profiles` and their `Peaks`. Nothing here knows of faults.
"""

from ._envelopes import StripMap, estimator_map, robust_map, tone_free_map, waveform_map
from ._framing import HIGHEST_FAULT, Framing
from ._limiter import limit_impulses
from ._peaks import Peaks, find_peaks, find_tones
from ._profiles import Profiles, make_profiles
from ._record import Record
from ._running import Span

__all__ = [
    "HIGHEST_FAULT",
    "Framing",
    "Peaks",
    "Profiles",
    "Record",
    "Span",
    "StripMap",
    "estimator_map",
    "find_peaks",
    "find_tones",
    "limit_impulses",
    "make_profiles",
    "robust_map",
    "tone_free_map",
    "waveform_map",
]
