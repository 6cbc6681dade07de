"""What FMI 1, 2 and 3 have in common when their C functions are called directly."""

from __future__ import annotations

from ctypes import addressof, byref, c_double, c_size_t, c_void_p, create_string_buffer
from typing import Any

from cosim.components.base import Floats
from cosim.components.fmi.binding import OWN, Binding
from cosim.components.fmi.library import Library
from cosim.errors import RunError


class Direct(Binding):
    STATE = "FMUstate"
    DESERIALIZE = "DeSerializeFMUstate"
    DERIVATIVES = "GetDerivatives"
    TERMINATE, FREE = "Terminate", "FreeInstance"

    def create(self, function: str, arguments: Any) -> None:
        """Loads the library and instantiates. `arguments` makes the arguments from its folder."""
        self.library = Library.of(self.fmu, self.cleanup)
        instantiate = self.library.function(function)
        instantiate.restype = c_void_p
        self.handle = c_void_p(instantiate(*arguments(self.library.folder)))
        if not self.handle:
            raise RunError(f"the FMU could not be instantiated. {self.log.last_words()}".strip())
        self.saved = [c_void_p(), c_void_p()]
        self.cleanup.callback(self._free)

    def _free(self) -> None:
        if self.fatal:
            return
        for state in filter(None, self.saved):
            self.status(f"Free{self.STATE}", byref(state))
        if self.sound:
            self.status(self.TERMINATE)
        self.status(self.FREE)

    def status(self, function: str, *arguments: Any) -> int:
        return int(self.library.function(function)(self.handle, *arguments))

    def call(self, function: str, *arguments: Any) -> None:
        self.check(self.status(function, *arguments))

    def state_calls(self, get_state: int = 0, set_state: int = 0) -> dict[str, int]:
        """The fields of `NativeCalls` for saved states."""
        return {
            "saved": addressof(self.saved[0]),
            "before_step": addressof(self.saved[OWN]) if self.fmu.retries else 0,
            "get_state": get_state
            or self.library.address(f"Get{self.STATE}", self.fmu.can_roll_back),
            "set_state": set_state
            or self.library.address(f"Set{self.STATE}", self.fmu.can_roll_back),
        }

    def save(self, slot: int) -> None:
        self.call(f"Get{self.STATE}", byref(self.saved[slot]))

    def restore(self, slot: int) -> None:
        self.call(f"Set{self.STATE}", self.saved[slot])
        self.sound = True

    def serialize(self) -> bytes:
        self.save(OWN)
        self.call(f"Serialized{self.STATE}Size", self.saved[OWN], byref(size := c_size_t()))
        self.call(
            f"Serialize{self.STATE}",
            self.saved[OWN],
            content := create_string_buffer(size.value),
            size,
        )
        return content.raw

    def deserialize(self, state: bytes) -> None:
        if self.saved[OWN]:
            self.call(f"Free{self.STATE}", byref(self.saved[OWN]))
            self.saved[OWN].value = None
        self.call(self.DESERIALIZE, state, c_size_t(len(state)), byref(self.saved[OWN]))
        self.restore(OWN)

    def enter_event_mode(self) -> None:
        self.call("EnterEventMode")

    def enter_continuous_mode(self) -> None:
        self.call("EnterContinuousTimeMode")

    def set_point(self, time: float, states: Floats) -> None:
        self.call("SetTime", c_double(time))
        if len(states):
            self.call("SetContinuousStates", c_void_p(states.ctypes.data), c_size_t(len(states)))

    def read(self, what: str, into: Floats) -> None:
        function = {
            "states": "GetContinuousStates",
            "nominals": "GetNominalsOfContinuousStates",
            "derivatives": self.DERIVATIVES,
            "indicators": "GetEventIndicators",
        }[what]
        if len(into):
            self.call(function, c_void_p(into.ctypes.data), c_size_t(len(into)))
