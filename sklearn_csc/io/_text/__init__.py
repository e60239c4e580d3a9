"""Read tables in text: CSV and its kin, serial logs, and the rows of LVM files and workbooks.

`_table` leads the work. It uses `_layout` to learn how the rows are written, `_header` for the text
around them, `_rows` to read them, and `_cells` for single lines and cells.
"""

# ruff: noqa: F401
from ._cells import (
    StampReader,
    as_bytes,
    blocks_of,
    in_blocks,
    is_number,
    is_stamp,
    is_value,
    is_word,
    split,
)
from ._header import read_settings
from ._layout import Kind, Layout, NoRowsError, find_kinds
from ._rows import RowStore
from ._table import read_table, read_text
