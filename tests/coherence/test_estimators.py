"""Every estimator against its slow twin."""

import numpy as np
import pytest

from sklearn_csc import Speed, datasets, spectral_coherence

from .. import twins

pytestmark = pytest.mark.filterwarnings("ignore:The (cyclic step|frame rate)")

FS = 25_000
TOLERANCES = {
    "sample": 1e-6,
    "ncv": 1e-3,
    "trimmed": 1e-3,
    "kendall": 1e-3,
    "spearman": 5e-3,
    "rank_envelope": 5e-3,
}
each_estimator = pytest.mark.parametrize("estimator", TOLERANCES)


def signal(n_times=1500, seed=0):
    fault = datasets.impulse_train(n_times, fault_frequency=140.5)
    return fault + datasets.student_noise(n_times, random_state=seed)


def assert_matches_twin(x, estimator, cyclic_range=(20.5, 260.5), cyclic_step=60, **options):
    options = {"nperseg": 32, "noverlap": 20} | options
    fast = spectral_coherence(
        x, FS, estimator=estimator, cyclic_range=cyclic_range, cyclic_step=cyclic_step, **options
    )
    slow = twins.coherence(np.asarray(x, float), FS, fast.cyclic_frequencies, estimator, **options)
    np.testing.assert_allclose(fast.values, slow, rtol=0, atol=TOLERANCES[estimator] * slow.max())


@each_estimator
def test_reference_maps(estimator, reference_maps):
    grid = {"nperseg": 64, "noverlap": 48, "nfft": 96, "cyclic_range": (20.5, 260.5)}
    fast = spectral_coherence(
        reference_maps["x"], FS, estimator=estimator, trim=0.04, cyclic_step=20, **grid
    )
    expected = reference_maps[estimator]
    np.testing.assert_allclose(fast.cyclic_frequencies, reference_maps["cyclic_frequencies"])
    assert abs(fast.values - expected).max() < TOLERANCES[estimator] * expected.max()


@each_estimator
@pytest.mark.parametrize(
    "options",
    [
        {"nperseg": 33, "noverlap": 22, "nfft": 47},
        {"nperseg": 17, "noverlap": 0, "nfft": 100, "window": "boxcar"},
        {"nperseg": 70, "noverlap": 59, "window": ("kaiser", 6)},
        {"cyclic_range": (0, 333.3), "cyclic_step": 101},
        {"cyclic_range": (701.7, 12_000), "cyclic_step": 2503},
        {"cyclic_range": (140.5, 140.5)},
    ],
    ids=str,
)
def test_awkward_grids(estimator, options):
    assert_matches_twin(signal(), estimator, **options)


def with_changes(x, where, values):
    x[where] = values
    return x


AWKWARD_SIGNALS = {
    "ties": lambda x: np.tile(np.round(x[:240] / 4), 6),
    "integers": lambda x: np.round(x).astype(np.int16),
    "some silence": lambda x: with_changes(x, slice(300, 800), 0),
    "mostly silence": lambda x: with_changes(x, slice(300, None), 0),
    "offset": lambda x: x + 1e7,
    "tiny": lambda x: x * 1e-12,
    "huge": lambda x: x * 1e12,
    "spike": lambda x: with_changes(x, 701, 1e6 * np.median(abs(x))),
    "spike at the end": lambda x: with_changes(x, -6, 1e6 * np.median(abs(x))),
    "strong tone": lambda x: x + 3e3 * np.sin(0.71 * np.arange(len(x))),
}


@each_estimator
@pytest.mark.parametrize("kind", AWKWARD_SIGNALS)
def test_awkward_signals(estimator, kind):
    assert_matches_twin(AWKWARD_SIGNALS[kind](signal()), estimator)


@each_estimator
@pytest.mark.parametrize("seed", range(6))
def test_random_grids(estimator, seed):
    rng = np.random.default_rng(seed)
    nperseg = int(rng.integers(8, 60))
    hop, low = int(rng.integers(3, nperseg)), rng.uniform(100, 400)
    assert_matches_twin(
        signal(hop * int(rng.integers(90, 140)) + nperseg, seed),
        estimator,
        cyclic_range=(low, low + (width := rng.uniform(10, 3000))),
        cyclic_step=width / 2.5,
        nperseg=nperseg,
        noverlap=nperseg - hop,
        nfft=nperseg + int(rng.integers(30)),
    )


