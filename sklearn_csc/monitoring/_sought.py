"""The faults to look for, gathered from a machine file, bearings, orders and frequencies."""

from collections import Counter
from dataclasses import dataclass, field, replace

from .._validation import check_choice
from ..machine import Bearing, Kinematics, Machine, Shaft, describe_machine
from ._source import Source


@dataclass(frozen=True)
class Sought:
    """With nothing in it, a diagnosis lists the rhythms that it finds."""

    machine: Machine | None = None
    bearings: dict[str, Bearing] = field(
        default_factory=dict
    )  # on the first shaft; a lone one is ""
    orders: list[tuple[str, float]] = field(default_factory=list)
    hertz: list[tuple[str, float]] = field(default_factory=list)

    def __post_init__(self) -> None:
        names = [fault.name for fault in self.in_orders().faults]
        names += [name for name, _ in self.hertz]
        names += [name for name, n in Counter(name for name, _ in self.orders).items() if n > 1]
        if clashes := [name for name, n in Counter([*names, "healthy"]).items() if n > 1]:
            raise ValueError(
                f"The name {clashes[0]!r} is taken. Give each fault its own name, not 'healthy'."
            )

    def fault_frequencies(self, source: Source) -> Kinematics | dict[str, float] | None:
        """What `diagnose` takes under this name: frequencies in Hz, or a machine in orders."""
        speed = source.stated_speed
        follows_shaft = self.machine or self.bearings or self.orders
        if follows_shaft and speed is None and source.speed_channel is None:
            raise ValueError(
                "The bearing's fault frequencies depend on the shaft speed. Add --rpm, --tacho or "
                "--rpm-channel."
            )
        if self.hertz and (isinstance(speed, tuple) or source.speed_channel is not None):
            raise ValueError(
                "--fault gives a frequency in Hz, which holds at one known speed only. Give it as "
                "a multiple of the shaft's speed, with --order."
            )
        if not follows_shaft:
            return dict(self.hertz) or None
        return self.in_orders(speed if isinstance(speed, float) else None)

    def in_orders(self, speed: float | None = None) -> Kinematics:
        """The machine at a speed of 1. Frequencies in Hz count only if the `speed` is given."""
        bearings, loose = dict(self.bearings), dict(self.orders)
        if speed:
            loose |= {name: frequency / speed for name, frequency in self.hertz}
        unnamed = bearings.pop("", None)
        known = describe_machine(self.machine, 1.0, "machine")
        added = [Shaft(bearings=bearings), loose or None, unnamed]
        faults = [fault for each in added for fault in describe_machine(each, 1.0, "").faults]
        return replace(known, faults=(*known.faults, *faults))

    def for_estimators(self, name: str | None) -> Bearing | dict[str, float] | None:
        """What a row holds as its ``"bearing"``. Of a machine, the bearing of this `name`."""
        if self.machine is None:
            return self.bearings.get("") or dict(self.orders) or None
        mounted = {
            each: bearing if shaft.ratio == 1 else bearing.fault_frequencies(shaft.ratio)
            for shaft in self.machine.shafts
            for each, bearing in shaft.bearings.items()
        }
        if len(mounted) == 1:
            return mounted.popitem()[1]
        if name is None:
            return self.machine.fault_frequencies(1) or None
        return mounted[check_choice("bearing", name, tuple(mounted))]
