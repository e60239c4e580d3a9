"""Read LabVIEW measurement (LVM) files, and spreadsheets saved from them.

Such a file is a series of segments, each a header and some rows. The rows of all segments are read
as one table, and the headers show whether each segment begins where the one before it ended.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import groupby, pairwise

import numpy as np

from .._channel import Channel
from .._columns import mark_signals
from .._input import SKIP_ROWS, Input, decoded, truncated
from .._labels import (
    Rate,
    is_named,
    known_axis_unit,
    rate_from_printed_step,
    seconds_in,
    split_unit,
)
from .._text import (
    Kind,
    Layout,
    RowStore,
    StampReader,
    as_bytes,
    blocks_of,
    find_kinds,
    is_number,
    is_stamp,
    is_value,
    read_text,
    split,
)
from . import LVM_HEADINGS

_TAG = re.compile(r'"?(\*\*\*|(?!nan\b|inf\b)[^\W\d])', re.I)


@dataclass
class Segment:
    """The header above a run of rows."""

    line: int
    first_row: int
    tags: dict[str, list[str]] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return self.tags.get("x_value", [])

    def tag(self, name: str, column: int) -> str:
        """Return what a tag says about a column, or else about the one to its left."""
        cells = self.tags.get(name, []) + [""] * (column + 1)
        return cells[column] or (cells[column - 1] if column > 1 else "")

    def number(self, name: str, column: int) -> Decimal | None:
        text = self.tag(name, column).replace(",", ".")
        pattern = r"[-+]?(\d{1,30}|\d{0,30}\.\d{1,30})([eE][-+]?\d\d?)?"
        return Decimal(text) if re.fullmatch(pattern, text) else None


def _read_segments(file: Input) -> tuple[RowStore, list[Segment]]:
    """Return the rows of all segments, and their headers. The first includes the file's header."""
    headings = re.search(LVM_HEADINGS, next(decoded(file.file)))
    delimiter = headings[1] if headings else "\t"
    segments, table = [Segment(1, 0)], None
    for number, is_header, lines in _runs(file):
        if is_header:
            if table and table.n_rows > segments[-1].first_row:
                segments.append(Segment(number, table.n_rows))
            rows = (split(line, delimiter) for line in lines)
            segments[-1].tags |= {cells[0].lower(): cells for cells in rows}
        elif segments[0].names and any(re.search(r"\d", line) for line in lines):
            _check_same_channels(segments[0], segments[-1])
            table = table or RowStore(_layout(segments[0], lines, delimiter), file.scratch)
            table.add(number, lines)
    if table is None:
        raise truncated("LVM", "it has a header but no samples")
    if segments[-1].first_row == table.n_rows:
        raise truncated("LVM", f"no samples follow the text at line {segments[-1].line}")
    return table, segments


def _runs(file: Input) -> Iterator[tuple[int, bool, list[str]]]:
    """Yield runs of header lines and runs of rows, each with its first line's number."""
    number = 1
    for block in _without_special_blocks(blocks_of(decoded(file.file))):
        has_tags = any(map(_TAG.match, {line[:4] for line in block}))
        runs = groupby(block, lambda line: bool(_TAG.match(line))) if has_tags else [(False, block)]
        for is_header, group in runs:
            lines = list(group)
            yield number, is_header, lines
            number += len(lines)


def _without_special_blocks(blocks: Iterator[list[str]]) -> Iterator[list[str]]:
    """Blank the lines in which a program keeps data of its own."""
    special = False
    for lines in blocks:
        if special or "***Start_Special***" in "".join(lines):
            for index, line in enumerate(lines):
                if special or "***Start_Special***" in line:
                    lines[index], special = "", "***End_Special***" not in line
        yield lines


def _check_same_channels(first: Segment, segment: Segment) -> None:
    if list(filter(None, segment.names)) != list(filter(None, first.names)):
        raise ValueError(
            f"line {segment.line} has text among the rows of numbers, and no header with the same "
            f"channels follows. Correct the line, or to read the rows below it, pass {SKIP_ROWS}."
        )


def _layout(segment: Segment, lines: list[str], delimiter: str) -> Layout:
    if delimiter == "," and segment.tags.get("decimal_separator", [])[1:3] == ["", ""]:
        raise ValueError("commas both separate columns and mark decimals. Save it with tabs.")
    rows = [cells for line in lines[:200] if any(map(is_value, cells := split(line, delimiter)))]
    kinds = [
        Kind.TEXT if is_named(name, "comment") else kind
        for name, kind in zip(segment.names, find_kinds(rows or [[""]]), strict=False)
    ]
    counts = {cell for cell in segment.tags.get("samples", []) if is_number(cell)}
    layout = Layout(delimiter, tuple(kinds), ragged=len(counts - {"0"}) > 1)
    if not layout.used:
        raise ValueError("the rows below the header hold no numbers. Export the file again.")
    return layout


