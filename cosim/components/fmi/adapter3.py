"""Compiled: makes an FMI 3 co-simulation FMU look to the master like an FMI 2 one of reals.

It gathers elements into arrays, converts numeric types, and carries a step through its events and
early returns. A handle is the address of a table of 64-bit integers, with the fields below.
"""

from __future__ import annotations

import math
from typing import Any

import numba
import numpy as np
from numba import float64, int32, int64

from cosim.components.fmi.log import DISCARD, ERROR, OK, WARNING
from cosim.native import call, inlined, view

# The head. FLAGS and the two after it are room for the FMU's answers. ARRAY_OF has, for each
# element, the address of its array's row.
(INSTANCE, DO_STEP, ENTER_EVENT, UPDATE, ENTER_STEP, GET_STATE, SET_STATE, ARRAY_OF) = range(8)
(EVENT_MODE, EPOCH, ENDED, FAULT, CULPRIT, FLAGS, REACHED, NEXT_TIME, HEAD_SIZE) = range(8, 17)
# An array's row. SENT is the epoch in which the FMU last had the buffer's values.
(REFERENCE, TYPE, FIRST, COUNT, BUFFER, SETTER, GETTER, DISCRETE, SENT, ROW_SIZE) = range(10)
TYPES = (
    "Float64",
    "Float32",
    "Int8",
    "UInt8",
    "Int16",
    "UInt16",
    "Int32",
    "UInt32",
    "Int64",
    "UInt64",
    "Boolean",
)
OUT_OF_RANGE, TOO_LARGE, UNSETTLED = 1, 2, 3  # faults

_EXACT = 2.0**53
_LOWEST = np.array([-np.inf, -np.inf, -(2**7), 0, -(2**15), 0, -(2**31), 0, -_EXACT, 0, 0])
_HIGHEST = np.array(
    [
        np.inf,
        np.inf,
        2**7 - 1,
        2**8 - 1,
        2**15 - 1,
        2**16 - 1,
        2**31 - 1,
        2**32 - 1,
        _EXACT,
        _EXACT,
        1,
    ]
)
_MAX_PASSES = 1000


@inlined
def _load(row: Any, at: int) -> float:
    kind, buffer = row[TYPE], row[BUFFER]
    if kind < 2:
        return float(view(buffer, np.float64)[at] if kind == 0 else view(buffer, np.float32)[at])
    if kind in (8, 9):
        return (
            float(view(buffer, np.int64)[at]) if kind == 8 else float(view(buffer, np.uint64)[at])
        )
    if kind in (6, 7):
        return (
            float(view(buffer, np.int32)[at]) if kind == 6 else float(view(buffer, np.uint32)[at])
        )
    if kind in (4, 5):
        return (
            float(view(buffer, np.int16)[at]) if kind == 4 else float(view(buffer, np.uint16)[at])
        )
    return float(view(buffer, np.int8)[at]) if kind == 2 else float(view(buffer, np.uint8)[at])


@inlined
def _store(row: Any, at: int, value: float) -> None:
    kind, buffer = row[TYPE], row[BUFFER]
    if kind == 0:
        view(buffer, np.float64)[at] = value
    elif kind == 1:
        view(buffer, np.float32)[at] = value
    elif kind in (8, 9):
        view(buffer, np.int64)[at] = int64(value)
    elif kind in (6, 7):
        view(buffer, np.int32)[at] = int64(value)
    elif kind in (4, 5):
        view(buffer, np.int16)[at] = int64(value)
    else:
        view(buffer, np.int8)[at] = int64(value)


@inlined
def _fault(head: Any, fault: int, element: int) -> int:
    head[FAULT], head[CULPRIT] = fault, element
    return ERROR


@inlined
def _settle(handle: int) -> Any:
    """Leaves event mode."""
    head, flags = view(handle, np.int64), handle + 8 * FLAGS
    for _ in range(_MAX_PASSES):
        head[FLAGS] = 0
        answers = flags, flags + 1, flags + 2, flags + 3, flags + 4, handle + 8 * NEXT_TIME
        status = int64(call(head[UPDATE], (head[INSTANCE], *answers)))
        if status > WARNING:
            return status
        if view(flags, np.int8)[1]:
            head[ENDED] = 1
            return DISCARD
        if not view(flags, np.int8)[0]:
            return int64(call(head[ENTER_STEP], (head[INSTANCE],)))
    return _fault(head, UNSETTLED, 0)


