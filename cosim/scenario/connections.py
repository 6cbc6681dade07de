"""Checks `[connections]`, `[forecasts]` and `[bonds]`."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

from cosim.components.base import Timing
from cosim.components.noise import Noise
from cosim.components.python import PythonComponent
from cosim.errors import InputError, Problems
from cosim.master.system import Bond, Connection, Port
from cosim.scenario import keys, schema
from cosim.scenario.foresight import make_forecaster
from cosim.scenario.references import SIGNALS, References
from cosim.units import conversion, magnitude

# What an input of each type can take. Nothing is rounded on the way.
_ACCEPTS = {
    "real": ("real", "integer", "boolean"),
    "integer": ("integer", "boolean"),
    "boolean": ("boolean",),
    "string": ("string",),
}


def make_connections(
    scenario: schema.ScenarioSpec,
    simulation: schema.SimulationSpec,
    references: References,
    problems: Problems,
) -> dict[Port, Connection]:
    """Each input's connection. A forecast also connects its input to the present value."""
    connections: dict[Port, Connection] = {}
    sections: dict[str, type[schema.LinkSpec]] = {
        "connections": schema.ConnectionSpec,
        "forecasts": schema.ForecastSpec,
    }
    written = {*scenario.connections, *scenario.forecasts}
    for section, kind in sections.items():
        for name, entry in getattr(scenario, section).items():
            key = keys.join(section, name)
            spec = schema.parse(
                kind, {"from": entry} if isinstance(entry, str) else entry, key, problems
            )
            targets: list[Port] = []
            sources: list[Port] = []
            with problems.at(key):
                targets = references.array(name, ["input"])
            with problems.at(key):
                if spec and _is_numbered(name, spec.source, targets):
                    targets = [port for port in targets if port.name not in written]
                    sources = [_numbered(spec.source, name, port, references) for port in targets]
                elif spec:
                    sources = references.array(spec.source, SIGNALS)
            if spec and targets and sources:
                with problems.at(key):
                    for made in _connect_all(targets, sources, spec, connections):
                        _sense(made, spec, simulation, references)
    return connections


def _is_numbered(name: str, source: str, targets: list[Port]) -> bool:
    """Whether an array takes its elements from signals such as `speed_1` and `speed_2`."""
    return "*" in source and all(port.name != name for port in targets)


def _numbered(source: str, array: str, element: Port, references: References) -> Port:
    index = element.name.removeprefix(array).strip("[]")
    return references.port(source.replace("*", index), SIGNALS)


def _connect_all(
    targets: list[Port],
    sources: list[Port],
    spec: schema.LinkSpec,
    connections: dict[Port, Connection],
) -> Iterator[Connection]:
    if len(targets) != len(sources):
        raise InputError(
            f"it has {len(targets)} elements, and {spec.source} {len(sources)}. "
            "Connect them one by one."
        )
    for target, source in zip(targets, sources, strict=True):
        connection = connect(target, source, spec)
        if connections.setdefault(target, connection) != connection:
            raise InputError(f"[connections] feeds {target.name} differently. Keep one of the two.")
        yield connection


def connect(target: Port, source: Port, spec: schema.LinkSpec) -> Connection:
    given, wanted = source.variable, target.variable
    if wanted.type != "string" and source.member.component.samples is not None:
        _check_column(source, target)
    elif given.type not in _ACCEPTS[wanted.type]:
        raise InputError(
            f"{source.name} is {given.type}, and {target.name} is {wanted.type}. "
            "Connect another output, or convert it in a Python block."
        )
    if given.choices and wanted.choices and given.choices != wanted.choices:
        raise InputError(
            f"{source.name} and {target.name} are different enumerations. "
            "Map them in a Python block."
        )
    connection = Connection(target, source)
    if isinstance(spec, schema.ConnectionSpec):
        connection = Connection(target, source, delay=spec.delay, mean=spec.mean)
        if spec.delay and spec.mean:
            raise InputError("a connection has a delay or a mean, not both.")
    if wanted.type != "real":
        if spec.gain is not None or spec.offset or connection.mean:
            raise InputError(
                f"{target.name} is {wanted.type}, so it takes no gain, offset or mean."
            )
        return connection
    try:
        gain, offset = conversion(given.unit if spec.convert else "", wanted.unit)
        offset = 0.0 if given.difference or wanted.difference else offset
    except InputError:
        if spec.gain is None:
            raise InputError(
                f"cannot convert {given.unit} ({source.name}) to {wanted.unit}. "
                "Connect another output, or give a gain."
            ) from None
        gain, offset = 1.0, 0.0
    factor = 1.0 if spec.gain is None else spec.gain
    # An offset is a difference: 5 K more is 5 degC more.
    shift = magnitude(spec.offset, wanted.unit, difference=True)
    gain, offset = factor * gain, factor * offset + shift
    # The master passes the components' own values.
    offset = wanted.own(gain * given.offset + offset)
    return dataclasses.replace(connection, gain=gain * given.gain / wanted.gain, offset=offset)


