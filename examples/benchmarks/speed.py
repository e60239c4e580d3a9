"""Speed and memory of every estimator, as ratios within one run. Run it on an idle machine."""

import argparse
import tempfile
import time
import warnings
from collections.abc import Iterable
from functools import partial

import numpy as np
from envelopes import envelope_spectrum
from measuring import (
    allocated_bytes,
    best_times,
    checkout,
    compare_checkouts,
    in_new_process,
    peak_megabytes,
)
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import get_window

from sklearn_csc import Bearing, RobustSpectralCoherence, datasets, diagnose, spectral_coherence

warnings.filterwarnings("ignore", "The cyclic step")  # the paper's grid is that coarse
FS = 25_000
PAPER = {"nperseg": 128, "noverlap": 110, "nfft": 512, "cyclic_range": (3, 100), "cyclic_step": 1}
VARIANTS = {
    **{
        name: {"estimator": name}
        for name in ("sample", "rank_envelope", "ncv", "trimmed", "spearman")
    },
    "kendall, 64 pairs": {"estimator": "kendall", "pairs_per_frame": 64},
    "kendall, exact": {"estimator": "kendall"},
}
LINEAR = list(VARIANTS)[:-1]


def plain_acp(x: np.ndarray) -> np.ndarray:
    """The paper's algorithm in float64 NumPy: one pass of FFTs, for X and Y, per column."""
    x, window, times = x - np.median(x), get_window("hann", 128), np.arange(len(x)) / FS
    columns = []
    for cyclic in range(3, 101):
        turn = np.exp(1j * np.pi * cyclic * times)
        X, Y = (
            np.fft.fft(window * sliding_window_view(x * t, 128)[::18], 512)[:, :257]
            for t in (turn, turn.conj())
        )
        power = (abs(X) ** 2).sum(axis=0) * (abs(Y) ** 2).sum(axis=0)
        columns.append(abs((Y * X.conj()).sum(axis=0)) ** 2 / power)
    return np.column_stack(columns)


def paper_map(x: np.ndarray, variant: str, **options: object) -> np.ndarray:
    return spectral_coherence(x, FS, **PAPER | VARIANTS[variant] | options).values


def paper(x: np.ndarray, rounds: int = 2, variants: Iterable[str] = VARIANTS) -> None:
    error = abs(paper_map(x, "sample") - plain_acp(x)).max()
    plain, best = np.inf, dict.fromkeys(variants, np.inf)
    for _ in range(rounds):
        plain = min(plain, *best_times(partial(plain_acp, x), seconds=0))
        for name in variants:
            paper_map(x, name, frequency_range=(0, 0))  # compiles
            best[name] = min(best[name], *best_times(partial(paper_map, x, name), seconds=1))
    print(
        f"The paper's map on one core. Plain NumPy: {plain:.2f} s; sample differs by {error:.0e}."
    )
    for name, seconds in best.items():
        print(f"  {name:20}{plain / seconds:8.3g}×{1e3 * seconds:10.1f} ms")


def two_cores(x: np.ndarray) -> None:
    print("Two cores over one")
    rows = datasets.gaussian_noise(10_000 * 2048, random_state=0).reshape(-1, 2048)

    def batch(X: np.ndarray, n_jobs: int, **options: object) -> None:
        RobustSpectralCoherence(FS, cache_size=0, n_jobs=n_jobs, **options).fit_transform(X)

    for title, work in {
        "one map, kendall, exact": partial(
            paper_map, x, "kendall, exact", frequency_range=(0, 1500)
        ),
        "one map, kendall, 64 pairs": partial(paper_map, x, "kendall, 64 pairs"),
        "64 of the paper's signals": partial(batch, np.tile(x, (64, 1)), **PAPER),
        "10,000 windows of 2,048": partial(batch, rows),
    }.items():
        one, two = best_times(partial(work, n_jobs=1), partial(work, n_jobs=2), seconds=12)
        print(f"  {title:28}{one / two:6.2f}×")


