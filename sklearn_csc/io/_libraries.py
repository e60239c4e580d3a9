"""Call other libraries without letting their failures reach the user unexplained."""

import importlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import ModuleType

import numpy as np

from ._limits import LimitError


def require(module: str, kind: str) -> ModuleType:
    """Import an optional library that files of this `kind` need."""
    package = module.partition(".")[0]
    try:
        importlib.import_module(package)
        return importlib.import_module(module)
    except (ImportError, OSError) as error:  # an OSError if its compiled part does not load
        raise ImportError(
            f"reading {kind} files needs {package}. Install it with `pip install {package}`, or "
            'with `pip install ".[io]"` in a checkout of sklearn-csc.',
            name=package,
        ) from error


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Report whatever a library raises as a damaged file; they raise all kinds of exception."""
    try:
        yield
    except (MemoryError, LimitError):
        raise
    except Exception as error:
        raise ValueError(
            f"cannot read this {kind} file: it is damaged, truncated or of an unsupported kind "
            f"({str(error)[:200] or type(error).__name__}). Copy or export it again."
        ) from error


def guarded(
    kind: str, blocks: Callable[[], Iterable[np.ndarray]]
) -> Callable[[], Iterator[np.ndarray]]:
    """Extend `parsing` to blocks that a library reads later, when they are asked for."""

    def read() -> Iterator[np.ndarray]:
        with parsing(kind):
            yield from blocks()

    return read


def truncated(kind: str, evidence: str) -> ValueError:
    """Make the error for a file that ends too soon."""
    return ValueError(f"this {kind} file is truncated: {evidence}. Copy or export it again.")
