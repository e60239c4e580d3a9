import itertools

import numpy as np
import pytest

from sklearn_csc import Bearing, Machine, datasets, estimate_speed, read_recording
from sklearn_csc import Shaft as MachineShaft
from sklearn_csc.detection import _speed_search
from sklearn_csc.speed import reliability

from .conftest import FS, TIMES, Shaft

pytestmark = pytest.mark.filterwarnings("error")
BEARING = Bearing.from_name("6205")
ORDERS = BEARING.fault_frequencies(1)
STEADY = Shaft("steady")
NOISE = datasets.gaussian_noise(len(TIMES), random_state=0)


def tones(turns, orders=(1, 2, 3), amplitude=2):
    return sum(amplitude * np.sin(2 * np.pi * order * turns + order) for order in orders)


def fault(kind, shaft=STEADY, **options):
    modulation = {"inner": 1, "ball": ORDERS["cage"]}.get(kind)
    options = {"modulation_frequency": modulation, "modulation_depth": 0.8} | options
    return datasets.impulse_train(
        len(TIMES), FS, fault_frequency=ORDERS[kind], carrier_frequency=3000, speed=shaft, **options
    )


@pytest.mark.parametrize("span", [(19, 31), (24, 40), (5, 100), (25, 25)])
@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
def test_the_shafts_lines_give_its_speed(span, unit):
    speed = estimate_speed(unit * (NOISE + tones(STEADY.angle) + 1000), FS, span)
    assert speed.frequency([0, 6]) == pytest.approx(25, 2e-3)
    assert (speed.running(6), reliability(speed).doubt) == ([(0, 6)], "")
    assert reliability(speed).n_trials == pytest.approx(max(50 * np.log(span[1] / span[0]), 1))


@pytest.mark.parametrize("kind", ["outer", "inner", "ball"])
@pytest.mark.parametrize("noise", ["stable", "knocks"])
def test_a_fault_is_not_taken_for_another_at_another_speed(kind, noise):
    if noise == "stable":
        x = datasets.stable_noise(len(TIMES), alpha=1.3, random_state=0)
    else:
        x = NOISE + datasets.knocks(len(TIMES), FS, random_state=0)
    speed = estimate_speed(x + fault(kind), FS, (15, 40), machine=BEARING)
    assert speed.frequency(0) == pytest.approx(25, 5e-3)


def test_the_shafts_lines_outvote_absent_sidebands():
    x = NOISE + fault("inner", modulation_depth=0) + tones(STEADY.angle)
    assert estimate_speed(x, FS, (15, 40), machine=BEARING).frequency(0) == pytest.approx(25, 2e-3)


def test_a_fault_beside_a_shaft_harmonic_does_not_pull_the_speed():
    bearing = Bearing.from_orders(outer=7.09, inner=8.91)
    x = datasets.impulse_train(FS, FS, fault_frequency=7.09 * 25, carrier_frequency=3000)
    x += NOISE[:FS] + tones(STEADY.angle[:FS], [7.09], 20)
    assert estimate_speed(x, FS, (22, 30), machine=bearing).frequency(0) == pytest.approx(25, 5e-3)


def test_a_comb_with_lines_between_belongs_to_half_the_speed():
    x = NOISE + fault("outer") + tones(STEADY.angle, (2, 4), 0.7)
    assert estimate_speed(x, FS, (20, 60), machine=BEARING).frequency(0) == pytest.approx(25, 5e-3)


def test_a_mesh_counts_up_to_a_third_of_the_sampling_rate():
    machine, x = Machine([MachineShaft(teeth=[130])]), NOISE + tones(STEADY.angle, [130], 10)
    x += tones(STEADY.angle, [1])
    assert estimate_speed(x, FS, (22, 28), machine=machine).frequency(0) == pytest.approx(25, 2e-4)


