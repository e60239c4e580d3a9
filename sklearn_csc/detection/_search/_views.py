"""The two views of a record for each window, from which lines are taken as sources claim them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..._compute import run
from ..._constants import FEWEST_PERIODS, SAME_WINDOW
from ..._envelope import (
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
from ...coherence import Estimator, Grid, RankEnvelope
from ._removal import erase, line_reach

Claim = Callable[[Peaks], NDArray[np.bool_]]  # which of these peaks a source owns
_NONE = np.empty(0)


def share_windows(frequencies: list[float], duration: float) -> tuple[list[float], list[int]]:
    """The fastest rhythm of each group that can share a window, and each frequency's group."""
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
    """Profiles and their peaks, less those that some source has claimed."""

    whole: Profiles
    peaks: Peaks
    taken: NDArray[np.float64]  # (2, lines): from and to which frequency

    @classmethod
    def of(cls, profiles: Profiles) -> "View":
        return cls(profiles, find_peaks(profiles), np.empty((2, 0)))

    @cached_property
    def profiles(self) -> Profiles:
        return erase(self.whole, *self.taken) if self.taken.size else self.whole

    def without(self, claim: Claim, faint: NDArray[np.float64] = _NONE) -> "View":
        """The claimed peaks and the `faint` lines go, as far as half way to any that stays."""
        gone = claim(self.peaks)
        if not gone.any():
            return self
        kept, lines = (
            self.peaks.select(~gone),
            np.concatenate([self.peaks.frequencies[gone], faint]),
        )
        fences = np.concatenate([[-np.inf], kept.frequencies, [np.inf]])
        reach, after = line_reach(self.whole.strips, lines), np.searchsorted(fences, lines)
        lows = np.maximum(lines - reach, (lines + fences[after - 1]) / 2)
        highs = np.minimum(lines + reach, (lines + fences[after]) / 2)
        return View(self.whole, kept, np.concatenate([self.taken, [lows, highs]], axis=1))


@dataclass(frozen=True)
class Views:
    """What one window shows of a record."""

    rhythm: float  # the fastest that it suits, in Hz
    framing: Framing
    robust: View
    tone_free: View
    other: View | None  # by the estimator that the user chose, if not the rank envelope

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
        """`tone_free` is that view from another window, if it will serve."""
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
        """The robust map, for the window's resolution."""
        return self.robust.whole.strips

    @property
    def sight(self) -> float:
        """What random impulses leave of a tone-free reading, from 0 to 1."""
        return self.framing.record.tone_free.sight

    @property
    def peaks(self) -> tuple[Peaks, Peaks]:
        return self.robust.peaks, self.tone_free.peaks

    def without(self, claim: Claim, faint: NDArray[np.float64] = _NONE) -> "Views":
        return replace(
            self,
            robust=self.robust.without(claim, faint),
            tone_free=self.tone_free.without(claim, faint),
            other=self.other and self.other.without(claim, faint),
        )
