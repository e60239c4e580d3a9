"""The zoom transform, the median, the window and equal angles against NumPy and SciPy."""

import numpy as np
import pytest
from scipy.signal import get_window

from sklearn_csc.coherence import EqualAngles, hann, median
from sklearn_csc.coherence._zoom import make_zoom

from .. import twins


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(
    "cycles",
    [
        [0.123],
        np.linspace(0.01, 0.9, 21),
        np.linspace(0, 1.3, 900),
        np.arange(7, 200) / 600,
        np.arange(65) / 128,
    ],
    ids=["one", "table", "between bins", "padded fft", "wrapped fft"],
)
def test_every_route_of_the_zoom_transform(cycles, dtype):
    rows = np.random.default_rng(0).normal(size=(5, 301)).astype(dtype)
    expected = rows @ np.exp(-2j * np.pi * np.outer(np.arange(301), cycles))
    result = make_zoom(301, np.array(cycles), dtype)(rows)
    turn = twins.sign((expected * result.conj()).sum(axis=0))
    np.testing.assert_allclose(result * turn, expected, atol=1e-3 if dtype is np.float32 else 1e-9)


@pytest.mark.parametrize("count", [1, 2, 7, 100])
def test_median(count):
    values = np.random.default_rng(0).normal(size=(3, count))
    np.testing.assert_allclose(median(values), np.median(values, axis=1, keepdims=True))


@pytest.mark.parametrize("n", [2, 3, 16, 127, 1000])
def test_hann_is_scipys_to_the_bit(n):
    np.testing.assert_array_equal(hann(n), get_window("hann", n))


@pytest.mark.parametrize("seed", range(4))
def test_equal_angles_match_their_twin(seed):
    rng = np.random.default_rng(seed)
    turns = np.cumsum(rng.uniform(0.01, 1, 2 + 30 * seed))
    rows = rng.normal(size=(3, len(turns))).astype(np.float32)
    expected = twins.at_equal_angles(rows, turns, 0.3, 200)
    np.testing.assert_allclose(EqualAngles(turns, 0.3, 200)(rows), expected, atol=1e-5)
