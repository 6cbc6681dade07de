"""Takes a run's state at an instant, and carries on from it at other steps."""

from __future__ import annotations

import contextlib
import dataclasses
import random
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from cosim.components import notices
from cosim.components.base import Floats, Value
from cosim.master.engine import Engine, EngineState
from cosim.master.layout import NEVER
from cosim.master.system import Event, Port, System

# The master's arrays that count ticks.
_INSTANTS = (
    "run.now",
    *(f"nodes.{field}" for field in ("start", "end", "published", "before", "earlier")),
    "observers.since",
    "means.since",
    "delayed_ticks",
)


@dataclass(frozen=True)
class Moment:
    """All that decides the future of a run. `values` has its recorded signals by name."""

    time: Fraction
    tick: Fraction
    state: EngineState
    generators: tuple[Any, Any]  # Python's and NumPy's global ones, from which a block may draw
    values: dict[str, Value]

    @property
    def size(self) -> int:
        """In bytes, roughly."""
        arrays = sum(array.nbytes for array in self.state.arrays.values())
        return int(arrays) + sum(map(len, self.state.instances.values()))


class Branch:
    """A running system. Its rows are kept from the last `restore` on."""

    def __init__(self, system: System) -> None:
        self._rows: list[Floats] | None = None
        self._engine = Engine(system, self._keep)
        self._ports = {port.name: port for port in system.recorded}
        self._links = self._engine.host.plan.links.copy()  # as they are before any `hold`

    @classmethod
    @contextlib.contextmanager
    def opened(cls, system: System) -> Iterator[Branch]:
        branch = cls(system)
        with contextlib.closing(branch._engine) as engine:
            engine.open()
            yield branch

    def _keep(self, rows: Floats) -> None:
        if self._rows is not None:
            self._rows.append(rows.copy())

    def rows(self) -> Floats:
        """The time, and then each recorded signal."""
        self._engine.flush()
        return np.concatenate([np.zeros((0, len(self._ports) + 1)), *(self._rows or ())])

    def advance(self, time: Fraction) -> None:
        engine = self._engine
        tick = engine.clock.ticks(time)
        while engine.now < tick:
            engine.advance(tick, tick)

    def record_now(self) -> None:
        """A row is recorded as the run leaves its instant."""
        self._engine.advance(self._engine.now + 1)

    def moment(self) -> Moment:
        engine = self._engine
        return Moment(
            engine.now * engine.clock.tick,
            engine.clock.tick,
            engine.get_state(),
            (random.getstate(), np.random.get_state()),
            {name: engine.read(port) for name, port in self._ports.items()},
        )

    def restore(self, moment: Moment) -> None:
        """Every plant whose step differs must have ended a step at that moment."""
        engine, arrays = self._engine, dict(moment.state.arrays)
        ratio = moment.tick / engine.clock.tick
        for name in _INSTANTS:
            ticks = [t if t == NEVER else round(t * ratio) for t in arrays[name].ravel().tolist()]
            arrays[name] = np.array(ticks, dtype=np.int64).reshape(arrays[name].shape)
        arrays["run.next_record"] = arrays["run.now"]
        arrays["run.proposal"] = arrays["run.proposal"] * float(ratio)
        engine.host.plan.links[:] = self._links
        silent = {name: list[str]() for name in moment.state.notices}
        engine.set_state(dataclasses.replace(moment.state, arrays=arrays, notices=silent))
        random.setstate(moment.generators[0])
        np.random.set_state(moment.generators[1])
        self._rows = []

    def hold(self, port: Port, value: Value) -> None:
        """Sets an input. If it is connected, it no longer follows its source."""
        engine = self._engine
        (member,) = (m for m in engine.system.members if m.name == port.member.name)
        for node in engine.host.nodes:
            for at, connection in enumerate(node.connections, node.first_link):
                if connection.target == port:
                    link = engine.host.plan.links[at]
                    link["gain"], link["offset"] = 0.0, engine.host.codec.encode(value)
                    return
        engine.write(dataclasses.replace(port, member=member), value)

    def said(self) -> tuple[list[str], list[dict[str, Any]]]:
        """The warnings and the events since the last `restore`."""
        warnings, events = [], []
        for member, instance in self._engine.instances.items():
            warned, happened = notices.split(member.name, instance.notices())
            warnings += [*warned, *(f"{member.name}: {text}" for text in instance.warnings())]
            events += happened
        return warnings, sorted(events, key=lambda event: event["time"])


def without_undoing(system: System, instant: Fraction, changes: tuple[Event, ...]) -> System:
    """Leaves out the scenario's later events on the inputs that a contingency has taken over."""

    def is_undoing(event: Event) -> bool:
        return any(c.target == event.target and event.at > instant + c.at for c in changes)

    return dataclasses.replace(system, events=tuple(e for e in system.events if not is_undoing(e)))
