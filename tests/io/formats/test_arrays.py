"""MAT, NPY and NPZ files."""

import struct
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import loadmat, matlab, savemat

from sklearn_csc.io import read_recording, read_series

from ..writers import nested_mat, write_mat5, write_mat73

TIME = np.arange(200) / 2000


@pytest.fixture(params=["mat", "compressed mat", "mat 7.3"])
def store(request, tmp_path):
    def write(**variables):
        path = tmp_path / "recording"
        if request.param == "mat 7.3":
            write_mat73(path, variables)
        else:
            savemat(path, variables, appendmat=False, do_compression=request.param != "mat")
        return path

    return write


def test_scalars_and_short_lists_are_not_channels(store, noise):
    path = store(X1_DE_time=noise[0], X1_FE_time=noise[1], X1RPM=1797, orders=np.array([3.6, 5.4j]))
    recording = read_recording(path, fs=12000)
    assert recording.channels == ("X1_DE_time", "X1_FE_time")
    assert_array_equal(recording.data, noise)


def test_struct_gives_the_sampling_rate_and_not_the_shaft_rate(store, noise):
    path = store(bearing={"rate": 25, "load": "270", "gs": noise[0], "sr": 48828})
    for name in (None, "gs", "bearing.gs"):
        recording = read_recording(path, channel=name)
        assert (recording.channels, recording.fs) == (("gs",), 48828)
        assert_array_equal(recording.data, noise[:1])


def test_each_struct_keeps_its_own_rate(store, noise):
    path = store(a={"x": noise[0], "Fs": 1000}, b={"x": noise[1], "dt": 0.0005}, c={"y": noise[0]})
    assert [read_recording(path, channel=name).fs for name in ("a.x", "b.x")] == [1000, 2000]
    for channel, message in [
        (["a.x", "b.x"], "differ in sampling rate"),
        ("x", r"fits several channels: 'a\.x', 'b\.x'"),
        ("y", "no sampling rate"),
    ]:
        with pytest.raises(ValueError, match=message):
            read_recording(path, channel=channel)


def test_rate_from_a_struct_of_settings(store, noise):
    assert read_recording(store(x=noise[0], setup={"SampleRate": "6400"})).fs == 6400


def test_list_of_named_channels(store, noise):
    channels = [{"Name": "force", "Data": noise[0]}, {"Name": "vibration", "Data": noise[1]}]
    with pytest.warns(UserWarning, match="'X' has no unit"):
        recording = read_recording(store(run={"X": TIME, "Y": channels}), channel="vibration")
    assert recording.fs == 2000
    assert_array_equal(recording.data, noise[1:])


def test_time_in_a_matrix(store, noise):
    recording = read_recording(store(data=np.c_[noise[0], TIME, noise[1]], fs=2000))
    assert (recording.channels, recording.fs) == (("data[0]", "data[2]"), 2000)
    assert_array_equal(recording.data, noise)


def test_lengths_differ(store, noise):
    with pytest.raises(ValueError, match="'a' has 200 samples, 'b' has 150"):
        read_recording(store(a=noise[0], b=noise[1, :150]), fs=100)


def test_complex_values_are_refused(store, noise):
    with pytest.raises(ValueError, match="complex"):
        read_recording(store(z=noise[0] + 1j * noise[1]), fs=100)


def test_version_4(tmp_path, noise):
    savemat(tmp_path / "old.MAT", {"x": noise[0], "fs": 500.0}, appendmat=False, format="4")
    assert_array_equal(read_recording(tmp_path / "old.MAT").data, noise[:1])


def test_a_broken_element_type_is_named(tmp_path, noise):
    path = tmp_path / "x.mat"
    savemat(path, {"x": noise[0]})
    content = bytearray(path.read_bytes())
    content[-noise[0].nbytes - 8] = 99
    path.write_bytes(content)
    with pytest.raises(ValueError, match=r"damaged.*element at byte 176"):
        read_recording(path, fs=100)


def test_matlab_objects_are_not_dropped_unsaid(tmp_path, noise):
    path = write_mat73(tmp_path / "x.mat", {"x": noise[0], "log": np.arange(6)})
    with pytest.importorskip("h5py").File(path, "r+") as file:
        file["log"].attrs["MATLAB_object_decode"] = 3
    with pytest.warns(UserWarning, match="'log' is left out: it is a MATLAB object"):
        assert read_recording(path, fs=100).channels == ("x",)


