"""The shared building blocks against NumPy and SciPy."""

import numpy as np
import pytest

from sklearn_csc._compute import (
    MIN_BUCKETED,
    N_BUCKETS,
    ROW_STEP,
    find_cut,
    kernel,
    padded,
    rank_by_buckets,
    rank_in_place,
)

from .. import twins

DISTRIBUTIONS = {
    "normal": lambda rng, n: rng.normal(size=n),
    "cauchy": lambda rng, n: rng.standard_cauchy(n) ** 3,
    "few values": lambda rng, n: rng.integers(-2, 3, n),
    "nearly equal": lambda rng, n: 1 + 1e-5 * rng.normal(size=n),
    "any exponent": lambda rng, n: rng.choice([-1, 0, 1], n) * 10 ** rng.uniform(-44, 36, n),
    "zeros": lambda rng, n: rng.choice([0.0, -0.0], n),
}
each_distribution = pytest.mark.parametrize("draw", DISTRIBUTIONS.values(), ids=DISTRIBUTIONS)


@each_distribution
@pytest.mark.parametrize("count", [2, 3, 16, 61, 64, 65, 257, 3000, 70_000])
def test_ranks_are_exact(draw, count):
    rng = np.random.default_rng(count)
    values = np.array([draw(rng, count) for _ in range(3)], np.float32)
    rows = np.pad(values, ((0, 0), (0, padded(count) - count)))
    rank_in_place(rows, count)
    np.testing.assert_array_equal(rows[:, :count], twins.ranks(values))
    assert not rows[:, count:].any()


@kernel
def call_find_cut(row, target, guess, step):
    return find_cut(row, target, guess, step)


@each_distribution
def test_a_cut_is_found_from_any_guess(draw):
    rng = np.random.default_rng(0)
    for _ in range(300):
        count = int(rng.integers(2, 400))
        row = np.full(padded(count, ROW_STEP), np.nan, np.float32)
        row[:count] = draw(rng, count)
        target = int(rng.integers(count + 1))
        guess = float(rng.choice([0, row[0], 1e30, -1e-30, np.inf]))
        cut, step = call_find_cut(row, target, guess, 10 ** rng.uniform(-8, 2))
        assert (row > cut).sum() <= target <= (row >= cut).sum()
        assert 0 < step < np.inf


@kernel
def call_rank_by_buckets(row, signed, codes, table):
    return rank_by_buckets(row, signed, codes, table)


@pytest.mark.parametrize("kind", DISTRIBUTIONS)
@pytest.mark.parametrize("count", [MIN_BUCKETED, 30_001])
@pytest.mark.parametrize("signed", [True, False])
def test_ranks_by_buckets_are_within_their_error_or_refused(kind, count, signed):
    values = DISTRIBUTIONS[kind](np.random.default_rng(0), count).astype(np.float32)
    values = values if signed else abs(values)
    row, table = values.copy(), np.ones(N_BUCKETS + 16, np.float32)
    if call_rank_by_buckets(row, signed, np.empty(count, np.uint16), table):
        exact = twins.ranks(values)
        assert np.linalg.norm(row - exact) <= 1e-3 * np.linalg.norm(exact)
        assert (np.diff(row[values.argsort()]) >= 0).all()
    else:
        assert kind != "normal"
        np.testing.assert_array_equal(row, values)
