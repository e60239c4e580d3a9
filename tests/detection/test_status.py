"""The status is "healthy" only in a record that could have shown a fault."""

import re

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from sklearn_csc import Speed, datasets, diagnose

from .signals import (
    BEARING,
    FAULTS,
    FS,
    SHAFT,
    impacts,
    levels,
    noise,
    run,
)

FAULTY = impacts(FAULTS["outer"]) + noise()
LOW_PASS = butter(6, 1000, fs=FS, output="sos")


def under(rpm, order=3.5848):
    speed = Speed.from_rpm(rpm, fs=(len(rpm) - 1) / 2)
    return datasets.impulse_train(fault_frequency=order, speed=speed) + noise()


CASES = {
    "dead sensor": lambda: (np.ones(50_000), FS),
    "stopped machine": lambda: (512.0 + (noise() > 25), FS),
    "clipped": lambda: (noise().clip(-4, 4), FS),
    "too low to hear": lambda: (noise(8000), 2000),
    "content stops near 1[0-9]{3} Hz": lambda: (sosfilt(LOW_PASS, FAULTY) + noise() / 1000, FS),
    "repeats exactly every 233 samples": lambda: (np.resize(noise(233), 50_000), FS),
    "repeats exactly every 1024": lambda: (np.r_[noise(), np.tile(noise(1024, 1), 30)], FS),
    "too short to tell 'outer'": lambda: (noise(4000), FS),
    "speed changes by [5-9]%": lambda: (under(np.linspace(1700, 1880, 50)), FS),
    "speed changes by 5[01]%": lambda: (under(np.repeat([1797, 2700], 100)), FS),
    "runs for only 1.%": lambda: (noise() * np.where(np.arange(50_000) < 9000, 20, 1), FS),
    "made of steady tones": lambda: (
        impacts(FAULTS["outer"], amplitude=9, decay=400) + noise(),
        FS,
    ),
    "among random impacts": lambda: (
        impacts(FAULTS["outer"], amplitude=14) + noise() + datasets.knocks(random_state=0),
        FS,
    ),
}


@pytest.mark.parametrize("cause", CASES)
def test_it_says_why_it_cannot_tell(cause):
    x, fs = CASES[cause]()
    with pytest.warns(UserWarning) as caught:  # noqa: PT030
        result = diagnose(x, fs, BEARING, shaft_frequency=SHAFT)
    assert (result.status, result.verdict) == ("inconclusive", "healthy")
    assert [str(each.message) for each in caught] == result.reasons + result.notes
    assert re.search(f"^Status: inconclusive.*{cause}", str(result))
    assert np.isfinite([(f.p_value, f.strength, f.threshold) for f in result.findings]).all()


@pytest.mark.parametrize(
    ("x", "faults", "message"),
    [
        (noise(10_000), FAULTS, "too short to tell 'cage'"),
        (noise(), {"outer": 3.002 * SHAFT}, "too near shaft harmonic 3"),
        (noise().clip(-24, 24), FAULTS, "clipped"),
    ],
    ids=["cage", "near", "clipped"],
)
def test_a_small_doubt_is_only_a_note(x, faults, message):
    with pytest.warns(UserWarning, match=message):
        result = run(x, faults)
    assert (result.status, result.reasons, levels(result)) == ("healthy", [], {})
    assert message in str(result)


@pytest.mark.parametrize("level", [0, 0.05])
@pytest.mark.parametrize("off", [slice(25_000), slice(30_000, None), slice(20_000, 30_000)])
def test_the_part_that_runs_is_diagnosed(off, level):
    x = FAULTY.copy()
    x[off] = level * noise(seed=1)[off]
    with pytest.warns(UserWarning, match="runs for only"):
        result = run(x, {"outer": FAULTS["outer"]})
    assert result.findings[0].strength == pytest.approx(run(FAULTY).findings[0].strength, rel=0.15)
    assert (result.verdict, result.duration) == ("outer", 2)
    assert result.rms == pytest.approx(FAULTY.std(), rel=0.03)


def test_lines_that_flicker_in_noise_are_no_change_of_speed():
    records = [impacts(108, amplitude=b) + noise(seed=seed) for b in (25, 45) for seed in range(6)]
    assert [(each.verdict, each.reasons) for each in map(run, records)] == [("outer", [])] * 12


def test_coarse_steps_are_not_clipping_and_a_knock_is_no_start(recwarn):
    x = np.round(noise() / 6)
    x[7000:7100] *= 100
    assert (run(np.round(noise() / 6)).status, run(x).status, len(recwarn)) == ("healthy",) * 2 + (
        0,
    )


def test_a_long_buffer_that_repeats_still_shows_its_fault():
    with pytest.warns(UserWarning, match="repeats exactly every 50000"):
        assert run(np.tile(FAULTY, 2)).verdict == "outer"


@pytest.mark.filterwarnings("ignore:.*(too short|too near)")
def test_a_speed_in_hertz_that_was_taken_for_rpm():
    options = {"carrier_frequency": 3000, "fault_frequency": FAULTS["outer"], "amplitude": 60}
    x = datasets.impulse_train(120_000, 8000, **options) + noise(120_000)
    with pytest.warns(UserWarning, match="would be 'outer' at 60 times that, 1797 rpm"):
        assert run(x, BEARING, 8000, shaft_frequency=SHAFT / 60).status == "inconclusive"
    assert run(noise(120_000), BEARING, 8000, shaft_frequency=SHAFT / 60).status == "healthy"
    with pytest.raises(ValueError, match=r"Check the speed, which is only 1\.8 rpm"):
        run(x, BEARING, 8000, shaft_frequency=SHAFT / 1000)


def test_the_real_rig_at_rest(data_folder):
    stored = np.load(data_folder / "more" / "stopped.npz")
    with pytest.warns(UserWarning, match="stopped machine"):
        result = diagnose(stored["x"], float(stored["fs"]), {"outer": 236.4})
    assert (result.status, levels(result)) == ("inconclusive", {})
