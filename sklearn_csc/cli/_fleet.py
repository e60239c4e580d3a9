"""Working through many files, in order, in several processes."""

import multiprocessing
import signal
from collections.abc import Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from pathlib import Path

from ._examination import Examination, Outcome

_examination: Examination  # in a worker: sent once, since a baseline can be large


def examine_all(
    examination: Examination, paths: list[Path], n_workers: int
) -> Iterator[list[Outcome]]:
    """Each file's outcomes, as soon as those before it are done."""
    if min(n_workers, len(paths)) == 1:
        yield from map(examination, paths)
        return
    done = 0
    while done < len(paths):
        try:
            for outcomes in _in_processes(examination, paths[done:], n_workers):
                done += 1
                yield outcomes
        except BrokenProcessPool:
            yield _alone(examination, paths[done])
            done += 1


def _alone(examination: Examination, path: Path) -> list[Outcome]:
    """A worker died. Only a second try with no other file under way tells if this one killed it."""
    try:
        (outcomes,) = _in_processes(examination, [path], 1)
    except BrokenProcessPool:
        message = "The process that read this file died. It is damaged, or too large for memory."
        return [Outcome(str(path), error=message)]
    return outcomes


def _in_processes(
    examination: Examination, paths: list[Path], n_workers: int
) -> Iterator[list[Outcome]]:
    context, others = multiprocessing.get_context("spawn"), set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(min(n_workers, len(paths)), context, _receive, (examination,))
    futures: list[Future[list[Outcome]]] = []
    try:
        with _interrupts_blocked():
            futures += [pool.submit(_examine, path) for path in paths]
        for future in futures:
            yield future.result()
    finally:
        if not all(future.done() for future in futures):
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
        pool.shutdown()


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """Workers started here inherit the block, so that Ctrl-C reaches this process alone."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _receive(examination: Examination) -> None:
    global _examination
    _examination = examination
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _examine(path: Path) -> list[Outcome]:
    return _examination(path)
