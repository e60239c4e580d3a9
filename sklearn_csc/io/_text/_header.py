"""Read the text around a table: where its rows begin, its names and units, and its settings.

Settings are lines such as ``Sample rate: 25.6 kHz``. Only those that give a sampling rate, a time
step or the unit of time are used, and they may stand above, beside or below the rows.
"""

import re
from dataclasses import replace
from decimal import Decimal, InvalidOperation
from itertools import compress, pairwise

from .. import _limits
from .._input import FS
from .._labels import (
    AXIS_UNIT_NAME,
    LOOSE_STEP_NAME,
    RATE_NAME,
    RATE_OR_STEP,
    STEP_NAME,
    Rate,
    half_digit,
    hertz_in,
    is_named,
    is_unit,
    known_axis_unit,
    names_time,
    rate_from_printed_step,
    seconds_in,
    stated_rate,
    without_unit,
)
from ._cells import (
    decimal_mark,
    is_comment,
    is_date,
    is_missing,
    is_number,
    is_stamp,
    is_value,
    split,
    to_number,
)
from ._layout import Kind, Layout, NoRowsError
from ._rows import is_text

_LONGER_TABLE = 40  # lines

# A comment mark before the names, or a word that announces them.
_LEAD_IN = re.compile(
    r'^\s*+[#%;]*+ *+(columns|headers|fields)[:,] *|^\s*+[#%]++ *+(?=[^\W\d]|[\[("])', re.I
)
_NO_HEADING = "(begin )?data|end of header"
_NAMES_KEY = r"(channel|trace|signal) ?(name|title|label)s?|names?"
_UNITS_KEY = r"([yv]|vertical)? ?units?"
_MOST_LINES = 200  # of the preamble that are searched
_MOST_BETWEEN = 6  # lines from the names down to the rows

_KEY = re.compile(
    rf"(?<![^\W_])(?:(?P<rate>{RATE_NAME})|{STEP_NAME}|(?P<loose>{LOOSE_STEP_NAME}))"
    r"(?: ?[(\[](?P<unit>[^)\]]{0,20})[)\]]|(?: in | |/)(?P<bare_unit>[^\W\d]{1,20}(?:/s)?))?"
    r"(?P<gap>[\s:=,;|\"]++)\+?(?=[.\d])",
    re.I,
)
_AXIS_UNIT = re.compile(
    rf"(?:(?<![^\W_])(?:{AXIS_UNIT_NAME})[\s:=,;|\"\[(]++|^\W*+(?:time|zeit)(?: is)? in )"
    r"(?P<unit>[^\W\d]++(?!/)|°)",
    re.I,
)
_VALUE = re.compile(
    r"(?P<number>\d{1,3}(?:[ '\xa0\u202f]\d{3})+(?!\d)"
    r"|(?:\d{1,3}(?:[.,]\d{3})+(?!\d)|\d*)(?:[.,]\d+)?(?:e[-+]?\d+)?)"
    r"[\s\",;\[(]*(?P<unit>(?:1/|[^\W\d])[\w/]*+(?![\w ]*[:=]))?",
    re.I,
)
_LONGEST = 2000  # characters of a line that are searched


def first_row(lines: list[str], layout: Layout) -> int:
    """Return the index of the first line of samples, even if that line is damaged."""
    filled = list(compress(range(len(lines)), map(str.strip, lines)))
    for place, index in enumerate(filled):
        above = lines[filled[place - 1]] if place else ""
        if not _is_row(lines[index], above, layout):
            continue
        ahead = [lines[each] for each in filled[place : place + _LONGER_TABLE]]
        is_alone = len(ahead) > 1 and not _is_row(ahead[1], ahead[0], layout)
        is_setting = is_alone and above.strip().endswith(":")
        is_header = _is_numbered_header(ahead[:6], layout)
        if not (is_setting or is_header or _text_follows(ahead, layout)):
            return index
    raise NoRowsError


def _text_follows(lines: list[str], layout: Layout) -> bool:
    """Tell whether what seems a first row is still in the preamble of a longer table."""
    rows = [split(line, layout.delimiter) for line in lines[1:4] if not is_comment(line)]
    return len(lines) == _LONGER_TABLE and any(any(row) and is_text(row, layout) for row in rows)


