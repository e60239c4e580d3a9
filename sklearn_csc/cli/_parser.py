"""The command line's arguments."""

import argparse
import math
from pathlib import Path

from .. import __version__

_ESTIMATORS = ("rank_envelope", "sample", "trimmed", "kendall", "spearman", "ncv")


def make_parser() -> argparse.ArgumentParser:
    """The parser for all commands. Abbreviations are off, so that a new flag breaks no script."""
    parser = argparse.ArgumentParser(
        prog="sklearn-csc",
        description="Find bearing faults in vibration recordings, also under random impacts.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"sklearn-csc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary, add_arguments in (
        ("diagnose", "give a verdict on each recording", _add_diagnose),
        ("map", "save a coherence map, and list its strongest cyclic frequencies", _add_map),
        ("demo", "compare classical and robust results on a simulated fault", _add_demo),
    ):
        description = f"{summary[0].upper()}{summary[1:]}."
        add_arguments(
            commands.add_parser(name, help=summary, description=description, allow_abbrev=False)
        )
    return parser


def _add_diagnose(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Example: sklearn-csc diagnose pump.wav --rpm 1797 --bearing 6205. Exit status: 0 if every "
        "file was diagnosed, whatever the verdicts; 1 if any was not; 2 for wrong options."
    )
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="recordings or folders")
    machine = parser.add_argument_group("the machine")
    machine.add_argument("--rpm", type=_positive, help="shaft speed in revolutions per minute")
    bearing = machine.add_mutually_exclusive_group()
    bearing.add_argument("--bearing", metavar="NAME", help="6205, 6203 (both SKF's) or MFPT")
    bearing.add_argument(
        "--geometry",
        metavar="N,D,PITCH[,ANGLE]",
        help="number of elements, their diameter, pitch diameter, contact angle in degrees",
    )
    for flag, unit, meaning in (
        ("--fault", "HZ", "a fault frequency, such as outer=107.4"),
        ("--order", "ORDER", "a fault frequency as a multiple of the shaft's"),
    ):
        options = {"action": "append", "default": [], "metavar": f"NAME={unit}"}
        machine.add_argument(flag, type=_named, help=f"{meaning}; repeatable", **options)  # type: ignore[arg-type]
    machine.add_argument(
        "--baseline",
        nargs="+",
        action="extend",
        type=Path,
        metavar="FILE",
        help="healthy recordings of this machine: a fault is then a rise over them",
    )
    analysis = _add_analysis(parser)
    analysis.add_argument(
        "--tolerance",
        type=float,
        default=0.02,
        help="how far speed and slip may be off, as a fraction (default: 0.02)",
    )
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print one object per file and channel")
    output.add_argument("--csv", type=Path, metavar="PATH", help="write one row per finding")
    output.add_argument("--report", type=Path, metavar="PATH", help="write one HTML page")


def _add_map(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording")
    analysis = _add_analysis(parser)
    analysis.add_argument(
        "--cyclic-range",
        nargs=2,
        type=float,
        metavar=("LOW", "HIGH"),
        help="in Hz (default: up to 500)",
    )
    analysis.add_argument("--nperseg", type=int, help="window length (default: from the range)")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="PATH",
        help="a .png or .npz file, or a name without either for both (default: FILE's name + -map)",
    )


def _add_demo(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("sklearn-csc-demo.png"),
        metavar="PATH",
        help="where to save the figure (default: %(default)s)",
    )


def _add_analysis(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("reading and analysis")
    group.add_argument("--fs", type=_positive, help="sampling rate in Hz, if the file has none")
    group.add_argument(
        "--channel", action="append", help="a name, or a position from 0; repeatable (default: all)"
    )
    group.add_argument(
        "--estimator", choices=_ESTIMATORS, default=_ESTIMATORS[0], help="(default: %(default)s)"
    )
    group.add_argument("--jobs", type=int, default=1, help="cores to use, -1 for all (default: 1)")
    return group


def _positive(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")
    return value


def _named(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    return name.strip() or value, _positive(value)
