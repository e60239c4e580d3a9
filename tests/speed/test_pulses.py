import itertools

import numpy as np
import pytest

from sklearn_csc import Speed
from sklearn_csc.speed import _counting, _pulses

from .conftest import FS, SECONDS, TIMES, Shaft


def spoil(pulses, lost, doubled, seed):
    rng = np.random.default_rng(seed)
    extra = pulses[:-1] + np.diff(pulses) * rng.random(len(pulses) - 1)
    extra = extra[rng.random(len(extra)) < doubled]
    return np.sort(np.r_[pulses[rng.random(len(pulses)) >= lost], extra])


@pytest.mark.parametrize("per_turn", [1, 2.5, 4, 360])
def test_clean_pulses_give_the_angle_and_need_no_repair(shaft, per_turn):
    speed = Speed.from_pulses(shaft.pulses(per_turn), pulses_per_revolution=per_turn)
    assert shaft.error(speed) < 0.01
    assert np.median(np.abs(speed.frequency(TIMES) - shaft.rates)) < 0.01
    assert (np.diff(speed.turns(TIMES)) >= -1e-12).all()
    assert all("at rest" in each for each in speed.repairs)


def test_a_fraction_of_a_pulse_per_turn():
    shaft = Shaft("doubling")
    speed = Speed.from_pulses(shaft.pulses(1 / 5.1), pulses_per_revolution=1 / 5.1)
    assert speed.frequency(3) == pytest.approx(22.5, 1e-5)
    assert speed.running(SECONDS) == [(0, SECONDS)]


@pytest.mark.parametrize(("lost", "doubled"), [(0.05, 0), (0, 0.05), (0.05, 0.05)])
@pytest.mark.filterwarnings("ignore:Repaired")
def test_lost_and_doubled_pulses_leave_the_count_right(shaft, lost, doubled):
    for seed in range(5):
        assert shaft.error(Speed.from_pulses(spoil(shaft.pulses(), lost, doubled, seed))) < 0.08


