"""Calls from compiled code to C functions whose addresses are known only at run time."""

from __future__ import annotations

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
def view(_context: Any, where: Any, kind: Any) -> Any:
    """An address as a pointer to a NumPy type, which can be indexed."""
    pointer = types.CPointer(kind.instance_type)

    def generate(context: Any, builder: Any, _signature: Any, operands: Any) -> Any:
        return builder.inttoptr(operands[0], context.get_value_type(pointer))

    return pointer(types.int64, kind), generate


@intrinsic
def address(_context: Any, array: Any, index: Any) -> Any:
    """Where an element lies, counting through the array as if it were flat."""

    def generate(context: Any, builder: Any, _signature: Any, operands: Any) -> Any:
        data = context.make_array(array)(context, builder, operands[0]).data
        return builder.ptrtoint(builder.gep(data, [operands[1]]), ir.IntType(64))

    return types.int64(array, types.int64), generate
