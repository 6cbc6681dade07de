"""Solves a compiled program. A solve depends only on its arguments, so a restored run repeats."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import daqp
import numpy as np
import piqp

from cosim.components.base import Floats

from .program import Program

_FEASIBLE = 1e-6
_EQUALITY = 5  # DAQP's code
_FAR = 1e30


@dataclass(frozen=True)
class Solution:
    x: Floats
    warm_start: Floats | None = None


class Solver(Protocol):
    def solve(self, values: Floats, warm_start: Floats | None) -> Solution | None: ...


class ActiveSet:
    """DAQP on dense arrays, started from the constraints that were active last time.

    cvxpy gives each squared expression a variable and an equality. These are substituted back,
    which leaves a smaller problem with a definite Hessian.
    """

    def __init__(self, program: Program) -> None:
        self._program, entries = program, program.entries
        defining, defined = _definitions(program)
        self._kept = kept = np.setdiff1d(np.arange(program.size), defined)
        self._defining, self._defined = defining, defined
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
        self._sources, self._targets = np.concatenate(sources), np.concatenate(targets)
        self._dense = np.zeros((height, len(kept)))
        self._hessian, self._definition, self._constraints = np.split(
            self._dense, [len(kept), len(kept) + len(defined)]
        )
        self._signs = np.asarray(
            program.matrix("A", program.constant)[:, defined].sum(axis=0)
        ).ravel()
        weighted = entries["P"].rows == entries["P"].columns
        diagonal = dict(zip(entries["P"].rows[weighted], np.flatnonzero(weighted), strict=True))
        self._weights = entries["P"].span.start + np.array(
            [diagonal[at] for at in defined], dtype=int
        )
        self._no_floor = np.full(entries["F"].shape[0], -_FAR)
        self._sense = np.zeros(len(kept) + len(self._constraints), dtype=np.int32)
        self._sense[len(kept) : len(kept) + len(self._equalities)] = _EQUALITY

    def solve(self, values: Floats, warm_start: Floats | None) -> Solution | None:
        vector, kept = self._program.vector, self._kept
        self._dense.ravel()[self._targets] = values[self._sources]
        q, b, weights = vector("q", values), vector("b", values), values[self._weights]
        # A defined variable is sign * (offset - definition @ x).
        offset, definition = b[self._defining], self._definition
        hessian = self._hessian + definition.T @ (weights[:, None] * definition)
        gradient = q[kept] - (weights * offset + self._signs * q[self._defined]) @ definition
        equal = b[self._equalities]
        upper = np.concatenate(
            [vector("upper_bounds", values)[kept], equal, vector("G", values)]
        ).clip(max=_FAR)
        lower = np.concatenate([vector("lower_bounds", values)[kept], equal, self._no_floor]).clip(
            min=-_FAR
        )
        x, _, flag, info = daqp.solve(
            hessian,
            gradient,
            self._constraints,
            upper,
            lower,
            self._sense.copy(),
            dual_start=warm_start,
            primal_tol=1e-8,
        )
        reached = np.concatenate([x, self._constraints @ x])
        margin = _FEASIBLE * (1 + np.abs(reached))
        if flag != 1 or not ((reached <= upper + margin) & (reached >= lower - margin)).all():
            return None
        whole = np.empty(self._program.size)
        whole[kept], whole[self._defined] = x, self._signs * (offset - definition @ x)
        return Solution(whole, np.array(info["lam"]))


class InteriorPoint:
    """PIQP on sparse arrays. It is slower on small problems, and harder to upset."""

    def __init__(self, program: Program) -> None:
        self._program = program

    def solve(self, values: Floats, warm_start: Floats | None) -> Solution | None:
        P, A, F = (self._program.matrix(name, values) for name in "PAF")
        q, b, G, lower, upper = (
            self._program.vector(n, values) for n in ("q", "b", "G", "lower_bounds", "upper_bounds")
        )
        solver = piqp.SparseSolver()
        solver.setup(P, q, A, b, F, None, G, lower, upper)
        return Solution(np.array(solver.result.x)) if solver.solve() == piqp.PIQP_SOLVED else None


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
