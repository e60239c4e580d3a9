"""How fast a shaft turns, and how far it has turned.

Pulse times, a tachometer's waveform or a logged rpm go in, and a `Speed` comes out. It holds an
`Angle`, from `_angle.py`, which also integrates logs. `_tachometer.py` finds the pulses in a
waveform, `_counting.py` mends their count, and `_pulses.py` fits the angle to them.
"""

from typing import Any

from ._angle import Angle as Angle
from ._angle import Floats as Floats
from ._angle import running_median as running_median
from ._angle import steady_angle as steady_angle
from ._angle import stretches as stretches
from ._speed import Reliability as Reliability
from ._speed import Speed
from ._speed import cut_speed as cut_speed
from ._speed import knot_times as knot_times
from ._speed import reliability as reliability

__all__ = ["Speed", "estimate_speed"]


def __getattr__(name: str) -> Any:
    """Offer `estimate_speed`, which lives in `detection`. That package imports this one."""
    if name != "estimate_speed":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from ..detection import estimate_speed

    return estimate_speed
