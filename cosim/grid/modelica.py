"""Writes a network as a Modelica model made of `Plants.Grid` components."""

from __future__ import annotations

import cmath
import math
import re
from pathlib import Path

import jinja2

from cosim.grid.dynamics import PARTS, Dynamics
from cosim.grid.network import BASE_MVA, Network

HEADER = "// Written by `cosim grid`."


def _number(value: float) -> str:
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value + 0.0:.13g}")


def _text(value: str) -> str:
    """A string literal. What could end it, or a comment around it, is dropped."""
    return '"' + re.sub(r'["\\\x00-\x1f]', " ", value) + '"'


def _modifiers(values: dict[str, float]) -> list[str]:
    """A station's data, each under its part."""
    found = []
    for part, keys in PARTS.items():
        given = [f"{key} = {_number(values[key])}" for key in keys if key in values]
        found += [f"{part}({', '.join(given)})"] if part and given else given
    return found


def write_model(name: str, network: Network, dynamics: Dynamics, port: int | None) -> str:
    """`port` is the place in the bus table of the bus that plants connect to."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(number=_number, text=_text, modifiers=_modifiers, angle=cmath.phase)
    places = {
        node: [k for k, (_, at) in enumerate(network.buses, 1) if at is node]
        for node in network.nodes
    }
    ids = {
        node: f"bus{places[node][0]}" if places[node] else f"node{at}"
        for at, node in enumerate(network.nodes, 1)
    }
    # Secondary control is shared by rating, among the machines that can deliver power.
    governed = [data["rating"] * (data.get("max_power") != 0) for data in dynamics.machines]
    metered = (
        network.buses[port - 1][1] if port else next(m.node for m in network.machines if m.slack)
    )
    return environment.get_template("grid.mo").render(
        header=HEADER,
        name=name,
        network=network,
        dynamics=dynamics,
        port=port,
        metered=metered,
        places=places,
        ids=ids,
        watts=BASE_MVA * 1e6,
        stations=list(
            zip(
                network.machines,
                dynamics.machines,
                [share / (sum(governed) or 1) for share in governed],
                strict=True,
            )
        ),
        governed=sum(governed),
        radians=math.radians,
    )
