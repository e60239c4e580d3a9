"""The envelope engine: from a record's samples to the lines of its envelope spectra.

1. `_record.py`: a `Record` holds the samples, finds where the machine runs, and follows its speed.
2. `_conditioning.py` clips the impulses of those samples, or removes their tones.
3. `_maps.py`: a `Framing` cuts the record into segments and frames, and the spectra of the
   envelopes of its narrow bands make a `StripMap`.
4. `_profiles.py` pools a map into the `Profiles` of wider bands, estimates their background and
   noise, and finds their `Peaks`.
5. `_bursts.py` measures impacts that leave no line, in the autocorrelation of the envelope.

Nothing here knows of faults or bearings.
"""

from ._bursts import LAGS, Bursts, read_bursts
from ._conditioning import limit_impulses
from ._maps import (
    HIGHEST_FAULT,
    Framing,
    StripMap,
    estimator_map,
    robust_map,
    tone_free_map,
    waveform_map,
)
from ._profiles import Peaks, Profiles, find_peaks, find_tones, make_profiles
from ._record import Record, Span

__all__ = [
    "HIGHEST_FAULT",
    "LAGS",
    "Bursts",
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
    "read_bursts",
    "robust_map",
    "tone_free_map",
    "waveform_map",
]
