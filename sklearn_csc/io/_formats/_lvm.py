"""LabVIEW measurement files, and spreadsheets saved from them."""

from itertools import pairwise

import numpy as np

from .._channel import Channel
from .._input import Input
from .._labels import is_named, is_not_time, is_spectral, seconds_in, split_unit
from .._libraries import truncated
from .._rate import Rate, rate_from_printed_step
from .._text import is_stamp, time_of_day
from .._timebase import mark_signals
from ._delimited import read_text
from ._lvm_segments import Segment, read_segments


def read_lvm(file: Input) -> list[Channel]:
    """Read all segments as one recording; or as plain text, if the user says how."""
    if file.options.skip_rows:
        return read_text(file)
    table, segments = read_segments(file)
    first = segments[0]
    columns = table.channels(first.names, [""] * len(first.names))
    axes = {i: column for i, column in columns.items() if is_named(first.names[i], "x value")}
    signals = {i: column for i, column in columns.items() if i not in axes}
    for position, signal in signals.items():
        signal.axis_unit = _axis_unit(first, position)
        signal.rates = _rates(first, position, signal.axis_unit)
        _check_count(signal, segments, position, table.n_rows)
        own = [axes[i] for i in axes if i < position][-1:]
        signal.axes = [axis for axis in own if len(axis) == len(signal)]
        for axis in signal.axes:
            axis.unit = signal.axis_unit or ("s" if signal.rates else "")
        _check_continuity(signal, segments, position)
    for position in table.unread - axes.keys():
        note = f"column {position + 1} has values in few rows, and is left out."
        for signal in signals.values() if position < len(first.names) - 1 else ():
            signal.notes.append(note)
    return _with_time_channels(list(signals.values()))


def _with_time_channels(channels: list[Channel]) -> list[Channel]:
    """Mark a time that was saved as a channel, and let it time those with no Delta_X."""
    x_values = {channel: channel.axes for channel in channels}
    channels = mark_signals(channels)
    for channel in channels:
        if channel.rates or not channel.axes:
            channel.axes = x_values.get(channel, [])
    return channels


def _axis_unit(segment: Segment, column: int) -> str:
    dimension, unit = split_unit(segment.tag("x_dimension", column))
    labels = unit, segment.tag("x_unit_label", column), dimension
    return next(
        (one for one in labels if seconds_in(one) or is_not_time(one) or is_spectral(one)), ""
    )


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
        advances.append((time_of_day(times[1]) - time_of_day(times[0])) % 86400)
    return any(shortest <= advance <= longest for advance in advances)
