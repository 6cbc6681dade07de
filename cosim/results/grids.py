"""Finds the grids of a run, and their buses and units, from its summary."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cosim.patterns import elements

_ZERO_WHEN_DARK = re.compile(r"(\w+\.|port_|system_|bus_)?(voltage|frequency)(\[\d+\])?")


@dataclass(frozen=True)
class Grid:
    """Its mappings go from labels to recorded columns."""

    name: str
    diagram: Mapping[str, Any] | None
    columns: list[str]
    named: list[str]  # the units that have signals of their own
    powers: dict[str, str]
    kinds: dict[str, str]  # of the units, by the same labels
    buses: dict[str, str]  # their voltages

    def column(self, *names: str) -> str | None:
        """The first of these variables that is recorded."""
        return next((c for name in names if (c := f"{self.name}.{name}") in self.columns), None)

    def array(self, name: str) -> list[str]:
        return elements(f"{self.name}.{name}", self.columns)

    def of_units(self, *signals: str) -> dict[str, str]:
        found = {unit: self.column(*(f"{unit}.{s}" for s in signals)) for unit in self.named}
        return {unit: column for unit, column in found.items() if column}

    @property
    def zero_when_dark(self) -> list[str]:
        return [c for c in self.columns if _ZERO_WHEN_DARK.fullmatch(c.partition(".")[2])]


def find_grids(summary: Mapping[str, Any], descriptions: Mapping[str, str]) -> list[Grid]:
    """A grid has a diagram, or else the outputs that cosim's grids have."""
    grids = []
    for name, component in summary["components"].items():
        units = {c: unit for c, unit in summary["units"].items() if c.startswith(f"{name}.")}
        has_outputs = units.get(f"{name}.frequency") == "Hz" and (
            units.get(f"{name}.generation[1]") == "W" or units.get(f"{name}.voltage[1]") == "1"
        )
        if component.get("diagram") or has_outputs:
            grids.append(_grid(name, component.get("diagram"), units, descriptions))
    return grids


def _grid(
    name: str,
    diagram: Mapping[str, Any] | None,
    units: Mapping[str, str],
    descriptions: Mapping[str, str],
) -> Grid:
    def labelled(array: str, prefix: str, word: str) -> dict[str, str]:
        columns = elements(f"{name}.{array}", units)
        texts = [descriptions.get(c) or f"{word} {c[c.rindex('[') + 1 : -1]}" for c in columns]
        return _distinct([(t.removeprefix(prefix), c) for t, c in zip(texts, columns, strict=True)])

    if diagram:
        outputs = {f"{name}.{unit['output']}": unit for unit in diagram["units"]}
        named = [u["name"] for u in diagram["units"] if "." in (u["output"] or "")]
        powers = _distinct([(unit["name"], c) for c, unit in outputs.items() if c in units])
        kinds = {label: outputs[column]["kind"] for label, column in powers.items()}
        voltages = [
            (b["name"], f"{name}.voltage[{k}]") for b in diagram["buses"] for k in b["places"][:1]
        ]
        buses = _distinct([(label, column) for label, column in voltages if column in units])
    else:
        named = [c.split(".")[1] for c in units if c.endswith(".online") and c.count(".") == 2]
        powers = labelled("generation", "Active power of ", "station")
        for unit in named:
            for column in (f"{name}.{unit}.{signal}" for signal in ("delivered_power", "power")):
                if column in units:
                    powers.setdefault(unit, column)
        kinds, buses = {}, labelled("voltage", "Voltage at ", "bus")
    powers = {label: column for label, column in powers.items() if units[column] == "W"}
    buses = {label: column for label, column in buses.items() if units[column] == "1"}
    return Grid(name, diagram, list(units), named, powers, kinds, buses)


def _distinct(pairs: list[tuple[str, str]]) -> dict[str, str]:
    """A label that is taken gets its column's name too."""
    found: dict[str, str] = {}
    for label, column in pairs:
        found[f"{label} ({column.partition('.')[2]})" if label in found else label] = column
    return found
