"""The compiled steps of the diagnosis against plain NumPy."""

from itertools import pairwise, product

import numpy as np
import pytest
from scipy import stats
from scipy.signal import get_window

from sklearn_csc import datasets, spectral_coherence
from sklearn_csc._envelope import (
    Framing,
    Record,
    _noise,
    _peaks,
    _profiles,
    limit_impulses,
    robust_map,
    tone_free_map,
)
from sklearn_csc._envelope._spectrogram import spectrogram
from sklearn_csc.detection._search import _combs, _families, _fold, erase, line_areas, line_reach


@pytest.fixture(params=range(3))
def profiles(request):
    x = datasets.impulse_train(20_000, fault_frequency=100.6, amplitude=14)
    x += datasets.knocks(20_000, random_state=request.param)
    x += datasets.gaussian_noise(20_000, random_state=request.param)
    framing = Framing.for_rhythm(Record.whole(x, 25_000.0), 100.0)
    return _profiles.make_profiles(robust_map(framing, 3.0))


@pytest.mark.parametrize(
    ("nperseg", "n_times"), [(8, 8), (16, 77), (36, 1000), (400, 2000), (480, 3000)]
)
def test_the_spectrogram(nperseg, n_times):
    x = np.random.default_rng(0).normal(size=n_times).astype(np.float32)
    frames = np.lib.stride_tricks.sliding_window_view(x, nperseg)[:: nperseg // 4]
    expected = abs(np.fft.rfft(frames * get_window("hann", nperseg))).T[2:-1] ** 2
    np.testing.assert_allclose(spectrogram(x, nperseg), expected, atol=1e-5 * expected.max())


def test_the_robust_map_is_the_rank_envelope():
    x = datasets.make_case(3, n_times=6000, random_state=0)
    framing = Framing.for_rhythm(Record.whole(x, 25_000.0), 150.0)
    grid, limited = framing.grid, limit_impulses(x, 3)
    options = {"nperseg": grid.nperseg, "cyclic_step": grid.cyclic_step}
    expected = spectral_coherence(
        np.diff(limited, prepend=limited[0]), 25_000, cyclic_range=grid.cyclic_range, **options
    ).values[2:-1]
    np.testing.assert_allclose(
        robust_map(framing, 3.0).values, expected, atol=1e-3 * expected.max()
    )


def test_the_tone_free_map_is_that_of_a_flat_spectrum():
    x = np.random.default_rng(0).uniform(size=6000) + np.sin(np.arange(6000))
    framing = Framing.for_rhythm(record := Record.whole(x, 25_000.0), 250.0)
    flat = record.tone_free.samples.astype(float)
    np.testing.assert_allclose(abs(np.fft.rfft(flat)), 6000**0.5, rtol=1e-3)
    frames = np.lib.stride_tricks.sliding_window_view(flat, 16)[::4] * framing.grid.window
    rows = abs(np.fft.rfft(frames)).T[2:-1]
    rows -= rows.mean(axis=1, keepdims=True)
    expected = (
        abs(np.fft.rfft(rows, framing.size)) ** 2 / rows.var(axis=1)[:, None] / len(frames) ** 2
    )
    strips = tone_free_map(framing)
    values, starts = strips.values * strips.strip_rows[:, None], strips.strip_rows.cumsum()
    expected = np.add.reduceat(expected, starts - strips.strip_rows)
    np.testing.assert_allclose(values, expected[:, : values.shape[1]], atol=1e-6)


@pytest.mark.parametrize("frequency", [100.0, 100.17, 100.4])
def test_peaks_are_placed_between_columns_and_sidelobes_are_none(frequency):
    times = np.arange(50_000) / 25_000
    x = datasets.gaussian_noise(random_state=0) * (1 + 0.9 * np.cos(2 * np.pi * frequency * times))
    profiles = _profiles.make_profiles(
        robust_map(Framing.for_rhythm(Record.whole(x, 25e3), 100), 3)
    )
    peaks = _peaks.find_peaks(profiles)
    near = peaks.select(abs(peaks.frequencies - frequency) < 20)
    assert near.frequencies == pytest.approx([frequency], abs=near.errors[0])
    variances = profiles.variances
    scores = (np.cbrt(profiles.ratios) - 1 + variances / 9) / np.sqrt(variances / 9)
    column = round(frequency / profiles.strips.step)
    assert near.scores[0] == pytest.approx(scores[:, column - 1 : column + 2].max(), rel=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_a_familys_peaks(seed):
    rng = np.random.default_rng(seed)
    places, heights = np.sort(rng.uniform(20, 1500, 400)), rng.exponential(size=400) ** 3
    places[np.searchsorted(places, 100)] = 100
    peaks = _peaks.Peaks(places, np.full(400, 0.5), np.full(400, 9.0), heights)
    family = _families.Family(100, 0.003, 27, 0.3)
    on = abs(places[:, None] - 100 * np.arange(20)) <= 0.3 * np.arange(20) + 0.5
    orders, totals = on.argmax(axis=1), heights @ on
    beside = np.maximum(totals[orders - 1], totals[orders + 1])
    owned = (orders > 0) & ((orders <= 3) | (heights <= 2 * beside))
    for h, m in product(range(1, 7), [-4, -3, -2, -1, 1, 2, 3, 4]):
        owned |= abs(places - 100 * h - 27 * m) <= 0.5 + 0.3 * h
    np.testing.assert_array_equal(family.claim(peaks), owned)
    explained = np.minimum(heights, 2 * totals[1]) @ (owned * np.where(orders, 1, 0.3))
    assert family.explained(peaks) == pytest.approx(explained)


def test_the_fold():
    rng, stages = np.random.default_rng(0), np.array([4, 8])
    spectra = (rng.normal(size=(3, 200)) + 1j * rng.normal(size=(3, 200))).astype(np.complex64)
    places, harmonics = np.linspace(19, 21, 17), np.arange(1, 9)
    angles = np.outer(harmonics, np.linspace(0, 2 * np.pi, 32, False))
    spectra[:, 20:180:20] += [[0], [2], [9j]]
    _fold._fold(spectra, abs(spectra), places, stages, _fold._waves(8), best := np.zeros((3, 2, 2)))
    lines = spectra[:, (np.outer(places, harmonics) + 0.5).astype(int)]
    for k, count in enumerate(stages):
        sums = (lines[..., :count] @ np.exp(1j * angles[:count])).real * np.sqrt(2 / count)
        highest = sums.max(axis=(1, 2))
        np.testing.assert_allclose(best[:, k, 0], highest * (highest > 4.8), rtol=1e-5)


def test_bands_are_pooled_and_divided_by_a_running_median(profiles):
    source = profiles.strips
    edges = _profiles._block_edges(len(profiles.erased))
    for (low, high), ratios, background in zip(
        profiles.bands, profiles.ratios, profiles.background, strict=True
    ):
        inside = (source.strip_edges[:-1] >= low) & (source.strip_edges[1:] <= high)
        mean = np.average(source.values[inside], axis=0, weights=source.strip_rows[inside])
        np.testing.assert_allclose((ratios * background)[3:], mean[3:], rtol=1e-5)
        medians = [np.quantile(mean[a:b], 0.5, method="nearest") for a, b in pairwise(edges)]
        line = np.interp(np.arange(len(mean)), (edges[:-1] + edges[1:]) // 2, medians)
        np.testing.assert_allclose(background / line, background[0] / line[0], rtol=1e-5)


@pytest.mark.parametrize("shape", [1, 7, 300])
def test_the_gamma_fit_ignores_lines(shape):
    sample = np.random.default_rng(0).gamma(shape, 3, (1, 20_000)).astype(np.float32)
    sample[0, ::200] *= 100
    variance, median = _noise.fit_gamma(sample)
    assert variance[0] == pytest.approx(1 / shape, rel=0.08)
    assert median[0] == pytest.approx(stats.gamma.median(shape) / shape, rel=0.02)


def test_a_raised_background_counts_as_shared_noise(profiles):
    source, white = profiles.strips, np.array([0.05])
    angles = 2 * np.pi * np.arange(len(profiles.erased)) * source.step / source.frame_rate
    raised = np.where(np.arange(len(angles)) < 100, 4, 1)
    background = raised * (1 + 0.78 * np.cos(angles) + 0.046 * np.cos(2 * angles))
    variances = _noise.coloured_variances(source, background[None].astype(np.float32), white)
    np.testing.assert_allclose(variances[0], 0.05 + 0.95 * (1 - 1 / raised) ** 2, atol=1e-5)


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
    match = _combs.search(profiles, [_combs.Comb(lines, smear)], 0.02)
    assert (match.factor, match.band) == (pytest.approx(factor), band)
    assert match.p_value == pytest.approx(-np.expm1(len(trials) * np.log1p(-tail)), rel=0.01)
