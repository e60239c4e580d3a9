"""`diagnose` on every rig: as recorded, with added impulses, and with the wrong bearing.

The last table chooses `threshold_scale` on all rigs but one, and tries it on that one.
"""

import warnings
from collections import Counter
from dataclasses import replace

import numpy as np
from public_data import Record, load_records, parse_folder
from recordings import CONDITIONS, disturbed, run

from sklearn_csc import Bearing, Diagnosis, diagnose

N_SEEDS = 3
N_GEOMETRIES = 20
SCALES = (1, 0.85, 1.2, 0.7, 1.45)  # among equals, the first is chosen
# What each outcome is worth, when a scale is chosen.
WORTH = {"named": 1, "missed": -1, "wrong": -3, "alarm": -3, "doubted": -0.3}


def outcome(record: Record, diagnosis: Diagnosis) -> str:
    """Of a damaged bearing: named, wrong, inconclusive or missed. Else clear, doubted or alarm."""
    if record.label == "healthy":
        return {"healthy": "clear", "inconclusive": "doubted", "fault": "alarm"}[diagnosis.status]
    if diagnosis.status != "fault":
        return "missed" if diagnosis.status == "healthy" else "inconclusive"
    alarms = {each.name for each in diagnosis.findings if each.level == "fault"}
    return "named" if record.label == "damaged" or alarms == {record.label} else "wrong"


def judged(record: Record, scale: float = 1) -> str:
    options = {"shaft_frequency": record.shaft_frequency, "threshold_scale": scale}
    return outcome(record, diagnose(record.x, record.fs, record.bearing, **options))


def describe(records: list[Record], results: list[str]) -> str:
    counts: dict[str, Counter] = {}
    for record, result in zip(records, results, strict=True):
        kind = "race" if record.label in ("outer", "inner") else record.label
        counts.setdefault(kind, Counter())[result] += 1
    return "; ".join(
        f"{kind} {count.total()}: " + ", ".join(f"{n} {name}" for name, n in count.most_common())
        for kind, count in sorted(counts.items(), reverse=True)
    )


def with_impulses(records: list[Record], results: dict[str, str]) -> None:
    print(f"\nThe race faults that are named, and the healthy records, in {N_SEEDS} draws of noise")
    named = [r for r in records if results[r.name] == "named" and r.label in ("outer", "inner")]
    # Records too short to show health are inconclusive in any noise.
    healthy = [r for r in records if r.label == "healthy" and len(r.x) > r.fs / 4]
    for condition in CONDITIONS[1:]:
        noisy = [
            replace(record, x=disturbed(record, condition, (seed, k)))
            for seed in range(N_SEEDS)
            for k, record in enumerate(named + healthy)
        ]
        print(f"{condition}: {describe(noisy, [judged(record) for record in noisy])}")


def random_bearing(rng: np.random.Generator) -> Bearing:
    """7 to 16 elements, which fill 50% to 75% of their pitch circle."""
    n_elements = int(rng.integers(7, 17))
    return Bearing(n_elements, np.pi * rng.uniform(0.5, 0.75) / n_elements, 1.0)


def with_random_bearings(records: list[Record]) -> None:
    print(f"\nAlarms on healthy records, each diagnosed as {N_GEOMETRIES} random bearings")
    rng, alarms, trials = np.random.default_rng(0), Counter(), Counter()
    for record in (record for record in records if record.label == "healthy"):
        for _ in range(N_GEOMETRIES):
            wrong = replace(record, orders=random_bearing(rng).fault_frequencies(1))
            alarms[record.rig] += run(wrong, record.x).status == "fault"
            trials[record.rig] += 1
    print(", ".join(f"{rig} {alarms[rig]} of {count}" for rig, count in trials.items()))


def with_a_rig_left_out(records: list[Record]) -> None:
    print("\nWith threshold_scale chosen on the other rigs")
    table = {record.name: [judged(record, scale) for scale in SCALES] for record in records}
    for rig in dict.fromkeys(record.rig for record in records):
        others = [table[record.name] for record in records if record.rig != rig]
        k = np.argmax(np.sum([[WORTH.get(each, 0) for each in row] for row in others], axis=0))
        own = [record for record in records if record.rig == rig]
        print(f"{rig}, scale {SCALES[k]}: {describe(own, [table[r.name][k] for r in own])}")


def main() -> None:
    warnings.simplefilter("ignore", UserWarning)
    folder = parse_folder(__doc__)
    records, loose = load_records(folder), load_records(folder / "loose")
    results = {record.name: judged(record) for record in records}
    for rig in dict.fromkeys(record.rig for record in records):
        own = [record for record in records if record.rig == rig]
        print(f"{rig}: {describe(own, [results[record.name] for record in own])}")
    print(f"all: {describe(records, [results[record.name] for record in records])}")
    if loose:
        print(f"loose machines: {describe(loose, [judged(record) for record in loose])}")
    with_impulses(records, results)
    with_random_bearings(records + loose)
    with_a_rig_left_out(records)


if __name__ == "__main__":
    main()
