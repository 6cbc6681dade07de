"""Branch and bound on the simplex method alone, for a linear program with few integers.

HiGHS's own search begins with cuts and heuristics, which cost more than all of a small tree.
"""

from __future__ import annotations

import heapq
import itertools
import math
import time
from typing import Any

import highspy
import numpy as np

from cosim.components.base import Floats

from .program import Program, Solution
from .sparse import Highs

_MOST_NODES = 500
_WHOLE = 1e-6


class Branching(Highs):
    """Dives from the open node with the lowest bound. It gives up on a large tree."""

    def __init__(self, program: Program, gap: float) -> None:
        super().__init__(program)
        self._gap, self._columns = gap, program.integers.astype(np.int32)

    def solve(self, values: Floats, warm_start: Any, deadline: float) -> Solution | None:
        if super().solve(values, warm_start, deadline) is None:
            return None
        lower, upper = (bound[self._columns] for bound in self._program.vectors(values)[3:])
        order, nodes = itertools.count(), 0
        waiting = [(-math.inf, next(order), lower, upper)]
        best, cutoff = None, math.inf
        while waiting and waiting[0][0] < cutoff:
            _, _, lower, upper = heapq.heappop(waiting)
            while True:
                cost, nodes = self._relax(lower, upper), nodes + 1
                if math.isnan(cost) or nodes > _MOST_NODES or time.perf_counter() > deadline:
                    return None
                if cost >= cutoff:
                    break
                x = np.array(self._highs.getSolution().col_value)
                whole = x[self._columns]
                distance = np.abs(whole - whole.round())
                if distance.max() <= _WHOLE:
                    best, cutoff = x, cost - self._gap * abs(cost)
                    break
                (lower, upper), other = _split(lower, upper, whole, int(distance.argmax()))
                heapq.heappush(waiting, (cost, next(order), *other))
        return None if best is None else Solution(best)

    def _relax(self, lower: Floats, upper: Floats) -> float:
        """The least cost within these bounds: infinite if there is none, and NaN if unknown."""
        highs = self._highs
        highs.changeColsBounds(len(lower), self._columns, lower, upper)
        highs.run()
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kOptimal:
            return float(highs.getObjectiveValue())
        return math.inf if status == highspy.HighsModelStatus.kInfeasible else math.nan


def _split(lower: Floats, upper: Floats, values: Floats, k: int) -> list[tuple[Floats, Floats]]:
    """The bounds on either side of value k, the nearer side first."""
    raised, lowered = lower.copy(), upper.copy()
    raised[k], lowered[k] = math.ceil(values[k]), math.floor(values[k])
    sides = [(lower, lowered), (raised, upper)]
    return sides if values[k] - lowered[k] < 0.5 else sides[::-1]
