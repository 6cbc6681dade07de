"""Lays out a one-line diagram, in pixels.

Buses stand in rows, by their distance in branches from a first bus. A branch therefore joins two
buses of one row, or of two rows that follow each other. It runs in the channel between the rows,
and crosses no bus, symbol or label.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
from scipy.optimize import isotonic_regression

from cosim.results import network
from cosim.results.charts import shortened
from cosim.results.kpis import with_prefix
from cosim.results.network import Branch, Bus, Unit

_PITCH, _TRACK, _LETTER, _BOLD_LETTER, _PAGE = 16, 7, 6.8, 7.8, 920
_COLOURS = ("#1c2530", "#0072b2", "#009e73", "#d55e00", "#7a5195", "#cc79a7")  # by falling voltage


def _bus_label(name: str) -> str:
    """Shortens `bus 3 (Harbour)` to `3 Harbour`, and `bus 3 (BUS3)` to `BUS3`."""
    if not (parts := re.fullmatch(r"bus (\d+) \((.+)\)", name)):
        return name
    return parts[2] if parts[1] in re.findall(r"\d+", parts[2]) else f"{parts[1]} {parts[2]}"


def _unit_label(unit: Unit) -> str:
    """The diagram shows its bus, and its symbol the kind."""
    return re.sub(r" at bus .*| generation$|'", "", unit.name)


@dataclass(eq=False)
class Bar:
    """A bus. Branches from the row above and units meet its top; the rest, its underside."""

    bus: Bus
    colour: str
    row: int = 0
    x: float = 0.0
    y: float = 0.0
    above: list[Wire] = field(default_factory=list)
    below: list[Wire] = field(default_factory=list)

    @property
    def labels(self) -> list[str]:
        bus = self.bus
        size = f"and {bus.others} more" if bus.others else f"{bus.kilovolts:g} kV"
        return [shortened(_bus_label(bus.name), 20), *[size] * bool(bus.others or bus.kilovolts)]

    @property
    def load(self) -> str:
        return with_prefix(self.bus.load, "W") if self.bus.load else ""

    @property
    def load_x(self) -> float:
        return self.x + _PITCH * (len(self.below) + 0.5)

    @property
    def units(self) -> list[tuple[float, list[str], Unit]]:
        """Each one's distance from the left end, and its lines of text."""
        found, left = [], float(_PITCH * len(self.above))
        for unit in self.bus.units:
            texts = [shortened(_unit_label(unit), 14), *unit.sizes]
            width = _LETTER * max(map(len, texts)) + 8
            found.append((left + width / 2, texts, unit))
            left += width
        return found

    @property
    def length(self) -> float:
        last_unit = max((offset for offset, _, _ in self.units), default=0)
        slots = max(len(self.above), len(self.below) + bool(self.load), 2)
        return max(_PITCH * slots, last_unit + _PITCH)

    @property
    def width(self) -> float:
        """With its labels and the gap to the next, as a whole number of slots."""
        ends = [self.length + 5 + _BOLD_LETTER * max(map(len, self.labels))]
        ends += [offset + _LETTER * max(map(len, texts)) / 2 for offset, texts, _ in self.units]
        ends.append(_PITCH * (len(self.below) + 1) + _LETTER * len(self.load))
        return _PITCH * float(np.ceil((max(ends) + 8) / _PITCH))

    def slot(self, wire: Wire) -> float:
        wires = self.above if wire in self.above else self.below
        return self.x + _PITCH * (wires.index(wire) + 0.5)


@dataclass(eq=False)
class Wire:
    branch: Branch
    upper: Bar
    lower: Bar  # or another of the same row
    path: str = ""

    def other(self, bar: Bar) -> Bar:
        return self.lower if bar is self.upper else self.upper

    @property
    def ends(self) -> tuple[float, float]:
        return self.upper.slot(self), self.lower.slot(self)


@dataclass(frozen=True)
class OneLine:
    width: float
    height: float
    bars: list[Bar]
    wires: list[Wire]
    buses: int  # of the whole network, which may be more than the bars


