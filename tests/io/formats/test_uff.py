"""Universal files."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sklearn_csc.io import read_recording

from ..writers import uff_set


@pytest.mark.parametrize("binary", [False, True])
def test_time_records_are_channels(save, noise, binary):
    sets = [
        uff_set(noise[0], title="Drive end", binary=binary),
        uff_set(noise[0], title="PSD", kind=9, binary=binary),
        uff_set(noise[1], node=7, binary=binary),
    ]
    recording = read_recording(save(b"".join(sets), "x"))
    assert (recording.channels, recording.fs) == (("Drive end", "7 +Z"), 2048)
    assert_allclose(recording.data, noise, rtol=1e-6)


def test_explicit_times(save, noise):
    times = np.arange(200) / 2048
    assert read_recording(save(uff_set(noise[0], times=times))).fs == 2048
    times[100:] += 1
    with pytest.raises(ValueError, match="gap at sample 100"):
        read_recording(save(uff_set(noise[0], times=times)))


def test_refusals(save, noise):
    with pytest.raises(ValueError, match=r"'PSD' is a spectrum.*not a time record"):
        read_recording(save(uff_set(noise[0], title="PSD", kind=9)))
    lines = uff_set(noise[0]).splitlines(keepends=True)
    with pytest.raises(ValueError, match="194 samples, its header says 200"):
        read_recording(save(b"".join(lines[:20] + lines[21:])))
    with pytest.raises(ValueError, match="truncated"):
        read_recording(save(b"".join(lines + lines[:20])))


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("mark", [b"    -1 \n", b"    -1  \r\n\r\n", b"    -1", b"    -1\n\x1a"])
def test_no_channel_is_lost_to_what_follows_a_mark(save, noise, binary, mark):
    first, last = (uff_set(x, node=node, binary=binary)[:-7] for node, x in enumerate(noise, 1))
    units = b"    -1\n   164\n         1  SI\n    -1\n"
    assert_allclose(
        read_recording(save(units + first + b"    -1 \n" + last + mark)).data, noise, 1e-6
    )


@pytest.mark.parametrize("abscissa", ["<f4", "<f8"])
def test_double_precision_with_explicit_times(save, noise, abscissa):
    times = np.arange(200) / 2048
    header = uff_set(noise[0], times=times, binary=True)[: -1600 - 7]
    header = header.replace(f"{2:10}{200:10}".encode(), f"{4:10}{200:10}".encode())
    pairs = np.rec.fromarrays([times.astype(abscissa), noise[0]])
    recording = read_recording(save(header + pairs.tobytes() + b"    -1\n"))
    assert (recording.fs, recording.data.tolist()) == (2048, noise[:1].tolist())


def test_an_abscissa_in_turns_gives_no_rate(save, noise):
    content = uff_set(noise[0]).replace(
        f"{'NONE':20} {'NONE':20}".encode(), f"{'x':20} {'rev':20}".encode(), 1
    )
    with pytest.raises(ValueError, match=r"no sampling rate.*'rev'"):
        read_recording(save(content))


@pytest.mark.parametrize("binary", [0, 1])
def test_what_pyuff_writes(tmp_path, noise, binary):
    pyuff = pytest.importorskip("pyuff")
    types = {f"{axis}_spec_data_type": 0 for axis in ("ordinate", "orddenom")}
    points = {"rsp_node": 3, "rsp_dir": -2, "ref_node": 0, "ref_dir": 0}
    record = pyuff.prepare_58(
        binary=binary, func_type=1, data=noise[0], x=np.arange(200) / 2048, abscissa_spacing=1,
        abscissa_spec_data_type=17, **types, **points,
    )  # fmt: skip
    with warnings.catch_warnings(action="ignore"):
        pyuff.UFF(str(tmp_path / "x.uff")).write_sets(record, "add")
    recording = read_recording(tmp_path / "x.uff")
    assert (recording.channels, recording.fs) == (("3 -Y",), 2048)
    assert_allclose(recording.data, noise[:1])


def test_titles_that_are_numbers(save, noise):
    content = uff_set(noise[0], title="1").replace(b"NONE\n", b"2\n", 4)
    assert_allclose(read_recording(save(content)).data, noise[:1], 1e-6)
    column = [-1, 58, 3, 40, -7, 12, 5, 9, -3]
    path = save("".join(f"{value:6}\n" for value in column))
    assert read_recording(path, fs=100).data.tolist() == [column]