def _is_row(line: str, above: str, layout: Layout) -> bool:
    cells = split(line, layout.delimiter)
    has_key = cells[0].endswith(":") or is_named(cells[0], RATE_OR_STEP)
    if is_comment(line) or (has_key and (0 in layout.used or len(layout.used) == 1)):
        return False
    if len(cells) <= layout.used[-1]:  # short of cells: a row only right below a full header
        is_header = len(split(above, layout.delimiter)) == len(layout.kinds)
        return is_header and all(map(is_value, cells))
    used = [cells[i] for i in layout.used if cells[i].strip("-")]
    if not used or re.match(r"[^\W\d][^=]*=", used[0]):
        return False
    is_timed = any(is_stamp(cells[i]) for i in layout.used if layout.kinds[i] is Kind.STAMP)
    if not is_timed and not any(map(is_number, used)):
        return all(is_missing(c) or _is_garbled(c) for c in used)
    return all(is_value(c) or is_missing(c) or re.search(r"\b\d", c) for c in used)


def _is_garbled(cell: str) -> bool:
    """Tell whether a cell is digits and signs, but no date or time of day."""
    parts = cell.split()
    has_date = any(is_date(part) or is_stamp(part) for part in parts)
    return re.fullmatch(r"\W*+\d[\W\d]*+", cell) is not None and not has_date


def _is_numbered_header(lines: list[str], layout: Layout) -> bool:
    """Tell whether the first line is ``0,1,2`` or ``,0,1``, as pandas heads unnamed columns."""
    first, *rows = (split(line, layout.delimiter) for line in lines)
    labels = first[1:] if first[0] == "" else first
    if len(first) < 2 or labels != [str(number) for number in range(len(labels))]:
        return False
    if first[0] == "":
        return layout.kinds[0] is not Kind.EMPTY
    rows = [row for row in rows if row and is_number(row[0])]
    times = [0.0, *(to_number(row[0], decimal_mark(row[0]) or ".") for row in rows)]
    has_fractions = any(re.search("[.,]", cell) for row in rows for cell in row)
    return has_fractions and times != sorted(set(times))  # else it is the sample at time 0


def names_and_units(preamble: list[str], layout: Layout) -> tuple[list[str], list[str]]:
    """Return each column's name and unit, empty where the lines above the rows give none."""
    lines = [line for line in preamble[-_MOST_LINES:] if re.search(r"\w", line)]
    lines = [line for line in lines if not is_named(line, _NO_HEADING)]
    blank = [""] * len(layout.kinds)
    for key, line in pairwise(lines):
        if is_named(key, "channel names?") and (listed := _header_cells(line, layout)):
            return listed, blank
    names, units = (_keyed_row(lines, key, layout) for key in (_NAMES_KEY, _UNITS_KEY))
    for place in reversed(range(len(lines))[-_MOST_BETWEEN:]):
        last = _header_cells(lines[place], layout)
        if last is None or (0 in layout.used and is_named(last[0], f"{_NAMES_KEY}|{_UNITS_KEY}")):
            continue
        if place < len(lines) - 1:  # settings stand between it and the rows
            is_told_from_title = len(layout.used) > 1 or _states_rate(lines[-1])
            if not (is_told_from_title and all(last[i] for i in layout.used)):
                continue
            below = split(lines[place + 1], layout.delimiter)
            if any(map(is_number, below[layout.used[-1] + 1 :])):
                last = last[: layout.used[-1] + 1]  # the others head settings
            elif all(map(is_value, filter(None, below))):
                continue  # all head settings
        if names and 0 not in layout.used and last[0]:  # one more row that begins with its key
            break
        above = _header_cells(lines[place - 1], layout) if place else None
        if above and _are_units(last):
            return above, last
        return names if names and place < len(lines) - 1 else last, units or blank
    return names or blank, units or blank


