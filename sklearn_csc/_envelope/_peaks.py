"""The lines of a set of profiles: each peak that noise would not give, with its exact place."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .._compute import kernel
from .._constants import LEAST_PEAK_SCORE, PEAK_ERROR
from ..coherence import median
from ._envelopes import StripMap
from ._profiles import Profiles, make_profiles

_SIDELOBE = 0.25  # d bins from a line, its leakage stays below this over d² of its height


@dataclass(frozen=True)
class Peaks:
    """Lines in rising order of frequency."""

    frequencies: NDArray[np.float64]  # in Hz, interpolated between columns
    errors: NDArray[np.float64]  # how far each may be off, in Hz
    scores: NDArray[np.float64]  # in normal deviations, in the band that shows it best
    heights: NDArray[np.float64]  # the coherence above the background, over the whole band

    def select(self, which: NDArray[np.bool_]) -> "Peaks":
        return Peaks(*(values[which] for values in vars(self).values()))

    def near(self, lines: NDArray[np.float64], reach: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Which peaks lie on one of `lines`, each of which may be off by its `reach`."""
        distances = np.abs(self.frequencies[:, None] - lines) - reach
        return distances.min(axis=1, initial=np.inf) <= self.errors


def find_peaks(profiles: Profiles) -> Peaks:
    """Each local maximum that is significant in some band, and no stronger line's sidelobe."""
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
    """The lines of a waveform up to `highest` Hz. They are so many as to pass for its noise."""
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
    """Wilson and Hilferty's normal score of a gamma variable, where it could be significant."""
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
    for peak in range(len(columns)):
        row = ratios[bands[peak]]
        for other in range(max(peak - 32, 0), min(peak + 33, len(columns))):
            leak = _SIDELOBE * (row[columns[other]] - 1) / max((bins[other] - bins[peak]) ** 2, 0.5)
            if other != peak and row[columns[peak]] - 1 < leak:
                distinct[peak] = False
