"""The frequencies that a machine is known to have at one speed: faults, shafts, teeth and mains.

The diagnosis works on these, however the user described the machine.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from .._validation import check_positive, is_number
from ._bearing import Bearing, ball_frequency, bearing_of, kind_of
from ._machine import Machine, Shaft


@dataclass(frozen=True)
class Fault:
    """A rhythm to look for."""

    name: str
    frequency: float  # nominal, in Hz
    kind: str = ""  # "outer", "inner", "ball", "cage", or none of them
    modulation: float | None = None  # the nominal spacing of its sidebands, in Hz
    bearing: str | None = None
    shaft: float | None = None  # the frequency of the shaft that its bearing carries

    def at_speed(self, ratio: float) -> "Fault":
        """The same fault on a shaft that turns `ratio` times as fast."""
        return replace(
            self,
            frequency=ratio * self.frequency,
            modulation=self.modulation and ratio * self.modulation,
            shaft=self.shaft and ratio * self.shaft,
        )

    @property
    def cage(self) -> float | None:
        """For a damaged ball, the frequency of the cage that carries it."""
        return self.modulation if self.kind == "ball" else None

    @property
    def smear(self) -> float:
        """Half the relative width of its lines. Elements slip more in spinning than in orbit."""
        return 0.01 if self.kind == "ball" else 0.005


def describe_faults(frequencies: Any, shaft_frequency: float | None, what: str) -> list[Fault]:
    """Read a mapping from names to frequencies, or one frequency, passed as `what`.

    Names that differ only in the word for their kind, such as "fan outer" and "fan cage", are
    taken for one bearing's. So are all the names, if no kind comes twice. A ball's frequency
    that is BSF, and not twice that, is doubled with a warning.
    """
    if is_number(frequencies):
        frequencies = {"fault": frequencies}
    if not isinstance(frequencies, Mapping) or not frequencies:
        raise ValueError(
            f"{what}={frequencies!r} is not valid. Pass a dict from names to numbers, such as "
            "Bearing.fault_frequencies returns. For a designation, see Bearing.from_name."
        )
    if any(not isinstance(name, str) or name == "healthy" for name in frequencies):
        raise ValueError(
            f"{what} has the names {list(frequencies)}. Use strings, other than 'healthy'."
        )
    rates = {name: check_positive(f"{what}[{name!r}]", rate) for name, rate in frequencies.items()}
    kinds = [kind for name in rates if (kind := kind_of(name))]
    several = len(set(kinds)) < len(kinds)
    stems = {name: bearing_of(name) if several else "" for name in rates}
    balls = [name for name in rates if kind_of(name) == "ball"]  # perhaps BSF and 2×BSF
    faults = []
    for name, rate in rates.items():
        siblings = {kind_of(other): rates[other] for other in rates if stems[other] == stems[name]}
        if name in balls and not any(abs(rates[other] / rate - 2) < 0.01 for other in balls):
            # Of several bearings, some may be on other shafts.
            rate = ball_frequency(name, rate, siblings, None if several else shaft_frequency)
        faults.append(_bearing_fault(name, kind_of(name), rate, siblings, shaft_frequency))
    return faults


def _bearing_fault(
    name: str,
    kind: str,
    frequency: float,
    siblings: Mapping[str, float],
    shaft: float | None,
    bearing: str | None = None,
) -> Fault:
    """One fault of a bearing, all of whose frequencies are in `siblings`, by kind."""
    cage = siblings.get("cage")
    if cage is None and shaft and {"outer", "inner"} <= siblings.keys():
        cage = shaft * siblings["outer"] / (siblings["outer"] + siblings["inner"])
    # A fault that travels passes through the load zone, which modulates its impacts.
    return Fault(name, frequency, kind, {"inner": shaft, "ball": cage}.get(kind), bearing, shaft)


@dataclass(frozen=True)
class Kinematics:
    """Frequencies in Hz; or in orders, at a speed of 1."""

    faults: tuple[Fault, ...] = ()
    shafts: tuple[float, ...] = ()  # the first is the one whose speed was given
    meshes: tuple[float, ...] = ()  # the rates at which teeth, vanes or blades pass
    mains: float | None = None

    def at_speed(self, ratio: float) -> "Kinematics":
        """The same machine turning `ratio` times as fast. The mains stay as they are."""
        return replace(
            self,
            faults=tuple(fault.at_speed(ratio) for fault in self.faults),
            shafts=tuple(ratio * shaft for shaft in self.shafts),
            meshes=tuple(ratio * mesh for mesh in self.meshes),
        )


def describe_machine(machine: Any, shaft_frequency: float | None, what: str) -> Kinematics:
    """Read what was passed as `what`: a Machine, a Bearing, fault frequencies, or None."""
    if not isinstance(machine, Kinematics | Machine | Bearing | Shaft):
        faults = () if machine is None else describe_faults(machine, shaft_frequency, what)
        return Kinematics(tuple(faults), (shaft_frequency,) if shaft_frequency else ())
    if shaft_frequency is None:
        raise ValueError(
            f"{what} is a bearing or a machine, whose frequencies depend on its speed. Pass "
            "shaft_frequency in Hz (rpm / 60), or a range (low, high) that holds it."
        )
    if isinstance(machine, Kinematics):  # in orders
        return machine.at_speed(shaft_frequency)
    if isinstance(machine, Bearing):
        return Kinematics(tuple(_faults_of(machine, shaft_frequency)), (shaft_frequency,))
    if isinstance(machine, Shaft):
        machine = Machine([machine])
    shafts = [(shaft, shaft.ratio * shaft_frequency) for shaft in machine.shafts]
    return Kinematics(
        faults=tuple(
            fault
            for shaft, speed in shafts
            for name, bearing in shaft.bearings.items()
            for fault in _faults_of(bearing, speed, name)
        ),
        shafts=tuple(speed for _, speed in shafts),
        meshes=tuple(count * speed for shaft, speed in shafts for count in shaft.teeth),
        mains=machine.mains,
    )


def _faults_of(bearing: Bearing, shaft: float, name: str | None = None) -> list[Fault]:
    rates = bearing.fault_frequencies(shaft)
    return [
        _bearing_fault(f"{name}.{kind}" if name else kind, kind, rate, rates, shaft, name)
        for kind, rate in rates.items()
    ]
