"""A network as a one-line diagram shows it: sizes in words, and a large one gathered into areas."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from cosim.results.kpis import with_prefix

MOST_BUSES, _AREAS, _MOST_UNITS = 150, 30, 8
_PLURALS = {"pv": "PV plants", "battery": "batteries", "static": "static units"}


@dataclass(frozen=True)
class Unit:
    name: str
    kind: str
    rating: float  # VA
    energy: float = 0.0  # J
    is_named: bool = False  # in the side file

    @property
    def sizes(self) -> list[str]:
        given = (self.rating, "VA"), (self.energy / 3600, "Wh")
        return [with_prefix(value, unit) for value, unit in given if value]


@dataclass(frozen=True)
class Bus:
    name: str
    kilovolts: float
    load: float  # W
    units: list[Unit] = field(default_factory=list)
    others: int = 0  # how many more buses it stands for


@dataclass(frozen=True)
class Branch:
    name: str
    a: int
    z: int
    transformer: bool


def read(
    component: str, diagram: Mapping[str, Any], sizes: Mapping[str, float]
) -> tuple[list[Bus], list[Branch]]:
    """`sizes` are the run's own, which win over the side file's."""
    buses = [Bus(bus["name"], bus["kilovolts"], bus["load"]) for bus in diagram["buses"]]
    for entry in diagram["units"]:
        is_named, key = "." in (entry["output"] or ""), f"{component}.{entry['name']}"
        own = sizes if is_named else {}
        rating, energy = own.get(f"{key}.rating", entry["rating"]), own.get(f"{key}.energy", 0.0)
        buses[entry["bus"]].units.append(
            Unit(entry["name"], entry["kind"], rating, energy, is_named)
        )
    branches = [Branch(b["name"], b["a"], b["z"], b["transformer"]) for b in diagram["branches"]]
    branches = [branch for branch in branches if branch.a != branch.z]
    if len(buses) > MOST_BUSES:
        return _areas(buses, branches)
    crowded = (len(bus.units) > _MOST_UNITS for bus in buses)
    return [
        replace(bus, units=_by_kind(bus.units)) if is_crowded else bus
        for bus, is_crowded in zip(buses, crowded, strict=True)
    ], branches


def neighbours(count: int, branches: Iterable[Branch]) -> list[list[int]]:
    found: list[list[int]] = [[] for _ in range(count)]
    for branch in branches:
        found[branch.a].append(branch.z)
        found[branch.z].append(branch.a)
    return found


def spread(roots: Sequence[int], near: Sequence[Sequence[int]]) -> dict[int, tuple[int, int]]:
    """For each bus that the roots reach, in order: the branches to the nearest, and which it is."""
    found, waiting = {root: (0, root) for root in roots}, deque(roots)
    while waiting:
        depth, root = found[bus := waiting.popleft()]
        for other in near[bus]:
            if other not in found:
                found[other] = depth + 1, root
                waiting.append(other)
    return found


def _by_kind(units: Sequence[Unit]) -> list[Unit]:
    """Units of one kind become one. A few named ones stay apart."""
    named = [unit for unit in units if unit.is_named]
    kept = named if len(named) <= _MOST_UNITS else []
    groups: dict[str, list[Unit]] = {}
    for unit in (unit for unit in units if unit not in kept):
        groups.setdefault(unit.kind, []).append(unit)
    for kind, group in groups.items():
        name = f"{len(group)} {_PLURALS.get(kind, f'{kind}s')}"
        totals = sum(unit.rating for unit in group), sum(unit.energy for unit in group)
        kept.append(group[0] if len(group) == 1 else Unit(name, kind, *totals))
    return kept


def _areas(buses: Sequence[Bus], branches: Sequence[Branch]) -> tuple[list[Bus], list[Branch]]:
    """Each bus joins the nearest centre. A centre is a main bus, far from the other centres."""
    near = neighbours(len(buses), branches)
    top = max(bus.kilovolts for bus in buses) or 1
    weights = [len(near[at]) ** 0.5 * (1 + bus.kilovolts / top) for at, bus in enumerate(buses)]
    centres: list[int] = []
    reach = spread(centres, near)
    while len(centres) < _AREAS or len(reach) < len(buses):
        distances = [reach.get(at, (len(buses),))[0] for at in range(len(buses))]
        centres.append(max(range(len(buses)), key=lambda at: distances[at] * (weights[at] + 0.1)))
        reach = spread(centres, near)
    area_of = [centres.index(reach[at][1]) for at in range(len(buses))]
    areas = []
    for number, centre in enumerate(centres):
        own = [bus for bus, area in zip(buses, area_of, strict=True) if area == number]
        units = _by_kind([unit for bus in own for unit in bus.units])
        load = sum(bus.load for bus in own)
        areas.append(Bus(buses[centre].name, 0, load, units, others=len(own) - 1))
    ties = Counter(tuple(sorted((area_of[b.a], area_of[b.z]))) for b in branches)
    return areas, [
        Branch(f"{count} between these areas", a, z, transformer=False)
        for (a, z), count in ties.items()
        if a != z
    ]
