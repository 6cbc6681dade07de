"""A block that `operates` a plant: what it is shown of the plant, and how the two are connected."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cosim.components.base import Variable
from cosim.components.block import Input, Output, Plant
from cosim.components.python import PythonComponent
from cosim.errors import Problems
from cosim.master.system import Connection, Event, Member, Port
from cosim.scenario import keys
from cosim.scenario.connections import connect
from cosim.scenario.parameters import Parameters
from cosim.scenario.schema import LinkSpec

_TYPES = {"real": float, "integer": int, "boolean": bool, "string": str}


def as_plant(parameters: Parameters) -> Plant:
    member = parameters.member

    def described(variable: Variable) -> dict[str, Any]:
        kind, own = _TYPES[variable.type], member.values.get(variable.name, variable.start)
        start = kind() if own is None else kind(variable.seen(own))
        # A block's port is real if it has a unit, whatever its start.
        unit = variable.unit if kind is float else ""
        return {"unit": unit, "doc": variable.description, "start": start}

    variables = member.variables.items()
    return Plant(
        member.name,
        inputs={n: Input(**described(v)) for n, v in variables if v.causality == "input"},
        outputs={n: Output(**described(v)) for n, v in variables if v.causality == "output"},
        parameters=parameters,
    )


def _operators(members: Sequence[Member]) -> Iterator[tuple[Member, PythonComponent, Member]]:
    named = {member.name: member for member in members}
    for member in members:
        block = member.component
        if isinstance(block, PythonComponent) and block.plant and block.plant.name in named:
            yield member, block, named[block.plant.name]


def _namesakes(taker: Member, giver: Member) -> Iterator[tuple[Port, Port]]:
    for name, variable in taker.variables.items():
        source = giver.variables.get(name)
        if variable.causality == "input" and source and source.causality == "output":
            yield taker.port(name), giver.port(name)


def connect_operators(
    members: Sequence[Member],
    connections: dict[Port, Connection],
    events: Sequence[Event],
    problems: Problems,
) -> list[str]:
    """Adds the connections that the scenario leaves open. Returns warnings."""
    written, warnings = dict(connections), []
    for member, block, plant in _operators(members):
        for target, source in (*_namesakes(plant, member), *_namesakes(member, plant)):
            if reason := _taken(target, written, events):
                # A sensor or an actuator in between is what the scenario has asked for.
                is_used = any(c.source == source for c in written.values())
                if not (target in written and (is_used or target.member is member)):
                    warnings.append(
                        f"{source.name} does not reach {target.name} at any time, since {reason}."
                    )
                continue
            with problems.at(keys.join("components", member.name, "operates")):
                if target in connections:
                    problems.add(
                        keys.join("components", member.name, "operates"),
                        f"{connections[target].source.name} and {source.name} both feed "
                        f"{target.name}. Choose one under [connections].",
                    )
                link = LinkSpec.model_validate({"from": source.name})
                connections[target] = connect(target, source, link)
        idle = [
            port.name
            for port in member.ports("input")
            if port.variable.name in block.block._added_ports
            and not _taken(port, connections, events)
        ]
        if idle:
            warnings.append(
                f"nothing feeds {', '.join(idle)}, so the start values hold. "
                "Connect them under [connections] or [forecasts]."
            )
    return warnings


def _taken(target: Port, connections: Mapping[Port, Connection], events: Sequence[Event]) -> str:
    """What the scenario itself does with an input, if anything."""
    if target in connections:
        return f"{connections[target].source.name} feeds that input"
    if any(event.target == target for event in events):
        return "an event sets that input"
    return "`parameters` sets that input" if target.variable.name in target.member.values else ""
