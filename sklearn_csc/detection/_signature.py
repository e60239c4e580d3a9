"""The readings of each fault in one signal, as features for learning.

There are two sets. The five *strengths* are those of a diagnosis: shares of the variance of the
ranked envelope, once every line has been given to its source. They measure how severe a fault is,
but added noise lowers them steeply, since it adds to that variance.

The *extended* readings are made to carry over from one machine to another:

``log_envelope_1`` to ``log_envelope_3``
    The heights of the fault's harmonics in the spectrum of the logarithm of the envelope. This
    envelope follows the loudest resonance, which added noise covers last.
``tone_free``
    Their weighted mean in the envelope of the whitened signal. It shows a fault that rings in a
    quiet band, beside gears or other strong tones, but impulsive noise hides its lines.
``bursts``
    The correlation of the tone-free envelope with itself one period later. A damaged ball often
    shows only here, and then reads about 0.3. The reading is 0 for the races and the cage.
``height``
    The greatest height in those three, and in the ranked envelope. A model that took their sum
    would miss a fault that only one of them shows.

The height of a line is ``log(1 + a)``, where a is its amplitude over the local median of the
spectrum. The harmonics are read at the slip that gives the greatest weighted mean. That mean is
about 1 in noise, and 2 to 3.5 for a clear fault.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from .._constants import (
    FEW_HARMONICS,
    FEWEST_PERIODS,
    MAIN_LOBE,
    MANY_HARMONICS,
    TRACKED_TOLERANCE,
    WANDER,
)
from .._envelope import (
    Framing,
    Record,
    StripMap,
    find_peaks,
    find_tones,
    limit_impulses,
    make_profiles,
    read_bursts,
    robust_map,
    tone_free_map,
    waveform_map,
)
from ..coherence import make_estimator, median
from ..machine import Fault, Kinematics
from ..speed import Speed
from ._evidence import line_areas, robust_strength
from ._search import Settings, search_record
from ._shaft import ShaftReading, measure_shaft
from ._views import erase, line_reach

STRENGTHS = (*(f"harmonic_{h + 1}" for h in range(FEW_HARMONICS)), "sidebands", "overall")
EXTENDED = (*(f"log_envelope_{h + 1}" for h in range(3)), "tone_free", "bursts", "height")

_SPEED_TOLERANCE = 0.05  # how far a given speed may be off, as in a diagnosis by default
_FALSE_ALARM_RATE = 0.01  # likewise: a fault this significant claims its lines from the others
_SHAFT_HARMONICS = 100  # which reach beyond the lines of any usual bearing
_DISTANCE_PENALTY = 10.0  # a height loses 0.1 for each 1% by which it lies beyond the slip
_RANKED_DISCOUNT = 0.2  # since the faint lines of sound bearings show best in the ranked envelope
_BURST_TOLERANCE = 0.02  # added to the slip, since a ball that bounces keeps its period badly
_LOWEST_RESONANCE = 500.0  # Hz: below it lie the shaft's own tones, and no ringing
_WEIGHTS = np.array([3, 2, 1]) / 6  # of the harmonics, of which noise hides the highest first
# A line's height grows with the record's length, in a sound bearing too. So spectra are smoothed
# to the resolution of one second, or of this many turns if those take longer.
_TURNS = 20
_LEAST_BURST_ERROR = 0.025  # likewise: the standard error of the correlation in about one second
_BURST_UNIT = 15.0  # standard errors: this makes a regularised model trust bursts less than lines
_CLEAR_HEIGHTS = (2.0, 2.5)  # from above any sound bearing's to beyond doubt
# Impulsive noise lowers the lines of the log-envelope. Their excess over the height that noise
# alone reaches is raised by up to _IMPULSE_GAIN, in full once _IMPULSE_SHARE of the samples lie
# beyond three robust deviations. In Gaussian noise 0.003 of them do, and a few knocks add little.
_NOISE_HEIGHT = 1.1
_IMPULSE_GAIN = 0.5
_IMPULSE_SHARE = 0.03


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
    if x.min() == x.max():
        return np.zeros((len(options.machine.faults), len(options.parts)))
    record, speed = Record.whole(x, options.fs), options.speed
    if isinstance(speed, Speed):
        record = record.following(speed)
        speed = record.mean_speed
    machine = options.machine.at_speed(speed)
    knocking = [fault for fault in machine.faults if fault.kind != "cage"] or machine.faults
    record = record.while_running(options.fs / min(fault.frequency for fault in knocking))

    read = _search if set(options.parts) & set(STRENGTHS) else _measure_speed
    found = read(record, machine, options)
    readings = found.strengths
    if set(options.parts) & set(EXTENDED):
        extended = _extended(found, machine.at_speed(found.shaft.ratio), options)
        readings = np.hstack([readings, extended])
    return readings[:, [(STRENGTHS + EXTENDED).index(part) for part in options.parts]]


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
        f"harmonics. A fault there may be missed. Use rows at least "
        f"{needs[worst] / turns:.2g} times as long."
    )


class _Found(NamedTuple):
    """What the first stages of a diagnosis leave for the extended readings."""

    framing: Framing  # that suits the fastest fault
    robust: StripMap
    tone_free: StripMap
    shaft: ShaftReading
    strengths: NDArray[np.float64]  # (faults, STRENGTHS); zeros if they were not read


def _search(record: Record, machine: Kinematics, options: SignatureOptions) -> _Found:
    """Search the record as a diagnosis does, and read the strengths of each fault's lines."""
    settings = Settings(
        slip=options.tolerance,
        speed_tolerance=TRACKED_TOLERANCE if record.speed else _SPEED_TOLERANCE,
        false_alarm_rate=_FALSE_ALARM_RATE,
        n_trials=len(machine.faults),
        impulse_limit=options.impulse_limit,
        choose_estimator=partial(
            make_estimator, estimator="rank_envelope", trim=0.025, pairs_per_frame=None
        ),
        n_threads=1,
    )
    search = search_record(record, machine, [fault.frequency for fault in machine.faults], settings)
    first, reach = search.windows[0], settings.slip + settings.speed_tolerance
    everything = [search.attribution.faults[fault] for fault in search.machine.faults]
    # The search removes only the peaks that a source claims. A model would also learn from what is
    # too faint for that, so all but the leading fault are read without any line of it or the shaft.
    found = [each for each in everything if each.p_value < settings.significance]
    leader = max(found, key=lambda e: (e.fault.kind != "cage", e.robust.value), default=None)
    taken = search.machine.shafts[0] * np.arange(1.0, _SHAFT_HARMONICS + 1)
    if leader:
        taken = np.r_[taken, _lines(leader.fault, leader.factor, 2 * MANY_HARMONICS, 3).ravel()]
    strengths = []
    for evidence in everything:
        fault, factor, profiles = evidence.fault, evidence.factor, evidence.views.robust.profiles
        if evidence is not leader:
            width = line_reach(profiles.strips, taken)
            profiles = erase(profiles, taken - width, taken + width)
        lines = _lines(fault, 1.0, FEW_HARMONICS, 1)
        areas = line_areas(profiles, lines.ravel(), factor, fault.smear, reach)[0][-1]
        below, harmonics, above = areas.reshape(lines.shape)
        overall = robust_strength(profiles, fault, factor, reach)[0].value
        strengths.append([*harmonics, below.sum() + above.sum(), overall])
    roots = np.sqrt(np.maximum(strengths, 0))
    return _Found(first.framing, first.strips, first.tone_free.whole.strips, search.shaft, roots)


