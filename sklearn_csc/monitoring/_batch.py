"""Diagnosing many files, each against its own baseline. None can cost another its result."""

import statistics
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import __version__
from .._validation import is_number, warn
from ..detection import Diagnosis, diagnose, without_picture
from ..machine import Kinematics
from ._results import Basis, Result
from ._tasks import Task
from ._times import axis_in_path, without_dates
from ._workers import Crash, run_apart

_SAME_SPEED = 0.1  # the largest relative difference

_BLAME = "The analysis cannot run in this installation, whatever the recording."


@dataclass(frozen=True)
class HealthyResults:
    """Results of machines in health."""

    stored: list[Result]  # from earlier runs, perhaps of a whole plant
    recorded: list[Result]  # from the recordings that this run was given

    @property
    def usable(self) -> bool:
        return any(each.verdict for each in self.stored + self.recorded)

    def choose(self, record: Result, speed: Any) -> list[Diagnosis] | None:
        """Those of the record's point and channel; and of its axis and speed, if there are any."""
        of_point = self._of_point(record)
        if not of_point:
            warn(
                f"The baseline holds nothing of the point {record.place!r}, so the general "
                "thresholds apply. Add its healthy records, or name another point."
            )
            return None
        axis = axis_in_path(record.file)
        of_point = [b for b in of_point if axis and axis_in_path(b.file) == axis] or of_point
        usable = [b.diagnosis for b in _of_channel(of_point, record) if b.diagnosis and b.verdict]
        if not usable:
            raise ValueError("The baseline has no usable record of this channel. Add one.")
        return [each for each in usable if not _at_other_speed(each, speed)] or usable

    def _of_point(self, record: Result) -> list[Result]:
        stored, recorded = (
            [each for each in results if each.channel is not None and not each.lost]
            for results in (self.stored, self.recorded)
        )
        points = {each.point for each in stored + recorded}
        if record.point is not None and record.point in points:
            return [each for each in stored + recorded if each.point == record.point]
        if record.point is not None or len(points) > 1:
            stored = [each for each in stored if each.point is None]
            recorded = [each for each in recorded if each.point is None]
        return _of_path(stored, record) + recorded


def _of_path(stored: list[Result], record: Result) -> list[Result]:
    """Stored results may be of many machines, which only their files' dated paths tell apart."""
    by_pattern = defaultdict(list)
    for each in stored:
        if (pattern := without_dates(each.file)) != each.file:
            by_pattern[pattern].append(each)
    if here := by_pattern.get(without_dates(record.file)):
        return here
    if len(by_pattern) > 1:
        warn(
            f"The baseline pools recordings from {len(by_pattern)} places, such as "
            f"{' and '.join(list(by_pattern)[:2])}. If those are different machines, name each "
            "one's point."
        )
    return stored


def _of_channel(results: list[Result], record: Result) -> list[Result]:
    if named := [each for each in results if each.channel == record.channel]:
        return named
    placed = [each for each in results if each.position == record.position]
    if placed:
        warn(
            f"The baseline has no channel of this name; {placed[0].channel!r}, in the same "
            "position, stands in for it."
        )
    return placed


def _at_other_speed(healthy: Diagnosis, speed: Any) -> bool:
    then = healthy.shaft_frequency
    return is_number(speed) and then is not None and abs(then / speed - 1) > _SAME_SPEED


class SetupError(RuntimeError):
    """No recording is at fault, and none could be diagnosed."""

    def __str__(self) -> str:
        return f"{_BLAME} {self.args[0]}"


