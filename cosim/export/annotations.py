"""Adds to a flat model what only the annotations in its source say."""

from __future__ import annotations

import contextlib
from dataclasses import replace

from cosim.errors import InputError
from cosim.export.language.places import Places, parts_of
from cosim.export.language.tree import Modification
from cosim.export.syntax import Declaration, Expression, FlatModel, Literal, Operation

_SCALES_WITH_OFFSETS = ("K", "degC", "degF", "degRk")


def annotated(flat: FlatModel, places: Places) -> FlatModel:
    if places.root is None:
        return flat
    given = places.root.node.annotation.get("experiment") or Modification()
    times = {key: given.value_of(key) for key in ("StartTime", "StopTime", "Interval")}
    parts = places.root.node.components
    elements = {part.name: part.annotation.value_of("__cosim_elements") for part in parts}
    return replace(
        flat,
        description=flat.description or places.root.node.description,
        experiment={
            key: float(time.value)
            for key, time in times.items()
            if isinstance(time, Literal) and not isinstance(time.value, str)
        },
        declarations={
            name: _completed(found, places, elements.get(name))
            for name, found in flat.declarations.items()
        },
    )


def _completed(
    declaration: Declaration, places: Places, elements: Expression | None
) -> Declaration:
    if isinstance(elements, Operation) and (len(elements.arguments),) == declaration.shape:
        texts = [item.value for item in elements.arguments if isinstance(item, Literal)]
        if len(texts) == len(elements.arguments):
            declaration = replace(declaration, elements=tuple(map(str, texts)))
    if _is_settable(declaration, places):
        is_input = declaration.variability != "parameter"
        binding = None if is_input else declaration.binding
        declaration = replace(declaration, binding=binding, settable=not is_input)
    return (
        replace(declaration, relative=True) if _is_difference(declaration, places) else declaration
    )


def literals(flat: FlatModel, places: Places) -> dict[str, list[str]]:
    """Of each parameter that is an enumeration."""
    found = {}
    for name, declaration in flat.declarations.items():
        if (declaration.variability, declaration.type) == ("parameter", "Integer"):
            found[name] = list(places.enumerators(tuple(parts_of(name))))
    return {name: names for name, names in found.items() if names}


def _is_settable(declaration: Declaration, places: Places) -> bool:
    """An input's binding is its default only while no modifier has changed it."""
    binding = declaration.binding
    if declaration.variability == "parameter":
        if isinstance(binding, Literal | None) or declaration.final or declaration.protected:
            return False
    elif declaration.causality != "input" or binding is None or binding != declaration.start:
        return False
    parts = tuple(parts_of(declaration.name))
    notes = (part.annotation for part, _ in places.chain(parts)[len(parts) - 1 :])
    return any(note.value_of("__cosim_settable") == Literal(True) for note in notes)


def _is_difference(declaration: Declaration, places: Places) -> bool:
    if declaration.unit not in _SCALES_WITH_OFFSETS:
        return False
    parts = tuple(parts_of(declaration.name))
    notes = [part.annotation for part, _ in places.chain(parts)[len(parts) - 1 :]]
    with contextlib.suppress(InputError):
        kind = places.type_of(parts)
        notes += [each.node.annotation for each in kind.lineage()] if kind else []
    said = (note.value_of("absoluteValue") for note in notes)
    return next(filter(None, said), None) == Literal(False)
