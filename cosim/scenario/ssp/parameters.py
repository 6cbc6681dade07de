"""Reads parameter bindings: their sets, prefixes and mappings."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cosim.archives import read_xml
from cosim.errors import InputError
from cosim.scenario.ssp.elements import (
    TRUE,
    child,
    children,
    linear,
    number,
    required,
    resolve,
    tag,
    transformation,
    unit_of,
    units_of,
)
from cosim.units import conversion


@dataclass(frozen=True)
class Setting:
    values: list[Any]  # an array's, row by row
    unit: str
    entry: Any = None  # of a mapping

    def in_unit(self, unit: str) -> list[Any]:
        """Units are converted first, and then any transformation applies."""
        entry, values = self.entry, self.values
        found = None if entry is None else transformation(entry)
        if found is not None and tag(found) != "LinearTransformation":
            pairs = {_key(e.get("source")): e.get("target") for e in children(found, "MapEntry")}
            return [
                type(v)(_plain(pairs[_key(v)], type(v))) if _key(v) in pairs else v for v in values
            ]
        if not all(isinstance(value, float) for value in values):
            return values
        suppressed = entry is not None and entry.get("suppressUnitConversion") in TRUE
        gain, offset = conversion("" if suppressed else self.unit, unit)
        factor, shift = (1.0, 0.0) if entry is None else linear(entry)
        return [factor * (gain * value + offset) + shift for value in values]


def _key(value: Any) -> str:
    return {"true": "1", "false": "0", "True": "1", "False": "0"}.get(str(value), str(value))


def _plain(text: str, kind: type) -> Any:
    return text in TRUE if kind is bool else text


def settings(
    element: Any, folder: Path, own: Path, units: Mapping[str, str]
) -> Iterator[tuple[str, Setting]]:
    """What an element's bindings set, in order. `own` is the element's source."""

    def content(holder: Any, inline: str) -> Any:
        if holder.get("source") is None:
            return child(holder, inline)
        return read_xml(
            resolve(
                holder.get("source"), own if holder.get("sourceBase") == "component" else folder
            )
        )

    for binding in children(element, "ParameterBindings/ParameterBinding"):
        values = content(binding, "ParameterValues/ParameterSet")
        if values is None or tag(values) != "ParameterSet":
            raise InputError(f"line {binding.sourceline}: the binding has no SSP parameter set.")
        mappings = [content(m, "ParameterMapping") for m in children(binding, "ParameterMapping")]
        entries = [
            entry
            for mapping in mappings
            if mapping is not None
            for entry in children(mapping, "MappingEntry")
        ]
        known = {**units, **units_of(values)}
        for parameter in children(values, "Parameters/Parameter"):
            name = binding.get("prefix", "") + required(parameter, "name")
            given, unit = _values(parameter), unit_of(parameter, known)
            for entry in [e for e in entries if e.get("source") == name] or [None]:
                yield (
                    name if entry is None else required(entry, "target"),
                    Setting(given, unit, entry),
                )


def _values(parameter: Any) -> list[Any]:
    if not len(parameter):
        raise InputError(f"line {parameter.sourceline}: the parameter has no value.")
    typed = parameter[0]
    kind = tag(typed)
    if kind in ("String", "Enumeration", "Binary"):
        return [required(value, "value") for value in children(typed, "Value") or [typed]]
    words = required(typed, "value").split()
    if kind == "Boolean":
        return [word in TRUE for word in words]
    whole = "Int" in kind
    return [
        int(word) if whole and word.lstrip("+-").isdecimal() else number(typed, word)
        for word in words
    ]
