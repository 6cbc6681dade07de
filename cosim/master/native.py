"""Calls from compiled code to C functions whose addresses are known only at run time."""

from __future__ import annotations

import ctypes
import sys
import time
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

# Nothing in the loop allocates, so reference counting is off: it would cost more than the work.
_OPTIONS = {"_nrt": False, "nogil": True, "error_model": "numpy"}
_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
inlined: Any = numba.njit(forceinline=True, **_INNER)
compiled: Any = numba.njit(**_INNER)
entry_point: Any = numba.njit(cache=True, **_OPTIONS)


@intrinsic
def call(_context: Any, function: Any, arguments: Any) -> Any:
    """Calls `int function(...)`. Integers are passed as pointers or sizes, floats as doubles."""

    def generate(_context: Any, builder: Any, _signature: Any, operands: Any) -> Any:
        values = [builder.extract_value(operands[1], at) for at in range(len(arguments))]
        kind = ir.FunctionType(ir.IntType(32), [value.type for value in values])
        return builder.call(builder.inttoptr(operands[0], kind.as_pointer()), values)

    return types.int32(function, arguments), generate


@intrinsic
def load_pointer(_context: Any, address: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, operands: Any) -> Any:
        return builder.load(builder.inttoptr(operands[0], ir.IntType(64).as_pointer()))

    return types.int64(address), generate


@intrinsic
def address(_context: Any, array: Any, index: Any) -> Any:
    """Where an element lies, counting through the array as if it were flat."""

    def generate(context: Any, builder: Any, _signature: Any, operands: Any) -> Any:
        data = context.make_array(array)(context, builder, operands[0]).data
        return builder.ptrtoint(builder.gep(data, [operands[1]]), ir.IntType(64))

    return types.int64(array, types.int64), generate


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
