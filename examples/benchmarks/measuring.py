"""Timing and memory."""

import os
import pickle
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import numpy as np

_THIS_CHECKOUT = Path(__file__).parents[2]
# Runs in a checkout's folder, and so imports that one's package. It maps the signals it is sent.
_MAP_SERVER = """
import pickle, sys, time, warnings
from sklearn_csc import spectral_coherence
warnings.simplefilter("ignore")
while sys.stdin.buffer.peek():
    x, options = pickle.load(sys.stdin.buffer)
    start = time.process_time()
    values = spectral_coherence(x, **options).values
    pickle.dump((time.process_time() - start, values), sys.stdout.buffer)
    sys.stdout.flush()
"""


def best_times(*functions: Callable[[], object], seconds: float) -> list[float]:
    """The shortest run of each, taking turns for about `seconds` so that all meet one load."""
    best, deadline = [float("inf")] * len(functions), time.perf_counter() + seconds
    while True:
        for k, function in enumerate(functions):
            start = time.perf_counter()
            function()
            best[k] = min(best[k], time.perf_counter() - start)
        if time.perf_counter() > deadline:
            return best


def allocated_bytes(function: Callable[[], object]) -> int:
    """The most that a call holds at once in arrays and Python objects."""
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def peak_megabytes() -> float:
    """The most memory that this process has held so far; NaN where Linux's figure is missing."""
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    return next((int(line.split()[1]) / 1e3 for line in lines if "VmHWM" in line), float("nan"))


def in_new_process(code: str, **environment: str) -> list[float]:
    """The numbers that `code` prints, run in this folder by a new interpreter."""
    output = subprocess.check_output(
        [sys.executable, "-c", code], cwd=Path(__file__).parent, env=os.environ | environment
    )
    return [float(word) for word in output.split()]


def checkout(path: str) -> Path:
    """The type of a command-line argument that names another copy of this project."""
    if not Path(path, "sklearn_csc", "__init__.py").is_file():
        raise SystemExit(f"{path} holds no sklearn_csc package. Give the top folder of a checkout.")
    return Path(path)


def compare_checkouts(other: Path, x: np.ndarray, cases: dict[str, dict], seconds: float) -> None:
    """Print the CPU time of maps of `x` in the `other` checkout and in this one.

    Each case holds the arguments of ``spectral_coherence``. The checkouts run in a process each,
    on one core where the system can pin them, and take turns for about `seconds` on each case.
    """

    def ask(server: subprocess.Popen, options: dict) -> tuple[float, np.ndarray]:
        pickle.dump((x, options), server.stdin)
        server.stdin.flush()
        return pickle.load(server.stdout)

    print(f"{'On one core':42}{'other':>10}{'this':>13}{'speed-up':>12}{'difference':>12}")
    with ExitStack() as stack:
        command, pipe = [sys.executable, "-c", _MAP_SERVER], subprocess.PIPE
        servers = [
            stack.enter_context(subprocess.Popen(command, cwd=folder, stdin=pipe, stdout=pipe))
            for folder in (other, _THIS_CHECKOUT)
        ]
        for server in servers if hasattr(os, "sched_setaffinity") else ():
            os.sched_setaffinity(server.pid, {min(os.sched_getaffinity(0))})
        for title, options in cases.items():
            for server in servers:
                ask(server, options | {"frequency_range": (0, 0)})  # compiles
            rounds, deadline = [], time.perf_counter() + seconds
            while not rounds or time.perf_counter() < deadline:
                times, (theirs, ours) = zip(*(ask(each, options) for each in servers), strict=True)
                rounds.append(times)
            (before, now), error = np.min(rounds, axis=0), abs(ours - theirs).max() / theirs.max()
            cells = f"{1e3 * before:10.1f} ms{1e3 * now:10.1f} ms{before / now:8.2f}×{error:12.0e}"
            print(f"  {title:40}{cells}", flush=True)
