"""A diagnosis that follows a changing speed."""

import numpy as np
import pytest

from sklearn_csc import Speed, datasets

from .signals import (
    BEARING,
    FAULTS,
    FS,
    SHAFT,
    impacts,
    levels,
    noise,
    run,
    shaft_tones,
)

DOUBLING = Speed.from_rpm(np.linspace(1200, 2400, 201), fs=100)
ORDERS = BEARING.fault_frequencies(1)


def driven(speed, name="outer"):
    return datasets.impulse_train(fault_frequency=ORDERS[name], speed=speed)


@pytest.mark.parametrize("name", ["outer", "inner"])
def test_a_fault_keeps_its_strength_through_a_doubling(name):
    steady = run(impacts(30 * ORDERS[name]) + noise(), BEARING, shaft_frequency=30)
    louder = np.linspace(1, 4, 50_000)
    result = run((driven(DOUBLING, name) + noise()) * louder, BEARING, shaft_frequency=DOUBLING)
    assert (result.verdict, result.reasons) == (name, [])
    assert result.findings[0].strength > 0.85 * steady.findings[0].strength
    assert result.shaft_frequency == pytest.approx(30, rel=0.01)
    assert result.findings[0].frequency / result.shaft_frequency == pytest.approx(
        ORDERS[name], 0.003
    )


def test_a_crawl_is_left_out():
    speed = Speed.from_rpm(np.repeat([120, 1800], 100), fs=99.5)
    with pytest.warns(UserWarning, match="runs for only"):
        result = run(driven(speed) + noise(), BEARING, shaft_frequency=speed)
    assert (result.verdict, round(result.shaft_frequency)) == ("outer", 30)


def test_a_steady_speed_is_the_same_as_its_number():
    x, speed = impacts(108) + noise(), Speed.from_pulses(np.arange(62) / 30)
    strengths = [run(x, BEARING, shaft_frequency=s).findings[0].strength for s in (speed, 30)]
    assert strengths[0] == pytest.approx(strengths[1], rel=0.02)


def test_noise_under_a_changing_speed_is_healthy():
    results = [run(noise(seed=seed), BEARING, shaft_frequency=DOUBLING) for seed in range(5)]
    assert [(each.status, levels(each)) for each in results] == [("healthy", {})] * 5


@pytest.mark.parametrize("faulty", [False, True])
@pytest.mark.parametrize("count", [0.5, 2])
def test_a_wrong_pulse_count_is_inconclusive(count, faulty):
    angles = 2 * np.pi * DOUBLING.turns(times := np.arange(50_000) / FS)
    x = noise() + (driven(DOUBLING) if faulty else 3 * np.sin(np.outer([1, 2, 3], angles)).sum(0))
    pulses = np.interp(np.arange(60), DOUBLING.turns(times), times)
    speed = Speed.from_pulses(pulses, pulses_per_revolution=count)
    with pytest.warns(UserWarning, match="Check the (speed|number of pulses)"):
        assert run(x, BEARING, shaft_frequency=speed).status == "inconclusive"


def test_a_log_too_coarse_for_its_changes_cannot_show_health():
    with pytest.warns(UserWarning, match="log|readings"):
        speed = Speed.from_rpm([1800, 1950, 1700, 1900, 1750, 1950, 1800], fs=1)
    assert run(noise(150_000), BEARING, shaft_frequency=speed).status == "inconclusive"


def test_a_log_that_reads_high_is_corrected_as_a_number_is():
    x = impacts(FAULTS["outer"]) + shaft_tones(SHAFT) + noise()
    log = Speed.from_rpm(np.full(21, 1.04 * 60 * SHAFT), fs=10)
    result = run(x, BEARING, shaft_frequency=log)
    assert (result.verdict, result.shaft_frequency) == ("outer", pytest.approx(SHAFT, rel=0.002))


@pytest.mark.parametrize(("speed", "status"), [(30, "inconclusive"), (9, "healthy")])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_encoder_that_could_be_aliased_must_fit_the_vibration(speed, status):
    encoder = 1024 * speed * np.arange(50_000) / FS % 1 < 0.5
    measured = Speed.from_tachometer(encoder, FS, pulses_per_revolution=1024)
    result = run(shaft_tones(speed) + noise(), BEARING, shaft_frequency=measured)
    assert (result.status, "aliased" in str(result)) == (status, speed == 30)


def test_another_estimator_follows_the_speed_too():
    x = driven(DOUBLING) + noise()
    assert run(x, BEARING, shaft_frequency=DOUBLING, estimator="sample").verdict == "outer"


def test_a_range_is_searched():
    x = impacts(FAULTS["outer"]) + shaft_tones(SHAFT) + noise()
    result = run(x, BEARING, shaft_frequency=(24, 38))
    assert (result.verdict, result.shaft_frequency) == ("outer", pytest.approx(SHAFT, rel=0.003))
