"""Mapping rows of any length, speed and sampling rate onto the axes that were fixed in ``fit``.

Call the *extent* of a signal its duration in seconds, or for an axis in orders the turns that its
shaft makes. A line in the map of a signal of extent E is 1/E wide, and its height over the noise
floor grows as E. So two maps compare only if they come from equal extents, and the fitted grid has
one extent, E₀. `plan_rows` decides how each row is brought to it, and `compute_features` does so:

- A row within 5% of E₀ is mapped whole.
- A longer row is covered by the fewest pieces of extent E₀, which may overlap. Their maps are
  averaged.
- A shorter row is mapped whole. Its lines are then narrowed by E₀/E, and keep their areas.

Padding, and any time for which the shaft is at rest, do not count towards the extent. At another
sampling rate, the window, the hop and the segments keep their durations.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from .._batches import Rows, cached, name_rows, recorded_span
from .._compute import blocks
from .._validation import check_count, warn
from ..coherence import Grid, Mapper, amplitude_ratio, band_rows, median
from ..speed import Speed, cut_speed

_ALIKE = 0.05  # extents that differ by less than this share count as equal
_SHORT = 0.75  # a row with less than this share of the fitted duration is warned of
_SHORTEST_WINDOW = 16  # samples
_PROBES = 4096  # the number of times at which a changing speed is read
_VALUES_AT_ONCE = 2**18  # of spectrograms and maps: short signals go together, within the cache
_LINE_HEIGHT = 7.5  # median absolute deviations above the floor, which are 5 standard ones
_RESONANCE = 16  # the width over which a line is looked for, in steps of fs / nperseg


class Piece(NamedTuple):
    """A stretch of a row's samples. The times of a `Speed` count from its start."""

    start: int
    stop: int
    speed: Any  # None for an axis in Hz; else a number in Hz, or a Speed


@dataclass(frozen=True)
class Options:
    """What `RobustSpectralCoherence` does with every row."""

    output: str
    band: Any
    average_channels: bool
    by_turns: bool  # whether an extent counts turns, rather than samples
    free_window: bool  # whether a faster row may have a shorter window
    all_frequencies: bool  # whether a row at a higher rate is mapped up to its own Nyquist limit
    map_cache_size: float  # MB in which to keep whole maps; 0 if features are kept instead


@dataclass(frozen=True)
class Plan:
    """How one row becomes features. Its map depends on `mapper` and `pieces` alone."""

    options: Options
    fitted: Grid  # at the row's sampling rate
    mapper: Mapper  # its grid has the window and the length of the row's own segments
    pieces: tuple[Piece, ...]
    running: float  # the samples that are neither padding nor at rest
    shortfall: float = 1.0  # E₀/E, where that is clearly above 1


def common_record(
    lengths: NDArray[np.intp], speeds: list[Any], fs: float, segment_length: Any
) -> tuple[int, list[Any]]:
    """The length and the speeds to make a grid for, so that every row can fill one segment."""
    n_times = int(lengths.min())
    if n_times == lengths.max():
        return n_times, list(dict.fromkeys(speeds))
    if segment_length is not None and check_count("segment_length", segment_length) < n_times:
        n_times -= n_times % segment_length
    return n_times, [_top_speed(*row) for row in zip(speeds, lengths / fs, strict=True)]


def plan_rows(
    rows: Rows, speeds: list[Any], mapper: Mapper, n_times: int, options: Options
) -> list[Plan]:
    """A plan for each row, and the same object for rows that are alike.

    The grid of `mapper` was made for a record of `n_times` samples. Rows that are much shorter than
    that, or too fast for its window, are warned of.
    """
    plans: list[Plan] = []
    known: dict[Any, Plan] = {}
    shares = np.empty(len(rows))  # of the fitted duration
    for row, (signal, fs, speed) in enumerate(zip(rows.signals, rows.rates(), speeds, strict=True)):
        start, stop = recorded_span(signal)
        ratio, recorded = float(fs) / mapper.grid.fs, stop - start
        if recorded < ratio * (mapper.grid.nperseg + mapper.grid.hop):
            start, stop = 0, signal.shape[-1]  # too little is left to map without the padding
        if (key := (start, stop, speed, fs)) not in known:
            try:
                at_rate = _at_rate(mapper, float(fs), options.all_frequencies)
                whole = _piece(start, stop, speed, float(fs))
                known[key] = _plan(whole, speed, at_rate, round(ratio * n_times), options)
            except ValueError as error:
                raise ValueError(f"Row {row} of X: {error}") from None
        plans.append(plan := known[key])
        shares[row] = min(recorded, plan.running) / plan.fitted.n_times

    if shares.min() < _SHORT:
        wanted = plans[shares.argmin()].fitted.n_times
        warn(
            f"X is short in {name_rows(shares < _SHORT)}: down to {shares.min() * wanted:.0f} "
            f"samples without padding or rest, where the transformer was fitted for {wanted}. A "
            "weak fault can be missed there. Record for longer, or fit with a segment_length that "
            "short."
        )
    # The blind spots at the speeds in fit were warned of there.
    grids = [plan.mapper.grid for plan in known.values()]
    worst = max(grids, key=lambda grid: grid.top_speed / grid.frame_rate)
    if worst.top_speed > mapper.grid.top_speed:
        replace(worst, turns=max(grid.turns or 0 for grid in grids)).warn_of_blind_spots()
    return plans


