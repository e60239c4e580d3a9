import numpy as np
import pytest

from sklearn_csc import Bearing
from sklearn_csc.machine import describe_faults, describe_machine


@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("6205", (3.5848, 5.4152, 4.7135)),
        (6205, (3.5848, 5.4152, 4.7135)),
        ("SKF 6205-2RS JEM", (3.5848, 5.4152, 4.7135)),
        ("6203", (3.0531, 4.9469, 3.9874)),
        ("MFPT", (3.245, 4.755, 5.109)),
    ],
)
def test_known_bearings(name, published):
    orders = Bearing.from_name(name).fault_frequencies(1)
    assert list(orders) == ["outer", "inner", "ball", "cage"]
    assert list(orders.values())[:3] == pytest.approx(published, abs=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_kinematics(seed):
    rng = np.random.default_rng(seed)
    count, shaft = int(rng.integers(5, 30)), rng.uniform(1, 100)
    rates = Bearing(count, rng.uniform(5, 20), 80, rng.uniform(0, 40)).fault_frequencies(shaft)
    assert rates["outer"] + rates["inner"] == pytest.approx(count * shaft)
    assert rates["outer"] == pytest.approx(count * rates["cage"])


def test_the_contact_angle_is_in_degrees():
    assert Bearing(10, 2, 10, 60).fault_frequencies(1)["cage"] == pytest.approx(0.45)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Bearing.from_name("62050"), "6203, 6205, MFPT"),
        (lambda: Bearing.from_orders(BPFO=3, outer=3, inner=5), "outer and BPFO are one order"),
        (lambda: Bearing.from_orders(BPFO=5, BPFI=3), "BPFO=5 must not exceed BPFI=3"),
        (lambda: Bearing.from_orders(BPFO=3, BPFI=5, BPF=2), "'BPF' is unknown"),
        (lambda: Bearing(9, 39, 7.9), "less than pitch_diameter"),
        (lambda: Bearing(9.5, 7.9, 39), "n_elements=9.5"),
        (lambda: Bearing(9, 7.9, 39, 100), "contact_angle=100"),
        (lambda: Bearing(9, 7.9, 39).fault_frequencies(0), "shaft_frequency=0"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(20))
def test_bsf_is_doubled_and_twice_bsf_is_not(seed):
    rng = np.random.default_rng(seed)
    count, fill, shaft = int(rng.integers(7, 30)), rng.uniform(0.52, 0.95), rng.uniform(5, 50)
    bearing = Bearing(count, fill * np.pi / count, 1, rng.uniform(0, 45))
    orders = {kind: round(order, 2) for kind, order in bearing.fault_frequencies(1).items()}
    races, twice = {"outer": orders["outer"], "inner": orders["inner"]}, orders["ball"]

    def in_hertz(name, order, speed):
        given = {key: shaft * value for key, value in (races | {name: order}).items()}
        return describe_faults(given, speed, "")[-1].frequency / shaft

    def from_orders(name, order, _):
        return Bearing.from_orders(**races, **{name: order}).fault_frequencies(1)["ball"]

    for read, speed in [(in_hertz, shaft), (in_hertz, None), (from_orders, 1)]:
        for name in ("ball", "BSF")[: 2 if speed or fill < 0.85 else 1]:
            assert read(name, twice, speed) == pytest.approx(twice)
            with pytest.warns(UserWarning, match="twice BSF.*doubled"):
                assert read(name, twice / 2, speed) == pytest.approx(twice)


@pytest.mark.filterwarnings("error")
def test_a_thrust_bearing_is_not_doubled():
    bearing = Bearing(20, 6, 50, 60)
    rates = bearing.fault_frequencies(10)
    assert describe_machine(bearing, 10, "").faults[2].frequency == rates["ball"]
    with pytest.warns(UserWarning, match="contact angle of 60"):
        assert describe_faults(rates, 10, "")[2].frequency == rates["ball"]


@pytest.mark.filterwarnings("error")
def test_bsf_without_the_races_is_kept_with_a_warning():
    with pytest.warns(UserWarning, match="give BPFO and BPFI too"):
        assert describe_faults({"BSF": 70}, 30, "")[0].frequency == 70
    assert describe_faults({"2xBSF": 140}, 30, "")[0].frequency == 140


def test_bsf_beside_twice_bsf_stays():
    given = {"BPFO": 3.585, "BPFI": 5.415, "BSF": 2.357, "2xBSF": 4.713}
    assert [each.frequency for each in describe_faults(given, 1, "")] == list(given.values())
