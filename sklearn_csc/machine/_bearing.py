"""A bearing's fault frequencies, from its geometry or its data sheet, and their names."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from .._validation import check_count, check_positive, check_within, warn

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

_ORDER_NAME = re.compile(r"outer|inner|ball|cage|bpf[oi]|ftf|(2[x×*_ ]*)?bsf|bsf[x×*_ ]*2", re.I)
_TWICE = re.compile(r"(?<!\d)2[x×*_ ]*bsf|bsf[x×*_ ]*2(?!\d)|twice", re.I)
# Limits for `ball_frequency`. No contact angle up to 56° has a cosine below the first. The balls
# of a bearing with a cage take up less of the pitch circle than the second.
_LEAST_COSINE, _FULLEST_CAGE = 0.55, 0.9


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
        *,
        outer: float | None = None,
        inner: float | None = None,
        ball: float | None = None,
        cage: float | None = None,
        **data_sheet: float,
    ) -> "Bearing":
        """A bearing known by its data sheet's fault frequencies, in multiples of shaft speed.

        Parameters
        ----------
        outer, inner : float
            BPFO and BPFI, the rates at which elements pass a point on either race. Both are needed.
        ball : float, optional
            Twice BSF, the rate at which an element spins. Without it, no ball fault is sought.
            If `outer` and `inner` show that it is BSF itself, it is doubled with a warning.
        cage : float, optional
            FTF, the rate at which the cage turns. Without it, no cage fault is sought.
        **data_sheet : float
            The same four under the names ``BPFO``, ``BPFI``, ``BSF`` and ``FTF``, in either case.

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
        plain = {"outer": outer, "inner": inner, "ball": ball, "cage": cage}
        given = {name: order for name, order in plain.items() if order is not None} | data_sheet
        if unknown := [name for name in given if not names_an_order(name)]:
            raise ValueError(
                f"the key {unknown[0]!r} is unknown here. Use outer, inner, ball and cage, or "
                "BPFO, BPFI, BSF and FTF."
            )
        names = {kind_of(name): name for name in given}
        if twice := [name for name in given if name not in names.values()]:
            raise ValueError(f"{twice[0]} and {names[kind_of(twice[0])]} are one order. Give one.")
        if missing := [kind for kind in ("outer", "inner") if kind not in names]:
            raise ValueError(f"the key {missing[0]!r} is missing. Give both BPFO and BPFI.")
        orders = {k: check_positive(names[k], given[names[k]]) for k in plain if k in names}
        stated = {kind: f"{names[kind]}={order:g}" for kind, order in orders.items()}
        if orders["outer"] > orders["inner"]:
            raise ValueError(
                f"{stated['outer']} must not exceed {stated['inner']}: elements pass a point on "
                "the inner race more often. Check that BPFO and BPFI are not swapped."
            )
        if orders.get("cage", 0) >= 1:
            raise ValueError(
                f"{stated['cage']} must be below 1: a cage turns more slowly than its shaft. Give "
                "multiples of the shaft's speed, not Hz."
            )
        if "ball" in orders:
            orders["ball"] = ball_frequency(names["ball"], orders["ball"], orders, 1.0)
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


def ball_frequency(
    name: str, given: float, siblings: Mapping[str, float], shaft: float | None
) -> float:
    """The rate of a damaged ball's impacts, 2×BSF, from a value that may be BSF or twice that.

    Data sheets list either. `siblings` holds the bearing's frequencies by kind, in the unit of
    `given` and `shaft`. With n balls of diameter d on a pitch circle of diameter D, at a contact
    angle α, the races' frequencies fix r = (d/D) cos α = (inner - outer) / (inner + outer). If
    `given` is 2×BSF = shaft (1 - r²) D/d, two things follow, and BSF itself shows in both:

    - The balls take up n d / (π D) = (inner + outer) (1 - r²) / (π given) of the pitch circle.
      That is 0.5 to 0.95 in real bearings, and seems twice as much if BSF was given.
    - cos α = given r / ((1 - r²) shaft). It seems to be 0.5 or less if BSF was given.

    A steep thrust bearing has such a cosine too. So the value is doubled only if the balls would
    not fit otherwise, or if its name says that it is BSF.
    """
    says_bsf = "bsf" in name.lower() and not _TWICE.search(name)
    why = "A damaged ball strikes at twice BSF"
    if not {"outer", "inner"} <= siblings.keys():
        if says_bsf:
            warn(
                f"{why}, and {name!r} is taken to be that already. If it is the ball's spin, "
                "double it; or give BPFO and BPFI too, which tell the one from the other."
            )
        return given
    both = siblings["outer"] + siblings["inner"]
    ratio = abs(siblings["inner"] - siblings["outer"]) / both
    fill = both * (1 - ratio**2) / (math.pi * given)
    if "cage" in siblings:
        shaft = 2 * siblings["cage"] / (1 - ratio)
    cosine = shaft and given * ratio / ((1 - ratio**2) * shaft)
    if fill > 2 or (cosine is not None and cosine > _LEAST_COSINE):
        return given  # it is right, or fits these races in neither way
    if cosine is None:
        halved = fill > (_FULLEST_CAGE if says_bsf else 1)
    else:
        halved = says_bsf or fill > _FULLEST_CAGE
    if halved:
        warn(
            f"{why}. By the races' frequencies, {name!r} at {given:.5g} is BSF itself, so it is "
            f"doubled to {2 * given:.5g}. Give that value to confirm it."
        )
    elif cosine and cosine > _LEAST_COSINE / 2:
        warn(
            f"{why}. {name!r} at {given:.5g} is taken to be that, as it is at a contact angle of "
            f"{math.degrees(math.acos(cosine)):.0f} degrees. In a radial bearing, double it."
        )
    return 2 * given if halved else given


def names_an_order(name: str) -> bool:
    """Whether `name` is just a kind of fault, in our word or a data sheet's."""
    return bool(_ORDER_NAME.fullmatch(name))


def kind_of(name: str) -> str:
    """The kind of fault that a name speaks of, or an empty string."""
    return next((kind for kind, words in _KINDS.items() if re.search(words, name.lower())), "")


def bearing_of(name: str) -> str:
    """What is left of a name without its kind: the bearing."""
    return re.sub("|".join([*_KINDS.values(), r"race|spin|2[x×]|[\W_]"]), "", name.lower())
