"""What is asked of each file: how to read it, where its speed comes from, and what to look for."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._validation import check_choice, warn
from ..io import Recording, read_series, read_without
from ..machine import Bearing, Kinematics, Machine, Shaft, describe_machine
from ..speed import Speed
from ._results import Result, composed
from ._times import time_in_path

# In a folder, these are documents that lie beside recordings.
_NOT_RECORDINGS = {
    *(".html", ".ini", ".jpg", ".json", ".jsonl", ".md", ".pdf", ".png", ".tdms_index", ".toml")
}


@dataclass(frozen=True)
class Acquisition:
    """How a file is read, and where its speed comes from."""

    channel: list[str] | None = None
    fs: float | None = None
    ignore_time_base: bool = False
    skip_rows: int | None = None
    delimiter: str | None = None
    rpm: float | tuple[float, float] | None = None
    track_speed: bool = False  # within a range of rpm
    tacho: str | None = None
    pulses_per_rev: float = 1
    rpm_channel: str | None = None

    @property
    def speed_channel(self) -> str | None:
        return self.rpm_channel if self.tacho is None else self.tacho

    @property
    def stated_speed(self) -> float | tuple[float, float] | None:
        """In Hz. None if the speed is unknown, or is to be measured."""
        if self.rpm is None or self.speed_channel is not None:
            return None
        return (
            (self.rpm[0] / 60, self.rpm[1] / 60) if isinstance(self.rpm, tuple) else self.rpm / 60
        )

    @property
    def steady(self) -> bool:
        """As `diagnose` takes it."""
        return not (self.track_speed and isinstance(self.stated_speed, tuple))

    def read(self, path: Path) -> tuple[Recording, float | tuple[float, float] | Speed | None]:
        """The channels to diagnose, and what `diagnose` takes as its shaft frequency."""
        layout: dict[str, Any] = {
            "fs": self.fs,
            "ignore_time_base": self.ignore_time_base,
            "skip_rows": self.skip_rows,
            "delimiter": self.delimiter,
        }
        if self.speed_channel is None:
            return read_without(path, (), channel=self.channel, **layout), self.stated_speed
        name, values, rate = read_series(path, self.speed_channel, **layout)
        recording = read_without(path, (name,), channel=self.channel, **layout)
        try:
            return recording, self._measure(values, rate, recording)
        except ValueError as error:
            raise ValueError(f"{path}: channel {name!r} gives no speed. {error}") from None

    def _measure(
        self, values: NDArray[np.float64], rate: float | None, recording: Recording
    ) -> float | Speed:
        if self.tacho is None:
            if np.ptp(values) == 0 and values[0]:  # a setting, which may be off as --rpm may
                return abs(float(values[0])) / 60
            return Speed.from_rpm(values, _rate_beside(recording, len(values), rate))
        # A waveform falls about as often as it rises. Times never do.
        if np.all(np.diff(values) >= 0) and np.median(np.diff(values)) > 0:
            return Speed.from_pulses(values, pulses_per_revolution=self.pulses_per_rev)
        rate = _rate_beside(recording, len(values), rate)
        return Speed.from_tachometer(values, rate, pulses_per_revolution=self.pulses_per_rev)


def _rate_beside(recording: Recording, n_values: int, stated: float | None) -> float:
    """The rate of a channel that was recorded beside the vibration."""
    n_samples = recording.data.shape[1]
    if n_values == n_samples:
        return recording.fs
    # A file's one rate is the vibration's: it says nothing of an array of another length.
    if stated is not None and (stated != recording.fs or abs(n_values / n_samples - 1) < 0.01):
        return stated
    rate = recording.fs * n_values / n_samples
    warn(
        f"The speed's channel has no rate of its own. Its {n_values} values are taken to span the "
        f"record, at {rate:.4g} a second."
    )
    return rate


@dataclass(frozen=True)
class Parts:
    """The parts whose faults are looked for. With none, a diagnosis lists the rhythms it finds.

    `bearings` are on the first shaft. One that is named "" has the faults "outer", "inner", ...
    """

    machine: Machine | None = None
    bearings: dict[str, Bearing] = field(default_factory=dict)
    orders: list[tuple[str, float]] = field(default_factory=list)
    hertz: list[tuple[str, float]] = field(default_factory=list)

    def __post_init__(self) -> None:
        loose = [name for name, _ in self.orders + self.hertz]
        if "healthy" not in loose:
            loose += [f.name for f in self.in_orders.faults][len(dict(self.orders)) :]
        if clashes := [name for name, n in Counter([*loose, "healthy"]).items() if n > 1]:
            raise ValueError(
                f"The name {clashes[0]!r} is taken. Give each fault its own name, not 'healthy'."
            )

    @cached_property
    def in_orders(self) -> Kinematics:
        """All but the frequencies in Hz, at a speed of 1."""
        named = {name: bearing for name, bearing in self.bearings.items() if name}
        given = (
            dict(self.orders) or None,
            self.bearings.get(""),
            self.machine,
            Shaft(bearings=named),
        )
        each = [describe_machine(part, 1.0, "--order") for part in given]
        return replace(each[2], faults=tuple(fault for part in each for fault in part.faults))

    def fault_frequencies(self, acquisition: Acquisition) -> Kinematics | dict[str, float] | None:
        """What `diagnose` takes under this name: frequencies in Hz, or a machine in orders."""
        self.check(acquisition)
        if not (self.machine or self.in_orders.faults):
            return dict(self.hertz) or None
        speed, machine = acquisition.stated_speed, self.in_orders
        if not (self.hertz and isinstance(speed, float)):
            return machine
        added = describe_machine(dict(self.hertz), speed, "--fault").at_speed(1 / speed)
        return replace(machine, faults=machine.faults + added.faults)

    def check(self, acquisition: Acquisition) -> None:
        """Refuse a way of giving the speed that does not suit these parts."""
        speed, measured = acquisition.stated_speed, acquisition.speed_channel is not None
        if (self.machine or self.in_orders.faults) and speed is None and not measured:
            raise ValueError(
                "The bearing's fault frequencies depend on the shaft speed. Add --rpm, --tacho or "
                "--rpm-channel."
            )
        if self.hertz and (isinstance(speed, tuple) or measured):
            raise ValueError(
                "--fault gives a frequency in Hz, which holds at one known speed only. Give it as "
                "a multiple of the shaft's speed, with --order."
            )

    def for_estimators(self, name: str | None) -> Bearing | Machine | dict[str, float] | None:
        """What a row holds as its ``"bearing"``. Of a machine, the bearing of this `name`."""
        if self.machine is None:
            orders = {fault.name: fault.frequency for fault in self.in_orders.faults}
            return self.bearings.get("") or orders or None
        mounted = {
            each: bearing if shaft.ratio == 1 else bearing.fault_frequencies(shaft.ratio)
            for shaft in self.machine.shafts
            for each, bearing in shaft.bearings.items()
        }
        if len(mounted) == 1:
            return mounted.popitem()[1]
        if name is None:
            return self.machine
        return mounted[check_choice("bearing", name, tuple(mounted))]


@dataclass(frozen=True)
class Task:
    """A file, how to read it, what to look for, and where and when it was recorded."""

    path: Path
    acquisition: Acquisition = field(default_factory=Acquisition)
    parts: Parts = field(default_factory=Parts)
    point: str | None = None
    time: datetime | None = None
    origin: str = ""  # its manifest and its row there
    error: str | None = None  # what is wrong with that row
    label: str = ""
    bearing: str | None = None  # which of a machine's bearings the label speaks of

    def result(self, error: str | None = None) -> Result:
        """The fields that the results of all its channels share."""
        file = str(self.path)
        return Result(
            file, point=composed(self.point), time=self.time or time_in_path(file), error=error
        )


def expand(paths: Iterable[Path], outputs: Iterable[Path] = ()) -> list[Path]:
    """Replace each folder by the files below it, in natural order: 2 comes before 10."""
    files, skipped = [], {path.resolve() for path in outputs}
    for path in paths:
        inside = [
            file
            for file in (path.rglob("*") if path.is_dir() else ())
            if not file.is_dir()
            and not any(part.startswith(".") for part in file.relative_to(path).parts)
            and file.suffix.lower() not in _NOT_RECORDINGS
            and not (file.resolve() in skipped and _is_our_table(file))
        ]
        # An empty folder stays in the list, to be reported like any path that cannot be read.
        files += sorted(inside, key=_natural_key) or [path]
    return list(dict.fromkeys(files))


def _is_our_table(path: Path) -> bool:
    with path.open("rb") as file:
        return file.readline(100).startswith(b"file,channel,verdict,")


def _natural_key(path: Path) -> list[Any]:
    parts = re.split(r"(\d+)", str(path).lower())
    return [int(part) if k % 2 else part for k, part in enumerate(parts)]
