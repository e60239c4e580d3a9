"""Calling a function on many items, in order, in processes that may die.

Each worker has a pipe of its own. A pool's shared one blocks for ever if a worker is stopped in
the middle of a message, and cannot say which item a dead worker held.
"""

import multiprocessing
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from multiprocessing import connection, resource_tracker
from typing import Any, TypeVar

# A fork starts at once, where a new interpreter spends a second on imports. Only on Linux do the
# system's libraries survive one.
_START_METHOD = "fork" if sys.platform == "linux" else "spawn"

Item = TypeVar("Item")
Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Crash:
    """In place of the answer of a process that died."""

    cause: str


def run_apart(
    function: Callable[[Item], Answer], items: Sequence[Item], n_workers: int
) -> Iterator[Answer | Crash]:
    """Each item's answer, as soon as those before it are done. Exceptions are raised here."""
    waiting, answers = deque(range(len(items))), dict[int, Any]()
    idle, busy, processes = list[Any](), dict[Any, int](), dict[Any, Any]()
    with ExitStack() as workers:
        for wanted in range(len(items)):
            while wanted not in answers:
                while waiting and len(busy) < n_workers:
                    if not idle:
                        pipe, process = workers.enter_context(_worker(function))
                        processes[pipe] = process
                        idle.append(pipe)
                    busy[pipe := idle.pop()] = waiting.popleft()
                    with suppress(OSError):  # a dead worker shows below
                        pipe.send(items[busy[pipe]])
                ready: list[Any] = connection.wait(list(busy))
                for pipe in ready:
                    k = busy.pop(pipe)
                    try:
                        answers[k] = pipe.recv()
                        idle.append(pipe)
                    except (EOFError, OSError):
                        answers[k] = _crash_of(processes.pop(pipe), pipe)
            if isinstance(answer := answers.pop(wanted), Exception):
                raise answer
            yield answer


def _crash_of(process: Any, pipe: Any) -> Crash:
    process.join()
    code = process.exitcode
    pipe.close()
    process.close()  # or a long run of crashes uses up the open files
    return Crash(signal.strsignal(-code) or "killed" if code < 0 else f"exit status {code}")


@contextmanager
def _worker(function: Callable[..., Any]) -> Iterator[tuple[Any, Any]]:
    """A new process that answers each item sent to it, after the pipe to it."""
    context: Any = multiprocessing.get_context(_START_METHOD)
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(function, theirs, ours), daemon=True)
    try:
        with _interrupts_blocked(), theirs:
            process.start()
        yield ours, process
    finally:
        if not ours.closed and process.is_alive():
            process.kill()
            process.join()
        ours.close()


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """Workers started here inherit the block, so that Ctrl-C reaches this process alone."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    if _START_METHOD == "spawn":
        resource_tracker.ensure_running()  # started later, it would lift the block
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(function: Callable[..., Any], pipe: Any, other_end: Any) -> None:
    other_end.close()  # so that the pipe ends, and this process with it, if the parent is killed
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(EOFError, OSError):
        while True:
            item = pipe.recv()
            try:
                answer = function(item)
            except Exception as error:
                answer = error
            pipe.send(answer)
