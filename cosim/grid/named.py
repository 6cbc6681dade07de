"""Reads the named units of a side file: gensets, batteries, PV and ports."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cosim.errors import InputError, Problems, suggest
from cosim.export.language.tokens import KEYWORDS
from cosim.grid import unit_keys as keys
from cosim.grid.choices import Choice
from cosim.grid.network import Network, Node
from cosim.grid.unit_keys import BATTERY, GENSET, PORT, SOURCE, Key, Kind
from cosim.units import convertible, magnitude, split_quantity

MAX_UNITS, MAX_STAGES, MAX_POINTS = 100, 10, 50
POWER_FACTOR, LEAST_LOAD = 0.8, 0.3  # a genset's defaults, as in the library
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")
# What a grid's model declares or calls.
_TAKEN = re.compile(
    r"(bus|node)\d+(_(meter|load|motor|generation|shunt))?|(station|branch|start_q|secondary_control)\d+"
    r"|\w+_model|n|turned|load0|asked|kept|lit|drawn|n_(loads|branches|stations|units|nodes|islands)|f_rated|T_frequency|node_[az]"
    r"|fault(_resistance|_reactance|_bus|_scale)?|secondary_(gain|reserve|control)|sync_(voltage|frequency)"
    r"|loop_voltage|load_(factor|demand)|(line|generator)_trip|(system_|bus_|island_)?frequency|voltage"
    r"|(rotor_)?angle|islands?|generation|(system_)?speed|meter|shedding|energy|slip|dark|switchgear"
    r"|watch|rest|sharing|steering|balance|start_(balance|share)|served_load|lost_(load|energy)|total_demand|losses"
    r"|shed|loss_share|is_energy_model|time|sum|min|max|abs|sqrt|cat|fill|pre|assert|noEvent"
    r"|Grid|Types|Plants|Modelica|AssertionLevel|Real|Integer|Boolean|String"
)
_COMMON = ("protection", "replace_static")
_DEVICES = {"machine": "GENSAL", "exciter": "SEXS", "governor": "DEGOV", "converter": "REGFM_A1"}
# What a unit's own keys set in its devices.
_SET_ELSEWHERE = {
    "H": "H",
    "TMAX": "overload",
    "mp": "droop",
    "mq": "voltage_droop",
    "Pmax": "max_power",
    "Pmin": "max_charge_power",
}

Chooser = Callable[[Choice, str, Any], None]


@dataclass(eq=False)
class NamedUnit:
    name: str
    kind: Kind
    node: Node
    values: dict[str, float] = field(default_factory=dict)  # of its connector's parameters
    forming: bool = False
    running: bool = True
    secondary: bool = False
    replace_static: bool = False
    power: float | None = None  # W at the start
    voltage: float | None = None  # that it holds at the start
    irradiance: float = 0.0
    relays: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    devices: dict[str, Choice] = field(default_factory=dict)

    @property
    def rating(self) -> float:
        given = self.values
        share = POWER_FACTOR if self.kind is GENSET else 1
        return given.get("rating") or given.get("max_power", given.get("peak_power", 0)) / share

    @property
    def max_power(self) -> float:
        return self.values.get(
            "max_power", self.rating * (POWER_FACTOR if self.kind is GENSET else 1)
        )

    @property
    def min_power(self) -> float:
        if self.kind is GENSET:
            return self.values.get("min_power", LEAST_LOAD * self.max_power)
        return -self.values.get("max_charge_power", self.max_power)

    @property
    def key(self) -> str:
        return f"{self.kind.section}.{self.name}"

    @property
    def output(self) -> str:
        """Its active power."""
        return "delivered_power" if self.kind is PORT else "power"

    def has_usual(self, kind: str) -> bool:
        device = self.devices[kind].device
        return bool(device and device.name == _DEVICES[kind] and not device.source)


def check_name(name: object, known: Mapping[str, str]) -> str:
    """`known` has the key of each name so far."""
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise InputError(
            "a name starts with a letter, and has up to 40 English letters, digits and _. "
            "Choose another, such as dg1."
        )
    if name in KEYWORDS or _TAKEN.fullmatch(name):
        raise InputError(f"'{name}' has a meaning of its own in a grid's model. Choose another.")
    if name in known:
        raise InputError(f"{known[name]} has this name too. Choose another.")
    return name


class UnitReader:
    """Its faults go to `problems`. `choose` reads the table of a device."""

    def __init__(self, network: Network, hertz: float, problems: Problems, choose: Chooser) -> None:
        self._network, self._hertz, self._problems, self._choose = network, hertz, problems, choose
        self.units: list[NamedUnit] = []
        self.names: dict[str, str] = {}
        self.notes: list[str] = []

    def add(self, section: str, name: str, entry: Any) -> None:
        key, before = f"{section}.{name}", len(self._problems.found)
        with self._problems.at(key):
            if not isinstance(entry, dict):
                raise InputError(f"each unit has a table with its name, such as [{section}.one].")
            self.names[check_name(name, self.names)] = key
            if len(self.names) > MAX_UNITS:
                raise InputError(f"a side file can have {MAX_UNITS} names, and no more.")
            unit = self._unit(keys.SECTIONS[section], name, entry)
            for given, value in entry.items():
                with self._problems.at(f"{key}.{given}"):
                    self._read(unit, given, value)
            if len(self._problems.found) == before:
                self._complete(unit, entry)
                self.units.append(unit)

    def _unit(self, kind: Kind, name: str, entry: dict[str, Any]) -> NamedUnit:
        if isinstance(bus := entry.get("bus"), bool) or not isinstance(bus, str | int):
            raise InputError("it needs the key bus, with a bus's name or number.")
        forming = kind is GENSET
        if kind is PORT:
            forming = _choice(entry, "kind", ("power", "voltage-source")) == "voltage-source"
            kind = SOURCE if forming else PORT
        if kind is BATTERY:
            if "control" not in entry:
                raise InputError('it needs control = "grid-forming" or "grid-following".')
            forming = (
                _choice(entry, "control", ("grid-forming", "grid-following")) == "grid-forming"
            )
        return NamedUnit(name, kind, self._network.node(str(bus)), forming=forming)

    def _read(self, unit: NamedUnit, name: str, value: Any) -> None:
        kind = unit.kind
        if name not in (known := ("bus", *kind.parameters, *kind.others, *_COMMON)):
            raise InputError(f"there is no such key. {suggest(name, known)}")
        if kind is BATTERY and name in (
            ("reconnect_time",) if unit.forming else ("voltage", "converter")
        ):
            control = "following" if unit.forming else "forming"
            raise InputError(f"this is only for a grid-{control} battery. Remove it.")
        if name in kind.parameters:
            unit.values[name] = kind.parameters[name].read(value)
        elif name in ("running", "secondary", "replace_static"):
            if not isinstance(value, bool):
                raise InputError(f"expected true or false, not {value!r}.")
            setattr(unit, name, value)
        elif name in ("power", "voltage", "irradiance"):
            setattr(unit, name, getattr(keys, name.upper()).read(value))
        elif name in _DEVICES:
            self._device(unit, name, value)
        elif name == "protection":
            self._protection(unit, value)

    def _device(self, unit: NamedUnit, kind: str, given: Any) -> None:
        choice = unit.devices[kind] = Choice(unit.key)
        given = {"model": _DEVICES[kind]} | given if isinstance(given, dict) else given
        self._choose(choice, "unit" if kind == "converter" else kind, given)
        assert choice.device
        if kind in ("governor", "converter") and not unit.has_usual(kind):
            raise InputError(f"its {kind} is a {_DEVICES[kind]}. Give only parameters of that.")
        if choice.device.name in ("default", "none", "GENCLS"):
            raise InputError(f"a genset cannot have '{choice.device.name}'. Choose another model.")
        for name in choice.values.keys() & _SET_ELSEWHERE.keys():
            raise InputError(f"{name} follows the unit's own key {_SET_ELSEWHERE[name]}. Set that.")

    def _protection(self, unit: NamedUnit, given: Any) -> None:
        own = unit.kind.relays if unit.forming else ()
        relays = keys.RELAYS | {name: keys.OWN_RELAYS[name] for name in own}
        given = {name: [] for name in relays} if given is False else given
        if not isinstance(given, dict):
            raise InputError(f"expected a table of relays, or false for none, not {given!r}.")
        for name, stages in given.items():
            with self._problems.at(f"{unit.key}.protection.{name}"):
                if name not in relays:
                    raise InputError(f"there is no such relay. {suggest(name, relays)}")
                pairs = _pairs(stages, MAX_STAGES, '[[setting, "0.5 s"], ...]')
                unit.relays[name] = [(relays[name].read(a), Key("s").read(b)) for a, b in pairs]
                way = {"under_frequency": -1, "over_frequency": 1}.get(name, 0)
                if way and any(way * (hertz - self._hertz) <= 0 for hertz, _ in unit.relays[name]):
                    raise InputError(f"a stage would act at the nominal {self._hertz:g} Hz.")

    def _complete(self, unit: NamedUnit, entry: dict[str, Any]) -> None:
        values = unit.values
        if not unit.rating:
            raise InputError('it needs the key rating, such as "1 MVA".')
        if unit.max_power > unit.rating or -unit.min_power > unit.rating:
            raise InputError("its power cannot be above its rating.")
        if unit.min_power > unit.max_power:
            raise InputError("min_power is above max_power.")
        for name in ("min_power", "max_charge_power", "power"):
            if type(entry.get(name)) in (int, float) and 0 < abs(entry[name]) < 2e-3 * unit.rating:
                raise InputError(f"{name} has no unit, so it is only {entry[name]:g} W. Add one.")
        least = 0 if unit.kind is GENSET else unit.min_power
        if unit.power is not None and not least <= unit.power <= unit.max_power:
            raise InputError(f"power must be from {least / 1e3:g} to {unit.max_power / 1e3:g} kW.")
        if unit.kind is BATTERY:
            if "energy" not in values:
                raise InputError('it needs the key energy, such as "2 MWh".')
            if not unit.forming:
                unit.values = {"droop": 0.0, "voltage_droop": 0.0} | values
        if "fuel_curve" in entry:
            with self._problems.at(f"{unit.key}.fuel_curve"):
                self._fuel_curve(unit, entry["fuel_curve"])

    def _fuel_curve(self, unit: NamedUnit, given: Any) -> None:
        """A parabola through a data sheet's points, or a line if there are two."""
        names = ("fuel_idle", "fuel_slope", "fuel_square")
        if unit.values.keys() & {*names}:
            raise InputError(f"give either this or {', '.join(names)}.")
        pairs = _pairs(given, MAX_POINTS, '[["50 %", "160 L/h"], ["100 %", "300 L/h"]]')
        loads = np.array([_load(load, unit.max_power) for load, _ in pairs])
        rates = np.array(
            [_fuel(rate, load, unit) for load, (_, rate) in zip(loads, pairs, strict=True)]
        )
        if (points := len({*loads.round(3)})) < 2:
            raise InputError("it needs points at two loads or more.")
        for degree in range(min(points - 1, 2), 0, -1):
            curve = np.polynomial.Polynomial.fit(loads, rates, degree).convert()
            terms = [*np.where(np.abs(curve.coef) < 1e-12, 0, curve.coef).tolist(), 0.0, 0.0][:3]
            if min(terms[0], terms[1], terms[1] + 2 * terms[2]) >= 0:
                break
        else:
            raise InputError("the fuel must rise with the load, and cannot be negative at no load.")
        unit.values |= {n: GENSET.parameters[n].read(t) for n, t in zip(names, terms, strict=True)}
        if (miss := np.abs(curve(loads) - rates).max() / rates.max()) > 0.01:
            self.notes.append(
                f"the curve that is fitted to {unit.name}'s fuel_curve misses a point by "
                f"{miss:.1%} of the largest."
            )


