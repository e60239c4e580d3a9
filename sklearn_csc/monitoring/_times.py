"""When a recording was made, from its path or a spreadsheet's cell, and its axis from its path."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from functools import cache

# Hours ahead of UTC, for the abbreviations of Europe and North America that are no words.
_ZONES = {
    "Z": 0,
    "UTC": 0,
    "GMT": 0,
    "BST": 1,
    "CET": 1,
    "CEST": 2,
    "EET": 2,
    "EEST": 3,
}
_ZONES |= {"EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8}
# A minus begins a zone only after a zone's name or an ISO "T": "0800-0900" is a span of time.
_IN_PATH = re.compile(
    rf"""(?<!\d) (?P<year>(?:19|20)\d\d) (?P<dash>[-._/\\]?) (?P<month>0[1-9]|1[0-2]) (?P=dash)
    (?P<day>[0-2]\d|3[01])
    (?: (?:(?P<iso>T)|\D{{0,2}}) (?P<hour>[01]\d|2[0-3]) (?P<colon>[-._:h]?) (?P<minute>[0-5]\d)
        (?: (?:(?P=colon)|m) (?P<second>[0-5]\d) (?:\.\d+)? (?!\d)
          | (?(iso) (?![.]?\d) | (?![-.]?\d) ) )
        (?: (?:[-_ ](?!Z))? (?P<zone>{"|".join(_ZONES)}) (?![A-Za-z]) )?
        (?: [_ ]? (?P<sign>\+|(?(zone)-|(?(iso)-|(?!))))
            (?P<ahead>1[0-4]|0\d|(?(zone)\d|(?!))) (?(zone)|(?=\D?\d\d|(?<=\+..)))
            (?:[-_:]?(?P<part>00|30|45))? )?
      | T (?P<whole_hour>[01]\d|2[0-3]) )? (?!\d)""",
    re.VERBOSE,
)
_AXIS = re.compile(
    r"(?<![^\W_])((?:acc|accel|axis)?[xyz]|[1-9]?[hva]|axial|radial|horizontal|vertical|n?de|fe"
    r"|(?:ch|channel|sensor)[-_ ]?\d\d?)(?![^\W_])"
)
_YEAR_LAST = re.compile(r"(\d\d?)([-./]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)(.*)")
# Every layout is tried on a cell's numbers and words alone, whatever stands between them.
_DATES = ("%Y %m %d", "%d %b %Y", "%d %b %y", "%d %B %Y", "%b %d %Y", "%B %d %Y")
_CLOCKS = ("", " %H %M", " %H %M %S", " %H %M %S %f", " %I %M %p", " %I %M %S %p")
# A date in a cell that is formatted as a number: days from this one. The range is 1982 to 2091.
_SPREADSHEET_EPOCH, _SPREADSHEET_DAYS = datetime(1899, 12, 30), (30_000, 70_000)


def time_in_path(path: str) -> datetime | None:
    """The last date in `path`, year first, with the time of day and the zone that follow it."""
    for match in reversed(list(_IN_PATH.finditer(path))):
        year, month, day = (int(match[name]) for name in ("year", "month", "day"))
        clock = match["hour"] or match["whole_hour"], match["minute"], match["second"]
        hour, minute, second = (int(part or 0) for part in clock)
        ahead: float | None = _ZONES.get(match["zone"])
        if match["sign"]:
            ahead = int(f"{match['sign']}1") * (int(match["ahead"]) + int(match["part"] or 0) / 60)
        zone = None if ahead is None else timezone(timedelta(hours=ahead))
        with suppress(ValueError):
            return datetime(year, month, day, hour, minute, second, tzinfo=zone)
    return None


@cache  # each record asks it of each record of the baseline
def without_dates(path: str) -> str:
    """`path` with a star for each date."""
    return _IN_PATH.sub("*", path)


def day_comes_first(cells: Iterable[str]) -> bool | None:
    """Whether a column's 3/7/2026 is in July. None if that matters, and no cell settles it."""
    dates = [match for cell in cells if (match := _YEAR_LAST.fullmatch(cell))]
    day_first = any(int(date[1]) > 12 or date[2] == "." for date in dates)
    month_first = any(int(date[3]) > 12 for date in dates)
    if day_first == month_first and any(int(date[1]) != int(date[3]) for date in dates):
        return None
    return day_first


def parse_time(cell: str, day_first: bool) -> datetime:
    """A date, perhaps with a time of day, as spreadsheets write them."""
    text = " ".join(cell.split())
    with suppress(ValueError):
        days = float(text.replace(",", "."))
        if _SPREADSHEET_DAYS[0] < days < _SPREADSHEET_DAYS[1]:
            return _SPREADSHEET_EPOCH + timedelta(seconds=round(86_400 * days))
    with suppress(ValueError):
        return datetime.fromisoformat(re.sub(r" ?(UTC|GMT)$", "Z", text))
    if match := _YEAR_LAST.fullmatch(text):
        first, _, second, year, clock = match.groups()
        day, month = (first, second) if day_first else (second, first)
        text = f"{year if len(year) == 4 else '20' + year} {month} {day}{clock}"
    text = re.sub(r"(?i)\b([ap])\. ?m\.", r"\1m", text)
    text = re.sub(r"[\s,./:年月日]+|(?<!:\d\d)(?<! )-", " ", text).strip()  # a zone's sign stays
    for layout in (date + clock for date in _DATES for clock in _CLOCKS):
        with suppress(ValueError):
            return datetime.strptime(text, layout)
    raise ValueError(f"time {cell!r} is not a date. Write it as in 2026-03-07 14:30.")


def seconds(time: datetime) -> float:
    """For sorting and subtracting. A time without a zone counts as UTC."""
    return (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()


def axis_in_path(path: str) -> str:
    """The direction or the end of a machine that a file or its folder is named after, if any.

    That is a word such as ``x``, ``2H``, ``axial``, ``NDE`` or ``ch3``.
    """
    tail = re.split(r"[/\\]", without_dates(path))[-2:]
    return " ".join(_AXIS.findall("/".join(tail).lower()))
