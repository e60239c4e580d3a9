"""The trimmed estimator: each of the eight means in the coherence drops its two tails.

With ``Y = a + jb`` and ``X = c + jd``, and T a sum over the frames without its n smallest and n
largest terms, the map is

    ((T(ac) + T(bd))² + (T(bc) - T(ad))²) / ((T(a²) + T(b²)) (T(c²) + T(d²)))

Nothing is sorted. T needs only the two *cuts*, the values at which its tails begin, and
neighbouring cells have nearly the same cuts. So one pass over the frames adds up the terms that lie
well between the expected cuts, and sets the others aside. The true cuts are then found among those
few. If they show that the margin was too small, the pass is repeated with every term set aside.
The expectations so affect only the speed, and a dropped term is never added, so that a spike costs
no precision.

Where columns are close together and few terms are dropped, most frames can be passed over. A
product is at most ``abs(Y) abs(X)``, and a square at most ``abs(Y)²`` or ``abs(X)²``, and these
moduli hardly change across a block of columns. So in each row the block's first cell is computed in
full, and *bounds* are set somewhat inside its cuts. *Weak* frames are those that stay within the
bounds: two thirds of all, in Gaussian noise at the default trim. They lie in no upper tail and in
no product's lower tail, so they need only plain sums, of ``Y X*``, ``abs(Y)²`` and ``abs(X)²``.
Only the *strong* frames are searched, and a cell whose cuts turn out within the bounds is computed
in full. Both kinds are read at five Chebyshev nodes, and interpolated from there to each column.

That leaves the lower tails of the squares, which this route does not drop. They make up about
``trim³`` of each factor of the denominator, under 1e-4, if the phases of Y and X are spread evenly.
A steady tone can have a fixed phase. So the route is taken only in rows whose moduli fade as often
as those of noise, which bounds the error whatever the phases.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._compute import (
    LANES,
    ROW_STEP,
    aligned_zeros,
    count_greater,
    find_cut,
    helper,
    keep_first,
    kernel,
    largest,
    load,
    maximum,
    pack,
    padded,
    splat,
    store,
    total,
    where_greater,
    zeros,
)
from .._grid import Grid
from .._pairs import (
    SPAN,
    Nodes,
    Tile,
    fill_pair,
    load_four,
    multiply,
    multiply_conjugate,
    read_next_column,
    read_pair,
    read_phasor,
    read_taps,
)
from .._rotation import Rotation
from ._base import PairedEstimator

_NODES = 5
_WIDEST_BLOCK = 0.5  # in units of fs / nperseg; the nodes then give Y and X to 1e-5
_MOST_POWER = 1e6  # of a frame, over its bound: beyond it, that error would rival the noise
_STRETCH = 16 * LANES  # weak frames that stay in the first-level cache from column to column
# The rows of (a, b, c, d) that are multiplied: ac, bd, bc, ad, a², b², c², d².
_LEFT = (0, 1, 1, 0, 0, 1, 2, 3)
_RIGHT = (2, 3, 2, 3, 0, 1, 2, 3)

_Bounds = tuple[Any, Any, Any]  # on abs(Y) abs(X), abs(Y)² and abs(X)²


class _Scratch(NamedTuple):
    pair: NDArray[np.float32]  # (4, frames) a, b, c and d of one cell
    tails: NDArray[np.float32]  # (frames,) the terms of one product that are set aside
    sums: NDArray[np.float64]  # (8,) T of each product in the last cell
    cuts: NDArray[np.float64]  # (8, 2) of each product in the last cell: lower and upper
    guesses: NDArray[np.float64]  # (8, 2) the next cell's: among strong frames, a running mean
    steps: NDArray[np.float64]  # (8, 2) the relative distance between neighbouring terms there
    strong: NDArray[np.float32]  # Y and X at the nodes, as `read_next_column` takes them
    weak: NDArray[np.float32]  # likewise, Y X*
    group: NDArray[np.float32]  # (nodes + 1, 4, LANES) one group of frames, as in `strong`
    totals: NDArray[np.float32]  # (nodes, 4, LANES) of Y and X: weak power, and number of fades


class Trimmed(PairedEstimator):
    """Drops the ``floor(trim · frames)`` smallest and as many largest values of each mean."""

    _frame_nanoseconds = 3

    def __init__(self, grid: Grid, rotation: Rotation | None, trim: float) -> None:
        super().__init__(grid, rotation)
        self._n_dropped = math.floor(trim * grid.n_frames)
        columns = int(min(_WIDEST_BLOCK // self._source.column_step + 1, self._most_columns, 256))
        # With more dropped, few frames are weak. With fewer, the cuts vary too much to be bounded.
        self._by_strength = trim <= 0.04 and self._n_dropped >= 10 and columns >= 16
        if self._by_strength:
            self._most_columns = columns

    def _tables(self, cyclic: NDArray[np.float64]) -> tuple[Tile, Nodes | None]:
        worthwhile = self._by_strength and len(cyclic) >= 12
        nodes = self._source.nodes(cyclic, _NODES) if worthwhile else None
        return self._source.tile(cyclic), nodes

    def _fill_tile(self, tile: Tile, nodes: Nodes | None, out: NDArray[np.float64]) -> None:
        # An odd number of vectors per row spreads the rows over the cache's sets.
        width = padded(tile.n_frames, ROW_STEP) + ROW_STEP + LANES
        scratch = _Scratch(
            aligned_zeros((4, width)),
            aligned_zeros((width,)),
            np.empty(8),
            np.ones((8, 2)),
            np.ones((8, 2)),
            np.full((8, 2), 0.5 / max(self._n_dropped, 1)),
            *aligned_zeros((2, _NODES + 1, 4, width if nodes else 0)),
            *aligned_zeros((2, _NODES + 1, 4, LANES)),
        )
        sums = np.zeros((*out.shape, 8))
        # Nodes without columns stand for none, so that one compiled kernel serves both routes.
        nodes = nodes or Nodes(tile, tile.weights[:0], tile.phasors)
        _trimmed_sums(tile, nodes, self._n_dropped, scratch, sums)
        ac, bd, bc, ad, aa, bb, cc, dd = np.moveaxis(sums, -1, 0)
        power = (aa + bb) * (cc + dd)
        np.divide((ac + bd) ** 2 + (bc - ad) ** 2, power, out=out, where=power > 0)


@kernel
def _trimmed_sums(
    tile: Tile, nodes: Nodes, n_dropped: int, scratch: _Scratch, out: NDArray[np.float64]
) -> None:
    """Write T of ac, bd, bc, ad, a², b², c² and d² into the zeros of `out` (rows, columns, 8).

    Only ac + bd, bc - ad, a² + b² and c² + d² are used, and weak frames go to the first of each.
    """
    bounds = np.float32(0), np.float32(0), np.float32(0)
    for row in range(out.shape[0]):
        n_strong = n_failures = 0
        for column in range(out.shape[1]):
            partial = n_strong > 0
            while True:
                if partial:
                    _read_strong(scratch, n_strong, nodes.weights[column])
                else:
                    fill_pair(tile, row, column, scratch.pair)
                _trim(scratch, n_strong if partial else tile.n_frames, n_dropped, partial)
                if not partial or _clears(scratch.cuts, bounds):
                    break
                partial, n_failures = False, n_failures + 1
            for k in range(8):
                out[row, column, k] = scratch.sums[k] + partial * out[row, column, k]
            if n_failures > 3 + column // 3:  # the bounds do not suit this row
                n_strong = 0
            if column == 0 and len(nodes.weights):
                bounds = _choose_bounds(scratch.cuts, n_dropped)
                n_strong = _divide_frames(nodes, row, bounds, n_dropped, scratch)
                if n_strong:
                    _add_weak(scratch, tile.n_frames - n_strong, nodes.weights, out[row])


@helper
def _trim(scratch: _Scratch, count: int, n_dropped: int, partial: bool) -> None:
    """Write T of the first `count` frames in the scratch pair into the scratch sums.

    If they are only the strong frames, `partial`, the squares keep their lower tails.
    """
    pair, tails, sums, cuts, guesses, steps = scratch[:6]
    margin = 4.3 * math.sqrt(n_dropped) + 4  # in ranks, by about √n of which a cut varies
    width = -(-count // LANES) * LANES
    for part in range(4):
        store(pair, (part, count), splat(np.float32(np.nan)))
    for k in range(8):
        left, right, cut, step = pair[_LEFT[k], :width], pair[_RIGHT[k], :width], cuts[k], steps[k]
        guess, both = guesses[k], k < 4 or not partial
        if n_dropped == 0:
            sums[k] = _split(left, right, np.float32(-np.inf), np.float32(np.inf), tails)[0]
            continue
        floor = ceiling = np.float32(-1)  # a short row is set aside whole
        if count > 3 * ROW_STEP:
            floor = _moved(guess[0], margin * step[0]) if both else floor
            ceiling = _moved(guess[1], -margin * step[1])
        while True:
            middle, n_middle, aside = _split(left, right, floor, ceiling, tails)
            n_aside, n_below = count - n_middle, n_dropped * both
            if n_aside > n_below + n_dropped:
                if both:
                    cut[0], step[0] = find_cut(aside, n_aside - n_dropped, guess[0], step[0])
                cut[1], step[1] = find_cut(aside, n_dropped, guess[1], step[1])
                low, high = cut[0] if both else -1.0, cut[1]
                if n_middle == 0 or (low <= floor and ceiling <= high):
                    break
            ceiling = floor  # the margin fell short: set everything aside
        sums[k] = middle + _sum_between(aside, n_aside, n_below, n_dropped, low, high)
        for tail in range(2):
            near = partial and abs(cut[tail] - guess[tail]) < 0.5 * abs(guess[tail])
            guess[tail] = 0.7 * guess[tail] + 0.3 * cut[tail] if near else cut[tail]


@helper
def _moved(value: float, change: float) -> np.float32:
    """About ``value + change * abs(value)``. A moderate change keeps the sign, as cuts do."""
    if abs(change) > 3:
        return np.float32(value + change * abs(value))
    factor = 1 + abs(change) * (1 + abs(change) / 4)
    return np.float32(value * factor if change * value > 0 else value / factor)


@helper
def _split(
    left: NDArray[np.float32],
    right: NDArray[np.float32],
    floor: float,
    ceiling: float,
    tails: NDArray[np.float32],
) -> tuple[float, int, NDArray[np.float32]]:
    """The sum and number of the products between two limits, and the others, padded with NaN."""
    low, high, middle, n_aside = splat(floor), splat(ceiling), zeros(), 0
    for i in range(0, len(left), LANES):
        values = load(left, (i,)) * load(right, (i,))
        middle += where_greater(high, values, where_greater(values, low, values, zeros()), zeros())
        n_aside += pack(tails, (n_aside,), values, values, low, high, False)
    for i in range(0, ROW_STEP, LANES):
        store(tails, (n_aside + i,), splat(np.float32(np.nan)))
    return total(middle), len(left) - n_aside, tails[: -(-n_aside // ROW_STEP) * ROW_STEP]


@helper
def _sum_between(
    row: NDArray[np.float32], count: int, n_below: int, n_above: int, low: float, high: float
) -> float:
    """The sum between two cuts. A dropped value is never added, so a spike costs no precision."""
    if low >= high:
        return (count - n_below - n_above) * high
    floor, ceiling = splat(np.float32(low)), splat(np.float32(high))
    inside, n_above_low, n_below_high = zeros(), 0, 0
    for i in range(0, len(row), 2 * LANES):
        part = zeros()
        for j in range(2):
            values = load(row, (i + j * LANES,))
            below = where_greater(ceiling, values, part + values, part)
            part = where_greater(values, floor, below, part)
            n_above_low += count_greater(values, floor)
            n_below_high += count_greater(ceiling, values)
        inside += part
    # Values that tie with a cut are kept as far as the tail is already full without them.
    ties = (count - n_below - n_above_low) * low + (count - n_above - n_below_high) * high
    return total(inside) + ties


@helper
def _choose_bounds(cuts: NDArray[np.float64], n_dropped: int) -> _Bounds:
    """Bounds inside one cell's `cuts`, by five times what a cut varies between cells in noise."""
    size, share = 0.0, 1 / (1 + 3.8 / math.sqrt(n_dropped))
    for k in range(4):
        size += (abs(cuts[k, 0]) + abs(cuts[k, 1])) / 8
    # The squares' cuts lie further out, so a wider margin makes few more frames strong.
    y_size, x_size = (cuts[4, 1] + cuts[5, 1]) / 2, (cuts[6, 1] + cuts[7, 1]) / 2
    return np.float32(share * size), np.float32(share**2 * y_size), np.float32(share**2 * x_size)


