"""FLAC, Wave64 and coded WAV files, through soundfile."""

import struct
from collections.abc import Iterator

import numpy as np

from .._channel import Channel
from .._input import Input, read_at
from .._libraries import guarded, parsing, require, truncated
from .._rate import stated_rate
from .._samples import BLOCK, Samples, Source

_KIND = "audio"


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
