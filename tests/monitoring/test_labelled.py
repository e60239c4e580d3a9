"""`read_manifest`: labelled files as X, y and groups."""

import numpy as np
import pytest
from scipy.io import savemat, wavfile
from sklearn.model_selection import LeaveOneGroupOut, cross_val_score

from sklearn_csc import Bearing, FaultClassifier, datasets
from sklearn_csc.monitoring import read_manifest

FS = 8000
TIMES = np.arange(FS) / FS
SIGNALS = np.random.default_rng(0).normal(size=(2, FS)).astype("float32")
RIG = """
[shafts.motor]
bearings.fan = "6203"
[shafts.output]
ratio = 0.5
bearings.pinion = { outer = 4, inner = 6 }
"""


@pytest.fixture
def read(tmp_path):
    (tmp_path / "day").mkdir()
    for day in (1, 2):
        wavfile.write(tmp_path / "day" / f"2026-03-0{day}.wav", FS, SIGNALS.T)
    shaft = sum(np.sin(2 * np.pi * 25 * k * TIMES) for k in (1, 2, 3))
    pulses = 5.0 * (50 * TIMES % 1 < 0.2)
    savemat(tmp_path / "a.mat", {"x": SIGNALS[0] + shaft, "probe": pulses, "RPM": 1500})
    (tmp_path / "rig.toml").write_text(RIG)

    def read(*lines):
        (tmp_path / "files.csv").write_text("\n".join(lines))
        return read_manifest(str(tmp_path / "files.csv"))

    return read


def test_a_row_for_each_channel_of_each_recording(read, tmp_path):
    X, y, groups = read(
        "file,fs,channel,rpm,bearing,point,label",
        "day,,,1500,6205,,healthy",
        "a.mat,8000,x,,,fan,inner",
    )
    assert y.tolist() == 4 * ["healthy"] + ["inner"]
    assert groups.tolist() == 4 * [str(tmp_path / "day" / "*.wav")] + ["fan"]
    np.testing.assert_array_equal([row.pop("signal") for row in X[:4]], [*SIGNALS, *SIGNALS])
    assert X[0] == {"fs": FS, "shaft_frequency": 25, "bearing": Bearing.from_name("6205")}
    assert set(X[4]) == {"signal", "fs"}  # the estimator's own values then apply


def test_every_way_to_give_the_speed(read):
    X, y, _ = read(
        "file,fs,channel,rpm,tacho,pulses per rev,rpm-channel,label",
        "a.mat,8000,,,probe,2,,0",
        "a.mat,8000,x,,,,RPM,1.0",
        "a.mat,8000,x,1200:1800,,,,2",
    )
    measured, stored, found = (row["shaft_frequency"] for row in X)
    assert [measured.frequency(0.5), stored, found.frequency(0.5)] == pytest.approx([25] * 3, 0.01)
    assert y.tolist() == [0, 1, 2]


def test_every_way_to_give_the_bearing(read):
    cells = [",,3.5,5.5", "rig.toml,fan,,", "rig.toml,pinion,,", "rig.toml,,,"]
    X, *_ = read(
        "file,fs,channel,machine,bearing,BPFO,BPFI,label",
        *(f"a.mat,8000,x,{each},outer" for each in cells),
    )
    orders, fan, pinion, both = (row["bearing"] for row in X)
    assert (orders.fault_frequencies(1), pinion) == (
        {"outer": 3.5, "inner": 5.5},
        {"outer": 2, "inner": 3},
    )
    assert fan == Bearing.from_name("6203")
    assert both.fault_frequencies(1)["pinion.outer"] == 2


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("day,,,", "it has no label"),
        ("gone.wav,,,outer", ".*no such file"),
        ("a.mat,,,outer", ".*no sampling rate"),
        ("day,,6308,outer", "Unknown bearing '6308'"),
        ("day,rig.toml,pump,outer", ".*'fan', 'pinion'"),
    ],
)
def test_no_row_is_left_out(read, row, message):
    with pytest.raises(ValueError, match=f"files.csv, row 3: {message}"):
        read("file,machine,bearing,label", "day,,,healthy", row)


def test_cross_validation_across_machines(read, tmp_path):
    (tmp_path / "fan.toml").write_text('[shafts.motor]\nbearings.fan = "6203"')
    machines = {"pump": (12_000, 1797, 6205, "6205,"), "fan": (16_000, 1480, 6203, ",fan.toml")}
    lines = ["file,point,fs,rpm,bearing,machine,label"]
    for point, (fs, rpm, name, cells) in machines.items():
        rates = Bearing.from_name(name).fault_frequencies(rpm / 60)
        for label in ("healthy", "inner", "outer"):
            x = datasets.gaussian_noise(fs, random_state=len(lines))
            if label in rates:
                x += datasets.impulse_train(
                    fs, fs, fault_frequency=rates[label], carrier_frequency=3000, amplitude=60
                )
            np.save(tmp_path / f"{point}-{label}.npy", x)
            lines.append(f"{point}-{label}.npy,{point},{fs},{rpm},{cells},{label}")
    X, y, groups = read(*lines)
    scores = cross_val_score(FaultClassifier(), X, y, groups=groups, cv=LeaveOneGroupOut())
    assert scores.tolist() == [1, 1]
