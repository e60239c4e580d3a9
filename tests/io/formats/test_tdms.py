"""TDMS files."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sklearn_csc.io import read_recording

from ..writers import write_tdms


def test_segments_are_joined(tmp_path, noise):
    timing = {"wf_increment": 1 / 25600}
    segments = [[("g", "x", x, timing), ("g", "y", y, timing)] for x, y in np.split(noise, 2, 1)]
    recording = read_recording(write_tdms(tmp_path / "x", *segments))
    assert (recording.channels, recording.fs) == (("x", "y"), 25600)
    assert_array_equal(recording.data, noise)


def test_groups_with_different_rates(tmp_path, noise):
    fast = ("fast", "x", noise[0], {"wf_increment": 0.1, "wf_xunit_string": "ms"})
    slow = ("slow", "x", noise[1], {"wf_increment": 0.01})
    path = write_tdms(tmp_path / "x.tdms", [fast, slow])
    assert [read_recording(path, channel=name).fs for name in ("fast/x", "slow.x")] == [10000, 100]
    with pytest.raises(ValueError, match="differ in sampling rate"):
        read_recording(path)


@pytest.mark.parametrize(
    "times",
    [np.arange(200) / 500, np.datetime64("2024-01-01", "us") + np.arange(200) * 2000],
    ids=["seconds", "dates"],
)
def test_time_channel(tmp_path, noise, times):
    channels = [
        ("g", "Time", times, {"unit_string": "s"}),
        ("g", "x", noise[0], {"wf_increment": 1.0}),
    ]
    recording = read_recording(write_tdms(tmp_path / "x.tdms", channels))
    assert (recording.channels, recording.fs) == (("x",), 500)


def test_spectrum_is_refused(tmp_path, noise):
    channel = ("g", "x", noise[0], {"wf_increment": 0.5, "wf_xunit_string": "Hz"})
    with pytest.raises(ValueError, match="spectrum"):
        read_recording(write_tdms(tmp_path / "x.tdms", [channel]))


def timed_segments(path, noise, seconds=0.1, **second):
    start = np.datetime64("2024-01-01", "us")
    first = {"wf_increment": 0.001, "wf_start_time": start}
    later = first | {"wf_start_time": start + int(seconds * 1e6)} | second
    notes = ("g", "notes", np.array(["a", "bc"]), {})
    halves = zip(np.split(noise[0], 2), (first, later), strict=True)
    return write_tdms(path, *([notes, ("g", "x", x, timing)] for x, timing in halves))


@pytest.mark.parametrize("options", [{}, {"seconds": 0}, {"seconds": 0, "wf_start_offset": 0.1}])
def test_segments_that_restate_their_start(tmp_path, noise, options):
    assert_array_equal(
        read_recording(timed_segments(tmp_path / "x", noise, **options)).data, noise[:1]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seconds": 0.11}, r"gap: the segment at sample 100 begins \+0.01"),
        ({"seconds": 0, "wf_start_offset": 5.0}, "gap"),
        ({"wf_increment": 0.002}, "changes its rate at sample 100"),
    ],
)
def test_segments_that_do_not_follow_are_refused(tmp_path, noise, options, message):
    path = timed_segments(tmp_path / "x", noise, **options)
    with pytest.raises(ValueError, match=f"{message}.*--ignore-time-base"):
        read_recording(path)
    assert read_recording(path, fs=1000, ignore_time_base=True).data.shape == (1, 200)


@pytest.mark.parametrize("axis", [{"wf_xunit_string": "°"}, {"wf_xname": "Crank angle"}])
def test_an_axis_of_angles_gives_no_rate(tmp_path, noise, axis):
    channel = ("g", "x", noise[0], {"wf_increment": 0.001} | axis)
    with pytest.raises(ValueError, match=r"no sampling rate.*not over time"):
        read_recording(write_tdms(tmp_path / "x", [channel]))


def test_a_scale_is_applied_or_named(tmp_path, noise, read_warned, monkeypatch):
    printed = []
    monkeypatch.setattr("nptdms.log.log_manager.console_handler.emit", printed.append)

    def scaled(kind):
        scale = {"Scale_Type": kind, "Linear_Slope": 2.0, "Linear_Y_Intercept": 0.0}
        properties = {f"NI_Scale[0]_{key}": value for key, value in scale.items()}
        return write_tdms(tmp_path / "x", [("g", "x", noise[0], properties)])

    assert_array_equal(read_recording(scaled("Linear"), fs=100).data, 2 * noise[:1])
    assert_array_equal(read_warned(scaled("Cubic"), "'Cubic'.*raw", fs=100).data, noise[:1])
    assert not printed


def test_a_last_segment_that_was_never_closed(tmp_path, noise):
    path = write_tdms(tmp_path / "x", *([("g", "x", x, {})] for x in noise))
    content = bytearray(path.read_bytes())
    start = content.rindex(b"TDSm") + 12
    content[start : start + 8] = b"\xff" * 8
    path.write_bytes(content)
    with pytest.warns(UserWarning, match="npTDMS reports"):
        assert_array_equal(read_recording(path, fs=100).data[0], noise.ravel())
