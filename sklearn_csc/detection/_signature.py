"""The readings of each fault in one signal, as features for learning.

There are two sets, and `FaultSignature` documents each reading in them.

The five `STRENGTHS` are those of a diagnosis: shares of the variance of the ranked envelope, once
every line has been given to its source. They tell how severe a fault is, but added noise lowers
them steeply, since it adds to that variance.

The `EXTENDED` readings are made to carry over from one machine to another. The *height* of a line
is ``log(1 + a)``, where a is its amplitude over the local median of an envelope's spectrum. That of
a fault is a weighted mean over three harmonics, at the slip that gives the most. It is about 1 in
noise, and 2 to 3.5 for a clear fault. No one envelope shows every fault, so there are three:

- The log-envelope follows the loudest resonance, which added noise covers last.
- The tone-free envelope weighs all bands alike, and so shows a fault that rings in a quiet one.
  Impulsive noise hides its lines.
- The ranked envelope also weighs all bands alike, and keeps impacts that are as regular as tones.

The greatest of their heights counts, since a sum would miss a fault that only one of them shows.
A damaged ball often leaves no line in any of them, and is then known by its bursts.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from .._constants import (
    FEW_HARMONICS,
    FEWEST_PERIODS,
    HIGHEST_ORDER,
    MAIN_LOBE,
    MANY_HARMONICS,
    TRACKED_TOLERANCE,
    WANDER,
)
from .._envelope import Framing, Record, find_tones, limit_impulses, read_bursts, waveform_map
from ..coherence import RankEnvelope, median
from ..machine import Fault, Kinematics
from ..speed import Speed
from ._evidence import Evidence, line_areas, robust_strength
from ._shaft import ShaftReading, measure_shaft
from ._sources import KnownSources, attribute
from ._views import Views, erase, line_reach, share_windows

STRENGTHS = ("harmonic_1", "harmonic_2", "harmonic_3", "sidebands", "overall")
EXTENDED = (
    *("log_envelope_1", "log_envelope_2", "log_envelope_3"),
    *("tone_free", "bursts", "height", "excess", "impulsiveness"),
)

# The search, as in a diagnosis with its defaults
_SPEED_TOLERANCE = 0.05  # how far a given speed may be off
_FALSE_ALARM_RATE = 0.01  # a fault this significant claims its lines from the others
_SHAFT_HARMONICS = 100  # that are erased: they reach beyond the lines of any usual bearing

# The heights. These numbers were chosen on the recordings of examples/benchmarks/learning.py.
_LOWEST_RESONANCE = 500.0  # Hz: below it lie the shaft's own tones, and no ringing
_WEIGHTS = np.array([3, 2, 1]) / 6  # of the harmonics, of which noise hides the highest first
_DISTANCE_PENALTY = 10.0  # a height loses 0.1 for each 1% by which it lies beyond the slip
_RANKED_DISCOUNT = 0.2  # since the faint lines of sound bearings show best in the ranked envelope
_NOISE_HEIGHT = 1.1  # which the search for the slip reaches in noise alone
_SOUND_HEIGHT = 1.6  # which the faint lines of most sound bearings stay below
_CLEAR_HEIGHTS = (2.0, 2.5)  # from above nearly every sound bearing's to beyond doubt
# A line's height grows with the record's length, in a sound bearing too. So spectra are smoothed
# to the resolution of one second, or of this many turns if those take longer.
_TURNS = 20
# In the envelopes that weigh all bands alike, it also grows with the number of bands. So their
# lines are scaled down to what they would be at this sampling rate, in Hz.
_HIGHEST_RATE = 25_000
# Impulsive noise lowers the lines of the log-envelope. So what they have above _NOISE_HEIGHT is
# raised by up to _IMPULSE_GAIN, in full once _IMPULSE_SHARE of the samples lie beyond three robust
# deviations. In Gaussian noise 0.003 of them do, and a few knocks add little to that.
_IMPULSE_GAIN = 0.5
_IMPULSE_SHARE = 0.03

# The bursts
_BURST_TOLERANCE = 0.02  # beyond the slip: a few impacts in a row give their period no better
_LEAST_BURST_ERROR = 0.025  # that of about one second, so that a longer record reads no higher
_BURST_UNIT = 15.0  # standard errors: this makes a regularised model trust bursts less than lines


class SignatureOptions(NamedTuple):
    """Everything besides the samples on which the readings of a signal depend."""

    fs: float
    machine: Kinematics  # in orders
    speed: float | Speed  # in Hz
    tolerance: float  # the slip
    impulse_limit: float | None
    parts: tuple[str, ...]  # the readings that are wanted, from STRENGTHS and EXTENDED


def signature(x: NDArray[Any], options: SignatureOptions) -> NDArray[np.float64]:
    """Return the readings of the signal `x`, of shape (faults, parts). A constant reads 0."""
    readings = np.zeros((len(options.machine.faults), len(STRENGTHS + EXTENDED)))
    columns = [(STRENGTHS + EXTENDED).index(part) for part in options.parts]
    if x.min() == x.max():
        return readings[:, columns]

    record, speed = Record.whole(x, options.fs), options.speed
    if isinstance(speed, Speed):
        record = record.following(speed)
        speed = record.mean_speed
    machine = options.machine.at_speed(speed)
    knocking = [fault for fault in machine.faults if fault.kind != "cage"] or machine.faults
    record = record.while_running(options.fs / min(fault.frequency for fault in knocking))

    # These are the first steps of `search_record`. Its further tests only add to the significance.
    rhythms, groups = share_windows(
        [fault.frequency for fault in machine.faults], record.longest / record.fs
    )
    first = _make_views(record, rhythms[0], options)
    waveform = waveform_map(first.framing, options.impulse_limit)
    tones = find_tones(waveform, HIGHEST_ORDER * speed)
    speed_error = TRACKED_TOLERANCE if record.speed else _SPEED_TOLERANCE
    shaft = measure_shaft(tones, first.peaks, machine, speed_error, options.tolerance)
    machine = machine.at_speed(shaft.ratio)
    if shaft.measured:
        speed_error = min(shaft.error, speed_error)

    if min(columns) < len(STRENGTHS):
        windows = [first, *(_make_views(record, each, options, first) for each in rhythms[1:])]
        known = KnownSources(machine, shaft.error, shaft.measured)
        reach, significance = options.tolerance + speed_error, _FALSE_ALARM_RATE / len(readings)
        found = attribute(windows, machine, groups, known, reach, significance).faults
        evidence = [found[fault] for fault in machine.faults]
        readings[:, : len(STRENGTHS)] = _strengths(evidence, machine.shafts[0], reach, significance)
    if max(columns) >= len(STRENGTHS):
        readings[:, len(STRENGTHS) :] = _extended(first, machine, shaft, speed_error, options)
    return readings[:, columns]


def blind_spot(orders: Sequence[Fault], turns: float) -> str:
    """Return a warning if rows of so many `turns` hide one of these faults, or else ``""``."""
    races = [fault for fault in orders if fault.kind != "cage"] or orders
    gaps = {fault: abs(fault.frequency - max(round(fault.frequency), 1)) for fault in races}
    needs = {
        fault: max(FEWEST_PERIODS / fault.frequency, MAIN_LOBE / max(gap, 1e-3))
        for fault, gap in gaps.items()
    }
    worst = max(needs, key=needs.__getitem__)
    if turns >= needs[worst]:
        return ""
    return (
        f"The rows are too short for {worst.name!r}: they hold {turns:.3g} turns of the shaft, and "
        f"it takes {needs[worst]:.3g} to tell order {worst.frequency:.4g} from the shaft's "
        f"harmonics. A fault there may be missed. Use rows at least {needs[worst] / turns:.2g} "
        "times as long."
    )


def _make_views(
    record: Record, rhythm: float, options: SignatureOptions, first: Views | None = None
) -> Views:
    """Return the views of a record through the window that suits `rhythm` Hz.

    No strength is read in the tone-free view, so that of the `first` window serves the others too.
    """
    framing, tone_free = Framing.for_rhythm(record, rhythm), first.tone_free if first else None
    return Views.of(framing, rhythm, RankEnvelope, options.impulse_limit, 1, tone_free)


def _strengths(
    evidence: list[Evidence], shaft: float, reach: float, significance: float
) -> NDArray[np.float64]:
    """Return the `STRENGTHS` of each fault, whose lines are off by at most the fraction `reach`.

    A diagnosis removes only the peaks that a source claims, but a model would also learn from what
    is too faint for that. So all but the leading fault are read without any line of the leader, or
    of the shaft, which turns at `shaft` Hz.
    """
    found = [each for each in evidence if each.p_value < significance]
    leader = max(found, key=lambda e: (e.fault.kind != "cage", e.robust.value), default=None)
    taken = shaft * np.arange(1.0, _SHAFT_HARMONICS + 1)
    if leader:
        taken = np.r_[taken, _lines(leader.fault, leader.factor, 2 * MANY_HARMONICS, 3).ravel()]
    strengths = []
    for each in evidence:
        fault, profiles = each.fault, each.views.robust.profiles
        if each is not leader:
            width = line_reach(profiles.strips, taken)
            profiles = erase(profiles, taken - width, taken + width)
        lines = _lines(fault, 1.0, FEW_HARMONICS, 1)
        areas = line_areas(profiles, lines.ravel(), each.factor, fault.smear, reach)[0][-1]
        below, harmonics, above = areas.reshape(lines.shape)
        overall = robust_strength(profiles, fault, each.factor, reach)[0].value
        strengths.append([*harmonics, below.sum() + above.sum(), overall])
    return np.sqrt(np.maximum(strengths, 0))


def _lines(fault: Fault, factor: float, n_harmonics: int, n_sidebands: int) -> NDArray[np.float64]:
    """Return the lines of a fault that slips by `factor`, in Hz, of shape (sidebands, harmonics).

    The middle row holds the harmonics themselves, with `n_sidebands` rows to either side.
    """
    spacing = factor * fault.cage if fault.cage else fault.shaft or 0.0
    harmonics = factor * fault.frequency * np.arange(1, n_harmonics + 1)
    return np.abs(np.add.outer(spacing * np.arange(-n_sidebands, n_sidebands + 1), harmonics))


def _extended(
    views: Views,
    machine: Kinematics,
    shaft: ShaftReading,
    speed_error: float,
    options: SignatureOptions,
) -> NDArray[np.float64]:
    """Return the `EXTENDED` readings of each fault of `machine`.

    The machine is at the measured speed, which may still be off by the fraction `speed_error`.
    """
    framing, tone_free, faults = views.framing, views.tone_free.whole.strips, machine.faults
    logs = [_log_envelope(framing, segment, options.impulse_limit) for segment in framing.segments]
    envelopes = [np.ravel(logs), tone_free.envelopes.sum(0), views.strips.envelopes.sum(0)]
    spectra = _line_spectra(np.array(envelopes), framing, machine, shaft.error)
    scale = min(_HIGHEST_RATE / options.fs, 1)
    spectra[1:] = np.minimum(spectra[1:], 1 + scale * (spectra[1:] - 1))
    places = [fault.frequency / tone_free.step for fault in faults]
    lines = np.array([_heights(spectra, k, options.tolerance, speed_error) for k in places])

    log, free, ranked = (lines @ _WEIGHTS).T
    impulsiveness = np.full(len(faults), _impulsiveness(framing))
    log += _IMPULSE_GAIN * impulsiveness * np.maximum(log - _NOISE_HEIGHT, 0)
    heights = np.max([log, free, ranked - _RANKED_DISCOUNT], axis=0)
    # For each fault, the greatest height of the others. Any damage raises the cage's lines.
    knocking = heights * [fault.kind != "cage" for fault in faults]
    others = np.array([np.delete(knocking, k).max(initial=0) for k in range(len(faults))])

    scores = np.zeros(len(faults))  # of the bursts, in standard errors
    for k, fault in enumerate(faults):
        # The impacts of another fault correlate at many lags, so they overrule any bursts.
        trust = np.interp(others[k], _CLEAR_HEIGHTS, [1, 0])
        if trust and fault.kind not in ("outer", "inner", "cage"):
            bursts = read_bursts(tone_free, fault.frequency, options.tolerance + _BURST_TOLERANCE)
            scores[k] = trust * bursts.value / max(bursts.error, _LEAST_BURST_ERROR)
            # If another lag peaks nearly as high, the correlation may be some other rhythm's.
            lead = bursts.value / max(bursts.value, bursts.rival, 1e-9)
            heights[k] = max(heights[k], math.log1p(lead * scores[k]))
    excess = np.maximum(heights - np.maximum(others, _SOUND_HEIGHT), 0)
    return np.c_[lines[:, 0], free, scores / _BURST_UNIT, heights, excess, impulsiveness]


def _impulsiveness(framing: Framing) -> float:
    """Return how many of the samples are impulses, as a share of `_IMPULSE_SHARE`: at most 1."""
    samples = framing.record.samples[framing.segments[0]]
    probes = samples[:: len(samples) // 2**13 | 1].astype(np.float64)
    return min(float(np.mean(limit_impulses(probes, 3) != probes)) / _IMPULSE_SHARE, 1)


def _log_envelope(framing: Framing, segment: slice, limit: float | None) -> NDArray[np.float32]:
    """Return the logarithm of a segment's envelope, with one mean value for each frame.

    The envelope is the magnitude of the analytic signal above `_LOWEST_RESONANCE`, after impulses
    have been clipped at `limit`.
    """
    samples, grid = framing.record.limited(segment, limit).samples, framing.grid
    size = scipy.fft.next_fast_len(len(samples), real=True)
    spectrum = scipy.fft.rfft(samples, size)
    spectrum[: round(size * min(_LOWEST_RESONANCE / grid.fs, 1 / 8))] = 0
    logs = np.log(np.abs(scipy.fft.ifft(spectrum, size)[: len(samples)]) + np.float32(1e-10))
    return framing.at_equal_angles(framing.low_passed(logs), segment)[0]


def _line_spectra(
    envelopes: NDArray[np.float32], framing: Framing, machine: Kinematics, speed_error: float
) -> NDArray[np.float64]:
    """Return each envelope's power spectrum over its local median, on the maps' cyclic axis.

    `envelopes` has shape (envelopes, frames). The spectra of its segments are averaged.
    """
    grid, shaft = framing.grid, machine.shafts[0]
    step, resolution = grid.cyclic_step, grid.frame_rate / grid.n_frames
    fastest = max(fault.frequency for fault in machine.faults)
    width = min(max(round(fastest / 2 / step), 48), framing.size // 2)  # columns to a median
    n_blocks = min(math.ceil(4 * fastest / step / width), framing.size // 2 // width)
    segments = envelopes.reshape(len(envelopes), -1, grid.n_frames)
    spectra = scipy.fft.rfft(segments - segments.mean(axis=2, keepdims=True), framing.size)
    powers = np.square(np.abs(spectra[..., : n_blocks * width]), dtype=np.float64).mean(axis=1)

    columns, centres = np.arange(n_blocks * width), (np.arange(n_blocks) + 0.5) * width
    medians = median(powers.reshape(len(powers), n_blocks, width))[..., 0]
    levels = np.array([np.interp(columns, centres, row) for row in medians])
    ratios = np.divide(powers, levels, out=np.zeros_like(powers), where=levels > 0)

    # Looseness and unbalance raise every harmonic of the shaft, also one that a fault lies beside.
    # There the lower of the two neighbouring harmonics is the background that a line must exceed.
    orders, turn = columns * step / shaft, round(shaft / step)
    near = np.abs(orders - orders.round()) < resolution / shaft + (WANDER + speed_error) * orders
    neighbours = [ratios.take(np.abs(columns + k), axis=1, mode="clip") for k in (-turn, turn)]
    ratios /= np.where(near, np.maximum(np.minimum(*neighbours), 1), 1)

    if (wanted := min(1, shaft / _TURNS)) > 1.25 * resolution:
        ratios = uniform_filter1d(ratios, round(wanted / step)).clip(0)
    return ratios


def _heights(
    spectra: NDArray[np.float64], place: float, slip: float, speed_error: float
) -> NDArray[np.float64]:
    """Return the heights of the harmonics of a fault that is expected at column `place`.

    The fault may be off by the fraction `slip`. It may be off by `speed_error` more, but a stray
    line is then as likely, so heights are lowered with the distance. `spectra` has shape (spectra,
    columns), and the result (spectra, harmonics).
    """
    harmonics, reach = place * np.arange(1, len(_WEIGHTS) + 1), slip + speed_error
    offsets = np.linspace(-reach, reach, 2 * math.ceil(reach * harmonics[-1]) + 1)[:, None]
    lines = spectra.take(np.rint((1 + offsets) * harmonics).astype(np.intp), axis=1, mode="clip")
    heights = np.log1p(np.sqrt(lines)) - _DISTANCE_PENALTY * np.maximum(np.abs(offsets) - slip, 0)
    return np.asarray(heights[np.arange(len(spectra)), (heights @ _WEIGHTS).argmax(axis=1)])
