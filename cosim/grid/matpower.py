"""Reads a MATPOWER case of version 2, without running it."""

from __future__ import annotations

import cmath
import math
from pathlib import Path

import numpy as np

from cosim.errors import InputError
from cosim.grid.matpower_script import read_tables
from cosim.grid.network import (
    BASE_MVA,
    DEFAULT_KILOVOLTS,
    MAX_BUSES,
    Branch,
    Machine,
    Network,
    Node,
)

_LIMITS = {"gen": [3, 4, 8], "branch": [5, 6, 7]}  # columns that may be Inf
_PQ, _PV, _SLACK, _ISOLATED = 1, 2, 3, 4


def read_matpower(path: Path) -> Network:
    """The solved network. Simple arithmetic is worked out, and other code is refused by line."""
    return _Reader(path).read()


class _Reader:
    def __init__(self, path: Path) -> None:
        self.name, self.tables = path.name, read_tables(path)
        self.network = Network(path.name, None, [], [], [])
        self.nodes: dict[float, Node | None] = {}
        self.kinds: dict[float, float] = {}

    def read(self) -> Network:
        if not (base := self._rows("baseMVA", 1)[0][0]) > 0:
            raise InputError(f"{self.name}: mpc.baseMVA must be above zero.")
        self._buses()
        self._branches(BASE_MVA / base)
        self._generators(base)
        network = self.network
        is_flat = len({round(cmath.phase(node.voltage), 9) for node in network.nodes}) == 1
        if is_flat and any(branch.shift for branch in network.branches):
            network.guess_voltages(
                [machine.node for machine in network.machines if machine.slack],
                {machine.node: abs(machine.node.voltage) for machine in network.machines},
            )
        network.solve()
        return network

    def _rows(self, name: str, width: int) -> list[list[float]]:
        if name not in self.tables:
            raise InputError(f"{self.name} has no mpc.{name}, which a MATPOWER case needs.")
        if not np.size(table := self.tables[name]) and name == "branch":
            return []
        if not len(table) or len(table[0]) < width:
            raise InputError(
                f"{self.name} needs an mpc.{name} with {width} numbers or more in every row."
            )
        size = abs(np.delete(table[:, :width], _LIMITS.get(name, []), axis=1))
        fit = ((size == 0) | ((size > 1e-100) & (size < 1e12))).all(axis=1)
        if not fit.all():
            raise InputError(
                f"{self.name}: row {fit.argmin() + 1} of mpc.{name} has a number out of range."
            )
        return list(table[:, :width].tolist())

    def _node(self, number: float) -> Node | None:
        if number not in self.nodes:
            raise InputError(f"{self.name} uses bus {number:.12g}, which is not in mpc.bus.")
        return self.nodes[number]

    def _buses(self) -> None:
        if len(rows := self._rows("bus", 10)) > MAX_BUSES:
            raise InputError(f"{self.name} has more than {MAX_BUSES} buses, which is the limit.")
        for number, kind, p, q, g, b, _, size, angle, kilovolts in rows:
            if number in self.nodes:
                raise InputError(f"{self.name} has two buses numbered {number:.12g}.")
            if kind not in (_PQ, _PV, _SLACK, _ISOLATED) or number % 1 or min(size, kilovolts) < 0:
                raise InputError(
                    f"{self.name}: bus {number:.12g} needs a whole number, a type from 1 to 4, "
                    "and voltages that are not negative."
                )
            node = Node(
                f"bus {number:.0f}",
                kilovolts or DEFAULT_KILOVOLTS,
                cmath.rect(size or 1, math.radians(angle)),
                load=complex(p, q) / BASE_MVA,
                shunt=complex(g, b) / BASE_MVA,
                number=int(number),
            )
            self.nodes[number], self.kinds[number] = None if kind == _ISOLATED else node, kind
            self.network.buses.append((f"{number:.0f}", self.nodes[number]))
        self.network.nodes = [node for node in self.nodes.values() if node]

    def _branches(self, scale: float) -> None:
        for place, row in enumerate(self._rows("branch", 11), 1):
            first, second, r, x, b, _, _, _, ratio, shift, on = row
            a, z = self._node(first), self._node(second)
            if on > 0 and a and z:
                impedance, shunt = complex(r, x) * scale, 1j * b / scale
                branch = Branch(f"branch {place}", a, z, impedance, shunt, ratio or 1, shift)
                self.network.branches.append(branch)

    def _generators(self, base: float) -> None:
        statics: dict[Node, list[tuple[complex, float]]] = {}
        for place, (bus, p, q, _, _, size, mva, on, most) in enumerate(self._rows("gen", 9), 1):
            if not (on > 0 and (node := self._node(bus))):
                continue
            # Most cases have the system's base or 100 in mBase, whatever the machine's size.
            rating = mva / BASE_MVA if mva > 0 and mva not in (base, 100) else 0.0
            if self.kinds[bus] == _PQ:
                statics.setdefault(node, []).append((complex(p, q) / BASE_MVA, rating))
                continue
            if not size > 0:
                raise InputError(f"{self.name}: gen {place} needs a voltage above zero.")
            node.voltage *= size / abs(node.voltage)
            slack, capacity = self.kinds[bus] == _SLACK, most if math.isfinite(most) else 0.0
            self.network.add_machine(
                Machine(f"gen {place}", node, p / BASE_MVA, slack, capacity / BASE_MVA, 0, rating)
            )
        for node, units in statics.items():
            node.add_static(units)
