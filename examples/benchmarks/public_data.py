"""Labelled recordings from a folder with an index.csv.

The index has the columns file, group, label, channel (empty for the only one), fs, rpm,
outer_order, inner_order, ball_order and note. A group that ends in "-hard" holds records that
published analyses could not fully diagnose. Snapshots of a run to failure are listed in order,
with notes such as "snapshot 25". A subfolder "more" may hold a second index, with a column
cage_order, where the label "damaged" stands for any fault. A subfolder "loose" may hold a third,
of loose machines with sound bearings.
"""

import argparse
import csv
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sklearn_csc import Bearing, read_recording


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
    first_set: bool  # listed in the folder's own index

    @property
    def hard(self) -> bool:
        return self.group.endswith("-hard")

    @property
    def rig(self) -> str:
        return self.group.removesuffix("-hard")

    @property
    def bearing(self) -> Bearing:
        return Bearing.from_orders(**self.orders)

    @property
    def fault_frequencies(self) -> dict[str, float]:
        return {name: order * self.shaft_frequency for name, order in self.orders.items()}


def add_folder(parser: argparse.ArgumentParser) -> None:
    """The argument that names the folder; by default, SKLEARN_CSC_DATA does."""
    parser.add_argument("folder", nargs="?", type=Path, default=os.environ.get("SKLEARN_CSC_DATA"))


def parse_folder(description: str) -> Path:
    """The folder named on the command line, or else by SKLEARN_CSC_DATA."""
    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    add_folder(parser)
    folder = parser.parse_args().folder
    if folder is None or not (folder / "index.csv").is_file():
        parser.error("name a folder that holds an index.csv, or set SKLEARN_CSC_DATA")
    return folder


def load_records(folder: Path) -> list[Record]:
    records = []
    for home in (folder, folder / "more"):
        if (home / "index.csv").is_file():
            with (home / "index.csv").open(newline="") as index:
                records += [_load(row, home, home == folder) for row in csv.DictReader(index)]
    return records


def _load(row: dict[str, str], home: Path, first_set: bool) -> Record:
    orders = {name: float(row[f"{name}_order"]) for name in ("outer", "inner", "ball")}
    by_geometry = orders["outer"] / (orders["outer"] + orders["inner"])
    fs = float(row["fs"])
    return Record(
        name=row["file"],
        group=row["group"],
        label=row["label"],
        note=row["note"],
        x=read_recording(home / row["file"], channel=row["channel"] or None, fs=fs).data[0],
        fs=fs,
        shaft_frequency=float(row["rpm"]) / 60,
        orders=orders | {"cage": float(row.get("cage_order") or by_geometry)},
        first_set=first_set,
    )
