"""What a report needs to draw a network as a one-line diagram."""

from __future__ import annotations

from typing import Any

from cosim.grid.assumptions import static_rating
from cosim.grid.dynamics import Dynamics
from cosim.grid.network import WATTS, Network, Node


def diagram(network: Network, dynamics: Dynamics, port: int | None) -> dict[str, Any]:
    """A bus is given by its place in "buses", from 0. `places` are the k of `voltage[k]`."""
    index, places = {node: at for at, node in enumerate(network.nodes)}, network.places()

    def unit(name: str, kind: str, node: Node, rating: float, output: str = "") -> dict[str, Any]:
        return {"name": name, "kind": kind, "bus": index[node], "rating": rating, "output": output}

    def label(node: Node) -> str:
        """pandapower's index is not what a user types, so a bus's own name stands alone."""
        name = network.buses[places[node][0] - 1][0] if places[node] else ""
        return name if node.name.endswith(f" ({name})") and not network.numbers else node.name

    units = [
        unit(
            each.generator.name,
            "generator" if each.main.kind == "machine" else "converter",
            each.generator.node,
            each.rating,
            f"generation[{k}]",
        )
        for k, each in enumerate(dynamics.units, 1)
    ]
    units += [
        unit("static generation", "static", node, WATTS * static_rating(node))
        for node in network.nodes
        if node.static
    ]
    units += [
        unit(each.name, each.kind.name, each.node, each.rating, f"{each.name}.{each.output}")
        for each in dynamics.named
    ]
    if port and (node := network.buses[port - 1][1]):
        units.append(unit("plants", "port", node, 0))
    return {
        "buses": [
            {
                "name": label(node),
                "kilovolts": node.kilovolts,
                "places": places[node],
                "load": WATTS * node.load.real,
            }
            for node in network.nodes
        ],
        "branches": [
            {
                "name": branch.name,
                "a": index[branch.a],
                "z": index[branch.z],
                "transformer": branch.a.kilovolts != branch.z.kilovolts
                or (branch.ratio, branch.shift) != (1, 0),
            }
            for branch in network.branches
        ],
        "units": units,
    }