@pytest.mark.parametrize("estimator", ["sample", "rank_envelope", "ncv"])
def test_many_columns(estimator):
    options = {"nperseg": 8, "noverlap": 6, "cyclic_range": (30.1, 2999), "cyclic_step": 4}
    assert_matches_twin(signal(), estimator, **options)


@pytest.mark.parametrize(("estimator", "n_times"), [("spearman", 3300), ("rank_envelope", 17_000)])
@pytest.mark.parametrize("kind", ["spike", "some silence", "strong tone"])
def test_rows_that_are_long_enough_for_buckets(estimator, n_times, kind):
    options = {"nperseg": 8, "noverlap": 6, "cyclic_step": 40}
    assert_matches_twin(AWKWARD_SIGNALS[kind](signal(n_times)), estimator, **options)


@pytest.mark.parametrize("estimator", ["sample", "rank_envelope"])
@pytest.mark.parametrize("cyclic_range", [(0, 2000), (20, 4500), (17.3, 8000)])
def test_dense_grids(estimator, cyclic_range):
    options = {"nperseg": 12, "noverlap": 7, "cyclic_range": cyclic_range, "cyclic_step": 20}
    assert_matches_twin(signal(), estimator, **options)


MERGED = {"nperseg": 16, "noverlap": 13, "cyclic_range": (0, 750), "cyclic_step": 5}


@pytest.fixture
def merging_only(monkeypatch):
    monkeypatch.delattr("sklearn_csc.coherence._estimators._ncv._add_plain_sums")


@pytest.mark.usefixtures("merging_only")
@pytest.mark.parametrize("kind", ["noise", "spike", "some silence", "strong tone", "ties"])
def test_ncv_of_merged_frames_is_that_of_the_frames(kind):
    x = AWKWARD_SIGNALS.get(kind, lambda x: np.random.default_rng(0).normal(size=len(x)))(signal())
    assert_matches_twin(x, "ncv", **MERGED)


@pytest.mark.usefixtures("merging_only")
@pytest.mark.parametrize(("estimator", "n_times"), [("ncv", 1039), ("trimmed", 700)])
@pytest.mark.parametrize("form", ["two signals", "orders"])
def test_columns_are_interpolated_in_every_form(estimator, form, n_times):
    x, options = signal(n_times), MERGED | {"noverlap": 15, "window": "boxcar"}
    if form == "orders":
        speed = Speed.from_rpm(np.linspace(2000, 4000, 7), 100)
        options |= {"cyclic_range": (0, 18), "cyclic_step": 0.12, "cyclic_unit": "order"}
        options["shaft_frequency"] = speed
    else:
        options["y"] = 3 * x + signal(n_times, seed=1)
    fast, plain = (
        spectral_coherence(x, FS, estimator=each, **options).values
        for each in (estimator, lambda Y, X: getattr(twins, estimator)(Y, X) ** 0.5)
    )
    np.testing.assert_allclose(fast, plain, atol=2e-4 * plain.max(), rtol=0)


def test_no_block_is_left_with_one_column_to_interpolate():
    """1,601 columns are forty blocks of the most that fit, and one more."""
    options = {"estimator": "ncv", "nperseg": 64, "noverlap": 63, "frequency_range": (0, 400)}
    whole, last = (
        spectral_coherence(signal(3000), FS, cyclic_range=(low, 8000), cyclic_step=5, **options)
        for low in (0, 8000)
    )
    np.testing.assert_allclose(whole.values[:, -1:], last.values, atol=1e-4 * whole.values.max())


def test_whole_number_samples_keep_their_ties_in_the_rank_envelope():
    x = np.random.default_rng(0).integers(-1, 2, 1500)
    options = {"nperseg": 12, "noverlap": 0, "nfft": 16, "window": "boxcar"}
    fast = spectral_coherence(x, FS, cyclic_range=(20, 900), frequency_range=(0, 0), **options)
    slow = twins.coherence(x, FS, fast.cyclic_frequencies, "rank_envelope", **options)
    np.testing.assert_allclose(fast.values[0], slow[0], atol=1e-6)


@pytest.mark.parametrize("trim", [0, 0.001, 0.01, 0.1, 0.3, 0.499])
@pytest.mark.parametrize("kind", ["spike", "some silence"])
def test_any_trim(trim, kind):
    assert_matches_twin(AWKWARD_SIGNALS[kind](signal()), "trimmed", trim=trim)


CLOSE = {"nperseg": 8, "noverlap": 6, "cyclic_range": (0, 1500), "cyclic_step": 62.5}


