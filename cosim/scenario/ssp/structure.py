"""Flattens nested systems into FMUs, their parameter values, and links from output to input."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cosim.archives import as_file, read_xml
from cosim.components.base import Variable
from cosim.components.fmi.component import Contents
from cosim.components.fmi.variables import scalars
from cosim.errors import InputError
from cosim.patterns import elements
from cosim.scenario.ssp.elements import (
    TRUE,
    child,
    children,
    linear,
    required,
    resolve,
    tag,
    unit_of,
    units_of,
)
from cosim.scenario.ssp.parameters import Setting, settings
from cosim.units import conversion

Place = tuple[str, ...]  # the names of an element and of the systems around it
End = tuple[Place, str]  # and of one of its connectors
_FMU = "application/x-fmu-sharedlibrary"
_MAX_DEPTH, _MAX_ELEMENTS = 30, 10_000


@dataclass
class Leaf:
    element: Any
    source: Path
    contents: Contents
    variables: dict[str, Variable]
    values: dict[str, Any] = field(default_factory=dict)

    def names(self, name: str) -> list[str]:
        return [name] if name in self.variables else elements(name, self.variables)


@dataclass(frozen=True)
class Link:
    source: End
    target: End
    gain: float
    offset: float


class Structure:
    def __init__(self, path: Path) -> None:
        self.leaves: dict[Place, Leaf] = {}
        self.warnings: list[str] = []
        self._units: dict[End, str] = {}  # has every connector that is declared
        self._wires: dict[End, list[tuple[End, Any]]] = {}
        self._settings: list[tuple[Place, str, Setting]] = []
        self._visited = 0
        self.root = self._file(path, ())
        # A structural parameter decides which elements of an array exist.
        for leaf in self.leaves.values():
            leaf.variables = scalars(leaf.contents.description, {})[0]
        self._bind(structural=True)
        for leaf in self.leaves.values():
            leaf.variables = (
                scalars(leaf.contents.description, leaf.values)[0]
                if leaf.values
                else leaf.variables
            )
        self._bind(structural=False)

    def _file(self, path: Path, place: Place) -> Any:
        path = (
            (as_file(path) if place else path) / "SystemStructure.ssd"
            if path.suffix.lower() == ".ssp"
            else path
        )
        root = read_xml(path)
        if tag(root) != "SystemStructureDescription" or child(root, "System") is None:
            raise InputError(f"{path.name} is not a system structure description.")
        self._element(child(root, "System"), place, path.parent, units_of(root))
        return root

    def _element(self, element: Any, place: Place, folder: Path, units: dict[str, str]) -> None:
        """An element's own bindings come last, so that they win over those within it."""
        self._visited += 1
        if len(place) > _MAX_DEPTH or self._visited > _MAX_ELEMENTS:
            raise InputError(
                f"it has over {_MAX_ELEMENTS:,} elements, or over {_MAX_DEPTH} levels of them."
            )
        source = folder
        if tag(element) == "System":
            for inner in children(element, "Elements/*"):
                if tag(inner) != "SignalDictionaryReference":
                    self._element(inner, (*place, required(inner, "name")), folder, units)
            self._connections(element, place)
        else:
            source, kind = resolve(required(element, "source"), folder), element.get("type", _FMU)
            if kind == _FMU:
                self.leaves[place] = Leaf(element, source, Contents(source), {})
            elif kind in ("application/x-ssp-definition", "application/x-ssp-package"):
                self._file(source, place)
            else:
                raise InputError(
                    f"{'.'.join(place)} is of type {kind}. Only FMUs and systems can be run."
                )
        for connector in children(element, "Connectors/Connector"):
            end = place, required(connector, "name")
            self._units[end] = unit_of(connector, units) or self._units.get(end, "")
        self._settings += [
            (place, name, setting) for name, setting in settings(element, folder, source, units)
        ]

    def _connections(self, system: Any, place: Place) -> None:
        """Every reference to a signal dictionary is the same element."""
        references = children(system, "Elements/SignalDictionaryReference")
        dictionaries = {
            reference.get("name"): ("", required(reference, "dictionary"))
            for reference in references
        }

        def end(connection: Any, side: str) -> End:
            element, connector = (
                connection.get(f"{side}Element"),
                required(connection, f"{side}Connector"),
            )
            if connection.get(f"{side}Indices"):
                raise InputError(
                    f"line {connection.sourceline}: connections by indices are not supported. "
                    "Connect whole arrays."
                )
            return dictionaries.get(element) or ((*place, element) if element else place), connector

        for connection in children(system, "Connections/Connection"):
            first, second = end(connection, "start"), end(connection, "end")
            self._wires.setdefault(first, []).append((second, connection))
            self._wires.setdefault(second, []).append((first, connection))

    def _unit(self, end: End) -> str:
        """A connector's unit, or else its variable's."""
        return self._units.get(end) or self._own_unit(end)

    def _own_unit(self, end: End) -> str:
        leaf = self.leaves.get(end[0])
        return next((leaf.variables[name].unit for name in leaf.names(end[1])), "") if leaf else ""

    def _reach(self, start: End) -> Iterator[Link]:
        """The FMUs' connectors that a signal reaches. In SSP it may run from end to start."""
        seen, unit = {start}, self._unit(start)
        waiting = [(start, unit, *conversion(self._own_unit(start), unit))]
        while waiting:
            here, unit, gain, offset = waiting.pop()
            for there, connection in self._wires.get(here, []):
                if there in seen:
                    continue
                seen.add(there)
                suppressed = connection.get("suppressUnitConversion") in TRUE
                arrives_in = self._unit(there) or ("" if suppressed else unit)
                try:
                    steps = [
                        conversion("" if suppressed else unit, arrives_in),
                        linear(connection),
                        conversion(arrives_in, self._own_unit(there)),
                    ]
                except InputError as error:
                    raise InputError(f"the connection to {_label(there)}: {error}") from None
                a, b = gain, offset
                for factor, shift in steps:
                    a, b = factor * a, factor * b + shift
                if there[0] in self.leaves:
                    yield Link(start, there, a, b)
                else:
                    waiting.append((there, arrives_in, a, b))

    def links(self) -> Iterator[Link]:
        """Element by element."""
        for end in self._wires:
            if (leaf := self.leaves.get(end[0])) is None:
                if end not in self._units and end[0][:1] != ("",):
                    raise InputError(f"a connection names {_label(end)}, which does not exist.")
            elif not (names := leaf.names(end[1])):
                raise InputError(
                    f"a connection names {_label(end)}, which {leaf.contents.label} does not have."
                )
            elif leaf.variables[names[0]].causality in ("output", "local"):
                for link in self._reach(end):
                    targets = self.leaves[link.target[0]].names(link.target[1])
                    if len(targets) != len(names):
                        raise InputError(
                            f"{_label(end)} has {len(names)} elements, and "
                            f"{_label(link.target)} {len(targets)}."
                        )
                    for source, target in zip(names, targets, strict=True):
                        yield Link(
                            (end[0], source), (link.target[0], target), link.gain, link.offset
                        )

    def _bind(self, structural: bool) -> None:
        for place, name, setting in self._settings:
            ends = [
                end
                for end in self._meanings(place, name)
                if end in self._units or self._own_names(end)
            ]
            if not ends and not structural:
                self.warnings.append(
                    f"the parameter '{'.'.join([*place, name])}' matches nothing, and is ignored."
                )
            for end in ends:
                values = setting.in_unit(self._unit(end))
                own = Link(end, end, *conversion(self._unit(end), self._own_unit(end)))
                for link in [own] if end[0] in self.leaves else self._reach(end):
                    if structural == (
                        link.target[1]
                        in self.leaves[link.target[0]].contents.structural_parameters()
                    ):
                        self._assign(link, values)

    def _own_names(self, end: End) -> list[str]:
        return self.leaves[end[0]].names(end[1]) if end[0] in self.leaves else []

    @staticmethod
    def _meanings(place: Place, name: str) -> Iterator[End]:
        """Any dot may end an element's name, or belong to a variable's."""
        parts = name.split(".")
        return (((*place, *parts[:cut]), ".".join(parts[cut:])) for cut in range(len(parts)))

    def _assign(self, link: Link, values: list[Any]) -> None:
        names = self._own_names(link.target)
        if len(values) not in (1, len(names)):
            raise InputError(
                f"{_label(link.target)} has {len(names)} elements, and is given {len(values)}."
            )
        for name, value in zip(names, values * len(names), strict=False):
            self.leaves[link.target[0]].values[name] = (
                link.gain * value + link.offset if isinstance(value, float) else value
            )


def _label(end: End) -> str:
    return ".".join([*end[0], end[1]])


def component_names(places: list[Place]) -> dict[Place, str]:
    """A scenario's names have no dots, so the levels are joined with underscores."""
    names: dict[Place, str] = {}
    for place in places:
        name = re.sub(r"[^\w-]", "_", "_".join(place))
        while name in names.values():
            name += "_"
        names[place] = name
    return names
