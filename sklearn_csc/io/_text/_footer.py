"""Find where the rows of a text table end: above settings, summaries and a row cut short."""

import re
from collections import Counter
from itertools import pairwise

import numpy as np

from ._cells import (
    decimal_mark,
    is_comment,
    is_number,
    is_stamp,
    is_value,
    is_word,
    split,
    to_number,
)
from ._dialect import SAMPLED_ROWS, Kind, Layout
from ._rows import is_text

_MOST_SUMMARIES = 10  # rows of numbers that a footer may hold
_LEAST_ROWS = 20  # above a summary; in a shorter table nothing tells it from the samples
_SUMMARY = re.compile(
    r"(rms|mean|average|avg|median|max|min|maximum|minimum|std|stdev|sd|sum|total|peak|count"
    r"|variance|kurtosis|crest|mittelwert|summe)\b",
    re.I,
)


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
    has_fewer = (
        len(above) >= _LEAST_ROWS and len(decimals) == 1 and _decimals(last[final]) < min(decimals)
    )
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
