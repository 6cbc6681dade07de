"""Lays out the wiring diagram: components in a row, with an arc for each pair that is joined."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

_WIDTH, _HEIGHT, _GAP, _LANE = 140, 56, 16, 22
_MOST_COMPONENTS = 16


@dataclass(frozen=True)
class Box:
    x: float
    name: str
    component: Mapping[str, Any]


@dataclass(frozen=True)
class Arrow:
    path: str
    x: float
    y: float
    signals: list[str]


@dataclass(frozen=True)
class Diagram:
    view: tuple[float, float, float, float]
    boxes: list[Box]
    arrows: list[Arrow]
    box_width: float = _WIDTH
    box_height: float = _HEIGHT


def wiring_diagram(components: Mapping[str, Any], connections: Mapping[str, str]) -> Diagram | None:
    """Signals to the right run above the row, and those to the left below. None if too many."""
    if len(components) > _MOST_COMPONENTS:
        return None
    position = {name: at for at, name in enumerate(components)}
    pairs: dict[tuple[int, int], list[str]] = {}
    for target, source in connections.items():
        pair = position[source.partition(".")[0]], position[target.partition(".")[0]]
        pairs.setdefault(pair, []).append(f"{source} → {target}")
    arrows, extent = [], []
    for above in (True, False):
        side = sorted((p for p in pairs if (p[0] <= p[1]) == above), key=lambda p: abs(p[0] - p[1]))
        lanes: dict[tuple[int, int], int] = {}
        for pair in side:
            crossed = (
                lane for p, lane in lanes.items() if min(p) < max(pair) and min(pair) < max(p)
            )
            lanes[pair] = 1 + max(crossed, default=0)
        for (source_at, target_at), lane in lanes.items():
            start, end = _foot(source_at, target_at, side), _foot(target_at, source_at, side)
            start, end = (start - 10, end + 10) if source_at == target_at else (start, end)
            edge, y = (0, -_LANE * lane) if above else (_HEIGHT, _HEIGHT + _LANE * lane)
            path = f"M{start:.0f},{edge} V{y} H{end:.0f} V{edge}"
            arrows.append(Arrow(path, (start + end) / 2, y, pairs[source_at, target_at]))
        extent.append(_LANE * max(lanes.values(), default=0) + 12)
    boxes = [Box(at * (_WIDTH + _GAP), name, components[name]) for name, at in position.items()]
    view = (-2, -extent[0], len(boxes) * (_WIDTH + _GAP) - _GAP + 4, _HEIGHT + sum(extent))
    return Diagram(view, boxes, arrows)


def _foot(box: int, other: int, side: list[tuple[int, int]]) -> float:
    """Where an arc meets a box. Short arcs take the outer places, so that arcs nest."""
    partners = sorted(
        {sum(pair) - box for pair in side if box in pair}, key=lambda at: (at > box, -at)
    )
    return box * (_WIDTH + _GAP) + _WIDTH * (partners.index(other) + 1) / (len(partners) + 1)
