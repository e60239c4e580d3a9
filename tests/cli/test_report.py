import re
from dataclasses import replace
from pathlib import Path

import pytest

from sklearn_csc import __version__
from sklearn_csc.monitoring import json_lines

from ..monitoring.results import result
from .conftest import MACHINE, RELEASE_0_1, fields


@pytest.fixture
def report(command):
    """Store results and report on them; return the exit status, the output and the page."""

    def run(results, *options):
        Path("results.jsonl").write_text("\n".join(json_lines(results)))
        status, out, _ = command("report", "results.jsonl", "--output", "page.html", *options)
        return status, out, Path("page.html").read_text(encoding="utf-8")

    return run


def test_it_leads_with_each_points_status(report):
    days = list(enumerate([0.5, 0.5, 2, 4, 8]))
    results = [result(m / 4, day, channel="far") for day, m in days]
    results += [result(m, day, channel="near", rms=m, baseline_rms=2.0) for day, m in days]
    status, out, page = report(results)
    assert (status, out.splitlines()[0]) == (0, "2 points: 2 with a fault.")
    lead = " ".join(re.sub("<.*?>", " ", page[page.index("<tbody") : page.index("<h2>")]).split())
    assert lead.startswith(
        "pump/*.wav [near] fault outer 2026-03-03 8.0 times rising: 16.0 times over the last 5 "
        "records (4 days) 8, or 4.0 times the baseline"
    )
    assert "may be an echo of channel near, where the same rhythm is 4.0 times as strong" in lead


def test_a_healthy_point_says_what_its_record_could_not_tell(report):
    healthy = result(0.5, 0)
    healthy.findings.append(replace(healthy.findings[0], name="cage", note="Too short."))
    page = report([healthy])[2]
    assert "says little of cage" in page[: page.index("<h2>")]


def test_a_healthy_point_that_grew_loud_is_pointed_out(report):
    results = [
        result(0.5, day, channel=f"{rise}", rms=rise**day) for day in (0, 1) for rise in (1, 3)
    ]
    _, out, page = report(results)
    assert "[3]" in out.splitlines()[2]
    assert "3.0 times as strong as in health" in page


def test_alarms_are_drawn_above_the_threshold(report):
    page = report([result(m, day) for day, m in enumerate([0.5, 1.01, 3])])[2]
    threshold = float(re.search(r'class="level" d="M\d+ ([\d.]+)', page)[1])
    depths = [float(y) for y in re.findall(r",([\d.]+)", re.search('points="(.*?)"', page)[1])]
    assert depths[0] > threshold > depths[1] > depths[2]
    assert depths[1] == pytest.approx(threshold, abs=1)
    assert [float(y) for y in re.findall('cy="(.*?)"', page)] == depths[1:]


def test_unrelated_files_are_not_joined(report):
    assert "<svg" not in report([result(k, file=f"{k}.wav") for k in (1, 2, 3)])[2]


def test_the_exit_status_is_of_the_last_records(report):
    history = [result(3, 0), result(0.5, 1), result(0.5, 2, reason="At rest.")]
    assert [report(history[:n], "--exit-status")[0] for n in (1, 2, 3)] == [3, 0, 4]


@pytest.mark.parametrize("kept", [5, 300])
def test_a_lost_result_is_never_all_well(command, kept):
    first, second, third = json_lines([result(0.5, 0), result(3, 1), result(0.5, 2)])
    for lines in [first, second[:kept]], [first, second[:kept], third], [first, "\0" * kept]:
        Path("results").write_text("\n".join(lines))
        assert command("report", "results", "--exit-status")[0] == 1
        assert "A stored result is lost" in Path("sklearn-csc-report.html").read_text("utf-8")


def test_a_lost_result_can_be_made_again_but_replaces_none(command):
    sound, worn = json_lines([result(0.5, 0), result(3, 0)])
    for lines, status in ([sound[:300], sound, "Wrote out.csv"], 0), ([worn, worn[:300]], 3):
        Path("results").write_text("\n".join(lines))
        assert command("report", "results", "--exit-status")[0] == status


