"""Labelled recordings from a folder with an index.csv.

The index has the columns file, group, label, channel (empty for the only one), fs, rpm,
outer_order, inner_order, ball_order and note. A group that ends in "-hard" holds records that
published analyses could not fully diagnose. Snapshots of a run to failure are listed in order,
with notes such as "snapshot 25".
"""

import argparse
import csv
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sklearn_csc import read_recording


@dataclass(frozen=True)
class Record:
    name: str
    group: str
    label: str
    note: str
    x: np.ndarray
    fs: float
    shaft_frequency: float
    orders: dict[str, float]

    @property
    def hard(self) -> bool:
        return self.group.endswith("-hard")

    @property
    def fault_frequencies(self) -> dict[str, float]:
        return {name: order * self.shaft_frequency for name, order in self.orders.items()}


def parse_folder(description: str) -> Path:
    """The folder named on the command line, or else by SKLEARN_CSC_DATA."""
    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path, default=os.environ.get("SKLEARN_CSC_DATA"))
    folder = parser.parse_args().folder
    if folder is None or not (folder / "index.csv").is_file():
        parser.error("name a folder that holds an index.csv, or set SKLEARN_CSC_DATA")
    return folder


def load_records(folder: Path) -> list[Record]:
    with (folder / "index.csv").open(newline="") as index:
        rows = list(csv.DictReader(index))
    return [
        Record(
            name=row["file"],
            group=row["group"],
            label=row["label"],
            note=row["note"],
            x=read_recording(
                folder / row["file"], channel=row["channel"] or None, fs=float(row["fs"])
            ).data[0],
            fs=float(row["fs"]),
            shaft_frequency=float(row["rpm"]) / 60,
            orders={name: float(row[f"{name}_order"]) for name in ("outer", "inner", "ball")},
        )
        for row in rows
    ]
