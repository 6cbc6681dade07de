"""Owns a system's running components, and takes them through time."""

from __future__ import annotations

import contextlib
import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cosim.components.base import Floats, Instance, Setup, Timing, Value
from cosim.errors import InputError, RunError
from cosim.master import layout
from cosim.master.clock import Clock
from cosim.master.host import Codec, Host, blame
from cosim.master.initialization import initialize
from cosim.master.planning import Planner
from cosim.master.system import Member, Observed, Port, System, Watch
from cosim.master.trends import tracker

_PATIENCE = 0.05  # seconds in the compiled loop before Python looks for Ctrl-C


@dataclass(frozen=True)
class EngineState:
    arrays: dict[str, Any]
    instances: dict[str, bytes]
    strings: list[str]
    events_done: int
    notices: dict[str, list[str]]


class Engine:
    """Between calls, the plants have been read at `now` and its events applied. The controllers
    have not yet run, and the row is not yet recorded. `sink` gets the rows in batches."""

    def __init__(
        self, system: System, sink: Callable[[Floats], None], read_everything: bool = False
    ) -> None:
        self.system, self._sink = system, sink
        self.clock = Clock.of(system)
        self.stop = self.clock.ticks(system.stop)
        self._planner = Planner(system, self.clock, read_everything)
        self._event_ticks = [self.clock.ticks(event.at) for event in system.events] + [layout.NEVER]
        self._events_done = 0
        variables = enumerate((port.variable for port in system.recorded), 1)
        self._scaled = [(column, v) for column, v in variables if (v.gain, v.offset) != (1, 0)]
        self._trackers = {
            watch: tracker(watch.trend, self.clock.tick, system.start, linear)
            for watch, linear in self._planner.trails.items()
            if watch.trend
        }
        self.instances: dict[Member, Instance] = {}
        self.host = Host(self._planner.plan, self._planner.nodes, self.instances)
        self._run = self.host.plan.run[0]
        self._cleanup = contextlib.ExitStack()
        self._cleanup.callback(self.host.close)

    @property
    def now(self) -> int:
        return int(self._run["now"])

    @property
    def time(self) -> float:
        return self.clock.seconds(self.now)

    @property
    def finished(self) -> bool:
        return bool(self._run["finished"])

    def open(self, logs: Path | None = None) -> None:
        """Creates and initialises the components. `close` must follow, even if this fails."""
        system, planner, plan = self.system, self._planner, self.host.plan
        for member in system.members:
            if member.component.timing != Timing.TABLE:
                setup = Setup(
                    member.name,
                    float(system.start),
                    float(system.stop),
                    float(member.step or 0),
                    member.values,
                    member.tolerance,
                    logs and logs / f"{member.name}.log",
                )
                with blame(member, None):
                    self.instances[member] = member.component.open(setup)
                self._cleanup.callback(self.instances[member].close)
        initialize(system, self.instances)
        for index, node in enumerate(planner.nodes):
            outputs = slice(node.first_slot, node.first_slot + len(node.outputs))
            if (samples := node.member.component.samples) is not None:
                start = np.array([float(system.start)])
                plan.ahead[outputs] = [
                    samples.at(start, p.variable.reference)[0] for p in node.outputs
                ]
                continue
            with blame(node.member, None):
                self.host.read_outputs(index)
                for port, value in zip(node.outputs, plan.ahead[outputs], strict=True):
                    if not math.isfinite(value):
                        raise RunError(f"{port.name} is {value}")
            self._connect(index)
        for port in planner.constants:
            with blame(port.member, None):
                (value,) = self.instances[port.member].get([port.variable])
            plan.ahead[planner.slots[port]] = self.host.codec.encode(value)
        for slot, port in planner.copies:
            plan.ahead[slot] = plan.ahead[planner.slots[port]]
        plan.values[:] = plan.ahead
        self._apply_events()
        self.host.load_loop()

    def _connect(self, index: int) -> None:
        """Hands an instance to the compiled loop, unless it needs Python."""
        node, record = self._planner.nodes[index], self.host.plan.nodes[index]
        native = self.instances[node.member].native
        ports = [*node.outputs, *(connection.target for connection in node.connections)]
        strings = any(port.variable.type == "string" for port in ports)
        record["hosted"] = native is None or strings or not self.system.coupling.compiled
        for name, address in dataclasses.asdict(native).items() if native else ():
            record[name] = address
        if native and not native.set_integer and not record["hosted"]:
            for kind in ("links", "slots"):
                record[f"real_{kind}"], record[f"integer_{kind}"], record[f"boolean_{kind}"] = (
                    record[kind],
                    0,
                    0,
                )
            record["steady"] = record["slots"]
        plan, counts = self.host.plan, (record["links"], record["slots"])
        plain = all(counts) and counts == (record["real_links"], record["steady"])
        # The last step may be short, which takes the general path.
        whole_steps_until = self.stop - record["step"]
        plain = plain and not (record["hosted"] or record["sloped"] or record["before_step"])
        record["plain_until"] = whole_steps_until if plain else -layout.NEVER
        record["input_references"] = plan.input_references[node.first_link :].ctypes.data
        record["output_references"] = plan.output_references[node.first_slot :].ctypes.data

    def close(self) -> None:
        self._cleanup.close()

    def advance(self, pause: int = layout.NEVER, land: int = layout.NEVER) -> None:
        """Runs for a moment of real time, or until it arrives at the tick `pause` or later.

        `land` is made an instant, and is not passed. Pausing alone changes no result.
        """
        land = min(land, self._event_ticks[self._events_done])
        outcome = self.host.advance(self.host.plan, land, min(pause, land), _PATIENCE)
        if outcome in (layout.NEEDS_ROOM, layout.FINISHED, layout.FAILED):
            self.flush()
        if outcome == layout.FAILED:
            self._raise_failure()
        if outcome == layout.NEEDS_ROOM:
            self._grow_delays()
            self._track(least=self.host.plan.points.shape[2] // 2)
        self._apply_events()

    def flush(self) -> None:
        if count := int(self._run["buffered"]):
            self._run["buffered"] = 0
            rows = self.host.plan.rows[:count]
            for column, variable in self._scaled:
                rows[:, column] = variable.seen(rows[:, column])
            self._sink(rows)

    def _track(self, least: int = 1) -> None:
        """Hands over the points of each trail that has at least so many."""
        plan = self.host.plan
        for (watch, tracking), trail, points in zip(
            self._trackers.items(), plan.trails, plan.points, strict=True
        ):
            if (count := int(trail["count"])) >= least:
                tracking.add(points[0, :count], watch.port.variable.seen(points[1, :count]))
                trail["count"] = 0

    def _apply_events(self) -> None:
        while self._event_ticks[self._events_done] <= self.now:
            event = self.system.events[self._events_done]
            self.write(event.target, event.value)
            self._events_done += 1

    def write(self, port: Port, value: Value) -> None:
        """Sets an unconnected input, which acts from its component's next step."""
        with blame(port.member, self.time):
            self.instances[port.member].set([port.variable], [value])
        if port in self._planner.slots:
            self.host.plan.values[self._planner.slots[port]] = self.host.codec.encode(value)

    def read(self, port: Port) -> Value:
        if port not in self._planner.slots:
            raise InputError(
                f"{port.name} is not a numeric output. Add it to record.variables to read it."
            )
        plan, slot = self.host.plan, self._planner.slots[port]
        for tap in plan.taps[plan.taps["slot"] == slot]:
            plan.values[slot] = tap["gain"] * plan.values[tap["source"]] + tap["offset"]
        return port.variable.seen(self.host.codec.decode(port.variable, plan.values[slot]))

    def _grow_delays(self) -> None:
        plan = self.host.plan
        if (plan.delays["count"] < plan.delayed_ticks.shape[1]).all():
            return
        # Two turns of a ring hold its contents in one unbroken run.
        self.host.plan = plan._replace(
            delayed_ticks=np.tile(plan.delayed_ticks, 2),
            delayed_values=np.tile(plan.delayed_values, 2),
        )

    def _raise_failure(self) -> None:
        node, culprit = self._planner.nodes[self._run["failed_node"]], int(self._run["culprit"])
        if self._run["failure"] == layout.NO_CONVERGENCE:
            record = self.host.plan.loops[culprit]
            names = [
                n.member.name
                for n in self._planner.nodes[record["first_node"] : record["end_node"]]
            ]
            raise RunError(
                f"the loop {' -> '.join([*names, names[0]])} did not converge at t = "
                f"{self.time:.10g} s "
                f"in {self.system.coupling.max_iterations} passes. Shorten its steps, or raise "
                "simulation.tolerance or simulation.max_iterations."
            )
        with blame(node.member, self.time):
            error, self.host.error = self.host.error, None
            if error is not None:
                raise error
            if self._run["failure"] == layout.BAD_OUTPUT:
                port = node.outputs[culprit - node.first_slot]
                raise RunError(f"{port.name} became {self.host.plan.ahead[culprit]}")
            if culprit == layout.OVERFLOW:
                raise RunError("an integer input was given a value that does not fit 32 bits")
            raise RunError(self.instances[node.member].explain(culprit))

    def get_state(self) -> EngineState:
        self.flush()
        self._track()
        arrays: dict[str, Any] = {
            f"trends.{number}.{name}": array
            for number, tracking in enumerate(self._trackers.values())
            for name, array in tracking.state.items()
        }
        for name in layout.STATE:
            array = getattr(self.host.plan, name)
            if array.dtype.names:
                arrays |= {
                    f"{name}.{field}": array[field].copy() for field in layout.CHANGING[array.dtype]
                }
            else:
                arrays[name] = array.copy()
        instances = {}
        for member, instance in self.instances.items():
            with blame(member, self.time):
                instances[member.name] = instance.serialize()
        notices = {member.name: instance.notices() for member, instance in self.instances.items()}
        strings = list(self.host.codec.strings)
        return EngineState(arrays, instances, strings, self._events_done, notices)

    def set_state(self, state: EngineState) -> None:
        self._run["buffered"] = 0
        rings = {name: state.arrays[name].copy() for name in ("delayed_ticks", "delayed_values")}
        self.host.plan = self.host.plan._replace(**rings)
        for key, saved in state.arrays.items():
            name, _, field = key.partition(".")
            if name in layout.STATE:
                array = getattr(self.host.plan, name)
                (array[field] if field else array)[...] = saved
        self.host.plan.trails["count"] = 0
        for number, tracking in enumerate(self._trackers.values()):
            tracking.state = {n: state.arrays[f"trends.{number}.{n}"] for n in tracking.state}
        if len(state.strings) > len(self.host.codec.strings):  # the pool only ever grows
            self.host.codec = Codec(state.strings)
        self._events_done = state.events_done
        for member, instance in self.instances.items():
            with blame(member, self.time):
                instance.deserialize(state.instances[member.name])
                if member.name in state.notices:
                    instance.recall(state.notices[member.name])

    def observed(self) -> dict[Watch, Observed]:
        found = {}
        self._track()
        for watch, o in zip(
            self.system.watches, self.host.plan.observers[self._planner.first_watch :], strict=True
        ):
            # A signal holds from its last point to now.
            rest, variable = self.clock.seconds(self.now - int(o["since"])), watch.port.variable
            last, gain, offset = float(o["last"]), variable.gain, variable.offset
            integral, square = (
                float(o["integral"]) + rest * last,
                float(o["square"]) + rest * last**2,
            )
            duration = self.time - float(self.system.start)
            extremes = variable.seen(float(o["minimum"])), variable.seen(float(o["maximum"]))
            found[watch] = Observed(
                minimum=min(extremes),
                maximum=max(extremes),
                final=variable.seen(last),
                integral=gain * integral + offset * duration,
                square=max(
                    gain**2 * square + 2 * gain * offset * integral + offset**2 * duration, 0.0
                ),
                outside=float(o["outside"]) + rest * (not o["low"] <= last <= o["high"]),
            )
        for watch, tracking in self._trackers.items():
            span = float(self.clock.tick) * (self.now - tracking.after)
            found[watch] = dataclasses.replace(
                found[watch], trend=tracking.result(self.now), span=span
            )
        return found

    def timing(self) -> dict[str, dict[str, Any]]:
        """Each component's steps, repeated ones included, and the seconds that they took."""
        return {
            node.member.name: {
                "steps": int(record["steps"] + record["stride"] - record["countdown"]),
                "seconds": float(record["seconds"]),
                "compiled": not record["hosted"],
            }
            for node, record in zip(self._planner.nodes, self.host.plan.nodes, strict=True)
            if node.member in self.instances
        }

    def coupling_statistics(self) -> dict[str, int]:
        fields = {
            "iterative": {"passes": "iterations", "most_passes": "most_iterations"},
            "adaptive": {"rejected_steps": "rejections", "steps_over_tolerance": "forced"},
        }.get(self.system.coupling.algorithm, {})
        return {name: int(self._run[field]) for name, field in fields.items()}
