"""What turns with the shaft, hums with the supply or clicks with the logger is no bearing's."""

import numpy as np
import pytest

from sklearn_csc import Bearing, datasets

from .signals import BEARING, FAULTS, FS, SHAFT, faults_in, impacts, noise, run, swell, tones

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
NEAR_WHOLE = Bearing.from_name("6203")  # orders 3.05, 4.95 and 3.99


def knocks_each_turn(speed, wander, seed, n_times=30_000):
    rng, times = np.random.default_rng(seed), np.arange(n_times) / FS
    turns = np.cumsum(speed * (1 + wander * np.sin(7 * times + rng.uniform(0, 6.3)))) / FS
    ringing = impacts(1, 400, amplitude=100, decay=900)
    return np.convolve(np.diff(np.floor(turns), prepend=0), ringing)[:n_times]


def test_a_loose_machine_whose_speed_wanders_has_no_bearing_fault():
    for seed in range(12):
        x = knocks_each_turn(SHAFT, 0.01, seed) + noise(30_000, seed)
        assert faults_in(run(x, NEAR_WHOLE)) == set()


@pytest.mark.parametrize("name", ["outer", "inner"])
def test_looseness_hides_no_fault_that_rings_elsewhere(name):
    rate = NEAR_WHOLE.fault_frequencies(SHAFT)[name]
    fault = impacts(rate, amplitude=80, carrier_frequency=9000, jitter=0.002)
    x = knocks_each_turn(SHAFT, 0, 0, 50_000) + fault + noise()
    assert faults_in(run(x, NEAR_WHOLE)) == {name}


def test_beats_among_the_harmonics_of_a_misread_speed_are_no_fault():
    for seed in range(4):
        rng, times = np.random.default_rng(seed), np.arange(24_000) / 12_000
        harmonics = np.arange(130, 520)[:, None]
        phases = 2 * np.pi * (9.89 * harmonics * times + rng.random((len(harmonics), 1)))
        x = rng.lognormal(-1, 0.7, len(harmonics)) @ np.sin(phases.astype(np.float32))
        x += rng.normal(size=len(times)) + np.sin(2 * np.pi * 10.02 * times)
        assert run(x, NEAR_WHOLE, fs=12_000, shaft_frequency=10).status != "fault"


@pytest.mark.parametrize("seed", range(6))
def test_impacts_that_slip_onto_a_shaft_harmonic_are_not_healthy(seed):
    load = np.mean([swell(k * SHAFT, 0.6) for k in (1, 2, 4, 5)], axis=0)[:18_000]
    fault = datasets.impulse_train(
        18_000, fault_frequency=3.01 * SHAFT, jitter=0.005, random_state=seed
    )
    assert run(fault + load * noise(18_000, seed), NEAR_WHOLE).status != "healthy"


def test_a_chipped_tooth_that_masks_a_fault_leaves_it_in_doubt():
    fault = impacts(FAULTS["outer"] / 4, amplitude=70, jitter=0.003, decay=5000) + noise()
    faults, speed = {"outer": FAULTS["outer"] / 4}, SHAFT / 4
    alone = run(fault, faults, shaft_frequency=speed).findings[0]
    assert (alone.level, alone.reading) == ("fault", "tone_free")
    for amplitude in (150, 1500):
        tooth = impacts(speed, amplitude=amplitude, delay=0.01)
        assert run(fault + tooth, faults, shaft_frequency=speed).status != "healthy"


@pytest.mark.parametrize("supply", [27, 42])
def test_the_hum_of_an_inverter_is_in_doubt_and_hides_nothing(supply):
    speed = 0.985 * supply / 2
    x = swell(2 * supply) * noise() + tones(speed, 2 * speed, amplitude=6)
    result = run(x, NEAR_WHOLE, shaft_frequency=speed)
    assert (result.status, len(result.unexplained)) == ("inconclusive", 1)
    assert "inverter" in result.reasons[0]
    for name, rate in NEAR_WHOLE.fault_frequencies(0.997 * speed).items():
        fault = impacts(rate, amplitude=100, jitter=0.003)
        assert name == "cage" or run(x + fault, NEAR_WHOLE, shaft_frequency=speed).verdict == name


def test_the_skirts_of_a_strong_hum_are_no_bursts():
    for seed, hum in enumerate(np.linspace(95, 104, 8)):
        x = swell(hum, 0.7) * noise(seed=seed)
        assert run(x, NEAR_WHOLE, shaft_frequency=hum / 4.06).status == "inconclusive"


def test_an_inner_race_on_a_harmonic_cannot_be_told_from_the_shafts_comb():
    x = knocks_each_turn(SHAFT, 0, 0, 50_000) + noise()
    statuses = [run(x, {name: 5.004 * SHAFT}).status for name in ("inner", "outer")]
    assert statuses == ["inconclusive", "healthy"]


def test_a_fault_answers_for_the_shaft_harmonics_that_it_raises():
    x = impacts(FAULTS["outer"], amplitude=100) + swell(5 * SHAFT, 0.7) * noise()
    result = run(x, {"outer": FAULTS["outer"], "inner": 4.95 * SHAFT})
    assert (result.verdict, result.reasons, result.unexplained) == ("outer", [], [])


def test_impacts_at_an_inverters_hum_are_a_fault():
    x = impacts(4.05 * SHAFT, jitter=0.003) + noise() + tones(SHAFT, 2 * SHAFT, amplitude=6)
    assert run(x, NEAR_WHOLE).verdict == "ball"


@pytest.mark.parametrize("buffer", [128, 230, 256])
def test_a_click_in_each_buffer_is_named(buffer):
    x = noise()
    x[::buffer] += 300
    result = run(x, BEARING, shaft_frequency=FS / buffer / 3.5848)
    assert result.status == "inconclusive"
    assert f"a click of the logger every {buffer} samples" in result.reasons[0]
    assert run(x + impacts(FAULTS["inner"], amplitude=70)).verdict == "inner"


def test_one_line_near_two_faults_is_listed_once():
    result = run(swell(100) * noise(), {"a": 99, "b": 101}, shaft_frequency=None)
    assert [each.frequency for each in result.unexplained] == [pytest.approx(100, abs=0.05)]
