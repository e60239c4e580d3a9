"""Profiles along the cyclic axis for a family of bands, over their background."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .._compute import kernel
from ._envelopes import StripMap
from ._noise import coloured_variances, fit_gamma, quantile, white_variances

_FIRST_COLUMN = 3  # those below hold the remains of the mean
_SMALLEST_BLOCK = 48  # columns under one median of the background
_BLOCK_GROWTH = 0.15  # of the cyclic frequency: blocks stay far wider than a line smeared by drift


@dataclass(frozen=True)
class Profiles:
    """Each band's mean coherence over its background. Without a line its mean is 1."""

    strips: StripMap
    bands: NDArray[np.float64]  # (bands, 2) in Hz, narrowest first; the last is the whole
    quarters: slice  # the bands that cover a quarter of the whole
    ratios: NDArray[np.float32]  # (bands, cyclic)
    background: NDArray[np.float32]  # (bands, cyclic)
    variances: NDArray[np.float32]  # (bands, cyclic) of `ratios` without a line
    white_variances: NDArray[np.float64]  # (bands,) what they would be in white noise
    background_error: NDArray[np.float64]  # (cyclic,) its variance, relative to one column's
    erased: NDArray[np.bool_]  # (cyclic,) columns on lines of a known source


def make_profiles(strips: StripMap, ranked: Profiles | None = None) -> Profiles:
    """Pool a map into bands, and fit their background and noise.

    Another estimator's map takes its least variances from the rank envelope's profiles, `ranked`.
    """
    n_strips, n_columns = strips.values.shape
    spans, quarters = _band_spans(n_strips)
    n_rows = np.diff(np.r_[0, strips.strip_rows.cumsum()][spans])[:, 0]
    ratios = np.empty((len(spans), n_columns), np.float32)
    _pool(strips.values, strips.strip_rows, spans, ratios)

    edges = _block_edges(n_columns)
    medians = np.column_stack([quantile(np.sort(ratios[:, a:b]), 0.5) for a, b in pairwise(edges)])
    background = np.empty_like(ratios)
    _divide_by_background(medians, (edges[:-1] + edges[1:]) // 2, ratios, background)

    fitted, median_over_mean = fit_gamma(ratios[:, _FIRST_COLUMN:])
    ratios *= (scale := median_over_mean.astype(np.float32)[:, None])
    background /= scale
    ratios[:, :_FIRST_COLUMN] = 1
    white = white_variances(strips, n_rows)
    least = coloured_variances(strips, background, white) if ranked is None else ranked.variances
    sizes = np.diff(np.r_[0, edges[1:]])
    return Profiles(
        strips=strips,
        bands=strips.strip_edges[spans],
        quarters=quarters,
        ratios=ratios,
        background=background,
        variances=np.maximum(least, fitted.astype(np.float32)[:, None]),
        white_variances=white,
        background_error=np.repeat(np.pi / 2 * strips.columns_per_bin / sizes, sizes),
        erased=np.zeros(n_columns, bool),
    )


@lru_cache
def _band_spans(n_strips: int) -> tuple[NDArray[np.intp], slice]:
    """Bands from a sixteenth of the strips to all, overlapping by half; and which are quarters."""
    spans: list[tuple[int, int]] = []
    widths = {parts: max(round(n_strips / parts), 1) for parts in (16, 8, 4, 2, 1)}
    for width in sorted(set(widths.values())):
        starts = sorted({*range(0, n_strips - width, max(width // 2, 1)), n_strips - width})
        if width == widths[4]:
            quarters = slice(len(spans), len(spans) + len(starts))
        spans += [(start, start + width) for start in starts]
    return np.array(spans), quarters


def _block_edges(n_columns: int) -> NDArray[np.intp]:
    edges = [_FIRST_COLUMN]
    while True:
        size = max(_SMALLEST_BLOCK, round(_BLOCK_GROWTH * edges[-1]))
        if edges[-1] + 1.5 * size > n_columns:
            return np.array([*edges, n_columns])
        edges.append(edges[-1] + size)


@kernel
def _pool(
    strips: NDArray[np.float64],
    strip_rows: NDArray[np.intp],
    spans: NDArray[np.intp],
    out: NDArray[np.float32],
) -> None:
    for band in range(len(spans)):
        first, stop, profile = spans[band, 0], spans[band, 1], out[band]
        n_rows = 0
        for strip in range(first, stop):
            n_rows += strip_rows[strip]
        for k in range(len(profile)):
            profile[k] = 0
        for strip in range(first, stop):
            values, weight = strips[strip], strip_rows[strip] / n_rows
            for k in range(len(profile)):
                profile[k] += weight * values[k]


@kernel
def _divide_by_background(
    medians: NDArray[np.float32],
    centres: NDArray[np.intp],
    profiles: NDArray[np.float32],
    background: NDArray[np.float32],
) -> None:
    """Join the blocks' medians by straight lines, and divide `profiles` by the result."""
    n_columns, n_blocks = profiles.shape[1], len(centres)
    for band in range(len(profiles)):
        for gap in range(n_blocks + 1):
            start = centres[gap - 1] if gap else 0
            stop = centres[gap] if gap < n_blocks else n_columns
            left, right = medians[band, max(gap - 1, 0)], medians[band, min(gap, n_blocks - 1)]
            slope = (right - left) / np.float32(stop - start)
            levels, values = background[band, start:stop], profiles[band, start:stop]
            for k in range(len(levels)):
                levels[k] = left + slope * np.float32(k)
                values[k] = values[k] / levels[k] if levels[k] > 0 else np.float32(1)
