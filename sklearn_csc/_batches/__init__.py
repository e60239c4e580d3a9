"""Batches of signals, for the transformers.

`check_rows` reads what users pass as ``X``, and gives each row's signal, rate, speed and bearing.
`map_rows` then computes the rows' features in parallel, and keeps them for the next fold.
"""

from typing import Any

from . import _arrays, _mapping
from ._checks import check_batch as check_batch
from ._checks import check_shaft_frequencies as check_shaft_frequencies
from ._checks import explain_shortness as explain_shortness
from ._checks import row_lengths as row_lengths
from ._mapping import cached as cached
from ._rows import Rows as Rows
from ._rows import as_records as as_records
from ._rows import check_input_features as check_input_features
from ._rows import check_recordings as check_recordings
from ._rows import check_rows as check_rows
from ._rows import name_rows as name_rows
from ._rows import naming_cell as naming_cell
from ._rows import recorded_span as recorded_span


def map_rows(*arguments: Any, **options: Any) -> Any:
    """`_mapping.map_rows`; or with `n_features`, the form that `FaultSignature` calls."""
    function: Any = _arrays.map_rows if "n_features" in options else _mapping.map_rows
    return function(*arguments, **options)
