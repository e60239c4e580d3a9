"""Checks on what `diagnose` and `FaultSignature` are asked to do."""

import math
from collections.abc import Sequence
from typing import Any

from .._envelope import HIGHEST_FAULT
from .._validation import SignalTooShortError, check_fraction, check_positive
from ..machine import Fault

MAX_TOLERANCE = 0.2
_FEWEST_PERIODS = 4  # of the fastest fault, for any analysis at all
_FEWEST_SAMPLES = 128


def check_options(fs: Any, tolerance: Any, impulse_limit: Any) -> None:
    """Refuse a sampling rate, a slip or a limit that is no such thing."""
    check_positive("fs", fs)
    check_fraction("tolerance", tolerance, MAX_TOLERANCE)
    if impulse_limit is not None:
        check_positive("impulse_limit", impulse_limit)


def check_record(n_times: int, fs: float, faults: Sequence[Fault]) -> None:
    """Refuse a record that cannot show the fastest of `faults`."""
    fastest = max(faults, key=lambda fault: fault.frequency)
    if fastest.frequency > HIGHEST_FAULT * fs:
        raise ValueError(
            f"The {fastest.name!r} frequency, {fastest.frequency:g} Hz, is above the limit of "
            f"fs/8 = {HIGHEST_FAULT * fs:g} Hz: its impacts cannot be told apart. Check "
            "that speeds are in Hz, not rpm, or record at a higher rate."
        )
    needed = max(math.ceil(_FEWEST_PERIODS * fs / fastest.frequency), _FEWEST_SAMPLES)
    if n_times < needed:
        raise SignalTooShortError(
            f"A record of {n_times} samples is too short to diagnose: {fastest.name!r} at "
            f"{fastest.frequency:.4g} Hz needs at least {needed}. Record "
            f"{100 / fastest.frequency:.2g} s or more.",
            needed,
        )
