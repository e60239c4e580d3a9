"""Split a line of text into cells, and tell what each holds."""

import csv
import re

NUMBER = r"[-+−]?(?:(?:\d++(?:[.,]\d*+)?|[.,]\d++)(?:[ed][-+−]?\d++)?|nan|inf(?:inity)?)"
_MONTH = r"[^\W\d_]{3,9}\.?"
DATE = (
    rf"(?:\d{{1,4}}[-/.](?:\d\d?|{_MONTH})[-/.]\d{{1,4}}"
    rf"|(?:[a-z]{{3}},? )?(?:\d\d?\.? {_MONTH}|{_MONTH} +\d\d?),? \d{{4}})"
)
# The fraction may follow a slash, as `_blocks` turns points into slashes beside decimal commas.
STAMP = re.compile(
    rf"(?:(?P<date>{DATE}|\d{{8}}|\d{{1,5}} days?)[-T_, ]+)?"
    r"(?P<first>\d{1,6}):(?P<second>\d\d?)(?::(?P<third>\d\d?))?"
    r"(?:[.,:/](?P<fraction>\d{1,24}))?(?: ?(?P<half>[AP]M))?"
    r"(?: ?(?:Z|UTC|GMT)\b)?(?: ?[-+]\d\d:?\d\d)?",
    re.I,
)
_NUMBER = re.compile(NUMBER, re.I)
_GROUPED = re.compile(
    r"[-+−]?[1-9]\d{0,2}(?P<gap>[.,' ’\xa0\u202f])\d{3}(?:(?P=gap)\d{3})*"
    r"(?:(?!(?P=gap))(?P<mark>[.,])\d+)?"
)
_MISSING = re.compile(r"(?i:n/?a|null|none|missing)|\?+|-+|#N/A|#[A-Z/0]+[!?]")
_OPEN_CELL = re.compile(r'(^|[,;\t])"([^"]|"")*+$')
_CELL_END = re.compile(r'([^"]|"")*+"(?![^,;\t\n])')
_TO_PYTHON = str.maketrans({",": ".", "−": "-", "d": "e", "D": "e"})


def split(line: str, delimiter: str | None) -> list[str]:
    """Return a line's cells without quotes and padding. None splits at runs of white space."""
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    if delimiter is None:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def join_quoted(lines: list[str]) -> list[str]:
    """Join the lines that a quoted cell runs over. Empty comments keep the lines' numbers."""
    joined = lines
    for start in (index for index, line in enumerate(lines) if line.count('"') % 2):
        if _OPEN_CELL.search(joined[start]) and (
            match := _CELL_END.match("\n".join(lines[start + 1 : start + 10]))
        ):
            end = start + 2 + match[0].count("\n")
            joined = joined.copy() if joined is lines else joined
            joined[start:end] = [" ".join(lines[start:end]), *["#"] * (end - start - 1)]
    return joined


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number, with a decimal point or a decimal comma."""
    return _NUMBER.fullmatch(cell) is not None


def is_stamp(cell: str) -> bool:
    """Tell whether a cell is a time of day, with or without a date."""
    return STAMP.fullmatch(cell) is not None


def is_date(cell: str) -> bool:
    return re.fullmatch(DATE, cell, re.I) is not None


def is_value(cell: str) -> bool:
    return is_number(cell) or is_stamp(cell) or _GROUPED.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    """Tell whether a cell stands for a value that is not there, such as ``n/a`` or ``#DIV/0!``."""
    return _MISSING.fullmatch(cell) is not None


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%", "//", "```")) and not _MISSING.match(line.lstrip())


def is_word(cell: str) -> bool:
    """Tell whether a cell begins as a name does, and is no value."""
    return bool(re.match(r"[\W_]*+[^\W\d_]", cell)) and not (
        is_value(cell) or is_missing(cell) or is_date(cell)
    )


def is_label(cell: str, count: int, n_rows: int) -> bool:
    """Tell whether a cell that is `count` times in some rows is text, though it has digits.

    Samples change from row to row, so it is if it recurs, or if it is a word and a whole number.
    """
    is_frequent = count > max(1, n_rows / 20) and re.search(r"[^\W\deE]|%", cell)
    return bool(is_frequent or re.fullmatch(r"(?i)[^\W\d]\D*+\d*+\D*+|\d++ (rpm|hz|%)", cell))


def to_number(cell: str, decimal: str) -> float:
    """Read a number. The other decimal mark is refused, unless it can only separate thousands."""
    other = "," if decimal == "." else "."
    grouped = _GROUPED.fullmatch(cell)
    if grouped and (grouped["mark"] == decimal or grouped["gap"] not in ".,"):
        cell = cell.replace(grouped["gap"], "")
    if other in cell or not is_number(cell):
        raise ValueError(f"{cell!r} is not a number")
    return float(cell.translate(_TO_PYTHON))


def decimal_mark(cell: str) -> str:
    """Return the mark that a number's last digits follow, if there is one."""
    place = max(cell.rfind("."), cell.rfind(","))
    return cell[place] if place >= 0 else ""
