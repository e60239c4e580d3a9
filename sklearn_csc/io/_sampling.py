"""Settle on one sampling rate from the file's headers, its time axes and the user's ``fs``.

Statements that agree to within their rounding give the most precise of them. A rate that rests on a
guess gives way to one that does not, and any other conflict is refused.
"""

from dataclasses import dataclass, field

import numpy as np

from ._channel import Channel
from ._input import CHANNEL, FS, IGNORE_TIME_BASE, ReadOptions
from ._labels import PLAUSIBLE, Rate, is_not_time, is_spectral, split_unit, stated_rate
from ._time_axis import AxisTiming, measure_axis

_MOST_LISTED = 10


@dataclass
class TimeBase:
    """A sampling rate (0 if unknown), the warnings that are due, and where rows were lost."""

    fs: float = 0.0
    notes: list[str] = field(default_factory=list)
    dropped: dict[Channel, np.ndarray] = field(default_factory=dict)


def shared_time_base(channels: list[Channel], options: ReadOptions) -> TimeBase:
    """Return the time base of channels that must have one length and one rate."""
    if options.ignore_time_base and options.fs is None:
        raise ValueError(f"the file's time base is ignored, so pass {FS} in Hz.")
    base, rates = _measure(channels, options)
    lengths = {one.name: len(one) + len(base.dropped.get(one, ())) for one in channels}
    if len(set(lengths.values())) > 1:
        listed = [f"{name!r} has {count} samples" for name, count in lengths.items()]
        raise ValueError(
            f"the channels differ in length: {', '.join(listed[:_MOST_LISTED])}. Choose channels "
            f"of one length with {CHANNEL}."
        )
    if options.fs is not None:
        return base
    if untimed := [channel for channel in channels if channel not in rates]:
        raise ValueError(_missing_rate(untimed[0]))
    finest, best = min(rates.items(), key=lambda each: _width(each[1]))
    if other := next((one for one in rates if not rates[one].agrees_with(best)), None):
        raise ValueError(
            f"the channels differ in sampling rate: {finest.name!r} has {best.value:.10g} Hz and "
            f"{other.name!r} has {rates[other].value:.10g} Hz. Choose channels of one rate with "
            f"{CHANNEL}."
        )
    implausible = (
        f"the sampling rate, {best}, is implausible for vibration, which is sampled at "
        f"{PLAUSIBLE[0]:g} Hz to {PLAUSIBLE[1] / 1e6:g} MHz. Pass {FS} to confirm it, or "
        f"{IGNORE_TIME_BASE} to correct it."
    )
    base.fs = best.value
    base.notes += [best.warning or implausible] if best.warning or not best.is_plausible else []
    return base


def own_time_base(series: Channel, options: ReadOptions) -> TimeBase:
    """Return the time base of one series, which may be slow or have no rate at all."""
    if series.role == "axis":
        return TimeBase()
    base, rates = _measure([series], options)
    if options.fs is None and (rate := rates.get(series)):
        base.fs = rate.value
        base.notes += [rate.warning] if rate.warning else []
    return base


def _measure(channels: list[Channel], options: ReadOptions) -> tuple[TimeBase, dict[Channel, Rate]]:
    """Check each channel's own statements, against `fs` if given and else against each other."""
    base, best = TimeBase(float(options.fs or 0)), {}
    given = stated_rate(base.fs, "`fs`") if base.fs else None
    timings: dict[Channel, AxisTiming] = {}
    for channel in [] if options.ignore_time_base else channels:
        _check_time_record(channel)
        expected = given or next((rate for rate in channel.rates if not rate.loose), None)
        if channel.untimed_note and not channel.axes:
            base.notes.append(channel.untimed_note)
        for axis in channel.axes:
            if axis not in timings:
                timings[axis] = measure_axis(axis, channel.axis_unit, expected)
                base.notes += timings[axis].notes
            if len(timings[axis].dropped):
                base.dropped[channel] = timings[axis].dropped
        rates = channel.rates + [rate for axis in channel.axes if (rate := timings[axis].rate)]
        if given:
            base.notes += _overruled(rates, given)
            if not rates and (other := _other_axis(channel)):
                base.notes.append(f"channel {channel.name!r} {other}, but is read as a record.")
        elif rates:
            best[channel] = _reconcile(rates, base.notes)
    return base, best


def _check_time_record(channel: Channel) -> None:
    flaw = channel.time_flaw
    if is_spectral(channel.axis_unit):
        flaw = "is a spectrum, not a time record"
    if flaw:
        raise ValueError(
            f"channel {channel.name!r} {flaw}. Export one unbroken time record, or to read the "
            f"values as one all the same, pass {IGNORE_TIME_BASE}."
        )


def _overruled(rates: list[Rate], given: Rate) -> list[str]:
    """Return a warning for each rate that gives way to the user's. Refuse if one does not."""
    rates = [rate.in_unit_of(given) for rate in rates]
    is_backed = any(rate.is_near(given) for rate in rates)  # the file contradicts itself
    others = [rate for rate in rates if not rate.agrees_with(given)]
    for rate in others:
        if not (is_backed or rate.assumed or rate.rough or rate.loose):
            raise ValueError(
                f"fs={given.value:.10g} conflicts with the file's sampling rate, {rate}. Leave "
                f"out {FS}, or if the file is wrong, pass {IGNORE_TIME_BASE}."
            )
    return [f"fs={given.value:.10g} is used, though it conflicts with {rate}." for rate in others]


def _reconcile(rates: list[Rate], notes: list[str]) -> Rate:
    """Return the best of the rates that the file gives for one channel."""
    reference = min(rates, key=lambda rate: (rate.loose, rate.assumed, not rate.is_plausible))
    rates = [rate if rate is reference else rate.in_unit_of(reference) for rate in rates]
    if not reference.loose:
        rates = [rate for rate in rates if not rate.loose or rate.agrees_with(reference)]
    for rate in rates:
        if not rate.is_near(reference):
            raise ValueError(
                f"the file gives conflicting sampling rates: {reference} and {rate}. Pass the "
                f"right one as {FS}."
            )
    best = min(rates, key=_width)
    if differing := [rate for rate in rates if not rate.agrees_with(best)]:
        best = rates[-1]  # a time axis comes last, and what it measured beats a nominal rate
        other = next((rate for rate in rates if not rate.agrees_with(best)), differing[0])
        notes.append(f"the file gives both {other} and {best}, which is used. Pass {FS} to choose.")
    return best


def _other_axis(channel: Channel) -> str:
    """Say what a channel is sampled over, if that is known not to be time."""
    labels = [text for one in channel.axes for text in (one.unit, *split_unit(one.name)[::-1])]
    label = next(filter(is_not_time, [channel.axis_unit, *labels]), "")
    return label and f"is sampled over {label!r}, not over time"


def _missing_rate(channel: Channel) -> str:
    reason = _other_axis(channel)
    if not reason and channel.axes:
        reason = "has an axis without a known unit of time, or with too coarse stamps"
    return (
        f"the file gives no sampling rate for channel {channel.name!r}"
        f"{reason and f', which {reason}'}. Pass {FS} in Hz."
    )


def _width(rate: Rate) -> float:
    return rate.high - rate.low
