"""`diagnose` on each rig, with the two limits chosen on all the other rigs."""

import itertools
import warnings
from collections import Counter
from dataclasses import replace
from unittest import mock

import numpy as np
from public_data import Record, load_records, parse_folder
from recordings import disturbed, run

from sklearn_csc import Diagnosis, _constants
from sklearn_csc.detection import _diagnose
from sklearn_csc.detection._decision import _levels

SHIPPED = (_constants.ROBUST_LIMIT, _constants.TONE_FREE_LIMIT)
FACTORS = (0.7, 0.85, 1, 1.2, 1.45)
GRID = [(a * SHIPPED[0], b * SHIPPED[1]) for a, b in itertools.product(FACTORS, repeat=2)]
# What each outcome is worth, when limits are chosen.
WORTH = {"named": 1, "missed": -1, "wrong": -3, "alarm": -3, "doubted": -0.3}


def outcome(record: Record, diagnosis: Diagnosis) -> str:
    """Of a damaged bearing: named, wrong, inconclusive or missed. Else clear, doubted or alarm."""
    if record.label == "healthy":
        return {"healthy": "clear", "inconclusive": "doubted", "fault": "alarm"}[diagnosis.status]
    if diagnosis.status != "fault":
        return "missed" if diagnosis.status == "healthy" else "inconclusive"
    alarms = {each.name for each in diagnosis.findings if each.level == "fault"}
    return "named" if record.label == "damaged" or alarms == {record.label} else "wrong"


def outcomes(record: Record) -> list[str]:
    """One for each pair of limits. The record is searched once, and judged many times."""
    search, found, results = _diagnose.search_record, [], []

    def search_once(*arguments):
        found[:] = found or [search(*arguments)]
        return found[0]

    for robust, tone_free in GRID:
        with (
            mock.patch.object(_diagnose, "search_record", search_once),
            mock.patch.multiple(_levels, ROBUST_LIMIT=robust, TONE_FREE_LIMIT=tone_free),
        ):
            results.append(outcome(record, run(record, record.x)))
    return results


def choose(table: list[list[str]]) -> int:
    """The best pair of limits for these records; among equals, the most central."""
    worth = np.array([[WORTH.get(each, 0) for each in row] for row in table]).sum(axis=0)
    best, places = np.flatnonzero(worth >= worth.max() - 1e-9), np.log(GRID)
    return best[np.abs(places[best] - places[best].mean(axis=0)).sum(axis=1).argmin()]


def describe(records: list[Record], results: list[str]) -> str:
    kinds = {"ball": "ball", "healthy": "healthy"}
    counts: dict[str, Counter] = {}
    for record, result in zip(records, results, strict=True):
        counts.setdefault(kinds.get(record.label, "race"), Counter())[result] += 1
    return "; ".join(
        f"{kind} {count.total()}: " + ", ".join(f"{n} {name}" for name, n in count.most_common())
        for kind, count in sorted(counts.items(), reverse=True)
    )


def main() -> None:
    warnings.simplefilter("ignore", UserWarning)
    records = load_records(parse_folder(__doc__))
    table = {record.name: outcomes(record) for record in records}
    # The limits must also hold under impulses, where the robust reading decides alone.
    noisy = {
        record.name: outcomes(replace(record, x=disturbed(record, "α-stable", (0, k))))
        for k, record in enumerate(records)
    }
    for rig in dict.fromkeys(record.rig for record in records):
        own = [record for record in records if record.rig == rig]
        k = choose([t[r.name] for t in (table, noisy) for r in records if r.rig != rig])
        print(f"{rig}, left out; limits {GRID[k][0]:.4f} and {GRID[k][1]:.4f}")
        for title, column in (("left out", k), ("defaults", GRID.index(SHIPPED))):
            print(f"  {title}: {describe(own, [table[record.name][column] for record in own])}")
    best = GRID[choose([*table.values(), *noisy.values()])]
    print(f"Chosen on all rigs: {best[0]:.4f} and {best[1]:.4f}. Defaults: {SHIPPED}")


if __name__ == "__main__":
    main()
