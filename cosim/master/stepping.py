"""Compiled: one step of one component, natively or by a call back into Python."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cosim.master import layout
from cosim.master.inputs import gather
from cosim.master.layout import Plan
from cosim.master.signals import seconds
from cosim.master.timer import read_timer
from cosim.native import address, call, compiled, inlined, view

DISCARD = 2
WARNING = 1  # the worst FMI status with which a run goes on
# Reading the clock costs as much as a trivial step, so quick steps are timed by sample.
_QUICK = 1e-6
_SAMPLING = 127


@inlined
def fail(plan: Plan, index: int, failure: int, culprit: int) -> bool:
    run = plan.run[0]
    run.failed_node, run.failure, run.culprit = index, failure, culprit
    return False


@inlined
def _set_whole(plan: Plan, node: Any, function: int, first: int, count: int) -> Any:
    for link in range(first, first + count):
        if not -(2**31) <= plan.inputs[0, link] < 2**31:
            return layout.OVERFLOW
        plan.integers[link] = plan.inputs[0, link]
    references = address(plan.input_references, first)
    return call(function, (node.handle, references, count, address(plan.integers, first)))


@inlined
def _get_whole(plan: Plan, node: Any, function: int, first: int, count: int, boolean: bool) -> Any:
    room, references = len(plan.links) + first, address(plan.output_references, first)
    status = call(function, (node.handle, references, count, address(plan.integers, room)))
    for at in range(count):
        value = plan.integers[room + at]
        plan.ahead[first + at] = value != 0 if boolean else value
    return status


@inlined
def _set_inputs(plan: Plan, node: Any) -> Any:
    first, status = node.first_link, 0
    references = address(plan.input_references, first)
    if node.real_links:
        status = call(
            node.set_real, (node.handle, references, node.real_links, address(plan.inputs, first))
        )
    if node.sloped and node.takes_derivatives:
        count = len(plan.links)
        for order in range(1, plan.run[0].order + 1):
            if status <= WARNING:
                orders, values = (
                    address(plan.orders, (order - 1) * count),
                    address(plan.inputs, order * count + first),
                )
                status = call(
                    node.set_derivatives, (node.handle, references, node.sloped, orders, values)
                )
    first += node.real_links
    if node.integer_links and status <= WARNING:
        status = _set_whole(plan, node, node.set_integer, first, node.integer_links)
    first += node.integer_links
    if node.boolean_links and status <= WARNING:
        status = _set_whole(plan, node, node.set_boolean, first, node.boolean_links)
    return status


@inlined
def _get_outputs(plan: Plan, node: Any, reals: int) -> Any:
    first, status = node.first_slot, 0
    if reals:
        references = address(plan.output_references, first)
        status = call(node.get_real, (node.handle, references, reals, address(plan.ahead, first)))
    first += node.real_slots
    if node.integer_slots and status <= WARNING:
        status = _get_whole(plan, node, node.get_integer, first, node.integer_slots, False)
    first += node.integer_slots
    if node.boolean_slots and status <= WARNING:
        status = _get_whole(plan, node, node.get_boolean, first, node.boolean_slots, True)
    return status


@inlined
def step_seconds(run: Any, node: Any) -> Any:
    ticks = node.end - node.start
    return node.step_seconds if ticks == node.step else seconds(run, ticks)


@inlined
def execute(plan: Plan, index: int, time: float, span: float) -> None:
    """Sets inputs, steps and reads outputs. It touches nothing but this node's own data."""
    run, node = plan.run[0], plan.nodes[index]
    node.countdown -= 1
    began = read_timer(plan, index) if node.countdown <= 0 else 0
    if node.hosted:
        status = call(run.host, (index, layout.STEP, time, span))
    else:
        status = _set_inputs(plan, node)
        if status <= WARNING and node.before_step:
            status = call(node.get_state, (node.handle, node.before_step))
        if status <= WARNING:
            status = call(node.do_step, (node.handle, time, span, 0))
            if status == DISCARD:
                status = call(run.host, (index, layout.RECOVER, time, span))
        if status <= WARNING:
            seen = node.steady == node.real_slots or run.next_record < node.end + node.step
            status = _get_outputs(plan, node, node.real_slots if seen else node.steady)
    node.status = status
    if node.countdown <= 0:
        run.latest = ended = read_timer(plan, index)
        node.last_cost = (ended - began) * run.timer_seconds
        node.steps += node.stride
        node.seconds += node.last_cost * node.stride
        node.countdown = node.stride = _SAMPLING if node.last_cost < _QUICK else 1


@inlined
def succeeded(plan: Plan, index: int) -> bool:
    node = plan.nodes[index]
    if node.status > WARNING:
        return bool(fail(plan, index, layout.BAD_STATUS, node.status))
    for slot in range(node.first_slot, node.first_slot + node.real_slots):
        if not math.isfinite(plan.ahead[slot]):
            return bool(fail(plan, index, layout.BAD_OUTPUT, slot))
    return True


@inlined
def step_inline(plan: Plan, index: int, time: float) -> bool:
    """Takes a node from `time`, which is now, to its `end`."""
    node = plan.nodes[index]
    span = step_seconds(plan.run[0], node)
    gather(plan, node, span)
    execute(plan, index, time, span)
    return bool(succeeded(plan, index))


@compiled
def step(plan: Plan, index: int, time: float) -> bool:
    return bool(step_inline(plan, index, time))


@inlined
def save_or_roll_back(plan: Plan, index: int, operation: int) -> bool:
    node = plan.nodes[index]
    if node.hosted:
        status = call(plan.run[0].host, (index, operation, 0.0, 0.0))
    elif operation == layout.SAVE:
        status = call(node.get_state, (node.handle, node.saved))
    else:
        status = call(node.set_state, (node.handle, view(node.saved, np.int64)[0]))
    return bool(status <= WARNING or fail(plan, index, layout.BAD_STATUS, status))


@inlined
def begin(run: Any, node: Any) -> None:
    """Opens a plant's regular step. The last one is cut short at the stop."""
    node.start = run.now
    node.end = min(run.now + node.step, run.stop)