def _keyed_row(lines: list[str], key: str, layout: Layout) -> list[str] | None:
    """Return the cells of a row such as ``Unit,g,g``, whose key stands above the time column."""
    for line in reversed(lines):
        first, *others = split(line, layout.delimiter) or [""]
        if is_named(first, key) and layout.used[-1] <= len(others) and any(others):
            cells = others if len(others) > layout.used[-1] and all(others) else ["", *others]
            return cells + [""] * (len(layout.kinds) - len(cells))
    return None


def _header_cells(line: str, layout: Layout) -> list[str] | None:
    """Return a line's cells if it can label the columns, padded to their number."""
    line, width = _LEAD_IN.sub("", line), len(layout.kinds)
    for cells in _ways_to_split(line, layout.delimiter):
        _limits.CHANNELS.check(len(cells))
        if len(cells) == width - 1 > 1 and layout.delimiter and '"' in line:
            cells = ["", *cells]  # R leaves out the heading of its row numbers
        if len(cells) <= layout.used[-1] or (layout.delimiter is None and len(cells) != width):
            continue
        while len(cells) > layout.used[-1] + 1 and (not cells[-1] or "=" in cells[-1]):
            cells = cells[:-1]  # settings after the names
        if not _is_setting(cells, layout):
            return cells + [""] * (width - len(cells))
    return None


def _ways_to_split(line: str, delimiter: str | None) -> list[list[str]]:
    if delimiter:
        return [split(line, delimiter)]
    with_units = re.findall(r"[^\s(\[]++(?:\s*+[(\[][^)\]]{0,40}[)\]])?", line)
    return [split(line, None), with_units, re.split(r"\t|\s{2,}", line.strip()), split(line, ",")]


def _is_setting(cells: list[str], layout: Layout) -> bool:
    """Tell whether cells are a title, or a key and its value, rather than labels."""
    filled = [cell for cell in cells if cell]
    if 2 * len(filled) < len(layout.used) or not filled:
        return True
    bare = [re.sub(r"[(\[][^()\[\]]*[)\]]", "", cell) for cell in filled]
    if _are_assignments(bare) or any(is_number(cell) for cell in cells[layout.used[-1] + 1 :]):
        return True
    if _states_rate(",".join(bare)) and not names_time(filled[0]) and "=" not in bare[0]:
        return True
    if len(cells) == 1:
        return is_value(cells[0]) or is_date(cells[0])
    if all(cell.isdecimal() and float(cell) <= len(cells) for cell in filled[1:]):  # numbered
        return len(set(filled[1:])) < len(filled[1:])
    return all(is_value(cell) or is_date(cell) for cell in filled[1:])


def _are_assignments(cells: list[str]) -> bool:
    """Tell ``gain=10,range=2`` or ``Site: Hall 3, north`` from headings like ``gain=10,y,z``."""
    if all(re.search(r"((?<!\d):|=)\s*+[-+.]?\d", cell) for cell in cells):
        return True
    marks = {1: r":\s|:$|=", 2: r":\s|[:=]$"}.get(len(cells), "[:=]$")
    return re.search(marks, cells[0]) is not None


def _are_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    units = list(filter(is_unit, filled))
    is_repeated = len(set(units)) < len(units)  # as names never are
    if not is_repeated and any(is_named(cell, "t") or names_time(cell) for cell in filled):
        return False
    is_letter = [re.fullmatch("[^gs]", cell) for cell in filled]
    if all(is_letter) and len(set(filled)) == len(filled) > 1:  # directions, such as H, V and A
        return False
    return 2 * len(units) >= len(filled)


def read_settings(lines: list[tuple[int, str]], layout: Layout) -> tuple[list[Rate], str]:
    """Return the rates and the unit of time in lines such as ``dt,0.001`` or ``X unit: ms``."""
    lines = [(number, line[:_LONGEST].replace("_", " ")) for number, line in lines if line.strip()]
    lines = _with_values_from_below(lines, layout.delimiter or ",")
    units = (match["unit"] for _, line in lines for match in _AXIS_UNIT.finditer(line))
    axis_unit = known_axis_unit(units)
    rates: dict[float, Rate] = {}
    for number, line in lines:
        for key in _KEY.finditer(line):
            source = f"{' '.join(line.split())[:60]!r} on line {number}"
            for text in _values(key, line[key.end() :], layout.delimiter):
                rate = _rate(key, text, layout, axis_unit, source)
                if rate and (rate.value not in rates or rates[rate.value].loose):
                    rates[rate.value] = rate
    return list(rates.values()), axis_unit


