"""What was released keeps working, and what users stored with it still opens.

Everything in `stored` was written by the release that its name gives.
"""

import inspect
import json
import lzma
import pickle
import pkgutil
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import sklearn
from matplotlib import pyplot as plt
from scipy.io import wavfile

import sklearn_csc
from sklearn_csc.cli import main

STORED = Path(__file__).parent / "stored"
INTERFACE = sorted(
    {line for path in STORED.glob("*-interface.txt") for line in path.read_text().splitlines()}
)


@pytest.mark.parametrize("line", [line for line in INTERFACE if ":" in line])
def test_released_names_keep_their_parameters(line):
    name, _, parameters = line.partition("(")
    found = pkgutil.resolve_name(name)
    if not parameters:
        return
    released = inspect.signature(eval(f"lambda {parameters[:-1]}: None")).parameters
    today = inspect.signature(found).parameters
    for position, then in enumerate(released.values()):
        now = today[then.name]
        assert now.kind == then.kind or (then.kind, now.kind) == (3, 1)  # keyword-only is freed
        assert then.default is then.empty or now.default == then.default
        assert then.kind != then.POSITIONAL_OR_KEYWORD or list(today)[position] == then.name
    added = [today[name] for name in today.keys() - released.keys()]
    assert all(each.default is not each.empty or each.kind == each.VAR_KEYWORD for each in added)


