"""The pulses in a tachometer's waveform.

A Schmitt trigger between the waveform's low and high levels finds them, whatever their polarity and
shape. Its settings are tried in order, from no smoothing and fixed levels to heavy smoothing and
levels that follow the waveform, until the pulses come regularly. Hum as large as the pulses leaves
no level that they all cross, so sharp pulses are also sought by their steps up and down.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._angle import Floats, running_median
from ._counting import mark_widths

_SMOOTHINGS = (1, 3, 9, 27, 81)  # in samples, against noise and ringing
_N_BLOCKS = (8, 64, 512)  # with levels of their own, against drift and spikes
# The least swing that counts, as a share of the usual: a magnetic pickup's falls with the speed.
_LEAST_SWINGS = (0.8, 0.12)
_FAINT = 0.4  # of the swing that a pickup would give at that speed
_HYSTERESIS = 0.15  # of the swing, on either side of its middle
_REGULAR = 0.25  # how far an interval may be from the usual
_GOOD, _CLEAN, _USABLE = 0.95, 0.75, 0.6  # shares of regular intervals
_RISE = 3  # samples in which a sharp pulse steps up or down
_STEP = 0.15  # a sharp pulse steps by this share of the range, and mostly moves by less of a step


def find_pulses(samples: NDArray[Any], per_turn: float) -> Floats:
    """Return the position of each pulse's leading edge in `samples`, to a fraction of a sample.

    A waveform without three regular pulses raises a ValueError.
    """
    if len(samples) < 8 or samples.min() == samples.max():
        raise ValueError(
            f"The tachometer's signal has no pulses: its {len(samples)} samples are "
            f"{'too few' if len(samples) < 8 else 'all the same'}. Check the channel, the "
            "tachometer's power and aim, and that the shaft turned."
        )
    by_level, by_step = _pulses_by_level(samples, per_turn), _pulses_by_step(samples)
    share, covered = _regularity(by_step, len(samples))
    if min(share, covered) > _GOOD:
        # Where both find the same pulses, the level is the less disturbed by noise.
        same = _GOOD < len(by_level) / len(by_step) < 1 / _GOOD
        return by_level if same and _regularity(by_level, len(samples))[0] >= share else by_step
    if not len(by_level):
        raise ValueError(
            "The tachometer's signal has no regular pulses, or fewer than 3. Check that this is "
            "the tachometer's channel, that the shaft turned, and that each pulse lasts two "
            "samples or more. For pulse times use Speed.from_pulses, and for rpm Speed.from_rpm."
        )
    return by_level


def _pulses_by_level(samples: NDArray[Any], per_turn: float) -> Floats:
    """Return the most regular edges that any setting of the trigger finds, if they are usable."""
    best, best_score, best_share = np.empty(0), -np.inf, 0.0
    for width in _SMOOTHINGS:
        for edges in _triggerings(_smoothed(samples, width)):
            share, covered = _regularity(edges, len(samples), mark_widths(edges, per_turn))
            if len(best):  # a few intervals may be regular by chance
                share *= (len(edges) - 1) / (len(edges) + 3)
            if (score := share + covered / 2) > best_score + 0.03:
                best, best_score, best_share = edges, score, share
            if min(share, covered) > _GOOD:
                return best
        if width > 1 and best_share > _CLEAN:  # more smoothing could only bring out hum
            break
    return best if best_share >= _USABLE else np.empty(0)


def _pulses_by_step(samples: NDArray[Any]) -> Floats:
    """Return the edges of a waveform that steps up and down, whatever it does slowly in between.

    None are found in a smooth waveform, nor if some steps are those of lone spikes.
    """
    wave = _smoothed(samples, 1)
    sizes = np.abs(wave[_RISE:] - wave[:-_RISE])
    if sizes.max() <= _STEP * np.ptp(wave) or np.mean(sizes > _STEP * sizes.max()) > 0.5:
        return np.empty(0)
    edges, without_spikes = _leading_steps(wave), _leading_steps(_smoothed(samples, 3))
    return edges if abs(len(edges) - len(without_spikes)) <= 1 else np.empty(0)


def _leading_steps(wave: NDArray[np.float32]) -> Floats:
    """Return the edges that the trigger finds in the waveform's change over _RISE samples."""
    steps = wave[_RISE:] - wave[:-_RISE]
    return _leading_edges(steps / (np.ptp(steps) or 1)) + _RISE


