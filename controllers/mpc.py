"""The base class of model predictive controllers."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Mapping
from typing import Any

import cvxpy as cp
import numpy as np

from cosim.components.base import Floats
from cosim.components.block import Block, Command, Input, Output, Parameter, Sample
from cosim.errors import InputError
from cosim.linear import LinearModel
from cosim.units import conversion

from .horizon import Horizon
from .solving.routes import Compiled, ThroughCvxpy

Plan = Mapping[str, Floats]
"""The optimal moves of each variable from `Horizon.variable`, by its name."""


class Controller(Block):
    """Write `formulate` and `fallback`. The problem is compiled once, and solved at each sample."""

    horizon = Parameter(15, minimum=1, maximum=2000, doc="Moves that are planned ahead")
    move_time = Parameter(0.0, unit="s", minimum=0, doc="Of each move; 0 is the sample time")
    time_limit = Parameter(0.0, unit="s", minimum=0, doc="For each solve; 0 is none")
    mip_gap = Parameter(
        0.0, unit="1", minimum=0, maximum=1, doc="A plan with integers may cost this share too much"
    )

    _failures: Mapping[str, tuple[int, float]] = {}  # how often each cause, and when first

    def formulate(self, horizon: Horizon) -> cp.Problem:
        raise NotImplementedError(f"{type(self).__name__} has no formulate method")

    def fallback(self, now: Sample) -> Command:
        """What to do when no solution is found in time."""
        raise NotImplementedError

    def observe(self, now: Sample) -> None:
        """Called at each sample before the solve: the place to update an estimator."""

    def prediction_model(self) -> LinearModel:
        """The plant as `formulate` takes it to be, for `cosim validate` to judge."""
        raise InputError(f"{type(self).__name__} has no prediction_model method. Write one.")

    def command(self, now: Sample, plan: Plan) -> Command:
        """The outputs for a plan. By default, the first move of each output's namesake."""
        return {
            name: gain * plan[name][0] + offset
            for name, (gain, offset) in self._problem.outputs.items()
        }

    def start(self) -> None:
        if type(self).fallback is Controller.fallback:
            raise InputError(
                f"{type(self).__name__} needs a fallback method, for when a solve fails."
            )
        self._problem = _Problem(self)
        if type(self).command is Controller.command and not self._problem.outputs:
            raise InputError(
                "no variable has an output's name. Rename one, or write a command method."
            )
        self.last_command = {name: port.start for name, port in self.declared(Output).items()}
        self._last_moves: dict[str, float] = {}
        self._warm_start: Any = None
        self._counts = Counter(solves=0, second_tries=0, timeouts=0, fallbacks=0)
        self._seconds = self._longest = 0.0

    def step(self, now: Sample) -> Command:
        self.observe(now)
        began = time.perf_counter()
        plan = self._solve(now, began + (self.time_limit or math.inf))
        took = time.perf_counter() - began
        self._seconds, self._longest = self._seconds + took, max(self._longest, took)
        self._counts["solves"] += 1
        if 0 < self.time_limit < took:
            self._counts["timeouts"] += 1
            plan = None
        if plan is None:
            self._counts["fallbacks"] += 1
            cause = "out of time" if 0 < self.time_limit < took else self._problem.cause(now)
            count, first = self._failures.get(cause, (0, now.time))
            self._failures = {**self._failures, cause: (count + 1, first)}
        elif self._problem.horizon._last_moves:
            self._last_moves = {name: moves[0] for name, moves in plan.items()}
        command = self.fallback(now) if plan is None else self.command(now, plan)
        if isinstance(command, Mapping):  # anything else gets its message from the master
            self.last_command.update(command)
        return command

    def _solve(self, now: Sample, deadline: float) -> Plan | None:
        problem, last_moves = self._problem, self._problem.horizon._last_moves
        for name in last_moves:
            last_moves[name] = self._last_moves.get(name, 0.0)
            if name in problem.outputs:
                gain, offset = problem.outputs[name]
                last_moves[name] = (float(self.last_command[name]) - offset) / gain
        point = problem.point = problem.read(now)
        warm_start, self._warm_start = self._warm_start, None
        if not np.isfinite(point).all():
            return None
        solution = problem.route.solve(point, warm_start, deadline, self._counts)
        if solution is None or not np.isfinite(solution.x).all():
            return None
        self._warm_start = solution.warm_start
        plan = {name: solution.x[span] for name, span in problem.route.spans.items()}
        return plan | {name: plan[name].round() for name in problem.horizon._whole}

    def statistics(self) -> dict[str, Any]:
        mean = self._seconds / max(self._counts["solves"], 1)
        found = {**self._counts, "mean_solve_seconds": mean, "max_solve_seconds": self._longest}
        failures = [
            {"cause": cause, "count": count, "first": first}
            for cause, (count, first) in self._failures.items()
        ]
        return found | ({"failures": failures} if failures else {})

    def warnings(self) -> list[str]:
        counts, route, found = self._counts, self._problem.route, []
        if counts["fallbacks"]:
            late = f", {counts['timeouts']} of them out of time" if counts["timeouts"] else ""
            found.append(
                f"the fallback acted in {counts['fallbacks']} of {counts['solves']} samples{late}."
                + "".join(
                    f" {cause[0].upper()}{cause[1:]}: {count}, first at {first:g} s."
                    for cause, (count, first) in self._failures.items()
                )
            )
        if isinstance(route, ThroughCvxpy) and counts["solves"]:
            whole, own = (1e3 * s / counts["solves"] for s in (self._seconds, route.solver_seconds))
            found.append(
                f"{self._problem.obstacle} So each sample goes through cvxpy, and takes "
                f"{whole:.2g} ms where the solver needs {own:.2g} ms."
            )
        return found

    def get_state(self) -> Any:
        return {name: value for name, value in vars(self).items() if name != "_problem"}

    def set_state(self, state: Any) -> None:
        super().set_state({**state, "_problem": self._problem})


