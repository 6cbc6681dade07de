"""Scales a program's variables, constraints and cost, so that its units do not matter."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from cosim.components.base import Floats

from .program import Program

_PASSES = 4
# The powers of two that solvers cope with: in any factor, in a slope or a limit, and in a matrix.
_SOUND, _SLOPE, _ENTRY = 16, 12, 22


class Scaling:
    """Finds the powers of two that bring the entries nearest to 1, on a logarithmic scale.

    That fit gives the same scaled program in any units. Later passes give less weight to entries
    that stay far from 1, such as the tail of a step response. Integers keep their size.
    """

    def __init__(self, program: Program) -> None:
        entries, size = program.entries, program.size
        equalities = entries["A"].shape[0]
        cost = size + equalities + entries["F"].shape[0]
        first_row = {"A": size, "b": size, "F": size + equalities, "G": size + equalities}
        # An entry's exponent is a signed sum of those of its column, its row and the cost.
        terms = []
        for name, part in entries.items():
            at = np.arange(part.span.start, part.span.stop)
            if name in ("P", "q"):
                owners = [part.rows, np.full(len(at), cost)]
            else:
                owners = [part.rows + first_row.get(name, 0)]
            owners += [part.columns] * (name in ("P", "A", "F"))
            sign = np.full(len(at), -1 if name.endswith("bounds") else 1)
            terms += [(sign * ~np.isin(owner, program.integers), at, owner) for owner in owners]
        signs, rows, columns = map(np.concatenate, zip(*terms, strict=True))
        shape = (len(program.constant), cost + 1)
        self._sums = sparse.csr_array((signs.astype(float), (rows, columns)), shape)
        self._size = size

    def exponents(self, values: Floats) -> Floats:
        """Of each variable, then each constraint, and last of the cost."""
        known = np.isfinite(values) & (values != 0)
        sums, sizes = self._sums[known], np.log2(np.abs(values[known]))
        weights, ridge = np.ones(len(sizes)), 1e-9 * sparse.eye_array(sums.shape[1])
        for _ in range(_PASSES):
            weighted = sums.T @ sparse.diags_array(weights)
            found = np.atleast_1d(
                linalg.spsolve((weighted @ sums + ridge).tocsc(), -weighted @ sizes)
            )
            weights = 1 / (1 + ((sums @ found + sizes) / 4) ** 2)
        return found.round()

    def are_mild(self, exponents: Floats) -> bool:
        """Whether the program can go unscaled. Solvers take its small entries for zero first."""
        column, cost = exponents[: self._size].max(), exponents[-1]
        row = exponents[self._size : -1].max(initial=0)
        smallest = max(column + row, 2 * column + cost)  # of the matrices
        return bool(
            np.abs(exponents).max() <= _SOUND
            and max(column + cost, row) <= _SLOPE
            and smallest <= _ENTRY
        )

    def scaled(self, values: Floats, exponents: Floats) -> Floats:
        return values * 2 ** (self._sums @ exponents)

    def unscaled(self, x: Floats, exponents: Floats) -> Floats:
        return x * 2 ** exponents[: self._size]
