"""One module per estimator, and the choice among them."""

from typing import Any

from ..._validation import check_count, check_fraction
from .._grid import Grid
from .base import Estimator
from .custom import Custom
from .kendall import Kendall
from .ncv import Ncv
from .rank_envelope import RankEnvelope
from .sample import Sample
from .spearman import Spearman
from .trimmed import Trimmed

NAMES = ("sample", "trimmed", "kendall", "spearman", "ncv", "rank_envelope")


def make_estimator(
    grid: Grid, estimator: Any = "rank_envelope", trim: Any = 0.025, pairs_per_frame: Any = None
) -> Estimator:
    """Check the estimator's options and bind it to `grid`."""
    trim = check_fraction("trim", trim, 0.5)
    if pairs_per_frame is not None:
        pairs_per_frame = check_count("pairs_per_frame", pairs_per_frame)
    if callable(estimator):
        return Custom(grid, estimator)
    match estimator:
        case "sample":
            return Sample(grid)
        case "trimmed":
            return Trimmed(grid, trim)
        case "kendall":
            return Kendall(grid, pairs_per_frame)
        case "spearman":
            return Spearman(grid)
        case "ncv":
            return Ncv(grid)
        case "rank_envelope":
            return RankEnvelope(grid)
    raise ValueError(
        f"Unknown estimator={estimator!r}. Use one of {', '.join(map(repr, NAMES))}, "
        "or a function g(Y, X)."
    )
