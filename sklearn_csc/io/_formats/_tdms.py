"""National Instruments TDMS files."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from logging import LogRecord
from typing import Any

from .._channel import Channel
from .._input import Input
from .._labels import is_not_time, is_spectral, seconds_in
from .._libraries import guarded, parsing, require
from .._rate import Rate, rates_from_scalar
from .._samples import Samples
from .._timebase import mark_signals
from ._tdms_segments import Timing, read_timings

_MOST_SLIP = 0.01  # of a segment's duration: a computer's clock may be that far off


def read_tdms(file: Input) -> list[Channel]:
    """Read the numeric channels of all groups, with their scaling applied."""
    nptdms, scaling = require("nptdms", "TDMS"), require("nptdms.scaling", "TDMS")
    timings = read_timings(file.file, file.size)
    columns: list[Channel] = []
    logged = file.stack.enter_context(_log_taken_over())
    file.file.seek(0)
    # Given an open file, npTDMS does not consult an index file, which may be out of date.
    with parsing("TDMS"):
        root = nptdms.TdmsFile.open(file.file)
        for group in root.groups():
            for channel in group.channels():
                if len(channel) > 1 and channel.dtype.kind in "iufM":
                    levels = [channel.properties, group.properties, root.properties]
                    columns.append(column := _column(channel, group.name, levels))
                    _check_timing(column, timings.get(channel.path, []))
                    if (scale := _scale_type(levels)) and scaling.get_scaling(*levels) is None:
                        column.notes.append(
                            f"channel {column.name!r} has a scale of type {scale!r}, which cannot "
                            "be applied: its values are raw counts."
                        )
    for column in columns:
        column.notes += logged
    return mark_signals(columns)


@contextmanager
def _log_taken_over() -> Iterator[list[str]]:
    """Collect what npTDMS would print. Of a scale we warn ourselves, with the channel's name."""
    messages = []

    def keep(record: LogRecord) -> bool:
        if record.name != "nptdms.scaling":
            messages.append(f"npTDMS reports: {record.getMessage()}")
        return False

    printer = require("nptdms.log", "TDMS").log_manager.console_handler
    printer.addFilter(keep)
    try:
        yield messages
    finally:
        printer.removeFilter(keep)


def _column(channel: Any, group: str, levels: list[Mapping[str, object]]) -> Channel:
    blocks = guarded("TDMS", lambda: (chunk[:] for chunk in channel.data_chunks()))
    column = Channel(channel.name, Samples.of(blocks, len(channel)), (group,))
    column.unit = str(levels[0].get("unit_string", ""))
    unit, name = (str(levels[0].get(key, "")) for key in ("wf_xunit_string", "wf_xname"))
    is_other = not seconds_in(unit) and (is_not_time(name) or is_spectral(name))
    column.axis_unit = name if is_other else unit
    column.rates = next(filter(None, (_rates(level, column.axis_unit) for level in levels)), [])
    return column


def _rates(properties: Mapping[str, object], axis_unit: str) -> list[Rate]:
    """A waveform's increment is in seconds unless the file says otherwise."""
    return [
        rate
        for name, value in properties.items()
        for rate in rates_from_scalar(name, value, axis_unit or "s" * (name == "wf_increment"))
    ]


def _scale_type(levels: list[Mapping[str, object]]) -> str:
    """Name the scale that is still to be applied, if any. npTDMS only logs one it does not know."""
    unscaled = [
        level
        for level in levels
        if level.get("NI_Scaling_Status") != "scaled" and level.get("NI_Number_Of_Scales") != 0
    ]
    types = [
        str(level[key])
        for level in unscaled
        for key in level
        if re.fullmatch(r"NI_Scale\[\d+\]_Scale_Type", key)
    ]
    return ", ".join(types)


def _check_timing(column: Channel, timings: list[Timing]) -> None:
    """Check that each segment that restates the step or the start goes on from the last."""
    seconds, last = seconds_in(column.axis_unit) or 1, None
    for timing in timings:
        has_steps = last and timing.position and timing.step and last.step
        if last and has_steps and not math.isclose(timing.step, last.step, rel_tol=1e-6):
            column.time_flaw = (
                f"changes its rate at sample {timing.position}: wf_increment goes from "
                f"{last.step:.6g} to {timing.step:.6g}"
            )
            return
        start = timing.start + timing.offset * seconds
        if last and timing.position > last.position and timing.step not in (0, 1):
            if start == last.start + last.offset * seconds:
                continue  # the first segment's properties, written again
            duration = (timing.position - last.position) * timing.step * seconds
            slip = start - last.start - last.offset * seconds - duration
            where = f"the segment at sample {timing.position} begins {slip:+.6g} s off its time"
            if abs(slip) > max(_MOST_SLIP * duration, limit := 0.75 * timing.step * seconds + 2e-6):
                column.time_flaw = f"has a gap: {where}"
                return
            if abs(slip) > limit and not column.notes:
                column.notes.append(f"channel {column.name!r} may have a small gap: {where}.")
        last = timing
