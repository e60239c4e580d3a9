"""Interpret the names and units in a file, and the sampling rates that they state.

A name is reduced to lower-case words and matched against a pattern, so ``SampleRate`` and
``sample_rate`` are the same. A `Rate` carries the range that its rounding allows, which decides
later whether two statements of the rate agree.
"""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache

from ._input import FS

_LONGEST_LABEL = 200
_SECONDS = {
    1.0: r"s|secs?|seconds?|sek|sekunden?",
    1e-3: r"ms|msecs?|millis|milli ?seconds?",
    1e-6: r"[uμ]s|[uμ]secs?|micros|micro ?seconds?",
    1e-9: r"ns|nsecs?|nanos|nano ?seconds?",
    60.0: r"mins?|minutes?",
    1e-12: r"ps",
    3600.0: r"h|hrs?|hours?",
    86400.0: r"d|days?|datenum",
}
_HERTZ = {
    1.0: r"hz|hertz|sps|1/s|(s|sa|samples?) ?(/|per) ?(s|sec|second)",
    1e3: r"khz|ksps|k(s|sa|samples?)/s(ec)?",
    1e6: r"mhz|msps|m(s|sa|samples?)/s(ec)?",
}
_OTHER_UNITS = (
    r"[mkμu]?(g|v|a|n|m|pa)|(mm?|μm|in|ft|rad|deg)/(s|sec)(\^?2|/s)?|g s|volts?|rpm|nm|db|%|-|1"
    r"|°[cf]?|deg|rad|counts?|lsb|ips|eu|bar|psi"
)
_NOT_TIME = (
    r"°|deg|degrees?|grad|rad|radians?|revs?|revolutions?|turns?|orders?|rpm|[mcμ]?m"
    r"|(.* )?(angle|winkel|theta|phase|position|distance|order)( .*)?"
)
_TIME = r"time ?stamps?|date ?time|time|zeit|zeitstempel|temps|tiempo|tempo|czas|tijd|время|时间"
_TIME_QUALIFIER = r"rel|relative|abs|absolute|elapsed|sample|unix|epoch|utc|local|axis|vector"

RATE_NAME = (
    r"f ?s|sr|s ?rate|s ?freq|f ?samp(le|ling)?|samples per second|abtast(rate|frequenz)"
    r"|(samp|samples?|sampling|scan|acquisition) ?(rate|freq|frequency)|data rate|odr"
    r"|rate hz"
)
STEP_NAME = (
    r"dt|delta ?[tx]|delta ?time|time ?(step|delta|increment)|(wf|x) ?increment"
    r"|(sample|sampling) ?(interval|period)|x[ -]?(axis )?(delta|step)|abtastintervall"
)
RATE_OR_STEP = f"{RATE_NAME}|{STEP_NAME}"
# These name the step in a setting, but also other things: they count if nothing else gives a rate.
LOOSE_STEP_NAME = (
    r"ts|t ?samp(le)?|(t ?|time ?)?interval|increment|[tx] ?incr?|h ?resolution|sampl(e|ing) ?time"
)
AXIS_UNIT_NAME = (
    r"(wf )?(x|h|t|time( ?base| ?stamp)?|horizontal|abscissa)[ -]?(axis )?units?( string| label)?"
    r"|zeiteinheit"
)

# The rates that acquisition hardware offers: 1000, 1024, 12000, 25600, 44100 and their kin.
_USUAL_RATES = sorted(
    {factor * 2**twos * 5**fives for factor in (1, 3) for twos in range(21) for fives in range(8)}
    | {11025 * 2**twos for twos in range(6)}
)
_FLOAT32_ERROR = 2e-7
_NOTABLE_ERROR = 0.005
# What a rate is multiplied by when a unit taken for seconds or Hz is ms, µs, ns, kHz, minutes...
_UNIT_FACTORS = (1, 1e3, 1e6, 1e9, 1e-3, 1 / 60, 1 / 3600, 1 / 86400, 86400)
PLAUSIBLE = (100.0, 2e6)  # Hz: from the slowest MEMS logger to acoustic emission


