"""The data that a power flow lacks: from a side file, or else the library's defaults."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cosim.errors import InputError, Problems, suggest
from cosim.grid.network import BASE_MVA, Machine, Network
from cosim.text import read_toml
from cosim.units import magnitude

# Each key's unit, under the part of `Plants.Grid.PowerStation` that it belongs to.
PARTS = {
    "": {"rating": "VA", "H": "s"},
    "machine": {"Td0": "s", "Tq0": "s"}
    | dict.fromkeys(("D", "xd", "xq", "xd_transient", "xq_transient", "x_transformer"), "1"),
    "governor": {
        "droop": "1",
        "T_valve": "s",
        "T_engine": "s",
        "valve_rate": "1/s",
        "min_power": "1",
        "max_power": "1",
    },
    "regulator": {"gain": "1", "T_lead": "s", "T_lag": "s", "T_exciter": "s", "ceiling": "1"},
}
_MACHINE_KEYS = {key: unit for part in PARTS.values() for key, unit in part.items()}
_LOAD_KEYS = dict.fromkeys(
    (f"{power}_{share}" for power in "pq" for share in ("impedance", "current", "frequency")), "1"
)
_MAY_BE_ZERO = ("D", "x_transformer", "T_lead", "max_power")
_TRANSIENT_REACTANCE = 0.38  # the library's, with the step-up transformer


@dataclass(frozen=True)
class Dynamics:
    machines: list[dict[str, float]]  # in the order of the network's
    loads: dict[str, float]
    hertz: float


def read_dynamics(path: Path | None, network: Network) -> Dynamics:
    data = read_toml(path) if path else {}
    problems = Problems(path.name if path else "")
    sections = ("format_version", "frequency", "defaults", "machines", "loads")
    for key in data.keys() - {*sections}:
        problems.add(key, f"there is no such key. {suggest(key, sections)}")
    if data.get("format_version", 1) != 1:
        problems.add("format_version", "this version reads 1. Upgrade cosim.")
    defaults = _numbers(data.get("defaults", {}), _MACHINE_KEYS, "defaults", problems)
    own = {}
    for bus, entry in _table(data.get("machines", {}), "machines", problems).items():
        with problems.at(f"machines.{bus}"):
            node = network.buses[network.bus(bus) - 1][1]
            if all(machine.node is not node for machine in network.machines):
                raise InputError(
                    "there is no machine at this bus. "
                    f"{suggest(bus, [m.node.name for m in network.machines])}"
                )
            own[node] = _numbers(entry, _MACHINE_KEYS, f"machines.{bus}", problems)
    loads = _numbers(data.get("loads", {}), _LOAD_KEYS, "loads", problems)
    hertz = network.hertz or 50.0
    with problems.at("frequency"):
        if (hertz := magnitude(data.get("frequency", hertz), "Hz")) <= 0:
            raise InputError("it must be above zero.")
    problems.raise_any()
    return Dynamics(
        [_assumed(m) | defaults | own.get(m.node, {}) for m in network.machines], loads, hertz
    )


def _table(entry: Any, key: str, problems: Problems) -> dict[str, Any]:
    if not isinstance(entry, dict):
        problems.add(key, f"expected a table, not {entry!r}.")
    return entry if isinstance(entry, dict) else {}


def _numbers(entry: Any, units: dict[str, str], key: str, problems: Problems) -> dict[str, float]:
    found = {}
    for name, value in _table(entry, key, problems).items():
        with problems.at(f"{key}.{name}"):
            if name not in units:
                raise InputError(f"there is no such key. {suggest(name, units)}")
            found[name] = number = magnitude(value, units[name])
            if (
                units is _MACHINE_KEYS
                and name != "min_power"
                and (number < 0 or (not number and name not in _MAY_BE_ZERO))
            ):
                raise InputError("it must be above zero.")
    return found


def _assumed(machine: Machine) -> dict[str, float]:
    """A rating with room for the power flow. A machine that absorbs Q needs more to stay stable."""
    power = machine.power
    needs = [
        1.4 * abs(power),
        -3 * power.imag,
        machine.capacity / 0.85,
        machine.short_circuit_power * _TRANSIENT_REACTANCE,
        0.01,
    ]
    assumed = {"rating": float(f"{max(needs) * BASE_MVA * 1e6:.3g}"), "H": 4.0}
    if (
        power.real < -1e-9 or machine.short_circuit_power
    ):  # it takes power, or stands for a grid that can
        return assumed | {"min_power": -0.85}
    return assumed | ({} if machine.slack or power.real > 1e-9 else {"max_power": 0.0})
