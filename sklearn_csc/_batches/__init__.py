"""Batches of signals, for the transformers.

`check_rows` reads what users pass as ``X``, and gives each row's signal, rate, speed and bearing.
`map_rows` then computes the rows' features in parallel, and keeps them for the next fold.
"""

from ._mapping import cached as cached
from ._mapping import map_rows as map_rows
from ._rows import Rows as Rows
from ._rows import as_records as as_records
from ._rows import check_input_features as check_input_features
from ._rows import check_recordings as check_recordings
from ._rows import check_rows as check_rows
from ._rows import name_rows as name_rows
from ._rows import naming_cell as naming_cell
from ._rows import recorded_span as recorded_span
