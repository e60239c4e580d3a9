"""Working through a batch in blocks of rows."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import Any

import numpy as np
from joblib import Parallel, cpu_count, delayed
from numpy.typing import NDArray
from tqdm import tqdm

from .._compute import blocks, count_workers
from .._validation import BLOCK_SAMPLES, warn
from ._checks import is_ragged

_PROGRESS = "[{desc}] {n}/{total} signals |{bar}| {elapsed}<{remaining}"


def map_rows(
    function: Callable[..., tuple[NDArray[np.float64], NDArray[np.bool_]]],
    signals: NDArray[Any],
    *arrays: NDArray[Any],
    n_features: int,
    n_jobs: int | None,
    label: str | None = None,
) -> NDArray[np.float64]:
    """Collect the features of all rows, in parallel, and warn once about dead sensors.

    ``function(block_of_signals, *blocks_of_arrays, n_threads)`` returns the block's features, and
    for each row whether it has a dead channel. Progress is shown under `label`.
    """
    n_rows, n_workers = len(signals), count_workers(n_jobs)
    row_size = max(row.size for row in signals) if is_ragged(signals) else signals[0].size
    row_blocks = blocks(n_rows, min(BLOCK_SAMPLES // row_size, math.ceil(n_rows / (4 * n_workers))))
    # One level of parallelism at a time: across rows if there are enough, else within each.
    across_rows = n_workers > 1 and (
        n_rows % n_workers == 0 or n_rows > min(n_workers, cpu_count())
    )
    n_threads = 1 if across_rows else min(n_workers, cpu_count())
    # The rows travel inside the task. Passed as arguments, joblib would store them on one Dask
    # worker, and they would be lost with it.
    tasks = (
        partial(function, *(each[rows] for each in (signals, *arrays)), n_threads)
        for rows in row_blocks
    )
    results = (
        _parallel(n_workers)(delayed(task)() for task in tasks)
        if across_rows
        else (task() for task in tasks)
    )

    features, dead = np.empty((n_rows, n_features)), np.empty(n_rows, bool)
    # Even a disabled bar would start tqdm's monitor thread and take its lock.
    bar = tqdm(total=n_rows, desc=label, bar_format=_PROGRESS) if label else None
    with bar or nullcontext():
        for rows, result in zip(row_blocks, results, strict=True):
            features[rows], dead[rows] = result
            if bar:
                bar.update(rows.stop - rows.start)
    if dead.any():
        warn(
            f"X has a constant signal, as from a dead sensor, in {name_rows(dead)}. Such a signal "
            "gives zeros. Check the channel."
        )
    return features


def name_rows(chosen: NDArray[np.bool_]) -> str:
    """The rows where `chosen` holds, for a message."""
    rows = np.flatnonzero(chosen)
    more = f" and {len(rows) - 10} more" if len(rows) > 10 else ""
    return f"row {', '.join(map(str, rows[:10]))}{more}"


def _parallel(n_workers: int) -> Any:
    # The count is given, since joblib forgets a configured one when it is asked to prefer threads.
    try:
        return Parallel(n_workers, prefer="threads", return_as="generator")
    except ValueError:  # a back end that can only return a list
        return Parallel(n_workers, prefer="threads")
