"""FMI 1 and 2 through PyFMI."""

from __future__ import annotations

import contextlib
import io
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyfmi
from pyfmi.exceptions import FMUException

from cosim.components.base import Floats, Value, Variable
from cosim.components.fmi.binding import OWN, Binding, Update, as_type, by_type
from cosim.components.fmi.fmi1 import LateStart
from cosim.components.fmi.log import ERROR, STATUS_NAMES, WARNING, Log
from cosim.errors import RunError

_TERMINATED, _LAST_SUCCESSFUL_TIME = 3, 2


class _Stream(io.TextIOBase):
    """Takes PyFMI's log, and notes the worst status in it."""

    def __init__(self, log: Log) -> None:
        self._log, self.worst = log, -1

    def write(self, text: str) -> int:
        stated = re.search(r"\[FMU status:(\w+)\]\s*(.*)", text, re.DOTALL)
        if stated and stated[1] in STATUS_NAMES:
            self.worst = max(self.worst, STATUS_NAMES.index(stated[1]))
            self._log.add(STATUS_NAMES.index(stated[1]), stated[2])
        elif re.search(r"log level = [12]\b", text):  # an error of the loader's own
            self._log.add(ERROR, text)
        return len(text)


class PyFMI2(Binding):
    def instantiate(self) -> None:
        self._stream = _Stream(self.log)
        self._saved: list[Any] = [None, None]
        try:
            kind = "ME" if self.exchange else "CS"
            self.model = pyfmi.load_fmu(
                str(self.fmu.path), log_file_name=self._stream, kind=kind, log_level=4
            )
        except FMUException as error:
            raise RunError(f"{error} {self.log.last_words()}".strip()) from None
        self.cleanup.callback(self._free)

    def _free(self) -> None:
        with contextlib.suppress(FMUException):
            for state in filter(None, self._saved):
                self.model.free_fmu_state(state)
        del self.model  # PyFMI terminates it, frees it and removes its folder

    @contextlib.contextmanager
    def _checked(self, warning_passes: bool = False) -> Iterator[None]:
        """PyFMI's setters raise on a mere Warning, which only the log tells from an error."""
        self._stream.worst = -1
        try:
            yield
        except FMUException as error:
            if not (warning_passes and self._stream.worst == WARNING):
                raise RunError(
                    self.explain(ERROR) if self._stream.worst > WARNING else str(error)
                ) from None

    def set(self, variables: Sequence[Variable], values: Sequence[Value]) -> None:
        for kind, positions, references in by_type(variables):
            with self._checked(warning_passes=True):
                getattr(self.model, f"set_{kind}")(
                    references, [as_type(kind, values[at]) for at in positions]
                )

    def get(self, variables: Sequence[Variable]) -> list[Value]:
        found: dict[int, Value] = {}
        for kind, positions, references in by_type(variables):
            with self._checked():
                values = getattr(self.model, f"get_{kind}")(references)
            found |= {at: as_type(kind, value) for at, value in zip(positions, values, strict=True)}
        return [found[at] for at in range(len(variables))]

    def set_derivatives(
        self, variables: Sequence[Variable], order: int, values: Sequence[float]
    ) -> None:
        with self._checked(warning_passes=True):
            self.model.set_input_derivatives([v.name for v in variables], np.array(values), order)

    def enter_initialization(self) -> None:
        setup = self.setup
        with self._checked():
            self.model.setup_experiment(
                setup.tolerance is not None,
                setup.tolerance or 0.0,
                setup.start,
                True,
                setup.padded_stop,
            )
            self.model.enter_initialization_mode()

    def exit_initialization(self) -> None:
        with self._checked():
            self.model.exit_initialization_mode()

    def do_step(self, time: float, size: float) -> int:
        return int(self.model.do_step(time, size, self.fmu.version == 1))

    def ended_at(self) -> float | None:
        with contextlib.suppress(FMUException):
            if self.model.get_boolean_status(_TERMINATED):
                return float(self.model.get_real_status(_LAST_SUCCESSFUL_TIME))
        return None

    def save(self, slot: int) -> None:
        with self._checked():
            self._saved[slot] = self.model.get_fmu_state(self._saved[slot])

    def restore(self, slot: int) -> None:
        with self._checked():
            self.model.set_fmu_state(self._saved[slot])

    def serialize(self) -> bytes:
        self.save(OWN)
        with self._checked():
            return bytes(self.model.serialize_fmu_state(self._saved[OWN])[0].tobytes())

    def deserialize(self, state: bytes) -> None:
        self.save(OWN)  # for PyFMI's own part of a state, none of which is relied on here
        with self._checked():
            _, own = self.model.serialize_fmu_state(self._saved[OWN])
            self.model.free_fmu_state(self._saved[OWN])
            self._saved[OWN] = self.model.deserialize_fmu_state(
                [np.frombuffer(state, np.byte).copy(), own]
            )
        self.restore(OWN)

    def enter_event_mode(self) -> None:
        with self._checked():
            self.model.enter_event_mode()

    def update_discrete_states(self) -> Update:
        with self._checked():
            self.model.event_update(intermediateResult=True)
        info = self.model.get_event_info()
        next_time = info.nextEventTime if info.nextEventTimeDefined else math.inf
        return Update(info.newDiscreteStatesNeeded, info.terminateSimulation, next_time)

    def enter_continuous_mode(self) -> None:
        with self._checked():
            self.model.enter_continuous_time_mode()

    def set_point(self, time: float, states: Floats) -> None:
        with self._checked():
            self.model.time = time
            if len(states):
                self.model.continuous_states = np.array(states)

    def read(self, what: str, into: Floats) -> None:
        readers = {
            "states": lambda: self.model.continuous_states,
            "nominals": lambda: self.model.nominal_continuous_states,
            "derivatives": self.model.get_derivatives,
            "indicators": self.model.get_event_indicators,
        }
        if len(into):
            with self._checked():
                into[:] = readers[what]()

    def complete_step(self) -> tuple[bool, bool]:
        with self._checked():
            event, ended = self.model.completed_integrator_step(False)
        return bool(event), bool(ended)


class PyFMI1(LateStart, PyFMI2):
    def initialize(self) -> None:
        with self._checked():
            self.model.initialize(self.setup.start, self.setup.padded_stop, True)

    def set(self, variables: Sequence[Variable], values: Sequence[Value]) -> None:
        super().set(variables, self.signed(variables, values))

    def get(self, variables: Sequence[Variable]) -> list[Value]:
        self.exit_initialization()
        return self.signed(variables, super().get(variables))

    def ended_at(self) -> float | None:
        return None
