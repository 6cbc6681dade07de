"""Finds every problem of a scenario, or else makes a system of it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from cosim.components.table import TableComponent
from cosim.errors import InputError, Problems
from cosim.master.clock import Clock
from cosim.master.system import Connection, Event, Member, Port, System
from cosim.results.charts import Chart
from cosim.results.kpis import Kpi, Statistic
from cosim.results.outline import Outline
from cosim.scenario import keys, schema
from cosim.scenario.assembly import Assembly
from cosim.scenario.changes import summarized
from cosim.scenario.connections import make_bond, make_connections
from cosim.scenario.coupling import event_warnings, loop_warnings, make_coupling
from cosim.scenario.document import Document
from cosim.scenario.fmus import check_steps, separate_libraries
from cosim.scenario.networks import source_warnings
from cosim.scenario.operating import connect_operators
from cosim.scenario.outputs import check_trends, make_chart, make_kpi
from cosim.scenario.parameters import Parameters
from cosim.scenario.references import References, fit_changeable
from cosim.scenario.renaming import spell_as_mentioned
from cosim.scenario.reporting import make_outline, with_kpi_signals

MAX_STEPS = 10**11  # of one component


@dataclass(frozen=True)
class Checked:
    document: Document
    system: System
    references: References
    kpis: dict[str, Kpi]
    charts: list[Chart]
    checkpoint: Fraction | None
    warnings: list[str]
    resolved: Document  # with a value in place of each rule
    changes: list[dict[str, str]]
    parameters: list[Parameters]
    outline: Outline


def check(document: Document) -> Checked:
    """Builds the scenario's models, and steps nothing."""
    problems, folder = Problems(document.label, document.faults), document.folder
    scenario = (
        schema.parse(schema.ScenarioSpec, document.data, "", problems) or schema.ScenarioSpec()
    )
    simulation = _simulation(scenario.simulation, problems)
    if not scenario.components:
        problems.add("components", "there are none. Add one, such as [components.battery].")
    assembly = Assembly(document)
    assembly.resolve(scenario.components, problems)
    resolved = replace(document, data=assembly.data())
    scenario = schema.parse(schema.ScenarioSpec, resolved.data, "", problems) or scenario
    named = {name: assembly.member(name) for name in scenario.components}
    members = [member for member in named.values() if member]
    spell_as_mentioned(members, document.data)
    references = References(named)
    connections = make_connections(scenario, simulation, references, problems)
    events = _events(scenario.events, simulation.start, references, connections, problems)
    unconnected = connect_operators(members, connections, events, problems)
    bonds = [
        bond
        for name, entry in scenario.bonds.items()
        if (bond := make_bond(entry, keys.join("bonds", name), references, connections, problems))
    ]
    coupling = make_coupling(simulation, members, [*connections.values()], bonds, problems)
    record = (
        schema.parse(schema.RecordSpec, scenario.record, "record", problems) or schema.RecordSpec()
    )
    before = len(problems.found)
    recorded = _recorded(record.variables, members, references, problems)
    columns_known = len(problems.found) == before and len(members) == len(named)
    record_step = record.step or min((m.step for m in members if m.step), default=None)
    if record_step is None and not problems.found:
        problems.add("record.step", "no component has a step, so this key is needed. Add it.")
    kpis = {
        name: kpi
        for name, entry in scenario.kpis.items()
        if (kpi := make_kpi(entry, keys.join("kpis", name), references, folder, problems))
    }
    units = {port.name: port.variable.unit for port in recorded if port.variable.type != "string"}
    charts = [
        chart
        for name, entry in (scenario.figures if columns_known else {}).items()
        if (chart := make_chart(name, entry, keys.join("figures", name), units, problems))
    ]
    watches = (w for kpi in kpis.values() if isinstance(kpi, Statistic) for w in kpi.watches)
    system = System(
        start=simulation.start,
        stop=simulation.start if simulation.stop is None else simulation.stop,
        members=tuple(members),
        connections=tuple(connections.values()),
        events=tuple(events),
        recorded=tuple(with_kpi_signals(recorded, kpis, scenario)),
        record_step=record_step or Fraction(1),
        watches=tuple(dict.fromkeys(watches)),
        coupling=coupling,
    )
    warnings = [*document.warnings, *_member_warnings(members), *separate_libraries(system)]
    warnings += [*unconnected, *assembly.notes(events)]
    if system.stop > system.start:
        warnings += check_steps(system, problems)
        warnings += _check_span(system, problems)
    check_trends(system, kpis, problems)
    outline = make_outline(scenario, system, kpis, problems)
    problems.raise_any()
    warnings += [
        *(loop_warnings(system) if simulation.warn_about_loops else ()),
        *event_warnings(system),
        *source_warnings(system),
    ]
    changes = [summarized(change, named) for change in (*document.changes, *assembly.changes())]
    return Checked(
        document,
        system,
        references,
        kpis,
        charts,
        simulation.checkpoint,
        warnings,
        resolved,
        changes,
        assembly.parameters(),
        outline,
    )


