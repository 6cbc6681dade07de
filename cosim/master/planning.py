"""Turns a system into the arrays of a `Plan`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from cosim.components.base import Timing
from cosim.master import layout
from cosim.master.clock import Clock, shortest_adaptive_step
from cosim.master.iterative import WORK_ROWS
from cosim.master.layout import Plan
from cosim.master.system import Connection, Member, Port, System, Watch
from cosim.master.timer import system_timer
from cosim.master.wiring import stepping_order

_TYPES = ("real", "integer", "boolean", "string")
_BUFFER_BYTES = 2**19
_TRAIL_POINTS = 2**13


@dataclass(eq=False)
class Node:
    """A member in the plan, with its connections and outputs in the plan's order."""

    member: Member
    delay: Fraction = Fraction(0)  # a delayed table is a second node that reads it later
    connections: list[Connection] = field(default_factory=list)
    outputs: list[Port] = field(default_factory=list)
    first_link: int = 0
    first_slot: int = 0


def _records(dtype: np.dtype[Any], rows: Sequence[dict[str, Any]]) -> Any:
    array = np.zeros(len(rows), dtype)
    for at, row in enumerate(rows):
        for name, value in row.items():
            array[name][at] = value
    return array


def _count(ports: Iterable[Port], kind: str) -> int:
    return sum(port.variable.type == kind for port in ports)


def _is_free_table(member: Member) -> bool:
    return member.component.timing == Timing.TABLE and member.step is None


