"""Waveforms, logs, and the class itself."""

import pickle

import joblib
import numpy as np
import pytest
from matplotlib.figure import Figure

from sklearn_csc import Speed, datasets
from sklearn_csc.speed import cut_speed, knot_times, reliability

from .conftest import FS, SECONDS, TIMES, Shaft

NOISE = np.random.default_rng(0).normal(size=len(TIMES))
WAVEFORMS = {
    "logic": lambda phase: phase < 0.5,
    "integers": lambda phase: np.where(phase < 0.05, 30_000, -30_000).astype(np.int16),
    "negative": lambda phase: 12 - (phase < 0.02) + 0.1 * NOISE,
    "buried": lambda phase: (phase < 0.2) + 0.35 * NOISE,
    "sine": lambda phase: np.sin(2 * np.pi * phase) + 0.05 * NOISE,
    "two-sided": lambda phase: np.sin(2 * np.pi * phase / 0.06) * (phase < 0.06) + 0.02 * NOISE,
    "drifting": lambda phase: (phase < 0.05) + 2 * np.sin(TIMES),
    "humming": lambda phase: (phase < 0.05) + 0.25 * np.sin(2 * np.pi * 50 * TIMES),
    "spiked": lambda phase: (phase < 0.05) + 20 * (NOISE > 3.6),
}


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize("profile", ["doubling", "up and down"])
@pytest.mark.filterwarnings("ignore:Repaired")
def test_pulses_are_found_in_any_waveform(profile, waveform):
    shaft = Shaft(profile)
    speed = Speed.from_tachometer(WAVEFORMS[waveform]((shaft.angle + 0.55) % 1), FS)
    assert shaft.error(speed) < 0.01
    span = (0, SECONDS) if profile == "doubling" else (1.2, 4.8)
    np.testing.assert_allclose(speed.running(SECONDS), [span], atol=0.25)


@pytest.mark.parametrize("per_turn", [4, 30])
def test_hum_as_large_as_the_pulses_is_not_counted(per_turn):
    shaft = Shaft("doubling")
    wave = (per_turn * shaft.angle % 1 < 0.3) + 0.5 * np.sin(2 * np.pi * 50 * TIMES) + 0.02 * NOISE
    speed = Speed.from_tachometer(wave, FS, pulses_per_revolution=per_turn)
    assert (shaft.error(speed) < 0.002, speed.repairs) == (True, [])


@pytest.mark.parametrize(
    "ripple", [np.sin(2 * np.pi * 900 * TIMES), np.arange(len(TIMES)) % 90 == 0]
)
@pytest.mark.filterwarnings("ignore:Repaired")
def test_regular_interference_on_a_sine_is_not_counted(ripple):
    shaft = Shaft("doubling")
    wave = np.sin(2 * np.pi * shaft.angle) + 0.5 * ripple / np.ptp(1.0 * ripple)
    assert shaft.error(Speed.from_tachometer(wave, FS)) < 0.02


def test_a_magnetic_pickup_is_followed_as_its_signal_fades():
    shaft = Shaft("up and down")
    wave = shaft.rates * np.sin(2 * np.pi * 16 * shaft.angle) + 0.1 * NOISE
    speed = Speed.from_tachometer(wave, FS, pulses_per_revolution=16)
    np.testing.assert_allclose(speed.running(SECONDS), [(1.2, 4.8)], atol=0.2)


def test_an_encoder_with_few_samples_per_pulse():
    shaft = Shaft("doubling")
    speed = Speed.from_tachometer(64 * shaft.angle % 1 < 0.5, FS, pulses_per_revolution=64)
    assert (shaft.error(speed) < 0.001, speed.repairs) == (True, [])


def test_a_waveform_that_falls_silent_or_is_too_short():
    wave = Shaft("steady").angle % 1 < 0.1
    with pytest.warns(UserWarning, match=r"no pulses from 3\.9.* to 6 s"):
        speed = Speed.from_tachometer(wave & (TIMES < 4), FS)
    np.testing.assert_allclose(speed.running(SECONDS), [(0, 4)], atol=0.05)
    for each in (speed, Speed.from_tachometer(wave, FS)):
        with pytest.raises(ValueError, match="does not cover"):
            each.running(7)


