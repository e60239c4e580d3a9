import csv
import os
import re
from pathlib import Path

import numpy as np
import pytest

from sklearn_csc import Bearing, diagnose, read_recording

from .conftest import MACHINE, RELEASE_0_1, fields, objects

RIG = '[shafts.motor]\nbearings.drive_end = "6205"\nbearings.fan_end = "6203"'


@pytest.mark.parametrize(
    "machine",
    [
        MACHINE,
        ("--rpm", 1797, "--geometry", "9,7.94,39.04"),
        ("--rpm", 1797, "--geometry", "9,7.94,39.04,0", "--estimator", "sample"),
        ("--rpm", 1797, "--order", "outer=3.585", "--order", "inner=5.415"),
        ("--fault", "outer=107"),
    ],
)
def test_ways_to_describe_the_machine(command, record, machine):
    status, out, err = command("diagnose", record("a.wav", 60), *machine)
    assert (status, out.split(". ")[0]) == (0, "a.wav [0]: fault (outer)")
    assert re.search(r"^outer +fault +107\.\d\d", out, re.MULTILINE)
    assert "warning" not in err


@pytest.mark.parametrize(
    ("machine", "verdict", "n_findings"),
    [
        (("--machine", "rig.toml"), "drive_end.outer", 8),
        (("--bearing", 6205, "--bearing", 6203), "6205.outer", 8),
        (("--bearing", 6205, "--bearing", 6205), "outer", 4),
        (("--geometry", "motor=9,7.94,39.04", "--bearing", "fan=6203"), "motor.outer", 8),
        (("--machine", "rig.toml", "--order", "belt=2.3", "--fault", 77), "drive_end.outer", 10),
    ],
)
def test_every_bearing_counts(command, record, machine, verdict, n_findings):
    Path("rig.toml").write_text(RIG)
    (found,) = objects(
        command("diagnose", record("a.wav", 60), "--rpm", 1797, *machine, "--json")[1]
    )
    assert (found["verdict"], len(found["findings"])) == (verdict, n_findings)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("edit", [np.positive, np.zeros_like, np.sign])
def test_it_says_what_python_says_and_says_it_once(command, record, edit):
    recording = read_recording(record("a.wav", 60, edit=edit))
    bearing = Bearing.from_name(6205)
    expected = diagnose(recording.data[0], recording.fs, bearing, shaft_frequency=1797 / 60)
    _, out, err = command("diagnose", "a.wav", *MACHINE)
    assert out == f"{expected}\n".replace("Status", "a.wav [0]", 1)
    assert "warning" not in err


def test_with_no_fault_given_it_lists_the_rhythms(command, record):
    status, out, _ = command("diagnose", record("a.wav", 60))
    assert (status, "Unexplained: 107." in out) == (0, True)
    _, first, second = command("diagnose", "a.wav", record("b.wav", 0))[1].splitlines()
    assert ("rhythms at 107." in first, "Name the bearing" in second) == (True, True)


def test_the_exit_status_can_tell_a_scheduler(command, record):
    record("sound.wav", 0), record("worn.wav", 60), record("dead.wav", 0, edit=np.zeros_like)
    runs = ["sound", "sound dead", "dead gone", "worn dead gone"]
    files = [[f"{name}.wav" for name in run.split()] for run in runs]
    assert [command("diagnose", *f, *MACHINE, "--exit-status")[0] for f in files] == [0, 4, 1, 3]


def test_the_way_past_a_readers_refusal(command, record):
    x = read_recording(record("a.wav", 60)).data[0]
    rows = [f"{k}|{value:.2f}" for k, value in enumerate(x)]
    Path("a.txt").write_text("\n".join(["1|2|3", "4", "time (s)|acc", *rows]))
    layout = ("--skip-rows", 2, "--delimiter", "|", "--fs", 12_000, *MACHINE, "--json")
    assert "--ignore-time-base" in command("diagnose", "a.txt", *layout)[2]
    out = command("diagnose", "a.txt", *layout, "--ignore-time-base")[1]
    assert (fields(out, "channel"), fields(out, "verdict")) == (["acc"], ["outer"])


