"""Maps averaged over segments, and maps of two signals."""

import tracemalloc

import numpy as np
import pytest

from sklearn_csc import spectral_coherence

from .. import twins
from .test_estimators import FS, TOLERANCES, assert_matches_twin, each_estimator, signal
from .test_orders import FRAMES, ORDERS, Ramp, assert_close

pytestmark = pytest.mark.filterwarnings("ignore:The (cyclic step|frame rate)")
WITH_TWO_SIGNALS = [name for name in TOLERANCES if name != "rank_envelope"]


@each_estimator
def test_the_map_is_the_mean_over_equal_segments(estimator):
    x, options = signal(4001), {"estimator": estimator, "nperseg": 32}
    result = spectral_coherence(x, FS, segment_length=1100, **options)
    parts = [spectral_coherence(part, FS, **options) for part in x[:4000].reshape(4, -1)]
    np.testing.assert_array_equal(result.cyclic_frequencies, parts[0].cyclic_frequencies)
    np.testing.assert_allclose(result.values, np.mean([part.values for part in parts], axis=0))
    whole = spectral_coherence(x[:1000], FS, segment_length=10**9, **options)
    np.testing.assert_array_equal(whole.values, parts[0].values)


@pytest.mark.parametrize("options", [{}, {"cyclic_unit": "order", "shaft_frequency": Ramp(30)}])
def test_memory_does_not_grow_with_the_record(options):
    x, peaks = np.random.default_rng(0).normal(size=2**20).astype(np.float32), []
    for length in (2**18, 2**18, 2**20):
        tracemalloc.start()
        spectral_coherence(x[:length], FS, segment_length=2**16, **options)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("estimator", ["ncv", "trimmed", "spearman", "kendall", twins.pearson])
def test_a_run_of_minutes_is_announced_with_its_remedy(estimator):
    with pytest.raises(UserWarning, match=r"minutes.*segment_length"):
        spectral_coherence(
            np.zeros((600 if estimator == "ncv" else 120) * FS), FS, estimator=estimator
        )


@pytest.mark.filterwarnings("error")
def test_one_dead_segment_is_no_dead_sensor():
    assert spectral_coherence(np.r_[np.zeros(1500), signal()], FS, segment_length=1500).values.any()


@pytest.mark.parametrize("estimator", WITH_TWO_SIGNALS)
@pytest.mark.parametrize("options", [{}, {"nfft": 47, "cyclic_range": (0, 300)}, {"nfft": 80}])
def test_two_signals_match_the_twin(estimator, options):
    y = 300 * (np.roll(signal(), 3) + signal(seed=1)) + 5
    assert_matches_twin(signal(), estimator, y=y, **options)


@pytest.mark.parametrize("estimator", WITH_TWO_SIGNALS)
def test_two_signals_in_orders_and_segments(estimator):
    x, y, speed = signal(), signal() + signal(seed=1), Ramp(60, -20)
    options = {"estimator": estimator, "shaft_frequency": speed} | FRAMES | ORDERS
    result = spectral_coherence(x, FS, y=y, segment_length=750, **options)
    halves = [
        twins.coherence(
            x[half], FS, result.cyclic_frequencies, estimator, y=y[half], speed=course, **FRAMES
        )
        for half, course in ((slice(750), speed), (slice(750, None), Ramp(59.4, -20)))
    ]
    assert_close(result.values, np.mean(halves, axis=0), 5e-3)


def test_a_callable_gets_each_signal_in_its_own_unit():
    x, y = signal(), 1e4 * signal(seed=1)
    options = {"y": y, "cyclic_range": (50, 90), "segment_length": 800}
    own = spectral_coherence(x, FS, estimator=lambda Y, X: twins.ncv(Y, X) ** 0.5, **options)
    assert_close(own.values, spectral_coherence(x, FS, estimator="ncv", **options).values, 1e-3)


@pytest.mark.parametrize("estimator", WITH_TWO_SIGNALS)
def test_either_signal_may_be_dead(estimator):
    for x, y in ((signal(), np.ones(1500)), (np.ones(1500), signal())):
        with pytest.warns(UserWarning, match="x or y is constant"):
            assert not spectral_coherence(x, FS, y=y, estimator=estimator).values.any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y": signal()}, "no form for two signals.*'sample'"),
        ({"y": signal(1499), "estimator": "ncv"}, "y has 1499 samples and x has 1500"),
        ({"y": signal() * np.nan, "estimator": "ncv"}, "y contains NaN"),
        ({"segment_length": 0.5}, "segment_length=0.5"),
        ({"segment_length": 200}, "segment of 187 samples.*Raise segment_length=200"),
        ({"segment_length": 500, "cyclic_range": (20, 200)}, "takes 1250. Raise segment_length"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        spectral_coherence(signal(), FS, **options)
