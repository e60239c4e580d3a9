from dataclasses import replace

import numpy as np
import pytest
from matplotlib import pyplot

from sklearn_csc import Bearing, Speed, datasets, diagnose, plotting, spectral_coherence

from ..detection.signals import FAULTS, bursts, noise, run

FS, BAND = 25_000, (3500, 6500)
x = datasets.make_case(3, random_state=0)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture
def coherence():
    return spectral_coherence(x, FS, cyclic_range=(3, 100))


def test_the_map_is_in_hertz_with_its_band_marked(coherence):
    _, ax = pyplot.subplots()
    display = coherence.plot(ax, band=BAND)
    assert (display.ax_, display.im_.get_cmap().name) == (ax, "viridis")
    assert display.im_.get_extent() == pytest.approx((2.875, 100.125, -FS / 256, FS / 2 + FS / 256))
    assert [line.get_ydata()[0] for line in display.band_lines_] == list(BAND)
    assert "Hz" in ax.get_xlabel()
    assert "Hz" in ax.get_ylabel()


@pytest.mark.parametrize(("column", "dpi"), [(1234, 100), (7777, 40), (9001, 150)])
def test_a_line_of_one_column_stays_visible(column, dpi):
    wide = spectral_coherence(x, FS, cyclic_range=(1, 2500), nperseg=16)
    wide.values[:] = np.arange(wide.values.shape[1]) == column
    display = wide.plot(colorbar=False, cmap="gray")
    display.figure_.set_dpi(dpi)
    display.figure_.canvas.draw()
    pixels = np.asarray(display.figure_.canvas.buffer_rgba())
    across, _ = display.ax_.transData.transform((wide.cyclic_frequencies[column], 0))
    row = pixels[len(pixels) // 2, round(across) - 8 : round(across) + 9, 0]
    assert 1 <= np.count_nonzero(row == 255) <= 4

    display.ax_.set_xlim(wide.cyclic_frequencies[[column - 20, column + 20]])
    display.figure_.set_layout_engine("none")
    display.figure_.canvas.draw()
    np.testing.assert_array_equal(display.im_.get_array(), wide.values)


def test_the_profile_has_a_cursor_on_each_harmonic(coherence):
    display = plotting.AmplitudeRatioDisplay.from_map(
        coherence, band=BAND, fault_frequency=30, color="red"
    )
    np.testing.assert_array_equal(display.line_.get_ydata(), coherence.amplitude_ratio(BAND))
    assert [line.get_xdata()[0] for line in display.cursors_] == [30, 60, 90]
    assert display.line_.get_color() == "red"


def test_estimators_side_by_side():
    display = plotting.ComparisonDisplay.from_signal(x, FS, band=BAND, cyclic_range=(3, 100))
    assert [ax.get_title() for ax in display.axes_[0]] == ["sample", "rank_envelope"]
    assert [part.im_.get_clim() for part in display.map_displays_] == [(0, 1), (0, 1)]
    with pytest.raises(ValueError, match="takes 2 × 2"):
        display.plot(pyplot.subplots(3)[1])


@pytest.mark.parametrize("n_axes", [0, 1, 3])
def test_a_diagnosis(n_axes):
    hostile = r"_$\nope{$"
    result = diagnose(x, FS, {"outer": 30.2, hostile: 47})
    display = result.plot(pyplot.subplots(n_axes)[1] if n_axes else None)
    display.figure_.canvas.draw()
    cursors = [line.get_xdata()[0] for line in display.cursors_["outer"]]
    assert cursors == pytest.approx([30, 60, 90, 120, 150], rel=0.003)
    assert display.line_.get_ydata().max() > display.threshold_line_.get_ydata()[0] > 1
    assert hostile in "".join(text.get_text() for text in display.axes_[2].get_legend().texts)


def test_cursors_and_labels_explain_an_inner_race_fault():
    impacts = datasets.impulse_train(fault_frequency=162, modulation_frequency=30, amplitude=80)
    noisy = impacts + datasets.gaussian_noise(random_state=0)
    display = diagnose(noisy, FS, {"inner": 162}, shaft_frequency=30).plot()
    places = [
        [line.get_xdata()[0] for line in cursors[:4]]
        for cursors in (display.shaft_cursors_, display.sideband_cursors_["inner"])
    ]
    assert places[0] == pytest.approx([30, 60, 90, 120], rel=0.003)
    assert places[1] == pytest.approx([102, 132, 192, 222], rel=0.005)
    assert "1× BPFI\n162" in [label.get_text() for label in display.peak_labels_]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("n_axes", [0, 1, 3])
def test_bursts_get_a_panel_where_there_is_room(n_axes):
    result = run(bursts(FAULTS["ball"]) + noise())
    display = result.plot(pyplot.subplots(n_axes)[1] if n_axes else None)
    assert (len(display.axes_), display.burst_line_ is None) == (3, n_axes == 3)
    if display.burst_line_:
        lags, correlations = display.burst_line_.get_data()
        assert lags[correlations.argmax()] == pytest.approx(1000 / FAULTS["ball"], rel=0.01)


def test_a_diagnosis_with_no_fault_given():
    result = diagnose(datasets.make_case(1, amplitude=90, random_state=0), FS)
    ((first, *_),) = result.plot().cursors_.values()
    assert first.get_xdata()[0] == pytest.approx(30, abs=0.1)
    with pytest.raises(ValueError, match="no data for a figure"):
        replace(result, _picture=None).plot()


def test_a_changing_speed_is_shown_and_the_axes_are_in_orders():
    speed = Speed.from_rpm(np.linspace(1200, 1800, 201), fs=100)
    impacts = datasets.impulse_train(fault_frequency=3.585, speed=speed)
    noisy = impacts + datasets.gaussian_noise(random_state=0)
    display = diagnose(noisy, FS, Bearing.from_name(6205), shaft_frequency=speed).plot()
    assert display.speed_line_.get_ydata()[[0, -1]] == pytest.approx([1200, 1800], rel=0.01)
    assert display.cursors_["outer"][0].get_xdata()[0] == pytest.approx(3.585, rel=0.003)
    orders = spectral_coherence(
        noisy, FS, cyclic_range=(1, 9), cyclic_unit="order", shaft_frequency=speed
    )
    axes = [
        *display.axes_[1:],
        orders.plot().ax_,
        plotting.AmplitudeRatioDisplay(orders).plot().ax_,
    ]
    assert all("order" in ax.get_xlabel() for ax in axes)