@pytest.mark.filterwarnings("ignore:Repaired")
def test_errors_that_are_alike_by_chance_are_not_taken_for_uneven_marks():
    shaft = Shaft("doubling")
    for seed in range(5):
        few = spoil(shaft.pulses(4), 0.08, 0, seed)
        assert shaft.error(Speed.from_pulses(few, pulses_per_revolution=4)) < 0.01
    many = shaft.pulses(30)
    midway = np.random.default_rng(0).choice((many[1:] + many[:-1]) / 2, len(many) // 12, False)
    assert shaft.error(Speed.from_pulses(np.union1d(many, midway), pulses_per_revolution=30)) < 0.01


def test_repairs_are_counted_and_many_are_a_warning():
    pulses = Shaft("steady").pulses()
    one = Speed.from_pulses(np.delete(pulses, 1))
    assert one.repairs == ["Repaired the tachometer's 148 pulses: filled in 1 lost pulse."]
    several = np.sort(np.r_[np.delete(pulses, [9, 10, 50]), pulses[20], pulses[70] + 0.001])
    with pytest.warns(UserWarning, match="3 lost pulses and dropped 2 doubled") as caught:
        speed = Speed.from_pulses(several)
    assert speed.repairs == [str(caught[0].message)]
    np.testing.assert_allclose(speed.frequency(TIMES), 25)


def test_every_pulse_may_bounce():
    pulses = Shaft("steady").pulses()
    with pytest.warns(UserWarning, match="dropped 149"):
        speed = Speed.from_pulses(np.sort(np.r_[pulses, pulses + 0.001]))
    assert speed.frequency(3) == pytest.approx(25)


def test_a_speed_that_halves_has_lost_no_pulses():
    speed = Speed.from_pulses(np.r_[np.arange(60) / 30, 2 + np.arange(30) / 15])
    np.testing.assert_allclose(speed.frequency([1, 3]), [30, 15])
    assert not speed.repairs


@pytest.mark.filterwarnings("ignore:Repaired")
def test_jitter_is_smoothed(shaft):
    speed = Speed.from_pulses(shaft.pulses(1, np.random.default_rng(0).normal(0, 0.03, 999)))
    assert shaft.error(speed) < 0.018
    assert any("jitter" in each for each in speed.repairs)


@pytest.mark.parametrize(
    "offsets", [[0.15, -0.15], [0, 0.2, -0.1, 0.1], np.linspace(0.35, -0.35, 32)]
)
@pytest.mark.parametrize("profile", ["steady", "doubling", "wander"])
def test_uneven_marks_are_neither_repaired_nor_taken_for_speed(profile, offsets):
    shaft, count = Shaft(profile), len(offsets)
    speed = Speed.from_pulses(shaft.pulses(count, offsets), pulses_per_revolution=count)
    np.testing.assert_allclose(speed.frequency(TIMES), shaft.rates, rtol=0.01)
    assert [each[:24] for each in speed.repairs] == ["Allowed for uneven marks"]


@pytest.mark.filterwarnings("ignore:Repaired")
def test_two_uneven_stripes_are_counted_through_errors():
    shaft = Shaft("doubling")
    for seed in range(5):
        pulses = spoil(shaft.pulses(2, [0, 0.15]), 0.02, 0.02, seed)
        assert shaft.error(Speed.from_pulses(pulses, pulses_per_revolution=2)) < 0.02


def wheel(shaft, places, empty):
    pulses = shaft.pulses(places)
    return pulses[~np.isin((np.arange(len(pulses)) + 3) % places, empty)]


@pytest.mark.parametrize(
    ("places", "empty"), [(4, [0]), (36, [0]), (60, [0, 1]), (36, [0, 1, 3, 4, 18, 19])]
)
@pytest.mark.parametrize("by_teeth", [False, True])
@pytest.mark.filterwarnings("error")
def test_a_wheel_with_missing_teeth_counts_by_its_places_or_its_teeth(places, empty, by_teeth):
    shaft, count = Shaft("wander"), places - by_teeth * len(empty)
    pulses = wheel(shaft, places, empty)
    speed = Speed.from_pulses(pulses, pulses_per_revolution=count)
    assert shaft.error(speed) < 0.001
    assert speed.repairs == [
        f"Allowed for a wheel with {places} places, {len(empty)} of them empty."
    ]
    few = Speed.from_pulses(pulses[: 4 * places], pulses_per_revolution=count)
    assert few.turns(0.1) == pytest.approx(shaft.turns(0.1), 1e-3)
    with pytest.warns(UserWarning, match="Repaired"):
        speed = Speed.from_pulses(spoil(pulses, 0.03, 0.03, 0), pulses_per_revolution=count)
    assert shaft.error(speed) < 0.01


@pytest.mark.parametrize("count", [58, 60])
def test_the_waveform_of_a_wheel_with_missing_teeth(count):
    shaft = Shaft("wander")
    wave = (60 * shaft.angle % 1 < 0.4) & (shaft.angle % 1 > 2 / 60)
    assert shaft.error(Speed.from_tachometer(wave, FS, pulses_per_revolution=count)) < 0.001


@pytest.mark.parametrize("count", [1, 36, 59])
@pytest.mark.filterwarnings("ignore:Repaired")
def test_a_count_that_does_not_fit_the_wheel_is_a_warning(count):
    with pytest.warns(UserWarning, match="60 places, 2 of them empty.*pass 60"):
        Speed.from_pulses(wheel(Shaft("steady"), 60, [0, 1])[:999], pulses_per_revolution=count)


@pytest.mark.parametrize("offsets", [[0.6] + [0] * 15, [0.15, -0.15] * 3, [0.2, 0, -0.2] * 4])
@pytest.mark.filterwarnings("error")
def test_a_wide_mark_is_no_missing_tooth(offsets):
    shaft = Shaft("doubling")
    count = len(offsets)
    speed = Speed.from_pulses(shaft.pulses(count, offsets), pulses_per_revolution=count)
    assert shaft.error(speed) < 0.001
    assert not any("wheel" in each for each in speed.repairs)


@pytest.mark.parametrize("per_turn", [1, 100])
@pytest.mark.parametrize(
    ("profile", "spans"), [("up and down", [(1, 5)]), ("pause", [(0, 2.3), (3.7, 6)])]
)
def test_rest_is_left_out(profile, spans, per_turn):
    speed = Speed.from_pulses(Shaft(profile).pulses(per_turn), pulses_per_revolution=per_turn)
    np.testing.assert_allclose(speed.running(SECONDS), spans, atol=0.45)
    assert not speed.frequency([3] if profile == "pause" else [0, 0.7, 5.3, 9]).any()
    assert any("at rest" in each for each in speed.repairs)


def test_a_short_silence_is_bridged_and_a_long_one_left_out():
    pulses = Shaft("steady").pulses()
    with pytest.warns(UserWarning, match="10 lost"):
        assert Speed.from_pulses(np.delete(pulses, range(50, 60))).turns(6) == pytest.approx(150)
    with pytest.warns(UserWarning, match="not seen to slow down"):
        speed = Speed.from_pulses(np.delete(pulses, range(50, 100)))
    np.testing.assert_allclose(speed.running(SECONDS), [(0, 2), (4, 6)], atol=0.03)


@pytest.mark.parametrize("kept", [slice(100), slice(30, None)])
def test_pulses_that_end_at_full_speed_do_not_cover_the_record(kept):
    speed = Speed.from_pulses(Shaft("steady").pulses()[kept])
    with pytest.raises(ValueError, match=r"does not cover the record.*0 to 6 s"):
        speed.running(SECONDS)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([], "0 distinct pulses"),
        ([1, 1, 2], "2 distinct pulses"),
        ([0, 2, 1, 3], "pulse 2 at 1 s"),
        ([0, 1, np.nan], "NaN"),
        (np.sort(np.random.default_rng(0).random(200)), "too irregular"),
    ],
)
def test_bad_pulses(times, message):
    with pytest.raises(ValueError, match=message):
        Speed.from_pulses(times)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_any_pulses_give_a_sound_angle_or_a_clear_error():
    n_accepted = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        sizes = rng.normal(0, rng.choice([0.01, 0.2, 2]), rng.choice([3, 4, 5, 9, 12, 40]))
        times = np.exp(sizes).cumsum()
        try:
            speed = Speed.from_pulses(times, pulses_per_revolution=rng.choice([0.3, 1, 2, 100]))
        except ValueError as error:
            assert "irregular" in str(error)  # noqa: PT017
            continue
        n_accepted += 1
        grid = np.linspace(-1, times[-1] + 1, 999)
        assert (np.diff(speed.turns(grid)) >= -1e-9).all()
        assert (speed.frequency(grid) >= 0).all()
    assert n_accepted > 80


