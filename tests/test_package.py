"""The package's layers, and its public names."""

import ast
import importlib
from importlib.util import resolve_name
from pathlib import Path

import pytest

import sklearn_csc

PACKAGE = Path(sklearn_csc.__file__).parent
# Within a package, a part may import from itself and from those on later lines.
LAYERS = {
    "sklearn_csc": [
        ["__main__"],
        ["cli"],
        ["_report"],
        ["monitoring"],
        ["plotting", "io"],
        ["_pipeline"],
        ["classification"],
        ["feature_extraction", "preprocessing"],
        ["_batches", "_feature_names"],
        ["detection"],
        ["_envelope"],
        ["speed"],
        ["machine"],
        ["coherence"],
        ["_compute"],
        ["datasets"],
        ["_validation", "_constants"],
    ],
    "sklearn_csc.detection": [
        ["_diagnose", "_signature"],
        ["_decision", "_speed_search"],
        ["_thresholds", "_condition"],
        ["_results"],
        ["_picture"],
        ["_search"],
        ["_shaft"],
        ["_sources"],
        ["_evidence"],
        ["_significance", "_views"],
    ],
    "sklearn_csc.coherence": [["_estimators"], ["_pairs"], ["_frames", "_zoom"]],
    "sklearn_csc.io": [["_formats"], ["_text"]],
}


def imports(*, deferred):
    """Each (importing module, imported name), both split at their dots."""
    for path in PACKAGE.rglob("*.py"):
        source = path.relative_to(PACKAGE.parent).with_suffix("").parts
        tree = ast.parse(path.read_text(encoding="utf-8"))
        for node in ast.walk(tree) if deferred else tree.body:
            if isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), ".".join(source[:-1]))
                if module.startswith("sklearn_csc"):
                    yield from ((source, (*module.split("."), each.name)) for each in node.names)


@pytest.mark.parametrize("package", LAYERS)
def test_imports_run_one_way(package):
    depths = {name: depth for depth, layer in enumerate(LAYERS[package]) for name in layer}
    prefix = tuple(package.split("."))
    # Only the top level counts: `.plot()` imports its figure when it is called.
    for source, target in imports(deferred=False):
        if source[: len(prefix)] == target[: len(prefix)] == prefix:
            here, there = source[len(prefix)], target[len(prefix)]
            if here != there and {here, there} <= depths.keys():
                assert depths[there] > depths[here], f"{source} imports {target}"


def test_every_part_has_a_layer():
    parts = {path.relative_to(PACKAGE).with_suffix("").parts[0] for path in PACKAGE.rglob("*.py")}
    placed = {name for layer in LAYERS["sklearn_csc"] for name in layer}
    assert parts - placed == {"__init__"}


def test_a_package_takes_from_another_only_what_its_init_offers():
    for source, target in imports(deferred=True):
        owner = target[:-1]
        if PACKAGE.parent.joinpath(*target).with_suffix(".py").exists():
            owner = target
        assert source[: len(owner) - 1] == owner[:-1], f"{source} reaches into {target}"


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