def _choice(entry: dict[str, Any], key: str, choices: tuple[str, ...]) -> str:
    if (given := entry.get(key, choices[0])) not in choices:
        raise InputError(f"{given!r} is not a choice for {key}. {suggest(str(given), choices)}")
    return str(given)


def _pairs(given: Any, most: int, example: str) -> list[list[Any]]:
    if not isinstance(given, list) or not all(isinstance(p, list) and len(p) == 2 for p in given):
        raise InputError(f"expected a list of pairs, as in {example}.")
    if len(given) > most:
        raise InputError(f"it can have {most} pairs, and no more.")
    return given


def _unit_of(given: object) -> str:
    return split_quantity(given)[1] if isinstance(given, str) else ""


def _load(given: object, max_power: float) -> float:
    if (unit := _unit_of(given)) and convertible(unit, "W"):
        given = magnitude(given, "W") / max_power
    return Key("1", 0, 1.5, 'Write a load as "75 %" of max_power, or as "900 kW".').read(given)


def _fuel(given: object, load: float, unit: NamedUnit) -> float:
    """In litres an hour for each kW of max_power."""
    if (written := _unit_of(given)) and convertible(written, "L/h"):
        return Key("L/h", 1e-6).read(given) / (unit.max_power / 1e3)
    if written and convertible(written, "L/kWh") and load:
        return Key("L/kWh", 1e-6).read(given) * load
    raise InputError(f'write the fuel as "160 L/h" or "0.27 L/kWh", and not as {given!r}.')
