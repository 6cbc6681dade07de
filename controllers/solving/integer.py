"""What a program with integers needs beyond its relaxation."""

from __future__ import annotations

import time
from typing import Any

import numpy as np

from cosim.components.base import Floats

from .program import Matrix, Program, Solution

_FEASIBLE, _SAME_COST = 1e-6, 1e-9


class Rounding:
    """Moves a relaxed optimum's integers to whole values, and nothing else.

    If it is then feasible and no dearer, it is the optimum of the whole problem.
    """

    def __init__(self, program: Program) -> None:
        self._program = program
        self._P, self._A, self._F = (Matrix(program, name) for name in "PAF")
        F = program.entries["F"]
        held = np.flatnonzero(np.isin(F.columns, program.integers))
        self._rows, self._columns, self._entries = (
            F.rows[held],
            F.columns[held],
            F.span.start + held,
        )

    def whole(self, values: Floats, relaxed: Floats) -> Floats | None:
        P, A, F = (matrix.fill(values) for matrix in (self._P, self._A, self._F))
        q, b, G, lower, upper = self._program.vectors(values)
        integers, tolerance = self._program.integers, _FEASIBLE * (1 + np.abs(G))
        # Each goes to its nearest whole value, or to the other one if that alone breaks a limit.
        x = relaxed.copy()
        x[integers] = relaxed[integers].round()
        move, room = x - relaxed, G + tolerance - F @ relaxed
        blocked = np.unique(
            self._columns[values[self._entries] * move[self._columns] > room[self._rows]]
        )
        x[blocked] -= np.sign(move[blocked])
        cost, least = (point @ (P @ point / 2 + q) for point in (x, relaxed))
        holds = (
            (F @ x <= G + tolerance).all()
            and (np.abs(A @ x - b) <= _FEASIBLE * (1 + np.abs(b))).all()
            and ((lower <= x) & (x <= upper))[integers].all()
        )
        return x if holds and cost <= least + _SAME_COST * (1 + abs(least)) else None


class Scip:
    """SCIP's branch and bound, for a quadratic cost."""

    def __init__(self, program: Program, gap: float = 0.0) -> None:
        self._program, self._rows, self._gap = program, Matrix(program, "A", "F"), gap

    def solve(self, values: Floats, warm_start: Any, deadline: float) -> Solution | None:
        from pyscipopt import Model, quicksum

        program, rows, model = self._program, self._rows.fill(values).tocsr(), Model()
        q, b, G, lower, upper = (vector.tolist() for vector in program.vectors(values))
        integers, far = set(program.integers.tolist()), model.infinity()
        x = [
            model.addVar(vtype="I" if k in integers else "C", lb=max(low, -far), ub=min(high, far))
            for k, (low, high) in enumerate(zip(lower, upper, strict=True))
        ]
        for number, limit in enumerate(b + G):
            span = slice(*rows.indptr[number : number + 2])
            terms = zip(rows.data[span].tolist(), rows.indices[span], strict=True)
            total = quicksum(factor * x[k] for factor, k in terms)
            model.addCons(total == limit if number < len(b) else total <= limit)
        # SCIP's cost is linear. Separate squares get a bound each, which it closes far sooner.
        P, cost = program.entries["P"], [factor * x[k] for k, factor in enumerate(q)]
        entries = zip(program.vector("P", values).tolist(), P.rows, P.columns, strict=True)
        squares = [factor / 2 * x[i] * x[j] for factor, i, j in entries]
        for square in squares if (P.rows == P.columns).all() else [quicksum(squares)]:
            cost.append(model.addVar())
            model.addCons(square <= cost[-1])
        model.setObjective(quicksum(cost))
        model.hideOutput()
        model.setParam("limits/gap", max(self._gap, 1e-6))
        model.setParam("limits/time", min(max(deadline - time.perf_counter(), 0), far))
        model.optimize()
        if model.getStatus() not in ("optimal", "gaplimit"):
            return None
        return Solution(np.array([model.getVal(variable) for variable in x]))
