"""From a record to a diagnosis.

`_diagnose` runs the steps, and the other files can be read in this order:

1. `_condition` checks the bare samples.
2. `_views` gets the envelope spectra from `_envelope`.
3. `_significance` tests a rhythm against noise, and `_evidence` measures its strength.
4. `_sources` gives each line to its source, and `_shaft` measures the speed. `_search` runs these.
5. `_thresholds` says how much is too much, and `_decision` gives the levels and the doubts.
6. `_results` and `_picture` hold the answer.

`_signature` reads the same evidence as features, and `_speed_search` finds an unknown speed. The
numbers on which a verdict depends are in `sklearn_csc._constants`.
"""

from ..machine import Bearing
from ._diagnose import MAX_TOLERANCE as MAX_TOLERANCE
from ._diagnose import check_options as check_options
from ._diagnose import check_record as check_record
from ._diagnose import diagnose
from ._results import COLUMNS as COLUMNS
from ._results import Diagnosis, Finding, Rhythm
from ._results import details as details
from ._results import diagnosis_from_dict as diagnosis_from_dict
from ._results import picture_of as picture_of
from ._results import readings_of as readings_of
from ._results import rhythm_in_words as rhythm_in_words
from ._results import sentence as sentence
from ._results import shown_frequency as shown_frequency
from ._results import summary as summary
from ._results import table_row as table_row
from ._results import without_picture as without_picture
from ._signature import EXTENDED as EXTENDED
from ._signature import STRENGTHS as STRENGTHS
from ._signature import SignatureOptions as SignatureOptions
from ._signature import blind_spot as blind_spot
from ._signature import signature as signature
from ._speed_search import estimate_speed

__all__ = ["Bearing", "Diagnosis", "Finding", "Rhythm", "diagnose", "estimate_speed"]