@pytest.mark.parametrize(
    "wave", [[], np.full(99, 5), NOISE, NOISE.cumsum(), TIMES > 3, np.abs(TIMES - 3) < 0.01]
)
def test_a_waveform_without_pulses(wave):
    with pytest.raises(ValueError, match=r"no (regular )?pulses"):
        Speed.from_tachometer(wave, FS)


@pytest.mark.parametrize("step", [1, 20])
def test_a_log_is_integrated(shaft, step):
    speed = Speed.from_rpm(-60 * shaft.rates[::step], FS / step)
    assert shaft.error(speed) < 0.006
    moving = TIMES[shaft.rates > 0][[0, -1]]
    np.testing.assert_allclose(speed.running(SECONDS), [moving], atol=0.05)


def test_a_slow_log_warns_only_if_the_speed_wanders():
    assert Shaft("doubling").error(Speed.from_rpm(60 * Shaft("doubling").rates[::FS], 1)) < 0.3
    assert Shaft("wander").error(Speed.from_rpm(60 * Shaft("wander").rates[::1000], 10)) < 0.003
    assert not Speed.from_rpm([1500, 1501, 1500, 1499, 1501, 1500], 1).repairs
    with pytest.warns(UserWarning, match="too coarse.*every 1 s"):
        speed = Speed.from_rpm(60 * Shaft("wander").rates[::FS], 1)
    assert speed.repairs == [reliability(speed).caveat]


def test_only_a_log_has_a_nominal_scale():
    log, pulses = Speed.from_rpm([1500, 1500], 1), Speed.from_pulses([0, 0.04, 0.08])
    assert reliability(log) == (1, "", "", True, "")
    assert reliability(pulses) == reliability(None) == (1, "", "", False, "")
    del log._nominal, log._suspicion  # as in a pickle of release 0.2
    assert not reliability(pickle.loads(pickle.dumps(log))).nominal


@pytest.mark.parametrize(
    ("measure", "cause"),
    [
        (lambda: Speed.from_pulses(1000 * Shaft("steady").pulses()), "1.5 rpm.*milliseconds"),
        (lambda: Speed.from_rpm([25, 25], 0.5), "25 rpm.*turns a second"),
        (
            lambda: Speed.from_tachometer(
                410 * 25 * TIMES % 1 < 0.5, FS, pulses_per_revolution=410
            ),
            "up to 731.7 rpm.*aliased.*at most 36",
        ),
    ],
)
def test_a_speed_that_is_far_too_slow_names_its_likely_cause(measure, cause):
    speed = measure()
    with pytest.warns(UserWarning, match=f"only .* turns in the record.*{cause}") as caught:
        speed.running(2)
    assert str(caught[0].message).endswith(reliability(speed).suspicion)


@pytest.mark.filterwarnings("error")
def test_a_shaft_may_truly_be_slow():
    assert Speed.from_pulses(np.arange(20) * 6.0).running(100) == [(0, 100)]


def test_held_readings_count_once():
    shaft = Shaft("wander")
    speed = Speed.from_rpm(np.repeat(60 * shaft.rates[::1000], 1000), FS)
    assert shaft.error(speed) < 0.003
    assert speed.repairs == ["Joined up rpm readings that were held for 0.1 s."]


def test_a_lone_wild_reading_is_replaced():
    rpm = np.full(60, 1500.0)
    rpm[[10, 30]] = 0, 65_535
    with pytest.warns(UserWarning, match="2 wild readings"):
        assert Speed.from_rpm(rpm, 10).turns(4) == pytest.approx(100)
    assert rpm[10] == 0


@pytest.mark.parametrize("wild", [0, 65_535])
def test_a_burst_of_wild_readings_is_neither_rest_nor_top_speed(wild):
    shaft = Shaft("doubling")
    rpm = 60 * shaft.rates[::10]
    rpm[3000:3040] = rpm[3041:3045] = wild
    with pytest.warns(UserWarning, match="44 wild readings"):
        speed = Speed.from_rpm(rpm, FS / 10)
    assert (shaft.error(speed) < 0.001, speed.running(SECONDS)) == (True, [(0, SECONDS)])


