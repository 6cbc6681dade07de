"""Estimates the coupling error from a second run with halved plant steps (Richardson)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from cosim.components.base import Floats, Timing
from cosim.components.fmi.component import FMU
from cosim.master.clock import shortest_adaptive_step
from cosim.master.system import Member
from cosim.results.result import Result
from cosim.scenario.checking import Checked
from cosim.scenario.document import Document


def can_halve(member: Member) -> bool:
    own = member.component.own_step if isinstance(member.component, FMU) else None
    return not (own and member.step and member.step / 2 % own) and (
        member.component.can_vary_step or not own
    )


def refined(checked: Checked) -> Document:
    """Controllers keep their rates, which belong to the system and not to its solution."""
    document, system = checked.document.copy(), checked.system
    simulation, coupling = document.data["simulation"], system.coupling
    simulation.pop("checkpoint", None)
    document.data.setdefault("record", {})["step"] = system.record_step
    for member in system.members:
        if (
            member.component.timing == Timing.PLANT
            and not member.adaptive
            and member.step
            and can_halve(member)
        ):
            document.data["components"][member.name]["step"] = member.step / 2
    if shortest := shortest_adaptive_step(system):
        caps = [
            system.record_step,
            coupling.max_step,
            *(m.step for m in system.members if not m.adaptive),
        ]
        longest = min(cap for cap in caps if cap)
        # ECCO's error, like the rollback's, goes with the step to the power of order + 2.
        simulation["tolerance"] = coupling.tolerance / 2 ** (coupling.extrapolation + 2)
        simulation |= {"min_step": min(shortest, longest) / 2, "max_step": longest / 2}
    return document


def coupling_error(coarse: Result, fine: Result, order: int) -> dict[str, Any]:
    """For a signal, the error is the largest over the run, and its size is its range."""
    factor = 1 / (1 - 2.0**-order)
    names = [name for name, kind in coarse.summary["types"].items() if kind == "real"][1:]
    largest, low, high = (
        np.zeros(len(names)),
        np.full(len(names), np.inf),
        np.full(len(names), -np.inf),
    )
    for first, second in _side_by_side(coarse, fine, names) if names else ():
        largest = np.maximum(largest, np.abs(first - second).max(axis=0))
        low, high = np.minimum(low, second.min(axis=0)), np.maximum(high, second.max(axis=0))

    def row(difference: float, size: float, unit: str) -> dict[str, Any]:
        error = factor * abs(float(difference))
        return {
            "error": error,
            "relative": error / max(float(size), error) if error else 0.0,
            "unit": unit,
        }

    return {
        "kpis": {
            name: row(
                value - fine.kpis[name], abs(fine.kpis[name]), coarse.summary["kpis"][name]["unit"]
            )
            for name, value in coarse.kpis.items()
            if math.isfinite(value - fine.kpis.get(name, math.nan))
        },
        "signals": {
            name: row(largest[at], high[at] - low[at], coarse.summary["units"][name])
            for at, name in enumerate(names)
        },
    }


def _side_by_side(
    first: Result, second: Result, names: list[str]
) -> Iterator[tuple[Floats, Floats]]:
    def blocks(result: Result) -> Iterator[Floats]:
        return (np.column_stack(batch.columns) for batch in result._rows.batches(names))

    others, waiting = blocks(second), np.zeros((0, len(names)))
    for block in blocks(first):
        while len(waiting) < len(block):
            waiting = np.concatenate([waiting, next(others)])
        yield block, waiting[: len(block)]
        waiting = waiting[len(block) :]
