"""FMI 1.0 Co-Simulation."""

from __future__ import annotations

from collections.abc import Sequence
from ctypes import c_bool, c_double
from pathlib import Path
from typing import Any, ClassVar

from fmpy import fmi1

from cosim.components.base import NativeCalls, Value, Variable
from cosim.components.fmi.binding import Binding
from cosim.components.fmi.fmi2 import FMI2, callbacks


class LateStart(Binding):
    """FMI 1 has no initialisation mode, and an output can be read only once it is initialised.

    So it is initialised when it is first read, with the inputs that it has by then.
    """

    _started = False

    def initialize(self) -> None:
        raise NotImplementedError

    def enter_initialization(self) -> None:
        """There is no such mode."""

    def exit_initialization(self) -> None:
        if not self._started:
            self._started = True
            self.initialize()

    def signed(self, variables: Sequence[Variable], values: Sequence[Value]) -> list[Value]:
        negated = self.fmu.contents.description.negated
        return [
            value
            if variable.name not in negated
            else not value
            if variable.type == "boolean"
            else -value
            for variable, value in zip(variables, values, strict=True)
        ]


class FMI1(LateStart, FMI2):
    TYPES: ClassVar[dict[str, Any]] = FMI2.TYPES | {"boolean": c_bool}
    TERMINATE, FREE = "TerminateSlave", "FreeSlaveInstance"

    def instantiate(self) -> None:
        self._texts = [self.setup.name.encode(), self.fmu.contents.model.guid.encode()]
        self.by_name[self._texts[0]] = self.log
        self.cleanup.callback(self.by_name.pop, self._texts[0], None)
        # The two versions' callbacks begin alike. FMI 1 takes them by value.
        self._callbacks = callbacks(0)
        functions = fmi1.fmi1CallbackFunctions.from_buffer(self._callbacks)

        def arguments(folder: Path) -> tuple[Any, ...]:
            self._texts += [folder.as_uri().encode(), b"application/x-fmu-sharedlibrary"]
            return *self._texts, c_double(0), 0, 0, functions, 0

        self.create("InstantiateSlave", arguments)

    def native(self) -> NativeCalls | None:
        return None

    def initialize(self) -> None:
        self.call(
            "InitializeSlave", c_double(self.setup.start), 1, c_double(self.setup.padded_stop)
        )

    def set(self, variables: Sequence[Variable], values: Sequence[Value]) -> None:
        super().set(variables, self.signed(variables, values))

    def get(self, variables: Sequence[Variable]) -> list[Value]:
        self.exit_initialization()
        return self.signed(variables, super().get(variables))

    def do_step(self, time: float, size: float) -> int:
        return self.status("DoStep", c_double(time), c_double(size), 1)

    def ended_at(self) -> float | None:
        return None
