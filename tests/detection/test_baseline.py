"""Against records of the same machine in health, a fault is a rise."""

from dataclasses import replace

import numpy as np
import pytest

from sklearn_csc import diagnose

from .signals import (
    BEARING,
    FAULTS,
    SHAFT,
    impacts,
    levels,
    noise,
    run,
    swell,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*itself shows a fault")


def test_a_baseline_lowers_or_raises_the_bar():
    def snapshot(amplitude, seed, **options):
        return run(impacts(108, amplitude=amplitude) + noise(seed=seed), **options)

    quiet, rough = ([snapshot(amplitude, seed) for seed in range(1, 6)] for amplitude in (0, 45))
    assert levels(snapshot(13, 0))["outer"] == "trace"
    assert snapshot(13, 0, baseline=iter(quiet)).verdict == "outer"
    assert snapshot(0, 0, baseline=quiet[0]).verdict == "healthy"
    assert levels(snapshot(45, 0, baseline=rough))["outer"] == "trace"


def test_a_rough_machine_keeps_the_records_that_just_exceed_a_sound_bearing():
    history = [run(impacts(108, amplitude=b) + noise(seed=b)) for b in (12, 13, 14, 19)]
    assert [each.status for each in history] == ["healthy"] * 3 + ["fault"]
    assert run(impacts(108, amplitude=19) + noise(), baseline=history).status == "healthy"


def test_one_faulty_record_does_not_silence_a_baseline():
    history = [run(noise(seed=seed)) for seed in range(3)] + [run(impacts(108) + noise(seed=3))]
    result = run(impacts(108, amplitude=30) + noise(seed=4), baseline=history)
    assert (result.verdict, "Record 3 of the baseline" in result.notes[0]) == ("outer", True)


def test_a_baseline_must_be_comparable():
    with pytest.raises(ValueError, match="no finding named 'ball'"):
        run(noise(), baseline=run(noise(), {"outer": 107.4}))
    with pytest.warns(UserWarning, match="dead sensor"):
        dead = run(np.zeros(50_000))
    with pytest.raises(ValueError, match="dead sensor"):
        run(noise(), baseline=dead)
    with pytest.warns(UserWarning, match="Resample"):
        run(noise(), baseline=diagnose(noise(), 12_000, FAULTS))


@pytest.mark.parametrize(
    ("x", "speed", "message"),
    [
        (noise(), 20, "another speed, 0.67 times"),
        (np.round(noise() / 20), SHAFT, "stopped machine, beside which"),
        (noise() / 50, SHAFT, "stopped machine, beside which"),
        (impacts(108) + noise(), SHAFT, r"itself shows a fault \(outer\)"),
    ],
    ids=["speed", "flicker", "faint", "faulty"],
)
@pytest.mark.filterwarnings("ignore:The signal|The record")
def test_a_poor_baseline_gets_a_warning(x, speed, message):
    before = run(x, BEARING, shaft_frequency=speed)
    with pytest.warns(UserWarning, match=message):
        assert run(noise(seed=1), baseline=before).status == "healthy"


def test_a_record_far_quieter_than_its_baseline_is_of_a_stopped_machine():
    with pytest.warns(UserWarning, match="ten times weaker"):
        assert run(noise() / 50, baseline=run(noise(seed=1))).status == "inconclusive"


@pytest.mark.filterwarnings("ignore:.*too near")
def test_a_baseline_clears_a_hum_that_cannot_be_told_from_a_fault():
    with pytest.warns(UserWarning, match="cannot be told"):
        before = run(swell(100) * noise(), {"outer": 99})
    assert run(swell(100) * noise(seed=1), {"outer": 99}, baseline=before).status == "healthy"


def test_a_rhythm_that_the_baseline_has_is_no_reason_until_it_grows():
    with pytest.warns(UserWarning, match="explained by nothing"):
        before = run(impacts(71) + noise())
    again = run(impacts(71) + noise(seed=1), baseline=before)
    assert (again.status, len(again.unexplained)) == ("healthy", 1)
    with pytest.warns(UserWarning, match="explained by nothing"):
        assert run(impacts(71, amplitude=400) + noise(), baseline=before).status == "inconclusive"


@pytest.mark.parametrize("has_tone_free", [True, False])
def test_a_rough_machine_is_its_own_yardstick_in_both_readings(has_tone_free):
    before = run(impacts(108, amplitude=100, jitter=0.005) + noise())
    assert before.findings[0].tone_free_strength > 3 * before.findings[0].tone_free_threshold
    if not has_tone_free:
        before = replace(
            before, findings=[replace(f, tone_free_strength=None) for f in before.findings]
        )
    again = run(impacts(108, amplitude=100, jitter=0.005) + noise(seed=1), baseline=before)
    assert again.status == "healthy"