def _member_warnings(members: Sequence[Member]) -> Iterator[str]:
    for member in members:
        yield from member.component.warnings()
        if member.absent:
            yield (
                f"{member.name} does without {', '.join(member.absent)}. "
                "What uses them is left out."
            )


def _simulation(entry: dict[str, Any], problems: Problems) -> schema.SimulationSpec:
    spec = (
        schema.parse(schema.SimulationSpec, entry, "simulation", problems)
        or schema.SimulationSpec()
    )
    if "stop" not in entry:
        problems.add("simulation.stop", 'this key is needed. Add it, as in stop = "3 h".')
    elif spec.stop is not None and spec.stop <= spec.start:
        problems.add("simulation.stop", f"it must come after the start, {float(spec.start):g} s.")
    return spec


def _events(
    entries: Sequence[Any],
    start: Fraction,
    references: References,
    connections: Mapping[Port, Connection],
    problems: Problems,
) -> list[Event]:
    events = []
    for number, entry in enumerate(entries):
        if (spec := schema.parse(schema.EventSpec, entry, f"events.{number}", problems)) is None:
            continue
        if spec.at < start:
            problems.add(
                f"events.{number}.at", "it comes before the start. Use parameters for start values."
            )
        for name, value in keys.flatten(spec.set, lambda *_: False):
            with problems.at(keys.join(f"events.{number}.set", name)):
                port = references.port(name)
                events.append(
                    Event(spec.at, port, fit_changeable(port, value, port in connections))
                )
    return sorted(events, key=lambda event: event.at)


def _recorded(
    patterns: Sequence[str] | None,
    members: Sequence[Member],
    references: References,
    problems: Problems,
) -> list[Port]:
    if patterns is None:
        return [port for member in members for port in member.ports("output")]
    ports = []
    for pattern in patterns:
        with problems.at("record.variables"):
            found = references.ports(pattern)
            if found[0].variable.type == "any":
                raise InputError(f"{pattern} is neither a number nor text. Remove it.")
            ports += found
    return list(dict.fromkeys(ports))


def _check_span(system: System, problems: Problems) -> list[str]:
    warnings = []
    used = {
        *system.recorded,
        *(w.port for w in system.watches),
        *(c.source for c in system.connections),
    }
    for member in system.members:
        key, component = keys.join("components", member.name), member.component
        if isinstance(component, TableComponent):
            with problems.at(f"{key}.table"):
                columns = [port.variable for port in member.ports("output") if port in used]
                warnings += component.require(float(system.start), float(system.stop), columns)
    steps = {f"{keys.join('components', m.name)}.step": m.step for m in system.members if m.step}
    if system.record_step not in steps.values():
        steps["record.step"] = system.record_step
    counts = {key: (system.stop - system.start) // step for key, step in steps.items()}
    for key, count in counts.items():
        if count > MAX_STEPS:
            problems.add(
                key,
                f"that is {Decimal(count):.2g} steps, and the limit is {MAX_STEPS:.0e}. "
                "Lengthen it, or shorten the run.",
            )
    if max(counts.values()) <= MAX_STEPS:
        with problems.at("simulation"):
            Clock.of(system)
    return warnings
