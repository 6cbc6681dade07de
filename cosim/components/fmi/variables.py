"""An FMU's variables as scalars. An array has one for each element, counted from 1."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cosim.components.base import Type, Value, Variable
from cosim.components.fmi.description import Description
from cosim.errors import InputError
from cosim.units import BASE_UNITS, spelled_out

_TYPES: dict[str, Type] = {
    "Real": "real",
    "Float32": "real",
    "Float64": "real",
    "Boolean": "boolean",
    "String": "string",
}
_MAX_ELEMENTS = 2_000_000


@dataclass(frozen=True)
class Array:
    """One of the FMU's own variables. In FMI 3, an element's `reference` is `first` + its place."""

    name: str
    type: str  # as in the names of FMI's functions
    reference: int
    first: int
    starts: list[Value]
    discrete: bool


def scalars(
    description: Description, sizes: Mapping[str, int]
) -> tuple[dict[str, Variable], list[Array]]:
    """`sizes` has the structural parameters that differ from their defaults."""
    model, version = description.model, description.version
    declarations = [d for d in model.modelVariables if d.type not in ("Binary", "Clock")]
    names = {declared: _element_names(declared, sizes) for declared in declarations}
    behind = {output.variable.name: output.dependencies for output in model.outputs}
    units = {unit.name: _readable(unit) for unit in model.unitDefinitions}
    variables: dict[str, Variable] = {}
    arrays: dict[int, Array] = {}
    count = 0
    for declared in declarations:
        variable, elements = _variable(declared, version), names[declared]
        sources = behind.get(declared.name)
        feedthrough = (
            None if sources is None else frozenset(n for s in sources for n in names.get(s, ()))
        )
        variable = replace(
            variable,
            unit=units.get(variable.unit, variable.unit),
            feedthrough=feedthrough,
            # OpenModelica offers start values of other variables too, and ignores some of them.
            settable=variable.settable
            and (variable.causality in ("input", "parameter") or not description.is_last_resort),
            difference=declared.name in description.differences,
            choices=variable.choices or _literals(description, declared.name),
        )
        starts = _starts(declared, variable.type, len(elements))
        if version == 3 and declared.valueReference not in arrays:  # else an alias
            kind = "Int64" if declared.type == "Enumeration" else declared.type
            arrays[declared.valueReference] = Array(
                declared.name, kind, declared.valueReference, count, starts, not variable.continuous
            )
            count += len(elements)
        first = arrays[declared.valueReference].first if version == 3 else declared.valueReference
        for at, (name, start) in enumerate(zip(elements, starts, strict=True)):
            variables[name] = replace(variable, name=name, start=start, reference=first + at)
    return variables, list(arrays.values())


def _element_names(declared: Any, sizes: Mapping[str, int]) -> list[str]:
    shape = [
        int(sizes.get(dimension.variable.name, size)) if dimension.variable else size
        for dimension, size in zip(declared.dimensions, declared.shape, strict=True)
    ]
    if math.prod(shape) > _MAX_ELEMENTS:
        raise InputError(
            f"{declared.name} would have {math.prod(shape):,} elements. "
            f"The limit is {_MAX_ELEMENTS:,}."
        )
    indices = itertools.product(*(range(1, size + 1) for size in shape))
    return [
        f"{declared.name}[{','.join(map(str, index))}]" if shape else declared.name
        for index in indices
    ]


def _variable(declared: Any, version: int) -> Variable:
    def attribute(name: str) -> Any:
        return getattr(declared, name, None) or getattr(declared.declaredType, name, None)

    def number(name: str) -> Any:
        return None if attribute(name) is None else _number(attribute(name))

    kind = _TYPES.get(declared.type, "integer")
    causality: Any = (
        "parameter" if declared.causality == "structuralParameter" else declared.causality
    )
    low, high = number("min"), number("max")
    if kind == "integer":
        stored = {"Integer": "Int32", "Enumeration": "Int64" if version == 3 else "Int32"}
        limits = np.iinfo(stored.get(declared.type, declared.type).lower())
        low, high = limits.min if low is None else low, limits.max if high is None else high
    has_start = declared.initial in ("exact", "approx") or (
        version == 1 and declared.start is not None
    )
    return Variable(
        name=declared.name,
        causality=causality if causality in ("input", "output", "parameter") else "local",
        type=kind,
        unit=attribute("unit") or "",
        description=declared.description or "",
        continuous=kind == "real" and declared.variability == "continuous",
        minimum=low,
        maximum=high,
        nominal=abs(float(number("nominal") or 1.0)),
        choices={item.name: int(item.value) for item in attribute("items") or []},
        settable=(has_start or causality == "input" or (causality == "parameter" and version > 1))
        and declared.variability != "constant",
        tunable=causality == "input"
        or (declared.causality, declared.variability) == ("parameter", "tunable"),
        fixed=declared.variability in ("constant", "fixed", "parameter")
        or declared.causality == "calculatedParameter",
    )


def _literals(description: Description, name: str) -> dict[str, int]:
    """cosim's own FMUs hold an enumeration as an integer."""
    known = description.origin.literals if description.origin else {}
    found = known.get(re.sub(r"\[[\d,]+\]$", "", name)) or known.get(name) if known else None
    return {str(word): at for at, word in enumerate(found if isinstance(found, list) else [], 1)}


def _number(text: str) -> float | None:
    """Whole numbers stay exact beyond 2^53. What is no number counts as not given."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return None


def _starts(declared: Any, kind: Type, count: int) -> list[Value]:
    """One start value serves every element. Those of another size are the FMU's own affair."""
    if declared.start is None or kind == "string":
        return [declared.start] * count
    words = declared.start.split()
    values: list[Value] = [
        word in ("true", "1") if kind == "boolean" else _number(word) for word in words
    ]
    values = [float(value) if kind == "real" and value is not None else value for value in values]
    return (
        values if len(values) == count else values * count if len(values) == 1 else [None] * count
    )


def _readable(unit: Any) -> str:
    keys = (*BASE_UNITS, "factor", "offset") if unit.baseUnit else ()
    return spelled_out(unit.name, {key: getattr(unit.baseUnit, key) for key in keys})