def test_the_count_is_the_one_that_trying_every_reading_finds():
    def misfit(kept, counts, n_pulses):
        errors = n_pulses - len(kept) + np.sum(counts - 1)
        return errors + 100 * np.sum(np.diff(np.log(np.diff(kept) / counts)) ** 2)

    for seed in range(10):
        rng = np.random.default_rng(seed)
        times = np.delete(np.arange(14.0), rng.integers(4, 10))
        times = np.sort(np.r_[times, rng.integers(3, 10) + rng.uniform(0.2, 0.8)])
        readings = [
            (np.delete(times, drop), 1 + (np.arange(len(times) - 2) == gap))
            for drop, gap in itertools.product(range(len(times)), range(-1, len(times) - 2))
        ]
        expected = min(readings, key=lambda reading: misfit(*reading, len(times)))
        np.testing.assert_equal(_counting.count_marks(times, 1.0), expected)


def test_the_stiffest_smoothing_of_a_few_pulses_is_the_least_squares_parabola():
    rng = np.random.default_rng(0)
    times = np.cumsum(rng.uniform(0.8, 1.2, 15))
    turns = times + 0.01 * times**2 + rng.normal(0, 0.01, 15)
    expected = np.polynomial.Polynomial.fit(times, turns, 2)(times)
    np.testing.assert_allclose(_pulses._smooth(times, turns, 1.0), expected, atol=1e-6)


def test_the_real_run_up(data_folder):
    pulses = np.loadtxt(data_folder / "more/tacho/run_up_and_down.txt")
    speed = Speed.from_pulses(pulses)
    assert speed.running(18) == [(pulses[0], pulses[-1])]
    np.testing.assert_allclose(np.diff(speed.turns(pulses)), 1, atol=0.02)
    assert speed.frequency([0, 8, 17]) == pytest.approx([0, 49.4, 0], abs=0.2)


def test_the_turboshaft(data_folder):
    pulses = np.load(data_folder / "more/tacho/turboshaft_01.npz")["pulse_times"]
    speed = Speed.from_pulses(pulses, pulses_per_revolution=1 / 5.095238)
    assert (speed.running(2), speed.repairs) == ([(0, 2)], [])
    assert speed.frequency(1) == pytest.approx(536, abs=1.5)
