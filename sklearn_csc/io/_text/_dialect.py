"""Work out how the rows of a text table are written: what each column holds."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from itertools import chain, islice, takewhile

from .. import _limits
from .._keys import may_be_key
from .._options import DELIMITER, SKIP_ROWS
from ._cells import decimal_mark, is_comment, is_missing, is_number, is_stamp, is_value, split
from ._delimiter import find_delimiter

SAMPLED_ROWS = 200
_DIGIT = re.compile(r"\d")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


class Kind(Enum):
    """What a column holds."""

    POINT = "."
    COMMA = ","
    STAMP = "time stamps"
    KEY = "the names of channels"
    TEXT = "text"
    EMPTY = "nothing, or a mark or a setting here and there"


@dataclass(frozen=True)
class Layout:
    """How rows are written. In a `ragged` table the last columns may end before the others."""

    delimiter: str | None
    kinds: tuple[Kind, ...]
    ragged: bool = False
    shows_decimals: bool = False

    @cached_property
    def used(self) -> list[int]:
        """The positions of the columns that hold numbers or time stamps."""
        return [i for i in self.kept if self.kinds[i] is not Kind.KEY]

    @cached_property
    def kept(self) -> list[int]:
        """The positions of the columns that are read: the used ones and the keys."""
        return [i for i, kind in enumerate(self.kinds) if kind not in (Kind.TEXT, Kind.EMPTY)]


class NoRowsError(ValueError):
    """The text holds no table of numbers."""

    def __init__(self) -> None:
        super().__init__(
            "the file has no rows of numbers. Save one sample per line, with commas, semicolons, "
            f"tabs or spaces between the columns, or pass {DELIMITER} or {SKIP_ROWS}."
        )


def typical_rows(head: list[str]) -> list[str]:
    """Return some lines from well below any preamble and above any footer."""
    for lines in head[len(head) * 2 // 3 :][: 2 * SAMPLED_ROWS], head:
        numeric = [line for line in lines if _DIGIT.search(line) and not is_comment(line)]
        if len(numeric) == 2 * SAMPLED_ROWS and lines is not head:
            return numeric[:SAMPLED_ROWS]
    start = max(len(numeric) - SAMPLED_ROWS, 0) * 2 // 3
    return numeric[start : start + SAMPLED_ROWS]


def find_layout(head: list[str], given: str | None) -> Layout:
    """Judge the first lines of a file, whose delimiter may be `given`."""
    lines = typical_rows(head)
    plain = list(filter(_is_plain, lines))
    # A short file's titles and settings are among these lines too.
    ends_plain = len(lines) < SAMPLED_ROWS and plain[-1:] == lines[-1:]
    rows = plain if 2 * len(plain) >= len(lines) or ends_plain else lines
    delimiter = find_delimiter(rows, head, given)
    if delimiter is None and all(is_number(row.strip()) and "," not in row for row in rows):
        # All columns but the first may have ended above these rows.
        first = islice((line for line in head if _DIGIT.search(line) and _is_plain(line)), 20)
        delimiter = find_delimiter([line for line in first if "." in line], head, given)
    cells = [cells for row in rows if any(map(is_value, cells := split(row, delimiter)))]
    if not cells or not (layout := Layout(delimiter, find_kinds(cells))).used:
        raise NoRowsError
    numbers = filter(is_number, chain.from_iterable(cells))
    return replace(layout, shows_decimals=any(map(decimal_mark, numbers)))


def _is_plain(line: str) -> bool:
    return not re.search(r"[^\W\deE]", line)


def find_kinds(rows: list[list[str]]) -> tuple[Kind, ...]:
    """Return the kind of each column, given the cells of some rows."""
    counts = Counter(map(len, rows))
    width = max(counts, key=lambda count: (counts[count], count))
    _limits.CHANNELS.check(width)
    columns = [[row[i] for row in rows if i < len(row) and row[i]] for i in range(width)]
    kinds = [_kind(cells) if 4 * len(cells) > len(rows) else Kind.EMPTY for cells in columns]
    return tuple(kind or _usual_kind(kinds) for kind in kinds)


def with_first_rows(layout: Layout, first_rows: list[str], names: list[str]) -> Layout:
    """Settle the columns that only the first rows show for what they are.

    These are channels that end early, settings beside the samples, and the keys of long format.
    """
    rows = [split(line, layout.delimiter) for line in first_rows]
    rows = [row for row in rows if any(map(is_value, row))]
    width = max(len(layout.kinds), sum(1 for _ in takewhile(bool, names)))
    kinds = [*layout.kinds, *[Kind.EMPTY] * width][:width]
    columns = [[row[i] if i < len(row) else "" for row in rows] for i in range(width)]
    is_setting = False
    for i, cells in enumerate(columns):
        filled = [cell for cell in cells if cell]
        name = names[i] if i < len(names) else ""
        is_sparse = kinds[i] is Kind.EMPTY or len(filled) < len(cells) - 1
        early = _kind(filled) or _usual_kind(layout.kinds)
        is_on_top = len(filled) > 1 and all(cells[: len(filled)])
        has_keys = early is Kind.TEXT and len(set(filled)) > 1 and not name
        is_setting = is_sparse and (has_keys or is_setting)  # keys, then values and units
        if is_setting and not (name and is_on_top):
            kinds[i] = Kind.EMPTY
        elif kinds[i] is Kind.EMPTY and is_on_top:
            kinds[i] = early
        elif kinds[i] is Kind.TEXT and not is_sparse and may_be_key(name, filled):
            kinds[i] = Kind.KEY
    settled = replace(layout, kinds=tuple(kinds))
    return settled if settled.used else layout


def _usual_kind(kinds: Sequence[Kind | None]) -> Kind:
    """A column of whole numbers may go on to fractions, written as in the other columns."""
    return Kind.COMMA if Kind.COMMA in kinds else Kind.POINT


def _kind(cells: list[str]) -> Kind | None:
    """Return a column's kind, or None for numbers that show no decimal mark."""
    if not cells:
        return Kind.EMPTY
    if 2 * sum(map(is_stamp, cells)) > len(cells):
        return Kind.STAMP
    numeric = list(filter(is_value, cells))
    n_words = sum(not (_is_plain(cell) or is_value(cell) or is_missing(cell)) for cell in cells)
    if 4 * len(numeric) < len(cells) or n_words > sum(map(bool, map(_DIGIT.search, numeric))):
        return Kind.TEXT
    commas = [cell for cell in numeric if decimal_mark(cell) == ","]
    points = [cell for cell in numeric if decimal_mark(cell) == "."]
    # In 987 beside 1,234 the mark may separate thousands. Expecting the other one reports that.
    if commas and len(commas) < len(numeric) and all(map(_THOUSANDS.fullmatch, commas)):
        return Kind.POINT
    has_hundreds = any(re.fullmatch(r"[-+]?[1-9]\d\d", cell) for cell in numeric)
    if (
        has_hundreds
        and 0 < len(points) < 0.9 * len(numeric)
        and all(map(_THOUSANDS.fullmatch, points))
    ):
        return Kind.COMMA
    if len(commas) > len(points):
        return Kind.COMMA
    return Kind.POINT if points else None
