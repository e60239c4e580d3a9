"""Delimited text: CSV, tab-separated and space-separated tables, and serial logs."""

import re

from .._channel import Channel
from .._encoding import pieces_of
from .._input import Input, read_at
from .._options import SKIP_ROWS
from .._text import blocks_of, read_sideways, read_table
from .._timebase import mark_signals

_JSON = re.compile(r'\s*+(\[\s*+)*+\{\s*+"|\s*+(\[\s*+)++-?[\d.eE+-]++\s*+,')
_NOT_A_TABLE = (
    "this is a JSON document, which is not read. Save the samples as CSV, or as JSON Lines with "
    "one object for each sample."
)


def read_text(file: Input) -> list[Channel]:
    """Read a table of numbers, with whatever titles, names, units and settings surround it."""
    _refuse_workspace(file)
    start = next(pieces_of(file.file, 2**16))
    is_json = _JSON.match(start) and not re.match(r"\s*+.*[\]}],? *\n\s*[\[{]", start)
    try:
        table = read_sideways(file) or read_table(
            blocks_of(pieces_of(file.file)), file.scratch, file.options
        )
    except ValueError as error:
        if not is_json:
            raise
        raise ValueError(_NOT_A_TABLE) from error
    if is_json and (not table.columns or any(column.flaw for column in table.columns)):
        raise ValueError(_NOT_A_TABLE)
    table.settings.apply(table.columns)
    return mark_signals(table.columns)


def _refuse_workspace(file: Input) -> None:
    """Octave saves its variables one below the other, with only comments between them."""
    if file.options.skip_rows or not read_at(file.file, 0, 32).startswith(b"# Created by Octave"):
        return
    if sum(piece.count("\n# name: ") for piece in pieces_of(file.file)) > 1:
        raise ValueError(
            "this is Octave's text format, with several variables. Save them with `save -v7`, or "
            f"to read the last one, pass {SKIP_ROWS}."
        )
