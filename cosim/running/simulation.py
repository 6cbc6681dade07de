"""Drives a system from the user's own loop."""

from __future__ import annotations

import copy
import weakref
from dataclasses import dataclass, field
from typing import Any

from cosim.errors import InputError, RunError
from cosim.master.engine import EngineState
from cosim.master.system import Port
from cosim.results.result import Result
from cosim.results.rows import Chain, MemoryRecorder
from cosim.running.execution import Execution, column_types, describe_run, input_files
from cosim.running.interrupts import Interrupts
from cosim.scenario.checking import Checked
from cosim.scenario.references import fit_changeable
from cosim.units import seconds


@dataclass(frozen=True)
class Snapshot:
    """A moment that `Simulation.restore` can return to, any number of times."""

    time: float
    _owner: object = field(repr=False)
    _state: EngineState = field(repr=False)
    _rows: tuple[Chain, int] = field(repr=False)


class Simulation:
    """Get one from `Scenario.start`, and use it in a `with` block.

    At `time`, the plants have been read, and the controllers have not yet run.
    """

    def __init__(self, checked: Checked) -> None:
        self._checked, self._identity = checked, object()
        self._recorder = MemoryRecorder(column_types(checked.system))
        self._execution = Execution(checked, self._recorder, read_everything=True)
        self._engine = self._execution.engine
        self._connected = {connection.target for connection in checked.system.connections}
        self._ports: dict[str, Port] = {}
        self._failure: str | None = None
        self._release = weakref.finalize(self, self._engine.close)
        try:
            self._execution.open()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Simulation:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Frees the components. `result` still works afterwards."""
        self._release()

    @property
    def time(self) -> float:
        return self._engine.time

    @property
    def finished(self) -> bool:
        return self._engine.finished

    def advance(self, to: float | str) -> None:
        """Runs to a time, in seconds or as a quantity such as "90 min"."""
        self._require_running()
        engine, target = self._engine, self._tick(to)
        pause = target + (target == engine.stop)  # the last instant has no later call to record it
        with Interrupts(engine.host) as interrupts:
            while engine.now < pause and not engine.finished and not interrupts.asked:
                try:
                    self._execution.advance(pause, pause)
                except BaseException as error:
                    self._failure = str(error) or f"interrupted at t = {self.time:.10g} s."
                    raise

    def read(self, reference: str) -> Any:
        """The present value of a numeric output, or of any variable that is recorded."""
        return self._engine.read(self._port(reference))

    def write(self, reference: str, value: Any) -> None:
        """Sets an unconnected input or a tunable parameter, from its component's next step."""
        self._require_running()
        port = self._port(reference)
        try:
            value = fit_changeable(port, value, port in self._connected)
        except InputError as error:
            raise InputError(f"cannot write {reference}: {error}") from None
        self._engine.write(port, value)

    def snapshot(self) -> Snapshot:
        self._require_running()
        for member in self._checked.system.members:
            if not member.component.can_serialize:
                raise InputError(
                    f"{member.name} ({member.component.label}) cannot serialise its state."
                )
        state = self._engine.get_state()
        return Snapshot(
            self.time, self._identity, state, (self._recorder.chain, self._recorder.count)
        )

    def restore(self, snapshot: Snapshot) -> None:
        """Returns every component, the recorded rows and the KPIs to a snapshot."""
        if snapshot._owner is not self._identity:
            raise InputError("this snapshot belongs to another simulation.")
        self._failure = None
        self._require_running()
        self._engine.set_state(snapshot._state)
        self._recorder.chain, self._recorder.count = snapshot._rows

    def result(self) -> Result:
        """The rows and KPIs so far. Before the stop, its status is "interrupted"."""
        status = "failed" if self._failure else "ok" if self.finished else "interrupted"
        summary = describe_run(self._checked) | {"status": status, "error": self._failure}
        result = self._execution.result(summary, input_files(self._checked))
        result._rows = copy.copy(self._recorder)  # so that later steps leave it as it is
        return result

    def _require_running(self) -> None:
        if not self._release.alive:
            raise InputError("this simulation is closed. Start another.")
        if self._failure:
            raise RunError(f"{self._failure}\nRestore a snapshot, or start another simulation.")

    def _port(self, reference: str) -> Port:
        if reference not in self._ports:
            self._ports[reference] = self._checked.references.port(reference)
        return self._ports[reference]

    def _tick(self, time: float | str) -> int:
        """The nearest tick, so that a running sum of 0.1 s does no harm."""
        engine = self._engine
        exact = float(seconds(time) if isinstance(time, str) else time) / float(engine.clock.tick)
        if not engine.now - 1e-3 <= exact <= engine.stop + 1e-3:
            stop = engine.clock.seconds(engine.stop)
            raise InputError(
                f"cannot advance to {time}: it is {self.time:g} s now, and the run stops at "
                f"{stop:g} s."
            )
        if abs(exact - round(exact)) > 1e-3:
            raise InputError(
                f"cannot advance to {time}: time moves in ticks of {float(engine.clock.tick):g} s. "
                "Choose a multiple, or shorten record.step."
            )
        return round(exact)
