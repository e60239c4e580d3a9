from datetime import datetime
from pathlib import Path

import pytest

from sklearn_csc.monitoring import Acquisition, Parts, Task, read_tasks
from sklearn_csc.monitoring._times import time_in_path, without_dates

MOMENT = datetime(2026, 3, 17, 14, 30)
DEFAULTS = Task(Path(), Acquisition(fs=100.0, rpm=60.0), Parts(orders=[("outer", 3.5)]))


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", defaults=DEFAULTS):
        (tmp_path / "files.csv").write_bytes(text.encode(encoding))
        return read_tasks(tmp_path / "files.csv", defaults)

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("file,rpm,point,time\nday/a.wav,1797.5,Lüfter,2026-03-17T14:30", "utf-8"),
        (
            'File , RPM,Point,Time,,\r\nday\\a.wav,"1,797.5",Lüfter,3/17/26 2:30 PM,,\r\n,,,,,\r\n',
            "utf-8-sig",
        ),
        ("sep=;\nfile;rpm;point;time\nday/a.wav;1.797,5;Lüfter;17.03.2026 14:30\n", "cp1252"),
        (
            "time\tfile\trpm (1/min)\tpoint\r17/03/2026 14:30:00\tday/a.wav\t1\xa0797,5\tLüfter",
            "utf-16",
        ),
        ("Round 12,,,\n\nfile,rpm,point,time\n day/a.wav ,1797.5,Lüfter,46098.604167", "utf-8"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*code page")
def test_as_spreadsheets_save_it(read, tmp_path, text, encoding):
    (task,) = read(text, encoding)
    assert (task.error, task.path) == (None, tmp_path / "day" / "a.wav")
    assert (task.acquisition.rpm, task.acquisition.fs, task.point) == (1797.5, 100, "Lüfter")
    assert task.time == MOMENT


@pytest.mark.parametrize(
    "cell",
    [
        "March 17, 2026 2:30 p.m.",
        "17-Mar-26 14:30",
        "17. 3. 2026 14:30",
        "17.3.2026 14.30",
        "2026. 03. 17. 14:30",
        "2026年3月17日 14:30",
        "2026/3/17 14:30:00.000",
        "2026-03-17 14:30:00 UTC",
    ],
)
def test_times_of_other_countries(read, cell):
    assert read(f"file;time\na;{cell}")[0].time.replace(tzinfo=None) == MOMENT


def test_a_zone_is_not_taken_for_seconds(read):
    assert "not a date" in read("file;time\na;17/3/2026 14:30 -05")[0].error


def test_numbers_as_cells_show_them(read):
    (task,) = read("file,rpm,fs,channel\na,1797 rpm,1.20E+04 Hz,1.0")
    assert task.acquisition == Acquisition(["1"], 12_000, rpm=1797)


def test_cells_go_before_flags(read, tmp_path):
    (tmp_path / "rig.toml").write_text('[shafts.motor]\nbearings.fan = "6203"')
    full, bare = read('file,rpm,fs,channel,machine\na,900:1500,"25,600",*DE,rig.toml\nb,,,,')
    assert full.acquisition == Acquisition(["*DE"], 25_600, rpm=(900, 1500))
    assert full.parts.fault_frequencies(full.acquisition).faults[0].name == "fan.outer"
    assert (bare.acquisition, bare.parts) == (DEFAULTS.acquisition, DEFAULTS.parts)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("b;fast;;;", "rpm 'fast' is not a number"),
        ("b;9:3;;;", "no range"),
        ("b;;;;", "depend on the shaft speed"),
        ("b;60;;gone.toml;", "gone.toml"),
        ("b;60;;;Monday", "not a date"),
        ('b;"60;;;', "is not a number"),
        (";60;;;", "names no file"),
        ("b;60;;;;5", "more cells than headings"),
    ],
)
def test_a_bad_row_costs_only_itself(read, row, message):
    defaults = Task(Path(), parts=DEFAULTS.parts)
    first, bad, last = read(f"file;rpm;fs;machine;time\na;60\n{row}\nc;60", defaults=defaults)
    assert (first.error, last.error) == (None, None)
    assert "row 3" in bad.error
    assert message in bad.error


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,rpm\na,1", "no column headed 'file'"),
        ("file\n", "no recordings"),
        ("file,fs,FS", "two"),
    ],
)
def test_a_manifest_that_is_none(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_nothing_is_guessed_or_dropped_in_silence(read):
    with pytest.warns(UserWarning, match="not used: speed"):
        read("file,speed\na,1")
    with pytest.warns(UserWarning, match="two ways"):
        assert read("file;rpm;fs\na;600.000;25.600")[0].acquisition == Acquisition(
            fs=25_600, rpm=600
        )
    with pytest.warns(UserWarning, match="taken as month/day"):
        assert read("file,time\na,3/7/2026")[0].time.month == 3
    assert read("file,time\na,3/7/2026\nb,13/7/2026")[0].time.month == 7


@pytest.mark.parametrize(
    ("path", "time", "pattern"),
    [
        ("ims/2026.03.17.14.30.00", MOMENT, "ims/*"),
        ("fan_20260317_143000_x.wav", MOMENT, "fan_*_x.wav"),
        ("2026-03-17/2026-03-17 14h30.wav", MOMENT, "*/*.wav"),
        ("2026/03/17/fan2.wav", datetime(2026, 3, 17), "*/fan2.wav"),
        ("2026-03-17T14.wav", datetime(2026, 3, 17, 14), "*.wav"),
        ("2026-03-17_01.wav", datetime(2026, 3, 17), "*_01.wav"),
        ("1800_2000_105.mat", None, "1800_2000_105.mat"),
    ],
)
def test_times_in_paths(path, time, pattern):
    assert (time_in_path(path), without_dates(path)) == (time, pattern)


@pytest.mark.parametrize(
    ("clock", "hours"),
    [
        ("T14:30:00Z", 0),
        ("T1430+0100", 1),
        ("T14-30-00+05-30", 5.5),
        ("T14:30-05:00", -5),
        ("T143000-0500", -5),
        ("T14:30+02", 2),
        ("_1430_CEST", 2),
        (" 14.30 UTC-3", -3),
        ("_143000_UTC", 0),
    ],
)
def test_zones_in_paths(clock, hours):
    path = f"fan_2026-03-17{clock}_x.wav"
    time = time_in_path(path)
    assert (time.replace(tzinfo=None), time.utcoffset().total_seconds()) == (MOMENT, 3600 * hours)
    assert without_dates(path) == "fan_*_x.wav"


@pytest.mark.parametrize("ending", ["_143000_Z", "_143000-0100", "T143000-01", "T143000_ESTATE"])
def test_what_follows_a_time_need_not_be_a_zone(ending):
    assert time_in_path(f"2026-03-17{ending}.wav") == MOMENT


def test_a_points_name_survives_its_encoding(read, tmp_path):
    assert read("file,point\na,Lu\u0308fter")[0].result().point == "Lüfter"
    (path := tmp_path / "mixed.csv").write_bytes("file,point\na,Süd\nb,".encode() + b"M\xfchle")
    with pytest.warns(UserWarning, match="not all UTF-8"):
        assert [task.point for task in read_tasks(path, DEFAULTS)] == ["Süd", "Mühle"]
    with pytest.warns(UserWarning, match="code page cp.*CSV UTF-8"):
        first, second = read("file,point\na,亖\nb,亞", "gbk")
    assert first.point != second.point


@pytest.mark.parametrize(
    "line",
    [
        "Total,3594,",
        "```",
        "# b.wav,60,",
        "File,RPM,Point",
        ",[1/min],-",
        "Printed 3/17/2026",
        "End",
    ],
)
def test_a_stray_line_is_no_file(read, tmp_path, line):
    (tmp_path / "a.wav").touch()
    with pytest.warns(UserWarning, match="row 3: .* is no recording"):
        assert len(read(f"file,rpm,point\na.wav,60,fan\n{line}\na.wav,60,fan")) == 2


@pytest.mark.parametrize("line", ["b.wav,,", "tuesday,60,", ",,fan", ",60,"])
def test_a_missing_recording_is_no_stray_line(read, tmp_path, line):
    (tmp_path / "a.wav").touch()
    assert len(read(f"file,rpm,point\na.wav,60,fan\n{line}")) == 2


@pytest.mark.parametrize("delimiter", ";\t")
def test_a_data_sheets_orders(read, delimiter):
    with pytest.warns(UserWarning, match="doubled"):
        (task,) = read("file;bpfo;BPFI;BSF\na;3,585;5.415;2,357".replace(";", delimiter))
    orders = {fault.name: fault.frequency for fault in task.parts.in_orders.faults}
    assert orders == {"outer": 3.585, "inner": 5.415, "ball": 4.714}


def test_a_remark_under_bearing_costs_no_row(read):
    with pytest.warns(UserWarning, match="row 2: its bearing is not used"):
        (task,) = read("file,bearing\na,replaced in May")
    assert (task.error, task.parts) == (None, DEFAULTS.parts)
