"""Compiled: what a component's inputs do over its next step."""

from __future__ import annotations

from typing import Any

from cosim.master.layout import Plan
from cosim.master.signals import seconds, table_row, table_time, table_value
from cosim.native import inlined


@inlined
def _through(points: int, t0: float, v0: float, t1: float, v1: float, t2: float, v2: float) -> Any:
    """Value, slope and curvature at time 0 of the polynomial through the first 1, 2 or 3 points."""
    if points < 2:
        return v0, 0.0, 0.0
    slope = (v0 - v1) / (t0 - t1)
    if points == 2:
        return v1 - slope * t1, slope, 0.0
    bend = (slope - (v1 - v2) / (t1 - t2)) / (t0 - t2)
    return v1 - slope * t1 + bend * t0 * t1, slope - bend * (t0 + t1), 2 * bend


@inlined
def _from_past(plan: Plan, link: Any, order: int) -> Any:
    run, source, slot = plan.run[0], plan.nodes[link.node], link.slot
    return _through(
        min(order + 1, source.points),
        seconds(run, source.published - run.now), plan.values[slot],
        seconds(run, source.before - run.now), plan.history[0, slot],
        seconds(run, source.earlier - run.now), plan.history[1, slot],
    )  # fmt: skip


@inlined
def _towards(plan: Plan, link: Any, span: float, end_value: float) -> Any:
    run, source, slot = plan.run[0], plan.nodes[link.node], link.slot
    return _through(
        min(run.order, source.points) + 1,
        span, end_value,
        seconds(run, source.published - run.now), plan.values[slot],
        seconds(run, source.before - run.now), plan.history[0, slot],
    )  # fmt: skip


@inlined
def table_at(plan: Plan, link: Any, tick: int, extra: float) -> Any:
    """A table's value `extra` seconds after a tick. At a jump, the value that leads up to it."""
    source = plan.nodes[link.node]
    time = table_time(plan.run[0], source, tick) + extra
    row = table_row(plan, source, time)
    while row > source.cursor and plan.times[source.first_row + row - 1] == time:
        row -= 1
    return table_value(plan, source, row, link.slot - source.first_slot, time)


@inlined
def _along_table(plan: Plan, link: Any, end: int, span: float, order: int) -> Any:
    last, middle = table_at(plan, link, end, 0.0), table_at(plan, link, plan.run[0].now, span / 2)
    return _through(order + 1, 0.0, plan.values[link.slot], span, last, span / 2, middle)


@inlined
def predict(plan: Plan, link: Any, span: float, order: int) -> Any:
    """A plant's output `span` seconds from now, going by its past alone."""
    value, slope, curvature = _from_past(plan, link, order)
    return value + span * (slope + span * curvature / 2)


@inlined
def _is_fresh(plan: Plan, link: Any, node: Any) -> Any:
    """Whether the source has already reached the end of this node's step."""
    return link.forward and plan.nodes[link.node].end == node.end


@inlined
def _shape(plan: Plan, node: Any, index: int, span: float) -> None:
    link, run = plan.links[index], plan.run[0]
    if link.node < run.first_controller:
        value, slope, curvature = _along_table(plan, link, node.end, span, run.order)
    elif link.iterated:
        value, slope, curvature = _towards(plan, link, span, link.guess)
    elif _is_fresh(plan, link, node):
        value, slope, curvature = _towards(plan, link, span, plan.ahead[link.slot])
    else:
        value, slope, curvature = _from_past(plan, link, run.order)
    if not node.takes_derivatives:  # the mean over the step has the same integral
        value, slope, curvature = value + span * (slope / 2 + span * curvature / 6), 0.0, 0.0
    link.at_end = value + span * (slope + span * curvature / 2)
    plan.inputs[0, index] = link.gain * value + link.offset
    plan.inputs[1, index] = link.gain * slope
    plan.inputs[2, index] = link.gain * curvature


@inlined
def gather(plan: Plan, node: Any, span: float) -> None:
    first = node.first_link
    for index in range(first, first + node.sloped):
        _shape(plan, node, index, span)
    for index in range(first + node.sloped, first + node.links):
        link = plan.links[index]
        if link.iterated:
            value = link.guess
        elif _is_fresh(plan, link, node):
            value = plan.ahead[link.slot]
        else:
            value = plan.values[link.slot]
        link.at_end = value
        plan.inputs[0, index] = link.gain * value + link.offset
