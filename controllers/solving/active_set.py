"""The solver for small quadratic programs."""

from __future__ import annotations

from typing import NamedTuple

import daqp
import numpy as np
from scipy.linalg import lapack

from cosim.components.base import Floats

from .program import Matrix, Program, Solution

_EXACT, _FEASIBLE = 1e-9, 1e-6
_EQUALITY = 5  # DAQP's code
_FAR = 1e30
_MOST_VARIABLES = 120  # beyond this, sparse arrays are faster


class ActiveSet:
    """DAQP on dense arrays, started from the constraints that were active last time.

    cvxpy gives each squared expression a variable and an equality. These are substituted back,
    which leaves a smaller problem with a definite Hessian.
    """

    @staticmethod
    def suits(program: Program) -> bool:
        return program.size - len(_definitions(program)[1]) <= _MOST_VARIABLES

    def __init__(self, program: Program) -> None:
        self._program, entries = program, program.entries
        defining, defined = _definitions(program)
        self._kept = kept = np.setdiff1d(np.arange(program.size), defined)
        self._defined = defined
        self._equalities = np.setdiff1d(np.arange(entries["A"].shape[0]), defining)
        # One dense array, whose columns are the kept variables, holds the rows of P, A and F.
        rows = {
            "P": (kept,),
            "A": (defining, self._equalities),
            "F": (np.arange(entries["F"].shape[0]),),
        }
        column = _positions(kept, program.size)
        sources, targets, height = [], [], 0
        for name, groups in rows.items():
            order, matrix = np.concatenate(groups), entries[name]
            row = _positions(order, matrix.shape[0])[matrix.rows]
            inside = np.flatnonzero((row >= 0) & (column[matrix.columns] >= 0))
            sources.append(matrix.span.start + inside)
            targets.append((height + row[inside]) * len(kept) + column[matrix.columns[inside]])
            height += len(order)
        source, target = np.concatenate(sources), np.concatenate(targets)
        self._dense = np.zeros((height, len(kept)))
        self._dense.ravel()[target] = program.constant[source]
        self._sources, self._targets = (
            source[program.varies[source]],
            target[program.varies[source]],
        )
        self._hessian, self._definition, self._constraints = np.split(
            self._dense, [len(kept), len(kept) + len(defined)]
        )
        equalities = Matrix(program, "A").fill(program.constant)
        self._signs = np.asarray(equalities[:, defined].sum(axis=0)).ravel()
        weighted = entries["P"].rows == entries["P"].columns
        diagonal = dict(zip(entries["P"].rows[weighted], np.flatnonzero(weighted), strict=True))
        self._weights = entries["P"].span.start + np.array(
            [diagonal[at] for at in defined], dtype=int
        )
        position = {name: np.arange(len(program.constant))[entries[name].span] for name in entries}
        equal = position["b"][self._equalities]
        self._linear, self._defined_linear = position["q"][kept], position["q"][defined]
        self._offsets = position["b"][defining]
        self._uppers = np.concatenate([position["upper_bounds"][kept], equal, position["G"]])
        self._lowers = np.concatenate([position["lower_bounds"][kept], equal])
        self._lower = np.full(len(self._uppers), -np.inf)
        self._sense = np.zeros(len(self._uppers), dtype=np.int32)
        self._sense[len(kept) : len(kept) + len(self._equalities)] = _EQUALITY
        self._active = _Active(np.zeros(len(self._sense)), self._sense, len(kept))

    def solve(self, values: Floats, warm_start: Floats | None, deadline: float) -> Solution | None:
        self._dense.ravel()[self._targets] = values[self._sources]
        self._lower[: len(self._lowers)] = values[self._lowers]
        # A defined variable is sign * (offset - definition @ x).
        weights, offset, definition = values[self._weights], values[self._offsets], self._definition
        problem = _Dense(
            hessian=self._hessian + definition.T @ (weights[:, None] * definition),
            gradient=values[self._linear]
            - (weights * offset + self._signs * values[self._defined_linear]) @ definition,
            constraints=self._constraints,
            lower=self._lower,
            upper=values[self._uppers],
        )
        x = None
        if warm_start is not None:
            if warm_start is not self._active.sides:
                self._active = _Active(warm_start, self._sense, len(self._kept))
            x = self._active.optimum(problem)
        if x is None:
            limits = problem.upper.clip(max=_FAR), problem.lower.clip(min=-_FAR)
            x, _, flag, info = daqp.solve(
                *problem[:3], *limits, self._sense.copy(), dual_start=warm_start, primal_tol=_EXACT
            )
            if flag != 1 or not problem.allows(x, _FEASIBLE):
                return None
            warm_start = np.sign(info["lam"])
        whole = np.empty(self._program.size)
        whole[self._kept], whole[self._defined] = x, self._signs * (offset - definition @ x)
        return Solution(whole, warm_start)


