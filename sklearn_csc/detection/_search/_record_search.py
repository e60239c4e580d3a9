"""The whole search of one record: the speed first, then the owner of each family of lines."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..._constants import FEWEST_PERIODS, FOLD_SHARE, SEGMENT_PERIODS
from ..._envelope import Framing, Record, find_tones, waveform_map
from ...coherence import Estimator, Grid
from ...machine import Kinematics
from ._attribution import Attribution, attribute
from ._drift import speed_change
from ._evidence import size_up
from ._families import Family
from ._fold import Folder
from ._known import KnownSources
from ._shaft import ShaftReading, measure_shaft, wrong_multiple
from ._views import Views, share_windows

_HIGHEST_ORDER = 13  # of the shaft's lines in the waveform


@dataclass(frozen=True)
class Settings:
    """The user's choices."""

    slip: float
    speed_tolerance: float
    false_alarm_rate: float
    n_trials: float  # of faults and of speeds, among which that rate is shared
    impulse_limit: float | None
    choose_estimator: Callable[[Grid], Estimator]
    n_threads: int

    @property
    def significance(self) -> float:
        """The p-value below which one fault counts."""
        return self.false_alarm_rate / self.n_trials


@dataclass(frozen=True)
class Search:
    """What was found."""

    machine: Kinematics  # at the measured speed
    shaft: ShaftReading
    attribution: Attribution
    windows: list[Views]  # with every line in place
    speed_change: float  # the highest speed over the lowest, less 1; 0 if none shows
    wrong_multiple: float | None  # of the speed, at which the shaft's own lines start


def search_record(
    record: Record, machine: Kinematics, rhythms: list[float], settings: Settings
) -> Search:
    """Search with windows that suit `rhythms`: the faults' frequencies, if there are any."""
    fastest, groups = share_windows(rhythms, record.longest / record.fs)
    groups = groups[: len(machine.faults)]
    knocking = {k for fault, k in zip(machine.faults, groups, strict=True) if fault.kind != "cage"}
    windows = _look(record, fastest, set(groups) - knocking, settings)
    first = windows[0]
    waveform = waveform_map(first.framing, settings.impulse_limit)
    tones = find_tones(waveform, _HIGHEST_ORDER * next(iter(machine.shafts), 0.0))

    shaft = measure_shaft(tones, first.peaks, machine, settings.speed_tolerance, settings.slip)
    machine = machine.at_speed(shaft.ratio)
    doubt = shaft.error if shaft.measured or not machine.shafts else settings.speed_tolerance
    tolerance = settings.slip + min(doubt, settings.speed_tolerance)
    known = KnownSources(machine, shaft.error)
    attribution = attribute(windows, machine, groups, known, tolerance, settings.significance)
    if first.other is None:
        audible = known.families if shaft.measured else known.meshes | known.mains
        _listen_closely(attribution, list(audible.values()), tolerance, settings)

    maps = (waveform, first.strips, first.tone_free.whole.strips)
    return Search(
        machine=machine,
        shaft=shaft,
        attribution=attribution,
        windows=windows,
        speed_change=speed_change(maps, first.rhythm),
        wrong_multiple=wrong_multiple(tones, machine.shafts[0]) if record.speed else None,
    )


def _look(record: Record, rhythms: list[float], cages: set[int], settings: Settings) -> list[Views]:
    """The views through a window for each of `rhythms`, of which some serve only `cages`."""
    options = settings.choose_estimator, settings.impulse_limit, settings.n_threads
    windows: list[Views] = []
    for k, rhythm in enumerate(rhythms):
        # A cage lets the level swell and fall, which the first window's tone-free view shows too.
        resolved = SEGMENT_PERIODS * rhythm / rhythms[0] > 2 * FEWEST_PERIODS
        shared = windows[0].tone_free if windows and k in cages and resolved else None
        windows.append(Views.of(Framing.for_rhythm(record, rhythm), rhythm, *options, shared))
    return windows


def _listen_closely(
    attribution: Attribution,
    known: list[Family],
    tolerance: float,
    settings: Settings,
) -> None:
    """Fold the envelope at each fault's period, unless a family shows: it tests against noise."""
    clear = [*attribution.strangers, *attribution.faults.values()]
    if any(each.p_value < settings.significance for each in clear):
        return
    folders: dict[float, Folder] = {}
    for fault, evidence in attribution.faults.items():
        views = evidence.views
        # A cage does not knock: it lets the level swell and fall.
        if fault.kind == "cage" or views.strips.periods(fault.frequency) < FEWEST_PERIODS:
            continue
        if views.rhythm not in folders:
            record = views.framing.record
            folders[views.rhythm] = Folder(record, views.rhythm, settings.impulse_limit, known)
        fold = folders[views.rhythm].search(fault.frequency, tolerance)
        if (p_value := fold.p_value / FOLD_SHARE) < evidence.p_value:
            found = size_up(views, fault, fold.factor, tolerance)
            attribution.faults[fault] = replace(found, p_value=p_value, band=fold.band)
