"""Writes a network as a Modelica model made of `Plants.Grid` components."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

from cosim.grid.assumptions import static_rating
from cosim.grid.dynamics import Dynamics, Part, Unit
from cosim.grid.literals import HEADER, modifiers, templates
from cosim.grid.network import WATTS, Network, Node
from cosim.grid.unit_models import declare

_STATIONS = {"machine": "Grid.PowerStation", "converter": "Grid.ConverterStation"}
_COMPONENTS = {"exciter": "regulator"}  # where a station's part is not named after its kind
_IMPEDANCE = {"p_impedance": 1, "q_impedance": 1}


@dataclass(frozen=True)
class Station:
    unit: Unit
    model: str
    data: list[str]  # its modifiers, by line
    share: float  # of secondary control
    buses: list[Node] | None  # those that its controls measure
    branch: tuple[int, str] | None


def _start(unit: Unit, earlier: list[Unit]) -> str:
    """One unit on a node holds its voltage in the power flow, and one is its slack."""
    own, voltage = unit.generator, unit.generator.node.voltage
    before = [other.generator for other in earlier if other.generator.node is own.node]
    values: dict[str, float] = {"P0": WATTS * own.power.real, "V0": abs(voltage)}
    if not own.holds_voltage or any(other.holds_voltage for other in before):
        values |= {"holds_voltage": False, "Q0": WATTS * own.power.imag}
    if own.slack and not any(other.slack for other in before):
        values |= {"slack": True, "angle0": cmath.phase(voltage)}
    return modifiers(values)


def _station(unit: Unit, earlier: list[Unit], governed: float) -> Station:
    values, parts = {"rating": unit.rating}, []
    is_whole = unit.main.kind == "unit" or unit.is_netted
    for kind, part in unit.parts.items():
        own = dict(part.values)
        if is_whole:
            values |= own
            continue
        values |= {"H": own.pop("H")} if kind == "machine" else {}
        declared = _COMPONENTS.get(kind, kind) + f"({modifiers(own)})" * bool(own)
        if part.device.model:
            parts.append(f"redeclare {part.device.model} {declared}")
        elif own:
            parts.append(declared)
    measured = {key: node for part in unit.parts.values() for key, node in part.buses.items()}
    measures = any(
        key in part.device.keys for part in unit.parts.values() for key in ("bus1", "bus2")
    )
    return Station(
        unit,
        unit.main.model if is_whole else _STATIONS[unit.main.kind],
        [f"{modifiers(values)}, {_start(unit, earlier)}", *parts],
        unit.rating / governed if unit.is_governed else 0,
        [measured.get(key, unit.generator.node) for key in ("bus1", "bus2")] if measures else None,
        next((part.branch for part in unit.parts.values() if part.branch), None),
    )


def _load(part: Part) -> tuple[str, str]:
    """Its class and its data. A plain impedance keeps the network linear, and so is faster."""
    if part.device.name != "default":
        return part.device.model, modifiers(part.values)
    given = {key: value for key, value in part.values.items() if value}
    if given == _IMPEDANCE and len(part.values) == len(part.device.keys):
        return "Grid.ImpedanceLoad", ""
    return "Grid.Load", modifiers(part.values)


def _labels(network: Network) -> list[str]:
    """What the FMU's descriptions call each bus of the file."""
    labels = []
    for at, (name, node) in enumerate(network.buses):
        number = str(network.numbers[at]) if network.numbers else ""
        label = " ".join(dict.fromkeys(filter(None, (number, name)))) or str(at + 1)
        label = label if label.lower().startswith("bus") else f"bus {label}"
        labels.append(f"{label}, {node.kilovolts:g} kV" if node else f"{label}, out of service")
    return labels


def write_model(name: str, network: Network, dynamics: Dynamics, port: int | None) -> str:
    """`port` is the place in the bus table of the bus that plants connect to."""
    environment = templates()
    environment.filters.update(load=_load, radians=math.radians)
    places = network.places()
    index = {node: at for at, node in enumerate(network.nodes, 1)}
    units, start = dynamics.units, dynamics.start
    governed = sum(unit.rating for unit in units if unit.is_governed)
    governed += sum(unit.rating for unit in dynamics.named if unit.secondary)
    stations = [_station(unit, units[:at], governed) for at, unit in enumerate(units)]
    named = [declare(u, start, dynamics.hertz, dynamic=True) for u in dynamics.named if start]
    by_id = {f"station{k}": station for k, station in enumerate(stations, 1)}
    nodes = {key: index[station.unit.generator.node] for key, station in by_id.items()}
    nodes |= {each.id: index[each.unit.node] for each in named}
    ids = [*by_id, *(each.id for each in named if each.unit.forming)]
    steered = [key for key, station in by_id.items() if station.share]
    steered += [each.id for each in named if each.unit.secondary]
    slacks = [machine.node for machine in network.machines if machine.slack]
    slack = start.reference.node if start and start.reference else slacks[0]
    # A load that gives power stands for generation, which no relay sheds.
    demands = [node for node in dynamics.loads if node.load.real >= 0]
    return environment.get_template("grid.mo").render(
        header=HEADER,
        name=name,
        network=network,
        dynamics=dynamics,
        port=port,
        metered=network.buses[port - 1][1] if port else slack,
        places=places,
        index=index,
        ids={n: f"bus{places[n][0]}" if places[n] else f"node{at}" for n, at in index.items()},
        watched={n: n.number for n in network.nodes if places[n]},
        labels=_labels(network),
        static_rating=static_rating,
        watts=WATTS,
        stations=stations,
        named=named,
        units=ids,
        nodes=nodes,
        controls={
            key: f"secondary_control{[*nodes].index(key) + 1 if at else ''}"
            for at, key in enumerate(steered or ids[-1:])
        },
        governed=governed,
        demands=demands,
        sheddable=[node for node in demands if node not in dynamics.demand.never_shed],
    )
