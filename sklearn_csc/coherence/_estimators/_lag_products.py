"""The lag products of the classical estimator, formed and decimated in one pass.

For each lag τ, `_sample` needs the Fourier sum of ``p_τ[t] = W_τ[t] y[t + τ/2] x[t - τ/2]``:

    C_τ(ε) = Σ_t p_τ[t] exp(-j2πεt/fs)

**The weights.** W_τ[t] adds up ``w[t - t_i + τ/2] w[t - t_i - τ/2]`` over the frames' starts t_i.
If frames went on for ever from 0, it would repeat with the hop from ``t = nperseg`` on. So a table
of `nperseg` values holds it, and the frames past the last one are subtracted by the same table.

**Decimation.** The cyclic frequencies are far below fs, so a long FFT of p_τ would mostly be
wasted. Take a coarse grid of *points*, on which t lies at u(t) and ε is v cycles per point. By the
identity in `_interpolation`, with a Kaiser-Bessel kernel,

    C_τ(ε) · response(v) = Σ_g q_τ[g] exp(-j2πgv)    where    q_τ[g] = Σ_t weights(u(t) - g) p_τ[t]

Each product is thus spread over its twelve nearest points, and only the short q_τ is stored and
transformed. Points are equal times for a map in Hz, and equal angles of the shaft for one in
orders. Nothing else tells the two apart.

**Vectors.** The lags τ, τ + 2, ... have the same centres t, and so the same weights. They read
consecutive samples of y, and of x reversed. A *group* of eight of them fills one vector of float64.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ..._compute import (
    LANES,
    aligned_zeros,
    has_wide_registers,
    helper,
    kernel,
    load,
    splat,
    store,
)
from .._grid import Grid
from .._interpolation import KaiserBessel
from .._rotation import Rotation
from .._zoom import fft_size

GROUP = LANES // 2  # lags in a vector of float64


@dataclass(frozen=True)
class LagGroups:
    """Runs of `GROUP` lags two apart, all even or all odd, whose products share their centres."""

    parity: int
    firsts: NDArray[np.intp]  # (groups, 1 or 2) the first lag of each run; two runs are added up
    slots: NDArray[np.intp]  # (lags in use, 2) for τ and -τ: the place among `nfft`, or -1

    @property
    def lags(self) -> NDArray[np.intp]:
        """Of shape (groups, runs, GROUP)."""
        return self.firsts[..., None] + 2 * np.arange(GROUP)


def plan_lags(nperseg: int, nfft: int, size: int, *, signed: bool, fold: bool) -> list[LagGroups]:
    """Tasks of about `size` groups.

    One signal's products are the same at ±τ, so only two signals need `signed` lags. The transform
    over lags cannot tell τ from ``τ - nfft``: with `fold`, those two are added before the filter,
    which halves the work. That needs an even `nfft`, for both to have one parity.
    """
    fold = fold and nfft % 2 == 0 and nfft < 1.5 * nperseg
    lags = np.arange(1 - nperseg if signed else 0, nfft // 2 + 1 if fold else nperseg)
    has_mirror = (lags > 0) & (2 * lags < nfft if fold else not signed)
    slots = np.column_stack([lags % nfft, np.where(has_mirror, -lags % nfft, -1)])
    tasks = []
    for parity in range(2):
        chosen = np.flatnonzero(lags % 2 == parity)
        n_groups = -(-len(chosen) // GROUP)
        for groups in np.array_split(np.arange(n_groups), max(round(n_groups / size), 1)):
            rows = chosen[groups[0] * GROUP : (groups[-1] + 1) * GROUP]
            firsts = lags[rows[::GROUP], None] - nfft * np.arange(1 + fold)
            tasks.append(LagGroups(parity, firsts, slots[rows]))
    return tasks


TAPS = 12
_KAISER = KaiserBessel(TAPS, oversampling=2.5)  # aliases are below 1e-11
_MOST_CYCLES = 0.5 / _KAISER.oversampling  # per point
_CHUNK = 128  # samples whose products and weights stay in the first-level cache


@dataclass(frozen=True)
class Decimation:
    """A product at the place u, in points, goes to the `TAPS` points from ``floor(u)`` on."""

    n_points: int
    cycles: NDArray[np.float64]  # (cyclic,) per point
    corrections: NDArray[Any]  # (parity, cyclic) complex: from sums over points to C_τ
    chunk: int  # samples that are filtered at once
    reach: int  # the most points that begin within a chunk
    weights: NDArray[np.float64]  # (chunk, TAPS) in Hz; in orders, polynomials that give them
    places: NDArray[np.float64] | None = None  # (parity, samples + 1) in orders
    speeds: NDArray[np.float64] | None = None  # (points,) in orders


def decimate_in_time(grid: Grid) -> Decimation:
    """Points a whole number of samples apart, so that every chunk has the same weights."""
    per_sample = grid.cyclic_frequencies / grid.fs
    most = min(max(math.floor(_MOST_CYCLES / max(per_sample[-1], 1e-9) + 1e-9), 1), _CHUNK)
    fitting = (n for n in range(most, most // 2, -1) if fft_size(per_sample * n))
    size = next(fitting, most)
    if size == 1:
        weights, gains = np.eye(1, TAPS), np.ones(grid.n_cyclic)
    else:
        distances = np.arange(size)[:, None] / size + (TAPS // 2 - 1) - np.arange(TAPS)
        weights, gains = _KAISER.weights(distances), _KAISER.response(per_sample * size)
    # An odd lag's centre lies half a sample after the one that it is filed under.
    corrections = np.exp(-1j * np.pi * np.outer(np.arange(2), per_sample)) / gains
    count = _CHUNK // size
    n_points = -(-grid.n_times // size) + TAPS
    tiled = np.tile(weights, (count, 1))
    return Decimation(n_points, per_sample * size, corrections, count * size, count, tiled)


def decimate_in_angle(grid: Grid, rotation: Rotation) -> Decimation:
    """Points at equal angles, so spaced that the orders are bins of a fast FFT if possible."""
    samples = np.arange(grid.n_times)
    turns = rotation.turns(samples)
    per_turn = max(grid.cyclic_range[1] / _MOST_CYCLES, 1 / max(turns[-1], 1e-9))
    if grid.cyclic_step and 64 < per_turn / grid.cyclic_step < 2**30:
        size = scipy.fft.next_fast_len(math.ceil(per_turn / grid.cyclic_step), real=True)
        per_turn = size * grid.cyclic_step
    places = np.empty((2, grid.n_times + 1))
    places[0, :-1], places[:, -1] = per_turn * turns, per_turn * turns[-1]
    places[1, :-1] = (places[0, :-1] + places[0, 1:]) / 2
    n_points = math.floor(places[0, -1]) + TAPS
    centres = np.interp(np.arange(n_points) - (TAPS // 2 - 1), places[0, :-1], samples)
    starts = np.floor(places[:, np.append(samples[_CHUNK::_CHUNK], -1)])
    cycles = grid.cyclic_frequencies / per_turn
    # Relative to the gain at 0, since the powers are summed from the points too.
    gains = _KAISER.response(cycles) / _KAISER.response(np.zeros(1))
    return Decimation(
        n_points=n_points,
        cycles=cycles,
        corrections=np.tile(1 / gains + 0j, (2, 1)),
        chunk=_CHUNK,
        reach=int(np.diff(starts, prepend=0).max()),
        weights=np.pad(_KAISER.polynomials, ((0, 0), (0, 4))),
        places=places,
        speeds=rotation.frequency(centres),
    )


class _Work(NamedTuple):
    """The tables and the scratch space of `_decimate`."""

    hop: int
    n_frames: int
    parity: int
    halves: NDArray[np.intp]  # (groups, runs) half the first lag, rounded down
    overlaps: NDArray[np.float64]  # (groups, runs, nperseg, GROUP) what W is made of
    edges: NDArray[np.intp]  # the sample of a chunk at which each point begins
    weights: NDArray[np.float64]  # (chunk, taps)
    products: NDArray[np.float64]  # (chunk, GROUP)
    pending: NDArray[np.float64]  # (groups, points, GROUP) that later products may still reach


def extend(signals: NDArray[np.float64], grid: Grid) -> NDArray[np.float64]:
    """The samples that frames cover, between as many zeros on either side as any lag reaches."""
    covered, margin = (grid.n_frames - 1) * grid.hop + grid.nperseg, grid.nperseg + 2 * GROUP
    out = np.zeros((len(signals), covered + 2 * margin))
    out[:, margin:-margin] = signals[:, :covered]
    return out


def window_overlaps(grid: Grid, groups: LagGroups) -> NDArray[np.float64]:
    """The table of W, of shape (groups, runs, nperseg, GROUP).

    At each m it holds ``Σ_r w[m - r·hop + τ/2] w[m - r·hop - τ/2]`` over r ≥ 0.
    """
    n, halves = grid.nperseg, groups.lags[:, :, None] // 2
    window, m = np.pad(grid.window, n + 2 * GROUP), np.arange(n)[:, None] + n + 2 * GROUP
    out = aligned_zeros((*groups.firsts.shape, n, GROUP), np.float64)
    np.multiply(window[m + halves + groups.parity], window[m - halves], out=out)
    for start in range(grid.hop, n, grid.hop):
        out[:, :, start : start + grid.hop] += out[
            :, :, start - grid.hop : min(start, n - grid.hop)
        ]
    return out


def decimate_products(
    y: NDArray[np.float64],
    x_reversed: NDArray[np.float64],
    grid: Grid,
    groups: LagGroups,
    overlaps: NDArray[np.float64],
    decimation: Decimation,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """q_τ of shape (signals, lags in use, points), and ``Σ_t p_τ[t]`` for each of `groups.lags`.

    `y` and `x_reversed` come from `extend`, and `overlaps` from `window_overlaps`.
    """
    n_groups, chunk, reach = len(groups.firsts), decimation.chunk, decimation.reach
    steady = decimation.places is None
    work = _Work(
        grid.hop,
        grid.n_frames,
        groups.parity,
        groups.firsts // 2,
        overlaps,
        edges=np.arange(reach + 2) * (chunk // max(reach, 1)),
        weights=decimation.weights if steady else aligned_zeros((chunk, 2 * GROUP), np.float64),
        products=aligned_zeros((chunk, GROUP), np.float64),
        pending=aligned_zeros((n_groups, max(reach, TAPS) + TAPS, GROUP), np.float64),
    )
    points = np.empty((len(y), len(groups.slots), decimation.n_points))
    sums = aligned_zeros((len(y), *groups.lags.shape), np.float64)
    places = None if decimation.places is None else decimation.places[groups.parity]
    _decimate(y, x_reversed, places, decimation.weights, work, points, sums)
    return points, sums


@kernel
def _decimate(
    y: NDArray[np.float64],
    x_reversed: NDArray[np.float64],
    places: NDArray[np.float64] | None,
    polynomials: NDArray[np.float64],
    work: _Work,
    points: NDArray[np.float64],
    sums: NDArray[np.float64],
) -> None:
    """Go through the samples in chunks: multiply, spread, and move the finished points out.

    In orders, `places` holds u(t), and each chunk's weights come from the kernel's `polynomials`.
    """
    chunk, n_groups = len(work.products), len(work.halves)
    covered = (work.n_frames - 1) * work.hop + work.overlaps.shape[2]
    for s in range(len(y)):
        n_done = 0
        for start in range(0, covered, chunk):
            count = min(chunk, covered - start)
            if places is None:
                n_new = count // work.edges[1]
            else:
                n_new = _weigh(places[start : start + count + 1], n_done, polynomials, work)
            for group in range(n_groups):
                for run in range(work.halves.shape[1]):
                    _multiply(y[s], x_reversed[s], start, count, group, run, work, sums[s])
                for point in range(n_new + 1):
                    first, stop = work.edges[point], min(work.edges[point + 1], count)
                    if first < stop:
                        _spread(work, first, stop, work.pending[group], point)
                _move(work.pending[group], n_new, points[s, group * GROUP :], n_done)
            n_done += n_new
        while n_done < points.shape[2]:
            n_new = min(TAPS, points.shape[2] - n_done)
            for group in range(n_groups):
                _move(work.pending[group], n_new, points[s, group * GROUP :], n_done)
            n_done += n_new


@helper
def _weigh(
    places: NDArray[np.float64], origin: int, polynomials: NDArray[np.float64], work: _Work
) -> int:
    """Set a chunk's weights and edges from its places, and count the points that it finishes."""
    point, count = 0, len(places) - 1
    work.edges[0] = 0
    for i in range(count + 1):
        while point < int(places[i]) - origin:
            point += 1
            work.edges[point] = i
    work.edges[point + 1] = count
    for i in range(count):
        fraction = splat(places[i] - int(places[i]) - 0.5)
        low, high = load(polynomials, (0, 0)), load(polynomials, (0, GROUP))
        for power in range(1, TAPS + 2):
            low = low * fraction + load(polynomials, (power, 0))
            high = high * fraction + load(polynomials, (power, GROUP))
        store(work.weights, (i, 0), low)
        store(work.weights, (i, GROUP), high)
    return point


