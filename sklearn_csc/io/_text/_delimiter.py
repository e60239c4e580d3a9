"""Find the character between the columns, and tell it from a decimal comma."""

import re
from collections import Counter

from .._options import DELIMITER
from ._cells import is_date, is_label, is_number, is_value, split

_DELIMITERS = ("\t", ";", "|", ",", None)  # in order of preference; None is white space
_ONLY_AFTER_DECIMAL_COMMA = r"(^|,)-0,|,0\d|,\d+[eE]"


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
    one_number_each = all(map(is_number, rows))
    zero_padded = any(re.match(r"-?0\d", row) for row in rows)
    if not zero_padded and any(re.search(_ONLY_AFTER_DECIMAL_COMMA, row) for row in rows):
        if one_number_each:
            return None
        if not any(re.search(r"\d[eE]", row) for row in rows):
            raise ValueError(
                f"line {_line_of(rows[0], lines)}, {rows[0]!r}, is ambiguous: commas seem both to "
                "separate columns and to mark decimals. Export it with semicolons or tabs, or if "
                f"all commas separate columns, pass ',' as {DELIMITER}."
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
        f"line {_line_of(rows[0], lines)}, {rows[0]!r}, is ambiguous: it may be two whole numbers "
        f"or one with a decimal comma. As {DELIMITER}, pass ',' for two and ';' for one."
    )


def _line_of(row: str, lines: list[str]) -> int:
    return [line.strip() for line in lines].index(row) + 1
