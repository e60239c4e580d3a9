"""Read a whole table: the text above it, its rows, and the text beside and below them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, repeat

import numpy as np

from .._channel import Channel
from .._input import Scratch
from .._labels import seconds_in, split_unit
from .._options import Options
from .._samples import Samples
from ._cells import is_number, join_quoted, split
from ._dialect import SAMPLED_ROWS, Kind, Layout, find_layout, typical_rows, with_first_rows
from ._first_row import first_row
from ._footer import end_of_rows
from ._header import names_and_units
from ._left_out import columns_left_out, empty_rows, numbers_above, numbers_in_text
from ._logs import find_log, is_headed_table
from ._rows import Rows
from ._settings import Settings, read_settings

Numbered = list[tuple[int, str]]
_MOST_FOOTER = 1000  # lines


@dataclass(frozen=True)
class Table:
    """The columns of a table, and the settings around it."""

    columns: list[Channel]
    settings: Settings


def read_table(blocks: Iterator[list[str]], scratch: Scratch, options: Options) -> Table:
    """Read blocks of lines, of which the very last is empty unless it was cut short."""
    skipped = options.skip_rows or 0
    head, blocks = _head(blocks, skipped)
    head, typical = join_quoted(head), typical_rows(head)
    log = None if options.delimiter else find_log(typical)
    if log and is_headed_table(head, typical):
        log = None
    if log:
        head, blocks = log.as_rows(head), map(log.as_rows, blocks)
    layout = find_layout([""] * min(skipped, 10**5) + head, "\t" if log else options.delimiter)
    start = first_row(head, layout)
    first_rows = head[start : start + SAMPLED_ROWS]
    names, units = names_and_units(head[:start], layout)
    if log:
        names = log.names if any(log.names) else names
        units = log.units if any(log.units) else units
    layout = with_first_rows(layout, first_rows, names)
    names, units = (cells + [""] * len(layout.kinds) for cells in (names, units))
    for position, cell in enumerate(split(head[start], layout.delimiter)[1 : len(layout.kinds)]):
        if seconds_in(cell) and position in layout.used:  # rows such as "0.5 ms  1.25"
            units[position] = split_unit(names[position])[1] or cell

    rows = Rows(layout, scratch)
    above = list(enumerate(head[:start], skipped + 1))
    beside = _beside(first_rows, skipped + start + 1, layout)
    below, notes = _add_rows(rows, chain([head[start:]], blocks), skipped + start + 1, layout)
    columns = list(rows.channels(names, units).values())
    notes += numbers_above(above, layout) + columns_left_out(rows, names, layout, bool(beside))
    notes += numbers_in_text(first_rows, names, layout)
    doubt = empty_rows(rows)
    for column in columns:
        column.notes += notes
        column.untimed_note = doubt
    settings = read_settings(above + beside + rows.comments + below, layout)
    return Table(_join_clock_columns(columns), settings)


def _head(blocks: Iterator[list[str]], skipped: int) -> tuple[list[str], Iterator[list[str]]]:
    """Return the first thousands of lines after the `skipped` ones, and the blocks that follow."""
    head: list[str] = []
    for block in blocks:
        head, skipped = head + block[skipped:], max(skipped - len(block), 0)
        if len(head) > 20 * SAMPLED_ROWS or sum(map(len, head)) > 2**21:
            break
    return head, blocks


def _add_rows(
    rows: Rows, blocks: Iterator[list[str]], number: int, layout: Layout
) -> tuple[Numbered, list[str]]:
    """Add all lines up to the footer. Return the footer, and a warning if it is notable."""
    held: list[str] = []
    for block in blocks:
        held += block
        if (count := len(held) - _MOST_FOOTER) > 0:
            rows.add(number, held[:count])
            number, held = number + count, held[count:]
    held = join_quoted(held)
    end, reason = end_of_rows(held, layout)
    rows.add(number, held[:end])
    footer = [(n, line) for n, line in enumerate(held[end:], number + end) if line.strip()]
    if not reason:
        return footer, []
    number, line = next(((n, line) for n, line in footer if re.search(r"\w", line)), footer[0])
    return footer, [
        f"the text from line {number} on, {line.strip()[:60]!r}, is {reason}, and is left out."
    ]


def _beside(first_rows: list[str], number: int, layout: Layout) -> Numbered:
    """Return the settings that stand in columns which most rows leave empty."""
    found = []
    for row, line in enumerate(first_rows, number):
        cells = split(line, layout.delimiter)
        kinds = zip(cells, chain(layout.kinds, repeat(Kind.EMPTY)), strict=False)
        aside = [cell for cell, kind in kinds if cell and kind is Kind.EMPTY]
        has_key = len(aside) > 1 and not is_number(aside[0])
        if has_key or re.search("[:=]", "".join(aside)):
            found.append((row, (layout.delimiter or " ").join(aside)))
    return found


def _join_clock_columns(columns: list[Channel]) -> list[Channel]:
    """Make one axis of leading columns of hours, minutes, seconds and microseconds."""
    parts = [column.samples for column in columns[:4]]
    if len(columns) <= 4 or len(set(map(len, parts))) > 1 or len(parts[0]) < 2:
        return columns
    head, sizes = np.array([part.head for part in parts]).T, np.array([3600, 60, 1, 1e-6])
    if not np.all((head >= 0) & (head < (24, 60, 60, 1e6 + 1)) & (head % 1 == 0)):
        return columns
    if np.mean(np.diff(head @ sizes) > 0) < 0.9:
        return columns

    def blocks() -> Iterator[np.ndarray]:
        places = [part.column for part in parts]
        return (block[:, places] @ sizes for block in parts[0].source.blocks(len(parts[0])))

    clock = Samples.of(blocks, len(parts[0]))
    return [replace(columns[0], name="time stamp", samples=clock, unit="s"), *columns[4:]]
