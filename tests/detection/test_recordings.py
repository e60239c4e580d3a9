"""The public recordings, as they are and with added impulses."""

import csv
from collections import Counter

import pytest
from scipy.signal import butter, sosfilt

from sklearn_csc import Bearing, datasets, diagnose, read_recording

from .signals import FAULTS, faults_in

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def recordings(folder):
    """Each row of the index, its signal, and a function that diagnoses a signal as that one."""
    with (folder / "index.csv").open() as index:
        for row in csv.DictReader(index):
            fs, shaft = float(row["fs"]), float(row["rpm"]) / 60
            x = read_recording(folder / row["file"], channel=row["channel"] or None, fs=fs).data[0]
            orders = {name: float(row[key]) for name in FAULTS if (key := f"{name}_order") in row}
            orders.setdefault("cage", orders["outer"] / (orders["outer"] + orders["inner"]))
            request = fs, Bearing.from_orders(**orders)
            yield row, x, lambda x, r=request, s=shaft: diagnose(x, *r, shaft_frequency=s)


def test_labelled_rigs(data_folder):
    counts, stable = Counter(), datasets.stable_noise(300_000, alpha=1.5, scale=0.5, random_state=0)
    for row, x, run in [*recordings(data_folder), *recordings(data_folder / "more")]:
        result, label = run(x), row["label"]
        assert "unsteady" not in result._causes
        if row["group"] == "femto":
            assert result.status == "inconclusive" or (label, result.status) == ("damaged", "fault")
            continue
        assert faults_in(result) <= {label}
        kind = "race" if label in ("outer", "inner") else label
        counts[kind, result.status] += 1
        if (kind, result.status) == ("race", "fault"):
            noisy = run(x + x.std() * stable[: len(x)])
            assert faults_in(noisy) <= {label}
            counts["diluted", noisy.status] += 1
    assert counts["race", "fault"] >= 48
    assert counts["ball", "fault"] >= 9
    assert counts["healthy", "inconclusive"] <= 5
    assert counts["diluted", "fault"] >= 35
    assert counts["diluted", "healthy"] <= 4


def test_a_filtered_record_is_named_rightly_or_inconclusive(data_folder):
    for row, x, run in recordings(data_folder / "more"):
        if "IR_" in row["file"]:
            result = run(sosfilt(butter(8, 1000, fs=float(row["fs"]), output="sos"), x - x.mean()))
            assert (result.status != "healthy", faults_in(result) <= {"inner"}) == (True, True)


def test_loose_machines(data_folder):
    assert sum(run(x).status == "fault" for _, x, run in recordings(data_folder / "loose")) <= 4
