import json
import pickle

import numpy as np
import pandas
import pytest

from sklearn_csc import datasets, diagnose
from sklearn_csc.detection import diagnosis_from_dict

from .. import twins
from .signals import (
    BEARING,
    FAULTS,
    FS,
    SHAFT,
    impacts,
    levels,
    noise,
    run,
    swell,
    tones,
)


@pytest.mark.parametrize(
    ("name", "modulation"), [("outer", None), ("inner", SHAFT), ("ball", FAULTS["cage"])]
)
@pytest.mark.parametrize("slip", [0.985, 1.009])
def test_each_fault_is_found_with_its_slip_and_band(name, modulation, slip):
    fault = impacts(slip * FAULTS[name], modulation_frequency=modulation, carrier_frequency=7000)
    result = run(fault + noise() + datasets.knocks(random_state=0))
    first = result.findings[0]
    assert (result.verdict, first.name, len(result.findings)) == (name, name, 4)
    assert first.frequency == pytest.approx(slip * FAULTS[name], rel=0.003)
    assert first.band[0] < 7000 < first.band[1]
    assert [each.level for each in result.findings[1:]].count("fault") == 0


@pytest.mark.parametrize("amplitude", [22, 100, 400])
def test_the_band_holds_the_resonance_at_any_amplitude(amplitude):
    low, high = (
        run(impacts(108, amplitude=amplitude, carrier_frequency=3000) + noise()).findings[0].band
    )
    assert low < 3000 < high


def test_a_cage_fault():
    load = 1 + 0.5 * np.sin(2 * np.pi * FAULTS["cage"] * np.arange(50_000) / FS)
    assert run(load * noise()).verdict == "cage"
    assert run(impacts(FAULTS["cage"], amplitude=80) + noise()).findings[0].name == "cage"
    assert levels(run(load * noise() + impacts(108)))["cage"] == "trace"


def test_a_sound_cage_and_a_belt_may_swell_the_level_a_little():
    assert levels(run(swell(FAULTS["cage"], 0.22) * noise())) == {"cage": "trace"}
    assert run(swell(0.7 * SHAFT, 0.19) * noise()).status == "healthy"


def test_regular_lines_must_be_stronger_to_be_a_balls():
    with pytest.warns(UserWarning, match="steady tones"):
        assert run(impacts(140, amplitude=22) + noise(), {"ball": 140}).status == "inconclusive"
    assert run(impacts(140, amplitude=22) + noise(), {"outer": 140}).verdict == "outer"


def test_two_faults_are_both_reported():
    both = impacts(FAULTS["outer"], carrier_frequency=3000) + impacts(
        FAULTS["inner"], carrier_frequency=8000
    )
    result = run(both + noise())
    assert {name for name, level in levels(result).items() if level == "fault"} == {
        "outer",
        "inner",
    }
    assert " and " in str(result).splitlines()[0]


@pytest.mark.parametrize("case", [1, 2, 3])
def test_the_papers_cases_are_faults(case):
    assert diagnose(datasets.make_case(case, random_state=0), FS, 30).verdict == "fault"


@pytest.mark.parametrize(
    ("make_noise", "amplitude"), [(datasets.mixture_noise, 15), (datasets.stable_noise, 10)]
)
def test_a_weak_fault_is_a_trace(make_noise, amplitude):
    for seed in range(10):
        result = diagnose(
            impacts(30.4, amplitude=amplitude) + make_noise(random_state=seed), FS, 30
        )
        assert (levels(result), result.verdict) == ({"fault": "trace"}, "healthy")
        assert result.findings[0].frequency == pytest.approx(30.4, abs=0.05)
        assert "trace" not in str(result)


@pytest.mark.parametrize("kind", ["gaussian", "student", "knocks"])
def test_noise_is_rarely_significant(kind):
    X, _ = datasets.make_signals(50, 25_000, noise=kind, faulty_fraction=0, random_state=0)
    assert sum(bool(levels(run(x))) for x in X) <= 1


