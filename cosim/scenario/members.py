"""Makes a system's members from the entries under `[components]`."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from inspect import signature
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cosim.archives import as_file
from cosim.components.base import Component, Timing, Value, Variable
from cosim.components.block import Plant
from cosim.components.fmi.component import FMU, Contents, Options
from cosim.components.python import PythonComponent
from cosim.components.table import TableComponent
from cosim.errors import InputError, Problems, suggest
from cosim.linear import LinearModel, from_table
from cosim.master.system import Member
from cosim.patterns import elements
from cosim.scenario import imports, keys, rules
from cosim.scenario.models import Builder, Structure
from cosim.scenario.networks import GridFMU
from cosim.scenario.references import fit
from cosim.scenario.renaming import renamed
from cosim.scenario.schema import (
    FORMAT_VERSION,
    MODEL_KEYS,
    NETWORK_FILES,
    NETWORK_KEYS,
    READING_KEYS,
    SOURCES,
    TABLE_KEYS,
    ComponentSpec,
    parse,
)
from cosim.tables.reading import from_frame, read_table
from cosim.tables.table import Reading, Table
from cosim.text import read_toml

if TYPE_CHECKING:
    from cosim.grid.convert import GridModel

_FMUS = ("model", "fmu", "network", "linear")
_ONLY_FOR = {
    **dict.fromkeys(MODEL_KEYS, ("model",)),
    **dict.fromkeys(NETWORK_KEYS, ("network",)),
    **dict.fromkeys(("tolerance", "adaptive", "interface", "backend", "solver"), _FMUS),
    **dict.fromkeys(("isolate", "timeout", "retry", "check_step"), _FMUS),
    **dict.fromkeys(TABLE_KEYS, ("table",)),
    "parameter_file": (*_FMUS, "python"),
    "operates": ("python",),
}


def make_member(
    name: str,
    entry: Any,
    folder: Path,
    problems: Problems,
    seed: int | None = None,
    plant: Plant | None = None,
    builder: Builder | None = None,
) -> Member | None:
    """`seed` goes to a Python table or block that takes one, unless its entry gives its own.

    An `Assembly` finds the `plant` that a block operates, and the values of an entry's rules.
    """
    key, before = keys.join("components", name), len(problems.found)
    if not re.fullmatch(r"\w[\w-]*", name):
        problems.add(key, "a component's name has only letters, digits, _ and, after its start, -.")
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
    if spec.timeout and not spec.isolate:
        problems.add(f"{key}.timeout", "only a process can be stopped. Add isolate = true.")
    if kind == "python" and spec.operates is not None and plant is None:
        problems.add(f"{key}.operates", "a block has a plant to operate only in a scenario.")
        return None
    for path, rule in rules.find_rules({"components": {name: entry}}):
        problems.add(keys.join("", *path), f"{rule['from']} is not known here. Give a value.")
        return None
    with problems.at(f"{key}.{kind}"):
        if any("\0" in (getattr(spec, file) or "") for file in ("fmu", "source", *NETWORK_FILES)):
            raise InputError("a file's name cannot hold a null character.")
        component = _component(spec, folder, seed, plant, builder or Builder())
        variables = renamed(
            component.variables, component.label, spec.rename, f"{key}.rename", problems
        )
        member = Member(name, component, spec.step, variables, tolerance=spec.tolerance)
        member.absent = [name for name, given in spec.rename.items() if given is False]
        member.adaptive = spec.adaptive and component.timing == Timing.PLANT
        if (
            kind == "python"
            and seed is not None
            and "seed" in variables
            and variables["seed"].causality == "parameter"
        ):
            member.values["seed"] = seed
        if spec.parameter_file and kind != "table":
            with problems.at(f"{key}.parameter_file"):
                stored = read_parameters(folder / spec.parameter_file)
                _set_values(
                    member,
                    _not_overruled(member, stored, spec.parameters),
                    f"{key}.parameter_file",
                    problems,
                )
        if kind != "table":
            _set_values(member, spec.parameters, f"{key}.parameters", problems)
        return member
    return None


def read_parameters(path: Path) -> dict[str, Any]:
    if not isinstance(found := read_toml(path, FORMAT_VERSION).get("parameters"), dict):
        raise InputError(f"{path.name} needs a [parameters] table, as `cosim fit` writes.")
    return found


def _merged(*tables: dict[str, Any]) -> dict[str, Any]:
    return {name: v for table in tables for name, v in keys.flatten(table, lambda *_: False)}


def _not_overruled(member: Member, stored: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """An FMU cannot take a structural parameter's value from the file first, and then another."""
    if not isinstance(member.component, FMU):
        return stored
    structure, later = Structure(member.component.contents, member.variables), _merged(own)
    given = _merged(stored).items()
    return {name: v for name, v in given if not (name in later and structure.is_structural(name))}


