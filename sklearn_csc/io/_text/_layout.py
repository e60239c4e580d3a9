"""Find out from some typical rows how a text table is written.

A `Layout` gives the delimiter, and for each column whether it holds numbers with a decimal point or
comma, time stamps, keys or text. A serial log, such as ``10:00:00.010 -> X:0.25 Y:-0.5``, has no
single delimiter, so a `Log` first rewrites its lines as a table.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from itertools import chain, filterfalse, islice, pairwise, takewhile

from .. import _limits
from .._columns import may_be_key
from .._input import DELIMITER, SKIP_ROWS
from .._labels import is_unit
from ._cells import (
    DATE,
    STAMP,
    decimal_mark,
    is_comment,
    is_date,
    is_label,
    is_missing,
    is_number,
    is_stamp,
    is_value,
    is_word,
    split,
)

SAMPLED_ROWS = 200
_DIGIT = re.compile(r"\d")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")

_DELIMITERS = ("\t", ";", "|", ",", None)  # in order of preference; None is white space
_ONLY_AFTER_DECIMAL_COMMA = r"(^|,)-0,|,0\d|,\d+[eE]"

_TIME = re.sub(r"\(\?P<\w+>", "(?:", STAMP.pattern) + f"|{DATE}"
_POINT = r"[-+]?(?:\d++(?:\.\d*+)?|\.\d++)(?:e[-+]?\d++)?|nan\b"
_COMMA = r"[-+]?\d++(?:,\d++)?(?:e[-+]?\d++)?"
_ONE_A_LINE = rf"(?i)\W*+([^\W\d][\w .]{{0,40}}?) *+[:=]\s*+({_POINT}) *+[^\s\d]*+\d? *"
_MOST_ROWS, _LONGEST = 40, 1000  # that are judged, and their characters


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
        early = (_kind(filled) or _usual_kind(layout.kinds)) if is_sparse else kinds[i]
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
    others = () if len(numeric) == len(cells) else filterfalse(is_value, cells)
    n_words = sum(not (_is_plain(cell) or is_missing(cell)) for cell in others)
    if 4 * len(numeric) < len(cells) or n_words > len([*filter(_DIGIT.search, numeric)]):
        return Kind.TEXT
    commas = [cell for cell in numeric if decimal_mark(cell) == ","]
    points = [cell for cell in numeric if decimal_mark(cell) == "."]
    # In 987 beside 1,234 the mark may separate thousands. Expecting the other one reports that.
    if commas and len(commas) < len(numeric) and all(map(_THOUSANDS.fullmatch, commas)):
        return Kind.POINT
    has_hundreds = any(re.fullmatch(r"[-+]?[1-9]\d\d", cell) for cell in numeric)
    are_some = 0 < len(points) < 0.9 * len(numeric)
    if has_hundreds and are_some and all(map(_THOUSANDS.fullmatch, points)):
        return Kind.COMMA
    if len(commas) > len(points):
        return Kind.COMMA
    return Kind.POINT if points else None


def find_delimiter(rows: list[str], lines: list[str], given: str | None) -> str | None:
    """Return the delimiter that makes sense of most digits in some `rows` of the first `lines`."""
    if given or not rows:
        return None if given == " " else given
    present = [d for d in _DELIMITERS if d is None or 2 * sum(d in r for r in rows) > len(rows)]
    delimiter = max(present, key=lambda candidate: _digits_read(rows, candidate))
    if delimiter == "," and all(re.fullmatch(r"[-+\d,eE]+", row.strip()) for row in rows):
        return _comma_or_decimal_mark([row.strip() for row in rows], lines)
    return delimiter


def _digits_read(rows: list[str], delimiter: str | None) -> int:
    """Count the digits in values, and in the labels beside them, such as ``Pump 1``."""
    cells = Counter(cell for row in rows for cell in split(row[:2000], delimiter))
    read = [cell for cell in cells if is_value(cell) or is_date(cell)]
    if delimiter and read:
        read += [cell for cell in cells.keys() - read if is_label(cell, cells[cell], len(rows))]
    return sum(cells[cell] * sum(map(str.isdigit, cell)) for cell in read)


def _comma_or_decimal_mark(rows: list[str], lines: list[str]) -> str | None:
    """Decide whether rows such as ``12,5`` hold two whole numbers or one fraction."""
    where = f"line {[line.strip() for line in lines].index(rows[0]) + 1}, {rows[0]!r},"
    one_number_each = all(map(is_number, rows))
    zero_padded = any(re.match(r"-?0\d", row) for row in rows)
    if not zero_padded and any(re.search(_ONLY_AFTER_DECIMAL_COMMA, row) for row in rows):
        if one_number_each:
            return None
        if not any(re.search(r"\d[eE]", row) for row in rows):
            raise ValueError(
                f"{where} is ambiguous: commas seem both to separate columns and to mark decimals. "
                "Export it with semicolons or tabs, or if all commas separate columns, pass ',' "
                f"as {DELIMITER}."
            )
    if not one_number_each:
        return ","
    if not all("," in row for row in rows):
        return None
    titles = [line for line in lines if re.search(r"[^\W\deE]", line)]
    if titles and not re.search("[:=]", titles[-1]):
        return "," if "," in titles[-1] else None
    firsts = [float(match[0]) if (match := re.match(r"[-+]?\d+", row)) else 0 for row in rows]
    if len(firsts) > 2 and firsts == sorted(set(firsts)):  # an index or a clock
        return ","
    raise ValueError(
        f"{where} is ambiguous: it may be two whole numbers or one with a decimal comma. As "
        f"{DELIMITER}, pass ',' for two and ';' for one."
    )


@dataclass(frozen=True)
class Log:
    """The pattern that a log's lines follow, and the names and units of its groups."""

    pattern: re.Pattern[str]
    names: list[str]
    units: list[str]

    def as_rows(self, lines: list[str]) -> list[str]:
        """Return each line's values with tabs between them."""
        matches = zip(map(self.pattern.fullmatch, lines), lines, strict=True)
        return ["\t".join(m.groups()) if m else self._as_text(line) for m, line in matches]

    def _as_text(self, line: str) -> str:
        """Put tabs in a line that may name the columns. Leave any other as it is."""
        stamped = re.match(rf"(?i)\W*+(?:{_TIME})[^\w#]*", line)
        labels = re.split("[,;\t]", line[stamped.end() if stamped else 0 :])
        cells = ["time"] * bool(stamped) + labels
        if any(self.names) or any(re.match(r"\W*\d", cell) for cell in cells):
            return line
        missing = len(self.names) - len(cells)  # a heading for the monitor's stamps
        return "\t".join([""] * missing + cells) if 0 <= missing <= 1 < len(labels) else line


