"""The study's figures."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from variants import BAND, FAULT, FS, VARIANTS

from sklearn_csc import CoherenceMap
from sklearn_csc.plotting import ComparisonDisplay

DPI = 80


def save_signal(x: np.ndarray, path: Path) -> None:
    figure = Figure(figsize=(10, 3), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.plot(np.arange(len(x)) / FS, x, linewidth=0.5)
    left.set(xlabel="Time (s)", ylabel="Signal")
    image = right.specgram(x, NFFT=128, Fs=FS, noverlap=110, pad_to=512)[-1]
    image.set_clim(np.quantile(image.get_array().data, (0.05, 0.9999)))
    right.hlines(BAND, *right.get_xlim(), colors="white", linestyles="--", linewidth=1)
    right.set(xlabel="Time (s)", ylabel="Frequency (Hz)")
    figure.colorbar(image, label="dB")
    figure.savefig(path, dpi=DPI)


def save_maps(maps: dict[str, CoherenceMap], path: Path, *, faulty: bool) -> None:
    """The maps above R_γ, or for a signal without a fault above R'_γ."""
    figure = Figure(figsize=(14, 4.4), layout="constrained")
    axes = figure.subplots(2, len(maps), sharex=True, sharey="row")
    display = ComparisonDisplay(maps, band=BAND, fault_frequency=FAULT if faulty else None).plot(
        axes
    )
    if not faulty:
        profiles = [each.mean_profile() for each in maps.values()]
        for part, profile in zip(display.ratio_displays_, profiles, strict=True):
            part.line_.set_ydata(profile)
        limits = np.min(profiles) / 1.5, np.max(profiles) * 1.5
        axes[1, 0].set(ylabel=r"$R'_\gamma$", ylim=limits, yscale="log")
    for ax in axes.flat:
        ax.label_outer()
    figure.savefig(path, dpi=DPI)


def save_sweeps(sweeps: dict[str, tuple[list[float], np.ndarray]], path: Path) -> None:
    """Each sweep has its values, and τ_γ of shape (values, seeds, variants)."""
    n_rows = 2 if len(sweeps) > 1 else 1
    figure = Figure(figsize=(11, 6) if n_rows > 1 else (6.5, 3.2), layout="constrained")
    axes = figure.subplots(n_rows, len(sweeps) // n_rows, sharey=True, squeeze=False)
    for ax, (label, (values, taus)) in zip(axes.T.flat, sweeps.items(), strict=True):
        _draw_sweep(ax, values, taus)
        ax.set_xlabel(label)
    for ax in axes[:, 0]:
        ax.set(ylabel=r"$\tau_\gamma$", ylim=(0, None))
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(path, dpi=DPI)


def _draw_sweep(ax: Axes, values: list[float], taus: np.ndarray) -> None:
    places = range(len(values))
    for name, table in zip(VARIANTS, np.moveaxis(taus, -1, 0), strict=True):
        ax.plot(places, np.median(table, axis=1), ".-", label=name)
        ax.fill_between(places, table.min(axis=1), table.max(axis=1), alpha=0.15)
    ax.set_xticks(places, [f"{value:g}" for value in values])
