"""The benchmarks' comparison with another checkout."""

import runpy
from pathlib import Path

import numpy as np
import pytest

measuring = runpy.run_path(str(Path(__file__).parents[2] / "examples/benchmarks/measuring.py"))


def test_each_checkout_runs_its_own_package(tmp_path, capsys, monkeypatch):
    with pytest.raises(SystemExit, match="no sklearn_csc package"):
        measuring["checkout"](tmp_path)
    for name, factor in ("other", 4), ("this", 3):
        (package := tmp_path / name / "sklearn_csc").mkdir(parents=True)
        (package / "__init__.py").write_text(
            "from types import SimpleNamespace\n"
            f"def spectral_coherence(x, **_): return SimpleNamespace(values={factor} * x)"
        )
    compare = measuring["compare_checkouts"]
    monkeypatch.setitem(compare.__globals__, "_THIS_CHECKOUT", tmp_path / "this")
    compare(measuring["checkout"](tmp_path / "other"), np.ones(10**5), {"map": {}}, seconds=0)
    assert capsys.readouterr().out.split()[-1] == "2e-01"