class _Dense(NamedTuple):
    """The limits are those of the variables, and then those of the constraints."""

    hessian: Floats
    gradient: Floats
    constraints: Floats
    lower: Floats
    upper: Floats

    def allows(self, x: Floats, tolerance: float) -> bool:
        reached = np.concatenate([x, self.constraints @ x])
        excess = np.maximum(reached - self.upper, self.lower - reached)
        return bool((excess <= tolerance * (1 + np.abs(reached))).all())


class _Active:
    """A guess at which limits hold with equality: 1 is the upper, and -1 the lower.

    From one sample to the next the guess is mostly right. Then one small linear system gives the
    optimum, at a fraction of what DAQP spends on setting up.
    """

    def __init__(self, sides: Floats, sense: np.ndarray, size: int) -> None:
        self.sides = sides
        self._held = np.flatnonzero((sides != 0) | (sense == _EQUALITY))
        self._free, self._fixed = np.flatnonzero(sides[:size] == 0), np.flatnonzero(sides[:size])
        self._rows = self._held[len(self._fixed) :] - size
        self._at_upper = sides[self._held] > 0
        self._signs = (sides * (sense != _EQUALITY))[self._held]
        self._square = (self._free[:, None] * size + self._free).ravel()

    def optimum(self, problem: _Dense) -> Floats | None:
        """The optimum, if the conditions of Karush, Kuhn and Tucker bear the guess out."""
        free, fixed, count = self._free, self._fixed, len(self._free)
        limits = np.where(self._at_upper, problem.upper[self._held], problem.lower[self._held])
        rows, x = problem.constraints[self._rows], np.zeros(len(problem.gradient))
        x[fixed] = limits[: len(fixed)]
        system = np.zeros((count + len(rows),) * 2)
        system[:count, :count] = problem.hessian.take(self._square).reshape(count, count)
        system[count:, :count] = rows[:, free]
        system[:count, count:] = system[count:, :count].T
        right = np.concatenate(
            [-(problem.hessian @ x + problem.gradient)[free], limits[len(fixed) :] - rows @ x]
        )
        *_, solved, singular = lapack.dgesv(system, right) if len(right) else (right, 0)
        if singular:
            return None
        x[free], multipliers = solved[:count], solved[count:]
        slope = problem.hessian @ x + problem.gradient + multipliers @ rows
        pulls_back = (self._signs * np.concatenate([-slope[fixed], multipliers]) >= -_EXACT).all()
        return x if pulls_back and problem.allows(x, _EXACT) else None


def _positions(chosen: np.ndarray, count: int) -> np.ndarray:
    positions = np.full(count, -1)
    positions[chosen] = np.arange(len(chosen))
    return positions


def _definitions(program: Program) -> tuple[np.ndarray, np.ndarray]:
    """Equalities, and the variable that each defines: one that is otherwise only squared."""
    P, A, F = (program.entries[name] for name in "PAF")

    def count(columns: np.ndarray) -> np.ndarray:
        return np.bincount(columns, minlength=program.size)

    free = np.isinf(program.vector("lower_bounds", program.constant)) & np.isinf(
        program.vector("upper_bounds", program.constant)
    )
    squared = (count(P.columns) == 1) & (count(P.columns[P.rows == P.columns]) == 1)
    simple = free & squared & (count(A.columns) == 1) & (count(F.columns) == 0)
    unit = (np.abs(program.constant[A.span]) == 1) & ~program.varies[A.span]
    candidates = np.flatnonzero(simple[A.columns] & unit)
    chosen = candidates[np.unique(A.rows[candidates], return_index=True)[1]]
    return A.rows[chosen], A.columns[chosen]
