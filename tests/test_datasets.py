import numpy as np
import pytest
from scipy import stats
from scipy.signal import find_peaks

from sklearn_csc import datasets


def test_the_impulse_train_follows_the_papers_formula():
    lapses = (np.arange(5000) / 25_000)[:, None] - np.arange(7) / 30.4
    lapses = np.maximum(lapses, 0)
    expected = (45 * np.sin(2 * np.pi * 5000 * lapses) * np.exp(-3000 * lapses)).sum(axis=1)
    train = datasets.impulse_train(5000, fault_frequency=30.4)
    np.testing.assert_allclose(train, expected, atol=1e-8)


def test_jitter_spreads_the_intervals():
    train = datasets.impulse_train(500_000, jitter=0.02, random_state=0)
    intervals = np.diff(find_peaks(train, 10, distance=300)[0]) * 30 / 25_000
    assert (intervals.mean(), intervals.std()) == pytest.approx((1, 0.02), abs=0.003)


def test_load_modulates_the_amplitude():
    train = datasets.impulse_train(fault_frequency=25, modulation_frequency=12.5)
    peaks = train.reshape(50, -1).max(axis=1)
    np.testing.assert_allclose(peaks[::2] / peaks[1::2], 3)


def test_the_noises_have_their_distributions():
    gaussian, student = datasets.gaussian_noise, datasets.student_noise
    assert stats.kstest(gaussian(random_state=0), stats.norm(0, 8).cdf).pvalue > 0.01
    assert stats.kstest(student(random_state=0), stats.t(2, 0, 3).cdf).pvalue > 0.01
    stable = datasets.stable_noise(random_state=0)
    assert np.cos(0.2 * stable).mean() == pytest.approx(np.exp(-(0.6**1.7)), abs=0.01)
    mixture = datasets.mixture_noise(p=0.1, random_state=0)
    assert mixture.var() == pytest.approx(8**2 + 0.1 * 300**2 / 3, rel=0.05)


@pytest.mark.parametrize("carrier", [None, 4000])
def test_knocks_come_at_their_rate(carrier):
    signal = datasets.knocks(2_500_000, rate=4, carrier_frequency=carrier, random_state=0)
    assert len(find_peaks(abs(signal), 40, distance=100)[0]) == pytest.approx(400, rel=0.15)


@pytest.mark.parametrize("noise", ["gaussian", "mixture", "student", "stable", "knocks"])
@pytest.mark.parametrize("seed", [int, np.random.RandomState, np.random.default_rng])
def test_labelled_signals_repeat_with_their_seed(noise, seed):
    first, again, other = (
        datasets.make_signals(8, 999, noise=noise, faulty_fraction=0.25, random_state=seed(value))
        for value in (1, 1, 2)
    )
    assert (first[0].shape, first[1].sum()) == ((8, 999), 2)
    np.testing.assert_equal(first, again)
    assert not np.array_equal(first[0], other[0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: datasets.make_case(4), "cases 1, 2 and 3"),
        (lambda: datasets.stable_noise(alpha=2.1), "alpha=2.1"),
        (lambda: datasets.impulse_train(fs=8000), "Nyquist"),
        (lambda: datasets.make_signals(noise="pink"), "'stable'"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
