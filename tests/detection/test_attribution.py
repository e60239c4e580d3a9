"""Each family of lines goes to the source that explains it best."""

import pytest

from sklearn_csc import Bearing, Machine, Shaft, diagnose

from .signals import (
    BEARING,
    FAULTS,
    FS,
    SHAFT,
    faults_in,
    impacts,
    levels,
    noise,
    run,
    shaft_tones,
    swell,
    tones,
)

EIGHT_BALLS = Bearing.from_orders(outer=3.048, inner=4.952, ball=3.984, cage=0.381)


@pytest.mark.parametrize("error", [0.96, 1.03])
def test_the_speed_is_measured_and_the_faults_follow_it(error):
    x = impacts(FAULTS["outer"]) + shaft_tones(SHAFT) + noise()
    result = run(x, BEARING, shaft_frequency=error * SHAFT)
    assert (result.verdict, result.reasons) == ("outer", [])
    assert result.shaft_frequency == pytest.approx(SHAFT, rel=0.001)
    assert result.findings[0].nominal_frequency == pytest.approx(error * FAULTS["outer"])
    assert result.findings[0].slip == pytest.approx(0, abs=0.002)
    inner = next(row.split() for row in str(result).splitlines() if row.startswith("inner"))
    assert float(inner[2]) == pytest.approx(FAULTS["inner"], rel=0.002)


def test_a_silent_shaft_leaves_the_whole_speed_tolerance_to_the_fault():
    x = impacts(1.04 * FAULTS["outer"]) + noise()
    assert (run(x).verdict, run(x).shaft_frequency) == ("outer", SHAFT)
    with pytest.warns(UserWarning, match="would be 'outer' at 1869 rpm"):
        assert run(x, speed_tolerance=0).status == "inconclusive"


def test_a_line_beyond_the_slip_is_unexplained():
    x = impacts(1.04 * FAULTS["outer"]) + shaft_tones(SHAFT) + noise()
    with pytest.warns(UserWarning, match=r"With \+4.0% of slip it would be 'outer'"):
        result = run(x)
    (rhythm,) = result.unexplained
    assert (result.status, result.verdict) == ("inconclusive", "healthy")
    assert rhythm.order == pytest.approx(1.04 * 3.5848, rel=0.002)
    assert rhythm.band[0] < 5000 < rhythm.band[1]
    assert run(x, tolerance=0.05).verdict == "outer"


def test_the_mains_do_not_pass_for_the_shaft():
    x = tones(24.4, amplitude=3) + tones(50, 100, 150, amplitude=3) + noise()
    assert run(x, BEARING, shaft_frequency=24.7).shaft_frequency == pytest.approx(24.4, abs=0.03)


@pytest.mark.parametrize("speed_error", [1, 1.012])
def test_the_shafts_own_knock_is_no_fault(speed_error):
    x, faults = impacts(SHAFT, amplitude=200, decay=1000) + noise(), {"outer": 3.05 * SHAFT}
    with pytest.warns(UserWarning, match="lies on harmonic 3 of the shaft"):
        result = run(
            x, {"outer": speed_error * faults["outer"]}, shaft_frequency=speed_error * SHAFT
        )
    assert (levels(result), result.status) == ({}, "healthy")
    assert result.shaft_frequency == pytest.approx(SHAFT, rel=0.001)
    with pytest.warns(UserWarning, match="29.95 Hz is explained by nothing"):
        assert diagnose(x, FS, faults).status == "inconclusive"


def test_a_comb_exactly_on_a_shaft_harmonic_cannot_be_told():
    with pytest.warns(UserWarning, match="cannot be told from it"):
        result = run(impacts(3 * SHAFT) + shaft_tones(SHAFT) + noise(), EIGHT_BALLS)
    assert (result.status, result.verdict) == ("inconclusive", "healthy")


@pytest.mark.filterwarnings("ignore:.*shaft")
@pytest.mark.parametrize(("name", "modulation"), [("outer", None), ("inner", SHAFT)])
def test_faults_beside_shaft_harmonics_keep_their_sidebands(name, modulation):
    rate = EIGHT_BALLS.fault_frequencies(SHAFT)[name]
    x = impacts(rate, amplitude=90, modulation_frequency=modulation, modulation_depth=1)
    result = run(x + shaft_tones(SHAFT) + noise(), EIGHT_BALLS)
    assert (faults_in(result), result.unexplained) == ({name}, [])


def test_an_unknown_rhythm_swells_the_cages_line_as_any_damage_does():
    x = (impacts(2 * FAULTS["outer"], amplitude=100) + noise()) * swell(FAULTS["cage"])
    with pytest.warns(UserWarning, match="explained by nothing"):
        assert run(x).status == "inconclusive"