@helper
def _multiply(
    y: NDArray[np.float64],
    x_reversed: NDArray[np.float64],
    start: int,
    count: int,
    group: int,
    run: int,
    work: _Work,
    sums: NDArray[np.float64],
) -> None:
    """Write one run's products for a chunk, or add those of a second run."""
    overlaps, half = work.overlaps[group, run], work.halves[group, run]
    n, margin = len(overlaps), len(overlaps) + 2 * GROUP
    later, earlier = margin + start + half + work.parity, len(y) - 1 - (margin + start - half)
    # W is what endless frames from 0 on would give, less what those past the last one would.
    place = start if start < n else n - work.hop + (start - n) % work.hop
    past_end, total = start - work.n_frames * work.hop, splat(0.0)
    for i in range(count):
        overlap = load(overlaps, (place, 0))
        if past_end + i >= 0:
            overlap -= load(overlaps, (past_end + i, 0))
        product = overlap * load(y, (later + i,)) * load(x_reversed, (earlier - i,))
        total += product
        store(work.products, (i, 0), product + load(work.products, (i, 0)) if run else product)
        place = place + 1 if place + 1 < n else n - work.hop
    store(sums, (group, run, 0), total + load(sums, (group, run, 0)))


@helper
def _spread(work: _Work, start: int, stop: int, pending: NDArray[np.float64], point: int) -> None:
    """Add the products of one point to twelve, with as many sums at once as the registers hold."""
    samples = range(max(start, 0), stop)  # so that no index is checked for being negative
    if has_wide_registers():
        low, high = _load_six(pending, point), _load_six(pending, point + 6)
        for i in samples:
            low, high = _add_six(low, work, i, 0), _add_six(high, work, i, 6)
        for tap in range(6):
            store(pending, (point + tap, 0), low[tap])
            store(pending, (point + tap + 6, 0), high[tap])
        return
    for first in (0, 6):
        sums = _load_six(pending, point + first)
        for i in samples:
            sums = _add_six(sums, work, i, first)
        for tap in range(6):
            store(pending, (point + first + tap, 0), sums[tap])


