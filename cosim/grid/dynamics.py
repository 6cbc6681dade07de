"""The devices of a network's units and loads.

The data lies in layers. From the weakest: what is assumed, the side file's defaults, the .dyr
file, and what the side file says of one bus.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from cosim.errors import InputError, first_few, suggest
from cosim.grid.assumptions import OVERLOAD, assumed_rating, power_range, zip_shares
from cosim.grid.catalogue import FAMILIES, NAME, Device, absent, default, shipped
from cosim.grid.choices import Choice, Layer
from cosim.grid.demand import Demand
from cosim.grid.dyr_devices import DyrFile, source_values
from cosim.grid.named import NamedUnit
from cosim.grid.network import BASE_MVA, Machine, Network, Node
from cosim.grid.side_file import SideFile
from cosim.grid.start import Start, replaces, solve_start

_INERTIA = 4.0  # s, assumed
_NO_SOURCE = 1j  # PSS/E's default for a generator's impedance
_TOO_SMALL = 100  # a rating that the power flow exceeds this many times is likely in the wrong unit


@dataclass
class Part:
    device: Device
    values: dict[str, float] = field(default_factory=dict)
    buses: dict[str, Node] = field(default_factory=dict)
    branch: tuple[int, str] | None = None

    @property
    def is_partly_assumed(self) -> bool:
        names = [*filter(NAME.fullmatch, self.device.fields)] or self.device.others
        return any(name not in self.values for name in names)


@dataclass(frozen=True)
class Unit:
    generator: Machine
    rating: float  # VA
    parts: dict[str, Part]  # by kind. The first says what type of unit it is

    @property
    def main(self) -> Device:
        return next(iter(self.parts.values())).device

    @property
    def is_netted(self) -> bool:
        return self.main.name == "none"

    @property
    def is_forming(self) -> bool:
        return self.main.kind != "converter" and not self.is_netted

    @property
    def is_governed(self) -> bool:
        """Whether it can follow secondary control."""
        if (governor := self.parts.get("governor")) is None:
            return self.main.kind == "unit"
        has_shaft = self.parts["machine"].values["H"] > 0
        return (
            has_shaft and governor.device.name != "none" and governor.values.get("max_power") != 0
        )


@dataclass(frozen=True)
class Load:
    rest: Part  # all but its motor
    motor: Part
    motor_share: float


@dataclass(frozen=True)
class Dynamics:
    units: list[Unit]  # in the order of the network's machines
    loads: dict[Node, Load]
    hertz: float
    max_islands: int
    from_dyr: bool
    notes: list[str]
    named: list[NamedUnit]
    start: Start | None  # if there are named units
    demand: Demand

    @property
    def common_load(self) -> float:
        """Of the loads that take power and have no name, in per unit."""
        return sum(max(node.load.real, 0) for node in self.loads if node not in self.demand.names)

    @property
    def parts(self) -> list[Part]:
        parts = [part for unit in self.units for part in unit.parts.values()]
        parts += [load.rest for load in self.loads.values() if load.motor_share < 1]
        parts += [load.motor for load in self.loads.values() if load.motor_share]
        return parts

    @property
    def devices(self) -> list[Device]:
        chosen = [choice.device for unit in self.named for choice in unit.devices.values()]
        return [*(part.device for part in self.parts), *filter(None, chosen)]


def read_dynamics(
    path: Path | None, network: Network, dyr: Path | None = None, leave_out: Iterable[str] = ()
) -> Dynamics:
    """`path` is the side file. It can make a machine of the network out of a static generator."""
    side = SideFile(path, network)
    side.problems.raise_any()
    records = DyrFile(dyr, network, side.catalogue, leave_out) if dyr else None
    layering = _Layering(side, records)
    units: list[Unit] = []
    loads: dict[Node, Load] = {}
    for at, machine in enumerate(network.machines):
        with side.problems.at(machine.label):
            if not (others := [unit.key for unit in side.named if replaces(unit, machine)]):
                units.append(layering.unit(at, machine))
            elif at in side.machines:
                raise InputError(f"{others[0]} replaces it, so its entry under [machines] is idle.")
    for node in network.nodes:
        with side.problems.at(f"the load at {node.name}"):
            loads |= {node: layering.load(node)} if node.load else {}
    side.problems.raise_any()
    start = solve_start(network, side.named) if side.named else None
    forming = sum(unit.is_forming for unit in units) + sum(unit.forming for unit in side.named)
    if not forming:
        raise InputError(
            "no unit holds up the voltage. Give one a machine or a grid-forming model."
        )
    notes = [*(records.notes if records else ()), *layering.notes, *layering.unused()]
    notes += [*_overloads(units), *(start.warnings if start else ())]
    notes = [*dict.fromkeys([*notes, *side.notes])]
    islands = min(side.max_islands, forming)
    return Dynamics(
        units, loads, side.hertz, islands, bool(dyr), notes, side.named, start, side.demand
    )


def _overloads(units: list[Unit]) -> list[str]:
    loaded = [
        f"{unit.generator.name} ({share:.0%})"
        for unit in units
        if OVERLOAD
        < (share := abs(unit.generator.power) * BASE_MVA * 1e6 / unit.rating)
        <= _TOO_SMALL
        and not unit.is_netted
        and next(iter(unit.parts.values())).values.get("H") != 0
    ]
    note = "these carry more than their rating, which is the base of their data"
    return [f"{note}: {first_few(loaded)}."] if loaded else []


class _Layering:
    def __init__(self, side: SideFile, dyr: DyrFile | None) -> None:
        self._side, self._dyr = side, dyr
        self._used: set[tuple[str, str]] = set()  # kinds and keys of the side file's defaults
        self.notes: list[str] = []

    def unit(self, at: int, machine: Machine) -> Unit:
        read = [self._dyr.layers[at]] if self._dyr else []
        own = self._side.machines.get(at, [])
        layers = [self._side.defaults, *read, *own]
        family = self._family(at, layers)
        parts = {family: self._part(family, layers, default(family))}
        kinds = FAMILIES[family][: 1 if parts[family].device.name == "none" else None]
        if parts[family].device.name == "GENCLS":  # it has no field winding
            kinds = tuple(kind for kind in kinds if kind not in ("exciter", "stabiliser"))
            parts["exciter"] = Part(absent("exciter"))
        # An infinite bus has no shaft, so no default gives it a governor.
        is_infinite = family == "machine" and parts[family].values.get("H") == 0
        chosen = [Layer(), *layers[1:]] if is_infinite else layers
        for kind in kinds[1:]:
            fallback = absent(kind) if self._dyr or is_infinite else default(kind)
            parts[kind] = self._part(kind, chosen, fallback)
        self._check_the_rest(layers[1:], kinds, parts[family].device)
        if machine.source_impedance not in (0, _NO_SOURCE):  # as its .dyr record would get it
            main = parts[family]
            main.values = source_values(machine, main.device) | main.values
        self._note_replaced(read, {kind: parts[kind] for kind in kinds})
        rating = self._rating(machine, read, own)
        if parts[family].device.name == "none":
            self.notes.append(f"{machine.name} has no machine model, and gives constant power.")
        if "governor" in parts:
            _check_inertia(parts["machine"])
            if (data := parts["machine"].values).get("S12") and not data.get("S10"):
                self.notes.append(f"{machine.name} has S10 = 0, so it has no saturation at all.")
            if parts["governor"].device.name == "default":
                limits = power_range(machine, rating / (BASE_MVA * 1e6))
                parts["governor"].values = limits | parts["governor"].values
        return Unit(machine, rating, parts)

    def _family(self, at: int, layers: list[Layer]) -> str:
        for layer in reversed(layers):
            if len(layer.families) > 1:
                places = " and ".join(layer.parts[kind].where for kind in layer.families)
                raise InputError(f"it cannot have both of the models at {places}.")
            if layer.families:
                return layer.families[0]
        if self._dyr and at not in self._dyr.stripped:
            raise InputError(
                f"{self._dyr.name} has no machine or converter model for it. Add one there or in "
                'the side file. There, machine = "none" makes it a constant power.'
            )
        if self._dyr:
            layers.append(Layer({"machine": Choice("", absent("machine"))}))
        return "machine"

    def _check_the_rest(self, layers: list[Layer], kinds: Sequence[str], main: Device) -> None:
        """Data for a part that the unit lacks is wrong, unless a later layer takes it away."""
        for at, layer in enumerate(layers):
            for kind, choice in layer.parts.items():
                if kind in kinds or choice.device == absent(kind):
                    continue
                later = layers[at + 1 :]
                chosen = [other.parts[kind].device for other in later if kind in other.parts]
                if absent(kind) not in chosen and not any(other.families for other in later):
                    raise InputError(f"{main.name} takes no {kind}, but {choice.where} gives one.")
                self.notes.append(
                    f"the {kind} at {choice.where} is left out, since its unit is {main.name}."
                )

    def _note_replaced(self, read: list[Layer], parts: dict[str, Part]) -> None:
        for kind, choice in (item for layer in read for item in layer.parts.items()):
            if choice.device and kind in parts and parts[kind].device != choice.device:
                self.notes.append(
                    f"the {choice.device.name} at {choice.where} is left out, since the side file "
                    f"chooses {parts[kind].device.name}."
                )

    def _part(self, kind: str, layers: Sequence[Layer], fallback: Device) -> Part:
        choices = [layer.parts[kind] for layer in layers if kind in layer.parts]
        general = layers[0].parts.get(kind)
        part = Part(next((c.device for c in reversed(choices) if c.device), fallback))
        origins = {}
        for choice in choices:
            is_replaced = choice.device not in (None, part.device)
            for key in (*choice.values, *choice.buses):
                if _applies(key, choice, part.device, choice is general):
                    origins[key] = choice
                elif not is_replaced and choice is not general:
                    raise InputError(
                        f"{choice.where} gives {key}, which its {kind} ({part.device.name}) lacks. "
                        f"{suggest(key, part.device.keys)}"
                    )
            part.branch = part.branch if is_replaced else choice.branch or part.branch
        part.values = {key: c.values[key] for key, c in origins.items() if key in c.values}
        part.buses = {key: c.buses[key] for key, c in origins.items() if key in c.buses}
        self._used |= {(kind, key) for key, origin in origins.items() if origin is general}
        if general and general is next((c for c in reversed(choices) if c.device), None):
            self._used.add((kind, "model"))
        return part

    def _rating(self, machine: Machine, read: list[Layer], own: list[Layer]) -> float:
        """A .dyr file's data is per unit of the nameplate, so no default can change that."""
        is_base = any(layer.parts for layer in read)
        for layer in reversed(own if is_base else [self._side.defaults, *own]):
            if "rating" in layer.settings:
                self._used |= {("machine", "rating")} if layer is self._side.defaults else set()
                rating, power = layer.settings["rating"], abs(machine.power) * BASE_MVA
                if power * 1e6 > _TOO_SMALL * rating:
                    self.notes.append(
                        f"{machine.name} carries {power:.3g} MVA, and its rating is only "
                        f"{rating / 1e6:.3g} MVA. A rating without a unit is in VA."
                    )
                return rating
        if is_base and machine.rating:
            return machine.rating * BASE_MVA * 1e6
        return assumed_rating(machine, self.notes) * BASE_MVA * 1e6

    def load(self, node: Node) -> Load:
        layers = [self._side.loads, self._side.loads_at.get(node, Layer())]
        rest = self._part("load", layers, default("load"))
        if rest.device.name == "default":
            rest.values = zip_shares(rest.values, impedance=bool(self._dyr))
            self._note_odd_shares(rest.values)
        share = (layers[0].settings | layers[1].settings).get("motor_share", 0.0)
        if "motor" in layers[1].parts and not share:
            raise InputError("its motor needs a motor_share.")
        if share and node.load.real <= 0:
            self.notes.append(f"the load at {node.name} takes no active power, so it has no motor.")
        if not share or node.load.real <= 0:
            return Load(rest, Part(absent("motor")), 0.0)
        return Load(rest, self._part("motor", layers, shipped()["MOTOR"]), share)

    def _note_odd_shares(self, values: dict[str, float]) -> None:
        for power in "pq":
            shares = [values.get(f"{power}_{part}", 0) for part in ("impedance", "current")]
            if min(shares) < 0 or sum(shares) > 1 + 1e-9:
                self.notes.append(
                    f"{power}_impedance = {shares[0]:g} and {power}_current = {shares[1]:g} give "
                    "a part of a load a share below 0. The whole load is 1."
                )

    def unused(self) -> list[str]:
        given = [
            (choice.where, kind, key)
            for layer in (self._side.defaults, self._side.loads)
            for kind, choice in layer.parts.items()
            for key in (*choice.values, *choice.buses, *["model"] * bool(choice.device))
        ]
        given += [("defaults", "machine", key) for key in self._side.defaults.settings]
        return [
            f"{where} gives {'a model' if key == 'model' else key}, which has no effect on any "
            f"{kind}."
            for where, kind, key in given
            if (kind, key) not in self._used
        ]


def _applies(key: str, choice: Choice, device: Device, is_general: bool) -> bool:
    """A value that is given with a model stays with that model, but for a rotor's inertia."""
    if (device.kind, key) == ("machine", "H"):
        return device.name != "none"
    if choice.device is None and is_general:  # a user's class may well lack it
        return key in device.keys
    return choice.device in (None, device) and device.takes(key)


def _check_inertia(machine: Part) -> None:
    inertia = machine.values.setdefault("H", _INERTIA)
    if inertia < 0 or (inertia == 0 and machine.device.name != "GENCLS"):
        raise InputError("H must be above zero. Only a GENCLS can have 0, as an infinite bus.")
