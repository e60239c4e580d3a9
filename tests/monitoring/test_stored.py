import json
from dataclasses import replace
from pathlib import Path

import pytest

from sklearn_csc import read_results
from sklearn_csc.monitoring import Basis, Result, json_lines, read_stored

from .results import result

RELEASE_0_1 = Path(__file__).parent.parent / "stored" / "0.1.jsonl"
RESULTS = [
    result(3, 0, point="Lüfter\u2028", baseline_rms=0.5, warnings=("Jitter.",)),
    result(0.5, 0, channel="1", position=1, reason="Clipped."),
    result(0.5, 1, basis=Basis("0.3.0", {"outer": 3.5}, [900.0, 1900.0], None, "sample", 0.5, 3)),
    Result("broken.wav", error="It is empty."),
]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_what_is_written_is_read_back(tmp_path, encoding):
    (path := tmp_path / "results").write_text("\r\n".join(json_lines(RESULTS)), encoding)
    assert read_stored(path) == RESULTS
    assert read_results(path, channel="1") == [RESULTS[1].diagnosis]
    assert read_results(path, point="Lüfter\u2028") == [RESULTS[0].diagnosis]
    with pytest.raises(ValueError, match="no result with channel='2'"):
        read_results(path, channel="2")


def test_release_0_1():
    with pytest.warns(UserWarning, match="broken.wav is left out"):
        diagnoses = read_results(RELEASE_0_1)
    assert [each.status for each in diagnoses] == ["healthy", "fault", "inconclusive"]
    assert diagnoses[1].findings[0].strength == 0.043786756098795704
    assert [each.verdict for each in read_stored(RELEASE_0_1)] == ["healthy", "outer", None, None]


def test_what_release_0_1_could_not_tell_is_not_healthy(tmp_path):
    line = json.loads(RELEASE_0_1.read_text().splitlines()[0])
    line |= {"verdict": None, "findings": [line["findings"][0] | {"note": "Too short."}]}
    (path := tmp_path / "results").write_text(json.dumps(line))
    assert read_results(path)[0].reasons == ["Too short."]


@pytest.mark.parametrize("kept", [1, 9, 40, 300])
@pytest.mark.parametrize("line_end", ["", "\n"])
def test_a_line_cut_short_costs_only_itself(tmp_path, kept, line_end):
    first, cut, last = json_lines([result(0.5, day) for day in range(3)])
    (path := tmp_path / "results").write_text(f"{first}\n{cut[:kept]}{line_end}{last}\n")
    with pytest.warns(UserWarning, match="line 2 is cut short"):
        first, lost, last = read_stored(path)
    assert (first.time.day, last.time.day, lost.lost, lost.status) == (1, 3, True, "error")
    assert lost.file == ("pump/2026-03-02.wav" if kept == 300 else f"{path}, line 2")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 2', "needs a later"),
        ('"findings"', '"found"', "'findings' is missing"),
        ('"strength": 0.005', '"strength": "weak"', "not a result"),
        ('"reading": "robust"', '"reading": "bursts"', "not a result"),
        ('"rms": 1.0', '"rms": NaN', "wrong kind"),
        ('"time": "2026', '"time": "Easter', "not a result"),
    ],
)
def test_an_edited_line_costs_only_itself(tmp_path, old, new, message):
    (line,) = json_lines([result(0.5, 0)])
    (path := tmp_path / "results").write_text(f"{line.replace(old, new)}\n{line}")
    with pytest.warns(UserWarning, match=message):
        assert len(read_results(path)) == 1


@pytest.mark.parametrize("content", ["", "1,2\n3,4\n", "[]", "[" * 100_000])
def test_a_file_without_results_is_refused(tmp_path, content):
    (path := tmp_path / "results").write_text(content)
    with pytest.raises(ValueError, match="holds no results"):
        read_results(path)


def test_a_stopped_machine_has_no_verdict():
    stopped = result(0.5, 0, reason="At rest.")
    assert stopped.verdict == "healthy"
    stopped = replace(stopped, diagnosis=replace(stopped.diagnosis, _causes=("stopped",)))
    assert (stopped.status, stopped.verdict) == ("inconclusive", None)


def test_a_time_stored_without_its_zone_gets_it_back(tmp_path):
    (line,) = json_lines([result(0.5, 0, file="2026-03-01T0000+0100.wav")])
    (path := tmp_path / "results").write_text(line)
    assert read_stored(path)[0].time.isoformat() == "2026-03-01T00:00:00+01:00"
