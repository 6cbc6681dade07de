"""The system's clock, read from compiled code."""

from __future__ import annotations

import ctypes
import sys
import time
from typing import Any

from cosim.native import address, call, inlined


@inlined
def read_timer(plan: Any, node: int) -> Any:
    """The system's monotonic clock, in units of `run.timer_seconds`."""
    run, answer = plan.run[0], address(plan.timers, 2 * node)
    if run.timer_kind < 0:
        call(run.timer, (answer,))
        return plan.timers[node, 0]
    call(run.timer, (run.timer_kind, answer))
    return plan.timers[node, 0] * 1_000_000_000 + plan.timers[node, 1]


def system_timer() -> dict[str, Any]:
    """The fields of a RUN that `read_timer` needs."""
    if sys.platform == "win32":
        rate = ctypes.c_int64()
        ctypes.windll.kernel32.QueryPerformanceFrequency(ctypes.byref(rate))
        function, kind, unit = ctypes.windll.kernel32.QueryPerformanceCounter, -1, 1 / rate.value
    else:
        function, kind, unit = ctypes.CDLL(None).clock_gettime, time.CLOCK_MONOTONIC, 1e-9
    where = ctypes.cast(function, ctypes.c_void_p).value
    return {"timer": where, "timer_kind": kind, "timer_seconds": unit}
