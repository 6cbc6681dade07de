"""What each contingency changes, and the limits by which it is judged."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from cosim.analysis.security.grid import Element, Grid
from cosim.analysis.security.spec import ContingencySpec, LaterSpec, LimitsSpec, SecuritySpec
from cosim.errors import AlreadyReported, InputError, Problems
from cosim.master.system import Event
from cosim.scenario import keys, schema
from cosim.scenario.checking import Checked
from cosim.scenario.references import fit_changeable
from cosim.units import magnitude

INTACT = "none"
_MAX_SLIP = 0.05  # as in Plants.Grid.Watch
# Each limit's unit, and the signal that it needs.
_LIMITS = {
    "lowest_frequency": ("Hz", "frequency"),
    "highest_frequency": ("Hz", "frequency"),
    "rocof": ("Hz/s", "frequency"),
    "lowest_voltage": ("1", "voltage"),
    "highest_voltage": ("1", "voltage"),
    "voltage_time": ("s", "voltage"),
    "lost_load": ("W", "lost_load"),
}


@dataclass(frozen=True)
class Limits:
    """In Hz, Hz/s, per unit, s and W. None is no limit."""

    lowest_frequency: float | None = None
    highest_frequency: float | None = None
    rocof: float | None = None
    lowest_voltage: float | None = None
    highest_voltage: float | None = None
    voltage_time: float = 0.0
    lost_load: float | None = None

    def around(self, hertz: float) -> Limits:
        """Where frequency has no limit, it gets that of the range in which the models hold."""
        low, high = self.lowest_frequency, self.highest_frequency
        return dataclasses.replace(
            self,
            lowest_frequency=hertz - hertz * _MAX_SLIP if low is None else low,
            highest_frequency=hertz + hertz * _MAX_SLIP if high is None else high,
        )


@dataclass(frozen=True)
class Contingency:
    name: str
    changes: tuple[Event, ...]  # in order, and timed from the instant
    limits: Limits
    needs: Element | None = None  # it is left out at instants at which this is off line

    @property
    def description(self) -> str:
        """The grid's own words for an element that has only a number."""
        return self.needs.trip.variable.description if self.needs and "[" in self.name else ""

    def trips(self, grid: Grid) -> list[Element]:
        tripped = {change.target for change in self.changes if change.value is True}
        return [unit for unit in grid.units if unit.trip in tripped]


def common_limits(spec: SecuritySpec, grid: Grid, problems: Problems) -> Limits:
    limits = Limits(lost_load=0.0 if grid.lost_load else None)
    if nominal := grid.nominal_frequency:
        limits = limits.around(nominal)
    return _limits(spec.limits, "security.limits", limits, grid, problems)


def _limits(entry: Any, key: str, defaults: Limits, grid: Grid, problems: Problems) -> Limits:
    given, found = schema.parse(LimitsSpec, entry, key, problems) or LimitsSpec(), {}
    for name, (unit, signal) in _LIMITS.items():
        if (value := getattr(given, name)) is None:
            continue
        with problems.at(f"{key}.{name}"):
            if not getattr(grid, signal):
                raise InputError(f"the grid has no such signal. Name one in security.{signal}.")
            if (number := magnitude(value, unit)) < 0:
                raise InputError(f"{value!r} is negative. A limit is a size.")
            found[name] = number
    limits = dataclasses.replace(defaults, **found)
    for kind in ("frequency", "voltage"):
        low, high = getattr(limits, f"lowest_{kind}"), getattr(limits, f"highest_{kind}")
        if low is not None and high is not None and low >= high:
            problems.add(key, f"lowest_{kind} is {low:g}, and must be below the highest, {high:g}.")
    return limits


def make_contingencies(
    checked: Checked, spec: SecuritySpec, grid: Grid, limits: Limits, problems: Problems
) -> dict[str, Contingency]:
    entries = {name: entry for name, entry in spec.contingencies.items() if entry is not False}
    trips_units = not entries if spec.units is None else spec.units
    for key, asked, known in (("units", spec.units, grid.units), ("lines", spec.lines, grid.lines)):
        if asked and not known:
            problems.add(f"security.{key}", f"the grid has no {key} that cosim knows how to trip.")
    found = {
        element.name: Contingency(
            element.name, (Event(Fraction(0), element.trip, True),), limits, element
        )
        for element in grid.units * trips_units + grid.lines * spec.lines
        if spec.contingencies.get(element.name) is not False
    }
    for name, entry in entries.items():
        key = keys.join("security.contingencies", name)
        if own := schema.parse(ContingencySpec, entry, key, problems):
            changes = sorted(_changes(checked, spec, own, key, problems), key=lambda c: c.at)
            if name in found or (name == INTACT and changes):
                problems.add(key, "the check itself uses this name. Choose another.")
            own_limits = _limits(own.limits, f"{key}.limits", limits, grid, problems)
            found[name] = Contingency(name, tuple(changes), own_limits)
    if not found and not problems.found:
        problems.add(
            "security.contingencies",
            'there are none. Add one, as in contingencies.NAME = { set = { "grid.trip" = true } }.',
        )
    return found


def _changes(
    checked: Checked, spec: SecuritySpec, own: ContingencySpec, key: str, problems: Problems
) -> Iterator[Event]:
    yield from _settings(checked, Fraction(0), own.set, key, problems)
    for number, entry in enumerate(own.events):
        place = f"{key}.events.{number}"
        if later := schema.parse(LaterSpec, entry, place, problems):
            with problems.at(f"{place}.after"):
                require_whole_steps(later.after, spec.step)
                if later.after >= spec.duration:
                    raise InputError("it does not come within security.duration. Lengthen that.")
            yield from _settings(checked, later.after, later.set, place, problems)


def _settings(
    checked: Checked, after: Fraction, values: Mapping[str, Any], key: str, problems: Problems
) -> list[Event]:
    changes, connected = [], {connection.target for connection in checked.system.connections}
    for name, value in keys.flatten(values, lambda *_: False):
        with problems.at(keys.join(f"{key}.set", name)):
            try:
                port = checked.references.port(name)
            except AlreadyReported:
                raise InputError("the scenario does without this variable.") from None
            if port.variable.forecast and port in connected:
                raise InputError(
                    f"{name} has a forecast, which would not follow the change. Set an input of "
                    "a plant."
                )
            changes.append(Event(after, port, fit_changeable(port, value, connected=False)))
    return changes


def require_whole_steps(time: Fraction, step: Fraction, start: Fraction = Fraction(0)) -> None:
    if (time - start) % step:
        nearest = time + (start - time) % step
        raise InputError(
            f"{float(time):.10g} s falls within a step of {float(step):g} s. Use "
            f"{float(nearest):.10g} s, or shorten security.step."
        )