@lru_cache(maxsize=1024)
def split_unit(label: str) -> tuple[str, str]:
    """Split ``"Time (ms)"``, ``"t [ms]"``, ``"t/ms"`` or ``"time_ms"`` into name and unit."""
    label = unicodedata.normalize("NFKC", label)
    if len(label) > _LONGEST_LABEL:
        return label, ""
    if match := re.fullmatch(r"(.*?)\s*[(\[]([^()\[\]]*[^\W\d][^()\[\]]*)[)\]]\s*", label):
        return match[1], match[2].strip()
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]+$)", " ", label)
    match = re.fullmatch(r"(.+?)(?:\s+in\s+|[\s_/,]+)([^\W_]+)\s*", spaced)
    if match and (seconds_in(match[2]) or hertz_in(match[2])):
        return match[1], match[2]
    return label, ""


def words(label: str) -> str:
    """Reduce a label to lower-case words: ``"SampleRate_1"`` gives ``"sample rate 1"``."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label)
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def is_named(label: str, pattern: str) -> bool:
    """Tell whether a label, without its unit, matches the pattern in full."""
    names = (label, split_unit(label)[0]) if len(label) <= _LONGEST_LABEL else ()
    return any(re.fullmatch(pattern, words(name)) for name in names)


def names_time(label: str) -> bool:
    """Tell whether a label can only mean time, unlike ``"T"`` or ``"X105_DE_time"``."""
    return is_named(label, rf"(({_TIME_QUALIFIER}) )?({_TIME})( ({_TIME_QUALIFIER}))?( ?\d+)?")


def seconds_in(unit: str) -> float | None:
    """Return the length of a unit of time in seconds, or None for any other text."""
    return _look_up(unit, _SECONDS)


def hertz_in(unit: str) -> float | None:
    """Return the size of a unit of frequency in Hz, or None for any other text."""
    return _look_up(unit, _HERTZ)


def is_not_time(text: str) -> bool:
    """Tell whether an axis's name or unit is that of an angle, an order or a distance."""
    return re.fullmatch(_NOT_TIME, words(text[:_LONGEST_LABEL]) or text.strip()) is not None


def is_spectral(text: str) -> bool:
    """Tell whether an axis's name or unit is that of a frequency."""
    return bool(hertz_in(text)) or is_named(text, r"f|freqs?|frequenc(y|ies)|frequenz|cpm")


def known_axis_unit(labels: Iterable[str]) -> str:
    """Return the first label that tells whether an axis is time, an angle or a frequency."""
    return next(
        (one for one in labels if seconds_in(one) or is_not_time(one) or is_spectral(one)), ""
    )


def is_unit(text: str) -> bool:
    """Tell whether a header cell holds a unit rather than a name."""
    if re.fullmatch(r"[(\[].*[)\]]", text) or seconds_in(text) or hertz_in(text):
        return True
    return re.fullmatch(_OTHER_UNITS, _fold_unit(text)) is not None


def _look_up(unit: str, table: dict[float, str]) -> float | None:
    folded = _fold_unit(unit)
    return next((size for size, pattern in table.items() if re.fullmatch(pattern, folded)), None)


def _fold_unit(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).strip(" ()[].").lower()


@dataclass(frozen=True)
class Rate:
    """A rate in Hz, the range that its rounding allows, and where it came from."""

    value: float
    low: float
    high: float
    source: str
    warning: str = ""  # a warning, due only if this rate is the one used
    assumed: bool = False  # its unit is a guess
    rough: bool = False  # it comes from coarse or uneven stamps
    loose: bool = False  # its name may mean something else, so any other rate overrules it

    @property
    def is_plausible(self) -> bool:
        return PLAUSIBLE[0] <= self.high and self.low <= PLAUSIBLE[1]

    def agrees_with(self, other: "Rate") -> bool:
        return self.low <= other.high and other.low <= self.high

    def is_near(self, other: "Rate") -> bool:
        """Tell whether two rates are within 1%, as a nominal and a measured one are."""
        return self.low <= 1.01 * other.high and other.low <= 1.01 * self.high

    def in_unit_of(self, other: "Rate") -> "Rate":
        """Replace an assumed unit by the one, if any, that brings this rate near the other."""
        for factor in _UNIT_FACTORS if self.assumed else ():
            scaled = Rate(factor * self.value, factor * self.low, factor * self.high, self.source)
            if scaled.is_near(other):
                value = self.value if factor == 1 else _usual(scaled.value, scaled.low, scaled.high)
                return replace(scaled, value=value, assumed=True, rough=self.rough)
        return self

    def __str__(self) -> str:
        return f"{self.value:.10g} Hz from {self.source}"


