"""The ``diagnose`` command, and the ``report`` command, which reads what that one stored."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from .. import _report
from .._compute import count_workers
from ..monitoring import (
    HealthyResults,
    Result,
    Task,
    diagnose_all,
    expand,
    histories_of,
    holds_results,
    json_lines,
    read_stored,
    read_tasks,
)
from ._messages import in_command_terms
from ._options import acquisition_from, analysis_from, existing, parts_from
from ._output import (
    DONE,
    FAILED,
    USAGE,
    Progress,
    check_output,
    for_scheduler,
    say,
    show,
    write_atomically,
)


def run_diagnose(arguments: Namespace) -> int:
    """Diagnose every file, print as results come, then write the table and the report."""
    options, n_workers = analysis_from(arguments), count_workers(arguments.jobs)
    outputs = [path for path in (arguments.csv, arguments.report) if path]
    defaults = Task(Path(), acquisition_from(arguments), parts_from(arguments), arguments.point)
    tasks = _tasks(arguments, defaults, outputs)
    healthy = expand(arguments.baseline or (), outputs)
    _check_outputs(arguments, outputs, [*healthy, *(task.path for task in tasks)])
    figures = bool(arguments.report) and _can_draw()

    stored = [each for path in filter(holds_results, healthy) for each in read_stored(path)]
    references = _like_tasks([p for p in healthy if not holds_results(p)], tasks, defaults)
    # Under lowered thresholds, healthy recordings would pass for faulty ones.
    scale = {"threshold_scale": max(options["threshold_scale"], 1.0)}
    files = diagnose_all(references, options | scale, n_workers)
    baseline = HealthyResults(stored, _collect(files, len(references), "baseline ", lambda _: []))
    if healthy and not baseline.usable:
        say(
            "error: None of the baseline's recordings is usable, so there is nothing to compare to."
        )
        return FAILED

    files = diagnose_all(
        tasks,
        options,
        n_workers,
        baseline=baseline if healthy else None,
        keep_figures=figures,
    )
    layout = json_lines if arguments.json else _report.text_layout(tasks)
    results = _collect(files, len(tasks), "", layout, quiet=not arguments.json)
    _write_outputs(arguments, results, figures)

    everything = baseline.recorded + results
    if failed := {each.file for each in everything if each.error}:
        n_files = len({each.file for each in everything})
        say(f"{len(failed)} of {n_files} files could not be diagnosed in full.")
    if arguments.exit_status:
        return for_scheduler([each.status for each in results] + ["error"] * len(failed))
    return FAILED if failed else DONE


def _tasks(arguments: Namespace, defaults: Task, outputs: list[Path]) -> list[Task]:
    if bool(arguments.files) == bool(arguments.manifest):
        raise ValueError("Name the recordings in one way: as files and folders, or by --manifest.")
    if arguments.files:
        defaults.parts.check(defaults.acquisition)
        return [replace(defaults, path=path) for path in expand(arguments.files, outputs)]
    manifests = map(existing, dict.fromkeys(arguments.manifest))
    return [task for path in manifests for task in read_tasks(path, defaults, outputs)]


def _like_tasks(paths: list[Path], tasks: list[Task], defaults: Task) -> list[Task]:
    """A baseline's recording is read as its rows in the manifest say, or else as the flags do."""
    rows: dict[Path, list[Task]] = {path.resolve(): [] for path in paths}
    for task in tasks if paths else ():
        if not task.error:
            rows.get(task.path.resolve(), []).append(task)
    return [
        task for path in paths for task in rows[path.resolve()] or [replace(defaults, path=path)]
    ]


def _check_outputs(arguments: Namespace, outputs: list[Path], recordings: list[Path]) -> None:
    inputs = [*recordings, *(arguments.manifest or ()), *filter(None, [arguments.machine])]
    for output in outputs:
        check_output(output, inputs)
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise ValueError("--csv and --report name the same file. Give each its own.")


def _can_draw() -> bool:
    try:
        _report.load_plotting()
    except ImportError as error:
        say(f"warning: The report will have no figures of the evidence. {error}")
        return False
    return True


def _collect(
    files: Iterator[list[Result]],
    n_files: int,
    role: str,
    layout: Callable[[list[Result]], list[str]],
    *,
    quiet: bool = False,
) -> list[Result]:
    """Print each file's results as they come. If `quiet`, what they say is not repeated."""
    results: list[Result] = []
    with Progress(f"Diagnosing {role}".strip(), n_files) as progress:
        for channels in ([_reworded(each) for each in file] for file in files):
            progress.n_done += 1
            results += channels
            show(lines := layout(channels))
            for result in channels:
                for warning in result.warnings:
                    if not (quiet and any(warning in line for line in lines)):
                        say(f"warning: {role}{result.label}: {warning}")
                if result.error:
                    say(f"error: {role}{result.label}: {result.error}")
    return results


def _reworded(result: Result) -> Result:
    """`result` with every message in the command's terms."""
    diagnosis = result.diagnosis and replace(
        result.diagnosis,
        findings=[replace(each, note=in_command_terms(each.note)) for each in result.findings],
        reasons=[*map(in_command_terms, result.diagnosis.reasons)],
        notes=[*map(in_command_terms, result.diagnosis.notes)],
    )
    return replace(
        result,
        diagnosis=diagnosis,
        warnings=(*map(in_command_terms, result.warnings),),
        error=result.error and in_command_terms(result.error),
    )


def _write_outputs(arguments: Namespace, results: list[Result], figures: bool) -> None:
    if arguments.csv:
        write_atomically(arguments.csv, _report.csv_table(results))
        say(f"Wrote {arguments.csv}")
    if arguments.report:
        with Progress("Drawing the report"):
            page = _report.html_page(histories_of(results), evidence=figures)
        write_atomically(arguments.report, page)
        say(f"Wrote {arguments.report}")


def run_report(arguments: Namespace) -> int:
    """Write the page of each point's status, and print its first table."""
    paths = [existing(path) for path in dict.fromkeys(arguments.results)]
    check_output(arguments.output, paths)
    results: list[Result] = []
    failures = []
    for path in paths:
        try:
            results += map(_reworded, read_stored(path))
        except (ValueError, OSError) as error:
            say(f"error: {error}")
            failures.append("error")
    if not results:
        return USAGE

    histories = histories_of(results)
    write_atomically(arguments.output, _report.html_page(histories))
    show(_report.overview(histories))
    say(f"Wrote {arguments.output}")
    if arguments.exit_status:
        failures += ["error" for history in histories for each in history.results if each.lost]
        return for_scheduler([each.status for each in histories] + failures)
    return FAILED if failures else DONE
