"""HDF5, Parquet and Excel files."""

import pickle
from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sklearn_csc.io import read_recording

from ..writers import edit_xlsx, write_hdf5, write_parquet, write_xlsx

TIME = np.arange(200) / 500
DATES = [datetime(2024, 1, 31, 23, 59, 59, 900_000) + timedelta(seconds=t) for t in TIME]


@pytest.mark.parametrize(
    ("extra", "attributes"),
    [
        ({}, {"_": {"fs": 500}}),
        ({}, {"rig": {"SampleRate": "0.5 kHz"}, "_": {"fs": 9}}),
        ({}, {"rig_acc": {"dt": np.array([2.0]), "x_unit": b"ms"}}),
        ({"meta/sampling_rate": 500.0}, {}),
        ({"rig/time": TIME * 1000}, {"rig_time": {"units": "ms"}}),
    ],
)
def test_hdf5_rates(tmp_path, noise, extra, attributes):
    path = write_hdf5(tmp_path / "x", {"rig/acc": noise.T, "note": "text"} | extra, **attributes)
    recording = read_recording(path)
    assert (recording.channels, recording.fs) == (("acc[0]", "acc[1]"), 500)
    assert_array_equal(recording.data, noise)


def test_hdf5_attributes_speak_of_their_own_data_set(tmp_path, noise):
    own = {"a": {"fs": 500, "channel_names": ["DE", "FE"]}, "b": {"fs": 800}}
    path = write_hdf5(tmp_path / "x", {"a": noise, "b": noise[0]}, **own)
    assert [read_recording(path, channel=name).fs for name in ("FE", "/b")] == [500, 800]


def test_a_scale_that_is_not_applied_is_named(tmp_path, noise, read_warned):
    path = write_hdf5(tmp_path / "x", {"a": noise[0]}, a={"fs": 500, "scale_factor": 0.01})
    assert_array_equal(read_warned(path, "scale_factor = 0.01.*not applied").data, noise[:1])


def test_hdf5_records_and_links(tmp_path, noise):
    h5py = pytest.importorskip("h5py")
    records = np.rec.fromarrays([TIME, noise[0]], names="time_s,acc")
    other = h5py.ExternalLink(str(write_hdf5(tmp_path / "other", {"x": noise[1]})), "x")
    path = write_hdf5(
        tmp_path / "x", {"g/log": records, "alias": h5py.SoftLink("/g"), "far": other}
    )
    with h5py.File(path, "r+") as file:
        file["g/loop"] = file["/"]
    recording = read_recording(path, channel="acc")
    assert (recording.fs, recording.data.tolist()) == (500, noise[:1].tolist())
    with pytest.raises(ValueError, match="'far' has its values in another file"):
        read_recording(path)


@pytest.mark.parametrize(
    ("extra", "metadata"),
    [
        ({"t (s)": TIME}, None),
        ({"when": DATES}, None),
        ({"when": [str(date) for date in DATES]}, None),
        ({"when": [date - DATES[0] for date in DATES]}, None),
        ({"note": ["ok"] * 200}, {"fs": "500"}),
        ({}, {"PANDAS_ATTRS": '{"sample_rate": 500}'}),
    ],
)
def test_parquet(tmp_path, noise, extra, metadata):
    path = write_parquet(tmp_path / "x", extra | {"a": noise[0], "b": noise[1]}, metadata)
    recording = read_recording(path)
    assert (recording.channels, recording.fs) == (("a", "b"), 500)
    assert_array_equal(recording.data, noise)


def test_parquet_in_long_format_with_a_null(tmp_path, noise, read_warned):
    values = [None if i == 100 else x for i, x in enumerate(noise.T.ravel())]
    columns = {"t (s)": TIME.repeat(2), "axis": ["x", "y"] * 200, "value": values}
    recording = read_warned(write_parquet(tmp_path / "x", columns), "'x' has nan at sample 50")
    assert (recording.channels, recording.fs) == (("x", "y"), 500)
    assert_array_equal(recording.data[1], noise[1])


@pytest.mark.parametrize("times", [TIME.tolist(), DATES, [date.time() for date in DATES]])
def test_workbook(tmp_path, noise, read_warned, times):
    rows = [[None, time, *values] for time, values in zip(times, noise.T.tolist(), strict=True)]
    rows = [["Pump 3"], [], [None, "Time (s)", "a", "b"], *rows, [], ["RMS", None, 1.0, 1.0]]
    recording = read_warned(write_xlsx(tmp_path / "x", {"run": rows, "empty": []}), "line 205")
    assert (recording.channels, recording.fs) == (("a", "b"), 500)
    assert_array_equal(recording.data, noise)


