"""The lines that a machine puts in its spectra, and how well each speed accounts for them."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...machine import Fault, Kinematics
from ...speed import Floats
from ._heights import Heights

Scores: TypeAlias = NDArray[np.float32]

_RAW_HARMONICS = 8  # of the first shaft, in the vibration's own spectrum
_FAULT_HARMONICS = 4  # in the envelope's
_FEW_HARMONICS = 2  # of everything else
_USUAL_FAULT = 5.0  # the order that the envelope must resolve, when no bearing is given
_FADING = 0.25  # low harmonics count for more, or half the speed would fit as well as the whole
_SIDEBAND_WEIGHT = 0.4  # they are twice as many as their harmonics, and more often there by chance
# A travelling fault passes through the load zone, so it has sidebands. Without any, its harmonics
# lose this share of their score; from this sum of heights on, none.
_BARE_COST, _CLEAR_SIDEBANDS = 0.35, 3.0


class _Comb(NamedTuple):
    harmonics: Floats
    sidebands: Floats
    between: Floats  # where it has none, but a fault at half the speed would


@dataclass(frozen=True)
class Lines:
    """Where to look, in orders."""

    raw: Floats  # of shafts and meshes, in the vibration's own spectrum
    envelope: Floats  # of shafts, in the envelope's
    combs: tuple[_Comb, ...]  # one for each fault

    @classmethod
    def of(cls, machine: Kinematics) -> Self:
        """From a machine described at a speed of 1."""
        others = _harmonics([*machine.shafts[1:], *machine.meshes], _FEW_HARMONICS)
        return cls(
            raw=np.union1d(_harmonics([1], _RAW_HARMONICS), others),
            envelope=_harmonics([1, *machine.shafts[1:]], _FEW_HARMONICS),
            # Sound bearings and countershafts also have lines at the cage's rate.
            combs=tuple(_comb(fault) for fault in machine.faults if fault.kind != "cage"),
        )

    @property
    def fastest(self) -> float:
        """The highest fault."""
        return max((comb.harmonics[0] for comb in self.combs), default=_USUAL_FAULT)

    @property
    def highest_raw(self) -> float:
        return max(self.raw[-1], _FEW_HARMONICS * self.fastest)

    @property
    def highest_envelope(self) -> float:
        return max(self.envelope[-1], _FAULT_HARMONICS * self.fastest)

    def slipped(self, ratio: float) -> Self:
        """With every fault `ratio` times as fast."""
        combs = (_Comb(*(ratio * orders for orders in comb)) for comb in self.combs)
        return replace(self, combs=tuple(combs))

    def uncontested(self, within: float) -> Self:
        """Without the higher shaft lines that lie `within` a fraction of a fault's harmonic."""
        theirs = np.ravel([comb.harmonics[:_FEW_HARMONICS] for comb in self.combs])
        contested = (np.abs(self.raw[:, None] / theirs - 1) < within).any(axis=1)
        return replace(self, raw=self.raw[~contested | (self.raw <= _FEW_HARMONICS)])

    def score_shafts(self, tones: Heights, rhythms: Heights, speeds: Floats) -> Scores:
        """The heights of the shafts' lines at each speed. The first axis of both holds bands."""
        raw = tones.total(self.raw, speeds, _FADING)[0]
        return raw + rhythms.total(self.envelope, speeds, _FADING).max(axis=0)

    def score_faults(self, tones: Heights, rhythms: Heights, speeds: Floats) -> Scores:
        """Those of the best fault's lines, in its best band; 0 if none has any."""
        best = np.zeros((*tones.values.shape[1:-1], len(speeds)), np.float32)
        for harmonics, sidebands, between in self.combs:
            scores = rhythms.total(harmonics, speeds)
            if len(sidebands):
                beside = rhythms.total(sidebands, speeds)
                scores *= 1 - _BARE_COST * np.clip(1 - beside / _CLEAR_SIDEBANDS, 0, 1)
                scores += _SIDEBAND_WEIGHT * beside
            if len(between):
                scores -= np.maximum(rhythms.total(between, speeds), 0)
            raw = tones.total(harmonics[:_FEW_HARMONICS], speeds)[0]
            np.maximum(best, scores.max(axis=0) + raw, out=best)
        return best


def _harmonics(orders: list[float], count: int) -> Floats:
    return np.unique(np.outer(orders, np.arange(1.0, count + 1)).round(9))


def _comb(fault: Fault) -> _Comb:
    harmonics = _harmonics([fault.frequency], _FAULT_HARMONICS)
    offsets = [-fault.modulation, fault.modulation] if fault.modulation else []
    sidebands = np.add.outer(harmonics[:_FEW_HARMONICS], offsets)
    # A ball strikes the two races in turn, and unequally, so it does have lines between.
    between = harmonics[: 0 if fault.kind == "ball" else _FEW_HARMONICS] - fault.frequency / 2
    return _Comb(harmonics, sidebands[sidebands > 0], between)