def _plan(whole: Piece, speed: Any, mapper: Mapper, n_times: int, options: Options) -> Plan:
    """The plan for the stretch `whole` of a row, whose shaft turns at `speed`."""
    fitted, (start, stop, _) = mapper.grid, whole
    grid = mapper.grid_for(stop - start, [whole.speed])
    if options.free_window:
        grid = _shorten_window(grid)
    running, turns = _progress(whole, fitted.fs)
    plan = Plan(options, fitted, replace(mapper, grid=grid), (whole,), round(running[-1]))

    # The extent of one of the row's segments, E₀, and the extent gone by along the row.
    if options.by_turns and grid.turns and fitted.turns:
        own, wanted, progress = grid.turns, fitted.turns, turns
    else:
        own, wanted, progress = grid.n_times, fitted.n_times, running
    if abs(own / wanted - 1) <= _ALIKE or (stop - start == n_times and not options.by_turns):
        return plan
    # The most that one piece can hold, since none may be longer than segment_length.
    most = min(progress[-1], own * (fitted.segment_length or math.inf) / grid.n_times)
    if most < wanted * (1 - _ALIKE):
        return replace(plan, shortfall=max(wanted / own, 1))

    # Space the pieces evenly in extent, and look up the samples at which each begins and ends.
    size, positions = min(wanted, most), np.linspace(start, stop, _PROBES)
    begins = np.linspace(0, progress[-1] - size, math.ceil(progress[-1] / size - _ALIKE))
    firsts, lasts = (np.interp(begins + ahead, progress, positions) for ahead in (0, size))
    # They are rounded so that pieces at a steady speed have one length, and share their tables.
    lengths, firsts = (lasts - firsts + 1e-3).astype(int), (firsts + 1e-4).astype(int)
    edges = zip(firsts.tolist(), np.minimum(firsts + lengths, stop).tolist(), strict=True)
    pieces = tuple(_piece(first, last, speed, fitted.fs) for first, last in edges)
    grid = replace(grid, n_times=int(lengths.max()), turns=grid.turns and grid.turns * size / own)
    return replace(plan, mapper=replace(mapper, grid=grid), pieces=pieces)


def _piece(start: int, stop: int, speed: Any, fs: float) -> Piece:
    if start and isinstance(speed, Speed):
        speed = cut_speed(speed, start / fs, stop / fs)
    return Piece(start, stop, speed)


