"""An analyst's marks on a spectrum: cursors on the known rhythms, and a label on each peak."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.text import Annotation
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from ._drawing import INK

_MAX_LABELS = 10
_LABEL_WIDTH, _LABEL_HEIGHT = 0.07, 0.14  # of the axes'
_SMEAR = 0.005  # how far, relative to its place, a peak may lie from its line
_MAX_SHAFT_CURSORS = 60  # more would shade the whole figure


def mark_shaft(ax: Axes, shaft: float, highest: float) -> list[Line2D]:
    """A tick from the top of the axes at each of the shaft's harmonics."""
    count = min(int(highest / shaft), _MAX_SHAFT_CURSORS)
    style: dict[str, Any] = {"ymin": 0.96, "color": "#52606d", "linewidth": 1.5, "zorder": 3}
    return [ax.axvline(order * shaft, **style) for order in range(1, count + 1)]


def sidebands_of(frequency: float, spacing: float) -> list[float]:
    """Two places on either side of each of the first three harmonics."""
    places = (k * frequency + side * spacing for k in (1, 2, 3) for side in (-2, -1, 1, 2))
    return [place for place in places if place > 0]


def peaks_over(values: NDArray[Any], least: float) -> list[int]:
    """The indices of the local maxima above `least`, the highest first."""
    peaks = np.flatnonzero((values > least) & (values == maximum_filter1d(values, 7)))
    return sorted(peaks.tolist(), key=lambda k: -values[k])


def label_peaks(
    ax: Axes,
    axis: NDArray[Any],
    values: NDArray[Any],
    peaks: Sequence[int],
    known: Mapping[float, str],
) -> list[Annotation]:
    """Write each peak's place, and the name of any `known` line there, as far as there is room.

    `peaks` are indices, the most important first. Of lines in one place, the last is named. The
    limits of `ax` must be final.
    """
    step = np.ptp(axis) / max(len(axis) - 1, 1)
    across, up = (ax.transScale + ax.transLimits).transform(np.column_stack([axis, values])).T
    free, labels = np.ones(len(axis), bool), list[Annotation]()
    for k in peaks:
        if not free[k] or len(labels) == _MAX_LABELS:
            continue
        apart = np.abs(across - across[k]) / _LABEL_WIDTH
        free &= (apart > 1) | ((apart > 0.4) & (np.abs(up - up[k]) > _LABEL_HEIGHT))
        place = float(axis[k])
        reach = 1.5 * step + _SMEAR * place
        # A known line is written with the frequency that the table gives, not with its column's.
        line = next((x for x in reversed(list(known)) if abs(x - place) <= reach), place)
        labels.append(
            ax.annotate(
                f"{known.get(line, '')}\n{line:.4g}".strip(),
                (place, values[k]),
                xytext=(0, 2),
                textcoords="offset points",
                ha="center",
                va="bottom",
                fontsize="x-small",
                color=INK,
                parse_math=False,
                in_layout=False,
                bbox={"facecolor": "white", "alpha": 0.75, "edgecolor": "none", "pad": 0.5},
            )
        )
    return labels
