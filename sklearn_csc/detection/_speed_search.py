"""A shaft's speed from the vibration alone, whether it is steady or changes.

`_speed_scores.py` scores a speed by the lines that it explains, and finds the best steady one. A
changing speed is tracked here, as the ridge that the same score draws through time and speed.

The record is cut into frames of a few turns. Within one, an acceleration would smear the lines, so
each frame is resampled for a range of accelerations before its spectrum is taken. This is the fan
chirp transform. Every speed is scored at every acceleration, and the Viterbi algorithm finds the
path with the highest total score whose speed changes as its acceleration says. The record is then
order-tracked by that path, and the search is repeated more finely on what change is left.
"""

import math
from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike, NDArray

from .._compute import kernel
from .._constants import (
    BEND_COST,
    FIRST_PASSES,
    HOPS_PER_FRAME,
    LAST_PASS,
    LAST_RANGE,
    MOST_BEND,
    MOST_SKID,
    SEARCH_IMPULSE_LIMIT,
    SEARCH_LEAST_SAMPLES,
    SEARCH_LEAST_TURNS,
    SECOND_PASS,
    SECOND_RANGE,
    SKID_COST,
    SPEEDS_PER_TRIAL,
    TRACK_BACKGROUND_BINS,
    TRACKS_PER_TURN,
)
from .._envelope import Framing, Record, robust_map, waveform_map
from .._validation import check_interval, check_positive, check_signal, warn
from ..coherence import hann
from ..machine import Bearing, Kinematics, Machine, describe_machine
from ..speed import Angle, Floats, Speed, running_median, steady_angle
from ._speed_scores import Heights, Orders, Scores, find_steady, frame_for_speeds

_Pass: TypeAlias = tuple[float, float, int]

_WIDEST_RANGE = 100  # the highest speed over the lowest, which bounds the work
_PADDING = 4  # columns per bin in the spectrum of a frame
_BACKGROUND_FRAMES = 32  # whose mean spectrum gives the background of all


def estimate_speed(
    x: ArrayLike,
    fs: float,
    frequency_range: tuple[float, float],
    *,
    machine: Bearing | Machine | Kinematics | Mapping[str, float] | None = None,
    steady: bool = True,
) -> Speed:
    """Find a shaft's speed from its vibration, without a tachometer.

    Parameters
    ----------
    x : array-like of shape (n_times,)
        The vibration.
    fs : float
        The sampling rate in Hz.
    frequency_range : (float, float)
        The lowest and the highest speed that the shaft may have, in Hz (rpm / 60).
    machine : Bearing or Machine, optional
        With it, the lines of faults, further shafts and gears count too; and at a steady speed,
        those of the mains do not. Give it if you can: a fault often drowns the shaft's own lines.
    steady : bool, default=True
        False follows a speed that changes smoothly, by up to 3% a turn. That is experimental.

    Returns
    -------
    Speed

    Warns
    -----
    UserWarning
        If no speed fits, if two fit about equally, or if one outside the range fits far better.
        The best one in the range is returned all the same.

    See Also
    --------
    diagnose : Takes a range as ``shaft_frequency``, and allows for the search in its p-values.
    Speed : A measured speed, which is always the safer one.

    Notes
    -----
    A line's height is the logarithm of its power over the background, so several lines outvote
    one loud one. A speed's score adds the heights of the shaft's first eight harmonics in the
    spectrum, of its first two in the envelope's spectrum, and of the harmonics and sidebands of
    the one fault that fits best, which may slip by 1.5%.

    An outer race's harmonics at one speed are an inner race's at a lower one. The shaft's lines
    tell them apart, and so do sidebands: a fault that travels through the load zone has them.

    Examples
    --------
    >>> import numpy as np
    >>> t = np.arange(20_000) / 10_000
    >>> x = sum(np.sin(2 * np.pi * 24.3 * k * t) for k in (1, 2, 3))
    >>> x += np.random.default_rng(0).normal(size=len(t))
    >>> print(estimate_speed(x, 10_000, (20, 30)).frequency(0).round(1))
    24.3
    """
    signal, fs = check_signal(x), check_positive("fs", fs)
    low, high = check_interval("frequency_range", frequency_range, fs)
    if not 0 < high <= _WIDEST_RANGE * low:
        raise ValueError(
            f"frequency_range=({low:g}, {high:g}) is too wide to search. Pass the lowest and the "
            f"highest speed in Hz, both above 0 and within a factor of {_WIDEST_RANGE}."
        )
    if len(signal) < SEARCH_LEAST_SAMPLES:
        raise ValueError(
            f"x has {len(signal)} samples, but finding a speed takes at least "
            f"{SEARCH_LEAST_SAMPLES}, and {SEARCH_LEAST_TURNS} turns of the shaft. Record for "
            "longer."
        )
    if not isinstance(machine, Kinematics):
        machine = describe_machine(machine, 1.0, "machine")
    record, orders, duration = Record.whole(signal, fs), Orders.of(machine), len(signal) / fs
    n_turns = duration * math.sqrt(low * high)
    n_trials = max(math.log(high / low) / SPEEDS_PER_TRIAL, 1)
    if steady or n_turns < SEARCH_LEAST_TURNS:
        fit = find_steady(record, orders, low, high, machine.mains)
        angle, doubt = steady_angle(fit.speed, duration), fit.doubt
    else:
        angle, doubt = _track(record, orders, low, high)
        n_trials *= math.exp(min(TRACKS_PER_TURN * angle.turns[-1], 600))  # or it would overflow
    if n_turns < SEARCH_LEAST_TURNS:
        doubt = (
            f"The record holds about {n_turns:.2g} turns, and a speed cannot be found from fewer "
            f"than {SEARCH_LEAST_TURNS}. Record for longer, or give the speed."
        )
    if doubt:
        warn(doubt)
    return Speed(angle, n_trials=n_trials, doubt=doubt)


