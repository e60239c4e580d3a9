"""The file being read, and room for what has to be unpacked or parsed from it."""

import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field
from io import RawIOBase
from tempfile import SpooledTemporaryFile, gettempdir
from typing import IO

from . import _limits
from ._libraries import parsing
from ._options import Options

PIECE = 2**16  # bytes that are unpacked at a time
_IN_MEMORY = 2**24  # bytes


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
    suffix: str
    options: Options
    stack: ExitStack
    scratch: Scratch = field(init=False)

    def __post_init__(self) -> None:
        self.scratch = Scratch(self.stack)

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
            with parsing("compressed"):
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
            if self._ready > self._size:
                raise ValueError("a variable unpacks to more bytes than it states")
            if 16 * end < self._size > PIECE and self._ready >= 2 * end:
                return
        if self._ready < end:
            raise EOFError("a variable ends too soon")
