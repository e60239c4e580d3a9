"""The compiled steps of the envelope engine against plain NumPy."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import stats
from scipy.signal import get_window

from sklearn_csc import datasets, spectral_coherence
from sklearn_csc._envelope import (
    Framing,
    Record,
    _profiles,
    find_peaks,
    limit_impulses,
    make_profiles,
    robust_map,
    tone_free_map,
)
from sklearn_csc._envelope._maps import spectrogram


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
    profiles = make_profiles(robust_map(Framing.for_rhythm(Record.whole(x, 25e3), 100), 3))
    peaks = find_peaks(profiles)
    near = peaks.select(abs(peaks.frequencies - frequency) < 20)
    assert near.frequencies == pytest.approx([frequency], abs=near.errors[0])
    variances = profiles.variances
    scores = (np.cbrt(profiles.ratios) - 1 + variances / 9) / np.sqrt(variances / 9)
    column = round(frequency / profiles.strips.step)
    assert near.scores[0] == pytest.approx(scores[:, column - 1 : column + 2].max(), rel=1e-4)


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
    variance, median = _profiles.fit_gamma(sample)
    assert variance[0] == pytest.approx(1 / shape, rel=0.08)
    assert median[0] == pytest.approx(stats.gamma.median(shape) / shape, rel=0.02)


def test_a_raised_background_counts_as_shared_noise(profiles):
    source, white = profiles.strips, np.array([0.05])
    angles = 2 * np.pi * np.arange(len(profiles.erased)) * source.step / source.frame_rate
    raised = np.where(np.arange(len(angles)) < 100, 4, 1)
    background = raised * (1 + 0.78 * np.cos(angles) + 0.046 * np.cos(2 * angles))
    variances = _profiles.coloured_variances(source, background[None].astype(np.float32), white)
    np.testing.assert_allclose(variances[0], 0.05 + 0.95 * (1 - 1 / raised) ** 2, atol=1e-5)
