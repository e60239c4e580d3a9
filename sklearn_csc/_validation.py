"""Checks on users' numbers and signals, shared by every layer."""

import math
import numbers
import re
import sys
import traceback
import warnings
from itertools import takewhile
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Work on batches goes in blocks of about this many samples, so a memory map is never copied whole.
BLOCK_SAMPLES = 2**20


class SignalTooShortError(ValueError):
    """The signal is shorter than the analysis needs, which is `needed` samples."""

    def __init__(self, message: str, needed: int = 0) -> None:
        super().__init__(message)
        self.needed = needed


def warn(message: str) -> None:
    """Issue a ``UserWarning`` that points at the first caller outside this package.

    scikit-learn resets Python's record of the warnings shown at every fit, so a search would repeat
    each one many times. Within one call to scikit-learn, a message is therefore issued only once,
    whichever rows of a fold it names.
    """
    package = str(Path(__file__).parent)
    stack = [frame for frame, _ in traceback.walk_stack(sys._getframe())]
    issued, gist = _issued_so_far(stack), re.sub(r"\brow [\d, ]+(and \d+ more)?", "", message)
    if gist not in issued:
        inside = list(takewhile(lambda frame: frame.f_code.co_filename.startswith(package), stack))
        warnings.warn(message, UserWarning, stacklevel=len(inside) + 1)
        issued.add(gist)


def _issued_so_far(stack: list[FrameType]) -> set[str]:
    """The messages of the outermost call to scikit-learn. They are kept in its frame."""
    for frame in reversed(stack):
        module = frame.f_globals.get("__name__", "")
        if module.startswith("sklearn."):
            # A worker of a parallel search cannot see that call, so it keeps a record of its own.
            keeper = stack[-1] if module == "sklearn.utils.parallel" else frame
            return keeper.f_locals.setdefault("_sklearn_csc_warnings", set())
    return set()


def is_number(value: Any) -> bool:
    """Whether `value` is one finite real number."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)


def check_positive(name: str, value: Any) -> float:
    """Return `value` as a float, if it is a finite number above zero."""
    if not is_number(value) or value <= 0:
        raise ValueError(f"{name}={value!r} is not valid. Pass a finite number above 0.")
    return float(value)


def check_within(name: str, value: Any, most: float = math.inf) -> float:
    """Return `value` as a float, if it is a finite number from 0 to `most`."""
    if not is_number(value) or not 0 <= value <= most:
        span = "of at least 0" if math.isinf(most) else f"from 0 to {most:g}"
        raise ValueError(f"{name}={value!r} is not valid. Pass a finite number {span}.")
    return float(value)


def check_fraction(name: str, value: Any, below: float, *, zero: bool = True) -> float:
    """Return `value` as a float, if it lies in [0, below), or (0, below) without `zero`."""
    if not is_number(value) or not 0 <= value < below or (value == 0 and not zero):
        interval = f"{'[' if zero else '('}0, {below:g})"
        raise ValueError(f"{name}={value!r} is outside {interval}. Pass a fraction in that range.")
    return float(value)


def check_count(name: str, value: Any, minimum: int = 1) -> int:
    """Return `value` as an int, if it is a whole number of at least `minimum`."""
    if not isinstance(value, numbers.Integral) or isinstance(value, bool) or int(value) < minimum:
        raise ValueError(f"{name}={value!r} is not valid. Pass an integer of at least {minimum}.")
    return int(value)


def check_choice(name: str, value: Any, choices: tuple[str, ...]) -> str:
    """Return `value`, if it is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"Unknown {name}={value!r}. Use one of {', '.join(map(repr, choices))}.")
    return value


def check_interval(name: str, value: Any, fs: float | None = None) -> tuple[float, float]:
    """Return `value` as a (low, high) pair in Hz, no higher than Nyquist if `fs` is given."""
    if np.shape(value) != (2,) or not all(is_number(edge) for edge in value):
        raise ValueError(f"{name}={value!r} is not valid. Pass a pair (low, high) in Hz.")
    low, high = map(float, value)
    if not 0 <= low <= high:
        raise ValueError(
            f"{name}=({low:g}, {high:g}) is empty or negative. Pass (low, high) in Hz with "
            "0 <= low <= high."
        )
    if fs is not None and high > fs / 2 * (1 + 1e-12):
        raise ValueError(
            f"{name}=({low:g}, {high:g}) reaches above the Nyquist frequency, {fs / 2:g} Hz. "
            f"Lower its upper edge, or check fs={fs:g}."
        )
    return low, high


def check_real(name: str, samples: Any) -> None:
    """Refuse complex samples and masked gaps, which a cast to float would drop unseen."""
    dtypes = getattr(samples, "dtypes", None)
    dtypes = list(dtypes) if np.iterable(dtypes) else [getattr(samples, "dtype", None)]
    if any(getattr(dtype, "kind", "") == "c" for dtype in dtypes):
        raise ValueError(
            f"Complex data not supported: {name} holds complex samples. Pass the real signal, "
            f"for example {name}.real."
        )
    if np.ma.isMaskedArray(samples) and np.ma.is_masked(samples):
        raise ValueError(f"{name} has masked samples. Fill the gaps, or cut them out.")


def check_finite(name: str, samples: NDArray[Any]) -> None:
    """Refuse NaN and infinity, and say where the first one is."""
    if samples.dtype.kind != "f":
        return
    step = max(1, BLOCK_SAMPLES // max(1, math.prod(samples.shape[1:])))
    for start in range(0, len(samples), step):
        finite = np.isfinite(samples[start : start + step])
        if finite.all():
            continue
        first, *rest = np.unravel_index(finite.argmin(), finite.shape)
        index = (start + first, *rest)
        axes = (("sample",), ("row", "sample"), ("row", "channel", "sample"))[samples.ndim - 1]
        place = ", ".join(f"{axis} {i}" for axis, i in zip(axes, index, strict=True))
        raise ValueError(
            f"{name} contains {'NaN' if np.isnan(samples[index]) else 'infinity'} at {place}. "
            "Samples must be finite: interpolate over the gap, or leave that part out."
        )


def check_signal(x: Any, name: str = "x") -> NDArray[Any]:
    """Return one real, finite signal as a 1-D array, without copying it where possible."""
    check_real(name, x)
    signal = np.asarray(x)
    check_real(name, signal)
    if signal.ndim == 2 and 1 in signal.shape:
        signal = signal.reshape(-1)
    if signal.ndim != 1:
        raise ValueError(
            f"{name} has shape {signal.shape}, but must be one signal, of shape (n_times,). "
            f"Pass one channel at a time, such as {name}[0]."
        )
    if signal.dtype.kind not in "biuf":
        try:
            signal = signal.astype(np.float64)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{name} must hold numbers, not {signal.dtype}: {error}") from None
    check_finite(name, signal)
    return signal
