"""Read the rows of a text table into temporary space, and find where they end.

NumPy parses every regular block of lines. A block that it refuses is read again cell by cell, which
copes with empty rows, comments and ragged ends, and knows the line of every flaw.
"""

import re
import warnings
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from .._channel import Channel, RawArray, Samples, columns_of
from .._columns import Codes
from .._input import DELIMITER, SKIP_ROWS, Scratch
from ._cells import (
    WIDTH,
    StampReader,
    as_bytes,
    decimal_mark,
    is_comment,
    is_missing,
    is_number,
    is_stamp,
    is_value,
    is_word,
    join_quoted,
    split,
    to_number,
)
from ._layout import SAMPLED_ROWS, Kind, Layout

_MOST_COMMENTS = 1000
_NUMBER_STARTS = list("0123456789+-.")

_TYPES = {Kind.POINT: "f8", Kind.COMMA: "f8", Kind.STAMP: f"S{WIDTH}", Kind.KEY: "O"}
_COMMA, _POINT, _QUOTE = b',."'

_MOST_SUMMARIES = 10  # rows of numbers that a footer may hold
_LEAST_ROWS = 20  # above a summary; in a shorter table nothing tells it from the samples
_SUMMARY = re.compile(
    r"(rms|mean|average|avg|median|max|min|maximum|minimum|std|stdev|sd|sum|total|peak|count"
    r"|variance|kurtosis|crest|mittelwert|summe)\b",
    re.I,
)


@dataclass
class Column:
    """What is known so far of a column that is read."""

    kind: Kind
    length: int = 0  # up to its last cell that is not empty
    n_filled: int = 0
    flaw: str = ""
    missing: str = ""
    _stamps: StampReader = field(default_factory=StampReader)
    _codes: Codes = field(default_factory=Codes)

    @property
    def is_sparse(self) -> bool:
        """Whether it holds marks, or a slower channel, rather than a value in every row."""
        return 2 * self.n_filled < self.length

    def take_parsed(self, cells: np.ndarray, first_row: int, lines: np.ndarray) -> np.ndarray:
        """Return the values of cells that NumPy has read, from the `lines` of these numbers."""
        self.length, self.n_filled = first_row + len(cells), self.n_filled + len(cells)
        return self._decoded(cells, lines)

    def take_text(self, cells: list[str], first_row: int, lines: np.ndarray) -> np.ndarray:
        """Return the values of cells of any content."""
        if filled := [row for row, cell in enumerate(cells, first_row) if cell]:
            self.length, self.n_filled = filled[-1] + 1, self.n_filled + len(filled)
        if self.kind in (Kind.STAMP, Kind.KEY):
            array = as_bytes(cells) if self.kind is Kind.STAMP else np.array(cells)
            return self._decoded(array, lines)
        return np.array([self._number(*each) for each in zip(cells, lines, strict=True)])

    def describe(self, channel: Channel) -> None:
        """Pass on to a channel what its cells have shown."""
        channel.flaw, channel.missing, channel.labels = self.flaw, self.missing, list(self._codes)
        if self.kind is Kind.STAMP:
            channel.name = "time stamp"
            channel.unit = "min:s" if self._stamps.is_ambiguous else "s"

    def _decoded(self, cells: np.ndarray, lines: np.ndarray) -> np.ndarray:
        if self.kind is Kind.KEY:
            return np.array([self._codes[str(cell).strip()] for cell in cells])
        if self.kind is not Kind.STAMP:
            return cells
        seconds = self._stamps.read(cells)
        for row in np.flatnonzero(np.isnan(seconds))[:1]:
            self.missing = self.missing or _found(cells[row].decode("latin-1"), lines[row])
        return seconds

    def _number(self, cell: str, line: int) -> float:
        try:
            return to_number(cell, self.kind.value)
        except ValueError:
            if not cell or is_missing(cell):
                self.missing = self.missing or _found(cell, line)
            elif not self.flaw:
                self.flaw = f"{_found(cell, line)}, which is not a number"
                if re.fullmatch(r"[-+]?\d+([.,\s']\d+)+", cell[:80]):
                    self.flaw += " (use one decimal mark throughout, and no separator of thousands)"
                if re.search("[,;|]", cell):
                    self.flaw += f"; if it is several, pass {DELIMITER}"
            return np.nan


class RowStore:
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
        channels: dict[int, Channel] = {}
        for (position, column), samples in zip(self._columns.items(), stored, strict=True):
            if column.is_sparse and len(self._columns) > 1:
                self.unread.add(position)
                continue
            if self._has_ended(position):
                samples = replace(samples, length=column.length)
            channel = Channel(names[position], samples, unit=units[position], locate=self.locate)
            column.describe(channels.setdefault(position, channel))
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
        records = _parse_regular(lines, self._layout, ended)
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
        empty = (i for i, kind in enumerate(kinds[: len(cells)]) if kind is Kind.EMPTY)
        self.unread.update([i for i in empty if is_number(cells[i])], beyond)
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


