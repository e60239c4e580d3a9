"""The file that is being read, and what every reader needs in order to read it.

That is the user's options, temporary space for whatever has to be unpacked or parsed, the decoding
of text, and a way to report the errors of other libraries in our own words.
"""

import codecs
import importlib
import locale
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from io import IncrementalNewlineDecoder, RawIOBase
from pathlib import Path
from tempfile import SpooledTemporaryFile, gettempdir
from types import ModuleType
from typing import IO

from .._validation import check_count, is_number
from . import _limits

FS = "`fs` (--fs)"
CHANNEL = "`channel` (--channel)"
SKIP_ROWS = "`skip_rows` (--skip-rows)"
DELIMITER = "`delimiter` (--delimiter)"
IGNORE_TIME_BASE = "`fs` with `ignore_time_base` (--fs, --ignore-time-base)"

# A tab is hard to type in a shell.
_SPELLED = {"\\t": "\t", "tab": "\t", "space": " ", "comma": ",", "semicolon": ";"}

PIECE = 2**16  # bytes that are unpacked at a time
_IN_MEMORY = 2**24  # bytes

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass
class ReadOptions:
    """The checked options of `read_recording`."""

    fs: float | None = None
    ignore_time_base: bool = False
    skip_rows: int | None = None
    delimiter: str | None = None
    names: Sequence[str] = ()  # of all the channels that are wanted, if they were chosen by name

    def __post_init__(self) -> None:
        if self.fs is not None and not (is_number(self.fs) and self.fs > 0):
            raise ValueError(f"fs must be a finite number of Hz above 0, got {self.fs!r}.")
        if self.skip_rows is not None:
            self.skip_rows = check_count("skip_rows", self.skip_rows, 0)
        if (given := self.delimiter) is not None:
            self.delimiter = mark = (
                _SPELLED.get(given.lower(), given) if isinstance(given, str) else ""
            )
            if len(mark) != 1 or mark.isalnum() or mark in '.+-"\r\n\0':
                raise ValueError(
                    f"delimiter={given!r} is not valid. Pass one character that is no part of a "
                    "number, such as ',' or ';', or 'tab' or 'space'."
                )


def require(module: str, kind: str) -> ModuleType:
    """Import an optional library that files of this `kind` need."""
    package = module.partition(".")[0]
    try:
        importlib.import_module(package)
        return importlib.import_module(module)
    except (ImportError, OSError) as error:  # an OSError if its compiled part does not load
        raise ImportError(
            f"reading {kind} files needs {package}. Install it with `pip install {package}`, or "
            'with `pip install ".[io]"` in a checkout of sklearn-csc.',
            name=package,
        ) from error


class DamagedError(ValueError):
    """The file is damaged or truncated, and the message already says so."""


@contextmanager
def parsing(kind: str = "") -> Iterator[None]:
    """Report whatever a library raises as a damaged file; they raise all kinds of exception."""
    try:
        yield
    except (MemoryError, _limits.LimitError, DamagedError):
        raise
    except Exception as error:
        cause = str(error)[:200] or type(error).__name__
        raise DamagedError(
            f"cannot read this {kind and kind + ' '}file: it is damaged, truncated or of an "
            f"unsupported kind ({cause}). Copy or export it again."
        ) from error


def truncated(kind: str, evidence: str) -> ValueError:
    """Make the error for a file that ends too soon."""
    return DamagedError(f"this {kind} file is truncated: {evidence}. Copy or export it again.")


class Scratch:
    """Bytes that are written once and read in parts: in memory if few, else in a temporary file."""

    def __init__(self, stack: ExitStack) -> None:
        self.file: IO[bytes] = stack.enter_context(SpooledTemporaryFile(_IN_MEMORY))  # noqa: SIM115
        self.size = 0

    def append(self, data: bytes) -> None:
        _limits.BYTES.check(self.size + len(data), "unpacked, the file")
        try:
            self.file.seek(self.size)
            self.size += self.file.write(data)
            self.file.flush()
        except OSError as error:
            raise _limits.LimitError(
                f"there is no room to unpack the file in {gettempdir()} ({error.strerror}). Make "
                "room, or name another folder in the environment variable TMPDIR."
            ) from error


@dataclass
class Input:
    """An open file. Whatever a reader enters in `stack` stays open until the samples are loaded."""

    file: IO[bytes]
    path: Path
    options: ReadOptions
    stack: ExitStack
    scratch: Scratch
    notes: list[str] = field(default_factory=list)  # warnings that concern all its channels

    @property
    def size(self) -> int:
        return self.file.seek(0, os.SEEK_END)


def read_at(file: IO[bytes], position: int, size: int) -> bytes:
    """Return `size` bytes from a position, or as many as there are."""
    file.seek(position)
    return file.read(size)


class Packed(RawIOBase):
    """The content of a compressed variable, which is unpacked only as far as it is read.

    `pieces` unpacks the `size` bytes from their start, and tests their checksum when it reaches
    their end. That happens as soon as a sixteenth of them is needed, so a variable that is loaded
    is always tested, and one of which only the header is read costs next to nothing. If the bytes
    are stored as they are, `place` gives their file and position, and they are not copied.
    """

    def __init__(
        self,
        pieces: Callable[[], Iterable[bytes]],
        size: int,
        scratch: Scratch,
        place: tuple[IO[bytes], int] | None = None,
    ) -> None:
        self._pieces, self._size, self._scratch, self._place = pieces, size, scratch, place
        self._start = self._ready = self._position = 0

    def seek(self, position: int, whence: int = 0) -> int:
        self._position = position + (0, self._position, self._size)[whence]
        return self._position

    def read(self, size: int = -1) -> bytes:
        if (end := self._position + size) > self._ready:
            with parsing():
                self._unpack(end)
        file, start = self._place or (self._scratch.file, self._start)
        first, self._position = self._position, end
        return read_at(file, start + first, size)

    def _unpack(self, end: int) -> None:
        self._start, self._ready = self._scratch.size, 0
        for piece in self._pieces():
            if not self._place:
                self._scratch.append(piece)
            self._ready += len(piece)
            if self._ready > self._size + PIECE:
                raise ValueError("a variable unpacks to more bytes than it states")
            if 16 * end < self._size > PIECE and self._ready >= 2 * end:
                return
        if self._ready < end:
            raise EOFError("a variable ends too soon")


def decoded(file: IO[bytes], size: int = 2**19) -> Iterator[str]:
    """Yield a file's text from its start, with every kind of line end turned into ``\\n``."""
    encoding = encoding_of(read_at(file, 0, 2**16))
    decoder = IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)("replace"), True)
    position = 0
    while data := read_at(file, position, size):
        position += len(data)
        yield decoder.decode(data)
    yield decoder.decode(b"", final=True)


def encoding_of(start: bytes) -> str:
    """Name the encoding of a file that starts with these bytes.

    A file does not say which Windows code page it is in, so this takes the system's, or else the
    Western one. All agree on digits and separators: only the spelling of names can suffer.
    """
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 20 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    text = start.decode("utf-8", errors="replace")
    n_broken = text.count("\ufffd")
    n_sound = len(text) - len(text.encode("ascii", errors="ignore")) - n_broken
    if n_sound >= 3 * n_broken:  # a stray byte does not make a file of UTF-8 another kind
        return "utf-8"
    own = locale.getencoding()
    return own if own.startswith("cp") else "cp1252"