def test_sheets_of_samples_and_of_settings(tmp_path, noise, read_warned):
    sheets = {name: [["acc"], *x[:, None].tolist()] for name, x in zip("AB", noise, strict=True)}
    path = write_xlsx(tmp_path / "x", {"info": [["Sample rate", 500], ["Gain", 2]]} | sheets)
    recording = read_warned(path, "'info' is read for settings only")
    assert (recording.channels, recording.fs) == (("A.acc", "B.acc"), 500)
    assert_array_equal(recording.data, noise)


def test_old_workbook(tmp_path, noise):
    pytest.importorskip("xlrd")
    book = pytest.importorskip("xlwt").Workbook()
    sheet = book.add_sheet("run")
    for row, cells in enumerate(
        [["t (s)", "a", "ok"], *([t, x, bool(x > 0)] for t, x in zip(TIME, noise[0], strict=True))]
    ):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(tmp_path / "x")
    recording = read_recording(tmp_path / "x")
    assert (recording.fs, recording.data.tolist()) == (500, noise[:1].tolist())


@pytest.mark.parametrize("n_samples", [50, 200])
def test_a_long_sheet_of_metadata(tmp_path, noise, read_warned, n_samples):
    listed = [[f"property {i}", i * 7 % 11] for i in range(120)] + [["Sample rate", 500]]
    name = "Device" if n_samples > 100 else "Metadata"
    sheets = {name: listed, "run": [["a"], *noise[0, :n_samples, None].tolist()]}
    recording = read_warned(write_xlsx(tmp_path / "x", sheets), f"'{name}' is read for settings")
    assert (recording.fs, recording.data.tolist()) == (500, noise[:1, :n_samples].tolist())


def test_the_shared_strings_of_a_workbook(tmp_path, noise):
    strings = [
        "<si><t>&lt;si&gt; &amp; ä</t></si>",
        "<si/>" + "<si><t>unused</t></si>" * 9000,
        '<si><r><t xml:space="preserve">a </t></r><r><t>b</t></r><rPh><t>sound</t></rPh></si>',
    ]

    def book(last):
        path = write_xlsx(tmp_path / "x", {"run": [[0, last], *noise.T.tolist()]})
        changes = {b'r="%b1" t="n"' % c: b'r="%b1" t="s"' % c for c in (b"A", b"B")}
        return edit_xlsx(path, "".join(strings), changes)

    assert read_recording(book(9002), fs=100).channels == ("<si> & ä", "a b")
    with pytest.raises(ValueError, match=r"damaged.*string 9003"):
        read_recording(book(9003), fs=100)


@pytest.mark.parametrize("layout", ["fixed", "table"])
def test_the_layouts_of_pandas(tmp_path, noise, layout):
    stamps, frame = 1_700_000_000_000_000 + np.arange(200) * 2000, {"pandas_type": "frame"}
    if layout == "fixed":
        datasets = {
            "df/axis0": [b"DE", b"FE"],
            "df/axis1": stamps,
            "df/block0_items": [b"DE", b"FE"],
            "df/block0_values": noise.T,
        }
        about = {"df_axis1": {"kind": "datetime64[us]", "name": "N."}}
    else:
        fields = [("index", "i8"), ("values_block_0", "f8", 2), ("values_block_1", "u1", 1)]
        table = np.rec.fromarrays([stamps, noise.T, noise[:1].T > 0], dtype=fields)
        datasets = {"df/table": table, "df/_i_table/index/sortedLR": np.zeros(300)}
        kinds = {"index_kind": "datetime64[us]", "values_block_1_dtype": "bool"}
        about = {"df_table": kinds | {"values_block_0_kind": pickle.dumps(["DE", "FE"], 0)}}
    recording = read_recording(write_hdf5(tmp_path / "x", datasets, df=frame, **about))
    assert (recording.channels, recording.fs) == (("DE", "FE"), 500)
    assert_array_equal(recording.data, noise)


def test_the_conventions_of_netcdf(tmp_path, noise):
    flags = np.int8(noise[1] > 0)
    states = flags.astype(pytest.importorskip("h5py").enum_dtype({"off": 0, "on": 1}, "i1"))
    path = write_hdf5(
        tmp_path / "x",
        {
            "acc": noise[0],
            "time": np.arange(200) * 2,
            "mask": flags,
            "state": states,
            "n": np.zeros(200),
        },
        time={"units": "milliseconds since 2024-01-01"},
        mask={"dtype": "bool"},
        n={"NAME": "This is a netCDF dimension but not a netCDF variable.       200"},
    )
    recording = read_recording(path)
    assert (recording.channels, recording.fs) == (("acc",), 500)
