"""A checked system: every name is resolved, and every unit converted. Times are exact seconds."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from cosim.components.base import Component, Value, Variable

Algorithm = Literal["gauss-seidel", "jacobi", "iterative", "adaptive"]


@dataclass(eq=False)
class Member:
    """A component in its place in a system."""

    name: str
    component: Component
    step: Fraction | None  # a table needs none
    variables: dict[str, Variable]  # by the scenario's names
    values: dict[str, Value] = field(default_factory=dict)  # by the component's own names
    tolerance: float | None = None
    adaptive: bool = False  # whether the adaptive algorithm chooses its steps
    absent: list[str] = field(default_factory=list)  # names that the scenario does without

    def lacks(self, name: str) -> bool:
        return name in self.absent or name.partition("[")[0] in self.absent

    def port(self, name: str) -> Port:
        return Port(self, f"{self.name}.{name}", self.variables[name])

    def ports(self, causality: str) -> list[Port]:
        return [self.port(name) for name, v in self.variables.items() if v.causality == causality]


@dataclass(frozen=True)
class Port:
    member: Member = field(compare=False)
    name: str  # component.variable
    variable: Variable = field(compare=False)


@dataclass(frozen=True)
class Connection:
    target: Port
    source: Port
    gain: float = 1.0
    offset: float = 0.0
    delay: Fraction = Fraction(0)
    mean: bool = False  # the source's mean over the target's last step

    @property
    def direct(self) -> bool:
        return not (self.delay or self.mean)


@dataclass(frozen=True)
class Event:
    at: Fraction
    target: Port
    value: Value


@dataclass(frozen=True)
class Rate:
    """Asks for the largest change over a sliding window, per second."""

    window: Fraction
    after: Fraction | None = None


@dataclass(frozen=True)
class Settling:
    """Asks for the seconds from `after` until a signal enters a band for the last time."""

    band: float  # each way
    target: float | None = None  # None is the final value
    after: Fraction | None = None


@dataclass(frozen=True)
class Watch:
    """Asks for statistics of a signal over every step."""

    port: Port
    integrate: bool = False
    low: float = float("-inf")
    high: float = float("inf")
    trend: Rate | Settling | None = None


@dataclass(frozen=True)
class Observed:
    """A watched signal's statistics over every step so far."""

    minimum: float
    maximum: float
    final: float
    integral: float
    square: float  # the integral of its square
    outside: float  # seconds beyond the watch's limits
    trend: float = float("nan")  # the answer to the watch's `trend`
    span: float = 0.0  # the seconds since the trend's `after`


@dataclass(frozen=True)
class Bond:
    """Two opposite connections whose signals multiply to a power."""

    effort: Connection
    flow: Connection
    to_watts: float
    energy: float  # a typical energy that crosses it, in joules


@dataclass(frozen=True)
class Coupling:
    algorithm: Algorithm = "gauss-seidel"
    extrapolation: int = 0
    tolerance: float = 1e-6
    max_iterations: int = 50
    min_step: Fraction | None = None
    max_step: Fraction | None = None
    rollback: bool = True
    bonds: tuple[Bond, ...] = ()
    threads: int = 1
    compiled: bool = True  # False steps every FMU through Python


@dataclass(frozen=True)
class System:
    start: Fraction
    stop: Fraction
    members: tuple[Member, ...]
    connections: tuple[Connection, ...]
    events: tuple[Event, ...]  # in order of time
    recorded: tuple[Port, ...]
    record_step: Fraction
    watches: tuple[Watch, ...]
    coupling: Coupling
