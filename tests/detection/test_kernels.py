"""The compiled steps of the diagnosis against plain NumPy."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from sklearn_csc._envelope import (
    Peaks,
)
from sklearn_csc.detection._evidence import line_areas
from sklearn_csc.detection._significance import Comb, _average, _waves, match_combs
from sklearn_csc.detection._sources import Family
from sklearn_csc.detection._views import erase, line_reach


@pytest.mark.parametrize("seed", range(5))
def test_a_familys_peaks(seed):
    rng = np.random.default_rng(seed)
    places, heights = np.sort(rng.uniform(20, 1500, 400)), rng.exponential(size=400) ** 3
    places[np.searchsorted(places, 100)] = 100
    peaks = Peaks(places, np.full(400, 0.5), np.full(400, 9.0), heights)
    family = Family(100, 0.003, 27, 0.3)
    on = abs(places[:, None] - 100 * np.arange(20)) <= 0.3 * np.arange(20) + 0.5
    orders, totals = on.argmax(axis=1), heights @ on
    beside = np.maximum(totals[orders - 1], totals[orders + 1])
    owned = (orders > 0) & ((orders <= 3) | (heights <= 2 * beside))
    for h, m in product(range(1, 7), [-4, -3, -2, -1, 1, 2, 3, 4]):
        owned |= abs(places - 100 * h - 27 * m) <= 0.5 + 0.3 * h
    np.testing.assert_array_equal(family.claim(peaks), owned)
    explained = np.minimum(heights, 2 * totals[1]) @ (owned * np.where(orders, 1, 0.3))
    assert family.among(peaks).explained == pytest.approx(explained)


def test_the_synchronous_average():
    rng, stages = np.random.default_rng(0), np.array([4, 8])
    spectra = (rng.normal(size=(3, 200)) + 1j * rng.normal(size=(3, 200))).astype(np.complex64)
    places, harmonics = np.linspace(19, 21, 17), np.arange(1, 9)
    angles = np.outer(harmonics, np.linspace(0, 2 * np.pi, 32, False))
    spectra[:, 20:180:20] += [[0], [2], [9j]]
    _average(spectra, abs(spectra), places, stages, _waves(8), best := np.zeros((3, 2, 2)))
    lines = spectra[:, (np.outer(places, harmonics) + 0.5).astype(int)]
    for k, count in enumerate(stages):
        sums = (lines[..., :count] @ np.exp(1j * angles[:count])).real * np.sqrt(2 / count)
        highest = sums.max(axis=(1, 2))
        np.testing.assert_allclose(best[:, k, 0], highest * (highest > 4.8), rtol=1e-5)


def test_erasing(profiles):
    source, lines = profiles.strips, np.array([100.6, 450.0])
    expected, columns = profiles.ratios.astype(float), np.arange(len(profiles.erased))
    covered = abs(columns * source.step - lines[:, None]) <= line_reach(source, lines)[:, None]
    for on_line in covered:
        for row, variances in zip(expected, profiles.variances, strict=True):
            peak = columns[on_line][row[on_line].argmax()]
            leak = 2 * max(row[peak] - 1, 0) * (source.columns_per_bin / np.pi) ** 2
            row[on_line] = 1
            skirt = leak / np.maximum(abs(columns - peak), 1) ** 2
            matters = (row > 1) & (skirt >= np.sqrt(variances[peak]) / 4)
            row[matters] = np.maximum(row - skirt, 1)[matters]
    erased = erase(profiles, lines - line_reach(source, lines), lines + line_reach(source, lines))
    np.testing.assert_array_equal(erased.erased, covered.any(axis=0))
    np.testing.assert_allclose(erased.ratios, expected, rtol=1e-5)


def test_line_areas(profiles):
    step, per_bin = profiles.strips.step, profiles.strips.columns_per_bin
    areas, errors = line_areas(profiles, np.array([500.0]), 1.006, 0.005, 0.02)
    span = slice(round(500.5 / step), round(505.5 / step) + 1)
    excess = (profiles.ratios - 1) * profiles.background
    np.testing.assert_allclose(areas[:, 0], excess[:, span].sum(axis=1) / per_bin, atol=1e-8)
    variance = (profiles.variances * profiles.background**2)[:, span].sum(axis=1) / per_bin
    np.testing.assert_allclose(errors[:, 0], np.sqrt(variance), rtol=1e-5)


@pytest.mark.parametrize("smear", [0, 0.005])
def test_the_search(profiles, smear):
    lines, per_bin = np.array([100.0, 200, 300]), profiles.strips.columns_per_bin
    places = lines / profiles.strips.step
    reaches, nominal = np.rint(smear * places).astype(int), places.astype(int)
    factors = np.linspace(0.98, 1.02, 2 * int(np.ceil(0.02 / max(1 / places[-1], smear))) + 1)
    weights = 1 / np.maximum((2 * reaches + 1) / per_bin, 1) + profiles.background_error[nominal]
    trials = []
    for band, (row, white) in enumerate(
        zip(profiles.ratios, profiles.white_variances, strict=True)
    ):
        variances = profiles.variances[band, nominal].astype(float)
        shared = 2 * np.maximum(variances - white, 0)
        second = (weights * (white + shared)).sum()
        third = (2 * weights**2 * np.maximum(white**2 + shared**1.5, (white + shared) ** 2)).sum()
        law = stats.pearson3(third / second**1.5, (1 + 0.15 * shared**0.5).sum(), second**0.5)
        for factor in factors:
            centres = np.rint(places * factor).astype(int)
            values = np.array(
                [row[c - r : c + r + 1].mean() for c, r in zip(centres, reaches, strict=True)]
            )
            cap = 1 + 2 * max(values[0] - 1, 0) + 4 * variances[0] ** 0.5
            trials.append((law.sf(np.minimum(values, cap).sum()), factor, band))
    tail, factor, band = min(trials)
    match = match_combs(profiles, [Comb(lines, smear)], 0.02)
    assert (match.factor, match.band) == (pytest.approx(factor), tuple(profiles.bands[band]))
    assert match.p_value == pytest.approx(-np.expm1(len(trials) * np.log1p(-tail)), rel=0.01)
