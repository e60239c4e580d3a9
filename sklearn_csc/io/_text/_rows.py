"""Read the rows of a text table, block by block, into scratch space.

NumPy parses every regular block. A block that it refuses is read again cell by cell, which copes
with empty rows, comments and ragged ends, and knows the line of every flaw.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from .._channel import Channel
from .._input import Scratch
from .._options import DELIMITER, SKIP_ROWS
from .._samples import RawArray, Samples, columns_of
from ._blocks import parse_regular
from ._cells import is_comment, is_missing, is_number, is_value, is_word, join_quoted, split
from ._column import Column
from ._dialect import Kind, Layout

_MOST_COMMENTS = 1000
_NUMBER_STARTS = list("0123456789+-.")


class Rows:
    """Collects the columns of a table from blocks of lines."""

    def __init__(self, layout: Layout, scratch: Scratch) -> None:
        self.n_rows = 0
        self.comments: list[tuple[int, str]] = []  # with their line numbers
        self.unread: set[int] = set()  # the columns that have some values, but are left out
        self._layout = layout
        self._short_row = ""  # says where the rows began to lack their last columns
        self._scratch, self._start = scratch, scratch.size
        self._columns = {position: Column(layout.kinds[position]) for position in layout.kept}

    def add(self, first_line: int, lines: list[str]) -> None:
        """Take in lines, of which the first has the number `first_line` in the file."""
        if lines and not self._add_regular(first_line, lines):
            self._add_irregular(first_line, lines)

    def channels(self, names: list[str], units: list[str]) -> dict[int, Channel]:
        """Hand over the columns by position, once all lines are in."""
        if not self.n_rows:
            raise ValueError("the file has a header but no samples. Export it again.")
        _, *stored = columns_of(self._stored(), time=0)
        channels = {}
        for (position, column), samples in zip(self._columns.items(), stored, strict=True):
            if column.is_sparse and len(self._columns) > 1:
                self.unread.add(position)
                continue
            if self._has_ended(position):
                samples = replace(samples, length=column.length)
            channels[position] = Channel(
                names[position], samples, unit=units[position], locate=self.locate
            )
            column.describe(channels[position])
        return channels

    def locate(self, row: int) -> str:
        """Name the line that a row came from."""
        return f"line {self._stored()[min(row, self.n_rows - 1), 0]:.0f}"

    def line_numbers(self) -> Samples:
        """Return the number of each row's line."""
        return columns_of(self._stored(), time=0)[0]

    def _stored(self) -> RawArray:
        shape = self.n_rows, 1 + len(self._columns)
        return RawArray(self._scratch.file, self._start, shape, np.dtype(float))

    def _store(self, lines: np.ndarray, columns: list[np.ndarray]) -> None:
        """Keep rows that each hold their line's number and then their values."""
        self._scratch.append(np.stack([lines, *columns], axis=1, dtype=float).tobytes())
        self.n_rows += len(lines)

    def _has_ended(self, position: int) -> bool:
        """Tell whether a column is shorter than the table. One empty cell is a missing value."""
        return self._columns[position].length < self.n_rows - 1

    def _add_regular(self, first_line: int, lines: list[str]) -> bool:
        ended = set(filter(self._has_ended, self._columns))
        records = parse_regular(lines, self._layout, ended)
        if records is None or not len(records) or self._short_row:
            return False
        numbers = np.arange(first_line, first_line + len(lines))
        if len(records) < len(lines):
            numbers = numbers[[bool(line.strip()) for line in lines]]
        if len(records) != len(numbers):  # an open quote swallowed lines
            return False
        for position, kind in enumerate(self._layout.kinds):
            if kind is Kind.EMPTY and np.isin(records[str(position)], _NUMBER_STARTS).any():
                self.unread.add(position)
        columns = [
            np.full(len(records), np.nan)
            if i in ended
            else column.take_parsed(records[str(i)], self.n_rows, numbers)
            for i, column in self._columns.items()
        ]
        self._store(numbers, columns)
        return True

    def _add_irregular(self, first_line: int, lines: list[str]) -> None:
        rows = []
        for number, line in enumerate(join_quoted(lines), first_line):
            if self._is_row(number, line, cells := split(line, self._layout.delimiter)):
                rows.append((number, cells))
        table = [self._fit(rows, index) for index in range(len(rows))]
        numbers = np.array([number for number, _ in rows], int)
        columns = [
            column.take_text([row[i] for row in table], self.n_rows, numbers)
            for i, column in self._columns.items()
        ]
        self._store(numbers, columns)

    def _is_row(self, number: int, line: str, cells: list[str]) -> bool:
        """Pass over empty rows and comments; refuse other text."""
        if is_comment(line):
            self.comments += [(number, line)] if len(self.comments) < _MOST_COMMENTS else []
            return False
        if not any(cells):
            return line.strip() == '""'  # how a lone empty cell is written
        if is_text(cells, self._layout):
            raise ValueError(
                f"line {number}, {line.strip()[:60]!r}, is text among the rows of numbers. Correct "
                f"it, or if the recording begins there, pass {number - 1} as {SKIP_ROWS}."
            )
        return True

    def _fit(self, rows: Sequence[tuple[int, list[str]]], index: int) -> list[str]:
        """Pad a row to the number of columns. One whose cells do not line up has no values."""
        (number, cells), kinds = rows[index], self._layout.kinds
        needed = self._layout.used[-1] + 1
        beyond = [i for i in range(len(kinds), len(cells)) if is_number(cells[i])]
        if len(cells) < needed and not self._layout.ragged:
            # Short rows in a run to the end are those past the end of a shorter channel.
            near = [len(row) for _, row in rows[max(index - 1, 0) : index + 2]]
            if near.count(len(cells)) < 2 and not self._short_row:
                return self._garbled(number, f"{len(cells)} of the {needed} values")
            self._short_row = self._short_row or f"line {number} has {len(cells)} of the {needed}"
        elif self._short_row:
            raise ValueError(
                f"{self._short_row} values that other rows have, and so has the next. Complete or "
                f"remove these lines, or pass {number - 1} as {SKIP_ROWS} to read those below."
            )
        elif beyond and self.n_rows + index > 0:  # a first row may carry settings
            if _splits_thousands(cells):
                raise ValueError(
                    f"line {number} has {cells[beyond[0]]!r} in column {beyond[0] + 1}, which "
                    f"other rows leave empty. Remove separators of thousands, or pass {DELIMITER}."
                )
            if len(beyond) > 1:
                return self._garbled(number, f"{len(cells)} values instead of {len(kinds)}")
        marks = [
            i
            for i, cell in enumerate(cells[: len(kinds)])
            if kinds[i] is Kind.EMPTY and is_number(cell)
        ]
        self.unread.update(marks + beyond)
        return cells + [""] * (len(kinds) - len(cells))

    def _garbled(self, number: int, what: str) -> list[str]:
        for column in self._columns.values():
            column.missing = column.missing or f"has no value at line {number}, which has {what}"
        return ["nan"] * len(self._layout.kinds)


def is_text(cells: list[str], layout: Layout) -> bool:
    """Tell whether a line's cells are a title or a setting, and not even a damaged row."""
    if not any(is_value(cell) or is_missing(cell) for cell in cells):
        return not re.match(r"\W*\d", next(filter(None, cells), ""))
    return len(cells) <= layout.used[-1] and is_word(cells[0]) and 0 in layout.used


def _splits_thousands(cells: list[str]) -> bool:
    pairs = (f"{first} {second}" for first, second in pairwise(cells))
    return any(re.fullmatch(r"-?[1-9]\d{0,2} \d{3}([.,]\d*)?", pair) for pair in pairs)