def length(x: np.ndarray) -> None:
    print(f"{'Ten times the length':22}{'time':>8}{'memory':>8}")
    longer = datasets.make_case(3, n_times=10 * len(x), random_state=0)
    for name in LINEAR:
        works = [partial(paper_map, signal, name) for signal in (x, longer)]
        short, long = best_times(*works, seconds=6)
        small, large = map(allocated_bytes, works)
        print(f"  {name:20}{long / short:7.1f}×{large / small:7.1f}×")


def windows(_: np.ndarray) -> None:
    print("2,000 windows of 2,048 samples: time per window, and over that of the same samples")
    print("  in rows 16 times as long, on the same 65 × 29 cells")
    X = datasets.gaussian_noise(2000 * 2048, random_state=0).reshape(-1, 2048)
    grid = {"nperseg": 128, "cyclic_range": (25, 195), "cyclic_step": FS / 4096}
    for name in LINEAR:
        model = RobustSpectralCoherence(FS, cache_size=0, **grid | VARIANTS[name])
        works = [partial(model.fit_transform, rows) for rows in (X, X.reshape(-1, 16 * 2048))]
        model.fit_transform(X[:1])  # compiles
        short, long = best_times(*works, seconds=3)
        print(f"  {name:20}{1e6 * short / len(X):7.0f} µs{short / long:7.2f}×")


def first_call(variant: str) -> None:
    """Print what a new process pays for its first map: seconds beyond a second one, and MB."""
    x, before = datasets.make_case(3, random_state=0), peak_megabytes()
    times = []
    for _ in range(2):
        start = time.perf_counter()
        paper_map(x, variant)
        times.append(time.perf_counter() - start)
    print(times[0] - times[1], peak_megabytes() - before)


def first_calls(_: np.ndarray) -> None:
    print(f"{'First call':22}{'compiling':>18}{'from the cache':>18}   (MB above the imports)")
    for name in LINEAR:
        with tempfile.TemporaryDirectory() as cache:
            code = f"import speed; speed.first_call({name!r})"
            runs = [in_new_process(code, NUMBA_CACHE_DIR=cache) for _ in range(2)]
        print(f"  {name:20}" + "".join(f"{max(s, 0):9.1f} s{size:4.0f} MB" for s, size in runs))


def diagnosis(_: np.ndarray) -> None:
    print(f"{'diagnose over an envelope spectrum':36}{'3 faults':>9}{'with cage':>11}")
    four = Bearing.from_name("6205").fault_frequencies(29.9)
    three = {name: four[name] for name in ("outer", "inner", "ball")}
    for n_times in (4096, 20_480, 50_000, 2**18):
        x = datasets.impulse_train(n_times, fault_frequency=108)
        x += datasets.stable_noise(n_times, random_state=0)
        works = [partial(diagnose, x, FS, faults, shaft_frequency=29.9) for faults in (three, four)]
        with warnings.catch_warnings(action="ignore"):
            works[0]()  # compiles
            plain, *ours = (
                best_times(work, seconds=1.5)[0] for work in (partial(envelope_spectrum, x), *works)
            )
        print(f"  {f'{n_times:,} samples':34}{ours[0] / plain:8.1f}×{ours[1] / plain:10.1f}×")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    tables = paper, two_cores, length, windows, first_calls, diagnosis
    parts = {table.__name__: table for table in tables}
    parser.add_argument("--only", choices=parts, nargs="+", default=list(parts))
    parser.add_argument("--quick", action="store_true", help="only the first table, once")
    parser.add_argument("--against", type=checkout, help="time the paper's map there and here")
    arguments, x = parser.parse_args(), datasets.make_case(3, random_state=0)
    if arguments.against:
        cases = {name: {"fs": FS} | PAPER | VARIANTS[name] for name in LINEAR}
        compare_checkouts(arguments.against, x, cases, seconds=2 if arguments.quick else 8)
    elif arguments.quick:
        paper(x, 1, LINEAR)
    else:
        for name in arguments.only:
            parts[name](x)


if __name__ == "__main__":
    main()
