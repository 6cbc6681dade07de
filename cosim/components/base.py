"""The interface between the master and everything that it steps."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Value = Any  # float, int, bool or str; a block's parameter may be anything
Type = Literal["real", "integer", "boolean", "string", "any"]
Floats = NDArray[np.float64]


class Timing(IntEnum):
    """How a component's outputs relate to time."""

    TABLE = 0  # known for any time
    CONTROLLER = 1  # computed at t from the inputs at t, and valid from t
    PLANT = 2  # reached at the end of a step, from inputs given at its start


@dataclass(frozen=True)
class Variable:
    name: str
    causality: Literal["input", "output", "parameter", "local"]
    type: Type = "real"
    unit: str = ""
    description: str = ""
    continuous: bool = False  # whether it moves between the component's points
    start: Value = None
    minimum: float | None = None
    maximum: float | None = None
    nominal: float = 1.0
    choices: Mapping[str, Value] = field(default_factory=dict, hash=False)  # as an enumeration's
    difference: bool = False  # as of temperatures, so that a unit's offset does not apply
    settable: bool = False  # before the run
    tunable: bool = False  # during the run
    fixed: bool = False  # a constant, or a parameter that the component computes
    forecast: bool = False  # whether a controller asks to see this input ahead
    feedthrough: frozenset[str] | None = None  # the inputs that act on it at once; None is all
    reference: int = 0  # the component's own handle for it
    # A scenario may see it in another unit or sign: gain * its own value + offset.
    gain: float = 1.0
    offset: float = 0.0

    def seen(self, own: Any) -> Any:
        return own if (self.gain, self.offset) == (1, 0) else self.gain * own + self.offset

    def own(self, seen: Any) -> Any:
        return seen if (self.gain, self.offset) == (1, 0) else (seen - self.offset) / self.gain


@dataclass(frozen=True)
class Setup:
    """What an instance is told when it is created. Times are in seconds."""

    name: str
    start: float
    stop: float
    step: float
    values: Mapping[str, Value]  # parameters and start values, by the component's own names
    tolerance: float | None = None
    log: Path | None = None

    @property
    def padded_stop(self) -> float:
        """FMUs refuse a step past the stop, and the last time plus its step can round up."""
        return self.stop + (0 if self.step.is_integer() else 1e-12 * abs(self.stop))


@dataclass(frozen=True)
class NativeCalls:
    """Addresses of an instance, and of functions like FMI 2's, for the compiled loop.

    Without `set_integer`, the functions for reals take integers and Booleans too.
    """

    handle: int
    set_real: int
    get_real: int
    do_step: int
    set_integer: int = 0
    set_boolean: int = 0
    get_integer: int = 0
    get_boolean: int = 0
    set_derivatives: int = 0
    get_state: int = 0
    set_state: int = 0
    saved: int = 0  # where the instance keeps the state for `roll_back`, which it also frees
    before_step: int = 0  # where to save its state before each step, if `recover` needs that


@dataclass(frozen=True)
class Samples:
    """A table's rows. A variable's `reference` is its column. A repeated time marks a jump."""

    times: Floats
    values: Floats
    hold: bool

    def at(self, times: Floats, column: int) -> Floats:
        """Values at any times. Beyond the ends, the first and the last row hold."""
        if not self.hold:
            return np.interp(times, self.times, self.values[:, column])
        rows = np.searchsorted(self.times, times, side="right") - 1
        return self.values[np.maximum(rows, 0), column]


class Instance(ABC):
    """A running component. The master calls, in this order:

    1. `set` and `get`, as often as it takes to solve the connection equations;
    2. `finish_initialization`, then `get`;
    3. for each step: `set`, `step`, `get`, and never `get` between the first two;
    4. `close`, once and whatever has happened.

    A failure is a `RunError`. The master adds the component's name and the time.
    """

    native: NativeCalls | None = None

    @abstractmethod
    def set(self, variables: Sequence[Variable], values: Sequence[Value]) -> None: ...

    @abstractmethod
    def get(self, variables: Sequence[Variable]) -> list[Value]: ...

    @abstractmethod
    def step(self, time: float, size: float) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def finish_initialization(self) -> None: ...

    @abstractmethod
    def serialize(self) -> bytes:
        """All that decides the future, for this process or another."""

    @abstractmethod
    def deserialize(self, state: bytes) -> None: ...

    def set_derivatives(
        self, variables: Sequence[Variable], order: int, values: Sequence[float]
    ) -> None:
        """Called only if the component `takes_derivatives`."""
        raise NotImplementedError

    def save(self) -> None:
        """Keeps the state for `roll_back`. Called only if the component `can_roll_back`."""
        raise NotImplementedError

    def roll_back(self) -> None:
        raise NotImplementedError

    def recover(self, time: float, size: float) -> bool:
        """Finishes a step that `native` discarded. False if its next step must not be native."""
        raise NotImplementedError

    def explain(self, status: int) -> str:
        """Why one of the `native` calls returned this status."""
        return f"it returned status {status}"

    def warnings(self) -> list[str]:
        return []

    def notices(self) -> list[str]:
        """What the model itself has said. It is no part of what `serialize` gives."""
        return []

    def recall(self, notices: Sequence[str]) -> None:  # noqa: B027  (most say nothing)
        """Puts back the notices of a state that has just been deserialised."""

    def statistics(self) -> dict[str, Any]:
        return {}


class Component(ABC):
    """A description that can be checked without running anything, and opened many times."""

    timing: Timing
    variables: dict[str, Variable]
    label: str  # the file, model or class, as messages name it
    fingerprint: str  # SHA-256 of its content
    can_roll_back = False
    can_serialize = False
    can_vary_step = True
    takes_derivatives = False
    samples: Samples | None = None  # only a table has these, and it is never opened

    @abstractmethod
    def open(self, setup: Setup) -> Instance: ...

    def provenance(self) -> dict[str, Any]:
        """What a run's summary says of how it was made."""
        return {}

    def warnings(self) -> list[str]:
        return []