@pytest.mark.parametrize(
    "estimator", ["sample", "trimmed", "kendall", "spearman", "ncv", twins.pearson]
)
def test_any_estimator_finds_the_fault_at_the_same_strength(estimator):
    x, faults = impacts(108, 8000) + noise(8000), {"outer": 107.4, "inner": 162.2}
    result, default = run(x, faults, estimator=estimator), run(x, faults)
    assert levels(result) == {"outer": "fault"}
    assert result.findings[0].strength == pytest.approx(default.findings[0].strength, rel=0.1)
    assert result.findings[0].p_value != default.findings[0].p_value


def test_strength_does_not_depend_on_length_unit_or_offset():
    x = impacts(108, 800_000, jitter=0.01) + noise(800_000)
    variants = x[:25_000], x[:100_000], x, 1e-9 * x, (x + 1000).astype(np.float32)
    strengths = [run(each).findings[0].strength for each in variants]
    assert strengths == pytest.approx([strengths[2]] * 5, rel=0.15)


def test_a_long_record_with_a_drifting_speed():
    pieces = [impacts(107.4 * f, 100_000, amplitude=30) for f in np.linspace(0.995, 1.005, 10)]
    assert levels(run(np.concatenate(pieces) + noise(10**6)))["outer"] == "fault"


@pytest.mark.parametrize(("rpm", "seconds"), [(600, 2), (30, 15), (5, 40)])
def test_rare_impacts_are_a_fault_on_a_slow_shaft(rpm, seconds):
    fs, rate = 8000, BEARING.fault_frequencies(rpm / 60)["outer"]
    options = {"amplitude": 800, "carrier_frequency": 2000, "decay": 800}
    x = datasets.impulse_train(seconds * fs, fs, fault_frequency=rate, **options)
    first = diagnose(x + noise(len(x)), fs, {"outer": rate}).findings[0]
    assert (first.level, first.reading) == ("fault", "tone_free")
    assert first.band[0] < 2000 < first.band[1]
    assert first.margin == first.tone_free_strength / first.tone_free_threshold > 1.5


def test_a_balls_strength_counts_the_sidebands_of_the_cage():
    x = impacts(FAULTS["ball"], amplitude=100, decay=700) * swell(FAULTS["cage"], 1) + noise()
    alone, with_cage = (
        run(x, {name: FAULTS[name] for name in names}).findings[0].strength
        for names in (["ball"], ["ball", "cage"])
    )
    assert with_cage > 1.3 * alone


def test_a_beat_between_two_tones_is_no_fault():
    result = run(noise() + tones(5000, 5000 + FAULTS["outer"]))
    assert result.findings[0].strength > 2 * result.findings[0].threshold
    assert (result.status, result.findings[0].reading) == ("healthy", "tone_free")


def test_smooth_lines_count_if_some_of_them_outlast_the_tones():
    result = run(noise() + impacts(FAULTS["outer"], amplitude=11, decay=250, jitter=0.005))
    first = result.findings[0]
    assert first.tone_free_strength < first.tone_free_threshold
    assert (result.verdict, first.reading) == ("outer", "robust")


def test_the_robust_view_decides_alone_where_impulses_blind_the_other():
    x = noise() * swell(FAULTS["outer"], 0.25) + datasets.knocks(amplitude=2000, random_state=0)
    result = run(x)
    assert result.findings[0].tone_free_strength < 0.003
    assert result.verdict == "outer"


@pytest.mark.filterwarnings("ignore:The record is too short")
def test_a_few_huge_impulses_that_fall_in_step_are_no_fault():
    x = datasets.stable_noise(12_500, random_state=np.random.default_rng([159, 1, 3]))
    first = diagnose(x, FS, 30).findings[0]
    assert (first.level, first.margin > 1) == ("none", True)


def test_threads_change_nothing():
    x = impacts(108) + noise()
    assert run(x, n_jobs=2) == run(x)


def test_overall_measures():
    x = 7 + impacts(108) + noise()
    result, centred = run(x), x - x.mean()
    expected = x.std(), abs(centred).max(), np.mean(centred**4) / x.var() ** 2
    assert (result.rms, result.peak, result.kurtosis) == pytest.approx(expected)


def test_a_diagnosis_survives_json():
    with pytest.warns(UserWarning, match="explained by nothing"):
        result = run(impacts(108) + impacts(71, carrier_frequency=8000) + noise())
    assert diagnosis_from_dict(json.loads(json.dumps(result.to_dict()))) == result


