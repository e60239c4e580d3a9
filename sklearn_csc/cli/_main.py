"""Parsing the command line, running a command, and ending it cleanly whatever happens."""

import argparse
import gc
import importlib
import io
import math
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .. import __version__
from ._messages import in_command_terms
from ._output import FAILED, INTERRUPTED, PIPE_CLOSED, USAGE, say

_MODULES = {"diagnose": "._diagnose", "report": "._diagnose", "map": "._map", "demo": "._demo"}

_ESTIMATORS = ("rank_envelope", "sample", "trimmed", "kendall", "spearman", "ncv")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    arguments = _make_parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names the terminal cannot encode
    previous_hook, sys.unraisablehook = sys.unraisablehook, _exit_on_lost_interrupt
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: say(
                f"warning: {in_command_terms(str(message))}"
            )
            status = _load(arguments.command, whole_process=argv is None)(arguments)
        sys.stdout.flush()
        return int(status)
    except KeyboardInterrupt:
        say("Interrupted.")
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the last flush fails
        return PIPE_CLOSED
    except (ValueError, ImportError) as error:
        say(f"error: {in_command_terms(str(error))}")
        return USAGE
    except (OSError, MemoryError, RuntimeError) as error:
        say(f"error: {str(error) or 'out of memory'}")
        return FAILED
    finally:
        sys.unraisablehook = previous_hook


def _load(command: str, *, whole_process: bool) -> Any:
    """Import a command. Imports leave no garbage, and looking for it there slows a short run."""
    if whole_process:
        gc.disable()
    module = importlib.import_module(_MODULES[command], __package__)
    if whole_process:
        gc.freeze()
        gc.enable()
    return getattr(module, f"run_{command}")


def _exit_on_lost_interrupt(event: Any) -> None:
    """Ctrl-C can land in a callback of the compiler, where Python would print it and carry on."""
    if not isinstance(event.exc_value, KeyboardInterrupt):
        sys.__unraisablehook__(event)
        return
    say("Interrupted.")
    sys.stdout.flush()
    os._exit(INTERRUPTED)


def _make_parser() -> argparse.ArgumentParser:
    """The parser for all commands. Abbreviations are off, so that a new flag breaks no script."""
    parser = argparse.ArgumentParser(
        prog="sklearn-csc",
        description="Find bearing faults in vibration recordings, also under random impacts.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"sklearn-csc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary, add_arguments in (
        ("diagnose", "say of each recording: healthy, fault or inconclusive", _add_diagnose),
        ("report", "make a page of each point's status from stored results", _add_report),
        ("map", "save a coherence map, and list the rhythms in it", _add_map),
        ("demo", "compare classical and robust results on a simulated fault", _add_demo),
    ):
        description = f"{summary[0].upper()}{summary[1:]}."
        command = commands.add_parser(
            name, help=summary, description=description, allow_abbrev=False
        )
        command.register("action", None, Last)
        add_arguments(command)
    return parser


def _add_diagnose(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Example: sklearn-csc diagnose pump.wav --rpm 1797 --bearing 6205. Exit status: 0 if every "
        "file was diagnosed, whatever was found; 1 if any was not; 2 for wrong options."
    )
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help="recordings or folders")
    parser.add_argument(
        "--manifest",
        action="append",
        type=Path,
        metavar="CSV",
        help="in place of files, a table with the column file, and perhaps fs, channel, rpm, "
        "tacho, machine, bearing, point and time",
    )
    parser.add_argument("--point", metavar="NAME", help="the measuring point of these files")
    parser.add_argument(
        "--baseline",
        nargs="+",
        action="extend",
        type=Path,
        metavar="FILE",
        help="healthy recordings, or their stored results: a fault is then a rise over them",
    )
    _add_machine(parser)
    _add_speed(parser)
    _add_reading(parser)
    analysis = _add_analysis(parser)
    analysis.add_argument(
        "--tolerance",
        type=float,
        default=0.02,
        metavar="FRACTION",
        help="how far slip may move a fault's frequency (default: %(default)s)",
    )
    analysis.add_argument(
        "--threshold-scale",
        type=float,
        default=1.0,
        metavar="FACTOR",
        help="multiplies every threshold; 0 leaves only the test against noise (default: 1)",
    )
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print one object per file and channel")
    output.add_argument("--csv", type=Path, metavar="PATH", help="write one row per finding")
    output.add_argument("--report", type=Path, metavar="PATH", help="write one HTML page")
    _add_exit_status(output)


def _add_report(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "results", nargs="+", type=Path, metavar="RESULTS", help="files of `diagnose --json` lines"
    )
    _add_output(parser, "where to save the page", "sklearn-csc-report.html")
    _add_exit_status(parser)