def test_json_has_one_object_per_channel(command, record):
    status, out, _ = command("diagnose", record("a.wav", 0, 60), *MACHINE, "--json")
    first, second = objects(out)
    assert (status, first["verdict"], second["verdict"]) == (0, "healthy", "outer")
    released = objects(RELEASE_0_1.read_text())[1]
    assert set(second) > {*released, "status", "reasons", "unexplained", "rpm", "time", "point"}
    assert set(second["findings"][0]) > set(released["findings"][0])
    assert (first["rms"], first["kurtosis"]) == pytest.approx((8, 3), rel=0.05)
    assert (second["format_version"], second["file"], second["channel"]) == (1, "a.wav", "1")
    assert objects(command("diagnose", "a.wav", *MACHINE, "--json", "--channel", 1)[1]) == [second]


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_folder_with_bad_files_loses_nothing(command, record, jobs):
    os.makedirs("day/empty")
    (
        record("day/10.wav", 60),
        record("day/2.wav", 0),
        record("day/5.wav", 0, edit=lambda x: x[:, :99]),
    )
    Path("day/3.wav").write_bytes(b"RIFF")
    Path("day/README.md").write_text("Notes"), Path("day/.hidden").write_text("x")
    options = (*MACHINE, "--json", "--jobs", jobs, "--csv", "day/out.csv")
    status, out, err = command("diagnose", "day", "gone.wav", "day/empty", *options)
    verdicts = {Path(each["file"]).name: each["verdict"] or each["error"] for each in objects(out)}
    assert list(verdicts) == ["2.wav", "3.wav", "5.wav", "10.wav", "gone.wav", "empty"]
    assert (status, verdicts["2.wav"], verdicts["10.wav"]) == (1, "healthy", "outer")
    assert "too short" in verdicts["5.wav"]
    assert "4 of 6 files" in err
    assert len(Path("day/out.csv").read_text().splitlines()) == 1 + 2 * 4 + 4
    assert "out.csv" not in command("diagnose", "day", *options[:5], *options[-2:])[1]


def test_many_files_get_a_line_each(command, record):
    out = command("diagnose", record("a.wav", 0), record("b.wav", 60), *MACHINE)[1]
    assert [line.split()[:3] + line.split()[4:5] for line in out.splitlines()] == [
        ["file", "channel", "status", "found"],
        ["a.wav", "0", "healthy"],
        ["b.wav", "0", "fault", "outer"],
    ]


def test_clipped_and_dead_channels(command, record):
    def spoil(x):
        return np.array([x[0].clip(-20, 20), 0 * x[1], (x[2] / 8).round()])

    status, out, err = command(
        "diagnose", record("a.wav", 60, 0, 0, edit=spoil), *MACHINE, "--json"
    )
    assert (status, [each["verdict"] for each in objects(out)]) == (0, ["outer", None, "healthy"])
    assert fields(out, "status") == ["fault", "inconclusive", "healthy"]
    assert re.search(r"a.wav \[0\]: .*clipped", err)
    assert re.search(r"a.wav \[1\]: .*dead sensor", err)
    assert "[2]" not in err


def test_each_channel_has_its_own_baseline(command, record):
    baseline = [record(f"old{k}.wav", 0, 60) for k in range(3)]
    out = command(
        "diagnose", record("new.wav", 60, 60), *MACHINE, "--json", "--baseline", *baseline
    )[1]
    assert [each["verdict"] for each in objects(out)] == ["outer", "healthy"]
    status, out, err = command("diagnose", "new.wav", *MACHINE, "--baseline", "gone.wav")
    assert (status, out) == (1, "")
    assert "None of the baseline's recordings" in err


def test_a_stored_baseline_is_as_good_as_its_recordings(command, record):
    old = [record(f"old{k}.wav", 0, 60) for k in range(3)]
    Path("healthy").write_text(command("diagnose", *old, *MACHINE, "--json")[1])
    today = ("diagnose", record("new.wav", 60, 60), *MACHINE, "--json", "--baseline")
    assert command(*today, "healthy")[1] == command(*today, *old)[1]
    assert fields(command(*today, "healthy")[1], "baseline_rms")[0] == pytest.approx(8, rel=0.05)


def test_a_baseline_stored_by_release_0_1(command, record):
    sound, _, dead, broken = RELEASE_0_1.read_text().splitlines()
    Path("old.jsonl").write_text("\n".join([sound, dead, broken]))
    files = record("a.wav", 0), record("b.wav", 60)
    status, out, _ = command("diagnose", *files, *MACHINE, "--json", "--baseline", "old.jsonl")
    assert (status, fields(out, "verdict")) == (0, ["healthy", "outer"])
    general = command("diagnose", "b.wav", *MACHINE, "--json")[1]
    assert (
        objects(out)[1]["findings"][0]["threshold"]
        < objects(general)[0]["findings"][0]["threshold"]
    )
    assert command("diagnose", "b.wav", *MACHINE, "--baseline", RELEASE_0_1)[0] == 0


