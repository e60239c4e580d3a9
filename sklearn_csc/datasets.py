"""Simulated signals: the paper's impulse train, its noises, and labelled sets of both.

Defaults are the paper's: 2 s at 25 kHz, and a 30 Hz fault that rings at 5 kHz. Every
`random_state` is None, an int, a `numpy.random.Generator` or a `numpy.random.RandomState`.
"""

import math
from collections.abc import Callable
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._validation import check_choice, check_count, check_fraction, check_positive, check_within

__all__ = [
    "gaussian_noise",
    "impulse_train",
    "knocks",
    "make_case",
    "make_signals",
    "mixture_noise",
    "stable_noise",
    "student_noise",
]

_Seed: TypeAlias = int | np.random.Generator | np.random.RandomState | None
_Signal: TypeAlias = NDArray[np.float64]


class _Speed(Protocol):
    def turns(self, times: _Signal) -> _Signal: ...


def impulse_train(
    n_times: int = 50_000,
    fs: float = 25_000,
    *,
    fault_frequency: float = 30.0,
    amplitude: float = 45.0,
    carrier_frequency: float = 5000.0,
    decay: float = 3000.0,
    delay: float = 0.0,
    jitter: float = 0.0,
    modulation_frequency: float | None = None,
    modulation_depth: float = 0.5,
    speed: _Speed | None = None,
    random_state: _Seed = None,
) -> _Signal:
    """A damaged bearing: ``B sin(2π f_c t) exp(-d t)`` after each impact.

    Parameters
    ----------
    n_times, fs : int, float
        The number of samples, and the sampling rate in Hz.
    fault_frequency : float
        Impacts per second; with a `speed`, per turn.
    amplitude, carrier_frequency, decay : float
        B, f_c in Hz, and d in 1/s.
    delay : float
        The time of the first impact, in seconds; with a `speed`, in turns.
    jitter : float
        Slip: the standard deviation of each interval, as a fraction of the period. It accumulates.
    modulation_frequency, modulation_depth : float
        Load: scale each impact by ``1 + depth · cos(2π · frequency · t)``. None for a steady load.
    speed : Speed, optional
        The shaft's. Impacts then come at equal angles: `fault_frequency` and
        `modulation_frequency` are orders, that is multiples of the shaft's frequency. The ringing
        stays at `carrier_frequency`, as a resonance does.
    random_state : int, Generator or RandomState, optional
        Seeds the jitter.
    """
    duration = check_count("n_times", n_times) / check_positive("fs", fs)
    if speed is not None:
        if not hasattr(speed, "turns"):
            raise ValueError(
                f"speed={speed!r} is not valid. Pass a Speed. For a steady speed, leave it out "
                "and give fault_frequency in Hz."
            )
        clock = np.linspace(0, duration, n_times // 8 + 2)
        turns = speed.turns(clock)
        duration = turns[-1]
    period = 1 / check_positive("fault_frequency", fault_frequency)
    jitter = check_fraction("jitter", jitter, 0.25)
    count = math.ceil(1.5 * duration / period) + 10
    slips = jitter * _generator(random_state).standard_normal(count - 1)
    times = check_within("delay", delay) + period * (np.arange(count) + np.r_[0, slips.cumsum()])
    amplitudes = np.full(count, check_within("amplitude", amplitude))
    if modulation_frequency is not None:
        cycles = check_positive("modulation_frequency", modulation_frequency) * times
        depth = check_within("modulation_depth", modulation_depth, 1)
        amplitudes *= 1 + depth * np.cos(2 * np.pi * cycles)
    if speed is not None:
        reached = times < duration
        times, amplitudes = np.interp(times[reached], turns, clock), amplitudes[reached]
    return _ring(n_times, fs, times, amplitudes, carrier_frequency, decay)


def knocks(
    n_times: int = 50_000,
    fs: float = 25_000,
    *,
    rate: float = 20.0,
    amplitude: float = 240.0,
    carrier_frequency: float | None = None,
    decay: float = 1500.0,
    random_state: _Seed = None,
) -> _Signal:
    """Impacts at random times, which ring as a fault's do. There is silence between them.

    Parameters
    ----------
    n_times, fs : int, float
        The number of samples, and the sampling rate in Hz.
    rate : float
        The mean number of knocks per second.
    amplitude : float
        The mean amplitude. Each knock has 0.5 to 1.5 times this, and a random sign.
    carrier_frequency : float, optional
        The resonance in Hz. By default each knock excites its own, from 0.05 to 0.45 times `fs`.
    decay : float
        In 1/s.
    random_state : int, Generator or RandomState, optional
    """
    rng = _generator(random_state)
    duration = check_count("n_times", n_times) / check_positive("fs", fs)
    times = rng.uniform(0, duration, rng.poisson(check_within("rate", rate) * duration))
    signs = rng.choice([-1, 1], len(times))
    amplitudes = check_within("amplitude", amplitude) * signs * rng.uniform(0.5, 1.5, len(times))
    if carrier_frequency is not None:
        return _ring(n_times, fs, times, amplitudes, carrier_frequency, decay)
    signal = np.zeros(n_times)
    ring_length = math.ceil(40 * fs / check_positive("decay", decay))  # down to exp(-40)
    for time, size in zip(times, amplitudes, strict=True):
        part = signal[(start := math.floor(time * fs)) : start + ring_length]
        lapse, carrier = np.array([time - start / fs]), rng.uniform(0.05, 0.45) * fs
        part += _ring(len(part), fs, lapse, np.array([size]), carrier, decay)
    return signal


def gaussian_noise(
    n_times: int = 50_000, *, std: float = 8.0, random_state: _Seed = None
) -> _Signal:
    """White Gaussian noise with standard deviation `std`, the paper's D."""
    size = check_count("n_times", n_times)
    return _generator(random_state).normal(0, check_within("std", std), size)


def mixture_noise(
    n_times: int = 50_000,
    *,
    a: float = 300.0,
    p: float = 0.001,
    std: float = 8.0,
    random_state: _Seed = None,
) -> _Signal:
    """M(a, p, D): Gaussian noise of `std`, plus with probability `p` a spike of size up to `a`."""
    rng = _generator(random_state)
    noise = gaussian_noise(n_times, std=std, random_state=rng)
    spiked = rng.random(n_times) < check_within("p", p, 1)
    noise[spiked] += check_within("a", a) * rng.uniform(-1, 1, spiked.sum())
    return noise


def student_noise(
    n_times: int = 50_000, *, nu: float = 2.0, scale: float = 3.0, random_state: _Seed = None
) -> _Signal:
    """T(ν, δ): Student's t noise with `nu` degrees of freedom, times `scale`."""
    size, nu = check_count("n_times", n_times), check_positive("nu", nu)
    return check_within("scale", scale) * _generator(random_state).standard_t(nu, size)


def stable_noise(
    n_times: int = 50_000, *, alpha: float = 1.7, scale: float = 3.0, random_state: _Seed = None
) -> _Signal:
    """S(α, σ): symmetric α-stable noise, with characteristic function ``exp(-abs(scale·z)^α)``."""
    from scipy.stats import levy_stable  # slow to import

    size, alpha = check_count("n_times", n_times), check_positive("alpha", alpha)
    alpha, rng = check_within("alpha", alpha, 2), _generator(random_state)
    return check_within("scale", scale) * levy_stable.rvs(alpha, 0, size=size, random_state=rng)


def make_case(
    case: int, *, amplitude: float = 45.0, n_times: int = 50_000, random_state: _Seed = None
) -> _Signal:
    """The paper's Case 1, 2 or 3: a 30 Hz fault in M, T or S noise, sampled at 25 kHz.

    ``amplitude=0`` gives the noise alone, as in the paper's appendix.
    """
    noises = {1: mixture_noise, 2: student_noise, 3: stable_noise}
    if case not in noises:
        raise ValueError(f"Unknown case={case!r}. The paper has cases 1, 2 and 3.")
    noise = noises[case](n_times, random_state=random_state)  # type: ignore[operator]
    return impulse_train(n_times, amplitude=amplitude) + noise


def make_signals(
    n_signals: int = 40,
    n_times: int = 50_000,
    fs: float = 25_000,
    *,
    noise: str = "stable",
    fault_frequency: float = 30.0,
    amplitude: float = 45.0,
    carrier_frequency: float | None = None,
    jitter: float = 0.0,
    faulty_fraction: float = 0.5,
    random_state: _Seed = None,
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Labelled signals in random order: noise alone, or noise with a fault of random phase.

    Parameters
    ----------
    n_signals, n_times, fs : int, int, float
        The shape of `X`, and the sampling rate in Hz.
    noise : {"gaussian", "mixture", "student", "stable", "knocks"}
        With its default parameters. ``"knocks"`` are added to Gaussian noise.
    fault_frequency, amplitude, carrier_frequency, jitter : float
        As for `impulse_train`. The carrier is ``fs / 5`` by default.
    faulty_fraction : float
        The share of signals with the fault.
    random_state : int, Generator or RandomState, optional

    Returns
    -------
    X : ndarray of shape (n_signals, n_times)
    y : ndarray of shape (n_signals,)
        1 with the fault, 0 without.
    """
    rng = _generator(random_state)
    noises: dict[str, Callable[..., _Signal]] = {
        "gaussian": gaussian_noise,
        "mixture": mixture_noise,
        "student": student_noise,
        "stable": stable_noise,
        "knocks": gaussian_noise,
    }
    make_noise = noises[check_choice("noise", noise, tuple(noises))]
    period = 1 / check_positive("fault_frequency", fault_frequency)
    n_faulty = check_count("n_signals", n_signals) * check_within(
        "faulty_fraction", faulty_fraction, 1
    )
    y = (rng.permutation(n_signals) < round(n_faulty)).astype(np.int64)
    X = np.empty((n_signals, check_count("n_times", n_times)))
    for signal, faulty in zip(X, y, strict=True):
        signal[:] = make_noise(n_times, random_state=rng)
        if noise == "knocks":
            signal += knocks(n_times, fs, random_state=rng)
        if faulty:
            signal += impulse_train(
                n_times,
                fs,
                fault_frequency=fault_frequency,
                amplitude=amplitude,
                carrier_frequency=fs / 5 if carrier_frequency is None else carrier_frequency,
                delay=rng.uniform(0, period),
                jitter=jitter,
                random_state=rng,
            )
    return X, y


def _generator(random_state: _Seed) -> np.random.Generator:
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(2**31, size=4))
    return np.random.default_rng(random_state)


def _ring(
    n_times: int, fs: float, times: _Signal, amplitudes: _Signal, carrier: float, decay: float
) -> _Signal:
    """The sum of ``amplitude · sin(2π·carrier·t) · exp(-decay·t)`` from each of `times` on."""
    from scipy.signal import lfilter  # slow to import

    if check_positive("carrier_frequency", carrier) >= fs / 2:
        raise ValueError(
            f"carrier_frequency={carrier:g} Hz is not below the Nyquist frequency, {fs / 2:g} Hz. "
            "Lower it, or raise fs."
        )
    pole = 2j * np.pi * carrier - check_positive("decay", decay)
    first = np.ceil(times * fs - 1e-9).astype(np.intp)
    inside = (first >= 0) & (first < n_times)
    first, lapses = first[inside], first[inside] / fs - times[inside]
    kicks = np.zeros(n_times, complex)
    np.add.at(kicks, first, amplitudes[inside] * np.exp(pole * lapses))
    return lfilter([1], [1, -np.exp(pole / fs)], kicks).imag.copy()
