"""Finds every problem of a security check, or else says what is to be run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from cosim.analysis.security.contingencies import (
    INTACT,
    Contingency,
    Limits,
    common_limits,
    make_contingencies,
    require_whole_steps,
)
from cosim.analysis.security.grid import Grid, find_grid, is_energy_model, is_grid
from cosim.analysis.security.spec import SecuritySpec
from cosim.analysis.security.systems import Systems, finer_steps
from cosim.components.table import TableComponent
from cosim.errors import InputError, Problems
from cosim.master.clock import Clock
from cosim.master.system import System
from cosim.scenario import schema
from cosim.scenario.checking import Checked, check
from cosim.scenario.document import Document

MAX_STEP = Fraction(1, 50)
MAX_INSTANTS, MAX_ROWS, MAX_SAMPLES = 10_000, 200_000, 5 * 10**7
_DEFAULT_INSTANTS = 12
_ROUND_TIMES = [
    *(size * count for size in (1, 60) for count in (1, 2, 5, 10, 15, 30)),
    *(3600 * hours for hours in (1, 2, 3, 6, 12)),
    *(86400 * days for days in (1, 2, 7, 14, 31)),
]


@dataclass(frozen=True)
class Plan:
    spec: SecuritySpec
    grid: Grid
    limits: Limits
    instants: list[Fraction]
    contingencies: dict[str, Contingency]
    systems: Systems

    @property
    def with_intact(self) -> dict[str, Contingency]:
        """An instant at which no contingency applies is judged as it stands."""
        return {INTACT: Contingency(INTACT, (), self.limits)} | self.contingencies

    def warnings(self) -> list[str]:
        grid, warnings = self.grid, []
        for name, ports in (("voltage", grid.voltage), ("lost_load", grid.lost_load)):
            if not ports:
                warnings.append(f"{name} is not judged. Name its signal in security.{name}.")
        for key in ("lowest_frequency", "highest_frequency"):
            if getattr(self.limits, key) is None:
                warnings.append(
                    f"the grid states no nominal frequency, so security.limits.{key} is taken as "
                    "5% from the frequency at each instant."
                )
        return warnings + [
            f"{name} keeps its step, so it answers a contingency no faster than that."
            for name in self.spec.keep_step
        ]


def make_plan(checked: Checked, entry: Mapping[str, Any]) -> Plan:
    """`entry` is the scenario's `[security]` table."""
    problems, system = Problems(checked.document.label), checked.system
    spec = schema.parse(SecuritySpec, entry, "security", problems) or SecuritySpec()
    grid = find_grid(checked, spec, problems)
    _check_times(spec, len(grid.ports), problems)
    limits = common_limits(spec, grid, problems)
    contingencies = make_contingencies(checked, spec, grid, limits, problems)
    instants = _instants(spec, system, problems)
    steps = finer_steps(checked, spec, grid, problems)
    if len(instants) * len(contingencies) > MAX_ROWS:
        problems.add("security", f"it would have over {MAX_ROWS:,} rows. Choose fewer instants.")
    problems.raise_any()
    end = instants[-1] + spec.duration
    _check_tables(system, end, problems)
    systems = Systems.of(system, grid.ports, steps, spec.step, end)
    with problems.at("security.step"):
        Clock.of(systems.fine)
    problems.raise_any()
    return Plan(spec, grid, limits, instants, contingencies, systems)


def check_with_security(document: Document) -> list[str]:
    """As `Scenario.check`, and finds the problems of a `[security]` table too."""
    checked = check(document.copy())
    if entry := document.data.get("security"):
        members, problems = checked.system.members, Problems(document.label)
        # A study's table also stands in those of its cases that have no dynamic grid.
        has_grid = "frequency" in entry or "grid" in entry or any(map(is_grid, members))
        if has_grid and not any(map(is_energy_model, members)):
            make_plan(checked, entry)
        schema.parse(SecuritySpec, entry, "security", problems)
        problems.raise_any()
    return checked.warnings


def _check_times(spec: SecuritySpec, signals: int, problems: Problems) -> None:
    if spec.step > MAX_STEP:
        problems.add(
            "security.step",
            f"a step of {float(spec.step):g} s would miss the nadir and the voltage's dip. "
            f"Use {float(MAX_STEP):g} s or less.",
        )
        return
    for key in ("duration", "rocof_window", "every"):
        with problems.at(f"security.{key}"):
            require_whole_steps(getattr(spec, key) or Fraction(0), spec.step)
    if spec.rocof_window > spec.duration:
        problems.add("security.duration", "it is shorter than rocof_window. Lengthen it.")
    if spec.duration / spec.step * signals > MAX_SAMPLES:
        problems.add(
            "security.duration",
            f"a contingency would record over {MAX_SAMPLES:,} values. Shorten it, or lengthen "
            "security.step.",
        )


def _instants(spec: SecuritySpec, system: System, problems: Problems) -> list[Fraction]:
    start, stop = system.start, system.stop
    for instant in spec.at:
        with problems.at("security.at"):
            if not start <= instant <= stop:
                raise InputError(
                    f"{float(instant):.10g} s is outside the run, which goes from "
                    f"{float(start):.10g} to {float(stop):.10g} s."
                )
            require_whole_steps(instant, spec.step, start)
    every, span = spec.every, max(stop - start - spec.duration, Fraction(0))
    if not every and not spec.at:
        fitting = (t for t in _ROUND_TIMES if span < _DEFAULT_INSTANTS * t)
        every = Fraction(next(fitting, 86400 * (span // (86400 * _DEFAULT_INSTANTS) + 1)))
        every += -every % spec.step
    count = span // every + 1 if every else 0
    if count + len(spec.at) > MAX_INSTANTS:
        key = "security.every" if count else "security.at"
        problems.add(key, f"that is over {MAX_INSTANTS:,} instants. Choose fewer.")
        return []
    return sorted({*spec.at, *(start + k * (every or 0) for k in range(count))})


def _check_tables(system: System, end: Fraction, problems: Problems) -> None:
    """The last contingency may run past the stop, but not past what the tables know."""
    for member in system.members if end > system.stop else ():
        used = [c.source.variable for c in system.connections if c.source.member is member]
        if isinstance(member.component, TableComponent) and used:
            try:
                member.component.require(float(system.start), float(end), used)
            except InputError:
                problems.add(
                    "security.at",
                    f"the last contingency runs to {float(end):.10g} s, and the table "
                    f"{member.name} has no values that far. Choose an earlier instant, shorten "
                    "security.duration, or give the table extend = true.",
                )