def test_a_manifest(command, record):
    os.mkdir("round")
    record("round/a.wav", 0, 60), Path("round/rig.toml").write_text(RIG)
    Path("round/files.csv").write_text(
        "file,rpm,channel,machine,point,time\n"
        "a.wav,1797,1,rig.toml,=fan,2026-03-07 08:00\n"
        "a.wav,fast,0,,,\n"
        f"a.wav,{1797 * 3.585 / 5.415},1,,,\n"
    )
    options = ("--bearing", 6205, "--json", "--csv", "out.csv")
    status, out, err = command("diagnose", "--manifest", "round/files.csv", *options)
    assert (status, fields(out, "verdict")) == (1, ["drive_end.outer", None, "inner"])
    assert (objects(out)[0]["point"], objects(out)[0]["time"]) == ("=fan", "2026-03-07T08:00:00")
    assert "row 3: rpm 'fast'" in err
    with open("out.csv", newline="") as table:
        row = next(csv.DictReader(table))
    assert (row["point"], row["status"], row["bearing"]) == ("'=fan", "fault", "drive_end")
    assert ",".join(row).startswith(
        "file,channel,verdict,fault,level,p_value,strength,threshold,frequency,nominal_frequency,"
        "band_low,band_high,warnings,error,"
    )


def test_names_stay_text(command):
    rng, channel = np.random.default_rng(0), "<script>alert(1)</script>"
    files = ["=1+1.npz", "@<img src=x>$\\x{$\x1b.npz"]
    for name in files:
        np.savez(name, **{channel.replace("/", ""): rng.normal(size=12_000)})
    options = ("--fs", 12_000, "--fault=-<b>=107", "--csv", "out.csv")
    status, out, _ = command("diagnose", *files, *options)
    assert status == 0
    assert "\x1b" not in out
    with open("out.csv", newline="") as table:
        rows = list(csv.DictReader(table))
    assert [(row["file"], row["fault"]) for row in rows] == [(f"'{n}", "'-<b>") for n in files]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--manifest", "files.csv"), "in one way"),
        (("--machine", "a.toml", "--machine", "b.toml"), "--machine: is given twice"),
        ((*MACHINE, "--tacho", 1), "not allowed with"),
        ((*MACHINE, "--pulses-per-rev", 2), "with --tacho"),
        ((*MACHINE, "--track-speed"), "LOW:HIGH"),
        ((*MACHINE, "--speed-tolerance", 5), "--speed-tolerance=5"),
        ((*MACHINE, "--ignore-time-base"), "Add --fs"),
        (("--rpm", "9:3"), "no range"),
        (("--rpm", "3:9", "--fault", 100), "with --order"),
        (("--rpm", 60, "--machine", "gone.toml"), "no such file"),
        (("--rpm", 60, "--bearing", "a=6205", "--bearing", "a=6203"), "one name"),
        (("--bearing", 6205), "Add --rpm"),
        (("--rpm", "fast", "--bearing", 6205), "not a number above 0"),
        (("--rpm", 60, "--bearing", 1), "Unknown bearing"),
        (("--rpm", 60, "--geometry", "9,8"), "N,D,PITCH"),
        ((*MACHINE, "--fault", "outer=3"), "its own name"),
        ((*MACHINE, "--tolerance", 2), "--tolerance=2"),
        ((*MACHINE, "--threshold-scale", -1), "--threshold-scale=-1"),
        ((*MACHINE, "--jobs", 0), "-1 for all cores"),
        ((*MACHINE, "--csv", "nowhere/out.csv"), "Cannot write"),
        ((*MACHINE, "--csv", "a.wav"), "also an input"),
        ((*MACHINE, "--csv", "out", "--report", "out"), "same file"),
    ],
)
def test_mistakes_are_explained_before_any_work(command, record, options, message):
    status, out, err = command("diagnose", record("a.wav", 0), *options)
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize(
    ("file", "options", "verdict"),
    [
        ("cwru/105.mat", ("--fs", 12_000, *MACHINE, "--channel", "*DE_time"), "inner"),
        ("cwru/3005.mat", ("--fs", 12_000, *MACHINE), "ball"),
        ("cwru/97.mat", ("--fs", 48_000, *MACHINE), "healthy"),
        ("mfpt/OuterRaceFault_vload_1.mat", ("--rpm", 1500, "--bearing", "MFPT"), "outer"),
        ("hit/IR2_600.mat", ("--fs", 51_200, "--rpm", 600, "--bearing", 6205), "inner"),
    ],
)
def test_public_recordings(command, data_folder, file, options, verdict):
    out = command("diagnose", data_folder / file, *options, "--json")[1]
    assert {each["verdict"] for each in objects(out)} == {verdict}


def test_a_later_flag_overrides_with_a_warning(command, record):
    status, out, err = command("diagnose", record("a.wav", 60), "--rpm", 900, *MACHINE, "--json")
    assert (status, fields(out, "verdict")) == (0, ["outer"])
    assert "--rpm is given more than once" in err
