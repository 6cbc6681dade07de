"""Checks `[report]`, and gathers what the report takes from the scenario."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from cosim.components.table import TableComponent
from cosim.errors import InputError, Problems
from cosim.master.system import Event, Port, System
from cosim.results.charts import Chart, Line, shortened
from cosim.results.kpis import Kpi, Statistic, readable
from cosim.results.outline import Outline
from cosim.scenario import schema
from cosim.units import seconds

MAX_ADDED_COLUMNS = 32
_MOST_LINES = 6  # more signals than this are drawn as a range


def with_kpi_signals(
    recorded: Sequence[Port], kpis: Mapping[str, Kpi], scenario: schema.ScenarioSpec
) -> list[Port]:
    """Adds what the default figures need. A KPI's signals are added whole, or not at all."""
    ports = dict.fromkeys(recorded)
    if scenario.figures or scenario.record.get("variables") == []:
        return list(ports)
    for kpi in kpis.values():
        wider = ports | dict.fromkeys(_ports(kpi))
        if len(wider) <= len(recorded) + MAX_ADDED_COLUMNS:
            ports = wider
    return list(ports)


def make_outline(
    scenario: schema.ScenarioSpec, system: System, kpis: Mapping[str, Kpi], problems: Problems
) -> Outline:
    spec = schema.parse(schema.ReportSpec, scenario.report, "report", problems)
    origin = None
    if spec and (spec.time == "clock" or (spec.time is None and spec.origin is not None)):
        with problems.at("report.origin"):
            given = _origin_of_tables(scenario, system) if spec.origin is None else spec.origin
            origin = _checked_origin(given, system)
    return Outline(
        kpi_charts=[] if scenario.figures else _kpi_charts(kpis),
        descriptions=_descriptions(system.recorded),
        events=[_described(event) for event in system.events if event.at <= system.stop],
        sizes=_sizes(system),
        origin=origin,
    )


def _ports(kpi: Kpi) -> tuple[Port, ...]:
    return tuple(watch.port for watch in kpi.watches) if isinstance(kpi, Statistic) else ()


def _kpi_charts(kpis: Mapping[str, Kpi]) -> list[Chart]:
    """One chart for each set of signals, named after the KPIs that use it."""
    users: dict[tuple[Port, ...], dict[str, Statistic]] = {}
    for name, kpi in kpis.items():
        if isinstance(kpi, Statistic):
            users.setdefault(_ports(kpi), {})[name.replace("_", " ")] = kpi
    charts = []
    for ports, named in users.items():
        columns = [port.name for port in ports]
        lines = [Line(column, [column]) for column in columns]
        if len(lines) > _MOST_LINES:
            lines = [Line(f"{len(columns)} signals", columns)]
        watches = [kpi.watches[0] for kpi in named.values()]
        limits = {limit for w in watches for limit in (w.low, w.high) if math.isfinite(limit)}
        title = shortened(f"KPI{'s' * (len(named) > 1)}: {', '.join(named)}", 70)
        charts.append(Chart(title, ports[0].variable.unit, lines, sorted(limits)))
    return charts


def _descriptions(recorded: Sequence[Port]) -> dict[str, str]:
    """Those that tell an array's elements apart, such as the names of buses."""
    texts = {p.name: p.variable.description for p in recorded if p.name.endswith("]")}
    counts = Counter((name.partition("[")[0], text) for name, text in texts.items())
    return {n: text for n, text in texts.items() if text and counts[n.partition("[")[0], text] == 1}


def _sizes(system: System) -> dict[str, float]:
    """The ratings and energies of the parts of each grid, as this run has them."""
    return {
        f"{member.name}.{variable.name}": float(value)
        for member in system.members
        if "diagram" in member.component.provenance()
        for variable in member.variables.values()
        if re.fullmatch(r"\w+\.(rating|energy)", variable.name)
        and variable.causality == "parameter"
        if (value := member.values.get(variable.name, variable.start)) is not None
    }


def _described(event: Event) -> dict[str, Any]:
    component, _, name = event.target.name.partition(".")
    variable, value = event.target.variable, event.value
    if variable.type == "real":
        unit = "" if variable.unit == "1" else variable.unit
        value = f"{readable(variable.seen(value))} {unit}".strip()
    elif variable.type == "boolean":
        value = str(value).lower()
    return {"time": float(event.at), "component": component, "text": f"{name} is set to {value}"}


def _origin_of_tables(scenario: schema.ScenarioSpec, system: System) -> datetime | float:
    """Tables of different days give only the time of day. One without timestamps starts at 0:00."""
    stamps: dict[str, datetime] = {}
    shifts: dict[str, float] = {}
    for member in system.members:
        if isinstance(member.component, TableComponent):
            entry, zero = scenario.components[member.name], member.component.table.zero
            if zero is not None:
                zone = entry.get("timezone")
                stamps[member.name] = zero.tz_convert(zone) if zone and zero.tz else zero
            elif entry.get("origin") is not None:
                shifts[member.name] = float(seconds(entry["origin"]) % 86400)
    if len(set(stamps.values())) == 1:
        return next(iter(stamps.values()))
    times = {name: schema.since_midnight(stamp.time()) for name, stamp in stamps.items()} or shifts
    if len(set(times.values())) > 1:
        starts = ", and ".join(f"{timedelta(seconds=t)} in {name}" for name, t in times.items())
        raise InputError(f"time 0 is at {starts}. Give the origin that the report should show.")
    return next(iter(times.values()), 0.0)


def _checked_origin(origin: datetime | float, system: System) -> str | float:
    zero = origin if isinstance(origin, datetime) else datetime(2000, 1, 1)
    shift = 0.0 if isinstance(origin, datetime) else origin
    try:
        for time in (system.start - 400 * 86400, system.stop + 400 * 86400):
            datetime(zero.year, zero.month, zero.day) + timedelta(seconds=float(time) + shift)
    except OverflowError:
        raise InputError('the run lies outside the calendar. Set time = "elapsed".') from None
    return origin.isoformat() if isinstance(origin, datetime) else origin
