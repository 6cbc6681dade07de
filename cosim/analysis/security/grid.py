"""Finds a scenario's grid: the signals to judge, and the units and lines that can trip."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from cosim.analysis.security.spec import SecuritySpec
from cosim.components.base import Timing
from cosim.errors import AlreadyReported, InputError, Problems, first_few
from cosim.master.system import Member, Port
from cosim.patterns import elements
from cosim.scenario.checking import Checked

# The grid's own names for each kind of signal, the best first, and the units that it may have.
_SIGNALS = {
    "frequency": (("island_frequency", "bus_frequency", "frequency"), ("Hz",)),
    "voltage": (("voltage",), ("1", "", "pu", "p.u.")),
    "lost_load": (("lost_load",), ("W",)),
}


@dataclass(frozen=True)
class Element:
    """A unit or a line that an input disconnects."""

    name: str
    trip: Port
    online: Port | None = None
    power: Port | None = None


@dataclass(frozen=True)
class Grid:
    member: Member | None
    frequency: list[Port]
    voltage: list[Port]
    lost_load: list[Port]  # they are summed
    buses: list[Port]  # signals that are 0 where the grid is dark, whichever are judged
    units: list[Element]
    lines: list[Element]

    @property
    def signals(self) -> list[Port]:
        return list(dict.fromkeys([*self.frequency, *self.voltage, *self.lost_load, *self.buses]))

    @property
    def ports(self) -> list[Port]:
        """All that the check reads."""
        parts = (p for e in (*self.units, *self.lines) for p in (e.trip, e.online, e.power) if p)
        return list(dict.fromkeys([*self.signals, *parts]))

    @property
    def nominal_frequency(self) -> float | None:
        for port in _own(self.member, "f_rated", "shedding.f_rated"):
            return port.member.values.get(port.variable.name, port.variable.start)
        return None


def find_grid(checked: Checked, spec: SecuritySpec, problems: Problems) -> Grid:
    _refuse_energy_models(checked.system.members)
    member = None
    with problems.at("security.grid"):
        member = _choose(checked, spec.grid)
    problems.raise_any()
    signals: dict[str, list[Port]] = {kind: [] for kind in _SIGNALS}
    for kind in _SIGNALS:
        with problems.at(f"security.{kind}"):
            signals[kind] = _signals(checked, member, kind, getattr(spec, kind))
    buses = _own(member, "voltage")
    return Grid(
        member,
        signals["frequency"],
        signals["voltage"],
        signals["lost_load"],
        buses or signals["voltage"] or signals["frequency"],
        _units(member) if member else [],
        [Element(port.name.partition(".")[2], port) for port in _own(member, "line_trip")],
    )


def is_grid(member: Member) -> bool:
    can_trip = _own(member, "line_trip") or _units(member)
    is_plant = member.component.timing == Timing.PLANT
    return bool(is_plant and can_trip and _own(member, *_SIGNALS["frequency"][0]))


def is_energy_model(member: Member) -> bool:
    flag = member.component.variables.get("is_energy_model")
    return flag is not None and flag.start is not False


def _refuse_energy_models(members: Sequence[Member]) -> None:
    for member in filter(is_energy_model, members):
        raise InputError(
            f"{member.name} is an energy model. It has no dynamics, so it has no nadir and no rate "
            f"of change of frequency. Check a case in which components.{member.name} does not "
            'have detail = "energy".'
        )


def _choose(checked: Checked, name: str | None) -> Member | None:
    if name is not None:
        return checked.references.member(name)
    grids = list(filter(is_grid, checked.system.members))
    if len(grids) > 1:
        names = first_few(member.name for member in grids)
        raise InputError(f"there are several grids: {names}. Name the one to check with this key.")
    return grids[0] if grids else None


def _own(member: Member | None, *names: str) -> list[Port]:
    """The variable, or the elements of the array, with the first of these names that it has."""
    if member is None:
        return []
    for name in names:
        if found := [name] if name in member.variables else elements(name, member.variables):
            return [member.port(element) for element in found]
    return []


def _units(member: Member) -> list[Element]:
    def first(*names: str) -> Port | None:
        return next((member.port(name) for name in names if name in member.variables), None)

    # A named load has a `trip` too, but no `online`.
    named = [
        Element(unit, trip, online, first(f"{unit}.delivered_power", f"{unit}.power"))
        for unit in (n.removesuffix(".trip") for n in member.variables if n.endswith(".trip"))
        if (trip := member.port(f"{unit}.trip")).variable.causality == "input"
        and (online := first(f"{unit}.online"))
    ]
    return named + [
        Element(
            f"generator_trip[{k}]",
            trip,
            first(f"station{k}.breaker.closed", f"station[{k}].breaker.closed"),
            first(f"generation[{k}]"),
        )
        for k, trip in enumerate(_own(member, "generator_trip"), 1)
    ]


def _signals(checked: Checked, grid: Member | None, kind: str, given: Sequence[str]) -> list[Port]:
    names, units = _SIGNALS[kind]
    try:
        ports = [port for name in given for port in checked.references.ports(name)]
    except AlreadyReported:
        raise InputError("the scenario does without this signal. Name another.") from None
    ports = list(dict.fromkeys(ports)) or _own(grid, *names)
    if not ports and kind == "frequency":
        raise InputError(
            "the scenario has no grid that cosim knows. Name the signal to judge, as in "
            'frequency = "grid.frequency".'
        )
    for port in ports:
        is_signal = port.variable.causality in ("output", "local") and port.variable.type == "real"
        if not is_signal or port.member.component.timing != Timing.PLANT:
            raise InputError(f"{port.name} is not a real signal that a model computes. Name one.")
        if port.variable.unit not in units:
            wanted = "per unit" if kind == "voltage" else f"in {units[0]}"
            raise InputError(
                f"{port.name} has the unit '{port.variable.unit}', and must be {wanted}. Name "
                "another signal, or convert this one with its component's `rename`."
            )
    return ports