class _Problem:
    """All of a controller that does not change during a run."""

    def __init__(self, controller: Controller) -> None:
        step = controller.move_time or controller.sample_time
        if not isinstance(controller.horizon, int | np.integer) or controller.horizon < 1:
            raise InputError(f"horizon must be a whole number from 1, not {controller.horizon!r}.")
        self.horizon = horizon = Horizon(controller.horizon, step, controller.declared(Input))
        self.problem = problem = controller.formulate(horizon)
        _check(problem, horizon)
        _check_decisions(problem, horizon, controller)
        self._inputs, self.point = controller.declared(Input), np.zeros(0)
        variables = {name: variable for name, (variable, _) in horizon._variables.items()}
        self.obstacle = _obstacle(problem)
        self.route = (
            ThroughCvxpy(problem, variables)
            if self.obstacle
            else Compiled(problem, variables, controller.mip_gap)
        )
        self._readers, self._size = [], 0
        for parameter in problem.parameters():
            span = slice(self._size, self._size + parameter.size)
            self._readers.append((span, horizon._readers[parameter]))
            self._size = span.stop
        outputs = controller.declared(Output)
        self.outputs = {
            name: conversion(unit, outputs[name].unit)
            for name, (_, unit) in horizon._variables.items()
            if name in outputs
        }

    def read(self, now: Sample) -> Floats:
        """The parameters' values, laid end to end."""
        point = np.empty(self._size)
        for span, read in self._readers:
            point[span] = read(now)
        return point

    def cause(self, now: Sample) -> str:
        """Why the solve at `point` has failed."""
        if np.isfinite(self.point).all():
            return self.route.cause(self.point)
        ahead = self.horizon.ahead(), self.horizon.ahead(1)
        for name, port in self._inputs.items():
            if isinstance(value := getattr(now, name), float) and not math.isfinite(value):
                return f"bad data in the input {name}"
            if port.forecast and not np.isfinite([now.forecast(name, a) for a in ahead]).all():
                return f"bad data in the forecast of {name}"
        return "bad data from a function of horizon.parameter"


def _check_decisions(problem: cp.Problem, horizon: Horizon, controller: Controller) -> None:
    """Only a variable of the horizon reaches its output."""
    if type(controller).command is not Controller.command:
        return
    outputs = controller.declared(Output).keys() - horizon._variables.keys()
    for name in outputs & {variable.name() for variable in problem.variables()}:
        raise InputError(
            f"the output {name} would never get the decision of that name. Make it with "
            f'horizon.variable("{name}"), which takes boolean=True and integer=True.'
        )


def _check(problem: object, horizon: Horizon) -> None:
    if not isinstance(problem, cp.Problem):
        raise InputError("formulate must return a cvxpy Problem, such as horizon.problem(cost).")
    if any(parameter not in horizon._readers for parameter in problem.parameters()):
        raise InputError(
            "make each parameter with horizon.now, horizon.forecast or horizon.parameter."
        )
    if horizon._unused:
        raise InputError(
            "the problem lacks terms that horizon was given, such as soft limits. "
            "Return horizon.problem(cost, constraints), and call it last."
        )
    used = {variable.id for variable in problem.variables()}
    for name, (variable, _) in horizon._variables.items():
        if variable.id not in used:
            raise InputError(f"the variable '{name}' is in neither the cost nor a constraint.")
    if not problem.is_dcp():
        raise InputError(
            "the problem is not convex by cvxpy's DCP rules. If a parameter multiplies a convex "
            "term, make it with horizon.parameter(..., nonneg=True)."
        )


def _obstacle(problem: cp.Problem) -> str:
    """Why the problem cannot be compiled once, if so."""
    if not problem.is_dcp(dpp=True):
        return (
            "the problem breaks cvxpy's DPP rules, as a product of two parameters does unless "
            "horizon.parameter computes it."
        )
    return "" if problem.is_qp() else "the problem is neither a linear nor a quadratic program."
