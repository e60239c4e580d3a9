"""Sampling rates from time columns."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sklearn_csc.io import read_recording


@pytest.fixture
def timed(save):
    """Write a time column beside a signal."""

    def write(times, header="time (s)", form="{}"):
        lines = [f"{form.format(time)};{i * 7 % 5 - 2.5}" for i, time in enumerate(times)]
        return save("\n".join(([f"{header};acc"] if header else []) + lines))

    return write


@pytest.mark.parametrize(
    ("header", "step"),
    [
        ("Time (ms)", 0.5),
        ("time_us", 500),
        ("Zeit [µs]", 500),
        ("t/ms", 0.5),
        ("时间（ms）", 0.5),
        ("timeNs", 500_000),
        ("millis", 0.5),
        ("Time in ms", 0.5),
    ],
)
def test_units(timed, header, step):
    recording = read_recording(timed(np.arange(50) * step, header))
    assert (recording.fs, len(recording.channels)) == (2000, 1)


def test_unit_from_the_row_of_units(save):
    assert read_recording(save("time,a\nms,g\n0,1.5\n2,0.5\n4,0.7\n")).fs == 500


@pytest.mark.parametrize("form", ["{:.6f}", "{:.4f}", "{:.3f}", "{:.5g}", "{:.4e}"])
@pytest.mark.parametrize("fs", [1024, 12000, 25600])
def test_rounded_times_are_neither_jitter_nor_gaps(timed, fs, form):
    assert read_recording(timed(np.arange(3000) / fs + 0.9, form=form)).fs == fs


def test_single_precision_times(tmp_path):
    signal = np.random.default_rng(0).normal(size=500_000)
    np.savez(tmp_path / "x.npz", t_s=np.arange(500_000, dtype=np.float32) / 51200, x=signal)
    assert read_recording(tmp_path / "x.npz").fs == 51200


@pytest.mark.parametrize("per_second", [1, 10**3, 10**6, 10**9])
def test_unix_times(timed, per_second):
    times = [1_700_000_000 * per_second + i * per_second / 500 for i in range(400)]
    assert read_recording(timed(times, "timestamp", "{:.3f}")).fs == 500


@pytest.mark.parametrize(
    "form",
    [
        "{:%Y-%m-%dT%H:%M:%S.%fZ}",
        "{:%d.%m.%Y %H:%M:%S,%f}",
        "{:%m/%d/%Y %I:%M:%S.%f %p}",
        "{:%H:%M:%S.%f}",
        "{:%M:%S.%f}",
        "{:%d %b %Y %H:%M:%S.%f}",
        "{:%a, %B %d, %Y %H:%M:%S.%f} +01:00",
        "{:%Y%m%d_%H:%M:%S.%f}",
        "{:%Y-%m-%d %H:%M:%S}",
    ],
)
def test_time_stamps_across_midnight(timed, form):
    start = datetime(2024, 1, 31, 23, 59, 58, 300_000)
    times = [start + timedelta(milliseconds=4 * i) for i in range(1500)]
    recording = read_recording(timed(times, "", form))
    assert (recording.fs, recording.data.shape) == (250, (1, 1500))


def test_columns_of_hours_minutes_seconds_and_microseconds(save, noise):
    micros = 39_995_000 + np.arange(200) * 50
    lines = [f"9,39,{t // 10**6},{t % 10**6},{x}" for t, x in zip(micros, noise[0], strict=True)]
    recording = read_recording(save("\n".join(lines)))
    assert recording.fs == 20000
    assert_array_equal(recording.data, noise[:1])


@pytest.mark.parametrize("header", ["", "index", "time", "Nummer"])
def test_whole_numbers_without_a_unit_give_no_rate(timed, header):
    path = timed(range(1, 51), header)
    with pytest.raises(ValueError, match=r"no sampling rate.*--fs"):
        read_recording(path)
    assert read_recording(path, fs=12000).data.shape == (1, 50)


def test_fs_tells_the_unit_of_a_bare_time_column(timed):
    path = timed(np.arange(50) / 25.6, "time")
    with pytest.warns(UserWarning, match=r"no unit.*25\.6 Hz"):
        read_recording(path)
    assert read_recording(path, fs=25600).fs == 25600


def test_fs_must_agree_with_the_time_column(timed):
    path = timed(np.arange(50) / 1000)
    assert read_recording(path, fs=1000).fs == 1000
    with pytest.warns(UserWarning, match=r"fs=1005 is used, .* 1000 Hz"):
        assert read_recording(path, fs=1005).fs == 1005
    with pytest.raises(ValueError, match=r"fs=1020 conflicts .* 1000 Hz .*--ignore-time-base"):
        read_recording(path, fs=1020)
    assert read_recording(path, fs=1020, ignore_time_base=True).fs == 1020


def test_header_must_agree_with_the_time_column(save):
    with pytest.raises(ValueError, match=r"conflicting .* 1024 Hz .* line 1 and 1000 Hz"):
        read_recording(save("fs: 1024\nt,a\n0,0.5\n0.001,1.5\n0.002,0.2\n"))


def test_jitter_warns_and_gives_the_mean_rate(timed):
    times = np.arange(500) / 1000 + np.random.default_rng(0).uniform(0, 1e-4, 500)
    with pytest.warns(UserWarning, match=r"recording\.csv: .*jitter.* up to \d+%"):
        assert read_recording(timed(times)).fs == pytest.approx(499 / np.ptp(times))


EVEN = np.arange(1000) / 1000


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (np.delete(EVEN, [40, 41]), "gap at line 41"),
        (np.delete(EVEN, range(40, 90)), "gap at line 41"),
        (np.delete(EVEN, np.s_[40:300:20]), "gap at line"),
        (np.insert(EVEN, 40, EVEN[39]), "uneven steps at line 41"),
        (EVEN + np.arange(1000) // 50 * 0.03, "gap at line"),
        (np.r_[EVEN[:500], 0.5 + EVEN[:500] * 2], "uneven steps"),
        (np.delete(np.arange(1000) // 20 / 50 + EVEN / 1000, range(200, 400)), "gap at line 201"),
        (EVEN[::-1], "backwards"),
        (np.tile(EVEN[:40], 2), "backwards at line 41"),
        (np.tile(EVEN[:100], 10), "backwards at line 101"),
        (np.r_[EVEN[:500], 0.5 + EVEN[:500] * 1.25], "uneven steps at line 50"),
        (np.delete(np.arange(1000) // 20 / 100, range(200, 260)), "gap at line 201"),
        (np.delete(np.arange(1000), [40, 41]), "gap at line 41"),
    ],
)
def test_uneven_times_are_refused_even_without_a_header(timed, times, message):
    path = timed(times, "time" if times[0] > times[-1] else "", "{:.6g}")
    with pytest.raises(ValueError, match=f"{message}.*--ignore-time-base"):
        read_recording(path, fs=1000)
    assert read_recording(path, fs=1000, ignore_time_base=True).data.shape == (1, len(times))


def test_each_signal_keeps_its_own_time_column(save):
    path = save(
        "t1 (s),a,t2 (s),b\n" + "\n".join(f"{i / 1e3},{i % 3},{i / 2e3},{i % 4}" for i in range(30))
    )
    assert [read_recording(path, channel=name).fs for name in "ab"] == [1000, 2000]
    with pytest.raises(ValueError, match="differ in sampling rate"):
        read_recording(path)


def test_column_of_steps(save):
    recording = read_recording(save("dt (s),acc\n0.002,0.5\n0.002,1.5\n0.002,0.1\n"))
    assert (recording.channels, recording.fs) == (("acc",), 500)


def test_unit_in_every_row(save):
    assert read_recording(save("0 ms 1.5\n0.5 ms -0.5\n1 ms 0.25\n")).fs == 2000


def test_a_counter_may_wrap(timed):
    assert read_recording(timed(np.arange(600) % 256, "count"), fs=100).channels == ("acc",)


def test_rising_measurements_are_channels(save):
    rows = [f"{i / 1000},{1000 + 1.5 * i},{i**2 / 7},{i % 3}" for i in range(40)]
    recording = read_recording(save("\n".join(["t (s),rpm,wear,acc", *rows])))
    assert (recording.channels, recording.fs) == (("rpm", "wear", "acc"), 1000)


@pytest.mark.parametrize("header", ["", "t", "Time"])
def test_an_assumed_unit_is_said_and_gives_way(timed, read_warned, header):
    path = timed(np.arange(50) / 2000, header)
    assert read_warned(path, "no unit; taken as seconds.*2000 Hz.*--fs").fs == 2000
    assert read_recording(path, fs=2000).fs == 2000
    assert read_warned(path, "fs=3000 is used", fs=3000).fs == 3000


@pytest.mark.parametrize("start", [45293.5, 739380.6, 2460311.0])
def test_serial_dates(timed, read_warned, start):
    path = timed(start + np.arange(3000) / 1000 / 86400, "time", "{:.10f}")
    assert read_warned(path, "taken as days").fs == 1000
    assert read_recording(path, fs=1000).fs == 1000


@pytest.mark.parametrize(
    "form", ["{:%d/%m/%Y %H:%M}", "{:%m/%d/%y %I:%M %p}", "{:%Y-%m-%d %H:%M:00}"]
)
def test_stamps_to_the_minute(timed, read_warned, form):
    times = [datetime(2024, 1, 2, 10, 59, 20) + timedelta(seconds=i / 5) for i in range(900)]
    path = timed(times, "time", form)
    assert read_warned(path, "only minutes").fs == 5
    assert read_warned(path, "fs=300 is used", fs=300).fs == 300
    with pytest.raises(ValueError, match=r"no sampling rate.*coarse.*--fs"):
        read_recording(timed(times[:400], "time", form))


def test_two_fields_without_a_date_may_be_minutes_or_hours(timed, read_warned):
    path = timed([f"10:{i // 120:02}" for i in range(600)], "time")
    assert read_warned(path, "taken as minutes and seconds").fs == 120
    assert read_recording(path, fs=2).fs == 2


@pytest.mark.parametrize("header", ["Angle (deg)", "theta", "revs", "Order", "x [rad]"])
def test_an_axis_that_is_not_time_gives_no_rate(timed, read_warned, header):
    path = timed(np.arange(50) / 1000, header)
    with pytest.raises(ValueError, match=r"no sampling rate.*not over time"):
        read_recording(path)
    assert read_warned(path, "not over time", fs=500).fs == 500


def test_bursts_need_a_rate(timed, read_warned):
    count = np.arange(2000)
    path = timed(count // 32 * 0.032 + count % 32 * 2e-6, form="{:.6f}")
    with pytest.raises(ValueError, match=r"bursts.*--fs"):
        read_recording(path)
    assert read_warned(path, "uneven", fs=1000).data.shape == (1, 2000)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("tick", [1e-6, 0.016])
def test_stamps_that_come_late_and_catch_up(timed, read_warned, seed, tick):
    delays = np.random.default_rng(seed).exponential(0.003, 3000)
    path = timed(
        np.maximum.accumulate(np.arange(3000) / 1000 + delays) // tick * tick, form="{:.6f}"
    )
    assert read_warned(path, "jitter").fs == pytest.approx(1000, rel=0.01)


@pytest.mark.parametrize("form", ["{:.3f}", "{:.6f}"])
@pytest.mark.parametrize("lost", [[1], [40, 42, 998], range(50, 950, 100)])
def test_lost_rows_are_filled(save, read_warned, form, lost):
    wave = np.sin(np.arange(1000) / 30)
    rows = [f"{form.format(t)},{x}" for t, x in np.delete(np.c_[EVEN, wave], lost, axis=0)]
    recording = read_warned(save("\n".join(["t (s),a", *rows, ""])), f"line {lost[0] + 2}.*filled")
    assert recording.fs == 1000
    assert recording.data[0] == pytest.approx(wave, abs=1e-3)
    assert_array_equal(np.delete(recording.data[0], lost), np.delete(wave, lost))


def test_a_processors_microseconds_may_wrap(timed):
    assert read_recording(timed((2**32 - 9000 + np.arange(99) * 250) % 2**32, "micros")).fs == 4000


def test_a_measured_rate_beats_a_nominal_one(save, read_warned):
    path = save(
        "ODR: 3200 Hz\nt (us),a\n" + "".join(f"{i * 1e6 / 3187:.0f},{i % 3}\n" for i in range(900))
    )
    assert read_warned(path, "both 3200 Hz").fs == 3187
    assert read_warned(path, "conflicts with 3200 Hz", fs=3187).fs == 3187


def test_ignoring_the_time_base_needs_a_rate(timed):
    with pytest.raises(ValueError, match="ignored, so pass `fs`"):
        read_recording(timed(EVEN), ignore_time_base=True)


def test_signals_that_are_called_time(save, noise):
    text = "Time 1,Time 2\n" + "".join(f"{a},{b}\n" for a, b in noise.T)
    assert_array_equal(read_recording(save(text), fs=100).data, noise)