@helper
def _clears(cuts: NDArray[np.float64], bounds: _Bounds) -> bool:
    """Whether no weak frame can lie beyond the `cuts` of the strong ones."""
    clear = min(cuts[4, 1], cuts[5, 1]) >= bounds[1] and min(cuts[6, 1], cuts[7, 1]) >= bounds[2]
    for k in range(4):
        clear &= min(-cuts[k, 0], cuts[k, 1]) >= bounds[0]
    return clear


@helper
def _divide_frames(
    nodes: Nodes, row: int, bounds: _Bounds, n_dropped: int, scratch: _Scratch
) -> int:
    """Store a row's strong and weak frames, ready for the second column, and count the strong.

    The scratch sums are those of the first column. The result is 0 if the row is not suited.
    """
    tile, n_frames, (strong, weak, group, totals) = nodes.tile, nodes.tile.n_frames, scratch[6:]
    # In noise, about twice as many frames as are dropped have less power than this.
    fade, sums = 2.5 * n_dropped / n_frames**2, scratch.sums
    y_fade = splat(np.float32(fade * (sums[4] + sums[5])))
    x_fade = splat(np.float32(fade * (sums[6] + sums[7])))
    row_cos, row_sin = splat(tile.row_phasors[row, 0]), splat(tile.row_phasors[row, 1])
    product_bound, y_bound, x_bound = splat(bounds[0] ** 2), splat(bounds[1]), splat(bounds[2])
    zero, far = zeros(), splat(np.float32(-np.inf))
    for node in range(_NODES):
        for k in range(4):
            store(totals, (node, k, 0), zero)

    n_strong, n_weak, y_peak, x_peak = 0, 0, zero, zero
    for g in range(nodes.phasors.shape[1] // SPAN):
        excess = far  # over any bound, at any node
        for node in range(_NODES):
            a, b, c, d = read_pair(tile, read_taps(tile, row, node), g)
            y_power, x_power = a * a + b * b, c * c + d * d
            excess = maximum(excess, y_power * x_power - product_bound)
            excess = maximum(excess, maximum(y_power - y_bound, x_power - x_bound))
            y_peak, x_peak = maximum(y_peak, y_power), maximum(x_peak, x_power)
            pair = multiply(a, b, row_cos, row_sin) + multiply(c, d, row_cos, row_sin)
            for k in range(4):
                store(group, (node, k, 0), pair[k])
        cos, sin = read_phasor(nodes.phasors, 0, g)
        step_cos, step_sin = read_phasor(nodes.phasors, 1, g)
        cos, sin = multiply(cos, sin, step_cos, step_sin)
        one = keep_first(splat(np.float32(1)), n_frames - g * LANES)
        for node in range(_NODES):
            a, b, c, d = pair = load_four(group, node, 0)
            y_power, x_power = a * a + b * b, c * c + d * d
            for k, (power, faded) in enumerate(((y_power, y_fade), (x_power, x_fade))):
                powers, fades = load(totals, (node, k, 0)), load(totals, (node, k + 2, 0))
                store(totals, (node, k, 0), powers + where_greater(zero, excess, power, zero))
                store(totals, (node, k + 2, 0), fades + where_greater(faded, power, one, zero))
            for k in range(4):
                pack(strong, (node, k, n_strong), pair[k], excess, far, zero, False)
            for k, terms in enumerate(multiply_conjugate(a, b, c, d)):
                pack(weak, (node, k, n_weak), terms, excess, far, zero, True)
        squares = multiply(cos, sin, cos, sin) + multiply(step_cos, step_sin, step_cos, step_sin)
        for k, terms in enumerate((cos, sin, step_cos, step_sin)):
            n_new = pack(strong, (_NODES, k, n_strong), terms, excess, far, zero, False)
            pack(weak, (_NODES, k, n_weak), squares[k], excess, far, zero, True)
        n_strong, n_weak = n_strong + n_new, n_weak + LANES - n_new

    suited = 2 * n_dropped < n_strong < 0.75 * n_frames
    suited &= largest(y_peak) < _MOST_POWER * bounds[1]
    suited &= largest(x_peak) < _MOST_POWER * bounds[2]
    for node in range(_NODES):
        for k in range(4):
            totals[node, k, 0] = total(load(totals, (node, k, 0)))
            store(weak, (node, k, n_weak), zero)
            store(weak, (_NODES, k, n_weak), zero)
        suited &= min(totals[node, 2, 0], totals[node, 3, 0]) >= n_dropped
    return n_strong if suited else 0


@helper
def _read_strong(scratch: _Scratch, count: int, weights: NDArray[np.float32]) -> None:
    """Fill the scratch pair with the strong frames of the next column."""
    for i in range(0, count, LANES):
        (a, b, c, d), cos, sin = read_next_column(scratch.strong, _NODES, weights, i)
        for k, part in enumerate(multiply_conjugate(a, b, cos, sin) + multiply(c, d, cos, sin)):
            store(scratch.pair, (k, i), part)


@helper
def _add_weak(
    scratch: _Scratch, count: int, weights: NDArray[np.float32], out: NDArray[np.float64]
) -> None:
    """Add the weak frames to the sums `out` of each column but the first."""
    for start in range(0, count, _STRETCH):
        for column in range(1, len(out)):
            real = imag = zeros()
            for i in range(start, min(start + _STRETCH, count), LANES):
                (p, q, _, _), cos, sin = read_next_column(scratch.weak, _NODES, weights[column], i)
                real, imag = real + p * cos + q * sin, imag + q * cos - p * sin
            out[column, 0] += total(real)
            out[column, 2] += total(imag)
    for column in range(1, len(out)):
        for node in range(_NODES):
            out[column, 4] += weights[column, node] * scratch.totals[node, 0, 0]
            out[column, 6] += weights[column, node] * scratch.totals[node, 1, 0]