@dataclass(frozen=True)
class FileDiagnoser:
    """What holds for every file of a run. Call it with a task."""

    options: dict[str, Any]  # for `diagnose`
    baseline: HealthyResults | None = None
    keep_figures: bool = False

    def __call__(self, task: Task) -> list[Result]:
        if task.error:
            return [task.result(task.error)]
        try:
            with _collected_warnings(task.path) as caught:
                if task.path.is_dir():
                    raise ValueError("This folder holds no recordings.")
                recording, speed = task.acquisition.read(task.path)
        except Exception as error:
            return [task.result(_explain(error, task.path))]
        shared = replace(task.result(), warnings=tuple(caught))
        return [
            self._diagnose(replace(shared, channel=name, position=k), x, recording.fs, speed, task)
            for k, (name, x) in enumerate(zip(recording.channels, recording.data, strict=True))
        ]

    def _diagnose(
        self, result: Result, x: NDArray[np.float64], fs: float, speed: Any, task: Task
    ) -> Result:
        try:
            with _collected_warnings(task.path) as caught:
                faults: Any = task.parts.fault_frequencies(task.acquisition)
                healthy = self.baseline.choose(result, speed) if self.baseline else None
                options: dict[str, Any] = {"steady": task.acquisition.steady, **self.options}
                diagnosis = diagnose(
                    x, fs, faults, shaft_frequency=speed, baseline=healthy, **options
                )
        except Exception as error:
            self.check_setup()
            return replace(result, error=_explain(error, task.path))
        levels = [each.rms for each in healthy or () if each.rms]
        rpm, channel = task.acquisition.rpm, task.acquisition.speed_channel
        in_orders = faults.faults if isinstance(faults, Kinematics) else ()
        basis = Basis(
            version=__version__,
            orders={fault.name: fault.frequency for fault in in_orders},
            given_rpm=None if channel else list(rpm) if isinstance(rpm, tuple) else rpm,
            speed_channel=channel,
            estimator=self.options["estimator"],
            threshold_scale=self.options["threshold_scale"],
            n_baseline=len(healthy or ()),
        )
        return replace(
            result,
            basis=basis,
            diagnosis=diagnosis if self.keep_figures else without_picture(diagnosis),
            baseline_rms=statistics.median(levels) if levels else None,
            warnings=(*result.warnings, *caught),
        )

    def check_setup(self) -> None:
        """Raise a SetupError if even plain noise cannot be diagnosed."""
        noise = np.random.default_rng(0).normal(size=8192)
        try:
            with warnings.catch_warnings(action="ignore"):
                diagnose(noise, 16_384, {"outer": 300}, estimator=self.options["estimator"])
        except Exception as error:
            raise SetupError(f"{type(error).__name__}: {error}") from error


@contextmanager
def _collected_warnings(path: Path) -> Iterator[list[str]]:
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield messages
    messages += dict.fromkeys(str(each.message).removeprefix(f"{path}: ") for each in caught)


def _explain(error: Exception, path: Path) -> str:
    text = (getattr(error, "strerror", None) or str(error)).removeprefix(f"{path}: ")
    if isinstance(error, MemoryError) and not isinstance(error, ValueError):  # a reader's says more
        return f"Memory ran out. Choose fewer channels, or use fewer jobs. {text}".strip()
    if isinstance(error, ValueError | ImportError | OSError) and text:
        return text
    return f"The program failed here, which need not be the file's fault: {error!r}"


def diagnose_all(
    tasks: list[Task],
    options: dict[str, Any],
    n_workers: int,
    *,
    baseline: HealthyResults | None = None,
    keep_figures: bool = False,
) -> Iterator[list[Result]]:
    """Each file's results, in order. The workers share the files, or the work on a lone one."""
    alone = len(tasks) == 1
    diagnoser = FileDiagnoser(
        options | {"n_jobs": n_workers if alone else 1}, baseline, keep_figures
    )
    if alone:
        yield diagnoser(tasks[0])
        return
    for answer, task in zip(run_apart(diagnoser, tasks, n_workers), tasks, strict=True):
        yield _after_crash(answer, task, diagnoser) if isinstance(answer, Crash) else answer


def _after_crash(crash: Crash, task: Task, diagnoser: FileDiagnoser) -> list[Result]:
    (trial,) = run_apart(FileDiagnoser.check_setup, [diagnoser], 1)
    if isinstance(trial, Crash):
        raise SetupError(f"A process that tried it on plain noise died ({trial.cause}).")
    return [
        task.result(
            f"The process that worked on this file died ({crash.cause}). The file may be damaged, "
            "or too large for memory."
        )
    ]
