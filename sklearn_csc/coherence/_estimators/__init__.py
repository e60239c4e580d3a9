"""The estimators of the coherence, and the choice among them.

Each takes signals of one segment, and gives their maps. The docstring of each module states the
estimator's formula, and derives the way in which it is computed.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from ..._validation import check_count, check_fraction
from .._grid import Grid
from .._rotation import Rotation
from ._base import Custom, Estimator
from ._ncv import Ncv
from ._rank_correlations import Kendall, Spearman
from ._rank_envelope import RankEnvelope
from ._sample import Sample
from ._trimmed import Trimmed

NAMES = ("sample", "trimmed", "kendall", "spearman", "ncv", "rank_envelope")
_MAX_KEPT_CELLS = 2**19


def make_estimator(
    grid: Grid,
    estimator: Any = "rank_envelope",
    trim: Any = 0.025,
    pairs_per_frame: Any = None,
    rotation: Rotation | None = None,
) -> Estimator:
    """Check the options, which are those of `spectral_coherence`, and bind an estimator to `grid`.

    Given a `rotation`, the grid's cyclic frequencies are orders of that shaft, and otherwise Hz.
    """
    trim = check_fraction("trim", trim, 0.5)
    if pairs_per_frame is not None:
        pairs_per_frame = check_count("pairs_per_frame", pairs_per_frame)
    if callable(estimator):
        return Custom(grid, rotation, estimator)
    if not isinstance(estimator, str) or estimator not in NAMES:
        raise ValueError(
            f"Unknown estimator={estimator!r}. Use one of {', '.join(map(repr, NAMES))}, "
            "or a function g(Y, X)."
        )
    small = math.prod(grid.shape) <= _MAX_KEPT_CELLS and grid.n_times <= _MAX_KEPT_CELLS
    return (_recent if small and rotation is None else _build)(
        grid, rotation, estimator, trim, pairs_per_frame
    )


def _build(
    grid: Grid, rotation: Rotation | None, name: str, trim: float, pairs_per_frame: int | None
) -> Estimator:
    if name == "trimmed":
        return Trimmed(grid, rotation, trim)
    if name == "kendall":
        return Kendall(grid, rotation, pairs_per_frame)
    plain: dict[str, Callable[[Grid, Rotation | None], Estimator]] = {
        "sample": Sample,
        "spearman": Spearman,
        "ncv": Ncv,
        "rank_envelope": RankEnvelope,
    }
    return plain[name](grid, rotation)


# A search, or a loop over recordings, returns to the same few grids: keep their tables.
_recent = lru_cache(maxsize=4)(_build)

__all__ = ["Estimator", "RankEnvelope"]
