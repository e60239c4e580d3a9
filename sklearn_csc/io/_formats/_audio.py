"""Read WAV, FLAC and Wave64 files.

Plain WAV files are read here, so that they need no optional library, and so that the samples of a
recorder that did not finish its header are not lost. Everything else is left to soundfile.
"""

import re
import struct
from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np

from .. import _limits
from .._channel import BLOCK, BlockReader, Channel, Samples
from .._input import Input, parsing, read_at, require, truncated
from .._labels import stated_rate

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE

_WIDTHS = {_PCM: (1, 2, 3, 4, 8), _FLOAT: (4, 8)}  # bytes of a sample that are read in place


class _Header(NamedTuple):
    order: str
    start: int  # of the samples
    size: int  # bytes of samples, as stated
    code: int
    n_channels: int
    fs: int
    byte_rate: int
    frame: int  # bytes for one sample of every channel, the "block align"
    bits: int  # of one sample


def read_wav(file: Input) -> list[Channel]:
    """Read PCM and floating-point samples in place, and leave other codings to soundfile."""
    with parsing("WAV"):
        header = _read_header(file.file)
    size, notes = _true_size(file, header)
    width = -(-header.bits // 8)
    if (header.code, header.bits, header.frame) == (_PCM, 24, 4 * header.n_channels):
        # Some recorders keep 24 bits in four bytes, and the spare one is then padding.
        first = read_at(file.file, header.start, min(size, 2**16))
        width += any(not first[spare::4].strip(b"\0\xff") for spare in (0, 3))
    if (
        width not in _WIDTHS.get(header.code, ())
        or not header.frame == width * header.n_channels > 0
    ):
        channels = read_audio(file)
        if size != header.size:
            file.notes.append(
                f"its header does not fit its size; {len(channels[0])} samples are read."
            )
        if header.code in _WIDTHS:
            file.notes.append(
                f"its header contradicts itself: {header.n_channels} × {header.bits} bits do not "
                f"make its block align of {header.frame} bytes. It is read as libsndfile reads it."
            )
        return channels
    n_frames, rest = divmod(size, header.frame)
    file.notes += notes + [f"the last {rest} bytes are no whole frame, and are left out."] * (
        rest > 0
    )
    if header.byte_rate not in (0, header.fs * header.frame):
        file.notes.append(
            f"its header contradicts itself: it states {header.fs} Hz, which is used, but also "
            f"{header.byte_rate} bytes a second, or {header.byte_rate / header.frame:.6g} Hz."
        )
    source = BlockReader(lambda: _blocks(file.file, header, n_frames))
    rates = [stated_rate(float(header.fs), "the WAV header")] if header.fs else []
    return [
        Channel("", Samples(source, n_frames, i), rates=rates) for i in range(header.n_channels)
    ]


def _read_header(file: IO[bytes]) -> _Header:
    order = ">" if read_at(file, 0, 4) == b"RIFX" else "<"
    position, long_size, fields = 12, 0, None
    for _ in range(_limits.CHANNELS.most):
        if len(chunk := read_at(file, position, 48)) < 8:
            break
        (size,) = struct.unpack_from(order + "I", chunk, 4)
        if chunk.startswith(b"ds64"):  # RF64 has its sizes in a chunk of their own
            (long_size,) = struct.unpack_from("<Q", chunk, 16)
        elif chunk.startswith(b"fmt "):
            fields = list(struct.unpack_from(order + "HHIIHH", chunk, 8))
            if fields[0] == _EXTENSIBLE:
                fields[:1] = struct.unpack_from(order + "I", chunk, 32)
        elif chunk.startswith(b"data") and fields:
            return _Header(order, position + 8, long_size or size, *fields)
        position += 8 + size + size % 2
    raise EOFError("it ends before its samples begin")


def _true_size(file: Input, header: _Header) -> tuple[int, list[str]]:
    """Return the bytes of samples that the file holds, and a warning if it states otherwise."""
    present, stated = file.size - header.start, header.size
    # A recorder that cannot go back to its header puts in 0, or nearly the largest size.
    is_placeholder = any(abs(stated - largest) <= 2**16 for largest in (2**31, 2**32))
    (whole,) = struct.unpack(header.order + "I", read_at(file.file, 4, 4))
    # Others count the header too. If either size is that of the file, nothing is missing.
    is_whole = stated > present + 1 and {stated, whole} & {file.size, file.size - 8}
    if is_whole or (stated > present and is_placeholder):
        return present, [
            f"its header states {stated} bytes of samples; the {present} that follow are read."
        ]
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
    width, step = header.frame // header.n_channels, max(BLOCK // header.n_channels, 1)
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
    if start.startswith(b"riff") and int.from_bytes(start[16:], "little") > file.size:
        raise truncated("Wave64", "it is shorter than its header says")
    file.file.seek(0)
    with parsing("audio"):
        sound = file.stack.enter_context(soundfile.SoundFile(file.file))
    if sound.frames >= 2**62:
        raise ValueError("this FLAC file does not state its length. Encode it again, to a file.")

    def blocks() -> Iterator[np.ndarray]:
        if sound.seekable():
            sound.seek(0)
        while len(block := sound.read(max(BLOCK // sound.channels, 1), always_2d=True)):
            yield block

    if not sound.subtype.startswith(("PCM", "FLOAT", "DOUBLE")):
        file.notes.append(
            f"its coding, {sound.subtype_info}, is lossy, and adds noise to the signal."
        )
    source, rates = BlockReader(blocks), [stated_rate(float(sound.samplerate), "the file's header")]
    return [
        Channel("", Samples(source, sound.frames, i), rates=rates) for i in range(sound.channels)
    ]