@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize("axis", [TIME, np.arange(200)], ids=["time", "index"])
def test_npy_axis_in_any_position(tmp_path, noise, axis, place, transpose):
    array = np.insert(noise, place, axis, axis=0)
    np.save(tmp_path / "x.npy", array.T if transpose else array)
    recording = read_recording(tmp_path / "x.npy", fs=2000)
    assert recording.channels == ("0", "1")
    assert_array_equal(recording.data, noise)


def test_npy_records_with_dates(tmp_path, noise):
    dates = np.datetime64("2024-01-01", "ns") + np.arange(200) * np.timedelta64(250, "us")
    np.save(tmp_path / "x.npy", np.rec.fromarrays([dates, noise[0]], names="when,acc"))
    recording = read_recording(tmp_path / "x.npy")
    assert (recording.channels, recording.fs) == (("acc",), 4000)


def test_npz_integers_are_not_scaled(tmp_path):
    np.savez_compressed(tmp_path / "x.npz", counts=np.int16([3, -32768, 32767]), sample_rate=800)
    recording = read_recording(tmp_path / "x.npz")
    assert (recording.data.dtype, recording.fs) == (np.float64, 800)
    assert_array_equal(recording.data, [[3, -32768, 32767]])


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([{"x": 1}, None]), "pickled"),
        (np.ones((2, 3, 40)), r"shape \(2, 3, 40\)"),
        (np.ones((20, 20)), r"shape \(20, 20\)"),
        (np.array([0.5, np.inf, 0.1]), "inf at sample 1"),
        (TIME, "no signal"),
        (np.empty(0), "no signal"),
    ],
)
def test_npy_refusals(tmp_path, array, message):
    np.save(tmp_path / "x.npy", array)
    with pytest.raises(ValueError, match=message):
        read_recording(tmp_path / "x.npy", fs=2000)


@pytest.mark.parametrize("name", ["Ts", "Tinterval", "sample_time", "deltaT"])
def test_names_of_the_step(store, noise, name):
    assert read_recording(store(x=noise[0], **{name: 1 / 25600})).fs == 25600


def test_a_loose_name_gives_way_to_any_other(store, noise):
    assert read_recording(store(x=noise[0], Ts=0.0005, fs=8000)).fs == 8000


def test_an_axis_described_by_a_struct(store, noise):
    def signal(unit):
        axis = {"increment": 0.1, "quantity": {"label": unit}}
        return store(signal={"x_values": axis, "y_values": {"values": noise.T}})

    assert read_recording(signal("ms")).fs == 10000
    for unit, fs, message in [
        ("ms", 500, "conflicts"),
        ("Hz", 500, "spectrum"),
        ("deg", None, "'deg'"),
    ]:
        with pytest.raises(ValueError, match=message):
            read_recording(signal(unit), fs=fs)


def test_frequencies_beside_a_record_and_its_spectrum(store, noise, read_warned):
    path = store(x=noise[0], X=abs(noise[1]), f=np.arange(200) * 5.0, fs=1000)
    assert_array_equal(read_warned(path, "'f' holds frequencies", channel="x").data, noise[:1])
    with pytest.raises(ValueError, match="'X' is a spectrum"):
        read_recording(path, channel="X")


@pytest.mark.filterwarnings("ignore")
def test_matlabs_own_files_give_what_scipy_reads():
    paths = sorted(Path(matlab.__file__).parent.glob("tests/data/test[dm]*_[567].*.mat"))
    if not paths:
        pytest.skip("SciPy is installed without its test files")
    for path in paths:
        for name, array in loadmat(path).items():
            if np.ndim(array) == 2 and array.size > 1 and array.dtype.kind in "fiu":
                rows = array if len(array) < array.shape[1] else array.T
                last = read_series(path, f"{name}[{len(rows) - 1}]" if len(rows) > 1 else name)
                assert_array_equal(last[1], rows[-1])


