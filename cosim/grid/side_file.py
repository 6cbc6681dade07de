"""Reads the TOML file that gives a network's dynamic data."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cosim.errors import InputError, Problems, suggest
from cosim.grid.catalogue import DEFAULT_KEYS, LOAD_KINDS, UNIT_KINDS, Catalogue, Device, own_device
from cosim.grid.choices import Choice, Layer
from cosim.grid.demand import Demand
from cosim.grid.named import UnitReader
from cosim.grid.network import Machine, Network, Node
from cosim.grid.unit_keys import SECTIONS
from cosim.text import read_toml
from cosim.units import magnitude

_SECTIONS = (
    "format_version",
    "frequency",
    "max_islands",
    "defaults",
    "machines",
    "loads",
    "shedding",
    "models",
    *SECTIONS,
)
_MAY_BE_ZERO = ("H", "D", "x_transformer", "T_lead", "max_power")
_SIGNED = ("min_power", *DEFAULT_KEYS["load"])


class SideFile:
    """Its faults go to `problems`, which the reader of it raises."""

    def __init__(self, path: Path | None, network: Network) -> None:
        data = read_toml(path) if path else {}
        self.problems, self._network = Problems(path.name if path else network.source), network
        for key in sorted(data.keys() - {*_SECTIONS}):
            self.problems.add(key, f"there is no such key. {suggest(key, _SECTIONS)}")
        if data.get("format_version", 1) != 1:
            self.problems.add("format_version", "this version reads 1. Upgrade cosim.")
        self.notes = [f"{path.name} is empty."] if path and not data else []
        self.catalogue = self._catalogue(data.get("models", {}), path.parent if path else Path())
        self.defaults = self._layer(data.get("defaults", {}), "defaults", UNIT_KINDS)
        self.machines: dict[int, list[Layer]] = {}  # by place in the network's list
        entries = self._table(data.get("machines", {}), "machines")
        self._named: dict[tuple[int, bool], str] = {}  # machines, and whether by their ID
        # What is said of one generator comes after what is said of its whole bus.
        for name, entry in sorted(entries.items(), key=lambda item: not self._is_bus(item[0])):
            with self.problems.at(key := f"machines.{name}"):
                self._add_machines(name, self._layer(entry, key, UNIT_KINDS))
        self.hertz = network.hertz or 50.0
        with self.problems.at("frequency"):
            self.hertz = _positive(magnitude(data.get("frequency", self.hertz), "Hz"))
        if network.hertz and self.hertz != network.hertz:
            self.notes.append(
                f"{network.source} is for {network.hertz:g} Hz, and the side file says "
                f"{self.hertz:g} Hz. The reactances are kept as they are."
            )
        self.max_islands = data.get("max_islands", 6)
        if type(self.max_islands) is not int or self.max_islands < 1:
            self.problems.add("max_islands", "it must be a whole number, 1 or more.")
        reader = UnitReader(network, self.hertz, self.problems, self._choose)
        for section in SECTIONS:
            for name, entry in self._table(data.get(section, {}), section).items():
                reader.add(section, name, entry)
        self.named, self.demand = reader.units, Demand()
        self.notes += reader.notes
        self.loads_at: dict[Node, Layer] = {}
        self.loads = self._loads(dict(self._table(data.get("loads", {}), "loads")), reader.names)
        self.demand.read_shedding(self._table(data.get("shedding", {}), "shedding"), self.problems)

    def _loads(self, loads: dict[str, Any], names: dict[str, str]) -> Layer:
        for name, given in self._table(loads.pop("at", {}), "loads.at").items():
            with self.problems.at(key := f"loads.at.{name}"):
                if not (node := self._network.node(name)).load or node in self.loads_at:
                    raise InputError("this bus has no load, or is given twice.")
                self.demand.take_from(entry := dict(self._table(given, key)), node, key, names)
                if node in self.demand.names and len(self._network.places()[node]) > 1:
                    self.notes.append(
                        f"switches join {name} to other buses, so the load "
                        f"{self.demand.names[node]} includes any load that they have."
                    )
                self.loads_at[node] = self._layer(entry, key, LOAD_KINDS, ("name", "sheddable"))
        return self._layer(loads, "loads", LOAD_KINDS)

    def _catalogue(self, models: Any, folder: Path) -> Catalogue:
        own: dict[str, Device] = {}
        for name, row in self._table(models, "models").items():
            with self.problems.at(key := f"models.{name}"):
                if twin := own.get(name.upper()):
                    raise InputError(f"names ignore case, so this is {twin.name} again.")
                own[name.upper()] = own_device(name, self._table(row, key), folder)
        return Catalogue([*own.values()])

    def _table(self, entry: Any, key: str) -> dict[str, Any]:
        if not isinstance(entry, dict):
            self.problems.add(key, f"expected a table, not {entry!r}.")
        return entry if isinstance(entry, dict) else {}

    def _is_bus(self, name: str) -> bool:
        return ":" not in name or any(name == known for known, _ in self._network.buses)

    def _add_machines(self, name: str, layer: Layer) -> None:
        """`name` is a bus, or BUS:ID for one of a PSS/E bus's generators."""
        machines = self._network.machines
        bus, identifier = (name, "") if self._is_bus(name) else name.rsplit(":", 1)
        node = self._network.node(bus)
        here = [
            at
            for at, machine in enumerate(machines)
            if (machine.node is node or (machine.number and machine.number == node.number))
            and identifier.upper() in ("", machine.identifier.upper())
        ]
        if not (here or identifier) and node.static and layer.families:
            here = [len(machines)]
            machines.append(
                Machine("static generation", node, node.static, False, holds_voltage=False)
            )
            machines[-1].rating, node.static = node.static_rating, 0
        if not here and identifier:
            raise InputError(f"this bus has no generator with the ID '{identifier}' in service.")
        if not here:
            hint = suggest(name, [machine.node.name for machine in machines])
            raise InputError(f"there is no machine at this bus. {hint}")
        for at in here:
            self.machines.setdefault(at, []).append(layer)
            if (first := self._named.setdefault((at, bool(identifier)), name)) != name:
                self.notes.append(
                    f"machines.{first} and machines.{name} are both {machines[at].name}. Where "
                    "they differ, the second holds."
                )

    def _layer(
        self, entry: Any, key: str, kinds: Sequence[str], others: Sequence[str] = ()
    ) -> Layer:
        """`others` are the keys that the caller has taken out."""
        layer, setting = Layer(), "rating" if "machine" in kinds else "motor_share"
        # A parameter of a default device may stand by itself.
        owners = {name: kind for kind in kinds for name in DEFAULT_KEYS.get(kind, ())}
        for name, value in sorted(self._table(entry, key).items(), key=lambda e: e[0] not in kinds):
            with self.problems.at(f"{key}.{name}"):
                if name == setting:
                    layer.settings[name] = _setting(name, value)
                elif name in kinds or name in owners:
                    kind = owners.get(name, name)
                    choice = layer.parts.setdefault(kind, Choice(key))
                    self._choose(choice, kind, {name: value} if name in owners else value)
                else:
                    known = [setting, *kinds, *owners, *others]
                    raise InputError(f"there is no such key. {suggest(name, known)}")
        if len(layer.families) > 1:
            self.problems.add(key, f"give only one of {' and '.join(layer.families)}.")
        return layer

    def _choose(self, choice: Choice, kind: str, given: Any) -> None:
        given = {"model": given} if isinstance(given, str) else given
        if not isinstance(given, dict):
            raise InputError(f"expected a model's name or a table, not {given!r}.")
        if "model" in given:
            choice.device = self.catalogue.find(kind, str(given["model"]))
        devices = [choice.device] if choice.device else self.catalogue.of_kind(kind)
        for name, value in given.items():
            if name == "model":
                continue
            if not any(device.takes(name) for device in devices):
                whose = choice.device.name if choice.device else f"no {kind} model"
                known = dict.fromkeys(key for device in devices for key in device.keys)
                lacks = "has no parameter" if choice.device else "has a parameter"
                raise InputError(f"{whose} {lacks} '{name}'. {suggest(name, known)}")
            if name in choice.values:
                raise InputError(f"{name} is given twice.")
            if name in ("bus1", "bus2"):
                choice.buses[name] = self._network.node(str(value))
            elif choice.device and choice.device.source and (kind, name) != ("machine", "H"):
                choice.values[name] = _value(name, value, None)
            else:
                choice.values[name] = _value(name, value, DEFAULT_KEYS.get(kind, {}).get(name))


def _positive(number: float) -> float:
    if number <= 0:
        raise InputError("it must be above zero.")
    return number


def _setting(name: str, value: Any) -> float:
    if name == "rating":
        return _positive(magnitude(value, "VA"))
    if not 0 <= (share := magnitude(value, "1")) <= 1:
        raise InputError("it must be from 0 to 1.")
    return share


def _value(name: str, value: Any, unit: str | None) -> float:
    if unit is not None:
        number = magnitude(value, unit)
        is_free = name in _SIGNED or (name in _MAY_BE_ZERO and number == 0)
        return number if is_free else _positive(number)
    if not isinstance(value, int | float) or not abs(value) <= 1e300:
        raise InputError(f"{name} must be a plain number in the model's unit, and not {value!r}.")
    return value