@pytest.mark.parametrize("kind", ["noise", "spike", "some silence", "strong tone", "ties"])
@pytest.mark.parametrize(("trim", "window"), [(0.015, "hann"), (0.04, "boxcar")])
def test_trimming_only_the_strong_frames(kind, trim, window):
    x = AWKWARD_SIGNALS.get(kind, lambda x: np.random.default_rng(0).normal(size=len(x)))(signal())
    assert_matches_twin(x, "trimmed", trim=trim, window=window, **CLOSE)


def test_the_noise_beside_a_huge_spike_is_not_lost_in_interpolation():
    x = with_changes(np.random.default_rng(0).normal(size=1500), 800, 1e6)
    assert_close_columns_match_distant_ones(x, window="boxcar", **CLOSE)


def test_a_tone_of_fixed_phase_between_impulses_loses_its_lower_tail():
    """Between the impulses, Y and X are the same in every frame at f = ε = FS / 8."""
    times = np.arange(6400)
    x = np.cos(2 * np.pi * times / 16 + 1) + np.cos(2 * np.pi * times * 3 / 16 + 2)
    x[4::100] += np.random.default_rng(0).choice([-40, 40], 64)
    grid = {"nperseg": 32, "noverlap": 24, "cyclic_range": (3025, 3325), "cyclic_step": 12.5}
    assert_close_columns_match_distant_ones(x, **grid)


def assert_close_columns_match_distant_ones(x, cyclic_step, **options):
    close, distant = (
        spectral_coherence(x, FS, estimator="trimmed", cyclic_step=step, **options).values
        for step in (cyclic_step, 4 * cyclic_step)
    )
    np.testing.assert_allclose(close[:, ::4], distant, rtol=2e-4, atol=1e-5 * distant.max())


@pytest.mark.parametrize("n_times", [44, 56, 1500, 1512])
def test_kendall_meets_every_pair_of_an_odd_or_even_count(n_times):
    assert_matches_twin(signal(n_times), "kendall", cyclic_range=(600, 700))


@pytest.mark.parametrize("pairs_per_frame", [1, 7, 40])
def test_sampled_kendall(pairs_per_frame):
    assert_matches_twin(signal(), "kendall", pairs_per_frame=pairs_per_frame)


def test_more_pairs_than_there_are_is_exact_kendall():
    exact, sampled = (
        spectral_coherence(signal(), FS, estimator="kendall", pairs_per_frame=m).values
        for m in (None, 10_000)
    )
    np.testing.assert_array_equal(sampled, exact)


def test_a_callable_receives_the_defined_spectra_in_the_signals_units():
    x, seen = 1e-3 * signal(), []

    def statistic(Y, X):
        seen.append((Y, X))
        return 2j * np.ones(len(Y))

    grid = {"nperseg": 33, "noverlap": 20, "nfft": 40, "window": "boxcar"}
    result = spectral_coherence(x, FS, estimator=statistic, cyclic_range=(77.7, 77.7), **grid)
    expected = twins.shifted_spectra(x, 77.7 * np.arange(len(x)) / FS, np.ones(33), 13, 40)
    np.testing.assert_allclose(seen[0], expected, atol=1e-5 * abs(expected[0]).max())
    np.testing.assert_array_equal(result.values, np.full((21, 1), 4.0))


@pytest.mark.parametrize("estimator", [*TOLERANCES, twins.pearson])
def test_threads_change_nothing_and_a_frequency_range_only_picks_rows(estimator):
    x = signal(12_000)
    options = {"estimator": estimator, "pairs_per_frame": 8, "nperseg": 64, "nfft": 128}
    options |= {"cyclic_range": (10, 200), "cyclic_step": 2}
    whole = spectral_coherence(x, FS, **options)
    threaded = spectral_coherence(x, FS, n_jobs=3, **options)
    np.testing.assert_array_equal(threaded.values, whole.values)
    part = spectral_coherence(x, FS, frequency_range=(3125, 6250), **options)
    np.testing.assert_array_equal(part.frequencies, whole.frequencies[16:33])
    np.testing.assert_allclose(part.values, whole.values[16:33], atol=1e-6)


@pytest.mark.parametrize("estimator", [*TOLERANCES, twins.pearson])
def test_a_dead_sensor_gives_zeros_and_a_warning(estimator):
    with pytest.warns(UserWarning, match="dead sensor"):
        result = spectral_coherence(np.full(1000, 3.3), FS, estimator=estimator)
    assert not result.values.any()
    assert not result.rescaled().values.any()
    assert not result.amplitude_ratio().any()
    assert result.tau(100) == 0
