"""Two ways to interpolate a band-limited function to any precision.

The Kaiser-Bessel kernel works from evenly spaced values. For ``abs(v) <= 1 / (2 * oversampling)``
and any real ``u``,

    exp(-2j·π·u·v) · response(v) = Σ_g weights(u - g) · exp(-2j·π·g·v)

over the `width` integers ``g`` nearest to ``u``. The error falls as
``exp(-π · width · sqrt(1 - 1/oversampling))``.

A polynomial through Chebyshev nodes needs fewer values, over a span in which the function turns by
only a few radians.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import i0


@dataclass(frozen=True)
class KaiserBessel:
    """A kernel `width` points wide, for data oversampled by at least `oversampling`."""

    width: int
    oversampling: float

    @property
    def _beta(self) -> float:
        return np.pi * self.width * (1 - 0.5 / self.oversampling)

    def weights(self, distance: NDArray[np.float64]) -> NDArray[np.float64]:
        """The kernel at distances of at most half its width."""
        inside = np.maximum(1 - (2 * distance / self.width) ** 2, 0)
        return i0(self._beta * np.sqrt(inside)) / i0(self._beta)

    @cached_property
    def polynomials(self) -> NDArray[np.float64]:
        """Each tap's weight, for ``u`` between two integers, as a polynomial in ``u % 1 - 0.5``.

        The shape is (powers from the highest down, taps). Tap 0 is at ``floor(u) - width/2 + 1``.
        """
        nodes = np.cos(np.pi * (np.arange(self.width + 2) + 0.5) / (self.width + 2)) / 2
        values = self.weights(nodes[:, None] + (self.width - 1) / 2 - np.arange(self.width))
        return np.ascontiguousarray(np.linalg.solve(np.vander(nodes), values))

    def response(self, cycles: NDArray[np.float64]) -> NDArray[np.float64]:
        """The kernel's Fourier transform, at `cycles` per point."""
        root = np.sqrt(self._beta**2 - (np.pi * self.width * cycles) ** 2)
        return self.width * np.sinh(root) / root / i0(self._beta)


def chebyshev_nodes(
    points: NDArray[np.float64], count: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """`count` Chebyshev nodes that span `points`, and the matrix that interpolates from them.

    The matrix has shape (count, len(points)), and ``f(nodes) @ matrix`` is the polynomial through
    ``f(nodes)``, at `points`. If f turns by at most r radians from the middle of the span to either
    end, its relative error is below ``2 (r/2)^count / count!``.
    """
    angles = np.pi * (np.arange(count) + 0.5) / count
    nodes = (points.max() + points.min()) / 2 + np.ptp(points) / 2 * np.cos(angles)
    # The barycentric formula. A point on a node gets a huge weight, which is divided out.
    distances = points - nodes[:, None]
    distances[distances == 0] = 1e-100
    matrix = ((-1) ** np.arange(count) * np.sin(angles))[:, None] / distances
    return nodes, matrix / matrix.sum(axis=0)
