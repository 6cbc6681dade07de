"""The solvers for large programs and for linear ones."""

from __future__ import annotations

import time
from typing import Any

import highspy
import numpy as np
import piqp

from cosim.components.base import Floats

from .program import Matrix, Program, Solution


class InteriorPoint:
    """PIQP. It needs no warm start, and is hard to upset."""

    def __init__(self, program: Program) -> None:
        self._program, self._solver = program, None
        self._matrices = [Matrix(program, name) for name in "PAF"]

    def solve(self, values: Floats, warm_start: Any, deadline: float) -> Solution | None:
        P, A, F = (matrix.fill(values) for matrix in self._matrices)
        q, b, G, lower, upper = self._program.vectors(values)
        solver = self._solver or piqp.SparseSolver()
        # Every array is given again, so that no rounding carries over from the last scaling.
        (solver.update if self._solver else solver.setup)(P, q, A, b, F, None, G, lower, upper)
        self._solver = solver
        return Solution(np.array(solver.result.x)) if solver.solve() == piqp.PIQP_SOLVED else None


class Highs:
    """HiGHS: the simplex method from the last basis, or with `integers` branch and bound."""

    def __init__(self, program: Program, integers: bool = False, gap: float = 0.0) -> None:
        self._program, self._rows, self._integers = program, Matrix(program, "A", "F"), integers
        self._kinds = np.zeros(program.size, dtype=np.int32)
        self._kinds[program.integers] = integers
        self._highs = highspy.Highs()
        options: dict[str, Any] = {"output_flag": False, "presolve": "off"}
        if integers:  # this heuristic costs more than the whole search of a small problem
            options |= {"mip_rel_gap": max(gap, 1e-7), "mip_heuristic_run_feasibility_jump": False}
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    @property
    def has_no_optimum(self) -> bool:
        """Whether the last solve has proved the program infeasible or unbounded."""
        known = highspy.HighsModelStatus
        proofs = (known.kInfeasible, known.kUnbounded, known.kUnboundedOrInfeasible)
        return self._highs.getModelStatus() in proofs

    def solve(self, values: Floats, warm_start: Any, deadline: float) -> Solution | None:
        highs, rows = self._highs, self._rows.fill(values)
        q, b, G, lower, upper = self._program.vectors(values)
        limits = np.concatenate([b, np.full(len(G), -np.inf)]), np.concatenate([b, G])
        by_columns, minimise = 1, 1
        highs.passModel(
            *(len(q), rows.shape[0], rows.nnz, by_columns, minimise, 0.0, q, lower, upper),
            *(*limits, rows.indptr, rows.indices, rows.data, self._kinds),
        )
        if isinstance(warm_start, _Basis):
            highs.setBasis(warm_start.basis)
        # The simplex method's clock runs on from solve to solve.
        spent = 0.0 if self._integers else highs.getRunTime()
        highs.setOptionValue("time_limit", spent + max(deadline - time.perf_counter(), 0))
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        basis = None if self._integers else _Basis(highs.getBasis())
        return Solution(np.array(highs.getSolution().col_value), basis)


class _Basis:
    """HiGHS's basis, in a form that a checkpoint can pickle."""

    def __init__(self, basis: Any) -> None:
        self.basis = basis

    def __getstate__(self) -> list[list[int]]:
        return [list(map(int, part)) for part in (self.basis.col_status, self.basis.row_status)]

    def __setstate__(self, state: list[list[int]]) -> None:
        self.basis = basis = highspy.HighsBasis()
        basis.col_status, basis.row_status = (list(map(highspy.HighsBasisStatus, s)) for s in state)
        basis.valid, basis.alien = True, False