@pytest.mark.parametrize("order", "CF")
def test_large_arrays_come_through_in_blocks(tmp_path, order):
    data = np.random.default_rng(0).integers(-99, 99, (2, 1, 150_000), dtype="i2")
    np.savez_compressed(tmp_path / "x.npz", x=np.asarray(data.astype(">i2"), order=order))
    assert_array_equal(read_recording(tmp_path / "x.npz", fs=100).data, data[:, 0])


def test_appended_arrays(tmp_path, noise, read_warned):
    def appended(*arrays, extra=b""):
        with (tmp_path / "x.npy").open("wb") as file:
            for array in arrays:
                np.save(file, array)
            file.write(extra)
        return tmp_path / "x.npy"

    blocks = np.split(noise.T.copy(), 4)
    assert_array_equal(read_warned(appended(*blocks), "joined", fs=100).data, noise)
    assert_array_equal(
        read_warned(appended(noise, noise), "as channels", fs=100).data, [*noise] * 2
    )
    assert_array_equal(
        read_warned(appended(noise, extra=bytes(16)), "16 bytes", fs=100).data, noise
    )


def test_isolated_missing_samples_are_filled_and_runs_refused(tmp_path, read_warned):
    x = np.arange(400.0) % 7
    x[[0, 100, 399]] = np.nan
    np.save(tmp_path / "x.npy", x)
    filled = read_warned(tmp_path / "x.npy", r"nan at sample 0.*\(3 of 400\)", fs=100).data[0]
    assert filled[[0, 100, 399]].tolist() == [1, 2, 6]
    for missing, message in [
        ([50, 51], "in a row are missing at sample 50"),
        (range(0, 50, 10), "1%"),
    ]:
        np.save(tmp_path / "x.npy", np.where(np.isin(np.arange(400), missing), np.nan, filled))
        with pytest.raises(ValueError, match=message):
            read_recording(tmp_path / "x.npy", fs=100)


@pytest.mark.parametrize(
    ("signal", "rate"),
    [("x_down", "fs_down"), ("x2", "Fs2"), ("xDown", "down_fs"), ("acc_z", "fs_acc")],
)
def test_a_rate_belongs_to_the_signal_that_shares_its_name(store, noise, signal, rate):
    path = store(x=noise[0], fs=48000, **{signal: noise[1, :50], rate: 12000})
    assert [read_recording(path, channel=name).fs for name in ("x", signal)] == [48000, 12000]


def test_a_rate_named_after_one_signal_is_not_anothers(store, noise):
    with pytest.raises(ValueError, match="no sampling rate"):
        read_recording(store(x=noise[0], x_fs=48000, x_down=noise[1, :50]), channel="x_down")


def test_a_mask_is_no_channel(tmp_path, noise):
    variables = {"bad": noise[1] > 0, "x": noise[0], "fs": 100}
    savemat(tmp_path / "x.mat", {"s": variables})
    np.savez(tmp_path / "x.npz", **variables)
    for name in "x.mat", "x.npz":
        assert read_recording(tmp_path / name).channels == ("x",)


@pytest.mark.parametrize("depth", [1, 2])
def test_octave_overstates_the_size_of_short_texts(tmp_path, noise, depth):
    def array(kind, length, content, excess):
        body = struct.pack("<4I2I2iHH4s", 6, 8, kind, 0, 5, 8, 1, length, 1, 1, b"x") + content
        return struct.pack("<II", 14, len(body) + excess) + body

    content = array(4, 3, struct.pack("<HH4s", 16, 3, b"abc"), 4) + nested_mat(0, noise[0])
    for length in (2, 1)[:depth]:
        content = array(1, length, content, 4)
    path = write_mat5(tmp_path / "x", content, compressed=True)
    assert_array_equal(read_recording(path, fs=100).data, noise[:1])


def test_a_rate_that_names_no_signal_is_mentioned(store, noise, read_warned):
    path = store(x=noise[0], fs=48000, y=noise[1, :50], fs_new=12000)
    assert read_warned(path, "12000 Hz from 'fs_new'", channel="y").fs == 48000


def test_pickled_text_beside_a_signal(tmp_path, noise, read_warned):
    np.savez(tmp_path / "x.npz", x=noise[0], status=np.array(["ok"] * 200, object), fs=100)
    assert read_warned(tmp_path / "x.npz", "'status' is left out.*pickled").channels == ("x",)