def stated_rate(hertz: float, source: str, rounding: float = 0.5) -> Rate:
    """Make the rate of a file that gives it in Hz, to within `rounding` Hz but at most 0.1%."""
    error = min(rounding, 1e-3 * hertz)
    return Rate(hertz, hertz - error, hertz + error, source)


def rate_from_step(step: float, source: str, error: float = _FLOAT32_ERROR) -> Rate:
    """Make the rate of a time step in seconds with a relative `error`.

    A step of 0.000977 s gives 1024 Hz rather than 1023.54 Hz, as both print alike.
    """
    hertz, error = 1 / step, min(max(error, _FLOAT32_ERROR), 0.05)
    low, high = hertz / (1 + error), hertz / (1 - error)
    hertz = _usual(hertz, low, high)
    warning = ""
    if error > _NOTABLE_ERROR and not math.isclose(hertz * step, 1):
        warning = (
            f"{source} is rounded, and fits any rate from {low:.6g} to {high:.6g} Hz; using "
            f"{hertz:.6g} Hz. Pass {FS} if you know the rate."
        )
    return Rate(hertz, low, high, source, warning)


def _usual(hertz: float, low: float, high: float) -> float:
    """Return the hardware's rate or the whole number that lies in a range, else `hertz`."""
    if usual := [rate for rate in _USUAL_RATES if low <= rate <= high]:
        return float(min(usual, key=lambda rate: abs(rate - hertz)))
    return float(round(hertz)) if high - low < 0.1 and low <= round(hertz) <= high else hertz


def rate_from_printed_step(number: Decimal, seconds: float, source: str) -> Rate:
    """Make the rate of a time step printed in a unit that is `seconds` long.

    Loggers print six decimals of a second and spreadsheets drop the final zeros, so a shorter
    number such as 0.001 is taken to be exact to the microsecond.
    """
    step = float(number) * seconds
    return rate_from_step(step, source, min(half_digit(number) * seconds, 5e-7) / step)


def half_digit(number: Decimal) -> float:
    """Return half a unit in the last printed place."""
    return 0.5 * 10.0 ** int(number.as_tuple().exponent)


def without_unit(rate: Rate, is_step: bool) -> Rate:
    """Mark the rate of a setting that has no unit, and was taken to be in seconds or Hz.

    By convention it is. There is doubt if a step would also make sense in milliseconds, and if a
    rate makes none in Hz: ``FS = 16`` is an accelerometer's full scale.
    """
    rate = replace(rate, assumed=is_step or not rate.is_plausible, loose=not rate.is_plausible)
    if is_step and rate.value < 1000:
        return replace(rate, warning=assumed_unit(rate, "seconds"))
    return rate


def assumed_unit(rate: Rate, unit: str) -> str:
    """Word the warning about a rate whose source has no unit."""
    return (
        f"{rate.source} has no unit; taken as {unit}, it gives a sampling rate of "
        f"{rate.value:.6g} Hz. Pass {FS} to confirm or correct that."
    )


def rates_from_scalar(label: str, value: object, axis_unit: str = "") -> list[Rate]:
    """Return the rate that a named value such as ``fs`` or ``dt_ms`` states, if it states one.

    A step without a unit of its own is in `axis_unit`.
    """
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    match = re.fullmatch(r"\s*\+?(\d+\.?\d*(?:e[-+]?\d+)?|\.\d+)\s*([^\d\s]*)\s*", text[:80], re.I)
    if match is None or not 1e-12 < (number := float(match[1])) < 1e12:
        return []
    unit, source = match[2] or split_unit(label)[1], f"{label!r} = {number:.10g}"
    if is_named(label, RATE_NAME) and (hertz_in(unit) or not match[2]):
        rate = stated_rate(number * (hertz_in(unit) or 1), source)
        return [rate if hertz_in(unit) else without_unit(rate, is_step=False)]
    unit, is_loose = unit or axis_unit, is_named(label, LOOSE_STEP_NAME)
    if not (is_loose or is_named(label, STEP_NAME)) or is_not_time(unit) or is_spectral(unit):
        return []
    step = number * (seconds_in(unit) or 1)
    if step == 1 or (is_loose and step > 1):  # LabVIEW writes 1 when it has no time base
        return []
    rate = rate_from_step(step, source)
    rate = rate if seconds_in(unit) else without_unit(rate, is_step=True)
    return [replace(rate, loose=True) if is_loose else rate]
