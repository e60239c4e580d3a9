"""Computing a result for every row: in blocks, in parallel, and never twice.

A search fits a new copy of its transformer for every fold and candidate, on rows that it has seen
before. Since a row's result depends only on its samples and on the options, results are kept in one
store for the whole process, under a key made from the contents of both. No estimator refers to the
store, so clones share it and pickles do not hold it. Each worker process has a store of its own.
"""

import dataclasses
import hashlib
import io
import math
import os
import pickle
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from contextlib import nullcontext
from functools import cached_property, partial
from itertools import groupby
from typing import Any, TypeAlias

import numpy as np
from joblib import Parallel, cpu_count, delayed
from numpy.typing import NDArray
from tqdm import tqdm

from .._compute import blocks, count_workers, kernel
from .._validation import BLOCK_SAMPLES, check_within, warn
from ._rows import Rows, name_rows, recorded_span

# From (signals, setting, n_threads) to an array with one entry for each of the signals.
RowFunction: TypeAlias = Callable[[NDArray[Any], Any, int], NDArray[np.float64]]

_PROGRESS = "[{desc}] {n}/{total} signals |{bar}| {elapsed}<{remaining}"
_BYTES_PER_ENTRY = 600  # of a key, an array's header and their place in the store


def map_rows(
    function: RowFunction,
    rows: Rows,
    settings: Sequence[Any],
    *,
    cache_size: float,
    n_jobs: int | None,
    label: str | None = None,
) -> NDArray[np.float64]:
    """Apply `function` to all rows, and warn once of any dead sensors among them.

    Parameters
    ----------
    function : callable
        ``function(signals, setting, n_threads)`` takes an array (k, channels, time) of rows that
        have one setting, and returns an array (k, ...). It must be defined at a module's top level.
        It is not called for a row whose result is in the store, so it should give no warnings.
    rows : Rows
    settings : sequence of length n_rows
        For each row, a value that pickles and holds all else that the result depends on.
        Neighbours whose setting is the same object are computed together.
    cache_size : float
        As for `cached`.
    n_jobs : int or None
        The number of workers, by joblib's conventions.
    label : str, optional
        If given, a progress bar is shown under this name.

    Returns
    -------
    ndarray of shape (n_rows, ...)
    """
    check_within("cache_size", cache_size)
    n_rows, n_workers = len(rows), count_workers(n_jobs)
    row_size = rows.n_channels * int(rows.lengths.max())
    row_blocks = blocks(n_rows, min(BLOCK_SAMPLES // row_size, math.ceil(n_rows / (4 * n_workers))))
    # One level of parallelism at a time: across rows if there are enough, else within each.
    across_rows = n_workers > 1 and (
        n_rows % n_workers == 0 or n_rows > min(n_workers, cpu_count())
    )
    n_threads = 1 if across_rows else min(n_workers, cpu_count())
    # The rows travel inside the task. Passed as arguments, joblib would store them on one Dask
    # worker, and they would be lost with it.
    tasks = (
        partial(_map_block, function, rows.signals[which], settings[which], n_threads, cache_size)
        for which in row_blocks
    )
    results = (
        _parallel(n_workers)(delayed(task)() for task in tasks)
        if across_rows
        else (task() for task in tasks)
    )

    out = np.empty(0)
    # Even a disabled bar would start tqdm's monitor thread and take its lock.
    bar = tqdm(total=n_rows, desc=label, bar_format=_PROGRESS) if label else None
    with bar or nullcontext():
        for which, result in zip(row_blocks, results, strict=True):
            if which.start == 0:
                out = np.empty((n_rows, *result.shape[1:]))
            out[which] = result
            if bar:
                bar.update(len(result))
    if (dead := np.array([_has_dead_channel(signal) for signal in rows.signals])).any():
        warn(
            f"X has a constant signal, as from a dead sensor, in {name_rows(dead)}. Such a signal "
            "gives zeros. Check the channel."
        )
    return out


def cached(
    function: RowFunction, signals: NDArray[Any], setting: Any, n_threads: int, cache_size: float
) -> NDArray[np.float64]:
    """``function(signals, setting, n_threads)``, computed only for signals not in the store.

    New results are added to the store, and those that have gone unused for longest are dropped
    until it holds at most `cache_size` MB. With 0 the store is neither read nor changed. The array
    returned shares no memory with the store.
    """
    if not cache_size:
        return function(signals, setting, n_threads)
    common = _digest_of_options((function, setting, signals.dtype.str, signals.shape[1:]))
    keys = [(common, _digest_of_samples(signal)) for signal in signals]
    results = [_store.get(key) for key in keys]
    if missing := [k for k, result in enumerate(results) if result is None]:
        all_missing = len(missing) == len(signals)
        computed = function(signals if all_missing else signals[missing], setting, n_threads)
        for k, result in zip(missing, computed, strict=True):
            results[k] = result
            _store.put(keys[k], result, cache_size * 1e6)
        if all_missing:
            return computed
    return np.array(results)


def _map_block(
    function: RowFunction,
    signals: NDArray[Any],
    settings: Sequence[Any],
    n_threads: int,
    cache_size: float,
) -> NDArray[np.float64]:
    """The results of one block of rows. Rows that are alike go to `function` as one array."""
    results = []
    kinds = [(id(s), x.shape, x.dtype) for s, x in zip(settings, signals, strict=True)]
    for _, group in groupby(range(len(signals)), kinds.__getitem__):
        alike = list(group)
        stack = signals[alike[0] : alike[-1] + 1]
        if signals.ndim == 1:
            stack = np.stack(list(stack)) if len(alike) > 1 else stack[0][None]
        stack = stack.reshape(len(stack), -1, stack.shape[-1])
        results.append(cached(function, stack, settings[alike[0]], n_threads, cache_size))
    return np.concatenate(results)


def _parallel(n_workers: int) -> Any:
    # The count is given, since joblib forgets a configured one when it is asked to prefer threads.
    try:
        return Parallel(n_workers, prefer="threads", return_as="generator")
    except ValueError:  # a back end that can only return a list
        return Parallel(n_workers, prefer="threads")


def _has_dead_channel(signal: NDArray[Any]) -> bool:
    channels, middle = np.atleast_2d(signal), signal.shape[-1] // 2
    if all(x[middle - 1] != x[middle] for x in channels):  # spares most rows a pass
        return False
    recorded = channels[:, slice(*recorded_span(signal))]
    return bool((recorded.min(axis=1) == recorded.max(axis=1)).any())


class _Store:
    """Arrays by key, from the least to the most recently used. Threads may share it."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.arrays: OrderedDict[Hashable, NDArray[Any]] = OrderedDict()
        self.n_bytes = 0
        self.lock = threading.Lock()

    def get(self, key: Hashable) -> NDArray[Any] | None:
        with self.lock:
            if (array := self.arrays.get(key)) is not None:
                self.arrays.move_to_end(key)
            return array

    def put(self, key: Hashable, array: NDArray[Any], most_bytes: float) -> None:
        """Keep a copy of `array`, and drop the oldest entries beyond `most_bytes`."""
        size = array.nbytes + _BYTES_PER_ENTRY
        with self.lock:
            if size > most_bytes or key in self.arrays:
                return
            while self.n_bytes + size > most_bytes:
                self.n_bytes -= self.arrays.popitem(last=False)[1].nbytes + _BYTES_PER_ENTRY
            self.arrays[key] = array.copy()
            self.n_bytes += size


_store = _Store()
if hasattr(os, "register_at_fork"):  # another thread may hold the lock at the moment of a fork
    os.register_at_fork(after_in_child=_store.reset)


class _ContentPickler(pickle.Pickler):
    """Gives equal values equal bytes. Of a dataclass it writes the fields that ``==`` compares."""

    def reducer_override(self, value: Any) -> Any:
        if not dataclasses.is_dataclass(value) or isinstance(value, type):
            return NotImplemented
        state = vars(value)
        ignored = {field.name for field in dataclasses.fields(value) if not field.compare}
        ignored |= {
            name for name in state if isinstance(getattr(type(value), name, 0), cached_property)
        }
        return type(value), tuple(state[name] for name in sorted(state.keys() - ignored))


def _digest_of_options(options: Any) -> bytes:
    pickler = _ContentPickler(stream := io.BytesIO(), protocol=4)
    pickler.fast = True  # no references to earlier objects, which depend on their identity
    pickler.dump(options)
    return hashlib.sha256(stream.getbuffer()).digest()


def _digest_of_samples(signal: NDArray[Any]) -> Hashable:
    """A hash of 128 bits. One from `hashlib` would add a tenth to the cost of the cheapest map."""
    octets = np.ascontiguousarray(signal).reshape(-1).view(np.uint8)
    whole = len(octets) - len(octets) % 8
    words = np.require(octets[:whole].view(np.uint64), requirements=["ALIGNED"])
    words.flags.writeable = False  # so that one compiled version serves all arrays
    return _hash_words(words), octets[whole:].tobytes()


@kernel
def _hash_words(words: NDArray[np.uint64]) -> tuple[np.uint64, np.uint64]:
    """Two sums, modulo 2⁶⁴, over each word scrambled together with its position.

    The scrambling is the output function of the SplitMix64 generator (Steele, Lea and Flood, 2014).
    It is one-to-one, so a change in one word always changes the first sum. It also flips each bit
    of its result with even odds, so several changes cancel only by a chance of 2⁻⁶⁴ in each sum.
    """
    first = second = position = np.uint64(0)
    for k in range(len(words)):
        position += np.uint64(0x9E3779B97F4A7C15)
        z = words[k] + position
        z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        z ^= z >> np.uint64(31)
        first += z
        second += (z >> np.uint64(32)) * (z & np.uint64(0xFFFFFFFF))
    return first, second
