"""How this package compiles its kernels."""

from collections.abc import Callable
from functools import wraps
from typing import Any, NoReturn

import numba

from ._cache import KernelCache
from ._numba import check_internals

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
