"""Timing and memory."""

import os
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path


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