def find_log(typical: list[str], head: list[str]) -> Log | None:
    """Return the pattern of some typical lines, if more than delimiters stand between values."""
    rows = [row for row in typical[-_MOST_ROWS:] if len(row) < _LONGEST]
    if len(rows) < 2 or not any(re.search(r"[^-+\d\s.,;|eE\"]", row) for row in rows):
        return None
    labels = [match[1] for row in rows if (match := re.fullmatch(_ONE_A_LINE, row))]
    if len(labels) > 0.9 * len(rows) and may_be_key("", labels):
        return Log(re.compile(_ONE_A_LINE), ["channel", ""], ["", ""])
    for number in (_COMMA, _POINT):
        parts = [re.split(rf"(?i)(?<![\w^.])({_TIME}|{number})", row) for row in rows]
        shapes = [tuple(" ".join(text.split()) for text in each[::2]) for each in parts]
        ((texts, count),) = Counter(shapes).most_common(1)
        values = parts[shapes.index(texts)][1::2]
        # Unless something else sets the numbers apart, "512,513" is two of them.
        numbers = [value for value in values if not is_stamp(value)]
        are_apart = len(numbers) > 1 and "," not in texts and not re.search(r"\.\d", "".join(texts))
        has_commas = are_apart and any("," in one for one in numbers)
        if count > 0.6 * len(rows) and (number is _POINT or has_commas):
            is_log = _is_log(texts, values) and not _is_headed_table(head, typical)
            return _log(texts, values, number) if is_log else None
    return None


def _is_headed_table(top: list[str], rows: list[str]) -> bool:
    """Tell whether rows are a table with a heading for each cell, and no samples within text.

    Text such as ``rpm=1500`` or ``[OK]`` would otherwise make the table pass for a log.
    """
    for delimiter in "\t;,":
        table = [split(row, delimiter) for row in rows[-100:]]
        columns = [set(cells) for cells in zip(*table, strict=False)]
        texts = [cells for cells in columns if not any(map(is_value, cells))]
        if len(texts) < len(columns) > 1 and any(
            len(names := split(line, delimiter)) == len(columns) and all(map(is_word, names))
            for line in top[:50]
        ):
            with_digits = ([cell for cell in cells if re.search(r"\d", cell)] for cells in texts)
            return all(len(cells) <= min(2, len(table) / 10) for cells in with_digits)
    return False


def _is_log(texts: tuple[str, ...], values: list[str]) -> bool:
    """Tell a log from a table, whose text has cells of its own. `texts` surround the `values`."""
    if len(values) > 1:
        has_prefix = texts[0] in ("(", "[") or _name(texts[0])
        is_spaced = not texts[1] and set(texts[2:-1]) == {","} and "." in values[1]
        if has_prefix or (is_stamp(values[0]) and (re.search(r"[:>\]]", texts[1]) or is_spaced)):
            return True
    marked = [_name(before) or _unit(after) for before, after in pairwise(texts)]
    return 2 * sum(map(bool, marked)) > len(values)


def _log(texts: tuple[str, ...], values: list[str], number: str) -> Log:
    pattern = ""
    for text, value in zip(texts, [*values, ""], strict=True):
        pattern += r"\s*+" + "".join(rf"{re.escape(word)}\s*+" for word in text.split())
        if value:
            pattern += f"({number})" if re.fullmatch(number, value, re.I) else f"({_TIME})"
    units = [_unit(text) for text in texts[1:]]
    names = list(map(_name, map(str.removeprefix, texts[:-1], ["", *units])))
    # Number the values that follow one label, as in "Acc: 0.1, 0.2, 0.3".
    for start, end in pairwise([*(place for place, name in enumerate(names) if name), len(names)]):
        if end - start > 1:
            names[start:end] = [f"{names[start]}[{index}]" for index in range(end - start)]
    return Log(re.compile(pattern, re.I), names, units)


def _unit(text: str) -> str:
    """Return the unit that the text after a value begins with."""
    match = re.match(r"[^\s,;|:=\])}\"]++(?! ?[:=])", text)
    return match[0] if match and is_unit(match[0]) and match[0] != "-" else ""


def _name(text: str) -> str:
    """Return the label that the text before a value ends with."""
    match = re.search(r"([^\W\d][^,;|:=\"'{>]*?)[\"']? ?[:=] ?[\"']?$", text)
    return match[1] if match else ""
