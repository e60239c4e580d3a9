"""WAV and FLAC files."""

import struct

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sklearn_csc.io import read_recording

from ..writers import write_audio, write_wav


@pytest.mark.parametrize("bits", [8, 16, 24, 32])
def test_integers_are_scaled_to_full_scale(tmp_path, bits):
    full = 2 ** (bits - 1)
    offset = full if bits == 8 else 0
    frames = b"".join(
        (value + offset).to_bytes(bits // 8, "little", signed=bits > 8)
        for value in (-full, 0, full // 2, full - 1, 1, -1)
    )
    recording = read_recording(write_wav(tmp_path / "x", frames, bits=bits, n_channels=2))
    assert (recording.channels, recording.fs) == (("0", "1"), 8000)
    assert_array_equal(recording.data, [[-1, 0.5, 1 / full], [0, 1 - 1 / full, -1 / full]])


@pytest.mark.parametrize("bits", [32, 64])
def test_floats_are_kept(tmp_path, bits):
    frames = np.array([0.5, -12.25], f"<f{bits // 8}").tobytes()
    recording = read_recording(write_wav(tmp_path / "x.WAV", frames, bits=bits, code=3))
    assert_array_equal(recording.data, [[0.5, -12.25]])


def test_refusals(tmp_path):
    path = tmp_path / "x.wav"
    with pytest.raises(ValueError, match=r"fs=12000 conflicts .* 8000 Hz"):
        read_recording(write_wav(path, bytes(8), bits=16), fs=12000)
    with pytest.raises(ValueError, match="no samples"):
        read_recording(write_wav(path, b"", bits=16))


FRAMES = np.random.default_rng(0).integers(-(2**15), 2**15, (300, 2), dtype=np.int16)


def with_stated_size(path, size):
    content = bytearray(write_wav(path, FRAMES.tobytes(), bits=16, n_channels=2).read_bytes())
    content[-FRAMES.nbytes - 4 : -FRAMES.nbytes] = size.to_bytes(4, "little")
    path.write_bytes(content)
    return path


@pytest.mark.parametrize("size", [0, 400, 402, 0x7FFFF000, 0xFFFFFFFF])
def test_an_unfinished_header(tmp_path, read_warned, size):
    recording = read_warned(with_stated_size(tmp_path / "x", size), "1200 .*follow")
    assert_array_equal(recording.data, FRAMES.T / 2**15)


@pytest.mark.parametrize("after", [b"LIST\x04\0\0\0INFO", b"TAG" + b"x" * 125, bytes(512)])
def test_metadata_after_the_samples(tmp_path, after):
    path = with_stated_size(tmp_path / "x", 1200)
    path.write_bytes(path.read_bytes() + after)
    assert_array_equal(read_recording(path).data, FRAMES.T / 2**15)


def test_a_partial_frame_and_a_second_file(tmp_path, read_warned):
    path = write_wav(tmp_path / "x", FRAMES.tobytes() + b"ab", bits=16, n_channels=2)
    assert read_warned(path, "last 2 bytes").data.shape == (2, 300)
    path.write_bytes(with_stated_size(path, 1200).read_bytes() * 2)
    assert read_warned(path, "another WAV file").data.shape == (2, 300)


@pytest.mark.parametrize(
    ("kind", "subtype"),
    [
        ("FLAC", "PCM_16"),
        ("FLAC", "PCM_24"),
        ("RF64", "PCM_24"),
        ("WAVEX", "FLOAT"),
        ("W64", "PCM_32"),
    ],
)
def test_what_soundfile_writes(tmp_path, kind, subtype):
    recording = read_recording(
        write_audio(tmp_path / "x", FRAMES / 2**15, kind, subtype), channel=1
    )
    assert recording.fs == 8000
    assert_array_equal(recording.data[0], FRAMES[:, 1] / 2**15)


def test_big_endian(tmp_path):
    soundfile = pytest.importorskip("soundfile")
    soundfile.write(tmp_path / "x.wav", FRAMES, 8000, "PCM_24", endian="BIG")
    assert_array_equal(read_recording(tmp_path / "x.wav").data, FRAMES.T / 2**15)


@pytest.mark.parametrize("subtype", ["ULAW", "ALAW", "IMA_ADPCM", "GSM610"])
def test_coded_samples(tmp_path, read_warned, subtype):
    wave = np.sin(np.arange(4000) / 20) / 2
    recording = read_warned(write_audio(tmp_path / "x", wave, "WAV", subtype), "lossy")
    assert np.corrcoef(recording.data[0, :4000], wave)[0, 1] > 0.98


@pytest.mark.parametrize(("kind", "subtype"), [("FLAC", "PCM_16"), ("WAV", "ULAW")])
def test_truncated_audio(tmp_path, kind, subtype):
    path = write_audio(tmp_path / "x", np.tile(FRAMES, (50, 1)), kind, subtype)
    path.write_bytes(path.read_bytes()[:-500])
    with pytest.raises(ValueError, match="truncated"):
        read_recording(path)


def patched(path, position, form, value):
    content = bytearray(path.read_bytes())
    struct.pack_into(form, content, position, value)
    path.write_bytes(content)
    return path


@pytest.mark.parametrize(
    ("position", "value"), [(22, 1), (32, 2), (32, 8), (32, 0), (34, 8), (34, 32)]
)
def test_a_header_that_contradicts_itself(tmp_path, read_warned, position, value):
    path = patched(with_stated_size(tmp_path / "x", 1200), position, "<H", value)
    expected, _ = pytest.importorskip("soundfile").read(path, always_2d=True)
    assert_array_equal(read_warned(path, "contradicts itself").data, expected.T)


def test_a_byte_rate_that_contradicts_the_sampling_rate(tmp_path, read_warned):
    path = patched(with_stated_size(tmp_path / "x", 1200), 28, "<I", 64000)
    assert read_warned(path, "8000 Hz, which is used.* 16000 Hz").fs == 8000


def test_24_bits_in_four_bytes(tmp_path):
    path = write_wav(tmp_path / "x", (FRAMES.astype("<i4") << 16).tobytes(), bits=32, n_channels=2)
    assert_array_equal(read_recording(patched(path, 34, "<H", 24)).data, FRAMES.T / 2**15)


def test_a_size_that_counts_the_header(tmp_path, read_warned):
    recording = read_warned(with_stated_size(tmp_path / "x", 1256), "the 1200 that follow")
    assert_array_equal(recording.data, FRAMES.T / 2**15)


@pytest.mark.parametrize("kind", ["FLAC", "WAV"])
def test_a_tag_before_the_audio(tmp_path, save, kind):
    content = write_audio(tmp_path / "x", FRAMES, kind, "PCM_16").read_bytes()
    path = save(b"ID3\3\0\0\0\0\1\2" + bytes(130) + content)
    assert_array_equal(read_recording(path).data, FRAMES.T / 2**15)
