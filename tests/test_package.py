"""The package's layers, its public names, and what users have stored."""

import ast
import importlib
import pickle
from importlib.util import resolve_name
from pathlib import Path

import numpy as np
import pytest

import sklearn_csc

PACKAGE = Path(sklearn_csc.__file__).parent
# A module may import from its own entry and from those on later lines.
LAYERS = [
    ["__init__", "__main__"],
    ["cli"],
    ["plotting", "io"],
    ["_pipeline"],
    ["feature_extraction", "classification", "preprocessing"],
    ["_batches", "_feature_names"],
    ["detection"],
    ["coherence"],
    ["datasets"],
    ["_validation"],
]
DEPTHS = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}


def test_imports_run_one_way():
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
        # Only the top level counts: `.plot()` imports its figure when it is called.
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ImportFrom) and node.level:
                module = resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
                target = f"{module}.{node.names[0].name}".split(".")[1]
                if target not in (parts[1], "__version__"):
                    assert DEPTHS[target] > DEPTHS[parts[1]], f"{path} imports {target}"


def test_nothing_is_public_by_accident():
    paths = [path.relative_to(PACKAGE.parent).with_suffix("") for path in PACKAGE.rglob("*.py")]
    modules = {".".join(path.parts).removesuffix(".__init__") for path in paths}
    exported = {
        name: set(importlib.import_module(name).__all__) for name in modules if "._" not in name
    }
    everywhere = set(sklearn_csc.__all__)
    assert all(getattr(sklearn_csc, name).__doc__ for name in everywhere)
    assert {name for name, names in exported.items() if names - everywhere} == {
        "sklearn_csc.cli",
        "sklearn_csc.datasets",
        "sklearn_csc.plotting",
    }
    with pytest.raises(AttributeError):
        sklearn_csc.Grid  # noqa: B018


def test_objects_pickled_by_version_0_1_still_work():
    stored = pickle.loads((Path(__file__).parent / "stored" / "0.1.pickle").read_bytes())
    X, pipeline, baseline = stored["X"], stored["pipeline"], stored["diagnosis"]
    np.testing.assert_allclose(pipeline.decision_function(X), stored["decisions"], atol=1e-4)
    np.testing.assert_allclose(stored["signature"].transform(X), stored["features"], atol=1e-3)
    assert stored["map"].tau(300) == pytest.approx(stored["tau"])
    assert baseline.verdict == "healthy"
    assert sklearn_csc.diagnose(X[1], 25_000, {"outer": 300}, baseline=baseline).verdict == "outer"
    assert len(baseline.plot().axes_) == 3