def _regularity(edges: Floats, n_samples: int, widths: Any = 1) -> tuple[float, float]:
    """Return the share of intervals that resemble their neighbours, and the share they cover."""
    if len(edges) < 3:
        return 0.0, 0.0
    periods = np.diff(edges) / widths
    regular = np.abs(periods / running_median(periods, 11) - 1) < _REGULAR
    return float(regular.mean()), float(np.diff(edges)[regular].sum() / n_samples)


def _smoothed(samples: NDArray[Any], width: int) -> NDArray[np.float32]:
    """Return the samples scaled to at most 1, and averaged over `width` samples."""
    from scipy.ndimage import uniform_filter1d  # slow to import

    wave = samples.astype(np.float64)
    wave -= wave[0]
    wave /= np.abs(wave).max()
    if width > 1:  # the median of three removes lone spikes
        before, after = wave[:-2], wave[2:]
        wave[1:-1] = np.clip(wave[1:-1], np.minimum(before, after), np.maximum(before, after))
    return uniform_filter1d(wave, width, output=np.float32)


def _triggerings(wave: NDArray[np.float32]) -> Iterator[Floats]:
    """Yield the edges that each choice of low and high levels gives, if there are three or more."""
    positions = np.arange(len(wave))
    for n_blocks in _N_BLOCKS:
        if n_blocks > max(len(wave) // 32, _N_BLOCKS[0]):
            return
        bounds = np.linspace(0, len(wave), n_blocks + 1).astype(np.intp)
        centres = (bounds[:-1] + bounds[1:]) / 2
        lows = running_median(np.minimum.reduceat(wave, bounds[:-1]), 3)
        highs = running_median(np.maximum.reduceat(wave, bounds[:-1]), 3)
        if n_blocks == _N_BLOCKS[0]:  # one pair of levels for all: the shaft may have rested
            lows[:], highs[:] = lows.min(), highs.max()
        if not (usual := float(np.quantile(highs - lows, 0.9))):  # pulses too rare for blocks
            lows[:], highs[:], usual = wave.min(), wave.max(), float(np.ptp(wave)) or 1.0
        centred = wave - np.interp(positions, centres, (lows + highs) / 2)
        for least in _LEAST_SWINGS[: 1 if n_blocks == _N_BLOCKS[0] else None]:
            swings = np.where(highs - lows > least * usual, highs - lows, 4 * usual)
            edges = _leading_edges(centred / np.interp(positions, centres, swings))
            if len(edges) >= 3:
                edges = _without_hum(edges, np.interp(edges, centres, highs - lows))
            if len(edges) >= 3:
                yield edges


def _without_hum(edges: Floats, swings: Floats) -> Floats:
    """Leave out the edges that are both faint and fast, given the waveform's swing at each.

    A magnetic pickup's swing is proportional to the speed, so swing times interval is constant for
    real pulses. Hum that remains when the shaft stops has a far smaller product.
    """
    intervals, loud = running_median(np.gradient(edges), 5), swings >= 0.8 * swings.max()
    areas = swings * intervals
    return edges[loud | (areas > _FAINT * np.quantile(areas[loud], 0.25))]


def _leading_edges(wave: Floats) -> Floats:
    """Return where `wave`, which swings by 1 about 0, enters the state that lasts less long.

    The crossing of the threshold is interpolated linearly between samples.
    """
    states = (wave > _HYSTERESIS).astype(np.int8) - (wave < -_HYSTERESIS)
    entries = 1 + np.flatnonzero((states[1:] != states[:-1]) & (states[1:] != 0))
    entries = entries[np.diff(states[entries], prepend=states[0]) != 0]
    if len(entries) < 3:
        return np.empty(0)
    lasts = np.diff(entries)
    entries = entries[int(np.median(lasts[::2]) > np.median(lasts[1::2])) :: 2]
    after, before = wave[entries], wave[entries - 1]
    return entries - (after - _HYSTERESIS * states[entries]) / (after - before)
