"""Replaces a component by an FMU. The scenario goes on seeing the old one's names and units."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cosim.components.base import Timing, Variable
from cosim.errors import InputError, Problems, suggest
from cosim.master.system import Member
from cosim.patterns import elements, is_pattern
from cosim.scenario import keys
from cosim.scenario.changes import Change, as_text
from cosim.scenario.checking import Checked, check
from cosim.scenario.document import Document, read_document
from cosim.scenario.guessing import best_guesses, same_role, unit_in_name
from cosim.scenario.members import make_member
from cosim.scenario.rules import find_rules
from cosim.scenario.saving import portable_entry
from cosim.units import conversion, convertible

_KEPT = ("step", "parameters", "adaptive")  # the rest of an entry belongs to the old model


def swap(
    document: Document, name: str, file: Path | dict[str, Any], settings: Mapping[str, Any]
) -> Document:
    """`file` is an FMU, a network, TOML with a `[components.NAME]` table, or such a table itself.

    `settings` go on top of it.
    """
    components = document.data.get("components", {})
    if name not in components:
        raise InputError(f"there is no component '{name}' to swap. {suggest(name, components)}")
    checked, carried = _original(document, name)
    old = checked.references.member(name)
    if old.component.timing == Timing.TABLE:
        raise InputError(f"{name} is a table. Change it with --set components.{name}.table=FILE.")
    swapped = document.copy()
    swapped.replaced.setdefault(name, document.copy().data["components"][name])
    if "operates" in components[name]:
        _write_connections(swapped, checked, old)
    swapped.data["components"][name] = entry = {
        k: v for k, v in components[name].items() if k in _KEPT
    } | carried
    swapped.set(["components", name], _entry_in(file, name) if isinstance(file, Path) else file)
    for key, value in settings.items():
        swapped.set(["components", name, *keys.split(key)], value, from_user=True)

    problems = Problems(f"{name} cannot be swapped for {getattr(file, 'name', 'this model')} yet")
    new = make_member(name, entry | {"parameters": {}}, document.folder, problems)
    problems.raise_any()
    assert new
    wanted, needed = _in_use(checked, old, new)
    faults = {
        n: fault
        for n, ours in wanted.items()
        if not new.lacks(n) and (fault := _fault(n, ours, new))
    }
    for missed, fault in faults.items():
        if missed in needed or missed in new.variables:
            problems.add(missed, fault)
    for followed, fault in _followed_faults(document, old, new).items():
        wanted[followed], faults[followed] = old.variables[followed], fault
        problems.add(followed, fault)
    try:
        problems.raise_any()
    except InputError as error:
        raise InputError(f"{error}\n\n{_mapping(new, entry, wanted, needed, faults)}") from None
    entry["rename"] = _in_old_units(entry.get("rename", {}), old, new)
    swapped.warnings += _loose_ends(new, entry, wanted, faults)
    labels = (as_text(member.component.label) for member in (new, old))
    swapped.changes.append(Change(("components", name), next(labels), next(labels), "swap"))
    return swapped


def _write_connections(document: Document, checked: Checked, block: Member) -> None:
    """An FMU operates nothing, so it needs the connections that the block made by itself."""
    written = {*document.data.get("connections", {}), *document.data.get("forecasts", {})}
    for connection in checked.system.connections:
        target, source = connection.target, connection.source
        is_written = written & {target.name, target.name.partition("[")[0]}
        if block in (target.member, source.member) and not is_written:
            document.set(["connections", target.name], source.name)


def _original(document: Document, name: str) -> tuple[Checked, dict[str, Any]]:
    """A `rename` that does not fit the old model has been pasted in for the new one."""
    try:
        return check(document.copy()), {}
    except InputError as error:
        without = document.copy()
        entry = without.data["components"][name]
        if not (isinstance(entry, dict) and f"components.{name}.rename" in str(error)):
            raise
        carried = {"rename": entry.pop("rename")}
        return check(without), carried


def _entry_in(file: Path, name: str) -> dict[str, Any]:
    if file.suffix.lower() != ".toml":
        from cosim.grid.convert import READERS

        return {"network" if file.suffix.lower() in READERS else "fmu": str(file.resolve())}
    entry = read_document(file).data.get("components", {}).get(name)
    if not isinstance(entry, dict) or not entry.keys() & {"fmu", "model", "network", "linear"}:
        raise InputError(f"{file.name} needs a [components.{name}] table with an `fmu`.")
    return portable_entry(entry, file.parent)


def _in_use(checked: Checked, member: Member, new: Member) -> tuple[dict[str, Variable], set[str]]:
    """All that the scenario takes from a member, and the part that it cannot do without."""
    system = checked.system
    ports = [port for c in system.connections for port in (c.target, c.source)]
    ports += [event.target for event in system.events]
    driven = len(ports)
    ports += [watch.port for watch in system.watches]
    drawn = {
        c
        for chart in checked.charts
        for line in chart.lines
        for c in (*line.columns, chart.band_around)
    }
    exact = {
        n for n in checked.document.data.get("record", {}).get("variables", []) if not is_pattern(n)
    }
    ports += [port for port in system.recorded if port.name in drawn | exact]
    names = {
        port.name.partition(".")[2]: at >= driven
        for at, port in reversed([*enumerate(ports)])
        if port.member is member
    }
    # An array that is only looked at, such as a grid's voltages, may come in another size.
    resized = {
        name
        for name in names
        if name not in new.variables and elements(name.partition("[")[0], new.variables)
    }
    needed = {name for name, only_seen in names.items() if not (only_seen and name in resized)}
    # A rule lapses, with a warning, if the new model has no such parameter.
    rules = find_rules(checked.document.data)
    follow = {".".join(path[3:]) for path, _ in rules if path[:2] == ("components", member.name)}
    needed |= {
        name
        for name, variable in member.variables.items()
        if variable.name in member.values and not follow & {name, name.partition("[")[0]}
    }
    recorded = {port.name.partition(".")[2] for port in system.recorded if port.member is member}
    return {name: v for name, v in member.variables.items() if name in needed | recorded}, needed


def _followed_faults(document: Document, old: Member, new: Member) -> dict[str, str]:
    """A namesake of a followed parameter would give its number in an unknown unit."""
    sources = (rule["from"].partition(".") for _, rule in find_rules(document.data))
    names = {name for component, _, name in sources if component == old.name}
    return {
        name: f"{theirs.name} declares no unit. Give the one that it uses."
        for name in sorted(names & old.variables.keys() & new.variables.keys())
        if old.variables[name].unit not in ("", "1")
        and not (theirs := new.variables[name]).unit
        and (theirs.fixed or theirs.causality == "parameter")
    }


def _fault(name: str, ours: Variable, new: Member) -> str | None:
    theirs = new.variables.get(name)
    if theirs is None:
        return f"it has no {ours.causality} of this name."
    if not same_role(ours, theirs) or ours.type != theirs.type:
        return (
            f"{theirs.name} is a {theirs.type} {theirs.causality}, where a {ours.type} "
            f"{ours.causality} is needed."
        )
    if ours.unit and not theirs.unit:
        return f"{theirs.name} declares no unit. Give the one that it uses."
    if not convertible(theirs.unit, ours.unit):
        return (
            f"{theirs.name} is in {theirs.unit}, which does not convert to {ours.unit}. "
            "Give a unit and a gain."
        )
    return None


def _mapping(
    new: Member,
    entry: Mapping[str, Any],
    wanted: Mapping[str, Variable],
    needed: set[str],
    faults: Mapping[str, str],
) -> str:
    own = new.component.variables
    taken = {new.variables[name].name for name in wanted if name in new.variables}
    missing = {name: wanted[name] for name in faults if name not in new.variables}
    guesses = best_guesses(
        missing, [variable for variable in own.values() if variable.name not in taken]
    )
    guesses |= {name: own[new.variables[name].name] for name in faults if name in new.variables}
    lines = [
        f"# These are guesses. Check each, above all its sign, and save them as {new.name}.toml.",
        f"# Then use --swap {new.name}={new.name}.toml. Ours = gain * theirs + offset, in `unit`.",
        f"[{keys.join('components', new.name)}]",
        *(f"{key} = {_toml(value)}" for key, value in entry.items() if key != "rename"),
        "",
        f"[{keys.join('components', new.name, 'rename')}]",
        *(
            f"{keys.join('', n)} = {_toml(given)}"
            for n, given in entry.get("rename", {}).items()
            if n not in faults
        ),
    ]
    for name in faults:
        ours, theirs = wanted[name], guesses.get(name)
        if theirs is None or not same_role(ours, theirs) or ours.type != theirs.type:
            if name in needed:
                lines.append(
                    f"{keys.join('', name)} = false  # nothing found, so do without: {_about(ours)}"
                )
            continue
        guess: dict[str, Any] = {"name": theirs.name} | ({"gain": 1} if ours.type == "real" else {})
        note = f"ours: {_about(ours)}; theirs: {_about(theirs)}"
        if ours.unit and not (theirs.unit and convertible(theirs.unit, ours.unit)):
            guess["unit"], note = (
                unit_in_name(theirs, ours.unit),
                f"{'BASE' if theirs.unit else 'UNIT'} UNKNOWN. {note}",
            )
        lines.append(f"{keys.join('', name)} = {_toml(guess)}  # {note}")
    return "\n".join(lines)


def _about(variable: Variable) -> str:
    return " ".join(f"{variable.description} [{variable.unit or 'no unit'}]".split())


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return (
            "{ "
            + ", ".join(f"{keys.join('', key)} = {_toml(inner)}" for key, inner in value.items())
            + " }"
        )
    return json.dumps(value, ensure_ascii=False, default=str)


def _in_old_units(rename: Mapping[str, Any], old: Member, new: Member) -> dict[str, Any]:
    """Bare numbers, KPIs and result columns then mean what they did."""
    entries = {name: False for name, given in rename.items() if given is False}
    given = {element for name in rename for element in (name, *elements(name, new.variables))}
    found: dict[str, Any] = {}
    for name, theirs in new.variables.items():
        ours = old.variables.get(name, theirs)
        unit = (
            ours.unit
            if ours.unit and theirs.unit and convertible(theirs.unit, ours.unit)
            else theirs.unit
        )
        if name not in given and unit == theirs.unit:
            continue
        gain, offset = conversion(theirs.unit, unit)
        gain, offset = gain * theirs.gain, gain * theirs.offset + offset
        # `rename` converts by itself where it can, so that part is taken out of the gain.
        declared = new.component.variables[theirs.name].unit
        by_itself = conversion(declared, unit) if convertible(declared, unit) else (1.0, 0.0)
        gain /= by_itself[0]
        scale = {"gain": gain, "offset": offset - gain * by_itself[1], "unit": unit}
        found[name] = {"name": theirs.name} | (scale if theirs.type == "real" else {})
    return entries | found


def _loose_ends(
    new: Member, entry: Mapping[str, Any], wanted: Mapping[str, Variable], faults: Mapping[str, str]
) -> list[str]:
    idle = [
        n
        for n, v in new.variables.items()
        if v.causality == "input" and n not in {*wanted, *entry.get("parameters", {})}
    ]
    notes = {
        "these inputs keep their start values": idle,
        "these are no longer recorded": [
            n for n in faults if not elements(n.partition("[")[0], new.variables)
        ],
    }
    brief = {
        what: dict.fromkeys(re.sub(r"\[.*\]$", "", n) for n in names)
        for what, names in notes.items()
    }
    return [f"{new.name}: {what}: {', '.join(names)}." for what, names in brief.items() if names]
