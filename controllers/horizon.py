"""The pieces from which a controller's problem is written."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

import cvxpy as cp
import numpy as np

from cosim.components.block import Input, Sample
from cosim.errors import InputError, suggest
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
        self._costs: list[cp.Expression] = []
        self._constraints: list[cp.Constraint] = []

    def variable(
        self, name: str, unit: str = "", low: float | None = None, high: float | None = None
    ) -> cp.Variable:
        """A decision for each move. If an output has this name, the first move goes to it."""
        if name in self._variables:
            raise InputError(f"the problem has two variables named '{name}'.")
        bounds = [-np.inf if low is None else low, np.inf if high is None else high]
        self._variables[name] = cp.Variable(self.steps, name=name, bounds=bounds), unit
        return self._variables[name][0]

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
        ahead = np.arange(first, first + self.steps, dtype=np.float64) * np.float64(self.step)
        return self.parameter(lambda now: gain * now.forecast(name, ahead) + offset, self.steps)

    def _conversion(self, name: str, unit: str) -> tuple[float, float]:
        if name not in self._inputs:
            raise InputError(f"there is no input '{name}'. {suggest(name, self._inputs)}")
        return conversion(self._inputs[name].unit, unit)

    def lag(self, moves: cp.Expression, start: Any, time_constant: float) -> cp.Expression:
        """A first-order lag's exact output at the end of each move."""
        kept = math.exp(-self.step / time_constant) if time_constant else 0.0
        age = np.subtract.outer(np.arange(self.steps), np.arange(self.steps))
        response = np.tril((1 - kept) * kept ** np.abs(age))
        return response @ moves + start * kept ** np.arange(1, self.steps + 1)

    def integral(self, rates: cp.Expression, start: Any = 0) -> cp.Expression:
        """`start` plus the integral over seconds, at the end of each move."""
        return start + self.step * np.tri(self.steps) @ rates

    def changes(self, values: cp.Expression, before: Any) -> cp.Expression:
        """Each value less the one before it."""
        return (np.eye(self.steps) - np.eye(self.steps, k=-1)) @ values - before * np.eye(
            self.steps
        )[0]

    def soft(
        self, values: cp.Expression, low: Any = None, high: Any = None, *, price: float
    ) -> None:
        """Limits that give way, at `price` for each unit and move.

        They hold exactly whenever they can, if the price is above all that breaking them gains.
        """
        slack = cp.Variable(values.shape, nonneg=True)
        self._constraints += [] if low is None else [values >= low - slack]
        self._constraints += [] if high is None else [values <= high + slack]
        # The small square makes the optimum unique, as an active-set solver needs.
        self._costs.append(price * (cp.sum(slack) + 0.01 * cp.sum_squares(slack)))

    def problem(
        self, cost: cp.Expression, constraints: list[cp.Constraint] | None = None
    ) -> cp.Problem:
        """Minimises the cost and the price of the soft limits."""
        return cp.Problem(
            cp.Minimize(sum(self._costs, cost)), [*(constraints or []), *self._constraints]
        )
