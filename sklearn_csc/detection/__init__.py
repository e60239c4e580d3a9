"""From a record to a diagnosis, in three stages.

`_envelope` finds the lines of the envelope, `_search` gives each to its source, and `_decision`
says what they mean. The limits and weights of a verdict are in `_constants`.
"""

from ..machine import Bearing
from ._diagnose import diagnose
from ._request import MAX_TOLERANCE as MAX_TOLERANCE
from ._request import check_options as check_options
from ._request import check_record as check_record
from ._results import Diagnosis, Finding, Rhythm
from ._results import diagnosis_from_dict as diagnosis_from_dict
from ._signature import EXTENDED as EXTENDED
from ._signature import STRENGTHS as STRENGTHS
from ._signature import SignatureOptions as SignatureOptions
from ._signature import blind_spot as blind_spot
from ._signature import signature as signature
from ._speed_search import estimate_speed
from ._wording import COLUMNS as COLUMNS
from ._wording import details as details
from ._wording import rhythm_in_words as rhythm_in_words
from ._wording import sentence as sentence
from ._wording import summary as summary
from ._wording import table_row as table_row

__all__ = ["Bearing", "Diagnosis", "Finding", "Rhythm", "diagnose", "estimate_speed"]
