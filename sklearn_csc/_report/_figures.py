"""Figures without a screen, and what the ``map`` command shows: its figure and its rhythms."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from ..coherence import CoherenceMap
from ..detection import Diagnosis
from ..speed import Speed
from ._text import in_columns

_NAMED_HARMONICS, _LISTED_PEAKS = 12, 6
_BACKGROUND_COLUMNS, _PEAK_COLUMNS = 201, 11
_DEVIATIONS = 8.0  # above the noise: a mark for the eye, not a test


def load_plotting() -> Any:
    """Import `plotting`, or raise its ImportError, and keep figures from opening a window."""
    from .. import plotting

    import matplotlib  # isort: skip

    matplotlib.use("Agg")
    return plotting


def render(figure: Any, image_format: str = "png", dpi: int = 100) -> bytes:
    """The figure as an image file's content. It is then closed."""
    from matplotlib import pyplot

    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
        figure.savefig(buffer, format=image_format, dpi=dpi)
    pyplot.close(figure)
    return buffer.getvalue()


def rhythm_table(diagnoses: dict[str, Diagnosis], coherence: CoherenceMap) -> list[str]:
    """The families of harmonics in each channel, the strongest first; else the map's peaks."""
    found = [(name, d, rhythm) for name, d in diagnoses.items() for rhythm in d.unexplained]
    if not found:
        return [_highest_peaks(coherence)]
    rows = [("cyclic Hz", "order", "strength", "ringing at Hz", "channel", "rpm")]
    rows += [
        (
            f"{rhythm.frequency:.2f}",
            f"{rhythm.order:.3f}" if rhythm.order else "-",
            f"{rhythm.strength:.4f}",
            f"{rhythm.band[0]:.0f}-{rhythm.band[1]:.0f}",
            name,
            f"{60 * diagnosis.shaft_frequency:.5g}" if diagnosis.shaft_frequency else "-",
        )
        for name, diagnosis, rhythm in sorted(found, key=lambda each: -each[2].strength)
    ]
    return in_columns(rows)


def map_figure(
    coherence: CoherenceMap, title: str, families: Sequence[float], speed: Speed | None
) -> Any:
    """The map over its profile, whose peaks are named after the `families` that they belong to."""
    plotting = load_plotting()
    from matplotlib import pyplot

    heights = (3, 2, 1.2)[: 3 if speed else 2]
    figure, axes = pyplot.subplots(
        len(heights), figsize=(10, 1.2 * sum(heights)), height_ratios=heights, layout="constrained"
    )
    plotting.ComparisonDisplay({title: coherence}).plot(axes[:2])
    axes[1].set_xlim(axes[0].get_xlim())
    ratio = coherence.amplitude_ratio()
    known = {k * f: f"{k}× {f:.4g}" for f in families[::-1] for k in range(2, _NAMED_HARMONICS + 1)}
    known |= dict.fromkeys(families, "")  # a family of its own is no other's harmonic
    axes[1].set_ylim(0, 1.25 * ratio.max() or 1)
    plotting.label_peaks(axes[1], coherence.cyclic_frequencies, ratio, _peaks(coherence), known)
    if speed:
        speed.plot(axes[2])
    return figure


def _highest_peaks(coherence: CoherenceMap) -> str:
    """A map may reach higher than `diagnose` looks, or be of a record too short for it."""
    places = coherence.cyclic_frequencies[_peaks(coherence)[:_LISTED_PEAKS]]
    if not len(places):
        return "No cyclic frequency stands out."
    listed = ", ".join(f"{place:.2f}" for place in places)
    where = f"{listed} Hz" if coherence.cyclic_unit == "hz" else f"orders {listed}"
    return f"No rhythm is left unexplained. The map's highest peaks are at {where}."


def _peaks(coherence: CoherenceMap) -> list[int]:
    """The columns that stand clear of the noise, the highest first."""
    profile = coherence.mean_profile()
    background = median_filter(profile, min(_BACKGROUND_COLUMNS, len(profile)), mode="mirror")
    ratios = np.divide(profile, background, out=np.ones_like(profile), where=background > 0)
    clear = ratios > 1 + _DEVIATIONS * (np.quantile(ratios, 0.84) - 1)
    clear[0] = False  # a slow drift, and no rhythm
    peaks = np.flatnonzero(clear & (profile == maximum_filter1d(profile, _PEAK_COLUMNS)))
    return sorted(peaks.tolist(), key=lambda k: background[k] - profile[k])
