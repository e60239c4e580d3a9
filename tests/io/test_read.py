"""What holds for every format: choosing channels, mistakes and damaged files."""

import gzip
import pickle
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

from sklearn_csc.io import read_recording

from .writers import uff_set, write_mat73, write_tdms, write_wav

TABLE = "time,DE (g),2,FE\n0,1,2,3\n0.001,-1,-2,-3\n"


@pytest.mark.parametrize(
    ("channel", "firsts"),
    [
        (None, [1, 2, 3]),
        ("FE", [3]),
        ("de", [1]),
        (0, [1]),
        ("0", [1]),
        ("2", [2]),
        (np.int64(2), [3]),
        (["FE", 0], [3, 1]),
        (np.array([2, 1]), [3, 2]),
    ],
)
def test_choosing_channels(save, channel, firsts):
    assert_array_equal(read_recording(str(save(TABLE)), channel=channel).data[:, 0], firsts)


@pytest.mark.parametrize("channel", ["BA", "time", 3, "3", -1, 1.0, True, [], ["FE", None]])
def test_a_bad_channel_lists_the_good_ones(save, channel):
    with pytest.raises(ValueError, match=r"0: 'DE \(g\)', 1: '2', 2: 'FE'"):
        read_recording(save(TABLE), channel=channel)


def test_equal_names_are_told_apart(save):
    assert read_recording(save("a,a\n1.5,2\n0,1\n"), fs=10).channels == ("a #0", "a #1")


@pytest.mark.parametrize("fs", [0, -1, np.nan, np.inf, "1000", True])
def test_bad_fs(save, fs):
    with pytest.raises(ValueError, match="fs must be"):
        read_recording(save(TABLE), fs=fs)


def test_bad_paths(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        read_recording(tmp_path / "absent")
    with pytest.raises(IsADirectoryError, match="folder"):
        read_recording(tmp_path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (gzip.compress(TABLE.encode()), "Unpack"),
        (pickle.dumps([1.0]), "pickle"),
        (b"PK\x05\x06" + bytes(18), "ZIP archive"),
        (b"<!DOCTYPE html>\n404", "web page"),
        (b"version https://git-lfs.github.com/spec/v1\nsize 12\n", "git lfs pull"),
        (bytes(range(256)), "unknown binary format"),
    ],
)
def test_other_files_are_named_for_what_they_are(save, content, message):
    with pytest.raises(ValueError, match=message):
        read_recording(save(content))


def write_uff(path, x):
    pytest.importorskip("pyuff")
    path.write_bytes(uff_set(x, step=1 / 8000, binary=True))


WRITERS = {
    "wav": lambda path, x: write_wav(path, np.float32(x).tobytes(), bits=32, code=3),
    "npy": np.save,
    "npz": np.savez,
    "mat": lambda path, x: savemat(path, {"x": x}, do_compression=True),
    "h5py": lambda path, x: write_mat73(path, {"x": x}),
    "nptdms": lambda path, x: write_tdms(path, [("g", "x", x, {})]),
    "pyuff": write_uff,
}


@pytest.mark.parametrize("kind", WRITERS)
def test_every_truncation_is_reported(tmp_path, noise, kind):
    path = tmp_path / f"x.{kind}"
    WRITERS[kind](path, noise[0])
    assert read_recording(path, fs=8000).data[0] == pytest.approx(noise[0])
    whole = path.read_bytes()
    for size in np.linspace(3, len(whole) - 2, 40, dtype=int):
        path.write_bytes(whole[:size])
        with pytest.raises(ValueError, match=f"x.{kind}: "):
            read_recording(path, fs=8000)


@pytest.mark.parametrize("module", ["h5py", "nptdms", "pyuff"])
def test_a_missing_library_is_named(tmp_path, noise, monkeypatch, module):
    WRITERS[module](tmp_path / "x", noise[0])
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"pip install {module}"):
        read_recording(tmp_path / "x")
