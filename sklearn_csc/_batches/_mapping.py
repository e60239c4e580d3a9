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
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import lru_cache, partial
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
_CHUNK_BYTES = 2**23  # NumPy asks for huge pages from 4 MB on, which are far cheaper to fill
_BYTES_PER_ENTRY = 500  # of a key, an array's header and their places in the store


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
    options = function, setting, signals.dtype.str, signals.shape[1:]
    try:
        common = _digest_of_options(options)
    except TypeError:  # they cannot be hashed, and so cannot be looked up among the recent ones
        common = _digest_of_options.__wrapped__(options)
    keys = [common + digest for digest in _digests_of_samples(signals)]
    results = _store.get(keys)
    if missing := [k for k, result in enumerate(results) if result is None]:
        all_missing = len(missing) == len(signals)
        computed = function(signals if all_missing else signals[missing], setting, n_threads)
        _store.put([keys[k] for k in missing], computed, int(cache_size * 1e6))
        if all_missing:
            return computed
        for k, result in zip(missing, computed, strict=True):
            results[k] = result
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
    return np.concatenate(results) if len(results) > 1 else results[0]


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


@dataclasses.dataclass(eq=False)
class _Chunk:
    """Memory that is filled with results from its start, and is given up as a whole."""

    memory: NDArray[np.float64]
    filled: int = 0
    keys: list[bytes] = dataclasses.field(default_factory=list)


class _Store:
    """Results by key, within a limit on their memory. Threads may share it.

    Results are copied into a few large chunks. Giving each its own array would add a tenth to the
    cost of the cheapest map, since the system hands out fresh memory a small page at a time.
    """

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.entries: dict[bytes, tuple[NDArray[np.float64], _Chunk]] = {}
        self.chunks: OrderedDict[_Chunk, None] = OrderedDict()  # the most recently used is last
        self.newest = _Chunk(np.empty(0))
        self.n_bytes = 0
        self.lock = threading.Lock()

    def get(self, keys: Sequence[bytes]) -> list[NDArray[np.float64] | None]:
        """The result under each key, or None. The caller must not change them."""
        with self.lock:
            found = [self.entries.get(key) for key in keys]
            for _, chunk in filter(None, found):
                self.chunks.move_to_end(chunk)
        return [entry and entry[0] for entry in found]

    def put(self, keys: Sequence[bytes], results: NDArray[np.float64], limit: int) -> None:
        """Copy in one result for each key, and drop the least used chunks beyond `limit` bytes."""
        size = results[0].size
        if 8 * size + _BYTES_PER_ENTRY > limit:
            return
        with self.lock:
            for key, result in zip(keys, results, strict=True):
                if key in self.entries:  # an equal row, or another thread, came first
                    continue
                chunk = self.newest
                if chunk.filled + size > len(chunk.memory) or chunk not in self.chunks:
                    count = max(min(_CHUNK_BYTES, limit // 8) // (8 * size), 1)
                    chunk = self.newest = _Chunk(np.empty(count * size))
                    self.chunks[chunk] = None
                    self.n_bytes += chunk.memory.nbytes
                copy = chunk.memory[chunk.filled : chunk.filled + size].reshape(result.shape)
                copy[...] = result
                chunk.filled += size
                chunk.keys.append(key)
                self.entries[key] = copy, chunk
                self.chunks.move_to_end(chunk)
                self.n_bytes += _BYTES_PER_ENTRY
                while self.n_bytes > limit:
                    oldest, _ = self.chunks.popitem(last=False)
                    self.n_bytes -= oldest.memory.nbytes + len(oldest.keys) * _BYTES_PER_ENTRY
                    for old_key in oldest.keys:
                        del self.entries[old_key]


_store = _Store()
if hasattr(os, "register_at_fork"):  # another thread may hold the lock at the moment of a fork
    os.register_at_fork(after_in_child=_store.reset)


class _ContentPickler(pickle.Pickler):
    """Writes a dataclass as its fields alone, without the properties that it may have cached."""

    def reducer_override(self, value: Any) -> Any:
        if (names := vars(type(value)).get("__dataclass_fields__")) is None:
            return NotImplemented
        return type(value), tuple(getattr(value, name) for name in names)


@lru_cache(maxsize=8)
def _digest_of_options(options: Any) -> bytes:
    pickler = _ContentPickler(stream := io.BytesIO(), protocol=4)
    pickler.fast = True  # no references to earlier objects, which depend on their identity
    pickler.dump(options)
    return hashlib.sha256(stream.getbuffer()).digest()


def _digests_of_samples(signals: NDArray[Any]) -> list[bytes]:
    """A 128-bit hash of each signal. `hashlib` would add a tenth to the cheapest map's cost."""
    octets = np.ascontiguousarray(signals).reshape(len(signals), -1).view(np.uint8)
    if surplus := -octets.shape[1] % 8:
        octets = np.hstack([octets, np.zeros((len(octets), surplus), np.uint8)])
    words = np.require(octets.view(np.uint64), requirements=["ALIGNED"])
    words.flags.writeable = False  # so that one compiled version serves all arrays
    _hash_words(words, digests := np.empty((len(words), 2), np.uint64))
    return digests.view("V16").ravel().tolist()


@kernel
def _hash_words(words: NDArray[np.uint64], digests: NDArray[np.uint64]) -> None:
    """For each row, two sums modulo 2⁶⁴ over its words, each scrambled with its position.

    The scrambling is the output function of the SplitMix64 generator. It is one-to-one, so a change
    in one word always changes the first sum. It also flips each bit of its result with even odds,
    so several changes cancel only by a chance of about 2⁻⁶⁴ in each sum.
    """
    for row in range(len(words)):
        first = second = position = np.uint64(0)
        for k in range(words.shape[1]):
            position += np.uint64(0x9E3779B97F4A7C15)
            z = words[row, k] + position
            z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
            z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
            z ^= z >> np.uint64(31)
            first += z
            second += (z >> np.uint64(32)) * (z & np.uint64(0xFFFFFFFF))
        digests[row, 0], digests[row, 1] = first, second
