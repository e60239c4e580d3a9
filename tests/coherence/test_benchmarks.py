"""The benchmarks' comparison with another checkout."""

import runpy
from pathlib import Path

import numpy as np
import pytest

measuring = runpy.run_path(str(Path(__file__).parents[2] / "examples/benchmarks/measuring.py"))


def test_the_other_checkout_runs_its_own_package(tmp_path, capsys):
    with pytest.raises(SystemExit, match="no sklearn_csc package"):
        measuring["checkout"](tmp_path)
    (tmp_path / "sklearn_csc").mkdir()
    (tmp_path / "sklearn_csc/__init__.py").write_text(
        "import numpy, types\n"
        "def spectral_coherence(x, **_): return types.SimpleNamespace(values=numpy.full(1, 1e6))"
    )
    x = np.random.default_rng(0).normal(size=1000)
    measuring["compare_checkouts"](measuring["checkout"](tmp_path), x, {"map": {"fs": 100}}, 0)
    assert capsys.readouterr().out.split()[-1] == "1e+00"
