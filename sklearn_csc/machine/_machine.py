"""Shafts, the machine that they make, and the TOML files that describe one."""

import codecs
import os
import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._validation import check_count, check_positive
from ._bearing import Bearing, names_an_order

_GEOMETRY = ("n_elements", "element_diameter", "pitch_diameter", "contact_angle")


@dataclass(frozen=True, init=False)
class Shaft:
    """One shaft, with the bearings that carry it and the wheels that it turns.

    Parameters
    ----------
    ratio : float, default=1
        Its speed over that of the machine's first shaft.
    bearings : dict of str to Bearing, optional
        By name, such as ``"drive_end"``.
    teeth : sequence of int, default=()
        The number of teeth, vanes or blades on each wheel.

    See Also
    --------
    Machine : Several shafts, geared together.
    """

    ratio: float
    bearings: dict[str, Bearing]
    teeth: tuple[int, ...]

    def __init__(
        self,
        ratio: float = 1.0,
        *,
        bearings: Mapping[str, Bearing] | None = None,
        teeth: Iterable[int] = (),
    ) -> None:
        bearings = {} if bearings is None else bearings
        if not isinstance(bearings, Mapping) or not all(
            isinstance(name, str) and name and isinstance(bearing, Bearing)
            for name, bearing in bearings.items()
        ):
            raise ValueError(
                f"bearings={bearings!r} is not valid. Pass a dict from names to bearings, such as "
                "{'drive_end': Bearing.from_name('6205')}."
            )
        counts = teeth if isinstance(teeth, Iterable) else [teeth]
        object.__setattr__(self, "ratio", check_positive("ratio", ratio))
        object.__setattr__(self, "bearings", dict(bearings))
        object.__setattr__(self, "teeth", tuple(check_count("teeth", n) for n in counts))


@dataclass(frozen=True, init=False)
class Machine:
    """Everything that has a rhythm of its own near one sensor.

    `diagnose` looks for the faults of every bearing, and gives the other lines that it finds to
    the shafts, their teeth and the mains.

    Parameters
    ----------
    shafts : sequence of Shaft, or dict of str to Shaft
        The speed given to `diagnose` is the first one's. They are kept as a tuple.
    mains : float, optional
        The frequency of the electric supply in Hz, whose double makes motors hum. Without it, a
        fault at 100 or 120 Hz cannot be told from that hum.

    Examples
    --------
    >>> from sklearn_csc import Bearing, Machine, Shaft
    >>> motor = Shaft(bearings={"drive_end": Bearing.from_name("6205")}, teeth=[32])
    >>> output = Shaft(0.4, bearings={"pinion": Bearing.from_orders(outer=3.5, inner=5.5)})
    >>> Machine([motor, output], mains=50).fault_frequencies(25)["pinion.outer"]
    35.0
    """

    shafts: tuple[Shaft, ...]
    mains: float | None

    def __init__(
        self, shafts: Iterable[Shaft] | Mapping[str, Shaft] | Shaft, *, mains: float | None = None
    ) -> None:
        given = shafts.values() if isinstance(shafts, Mapping) else shafts
        each = tuple(given) if isinstance(given, Iterable) else (given,)
        if not each or not all(isinstance(shaft, Shaft) for shaft in each):
            raise ValueError(f"shafts={shafts!r} is not valid. Pass a list of one Shaft or more.")
        if each[0].ratio != 1:
            raise ValueError(
                f"The first shaft has ratio={each[0].ratio:g}, but must have 1: the speed given is "
                "its own. Put the shaft whose speed you know first."
            )
        names = Counter(name for shaft in each for name in shaft.bearings)
        if repeated := [name for name, count in names.items() if count > 1]:
            raise ValueError(f"Two bearings are named {repeated[0]!r}. Give each its own name.")
        object.__setattr__(self, "shafts", each)
        object.__setattr__(self, "mains", None if mains is None else check_positive("mains", mains))

    @classmethod
    def from_toml(cls, path: str | os.PathLike[str]) -> "Machine":
        """Read a machine file.

        Parameters
        ----------
        path : path
            A TOML file with an optional ``mains``, and a table ``[shafts.NAME]`` for each shaft.
            That takes ``ratio``, ``teeth`` and ``bearings.NAME``. A bearing is a designation, or a
            table with the arguments of `Bearing` or of `Bearing.from_orders`, such as
            ``{ BPFO = 3.585, BPFI = 5.415 }``.
        """
        with _errors_in(os.fspath(path)):
            table = _check_keys(_parse(Path(path).read_bytes()), ("shafts", "mains"), n_required=1)
            shafts = _named_tables(table["shafts"], "shafts")
            if not shafts:
                raise ValueError("shafts is empty. Add a table such as [shafts.motor].")
            built = [_shaft(shaft, f"shafts.{name}") for name, shaft in shafts.items()]
            return cls(built, mains=table.get("mains"))

    def fault_frequencies(self, shaft_frequency: float) -> dict[str, float]:
        """Each bearing's `Bearing.fault_frequencies`, under names such as ``"drive_end.outer"``.

        Parameters
        ----------
        shaft_frequency : float
            The first shaft's, in Hz.
        """
        speed = check_positive("shaft_frequency", shaft_frequency)
        return {
            f"{name}.{kind}": frequency
            for shaft in self.shafts
            for name, bearing in shaft.bearings.items()
            for kind, frequency in bearing.fault_frequencies(speed * shaft.ratio).items()
        }


def _parse(content: bytes) -> dict[str, Any]:
    """Windows editors add a byte-order mark, or save as UTF-16."""
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return tomllib.loads(content.decode("utf-16" if wide else "utf-8-sig"))
    except UnicodeDecodeError as error:
        raise ValueError(f"byte {error.start} is not UTF-8. Save the file as UTF-8.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"this is not valid TOML: {error}.") from None


def _shaft(table: Any, key: str) -> Shaft:
    with _errors_in(key):
        _check_keys(table, ("ratio", "teeth", "bearings"), n_required=0)
    bearings = {
        name: _bearing(bearing, f"{key}.bearings.{name}")
        for name, bearing in _named_tables(table.get("bearings", {}), f"{key}.bearings").items()
    }
    with _errors_in(key):
        return Shaft(**table | {"bearings": bearings})


def _bearing(value: Any, key: str) -> Bearing:
    with _errors_in(key):
        if not isinstance(value, dict):
            return Bearing.from_name(value)
        if any(map(names_an_order, value)):
            return Bearing.from_orders(**value)
        return Bearing(**_check_keys(value, _GEOMETRY, n_required=3))


def _named_tables(value: Any, key: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError(f"{key} = {value!r} gives no names. Write each one as {key}.NAME.")
    return value


def _check_keys(table: Any, known: tuple[str, ...], *, n_required: int) -> dict[str, Any]:
    """Return `table`, if it has the first `n_required` of the `known` keys, and no others."""
    if not isinstance(table, dict):
        raise ValueError(f"{table!r} is not a table. Give one with the keys {', '.join(known)}.")
    if unknown := [key for key in table if key not in known]:
        raise ValueError(f"the key {unknown[0]!r} is unknown here. Use {', '.join(known)}.")
    if missing := [key for key in known[:n_required] if key not in table]:
        raise ValueError(f"the key {missing[0]!r} is missing. Add it.")
    return table


@contextmanager
def _errors_in(place: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None
