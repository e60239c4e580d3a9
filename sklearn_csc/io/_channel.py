"""The form in which every reader hands over what it found."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ._rate import Rate


def _sample_number(index: int) -> str:
    return f"sample {index}"


@dataclass(eq=False)
class Channel:
    """One series of values in a file: a signal, or the time axis of others.

    Faults are recorded rather than raised, so that a broken channel does not keep the user from
    reading a sound one.
    """

    name: str  # empty if the file gives none
    values: np.ndarray
    scope: tuple[str, ...] = ()  # the structs or group it lies in
    unit: str = ""  # if the file gives it apart from the name
    rates: list[Rate] = field(default_factory=list)  # what the file's headers state
    axes: list["Channel"] = field(default_factory=list)  # its time and index columns
    aliases: list[str] = field(default_factory=list)  # other names that select it
    locate: Callable[[int], str] = _sample_number  # where the user finds a value
    fault: str = ""  # completes "channel 'name' ..."
    notes: list[str] = field(default_factory=list)  # warnings for whoever reads it

    def first_fault(self) -> str:
        """Say why the values cannot be used, or nothing if they can."""
        if self.fault:
            return self.fault
        if len(self.values) == 0:
            return "has no samples"
        finite = np.isfinite(self.values)
        if finite.all():
            return ""
        index = int(finite.argmin())
        return f"has {self.values[index]} at {self.locate(index)}, where a finite number must be"
