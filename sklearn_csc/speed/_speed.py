"""The class `Speed`, and what other packages may ask of one."""

import copy
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._validation import check_positive, check_signal, warn
from ._angle import Angle, Floats, Repairs, angle_from_log
from ._pulses import angle_from_pulses
from ._tachometer import find_pulses

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..plotting import SpeedDisplay

_UNUSUALLY_SLOW = 1.05  # Hz: 60 turns a second read as 60 rpm, or 60,000 rpm timed in milliseconds
_USUAL_TOP_SPEED = 60.0  # Hz: that of a two-pole motor on the mains
_FEWEST_TURNS = 2  # in a record: nobody would analyse fewer in orders on purpose


class Speed:
    """A shaft's speed during one record, for analysis in orders: events per turn of the shaft.

    Make one with `from_pulses`, `from_tachometer`, `from_rpm` or `estimate_speed`, and pass it as
    ``shaft_frequency``. All times are in seconds from the record's first sample.

    Attributes
    ----------
    repairs : list of str
        What was mended or left out, in sentences. Empty if the measurement was taken as it came.

    See Also
    --------
    estimate_speed : A speed from the vibration alone.

    Notes
    -----
    A bearing's impacts come at equal angles, not at equal times. So an analysis in orders puts
    ``α·θ(t)`` in place of ``ε·t``, with θ given by `turns`. It needs θ to within about a tenth of
    the angle between two impacts, which is why pulses serve better than a logged rpm.

    Examples
    --------
    >>> import numpy as np
    >>> speed = Speed.from_rpm(np.linspace(600, 1200, 101), fs=10)
    >>> print(speed.frequency(5).round(3), speed.turns(10).round(3))
    15.0 150.0
    """

    _nominal, _suspicion = False, ""  # for the pickles of release 0.2, which lack them

    def __init__(
        self,
        angle: Angle,
        repairs: Iterable[str] = (),
        *,
        n_trials: float = 1.0,
        doubt: str = "",
        caveat: str = "",
        nominal: bool = False,
        suspicion: str = "",
    ) -> None:
        if not isinstance(angle, Angle):
            raise TypeError(
                "Make a Speed with Speed.from_pulses, Speed.from_tachometer, Speed.from_rpm or "
                "estimate_speed. A steady speed needs none: pass the number, in Hz."
            )
        self._angle = angle
        self.repairs = list(repairs)
        self._n_trials, self._doubt, self._caveat = n_trials, doubt, caveat
        self._nominal, self._suspicion = nominal, suspicion

    @classmethod
    def from_pulses(cls, times: ArrayLike, *, pulses_per_revolution: float = 1) -> Self:
        """Make a speed from the times of a tachometer's or an encoder's pulses.

        Lost and doubled pulses are mended, jitter is smoothed, and missing teeth are filled in. The
        places of uneven marks are learned, given a whole number of them and over four turns. A
        silence of up to 20 turns is bridged, and a longer one is left out. ``repairs`` says what
        was done.

        Parameters
        ----------
        times : array-like of shape (n_pulses,)
            In seconds from the record's first sample, in rising order.
        pulses_per_revolution : float, default=1
            The pulses in one turn of the shaft, which may be a fraction if the tachometer is geared
            to it. For a wheel with missing teeth, such as a 60-2, give its places or its teeth.

        Raises
        ------
        ValueError
            If there are fewer than three pulses, or over 40% of them would have to be mended.

        Warns
        -----
        UserWarning
            If over 1% of the pulses were mended, if they stop while the shaft is at speed, or if
            their gaps show a wheel that does not fit ``pulses_per_revolution``.

        See Also
        --------
        from_tachometer : The same, from the waveform.
        """
        count = check_positive("pulses_per_revolution", pulses_per_revolution)
        pulses = check_signal(times, "times").astype(np.float64)
        angle, repairs = angle_from_pulses(pulses, count)
        if (top := angle.rates.max()) < _UNUSUALLY_SLOW:
            repairs.suspicion = (
                f"The pulses give a speed of at most {60 * top:.3g} rpm. If the shaft is faster, "
                "check that their times are in seconds, and not in milliseconds or samples."
            )
        return cls._measured(angle, repairs)

    @classmethod
    def from_tachometer(
        cls, signal: ArrayLike, fs: float, *, pulses_per_revolution: float = 1
    ) -> Self:
        """Make a speed from a tachometer's or an encoder's waveform.

        A trigger with hysteresis is set between the waveform's own levels. It copes with noise,
        spikes, drift and hum. Each pulse must last two samples or more, at the highest speed.

        Parameters
        ----------
        signal : array-like of shape (n_times,)
            Pulses of either polarity, a square wave or a sine. It starts when the record does.
        fs : float
            The sampling rate of `signal` in Hz, which need not be the vibration's.
        pulses_per_revolution : float, default=1
            The pulses in one turn of the shaft, which may be a fraction if the tachometer is geared
            to it. For a wheel with missing teeth, such as a 60-2, give its places or its teeth.

        See Also
        --------
        from_pulses : What is done with the pulses, once they are found.
        """
        count = check_positive("pulses_per_revolution", pulses_per_revolution)
        samples, fs = check_signal(signal, "signal"), check_positive("fs", fs)
        pulses = find_pulses(samples, count) / fs
        angle, repairs = angle_from_pulses(pulses, count, len(samples) / fs, 1 / fs)
        # Aliased pulses look like slower ones, so only the vibration can show that they are.
        if (limit := fs / 2 / count) < _USUAL_TOP_SPEED and not repairs.suspicion:
            repairs.suspicion = (
                f"With {count:g} pulses a turn, a tachometer sampled at {fs:g} Hz shows speeds up "
                f"to {60 * limit:.4g} rpm, and a faster shaft is aliased to a slower one. It reads "
                f"at most {60 * angle.rates.max():.4g} rpm. If the shaft is faster, sample faster "
                "or use fewer pulses a turn."
            )
        return cls._measured(angle, repairs)

    @classmethod
    def from_rpm(cls, rpm: ArrayLike, fs: float) -> Self:
        """Make a speed from a log of revolutions per minute.

        Readings under 2% of the top speed are rest. A leap away and back, for one reading or up to
        0.3 s, is bridged. Readings that a slow meter has held count once.

        Parameters
        ----------
        rpm : array-like of shape (n_readings,)
            Evenly spaced readings, the first at the record's start. Their sign is ignored.
        fs : float
            Readings per second.

        Warns
        -----
        UserWarning
            If wild readings were replaced, or if the speed changes so much between readings that
            the angle is uncertain by 0.05 turns in 200.

        See Also
        --------
        from_pulses : More exact, since pulses measure the angle itself.
        """
        readings, fs = check_signal(rpm, "rpm"), check_positive("fs", fs)
        angle, repairs = angle_from_log(readings, fs)
        if (top := angle.rates.max()) < _UNUSUALLY_SLOW:
            repairs.suspicion = (
                f"The log gives a speed of at most {60 * top:.3g} rpm. If the shaft is faster, "
                "check that the readings are in rpm, and not in turns a second or in volts."
            )
        return cls._measured(angle, repairs, nominal=True)

    @classmethod
    def _measured(cls, angle: Angle, repairs: Repairs, nominal: bool = False) -> Self:
        for message in repairs.warnings:
            warn(message)
        return cls(
            angle,
            repairs.warnings + repairs.notes,
            caveat=repairs.caveat,
            nominal=nominal,
            suspicion=repairs.suspicion,
        )

    def frequency(self, times: ArrayLike) -> Floats:
        """Return the shaft's frequency in Hz (rpm / 60), which is 0 at rest.

        Parameters
        ----------
        times : float or array-like
            In seconds. The result has the same shape.
        """
        return self._angle.rate_at(np.asarray(times, np.float64))

    def turns(self, times: ArrayLike) -> Floats:
        """Return the turns that the shaft has made since time 0. They never decrease.

        Parameters
        ----------
        times : float or array-like
            In seconds. The result has the same shape.
        """
        angle = self._angle
        return angle.turns_at(np.asarray(times, np.float64)) - angle.turns_at(np.zeros(()))

    def running(self, duration: float) -> list[tuple[float, float]]:
        """Return the spans of a record in which the shaft turns, as (start, stop) in seconds.

        Parameters
        ----------
        duration : float
            The length of the record, in seconds.

        Raises
        ------
        ValueError
            If the shaft never turns in the record, or the speed is unknown for part of it. Pulse
            times that end at full speed cover only one more turn, or six pulses if that is longer.

        Warns
        -----
        UserWarning
            If the record holds under two turns, and a wrong unit or aliasing could be the cause.
        """
        duration, angle = check_positive("duration", duration), self._angle
        if angle.known[0] > 0 or angle.known[1] < duration:
            raise ValueError(
                f"The speed does not cover the record: it is known from {angle.times[0]:.4g} to "
                f"{angle.times[-1]:.4g} s, and the record lasts from 0 to {duration:.4g} s. Cut "
                "the record to that span, or check that the speed's times are in seconds from the "
                "record's start, and that its sampling rate is right."
            )
        spans = [
            (float(max(start, 0)), float(min(stop, duration))) for start, stop in angle.running
        ]
        if not (spans := [(start, stop) for start, stop in spans if start < stop]):
            raise ValueError(
                f"The shaft is at rest for all of the record's {duration:.4g} s. Record while it "
                "turns, or check that the speed belongs to this record."
            )
        if self._suspicion and (n_turns := float(self.turns(duration))) < _FEWEST_TURNS:
            warn(f"The shaft makes only {n_turns:.2g} turns in the record. {self._suspicion}")
        return spans

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "SpeedDisplay":
        """Draw the speed against time.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure is made.
        **options
            Properties of the line, such as ``color`` and ``label``.
        """
        from ..plotting import SpeedDisplay

        return SpeedDisplay(self).plot(ax, **options)

    def __repr__(self) -> str:
        times, rpm = self._angle.times, 60 * self._angle.rates
        low, high = f"{rpm.min():.5g}", f"{rpm.max():.5g}"
        span = low if low == high else f"{low} to {high}"
        return f"<Speed: {span} rpm, from {times[0]:.4g} to {times[-1]:.4g} s>"


