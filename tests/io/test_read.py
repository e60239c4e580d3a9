"""What holds for every format: choosing channels, mistakes and damaged files."""

import bz2
import gzip
import json
import lzma
import pickle
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

from sklearn_csc.io import read_recording, read_series, read_without

from .writers import (
    uff_set,
    write_audio,
    write_hdf5,
    write_mat73,
    write_parquet,
    write_tdms,
    write_wav,
    write_xlsx,
)

TABLE = "time (s),DE (g),2,FE\n0,1,2,3\n0.001,-1,-2,-3\n"


@pytest.mark.parametrize(
    ("channel", "firsts"),
    [
        (None, [1, 2, 3]),
        ("FE", [3]),
        ("de", [1]),
        (0, [1]),
        ("0", [1]),
        ("*e", [1, 3]),
        ("?E*", [1, 3]),
        (["F*", "[2-3]"], [3, 2]),
        ("2", [2]),
        (np.int64(2), [3]),
        (["FE", 0], [3, 1]),
        (np.array([2, 1]), [3, 2]),
    ],
)
def test_choosing_channels(save, channel, firsts):
    assert_array_equal(read_recording(str(save(TABLE)), channel=channel).data[:, 0], firsts)


@pytest.mark.parametrize("channel", ["BA", "B*", "time", 3, "3", -1, 1.0, True, [], ["FE", None]])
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
        (gzip.compress(gzip.compress(TABLE.encode())), "Unpack"),
        (pickle.dumps([1.0]), "pickle"),
        (b"PK\x05\x06" + bytes(18), "ZIP archive"),
        (b"<!DOCTYPE html>\n404", "web page"),
        (b"version https://git-lfs.github.com/spec/v1\nsize 12\n", "git lfs pull"),
        (b"Octave-1-L\0\1\0\0\0x", "Octave.*save -v7"),
        (b"CDF\1" + bytes(40), "netCDF 3"),
        (b"ARROW1" + bytes(40), "Feather.*Parquet"),
        (b"SQLite format 3\0", "SQLite"),
        (b"MDF     4.10    " + bytes(40), "MDF"),
        (b"FORM\0\0\1\0AIFF", "AIFF"),
        (b"ID3\3" + bytes(6) + b"\xff\xfb\x90\0", "MP3"),
        (json.dumps({"fs": 100, "x": [[0.5, 1.5]] * 200}).encode(), "JSON document"),
        (json.dumps({"x": [0.5] * 200, "y": [1.5] * 200}, indent=1).encode(), "JSON document"),
        (json.dumps([0.5, 1.5] * 200).encode(), "JSON document"),
        (bytes(range(256)), "unknown binary format"),
    ],
)
def test_other_files_are_named_for_what_they_are(save, content, message):
    with pytest.raises(ValueError, match=message):
        read_recording(save(content))


def write_uff(path, x):
    path.write_bytes(uff_set(x, step=1 / 8000, binary=True))


WRITERS = {
    "wav": lambda path, x: write_wav(path, np.float32(x).tobytes(), bits=32, code=3),
    "npy": np.save,
    "npz": np.savez,
    "mat": lambda path, x: savemat(path, {"x": x}, do_compression=True),
    "h5py": lambda path, x: write_mat73(path, {"x": x}),
    "nptdms": lambda path, x: write_tdms(path, [("g", "x", x, {})]),
    "uff": write_uff,
    "hdf5": lambda path, x: write_hdf5(path, {"x": x}),
    "pyarrow": lambda path, x: write_parquet(path, {"x": x}),
    "openpyxl": lambda path, x: write_xlsx(path, {"sheet": x[:, None].tolist()}),
    "soundfile": lambda path, x: write_audio(path, x, "W64", "DOUBLE"),
    "gz": lambda path, x: path.write_bytes(gzip.compress("\n".join(map(str, x)).encode())),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_every_truncation_is_reported(tmp_path, noise, kind):
    path = tmp_path / f"x.{kind}"
    WRITERS[kind](path, noise[0])
    assert read_recording(path, fs=8000).data[0] == pytest.approx(noise[0])
    whole = path.read_bytes()
    for size in np.linspace(3, len(whole) - 5, 12, dtype=int):
        path.write_bytes(whole[:size])
        with pytest.raises(ValueError, match=f"x.{kind}: "):
            read_recording(path, fs=8000)


@pytest.mark.parametrize("module", ["h5py", "nptdms", "pyarrow", "openpyxl", "soundfile"])
def test_a_missing_library_is_named(tmp_path, noise, monkeypatch, module):
    WRITERS[module](tmp_path / "x", noise[0])
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"pip install {module}"):
        read_recording(tmp_path / "x")


def test_an_exact_name_wins_over_a_pattern(save):
    path = save("a*,ab,x[1]\n1.5,2,3\n0,1,0\n")
    assert read_recording(path, channel="a*", fs=100).channels == ("a*",)
    assert read_recording(path, channel="x[*]", fs=100).channels == ("x[1]",)


@pytest.mark.parametrize(
    "options", [{"skip_rows": -1}, {"skip_rows": 1.5}, {"delimiter": ",,"}, {"delimiter": "."}]
)
def test_bad_options(save, options):
    with pytest.raises(ValueError, match=f"{next(iter(options))}=.* is not valid"):
        read_recording(save(TABLE), **options)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_compressed_files(tmp_path, save, noise, pack):
    assert read_recording(save(pack(TABLE.encode("utf-16")))).data[:, 0].tolist() == [1, 2, 3]
    np.save(tmp_path / "x.npy", noise)
    packed = save(pack((tmp_path / "x.npy").read_bytes()))
    assert_array_equal(read_recording(packed, fs=100).data, noise)


def test_series_beside_the_vibration(tmp_path, noise):
    path, pulses = tmp_path / "x.npz", np.arange(1, 40) / 200
    speeds = {"rpm": noise[1, :20] + 1500, "rpm_fs": 10, "speed": np.full(200, 25.0)}
    padded = np.r_[pulses, np.full(30, np.nan)]
    np.savez(path, x=noise[0], fs=1000, pulse_times=pulses, few=pulses[:5], padded=padded, **speeds)
    for name, values, rate in [
        ("pulse_times", pulses, None),
        ("padded", pulses, None),
        ("few", pulses[:5], None),
        ("rpm", speeds["rpm"], 10),
        ("speed", speeds["speed"], 1000),
    ]:
        found = read_series(path, name, fs=1000)
        assert (found[0], found[1].tolist(), found[2]) == (name, values.tolist(), rate)
    assert read_without(path, ["rpm", "pulse*", "padded"]).channels == ("x",)
    with pytest.raises(ValueError, match="no signal is left"):
        read_without(path, ["x"], channel="x")
    with pytest.raises(ValueError, match=r"no signal channel 'tacho'.*'pulse_times'"):
        read_series(path, "tacho")


@pytest.mark.parametrize("end", [",", ""])
def test_pulse_times_in_a_shorter_column(save, noise, end):
    rows = [f"{x},{i / 50}" if i < 30 else f"{x}{end}" for i, x in enumerate(noise.ravel())]
    path = save("\n".join(["acc,pulses", *rows, ""]))
    _, values, rate = read_series(path, "pulses", fs=1000)
    assert (values.tolist(), rate) == ([i / 50 for i in range(30)], None)
    assert_array_equal(read_without(path, ["pulses"], fs=1000).data[0], noise.ravel())