@helper
def _load_six(rows: NDArray[np.float64], i: int) -> Any:
    a, b, c = load(rows, (i, 0)), load(rows, (i + 1, 0)), load(rows, (i + 2, 0))
    return a, b, c, load(rows, (i + 3, 0)), load(rows, (i + 4, 0)), load(rows, (i + 5, 0))


@helper
def _add_six(sums: Any, work: _Work, i: int, tap: int) -> Any:
    p, w, k = load(work.products, (i, 0)), work.weights[i], max(tap, 0)
    a, b, c, d, e, f = sums
    a, b, c = a + splat(w[k]) * p, b + splat(w[k + 1]) * p, c + splat(w[k + 2]) * p
    return a, b, c, d + splat(w[k + 3]) * p, e + splat(w[k + 4]) * p, f + splat(w[k + 5]) * p


@helper
def _move(pending: NDArray[np.float64], count: int, out: NDArray[np.float64], start: int) -> None:
    """Take `count` finished points off the front, into one row of `out` for each lag."""
    for lag in range(min(GROUP, len(out))):
        row = out[lag, start:]
        for point in range(count):
            row[point] = pending[point, max(lag, 0)]
    for point in range(TAPS):
        store(pending, (point, 0), load(pending, (point + count, 0)))
    for point in range(count):
        store(pending, (point + TAPS, 0), splat(0.0))
