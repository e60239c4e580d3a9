"""Order statistics and ranks of float32 rows, by routes that vectorise.

`find_cut` finds one order statistic without sorting. It counts the values above a trial value, and
moves that by the secant method, so that a good guess needs only three or four passes. Its rows are
padded with NaN to a multiple of `ROW_STEP`, and no comparison counts the padding.

`rank_in_place` gives exact ranks. NumPy sorts 32-bit integers several times as fast as ``argsort``
works, so each value becomes a key: a coarse, order-preserving code in the high bits, and its
position in the low ones. The few values whose codes collide are put in order afterwards.

`rank_by_buckets` ranks long rows in linear time, to within a known error. Values are counted into
ordered buckets, and those that share one get their mean rank, as ties do. A bucket of c values adds
``(c³ - c) / 12`` to the sum of squared errors, so the counts say whether the result is good enough.

All ranks are centred: they run from ``-(n - 1) / 2`` to ``(n - 1) / 2``.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ._jit import helper, kernel
from ._vectors import (
    LANES,
    count_greater,
    largest,
    load,
    lowest_bit,
    maximum,
    minimum,
    shared_prefixes,
    smallest,
    splat,
    store,
    total,
    where_greater,
    zeros,
)

ROW_STEP = 4 * LANES
_FAST_ATTEMPTS = 8


@helper
def _to_bits(value: float) -> np.int32:
    """The bits of a float32. They grow with its magnitude, about as its logarithm."""
    return np.float32(value).view(np.int32)


@helper
def _from_bits(bits: int) -> np.float32:
    """The float32 with these bits."""
    return np.int32(bits).view(np.float32)


@helper
def find_cut(
    row: NDArray[np.float32], target: int, guess: float, step: float
) -> tuple[float, float]:
    """A value t with ``count(row > t) <= target <= count(row >= t)``, and a better `step`.

    `guess` and `step`, the relative change in t per value passed, affect only the speed.
    """
    low, high = np.float32(-np.inf), np.float32(np.inf)
    low_excess = high_excess = first_excess = 0
    cut, stride = np.float32(guess), step * abs(guess)
    for attempt in range(_FAST_ATTEMPTS + 34):
        excess = _count_above(row, cut) - target
        if attempt == 0:
            first_excess = abs(excess)
        if abs(excess) <= 1:
            if excess:
                cut = _next_above(row, cut) if excess > 0 else _next_at_or_below(row, cut)
            break
        if excess > 0:
            low, low_excess = cut, excess
        else:
            high, high_excess = cut, excess
        if low_excess and high_excess:
            cut = np.float32(low + (high - low) * low_excess / (low_excess - high_excess))
        else:
            cut = np.float32(cut + excess * stride * (1 << min(attempt * attempt // 2, 24)))
        if attempt == _FAST_ATTEMPTS // 2 and high == guess:
            cut = _from_order(_order(high) - 1)  # as in the last cell, many values may tie here
        if attempt >= _FAST_ATTEMPTS or not low < cut < high:
            cut = _from_order((_order(low) + _order(high) + 1) // 2)
            if cut == high:
                break
    if first_excess > 2 and guess != 0:
        step += 0.1 * (min(abs(np.float64(cut) / guess - 1) / first_excess, 4 * step) - step)
    return np.float64(cut), max(step, 1e-9)


@helper
def _order(value: float) -> np.int64:
    """An integer that counts the float32 values from zero to `value`."""
    magnitude = np.int64(_to_bits(abs(value)))
    return -magnitude if value < 0 else magnitude


@helper
def _from_order(order: int) -> np.float32:
    return -_from_bits(-order) if order < 0 else _from_bits(order)


@helper
def _count_above(row: NDArray[np.float32], cut: float) -> int:
    limit, count = splat(cut), 0
    for i in range(0, len(row), ROW_STEP):
        for j in range(4):
            count += count_greater(load(row, (i + j * LANES,)), limit)
    return count


@helper
def _next_above(row: NDArray[np.float32], cut: float) -> float:
    limit, far = splat(cut), splat(np.float32(np.inf))
    best = far
    for i in range(0, len(row), ROW_STEP):
        nearest = far
        for j in range(4):
            values = load(row, (i + j * LANES,))
            nearest = where_greater(values, limit, minimum(values, nearest), nearest)
        best = minimum(best, nearest)
    return smallest(best)


@helper
def _next_at_or_below(row: NDArray[np.float32], cut: float) -> float:
    limit, far = splat(cut), splat(np.float32(-np.inf))
    best = far
    for i in range(0, len(row), ROW_STEP):
        nearest = far
        for j in range(4):
            values = load(row, (i + j * LANES,))
            nearest = where_greater(values, limit, nearest, maximum(values, nearest))
        best = maximum(best, nearest)
    return largest(best)


# Exact ranks.

_OCTAVE = 1 << 23  # in a float32's bits
_TOP = 250 * _OCTAVE


def rank_in_place(rows: NDArray[np.float32], count: int) -> None:
    """Replace the first `count` values of each row by their centred ranks; ties share the mean."""
    index_bits = (count - 1).bit_length()
    # The search for collisions reads whole vectors, and so a little past the last row.
    size = len(rows) * count
    all_keys = np.empty(size + 4 * LANES + 1, np.int32)
    keys = all_keys[:size].reshape(len(rows), count)
    positions = np.arange(count, dtype=np.int32)
    _make_keys(rows, positions, np.int32(1 << index_bits), keys)
    keys.sort()
    ranks = (positions - (count - 1) / 2).astype(np.float32)
    _write_ranks(all_keys, index_bits, ranks, np.empty(count, np.float32), rows)


@kernel
def _make_keys(
    rows: NDArray[np.float32], positions: NDArray[np.int32], unit: np.int32, keys: NDArray[np.int32]
) -> None:
    """Each key is ``code · unit + position``."""
    count, n_codes = len(positions), min(2**32 // int(unit), 2**22)
    middle = np.int32(n_codes // 2)
    for r in range(len(rows)):
        row, key = rows[r], keys[r]
        least = most = _signed_bits(row[0])
        for i in range(count):
            bits = _signed_bits(row[i])
            least, most = min(least, bits), max(most, bits)
        knee = _typical_size(row[:count])
        low = _flatten(math.copysign(_from_bits(abs(least)), least), knee)
        high = _flatten(math.copysign(_from_bits(abs(most)), most), knee)
        scale = np.float32((n_codes - 2) / max(high - low, 1))
        for i in range(count):
            code = np.int32(np.float32(np.int32(_flatten(row[i], knee) - low)) * scale)
            key[i] = np.int32(code - middle) * unit + positions[i]


@helper
def _typical_size(row: NDArray[np.float32]) -> np.float32:
    """Twice the geometric mean of a sample: a float's bits grow with its logarithm."""
    sum_of_bits = n_nonzero = 0
    for i in range(0, len(row), len(row) // 128 + 8):
        sum_of_bits += _to_bits(abs(row[i]))
        n_nonzero += row[i] != 0
    return _from_bits(min(sum_of_bits // max(n_nonzero, 1) + _OCTAVE, _TOP))


@helper
def _signed_bits(value: float) -> np.int32:
    bits = _to_bits(abs(value))
    return np.int32(-bits if value < 0 else bits)


@helper
def _flatten(value: float, knee: float) -> np.int32:
    """An integer that never falls as `value` rises, and spreads typical values about evenly.

    It is linear up to `knee`, logarithmic above, and leaves little room for rare large values.
    """
    height = np.int32(_to_bits(abs(np.float32(value)) + knee) - _to_bits(knee))
    height = min(height, np.int32((height >> 4) + 2 * _OCTAVE))
    return np.int32(-height if value < 0 else height)


@kernel
def _write_ranks(
    keys: NDArray[np.int32],
    index_bits: int,
    ranks: NDArray[np.float32],
    values: NDArray[np.float32],
    rows: NDArray[np.float32],
) -> None:
    count, mask = len(ranks), np.uint32((1 << index_bits) - 1)
    for r in range(len(rows)):
        row, key = rows[r], keys[r * count :]
        for i in range(count):
            values[i] = row[i]
        for i in range(count):
            row[np.uint32(key[i]) & mask] = ranks[i]
        stop = 0
        for first in range(0, count - 1, 4 * LANES):
            collisions = 0
            for j in range(0, 4 * LANES, LANES):
                collisions |= shared_prefixes(key, (first + j,), index_bits) << j
            while collisions:
                start = first + lowest_bit(collisions)
                collisions &= collisions - 1
                if stop <= start < count - 1:
                    stop = start + 2
                    while stop < count and np.uint32(key[start] ^ key[stop]) <= mask:
                        stop += 1
                    _rank_run(key[start:stop], mask, ranks[start], values, row)


@helper
def _rank_run(
    keys: NDArray[np.int32],
    mask: int,
    first_rank: float,
    values: NDArray[np.float32],
    ranks: NDArray[np.float32],
) -> None:
    """Rank keys of one code by their true values: a pair directly, more by Shell's sort."""
    if len(keys) == 2:
        p, q = np.uint32(keys[0]) & mask, np.uint32(keys[1]) & mask
        lead = 0.5 * (np.int64(values[p] > values[q]) - np.int64(values[p] < values[q]))
        ranks[p], ranks[q] = first_rank + 0.5 + lead, first_rank + 0.5 - lead
        return
    gap = len(keys)
    while gap > 1:
        gap = max(gap * 5 // 11, 1)
        for i in range(gap, len(keys)):
            key, j = keys[i], i
            while j >= gap and values[keys[j - gap] & mask] > values[key & mask]:
                keys[j] = keys[j - gap]
                j -= gap
            keys[j] = key
    start = 0
    while start < len(keys):
        stop = start + 1
        while stop < len(keys) and values[keys[stop] & mask] == values[keys[start] & mask]:
            stop += 1
        for i in range(start, stop):
            ranks[keys[i] & mask] = first_rank + (start + stop - 1) / 2
        start = stop


# Ranks by buckets.

N_BUCKETS = 4096
MIN_BUCKETED = 1500  # values: in a shorter row, being one rank off is too large an error
_MOST_ERROR = 1e-3  # root mean square, over that of the ranks
_DEPTH = N_BUCKETS // LANES


@helper
def rank_by_buckets(
    row: NDArray[np.float32], signed: bool, codes: NDArray[np.uint16], table: NDArray[np.float32]
) -> bool:
    """Replace `row` by its centred ranks, or leave it and return False if they would be too coarse.

    Unless `signed`, no value may be negative. `codes`, as long as `row`, and `table`, of
    ``N_BUCKETS + LANES`` values, are scratch.
    """
    count, knee = len(row), max(np.float32(0.75) * _typical_size(row), np.float32(1e-30))
    origin = np.float32(N_BUCKETS / 2 if signed else 0)
    reach = np.float32(N_BUCKETS - 0.5) - origin
    for i in range(count):
        # About even for normal values or their power, and with room for any tail.
        bucket = np.int32(origin + reach * (row[i] / (abs(row[i]) + knee)))
        # Each lane holds a run of buckets, so that running sums add whole vectors.
        codes[i] = np.int32(bucket & _DEPTH - 1) * LANES + np.int32(bucket // _DEPTH)
    for i in range(0, N_BUCKETS, LANES):
        store(table, (i,), zeros())
    for i in range(count):
        table[codes[i]] += np.float32(1)

    totals = cubes = zeros()
    for i in range(0, N_BUCKETS, 2 * LANES):
        first, second = load(table, (i,)), load(table, (i + LANES,))
        totals += first + second
        cubes += first * first * first + second * second * second
    if total(cubes) - count > _MOST_ERROR**2 * np.float64(count) ** 3:
        return False
    store(table, (N_BUCKETS,), totals)
    below = np.float32(-count / 2)
    for lane in range(N_BUCKETS, N_BUCKETS + LANES):
        table[lane], below = below, below + table[lane]
    running, half = load(table, (N_BUCKETS,)), splat(np.float32(0.5))
    for i in range(0, N_BUCKETS, LANES):
        counts = load(table, (i,))
        store(table, (i,), running + half * counts)
        running += counts
    for i in range(count):
        row[i] = table[codes[i]]
    return True