def _parse_regular(lines: list[str], layout: Layout, ended: Collection[int]) -> np.ndarray | None:
    """Return a record for each line that is not empty, or None if any departs from the layout.

    The fields are called by their position. Of text, and of `ended` columns, one letter is kept.
    """
    if Kind.COMMA in layout.kinds:
        if Kind.POINT in layout.kinds or Kind.KEY in layout.kinds:
            return None
        lines = _with_decimal_points("\n".join(lines), layout.delimiter).split("\n")
    types = ["U1" if i in ended else _TYPES.get(kind, "U1") for i, kind in enumerate(layout.kinds)]
    dtype = [(str(position), name) for position, name in enumerate(types)]
    options: dict[str, Any] = {"comments": None, "quotechar": '"', "encoding": None, "ndmin": 1}
    try:
        with warnings.catch_warnings(action="ignore"):  # about blocks of empty lines
            records = np.loadtxt(lines, dtype, delimiter=layout.delimiter, **options)
    except ValueError:
        return None
    is_commented_out = layout.used[0] and np.isin(records["0"].astype("U1"), ["#", "%"]).any()
    goes_on = any(np.any(records[str(position)] != "") for position in ended)
    return None if is_commented_out or goes_on else records


def _with_decimal_points(text: str, delimiter: str | None) -> str:
    """Turn decimal commas into points, and points into slashes, which spoil numbers but no date."""
    text = text.replace(".", "/")
    if delimiter != ",":
        return text.replace(",", ".")
    codes = np.frombuffer(text.encode(errors="replace"), np.uint8)
    quoted = np.logical_xor.accumulate(codes == _QUOTE)
    return (codes + (quoted & (codes == _COMMA)) * np.uint8(_POINT - _COMMA)).tobytes().decode()


def _found(cell: str, line: int) -> str:
    return f"has {repr(cell[:40]) if cell else 'an empty cell'} at line {line}"


def end_of_rows(lines: list[str], layout: Layout) -> tuple[int, str]:
    """Return the index after the last row of a file's last lines, and what follows, if notable.

    The last of `lines` is empty unless the file ends within a line.
    """
    rows: list[int] = []  # from the bottom up
    # A word such as "peak" that recurs in a column of text is a status, and labels no summary.
    texts = [i for i, kind in enumerate(layout.kinds) if kind is Kind.TEXT]
    table = (split(line, layout.delimiter) for line in lines if texts)
    words = Counter(row[i] for row in table for i in texts if i < len(row))
    run = 0  # how many of them follow each other without text between
    for index in reversed(range(len(lines))):
        cells = split(lines[index], layout.delimiter)
        if not any(cells) or is_comment(lines[index]):
            continue
        if not _is_footer(cells, layout, words):
            rows, run = [*rows, index], run + 1
        elif run > _MOST_SUMMARIES:
            break
        else:
            run = 0
        if run > SAMPLED_ROWS:
            break
    if not rows:
        return len(lines), ""
    if run >= _LEAST_ROWS and len(rows) - run <= _MOST_SUMMARIES:
        rows = rows[-run:]
    rows = rows[::-1]
    if _is_cut([lines[index] for index in rows], rows[-1] == len(lines) - 1, layout):
        return rows[-1], "cut short"
    end = rows[-1 - _count_set_apart(rows, lines, layout)] + 1
    has_text = any(re.search(r"\w", line) and not is_comment(line) for line in lines[end:])
    return end, "no part of the table" if has_text else ""


def _is_footer(cells: list[str], layout: Layout, words: Counter[str]) -> bool:
    if is_text(cells, layout) or (cells[0].endswith(":") and words[cells[0]] < 2):
        return True
    if len(cells) <= layout.used[-1]:
        return is_word(cells[0])
    labels = [cell for i, cell in enumerate(cells) if i not in layout.kept and words[cell] < 2]
    return is_word(cells[layout.used[0]]) or any(map(_SUMMARY.match, labels))


def _is_cut(rows: list[str], is_unfinished: bool, layout: Layout) -> bool:
    """Tell whether the last row lacks cells, or digits that all the rows above it have."""
    *above, last = (split(row, layout.delimiter) for row in rows)
    final = layout.used[-1]
    if not above or len(above[-1]) <= final or not above[-1][final]:
        return False
    if len(last) <= final:
        return True
    if not is_unfinished or len(last) > final + 1:
        return False
    decimals = {_decimals(row[final]) for row in above if len(row) > final}
    is_regular = len(above) >= _LEAST_ROWS and len(decimals) == 1
    has_fewer = is_regular and _decimals(last[final]) < min(decimals)
    return has_fewer or not is_value(last[final]) or last[final][-1] in ".,"


def _decimals(cell: str) -> int:
    return len(re.sub(r"^[^.,]*", "", cell))


def _count_set_apart(rows: list[int], lines: list[str], layout: Layout) -> int:
    """Count the last few rows if an empty line, or their lack of a time, sets them apart."""
    first = layout.used[0]
    starts = [[*split(lines[index], layout.delimiter), *[""] * first][first] for index in rows]
    spacings = [b - a for a, b in pairwise(rows)]
    breaks = (i for i, spacing in enumerate(spacings, 1) if spacing != spacings[0] or not starts[i])
    place = next(breaks, 0)
    if place < _LEAST_ROWS or len(rows) - place > _MOST_SUMMARIES:
        return 0
    above = starts[place - _LEAST_ROWS : place]
    if starts[place]:
        return 0 if _is_clock([*above, starts[place]]) else len(rows) - place
    return len(rows) - place if _is_clock(above) and not any(starts[place:]) else 0


def _is_clock(cells: list[str]) -> bool:
    if not all(map(is_number, cells)):
        return all(map(is_stamp, cells))
    steps = np.diff([to_number(cell, decimal_mark(cell) or ".") for cell in cells])
    return bool(steps.min() >= 0 and steps.max() > 0 and steps[-1] <= 1.5 * steps[:-1].max())