def _track(record: Record, orders: Orders, low: float, high: float) -> tuple[Angle, str]:
    """Return the angle of a shaft that turns at `low` to `high` Hz, and any reason to doubt it."""
    tracks = []
    for first_pass in FIRST_PASSES:
        angle = _follow_ridge(record, orders, low, high, first_pass)
        angle = _refine(record, angle, orders, 1, SECOND_RANGE, SECOND_PASS)
        # The ridge may have followed lines at some ratio to the shaft's. With the changes of speed
        # undone, the steady search finds that ratio.
        tracked = record.following(Speed(angle))
        mean, (slowest, fastest) = tracked.mean_speed, np.quantile(angle.rates, [0.1, 0.9])
        span = mean * min(low / slowest, 1), mean * max(high / fastest, 1)
        fit = find_steady(tracked, orders, *span)
        tracks.append((fit, fit.speed / mean, angle))
    fit, ratio, angle = max(tracks, key=lambda track: track[0].score)
    return _refine(record, angle, fit.orders, ratio, LAST_RANGE, LAST_PASS), fit.doubt


def _refine(
    record: Record, angle: Angle, orders: Orders, ratio: float, margin: float, sizes: _Pass
) -> Angle:
    """Track again, at speeds within a factor `margin` of `ratio` times those of `angle`."""
    tracked = record.following(Speed(angle))
    mean = tracked.mean_speed
    finer = _follow_ridge(tracked, orders, ratio * mean / margin, ratio * mean * margin, sizes)
    clock = angle.turns / mean
    return Angle(angle.times, finer.turns_at(clock), finer.rate_at(clock) * angle.rates / mean)


def _follow_ridge(record: Record, orders: Orders, low: float, high: float, sizes: _Pass) -> Angle:
    """Return the angle along the best path between `low` and `high` Hz, on the record's clock.

    `sizes` gives the turns in a frame, the relative step between speeds, and the number of
    accelerations, or slopes, on either side of none. Each adds two more steps of speed per hop.
    """
    frame_turns, step, n_slopes = sizes
    duration = float(record.clock(np.array(len(record.samples)))) / record.fs
    seconds = min(frame_turns / math.sqrt(low * high), duration / 2)
    times = np.linspace(0, duration, round(HOPS_PER_FRAME * duration / seconds) + 1)
    speeds = low * np.exp(step * np.arange(math.log(high / low) / step + 1))
    slopes = 2 * step / times[1] * np.arange(-n_slopes, n_slopes + 1)
    slow, fast = frame_for_speeds(record, orders, low, high)
    waveform = waveform_map(slow, SEARCH_IMPULSE_LIMIT).envelopes
    bands = robust_map(fast, SEARCH_IMPULSE_LIMIT).envelopes
    bands = np.vstack([bands, bands.sum(axis=0)])
    spectra = [
        _chirp_spectra(rows, framing, times, seconds, slopes, order * high)
        for rows, framing, order in zip(
            (waveform, bands), (slow, fast), orders.highest, strict=True
        )
    ]

    totals = np.zeros((len(slopes), len(speeds)), np.float32)
    moves = np.zeros((len(times), *totals.shape, 2), np.int8)
    for time, move in zip(times, moves, strict=True):
        heights = spectra[0](time), spectra[1](time)
        scores = orders.score_shafts(*heights, speeds) + orders.score_faults(*heights, speeds)
        _advance(totals, scores, move)
        totals = scores - scores.max()

    path = np.empty((len(times), 2), np.intp)
    path[-1] = np.unravel_index(totals.argmax(), totals.shape)
    for k in range(len(times) - 1, 0, -1):
        path[k - 1] = path[k] - moves[k, path[k, 0], path[k, 1]]
    rates = speeds[path[:, 1]]
    # The trapezoid rule, corrected for the bend that the accelerations at both ends imply.
    bends = np.diff(rates * slopes[path[:, 0]]) * times[1] / 12
    return Angle(times, np.r_[0, np.cumsum((rates[1:] + rates[:-1]) / 2 - bends)] * times[1], rates)


