import os
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

from sklearn_csc import datasets, spectral_coherence
from sklearn_csc._report import map_figure
from sklearn_csc.cli import _main
from sklearn_csc.coherence._estimators import NAMES

PNG = b"\x89PNG"


def test_map_lists_the_rhythm_and_saves_both_files(command, record):
    status, out, _ = command("map", record("a.wav", 60))
    lines = [line.split() for line in out.splitlines()[2:]]
    assert (status, float(lines[0][0])) == (0, pytest.approx(107.4, abs=0.3))
    assert len(lines) == 1  # its harmonics are no rhythms of their own
    assert Path("a-map.png").read_bytes().startswith(PNG)
    with np.load("a-map.npz") as saved:
        peak = saved["cyclic_frequencies"][saved["values"].mean(axis=0).argmax()]
        assert (peak, saved["format_version"]) == (pytest.approx(107.4, abs=0.3), 1)
        assert saved["cyclic_unit"] == "hz"


def test_map_of_noise(command, record):
    status, out, _ = command(
        "map", record("a.wav", 0, 0), "-o", "only.npz", "--cyclic-range", 5, 99
    )
    assert (status, out) == (0, "a.wav (mean of 0, 1)\nNo cyclic frequency stands out.\n")
    assert sorted(os.listdir()) == ["a.wav", "only.npz"]


def test_weak_lines_in_heavy_noise_are_listed_too(command):
    np.save("a.npy", datasets.make_case(3, random_state=0))
    out = command("map", "a.npy", "--fs", 25_000, "-o", "a.npz")[1]
    assert "30.0" in out


def test_peaks_above_any_bearing_s_rate_are_listed(command):
    swell = 1 + 0.3 * np.cos(2 * np.pi * 1900 * np.arange(50_000) / 50_000)
    np.save("a.npy", swell * datasets.gaussian_noise(50_000, random_state=0))
    out = command("map", "a.npy", "--fs", 50_000, "--cyclic-range", 1800, 2000, "-o", "a.npz")[1]
    assert "1900.00 Hz" in out


def test_a_family_is_not_labelled_as_another_s_harmonic():
    x = datasets.impulse_train(fault_frequency=210) + datasets.gaussian_noise(random_state=0)
    figure = map_figure(spectral_coherence(x, 25_000, cyclic_range=(5, 500)), "", [210, 30], None)
    assert {label.get_text() for label in figure.axes[1].texts} == {"210", "2× 210\n420"}
    pyplot.close(figure)


def test_demo(command):
    status, out, _ = command("demo")
    classical, robust = (line.split() for line in out.splitlines()[3:5])
    assert (status, robust[2]) == (0, "30.00")
    assert float(robust[4]) > 5 * float(classical[4])
    assert Path("sklearn-csc-demo.png").read_bytes().startswith(PNG)


def test_without_matplotlib(command, record, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.delitem(sys.modules, "sklearn_csc.plotting", raising=False)
    monkeypatch.delitem(vars(sys.modules["sklearn_csc"]), "plotting", raising=False)
    status, out, err = command("demo")
    assert (status, "Status: fault (outer)" in out, "pip install" in err) == (0, True, True)
    status, out, err = command("diagnose", record("a.wav", 0), "--fault", 100, "--report", "r.html")
    assert (status, ": healthy" in out, "pip install" in err) == (0, True, True)
    assert "outer race" in (page := Path("r.html").read_text("utf-8"))
    assert "<img" not in page


def test_every_estimator_is_offered():
    assert set(_main._ESTIMATORS) == set(NAMES)


def test_a_map_lists_a_fault_as_itself(command, data_folder):
    file = data_folder / "ims" / "2004.02.17.07.12.39"
    out = command("map", file, "--fs", 20_480, "--channel", 0, "-o", "map.npz")[1]
    assert float(out.splitlines()[2].split()[0]) == pytest.approx(236, abs=1)
