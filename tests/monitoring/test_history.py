import random
from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from sklearn_csc.monitoring import HealthyResults, Result, find_crosstalk, histories_of

from .results import START, result


def lengths(results):
    return {history.name: len(history.results) for history in histories_of(results)}


def test_only_one_sensor_is_trended():
    unrelated = [result(file=f"{name}.wav") for name in "ab"]
    assert lengths(unrelated) == {"a.wav [0]": 1, "b.wav [0]": 1}
    assert lengths(replace(each, point="fan") for each in unrelated) == {"fan": 2}
    dated = [
        result(0.5, day, file=f"{name}/2026-03-0{day}.wav", channel=channel)
        for name, channel in ("ax", "ay", "bx")
        for day in (1, 2)
    ]
    assert lengths(dated) == {"a/*.wav [x]": 2, "a/*.wav [y]": 2, "b/*.wav [x]": 2}


def test_channels_with_serial_numbers_are_one_sensor():
    results = [
        result(file=f"{n}.mat", point="rig", channel=f"X{n}_{end}", position=k)
        for n in (97, 105)
        for k, end in enumerate(("DE", "FE"))
    ]
    assert lengths(results) == {"rig [X*_DE]": 2, "rig [X*_FE]": 2}


def statuses(results):
    return {history.name: history.status for history in histories_of(results)}


@pytest.mark.parametrize(
    ("file", "channel", "sensors"),
    [
        ("{n}.npz", "acc_{name}", "xyz"),
        ("{n}.npz", "ch{name}", "123"),
        ("day{day}/pump_{name}.wav", "0", "xyz"),
        ("{name}/{n}.wav", "0", ("1H", "1V", "1A")),
        ("{name}_2026-03-0{day}.wav", "0", ("left", "middle", "right")),
    ],
)
def test_channels_in_separate_files_are_trended_apart(file, channel, sensors):
    results = [
        result(
            3 if k == 0 else 0.5,
            day + k / 24,
            point="pump",
            file=file.format(name=name, day=day, n=3 * day + k),
            channel=channel.format(name=name),
        )
        for day in (1, 2)
        for k, name in enumerate(sensors)
    ]
    assert list(lengths(results).values()) == [2, 2, 2]
    assert list(statuses(results).values()) == ["fault", "healthy", "healthy"]


def test_a_renamed_series_is_one_sensor():
    names = ["old", "old", "new", "new"]
    files = [f"{name}_2026-03-0{day + 1}.wav" for day, name in enumerate(names)]
    assert lengths(result(0.5, k, file=f, point="fan") for k, f in enumerate(files)) == {"fan": 4}


@pytest.mark.parametrize(("minutes", "status"), [(1, "fault"), (60, "healthy")])
def test_another_file_of_the_same_visit_ends_no_fault(minutes, status):
    first = result(3, 0, file="001.wav", point="fan")
    second = result(0.5, minutes / 1440, file="002.wav", point="fan")
    assert statuses([first, second]) == {"fan": status}


@pytest.mark.parametrize(
    ("dates", "status"),
    [
        (("2026-03-01", "2099-03-02", "2026-03-03"), "fault"),
        (("2026-03-01", "2026-03-02", "1970-01-01"), "fault"),
        (("2026-03-01", "2026-03-02", "2000-01-01"), "fault"),
        (("2026-03-01", "2026-04-02", "2026-03-03"), "inconclusive"),
        (("2026-03-01", "2026-03-02", "2025-03-03"), "inconclusive"),
    ],
)
def test_a_wrong_clock_hides_no_fault(dates, status):
    results = [
        result(margin, file=f"{date}.wav", time=datetime.fromisoformat(date))
        for margin, date in zip((0.5, 0.5, 3), dates, strict=True)
    ]
    with pytest.warns(UserWarning, match="logger's clock"):
        assert statuses(results) == {"*.wav [0]": status}


@pytest.mark.filterwarnings("error")
def test_a_history_may_be_stored_newest_first_or_be_old():
    results = [result(0.5, 2), result(0.5, 1), result(3, 0)]
    assert histories_of(results)[0].status == "healthy"
    old = [replace(each, time=each.time - timedelta(11_000)) for each in results]
    assert histories_of(old)[0].status == "healthy"


def test_a_point_that_stopped_reporting():
    days = {"daily": range(30), "weekly": (0, 7, 14, 21), "cut": range(20), "once": (0,)}
    results = [result(0.5, day, point=name) for name in days for day in days[name]]
    results += [result(3, day, point="worn") for day in range(3)]
    assert {h.name: (h.status, (h.silence or 0) / 86_400) for h in histories_of(results)} == {
        "worn": ("fault", 27),
        "cut": ("overdue", 10),
        "once": ("overdue", 29),
        "daily": ("healthy", 0),
        "weekly": ("healthy", 0),
    }


