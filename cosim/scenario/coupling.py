"""Checks that the components can do what `[simulation]` asks of them."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence

from cosim.components.base import Timing
from cosim.errors import Problems
from cosim.master.system import Bond, Connection, Coupling, Member, System
from cosim.master.wiring import algebraic_loops, path_text, stepping_order
from cosim.scenario.schema import SimulationSpec

_TOLERANCES = {"adaptive": 1e-4}


def make_coupling(
    spec: SimulationSpec,
    members: Sequence[Member],
    connections: Sequence[Connection],
    bonds: Sequence[Bond],
    problems: Problems,
) -> Coupling:
    plants = [member for member in members if member.component.timing == Timing.PLANT]
    for member in plants:
        member.adaptive &= spec.algorithm == "adaptive"
    adaptive = [member for member in plants if member.adaptive]
    rollback = spec.rollback
    if rollback is None:
        rollback = not bonds or all(member.component.can_roll_back for member in adaptive)

    def refuse(key: str, able: str, group: Sequence[Member], fault: str, remedy: str) -> None:
        for member in group:
            if not getattr(member.component, able):
                problems.add(key, f"{member.name} ({member.component.label}) {fault}. {remedy}")

    key, no_state = "simulation.algorithm", "cannot save its state"
    if spec.algorithm == "iterative":
        feeding_itself = {
            c.source.member for c in connections if c.source.member is c.target.member
        }
        for group in stepping_order(plants, connections):
            if len(group) > 1 or group[0] in feeding_itself:
                refuse(key, "can_roll_back", group, no_state, "Use gauss-seidel or jacobi.")
    refuse(key, "can_vary_step", adaptive, "cannot vary its step", "Give it adaptive = false.")
    if rollback:
        refuse(
            key,
            "can_roll_back",
            adaptive,
            no_state,
            "Declare [bonds], or give it adaptive = false.",
        )
    elif adaptive:
        if not bonds:
            problems.add("simulation.rollback", "without rollback, steps follow [bonds]. Add one.")
        for member in {c.source.member for bond in bonds for c in (bond.effort, bond.flow)}:
            if not member.adaptive:
                problems.add(
                    "bonds", f"{member.name} has fixed steps. Remove its adaptive = false."
                )
    if spec.checkpoint:
        refuse(
            "simulation.checkpoint",
            "can_serialize",
            members,
            "cannot serialise its state",
            "Run without checkpoints.",
        )
    if spec.min_step and spec.max_step and spec.min_step > spec.max_step:
        problems.add("simulation.min_step", "it is longer than max_step. Swap the two.")
    return Coupling(
        algorithm=spec.algorithm,
        extrapolation=spec.extrapolation,
        tolerance=spec.tolerance or _TOLERANCES.get(spec.algorithm, 1e-8),
        max_iterations=spec.max_iterations,
        min_step=spec.min_step,
        max_step=spec.max_step,
        rollback=rollback,
        bonds=tuple(bonds),
        threads=spec.threads or os.cpu_count() or 1,
        compiled=spec.compiled,
    )


def loop_warnings(system: System) -> Iterator[str]:
    iterative = system.coupling.algorithm == "iterative"
    for loop in algebraic_loops(system.connections):
        if not iterative:
            yield (
                f"algebraic loop: {path_text(loop)}. {system.coupling.algorithm} lags it by a "
                'step. algorithm = "iterative" solves it.'
            )
        elif len({port.member.step for port in loop}) > 1:
            yield (
                f"algebraic loop: {path_text(loop)}. It is solved only where its components' "
                "steps coincide. Give them one step."
            )


def event_warnings(system: System) -> Iterator[str]:
    for event in system.events:
        member, at = event.target.member, float(event.at)
        if event.at > system.stop:
            yield f"the event on {event.target.name} at {at:g} s comes after the stop."
        elif (
            member.step
            and not member.adaptive
            and (late := (system.start - event.at) % member.step)
        ):
            yield (
                f"the event on {event.target.name} at {at:g} s falls within a step of "
                f"{member.name}, so it acts {float(late):g} s later."
            )
