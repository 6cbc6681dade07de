"""The pieces from which a controller's problem is written."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import linalg

from cosim.components.base import Floats
from cosim.components.block import Input, Sample
from cosim.errors import InputError, suggest
from cosim.linear import LinearModel
from cosim.units import conversion

Reader = Callable[[Sample], Any]


class Horizon:
    """`steps` moves, each held for `step` seconds.

    Data enters as cvxpy parameters, so the problem is compiled once. cvxpy allows a parameter
    times a variable, but no product of two parameters: compute those in `parameter`.
    """

    def __init__(self, steps: int, step: float, inputs: Mapping[str, Input]) -> None:
        self.steps, self.step = steps, step
        self._inputs = inputs
        self._readers: dict[cp.Parameter, Reader] = {}
        self._variables: dict[str, tuple[cp.Variable, str]] = {}
        self._whole: set[str] = set()  # the names of the integer variables
        self._costs: list[cp.Expression] = []
        self._constraints: list[cp.Constraint] = []
        self._unused = False  # whether a term has been added since `problem` was called
        self._last_moves: dict[str, float] = {}  # of the variables with a move penalty

    def variable(
        self,
        name: str,
        unit: str = "",
        low: float | None = None,
        high: float | None = None,
        *,
        boolean: bool = False,
        integer: bool = False,
        steps: int | None = None,
    ) -> cp.Variable:
        """A decision for each move. If an output has this name, the first move goes to it.

        Args:
            unit: That of the decision and of its limits, `low` and `high`.
            boolean: Whether it is 0 or 1.
            integer: Whether it is a whole number.
            steps: How many of the first moves it is for. The default is all.
        """
        if steps is not None and not 1 <= steps <= self.steps:
            raise InputError(f"'{name}' has steps={steps}. Give 1 to {self.steps}, the horizon.")
        if name in self._variables:
            raise InputError(f"the problem has two variables named '{name}'.")
        bounds = [-np.inf if low is None else low, np.inf if high is None else high]
        if boolean:
            bounds = [max(bounds[0], 0), min(bounds[1], 1)]
        variable = cp.Variable(steps or self.steps, name, bounds=bounds, integer=boolean or integer)
        self._variables[name] = variable, unit
        if boolean or integer:
            self._whole.add(name)
        return variable

    def parameter(
        self, read: Reader, size: int | None = None, nonneg: bool = False
    ) -> cp.Parameter:
        """A number, or `size` of them, that `read` computes from each sample."""
        parameter = cp.Parameter(() if size is None else size, nonneg=nonneg)
        self._readers[parameter] = read
        return parameter

    def now(self, name: str, unit: str = "") -> cp.Parameter:
        """An input's present value, in `unit` or else its own."""
        gain, offset = self._conversion(name, unit)
        return self.parameter(lambda now: gain * getattr(now, name) + offset)

    def forecast(self, name: str, unit: str = "", first: int = 0) -> cp.Parameter:
        """An input's forecast for the start of each move, or with `first=1` for its end."""
        gain, offset = self._conversion(name, unit)
        if not self._inputs[name].forecast:
            raise InputError(f"declare {name} as Input(forecast=True) to see it ahead.")
        ahead = self.ahead(first)
        return self.parameter(lambda now: gain * now.forecast(name, ahead) + offset, self.steps)

    def ahead(self, first: int = 0) -> Floats:
        """The seconds until each move starts, or with `first=1` ends, for `now.forecast`."""
        return np.arange(first, first + self.steps, dtype=np.float64) * np.float64(self.step)

    def _conversion(self, name: str, unit: str) -> tuple[float, float]:
        if name not in self._inputs:
            raise InputError(f"there is no input '{name}'. {suggest(name, self._inputs)}")
        return conversion(self._inputs[name].unit, unit)

    def lag(self, moves: cp.Expression, start: Any, time_constant: float) -> cp.Expression:
        """A first-order lag's exact output at the end of each move."""
        kept = math.exp(-self.step / time_constant) if time_constant else 0.0
        left = kept ** np.arange(self.steps)
        return _convolution((1 - kept) * left) @ moves + start * (kept * left)

    def integral(self, rates: cp.Expression, start: Any = 0) -> cp.Expression:
        """`start` plus the integral over seconds, at the end of each move."""
        return start + self.step * np.tri(self.steps) @ rates

    def store(self, gains: cp.Expression, start: Any, retention: float = 1.0) -> cp.Variable:
        """A level at the end of each move: `retention` times the one before, plus that move's gain.

        On a long horizon this solves faster than `integral`.
        """
        level, first = cp.Variable(self.steps), np.eye(self.steps)[0]
        before = np.eye(self.steps, k=-1) @ level + start * first
        self._add(constraints=[level == retention * before + gains])
        return level

    def response(self, model: LinearModel, moves: Sequence[Any], state: Any) -> list[Any]:
        """Each output of a linear model at the end of each move, in the model's units.

        `moves` has the moves of each of its inputs, and `state` is a parameter with its state.
        """
        if len(moves) != len(model.inputs):
            raise InputError(f"give a list with the moves of {', '.join(model.input_units)}.")
        A, B, drift = model.sampled(self.step)
        seen = [model.C]
        for _ in range(self.steps):
            seen.append(seen[-1] @ A)
        earlier, later = np.array(seen[:-1]), np.array(seen[1:])
        pulses = earlier @ B
        pulses[0] += model.D
        rest = np.cumsum(earlier @ drift - pulses @ model.input_offset, axis=0)
        return [
            later[:, row] @ state
            + sum(_convolution(pulses[:, row, k]) @ move for k, move in enumerate(moves))
            + (rest[:, row] + offset)
            for row, offset in enumerate(model.output_offset)
        ]

    def changes(self, values: cp.Expression, before: Any) -> cp.Expression:
        """Each value less the one before it."""
        identity = np.eye(self.steps)
        return (identity - np.eye(self.steps, k=-1)) @ values - before * identity[0]

    def soft(
        self, values: cp.Expression, low: Any = None, high: Any = None, *, price: float
    ) -> None:
        """Limits that give way, at `price` for each unit and move.

        They hold exactly whenever they can, if the price is above all that breaking them gains.
        """
        slack = cp.Variable(values.shape, nonneg=True)
        limits = [] if low is None else [values >= low - slack]
        limits += [] if high is None else [values <= high + slack]
        # The small square makes the optimum unique, as an active-set solver needs.
        self._add(price * (cp.sum(slack) + 0.01 * cp.sum_squares(slack)), limits)

    def move_penalty(self, variable: cp.Variable, weight: float) -> None:
        """Costs `weight` for the square of each change, from the move that was last applied."""
        name = self._name(variable)
        self._last_moves[name] = 0.0
        before = self.parameter(lambda _: self._last_moves[name])
        self._add(weight * cp.sum_squares(self.changes(variable, before)))

    def terminal(
        self, values: cp.Expression, *, target: Any = 0, weight: float = 0, worth: Any = 0
    ) -> None:
        """The last value earns `worth` a unit, and costs `weight` times its squared miss."""
        self._add(-worth * values[-1])
        if weight:
            self._add(weight * cp.square(values[-1] - target))

    def exclusive(self, one: cp.Variable, other: cp.Variable) -> None:
        """In each move, at most one of two flows is above zero. It takes a binary for each."""
        most = []
        for flow in (one, other):
            name, (low, high) = self._name(flow), flow.attributes["bounds"]
            if np.any(low) or not np.isfinite(high).all():
                raise InputError(f"give '{name}' low=0 and a high, to make it exclusive.")
            most.append(float(np.max(high)))
        chosen = cp.Variable(self.steps, boolean=True)
        self._add(constraints=[one <= most[0] * chosen, other <= most[1] * (1 - chosen)])

    def problem(self, cost: cp.Expression, constraints: Sequence[cp.Constraint] = ()) -> cp.Problem:
        """Minimises the cost, with all the terms and limits that the horizon has been given."""
        self._unused = False
        return cp.Problem(cp.Minimize(sum(self._costs, cost)), [*constraints, *self._constraints])

    def _add(self, cost: Any = None, constraints: Sequence[cp.Constraint] = ()) -> None:
        self._costs += [] if cost is None else [cost]
        self._constraints += constraints
        self._unused = True

    def _name(self, given: object) -> str:
        for name, (variable, _) in self._variables.items():
            if variable is given:
                return name
        raise InputError(f"this needs what horizon.variable returns, and not {given}.")


def _convolution(pulses: Floats) -> Floats:
    """The matrix that makes a response from moves, given the response to one."""
    return linalg.toeplitz(pulses, np.zeros(len(pulses)))
