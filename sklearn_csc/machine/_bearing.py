"""Fault frequencies from a bearing's geometry."""

import math
import re
from dataclasses import dataclass

from .._validation import check_count, check_positive, check_within

# Elements, element diameter and pitch diameter in inches, from the data sets that use them: Case
# Western Reserve University's drive-end and fan-end SKF bearings, and the MFPT test rig's.
_KNOWN = {"6203": (8, 0.2656, 1.122), "6205": (9, 0.3126, 1.537), "mfpt": (8, 0.235, 1.245)}
# Seals, shields and clearance classes leave the geometry alone.
_DESIGNATION = re.compile(r"(?:skf)?[ -]*(\d{4})(?:[ /-]*(?:2?rs[1hl]?|2?z|zz|c[2-5]|jem|skf))*")
# In this order: the outer race of a ball bearing is no ball, nor is the cage that holds it.
_KINDS = {
    "outer": "outer|bpfo",
    "inner": "inner|bpfi",
    "cage": "cage|ftf",
    "ball": "ball|bsf|roller",
}


@dataclass(frozen=True)
class Bearing:
    """A rolling-element bearing whose inner ring turns and whose outer ring stands still.

    Parameters
    ----------
    n_elements : int
        Balls or rollers in one row.
    element_diameter, pitch_diameter : float
        In any one unit. The pitch circle runs through the elements' centres.
    contact_angle : float, default=0
        In degrees.

    Examples
    --------
    >>> from sklearn_csc import Bearing
    >>> frequencies = Bearing.from_name("6205").fault_frequencies(1797 / 60)
    >>> {name: round(value, 1) for name, value in frequencies.items()}
    {'outer': 107.4, 'inner': 162.2, 'ball': 141.2, 'cage': 11.9}
    """

    n_elements: int
    element_diameter: float
    pitch_diameter: float
    contact_angle: float = 0

    def __post_init__(self) -> None:
        check_count("n_elements", self.n_elements, 3)
        check_within("contact_angle", self.contact_angle, 90)
        element = check_positive("element_diameter", self.element_diameter)
        if element >= check_positive("pitch_diameter", self.pitch_diameter):
            raise ValueError(
                f"element_diameter={element:g} must be less than pitch_diameter="
                f"{self.pitch_diameter:g}. Give both in the same unit, in this order."
            )

    @classmethod
    def from_name(cls, name: str | int) -> "Bearing":
        """SKF's ``"6205"`` or ``"6203"``, or ``"MFPT"``, the bearing of that public data set.

        A designation fixes only the outer dimensions. Another maker's 6205 may hold other balls,
        and then has other fault frequencies.
        """
        key = str(name).strip().lower()
        if match := _DESIGNATION.fullmatch(key):
            key = match[1]
        if key not in _KNOWN:
            raise ValueError(
                f"Unknown bearing {name!r}. Known are {', '.join(_KNOWN).upper()}; for any other, "
                "give the geometry from its maker's catalogue."
            )
        return cls(*_KNOWN[key])

    @staticmethod
    def from_orders(
        *, outer: float, inner: float, ball: float | None = None, cage: float | None = None
    ) -> "Bearing":
        """A bearing known by its data sheet's fault frequencies, in multiples of shaft speed.

        Parameters
        ----------
        outer, inner : float
            BPFO and BPFI, the rates at which elements pass a point on either race.
        ball : float, optional
            Twice BSF, the rate at which an element spins. Without it, no ball fault is sought.
        cage : float, optional
            FTF, the rate at which the cage turns. Without it, no cage fault is sought.

        Returns
        -------
        Bearing
            It has `fault_frequencies`, but no dimensions.

        Examples
        --------
        >>> from sklearn_csc import Bearing
        >>> Bearing.from_orders(outer=3.5, inner=5.5).fault_frequencies(20)
        {'outer': 70.0, 'inner': 110.0}
        """
        given = {"outer": outer, "inner": inner, "ball": ball, "cage": cage}
        orders = {
            kind: check_positive(kind, order)
            for kind, order in given.items()
            if order is not None or kind in ("outer", "inner")
        }
        if outer > inner:
            raise ValueError(
                f"outer={outer:g} must not exceed inner={inner:g}: elements pass a point on the "
                "inner race more often. Check that BPFO and BPFI are not swapped."
            )
        if orders.get("cage", 0) >= 1:
            raise ValueError(
                f"cage={cage:g} must be below 1: a cage turns more slowly than its shaft. Give "
                "multiples of the shaft's speed, not Hz."
            )
        return _DataSheetBearing(orders)

    def fault_frequencies(self, shaft_frequency: float) -> dict[str, float]:
        """The rate of each fault's impacts in Hz, for a shaft at `shaft_frequency` Hz (rpm / 60).

        ``"outer"`` is BPFO, ``"inner"`` BPFI and ``"cage"`` FTF. ``"ball"`` is 2×BSF, because a
        damaged element strikes both races in each turn. A shaft frequency of 1 gives orders.
        """
        shaft = check_positive("shaft_frequency", shaft_frequency)
        size = self.element_diameter / self.pitch_diameter
        ratio = size * math.cos(math.radians(self.contact_angle))
        return {
            "outer": shaft * self.n_elements * (1 - ratio) / 2,
            "inner": shaft * self.n_elements * (1 + ratio) / 2,
            "ball": shaft * (1 - ratio**2) / size,
            "cage": shaft * (1 - ratio) / 2,
        }


class _DataSheetBearing(Bearing):
    """What `Bearing.from_orders` returns. Pickles refer to this class by name."""

    _orders: dict[str, float]

    def __init__(self, orders: dict[str, float]) -> None:
        object.__setattr__(self, "_orders", orders)

    def fault_frequencies(self, shaft_frequency: float) -> dict[str, float]:
        shaft = check_positive("shaft_frequency", shaft_frequency)
        return {kind: order * shaft for kind, order in self._orders.items()}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _DataSheetBearing) and self._orders == other._orders

    def __hash__(self) -> int:
        return hash(tuple(self._orders.items()))

    def __repr__(self) -> str:
        orders = ", ".join(f"{kind}={order!r}" for kind, order in self._orders.items())
        return f"Bearing.from_orders({orders})"


def kind_of(name: str) -> str:
    """The kind of fault that a name speaks of, or an empty string."""
    return next((kind for kind, words in _KINDS.items() if re.search(words, name.lower())), "")


def bearing_of(name: str) -> str:
    """What is left of a name without its kind: the bearing."""
    return re.sub("|".join([*_KINDS.values(), r"race|spin|2[x×]|[\W_]"]), "", name.lower())
