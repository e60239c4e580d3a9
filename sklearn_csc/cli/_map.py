"""The ``map`` command."""

import io
import statistics
import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from .._report import map_figure, render, rhythm_table
from .._validation import warn
from ..coherence import CoherenceMap, spectral_coherence
from ..detection import Diagnosis, diagnose, estimate_speed
from ..io import Recording
from ..speed import Speed
from ._options import acquisition_from, analysis_from
from ._output import DONE, Progress, check_output, printable, say, show, write_atomically

_ARCHIVE_VERSION = 1  # it rises only if a field changes its meaning
_HIGHEST = 500.0  # Hz: above the first harmonic of most bearings' faults
_ORDERS = (12.0, 40.0)  # the least and the most that a map in orders shows by default
_PAIRS_PER_FRAME = 32


def run_map(arguments: Namespace) -> int:
    """List each channel's rhythms, and save the channels' mean map."""
    acquisition, options = acquisition_from(arguments), analysis_from(arguments)
    outputs = _outputs(arguments.file, arguments.output)
    for path in outputs.values():
        check_output(path, [arguments.file])
    recording, speed = acquisition.read(arguments.file)

    with Progress("Computing the map"):
        if isinstance(speed, tuple):
            speed = estimate_speed(
                recording.data[0], recording.fs, speed, steady=acquisition.steady
            )
        diagnoses = _diagnose_each(recording, speed, options | {"n_jobs": arguments.jobs})
        if isinstance(speed, float) and diagnoses:
            speed = statistics.median(each.shaft_frequency or speed for each in diagnoses.values())
        coherence = _mean_map(recording, speed, arguments)

    channels = ", ".join(recording.channels)
    which = f"channel {channels}" if len(recording.channels) == 1 else f"mean of {channels}"
    show([f"{arguments.file} ({which})", *rhythm_table(diagnoses, coherence)])
    for suffix, path in outputs.items():
        if suffix == ".npz":
            content = _archive(coherence, recording, arguments.estimator)
        else:
            families = [r.order or r.frequency for d in diagnoses.values() for r in d.unexplained]
            course = speed if isinstance(speed, Speed) else None
            content = render(
                map_figure(coherence, printable(arguments.file.name), families, course)
            )
        write_atomically(path, content)
        say(f"Wrote {path}")
    return DONE


def _outputs(file: Path, output: Path | None) -> dict[str, Path]:
    if output is not None and output.suffix.lower() in (".png", ".npz"):
        return {output.suffix.lower(): output}
    name = f"{file.stem if file.suffix[1:].isalpha() else file.name}-map"
    stem = Path(name) if output is None else output / name if output.is_dir() else output
    return {suffix: Path(f"{stem}{suffix}") for suffix in (".npz", ".png")}


def _diagnose_each(
    recording: Recording, speed: float | Speed | None, options: dict[str, Any]
) -> dict[str, Diagnosis]:
    """By channel. A record that is too short for this can still have a map."""
    diagnoses = {}
    for name, x in zip(recording.channels, recording.data, strict=True):
        try:
            with warnings.catch_warnings(action="ignore"):
                diagnoses[name] = diagnose(x, recording.fs, shaft_frequency=speed, **options)
        except ValueError as error:
            warn(f"channel {name}: no rhythms are listed. {error}")
            continue
        for remark in _remarks(diagnoses[name]):
            warn(f"channel {name}: {remark}")
    return diagnoses


def _remarks(diagnosis: Diagnosis) -> list[str]:
    """That a rhythm is unexplained is no news here, and the map itself tells of a dead sensor."""
    said = ("unexplained", "dead")
    reasons = zip(diagnosis.to_dict()["causes"], diagnosis.reasons, strict=True)
    return [reason for cause, reason in reasons if cause not in said] + diagnosis.notes


def _mean_map(
    recording: Recording, speed: float | Speed | None, arguments: Namespace
) -> CoherenceMap:
    total: np.ndarray | float = 0.0
    for x in recording.data:
        coherence = spectral_coherence(
            x,
            recording.fs,
            estimator=arguments.estimator,
            pairs_per_frame=_PAIRS_PER_FRAME,
            nperseg=arguments.nperseg,
            cyclic_range=arguments.cyclic_range or _default_range(recording, speed),
            cyclic_unit="hz" if speed is None else "order",
            shaft_frequency=speed,
            n_jobs=arguments.jobs,
        )
        total = total + coherence.values
    coherence.values[:] = total / len(recording.data)
    return coherence


def _default_range(recording: Recording, speed: float | Speed | None) -> tuple[float, float]:
    duration = recording.data.shape[1] / recording.fs
    if speed is None:
        highest = min(_HIGHEST, recording.fs / 16)
        return min(2 / duration, highest), highest
    if isinstance(speed, Speed):
        speed.running(duration)  # it refuses a speed that does not cover the record
        top = float(speed.frequency(np.linspace(0, duration, 1000)).max())
        turns = float(speed.turns(duration))
    else:
        top, turns = speed, speed * duration
    highest = min(float(np.clip(_HIGHEST / top, *_ORDERS)), recording.fs / 8 / top)
    return min(2 / turns, highest), highest


def _archive(coherence: CoherenceMap, recording: Recording, estimator: str) -> bytes:
    buffer = io.BytesIO()
    np.savez(
        buffer,
        format_version=_ARCHIVE_VERSION,
        values=coherence.values,
        frequencies=coherence.frequencies,
        cyclic_frequencies=coherence.cyclic_frequencies,
        cyclic_unit=coherence.cyclic_unit,
        fs=recording.fs,
        channels=np.array(recording.channels),
        estimator=estimator,
    )
    return buffer.getvalue()
