"""Compiled kernels on disk. An entry that is stale, damaged or unwritable is compiled again.

This stands in for numba's own cache, which raises on a damaged file or a full disk, overlooks
changes to helpers in other files, and imports the whole compiler before it loads anything.
"""

import hashlib
import os
import pickle
import sys
import uuid
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import llvmlite
import numba

from .. import __version__


@cache
def _checksum(source: str | Path) -> int | None:
    try:
        return zlib.crc32(Path(source).read_bytes())
    except OSError:  # a frozen or zipped program, whose version says what it holds
        return None


# Helpers and constants are compiled into kernels of other files. Shared ones live in these places.
_SHARED = (
    "_compute/*.py",
    "coherence/_spectra/*.py",
    "coherence/*/_sample/*.py",
    "_constants.py",
)
_HELPERS_CHECKSUM = [
    _checksum(path)
    for pattern in _SHARED
    for path in sorted(Path(__file__).parent.parent.glob(pattern))
]


class KernelCache:
    """What a numba dispatcher asks of its cache. Each signature has two files of its own.

    They bear numba's suffixes: ``.nbc`` is the compiled code, and ``.nbi`` a digest of that code
    and of all that it was made from. One comparison so rules out both damage and staleness.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._sources = _checksum(function.__code__.co_filename), _HELPERS_CHECKSUM

    @property
    def cache_path(self) -> str:
        return str(self._format.locator.get_cache_path())

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel, or None to have it compiled."""
        with suppress(Exception):
            path = self._path(signature, context.codegen())
            code = path.read_bytes()
            if path.with_suffix(".nbi").read_bytes() == self._digest(path, code):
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
            _write_at_once(path.with_suffix(".nbi"), self._digest(path, code))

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

    def _digest(self, path: Path, code: bytes) -> bytes:
        origin = path.name, self._sources, __version__, numba.__version__, llvmlite.__version__
        return hashlib.sha256(repr(origin).encode() + code).hexdigest().encode()


def _write_at_once(path: Path, content: bytes) -> None:
    """Other processes may be reading, and a failed write must leave nothing behind."""
    draft = path.with_suffix(f".{uuid.uuid4().hex}")
    try:
        draft.write_bytes(content)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
