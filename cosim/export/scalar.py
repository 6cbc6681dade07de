"""A model as scalar equations over CasADi symbols. A symbol's name identifies it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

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


@dataclass(frozen=True)
class Check:
    holds: ca.SX
    message: Text
    warning: bool
    where: Location


@dataclass(frozen=True)
class Switch:
    """A relation or a rounding. Equations see `held`, which follows `live` only at events."""

    held: ca.SX
    live: ca.SX
    indicator: ca.SX  # changes sign where `live` changes
    where: Location


@dataclass
class ScalarModel:
    name: str
    description: str
    where: Location
    time: ca.SX = field(default_factory=lambda: ca.SX.sym("time"))
    initial: ca.SX = field(default_factory=lambda: ca.SX.sym("initial()"))
    variables: dict[str, Scalar] = field(default_factory=dict)
    derivatives: dict[str, ca.SX] = field(default_factory=dict)  # by the state's name
    previous: dict[str, ca.SX] = field(default_factory=dict)  # pre(x), by the name of x
    switches: list[Switch] = field(default_factory=list)
    equations: list[Residual] = field(default_factory=list)
    initial_equations: list[Residual] = field(default_factory=list)
    reinits: dict[str, ca.SX] = field(default_factory=dict)  # a state's value after an event
    checks: list[Check] = field(default_factory=list)
    initial_checks: list[Check] = field(default_factory=list)
    frozen: dict[str, float] = field(default_factory=dict)  # constants and structural parameters
    defaults: dict[str, float] = field(default_factory=dict)  # start values of what can be set


def names_in(expression: ca.SX) -> list[str]:
    return [symbol.name() for symbol in ca.symvar(expression)]


def column(expressions: Iterable[ca.SX]) -> ca.SX:
    return ca.densify(ca.vertcat(ca.SX(0, 1), *expressions))


def substitute(expression: ca.SX, values: Mapping[str, ca.SX | float]) -> ca.SX:
    symbols = [symbol for symbol in ca.symvar(expression) if symbol.name() in values]
    if not symbols:
        return expression
    replacements = column(ca.SX(values[symbol.name()]) for symbol in symbols)
    return ca.substitute(expression, column(symbols), replacements)
