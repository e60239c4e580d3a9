"""Tell from its values whether a column moves as a clock does, or as a signal."""

from dataclasses import dataclass, replace

import numpy as np

from .._samples import BLOCK, Samples, steps_of, thinned

LEAST_TREND = 16  # fewer values may rise by chance


@dataclass(frozen=True)
class Trend:
    """How a column moves."""

    swings: bool = False  # up and down alike, which no clock does, however broken
    mostly_rises: bool = False
    steady: bool = False  # as a clock, even one that has gaps or ticks slowly
    even: bool = False


def trend_of(samples: Samples) -> Trend:
    """Judge a column by as few of its values as show how it moves, so as not to load it whole."""
    if not len(samples.head):
        return Trend()
    if samples.head.dtype.kind not in "mM" and _swings(steps_of(samples.head.astype(float)), 64):
        return Trend(swings=True)
    start = replace(samples, length=min(len(samples), BLOCK)).load()
    trend = _trend(start)
    is_settled = len(samples) <= BLOCK or trend.swings or trend.even or start[-1] <= start[0]
    return trend if is_settled else _trend(samples.load())


def runs_on(samples: Samples) -> bool:
    """Tell whether a time rises evenly, and never goes back."""
    values = samples.load()
    return _trend(values).even and bool(steps_of(values).min() >= 0)


def _trend(values: np.ndarray) -> Trend:
    steps = steps_of(values)
    if not len(steps):
        return Trend()
    some = thinned(steps)
    usual = np.median(some[np.isfinite(some)]) if np.isfinite(some).any() else 0
    even = bool(usual > 0 and np.mean(np.abs(some - usual) < 0.05 * usual) > 0.95)
    return Trend(
        swings=_swings(steps, LEAST_TREND // 2),
        mostly_rises=bool(np.mean(some > 0) > 0.5 and values[-1] > values[0]),
        steady=_is_steady(values, steps) if len(values) >= LEAST_TREND else even and len(steps) > 1,
        even=even,
    )


def _swings(steps: np.ndarray, least: int) -> bool:
    n_rises, n_falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(n_rises + n_falls >= least and 3 * min(n_rises, n_falls) >= max(n_rises, n_falls))


def _is_steady(values: np.ndarray, steps: np.ndarray) -> bool:
    n_rises, n_falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if n_rises < LEAST_TREND - 1 or n_falls > max(1, n_rises / 50):
        return False
    if n_rises > 0.9 * np.count_nonzero(np.isfinite(steps)):
        return True
    places = np.linspace(0, len(steps), min(len(values), 4096)).astype(int)
    line = values[0] + (values[-1] - values[0]) * places / len(steps)
    return bool(np.fmax.reduce(np.abs(values[places] - line)) <= 2 * np.fmax.reduce(steps))
