"""The benchmarks, and the examples that the gallery does not run, work on small inputs."""

import importlib
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

from sklearn_csc import datasets

EXAMPLES = Path(__file__).parent.parent / "examples"
FS = 12_000


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a script as Python would, in an empty folder, and return the words of each line."""
    for folder in ("", "benchmarks", "paper_study"):
        monkeypatch.syspath_prepend(EXAMPLES / folder)
    monkeypatch.chdir(tmp_path)

    def run_script(script, *arguments):
        monkeypatch.setattr(sys, "argv", [script, *map(str, arguments)])
        runpy.run_path(str(EXAMPLES / script), run_name="__main__")
        return [line.split() for line in capsys.readouterr().out.splitlines()]

    return run_script


@pytest.fixture
def recordings(tmp_path):
    """Two machines, each healthy twice and with two faults, and their index."""
    rows = ["file,group,label,channel,fs,rpm,outer_order,inner_order,ball_order,note"]
    for group in ("a", "b"):
        for label, rate in (("healthy", 0), ("healthy", 0), ("outer", 107.4), ("inner", 162.2)):
            x = datasets.gaussian_noise(FS, random_state=len(rows))
            if rate:
                x += datasets.impulse_train(FS, FS, fault_frequency=rate, carrier_frequency=3000)
            np.save(tmp_path / f"{len(rows)}.npy", x)
            rows.append(f"{len(rows)}.npy,{group},{label},,{FS},1797,3.585,5.415,4.713,snapshot")
    (tmp_path / "index.csv").write_text("\n".join(rows))
    return tmp_path


def test_real_bearing(run, recordings):
    lines = run("real_bearing.py", "4.npy", "1.npy", "--healthy-fs", FS, "--window", 1500)
    assert [line[-1] for line in lines if line[0] == "none"] == ["1.00"] * 6


def test_cross_machine(run, recordings):
    index = [line.split(",") for line in Path("index.csv").read_text().splitlines()[1:]]
    rows = [",".join([*cells[:3], *cells[4:6], "6205"]) for cells in index]
    Path("manifest.csv").write_text("\n".join(["file,point,label,fs,rpm,bearing", *rows]))
    assert run("cross_machine.py", "manifest.csv") == [["a:", "1.00"], ["b:", "1.00"]]


def test_learning_benchmark(run, recordings):
    lines = run("benchmarks/learning.py", recordings)
    assert lines[2][:2] == ["FaultClassifier()", "1.000"]
    assert lines[5][:3] == ["log-envelope", "classifier", "1.000"]


def test_paper_study(run, recordings, monkeypatch):
    variants, figures = map(importlib.import_module, ("variants", "figures"))
    monkeypatch.setitem(variants.MODES, "quick", variants.Mode(1, 128, 2, 5))
    for name in ("ncv", "trimmed 0.015", "kendall", "spearman"):
        monkeypatch.delitem(variants.VARIANTS, name)
    # Laying out and rendering 18 figures would take most of the time, so one of each kind is drawn.
    saved, save = [], figures.Figure.savefig

    def save_some(figure, path, dpi):
        saved.append(path.name)
        if path.stem in ("case1-signal", "case1-healthy-maps", "recording-amplitudes"):
            save(figure, path, dpi=30)

    monkeypatch.setattr(figures.Figure, "savefig", save_some)
    lines = run("paper_study/__main__.py", "--recording", "1.npy", "--fs", FS)
    case_3 = next(line for line in lines if line[1:3] == ["Case", "3"])
    assert float(case_3[7]) > 4 * float(case_3[4])
    assert (len(set(saved)), len(list(Path("study").glob("*.png")))) == (18, 3)


def test_recordings_benchmark(run, recordings, monkeypatch, capsys):
    benchmark = importlib.import_module("recordings")
    monkeypatch.setattr(benchmark, "NULL_TRIALS", 5)
    monkeypatch.setattr(benchmark, "N_SEEDS", 1)
    monkeypatch.setattr(sys, "argv", ["recordings.py", str(recordings)])
    benchmark.main()
    assert capsys.readouterr().out.splitlines()[2].split()[-5:] == ["4", "4", "0", "0", "0"]


def test_rigs_benchmark(run, recordings, monkeypatch, capsys):
    benchmark = importlib.import_module("rigs")
    for name, value in {"N_SEEDS": 1, "N_GEOMETRIES": 1, "SCALES": (100, 1)}.items():
        monkeypatch.setattr(benchmark, name, value)
    monkeypatch.setattr(sys, "argv", ["rigs.py", str(recordings)])
    benchmark.main()
    assert "b, scale 1: race 2: 2 named; healthy 2: 2 clear" in capsys.readouterr().out


def test_mishaps_benchmark(run, recordings):
    assert run("benchmarks/mishaps.py", recordings)[1][-4:] == ["4", "0", "0", "0"]


def test_slow_shafts_benchmark(run):
    assert run("benchmarks/slow_shafts.py", "--rpm", 200, "--seconds", 2)[1][:2] == ["200", "outer"]


def test_false_alarms_benchmark(run):
    assert run("benchmarks/false_alarms.py", "--trials", 1, "--jobs", 1)[-1][-1] == "0"


def test_sensitivity_benchmark(run, monkeypatch):
    benchmark = importlib.import_module("sensitivity")
    monkeypatch.setattr(benchmark, "AMPLITUDES", (45,))
    benchmark.draw({"M": (rates := benchmark.detection_rates("M", 1, 1))}, "rates.png")
    assert rates[0, 0] == 1
    assert Path("rates.png").exists()


def test_long_record_benchmark(run):
    assert run("benchmarks/long_record.py", "--seconds", 2)[1][:2] == ["2", "outer"]


@pytest.mark.filterwarnings("ignore:The cyclic step")
def test_the_speed_benchmarks_baseline_computes_the_same_map(run):
    speed, x = importlib.import_module("speed"), datasets.make_case(1, n_times=8400, random_state=0)
    np.testing.assert_allclose(speed.paper_map(x, "sample"), speed.plain_acp(x), atol=1e-9)