def test_a_point_that_stopped_reporting_is_marked(report):
    results = [result(0.5, day, point=f"{n}") for n in (3, 12) for day in range(n)]
    status, out, page = report(results, "--exit-status")
    assert (status, out.splitlines()[0]) == (
        4,
        "2 points: 1 overdue (stopped reporting), 1 healthy.",
    )
    assert "its last record is 9 days older" in page


def test_it_states_what_a_verdict_rests_on(command, record):
    Path("results").write_text(command("diagnose", record("a.wav", 0), *MACHINE, "--json")[1])
    command("report", "results", "-o", "page.html")
    page = Path("page.html").read_text("utf-8")
    facts = "outer 3.585, inner 5.415", "1797 rpm given", "1 s at 12000 Hz", "does not rule out"
    assert [fact for fact in (*facts, f"by<dd>sklearn-csc {__version__}") if fact not in page] == []


def test_a_threshold_scale_is_applied_and_stated(command, record):
    files = [record(f"2026-01-0{day}.wav", amplitude) for day, amplitude in ((1, 0), (2, 60))]
    flags = *files, *MACHINE, "--json", "--csv", "out.csv", "--threshold-scale"
    assert fields(command("diagnose", *flags, 20)[1], "verdict") == ["healthy", "healthy"]
    Path("results").write_text(out := command("diagnose", *flags, 0)[1])
    assert (fields(out, "verdict"), fields(out, "threshold_scale")) == (
        ["healthy", "outer"],
        [0, 0],
    )
    status, out, _ = command("report", "results", "-o", "page.html", "--exit-status")
    page, table = Path("page.html").read_text("utf-8"), Path("out.csv").read_text()
    assert (status, "threshold scale of 0" in page, "burst_strength" in table) == (3, True, True)
    assert not re.search(r"\b(inf|nan)\b", out + page + table)


def test_results_of_release_0_2(command):
    assert command("report", RELEASE_0_1.with_name("0.2.jsonl"), "-o", "page.html")[0] == 0
    page = Path("page.html").read_text("utf-8")
    assert ("Looked for<dd>" in page, "by<dd>sklearn-csc 0.2" in page) == (True, True)


def test_names_stay_text(report):
    hostile = '"><script>{{ 7*7 }}\x1b'
    texts = {"point": hostile, "channel": hostile, "warnings": (hostile,), "reason": hostile}
    results = [result(m, file=f"{hostile}{m}", **texts) for m in (0.5, 3)]
    for each in results:
        each.diagnosis.findings[0] = replace(each.findings[0], name=hostile, bearing=hostile)
    _, out, page = report(results)
    assert "\x1b" not in out
    assert "<script" not in page
    assert "&lt;script&gt;{{ 7*7 }}" in page


def test_results_of_release_0_1(command):
    status, out, _ = command("report", RELEASE_0_1, "-o", "page.html")
    assert status == 0
    assert [line.split()[0] for line in out.splitlines()[2:]] == [
        *("damaged.wav", "dead.wav", "broken.wav", "sound.wav")
    ]
    assert "the rate of the outer race, at 2.4 times" in Path("page.html").read_text("utf-8")


def test_an_empty_file_costs_no_other(command):
    Path("empty.jsonl").touch()
    status, out, err = command("report", "empty.jsonl", RELEASE_0_1)
    assert (status, out[:8], "empty.jsonl holds no results" in err) == (1, "4 points", True)
    assert Path("sklearn-csc-report.html").exists()
    assert command("report", "empty.jsonl")[0] == 2


def test_the_results_are_never_overwritten(command):
    Path("results").write_text(RELEASE_0_1.read_text())
    assert command("report", "results", "-o", "results")[0] == 2
    assert "no such file" in command("report", "gone")[2]


def test_diagnose_adds_the_evidence(command, record, monkeypatch):
    monkeypatch.setattr("sklearn_csc._report._html._MAX_FIGURES", 1)
    files = [record(f"2026-01-0{day}.wav", 30 * day) for day in (1, 2)]
    command("diagnose", *files, "gone.wav", *MACHINE, "--report", "out.html")
    page = Path("out.html").read_text(encoding="utf-8")
    assert re.findall(r'(?:src|href)="([^#].{13})', page) == ["data:image/png"]
    for text in ("Strength over time", "Evidence: 2026-01-02.wav", "gone.wav: no such file"):
        assert text in page
