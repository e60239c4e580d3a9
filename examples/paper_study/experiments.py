"""The study's experiments. Each prints its table and saves its figures."""

from fractions import Fraction
from pathlib import Path

import numpy as np
from figures import save_maps, save_signal, save_sweeps
from scipy.signal import resample_poly
from variants import BAND, FAULT, FS, VARIANTS, Mode, all_maps, all_taus

from sklearn_csc import Recording, datasets

N_TIMES = 2 * FS
SWEEPS = {
    "a in M(a, 0.001, 8)": (datasets.mixture_noise, "a", [50, 150, 300, 600, 1200]),
    "p in M(300, p, 8)": (datasets.mixture_noise, "p", [0.0002, 0.001, 0.002, 0.005, 0.01]),
    "ν in T(ν, 3)": (datasets.student_noise, "nu", [2, 2.5, 3, 4, 6]),
    "δ in T(2, δ)": (datasets.student_noise, "scale", [1, 2, 3, 5, 7]),
    "α in S(α, 3)": (datasets.stable_noise, "alpha", [1.1, 1.3, 1.5, 1.7, 1.9]),
    "σ in S(1.7, σ)": (datasets.stable_noise, "scale", [1, 2, 3, 5, 7]),
}
AMPLITUDES = [0, 1, 2, 3, 4]  # in standard deviations of the recording


def cases(mode: Mode, folder: Path, *, faulty: bool) -> None:
    """Cases 1-3; without the fault, the appendix."""
    taus, levels = {}, {}
    for case in (1, 2, 3):
        name, results = f"case{case}" + ("" if faulty else "-healthy"), []
        for seed in range(mode.n_seeds):
            x = datasets.make_case(case, amplitude=45 * faulty, random_state=seed)
            # Figures and R'_γ take the whole map; τ_γ takes only the band.
            rows = BAND if faulty and seed > 0 else None
            results.append(maps := all_maps(x, mode, frequency_range=rows))
            if seed == 0:
                save_signal(x, folder / f"{name}-signal.png")
                save_maps(maps, folder / f"{name}-maps.png", faulty=faulty)
        taus[f"Case {case}"] = [[m.tau(FAULT, BAND) for m in maps.values()] for maps in results]
        levels[f"Case {case}"] = [
            [1e3 * m.values.mean() for m in maps.values()] for maps in results
        ]
    print_table(f"τ_γ {'with' if faulty else 'without'} the fault", taus)
    if not faulty:
        print_table("Mean R'_γ without the fault, × 1000", levels, digits=1)


def sweeps(mode: Mode, folder: Path) -> None:
    fault, results = datasets.impulse_train(), {}
    for label, (make_noise, parameter, values) in SWEEPS.items():
        values = values[:: mode.sweep_stride]
        taus = [
            [
                all_taus(fault + make_noise(**{parameter: v}, random_state=s), mode)
                for s in range(mode.n_seeds)
            ]
            for v in values
        ]
        results[label] = values, np.array(taus)
        print_table(f"τ_γ against {label}", dict(zip(values, taus, strict=True)))
    save_sweeps(results, folder / "sweeps.png")


def added_impulses(mode: Mode, folder: Path, recording: Recording) -> None:
    """The crusher experiment. Excerpts at different times and phases stand in for seeds."""
    ratio = Fraction(FS / recording.fs).limit_denominator(1000)
    x = resample_poly(
        recording.data[0] - recording.data[0].mean(), ratio.numerator, ratio.denominator
    )
    x, n_times = x / x.std(), min(N_TIMES, len(x))
    starts = np.linspace(0, len(x) - n_times, mode.n_seeds).astype(int)
    delays = np.arange(mode.n_seeds) / mode.n_seeds / FAULT

    def signal(amplitude: float, k: int) -> np.ndarray:
        impulses = datasets.impulse_train(n_times, amplitude=amplitude, delay=delays[k])
        return x[starts[k] : starts[k] + n_times] + impulses

    for amplitude, name in ((0, "recording-healthy"), (AMPLITUDES[2], "recording")):
        save_signal(signal(amplitude, 0), folder / f"{name}-signal.png")
        maps = all_maps(signal(amplitude, 0), mode)
        save_maps(maps, folder / f"{name}-maps.png", faulty=amplitude > 0)
        if not amplitude:
            levels = {"first excerpt": [[1e3 * each.values.mean() for each in maps.values()]]}
            print_table("Mean R'_γ of the recording, × 1000", levels, digits=1)
    taus = [[all_taus(signal(b, k), mode) for k in range(mode.n_seeds)] for b in AMPLITUDES]
    label = "B in standard deviations of the recording"
    print_table(f"τ_γ against {label}", dict(zip(AMPLITUDES, taus, strict=True)))
    save_sweeps({label: (AMPLITUDES, np.array(taus))}, folder / "recording-amplitudes.png")


def print_table(title: str, rows: dict, digits: int = 2) -> None:
    """In Markdown: the median over seeds, and the range. Each row is (seeds, variants)."""
    print(f"\n{title}\n\n| | {' | '.join(VARIANTS)} |\n|{'---|' * (len(VARIANTS) + 1)}")
    for label, values in rows.items():
        cells = [
            f"{middle:.{digits}f} ({low:.{digits}f}-{high:.{digits}f})"
            for low, middle, high in np.quantile(values, (0, 0.5, 1), axis=0).T
        ]
        print(f"| {label} | {' | '.join(cells)} |", flush=True)
