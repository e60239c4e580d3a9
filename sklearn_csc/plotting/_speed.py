"""The figure of a shaft's speed."""

from typing import Any, Self

import numpy as np
from matplotlib.axes import Axes

from ..speed import Speed, knot_times
from ._drawing import INK, new_axes


class SpeedDisplay:
    """A shaft's speed in rpm against time.

    Parameters
    ----------
    speed : Speed

    Attributes
    ----------
    line_, ax_, figure_
        The artists, after `plot`.
    """

    def __init__(self, speed: Speed) -> None:
        self.speed = speed

    def plot(self, ax: Axes | None = None, **options: Any) -> Self:
        """Draw on `ax`, or in a new figure. `options` are a line's, such as color and label."""
        knots = knot_times(self.speed)
        times = np.union1d(knots, np.linspace(knots[0], knots[-1], 1000))
        rpm = 60 * self.speed.frequency(times)
        self.ax_ = new_axes(ax, (1, 1), (8, 2.4)).item()
        self.figure_ = self.ax_.figure
        (self.line_,) = self.ax_.plot(times, rpm, color=INK, linewidth=1)
        self.line_.set(**options)
        self.ax_.set(xlabel="Time (s)", ylabel="Speed (rpm)")
        self.ax_.ticklabel_format(axis="y", useOffset=False)
        self.ax_.margins(x=0)
        # A steady speed should look steady, not show its rounding errors enlarged.
        self.ax_.update_datalim([(times[0], 0.99 * rpm.min()), (times[0], 1.01 * rpm.max())])
        self.ax_.autoscale_view()
        return self
