"""The whole search of one record: first the shaft's speed, then the source of each line.

Nothing here says how much is too much. That is left to `_thresholds` and `_decision`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._constants import (
    AVERAGE_SHARE,
    BURST_SHARE,
    BURST_TOLERANCE,
    FEWEST_PERIODS,
    HIGHEST_ORDER,
    MASKING_SHARE,
    SEGMENT_PERIODS,
)
from .._envelope import Framing, Record, find_tones, read_bursts, waveform_map
from ..coherence import Estimator, Grid
from ..machine import Kinematics
from ._evidence import Evidence, measure
from ._shaft import ShaftReading, measure_shaft, speed_change, wrong_multiple
from ._significance import SynchronousAverage
from ._sources import Attribution, KnownSources, attribute
from ._views import Views, share_windows


@dataclass(frozen=True)
class Settings:
    """The user's choices, as `diagnose` documents them."""

    slip: float
    speed_tolerance: float
    false_alarm_rate: float
    n_trials: float  # the number of faults and of speeds among which that rate is shared
    impulse_limit: float | None
    choose_estimator: Callable[[Grid], Estimator]
    n_threads: int
    threshold_scale: float = 1.0

    @property
    def significance(self) -> float:
        """The p-value below which one fault counts."""
        return self.false_alarm_rate / self.n_trials


@dataclass(frozen=True)
class Search:
    """What was found in a record."""

    machine: Kinematics  # at the measured speed
    shaft: ShaftReading
    attribution: Attribution
    windows: list[Views]  # with every line in place, the shortest window first
    speed_change: float  # the highest speed over the lowest, less 1; 0 if no change shows
    wrong_multiple: float | None  # of the given speed, at which the shaft's own lines start


def search_record(
    record: Record, machine: Kinematics, rhythms: list[float], settings: Settings
) -> Search:
    """Search a record for the faults of `machine`, whose frequencies are in Hz.

    The windows are chosen to suit `rhythms`, which are the faults' frequencies if there are any.
    """
    fastest, groups = share_windows(rhythms, record.longest / record.fs)
    groups = groups[: len(machine.faults)]
    knocking = {k for fault, k in zip(machine.faults, groups, strict=True) if fault.kind != "cage"}
    windows = _make_views(record, fastest, set(groups) - knocking, settings)
    first = windows[0]
    waveform = waveform_map(first.framing, settings.impulse_limit)
    tones = find_tones(waveform, HIGHEST_ORDER * next(iter(machine.shafts), 0.0))

    shaft = measure_shaft(tones, first.peaks, machine, settings.speed_tolerance, settings.slip)
    machine = machine.at_speed(shaft.ratio)
    error = shaft.error if shaft.measured or not machine.shafts else settings.speed_tolerance
    tolerance = settings.slip + min(error, settings.speed_tolerance)
    known = KnownSources(machine, shaft.error, shaft.measured)
    attribution = attribute(windows, machine, groups, known, tolerance, settings.significance)
    if first.other is None:
        _test_synchronous_averages(attribution, known, tolerance, settings)
    peaks = first.tone_free.peaks
    masked = bool(peaks.heights[known.claim(peaks)].sum() > MASKING_SHARE)
    for fault, k in zip(machine.faults, groups, strict=True):
        evidence = attribution.faults[fault]
        if fault.kind == "ball":
            evidence = _with_bursts(evidence, windows[k], machine, tolerance)
        attribution.faults[fault] = replace(evidence, masked=masked)

    whitened = first.tone_free.whole.strips.envelopes.sum(axis=0)
    envelopes = np.vstack([waveform.envelopes, first.strips.envelopes, whitened])
    return Search(
        machine=machine,
        shaft=shaft,
        attribution=attribution,
        windows=windows,
        speed_change=speed_change(envelopes, waveform.frame_rate, first.rhythm),
        wrong_multiple=wrong_multiple(tones, machine.shafts[0]) if record.speed else None,
    )


def _make_views(
    record: Record, rhythms: list[float], cages: set[int], settings: Settings
) -> list[Views]:
    """Return the views through a window for each of `rhythms`; those in `cages` serve no race."""
    options = settings.choose_estimator, settings.impulse_limit, settings.n_threads
    windows: list[Views] = []
    for k, rhythm in enumerate(rhythms):
        # A cage lets the level swell and fall, which the first window's tone-free view shows too.
        resolved = SEGMENT_PERIODS * rhythm / rhythms[0] > 2 * FEWEST_PERIODS
        shared = windows[0].tone_free if windows and k in cages and resolved else None
        windows.append(Views.of(Framing.for_rhythm(record, rhythm), rhythm, *options, shared))
    return windows


def _test_synchronous_averages(
    attribution: Attribution, known: KnownSources, tolerance: float, settings: Settings
) -> None:
    """Improve each fault's evidence by the more sensitive test, unless some family shows."""
    families = [*attribution.unknown, *attribution.faults.values()]
    if any(each.p_value < settings.significance for each in families):
        return
    combs = [(family.frequency, family.spread) for family in known.placed.values()]
    averages: dict[float, SynchronousAverage] = {}
    for fault, evidence in attribution.faults.items():
        views = evidence.views
        # A cage does not knock, so its harmonics have no common phase.
        if fault.kind == "cage" or views.strips.periods(fault.frequency) < FEWEST_PERIODS:
            continue
        if views.rhythm not in averages:
            record, limit = views.framing.record, settings.impulse_limit
            averages[views.rhythm] = SynchronousAverage(record, views.rhythm, limit, combs)
        match = averages[views.rhythm].match(fault.frequency, tolerance)
        if (p_value := match.p_value / AVERAGE_SHARE) < evidence.p_value:
            found = measure(views, fault, match.factor, tolerance)
            attribution.faults[fault] = replace(found, p_value=p_value, band=match.band)


def _with_bursts(ball: Evidence, views: Views, machine: Kinematics, tolerance: float) -> Evidence:
    """Add the reading of a ball's bursts, from `views` with every line in place.

    The bursts are sought no more than half way to the rate of any other kind of fault.
    """
    frequency, strips = ball.fault.frequency, views.tone_free.whole.strips
    gaps = [abs(each.frequency / frequency - 1) for each in machine.faults if each.kind != "ball"]
    reach = min([tolerance + BURST_TOLERANCE, *(gap / 2 for gap in gaps)])
    bursts = read_bursts(strips, frequency, reach)
    # A line leaks over a width that grows as the root of its height, and that too makes a hump.
    peaks = views.tone_free.peaks
    leak = math.sqrt(peaks.heights[peaks.frequencies > frequency / 2].max(initial=0))
    bursts = bursts._replace(rival=max(bursts.rival, leak))
    enough = strips.periods(frequency) >= FEWEST_PERIODS
    p_value = min(ball.p_value, bursts.p_value / BURST_SHARE if enough else 1.0)
    return replace(ball, bursts=bursts, p_value=p_value)
