"""Reads a MATPOWER case of version 2, without running it."""

from __future__ import annotations

import cmath
import math
import re
from pathlib import Path

from cosim.errors import InputError
from cosim.grid.network import BASE_MVA, Branch, Machine, Network, Node
from cosim.text import read_text

_ASSIGNMENT = re.compile(
    r"\b\w+\.([\w.]+)\s*=\s*(\[[^\]]*\]|\{[^}]*\}|'[^'\n]*'|[-+.\w]+)[ \t]*(?:;|$)", re.MULTILINE
)
_HARMLESS = (
    "version",
    "baseMVA",
    "bus",
    "gen",
    "branch",
    "gencost",
    "areas",
    "bus_name",
    "gentype",
    "genfuel",
)
_LIMITS = {"gen": (3, 4, 8), "branch": (5, 6, 7)}  # columns that may be Inf
_PQ, _SLACK, _ISOLATED = 1, 3, 4
_DEFAULT_KILOVOLTS = 100.0


def read_matpower(path: Path) -> Network:
    text = re.sub(r"%.*|^\s*function\b.*|^\s*end\b.*", "", read_text(path), flags=re.MULTILINE)
    fields = dict(_ASSIGNMENT.findall(text))
    if code := _ASSIGNMENT.sub("", text).strip():
        raise InputError(
            f"{path.name} has MATLAB code, which may change its data: "
            f"'{code.splitlines()[0][:60]}'. "
            "Load it in MATPOWER, and write it out with savecase."
        )
    for name in fields.keys() - {*_HARMLESS}:
        raise InputError(f"{path.name} has mpc.{name}, which cosim cannot model. Remove it.")

    def rows(name: str, width: int) -> list[list[float]]:
        lines = re.split(r"[;\n]", re.sub(r"\.\.\.\s*", " ", fields.get(name, "").strip("[]")))
        try:
            table = [
                [float(cell) for cell in line.replace(",", " ").split()]
                for line in lines
                if line.strip()
            ]
        except ValueError as error:
            raise InputError(
                f"{path.name}: mpc.{name} has something that is no number: {error}."
            ) from None
        if not table or any(len(row) < width or len(row) != len(table[0]) for row in table):
            raise InputError(
                f"{path.name} needs an mpc.{name} with {width} numbers or more in every row."
            )
        for place, row in enumerate(table, 1):
            used = (cell for at, cell in enumerate(row[:width]) if at not in _LIMITS.get(name, ()))
            if not all(cell == 0 or 1e-100 < abs(cell) < 1e12 for cell in used):
                raise InputError(
                    f"{path.name}: row {place} of mpc.{name} has a number out of range."
                )
        return table

    network = Network(path.name, None, [], [], [])
    nodes: dict[float, Node | None] = {}
    kinds = {}
    for number, kind, p, q, g, b, _, size, angle, kilovolts, *_ in rows("bus", 10):
        if number in nodes:
            raise InputError(f"{path.name} has two buses numbered {number:g}.")
        voltage = cmath.rect(size or 1, math.radians(angle))
        node = Node(
            f"bus {number:.0f}",
            kilovolts or _DEFAULT_KILOVOLTS,
            voltage,
            complex(p, q) / BASE_MVA,
            0,
            complex(g, b) / BASE_MVA,
        )
        nodes[number], kinds[number] = None if kind == _ISOLATED else node, kind
        network.buses.append((f"{number:.0f}", nodes[number]))
    network.nodes = [node for node in nodes.values() if node]

    def node_of(number: float) -> Node | None:
        if number not in nodes:
            raise InputError(f"{path.name} uses bus {number:g}, which is not in mpc.bus.")
        return nodes[number]

    if not (base := rows("baseMVA", 1)[0][0]) > 0:
        raise InputError(f"{path.name}: mpc.baseMVA must be above zero.")
    scale = BASE_MVA / base
    for place, (first, second, r, x, b, _, _, _, ratio, shift, on, *_) in enumerate(
        rows("branch", 11), 1
    ):
        a, z = node_of(first), node_of(second)
        if on > 0 and a and z:
            network.branches.append(
                Branch(
                    f"branch {place}",
                    a,
                    z,
                    complex(r, x) * scale,
                    1j * b / scale,
                    ratio or 1,
                    shift,
                )
            )
    for place, (bus, p, q, _, _, size, _, on, most, *_) in enumerate(rows("gen", 9), 1):
        if not (on > 0 and (at := node_of(bus))):
            continue
        if kinds[bus] == _PQ:
            at.static += complex(p, q) / BASE_MVA
            continue
        if not size > 0:
            raise InputError(f"{path.name}: gen {place} needs a voltage above zero.")
        at.voltage *= size / abs(at.voltage)
        capacity = most / BASE_MVA if math.isfinite(most) else 0.0
        network.add_machine(
            Machine(f"gen {place}", at, p / BASE_MVA, kinds[bus] == _SLACK, capacity)
        )
    network.solve()
    return network
