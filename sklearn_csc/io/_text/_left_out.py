"""Warnings about the numbers in a text file that are not read as samples."""

import re

import numpy as np

from .._loading import MOST_MISSING
from .._options import SKIP_ROWS
from ._cells import is_date, is_number, split
from ._dialect import Kind, Layout
from ._rows import Rows


def numbers_above(above: list[tuple[int, str]], layout: Layout) -> list[str]:
    """Warn of a line of numbers that may be a row, as when a capture begins within one."""
    *before, (number, line) = [(0, ""), *(each for each in above if each[1].strip())]
    cells = split(line, layout.delimiter)
    is_under_keys = before and re.search(r"[^\W\d]\W*+$", before[-1][1])
    is_part = number and len(cells) <= layout.used[-1] and all(map(is_number, filter(None, cells)))
    if is_under_keys or not is_part or not any(cells):
        return []
    return [
        f"line {number}, {line.strip()[:60]!r}, is no full row, and is left out. Pass {SKIP_ROWS} "
        "to confirm that."
    ]


def empty_rows(rows: Rows) -> str:
    """Warn of stray empty rows, which may be missing samples. Many, or regular ones, are layout."""
    comments = [number for number, _ in rows.comments]
    found, last = np.empty(0), np.nan
    for numbers in rows.line_numbers().blocks():
        skipped = numbers[np.diff(numbers, prepend=last) > 1] - 1
        found, last = np.r_[found, np.setdiff1d(skipped, comments)], numbers[-1]
        if len(found) > MOST_MISSING * rows.n_rows:
            return ""
    if not len(found) or (len(found) > 2 and not np.ptp(np.diff(found))):
        return ""
    return (
        f"line {found[0]:.0f} is empty. Such lines ({len(found)} in all) are passed over; where "
        "one stands for a missing sample, write NaN in it."
    )


def columns_left_out(rows: Rows, names: list[str], layout: Layout, has_settings: bool) -> list[str]:
    """Warn of named columns without numbers, and of marks and extra fields."""
    named = {position: name for position, name in enumerate(names) if name}
    sparse = [i for i in sorted(rows.unread) if i in named or not has_settings]
    notes = [
        f"column {name!r} has no numbers and is left out."
        for i, name in named.items()
        if i not in sparse
        and (i >= len(layout.kinds) or layout.kinds[i] is Kind.EMPTY)
        and not re.match("x.value|comment|note|remark|marker|event", name, re.I)
    ]
    if sparse:
        listed = ", ".join(repr(named[i]) if i in named else str(i + 1) for i in sparse[:20])
        which = f"columns {listed} have" if sparse[1:] else f"column {listed} has"
        notes.append(f"{which} values in only a few rows, which are left out.")
    return notes


def numbers_in_text(first_rows: list[str], names: list[str], layout: Layout) -> list[str]:
    """Warn of a column of text that may be a channel, as its numbers change from row to row."""
    positions = [position for position, kind in enumerate(layout.kinds) if kind is Kind.TEXT]
    rows = [split(line, layout.delimiter) for line in first_rows[:20]] if positions else []
    notes = []
    for position in positions:
        cells = [row[position] for row in rows if position < len(row)]
        numbers = (cell for cell in cells if re.search(r"\d[.,]\d|(^\W*|\s)[-+]?\d+\b", cell))
        if 4 * len({cell for cell in numbers if not is_date(cell)}) > max(len(rows), 4):
            notes.append(
                f"column {repr(names[position]) if names[position] else position + 1} holds text "
                f"such as {cells[0][:40]!r}, and is left out."
            )
    return notes
