"""The command as a process: what it imports, and how it survives and ends."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from sklearn_csc.cli import _output
from sklearn_csc.cli._output import write_atomically
from sklearn_csc.monitoring import _batch, _tasks

from .conftest import MACHINE

forks = pytest.mark.skipif(sys.platform != "linux", reason="a patch reaches only forked workers")


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "sklearn_csc", *map(str, arguments)]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return {line.rpartition("|")[2].strip() for line in log.splitlines()}


def test_help_imports_nothing_heavy():
    assert {"argparse", "numpy", "tqdm"} & imported_by("diagnose", "--help") == {"argparse"}


def test_one_file_imports_only_what_it_needs(record):
    heavy = {"numba", "sklearn", "matplotlib", "jinja2", "scipy.signal", "scipy.stats"}
    assert heavy & imported_by("diagnose", record("a.wav", 0), *MACHINE) == {"numba"}


def test_slow_work_shows_progress(capsys, monkeypatch):
    monkeypatch.setattr(_output, "_DELAY", 0.001)
    shown = ""
    with _output.Progress("Diagnosing", 9):
        for _ in range(5000):
            if "\n" in (shown := shown + capsys.readouterr().err):
                break
            time.sleep(0.002)
    assert shown.startswith("Diagnosing")
    assert "0/9" in shown
    assert "\r" not in shown


def die(*_, **__):
    os.kill(os.getpid(), signal.SIGKILL)


def fail(*_, **__):
    raise OSError("The compiler's cache is damaged.")


@forks
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_reader_that_crashes_costs_no_other_file(command, record, monkeypatch, jobs):
    read = _tasks.read_without
    monkeypatch.setattr(
        _tasks, "read_without", lambda p, *a, **k: (die if p.stem == "b" else read)(p, *a, **k)
    )
    files = [record(f"{name}.wav", 0) for name in "abc"]
    status, out, err = command("diagnose", *files, *MACHINE, "--json", "--jobs", jobs)
    assert [json.loads(line)["status"] for line in out.splitlines()] == ["healthy", None, "healthy"]
    assert status == 1
    assert "b.wav: The process that worked on this file died" in err


@forks
@pytest.mark.parametrize(("failure", "names"), [(fail, "a"), (fail, "ab"), (die, "ab")])
def test_a_broken_installation_is_not_blamed_on_a_file(
    command, record, monkeypatch, failure, names
):
    monkeypatch.setattr(_batch, "diagnose", failure)
    files = [record(f"{name}.wav", 0) for name in names]
    status, out, err = command("diagnose", *files, *MACHINE, "--json")
    assert (status, out, ".wav" in err) == (1, "", False)
    assert "whatever the recording" in err


@pytest.mark.skipif(os.name != "posix", reason="signals a process group")
def test_ctrl_c_exits_cleanly(record):
    record("0.wav", 0)
    for k in range(1, 3000):
        os.link("0.wav", f"{k}.wav")
    arguments = ["diagnose", ".", "--fault", "100", "--csv", "out.csv", "--jobs", "2"]
    with subprocess.Popen(
        [sys.executable, "-m", "sklearn_csc", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdout.readline()
        os.killpg(process.pid, signal.SIGINT)
        try:
            _, err = process.communicate(timeout=30)
        finally:
            process.kill()
    assert (process.returncode, err.splitlines()[-1]) == (130, "Interrupted.")
    assert "Traceback" not in err
    assert not Path("out.csv").exists()


def test_an_interrupted_write_leaves_the_old_file(monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    Path("out").write_text("old")
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_atomically(Path("out"), b"new")
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("out", "old")]
