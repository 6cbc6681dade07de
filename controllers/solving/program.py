"""Compiles a cvxpy problem once, into a map from its parameters to a solver's arrays.

    minimise x'Px / 2 + q'x  subject to  Ax = b,  Fx <= G,  lower <= x <= upper

Under cvxpy's DPP rules each of these arrays is affine in the parameters. So the map is found by
asking cvxpy for the arrays with each parameter at 1 in turn.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.qp_solvers.piqp_qpif import PIQP
from scipy import sparse

from cosim.components.base import Floats

_MATRICES = ("P", "A", "F")
_VECTORS = ("q", "b", "G", "lower_bounds", "upper_bounds")


@dataclass(frozen=True)
class Solution:
    x: Floats
    warm_start: Any = None


class Solver(Protocol):
    def solve(self, values: Floats, warm_start: Any, deadline: float) -> Solution | None:
        """It depends only on its arguments, so a restored run repeats.

        `deadline` is on the clock of `time.perf_counter`, for solvers that can be stopped.
        """


@dataclass(frozen=True)
class Entries:
    """Where one array's entries are in `Program.values`, and where they belong in the array."""

    shape: tuple[int, int]  # a vector is one column
    rows: Any
    columns: Any
    span: slice


class _Arrays(PIQP):
    """Makes cvxpy give PIQP's arrays for a problem with integers too. It solves nothing."""

    MIP_CAPABLE = True

    def name(self) -> str:
        return "COSIM_ARRAYS"


class Program:
    def __init__(self, problem: cp.Problem, parameters: Sequence[cp.Parameter]) -> None:
        sizes, form = [parameter.size for parameter in parameters], _Arrays()
        for parameter in parameters:
            parameter.value = np.zeros(parameter.shape)
        first = dict(problem.get_problem_data(form)[0])
        self.size = int(first["n_var"])
        self.columns: dict[int, int] = dict(first["param_prob"].var_id_to_col)
        self.integers = np.array([*first["bool_vars_idx"], *first["int_vars_idx"]], dtype=int)
        base = self._arrays(first)
        # For each array: the parameter, the place in the array, and the slope there.
        slopes: dict[str, list[Any]] = {name: [np.zeros((3, 0))] for name in base}
        number = 0
        for parameter in parameters:
            for unit in np.eye(parameter.size):
                parameter.value = unit.reshape(parameter.shape)
                for name, array in self._arrays(problem.get_problem_data(form)[0]).items():
                    places, change = _difference(array, base[name])
                    slopes[name].append([np.full(len(places), number), places, change])
                number += 1
            parameter.value = np.zeros(parameter.shape)
        self.entries: dict[str, Entries] = {}
        constants, blocks, count = [], [], 0
        for name, array in base.items():
            which, places, slope = np.hstack(slopes[name])
            if name in _MATRICES:
                held, given = _difference(array, 0)
                used, shape = np.union1d(held, places).astype(int), array.shape
                constants.append(np.zeros(len(used)))
                constants[-1][np.searchsorted(used, held)] = given
            else:
                used, shape = np.arange(len(array)), (len(array), 1)
                constants.append(array)
            where = np.searchsorted(used, places), which.astype(int)
            blocks.append(sparse.csr_array((slope, where), (len(used), sum(sizes))))
            span = slice(count, count := count + len(used))
            self.entries[name] = Entries(shape, *np.divmod(used, shape[1]), span)
        self.constant, table = np.concatenate(constants), sparse.vstack(blocks, "csr")
        self.varies = np.diff(table.indptr) > 0
        self._varying = np.flatnonzero(self.varies)
        self._slopes = table[self._varying]

    def _arrays(self, data: dict[str, Any]) -> dict[str, Any]:
        lower, upper = (
            np.full(self.size, absent) if data[name] is None else np.array(data[name], dtype=float)
            for name, absent in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
        )
        binary = np.array(data["bool_vars_idx"], dtype=int)
        lower[binary], upper[binary] = lower[binary].clip(min=0), upper[binary].clip(max=1)
        given = {**data, "lower_bounds": lower, "upper_bounds": upper}
        return {name: data[name] for name in _MATRICES} | {n: np.ravel(given[n]) for n in _VECTORS}

    @property
    def is_linear(self) -> bool:
        return not len(self.entries["P"].rows)

    def values(self, point: Floats) -> Floats:
        """Every array's entries, for the parameters' values laid end to end."""
        values = self.constant.copy()
        values[self._varying] += self._slopes @ point
        return values

    def vector(self, name: str, values: Floats) -> Floats:
        return values[self.entries[name].span]

    def vectors(self, values: Floats) -> list[Floats]:
        """q, b, G, lower and upper."""
        return [self.vector(name, values) for name in _VECTORS]


class Matrix:
    """Some of a program's matrices, stacked, in an array that is filled again for each solve."""

    def __init__(self, program: Program, *names: str) -> None:
        parts = [program.entries[name] for name in names]
        self.array = sparse.vstack(
            [
                sparse.csc_matrix(
                    (np.arange(part.span.start, part.span.stop) + 1.0, (part.rows, part.columns)),
                    part.shape,
                )
                for part in parts
            ],
            "csc",
        )
        self._sources = self.array.data.astype(int) - 1

    def fill(self, values: Floats) -> Any:
        values.take(self._sources, out=self.array.data)
        return self.array


def _difference(array: Any, base: Any) -> tuple[np.ndarray, Floats]:
    """The places, counted along the rows, where two arrays differ, and by how much."""
    if not sparse.issparse(array):
        places = np.flatnonzero(array != base)
        return places, array[places] - base[places]
    change = sparse.coo_array(array - base)
    change.eliminate_zeros()
    return change.row.astype(np.int64) * array.shape[1] + change.col, change.data
