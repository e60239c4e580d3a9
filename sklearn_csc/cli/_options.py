"""From parsed flags to what the library takes. Mistakes are refused here, before any work."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._validation import check_fraction, check_within
from ..detection import MAX_TOLERANCE
from ..machine import Bearing, Machine
from ..monitoring import Acquisition, Parts


def acquisition_from(arguments: Namespace) -> Acquisition:
    """How to read each file, and its speed."""
    if arguments.pulses_per_rev and arguments.tacho is None:
        raise ValueError("--pulses-per-rev describes a tachometer. Name its channel with --tacho.")
    may_vary_by_row = getattr(arguments, "manifest", None)
    if arguments.track_speed and not (isinstance(arguments.rpm, tuple) or may_vary_by_row):
        raise ValueError("--track-speed needs the range of the speed. Add --rpm LOW:HIGH.")
    if arguments.ignore_time_base and not (arguments.fs or may_vary_by_row):
        raise ValueError("--ignore-time-base leaves no sampling rate. Add --fs.")
    return Acquisition(
        channel=arguments.channel,
        fs=arguments.fs,
        ignore_time_base=arguments.ignore_time_base,
        skip_rows=arguments.skip_rows,
        delimiter=arguments.delimiter,
        rpm=arguments.rpm,
        track_speed=arguments.track_speed,
        tacho=arguments.tacho,
        pulses_per_rev=arguments.pulses_per_rev or 1,
        rpm_channel=arguments.rpm_channel,
    )


def analysis_from(arguments: Namespace) -> dict[str, Any]:
    """Options of `diagnose`."""
    options = {
        "estimator": arguments.estimator,
        "speed_tolerance": check_fraction(
            "--speed-tolerance", arguments.speed_tolerance, MAX_TOLERANCE
        ),
    }
    if "tolerance" in arguments:
        options["tolerance"] = check_fraction("--tolerance", arguments.tolerance, MAX_TOLERANCE)
        options["threshold_scale"] = check_within("--threshold-scale", arguments.threshold_scale)
    return options


def parts_from(arguments: Namespace) -> Parts:
    """The faults to look for. Those of a lone bearing without a name are plain "outer", ..."""
    machine = arguments.machine and Machine.from_toml(existing(arguments.machine))
    given = [_named(text, Bearing.from_name) for text in dict.fromkeys(arguments.bearing)]
    given += [_named(text, _from_geometry) for text in dict.fromkeys(arguments.geometry)]
    alone = len(given) == 1 and not machine
    bearings = {name or ("" if alone else text): bearing for name, text, bearing in given}
    if len(bearings) < len(given):
        raise ValueError("Two bearings have one name. Give each its own, as in --bearing fan=6203.")
    return Parts(machine, bearings, arguments.order, arguments.fault)


def existing(path: Path) -> Path:
    """`path`, which the run cannot do without."""
    if not path.exists() or path.is_dir():
        raise ValueError(f"{path}: no such file. Check the name and the folder.")
    return path


def _named(text: str, build: Callable[[str], Bearing]) -> tuple[str, str, Bearing]:
    name, _, description = text.rpartition("=")
    return name.strip(), description.strip(), build(description)


def _from_geometry(text: str) -> Bearing:
    try:
        count, element, pitch, *rest = text.split(",")
        (angle,) = rest or ["0"]
        geometry = int(count), float(element), float(pitch), float(angle)
    except ValueError:
        message = f"--geometry {text} is not N,D,PITCH[,ANGLE]. Write it as in 9,7.94,39.04."
        raise ValueError(message) from None
    return Bearing(*geometry)