def _progress(piece: Piece, fs: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """At even steps through `piece`: the samples gone by while the shaft turned, and its turns."""
    times = np.linspace(0, (piece.stop - piece.start) / fs, _PROBES)
    if not isinstance(piece.speed, Speed):
        return fs * times, (piece.speed or 0.0) * times
    spans = piece.speed.running(times[-1])
    seconds = np.sum([times.clip(start, stop) - start for start, stop in spans], axis=0)
    return fs * seconds, piece.speed.turns(times)


def _top_speed(speed: Any, duration: float) -> Any:
    if not isinstance(speed, Speed):
        return speed
    spans = speed.running(duration)
    return float(max(speed.frequency(np.linspace(*span, _PROBES)).max() for span in spans))


def _shorten_window(grid: Grid) -> Grid:
    """Halve the window until it fits in the shortest period. `nfft` keeps the map's rows."""
    period = grid.fs / grid.top_speed / (grid.cyclic_range[1] or 1) * (1 + _ALIKE)
    while grid.nperseg > max(period, _SHORTEST_WINDOW):
        grid = replace(grid, weights=grid.weights[::2], hop=max(grid.hop // 2, 1))
    return grid


def _at_rate(mapper: Mapper, fs: float, all_frequencies: bool) -> Mapper:
    """The same mapper for signals at `fs` Hz: every count of samples keeps its duration.

    The frequencies of the map's rows then stay as they are, but for the rounding of `nfft`.
    """
    grid, ratio = mapper.grid, fs / mapper.grid.fs
    if ratio == 1:
        return mapper
    from scipy.signal import resample  # slow to import

    nperseg = max(round(grid.nperseg * ratio), 2)
    nfft = max(round(grid.nfft * ratio), nperseg)
    bins = range(nfft // 2 + 1) if all_frequencies else grid.bins
    top = grid.cyclic_range[1] * grid.top_speed
    if bins[-1] > nfft // 2 or top > fs / 2:
        highest = top if all_frequencies else max(top, grid.frequencies[-1])
        raise ValueError(
            f"At fs={fs:g} a signal ends at {fs / 2:g} Hz, but the fitted map reaches "
            f"{highest:.4g} Hz. Fit with a row at this rate, or narrow frequency_range and "
            "cyclic_range."
        )
    grid = replace(
        grid,
        fs=fs,
        n_times=round(grid.n_times * ratio),
        weights=tuple(resample(grid.window, nperseg).tolist()),
        hop=max(round(grid.hop * ratio), 1),
        nfft=nfft,
        bins=bins,
        segment_length=grid.segment_length and math.ceil(grid.segment_length * ratio),
    )
    return replace(mapper, grid=grid)


def compute_features(signals: NDArray[Any], plan: Plan, n_threads: int) -> NDArray[np.float64]:
    """The features, (rows, features), of `signals` of shape (rows, channels, time)."""
    grid, options, features = plan.mapper.grid, plan.options, []
    band, setting = band_rows(grid, options.band), (plan.mapper, plan.pieces)
    size = signals.shape[1] * len(grid.bins) * max(grid.n_frames, grid.n_cyclic)
    for which in blocks(len(signals), _VALUES_AT_ONCE // size):
        channels = signals[which].reshape(-1, signals.shape[-1])
        values = cached(_mean_maps, channels, setting, n_threads, options.map_cache_size)
        values = values.reshape(-1, signals.shape[1], *grid.shape)
        if options.average_channels and values.shape[1] > 1:
            values = values.mean(axis=1)
        if plan.shortfall > 1:
            values = _make_up_for_shortness(values, plan)
        if options.output == "amplitude_ratio":
            values = amplitude_ratio(values, band)
        elif options.output == "mean_profile":
            values = values.mean(axis=-2)
        features.append(values.reshape(len(values), -1))
    return np.concatenate(features)


def _mean_maps(
    signals: NDArray[Any], setting: tuple[Mapper, tuple[Piece, ...]], n_threads: int
) -> NDArray[np.float64]:
    """For `signals` of shape (signals, time), the mean of the maps of their pieces."""
    mapper, pieces = setting
    maps = (
        mapper.maps(signals[:, start:stop], n_threads, [speed] * len(signals))[0]
        for start, stop, speed in pieces
    )
    total = next(maps)
    for more in maps:
        total += more
    return total / len(pieces) if len(pieces) > 1 else total


def _make_up_for_shortness(maps: NDArray[np.float64], plan: Plan) -> NDArray[np.float64]:
    """Give the maps (..., frequencies, cyclic) of a short row the fitted lines and floor.

    A line's area, against that of the noise floor, does not depend on the extent. Only its width
    does, so a short record of a plain fault would read as a much weaker fault. One row of a map is
    too noisy to show a line, so the gains come from the mean over a resonance's width.
    """
    fitted = plan.fitted
    width = min(_RESONANCE * fitted.nfft // fitted.nperseg, len(fitted.bins))
    profiles = uniform_filter1d(maps, width, axis=-2).clip(0)  # a running sum can round below 0
    narrowed = narrow_lines(profiles, plan.shortfall)
    gains = np.divide(narrowed, profiles, out=np.ones_like(maps), where=profiles > 0)
    return maps * gains * min(plan.mapper.grid.n_times / fitted.n_times, 1)  # the floor is as 1/T


def narrow_lines(profiles: NDArray[np.float64], factor: float) -> NDArray[np.float64]:
    """Make each clear line along the last axis `factor` times narrower, and keep its area.

    The top of a line is nearly Gaussian, and a power of `factor` squared narrows that by `factor`.
    Peaks that noise could have made stay as they are, so that the rate of false alarms does too.
    """
    floor = median(profiles)
    clear = np.broadcast_to(_LINE_HEIGHT * median(abs(profiles - floor)), profiles.shape).ravel()
    above = np.maximum(profiles - floor, 0)
    # A hill begins with each row, and wherever the values rise after they have not.
    rising = np.diff(above, prepend=np.inf) > 0
    begins = rising & ~np.roll(rising, 1, axis=-1)
    begins[..., 0] = True
    starts, hill, excess = np.flatnonzero(begins), begins.cumsum() - 1, above.ravel()

    heights = np.maximum.reduceat(excess, starts)[hill]
    shape = np.divide(excess, heights, out=np.ones_like(excess), where=heights > 0) ** (factor**2)
    narrow = shape * (np.add.reduceat(excess, starts) / np.add.reduceat(shape, starts))[hill]
    narrowed = np.minimum(profiles, floor) + narrow.reshape(profiles.shape)
    return np.where((heights > clear).reshape(profiles.shape), narrowed, profiles)
