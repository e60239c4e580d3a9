"""Read a whole text table, and warn of any numbers in it that are not read as samples.

Most tables have one column for each channel. Saving a row vector gives a transposed table, with one
very long line for each channel, which is read a piece of a line at a time.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, groupby, islice, repeat
from operator import itemgetter

import numpy as np

from .. import _limits
from .._channel import Channel, Samples
from .._columns import mark_signals
from .._input import SKIP_ROWS, Input, ReadOptions, Scratch, decoded
from .._labels import seconds_in, split_unit
from .._loading import MOST_MISSING
from ._cells import blocks_of, is_comment, is_date, is_number, is_value, join_quoted, split
from ._header import first_row, names_and_units, read_settings
from ._layout import (
    SAMPLED_ROWS,
    Kind,
    Layout,
    find_delimiter,
    find_kinds,
    find_layout,
    find_log,
    typical_rows,
    with_first_rows,
)
from ._rows import RowStore, end_of_rows

_JSON = re.compile(r'\s*+(\[\s*+)*+\{\s*+"|\s*+(\[\s*+)++-?[\d.eE+-]++\s*+,')

Numbered = list[tuple[int, str]]
_MOST_FOOTER = 1000  # lines

_MOST_CHANNELS = (
    64  # a table with no more numbers in a line than this has one column for each channel
)
_MOST_PREAMBLE = 50  # lines
_START = 4096  # characters by which a line is judged


def read_text(file: Input) -> list[Channel]:
    """Read a table of numbers, with whatever titles, names, units and settings surround it."""
    start = next(decoded(file.file, 2**16))
    is_octave = start.startswith("# Created by Octave") and not file.options.skip_rows
    if is_octave and sum(piece.count("\n# name: ") for piece in decoded(file.file)) > 1:
        raise ValueError(  # they stand one below the other, with only comments between them
            "this is Octave's text format, with several variables. Save them with `save -v7`, or "
            f"to read the last one, pass {SKIP_ROWS}."
        )
    is_json = _JSON.match(start) and not re.match(r"\s*+.*[\]}],? *\n\s*[\[{]", start)
    with suppress(*[ValueError] if is_json else []):  # some JSON can be read as a table
        blocks = blocks_of(decoded(file.file))
        columns = _read_transposed(file) or read_table(blocks, file.scratch, file.options)
        if not is_json or not any(column.flaw for column in columns):
            return mark_signals(columns)
    raise ValueError(
        "this is a JSON document, which is not read. Save the samples as CSV, or as JSON Lines "
        "with one object for each sample."
    )


def read_table(
    blocks: Iterator[list[str]], scratch: Scratch, options: ReadOptions
) -> list[Channel]:
    """Read blocks of lines, of which the very last is empty unless it was cut short."""
    skipped = options.skip_rows or 0
    head, blocks = _head(blocks, skipped)
    head, typical = join_quoted(head), typical_rows(head)
    log = None if options.delimiter else find_log(typical, head)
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

    rows = RowStore(layout, scratch)
    above = list(enumerate(head[:start], skipped + 1))
    beside = _beside(first_rows, skipped + start + 1, layout)
    below, notes = _add_rows(rows, chain([head[start:]], blocks), skipped + start + 1, layout)
    columns = list(rows.channels(names, units).values())
    notes += _numbers_above(above, layout) + _columns_left_out(rows, names, layout, bool(beside))
    notes += _numbers_in_text(first_rows, names, layout)
    untimed_note = _empty_rows(rows)
    rates, unit = read_settings(above + beside + rows.comments + below, layout)
    for column in columns:
        column.notes, column.untimed_note = list(notes), untimed_note
        column.rates, column.axis_unit = rates, unit
    return _join_clock_columns(columns)


def _head(blocks: Iterator[list[str]], skipped: int) -> tuple[list[str], Iterator[list[str]]]:
    """Return the first thousands of lines after the `skipped` ones, and the blocks that follow."""
    head: list[str] = []
    for block in blocks:
        head, skipped = head + block[skipped:], max(skipped - len(block), 0)
        if len(head) > 20 * SAMPLED_ROWS or sum(map(len, head)) > 2**21:
            break
    return head, blocks


def _add_rows(
    rows: RowStore, blocks: Iterator[list[str]], number: int, layout: Layout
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
    where = f"from line {number} on, {line.strip()[:60]!r}"
    return footer, [f"the text {where}, is {reason}, and is left out."]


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


def _numbers_above(above: list[tuple[int, str]], layout: Layout) -> list[str]:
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


def _empty_rows(rows: RowStore) -> str:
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


def _columns_left_out(
    rows: RowStore, names: list[str], layout: Layout, has_settings: bool
) -> list[str]:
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


def _numbers_in_text(first_rows: list[str], names: list[str], layout: Layout) -> list[str]:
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


def _read_transposed(file: Input) -> list[Channel]:
    """Read a table that is wider than long, a piece of a line at a time. Else return nothing."""
    preamble: Numbered = []
    for first, start, rest in islice(_lines(file), _MOST_PREAMBLE):
        line = start[:_START].strip()
        if len(line) >= 2 * _MOST_CHANNELS and not is_comment(line):
            delimiter = find_delimiter([line], [line], file.options.delimiter)
            if sum(map(is_number, split(line, delimiter))) > _MOST_CHANNELS:
                break
        _limits.LINE.check(len(start) + sum(map(len, islice(rest, 2))), f"line {first}")
        preamble.append((first, line))
    else:
        return []
    columns = []
    for number, start, rest in _lines(file) if _is_wider_than_long(file, first, delimiter) else ():
        if number >= first and start.strip() and not is_comment(start):
            columns += _channel(number, _cells(chain([start], rest), delimiter, number), file)
    if len({len(column) for column in columns}) > 1:
        raise ValueError(
            "the file has one line per channel, but the lines differ in length: it may be "
            "truncated. Export it again, with one column per channel."
        )
    rates, unit = read_settings(preamble, Layout(delimiter, ()))
    return [replace(column, rates=rates, axis_unit=unit) for column in columns]


def _lines(file: Input) -> Iterator[tuple[int, str, Iterator[str]]]:
    """Yield each line's number, its start, and the pieces that follow."""

    def parts() -> Iterator[tuple[int, str]]:
        number = 1
        for piece in decoded(file.file):
            yield from enumerate(lines := piece.split("\n"), number)
            number += len(lines) - 1

    for number, group in groupby(parts(), itemgetter(0)):
        pieces = map(itemgetter(1), group)
        if number > (file.options.skip_rows or 0):
            yield number, "".join(islice(pieces, 2)), pieces