@pytest.mark.filterwarnings("ignore:.*same rate")
def test_of_two_faults_that_fit_the_nearer_is_named():
    for rate in (101.0, 104.0):
        result = run(
            impacts(rate) + noise(),
            {"a": 101, "b": 104},
            shaft_frequency=None,
            tolerance=0.05,
        )
        assert faults_in(result) == {"a" if rate < 102 else "b"}


def test_sidebands_tell_an_inner_race_from_a_ball_of_the_same_rate():
    x = impacts(236, amplitude=300, jitter=0.02, modulation_frequency=SHAFT, modulation_depth=0.3)
    with pytest.warns(UserWarning, match="same rate"):
        assert run(x + noise(), {"ball": 236, "inner": 236, "cage": 13}).verdict == "inner"


def test_an_outer_race_keeps_its_line_among_the_cages_harmonics():
    x = impacts(FAULTS["outer"], amplitude=30) + swell(FAULTS["cage"], 0.8) * noise()
    assert faults_in(run(x)) == {"outer"}


def test_a_fault_beside_a_shaft_harmonic_is_not_mistaken_for_it():
    result = run(impacts(7.092 * SHAFT) + noise(), {"outer": 7.092 * SHAFT})
    assert (result.verdict, result.shaft_frequency) == ("outer", SHAFT)


def test_lines_of_a_stronger_fault_are_no_evidence_of_another():
    assert levels(run(impacts(80) + noise(), {"real": 80, "double": 161})) == {"real": "fault"}


@pytest.mark.parametrize(("mains", "rpm"), [(50, 1480), (60, 1770)])
def test_hum_is_no_ball_fault(mains, rpm):
    x, bearing = swell(2 * mains) * noise(), Bearing.from_name("6203")
    with pytest.warns(UserWarning, match="twice the mains.*cannot be told"):
        assert run(x, bearing, shaft_frequency=rpm / 60).status == "inconclusive"
    machine = Machine([Shaft(bearings={"fan": bearing})], mains=mains)
    with pytest.warns(UserWarning, match="not counted"):
        assert run(x, machine, shaft_frequency=rpm / 60).status == "healthy"


def test_a_machine_explains_its_gears_and_names_the_bearing():
    pinion = Bearing.from_orders(outer=3.572, inner=5.428)
    shafts = [
        Shaft(bearings={"motor": BEARING}),
        Shaft(0.43, bearings={"pinion": pinion}, teeth=[17]),
    ]
    x = impacts(17 * 0.43 * SHAFT) + shaft_tones(SHAFT) + noise()
    with pytest.warns(UserWarning, match="explained by nothing"):
        assert run(x, BEARING).status == "inconclusive"
    assert run(x, Machine(shafts)).status == "healthy"
    x += impacts(5.428 * 0.43 * SHAFT, carrier_frequency=8000, amplitude=70)
    result = run(x, Machine(shafts))
    first = result.findings[0]
    assert (faults_in(result), first.bearing, first.kind) == ({"pinion.inner"}, "pinion", "inner")


@pytest.mark.filterwarnings("ignore:A rhythm")
def test_slow_and_faint_rhythms_are_listed_beside_a_strong_one():
    x = impacts(107, 150_000, amplitude=200) + noise(150_000)
    x += impacts(2.3, 150_000, amplitude=200, carrier_frequency=1500)
    x += impacts(43, 150_000, amplitude=35, carrier_frequency=9000)
    listed = sorted(each.frequency for each in diagnose(x, FS).unexplained)
    assert listed == pytest.approx([2.3, 43, 107], rel=0.01)


def test_two_like_bearings_on_one_shaft_cannot_be_told_apart():
    machine = Machine([Shaft(bearings={"near": BEARING, "far": BEARING})])
    with pytest.warns(UserWarning, match="'far.outer' has the same rate"):
        assert faults_in(run(impacts(108) + noise(), machine)) == {"near.outer"}


@pytest.mark.parametrize("rates", [(), (12.3,), (71.0, 236.4), (100.0,)])
def test_without_faults_the_rhythms_are_listed(rates, recwarn):
    x = noise() + sum(impacts(f, amplitude=100, carrier_frequency=2000 + 30 * f) for f in rates)
    result = diagnose(x, FS)
    assert sorted(each.frequency for each in result.unexplained) == pytest.approx(rates, rel=0.003)
    assert (result.findings, len(recwarn)) == ([], bool(rates))
    assert result.status == ("inconclusive" if rates else "healthy")
