"""The test for the weakest impacts: a band's envelope, folded at the fault's period.

A comb adds the powers of a few harmonics, row by row. Folding adds the rows first, and then many
harmonics with their phases, as only short impacts have them. It hears a fault a third weaker.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy.fft
from numpy.typing import NDArray
from scipy.special import gammaincc

from ..._compute import LANES, helper, kernel, largest, load, padded, splat, where_greater, zeros
from ..._envelope import Framing, Record
from ...coherence import median
from ._families import Family

_SHORTENING = 4  # of the window: about as long as the ringing
_CEILING = 6.0  # times a row's mean power: the most that one frame counts
_LARGEST = 3.0  # deviations: the most that one harmonic counts
_STAGES = np.array([4, 8, 16, 32])  # harmonics: the more that the impacts slip, the fewer add up
_LEAST_SCORE = 4.8  # below this no fold is significant, so its phases are not tried


@dataclass(frozen=True)
class Fold:
    """The best band and period."""

    p_value: float  # corrected for the search
    factor: float
    band: tuple[float, float]


class Folder:
    """The envelopes of one segment in many bands, ready to be folded at any period."""

    def __init__(
        self, record: Record, rhythm: float, limit: float | None, known: list[Family]
    ) -> None:
        framing = Framing.for_rhythm(record, rhythm, _SHORTENING)
        grid, segment = framing.grid, framing.segments[len(framing.segments) // 2]
        rows = framing.powers(framing.record.limited(segment, limit).steps)
        rows /= (median(rows[:, :: grid.n_frames // 1024 + 1]) / np.float32(math.log(2))).clip(
            1e-12
        )
        rows = framing.at_equal_angles(np.minimum(rows, _CEILING, out=rows), segment)

        spans = _band_spans(len(rows))
        envelopes = np.array([rows[a:b].sum(axis=0) for a, b in spans])
        envelopes -= envelopes.mean(axis=1, keepdims=True)
        squares = envelopes * envelopes
        cubes = np.einsum("ij,ij->i", squares, envelopes) / grid.n_frames
        self._skews = cubes / (squares.mean(axis=1) ** 1.5).clip(1e-20)
        self._bands = (grid.bins.start + np.array(spans) - 0.5) * grid.fs / grid.nfft
        self._step, self._duration = grid.cyclic_step, grid.n_frames / grid.frame_rate

        # With time counted from the middle, the nearest column has the line's own phase.
        axis = grid.cyclic_frequencies
        angles = (self._duration * axis % 2 * np.pi).astype(np.float32)
        turns = np.cos(angles) + 1j * np.sin(angles)
        for family in known:
            lines = family.frequency * np.rint(axis / family.frequency)
            turns[np.abs(axis - lines) < 1.5 / self._duration + family.spread * lines] = 0
        self._spectra = scipy.fft.rfft(envelopes, framing.size)[:, : grid.n_cyclic] * turns
        self._powers = self._spectra.real**2 + self._spectra.imag**2
        self._counted = turns != 0

    def search(self, frequency: float, tolerance: float) -> Fold:
        """Try each band, period within `tolerance`, phase, and number of harmonics."""
        period, n_columns = frequency / self._step, self._spectra.shape[1]
        most = min(math.floor((n_columns - 1) / (period * (1 + tolerance))), _STAGES[-1])
        stages = np.unique(_STAGES.clip(max=most))
        # Each harmonic is set against the mean power between it and its neighbours.
        edges = np.ceil(np.arange(0.5, n_columns / period, 1) * period).astype(np.intp)
        edges = edges[edges < n_columns - period / 4]
        widths = np.diff(np.r_[0, edges[1:], n_columns])
        levels = np.add.reduceat(self._powers, edges, axis=1)
        levels /= np.add.reduceat(self._counted, edges, dtype=np.float32).clip(1)
        gains = np.repeat(levels.clip(1e-20) ** -0.5, widths, axis=1)

        n_steps = math.ceil(tolerance * period * most)
        factors = 1 + np.arange(-n_steps, n_steps + 1) * (tolerance / max(n_steps, 1))
        waves = _waves(most)
        best = np.zeros((len(gains), len(stages), 2))
        sizes = np.sqrt(self._powers) * gains
        lines = self._spectra * (gains * np.minimum(1, _LARGEST / sizes.clip(1e-20)))
        _fold(lines, sizes.clip(max=_LARGEST), factors * period, stages, waves, best)

        # A fold is a sum over the periods, so it keeps a share of the envelope's skew.
        periods = frequency * self._duration
        shapes = 4 * periods / self._skews.clip(0.1)[:, None].astype(np.float64) ** 2
        tails = gammaincc(shapes, shapes + best[..., 0] * np.sqrt(shapes))
        trials = (2 * tolerance * period * stages + 1) * 4 * stages
        p_values = tails * trials * best[..., 0].size
        band, stage = np.unravel_index(p_values.argmin(), p_values.shape)
        factor = float(best[band, stage, 1]) / period or 1.0
        return Fold(
            min(float(p_values[band, stage]), 1.0), factor, tuple(self._bands[band].tolist())
        )


def _band_spans(n_rows: int) -> list[tuple[int, int]]:
    """Rows of an eighth and a third of the band, overlapping by half, and all of them."""
    spans = []
    for width in sorted({max(round(n_rows / parts), 1) for parts in (8, 3, 1)}):
        starts = sorted({*range(0, n_rows - width, (width + 1) // 2), n_rows - width})
        spans += [(start, start + width) for start in starts]
    return spans


@lru_cache
def _waves(n_harmonics: int) -> NDArray[np.float32]:
    """Each harmonic's cosine and negative sine, at three phases or more to the shortest period."""
    phases = np.linspace(0, 2 * np.pi, padded(3 * n_harmonics), endpoint=False)
    angles = np.outer(np.arange(1, n_harmonics + 1), phases)
    return np.array([np.cos(angles), -np.sin(angles)], np.float32)


@kernel
def _fold(
    lines: NDArray[np.complex64],
    sizes: NDArray[np.float32],
    places: NDArray[np.float64],
    stages: NDArray[np.intp],
    waves: NDArray[np.float32],
    best: NDArray[np.float64],
) -> None:
    """For each band and stage, the highest normal score and the fundamental's column for it."""
    for band in range(len(lines)):
        for place in places:
            bound, h = np.float32(0), 0
            for stage in range(len(stages)):
                while h < stages[stage]:
                    h += 1
                    bound += sizes[band, np.uint32(h * place + 0.5)]
                least = max(best[band, stage, 0], _LEAST_SCORE)
                if 2 * bound * bound > h * least * least:  # else too small, even in phase
                    score = math.sqrt(2 / h) * _highest_sum(lines[band], place, h, waves)
                    if score > least:
                        best[band, stage, 0], best[band, stage, 1] = score, place


@helper
def _highest_sum(
    lines: NDArray[np.complex64], place: float, n_harmonics: int, waves: NDArray[np.float32]
) -> float:
    highest = zeros()
    for i in range(0, waves.shape[2], LANES):
        real = imag = zeros()
        for h in range(n_harmonics):
            line = lines[np.uint32((h + 1) * place + 0.5)]
            real += splat(line.real) * load(waves, (0, h, i))
            imag += splat(line.imag) * load(waves, (1, h, i))
        highest = where_greater(real + imag, highest, real + imag, highest)
    return largest(highest)
