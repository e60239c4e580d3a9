"""Turn the lines of a serial log, such as ``10:00:00.010 -> X:0.25 Y:-0.5``, into a table."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from .._keys import may_be_key
from .._labels import is_unit
from ._cells import DATE, STAMP, is_stamp, is_value, is_word, split

_TIME = re.sub(r"\(\?P<\w+>", "(?:", STAMP.pattern) + f"|{DATE}"
_POINT = r"[-+]?(?:\d++(?:\.\d*+)?|\.\d++)(?:e[-+]?\d++)?|nan\b"
_COMMA = r"[-+]?\d++(?:,\d++)?(?:e[-+]?\d++)?"
_ONE_A_LINE = rf"(?i)\W*+([^\W\d][\w .]{{0,40}}?) *+[:=]\s*+({_POINT}) *+[^\s\d]*+\d? *"
_MOST_ROWS, _LONGEST = 40, 1000  # that are judged, and their characters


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
        cells = ["time"] * bool(stamped) + re.split(
            "[,;\t]", line[stamped.end() if stamped else 0 :]
        )
        if any(self.names) or any(re.match(r"\W*\d", cell) for cell in cells):
            return line
        missing = len(self.names) - len(cells)  # a heading for the monitor's stamps
        return (
            "\t".join([""] * missing + cells)
            if 0 <= missing <= 1 < len(cells) - bool(stamped)
            else line
        )


def find_log(rows: list[str]) -> Log | None:
    """Return the pattern of some typical lines, if more than delimiters stand between values."""
    rows = [row for row in rows[-_MOST_ROWS:] if len(row) < _LONGEST]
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
        may_have_commas = (
            len(numbers) > 1 and "," not in texts and not re.search(r"\.\d", "".join(texts))
        )
        if count > 0.6 * len(rows) and (
            number is _POINT or (may_have_commas and any("," in one for one in numbers))
        ):
            return _log(texts, values, number) if _is_log(texts, values) else None
    return None


def is_headed_table(top: list[str], rows: list[str]) -> bool:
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
    if not values:
        return False
    marked = [_name(before) or _unit(after) for before, after in pairwise(texts)]
    is_led_in = (texts[0] in ("(", "[") or _name(texts[0])) and len(values) > 1
    has_own_stamp = (
        is_stamp(values[0])
        and len(values) > 1
        and (
            bool(re.search(r"[:>\]]", texts[1]))
            or (not texts[1] and set(texts[2:-1]) == {","} and "." in values[1])
        )
    )
    return bool(is_led_in) or has_own_stamp or 2 * sum(map(bool, marked)) > len(values)


def _log(texts: tuple[str, ...], values: list[str], number: str) -> Log:
    pattern = ""
    for text, value in zip(texts, [*values, ""], strict=True):
        pattern += r"\s*+" + "".join(rf"{re.escape(word)}\s*+" for word in text.split())
        if value:
            pattern += f"({number})" if re.fullmatch(number, value, re.I) else f"({_TIME})"
    units = [_unit(text) for text in texts[1:]]
    names = [
        _name(text.removeprefix(unit)) for text, unit in zip(texts[:-1], ["", *units], strict=False)
    ]
    return Log(re.compile(pattern, re.I), _shared(names), units)


def _shared(names: list[str]) -> list[str]:
    """Number the values that follow one label, as in ``Acc: 0.1, 0.2, 0.3``."""
    starts = [place for place, name in enumerate(names) if name]
    for start, end in pairwise([*starts, len(names)]):
        if end - start > 1:
            names[start:end] = [f"{names[start]}[{index}]" for index in range(end - start)]
    return names


def _unit(text: str) -> str:
    """Return the unit that the text after a value begins with."""
    match = re.match(r"[^\s,;|:=\])}\"]++(?! ?[:=])", text)
    return match[0] if match and is_unit(match[0]) and match[0] != "-" else ""


def _name(text: str) -> str:
    """Return the label that the text before a value ends with."""
    match = re.search(r"([^\W\d][^,;|:=\"'{>]*?)[\"']? ?[:=] ?[\"']?$", text)
    return match[1] if match else ""
