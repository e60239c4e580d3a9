"""Time, memory and strength of `diagnose` on ever longer records whose speed drifts by ±0.5%."""

import argparse
from functools import partial

import numpy as np
from measuring import best_times, peak_megabytes

from sklearn_csc import Bearing, datasets, diagnose

FS, SHAFT = 50_000, 29.95
FAULTS = Bearing.from_name("6205").fault_frequencies(SHAFT)


def drifting_fault(seconds: int) -> np.ndarray:
    """An outer-race fault in α-stable noise, whose rate swings once over the record."""
    x, phase = np.empty((seconds, FS)), 0.0
    for k, second in enumerate(x):
        rate = FAULTS["outer"] * (1 + 0.005 * np.sin(2 * np.pi * k / seconds))
        second[:] = datasets.impulse_train(FS, FS, fault_frequency=rate, delay=-phase % 1 / rate)
        second += datasets.stable_noise(FS, random_state=k)
        phase += rate
    return x.ravel()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, nargs="+", default=[6, 60, 600])
    print("seconds  verdict  strength  time per sample  peak of the whole process")
    first = None
    for seconds in sorted(parser.parse_args().seconds):
        work = partial(diagnose, drifting_fault(seconds), FS, FAULTS, shaft_frequency=SHAFT)
        result, (taken,) = work(), best_times(work, seconds=1)
        first = first or taken / seconds
        cells = f"{result.findings[0].strength:9.4f}{taken / seconds / first:16.2f}×"
        print(f"{seconds:7}  {result.verdict:8}{cells}{peak_megabytes():9.0f} MB ({taken:.2f} s)")


if __name__ == "__main__":
    main()
