import numpy as np
import pandas as pd
import pytest
from scipy.stats import median_abs_deviation
from sklearn.model_selection import GroupKFold

from sklearn_csc import ImpulseLimiter, Recording, segment


@pytest.mark.parametrize("shape", [(3, 100), (2, 3, 51)])
def test_each_signal_is_limited_by_its_own_spread(shape):
    rng = np.random.default_rng(0)
    X = (rng.standard_cauchy(shape) + 50) * 10 ** rng.uniform(-9, 9, (*shape[:-1], 1))
    centre = np.median(X, axis=-1, keepdims=True)
    reach = 2.5 * median_abs_deviation(X, axis=-1, scale="normal")[..., None]
    original = X.copy()
    np.testing.assert_allclose(
        ImpulseLimiter(2.5).fit_transform(X), X.clip(centre - reach, centre + reach)
    )
    np.testing.assert_array_equal(X, original)


def test_silence_is_not_an_excuse_to_erase_a_signal():
    X = np.array([[0] * 6 + [1, -1, 1000], [7] * 9], np.int16)
    np.testing.assert_allclose(
        ImpulseLimiter().fit_transform(X)[:, -3:], [[1, -1, 4.4478], [7, 7, 7]], 1e-4
    )


def test_neither_padding_nor_other_lengths_change_the_limits():
    rows = [np.random.default_rng(n).standard_cauchy(n) + 9 for n in (300, 1000)]
    alone = [ImpulseLimiter().fit_transform(row[None])[0] for row in rows]
    limiter = ImpulseLimiter().fit(rows[1][None])
    for result, expected in zip(limiter.transform(rows), alone, strict=True):
        np.testing.assert_array_equal(result, expected)
    padded = limiter.transform(np.pad(rows[0], (100, 600))[None])
    np.testing.assert_array_equal(padded[0], np.pad(alone[0], (100, 600)))


@pytest.mark.parametrize("shape", [(4, 3, 50), (4, 1, 50)])
def test_channels_go_through_a_table(shape):
    X = np.random.default_rng(0).standard_cauchy(shape)
    expected = ImpulseLimiter().fit_transform(X)
    assert expected.shape == shape
    table = ImpulseLimiter().set_output(transform="pandas").fit_transform(X)
    assert isinstance(table, pd.DataFrame)
    np.testing.assert_array_equal(np.reshape(table.to_numpy().tolist(), shape), expected)


def test_a_bad_limit():
    with pytest.raises(ValueError, match="limit=0"):
        ImpulseLimiter(0).fit([[1, 2]])


def test_windows_keep_their_label_and_their_recording():
    recordings = [np.arange(length) + 100 * k for k, length in enumerate((10, 7, 4))]
    X, y, groups = segment(recordings, 4, step=3, y=["a", "b", "a"])
    assert X[:, 0].tolist() == [0, 3, 6, 100, 103, 200]
    assert (y.tolist(), groups.tolist()) == (list("aaabba"), [0, 0, 0, 1, 1, 2])
    for train, test in GroupKFold(3).split(X, y, groups):
        assert not set(X[train, 0] // 100) & set(X[test, 0] // 100)


def test_the_forms_that_recordings_take():
    data = np.arange(20.0).reshape(2, 10)
    X, y, _ = segment([Recording(data, 1.0, ("a", "b"))], 5)
    assert (X.shape, y, X[1, 1, 0]) == ((2, 2, 5), None, 15)
    assert segment(Recording(data[:1], 1.0, ("a",)), 5)[0].shape == (2, 5)
    assert segment(data, 5)[2].tolist() == [0, 0, 1, 1]
    assert segment(data[0], 5)[2].tolist() == [0, 0]


@pytest.mark.parametrize(
    ("recordings", "options", "message"),
    [
        ([np.ones(9), np.ones(3)], {}, r"recordings\[1\] has 3 samples"),
        ([np.ones(9)], {"y": [0, 1]}, "one label per recording"),
        ([np.ones(9)], {"step": 0}, "step=0"),
        ([np.ones(9), np.ones((2, 9))], {}, "same channels"),
        ([], {}, "Pass a list"),
        ([Recording(np.ones((1, 9)), fs, ("a",)) for fs in (1.0, 2.0)], {}, "Resample"),
    ],
)
def test_bad_recordings(recordings, options, message):
    with pytest.raises(ValueError, match=message):
        segment(recordings, 4, **options)
