"""Compiled: repeats a step until the inputs that fed back equal the outputs that came of them.

Broyden's method finds those inputs. It keeps its inverse Jacobian from step to step, so a loop
needs few passes once it is learnt, and its gain may be above 1.
"""

from __future__ import annotations

import math
from typing import Any

from numba import int64

from cosim.master import layout
from cosim.master.inputs import predict
from cosim.master.layout import Plan
from cosim.master.signals import seconds
from cosim.master.stepping import begin, fail, save_or_roll_back, step
from cosim.native import compiled, inlined

_RESIDUAL, _CHANGE, _MOVE, _WEIGHT, _LEFT, _RIGHT = range(6)  # the rows of `Plan.work`
WORK_ROWS = 6
_MAX_RETREATS = 6
_ROUNDING = 2e-15


@inlined
def _open(plan: Plan, loop: Any) -> bool:
    """Begins the steps that are due. True if any feedback joins two that end together."""
    run, any_iterated = plan.run[0], False
    for index in range(loop.first_node, loop.end_node):
        if plan.nodes[index].end == run.now:
            begin(run, plan.nodes[index])
    for at in range(loop.first, loop.first + loop.size):
        link, target = plan.links[plan.feedback[at, 0]], plan.nodes[plan.feedback[at, 1]]
        source = plan.nodes[link.node]
        link.iterated = source.start == target.start == run.now and source.end == target.end
        if link.iterated:
            link.guess = predict(plan, link, seconds(run, source.end - run.now), max(run.order, 1))
            any_iterated = True
    return any_iterated


@inlined
def _mismatch(plan: Plan, loop: Any) -> Any:
    """The largest relative residual. Leaves each one's change since the last move in `work`."""
    largest, work = 0.0, plan.work
    for at in range(loop.first, loop.first + loop.size):
        link, residual, weight = plan.links[plan.feedback[at, 0]], 0.0, 0.0
        if link.iterated:
            residual = plan.ahead[link.slot] - link.guess
            weight = 1 / (abs(plan.values[link.slot]) + link.nominal)
            # Rounding is forgiven, unless the guess is so far off that it hides everything.
            rounding = _ROUNDING * abs(link.guess) * weight
            largest = max(largest, abs(residual) * weight - rounding if rounding < 1e-3 else 1.0)
        work[_CHANGE, at] = residual - work[_RESIDUAL, at]
        work[_WEIGHT, at] = weight
    return largest


@inlined
def _learn(plan: Plan, loop: Any) -> None:
    """Broyden's update, H += (s - H y)(s'W H) / (s'W H y), with H stored as H + I."""
    work, first, size, denominator = plan.work, loop.first, loop.size, 0.0
    for i in range(size):
        left = work[_MOVE, first + i] + work[_CHANGE, first + i]
        right = -work[_MOVE, first + i] * work[_WEIGHT, first + i] ** 2
        for j in range(size):
            weighted = work[_MOVE, first + j] * work[_WEIGHT, first + j] ** 2
            left -= plan.inverse[loop.first_entry + i * size + j] * work[_CHANGE, first + j]
            right += plan.inverse[loop.first_entry + j * size + i] * weighted
        work[_LEFT, first + i], work[_RIGHT, first + i] = left, right
        denominator += right * work[_CHANGE, first + i]
    if denominator != 0 and math.isfinite(denominator):
        for i in range(size):
            for j in range(size):
                update = work[_LEFT, first + i] * work[_RIGHT, first + j] / denominator
                plan.inverse[loop.first_entry + i * size + j] += update


@inlined
def _move(plan: Plan, loop: Any) -> None:
    work, first, size = plan.work, loop.first, loop.size
    for at in range(first, first + size):
        work[_RESIDUAL, at] += work[_CHANGE, at]
    for i in range(size):
        link, move = plan.links[plan.feedback[first + i, 0]], work[_RESIDUAL, first + i]
        for j in range(size):
            move -= plan.inverse[loop.first_entry + i * size + j] * work[_RESIDUAL, first + j]
        work[_MOVE, first + i] = move if link.iterated else 0.0
        link.guess += work[_MOVE, first + i]


@inlined
def _retreat(plan: Plan, loop: Any) -> None:
    """Takes back most of the last move."""
    for at in range(loop.first, loop.first + loop.size):
        plan.links[plan.feedback[at, 0]].guess -= 0.75 * plan.work[_MOVE, at]
        plan.work[_MOVE, at] *= 0.25


@compiled
def _each_due(plan: Plan, loop: Any, operation: int, time: float) -> bool:
    for index in range(loop.first_node, loop.end_node):
        if plan.nodes[index].start != plan.run[0].now:
            continue
        if not (
            step(plan, index, time)
            if operation == layout.STEP
            else save_or_roll_back(plan, index, operation)
        ):
            return False
    return True


@inlined
def _converge(plan: Plan, number: int, time: float) -> bool:
    run, loop = plan.run[0], plan.loops[number]
    if not _open(plan, loop):
        return bool(_each_due(plan, loop, int64(layout.STEP), time))
    for at in range(loop.first, loop.first + loop.size):
        plan.work[_RESIDUAL, at] = 0.0
    operation, previous, retreats = int64(layout.SAVE), math.inf, 0
    for passes in range(1, run.max_iterations + 1):
        if not _each_due(plan, loop, operation, time):
            return False
        if not _each_due(plan, loop, int64(layout.STEP), time):
            return False
        operation = layout.ROLL_BACK
        run.iterations += 1
        run.most_iterations = max(run.most_iterations, passes)
        mismatch = _mismatch(plan, loop)
        if mismatch <= run.tolerance:
            return True
        # A nonlinear loop can throw a full move far off. A slope from out there would mislead.
        if mismatch > 4 * previous and retreats < _MAX_RETREATS:
            _retreat(plan, loop)
            retreats += 1
            continue
        if passes > 1:
            _learn(plan, loop)
        _move(plan, loop)
        previous, retreats = mismatch, 0
    # The explicit algorithms come here only to improve their first step.
    return bool(
        run.algorithm != layout.ITERATIVE
        or fail(plan, loop.first_node, layout.NO_CONVERGENCE, number)
    )


@compiled
def step_iterative(plan: Plan, time: float) -> bool:
    for number in range(len(plan.loops)):
        if not _converge(plan, number, time):
            return False
    for at in range(len(plan.feedback)):
        plan.links[plan.feedback[at, 0]].iterated = False
    return True
