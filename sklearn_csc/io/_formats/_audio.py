"""Read WAV, FLAC and Wave64 files.

Plain WAV files are read here, so that they need no optional library, and so that the samples of a
recorder that did not finish its header are not lost. Everything else is left to soundfile.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import IO

import numpy as np

from .. import _limits
from .._channel import BLOCK, Channel, Samples, Source
from .._input import Input, guarded, parsing, read_at, require, truncated
from .._labels import stated_rate

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE

_KIND = "audio"


@dataclass(frozen=True)
class _Header:
    order: str
    code: int
    n_channels: int
    fs: int
    byte_rate: int
    frame: int  # bytes
    bits: int  # of one sample
    start: int
    size: int  # bytes of samples, as stated

    @property
    def is_plain(self) -> bool:
        widths = {_PCM: (1, 2, 3, 4, 8), _FLOAT: (4, 8)}.get(self.code, ())
        return self.width in widths and self.frame == self.width * self.n_channels > 0

    @property
    def width(self) -> int:
        return -(-self.bits // 8)


def read_wav(file: Input) -> list[Channel]:
    """Read PCM and floating-point samples in place, and leave other codings to soundfile."""
    with parsing("WAV"):
        header = _read_header(file.file)
    if (header.code, header.bits, header.frame) == (_PCM, 24, 4 * header.n_channels):
        # Some recorders keep 24 bits in four bytes, and the spare one is then padding.
        first = read_at(file.file, header.start, min(header.size, 2**16))
        if any(not first[spare::4].strip(b"\0\xff") for spare in (0, 3)):
            header = replace(header, bits=32)
    size, notes = _true_size(file, header)
    if header.is_plain:
        source = Source(lambda: _blocks(file.file, header, size // header.frame))
        rates = [stated_rate(float(header.fs), "the WAV header")] if header.fs else []
        channels = [
            Channel("", Samples(source, size // header.frame, column), rates=rates)
            for column in range(header.n_channels)
        ]
        if header.byte_rate not in (0, header.fs * header.frame):
            notes.append(
                f"its header contradicts itself: it states {header.fs} Hz, which is used, but also "
                f"{header.byte_rate} bytes a second, or {header.byte_rate / header.frame:.6g} Hz."
            )
        if size % header.frame:
            notes.append(
                f"the last {size % header.frame} bytes are no whole frame, and are left out."
            )
    else:
        channels = read_audio(file)
        if size != header.size:
            notes = [f"its header does not fit its size; {len(channels[0])} samples are read."]
        if header.code in (_PCM, _FLOAT):
            notes.append(
                f"its header contradicts itself: {header.n_channels} × {header.bits} bits do not "
                f"make its block align of {header.frame} bytes. It is read as libsndfile reads it."
            )
    for channel in channels:
        channel.notes += notes
    return channels


def _read_header(file: IO[bytes]) -> _Header:
    order = ">" if read_at(file, 0, 4) == b"RIFX" else "<"
    position, long_size = 12, 0
    fields: tuple[int, int, int, int, int, int] | None = None
    for _ in range(_limits.CHANNELS.most):
        if len(chunk := read_at(file, position, 48)) < 8:
            break
        (size,) = struct.unpack_from(order + "I", chunk, 4)
        if chunk.startswith(b"ds64"):  # RF64 has its sizes in a chunk of their own
            (long_size,) = struct.unpack_from("<Q", chunk, 16)
        elif chunk.startswith(b"fmt "):
            code, n_channels, fs, byte_rate, frame, bits = struct.unpack_from(
                order + "HHIIHH", chunk, 8
            )
            if code == _EXTENSIBLE:
                (code,) = struct.unpack_from(order + "I", chunk, 32)
            fields = code, n_channels, fs, byte_rate, frame, bits
        elif chunk.startswith(b"data") and fields:
            return _Header(order, *fields, position + 8, long_size or size)
        position += 8 + size + size % 2
    raise EOFError("it ends before its samples begin")


def _true_size(file: Input, header: _Header) -> tuple[int, list[str]]:
    """Return the bytes of samples that the file holds, and a warning if it states otherwise."""
    present, stated = file.size - header.start, header.size
    # A recorder that cannot go back to its header puts in 0, or nearly the largest size.
    is_placeholder = any(abs(stated - largest) <= 2**16 for largest in (2**31, 2**32))
    (whole,) = struct.unpack(header.order + "I", read_at(file.file, 4, 4))
    if stated > present + 1 and {stated, whole} & {file.size, file.size - 8}:  # nothing is missing
        return present, [
            f"its header states {stated} bytes of samples; the {present} that follow are read."
        ]
    if stated > present and is_placeholder:
        return present, [f"its header was not finished; the {present} bytes that follow are read."]
    if (missing := stated - present) >= max(header.frame, 1):
        raise truncated("WAV", f"its samples end {missing} bytes sooner than its header says")
    if -missing < max(header.frame, 2):
        return min(stated, present), []
    rest = read_at(file.file, header.start + stated, 4096)
    if re.match(rb"\0?RIFF", rest):
        return stated, [f"another WAV file of {-missing} bytes follows, and is left out."]
    last = read_at(file.file, file.size - len(rest), 4096)
    is_padding = stated and not (rest + last).strip(b"\0")
    if is_padding or _is_metadata(rest, -missing, header.order):
        return stated, []
    return present, [
        f"its header states {stated} bytes of samples, but {present} follow, as when a recording "
        "is not closed. All are read as samples."
    ]


def _is_metadata(rest: bytes, size: int, order: str) -> bool:
    """Tell whether the bytes after the samples begin a chunk that fits the file, or a tag."""
    for start in (0, 1):
        chunk = re.match(rb"[\w ]{4}(....)", rest[start:], re.DOTALL)
        if chunk and struct.unpack(order + "I", chunk[1])[0] <= size - 7:
            return True
    is_old_tag = size == 128 and rest.startswith(b"TAG")
    return is_old_tag or re.match(rb"\0?(ID3[\x02-\x04]|LIST|id3 )", rest) is not None


def _blocks(file: IO[bytes], header: _Header, n_frames: int) -> Iterator[np.ndarray]:
    """Yield the samples, integers scaled to ±1."""
    width, step = header.width, max(BLOCK // header.n_channels, 1)
    for first in range(0, n_frames, step):
        count = min(step, n_frames - first)
        data = read_at(file, header.start + first * header.frame, count * header.frame)
        if header.code == _FLOAT:
            values = np.frombuffer(data, f"{header.order}f{width}")
        elif width == 1:
            values = np.frombuffer(data, np.uint8) / 128 - 1
        elif width == 3:  # read as the top of 32 bits, with a neighbour's byte masked off
            padded = b"\0" + data if header.order == "<" else data + b"\0"
            wide = np.ndarray(len(data) // 3, f"{header.order}i4", padded, strides=3)
            values = (wide & -256) * 2.0**-31
        else:
            values = np.frombuffer(data, f"{header.order}i{width}") * 2.0 ** (1 - 8 * width)
        yield values.reshape(-1, header.n_channels)


def read_audio(file: Input) -> list[Channel]:
    """Read the samples, integers scaled to ±1."""
    soundfile = require("soundfile", "FLAC, Wave64 and coded WAV")
    start = read_at(file.file, 0, 24)
    # libsndfile would take a truncated file for a shorter one.
    if (
        start.startswith(b"riff")
        and struct.unpack("<16xQ", start.ljust(24, b"\xff"))[0] > file.size
    ):
        raise truncated("Wave64", "it is shorter than its header says")
    file.file.seek(0)
    with parsing(_KIND):
        sound = file.stack.enter_context(soundfile.SoundFile(file.file))
    if sound.frames >= 2**62:
        raise ValueError("this FLAC file does not state its length. Encode it again, to a file.")

    def blocks() -> Iterator[np.ndarray]:
        if sound.seekable():
            sound.seek(0)
        while len(block := sound.read(max(BLOCK // sound.channels, 1), always_2d=True)):
            yield block

    source = Source(guarded(_KIND, blocks))
    rates = [stated_rate(float(sound.samplerate), "the file's header")]
    notes = []
    if not sound.subtype.startswith(("PCM", "FLOAT", "DOUBLE")):
        notes.append(f"its coding, {sound.subtype_info}, is lossy, and adds noise to the signal.")
    return [
        Channel("", Samples(source, sound.frames, column), rates=rates, notes=list(notes))
        for column in range(sound.channels)
    ]
