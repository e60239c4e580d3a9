"""How kernels are compiled, and kept on disk.

A *kernel* is a compiled function that Python calls, and a *helper* one that only kernels call.

The cache here stands in for numba's own, which raises on a damaged file or a full disk, overlooks
changes to helpers and constants in other files, and imports the whole compiler before it loads
anything. An entry that is stale, damaged or unwritable costs one compilation and nothing more.
"""

import hashlib
import os
import pickle
import pkgutil
import sys
import uuid
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, wraps
from inspect import ismodule
from pathlib import Path
from types import CodeType
from typing import Any, NoReturn

import llvmlite
import numba
import numpy as np

from .. import __version__

# The vectors are built from these parts of numba and llvmlite, which neither promises to keep.
_TESTED = "numba 0.60 with llvmlite 0.43, or 0.68 with 0.50"
_NEEDED = (
    "llvmlite.ir:VectorType",
    "llvmlite.ir:IRBuilder.ctpop",
    "llvmlite.ir:IRBuilder.cttz",
    "llvmlite.ir:IRBuilder.shuffle_vector",
    "numba.core.base:BaseContext.cast",
    "numba.core.base:BaseContext.make_array",
    "numba.core.cgutils:do_boundscheck",
    "numba.core.cgutils:get_item_pointer",
    "numba.core.cgutils:get_or_insert_function",
    "numba.core.cgutils:global_constant",
    "numba.core.cgutils:true_bit",
    "numba.core.cgutils:unpack_tuple",
    "numba.core.codegen:JITCPUCodegen.magic_tuple",
    "numba.core.cpu:CPUTargetOptions._nrt",
    "numba.core.cpu:CPUTargetOptions.forceinline",
    "numba.core.cpu:CPUTargetOptions.no_cfunc_wrapper",
    "numba.core.cpu:CPUTargetOptions.no_cpython_wrapper",
    "numba.extending:models.PrimitiveModel",
)


def check_internals() -> None:
    """Raise an ImportError that names the tested versions, if a needed part is gone."""
    for name in _NEEDED:
        try:
            pkgutil.resolve_name(name)
        except (AttributeError, ImportError):
            raise ImportError(
                f"sklearn-csc needs {name.replace(':', '.')}, which numba {numba.__version__} with "
                f"llvmlite {llvmlite.__version__} lacks. Install the tested versions: {_TESTED}."
            ) from None


check_internals()