_accessor = numba.cfunc(int32(int64, int64, int64, int64), cache=True, error_model="numpy")


@_accessor
def set_values(handle: int, references: int, count: int, values: int) -> Any:
    """With event mode, a discrete variable is set only when it changes, and in an event."""
    head, elements = view(handle, np.int64), view(references, np.uint32)
    rows, in_event = view(head[ARRAY_OF], np.int64), False
    for at in range(count):
        element, value = int64(elements[at]), view(values, np.float64)[at]
        row = view(rows[element], np.int64)
        if value < _LOWEST[row[TYPE]] or value > _HIGHEST[row[TYPE]]:
            return _fault(head, OUT_OF_RANGE, element)
        before = _load(row, element - row[FIRST])
        _store(row, element - row[FIRST], value)
        if _load(row, element - row[FIRST]) != before or not row[DISCRETE]:
            row[SENT] = -1
        if row[SENT] == head[EPOCH] or (at + 1 < count and rows[elements[at + 1]] == rows[element]):
            continue
        status = OK
        if head[EVENT_MODE] and row[DISCRETE] and not in_event:
            status, in_event = call(head[ENTER_EVENT], (head[INSTANCE],)), True
        if status <= WARNING:
            status = call(row[SETTER], (head[INSTANCE], rows[element], 1, row[BUFFER], row[COUNT]))
        if status > WARNING:
            return status
        row[SENT] = head[EPOCH]
    return _settle(handle) if in_event else OK


@_accessor
def get_values(handle: int, references: int, count: int, values: int) -> Any:
    head, elements = view(handle, np.int64), view(references, np.uint32)
    rows = view(head[ARRAY_OF], np.int64)
    for at in range(count):
        element = int64(elements[at])
        row = view(rows[element], np.int64)
        if at == 0 or rows[elements[at - 1]] != rows[element]:
            status = call(row[GETTER], (head[INSTANCE], rows[element], 1, row[BUFFER], row[COUNT]))
            if status > WARNING:
                return status
        value = view(values, np.float64)[at] = _load(row, element - row[FIRST])
        if row[TYPE] >= 2 and abs(value) >= _EXACT:
            return _fault(head, TOO_LARGE, element)
    return OK


@numba.cfunc(int32(int64, float64, float64, int64), cache=True, error_model="numpy")
def do_step(handle: int, time: float, size: float, _: int) -> Any:
    head, flags, reached = view(handle, np.int64), handle + 8 * FLAGS, handle + 8 * REACHED
    end, stalls = time + size, 0
    while not head[ENDED]:
        head[FLAGS], view(reached, np.float64)[0] = 0, end
        status = int64(
            call(
                head[DO_STEP], (head[INSTANCE], time, size, 0, flags, flags + 1, flags + 2, reached)
            )
        )
        event, ended, early = (
            view(flags, np.int8)[0],
            view(flags, np.int8)[1],
            view(flags, np.int8)[2],
        )
        now = view(reached, np.float64)[0]
        if ended and status <= DISCARD:
            head[ENDED] = 1
            break
        if status <= WARNING and event and head[EVENT_MODE]:
            status = int64(call(head[ENTER_EVENT], (head[INSTANCE],)))
            status = _settle(handle) if status <= WARNING else status
        if status > WARNING or not early or end - now <= 1e-9 * size + 1e-15 * abs(end):
            return status
        stalls = 0 if now > time else stalls + 1
        if stalls > _MAX_PASSES or math.isnan(now):
            return _fault(head, UNSETTLED, 0)
        time, size = now, end - now
    return DISCARD


@numba.cfunc(int32(int64, int64), cache=True)
def get_state(handle: int, saved: int) -> Any:
    head = view(handle, np.int64)
    return call(head[GET_STATE], (head[INSTANCE], saved))


@numba.cfunc(int32(int64, int64), cache=True)
def set_state(handle: int, state: int) -> Any:
    head = view(handle, np.int64)
    head[ENDED], head[EPOCH] = 0, head[EPOCH] + 1
    return call(head[SET_STATE], (head[INSTANCE], state))