@pytest.mark.parametrize("start", [0, 0.5, 1.8, 4, 5])
def test_a_part_of_a_speed_counts_from_its_own_start(start):
    whole, times = Speed.from_pulses(Shaft("pause").pulses()), np.linspace(0, 1, 99)
    part = cut_speed(whole, start, start + 1)
    np.testing.assert_allclose(part.frequency(times), whole.frequency(start + times), atol=1e-9)
    turns = whole.turns(start + times) - whole.turns(start)
    np.testing.assert_allclose(part.turns(times), turns, atol=1e-9)
    spans = np.clip(np.array(whole.running(SECONDS)) - start, 0, 1)
    np.testing.assert_allclose(part.running(1), spans[spans[:, 0] < spans[:, 1]])
    assert (len(knot_times(part)) < 46, part.repairs) == (True, whole.repairs)


def test_a_part_may_be_at_rest_and_knows_nothing_beyond_itself():
    whole = Speed.from_pulses(Shaft("pause").pulses())
    with pytest.raises(ValueError, match="at rest"):
        cut_speed(whole, 2.8, 3.2).running(0.4)
    with pytest.raises(ValueError, match="does not cover"):
        cut_speed(whole, 0, 1).running(2)


def test_the_angle_at_a_time_does_not_depend_on_the_other_times():
    speed, times = Speed.from_pulses(Shaft("wander").pulses()), np.linspace(-1, 7, 33)
    for read in (speed.turns, speed.frequency):
        np.testing.assert_array_equal([read(time) for time in times], read(times))
        assert read([]).shape == (0,)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Speed.from_rpm([1500], 1), "1 reading,"),
        (lambda: Speed.from_rpm([0, 0], 1), "0 throughout"),
        (lambda: Speed.from_rpm([9, 9], 0), "fs=0"),
        (lambda: Speed.from_rpm([1500] * 30, 10).running(3.3), "does not cover"),
        (lambda: Speed.from_rpm(np.r_[np.zeros(99), range(999)], 100).running(0.5), "at rest"),
        (lambda: Speed.from_pulses([0, 1, 2], pulses_per_revolution=0), "revolution=0"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_speed_is_one_object_that_can_be_stored():
    with pytest.raises(TypeError, match="from_pulses"):
        Speed(25)
    speed, other = (Speed.from_rpm([600, rpm, 600], 1000) for rpm in (601, 602))
    copy = pickle.loads(pickle.dumps(speed))
    assert joblib.hash(copy) == joblib.hash(speed) != joblib.hash(other)
    assert np.array([speed, other]).shape == (2,)
    assert (speed.turns(0), speed.turns(np.ones((2, 3))).shape) == (0, (2, 3))
    assert repr(speed) == "<Speed: 600 to 601 rpm, from 0 to 0.002 s>"


def test_simulated_impacts_come_at_equal_angles():
    shaft = Shaft("up and down")
    x = datasets.impulse_train(
        len(TIMES), FS, fault_frequency=3.5, delay=0.1, carrier_frequency=2500, speed=shaft
    )
    loud = np.flatnonzero(np.abs(x) > 5)
    impacts = shaft.angle[loud[np.diff(loud, prepend=0) > 20]]
    np.testing.assert_allclose(impacts, np.arange(0.1, shaft.angle[-1], 1 / 3.5), atol=0.01)


def test_a_steady_speed_simulates_what_its_frequencies_do():
    speed = Speed.from_rpm([1500, 1500], 1)
    in_orders = datasets.impulse_train(fault_frequency=4.3, modulation_frequency=1, speed=speed)
    in_hz = datasets.impulse_train(fault_frequency=107.5, modulation_frequency=25)
    np.testing.assert_allclose(in_orders, in_hz, atol=1e-6)
    with pytest.raises(ValueError, match="Pass a Speed"):
        datasets.impulse_train(speed=25)


def test_the_figure_shows_rpm():
    ax = Figure().subplots()
    display = Speed.from_pulses(Shaft("doubling").pulses()).plot(ax, color="red")
    times, rpm = display.line_.get_data()
    np.testing.assert_allclose(rpm, 900 + 150 * times, rtol=1e-3)
    assert (display.ax_, display.line_.get_color(), ax.get_ylabel()) == (ax, "red", "Speed (rpm)")
