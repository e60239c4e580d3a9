"""Impacts that keep their period only within short bursts."""

import numpy as np
import pytest
from scipy.signal import lfilter

from sklearn_csc import datasets
from sklearn_csc._envelope import Framing, Record, read_bursts, tone_free_map

from ..detection.signals import FS, bursts, impacts, noise


def read(x, frequency=140.0):
    return read_bursts(tone_free_map(Framing.for_rhythm(Record.whole(x, FS), 160)), frequency, 0.05)


@pytest.mark.parametrize(("rate", "carrier"), [(135.0, 3000), (140.0, 9000), (144.0, 3000)])
def test_bursts_give_their_rate_and_band(rate, carrier):
    found = read(bursts(rate, carrier_frequency=carrier) + noise())
    assert found.frequency == pytest.approx(rate, rel=0.011)
    assert found.band[0] < carrier < found.band[1]
    assert found.value > max(0.15, found.rival)
    assert found.p_value < 1e-9


def test_bursts_of_another_rate_are_a_rival():
    found = read(bursts(160) + noise())
    assert found.rival > 2 * found.value


def test_a_line_is_no_burst():
    assert read(impacts(140, amplitude=30) + noise()).value < 0.06


def test_a_wandering_level_is_no_burst_in_a_long_record():
    for seed in range(3):
        level = np.exp(lfilter([0.003], [1, -0.999], noise(400_000, seed)))
        assert read(level * noise(400_000, seed + 3)).p_value > 0.01


def test_the_p_value_holds_among_random_knocks():
    knocks = (datasets.knocks(12_500, rate=8, random_state=seed) for seed in range(150))
    p_values = [read(x + noise(12_500, seed)).p_value for seed, x in enumerate(knocks)]
    assert np.mean(np.less(p_values, 0.02)) <= 0.04
    assert min(p_values) > 1e-4
