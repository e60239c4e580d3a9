"""The figure of a diagnosis."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any, NamedTuple, Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ..detection import Diagnosis, Finding, picture_of, shown_frequency, summary
from ._cursors import label_peaks, mark_shaft, peaks_over, sidebands_of
from ._drawing import COLOURS, CYCLIC_LABELS, INK, draw_map, mark_band, mark_harmonics, new_axes

_HARMONICS, _NAMED_HARMONICS = 5, 12  # of a rhythm: those with cursors, and those named if peaks
_MAX_UNEXPLAINED = 3
_ABBREVIATIONS = {"outer": "BPFO", "inner": "BPFI", "ball": "ball", "cage": "FTF"}
_FOUND: dict[str, Any] = {"linestyle": "-", "linewidth": 4, "alpha": 0.45}
_SOUGHT: dict[str, Any] = {"alpha": 0.6}
_SPEED_COLOUR = "#0072b2"


class DiagnosisDisplay:
    """The evidence: the waveform, the map, and the envelope spectrum of the band that rings.

    The spectrum has cursors on the harmonics of each fault and of the shaft, and on the sidebands
    of the faults found. Its dotted threshold is for a single line. A finding adds up several, so it
    can be significant while each stays below. If the speed changes, it is drawn over the waveform,
    and the axes are in orders. Where a ball shows in bursts, a fourth panel has the envelope's
    autocorrelation, with its peak at one period of the impacts, unless just three axes are given.

    Parameters
    ----------
    diagnosis : Diagnosis
        From `diagnose`. One from `read_results` holds nothing to draw.

    Attributes
    ----------
    waveform_, im_, band_lines_, line_, threshold_line_, axes_, figure_
        The artists, after `plot`.
    cursors_, sideband_cursors_ : dict of str to list of Line2D
        By the name of the fault.
    shaft_cursors_, peak_labels_ : list
    speed_line_, burst_line_ : Line2D or None
    """

    def __init__(self, diagnosis: Diagnosis) -> None:
        self.diagnosis = diagnosis

    @classmethod
    def from_diagnosis(cls, diagnosis: Diagnosis, *, ax: Any = None) -> Self:
        """Make the display and draw it."""
        return cls(diagnosis).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on three axes, within the place of one, or in a new figure."""
        if (picture := picture_of(self.diagnosis)) is None:
            raise ValueError(
                "This diagnosis holds no data for a figure, as stored results do not. Diagnose "
                "the recording again."
            )
        balls = [each for each in self.diagnosis.findings if each.reading == "bursts"]
        n_rows = 4 if balls and np.size(ax) != 3 else 3
        heights = {"height_ratios": (2, 3, 4, 2.5)[:n_rows]}
        if isinstance(ax, Axes) and (place := ax.get_subplotspec()) is not None:
            whole, ax = ax, place.subgridspec(n_rows, 1, hspace=0.5, **heights).subplots()
            whole.set_axis_off()
        axes = new_axes(ax, (n_rows, 1), (9.5, 1.5 + 2 * n_rows), **heights)[:, 0]
        self.axes_ = axes[:3]
        self.figure_ = self.axes_[0].figure

        self._picture, shaft = picture, self.diagnosis.shaft_frequency
        self._unit, self._scale = "hz", 1.0  # the scale takes Hz to the axes' unit
        if picture.speed is not None and shaft:
            self._unit, self._scale = "order", 1 / shaft
        self._band = picture.band or self.diagnosis.findings[0].band
        self._draw_waveform(self.axes_[0])
        self._draw_map(self.axes_[1])
        self._draw_spectrum(self.axes_[2])
        self.burst_line_ = self._draw_bursts(axes[3], balls[0]) if n_rows == 4 else None
        return self

    def _draw_waveform(self, ax: Axes) -> None:
        (low, high), duration = self._picture.waveform, self.diagnosis.duration
        colour = INK if self._picture.speed is None else "#9aa5b1"
        times = np.linspace(0, duration, len(low))
        self.waveform_ = ax.fill_between(times, low, high, color=colour, linewidth=0.5)
        ax.set(xlim=(0, duration), xlabel="Time (s)", ylabel="Signal")
        ax.set_title(f"Status: {summary(self.diagnosis)}", parse_math=False)
        self.speed_line_ = None
        if (speed := self._picture.speed) is not None:
            right, times = ax.twinx(), np.linspace(0, duration, len(speed))
            (self.speed_line_,) = right.plot(times, 60 * speed, color=_SPEED_COLOUR, linewidth=2)
            right.set_ylim(0.98 * 60 * speed.min(), 1.02 * 60 * speed.max())
            right.set_ylabel("Speed (rpm)", color=_SPEED_COLOUR)
            right.ticklabel_format(axis="y", useOffset=False)

    def _draw_map(self, ax: Axes) -> None:
        picture = self._picture
        step, (lowest, *_, highest) = self._scale * picture.step, picture.strip_edges
        extent = (-step / 2, (len(picture.profile) - 0.5) * step, lowest, highest)
        self.im_ = draw_map(ax, np.sqrt(picture.strips.clip(0)), extent, self._unit)
        self.band_lines_ = mark_band(ax, self._band)
        self.figure_.colorbar(self.im_, ax=ax, label=r"$|\gamma|$", pad=0.01)

    def _draw_spectrum(self, ax: Axes) -> None:
        profile, threshold = self._picture.profile, self._picture.line_threshold
        axis = np.arange(len(profile)) * self._picture.step * self._scale
        (self.line_,) = ax.plot(axis, profile, color=INK, linewidth=0.7)
        self.threshold_line_ = ax.axhline(threshold, color="0.4", linestyle=":")
        legend = {"threshold for one line": self.threshold_line_}
        known = self._draw_cursors(ax, axis[-1], legend)

        low, high = self._band
        view = "without tones, " * self._picture.tone_free
        ax.set(xlim=self.axes_[1].get_xlim(), xlabel=CYCLIC_LABELS[self._unit])
        ax.set_ylabel(f"Envelope of {low:.0f}-{high:.0f} Hz,\n{view}over background")
        ax.set(yscale="log", ylim=(0.5, 0.5 * (2 * max(profile.max(), threshold, 2)) ** 1.25))
        self.peak_labels_ = label_peaks(ax, axis, profile, peaks_over(profile, threshold), known)
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 3) if profile.max() < 300 else (1,)))
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        ax.yaxis.set_minor_formatter(NullFormatter())
        options: dict[str, Any] = {
            "ncols": 5 if len(legend) == 5 else 4,
            "frameon": False,
            "fontsize": "small",
        }
        box = ax.legend(legend.values(), legend, loc="lower left", bbox_to_anchor=(0, 1), **options)
        for text in box.get_texts():
            text.set_parse_math(False)

    def _draw_bursts(self, ax: Axes, ball: Finding) -> Line2D:
        lags, correlations = dict(self._picture.bursts)[ball.name]
        (line,) = ax.plot(1000 * lags, correlations, color=INK, linewidth=1)
        ax.axhline(ball.burst_threshold or 0, color="0.4", linestyle=":")
        ax.axvline(1000 / ball.frequency, color=self.cursors_[ball.name][0].get_color(), **_FOUND)
        ax.set(xlim=(1000 * lags[0], 5500 / ball.frequency), xlabel="Lag (ms)")
        ax.set_ylabel("Correlation of\nthe envelope")
        labels = ["bursts", "threshold", f"one period of {ball.frequency:.4g} Hz"]
        ax.legend(ax.lines, labels, loc="upper right", ncols=3, fontsize="small")
        return line

    def _draw_cursors(self, ax: Axes, highest: float, legend: dict[str, Any]) -> dict[float, str]:
        """Return what to call a peak at each cursor that can explain one."""
        self.cursors_, self.sideband_cursors_, self.shaft_cursors_ = {}, {}, []
        known = {}
        if shaft := self.diagnosis.shaft_frequency:
            self.shaft_cursors_ = mark_shaft(ax, self._scale * shaft, highest)
            for order, cursor in enumerate(self.shaft_cursors_[:_NAMED_HARMONICS], 1):
                legend[f"shaft, {60 * shaft:.{0 if shaft > 2 else 1}f} rpm"] = cursor
                known[self._scale * shaft * order] = f"{order}× shaft"
        spacings = dict(self._picture.sidebands)
        for family, colour in zip(_families(self.diagnosis, self._scale), cycle(COLOURS)):
            name, first = family.name, family.place
            reach = max(min(highest, _HARMONICS * first), first)
            style = {"color": colour} | (_FOUND if family.found else _SOUGHT)
            self.cursors_[name] = mark_harmonics(ax, first, reach, **style)
            legend[f" {family.title}"] = self.cursors_[name][0]  # "_name" would be left out
            if family.found and (spacing := spacings.get(name)):
                places = sidebands_of(first, self._scale * spacing)
                cursors = [ax.axvline(x, color=colour, linestyle=":", zorder=1) for x in places]
                self.sideband_cursors_[name], legend[f" {name}: sidebands"] = cursors, cursors[0]
                known |= dict.fromkeys(places, "sideband")
            if family.found:
                known |= {k * first: f"{k}× {family.short}" for k in range(1, _NAMED_HARMONICS + 1)}
        return known


class _Family(NamedTuple):
    """A rhythm that gets cursors."""

    name: str
    place: float  # of its fundamental, on the axis
    found: bool
    title: str  # in the legend
    short: str  # over a peak


def _families(diagnosis: Diagnosis, scale: float) -> Iterator[_Family]:
    """The faults found, the unexplained rhythms, then the other faults sought."""
    for each in diagnosis.findings:
        if each.level == "fault":
            short = _ABBREVIATIONS.get(each.kind, each.name)
            yield _Family(each.name, scale * each.frequency, True, f"{each.name}: fault", short)
    for rhythm in diagnosis.unexplained[:_MAX_UNEXPLAINED]:
        short = f"{scale * rhythm.frequency:.4g}"
        name = f"unexplained, {short}"
        yield _Family(name, scale * rhythm.frequency, True, name, short)
    for each in sorted(diagnosis.findings, key=lambda each: -each.nominal_frequency):
        if each.level != "fault":
            yield _Family(each.name, scale * shown_frequency(each), False, each.name, each.name)
