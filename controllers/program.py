"""Compiles a cvxpy problem once, into a map from its parameters to a solver's arrays.

    minimise x'Px / 2 + q'x  subject to  Ax = b,  Fx <= G,  lower <= x <= upper

Under cvxpy's DPP rules each of these arrays is affine in the parameters. So the map is found by
asking cvxpy for the arrays with each parameter at 1 in turn, which needs none of its internals.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from cosim.components.base import Floats

_MATRICES = ("P", "A", "F")
_VECTORS = ("q", "b", "G", "lower_bounds", "upper_bounds")


@dataclass(frozen=True)
class Entries:
    """Where one array's entries are in `Program.values`, and where they belong in the array."""

    shape: tuple[int, int]  # a vector is one column
    rows: Any
    columns: Any
    span: slice


class Program:
    def __init__(self, problem: cp.Problem, parameters: Sequence[cp.Parameter]) -> None:
        sizes = [parameter.size for parameter in parameters]

        def data_at(point: Floats) -> dict[str, Any]:
            for parameter, part in zip(
                parameters, np.split(point, np.cumsum(sizes))[:-1], strict=True
            ):
                parameter.value = part.reshape(parameter.shape)
            return dict(problem.get_problem_data(cp.PIQP)[0])

        first = data_at(np.zeros(sum(sizes)))
        self.size = int(first["n_var"])
        self.columns: dict[int, int] = dict(first["param_prob"].var_id_to_col)
        probes = [
            self._arrays(first),
            *(self._arrays(data_at(unit)) for unit in np.eye(sum(sizes))),
        ]
        self.entries: dict[str, Entries] = {}
        tables, count = [], 0
        for name in (*_MATRICES, *_VECTORS):
            shape = probes[0][name].shape
            flat = sparse.vstack(
                [probe[name].reshape((1, math.prod(shape))) for probe in probes]
            ).tocoo()
            flat.eliminate_zeros()
            used = np.unique(flat.col) if name in _MATRICES else np.arange(shape[0])
            table = np.zeros((len(probes), len(used)))
            table[flat.row, np.searchsorted(used, flat.col)] = flat.data
            self.entries[name] = Entries(
                shape, *np.divmod(used, shape[1]), slice(count, count + len(used))
            )
            tables.append(table)
            count += len(used)
        table = np.hstack(tables)
        self.constant = table[0].copy()
        table[:, ~np.isfinite(self.constant)] = 0  # an absent bound stays absent
        slopes = sparse.csr_array((table[1:] - table[0]).T)
        self.varies = np.diff(slopes.indptr) > 0
        self._varying = np.flatnonzero(self.varies)
        self._slopes = slopes[self._varying]

    def _arrays(self, data: dict[str, Any]) -> dict[str, Any]:
        for name, absent in (("lower_bounds", -np.inf), ("upper_bounds", np.inf)):
            data[name] = np.full(self.size, absent) if data[name] is None else data[name]
        matrices = {name: sparse.coo_array(data[name]) for name in _MATRICES}
        return matrices | {
            name: sparse.coo_array(np.reshape(data[name], (-1, 1))) for name in _VECTORS
        }

    def values(self, point: Floats) -> Floats:
        """Every array's entries, for the parameters' values laid end to end."""
        values = self.constant.copy()
        values[self._varying] += self._slopes @ point
        return values

    def vector(self, name: str, values: Floats) -> Floats:
        return values[self.entries[name].span]

    def matrix(self, name: str, values: Floats) -> Any:
        entries = self.entries[name]
        return sparse.csc_matrix(
            (values[entries.span], (entries.rows, entries.columns)), entries.shape
        )
