"""Writes a network's named units as an energy model: one bus, and no dynamics."""

from __future__ import annotations

from cosim.errors import InputError, first_few
from cosim.grid.dynamics import Dynamics
from cosim.grid.literals import HEADER, templates
from cosim.grid.network import WATTS, Network
from cosim.grid.unit_keys import SOURCE
from cosim.grid.unit_models import declare


def write_energy_model(name: str, network: Network, dynamics: Dynamics, port: int | None) -> str:
    if dynamics.units:
        raise InputError(
            "an energy model has only named units, and none replaces "
            f"{first_few(unit.generator.label for unit in dynamics.units)}. Put a genset or a "
            "grid-forming battery on that bus."
        )
    if port:
        raise InputError("an energy model has no `connect`. Give the side file a [ports.NAME].")
    if sources := [unit.name for unit in dynamics.named if unit.kind is SOURCE]:
        raise InputError(
            f"an energy model has no voltages, so it cannot have {first_few(sources)}."
        )
    start = dynamics.start
    assert start
    demand = WATTS * sum(max(node.load.real, 0) for node in network.nodes)
    fixed = sum(node.static.real - min(node.load.real, 0) for node in network.nodes)
    return (
        templates()
        .get_template("energy.mo")
        .render(
            header=HEADER,
            name=name,
            network=network,
            dynamics=dynamics,
            start=start,
            named=[declare(unit, start, dynamics.hertz, dynamic=False) for unit in dynamics.named],
            watts=WATTS,
            fixed=WATTS * fixed,
            loss_share=round(max(start.losses, 0) / demand, 5) if demand else 0,
        )
    )
