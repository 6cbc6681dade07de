"""Builds a component's Modelica model, anew if a parameter that shapes it is set."""

from __future__ import annotations

import contextlib
import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cosim.components.base import Variable
from cosim.components.fmi.component import Contents
from cosim.components.fmi.variables import scalars
from cosim.errors import AlreadyReported, InputError, Problems
from cosim.export.build import build
from cosim.export.origin import Origin
from cosim.scenario import keys
from cosim.scenario.networks import as_model, read_network
from cosim.scenario.references import fit
from cosim.scenario.renaming import renamed
from cosim.scenario.schema import NETWORK_KEYS, ComponentSpec

if TYPE_CHECKING:
    from cosim.grid.convert import GridModel

_MAX_BUILDS = 8  # each can bring new components, with such parameters of their own


class Builder:
    """It remembers its FMUs, since the cases of a sweep mostly share them."""

    def __init__(self) -> None:
        self._known: dict[str, Structure] = {}
        self._grids: dict[str, GridModel] = {}

    def grid(self, spec: ComponentSpec, folder: Path) -> GridModel:
        key = repr([folder, *(getattr(spec, key) for key in ("network", *NETWORK_KEYS))])
        if key not in self._grids:
            self._grids[key] = read_network(spec, folder)
        return self._grids[key]

    def contents(self, spec: ComponentSpec, folder: Path, given: Mapping[str, Any]) -> Contents:
        if spec.network is not None:
            spec = as_model(spec, self.grid(spec, folder))
        built_in: dict[str, Any] = {}
        structure = self._structure(spec, folder, built_in)
        for _ in range(_MAX_BUILDS):
            changes, resized = structure.changes(given)
            if not (changes or resized):
                break
            try:
                structure = self._structure(spec, folder, built_in := built_in | resized | changes)
            except InputError:
                if changes:
                    raise
                break  # the list is just too long or too short, which is reported with the rest
        return structure.contents

    def _structure(self, spec: ComponentSpec, folder: Path, values: dict[str, Any]) -> Structure:
        made_of = spec.model, spec.network, spec.source, spec.libraries, spec.frontend, spec.rename
        key = repr([folder, made_of, values])
        if key not in self._known:
            fmu = build(
                str(spec.model),
                None if spec.source is None else folder / spec.source,
                libraries=[folder / library for library in spec.libraries],
                frontend=spec.frontend,
                parameters=values,
            )
            contents = Contents(fmu, Path(spec.network).name if spec.network else spec.model)
            variables = scalars(contents.description, {})[0]
            with contextlib.suppress(AlreadyReported):
                variables = renamed(variables, "", spec.rename, "", Problems(""))
            self._known[key] = Structure(contents, variables)
        return self._known[key]


def _unsubscripted(name: str) -> str:
    return re.sub(r"\[[\d, ]*\]", "", name)


def indices(name: str) -> tuple[int, ...]:
    return tuple(int(i) for group in re.findall(r"\[([\d, ]+)\]", name) for i in group.split(","))


class Structure:
    """The parameters that were fixed when an FMU was built, under the scenario's names."""

    def __init__(self, contents: Contents, variables: Mapping[str, Variable]) -> None:
        self.contents = contents
        self.origin = contents.description.origin or Origin("")
        own = {variable.name for variable in variables.values()}
        texts = {
            name: Variable(name, "local", "string" if isinstance(value, str) else "any")
            for name, value in self.origin.structural.items()
            if name not in own
        }
        self.variables = {**variables, **texts}
        self.families: dict[str, list[Variable]] = defaultdict(list)
        for name, variable in self.variables.items():
            self.families[_unsubscripted(name)].append(variable)

    def _named(self, name: str) -> list[Variable]:
        if name in self.variables:
            return [self.variables[name]]
        family = self.families.get(_unsubscripted(name), [])
        start = indices(name)
        found = [v for v in family if indices(v.name)[: len(start)] == start]
        return sorted(found, key=lambda variable: indices(variable.name))

    def _value_now(self, variable: Variable) -> Any:
        value = self.origin.structural.get(variable.name)
        return variable.start if value is None else value

    def _own(self, variables: list[Variable], value: Any) -> np.ndarray:
        """In the model's units."""
        values = np.array(value, dtype=object)
        for at, item in enumerate(values.flat):
            variable = variables[at if values.size == len(variables) else 0]
            values.flat[at] = fit(variable, item)
        return values

    def is_structural(self, name: str) -> bool:
        return any(variable.name in self.origin.structural for variable in self._named(name))

    def holds(self, name: str, value: Any) -> bool:
        """Whether a structural parameter has this value already."""
        variables = self._named(name)
        values = self._own(variables, value).ravel().tolist()
        built_in = np.array(self.origin.given.get(variables[0].name), dtype=object).ravel().tolist()
        return values in (built_in, [self._value_now(variable) for variable in variables])

    def changes(self, given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """The modifiers that `given` calls for, and those for arrays of another length."""
        whole: dict[str, Any] = {}
        resized: dict[str, Any] = {}
        single: dict[str, dict[str, Any]] = defaultdict(dict)
        for name, value in keys.flatten(given, lambda name, _: name in self.variables):
            if not (variables := self._named(name)) or not self.origin.frontend:
                continue
            base = _unsubscripted(variables[0].name)
            with contextlib.suppress(InputError):  # a bad value is reported with the others
                if not self.is_structural(name):
                    is_array = name not in self.variables and variables[0].causality == "parameter"
                    if is_array and isinstance(value, list) and "[" not in name:
                        values = self._own(variables, value)
                        resized |= {base: values.tolist()} if values.size != len(variables) else {}
                elif not self.holds(name, value):
                    values = self._own(variables, value)
                    if (
                        values.size == len(variables)
                        and values.ndim < 2
                        and indices(variables[0].name)
                    ):
                        single[name] = dict(
                            zip((v.name for v in variables), values.flat, strict=True)
                        )
                    elif "[" not in name:
                        whole[base] = values.tolist()
        # The other elements of an array may follow a parameter that is about to change.
        return whole or self._arrays(single), resized

    def _arrays(self, single: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
        """Modelica modifies only whole arrays, so the other elements keep the values they have."""
        changed = {own: value for values in single.values() for own, value in values.items()}
        arrays = {}
        for name in single:
            family = self._named(_unsubscripted(name))
            values = [changed.get(v.name, self._value_now(v)) for v in family]
            shape = indices(family[-1].name)
            if None in values or len(values) != np.prod(shape):
                raise InputError(f"{name} cannot be changed alone. Give all of its array.")
            array = np.array(values, dtype=object).reshape(shape)
            arrays[_unsubscripted(family[0].name)] = array.tolist()
        return arrays
