"""The two ways to solve a controller's problem: compiled once, or through cvxpy each time."""

from __future__ import annotations

import math
import time
import warnings
from collections import Counter
from collections.abc import Mapping
from typing import Any

import cvxpy as cp
import numpy as np

from cosim.components.base import Floats

from .active_set import ActiveSet
from .branching import Branching
from .integer import Rounding, Scip
from .program import Program, Solution, Solver
from .sparse import Highs, InteriorPoint

_MOST_FOR_DENSE = 1000  # variables
_DIAGNOSIS = 10.0  # s


class Compiled:
    """For linear and quadratic programs that follow cvxpy's DPP rules."""

    def __init__(
        self, problem: cp.Problem, variables: Mapping[str, cp.Variable], gap: float = 0.0
    ) -> None:
        self._program = program = Program(problem, problem.parameters())
        self.spans = {
            name: slice(program.columns[variable.id], program.columns[variable.id] + variable.size)
            for name, variable in variables.items()
        }
        self._solvers: list[Solver]
        if program.is_linear:
            self._solvers = [Highs(program), InteriorPoint(program)]
        elif ActiveSet.suits(program):
            self._solvers = [ActiveSet(program), InteriorPoint(program)]
        else:
            self._solvers = [InteriorPoint(program)]
            self._solvers += [ActiveSet(program)] if program.size <= _MOST_FOR_DENSE else []
        if len(program.integers):
            self._rounding = Rounding(program)
            self._search = Highs(program, True, gap) if program.is_linear else Scip(program, gap)
            self._branching = Branching(program, gap) if program.is_linear and gap else None

    def solve(
        self, point: Floats, warm_start: Any, deadline: float, counts: Counter[str]
    ) -> Solution | None:
        values = self._program.values(point)
        relaxed = self._relaxed(values, warm_start, deadline, counts)
        if relaxed is None or not len(self._program.integers):
            return relaxed
        if (whole := self._rounding.whole(values, relaxed.x)) is not None:
            counts["exact_relaxations"] += 1
            return Solution(whole, relaxed.warm_start)
        counts["integer_searches"] += 1
        found = self._branching and self._branching.solve(values, relaxed.warm_start, deadline)
        if self._branching and not found:
            counts["second_tries"] += 1
        found = found or self._search.solve(values, None, deadline)
        return found and Solution(found.x, relaxed.warm_start)

    def cause(self, point: Floats) -> str:
        """Why a solve at this point has failed."""
        values = self._program.values(point)
        cost, simplex = self._program.vector("q", values), Highs(self._program, integers=True)
        given, cost[:] = cost.copy(), 0
        if simplex.solve(values, None, time.perf_counter() + _DIAGNOSIS) is None:
            return "infeasible" if simplex.has_no_optimum else "solver failed"
        cost[:] = given
        if self._program.is_linear:
            simplex.solve(values, None, time.perf_counter() + _DIAGNOSIS)
        return "unbounded" if simplex.has_no_optimum else "solver failed"

    def _relaxed(
        self, values: Floats, warm_start: Any, deadline: float, counts: Counter[str]
    ) -> Solution | None:
        first, *others = self._solvers
        solution = first.solve(values, warm_start, deadline)
        found = solution and np.isfinite(solution.x).all()
        if found or not others or time.perf_counter() > deadline:
            return solution
        counts["second_tries"] += 1
        solution = others[0].solve(values, None, deadline)
        return solution and Solution(solution.x)


class ThroughCvxpy:
    """For any other convex problem."""

    def __init__(self, problem: cp.Problem, variables: Mapping[str, cp.Variable]) -> None:
        self._problem, self._variables = problem, variables
        ends = np.cumsum([0, *(variable.size for variable in variables.values())])
        self.spans = {name: slice(ends[k], ends[k + 1]) for k, name in enumerate(variables)}
        self.solver_seconds = 0.0

    def cause(self, point: Floats) -> str:
        """Why the last solve has failed."""
        return next((c for c in ("infeasible", "unbounded") if self._status == c), "solver failed")

    def solve(
        self, point: Floats, warm_start: Any, deadline: float, counts: Counter[str]
    ) -> Solution | None:
        problem, first, self._status = self._problem, 0, ""
        for parameter in problem.parameters():
            parameter.value = point[first : (first := first + parameter.size)].reshape(
                parameter.shape
            )
        left = min(max(deadline - time.perf_counter(), 0), 1e9)
        options: dict[str, Any] = {"solver": cp.CLARABEL, "time_limit": left}
        if problem.is_mixed_integer():
            options = {"solver": cp.SCIP, "scip_params": {"limits/time": left}}
        try:
            with warnings.catch_warnings(action="ignore"):  # the status says the same
                problem.solve(warm_start=False, ignore_dpp=not problem.is_dpp(), **options)
        except cp.SolverError:
            return None
        self._status = str(problem.status)
        self.solver_seconds += problem.solver_stats.solve_time or 0.0
        if problem.status != cp.OPTIMAL or not math.isfinite(problem.value):
            return None
        return Solution(np.concatenate([variable.value for variable in self._variables.values()]))