class Reliability(NamedTuple):
    """How far a diagnosis may rely on a speed. The defaults are those of a sound tachometer.

    Attributes
    ----------
    n_trials : float
        The number of independent speeds from which an estimate was chosen.
    doubt : str
        Why the speed may be wrong altogether, and what to do about it; or empty.
    caveat : str
        Why the angle may be rough enough to hide a fault, though it would fake none; or empty.
    nominal : bool
        True for a log of rpm, whose scale may be a few percent off. Pulses count turns exactly,
        and an estimate has been fitted to the vibration.
    suspicion : str
        How this measurement could be wrong by a factor, such as by its unit or by aliasing; or
        empty. It is no reason for doubt in itself, but names a cause if the speed does not fit.
    """

    n_trials: float = 1.0
    doubt: str = ""
    caveat: str = ""
    nominal: bool = False
    suspicion: str = ""


def reliability(speed: Speed | None) -> Reliability:
    """Return how far `speed` may be relied on. None gives the defaults."""
    if speed is None:
        return Reliability()
    return Reliability(
        speed._n_trials, speed._doubt, speed._caveat, speed._nominal, speed._suspicion
    )


def cut_speed(speed: Speed, start: float, stop: float) -> Speed:
    """Return `speed` for the part of its record from `start` to `stop` seconds.

    The times of the result count from `start`, and it holds only the knots that the part needs.
    """
    part = copy.copy(speed)
    part._angle, part.repairs = speed._angle.cut(start, stop), list(speed.repairs)
    return part


def knot_times(speed: Speed) -> Floats:
    """Return the times, in seconds, between which the frequency of `speed` is smooth."""
    return speed._angle.times