def read_lvm(file: Input) -> list[Channel]:
    """Read all segments as one recording; or as plain text, if the user says how."""
    if file.options.skip_rows:
        return read_text(file)
    table, segments = _read_segments(file)
    first = segments[0]
    columns = table.channels(first.names, [""] * len(first.names))
    axes = {i: column for i, column in columns.items() if is_named(first.names[i], "x value")}
    signals = {i: column for i, column in columns.items() if i not in axes}
    for position, signal in signals.items():
        dimension, unit = split_unit(first.tag("x_dimension", position))
        signal.axis_unit = known_axis_unit([unit, first.tag("x_unit_label", position), dimension])
        signal.rates = _rates(first, position, signal.axis_unit)
        _check_count(signal, segments, position, table.n_rows)
        own = [axes[i] for i in axes if i < position][-1:]
        signal.axes = [axis for axis in own if len(axis) == len(signal)]
        for axis in signal.axes:
            axis.unit = signal.axis_unit or ("s" if signal.rates else "")
        _check_continuity(signal, segments, position)
    unread = [i + 1 for i in table.unread - axes.keys() if i < len(first.names) - 1]
    file.notes += [f"column {i} has values in few rows, and is left out." for i in unread]
    # A time that was saved as a channel times those that have no Delta_X.
    x_values = {signal: signal.axes for signal in signals.values()}
    channels = mark_signals(list(signals.values()))
    for channel in channels:
        if channel.rates or not channel.axes:
            channel.axes = x_values.get(channel, [])
    return channels


def _rates(segment: Segment, column: int, unit: str) -> list[Rate]:
    step = segment.number("delta_x", column)
    if step is None or step <= 0 or step == 1:  # LabVIEW writes 1 when it has no time base
        return []
    seconds = seconds_in(unit or "s")
    return [rate_from_printed_step(step, seconds, f"Delta_X = {step}")] if seconds else []


def _check_count(signal: Channel, segments: list[Segment], column: int, n_rows: int) -> None:
    """Compare the samples with the header's count. One header may serve many equal blocks."""
    last = segments[-1]
    stated = int(last.number("samples", column) or 0)
    found = len(signal) - last.first_row
    if found < stated:
        evidence = f"{signal.name!r} has {found} of the {stated} samples that the header states"
        raise truncated("LVM", f"{evidence}, and ends at {signal.locate(n_rows - 1)}")
    if stated and found % stated:
        signal.notes.append(
            f"the file may be truncated: its {found} rows are no multiple of the {stated} "
            "samples that the header states."
        )


def _check_continuity(signal: Channel, segments: list[Segment], column: int) -> None:
    """Check that each segment begins where the one before it ends, and at the same rate."""
    for before, after in pairwise(segments):
        if after.number("delta_x", column) != before.number("delta_x", column):
            signal.time_flaw = f"changes its Delta_X in the segment at line {after.line}"
            return
    breaks = [b for a, b in pairwise(segments) if not _follows(a, b, column, signal.rates)]
    if not breaks:  # then X values that start again in each segment mean nothing
        starts = [segment.first_row for segment in segments[1:]]
        signal.axes = [axis for axis in signal.axes if not _restarts(axis, starts)]
    elif not signal.axes and signal.rates:
        signal.time_flaw = (
            f"has a gap: the segment at line {breaks[0].line} does not begin where the one before "
            "it ends"
        )


def _restarts(axis: Channel, starts: list[int]) -> bool:
    starts = [start for start in starts if start < len(axis)]
    return bool(starts) and bool(np.all(axis.samples.load()[starts] == axis.samples.head[0]))


def _follows(before: Segment, after: Segment, column: int, rates: list[Rate]) -> bool:
    """Tell whether X0 or the time of day moves on by the length of the earlier segment."""
    if not rates:
        return False
    count = int(before.number("samples", column) or after.first_row - before.first_row)
    shortest, longest = (count - 0.5) / rates[0].high, (count + 0.5) / rates[0].low
    advances = []
    start, end = before.number("x0", column), after.number("x0", column)
    if start is not None and end is not None:
        advances.append(float(end - start))
    times = before.tag("time", column), after.tag("time", column)
    if all(map(is_stamp, times)):
        advances.append((np.diff(StampReader().read(as_bytes(list(times))))[0]) % 86400)
    return any(shortest <= advance <= longest for advance in advances)