@pytest.mark.parametrize("command", ["diagnose", "report", "map", "demo"])
def test_released_flags_stay(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    offered = set(re.findall(r"(?<![\w-])--?[\w-]+", capsys.readouterr().out))
    released = {line.split()[2] for line in INTERFACE if line.startswith(f"sklearn-csc {command}")}
    assert released
    assert released <= offered


def test_objects_pickled_by_version_0_1_still_work():
    stored = pickle.loads((STORED / "0.1.pickle").read_bytes())
    X, pipeline, baseline = stored["X"], stored["pipeline"], stored["diagnosis"]
    np.testing.assert_allclose(pipeline.decision_function(X), stored["decisions"], atol=1e-4)
    # These rows hold under seven turns, so all but the fault's fundamental is noise of about 0.1.
    features = stored["signature"].transform(X)
    np.testing.assert_allclose(features[1, 0], stored["features"][1, 0], atol=0.01)
    np.testing.assert_allclose(features, stored["features"], atol=0.15)
    assert stored["map"].tau(300) == pytest.approx(stored["tau"])
    assert baseline.verdict == "healthy"
    assert sklearn_csc.diagnose(X[1], 25_000, {"outer": 300}, baseline=baseline).verdict == "outer"
    assert len(baseline.plot().axes_) == 3


def test_inputs_pickled_by_version_0_1_still_work():
    stored = pickle.loads((STORED / "0.1-inputs.pickle").read_bytes())
    bearing, recording = stored["bearing"], stored["recording"]
    assert bearing == sklearn_csc.Bearing(9, 7.94, 39.04, 15)
    assert bearing.fault_frequencies(1)["outer"] == pytest.approx(3.61597, rel=1e-5)
    assert (recording.fs, recording.data.shape, list(recording.channels)) == (
        12_000,
        (1, 64),
        ["0"],
    )
    np.testing.assert_allclose(
        stored["limiter"].transform(recording.data), stored["limited"], 1e-14
    )


def test_a_map_is_saved_as_version_0_1_saved_it(tmp_path):
    x = sklearn_csc.datasets.impulse_train(
        12_000, 12_000, fault_frequency=107.6, carrier_frequency=3000
    ) + sklearn_csc.datasets.gaussian_noise(12_000, random_state=2)
    np.save(tmp_path / "x.npy", np.round(100 * x))
    options = ["--fs", "12000", "--cyclic-range", "100", "115", "--nperseg", "16"]
    assert main(["map", str(tmp_path / "x.npy"), *options, "-o", str(tmp_path / "map.npz")]) == 0
    with np.load(STORED / "0.1-map.npz") as then, np.load(tmp_path / "map.npz") as now:
        assert set(then) <= set(now)
        for name in ("values", "frequencies", "cyclic_frequencies", "fs", "format_version"):
            np.testing.assert_allclose(now[name], then[name], atol=1e-4)


@pytest.fixture(scope="module")
def stored():
    """The objects that version 0.2 pickled, each beside what it gave then.

    ``X`` holds nine simulated signals at 8 kHz, labelled by ``y``. The shaft turns at 30 Hz in the
    first six, and speeds up in the last three.
    """
    return pickle.loads(lzma.decompress((STORED / "0.2.pickle.xz").read_bytes()))


def assert_holds(now, then):
    """Every field of `then` has the same value in `now`, which may have more fields."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert_holds(now[name], value)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    else:
        assert now == then


@pytest.mark.parametrize(
    "name",
    [
        "one fault",
        "several faults",
        "numbered faults",
        "segments",
        "orders",
        "one Speed",
        "channels",
        "limiter",
        "signature",
        "signature at one speed",
    ],
)
def test_models_pickled_by_version_0_2_keep_their_output(stored, name):
    X, entry = stored["X"], stored["models"][name]
    rows = {
        "all": X,
        "steady": X[:6],
        "changing": X[6:],
        "channels": X[:6].reshape(3, 2, -1),
        "unequal": [x[:n] for x, n in zip(X, [8000, 6000, 7000] * 2, strict=False)],
    }[entry["rows"]]
    speeds = {"shaft_frequency": stored["row_speeds"]} if entry["routed"] else {}
    with sklearn.config_context(enable_metadata_routing=entry["routed"]):
        output = getattr(entry["model"], entry["method"])(rows, **speeds)
    if entry["method"] == "predict":
        assert output.tolist() == entry["output"].tolist()
    else:  # of a transformer's features, the first 60 were kept
        scale = abs(entry["output"]).max()
        np.testing.assert_allclose(output[..., :60], entry["output"], atol=2e-3 * scale)
    assert repr(sklearn.clone(entry["model"])) == repr(entry["model"])


def test_speeds_pickled_by_version_0_2_still_work(stored):
    times = np.linspace(0, 1, 5)
    for speed, turns, frequency, running, repairs in stored["speeds"].values():
        np.testing.assert_allclose(speed.turns(times), turns, atol=1e-9)
        np.testing.assert_allclose(speed.frequency(times), frequency)
        assert (speed.running(1), speed.repairs) == (running, repairs)
        assert "rpm" in repr(speed)
    bearing = stored["machines"]["name"][0]
    for source, row, verdict in [("estimated", 1, "outer"), ("pulses", 8, "inner")]:
        speed = stored["speeds"][source][0]
        result = sklearn_csc.diagnose(stored["X"][row], 8000, bearing, shaft_frequency=speed)
        assert result.verdict == verdict


def test_inputs_pickled_by_version_0_2_still_work(stored):
    for machine, frequencies in stored["machines"].values():
        assert machine.fault_frequencies(30) == pytest.approx(frequencies)
    machine = sklearn_csc.Machine.from_toml(STORED / "0.2-machine.toml")
    assert machine == stored["machines"]["file"][0]
    bearings = {"pinion": sklearn_csc.Bearing.from_name("6205")}
    assert stored["shaft"] == sklearn_csc.Shaft(0.4, bearings=bearings, teeth=[80])
    recording = stored["recording"]
    assert (recording.fs, recording.channels) == (8000, ("0", "1"))
    np.testing.assert_array_equal(recording.data * 2**15, stored["X"][:2, :32])


def test_results_pickled_by_version_0_2_still_work(stored):
    for unit, (coherence_map, frequency, tau) in stored["maps"].items():
        assert coherence_map.cyclic_unit == unit
        assert coherence_map.tau(frequency) == pytest.approx(tau)
    for diagnosis, fields in stored["diagnoses"].values():
        assert_holds(diagnosis.to_dict(), fields)
        assert all(finding.name in repr(diagnosis) for finding in diagnosis.findings)
    assert len(stored["diagnoses"]["unexplained"][0].plot().axes_) == 3
    for display in stored["displays"]:
        assert display.plot().figure_.axes
    plt.close("all")
    options = {"shaft_frequency": 30, "baseline": stored["diagnoses"]["healthy"][0]}
    bearing = stored["machines"]["name"][0]
    verdicts = [sklearn_csc.diagnose(x, 8000, bearing, **options).verdict for x in stored["X"][3:5]]
    assert verdicts == ["healthy", "outer"]


def test_files_of_version_0_2_still_work(stored, tmp_path, monkeypatch, capsys):
    """`0.2.jsonl` and `0.2-map.npz` are what that version wrote for these commands."""
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "stored"))
    for k in range(3):
        wavfile.write(f"{k}.wav", 8000, stored["X"][k].astype(np.int16))
    lines = [json.loads(line) for line in Path("0.2.jsonl").read_text().splitlines()]
    with pytest.warns(UserWarning, match="missing.wav is left out"):
        diagnoses = sklearn_csc.read_results("0.2.jsonl")
    for diagnosis, line in zip(diagnoses, lines[:3], strict=True):
        fields = diagnosis.to_dict()
        assert_holds(fields, {name: line[name] for name in stored["diagnoses"]["healthy"][1]})

    # One process, since a batch would start workers that take seconds to import.
    header, *rows = Path("0.2-manifest.csv").read_text().splitlines()
    for row, then in zip(rows, lines, strict=True):
        Path("row.csv").write_text(f"{header}\n{row}\n")
        main(["diagnose", "--manifest", "row.csv", "--bearing", "6205", "--json"])
        now = json.loads(capsys.readouterr().out)
        assert now.keys() >= then.keys()
        for name in ("format_version", "file", "channel", "point", "time", "verdict", "fs"):
            assert now[name] == then[name]
    assert main(["report", "0.2.jsonl", "-o", "report.html"]) == 0
    assert "drive_end.outer" in Path("report.html").read_text(encoding="utf-8")

    options = ["--rpm", "1800", "--cyclic-range", "3", "4", "--nperseg", "16"]
    assert main(["map", "1.wav", *options, "-o", "map.npz"]) == 0
    with np.load("0.2-map.npz") as then, np.load("map.npz") as now:
        assert set(then) <= set(now)
        assert now["cyclic_unit"] == then["cyclic_unit"] == "order"
        for name in ("values", "frequencies", "cyclic_frequencies", "fs", "format_version"):
            np.testing.assert_allclose(now[name], then[name], atol=1e-3)
