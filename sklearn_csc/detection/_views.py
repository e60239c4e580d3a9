"""The two views of a record, and the removal of lines from them.

A view is a set of envelope spectra, one for each band of carrier frequency, with their peaks. The
*robust* view ranks the envelope, so random impulses cannot swamp it, but two steady tones in one
band beat and give it a line. The *tone-free* view removes the tones first and keeps the envelope's
true size, so gears cannot mislead it, but impulses can. A diagnosis needs both.

As each source of vibration claims its lines, they are removed from both views, so that no line
counts as evidence for two sources.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._compute import kernel, run
from .._constants import FEWEST_PERIODS, MAIN_LOBE, SAME_WINDOW, WANDER
from .._envelope import (
    Framing,
    Peaks,
    Profiles,
    StripMap,
    estimator_map,
    find_peaks,
    make_profiles,
    robust_map,
    tone_free_map,
)
from ..coherence import Estimator, Grid, RankEnvelope

Claim = Callable[[Peaks], NDArray[np.bool_]]  # tells which of some peaks a source owns
_NO_LINES = np.empty(0)


def share_windows(frequencies: list[float], duration: float) -> tuple[list[float], list[int]]:
    """Group rhythms, in Hz, that are alike enough to be sought with one length of window.

    Returns the fastest rhythm of each group, in falling order, and the group of each frequency. A
    rhythm too slow to show in `duration` seconds gets no window of its own.
    """
    rhythms: list[float] = []
    groups = {}
    for frequency in sorted(frequencies, reverse=True):
        visible = frequency * duration >= FEWEST_PERIODS
        if not rhythms or (visible and frequency * SAME_WINDOW < rhythms[-1]):
            rhythms.append(frequency)
        groups[frequency] = len(rhythms) - 1
    return rhythms, [groups[frequency] for frequency in frequencies]


@dataclass(frozen=True)
class View:
    """One view's profiles and peaks, less the lines that sources have claimed."""

    whole: Profiles  # with every line in place
    peaks: Peaks  # those not yet claimed
    removed: NDArray[np.float64]  # (2, lines): from and to which frequency, in Hz

    @classmethod
    def of(cls, profiles: Profiles) -> "View":
        """Return the view of `profiles` in which nothing is claimed yet."""
        return cls(profiles, find_peaks(profiles), np.empty((2, 0)))

    @cached_property
    def profiles(self) -> Profiles:
        """The profiles without the claimed lines."""
        return erase(self.whole, *self.removed) if self.removed.size else self.whole

    def without(self, claim: Claim, faint: NDArray[np.float64] = _NO_LINES) -> "View":
        """Remove the claimed peaks, and the lines at `faint` Hz, which need not be peaks.

        No removal reaches beyond half way to a peak that stays, so a fault keeps a line that lies
        close beside another source's.
        """
        gone = claim(self.peaks)
        lines = np.concatenate([self.peaks.frequencies[gone], faint])
        if not len(lines):
            return self
        kept = self.peaks.select(~gone)
        fences = np.concatenate([[-np.inf], kept.frequencies, [np.inf]])
        reach, after = line_reach(self.whole.strips, lines), np.searchsorted(fences, lines)
        lows = np.maximum(lines - reach, (lines + fences[after - 1]) / 2)
        highs = np.minimum(lines + reach, (lines + fences[after]) / 2)
        return View(self.whole, kept, np.concatenate([self.removed, [lows, highs]], axis=1))


@dataclass(frozen=True)
class Views:
    """The views of a record through one length of window."""

    rhythm: float  # the fastest that this window suits, in Hz
    framing: Framing
    robust: View
    tone_free: View
    other: View | None  # by the estimator that the user chose, if that is not the rank envelope

    @classmethod
    def of(
        cls,
        framing: Framing,
        rhythm: float,
        choose_estimator: Callable[[Grid], Estimator],
        limit: float | None,
        n_threads: int,
        tone_free: View | None = None,
    ) -> "Views":
        """Compute the views. A `tone_free` view from another window saves computing that one."""
        makers = {
            "robust": lambda: robust_map(framing, limit),
            "tone_free": lambda: tone_free_map(framing),
        }
        views = {"tone_free": tone_free} if tone_free else {}

        def make(name: str) -> None:
            views[name] = View.of(make_profiles(makers[name]()))

        run(make, [(name,) for name in makers if name not in views], n_threads)
        estimator, ranked, other = choose_estimator(framing.grid), views["robust"].profiles, None
        if not isinstance(estimator, RankEnvelope):
            strips = estimator_map(framing, estimator, limit, ranked.strips, n_threads)
            other = View.of(make_profiles(strips, ranked))
        return cls(rhythm, framing, other=other, **views)

    @property
    def tested(self) -> Profiles:
        """The profiles that give the p-value."""
        return (self.other or self.robust).profiles

    @property
    def strips(self) -> StripMap:
        """The robust map, which tells the window's resolution."""
        return self.robust.whole.strips

    @property
    def peaks(self) -> tuple[Peaks, Peaks]:
        """The unclaimed peaks of the robust and of the tone-free view."""
        return self.robust.peaks, self.tone_free.peaks

    def without(self, claim: Claim, faint: NDArray[np.float64] = _NO_LINES) -> "Views":
        """Remove the same lines from every view; see `View.without`."""
        return replace(
            self,
            robust=self.robust.without(claim, faint),
            tone_free=self.tone_free.without(claim, faint),
            other=self.other and self.other.without(claim, faint),
        )


def line_reach(strips: StripMap, frequencies: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return how far lines at `frequencies` extend to either side, in Hz."""
    return np.maximum(WANDER * frequencies, MAIN_LOBE * strips.resolution)


def erase(profiles: Profiles, lows: NDArray[np.float64], highs: NDArray[np.float64]) -> Profiles:
    """Return a copy of `profiles` with plain background from `lows` to `highs` Hz.

    A line of height h also leaks up to ``h / (πd)²`` into a column d bins away, and noise beats
    with that. Twice as much is subtracted, for as far as it matters against the noise.
    """
    strips, ratios, erased = profiles.strips, profiles.ratios.copy(), profiles.erased.copy()
    spans = np.array([np.ceil(lows / strips.step), np.floor(highs / strips.step) + 1], np.intp)
    _erase(spans.clip(0, len(erased)), strips.columns_per_bin, profiles.variances, ratios, erased)
    return replace(profiles, ratios=ratios, erased=erased)


@kernel
def _erase(
    spans: NDArray[np.intp],
    columns_per_bin: float,
    variances: NDArray[np.float32],
    ratios: NDArray[np.float32],
    erased: NDArray[np.bool_],
) -> None:
    for line in range(spans.shape[1]):
        first, stop = spans[0, line], spans[1, line]
        if first >= stop:
            continue
        for k in range(first, stop):
            erased[k] = True
        for band in range(len(ratios)):
            row, height, peak = ratios[band], 0.0, first
            for k in range(first, stop):
                if row[k] - 1 > height:
                    height, peak = row[k] - 1.0, k
                row[k] = 1
            leak = 2 * height * (columns_per_bin / math.pi) ** 2
            extent = int(math.sqrt(4 * leak / math.sqrt(variances[band, peak])))
            for k in range(max(peak - extent, 0), min(peak + extent + 1, len(row))):
                if row[k] > 1:
                    row[k] = max(row[k] - leak / (k - peak) ** 2, 1.0)