def test_gears_count_and_the_mains_do_not():
    machine = Machine([MachineShaft(teeth=[19]), MachineShaft(0.43)], mains=60)
    x = NOISE + tones(STEADY.angle, (0.43, 19, 38)) + tones(60 * TIMES, (1, 2, 3, 4), 5)
    assert estimate_speed(x, FS, (22, 33), machine=machine).frequency(0) == pytest.approx(25, 1e-3)
    assert estimate_speed(x, FS, (22, 33)).frequency(0) == pytest.approx(30, 1e-3)


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (NOISE, "No speed"),
        (np.zeros(len(TIMES)), "No speed"),
        (NOISE + tones(22 * TIMES) + tones(28.3 * TIMES), r"Two speeds.*28\.[23]"),
        (NOISE + tones(37 * TIMES, range(1, 9)), "A speed of 37.* fits the vibration far better"),
        (NOISE[:2000] + tones(STEADY.angle[:2000]), "4.9 turns"),
    ],
)
def test_doubts(x, message):
    with pytest.warns(UserWarning, match=message) as caught:
        speed = estimate_speed(x, FS, (19, 31), machine=BEARING)
    assert reliability(speed).doubt == str(caught[0].message)
    assert 19 <= speed.frequency(0) <= 31


@pytest.mark.parametrize(("profile", "kind"), [("doubling", "inner"), ("wander", "outer")])
def test_a_changing_speed_is_tracked(profile, kind):
    shaft = Shaft(profile)
    x = NOISE + fault(kind, shaft) + tones(shaft.angle)
    speed = estimate_speed(x[: 3 * FS], FS, (14, 30), machine=BEARING, steady=False)
    np.testing.assert_allclose(speed.frequency(TIMES[: 3 * FS]), shaft.rates[: 3 * FS], rtol=0.015)
    assert reliability(speed).n_trials > 100


def test_a_track_through_noise_is_doubted():
    with pytest.warns(UserWarning, match="No speed"):
        estimate_speed(NOISE[:FS], FS, (19, 31), machine=BEARING, steady=False)


def test_a_step_of_the_ridge_takes_the_best_of_all_moves():
    rng = np.random.default_rng(0)
    totals, scores = rng.normal(0, 3, (2, 7, 20)).astype(np.float32)
    expected, origins = np.full(scores.shape, -np.inf), np.zeros((*scores.shape, 2), int)
    for here, there in itertools.product(np.ndindex(scores.shape), repeat=2):
        bend, rise = np.subtract(here, there)
        skid = rise - (here[0] - 3) - (there[0] - 3)
        total = totals[there] + scores[here]
        total -= _speed_search.BEND_COST * bend**2 + _speed_search.SKID_COST * skid**2
        if abs(bend) <= 3 and abs(skid) <= 2 and total > expected[here]:
            expected[here], origins[here] = total, (bend, rise)
    moves = np.zeros(origins.shape, np.int8)
    _speed_search._advance(totals, scores, moves)
    np.testing.assert_allclose(scores, expected, atol=1e-5)
    np.testing.assert_equal(moves, origins)


@pytest.mark.parametrize(
    ("x", "span", "message"),
    [
        (NOISE, (30, 20), "empty"),
        (NOISE, (0, 20), "above 0"),
        (NOISE, 25, "a pair"),
        (NOISE, (6000, 9000), "Nyquist"),
        (NOISE[:99], (20, 30), "99 samples"),
    ],
)
def test_bad_input(x, span, message):
    with pytest.raises(ValueError, match=message):
        estimate_speed(x, FS, span)


@pytest.mark.parametrize("number", [97, 105, 130, 222])
def test_real_recordings(data_folder, number):
    fs = 48_000 if number == 97 else 12_000
    x = read_recording(data_folder / f"cwru/{number}.mat", channel=f"X{number:03}_DE_time", fs=fs)
    speed = estimate_speed(x.data[0], fs, (20, 33), machine=BEARING)
    assert 60 * speed.frequency(0) == pytest.approx(1797, abs=5)