# Every flag but "nnan" and "ninf", so that NaN and infinity keep their meaning.
_FASTMATH = {"nsz", "arcp", "contract", "afn", "reassoc"}
_OPTIONS = {"nogil": True, "fastmath": _FASTMATH, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a serial function that Python calls: it releases the GIL and is cached on disk.

    Kernels allocate nothing. Their callers pass outputs and scratch space, which keeps reference
    counting out of the inner loops and compilation short.
    """
    if numba.config.DISABLE_JIT:
        return wraps(function)(lambda *_: _refuse_to_interpret())
    dispatcher = numba.njit(_nrt=False, **_OPTIONS)(function)
    dispatcher._cache = KernelCache(dispatcher)
    return dispatcher


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only kernels call, and inline it into them."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function)


def _refuse_to_interpret() -> NoReturn:
    raise RuntimeError(
        "NUMBA_DISABLE_JIT is set, but sklearn-csc's kernels are written with vector instructions "
        "and run only when compiled. Unset NUMBA_DISABLE_JIT, or set it to 0."
    )


def _checksum(source: Path) -> int | None:
    try:
        return zlib.crc32(source.read_bytes())
    except OSError:  # a frozen or zipped program, whose version says what it holds
        return None


# Any kernel may use the compiler's options and the vector operations, which these files define.
_SHARED = ("_jit.py", "_vectors.py")
_SHARED_CHECKSUMS = [_checksum(Path(__file__).with_name(name)) for name in _SHARED]


def _describe(value: Any, names: dict[str, Any]) -> Any:
    """What the compiler takes from `value`, as nested lists whose ``repr`` is the same in any run.

    Of a compiled function, that is its bytecode and whatever it names: helpers and constants, in
    any file. `names` is where the bytecode at hand finds them.
    """
    if function := getattr(value, "py_func", None):
        outer = [cell.cell_contents for cell in function.__closure__ or ()]
        return _describe((function.__code__, function.__defaults__, *outer), function.__globals__)
    if isinstance(value, CodeType):
        modules = [names[name] for name in value.co_names if ismodule(names.get(name))]
        spaces = [
            names,
            *(vars(each) for each in modules if each.__name__.startswith("sklearn_csc")),
        ]
        named = [space[name] for space in spaces for name in value.co_names if name in space]
        arguments = value.co_varnames[: value.co_argcount]
        return [
            value.co_code,
            value.co_names,
            arguments,
            _describe((*value.co_consts, *named), names),
        ]
    if isinstance(value, tuple):
        return [getattr(value, "_fields", None), *(_describe(each, names) for each in value)]
    if isinstance(value, numba.types.BaseNamedTuple):  # an argument's type, which omits its fields
        return [value.fields, _describe(tuple(value.types), names)]
    if isinstance(value, np.ndarray):
        return [value.dtype, value.shape, value.tobytes()]
    if callable(value) or ismodule(value):
        return [getattr(value, "__name__", None), getattr(value, "_fields", None)]
    return value


class KernelCache:
    """What a numba dispatcher asks of its cache. Each signature has two files of its own.

    They bear numba's suffixes: ``.nbc`` is the compiled code, and ``.nbi`` a digest of that code
    and of all that it was made from. One comparison so rules out both damage and staleness.
    """

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher, self._function = dispatcher, dispatcher.py_func

    @property
    def cache_path(self) -> str:
        return str(self._format.locator.get_cache_path())

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel, or None to have it compiled."""
        with suppress(Exception):
            path = self._path(signature, context.codegen())
            code = path.read_bytes()
            if path.with_suffix(".nbi").read_bytes() == self._digest(signature, path, code):
                if b"NRT_" in code:  # it calls numba's runtime, which comes with the compiler
                    context.refresh()
                return self._format.rebuild(context, pickle.loads(code))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store a compiled kernel, if that can be done."""
        with suppress(Exception):
            if not self._format.check_cachable(compiled):
                return
            code = numba.core.serialize.dumps(self._format.reduce(compiled))
            path = self._path(signature, compiled.codegen)
            self._format.locator.ensure_cache_path()
            _write_at_once(path, code)
            _write_at_once(path.with_suffix(".nbi"), self._digest(signature, path, code))

    def flush(self) -> None:
        """Nothing to do: a stale entry is never loaded."""

    @cached_property
    def _format(self) -> Any:
        """numba's choice of a folder, and its way to store code. Raises if no folder will do."""
        return numba.core.caching.CompileResultCacheImpl(self._function)

    def _path(self, signature: Any, codegen: Any) -> Path:
        variant = signature, codegen.magic_tuple(), bool(numba.config.BOUNDSCHECK), sys.version
        module = self._function.__module__.rpartition(".")[2]
        name = hashlib.sha256(repr(variant).encode()).hexdigest()[:16]
        return Path(self.cache_path, f"{module}.{self._function.__name__}.{name}.nbc")

    def _digest(self, signature: Any, path: Path, code: bytes) -> bytes:
        sources = _describe((self._dispatcher, *signature), {}), _SHARED_CHECKSUMS
        origin = path.name, sources, __version__, numba.__version__, llvmlite.__version__
        return hashlib.sha256(repr(origin).encode() + code).hexdigest().encode()


def _write_at_once(path: Path, content: bytes) -> None:
    """Other processes may be reading, and a failed write must leave nothing behind."""
    draft = path.with_suffix(f".{uuid.uuid4().hex}")
    try:
        draft.write_bytes(content)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