def test_a_strong_low_tone_and_a_drift_do_not_leak_into_a_fault():
    times = np.arange(50_000) / FS
    assert not levels(run(500 * np.sin(np.pi * FAULTS["outer"] * times) + 1e3 * times + noise()))


def test_a_diagnosis_prints_as_a_table_and_pickles_small():
    result = run(impacts(108, 10**6) + noise(10**6))
    verdict, header, first = str(result).splitlines()[:3]
    assert verdict.startswith("Status: fault (outer). Impacts repeat at 108 Hz")
    assert first.split()[:5] == ["outer", "fault", "108.00", "+0.6%", "robust"]
    assert len(header) == len(first)
    assert len(stored := pickle.dumps(result)) < 600_000
    assert pickle.loads(stored) == result


def test_diagnoses_in_a_notebook():
    results = [run(x, {"<b>outer": 108, "inner": 162}) for x in (impacts(108) + noise(), noise())]
    page = results[0]._repr_html_()
    assert "<td>&lt;b&gt;outer</td><td>fault</td>" in page
    assert "<b>outer" not in page
    table = pandas.json_normalize(
        [each.to_dict() | {"record": k} for k, each in enumerate(results)],
        "findings",
        ["record", "status", "verdict"],
    )
    assert table.status.tolist() == ["fault", "fault", "healthy", "healthy"]
    assert table.query("level == 'fault'")[["record", "name"]].values.tolist() == [[0, "<b>outer"]]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(40))
def test_any_valid_request_gives_a_sound_answer(seed):
    rng = np.random.default_rng(seed)
    fastest = FS * 10 ** rng.uniform(-3.5, np.log10(1 / 8))
    faults = dict(zip(FAULTS, fastest * np.r_[1, 10 ** rng.uniform(-2, 0, 3)], strict=True))
    x = rng.standard_cauchy(int(max(128, 4.1 * FS / fastest) * 10 ** rng.uniform(0, 1.3)))
    x = rng.choice([x, x.round(), x * (abs(x) > 30), np.sin(np.arange(len(x)))])
    x[0] = 1
    tolerance = rng.choice([0, 0.02, 0.19])
    result = run(x, faults, shaft_frequency=fastest * 10 ** rng.uniform(-3, 1), tolerance=tolerance)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["status"] == result.status
    for each in result.findings:
        assert 0 <= each.p_value <= 1
        assert 0 <= each.strength < np.inf
        assert abs(each.frequency / each.nominal_frequency - 1) <= tolerance + 0.1
        assert 0 < each.band[0] < each.band[1] < FS / 2


@pytest.mark.parametrize(
    ("x", "faults", "options", "message"),
    [
        (noise(300), FAULTS, {}, "too short to diagnose.*at least 617"),
        (np.r_[noise(), np.nan], FAULTS, {}, "NaN at sample 50000"),
        (noise(), {}, {}, "Pass a dict"),
        (noise(), {"healthy": 30}, {}, "other than 'healthy'"),
        (noise(), {"outer": -1}, {}, r"\['outer'\]=-1"),
        (noise(), {"outer": 6442}, {}, "Hz, not rpm"),
        (noise(), FAULTS, {"shaft_frequency": 0}, "shaft_frequency=0"),
        (noise(), FAULTS, {"tolerance": 2}, "tolerance=2"),
        (noise(), FAULTS, {"speed_tolerance": 5}, "speed_tolerance=5"),
        (noise(), FAULTS, {"steady": False}, "within a range"),
        (noise(), FAULTS, {"shaft_frequency": (20, 40)}, "Pass a Bearing or a Machine"),
        (noise(), BEARING, {"shaft_frequency": None}, "Pass shaft_frequency"),
        (noise(), FAULTS, {"false_alarm_rate": 1}, "false_alarm_rate=1"),
        (noise(), FAULTS, {"threshold_scale": -1}, "threshold_scale=-1"),
        (noise(), FAULTS, {"estimator": "best"}, "Unknown estimator"),
        (noise(), FAULTS, {"baseline": []}, "at least one Diagnosis"),
        (noise(), FAULTS, {"baseline": [noise()]}, "at least one Diagnosis"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input(x, faults, options, message):
    with pytest.raises(ValueError, match=message):
        run(x, faults, **options)
