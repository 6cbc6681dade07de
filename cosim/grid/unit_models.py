"""The Modelica declarations of named units, for the dynamic model and for the energy model."""

from __future__ import annotations

import cmath
from dataclasses import dataclass

from cosim.grid.literals import modifiers, number, text
from cosim.grid.named import NamedUnit
from cosim.grid.start import Start
from cosim.grid.unit_keys import BATTERY, GENSET, OWN_RELAYS, PORT, PV, SOURCE

# In W or var. It tells a set point that nobody has changed from a round one that a user gives.
_MARK = 0.001
_COMPONENTS = {"exciter": "regulator"}
_OFF = [(0.0, 0.0)]  # Modelica tools differ on arrays with no element


@dataclass(frozen=True)
class Declared:
    unit: NamedUnit
    signals: str  # the modifiers of its connector
    model: str  # its class in Plants.Grid.Units, or in Plants.Grid.Energy
    data: list[str]  # the modifiers of that, by line
    first_power: str  # its power at the start

    @property
    def id(self) -> str:
        return f"{self.unit.name}_model"

    @property
    def shares_load(self) -> bool:
        """Whether it can be isochronous."""
        return self.unit.forming and self.unit.kind is not SOURCE


def declare(unit: NamedUnit, start: Start, hertz: float, *, dynamic: bool) -> Declared:
    inputs = _inputs(unit, start, hertz)
    constants = {GENSET.name: {"running": unit.running}, BATTERY.name: {"forming": unit.forming}}
    fixed = constants.get(unit.kind.name, {})
    sizes = {"rating": _rating(unit)}
    signals = [modifiers(unit.values | sizes | fixed)]
    signals += [f"{name}(start = {number(value)})" for name, value in inputs.items()]
    copied = {f"final {name}": f"{unit.name}.{name}" for name in unit.kind.parameters}
    data = [f"unit({modifiers(copied | fixed)})"]
    own: dict[str, float | str] = {}
    first_power = _first_power(unit, start)
    if unit.kind in (GENSET, BATTERY):
        own = {"untouched_power": inputs["power_setpoint"], "first_power": first_power}
    if dynamic or own:
        own["label"] = text(unit.name)
    model = {PV.name: "PV"}.get(unit.kind.name, unit.kind.name.capitalize())
    if dynamic:
        model = "SourcePort" if unit.kind is SOURCE else model
        model = (
            f"{'Forming' if unit.forming else 'Following'}{model}" * (unit.kind is BATTERY) or model
        )
        own |= _flow(unit, start, inputs, first_power) if unit.forming else {}
        data += [*_devices(unit), *_relays(unit)]
    return Declared(
        unit, ", ".join(signals), model, [*data, *[modifiers(own)] * bool(own)], first_power
    )


def _rating(unit: NamedUnit) -> float | str:
    """If the side file gives only a power, the rating follows that."""
    if "rating" in unit.values:
        return unit.rating
    size = "peak_power" if unit.kind is PV else "max_power"
    return f"{unit.name}.{size} * {number(unit.rating / unit.values[size])}"


def _inputs(unit: NamedUnit, start: Start, hertz: float) -> dict[str, float]:
    """The start values of its inputs, where they are not the library's."""
    flow = start.power.get(unit, start.scheduled[unit])
    power, reactive = round(flow.real) + _MARK, round(flow.imag) + _MARK
    voltage = round(abs(unit.node.voltage), 6) + 1e-9
    if unit.kind is GENSET:
        return {"power_setpoint": power, "voltage_setpoint": voltage}
    if unit.kind is BATTERY and unit.forming:
        return {"power_setpoint": power, "reactive_power_setpoint": reactive}
    if unit.kind is BATTERY:
        return {"power_setpoint": start.scheduled[unit]}
    if unit.kind is SOURCE:
        return {"source_voltage": voltage, "source_frequency": hertz}
    return {} if unit.kind is PORT else {"irradiance": unit.irradiance}


def _first_power(unit: NamedUnit, start: Start) -> str:
    if unit.kind is GENSET and not unit.running and unit.power is None:
        return f"{unit.name}.min_power"
    share = "start_share" if unit in start.sharing else "(start_balance - start_share)"
    takes_part = unit in start.sharing or unit in start.backing
    return number(start.scheduled[unit]) + f" + {unit.name}.rating * {share}" * takes_part


def _flow(
    unit: NamedUnit, start: Start, inputs: dict[str, float], first_power: str
) -> dict[str, float | str]:
    """Its part in the power flow at the start. Units on one bus share reactive power by rating."""
    node, holder = unit.node, start.holding.get(unit.node)
    loading = f"start_q{list(start.holding).index(node) + 1}" if holder else "0"
    values: dict[str, float | str] = {
        "P0": first_power if unit.running else 0,
        "Q0": f"{unit.name}.rating * {loading}" if unit.running and holder else 0,
        "V0": abs(node.voltage),
        "holds_voltage": holder is unit,
    }
    if unit is start.reference:
        values |= {"slack": True, "angle0": cmath.phase(node.voltage)}
    if unit.kind is GENSET:
        return values | {"untouched_voltage": inputs["voltage_setpoint"], "q_start": loading}
    if unit.kind is SOURCE:
        return values | {"untouched_voltage": inputs["source_voltage"]}
    return values | {"untouched_reactive_power": inputs["reactive_power_setpoint"]}


def _devices(unit: NamedUnit) -> list[str]:
    lines = []
    for kind, choice in unit.devices.items():
        assert choice.device
        name, values = _COMPONENTS.get(kind, kind), modifiers(choice.values)
        if kind in ("machine", "exciter") and not unit.has_usual(kind):
            lines.append(f"redeclare {choice.device.model} {name}" + f"({values})" * bool(values))
        elif values:
            lines.append(values if kind == "converter" else f"{name}({values})")
    return lines


def _relays(unit: NamedUnit) -> list[str]:
    own: dict[str, str] = {}
    common: dict[str, str] = {}
    for name, stages in unit.relays.items():
        columns = (
            "{" + ", ".join(map(number, each)) + "}" for each in zip(*stages or _OFF, strict=True)
        )
        (own if name in OWN_RELAYS else common).update(
            zip((name, f"{name}_time"), columns, strict=True)
        )
    return [*[f"relays({modifiers(common)})"] * bool(common), *[modifiers(own)] * bool(own)]