def _is_wider_than_long(file: Input, first: int, delimiter: str | None) -> bool:
    width = n_lines = 0
    for number, start, rest in _lines(file):
        length = 0
        for piece in chain([start], rest):
            _limits.CHANNEL_LINE.check(length := length + len(piece), f"line {number}")
            if number == first and width <= _limits.CHANNELS.most:
                width += piece.count(delimiter) if delimiter else len(piece.split())
        n_lines += number >= first and bool(start.strip()) and not is_comment(start)
        if number >= first and n_lines >= width + bool(delimiter):
            return False
        _limits.CHANNELS.check(n_lines)
    return True


def _cells(pieces: Iterator[str], delimiter: str | None, number: int) -> Iterator[list[str]]:
    """Yield a line's cells in blocks."""
    rest = ""
    for piece in pieces:
        text = rest + piece
        cut = text.rfind(delimiter) if delimiter else max(text.rfind(" "), text.rfind("\t"))
        if text.count('"', 0, max(cut, 0)) % 2:  # within quotes
            cut = text.rfind('"', 0, cut) - 1
        rest = text[max(cut, -1) + 1 :]
        _limits.LINE.check(len(rest), f"a cell of line {number}")
        if cut >= 0:
            yield split(text[:cut], delimiter)
    yield split(rest, delimiter) if rest.strip() else []


def _channel(number: int, blocks: Iterator[list[str]], file: Input) -> list[Channel]:
    """Read one line, which may begin with a name and a unit. A line of text gives nothing."""
    head = next(blocks)
    labels = [cell for cell in head[:2] if not is_value(cell) and not is_value(head[0])]
    head = head[len(labels) :]
    layout = Layout("\t", find_kinds([[cell] for cell in head[:SAMPLED_ROWS]] or [[""]]))
    if not layout.used:
        return []
    rows = RowStore(layout, file.scratch)
    for cells in chain([head], blocks):
        rows.add(rows.n_rows + 1, [cell or '""' for cell in cells] if "" in cells else cells)
    name, unit, *_ = [*labels, "", ""]
    (channel,) = rows.channels([name], [unit]).values()
    channel.flaw = channel.flaw.replace("at line", f"in line {number}, at value")
    channel.missing = channel.missing.replace("at line", f"in line {number}, at value")
    channel.locate = lambda index: f"line {number}, value {index + 1}"
    return [channel]
