"""Tables in text: their dialect, their header, their rows and the settings around them.

In go lines of text. Out come columns of numbers with their names and units, and what the other
lines say about the sampling rate.
"""

from ._cells import is_number, is_stamp, is_value, is_word, split
from ._dialect import Kind, Layout, NoRowsError, find_kinds
from ._lines import blocks_of, in_blocks
from ._rows import Rows
from ._settings import Settings, read_settings
from ._sideways import read_sideways
from ._stamps import Stopwatch, as_bytes, time_of_day
from ._table import Table, read_table

__all__ = [
    "Kind",
    "Layout",
    "NoRowsError",
    "Rows",
    "Settings",
    "Stopwatch",
    "Table",
    "as_bytes",
    "blocks_of",
    "find_kinds",
    "in_blocks",
    "is_number",
    "is_stamp",
    "is_value",
    "is_word",
    "read_settings",
    "read_sideways",
    "read_table",
    "split",
    "time_of_day",
]
