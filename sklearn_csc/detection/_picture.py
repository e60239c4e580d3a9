"""What a diagnosis keeps for its figure: a small summary, whatever the record's length."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainccinv

from .._envelope import LAGS
from ._evidence import Evidence
from ._search import Search

_WAVEFORM_POINTS = 1000
_HARMONICS_SHOWN = 5.5


@dataclass(frozen=True)
class Picture:
    """The evidence for the first finding. Pickled diagnoses refer to this class by name."""

    waveform: NDArray[np.float32]  # (2, points): the least and greatest sample of each stretch
    strips: NDArray[np.float32]  # (strips, cyclic): the map
    strip_edges: NDArray[np.float64]  # in Hz
    step: float  # column k is at k · step Hz
    profile: NDArray[np.float32]  # (cyclic,): the finding's band, over its background
    line_threshold: float  # noise takes some column of `profile` this high at the false-alarm rate
    # Older pickles lack the fields below, and so get these defaults.
    band: tuple[float, float] | None = None  # that of `profile`, in Hz
    tone_free: bool = False  # whether the map and the profile are of the tone-free view
    sidebands: tuple[tuple[str, float], ...] = ()  # for faults that have them: name, spacing in Hz
    speed: NDArray[np.float32] | None = None  # (points,) in Hz over the record, if it varies
    # For each ball: its name, and (2, lags) lags in seconds and the envelope's correlation at them.
    bursts: tuple[tuple[str, NDArray[np.float32]], ...] = ()


def make_picture(
    signal: NDArray[Any],
    search: Search,
    shown: Evidence | None,
    tone_free: bool,
    false_alarm_rate: float,
) -> Picture:
    """Keep the first harmonics of the rhythm that is `shown`, in one view, with all their lines."""
    n_points = min(_WAVEFORM_POINTS, len(signal))
    starts = np.arange(n_points) * len(signal) // n_points
    extremes = [pick.reduceat(signal, starts) for pick in (np.minimum, np.maximum)]

    views, faults = search.windows[0], search.machine.faults
    frequency, band = views.rhythm, (0.0, np.inf)
    if shown:
        views = next(each for each in search.windows if each.rhythm == shown.views.rhythm)
        frequency, band = shown.frequency, shown.band
    profiles = views.tone_free.profiles if tone_free else views.tested
    strips, record = profiles.strips, views.framing.record
    row = np.abs(profiles.bands - np.clip(band, 0, record.fs / 2)).sum(axis=1).argmin()
    highest = max([_HARMONICS_SHOWN * frequency, *(1.1 * fault.frequency for fault in faults)])
    profile = profiles.ratios[row, : round(highest / strips.step)].copy()
    shape = 1 / profiles.variances[row, -1]
    speed = record.speed.frequency(starts / record.fs) if record.speed else None
    return Picture(
        waveform=np.array(extremes, np.float32),
        strips=strips.values[:, : len(profile)].astype(np.float32),
        strip_edges=strips.strip_edges,
        step=strips.step,
        profile=profile,
        line_threshold=float(gammainccinv(shape, false_alarm_rate / len(profile)) / shape),
        band=tuple(profiles.bands[row].tolist()),
        tone_free=tone_free,
        sidebands=tuple((fault.name, fault.modulation) for fault in faults if fault.modulation),
        speed=None if speed is None else (search.shaft.ratio * speed).astype(np.float32),
        bursts=tuple(
            (fault.name, np.array([LAGS / fault.frequency, each.bursts.correlations], np.float32))
            for fault, each in search.attribution.faults.items()
            if each.bursts
        ),
    )
