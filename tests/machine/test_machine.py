import pickle

import pytest

from sklearn_csc import Bearing, Machine, Shaft
from sklearn_csc.machine import describe_faults, describe_machine

TOML = """
mains = 50

[shafts.motor]
teeth = [32]
bearings.drive_end = "6205"
bearings.fan_end = { n_elements = 8, element_diameter = 6.75, pitch_diameter = 28.5 }

[shafts.output]
ratio = 0.4
bearings.pinion = { outer = 3.572, inner = 5.428 }
"""
BEARINGS = {"drive_end": Bearing.from_name("6205"), "fan_end": Bearing(8, 6.75, 28.5)}
PINION = Bearing.from_orders(outer=3.572, inner=5.428)
MACHINE = Machine(
    [Shaft(bearings=BEARINGS, teeth=[32]), Shaft(0.4, bearings={"pinion": PINION})], mains=50
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_machine_file(tmp_path, encoding):
    (tmp_path / "rig.toml").write_text(TOML, encoding, newline="\r\n")
    assert (
        Machine.from_toml(tmp_path / "rig.toml") == MACHINE == pickle.loads(pickle.dumps(MACHINE))
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mains", "main", "rig.toml: the key 'main' is unknown"),
        ("mains = 50", "mains = '50 Hz'", "mains='50 Hz'"),
        ("teeth = [32]", "teeth = [3.5]", "shafts.motor: teeth=3.5"),
        ("teeth = [32]", "ratio = 2", "first shaft has ratio=2"),
        ("ratio = 0.4", "ration = 0.4", "shafts.output: the key 'ration'"),
        ('"6205"', '"9999"', "shafts.motor.bearings.drive_end: Unknown bearing"),
        (", inner = 5.428", "", "bearings.pinion: the key 'inner' is missing"),
        ("outer = 3.572", "outer = 7", "bearings.pinion: outer=7 must not exceed"),
        ("n_elements", "balls", "fan_end: the key 'balls' is unknown"),
        ("bearings.pinion", "bearings.fan_end", "Two bearings are named 'fan_end'"),
        ("bearings.pinion = {", "bearings = [{", "not valid TOML.*"),
        ("bearings.pinion = { outer = 3.572, inner = 5.428 }", "bearings = 6205", "gives no names"),
    ],
)
def test_errors_name_the_key(tmp_path, old, new, message):
    (tmp_path / "rig.toml").write_text(TOML.replace(old, new))
    with pytest.raises(ValueError, match=message):
        Machine.from_toml(tmp_path / "rig.toml")


def test_a_machine_file_takes_a_data_sheets_names(tmp_path):
    (path := tmp_path / "rig.toml").write_text(
        "[shafts.a]\nbearings.b = { BPFO = 3.585, bpfi = 5.415, BSF = 2.357, FTF = 0.398 }"
    )
    with pytest.warns(UserWarning, match="'BSF' at 2.357 is BSF itself"):
        rates = Machine.from_toml(path).fault_frequencies(1)
    assert rates == {"b.outer": 3.585, "b.inner": 5.415, "b.ball": 4.714, "b.cage": 0.398}


def test_each_fault_knows_its_bearing_its_cage_and_its_shaft():
    kinematics = describe_machine(MACHINE, 25, "machine")
    faults, rates = {each.name: each for each in kinematics.faults}, MACHINE.fault_frequencies(25)
    assert {name: each.frequency for name, each in faults.items()} == rates
    assert [faults[f"{name}.ball"].cage for name in BEARINGS] == [
        rates[f"{n}.cage"] for n in BEARINGS
    ]
    assert (faults["pinion.inner"].modulation, faults["pinion.inner"].bearing) == (10, "pinion")
    assert (kinematics.shafts, kinematics.meshes, kinematics.mains) == ((25, 10), (800,), 50)


@pytest.mark.filterwarnings("ignore:.*twice BSF")
def test_names_in_a_dict_are_read_by_bearing():
    given = {"a ball": 140, "A cage": 12, "b_BSF": 120, "b_FTF": 11, "roller 2 outer": 90}
    faults = describe_faults(given, 30, "faults")
    assert [(each.kind, each.cage) for each in faults[::2]] == [
        ("ball", 12),
        ("ball", 11),
        ("outer", None),
    ]


def test_a_data_sheet_bearing():
    assert PINION.fault_frequencies(10) == pytest.approx({"outer": 35.72, "inner": 54.28})
    assert isinstance(PINION, Bearing)
    assert eval(repr(PINION)) == PINION != BEARINGS["fan_end"]
    with pytest.raises(ValueError, match=r"cage=11\.9 must be below 1"):
        Bearing.from_orders(outer=107, inner=162, cage=11.9)