def _chirp_spectra(
    rows: NDArray[np.float32],
    framing: Framing,
    times: Floats,
    seconds: float,
    slopes: Floats,
    highest: float,
) -> Callable[[float], Heights]:
    """Return a function that gives the heights in the `seconds` about one of `times`.

    `rows`, of shape (bands, values), has a value for each frame of `framing`. The heights have
    shape (bands, slopes, columns), and reach `highest` Hz. A speed that grows by the fraction s
    each second makes the angle ``u = t + s t² / 2``, so the rows are sampled at even steps of u.
    """
    record, grid = framing.record, framing.grid
    starts = record.clock(np.array([each.start for each in framing.segments])) + grid.nperseg / 2
    known = np.add.outer(starts, grid.hop * np.arange(grid.n_frames)).ravel() / grid.fs
    values, rate = rows.astype(np.float64), min(grid.frame_rate, 3 * highest)
    even = np.arange(-(half := round(seconds * rate / 2)), half + 1) / rate
    lapses = 2 * even / (1 + np.sqrt(1 + 2 * slopes[:, None] * even))
    window = hann(len(even) + 1)[1:]
    size = scipy.fft.next_fast_len(_PADDING * len(even), real=True)
    width = _PADDING * TRACK_BACKGROUND_BINS + 1

    def powers(places: Floats) -> NDArray[np.float32]:
        frames = np.array(
            [np.interp(places, known, row, 0, 0) * window for row in values], np.float32
        )
        return np.abs(scipy.fft.rfft(frames, size)[..., : int(highest / rate * size) + width]) ** 2

    mean = powers(times[:: len(times) // _BACKGROUND_FRAMES + 1, None] + even).mean(axis=1)
    # Without noise, rounding errors would pass for lines.
    background = running_median(mean.T, width).T[:, None] + (1e-7 * mean.max() + 1e-30)
    return lambda time: Heights.of(powers(time + lapses) / background, rate / size)


@kernel
def _advance(totals: Scores, scores: Scores, moves: NDArray[np.int8]) -> None:
    """Take one step of the Viterbi algorithm, over states of shape (slopes, speeds).

    `totals` holds the score of the best path to each state of the last frame. The best of those
    that can lead to a state, less the cost of the move, is added to its entry in `scores`. Going
    from slope a to slope b, both counted from the middle, the speed should rise by a + b steps. The
    move costs ``BEND_COST (b - a)² + SKID_COST skid²``, where the skid is any further rise. `moves`
    receives the change of slope and of speed, for tracing the path back.
    """
    n_slopes, n_speeds = scores.shape
    for slope in range(n_slopes):
        for speed in range(n_speeds):
            best = -math.inf
            for last in range(max(slope - MOST_BEND, 0), min(slope + MOST_BEND + 1, n_slopes)):
                for skid in range(-MOST_SKID, MOST_SKID + 1):
                    rise = slope + last - (n_slopes - 1) + skid
                    if 0 <= speed - rise < n_speeds:
                        cost = BEND_COST * (slope - last) ** 2 + SKID_COST * skid**2
                        total = totals[last, speed - rise] - cost
                        if total > best:
                            best = total
                            moves[slope, speed, 0], moves[slope, speed, 1] = slope - last, rise
            scores[slope, speed] += best
