"""A coherence map, and the paper's summaries of it.

The amplitude ratio R_γ(ε) is the mean of a column over a band of rows, divided by the mean of the
whole map. The indicator τ_γ is the share of the sum of R_γ that lies on a fault's harmonics.
"""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._validation import check_count, check_fraction, check_positive, warn
from ._grid import ROUNDING, UNITS, Grid, band_rows, warn_of_long_window

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..plotting import CoherenceMapDisplay

Band = tuple[float, float]


class CoherenceMap:
    """The squared spectral coherence of one signal, as `spectral_coherence` returns it.

    Attributes
    ----------
    values : ndarray of shape (n_frequencies, n_cyclic)
        ``abs(γ(f, ε))²``.
    frequencies : ndarray of shape (n_frequencies,)
        The frequency f of each row, in Hz.
    cyclic_frequencies : ndarray of shape (n_cyclic,)
        The cyclic frequency ε of each column, in `cyclic_unit`.
    cyclic_unit : {"hz", "order"}
        Cycles per second, or per turn of the shaft.
    """

    def __init__(self, values: NDArray[np.float64], grid: Grid) -> None:
        self.values = values
        self._grid = grid

    @property
    def frequencies(self) -> NDArray[np.float64]:
        return self._grid.frequencies

    @property
    def cyclic_frequencies(self) -> NDArray[np.float64]:
        return self._grid.cyclic_frequencies

    @property
    def cyclic_unit(self) -> str:
        return self._grid.cyclic_unit

    def amplitude_ratio(self, band: Band | None = None) -> NDArray[np.float64]:
        """R_γ(ε): the mean over `band` (low, high) in Hz, divided by the mean of the whole map.

        The default band is every row. The result has one value for each column.
        """
        return amplitude_ratio(self.values, band_rows(self._grid, band))

    def mean_profile(self) -> NDArray[np.float64]:
        """R'_γ(ε): the mean of each column."""
        return self.values.mean(axis=0)

    def tau(
        self,
        fault_frequency: float,
        band: Band | None = None,
        *,
        n_harmonics: int | None = None,
        tolerance: float = 0.0,
    ) -> float:
        """τ_γ: the share of the sum of R_γ that lies on the harmonics of `fault_frequency`.

        Parameters
        ----------
        fault_frequency : float
            In `cyclic_unit`, within the cyclic range.
        band : (float, float), optional
            As for `amplitude_ratio`.
        n_harmonics : int, optional
            By default, all within the cyclic range.
        tolerance : float, default=0
            Take the largest τ_γ over one factor within ``1 ± tolerance`` on all harmonics.

        Returns
        -------
        float
            From 0 to 1. In noise it is about the share of the columns that are harmonics.
        """
        columns = harmonic_columns(
            self.cyclic_frequencies, fault_frequency, n_harmonics, tolerance, self.cyclic_unit
        )
        warn_of_long_window(self._grid, fault_frequency)
        return float(harmonic_share(self.amplitude_ratio(band)[None], columns)[0])

    def rescaled(self) -> "CoherenceMap":
        """The map divided by its maximum, as the paper draws it."""
        return CoherenceMap(self.values / (self.values.max() or 1.0), self._grid)

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "CoherenceMapDisplay":
        """Draw the map. `options` go to `plotting.CoherenceMapDisplay.from_map`."""
        from ..plotting import CoherenceMapDisplay

        return CoherenceMapDisplay.from_map(self, ax=ax, **options)

    def __repr__(self) -> str:
        rows, columns = self.frequencies, self.cyclic_frequencies
        return (
            f"<CoherenceMap: {len(rows)} frequencies from {rows[0]:g} to {rows[-1]:g} Hz, "
            f"{len(columns)} cyclic frequencies from {columns[0]:g} to {columns[-1]:g} "
            f"{self._grid.unit}>"
        )


def amplitude_ratio(maps: NDArray[np.float64], rows: slice) -> NDArray[np.float64]:
    """R_γ of maps of shape (..., frequencies, cyclic); zeros for a map of zeros."""
    in_band = maps[..., rows, :].mean(axis=-2)
    columns = in_band if rows == slice(None) else maps.mean(axis=-2)
    overall = columns.mean(axis=-1, keepdims=True)
    return np.divide(in_band, overall, out=np.zeros_like(in_band), where=overall > 0)


def harmonic_columns(
    axis: NDArray[np.float64],
    fault_frequency: Any,
    n_harmonics: Any = None,
    tolerance: Any = 0.0,
    cyclic_unit: str = "hz",
) -> NDArray[np.intp]:
    """Every set of columns that the harmonics are nearest to, as one factor spans the tolerance.

    `axis` is evenly spaced. The result has shape (sets, harmonics).
    """
    harmonics = harmonics_within(axis, fault_frequency, n_harmonics, cyclic_unit)
    tolerance = check_fraction("tolerance", tolerance, 1)
    borders = (axis[:-1] + axis[1:]) / 2
    # The set changes only where some harmonic crosses a border: try a factor between each two.
    limits = np.array([1 - tolerance, 1 + tolerance])
    crossings = [borders[slice(*np.searchsorted(borders, h * limits))] / h for h in harmonics]
    edges = np.unique(np.concatenate([limits, *crossings]))
    between = ((edges[:-1] + edges[1:]) / 2)[np.diff(edges) > ROUNDING]
    return np.searchsorted(borders, np.outer([1, *between], harmonics))


def harmonics_within(
    axis: NDArray[np.float64],
    fault_frequency: Any,
    n_harmonics: Any = None,
    cyclic_unit: str = "hz",
) -> NDArray[np.float64]:
    """The multiples of `fault_frequency` on `axis`, at most `n_harmonics` of them."""
    frequency, unit = check_positive("fault_frequency", fault_frequency), UNITS[cyclic_unit]
    if not axis[0] * (1 - ROUNDING) <= frequency <= axis[-1] * (1 + ROUNDING):
        raise ValueError(
            f"fault_frequency={frequency:g} {unit} is outside the cyclic range, {axis[0]:g} to "
            f"{axis[-1]:g} {unit}. Set cyclic_range to cover it and a few of its harmonics."
        )
    count = max(math.floor(axis[-1] / frequency + ROUNDING), 1)
    if n_harmonics is not None:
        if check_count("n_harmonics", n_harmonics) > count:
            warn(
                f"n_harmonics={n_harmonics}, but only {count} of {frequency:g} {unit} lie below "
                f"{axis[-1]:g} {unit} and are used. Widen cyclic_range or lower n_harmonics."
            )
        count = min(count, n_harmonics)
    return frequency * np.arange(1.0, count + 1)


def harmonic_share(profiles: NDArray[Any], columns: NDArray[np.intp]) -> NDArray[np.float64]:
    """τ_γ of each row of `profiles`: its largest sum over a set of `columns`, over its total."""
    best = np.zeros(len(profiles))
    for chosen in columns:
        np.maximum(best, profiles[:, np.unique(chosen)].sum(axis=1, dtype=np.float64), out=best)
    totals = profiles.sum(axis=1, dtype=np.float64)
    return np.divide(best, totals, out=np.zeros_like(best), where=totals > 0)
