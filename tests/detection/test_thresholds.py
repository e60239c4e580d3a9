"""The reading for bursts, thresholds under impulsive noise, and the user's scale on them."""

import math
from dataclasses import replace

import numpy as np
import pytest

from sklearn_csc import Bearing, datasets

from .signals import FAULTS, FS, SHAFT, bursts, faults_in, impacts, levels, noise, run, tones

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
BURSTS = bursts(0.98 * FAULTS["ball"], carrier_frequency=3000) + noise()
STABLE = datasets.stable_noise(alpha=1.5, scale=5, random_state=1)


def test_a_ball_is_named_by_its_bursts():
    result = run(BURSTS)
    ball, *races = result.findings
    assert (faults_in(result), ball.reading) == ({"ball"}, "bursts")
    assert ball.margin == ball.burst_strength / ball.burst_threshold > 1.3
    assert (ball.slip, ball.band[1] < 8000) == (pytest.approx(-0.02, abs=0.011), True)
    assert {(each.burst_strength, each.burst_threshold) for each in races} == {(None, None)}
    assert "in bursts" in str(result)


@pytest.mark.parametrize("name", ["outer", "inner"])
def test_the_bursts_of_a_race_are_no_balls(name):
    assert "ball" not in faults_in(run(bursts(FAULTS[name]) + noise()))


def test_the_bursts_of_a_race_close_to_the_balls_rate_are_no_balls():
    bearing = Bearing.from_orders(outer=7.092, inner=8.908, ball=8.395)
    assert "ball" not in faults_in(run(bursts(8.908 * 15) + noise(), bearing, shaft_frequency=15))


def test_a_rattle_in_each_turn_is_no_ball_fault():
    turns = np.arange(0.5, 58) + np.random.default_rng(0).normal(0, 0.01, 58)
    forces = np.bincount(np.int64(np.r_[turns, turns + 1 / 4.7135] * FS / SHAFT), minlength=50_000)
    result = run(np.convolve(forces, impacts(1, 200, amplitude=150))[:50_000] + noise())
    assert (result.status, "a rattle" in result.reasons[0]) == ("inconclusive", True)


def test_a_baseline_with_bursts_or_without_that_reading():
    rough, sound = run(BURSTS), run(noise(seed=1))
    again = bursts(0.98 * FAULTS["ball"], carrier_frequency=3000, seed=1) + noise(seed=2)
    assert run(again, baseline=rough).verdict == "healthy"
    older = [replace(f, burst_strength=None, burst_threshold=None) for f in sound.findings]
    for before in (sound, replace(sound, findings=older)):
        first = run(again, baseline=before).findings[0]
        assert (first.name, first.level, first.burst_strength > 0.1) == ("ball", "fault", True)


@pytest.mark.parametrize(
    ("amplitude", "status"), [(15, "healthy"), (19, "inconclusive"), (24, "fault")]
)
def test_the_threshold_follows_the_dilution(amplitude, status):
    result = run(impacts(FAULTS["outer"], amplitude=amplitude) + noise() + STABLE)
    first = result.findings[0]
    assert (result.status, first.name, first.level != "none") == (status, "outer", True)
    assert max(first.strength, 1.4 * first.threshold) < 0.0175


def test_knocks_and_a_machines_own_impacts_hardly_lower_it():
    own = impacts(311, amplitude=55, jitter=0.24, decay=6000)
    for x in (datasets.knocks(random_state=0), own + datasets.knocks(random_state=0)):
        assert run(x + noise()).findings[0].threshold > 0.014


def test_a_beat_among_knocks_is_no_fault():
    x = (
        noise()
        + tones(5000, 5000 + FAULTS["ball"], amplitude=3.7)
        + datasets.knocks(random_state=0)
    )
    result = run(x)
    assert result.findings[0].strength > result.findings[0].threshold
    assert result.status == "inconclusive"


def test_the_scale_moves_every_threshold():
    x = impacts(30, amplitude=30) + noise()
    usual, half, none = (run(x, 30, shaft_frequency=None, threshold_scale=s) for s in (1, 0.5, 0))
    assert [each.status for each in (usual, half, none)] == ["healthy", "fault", "fault"]
    for name in ("threshold", "tone_free_threshold"):
        assert getattr(half.findings[0], name) == getattr(usual.findings[0], name) / 2
    assert (none.findings[0].margin, "inf" in str(none)) == (math.inf, False)


def test_a_scale_of_0_leaves_only_the_test_against_noise():
    for x in (noise(), impacts(108, amplitude=9) + noise(), tones(5000, 5108) + noise()):
        assert faults_in(run(x, threshold_scale=0)) == set(levels(run(x)))