def _lines(fault: Fault, factor: float, n_harmonics: int, n_sidebands: int) -> NDArray[np.float64]:
    """Return the lines of a fault that slips by `factor`, in Hz, of shape (sidebands, harmonics).

    The middle row holds the harmonics themselves, with `n_sidebands` rows to either side.
    """
    spacing = factor * fault.cage if fault.cage else fault.shaft or 0.0
    harmonics = factor * fault.frequency * np.arange(1, n_harmonics + 1)
    return np.abs(np.add.outer(spacing * np.arange(-n_sidebands, n_sidebands + 1), harmonics))


def _measure_speed(record: Record, machine: Kinematics, options: SignatureOptions) -> _Found:
    """Go only as far with the search as to measure the shaft's speed."""
    framing = Framing.for_rhythm(record, max(fault.frequency for fault in machine.faults))
    maps = robust_map(framing, options.impulse_limit), tone_free_map(framing)
    peaks = tuple(find_peaks(make_profiles(each)) for each in maps)
    tones = find_tones(waveform_map(framing, options.impulse_limit), 13 * machine.shafts[0])
    tolerance = TRACKED_TOLERANCE if record.speed else _SPEED_TOLERANCE
    shaft = measure_shaft(tones, peaks, machine, tolerance, options.tolerance)
    return _Found(framing, *maps, shaft, np.zeros((len(machine.faults), len(STRENGTHS))))


def _extended(found: _Found, machine: Kinematics, options: SignatureOptions) -> NDArray[np.float64]:
    """Return the `EXTENDED` readings of each fault of `machine`, which is at the measured speed."""
    framing, robust, tone_free, shaft, _ = found
    logs = [_log_envelope(framing, segment, options.impulse_limit) for segment in framing.segments]
    envelopes = np.stack(
        [np.ravel(logs), tone_free.envelopes.sum(axis=0), robust.envelopes.sum(axis=0)]
    )
    spectra, step = _line_spectra(envelopes, framing, machine, shaft.error)

    measured = shaft.measured or framing.record.speed is not None
    search = options.tolerance, 0.0 if measured else _SPEED_TOLERANCE
    lines = np.array([_heights(spectra, each.frequency / step, *search) for each in machine.faults])
    log, free, ranked = (lines @ _WEIGHTS).T
    log += _IMPULSE_GAIN * _impulsiveness(framing) * np.maximum(log - _NOISE_HEIGHT, 0)
    heights, scores = np.max([log, free, ranked - _RANKED_DISCOUNT], axis=0), np.zeros(len(lines))

    knocking = heights * [fault.kind != "cage" for fault in machine.faults]
    for k, fault in enumerate(machine.faults):
        # The impacts of another fault correlate at many lags, so they overrule any bursts.
        trust = np.interp(np.delete(knocking, k).max(initial=0), _CLEAR_HEIGHTS, [1, 0])
        if trust and fault.kind not in ("outer", "inner", "cage"):
            bursts = read_bursts(tone_free, fault.frequency, options.tolerance + _BURST_TOLERANCE)
            scores[k] = trust * bursts.value / max(bursts.error, _LEAST_BURST_ERROR)
            # If another lag peaks higher, the correlation is probably some other rhythm's.
            lead = bursts.value / max(bursts.value, bursts.rival, 1e-9)
            heights[k] = max(heights[k], math.log1p(lead * scores[k]))
    return np.column_stack([lines[:, 0], free, scores / _BURST_UNIT, heights])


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
) -> tuple[NDArray[np.float64], float]:
    """Return each envelope's power spectrum over its local median, and the columns' step in Hz.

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
    return ratios, step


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
