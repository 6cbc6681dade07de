"""A model as scalar equations over CasADi symbols. A symbol's name identifies it."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import Any

import casadi as ca

from cosim.export.arrays import Text
from cosim.export.syntax import Declaration, Location


@dataclass
class Scalar:
    """One scalar variable, or one element of an array."""

    name: str
    symbol: ca.SX
    declaration: Declaration
    fixed: bool
    discrete: bool
    start: ca.SX = field(default_factory=lambda: ca.SX(0))
    binding: ca.SX | None = None
    nominal: float = 1.0
    minimum: float | None = None
    maximum: float | None = None

    @property
    def is_parameter(self) -> bool:
        return self.declaration.variability in ("constant", "parameter")

    @property
    def is_input(self) -> bool:
        declaration = self.declaration
        return declaration.causality == "input" and not (self.is_parameter or declaration.binding)


@dataclass(frozen=True)
class Residual:
    """The equation `0 = value`. `defines` names its left side, if that is one variable."""

    value: ca.SX
    where: Location
    defines: str | None = None
    binds: bool = False  # whether it is a parameter's binding


class Level(IntEnum):
    """What happens when a check fails. `runtime/model.h` has the same."""

    ERROR = 0
    WARNING = 1
    TERMINATION = 2


@dataclass(frozen=True)
class Check:
    holds: ca.SX
    message: Text
    level: Level
    where: Location


RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ROUNDINGS = {
    "floor": ca.floor,
    "ceil": ca.ceil,
    "trunc": lambda x: ca.sign(x) * ca.floor(ca.fabs(x)),
}


def decide(rule: str, argument: ca.SX) -> ca.SX:
    """A relation of the argument to zero, or a rounding of it."""
    return RELATIONS[rule](argument, 0) if rule in RELATIONS else _ROUNDINGS[rule](argument)


@dataclass(frozen=True)
class Switch:
    """A relation or a rounding. Equations see `held`, which follows `live` only at events."""

    held: ca.SX
    rule: str
    argument: ca.SX
    live: ca.SX
    where: Location
    timed: bool = False  # whether the instants at which it changes are among the model's `stops`

    @property
    def indicator(self) -> ca.SX:
        """Changes sign where `live` changes. It is never quite zero, so importers see that."""
        side, distance = self.live, self.argument
        if self.rule not in RELATIONS:
            side, distance = self.live == self.held, distance - ca.floor(distance + 0.5)
        return (2 * side - 1) * (ca.fabs(distance) + 1e-100)


@dataclass(frozen=True)
class Delay:
    """The runtime sets `symbol` to what `signal` was, `lag` seconds before."""

    symbol: ca.SX
    signal: ca.SX
    lag: ca.SX
    longest: ca.SX
    nominal: float
    where: Location


@dataclass
class ScalarModel:
    name: str
    description: str
    where: Location
    time: ca.SX = field(default_factory=lambda: ca.SX.sym("time"))
    initial: ca.SX = field(default_factory=lambda: ca.SX.sym("initial()"))
    stop_time: ca.SX = field(default_factory=lambda: ca.SX.sym("terminal()"))
    blend: ca.SX = field(default_factory=lambda: ca.SX.sym("homotopy()"))  # 1 is the actual model
    variables: dict[str, Scalar] = field(default_factory=dict)
    derivatives: dict[str, ca.SX] = field(default_factory=dict)  # by the state's name
    previous: dict[str, ca.SX] = field(default_factory=dict)  # pre(x), by the name of x
    switches: list[Switch] = field(default_factory=list)
    stops: list[ca.SX] = field(default_factory=list)  # instants that no step may pass over
    slopes: list[tuple[ca.SX, Location]] = field(default_factory=list)  # of semiLinear()
    delays: list[Delay] = field(default_factory=list)
    equations: list[Residual] = field(default_factory=list)
    initial_equations: list[Residual] = field(default_factory=list)
    reinits: dict[str, ca.SX] = field(default_factory=dict)  # a state's value after an event
    checks: list[Check] = field(default_factory=list)
    initial_checks: list[Check] = field(default_factory=list)
    frozen: dict[str, float] = field(default_factory=dict)  # constants and structural parameters
    defaults: dict[str, float] = field(default_factory=dict)  # start values of what can be set
    follows: dict[str, ca.SX] = field(default_factory=dict)  # can be set, and else have this value
    at_default: dict[str, float] = field(default_factory=dict)  # parameters, and switches on them
    structural: dict[str, Any] = field(default_factory=dict)  # what a new build could set
    experiment: dict[str, float] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)  # of data, read for the build
    notes: list[str] = field(default_factory=list)


# CasADi takes 20 µs to choose among a function's overloads, and the stages ask about the same
# equations again and again. An entry holds its expression, so the key stays that one's address.
_KNOWN: dict[int, tuple[ca.SX, list[ca.SX], list[str]]] = {}


def forget_expressions() -> None:
    _KNOWN.clear()


def _symbols_in(expression: ca.SX) -> tuple[list[ca.SX], list[str]]:
    key = expression.element_hash() if expression.is_scalar(True) else 0
    if known := _KNOWN.get(key):
        return known[1:]
    is_leaf = key and expression.is_leaf()
    symbols = [expression] * expression.is_symbolic() if is_leaf else ca.symvar(expression)
    names = [symbol.name() for symbol in symbols]
    if key:
        _KNOWN[key] = expression, symbols, names
    return symbols, names


def names_in(expression: ca.SX) -> list[str]:
    return list(_symbols_in(expression)[1])


def column(expressions: Iterable[ca.SX]) -> ca.SX:
    stacked = ca.vcat([ca.SX(0, 1), *expressions])
    return stacked if stacked.is_dense() else ca.densify(stacked)


def substitute_each(
    expressions: Iterable[ca.SX], values: Mapping[str, ca.SX | float]
) -> list[ca.SX]:
    """Much faster than one by one."""
    return list(substitute(column(expressions), values).elements())


def substitute(expression: ca.SX, values: Mapping[str, ca.SX | float]) -> ca.SX:
    pairs = zip(*_symbols_in(expression), strict=True)
    found = [(symbol, values[name]) for symbol, name in pairs if name in values]
    if not found:
        return expression
    symbols = [symbol for symbol, _ in found]
    replacements = [value if isinstance(value, ca.SX) else ca.SX(value) for _, value in found]
    if len(found) > 1:
        return ca.substitute(expression, ca.vcat(symbols), column(replacements))
    if expression.is_scalar(True) and expression.is_symbolic():
        return replacements[0]
    return ca.substitute(expression, symbols[0], replacements[0])
