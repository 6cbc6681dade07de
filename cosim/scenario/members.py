"""Makes a system's members from the entries under `[components]`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cosim.components.base import Component, Timing, Value, Variable
from cosim.components.fmu import FMU
from cosim.components.python import PythonComponent
from cosim.components.table import TableComponent
from cosim.errors import AlreadyReported, InputError, Problems, suggest
from cosim.export.build import build
from cosim.master.system import Member
from cosim.scenario import imports, keys
from cosim.scenario.references import fit
from cosim.scenario.schema import SOURCES, ComponentSpec, parse
from cosim.tables import from_frame, read_table

_ONLY_FOR = {
    "source": ("model",),
    "libraries": ("model",),
    "tolerance": ("model", "fmu"),
    "adaptive": ("model", "fmu"),
    "interpolation": ("table",),
    "origin": ("table",),
}


def make_member(name: str, entry: Any, folder: Path, problems: Problems) -> Member | None:
    key, before = keys.join("components", name), len(problems.found)
    if not re.fullmatch(r"[\w-]+", name):
        problems.add(key, "a component's name has only letters, digits, _ and -.")
    if (spec := parse(ComponentSpec, entry, key, problems)) is None:
        return None
    well_formed = len(problems.found) == before
    kinds = [kind for kind in SOURCES if getattr(spec, kind) is not None]
    if len(kinds) != 1:
        if kinds or well_formed:
            problems.add(key, f"give exactly one of {', '.join(SOURCES)}.")
        return None
    (kind,) = kinds
    for option, allowed in _ONLY_FOR.items():
        if option in spec.model_fields_set and kind not in allowed:
            problems.add(
                f"{key}.{option}", f"this is only for a {' or '.join(allowed)}. Remove it."
            )
    if kind != "table" and spec.step is None and well_formed:
        problems.add(f"{key}.step", 'this key is needed. Add it, as in step = "20 ms".')
    with problems.at(f"{key}.{kind}"):
        component = _component(spec, folder)
        variables = _renamed(component, spec.rename, f"{key}.rename", problems)
        member = Member(name, component, spec.step, variables, tolerance=spec.tolerance)
        member.adaptive = spec.adaptive and component.timing == Timing.PLANT
        if kind != "table":
            _set_values(member, spec.parameters, f"{key}.parameters", problems)
        return member
    return None


def _component(spec: ComponentSpec, folder: Path) -> Component:
    if spec.model is not None:
        source = None if spec.source is None else folder / spec.source
        libraries = [folder / library for library in spec.libraries]
        return FMU(build(spec.model, source, libraries=libraries), spec.model)
    if spec.fmu is not None:
        return FMU(folder / spec.fmu)
    if spec.python is not None:
        return PythonComponent(imports.find(spec.python, folder))
    frame, label = spec.table, "the table"
    if imports.names_python(spec.table) or callable(spec.table):
        function = imports.find(spec.table, folder)
        frame, label = imports.call(function, spec.parameters), f"{function.__name__}()"
    elif spec.parameters:
        raise InputError("only a table that a Python function makes has parameters.")
    elif isinstance(spec.table, str):
        table = read_table(folder / spec.table, spec.origin)
        return TableComponent(table, spec.interpolation == "hold")
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{label} is a {type(frame).__name__}, not a file or a DataFrame.")
    return TableComponent(from_frame(frame, label, spec.origin), spec.interpolation == "hold")


def _renamed(
    component: Component, rename: dict[str, str], key: str, problems: Problems
) -> dict[str, Variable]:
    own = component.variables
    missing = {name: theirs for name, theirs in rename.items() if theirs not in own}
    for name, theirs in missing.items():
        hint = suggest(theirs, own)
        if name in own:
            hint = f'The order is ours = "theirs": write {theirs} = "{name}".'
        problems.add(keys.join(key, name), f"{component.label} has no variable '{theirs}'. {hint}")
    if missing:
        raise AlreadyReported
    variables: dict[str, Variable] = {}
    for theirs, variable in own.items():
        names = [name for name, old in rename.items() if old == theirs]
        if len(names) > 1 and variable.settable:
            problems.add(key, f"{' and '.join(names)} both name {theirs}. Keep one.")
        variables |= dict.fromkeys(names or ([] if theirs in rename else [theirs]), variable)
    return variables


def _set_values(member: Member, parameters: dict[str, Any], key: str, problems: Problems) -> None:
    variables = member.variables
    for given, values in keys.flatten(parameters, lambda name, _: name in variables):
        with problems.at(keys.join(key, given)):
            for name, value in _elements(given, values, variables):
                variable = variables.get(name)
                if variable is None or not variable.settable:
                    settable = [n for n, known in variables.items() if known.settable]
                    fault = f"{member.name} has no parameter '{name}'"
                    if variable:
                        fault = f"'{name}' is fixed or computed by {member.component.label}"
                    raise InputError(f"{fault}. {suggest(name, settable)}")
                member.values[variable.name] = fit(variable, value)


def _elements(
    name: str, value: Value, variables: dict[str, Variable]
) -> Iterator[tuple[str, Value]]:
    """A list sets each element of an array."""
    elements = [n for n in variables if re.fullmatch(rf"{re.escape(name)}\[[\d, ]+\]", n)]
    if name in variables or not elements:
        yield name, value
        return
    values = np.array(value, dtype=object).ravel().tolist()
    if len(values) != len(elements):
        raise InputError(f"{name} has {len(elements)} elements. Give a list of as many values.")
    elements.sort(key=lambda n: [int(index) for index in n[len(name) + 1 : -1].split(",")])
    yield from zip(elements, values, strict=True)