class Planner:
    """`plan` is the result. `nodes`, `slots` and `constants` say what is where in it."""

    def __init__(self, system: System, clock: Clock, read_everything: bool) -> None:
        self.system, self.clock = system, clock
        self.start = clock.ticks(system.start)
        self.slots: dict[Port, int] = {}
        self.copies: list[tuple[int, Port]] = []  # slots that start as a copy of an output
        self.constants: list[Port] = []  # recorded inputs and parameters that nothing feeds
        self.trails: dict[Watch, bool] = {}  # whether each runs straight between its points
        self._size = 0
        self._rows: dict[str, list[dict[str, Any]]] = {
            name: [] for name in ("links", "observers", "trails", "means", "delays", "taps")
        }
        self._order_nodes()
        self._place_outputs(read_everything)
        self._place_links()
        self.plan = self._assemble()

    def _order_nodes(self) -> None:
        system = self.system

        def groups(timing: Timing, adaptive: bool = False) -> list[list[Member]]:
            chosen = [
                m for m in system.members if (m.component.timing, m.adaptive) == (timing, adaptive)
            ]
            return stepping_order(chosen, system.connections)

        def nodes(grouped: list[list[Member]]) -> list[Node]:
            return [Node(member) for group in grouped for member in group]

        delayed = ((c.source.member, c.delay) for c in system.connections if c.delay)
        self.nodes = nodes(groups(Timing.TABLE))
        self.nodes += [Node(*pair) for pair in dict.fromkeys(delayed) if _is_free_table(pair[0])]
        self.first_controller = len(self.nodes)
        self.nodes += nodes(groups(Timing.CONTROLLER))
        self.first_plant = len(self.nodes)
        self.nodes += nodes(groups(Timing.PLANT, adaptive=True))
        self.first_fixed = len(self.nodes)
        self.groups = groups(Timing.PLANT)
        self.nodes += nodes(self.groups)
        self.index = {(node.member, node.delay): at for at, node in enumerate(self.nodes)}

    def index_of(self, member: Member) -> int:
        return self.index[member, Fraction(0)]

    def _new_slot(self) -> int:
        self._size += 1
        return self._size - 1

    def _place_outputs(self, read_everything: bool) -> None:
        system = self.system
        fed = {connection.target: connection for connection in system.connections}
        watched = [watch.port for watch in system.watches]
        wanted = [*(c.source for c in system.connections), *watched, *system.recorded]
        if read_everything:
            outputs = [port for member in system.members for port in member.ports("output")]
            # A string would take its FMU off the compiled loop.
            wanted += [port for port in outputs if port.variable.type != "string"]
        self._steady = set(wanted if read_everything else wanted[: len(fed) + len(watched)])
        by_member: dict[Member, list[Port]] = {}
        for port in dict.fromkeys(wanted):
            if port.variable.causality in ("output", "local"):
                by_member.setdefault(port.member, []).append(port)
            elif port not in fed:
                self.constants.append(port)
        for node in self.nodes:
            node.outputs = sorted(
                by_member.get(node.member, []),
                key=lambda port: (_TYPES.index(port.variable.type), port not in self._steady),
            )
            node.first_slot = self._size
            for port in node.outputs:
                self.slots.setdefault(port, self._new_slot())
        self.slots.update({port: self._new_slot() for port in self.constants})
        self._tapped = {port for port in wanted if port in fed}

    def _is_smooth(self, connection: Connection) -> bool:
        """Whether the input follows a signal that moves during a step."""
        source, target = connection.source, connection.target
        moving = source.member.component.timing == Timing.PLANT or _is_free_table(source.member)
        return (
            moving
            and connection.direct
            and source.variable.continuous
            and target.variable.continuous
        )

    def _place_links(self) -> None:
        system, links = self.system, self._rows["links"]
        self.link_of: dict[Connection, int] = {}
        for connection in system.connections:
            self.nodes[self.index_of(connection.target.member)].connections.append(connection)
        for at, node in enumerate(self.nodes):
            node.connections.sort(
                key=lambda c: (_TYPES.index(c.target.variable.type), not self._is_smooth(c))
            )
            node.first_link = len(links)
            for connection in node.connections:
                source = self.index_of(connection.source.member)
                slot = self._source_slot(connection, at)
                follows = system.coupling.algorithm != "jacobi" and connection.direct
                conversion = {"gain": connection.gain, "offset": connection.offset}
                self.link_of[connection] = len(links)
                links.append(
                    {
                        "slot": slot,
                        "node": source,
                        "nominal": connection.source.variable.nominal,
                        "forward": follows and self.first_plant <= source < at,
                        "smooth": self._is_smooth(connection),
                        **conversion,
                    }
                )
                if connection.target in self._tapped:
                    self.slots[connection.target] = self._new_slot()
                    self._rows["taps"].append(
                        {"source": slot, "slot": self.slots[connection.target], **conversion}
                    )

    def _source_slot(self, connection: Connection, target: int) -> int:
        """Where the input reads: the output itself, or the end of a delay or a mean."""
        source = connection.source
        if connection.direct:
            return self.slots[source]
        if connection.delay and _is_free_table(source.member):
            node = self.nodes[self.index[source.member, connection.delay]]
            return node.first_slot + node.outputs.index(source)
        slot = self._new_slot()
        self.copies.append((slot, source))
        if connection.delay:
            self._rows["delays"].append(
                {
                    "source": self.slots[source],
                    "node": self.index_of(source.member),
                    "slot": slot,
                    "delay": self.clock.ticks(connection.delay),
                }
            )
        else:
            observer = self._observe(source, integrate=True)
            self._rows["means"].append(
                {"observer": observer, "node": target, "slot": slot, "since": self.start}
            )
        return slot

    def _observe(
        self, port: Port, integrate: bool, low: float = -np.inf, high: float = np.inf
    ) -> int:
        produced = port.variable.causality in ("output", "local")
        sampled = port.member.component.timing == Timing.TABLE and port.member.step is not None
        self._rows["observers"].append(
            {
                "slot": self.slots[port],
                "node": self.index_of(port.member) if produced else -1,
                "linear": produced and port.variable.continuous and not sampled,
                "integrates": integrate,
                "low": low,
                "high": high,
                "since": self.start,
                "minimum": np.inf,
                "maximum": -np.inf,
            }
        )
        return len(self._rows["observers"]) - 1

    def _node_record(self, node: Node) -> dict[str, Any]:
        member, targets = node.member, [connection.target for connection in node.connections]
        smooth = sum(map(self._is_smooth, node.connections))
        reals = [port for port in node.outputs if port.variable.type == "real"]
        return {
            "step": self.clock.ticks(member.step or Fraction(0)),
            "step_seconds": float(member.step or 0),
            "first_link": node.first_link,
            "sloped": smooth if self.system.coupling.extrapolation else 0,
            "links": len(targets),
            **{f"{kind}_links": _count(targets, kind) for kind in _TYPES[:3]},
            "first_slot": node.first_slot,
            # An adaptive step may be longer than `step`, by which the loop looks ahead.
            "steady": sum(member.adaptive or port in self._steady for port in reals),
            "slots": len(node.outputs),
            **{f"{kind}_slots": _count(node.outputs, kind) for kind in _TYPES[:3]},
            "takes_derivatives": member.component.takes_derivatives,
            "delay": self.clock.ticks(node.delay),
            "start": self.start - 1,
            "end": layout.NEVER
            if member.step is None
            else self.start
            + (self.clock.ticks(member.step) if member.component.timing == Timing.TABLE else 0),
            "published": self.start,
            "points": 1,
            "stride": 1,
            "countdown": 1,
        }

    def _tables(self, nodes: Any) -> tuple[Any, Any]:
        times, samples = [np.zeros(0)], [np.zeros(0)]
        for node, record in zip(self.nodes, nodes, strict=True):
            if (table := node.member.component.samples) is not None:
                record["first_row"], record["first_sample"] = (
                    sum(map(len, times)),
                    sum(map(len, samples)),
                )
                record["rows"], record["holds"] = len(table.times), table.hold
                record["cursor"] = max(
                    np.searchsorted(table.times, float(self.system.start), "right") - 1, 0
                )
                times.append(table.times)
                samples.append(
                    table.values[:, [port.variable.reference for port in node.outputs]].ravel()
                )
        return np.concatenate(times), np.concatenate(samples)

    def _loops(self, iterates_first: bool) -> tuple[list[dict[str, Any]], list[tuple[int, int]]]:
        """Each group of plants, and the links in it that run against the stepping order."""
        if iterates_first:
            groups = [[member for group in self.groups for member in group]]
        else:
            groups = self.groups if self.system.coupling.algorithm == "iterative" else []
        loops, entries = [], 0
        feedback: list[tuple[int, int]] = []
        for group in groups:
            first, begun = self.index_of(group[0]), len(feedback)
            for at in range(first, first + len(group)):
                for connection in self.nodes[at].connections:
                    link = self._rows["links"][self.link_of[connection]]
                    real = connection.direct and connection.source.variable.type == "real"
                    if real and not link["forward"] and first <= link["node"] < first + len(group):
                        feedback.append((self.link_of[connection], at))
            size = len(feedback) - begun
            loops.append(
                {
                    "first_node": first,
                    "end_node": first + len(group),
                    "first": begun,
                    "size": size,
                    "first_entry": entries,
                }
            )
            entries += size**2
        return loops, feedback

    def _run_record(self, iterates_first: bool) -> dict[str, Any]:
        system, coupling, ticks = self.system, self.system.coupling, self.clock.ticks
        adaptive = [ticks(m.step) for m in system.members if m.adaptive and m.step]
        algorithms = {"iterative": layout.ITERATIVE, "adaptive": layout.ADAPTIVE}
        keeps_history = coupling.extrapolation > 0 or coupling.algorithm == "iterative"
        plant_steps = {node.member.step for node in self.nodes[self.first_plant :]}
        return {
            "numerator": self.clock.tick.numerator,
            "denominator": self.clock.tick.denominator,
            **dict.fromkeys(("start", "now", "next_record"), self.start),
            "stop": ticks(system.stop),
            "record_step": ticks(system.record_step),
            "first_controller": self.first_controller,
            "first_plant": self.first_plant,
            "first_fixed": self.first_fixed,
            "algorithm": algorithms.get(coupling.algorithm, layout.EXPLICIT),
            "order": coupling.extrapolation,
            "tolerance": coupling.tolerance,
            "max_iterations": coupling.max_iterations,
            "min_step": ticks(shortest_adaptive_step(system) or Fraction(0)),
            "max_step": ticks(coupling.max_step) if coupling.max_step else layout.NEVER,
            "reference_step": min(adaptive, default=1),
            # Without rollback a first step that is too long cannot be taken back.
            "proposal": min(adaptive, default=1) if coupling.rollback else 0,
            "last_error": 1.0,
            "rolls_back": coupling.rollback,
            "iterates_first": iterates_first,
            "keeps_history": keeps_history,
            "in_lockstep": len(plant_steps) == 1 and not (adaptive or keeps_history),
            "threads": coupling.threads if coupling.algorithm == "jacobi" else 1,
            **system_timer(),
        }

    def _assemble(self) -> Plan:
        system, rows, coupling = self.system, self._rows, self.system.coupling
        self.first_watch = len(rows["observers"])
        for watch in system.watches:
            limits = sorted(map(watch.port.variable.own, (watch.low, watch.high)))
            observer = rows["observers"][self._observe(watch.port, watch.integrate, *limits)]
            if watch.trend:
                rows["trails"].append({key: observer[key] for key in ("slot", "node")})
                self.trails[watch] = observer["linear"]
        nodes = _records(layout.NODE, [self._node_record(node) for node in self.nodes])
        times, samples = self._tables(nodes)
        # With no past to extrapolate, the first step would hold order 2 back to order 1.
        plants = [member for group in self.groups for member in group]
        iterates_first = (
            coupling.extrapolation == 2
            and coupling.algorithm in ("jacobi", "gauss-seidel")
            and bool(plants)
            and all(member.component.can_roll_back for member in plants)
        )
        loops, feedback = self._loops(iterates_first)
        bonds = [
            {
                "effort": self.link_of[b.effort],
                "flow": self.link_of[b.flow],
                "to_watts": b.to_watts,
                "energy": b.energy,
            }
            for b in coupling.bonds
        ]
        links, width = len(rows["links"]), len(system.recorded) + 1
        targets = [c.target.variable.reference for node in self.nodes for c in node.connections]
        outputs = [port.variable.reference for node in self.nodes for port in node.outputs]
        return Plan(
            run=_records(layout.RUN, [self._run_record(iterates_first)]),
            nodes=nodes,
            links=_records(layout.LINK, rows["links"]),
            values=np.zeros(self._size),
            ahead=np.zeros(self._size),
            history=np.zeros((2, self._size)),
            inputs=np.zeros((3, links)),
            input_references=np.array(targets, dtype=np.uint32),
            output_references=np.array(outputs, dtype=np.uint32),
            integers=np.zeros(links + self._size, dtype=np.int32),
            orders=np.repeat(np.array([1, 2], dtype=np.int32), links),
            timers=np.zeros((len(nodes) + 1, 2), dtype=np.int64),
            times=times,
            samples=samples,
            observers=_records(layout.OBSERVER, rows["observers"]),
            trails=_records(layout.TRAIL, rows["trails"]),
            points=np.zeros((len(rows["trails"]), 2, _TRAIL_POINTS)),
            means=_records(layout.MEAN, rows["means"]),
            delays=_records(layout.DELAY, rows["delays"]),
            delayed_ticks=np.zeros((len(rows["delays"]), 16), dtype=np.int64),
            delayed_values=np.zeros((len(rows["delays"]), 16)),
            taps=_records(layout.TAP, rows["taps"]),
            loops=_records(layout.LOOP, loops),
            feedback=np.array(feedback, dtype=np.int64).reshape(-1, 2),
            inverse=np.zeros(sum(loop["size"] ** 2 for loop in loops)),
            work=np.zeros((WORK_ROWS, len(feedback))),
            bonds=_records(layout.BOND, bonds),
            columns=np.array([self.slots[port] for port in system.recorded], dtype=np.int64),
            rows=np.zeros((max(_BUFFER_BYTES // (8 * width), 16), width)),
        )