def _states_rate(line: str) -> bool:
    """Tell whether a line gives a rate or a time step."""
    return _KEY.search(line[:_LONGEST].replace("_", " ")) is not None


def _with_values_from_below(lines: list[tuple[int, str]], delimiter: str) -> list[tuple[int, str]]:
    """Add a line for each key whose value stands under it."""
    joined, keys = [], f"{RATE_NAME}|{STEP_NAME}|{LOOSE_STEP_NAME}|{AXIS_UNIT_NAME}"
    for (number, line), (_, below) in pairwise(lines):
        if line.rstrip().endswith(":"):
            joined.append((number, f"{line} {below}"))
        elif not _states_rate(line):
            pairs = zip(split(line, delimiter), split(below, delimiter), strict=False)
            joined += [(number, f"{key}: {value}") for key, value in pairs if is_named(key, keys)]
    return lines + joined


def _values(key: re.Match[str], rest: str, delimiter: str | None) -> list[str]:
    """Return the text after a key; or, if it is a row of the table, each number with its unit."""
    delimiter = delimiter or ","
    if delimiter not in key["gap"]:
        return [rest]
    first, *others = split(('"' if key["gap"].endswith('"') else "") + rest, delimiter)
    if others and (hertz_in(others[0]) or seconds_in(others[0])):
        return [f"{first} {others[0]}"]
    return [first, *others] if all(is_number(cell) for cell in others if cell) else [first]


def _rate(key: re.Match, text: str, layout: Layout, axis_unit: str, source: str) -> Rate | None:
    value = _VALUE.match(text)
    if value is None:
        return None
    unit = value["unit"] or key["unit"] or key["bare_unit"] or ""
    unit = "" if unit.lower() in ("of", "is") else unit
    if key["rate"]:
        unit = unit or ("Hz" if "hz" in key["rate"].lower() else "")
        return _stated(value["number"], unit, layout, source)
    unit, number = unit or axis_unit, _decimal(value["number"])
    size = seconds_in(unit) if unit else 1.0
    # LabVIEW writes 1 when it has no time base.
    if size is None or number is None or (number == 1 and size == 1 and not value["unit"]):
        return None
    if key["loose"] and float(number) * size >= 1:
        return None
    rate = rate_from_printed_step(number, size, source)
    rate = rate if unit else without_unit(rate, is_step=True)
    return replace(rate, loose=True) if key["loose"] else rate


def _stated(text: str, unit: str, layout: Layout, source: str) -> Rate | None:
    """Read a rate. In ``25.600 Hz`` the table's own decimal mark tells what the point means."""
    size = hertz_in(unit) if unit else 1.0
    grouped = re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}((?:\1\d{3})*(?:[.,]\d+)?)", text)
    is_ambiguous = False
    if grouped and size == 1:
        is_decimal_mark = (grouped[1] == ",") == (Kind.COMMA in layout.kinds)
        is_open = not layout.shows_decimals or (is_decimal_mark and len(text) < 7)
        is_ambiguous = is_open and not grouped[2]
        if len(text) < 7 if is_ambiguous else grouped[2] or not is_decimal_mark:
            text = text.replace(grouped[1], "")
    if size is None or (number := _decimal(text)) is None:
        return None
    rate = stated_rate(float(number) * size, source, half_digit(number) * size)
    if is_ambiguous:
        warning = (
            f"{source} is ambiguous, as the mark may separate decimals or thousands; using a "
            f"sampling rate of {rate.value:.10g} Hz. Pass {FS} to confirm or correct that."
        )
        return replace(rate, assumed=True, warning=warning)
    return rate if unit else without_unit(rate, is_step=False)


def _decimal(text: str) -> Decimal | None:
    try:
        number = Decimal(re.sub(r"[\s']", "", text).replace(",", "."))
    except InvalidOperation:
        return None
    return number if 1e-12 < number < 1e12 else None
