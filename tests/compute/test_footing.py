"""What kernels stand on: the cache, numba's internals, checked vectors and the count of workers."""

import errno
from collections import namedtuple
from pathlib import Path
from types import ModuleType

import joblib
import numba
import numpy as np
import pytest

from sklearn_csc._compute import (
    LANES,
    _jit,
    count_workers,
    helper,
    kernel,
    load,
    pack,
    rsqrt,
    splat,
    store,
    total,
    where_greater,
    zeros,
)
from sklearn_csc._compute._jit import check_internals
from sklearn_csc._compute._vectors import shared_prefixes


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Defines a kernel as a new process would. Returns its value, and whether it was loaded."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))

    def run(formula="2 * x", argument=21, **names):
        path, source = tmp_path / "source.py", f"def scale(x): return {formula}"
        path.write_text(source)
        exec(compile(source, path, "exec"), defined := {"__name__": __name__, **names})
        scale = kernel(defined["scale"])
        return scale(argument), bool(scale.stats.cache_hits)

    return run


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:-10],
        lambda data: data[:-9] + bytes([data[-9] ^ 1]) + data[-8:],
    ],
    ids=["emptied", "cut short", "one bit"],
)
@pytest.mark.parametrize("files", ["*.nbc", "*.nbi"])
def test_a_damaged_cache_costs_one_compilation(start, tmp_path, files, damage):
    assert start() == (42, False)
    (entry,) = (tmp_path / "cache").rglob(files)
    entry.write_bytes(damage(entry.read_bytes()))
    assert [start(), start()] == [(42, False), (42, True)]


def test_a_full_disk_costs_only_the_cache(start, tmp_path, monkeypatch):
    def fail(path, data):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fail)
    assert start() == (42, False)
    assert not [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]


def test_a_kernel_compiles_when_it_has_nowhere_to_cache():
    namespace = {}
    exec("def double(x): return 2 * x", namespace)  # there is no folder for code without a file
    assert kernel(namespace["double"])(21) == 42


def test_other_code_is_never_loaded(start, monkeypatch):
    assert [start(), start(), start("3 * x")] == [(42, False), (42, True), (63, False)]
    monkeypatch.setattr(_jit, "_SHARED_CHECKSUMS", "edited")
    assert start("3 * x") == (63, False)
    with monkeypatch.context() as checked:
        checked.setattr(numba.config, "BOUNDSCHECK", not numba.config.BOUNDSCHECK)
        assert start("3 * x") == (63, False)
    assert start("3 * x") == (63, True)


def times(factor):
    return helper(lambda x: factor * x)


def constants(factor):
    module = ModuleType("sklearn_csc.constants")
    module.FACTOR = factor
    return module


@pytest.mark.parametrize(
    ("formula", "make"),
    [
        ("used * x", int),
        ("used[1000] * x", lambda factor: np.insert(np.zeros(2000), 1000, factor)),
        ("used.FACTOR * x", constants),
        ("used(x)", times),
    ],
    ids=["number", "array", "module", "helper"],
)
def test_a_kernel_is_compiled_again_only_when_what_it_names_changes(start, formula, make):
    assert start(formula, used=make(2), unused=1) == (42, False)
    assert start(formula, used=make(2), unused=2) == (42, True)
    assert start(formula, used=make(3), unused=2) == (63, False)


def test_a_kernel_is_compiled_again_when_its_argument_has_other_fields(start):
    for fields, expected in ("a b", 1), ("b a", 2):
        assert start("x.a", namedtuple("Pair", fields)(1, 2)) == (expected, False)


def test_the_files_that_every_kernel_depends_on_exist():
    assert None not in _jit._SHARED_CHECKSUMS


def test_disabled_compilation_is_named(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    with pytest.raises(RuntimeError, match="Unset NUMBA_DISABLE_JIT"):
        kernel(lambda x: x)(1)


def test_a_missing_part_of_numba_names_the_tested_versions(monkeypatch):
    monkeypatch.delattr(numba.core.cgutils, "get_item_pointer")
    with pytest.raises(ImportError, match=r"cgutils.get_item_pointer.*tested versions: numba 0\."):
        check_internals()


def read_only(array):
    array.flags.writeable = False
    return array


FLOATS = np.ones(4 * LANES, np.float32)


@pytest.mark.parametrize(
    ("use", "array", "message"),
    [
        (lambda a: total(load(a, (0,))), FLOATS[::2], "C-contiguous"),
        (lambda a: total(load(a, (0, 0))), np.ones((16, 16), order="F"), "C-contiguous"),
        (lambda a: total(load(a, (0,))), FLOATS.astype(int), "float32 or float64, not int64"),
        (lambda a: total(load(a, (0,))), FLOATS.reshape(2, -1), "tuple of 2 integers"),
        (lambda a: store(a, (0,), zeros()), FLOATS[::2], "C-contiguous"),
        (lambda a: store(a, (0,), zeros()), FLOATS.astype(float), "an array of float32"),
        (lambda a: store(a, (0,), zeros()), read_only(FLOATS.copy()), "Cannot store"),
        (
            lambda a: pack(a, (0,), zeros(), zeros(), zeros(), zeros(), True),
            np.ones(64),
            "of float32",
        ),
        (lambda a: shared_prefixes(a, (0,), 1), FLOATS, "an array of int32"),
        (lambda a: total(rsqrt(load(a, (0,)))), np.ones(64), "vectors of float32"),
        (lambda a: total(where_greater(zeros(), splat(a[0]), zeros(), zeros())), np.ones(1), "one"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_vectors_refuse_the_wrong_array_when_compiled(use, array, message):
    with pytest.raises(numba.TypingError, match=message):
        numba.njit(use)(array)


def test_checked_vectors_stay_within_their_row(monkeypatch):
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 1)
    rows = FLOATS.reshape(2, -1).copy()
    read = numba.njit(lambda a, r, i: total(load(a, (r, i))))
    write = numba.njit(lambda a, r, i: store(a, (r, i), zeros()))
    assert read(rows, 1, LANES) == LANES
    for place in ((0, LANES + 1), (0, -1), (2, 0)):
        for touch in (read, write):
            with pytest.raises(IndexError):
                touch(rows, *place)
    assert rows.all()


def test_no_n_jobs_means_what_joblib_is_configured_for():
    assert count_workers(None) == 1
    with joblib.parallel_config(n_jobs=2):
        assert (count_workers(None), count_workers(1), count_workers(3)) == (2, 1, 3)
