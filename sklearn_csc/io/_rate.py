"""A sampling rate together with the rounding it carries."""

import math
from dataclasses import dataclass
from decimal import Decimal

from ._labels import RATE_NAME, STEP_NAME, hertz_in, is_named, seconds_in, split_unit

# The rates that acquisition hardware offers: 1000, 1024, 12000, 25600, 44100 and their kin.
_USUAL_RATES = sorted(
    {factor * 2**twos * 5**fives for factor in (1, 3) for twos in range(21) for fives in range(8)}
    | {11025 * 2**twos for twos in range(6)}
)
_FLOAT32_ERROR = 2e-7
_NOTABLE_ERROR = 0.005


@dataclass(frozen=True)
class Rate:
    """A rate in Hz, the range that its rounding allows, and where it came from."""

    value: float
    low: float
    high: float
    source: str
    doubt: str = ""  # a warning, due only if this rate is the one used

    def agrees_with(self, other: "Rate") -> bool:
        return self.low <= other.high and other.low <= self.high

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
    usual = [rate for rate in _USUAL_RATES if low <= rate <= high]
    if usual:
        hertz = min(usual, key=lambda rate: abs(rate - 1 / step))
    elif high - low < 0.1 and low <= round(hertz) <= high:
        hertz = round(hertz)
    doubt = ""
    if error > _NOTABLE_ERROR and not math.isclose(hertz * step, 1):
        doubt = (
            f"{source} is rounded, and fits any rate from {low:.6g} to {high:.6g} Hz; using "
            f"{hertz:.6g} Hz. Pass `fs` (--fs on the command line) if you know the rate."
        )
    return Rate(float(hertz), low, high, source, doubt)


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


def rates_from_scalar(label: str, value: object) -> list[Rate]:
    """Return the rate that a named value such as ``fs`` or ``dt_ms`` states, if it states one."""
    try:
        number = float(str(value))
    except ValueError:
        return []
    unit, source = split_unit(label)[1], f"{label!r} = {number:.10g}"
    if not 0 < number < math.inf:
        return []
    if is_named(label, RATE_NAME):
        return [stated_rate(number * (hertz_in(unit) or 1), source)]
    step = number * (seconds_in(unit) or 1)
    if is_named(label, STEP_NAME) and step != 1:  # LabVIEW writes 1 when it has no time base
        return [rate_from_step(step, source)]
    return []
