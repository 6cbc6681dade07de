"""Gives a component's variables the scenario's names, units and signs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from cosim.components.base import Variable
from cosim.errors import AlreadyReported, InputError, Problems, suggest
from cosim.master.system import Member
from cosim.patterns import elements, is_pattern
from cosim.scenario import keys
from cosim.scenario.schema import RenameSpec, parse
from cosim.tables.table import namesake
from cosim.units import conversion, is_known


def renamed(
    own: Mapping[str, Variable], label: str, rename: Mapping[str, Any], key: str, problems: Problems
) -> dict[str, Variable]:
    """Every variable by the scenario's name. `false` entries name what the component lacks."""
    before = len(problems.found)
    views: dict[str, dict[str, Variable]] = {}  # by the component's own name
    for name, entry in rename.items():
        if entry is False:
            continue
        entry = {"name": entry} if isinstance(entry, str) else entry
        if spec := parse(RenameSpec, entry, keys.join(key, name), problems):
            with problems.at(keys.join(key, name)):
                for ours, variable in _pairs(own, label, name, spec.name or name):
                    is_set = variable.settable and variable.causality != "output"
                    if is_set and variable.name in views:
                        raise InputError(f"{variable.name} has two names. Keep one.")
                    views.setdefault(variable.name, {})[ours] = _scaled(variable, spec)
    if len(problems.found) > before:
        raise AlreadyReported
    taken = {name for view in views.values() for name in view} | rename.keys()
    variables: dict[str, Variable] = {}
    for name, variable in own.items():
        variables |= views.get(name, {} if name in taken else {name: variable})
    return variables


def _pairs(
    own: Mapping[str, Variable], label: str, ours: str, theirs: str
) -> Iterator[tuple[str, Variable]]:
    """An array is renamed element by element."""
    names = [theirs] if theirs in own else elements(theirs, own)
    if not names:
        hint = suggest(theirs, own)
        if ours in own:
            hint = f'The order is ours = "theirs": write {theirs} = "{ours}".'
        raise InputError(f"{label} has no variable '{theirs}'. {hint}")
    return ((ours + name.removeprefix(theirs), own[name]) for name in names)


def _scaled(variable: Variable, spec: RenameSpec) -> Variable:
    if (spec.gain, spec.offset, spec.unit) == (None, 0, None):
        return variable
    if variable.type != "real":
        raise InputError(
            f"{variable.name} is {variable.type}, so it takes no gain, offset or unit."
        )
    if spec.gain == 0:
        raise InputError("a gain of 0 cannot be undone. Give another.")
    if spec.unit and not is_known(spec.unit):
        raise InputError(f"'{spec.unit}' is not a known unit.")
    unit = variable.unit if spec.unit is None else spec.unit
    try:
        gain, offset = conversion(variable.unit, unit)
    except InputError as error:
        if spec.gain is None:
            raise InputError(f"{error} Give a gain too.") from None
        gain, offset = 1.0, 0.0
    factor = spec.gain or 1.0
    return replace(variable, unit=unit, gain=factor * gain, offset=factor * offset + spec.offset)


def spell_as_mentioned(members: Sequence[Member], scenario: Mapping[str, Any]) -> None:
    """A column headed "Wind Speed" becomes wind_speed, if that is what the scenario calls it."""
    tables = {m.name: m for m in members if m.component.samples is not None}
    wiring = {key: part for key, part in scenario.items() if key not in ("components", "cases")}
    mentions = dict.fromkeys(_texts(wiring)) if tables else {}
    for table, _, name in (text.partition(".") for text in mentions):
        if table in tables and name not in (variables := tables[table].variables):
            own = namesake(name, variables)
            if own and f"{table}.{own}" not in mentions and not is_pattern(name):
                tables[table].variables = {name if n == own else n: v for n, v in variables.items()}


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _texts(inner)
