"""Cut text into lines and cells, and read the numbers and time stamps in the cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from .. import _limits

_PADDING = "\0\x1a"  # of a file that was made at its full size beforehand, and DOS's end mark

_NUMBER = re.compile(
    r"[-+−]?(?:(?:\d++(?:[.,]\d*+)?|[.,]\d++)(?:[ed][-+−]?\d++)?|nan|inf(?:inity)?)", re.I
)
_MONTH = r"[^\W\d_]{3,9}\.?"
DATE = (
    rf"(?:\d{{1,4}}[-/.](?:\d\d?|{_MONTH})[-/.]\d{{1,4}}"
    rf"|(?:[a-z]{{3}},? )?(?:\d\d?\.? {_MONTH}|{_MONTH} +\d\d?),? \d{{4}})"
)
# The fraction may follow a slash, as `_rows` turns points into slashes beside decimal commas.
STAMP = re.compile(
    rf"(?:(?P<date>{DATE}|\d{{8}}|\d{{1,5}} days?)[-T_, ]+)?"
    r"(?P<first>\d{1,6}):(?P<second>\d\d?)(?::(?P<third>\d\d?))?"
    r"(?:[.,:/](?P<fraction>\d{1,24}))?(?: ?(?P<half>[AP]M))?"
    r"(?: ?(?:Z|UTC|GMT)\b)?(?: ?[-+]\d\d:?\d\d)?",
    re.I,
)
_GROUPED = re.compile(
    r"[-+−]?[1-9]\d{0,2}(?P<gap>[.,' ’\xa0\u202f])\d{3}(?:(?P=gap)\d{3})*"
    r"(?:(?!(?P=gap))(?P<mark>[.,])\d+)?"
)
_MISSING = re.compile(r"(?i:n/?a|null|none|missing)|\?+|-+|#N/A|#[A-Z/0]+[!?]")
_OPEN_CELL = re.compile(r'(^|[,;\t])"([^"]|"")*+$')
_CELL_END = re.compile(r'([^"]|"")*+"(?![^,;\t\n])')
_TO_PYTHON = str.maketrans({",": ".", "−": "-", "d": "e", "D": "e"})

WIDTH = 56  # bytes kept of a stamp
_DAY = 86400.0
_MIX = np.floor(2.0**38 * (np.sqrt(np.arange(WIDTH) + 0.3) % 1))  # makes one number of a date


def blocks_of(pieces: Iterable[str]) -> Iterator[list[str]]:
    """Yield lines, some thousands at a time. If the text ends in a line end, the last is empty."""
    rest, count = "", 0
    for piece in pieces:
        if len(rest) > len(piece) and not piece.strip(_PADDING) and rest[-1] in _PADDING:
            continue
        *lines, rest = (rest + piece).split("\n")
        _limits.LINE.check(len(lines[0] if lines else rest), f"line {count + 1}")
        count += len(lines)
        if lines:
            yield lines
    yield [rest.rstrip(_PADDING)]


def in_blocks(lines: Iterable[str]) -> Iterator[list[str]]:
    """Yield whole lines as `blocks_of` does."""
    lines = iter(lines)
    while block := list(islice(lines, 8192)):
        yield block
    yield [""]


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
    has_letter_first = re.match(r"[\W_]*+[^\W\d_]", cell) is not None
    return has_letter_first and not (is_value(cell) or is_missing(cell) or is_date(cell))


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


@dataclass
class StampReader:
    """Reads successive time stamps as seconds since the first one's midnight.

    Dates are only compared, so the order of day and month does not matter. A new date counts as
    the next day, which is right at midnight and shows as a gap at any other time.
    """

    is_ambiguous: bool = False  # "10:05" was taken for minutes and seconds
    _last: tuple[float, float] | None = None
    _offset: float = 0.0

    def read(self, cells: np.ndarray) -> np.ndarray:
        """Return the seconds of an array of bytes, with NaN where a cell is no stamp."""
        dates, periods, seconds = self._parse(cells)
        if not (valid := np.isfinite(seconds)).any():
            return seconds
        dates, periods, times = dates[valid], periods[valid], seconds[valid]
        last_date, last_time = self._last or (dates[0], times[0])
        wrapped = np.diff(times, prepend=last_time) < 60 - periods
        turns = np.where(dates > 0, np.diff(dates, prepend=last_date) != 0, wrapped)
        offsets = self._offset + np.cumsum(turns * periods)
        self._last, self._offset = (dates[-1], times[-1]), offsets[-1]
        seconds[valid] = times + offsets
        return seconds

    def _parse(self, cells: np.ndarray) -> np.ndarray:
        """Return a number for each date or 0, the period of the clock's face, and its seconds."""
        found = np.full((3, len(cells)), np.nan)
        width = max(int(np.char.str_len(cells).max(initial=0)), 1)
        codes = cells.astype(f"S{width}").view(np.uint8).reshape(-1, width)
        shapes = np.where(codes - np.uint8(48) < 10, np.uint8(48), codes).view(f"S{width}")[:, 0]
        order = np.argsort(shapes, kind="stable")
        edges = np.flatnonzero(shapes[order][1:] != shapes[order][:-1]) + 1
        for rows in np.split(order, edges) if len(order) else ():
            shape = shapes[rows[0]].decode("latin-1")
            if match := STAMP.fullmatch(
                shape, len(shape) - len(shape.lstrip()), len(shape.rstrip())
            ):
                found[0, rows], found[1, rows], found[2, rows] = self._fields(match, codes[rows])
        return found

    def _fields(self, match: re.Match, codes: np.ndarray) -> tuple[np.ndarray, float, np.ndarray]:
        def number(field: str) -> np.ndarray:
            start, end = match.span(field)
            return (codes[:, start:end] - 48.0) @ 10.0 ** np.arange(end - start)[::-1]

        first, second = number("first"), number("second")
        fraction = number("fraction") / 10.0 ** len(match["fraction"] or "")
        if match["third"] or match["date"] or match["half"]:
            if match["half"]:
                first = first % 12 + 12 * (match["half"].upper() == "PM")
            period, seconds = _DAY, 3600 * first + 60 * second + number("third") + fraction
        else:  # a spreadsheet shows a time with a fraction as minutes and seconds
            period, seconds = 3600.0, 60 * first + second + fraction
            self.is_ambiguous |= not match["fraction"]
        places = [place for place in range(*match.span("date")) if match.string[place].isalnum()]
        return codes[:, places] @ _MIX[: len(places)], period, seconds


def as_bytes(cells: list[str]) -> np.ndarray:
    """Return cells in the form that `StampReader.read` takes."""
    return np.array([cell.encode("latin-1", "replace") for cell in cells], f"S{WIDTH}")
