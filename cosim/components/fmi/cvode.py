"""CVODE, from the SUNDIALS that FMPy ships, taken one step at a time."""

from __future__ import annotations

from collections.abc import Callable
from ctypes import POINTER, byref, c_double, c_void_p, cast
from typing import Any

import numpy as np
from fmpy import sundials
from fmpy.sundials import libraries

from cosim.components.base import Floats
from cosim.errors import RunError

Function = Callable[[float, Floats, Floats], None]  # from time and states, into the last
_ONE_STEP = 2


class CVode:
    """BDF with a dense Jacobian. With no states it carries a dummy one, to find the roots."""

    def __init__(self, size: int, roots: int, rates: Function, indicators: Function) -> None:
        self._size, self._roots, length = size, roots, max(size, 1)
        self._error: BaseException | None = None  # cannot cross the C code
        self._complaint = ""
        self._context = context = sundials.SUNContext()
        sundials.SUNContext_Create(sundials.SUN_COMM_NULL, byref(context))
        self._x, self._tolerances = (sundials.N_VNew_Serial(length, context) for _ in range(2))
        self._memory = memory = sundials.CVodeCreate(sundials.CV_BDF, context)
        self._matrix = sundials.SUNDenseMatrix(length, length, context)
        self._solver = sundials.SUNLinSol_Dense(self._x, self._matrix, context)
        self._callbacks = (
            sundials.CVRhsFn(
                lambda t, x, out, _: self._call(rates, t, x, sundials.NV_DATA_S(out), size)
            ),
            sundials.CVRootFn(lambda t, x, out, _: self._call(indicators, t, x, out, roots)),
            sundials.SUNErrHandlerFn(self._complain),
        )
        self._view(self._x)[:] = 0
        libraries.sundials_core.SUNContext_ClearErrHandlers(context)
        sundials.SUNContext_PushErrHandler(context, self._callbacks[2], None)
        sundials.CVodeInit(memory, self._callbacks[0], 0.0, self._x)
        sundials.CVodeRootInit(memory, roots, self._callbacks[1])
        sundials.CVodeSetLinearSolver(memory, self._solver, self._matrix)
        sundials.CVodeSetNoInactiveRootWarn(memory)
        self.states = self._view(self._x)[:size]

    def _view(self, vector: Any) -> Floats:
        return np.ctypeslib.as_array(sundials.NV_DATA_S(vector), (max(self._size, 1),))

    def _call(self, function: Function, time: float, x: Any, out: Any, count: int) -> int:
        try:
            results = np.ctypeslib.as_array(cast(out, POINTER(c_double)), (max(count, 1),))
            results[0] = 0
            function(time, self._view(x)[: self._size], results[:count])
        except BaseException as error:
            self._error = error
            return 1 if isinstance(error, RunError) else -1  # 1 asks for a shorter step
        return 0 if np.isfinite(results).all() else 1

    def _complain(
        self, _line: int, _function: bytes, _file: bytes, message: bytes, *_: Any
    ) -> None:
        self._complaint = message.decode(errors="replace")

    def restart(self, time: float, tolerance: float, nominals: Floats) -> None:
        """Starts afresh from `states`, with the absolute tolerances that FMI suggests."""
        self._view(self._tolerances)[:] = 0.01 * tolerance * nominals if self._size else 1
        sundials.CVodeReInit(self._memory, time, self._x)
        sundials.CVodeSVtolerances(self._memory, tolerance, self._tolerances)

    def step(self, limit: float) -> tuple[float, bool]:
        """The time reached, which is at most `limit`, and whether it is a root."""
        libraries.sundials_cvode.CVodeSetStopTime(c_void_p(self._memory), c_double(limit))
        flag = sundials.CVode(self._memory, limit, self._x, byref(reached := c_double()), _ONE_STEP)
        error, self._error = self._error, None
        if flag < 0:
            raise error or RunError(f"CVODE cannot go on: {self._complaint}")
        return reached.value, flag == sundials.CV_ROOT_RETURN

    def close(self) -> None:
        sundials.CVodeFree(byref(c_void_p(self._memory)))
        libraries.sundials_core.SUNLinSolFree(cast(self._solver, c_void_p))
        libraries.sundials_core.SUNMatDestroy(cast(self._matrix, c_void_p))
        for vector in (self._x, self._tolerances):
            sundials.N_VDestroy_Serial(vector)
        libraries.sundials_core.SUNContext_Free(byref(self._context))