def _component(
    spec: ComponentSpec, folder: Path, seed: int | None, plant: Plant | None, builder: Builder
) -> Component:
    if spec.model is not None or spec.network is not None:
        stored = {}
        with contextlib.suppress(InputError):  # it is reported under its own key
            stored = read_parameters(folder / spec.parameter_file) if spec.parameter_file else {}
        contents = builder.contents(spec, folder, _merged(stored, spec.parameters))
        return _fmu(contents, spec, builder.grid(spec, folder) if spec.network else None)
    if spec.fmu is not None:
        return _fmu(Contents(folder / spec.fmu), spec)
    if spec.linear is not None:
        from cosim.export.linear import build_linear

        label = Path(spec.linear).name if isinstance(spec.linear, str) else "linear model"
        return _fmu(Contents(build_linear(linear_model(spec.linear, folder)), label), spec)
    if spec.python is not None:
        return PythonComponent(imports.find(spec.python, folder), plant)
    return TableComponent(_table(spec, folder, seed), spec.interpolation == "hold", spec.extend)


def linear_model(given: Any, folder: Path) -> LinearModel:
    if isinstance(given, LinearModel):
        return given
    if not isinstance(given, str | dict):
        raise InputError(f"expected a linear model's file or its keys, not {given!r}.")
    return from_table(given) if isinstance(given, dict) else LinearModel.open(folder / given)


def _table(spec: ComponentSpec, folder: Path, seed: int | None) -> Table:
    reading = Reading(**{key: getattr(spec, key) for key in READING_KEYS})
    frame, label = spec.table, "the table"
    if imports.names_python(spec.table) or callable(spec.table):
        function = imports.find(spec.table, folder)
        seeded = (
            seed is not None and callable(function) and "seed" in signature(function).parameters
        )
        known = signature(function).parameters if callable(function) else ()
        given = {
            n: v for n, v in spec.parameters.items() if n in known or not rules.lapses(v, None)
        }
        arguments = ({"seed": seed} if seeded else {}) | rules.settled(given)
        frame, label = imports.call(function, arguments), f"{function.__name__}()"
    elif not all(rules.lapses(value, None) for value in spec.parameters.values()):
        raise InputError("only a table that a Python function makes has parameters.")
    elif isinstance(spec.table, str):
        return read_table(as_file(folder / spec.table), reading)
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{label} is a {type(frame).__name__}, not a file or a DataFrame.")
    return from_frame(frame, label, reading)


def _fmu(contents: Contents, spec: ComponentSpec, grid: GridModel | None = None) -> FMU:
    sizes = {}
    for name in contents.structural_parameters():
        ours = [
            n
            for n, given in spec.rename.items()
            if name in (given, isinstance(given, dict) and given.get("name"))
        ]
        given = spec.parameters.get(ours[0] if ours else name)
        given = rules.settled(given)
        # A value that does not fit is reported with the other parameters' faults.
        if isinstance(given, int | float) and given >= 0:
            sizes[name] = int(given) if float(given).is_integer() else given
    timeout = None if spec.timeout is None else float(spec.timeout)
    options = Options(
        spec.interface,
        spec.backend,
        spec.isolate,
        timeout,
        spec.retry,
        spec.check_step,
        spec.solver,
        sizes,
    )
    return GridFMU(contents, options, grid) if grid else FMU(contents, options)


def _set_values(member: Member, parameters: dict[str, Any], key: str, problems: Problems) -> None:
    variables, component = member.variables, member.component
    structure = Structure(component.contents, variables) if isinstance(component, FMU) else None
    for given, values in keys.flatten(parameters, lambda name, _: name in variables):
        if member.lacks(given) or rules.lapses(values, _settable_unit(given, variables, structure)):
            continue
        with problems.at(keys.join(key, given)):
            if structure and structure.is_structural(given):
                if structure.holds(given, values):
                    continue
                raise InputError(
                    f"'{given}' was fixed when {component.label} was built, and cannot take this "
                    "value. Under `model =`, a value of the right size builds the model anew."
                )
            for name, value in _elements(given, values, variables):
                variable = variables.get(name)
                if variable is None or not variable.settable:
                    settable = [n for n, known in variables.items() if known.settable]
                    fault = f"{member.name} has no parameter '{name}'"
                    if variable:
                        fault = f"'{name}' is fixed or computed by {member.component.label}"
                    raise InputError(f"{fault}. {suggest(name, settable)}")
                member.values[variable.name] = fit(variable, value)


def _settable_unit(
    name: str, variables: dict[str, Variable], structure: Structure | None
) -> str | None:
    """None if there is no such parameter to set."""
    names = [name] if name in variables else elements(name, variables)
    if names and (variables[names[0]].settable or (structure and structure.is_structural(name))):
        return variables[names[0]].unit
    return None


def _elements(
    name: str, value: Value, variables: dict[str, Variable]
) -> Iterator[tuple[str, Value]]:
    """A list sets each element of an array."""
    names = [] if name in variables else elements(name, variables)
    if not names:
        yield name, value
        return
    values = np.array(value, dtype=object).ravel().tolist()
    if len(values) != len(names):
        raise InputError(f"{name} has {len(names)} elements. Give a list of as many values.")
    yield from zip(names, values, strict=True)
