"""Solves the connection equations while the components are in initialisation mode."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import linalg

from cosim.components.base import Floats, Instance, Timing, Value
from cosim.errors import RunError
from cosim.master.host import blame
from cosim.master.system import Connection, Member, Port, System
from cosim.master.wiring import algebraic_loops, path_text, stepping_order

_TOLERANCE = 1e-10
_ACCEPTABLE = 1e-6  # for FMUs whose own solvers cannot do better
_NEWTON_ITERATIONS = 50


def initialize(system: System, instances: Mapping[Member, Instance]) -> None:
    """Leaves each input equal to its source. A delay or a mean passes its source on as it is."""
    connections = [Connection(c.target, c.source, c.gain, c.offset) for c in system.connections]
    plants = [member for member in system.members if member.component.timing == Timing.PLANT]
    incoming: dict[Member, list[Connection]] = {}
    for connection in connections:
        incoming.setdefault(connection.target.member, []).append(connection)
    for members in stepping_order(plants, connections):
        _Group(members, incoming, instances, float(system.start)).solve()
    for member, instance in instances.items():
        with blame(member, None):
            instance.finish_initialization()


class _Group:
    """Plants that feed back on one another, or a single plant."""

    def __init__(
        self,
        members: Sequence[Member],
        incoming: Mapping[Member, list[Connection]],
        instances: Mapping[Member, Instance],
        start: float,
    ) -> None:
        self.members, self.instances, self.start = members, instances, start
        self.incoming = {member: incoming.get(member, []) for member in members}
        position = {member: at for at, member in enumerate(members)}
        self.backward = {
            c
            for member in members
            for c in self.incoming[member]
            if position.get(c.source.member, -1) >= position[member]
        }
        self.feedback = sorted({c.source for c in self.backward}, key=lambda port: port.name)

    def read(self, port: Port) -> Value:
        if (samples := port.member.component.samples) is not None:
            return float(samples.at(np.array([self.start]), port.variable.reference)[0])
        with blame(port.member, None):
            (value,) = self.instances[port.member].get([port.variable])
            if isinstance(value, float) and not math.isfinite(value):
                raise RunError(f"{port.name} is {value}")
        return value

    def sweep(self, fed_back: Mapping[Port, Value]) -> dict[Port, Value]:
        """Sets inputs in stepping order. Feedback that is not given keeps its start value."""
        for member, connections in self.incoming.items():
            known = [c for c in connections if fed_back or c not in self.backward]
            values = [
                fed_back[c.source] if c in self.backward else self.read(c.source) for c in known
            ]
            values = [
                c.gain * v + c.offset if c.target.variable.type == "real" else v
                for c, v in zip(known, values, strict=True)
            ]
            with blame(member, None):
                self.instances[member].set([c.target.variable for c in known], values)
        return {port: self.read(port) for port in self.feedback}

    def solve(self) -> None:
        values = self.sweep({})
        if not values:
            return
        # Plain sweeps settle chains and weak loops. Newton's method starts from the best of them.
        best, least, stalls = values, math.inf, 0
        while stalls < 2:
            results = self.sweep(values)
            mismatch = _mismatch(values, results)
            if mismatch <= _TOLERANCE:
                return
            stalls += not mismatch < least / 2
            if mismatch < least or math.isinf(least):
                best, least = values, mismatch
            values = results
        self.newton(dict(best))

    def newton(self, values: dict[Port, Value]) -> None:
        reals = [port for port in values if port.variable.type == "real"]

        def residual(x: Floats) -> Floats:
            results = self.sweep(values | dict(zip(reals, x.tolist(), strict=True)))
            return np.array([results[port] for port in reals]) - x

        for _ in range(_NEWTON_ITERATIONS):
            results = self.sweep(values)
            if _mismatch(values, results) <= _TOLERANCE:
                return
            values |= {port: value for port, value in results.items() if port not in reals}
            x = np.array([values[port] for port in reals], dtype=float)
            scale = np.abs(x) + [port.variable.nominal for port in reals]
            here = residual(x)
            columns = [
                (residual(x + nudge) - here) / (1e-6 * scale) for nudge in np.diag(1e-6 * scale)
            ]
            jacobian = np.array(columns).reshape(len(x), len(x)).T
            # A slope that is only rounding would throw x so far that any residual looks small.
            move = -scale * (linalg.pinv(jacobian, atol=1e-8) @ (here / scale))
            for _ in range(20):
                if np.linalg.norm(residual(x + move) / scale) <= np.linalg.norm(here / scale):
                    break
                move /= 2
            values |= dict(zip(reals, (x + move).tolist(), strict=True))
        if not _mismatch(values, self.sweep(values)) <= _ACCEPTABLE:
            loops = algebraic_loops(
                c for connections in self.incoming.values() for c in connections
            )
            names = [member.name for member in (*self.members, self.members[0])]
            path = path_text(loops[0]) if loops else " -> ".join(names)
            raise RunError(
                f"the loop {path} has no initial solution that can be found. "
                "Check its gains, or give its inputs start values near the solution."
            )


def _mismatch(given: Mapping[Port, Value], results: Mapping[Port, Value]) -> float:
    return max(
        abs(results[port] - value) / (abs(value) + port.variable.nominal)
        if port.variable.type == "real"
        else (0.0 if results[port] == value else math.inf)
        for port, value in given.items()
    )
