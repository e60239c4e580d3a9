"""Text as loggers, scopes and serial monitors write it."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sklearn_csc.io import read_recording

DATA = np.random.default_rng(1).normal(size=(2, 600)).round(4)


def lines(template="{t:.3f},{a:.4f},{b:.4f}", count=600):
    """Return rows at 1 kHz."""
    return [
        template.format(i=i, t=i / 1000, stamp=f"10:00:{i / 1000:06.3f}", a=a, b=b)
        for i, (a, b) in enumerate(DATA.T[:count])
    ]


def text(*parts):
    return "".join(
        f"{line}\n" for part in parts for line in ([part] if isinstance(part, str) else part)
    )


def changed(rows, changes):
    return [changes[i].format(row) if i in changes else row for i, row in enumerate(rows)]


BARE, NAMES = lines("{a},{b}"), "t (s),a,b"
BESIDE = {0: "Record Length,600,Points{}", 1: "Sample Interval,1e-3,s{}", 2: "Source,CH1,{}"}
RIGHT = {0: "{},,Sample rate,1000", 1: "{},,Gain,2.5", 2: "{},,Range,16"}
# Each is the text, and then a pattern for each warning.
LAYOUTS = {
    "keys above values": [
        text("X,a,b,Start,Increment,", "Sequence,Volt,Volt,-3e-2,1e-3", lines("{i},{a},{b},"))
    ],
    "a table of settings": [text("fs,samples", "1000,600", "a,b", BARE)],
    "settings at the left": [
        text(
            changed(
                lines(",,,{a},{b},"),
                {i: key.format("") + f",{BARE[i]}," for i, key in BESIDE.items()},
            )
        )
    ],
    "settings at the right": [text("a,b", changed(BARE, RIGHT))],
    "settings below": [text("a,b", BARE, "", "Gain:,2.5", "Sample rate:,1000", "End"), "line 603"],
    "many settings below": [
        text(NAMES, lines(), [f"Tag {i}:,{i}.5," for i in range(150)]),
        "line 602",
    ],
    "a comment below": [text("a,b", BARE, "# fs = 1000 Hz")],
    "unit of time above": [text("Horizontal Units,ms", "Time,a,b", lines("{i},{a},{b}"))],
    "unit of the step above": [text("X-Axis unit:\tms", "X-Axis delta:\t1.0", lines("{a}\t{b}"))],
    "other units above": [text("X unit: m/s2", "Settling time in ms: 5", "dt=0.001", "a,b", BARE)],
    "signed step": [text("XIncrement,+1.000E-03", "a,b", BARE)],
    "full scale": [text("# FS = 16", NAMES, lines())],
    "interval between files": [text("Interval: 10 min", NAMES, lines())],
    "extra fields first": [text(NAMES, changed(lines(), {0: "{},0.9,0.8,0.7"})), "columns 4, 5, 6"],
    "named marker": [
        text(NAMES + ",event", changed(lines("{t},{a},{b},"), {0: "{}1", 300: "{}2"})),
        "'event'",
    ],
    "ragged marker": [
        text(NAMES + ",event", changed(lines(), {100: "{},1", 350: "{},1"})),
        "'event'",
    ],
    "words as markers": [text(NAMES + ",note", changed(lines("{t},{a},{b},"), {9: "{}load on"}))],
    "slow channel": [
        text(
            NAMES + ",temp",
            changed(lines("{t},{a},{b},"), dict.fromkeys(range(0, 600, 10), "{}21.5")),
        ),
        "'temp'",
    ],
    "summary after an empty row": [text("fs=1000", BARE, ",", "0.2,0.3", "1.2,1.3"), "line 603"],
    "labelled summary": [text(NAMES, lines(), "Mean,0.2,0.3", "Max,3,3"), "line 602"],
    "summary labelled at the right": [text("fs=1000", BARE, "0.2,0.3,RMS"), "line 602"],
    "summary without a time": [text(NAMES, lines(), ",0.2,0.3"), "line 602"],
    "summary under a title": [text("fs=1000", BARE, "Statistics", "0.2,0.3"), "line 602"],
    "an empty row near the end": [text(NAMES, changed(lines(), {597: "\n{}"}))],
    "cut between cells": [text(NAMES, lines()) + "0.600,0.1", "line 602.*cut short"],
    "cut in a sign": [text(NAMES, lines()) + "0.600,0.1234,-", "cut short"],
    "cut in the digits": [text(NAMES, lines()) + "0.600,0.1234,0.12", "cut short"],
    "cut in an exponent": [
        text(NAMES, lines("{t},{a:.4e},{b:.4e}")) + "0.6,1.0000e-01,1.2000e-0",
        "cut short",
    ],
    "begun within a row": [text("34,0.5", lines("{stamp},{a},{b}")), "line 1.*--skip-rows"],
    "start-up messages": [text("0.1,0.2", "Sensor found at 0x68", "ODR 1000 Hz", BARE)],
    "labels": [text("Booting", "fs=1000", lines("a:{a} b:{b}"))],
    "labels with units": [text(lines("t = {i} ms, a = {a} m/s^2, b = {b} m/s^2"))],
    "labels and decimal commas": [
        text("fs=1000", [row.replace(".", ",") for row in lines("a: {a}\tb: {b}")])
    ],
    "monitor's stamps": [text("09:59:59.000 -> Ready", lines("{stamp} -> {a},{b}"))],
    "stamps and labels": [text(lines("[2024-01-02 {stamp}] a={a}; b={b}"))],
    "names under the monitor's stamps": [text("09:59:59.990 -> a,b", lines("{stamp} -> {a},{b}"))],
    "stamps and a space": [text("a,b", lines("{stamp} {a},{b}"))],
    "stamps and decimal commas": [
        text([row.replace(".", ",") for row in lines("{stamp} > {a};{b}")])
    ],
    "units in the cells": [text("t,a,b", lines("{i} ms,{a}g,{b}g"))],
    "remarks with brackets": [text(NAMES + ",remark", lines("{t},{a},{b},run (2): x=3"))],
    "numbers in text": [text(NAMES + ",c", lines("{t},{a},{b},{a}*4F")), "'c' holds text"],
    "settings after the names": [text("a,b,t0 =-0.03s, tInc = 0.001s,", lines("{a},{b},,"))],
    "a column of keys": [
        text(
            "TraceName,a,b", "HResolution,1e-3,1e-3", "HOffset,0,0", "HUnit,s,s", lines(",{a},{b}")
        )
    ],
    "a time among the units": [text("Date,a,b", "Time,V,V", lines("{stamp},{a},{b}"))],
    "tuples": [text("fs=1000", lines("({a}, {b})"))],
    "JSON lines": [text(lines('{{"time_ms": {i}, "a": {a}, "b": {b}}}'))],
    "one label a line": [text("fs=1000", lines(">a:{a}\n>b:{b}"))],
    "long format": [text("t (s),what,value", lines("{t},a,{a}\n{t},b,{b}"))],
    "long format, key first": [text("axis;t (s);value", lines("a;{t};{a}"), lines("b;{t};{b}"))],
    "long format by number": [text("t (s),channel,value", lines("{t},1,{a}\n{t},2,{b}"))],
    "InfluxDB's fields": [
        text(
            "#datatype,string,long,dateTime:RFC3339,double,string",
            ",result,table,_time,_value,_field",
            lines(",,0,2024-01-01T{stamp}Z,{a},a"),
            lines(",,1,2024-01-01T{stamp}Z,{b},b"),
        ),
        "'result' has no numbers",
    ],
    "labelled stretches": [
        text(NAMES + ",direction", lines("{t},{a},{b},up")[:300], lines("{t},{a},{b},down")[300:])
    ],
    "date and time apart": [text("Date;Time;a;b", lines("02.01.2024;{stamp};{a};{b}"))],
    "one line per channel": [
        text(
            "fs=1000", [",".join([name, *map(str, x)]) for name, x in zip("ab", DATA, strict=True)]
        )
    ],
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(save, read_warned, name):
    content, *warnings = LAYOUTS[name]
    recording = read_warned(save(content), *warnings)
    assert recording.fs == 1000
    assert recording.channels in [("a", "b"), ("0", "1"), ("channel 1", "channel 2")]
    assert (recording.channels == ("a", "b")) == any(
        mark in content for mark in ("a,b", "a;b", "b:", "b=", "b =", '"b"', "\nb", ",b,", ",b\n")
    )
    assert_array_equal(recording.data, DATA)


@pytest.mark.parametrize(
    ("heading", "names"),
    [
        ("Pump 3,run 2\nH,V", ("H", "V")),
        ("gain=10,b", ("gain=10", "b")),
        ("CH1=DE,CH2=FE", ("CH1=DE", "CH2=FE")),
        ("x (1g=256),y (1g=256)", ("x (1g=256)", "y (1g=256)")),
        ("gain=10,range=2", ("0", "1")),
        ("10:00:05 - DE,10:00:05 - FE", ("10:00:05 - DE", "10:00:05 - FE")),
        ("DE,FE\n-,-", ("DE", "FE")),
        ("DE,FE\nV,V", ("DE", "FE")),
    ],
)
def test_names(save, heading, names):
    assert read_recording(save(text(heading, BARE)), fs=1000).channels == names


@pytest.mark.parametrize(
    "row", ["0.300,,0.5", "0.300,n/a,0.5", "0.300,0.5", "0.300,0.1,0.2,0.3,0.4"]
)
def test_a_missing_sample_is_filled(save, row):
    with pytest.warns(UserWarning, match="line 302.*filled"):
        recording = read_recording(save(text(NAMES, changed(lines(), {300: row}))), channel="a")
    assert recording.data[0, 300] == pytest.approx(DATA[0, [299, 301]].mean())
    assert_array_equal(np.delete(recording.data[0], 300), np.delete(DATA[0], 300))


@pytest.mark.parametrize(
    ("stated", "decimal", "fs", "warnings"),
    [
        ("25.600 Hz", "", 25600, ["ambiguous"]),
        ("25,600 Hz", "", 25600, ["ambiguous"]),
        ("500.000 Hz", "", 500, ["ambiguous"]),
        ("25.600 Hz", ".5", 25600, ["ambiguous"]),
        ("25.600 Hz", ",5", 25600, []),
        ("500.000 Hz", ".5", 500, []),
        ("25.600,0 Hz", "", 25600, []),
        ("25.600 kHz", "", 25600, []),
        ("25.6", "", 25.6, ["25.6 Hz .* implausible"]),
    ],
)
def test_marks_in_a_stated_rate(save, read_warned, stated, decimal, fs, warnings):
    path = save(text(f"Sample rate: {stated}", "acc", [f"{i % 7}{decimal}" for i in range(50)]))
    assert read_warned(path, *warnings).fs == fs
    if warnings:
        assert read_recording(path, fs=fs * 1000 if fs < 1000 else 25.6).data.shape == (1, 50)


@pytest.mark.parametrize("cell", ["n/a", ""])
def test_a_first_row_without_a_value_is_no_header(save, read_warned, cell):
    path = save(text("time,a", f"10:00:00.000,{cell}", lines("{stamp},{a}")[1:]))
    recording = read_warned(path, "line 2.*filled")
    assert (recording.channels, recording.data.shape) == (("a",), (1, 600))


def test_long_format_without_a_key_is_not_read_in_silence(save, read_warned):
    path = save(text("t (s),value", lines("{t},{a}\n{t},{b}")))
    assert read_warned(path, "repeats each time in 2 rows.*long format").fs == 2000


def test_one_label_for_several_values(save):
    recording = read_recording(save(text(lines("Acc: {a}, {b} Temp: {a}"))), fs=1000)
    assert recording.channels == ("Acc[0]", "Acc[1]", "Temp")


def test_a_rate_that_changes_among_the_rows(save):
    with pytest.raises(ValueError, match="conflicting sampling rates"):
        read_recording(save(text("# fs = 1000", changed(BARE, {300: "# fs = 2000\n{}"}))))


def test_skipping_rows_gets_past_an_earlier_recording(save):
    path = save(text("fs=500", "x,y", BARE[:50], NAMES.replace("t (s),", ""), BARE))
    with pytest.raises(ValueError, match=r"line 53.* pass 52 as `skip_rows` \(--skip-rows\)"):
        read_recording(path)
    recording = read_recording(path, skip_rows=52, fs=1000)
    assert (recording.channels, recording.data.tolist()) == (("a", "b"), DATA.tolist())


@pytest.mark.parametrize(
    ("content", "delimiter", "values"),
    [
        ("3,5\n2,25\n7,75\n", ",", [[3, 2, 7], [5, 25, 75]]),
        ("3,5\n2,25\n7,75\n", ";", [[3.5, 2.25, 7.75]]),
        ("3~5\n2~1\n", "~", [[3, 2], [5, 1]]),
        ("3\t5\n2\t1\n", "tab", [[3, 2], [5, 1]]),
        (" 3   5\n 2  1\n", " ", [[3, 2], [5, 1]]),
    ],
)
def test_a_given_delimiter(save, content, delimiter, values):
    assert read_recording(save(content), fs=100, delimiter=delimiter).data.tolist() == values


def test_octaves_variables_are_not_run_together(save):
    variables = ["# name: fs", "# type: scalar", "1000", "# name: x", "# type: matrix"]
    with pytest.raises(ValueError, match=r"Octave.*save -v7"):
        read_recording(save(text("# Created by Octave", variables, lines("{a}"))), fs=1000)


REMARKS = {
    "another first word": lambda i: "run" if i else "start",
    "one error": lambda i: "ERR" if i == 70 else "OK",
    "long runs": lambda i: ["low", "high"][i // 40 % 2],
    "truth values in turn": lambda i: str(i % 2 == 0),
    "a word and a number": lambda i: "Pump 1",
    "a number and a unit": lambda i: f"{1500 + i // 50} rpm",
    "a version": lambda i: "1.2.3",
    "an assignment": lambda i: "rpm=1500",
    "brackets": lambda i: "[OK]",
    "words and codes": lambda i: "404" if i % 7 < 2 else "fine",
    "the name of a statistic": lambda i: "peak" if i > 140 else "normal",
    "two lines": lambda i: '"hot,\nnoisy"' if i == 50 else "fine",
}


@pytest.mark.parametrize("name", REMARKS)
@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("t (s),a,b,mode", "{t},{a},{b},@"),
        ("time\tmode\ta\tb", "{stamp}\t@\t{a}\t{b}"),
        ("mode;a;b", "@;{a};{b}"),
    ],
)
def test_a_column_of_text_is_passed_over(save, name, heading, row):
    rows = [line.replace("@", REMARKS[name](i)) for i, line in enumerate(lines(row, 150))]
    recording = read_recording(save(text(heading, rows)), fs=1000)
    assert recording.channels == ("a", "b")
    assert_array_equal(recording.data, DATA[:, :150])


def test_samples_with_a_unit_in_one_column_are_not_dropped_unsaid(save, read_warned):
    path = save(text(NAMES, lines("{t},{a},{b} g")))
    assert read_warned(path, "'b' holds text such as").channels == ("a",)
    with pytest.raises(ValueError, match=r"no signal.*'a' holds text such as"):
        read_recording(save(text("t (s),a", lines("{t},{a} g"))))


@pytest.mark.parametrize("time", ["", "{t},"])
def test_long_format_in_bursts_under_any_heading(save, time):
    a, b = lines(time + "a,{a}"), lines(time + "b,{b}")
    bursts = [rows[start : start + 50] for start in range(0, 600, 50) for rows in (a, b)]
    recording = read_recording(save(text("t (s)," * bool(time) + "what,value", *bursts)), fs=1000)
    assert (recording.channels, recording.data.tolist()) == (("a", "b"), DATA.tolist())


@pytest.mark.parametrize(("keys", "names"), [("ab", ("a", "b")), ("12", ("axis 1", "axis 2"))])
def test_long_format_beside_a_status(save, keys, names):
    rows = "\n".join(lines(f"{{t}},{keys[0]},{{a}},run\n{{t}},{keys[1]},{{b}},run"))
    recording = read_recording(save(text("t (s),axis,value,mode", rows.replace("run", "start", 2))))
    assert recording.channels == names
    assert_array_equal(recording.data, DATA)
