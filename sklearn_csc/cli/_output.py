"""What the command gives back: results, messages, progress, files and its exit status.

Results go to standard output, and everything else that is printed goes to standard error.
"""

import importlib
import os
import shutil
import sys
import threading
import time
import uuid
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Self

DONE, FAILED, USAGE, FAULT, INCONCLUSIVE, INTERRUPTED, PIPE_CLOSED = 0, 1, 2, 3, 4, 130, 141

_DELAY = 2.0  # seconds before work counts as slow
_TERMINAL_TICK, _LOG_TICK = 0.5, 10.0  # in a log, lines cannot overwrite each other
_LOG_COLUMNS = 80
_CLEAR_LINE = "\r\x1b[K"
_writing = threading.RLock()


def for_scheduler(statuses: Collection[str]) -> int:
    """The status under ``--exit-status``. Nothing may hide a fault, so it goes before an error."""
    codes = {"fault": FAULT, "error": FAILED, "inconclusive": INCONCLUSIVE, "overdue": INCONCLUSIVE}
    return next((code for status, code in codes.items() if status in statuses), DONE)


def show(lines: list[str]) -> None:
    """Print results."""
    with _writing:
        _draw("")
        print(*map(printable, lines), sep="\n", end="\n" if lines else "", flush=True)


def say(message: str) -> None:
    """Print one line that is not a result."""
    with _writing:
        _draw("")
        print(printable(message), file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that a name cannot drive the terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def _draw(line: str) -> None:
    """Replace a terminal's last line."""
    if sys.stderr.isatty():
        with _writing:
            print(_CLEAR_LINE + line, end="", file=sys.stderr, flush=True)


class Progress:
    """While entered, shows tqdm's meter, once the work has proved slow.

    A thread draws it, since compiling reports no steps. A quick run never pays for tqdm's import.
    """

    def __init__(self, title: str, n_files: int = 1) -> None:
        self.title, self.n_files, self.n_done = title, n_files, 0
        self._finished = threading.Event()
        self._ticker = threading.Thread(target=self._tick, args=(time.monotonic(),), daemon=True)

    def __enter__(self) -> Self:
        if self.n_files > 1:  # a worker that is forked during an import inherits its lock
            importlib.import_module("tqdm")
        self._ticker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._finished.set()
        self._ticker.join()
        _draw("")

    def _tick(self, start: float) -> None:
        on_terminal, pause = sys.stderr.isatty(), _DELAY
        while not self._finished.wait(pause):
            from tqdm import tqdm

            meter = tqdm.format_meter(
                self.n_done,
                self.n_files,
                time.monotonic() - start,
                ncols=shutil.get_terminal_size().columns - 1 if on_terminal else _LOG_COLUMNS,
                prefix=self.title,
                unit="file",
                ascii=not on_terminal,
                bar_format=None if self.n_files > 1 else "{desc} [{elapsed}]",
            )
            (_draw if on_terminal else say)(meter)
            pause = _TERMINAL_TICK if on_terminal else _LOG_TICK


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, an output that cannot be written or would destroy data."""
    folder = path.resolve().parent
    if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise ValueError(f"Cannot write {path}. Name a file in a writable folder that exists.")
    if path.exists() and any(os.path.exists(each) and path.samefile(each) for each in inputs):
        raise ValueError(f"{path} is also an input, and would be overwritten. Choose another name.")


def write_atomically(path: Path, content: bytes | str) -> None:
    """Leave either the whole new file at `path`, or what was there before. Text is UTF-8."""
    if isinstance(content, str):
        content = content.encode(errors="backslashreplace")
    if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
        path.write_bytes(content)
        return
    target = path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