def one_line_diagram(name: str, diagram: Mapping[str, Any], sizes: Mapping[str, float]) -> OneLine:
    buses, branches = network.read(name, diagram, sizes)
    near = network.neighbours(len(buses), branches)
    layouts = (_arranged(buses, branches, _depths(root, near)) for root in _roots(buses, near))
    rows, wires = min(layouts, key=lambda layout: _cost(*layout))
    _place(rows, rounds=12)
    height, bars = _route(rows), [bar for row in rows for bar in row]
    return OneLine(_width(rows), height, bars, wires, len(diagram["buses"]))


def _roots(buses: Sequence[Bus], near: Sequence[Sequence[int]]) -> list[int]:
    """The first buses to try. A small or a radial network hangs from its main source."""
    ratings = [sum(u.rating for u in b.units if u.kind in ("generator", "genset")) for b in buses]
    order = sorted(range(len(buses)), key=lambda at: (-ratings[at], -buses[at].kilovolts))
    loops = sum(len(set(others)) for others in near) / 2 - len(buses) + 1
    return order[:1] if loops <= 1 else order[:: len(order) // 16 + 1]


def _depths(root: int, near: Sequence[Sequence[int]]) -> dict[int, int]:
    """Each bus's row. A part that no branch joins to the first starts below it."""
    depths: dict[int, int] = {}
    for first in (root, *range(len(near))):
        if first not in depths:
            top = max(depths.values(), default=-1) + 1
            depths |= {
                bus: top + depth for bus, (depth, _) in network.spread([first], near).items()
            }
    return depths


def _arranged(
    buses: Sequence[Bus], branches: Sequence[Branch], depths: Mapping[int, int]
) -> tuple[list[list[Bar]], list[Wire]]:
    """Sorts each row by where its neighbours are, and keeps the order with the fewest crossings."""
    levels = sorted({bus.kilovolts for bus in buses}, reverse=True)
    bars = [Bar(bus, _COLOURS[levels.index(bus.kilovolts) % len(_COLOURS)]) for bus in buses]
    rows: list[list[Bar]] = [[] for _ in range(max(depths.values()) + 1)]
    for at, depth in depths.items():
        bars[at].row, bars[at].x = depth, len(rows[depth])
        rows[depth].append(bars[at])
    wires = []
    for branch in branches:
        upper, lower = sorted((bars[branch.a], bars[branch.z]), key=lambda bar: bar.row)
        wires.append(wire := Wire(branch, upper, lower))
        upper.below.append(wire)
        (lower.below if lower.row == upper.row else lower.above).append(wire)
    tried = []
    for sweep in range(8):
        tried.append((_crossings(rows), [list(row) for row in rows]))
        for row in rows[::-1] if sweep % 2 else rows:
            _sort(row, rows, upward=bool(sweep % 2))
    rows = min(tried, key=lambda pair: pair[0])[1]
    for row in rows:
        for at, bar in enumerate(row):
            bar.x = at
    return rows, wires


def _sort(row: list[Bar], rows: Sequence[Sequence[Bar]], upward: bool) -> None:
    def share(bar: Bar) -> float:
        return (bar.x + 0.5) / len(rows[bar.row])

    def pull(bar: Bar) -> float:
        beside = [wire for wire in bar.below if wire.other(bar).row == bar.row]
        others = [wire.other(bar) for wire in (bar.below if upward else bar.above + beside)]
        return sum(map(share, others)) / len(others) if others else share(bar)

    row[:] = sorted(row, key=pull)
    for at, bar in enumerate(row):
        bar.x = at


def _channel(row: Sequence[Bar]) -> list[Wire]:
    return [wire for bar in row for wire in bar.below if wire.upper is bar]


def _crossings(rows: Sequence[Sequence[Bar]]) -> int:
    count = 0
    for wires in map(_channel, rows):
        down = [(w.upper.x, w.lower.x) for w in wires if w.lower.row > w.upper.row]
        count += sum((a - c) * (b - d) < 0 for (a, b), (c, d) in combinations(down, 2))
        for wire in (wire for wire in wires if wire.lower.row == wire.upper.row):
            left, right = sorted((wire.upper.x, wire.lower.x))
            count += sum(left < x < right for x, _ in down)
    return count


def _cost(rows: Sequence[Sequence[Bar]], _: Sequence[Wire]) -> float:
    return _crossings(rows) + max(_width(rows) - _PAGE, 0) / 25 + len(rows) / 2


def _width(rows: Sequence[Sequence[Bar]]) -> float:
    widest = max(sum(bar.width for bar in row) for row in rows)
    return max(widest, *(row[-1].x + row[-1].width for row in rows))


def _place(rows: Sequence[Sequence[Bar]], rounds: int) -> None:
    """Moves each bus toward where its branches would run straight, in order and without overlap."""
    widths = {bar: bar.width for row in rows for bar in row}
    room = max(_PITCH * (_PAGE // _PITCH), *(sum(widths[bar] for bar in row) for row in rows))

    def settle(row: Sequence[Bar], wanted: Sequence[float]) -> None:
        lefts = np.cumsum([0, *(widths[bar] for bar in row)])
        shifts = np.clip(isotonic_regression(wanted - lefts[:-1]).x, 0, room - lefts[-1])
        for bar, x in zip(row, _PITCH * np.round(shifts / _PITCH) + lefts[:-1], strict=True):
            bar.x = float(x)

    for row in rows:
        settle(row, [room / 2] * len(row))
    for sweep in range(rounds + 1):
        for bar in widths:
            _order_slots(bar)
        for row in rows[::-1] if sweep % 2 else rows:
            settle(row, [_wanted(bar, only_above=sweep == rounds) for bar in row])
    left = min(bar.x for bar in widths)
    for bar in widths:
        bar.x -= left
    for bar in widths:
        _order_slots(bar)


def _order_slots(bar: Bar) -> None:
    """Branches within the row take the outer slots, so that they pass around the others."""

    def place(wire: Wire) -> tuple[float, float]:
        other = wire.other(bar)
        return (np.sign(other.x - bar.x), -other.x) if other.row == bar.row else (0, other.x)

    bar.above.sort(key=place)
    bar.below.sort(key=place)


def _wanted(bar: Bar, only_above: bool) -> float:
    wires = bar.above + [w for w in bar.below if w.other(bar).row > bar.row and not only_above]
    gaps = [wire.other(bar).slot(wire) - bar.slot(wire) for wire in wires]
    return bar.x + (float(np.median(gaps)) if gaps else 0.0)


def _route(rows: Sequence[Sequence[Bar]]) -> float:
    """Sets each row's height, and each wire's path. Returns the whole height."""
    y = 0.0
    runs: dict[Wire, float] = {}
    for row in rows:
        texts = max((len(texts) for bar in row for _, texts, _ in bar.units), default=0)
        y += 40 + 12 * texts if texts else 20
        for bar in row:
            bar.y = y
        wires = _channel(row)
        y += 36 if any(b.load for b in row) or any(w.branch.transformer for w in wires) else 18
        tracks = _tracks(wires)
        runs |= {wire: y + _TRACK * track for wire, track in tracks.items()}
        y += _TRACK * max(tracks.values(), default=0)
    for row in rows:
        starts = {bar.slot(wire) for bar in row for wire in bar.below}
        for wire in _channel(row):
            start, end = wire.ends
            # It must not come down on the line along which another leaves the row.
            end += 5 * (end in starts and end != start and wire.lower.row > wire.upper.row)
            wire.path = f"M{start:g},{wire.upper.y:g}V{runs[wire]:g}H{end:g}V{wire.lower.y:g}"
    return y + 4


def _tracks(wires: Sequence[Wire]) -> dict[Wire, int]:
    """Level runs that overlap get different tracks, in the order that makes them cross least."""
    ends = {wire: wire.ends for wire in wires}

    def order(wire: Wire) -> tuple[int, float]:
        start, end = ends[wire]
        if wire.upper.row == wire.lower.row:
            return 0, abs(end - start)
        return (1, -start) if end > start else (2, start)

    tracks: dict[Wire, int] = {}
    for wire in sorted(wires, key=order):
        left, right = sorted(ends[wire])
        met = (t for w, t in tracks.items() if min(ends[w]) <= right and left <= max(ends[w]))
        tracks[wire] = 0 if left == right else 1 + max(met, default=-1)
    return tracks