def test_since_when_and_how_fast():
    history = [
        result(m, day, rms=1 + day // 6) for day, m in enumerate([0.5, 2, 0.5, 2, 4, 90, 16])
    ]
    history += [result(0.5, 7, reason="At rest."), result(64, 8, rms=3)]
    random.Random(0).shuffle(history)
    (history,) = histories_of(history)
    assert (history.present_run[0].time.day, history.fault.margin, history.usual_rms) == (4, 64, 1)
    assert (history.growth.n_records, history.growth.seconds) == (5, 5 * 86_400)
    assert history.growth.factor == pytest.approx(32)  # it doubles daily, but for one outlier


def test_the_worst_comes_first_and_a_gap_hides_no_fault():
    points = {
        "healthy": [result(0.5, 0)],
        "unread": [result(0.5, 0), Result("x", time=START.replace(day=2), error="Empty.")],
        "unsure": [result(0.5, 0, reason="Clipped.")],
        "stopped with a fault": [result(9, 0), result(0.5, 1, reason="At rest.")],
        "weak": [result(2, 0)],
        "strong": [result(3, 0)],
    }
    results = [replace(each, point=name) for name, history in points.items() for each in history]
    assert [history.name for history in histories_of(results)] == list(points)[::-1]


def test_a_rerun_replaces_a_result_but_a_reused_name_does_not():
    failed = Result("pump/2026-03-01.wav", time=START, error="No rate.")
    (history,) = histories_of([failed, result(3, 0), result(0.5, 0)])
    assert [each.status for each in history.results] == ["healthy"]
    (history,) = histories_of([result(3, file="latest.wav"), result(0.5, file="latest.wav")])
    assert [each.status for each in history.results] == ["fault", "healthy"]


def test_crosstalk():
    cases = [(9, 107.0), (2, 107.1), (6, 107.0), (2, 110.0)]
    channels = [result(m, 0, hz=hz, channel=str(k)) for k, (m, hz) in enumerate(cases)]
    assert [[e.channel for e in find_crosstalk(each, channels)] for each in channels] == [
        *([], ["0"], [], [])
    ]
    assert histories_of(channels)[-1].crosstalk[0].ratio == pytest.approx(4.5)


def in_bursts(strength, day, **fields):
    made = result(0.5, day, **fields)
    bursts = {"burst_strength": strength, "burst_threshold": 0.1, "reading": "bursts"}
    made.findings[0] = replace(made.findings[0], level="fault", **bursts)
    return made


def test_bursts_are_trended_and_compared_as_bursts():
    older = result(0.5, 0)  # as stored before there was such a reading
    weak, _ = histories_of(
        [older, in_bursts(0.2, 1), in_bursts(0.3, 2), in_bursts(0.9, 2, channel="1")]
    )[::-1]
    assert (weak.growth.factor, weak.growth.n_records) == (pytest.approx(1.5), 2)
    assert (weak.fault.margin, weak.crosstalk[0].ratio) == pytest.approx((3, 3))


def chosen(stored, record, speed=30.0):
    return [each.rms for each in HealthyResults(stored, []).choose(record, speed)]


def test_a_baseline_of_a_whole_plant():
    cases = [("pump", "0", 1800), ("pump", "1", 1800), ("fan", "0", 1800), ("pump", "0", 900)]
    by_path = [
        result(0.5, 0, file=f"{name}/2026-03-01.wav", channel=channel, rpm=rpm, rms=k)
        for k, (name, channel, rpm) in enumerate(cases)
    ]
    assert chosen(by_path, result(0.5, 9)) == [0]
    assert chosen(by_path, result(0.5, 9), speed=15.2) == [3]
    assert chosen(by_path, result(0.5, 9), speed=50.0) == [0, 3]
    with pytest.warns(UserWarning, match="pools recordings from 2 places"):
        assert chosen(by_path, result(file="elsewhere.wav")) == [0, 2]
    assert chosen(by_path[:2], result(file="elsewhere.wav", channel="1")) == [1]

    by_name = [replace(each, point=name) for each, (name, *_) in zip(by_path, cases, strict=True)]
    assert chosen(by_name, result(0.5, 9, point="fan")) == [2]
    with pytest.warns(UserWarning, match="nothing of the point 'mill'"):
        assert HealthyResults(by_name, []).choose(result(0.5, 9, point="mill"), 30.0) is None
    with pytest.warns(UserWarning, match="stands in"):
        assert chosen(by_name, result(0.5, 9, point="fan", channel="X105")) == [2]


def test_each_axis_has_its_own_baseline():
    stored = [result(file=f"{axis}.wav", point="fan", rms=k) for k, axis in enumerate("xyz")]
    assert chosen(stored, result(file="today/y.wav", point="fan")) == [1]
