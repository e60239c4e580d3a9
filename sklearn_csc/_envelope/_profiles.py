"""From a map to its lines: the profiles of bands, their background and noise, and their peaks.

A fault excites a resonance whose place and width are unknown. So the map is averaged over each of a
family of overlapping bands of carrier frequency. Such an average, as a function of the cyclic
frequency, is a profile. It is divided by its smooth background, so that its mean is 1 wherever
there is no line.

To tell a line from noise, we need to know how that ratio scatters. In white Gaussian noise it has
nearly a gamma distribution, whose shape is the number of independent rows and segments that were
averaged. Knocks and changing loads move all rows together. That adds a part with only one degree of
freedom per segment, and so more variance and a much longer tail. This part shows in two ways, and
the larger estimate is used: in the scatter of the whole profile, and, where it is confined to low
cyclic frequencies, in a background that rises above the shape that white noise gives.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv

from .._compute import kernel
from .._constants import LEAST_PEAK_SCORE, PEAK_ERROR
from ..coherence import median
from ._maps import StripMap

_FIRST_COLUMN = 3  # those below hold the remains of the mean
_SMALLEST_BLOCK = 48  # columns under one median of the background
_BLOCK_GROWTH = 0.15  # of the cyclic frequency: blocks stay far wider than a line smeared by drift
_ROWS_PER_DEGREE = 1.9  # rows per independent one: neighbours in a Hann spectrogram are correlated
_FRAME_CORRELATIONS = (0.39, 0.023)  # of a row's ranks in white noise, one and two frames apart
_SIDELOBE = 0.25  # d bins from a line, its leakage stays below this over d² of its height

# Quantiles of the gamma distribution with mean 1, for reading its shape off a sample.
_QUANTILES = (0.1, 0.5, 0.9)
_SHAPES = np.geomspace(0.1, 1e7, 400)
_LOW, _MEDIAN, _HIGH = (gammaincinv(_SHAPES, q) / _SHAPES for q in _QUANTILES)


@dataclass(frozen=True)
class Profiles:
    """Each band's mean coherence along the cyclic axis, divided by its background.

    Attributes
    ----------
    strips : StripMap
        The map that was pooled, which also gives the cyclic axis.
    bands : ndarray of shape (bands, 2)
        Each band's edges in Hz, narrowest first. The last is the whole band.
    quarters : slice
        Which bands are a quarter as wide as the whole.
    ratios : ndarray of shape (bands, cyclic)
        The profiles over their background. Without a line their mean is 1.
    background : ndarray of shape (bands, cyclic)
        The mean coherence without a line.
    variances : ndarray of shape (bands, cyclic)
        The variance of `ratios` without a line.
    white_variances : ndarray of shape (bands,)
        What that variance would be in white Gaussian noise.
    background_error : ndarray of shape (cyclic,)
        The variance of the background's estimate, relative to that of one column. For a median of
        n independent values it is about π / 2n.
    erased : ndarray of shape (cyclic,)
        True for columns whose lines were removed, because they belong to a known source.
    """

    strips: StripMap
    bands: NDArray[np.float64]
    quarters: slice
    ratios: NDArray[np.float32]
    background: NDArray[np.float32]
    variances: NDArray[np.float32]
    white_variances: NDArray[np.float64]
    background_error: NDArray[np.float64]
    erased: NDArray[np.bool_]


def make_profiles(strips: StripMap, ranked: Profiles | None = None) -> Profiles:
    """Pool a map into bands, and estimate the background and the noise of each.

    The background joins the medians of blocks of columns, scaled from the gamma distribution's
    median to its mean. The model of coloured noise holds only for the rank envelope, so another
    estimator's map takes its least variances from the rank envelope's profiles, `ranked`.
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
    """Return the first and the stop strip of each band, and the slice of those that are quarters.

    Bands are 1/16, 1/8, 1/4, 1/2 and all of the strips wide. Those of one width overlap by half.
    """
    spans: list[tuple[int, int]] = []
    widths = {parts: max(round(n_strips / parts), 1) for parts in (16, 8, 4, 2, 1)}
    for width in sorted(set(widths.values())):
        starts = sorted({*range(0, n_strips - width, max(width // 2, 1)), n_strips - width})
        if width == widths[4]:
            quarters = slice(len(spans), len(spans) + len(starts))
        spans += [(start, start + width) for start in starts]
    return np.array(spans), quarters


@kernel
def _pool(
    strips: NDArray[np.float64],
    strip_rows: NDArray[np.intp],
    spans: NDArray[np.intp],
    out: NDArray[np.float32],
) -> None:
    """Write each band's profile to `out`, of shape (bands, cyclic).

    A strip's value v is a mean over its n rows, so the mean over all of a band's rows is
    ``Σ n v / Σ n``, summed over the strips from ``spans[band, 0]`` up to ``spans[band, 1]``.
    """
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


def _block_edges(n_columns: int) -> NDArray[np.intp]:
    """Return the columns that bound the blocks of the background. They widen with frequency."""
    edges = [_FIRST_COLUMN]
    while True:
        size = max(_SMALLEST_BLOCK, round(_BLOCK_GROWTH * edges[-1]))
        if edges[-1] + 1.5 * size > n_columns:
            return np.array([*edges, n_columns])
        edges.append(edges[-1] + size)


@kernel
def _divide_by_background(
    medians: NDArray[np.float32],
    centres: NDArray[np.intp],
    profiles: NDArray[np.float32],
    background: NDArray[np.float32],
) -> None:
    """Write the background of each band to `background`, and divide `profiles` by it in place.

    `medians`, of shape (bands, blocks), lie at the columns `centres`. They are joined by straight
    lines, and held level beyond the first and the last. Where the background is 0 the ratio is 1.
    """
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


def quantile(ordered: NDArray[np.float32], fraction: float) -> NDArray[np.float32]:
    """Return the value nearest to the quantile `fraction` in each sorted row."""
    return ordered[:, round(fraction * (ordered.shape[1] - 1))]


def fit_gamma(ratios: NDArray[np.float32]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Fit a gamma distribution to each row, and return its variance and median for a mean of 1.

    The distance between the 10th and 90th percentiles, over the median, falls steadily as the shape
    k grows, so k is read from a table. The variance is 1/k. Unlike moments, these quantiles are
    hardly moved by a few lines.
    """
    ordered = np.sort(ratios)
    low, middle, high = (quantile(ordered, fraction) for fraction in _QUANTILES)
    spread = np.divide(high - low, middle, out=np.zeros_like(low), where=middle > 0)
    shapes = np.interp(-spread, (_LOW - _HIGH) / _MEDIAN, _SHAPES)
    return 1 / shapes, np.interp(shapes, _SHAPES, _MEDIAN)


def white_variances(strips: StripMap, n_rows: NDArray[np.intp]) -> NDArray[np.float64]:
    """Return the variance of the ratios in white Gaussian noise, for bands of `n_rows` rows.

    One row of one segment is exponentially distributed, with variance 1. A mean has that variance
    over the number of independent rows and segments in it, and no noise gives less.
    """
    return 1 / (max(strips.n_segments, 1) * (1 + (n_rows - 1) / _ROWS_PER_DEGREE))


def coloured_variances(
    strips: StripMap, background: NDArray[np.float32], white: NDArray[np.float64]
) -> NDArray[np.float32]:
    """Return the variances, of shape (bands, cyclic), that the rank envelope's background implies.

    In white noise, overlapping frames give the background the shape
    ``1 + 2 Σ ρ_l cos(2π l α / frame_rate)``, where ρ_l is the correlation of frames l apart. That
    shape is scaled to fit the upper half of the cyclic axis. Any `background` above it is taken to
    be common to all rows. `white` holds each band's variance in white noise.
    """
    angles = np.arange(background.shape[1], dtype=np.float32)
    angles *= 2 * math.pi * strips.step / strips.frame_rate
    shape = 1 + sum(
        2 * rho * np.cos(lag * angles) for lag, rho in enumerate(_FRAME_CORRELATIONS, 1)
    )
    upper = slice(len(angles) // 2, None, len(angles) // 32 + 1)
    levels = quantile(np.sort(background[:, upper] / np.asarray(shape)[upper]), 0.5).copy()
    out = np.empty_like(background)
    _mix(background, shape, levels, white, 1 / max(strips.n_segments, 1), out)
    return out


@kernel
def _mix(
    background: NDArray[np.float32],
    shape: NDArray[np.float32],
    levels: NDArray[np.float32],
    white: NDArray[np.float64],
    shared: float,
    out: NDArray[np.float32],
) -> None:
    """Write to `out` the variance of a mixture of white noise and noise common to all rows.

    White noise explains the part ``p = min(level · shape / background, 1)`` of a column. The other
    1 - p does not average out over rows, and alone would have the variance `shared`. It enters a
    variance squared, which gives ``white + (shared - white) (1 - p)²``.
    """
    one, tiny = np.float32(1), np.float32(1e-30)
    for band in range(len(out)):
        level, least, most = levels[band], np.float32(white[band]), np.float32(shared)
        for k in range(out.shape[1]):
            part = min(level * shape[k] / (background[band, k] + tiny), one)
            out[band, k] = least + (most - least) * (one - part) * (one - part)


@dataclass(frozen=True)
class Peaks:
    """The lines of a set of profiles, in rising order of frequency. Each field has shape (peaks,).

    Attributes
    ----------
    frequencies : ndarray
        The cyclic frequency in Hz, interpolated between columns.
    errors : ndarray
        How far each frequency may be off, in Hz. A weak line is placed less exactly.
    scores : ndarray
        The height in standard normal deviations of the noise, in the band that shows it best.
    heights : ndarray
        The coherence above the background, averaged over the whole band.
    """

    frequencies: NDArray[np.float64]
    errors: NDArray[np.float64]
    scores: NDArray[np.float64]
    heights: NDArray[np.float64]

    def select(self, which: NDArray[np.bool_]) -> "Peaks":
        """Return the peaks for which `which` is true."""
        return Peaks(*(values[which] for values in vars(self).values()))

    def near(self, lines: NDArray[np.float64], reach: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Tell which peaks lie on one of `lines`, each of which may be `reach` off, in Hz."""
        distances = np.abs(self.frequencies[:, None] - lines) - reach
        return distances.min(axis=1, initial=np.inf) <= self.errors


def find_peaks(profiles: Profiles) -> Peaks:
    """Return the local maxima that score over LEAST_PEAK_SCORE in some band, without sidelobes.

    Each is placed at the top of the parabola through the square roots of its three columns.
    """
    strips, ratios = profiles.strips, profiles.ratios
    best, bands = np.zeros(ratios.shape[1], np.float32), np.zeros(ratios.shape[1], np.intp)
    _best_scores(ratios, profiles.variances, best, bands)
    columns = np.flatnonzero(best[1:-1] > LEAST_PEAK_SCORE) + 1
    left, middle, right = (np.sqrt(ratios[bands[columns], columns + k]) for k in (-1, 0, 1))
    tops = (middle > left) & (middle >= right)
    columns, left, middle, right = (each[tops] for each in (columns, left, middle, right))
    places = columns + (right - left) / (2 * (2 * middle - left - right))

    distinct = np.ones(len(columns), bool)
    _drop_sidelobes(ratios, columns, bands[columns], places / strips.columns_per_bin, distinct)
    columns, scores = columns[distinct], best[columns[distinct]].astype(np.float64)
    heights = (ratios[-1, columns] - 1.0) * profiles.background[-1, columns]
    errors = strips.resolution * (PEAK_ERROR + 0.8 / scores)
    return Peaks(
        places[distinct].astype(np.float64) * strips.step, errors, scores, np.maximum(heights, 0)
    )


def find_tones(waveform: StripMap, highest: float) -> Peaks:
    """Return the lines of a `waveform_map` up to `highest` Hz.

    A waveform can have so many lines that a fitted variance would count them as noise. So the noise
    is taken to be exponential, with a median of ln 2 times its mean. Its variance is taken to fall
    only as the root of the number of segments, which errs on the side of fewer lines.
    """
    n_columns = max(round(highest / waveform.step), 16)
    profiles = make_profiles(replace(waveform, values=waveform.values[:, :n_columns].copy()))
    ratios = profiles.ratios * (np.float32(math.log(2)) / median(profiles.ratios).clip(1e-30))
    variances = np.full_like(ratios, 1 / math.sqrt(max(waveform.n_segments, 1)))
    return find_peaks(replace(profiles, ratios=ratios, variances=variances))


@kernel
def _best_scores(
    ratios: NDArray[np.float32],
    variances: NDArray[np.float32],
    scores: NDArray[np.float32],
    bands: NDArray[np.intp],
) -> None:
    """Write each column's highest normal score to `scores`, and the band that gives it to `bands`.

    By Wilson and Hilferty's approximation, the cube root of a gamma variable x with mean 1 and
    variance v is normal, with mean 1 - v/9 and variance v/9. So the score is
    ``(x^⅓ - 1 + v/9) / √(v/9)``. A significant score is less than ``(x - 1) / √v``, and that bound
    spares the cube root in most columns. Both outputs must hold zeros at the start.
    """
    # The first pass, which vectorises, only marks in `bands` the columns that are worth a second.
    least = np.float32(LEAST_PEAK_SCORE**2)
    for band in range(len(ratios)):
        for k in range(len(scores)):
            excess = max(ratios[band, k] - np.float32(1), np.float32(0))
            bands[k] |= excess * excess > least * variances[band, k]
    for k in range(len(scores)):
        for band in range(len(ratios) * bands[k]):
            ratio, variance = ratios[band, k], variances[band, k]
            if (ratio - 1) ** 2 > scores[k] ** 2 * variance:  # the score is less than this
                score = (ratio ** np.float32(1 / 3) - 1 + variance / 9) / np.sqrt(variance / 9)
                if score > scores[k]:
                    scores[k], bands[k] = score, band


@kernel
def _drop_sidelobes(
    ratios: NDArray[np.float32],
    columns: NDArray[np.intp],
    bands: NDArray[np.intp],
    bins: NDArray[np.float64],
    distinct: NDArray[np.bool_],
) -> None:
    """Clear `distinct` for each peak that leakage from one of its 64 nearest peaks could explain.

    Segments are not tapered, so a line of height h leaks at most ``h / (π d)²`` to a place d bins
    away. _SIDELOBE widens that bound to allow for noise. For each peak, `columns` is its column,
    `bands` the band in which it is compared, and `bins` its exact place in bins.
    """
    for peak in range(len(columns)):
        row = ratios[bands[peak]]
        for other in range(max(peak - 32, 0), min(peak + 33, len(columns))):
            leak = _SIDELOBE * (row[columns[other]] - 1) / max((bins[other] - bins[peak]) ** 2, 0.5)
            if other != peak and row[columns[peak]] - 1 < leak:
                distinct[peak] = False