def _add_map(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Given a speed, the map is in orders: events per turn of the shaft."
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording")
    _add_output(parser, "a .png or .npz file, or a name for both (default: FILE's name + -map)")
    _add_speed(parser)
    _add_reading(parser)
    analysis = _add_analysis(parser)
    analysis.add_argument(
        "--cyclic-range",
        nargs=2,
        type=float,
        metavar=("LOW", "HIGH"),
        help="in Hz, or given a speed in orders (default: to 500 Hz, or 12 to 40 orders)",
    )
    analysis.add_argument("--nperseg", type=int, help="window length (default: from the range)")


def _add_demo(parser: argparse.ArgumentParser) -> None:
    _add_output(parser, "where to save the figure", "sklearn-csc-demo.png")


def _add_machine(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "what to look for",
        "These add up, and all but --machine repeat. With none, the rhythms found are listed.",
    )
    group.add_argument(
        "--machine",
        action=Once,
        type=Path,
        metavar="TOML",
        help="a file of shafts, bearings and teeth",
    )
    for flag, kind, metavar, meaning in (
        ("--bearing", str, "[NAME=]TYPE", "6205, 6203 (both SKF's) or MFPT"),
        (
            "--geometry",
            str,
            "[NAME=]N,D,PITCH[,ANGLE]",
            "number of elements, their diameter, pitch diameter, contact angle in degrees",
        ),
        ("--order", named_number, "NAME=ORDER", "impacts per turn, such as outer=3.585"),
        ("--fault", named_number, "NAME=HZ", "impacts per second, such as outer=107.4"),
    ):
        group.add_argument(
            flag, type=kind, action="append", default=[], metavar=metavar, help=meaning
        )


def _add_speed(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the shaft's speed")
    source = group.add_mutually_exclusive_group()
    source.add_argument(
        "--rpm",
        type=number_or_range,
        help="in revolutions per minute; or LOW:HIGH, to have it found in that range",
    )
    source.add_argument(
        "--tacho", metavar="CHANNEL", help="a tachometer's waveform, or its pulse times in seconds"
    )
    source.add_argument("--rpm-channel", metavar="CHANNEL", help="a log of the speed in rpm")
    group.add_argument(
        "--pulses-per-rev", type=positive, metavar="N", help="of --tacho (default: 1)"
    )
    group.add_argument(
        "--speed-tolerance",
        type=float,
        default=0.05,
        metavar="FRACTION",
        help="how far a single --rpm may be off (default: %(default)s)",
    )
    group.add_argument(
        "--track-speed",
        action="store_true",
        help="follow a changing speed within --rpm LOW:HIGH from the vibration (experimental)",
    )


def _add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading")
    group.add_argument(
        "--channel",
        action="append",
        help="a name, a pattern such as '*DE_time', or a position from 0; repeats (default: all)",
    )
    group.add_argument("--fs", type=positive, help="sampling rate in Hz, if not in the file")
    group.add_argument(
        "--ignore-time-base", action="store_true", help="use --fs whatever the file says"
    )
    group.add_argument(
        "--skip-rows", type=count, metavar="N", help="pass over a table's first N rows"
    )
    group.add_argument("--delimiter", help="between a table's columns: ';', tab, space, ...")


def _add_analysis(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("analysis")
    group.add_argument(
        "--estimator",
        choices=_ESTIMATORS,
        default=_ESTIMATORS[0],
        help="kendall samples 32 pairs per frame (default: %(default)s)",
    )
    group.add_argument("--jobs", type=int, default=1, help="cores to use, -1 for all (default: 1)")
    return group


def _add_output(parser: argparse.ArgumentParser, meaning: str, default: str | None = None) -> None:
    meaning += " (default: %(default)s)" if default else ""
    parser.add_argument("-o", "--output", type=Path, default=default, metavar="PATH", help=meaning)


def _add_exit_status(group: Any) -> None:
    group.add_argument(
        "--exit-status",
        action="store_true",
        help="exit with 3 for a fault, and with 4 for an inconclusive result",
    )


class Last(argparse.Action):
    """Store a value. A later one overrides it, as scripts expect, but not in silence."""

    def __call__(self, parser: Any, namespace: Any, value: Any, flag: Any = None) -> None:
        given = vars(namespace).setdefault("_given", {})
        if given.setdefault(self.dest, value) != value:
            self.overridden(flag)
        setattr(namespace, self.dest, value)

    def overridden(self, flag: str) -> None:
        print(f"warning: {flag} is given more than once; only the last counts.", file=sys.stderr)


class Once(Last):
    """Refuse a second value, where dropping the first would hide faults."""

    def overridden(self, flag: str) -> None:
        raise argparse.ArgumentError(self, "is given twice, but takes one value")


def positive(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")
    return value


def count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 0 or more")
    return int(text)


def number_or_range(text: str) -> float | tuple[float, float]:
    if ":" not in text:
        return positive(text)
    low, high = map(positive, text.split(":", 1))
    if low >= high:
        raise argparse.ArgumentTypeError(f"{text!r} is no range: write LOW:HIGH, the lower first")
    return low, high


def named_number(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    return name.strip() or value, positive(value)
