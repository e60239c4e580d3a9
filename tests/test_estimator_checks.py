"""scikit-learn's common checks.

They feed rows of 1 to 10 columns, too short for any window. So the real transformers may fail a
check for that reason alone, and must then pass it through a subclass that tiles narrow rows.
"""

import numpy as np
import pytest
from sklearn.utils import estimator_checks as checks

from sklearn_csc import (
    FaultClassifier,
    FaultSignature,
    ImpulseLimiter,
    PeriodicityDetector,
    RobustSpectralCoherence,
)
from sklearn_csc._batches import _rows
from sklearn_csc.detection import signature
from sklearn_csc.feature_extraction import _signature

pytestmark = pytest.mark.filterwarnings(
    "ignore:X has a constant signal", "ignore:.*barely differ", "ignore:It is a guess"
)


class TiledCoherence(RobustSpectralCoherence):
    pass


class TiledSignature(FaultSignature):
    pass


class TiledClassifier(FaultClassifier):
    pass


def quick_signature(x, options):
    """The classifier's checks have thousands of rows, so it gets the first samples instead."""
    if "overall" in options.parts:
        return signature(x, options)
    return np.resize(np.abs(x, dtype=float), (len(options.machine.faults), len(options.parts)))


@pytest.fixture(autouse=True)
def tile_for_subclasses(monkeypatch):
    def tiling(check):
        def check_then_tile(estimator, *arguments, **options):
            X = check(estimator, *arguments, **options)
            return np.tile(X, 300)[..., :300] if name_of(estimator).startswith("Tiled") else X

        return check_then_tile

    monkeypatch.setattr(_rows, "_check_array", tiling(_rows._check_array))
    monkeypatch.setattr(_rows, "_can_stack", lambda *_: True)
    monkeypatch.setattr(_signature, "signature", quick_signature)


SIGNATURE = {"fs": 1000, "fault_orders": {"outer": 3.6}, "shaft_frequency": 20}
FULLY_CHECKED = [
    TiledCoherence(1000, nperseg=16),
    TiledSignature(**SIGNATURE),
    ImpulseLimiter(),
    PeriodicityDetector(30, cyclic_range=(10, 50)),
    TiledClassifier(1000, "6205", shaft_frequency=20),
]
NEED_LONGER_ROWS = {
    "check_dict_unchanged",
    "check_dont_overwrite_parameters",
    "check_dtype_object",
    "check_estimators_dtypes",
    "check_estimators_fit_returns_self",
    "check_estimators_nan_inf",
    "check_estimators_overwrite_params",
    "check_estimators_pickle",
    "check_f_contiguous_array_estimator",
    "check_fit2d_1feature",
    "check_fit2d_1sample",
    "check_fit2d_predict1d",
    "check_fit_check_is_fitted",
    "check_fit_idempotent",
    "check_fit_score_takes_y",
    "check_methods_sample_order_invariance",
    "check_methods_subset_invariance",
    "check_n_features_in",
    "check_n_features_in_after_fitting",
    "check_pipeline_consistency",
    "check_positive_only_tag_during_fit",
    "check_readonly_memmap_input",
    "check_transformer_data_not_an_array",
    "check_transformer_general",
    "check_transformer_preserve_dtypes",
}


def name_of(estimator):
    return type(estimator).__name__


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("estimator", FULLY_CHECKED, ids=name_of)
def test_common_checks(estimator):
    results = checks.check_estimator(estimator)
    assert sum(result["status"] == "passed" for result in results) > 40


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize(
    "estimator", [RobustSpectralCoherence(1000), FaultSignature(**SIGNATURE)], ids=name_of
)
def test_the_real_transformers_fail_exactly_the_checks_with_narrow_rows(estimator):
    failed = [r for r in checks.check_estimator(estimator, on_fail=None) if r["status"] == "failed"]
    assert {result["check_name"] for result in failed} == NEED_LONGER_ROWS
    for result in failed:
        assert "too short" in f"{result['exception']} {result['exception'].__cause__}"


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_the_real_classifier_fails_only_for_narrow_rows():
    for result in checks.check_estimator(
        FaultClassifier(1000, "6205", shaft_frequency=20), on_fail=None
    ):
        if result["status"] == "failed":
            assert "too short" in f"{result['exception']} {result['exception'].__cause__}"


@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
@pytest.mark.parametrize("estimator", FULLY_CHECKED[:3], ids=name_of)
@pytest.mark.parametrize(
    "check",
    [
        checks.check_get_feature_names_out_error,
        checks.check_transformer_get_feature_names_out,
        checks.check_transformer_get_feature_names_out_pandas,
        checks.check_set_output_transform,
        checks.check_set_output_transform_pandas,
        checks.check_global_output_transform_pandas,
        checks.check_dataframe_column_names_consistency,
    ],
)
def test_feature_names_and_set_output(estimator, check):
    check(name_of(estimator), estimator)
