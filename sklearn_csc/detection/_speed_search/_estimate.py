"""A speed from the vibration alone."""

import math
from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from ..._validation import check_interval, check_positive, check_signal, warn
from ...machine import Bearing, Kinematics, Machine, describe_machine
from ...speed import Speed, steady_angle
from ._lines import Lines
from ._steady import find_steady
from ._tracking import track
from ._waveforms import Vibration

_LEAST_SAMPLES, _LEAST_TURNS = 256, 8
_ONE_TRIAL = 0.02  # the span of speeds that one test of a fault allows for by itself
_TRACKS_PER_TURN = 0.03  # the logarithm of the number of independent tracks grows by this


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
    low, high = _check_range(frequency_range, fs)
    _check_length(signal)
    if not isinstance(machine, Kinematics):
        machine = describe_machine(machine, 1.0, "machine")
    lines, duration = Lines.of(machine), len(signal) / fs
    vibration = Vibration.of(signal, fs, lines, low, high)
    n_turns = duration * math.sqrt(low * high)
    n_trials = max(math.log(high / low) / _ONE_TRIAL, 1)
    if steady or n_turns < _LEAST_TURNS:
        fit = find_steady(vibration, lines, low, high, mains=machine.mains)
        angle, doubt = steady_angle(fit.speed, duration), fit.doubt
    else:
        angle, doubt = track(vibration, lines, low, high)
        n_trials *= math.exp(min(_TRACKS_PER_TURN * angle.turns[-1], 600))
    if n_turns < _LEAST_TURNS:
        doubt = (
            f"The record holds about {n_turns:.2g} turns, and a speed cannot be found from fewer "
            f"than {_LEAST_TURNS}. Record for longer, or give the speed."
        )
    if doubt:
        warn(doubt)
    return Speed(angle, n_trials=n_trials, doubt=doubt)


def _check_range(frequency_range: Any, fs: float) -> tuple[float, float]:
    low, high = check_interval("frequency_range", frequency_range, fs)
    if not 0 < high <= 100 * low:
        raise ValueError(
            f"frequency_range=({low:g}, {high:g}) is too wide to search. Pass the lowest and the "
            "highest speed in Hz, both above 0 and within a factor of 100."
        )
    return low, high


def _check_length(signal: Any) -> None:
    if len(signal) < _LEAST_SAMPLES:
        raise ValueError(
            f"x has {len(signal)} samples, but finding a speed takes at least {_LEAST_SAMPLES}, "
            f"and {_LEAST_TURNS} turns of the shaft. Record for longer."
        )
