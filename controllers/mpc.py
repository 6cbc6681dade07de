"""The base class of model predictive controllers."""

from __future__ import annotations

import time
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
from .program import Program
from .solvers import ActiveSet, InteriorPoint, Solver

Plan = Mapping[str, Floats]
"""The optimal moves of each variable from `Horizon.variable`, by its name."""


class Controller(Block):
    """Write `formulate` and `fallback`. The problem is compiled once, and solved at each sample."""

    horizon = Parameter(15, minimum=1, doc="Moves that are planned ahead")

    def formulate(self, horizon: Horizon) -> cp.Problem:
        raise NotImplementedError(f"{type(self).__name__} has no formulate method")

    def fallback(self, now: Sample) -> Command:
        """What to do when no solution is found."""
        raise NotImplementedError

    def prediction_model(self) -> LinearModel:
        """The plant as `formulate` takes it to be, for `cosim validate` to judge."""
        raise InputError(f"{type(self).__name__} has no prediction_model method. Write one.")

    def command(self, now: Sample, plan: Plan) -> Command:
        """The outputs for a plan. By default, the first move of each output's namesake."""
        return {
            name: gain * plan[name][0] + offset
            for name, (gain, offset) in self._compiled.outputs.items()
        }

    def start(self) -> None:
        if type(self).fallback is Controller.fallback:
            raise InputError(
                f"{type(self).__name__} needs a fallback method, for when a solve fails."
            )
        self._compiled = _Compiled(self)
        if type(self).command is Controller.command and not self._compiled.outputs:
            raise InputError(
                "no variable has an output's name. Rename one, or write a command method."
            )
        self._warm_start: Floats | None = None
        self._counts = {"solves": 0, "second_tries": 0, "fallbacks": 0}
        self._seconds = self._longest = 0.0

    def step(self, now: Sample) -> Command:
        began = time.perf_counter()
        plan = self._solve(now)
        took = time.perf_counter() - began
        self._seconds, self._longest = self._seconds + took, max(self._longest, took)
        self._counts["solves"] += 1
        if plan is None:
            self._counts["fallbacks"] += 1
            return self.fallback(now)
        return self.command(now, plan)

    def _solve(self, now: Sample) -> Plan | None:
        compiled = self._compiled
        point = np.empty(compiled.size)
        for span, read in compiled.readers:
            point[span] = read(now)
        warm_start, self._warm_start = self._warm_start, None
        if not np.isfinite(point).all():
            return None
        values = compiled.program.values(point)
        for attempt, solver in enumerate(compiled.solvers):
            self._counts["second_tries"] += attempt == 1
            solution = solver.solve(values, warm_start)
            if solution is not None and np.isfinite(solution.x).all():
                self._warm_start = solution.warm_start
                return {name: solution.x[span] for name, span in compiled.variables.items()}
        return None

    def statistics(self) -> dict[str, Any]:
        mean = self._seconds / max(self._counts["solves"], 1)
        return {**self._counts, "mean_solve_seconds": mean, "max_solve_seconds": self._longest}

    def warnings(self) -> list[str]:
        failed = self._counts["fallbacks"]
        return (
            [f"the fallback acted in {failed} of {self._counts['solves']} samples."]
            if failed
            else []
        )

    def get_state(self) -> Any:
        return {name: value for name, value in vars(self).items() if name != "_compiled"}

    def set_state(self, state: Any) -> None:
        super().set_state({**state, "_compiled": self._compiled})


class _Compiled:
    """All of a controller that does not change during a run."""

    def __init__(self, controller: Controller) -> None:
        self.horizon = horizon = Horizon(
            controller.horizon, controller.sample_time, controller.declared(Input)
        )
        self.problem = problem = controller.formulate(horizon)
        _check(problem, horizon)
        parameters = problem.parameters()
        self.program = program = Program(problem, parameters)
        self.solvers: list[Solver] = [ActiveSet(program), InteriorPoint(program)]
        self.readers, self.size = [], 0
        for parameter in parameters:
            self.readers.append(
                (slice(self.size, self.size + parameter.size), horizon._readers[parameter])
            )
            self.size += parameter.size
        self.variables, self.outputs = {}, {}
        outputs = controller.declared(Output)
        for name, (variable, unit) in horizon._variables.items():
            if variable.id not in program.columns:
                raise InputError(f"the variable '{name}' is in neither the cost nor a constraint.")
            first = program.columns[variable.id]
            self.variables[name] = slice(first, first + variable.size)
            if name in outputs:
                self.outputs[name] = conversion(unit, outputs[name].unit)


def _check(problem: object, horizon: Horizon) -> None:
    if not isinstance(problem, cp.Problem):
        raise InputError("formulate must return a cvxpy Problem, such as horizon.problem(cost).")
    if any(parameter not in horizon._readers for parameter in problem.parameters()):
        raise InputError(
            "make each parameter with horizon.now, horizon.forecast or horizon.parameter."
        )
    present = {id(constraint) for constraint in problem.constraints}
    if any(id(constraint) not in present for constraint in horizon._constraints):
        raise InputError(
            "the problem lacks its soft limits. Return horizon.problem(cost, constraints)."
        )
    if not (problem.is_dcp(dpp=True) and problem.is_qp()) or problem.is_mixed_integer():
        raise InputError("the problem must be a convex QP that follows cvxpy's DPP rules.")
