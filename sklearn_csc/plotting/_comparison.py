"""The figure of several estimators side by side."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

from numpy.typing import ArrayLike

from ..coherence import CoherenceMap, spectral_coherence
from ._drawing import new_axes
from ._map import CoherenceMapDisplay
from ._profile import AmplitudeRatioDisplay


class ComparisonDisplay:
    """One column per map: the map, rescaled to [0, 1], above its R_γ.

    Parameters
    ----------
    maps : dict of str to CoherenceMap
        By title.
    band, fault_frequency
        As for `AmplitudeRatioDisplay`.

    Attributes
    ----------
    map_displays_, ratio_displays_, axes_, figure_
        The parts, after `plot`. `axes_` has shape (2, maps).
    """

    def __init__(
        self,
        maps: Mapping[str, CoherenceMap],
        *,
        band: tuple[float, float] | None = None,
        fault_frequency: float | None = None,
    ) -> None:
        self.maps = maps
        self.band = band
        self.fault_frequency = fault_frequency

    @classmethod
    def from_signal(
        cls,
        x: ArrayLike,
        fs: float,
        *,
        estimators: Sequence[str] = ("sample", "rank_envelope"),
        band: tuple[float, float] | None = None,
        fault_frequency: float | None = None,
        ax: Any = None,
        **options: Any,
    ) -> Self:
        """Compute each estimator's map and draw them. `options` go to `spectral_coherence`."""
        maps = {name: spectral_coherence(x, fs, estimator=name, **options) for name in estimators}
        return cls(maps, band=band, fault_frequency=fault_frequency).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on a (2, maps) array of axes, or in a new figure."""
        if not self.maps:
            raise ValueError("There is nothing to compare. Pass at least one map.")
        size = (1.2 + 3 * len(self.maps), 4.8)
        layout = {"sharex": "col", "sharey": "row", "height_ratios": (3, 2)}
        self.axes_ = new_axes(ax, (2, len(self.maps)), size, **layout)
        self.figure_ = self.axes_[0, 0].figure
        self.map_displays_, self.ratio_displays_ = [], []
        for (title, source), (above, below) in zip(self.maps.items(), self.axes_.T, strict=True):
            image = CoherenceMapDisplay(source.rescaled(), band=self.band)
            ratio = AmplitudeRatioDisplay(
                source, band=self.band, fault_frequency=self.fault_frequency
            )
            self.map_displays_.append(image.plot(above, colorbar=False))
            self.ratio_displays_.append(ratio.plot(below))
            above.set_title(title, parse_math=False)
        for each in self.axes_.flat if ax is None else ():
            each.label_outer()
        label = r"$|\gamma|^2$, rescaled"
        self.figure_.colorbar(self.map_displays_[0].im_, ax=self.axes_[0], label=label, pad=0.01)
        return self
