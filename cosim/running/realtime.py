"""Paces a run against the wall clock."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any

from cosim.errors import InputError

_SPIN = 2e-3  # a sleep can overshoot, so the last of a wait is spent awake
_NAP = 0.05


class Pacer:
    """Deadlines count from the start, so lateness does not add up, and a late run catches up."""

    def __init__(self, factor: float) -> None:
        if not 0 < factor < math.inf:
            raise InputError(f"the real-time factor is {factor}. Give a number above zero.")
        self._factor, self._zero = factor, 0.0
        self._instants = self._overruns = 0
        self._worst_overrun = self._jitter_sum = self._worst_jitter = 0.0

    def begin(self, simulated: float) -> None:
        self._zero = time.perf_counter() - simulated / self._factor

    def wait(self, simulated: float, give_up: Callable[[], bool]) -> None:
        """Returns when the wall clock has reached a simulated time."""
        deadline = self._zero + simulated / self._factor
        self._instants += 1
        if (left := deadline - time.perf_counter()) < 0:
            self._overruns += 1
            self._worst_overrun = max(self._worst_overrun, -left)
            return
        while (left := deadline - time.perf_counter()) > 0:
            if give_up():
                return
            if left > _SPIN:
                time.sleep(min(left - _SPIN, _NAP))
        self._jitter_sum -= left
        self._worst_jitter = max(self._worst_jitter, -left)

    def statistics(self) -> dict[str, Any]:
        """An overrun is work that ended after its deadline. Jitter is how late a wait ended."""
        return {
            "factor": self._factor,
            "instants": self._instants,
            "overruns": self._overruns,
            "worst_overrun_seconds": self._worst_overrun,
            "mean_jitter_seconds": self._jitter_sum / max(self._instants - self._overruns, 1),
            "worst_jitter_seconds": self._worst_jitter,
        }
