"""Maps on dense grids, in orders and in segments, and the command's start, as ratios in one run."""

import argparse
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import scipy.fft
from measuring import allocated_bytes, best_times, checkout, compare_checkouts
from numpy.lib.stride_tricks import sliding_window_view
from speed import FS, LINEAR, PAPER, VARIANTS

from sklearn_csc import Speed, datasets, spectral_coherence

GRIDS = {
    "128 by 22, to 500 Hz": {"nperseg": 128, "noverlap": 106, "cyclic_range": (0.1, 500)},
    "512 by 11, to 1,000 Hz": {"nperseg": 512, "noverlap": 501, "cyclic_range": (0.1, 1000)},
}
STEP = 0.1
WHOLE = ("sample", "rank_envelope", "ncv")  # the others would take up to half an hour


def yardstick(x: np.ndarray, nperseg: int, noverlap: int, **_: object) -> np.ndarray:
    """A float32 spectrogram's power, and one real FFT of it along time, padded to a fast length."""
    frames = sliding_window_view(x.astype(np.float32), nperseg)[:: nperseg - noverlap]
    spectra = scipy.fft.rfft(frames * np.hanning(nperseg).astype(np.float32))
    power = spectra.real**2 + spectra.imag**2
    return scipy.fft.rfft(power, scipy.fft.next_fast_len(len(power), real=True), axis=0)


def compare(*works: partial, seconds: float) -> list[float]:
    for work in works:
        work()  # compiles
    return best_times(*works, seconds=seconds)


def dense(x: np.ndarray, seconds: float) -> None:
    print(f"{'Time, and over the yardstick':30}" + "".join(f"{title:>26}" for title in GRIDS))
    plain = [compare(partial(yardstick, x, **grid), seconds=seconds)[0] for grid in GRIDS.values()]
    print(f"  {'yardstick':28}" + "".join(f"{time:14.3g} s{'':10}" for time in plain))
    for name in LINEAR:
        times = [dense_time(x, seconds, name, grid) for grid in GRIDS.values()]
        cells = (f"{t:14.3g} s{t / unit:9,.1f}×" for t, unit in zip(times, plain, strict=True))
        print(f"  {name + (' *' if name not in WHOLE else ''):28}" + "".join(cells), flush=True)
    print("  * scaled up from the first columns: each column costs the same")


def dense_time(x: np.ndarray, seconds: float, name: str, grid: dict) -> float:
    whole = partial(spectral_coherence, x, FS, cyclic_step=STEP, **grid | VARIANTS[name])
    if name in WHOLE:
        return compare(whole, seconds=seconds)[0]
    count = 2**14 // grid["nperseg"]
    one, some = (partial(whole, cyclic_range=(STEP, n * STEP)) for n in (1, count + 1))
    one()  # compiles
    fixed, more = best_times(one, some, seconds=seconds)
    return fixed + (more - fixed) / count * (grid["cyclic_range"][1] / STEP - 1)


def orders_over_steady(x: np.ndarray, seconds: float, **options: object) -> float:
    """The same cells and frames, through a doubling of speed to 30 Hz."""
    speed = Speed.from_rpm(np.linspace(900, 1800, 100 * len(x) // FS + 1), 100)
    orders = {name: np.divide(options[name], 30) for name in ("cyclic_range", "cyclic_step")}
    steady = partial(spectral_coherence, x, FS, **options)
    changing = partial(steady, cyclic_unit="order", shaft_frequency=speed, **orders)
    in_hz, in_orders = compare(steady, changing, seconds=seconds)
    return in_orders / in_hz


def orders(x: np.ndarray, seconds: float) -> None:
    print(f"{'Orders over Hz':22}{'paper':>8}{'dense grids':>16}")
    for name in LINEAR:
        ratios = [orders_over_steady(x[:50_000], seconds, **PAPER | VARIANTS[name])]
        for grid in GRIDS.values() if name in ("sample", "rank_envelope") else ():
            # Ten seconds hold 225 turns: too few for the grid's first column.
            grid = grid | {"cyclic_range": (2 * STEP, grid["cyclic_range"][1]), "cyclic_step": STEP}
            ratios.append(orders_over_steady(x, seconds, estimator=name, **grid))
        print(f"  {name:20}" + "".join(f"{ratio:7.1f}×" for ratio in ratios))


def segments(x: np.ndarray, seconds: float) -> None:
    print(f"{'In segments, 10 times the length':34}{'time':>6}{'memory':>8}")
    for name, variant in VARIANTS.items():
        works = [
            partial(spectral_coherence, signal, FS, segment_length=12_500, **variant)
            for signal in (x, np.tile(x, 10))
        ]
        if name not in ("sample", "rank_envelope"):
            works = [partial(work, frequency_range=(4900, 5300)) for work in works]
        short, long = compare(*works, seconds=seconds)
        small, large = map(allocated_bytes, works)
        print(f"  {name:31}{long / short:6.1f}×{large / small:7.1f}×")


def command(x: np.ndarray, seconds: float) -> None:
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "two_seconds.npy"), x[: 2 * FS])
        options = ["--fs", str(FS), "--bearing", "6205", "--rpm", "1800"]
        imports = [sys.executable, "-c", "import numba, scipy.fft"]
        diagnose = [sys.executable, "-m", "sklearn_csc", "diagnose", path, *options]
        run = partial(subprocess.run, capture_output=True)
        if b"outer" not in (result := run(diagnose)).stdout:
            raise SystemExit(result.stderr.decode())
        bare, whole = best_times(partial(run, imports), partial(run, diagnose), seconds=4 * seconds)
    print(f"The command on 2 s: {whole:.2f} s, {whole / bare:.2f}× importing numba and scipy.fft")


def main() -> None:
    parts = {part.__name__: part for part in (dense, orders, segments, command)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, nargs="+", default=list(parts))
    parser.add_argument("--seconds", type=float, default=2, help="about how long to repeat each")
    parser.add_argument("--against", type=checkout, help="time the dense grids there and here")
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", "The cyclic step")
    x = datasets.make_case(3, n_times=250_000, random_state=0)
    if arguments.against:
        common = {"fs": FS, "cyclic_step": STEP}
        cases = {
            f"{name}, {title}": common | grid | VARIANTS[name]
            for name in WHOLE
            for title, grid in GRIDS.items()
        }
        compare_checkouts(arguments.against, x, cases, arguments.seconds)
        return
    for name in arguments.only:
        parts[name](x, arguments.seconds)


if __name__ == "__main__":
    main()