def _check_column(source: Port, target: Port) -> None:
    """A table holds only reals. Held whole numbers may feed an integer or a Boolean."""
    samples, kind = source.member.component.samples, target.variable.type
    if kind == "real" or samples is None:
        return
    values = samples.values[:, source.variable.reference]
    values = values[values == values]  # gaps have a check of their own
    whole = (values == values.round()) & (abs(values) < 2**31)
    if (
        not samples.hold
        or not (whole if kind == "integer" else (values == 0) | (values == 1)).all()
    ):
        raise InputError(
            f'{target.name} is {kind}, so its table needs interpolation = "hold" and only '
            f"{'whole numbers' if kind == 'integer' else '0 and 1'} under {source.variable.name}."
        )


def _sense(
    connection: Connection,
    spec: schema.LinkSpec,
    simulation: schema.SimulationSpec,
    references: References,
) -> None:
    """Gives a controller's input its noise and its forecaster."""
    target, controller = connection.target, connection.target.member.component
    if spec.noise is not None:
        if not (isinstance(controller, PythonComponent) and target.variable.type == "real"):
            raise InputError("only a real input of a Python block or controller takes noise.")
        if (deviation := magnitude(spec.noise, target.variable.unit, difference=True)) < 0:
            raise InputError("noise is a standard deviation, so it cannot be negative.")
        controller.noise[target.variable.name] = Noise(deviation, simulation.seed or 0, target.name)
    if isinstance(spec, schema.ForecastSpec):
        if not (isinstance(controller, PythonComponent) and target.variable.forecast):
            raise InputError(f"{target.name} asks for no forecast. Move this to [connections].")
        known = connection
        if spec.table is not None:
            known = connect(target, references.port(spec.table, SIGNALS), spec)
        controller.forecasters[target.variable.name] = make_forecaster(
            spec, connection, known, simulation
        )


def make_bond(
    entry: Any,
    key: str,
    references: References,
    connections: Mapping[Port, Connection],
    problems: Problems,
) -> Bond | None:
    if (spec := schema.parse(schema.BondSpec, entry, key, problems)) is None:
        return None
    with problems.at(key):
        effort, flow = references.port(spec.effort, SIGNALS), references.port(spec.flow, SIGNALS)
        pair = []
        for source, other in ((effort, flow), (flow, effort)):
            found = [
                c
                for c in connections.values()
                if c.source == source and c.target.member is other.member and c.direct
            ]
            if not found or source.member.component.timing != Timing.PLANT:
                raise InputError(
                    f"a bond joins two FMUs directly. Connect {source.name} to {other.member.name}."
                )
            pair.append(found[0])
        to_watts = 1.0
        if effort.variable.unit and flow.variable.unit:
            product = f"({effort.variable.unit}).({flow.variable.unit})"
            to_watts = conversion(product.replace("rad", "1"), "W")[0]
        if (energy := magnitude(spec.energy, "J")) <= 0:
            raise InputError("energy must be above zero. Give a typical energy that crosses it.")
        return Bond(pair[0], pair[1], to_watts * effort.variable.gain * flow.variable.gain, energy)
    return None
