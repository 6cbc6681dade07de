"""Compiled: signals at one instant. Tables, delays, means, statistics and the recorded row."""

from __future__ import annotations

from typing import Any

from numba import uint64

from cosim.master.layout import Plan
from cosim.native import inlined


@inlined
def seconds(run: Any, ticks: int) -> Any:
    """The double nearest to the exact time."""
    return ticks * run.numerator / run.denominator


@inlined
def table_row(plan: Plan, node: Any, time: float) -> Any:
    """The last row at or before a time, which is never before the one at `node.cursor`."""
    row = node.cursor
    while row + 1 < node.rows and plan.times[node.first_row + row + 1] <= time:
        row += 1
    return row


@inlined
def table_value(plan: Plan, node: Any, row: int, column: int, time: float) -> Any:
    at = node.first_sample + row * node.slots + column
    since = time - plan.times[node.first_row + row]
    if node.holds or row + 1 == node.rows or since <= 0:
        return plan.samples[at]
    span = plan.times[node.first_row + row + 1] - plan.times[node.first_row + row]
    return plan.samples[at] + (plan.samples[at + node.slots] - plan.samples[at]) * (since / span)


@inlined
def table_time(run: Any, node: Any, tick: int) -> Any:
    return seconds(run, max(tick - node.delay, run.start))


@inlined
def read_tables(plan: Plan) -> None:
    run = plan.run[0]
    for index in range(run.first_controller):
        node = plan.nodes[index]
        if node.step:
            if node.end != run.now:
                continue
            node.end += node.step
        time = table_time(run, node, run.now)
        node.cursor = table_row(plan, node, time)
        node.published = run.now
        for column in range(node.slots):
            plan.values[node.first_slot + column] = table_value(
                plan, node, node.cursor, column, time
            )


@inlined
def publish(plan: Plan, node: Any) -> None:
    """Makes the outputs at the end of a step the present ones."""
    run, first = plan.run[0], node.first_slot
    if run.keeps_history:
        for slot in range(first, first + node.steady):
            plan.history[1, slot] = plan.history[0, slot]
            plan.history[0, slot] = plan.values[slot]
        node.earlier = node.before
        node.before = node.published
        node.points = min(node.points + 1, 3)
    node.published = run.now
    for slot in range(first, first + node.slots):
        plan.values[slot] = plan.ahead[slot]


@inlined
def publish_all(plan: Plan) -> None:
    """As `publish`, when all plants end their steps together and keep no history."""
    run, last = plan.run[0], plan.nodes[len(plan.nodes) - 1]
    if last.end == run.now:
        now, first = run.now, plan.nodes[run.first_plant].first_slot
        for slot in range(uint64(first), uint64(last.first_slot + last.slots)):
            plan.values[slot] = plan.ahead[slot]
        if len(plan.observers) or len(plan.delays):  # nothing else asks when
            for index in range(run.first_plant, len(plan.nodes)):
                plan.nodes[index].published = now


@inlined
def _share_beyond(first: float, second: float) -> Any:
    """The share of a straight line between two values that lies above zero."""
    if first <= 0 and second <= 0:
        return 0.0
    if first >= 0 and second >= 0:
        return 1.0
    return max(first, second) / abs(first - second)


@inlined
def observe(plan: Plan, observer: Any) -> None:
    """Takes a new point. A continuous signal runs straight between points; another holds."""
    run = plan.run[0]
    if observer.node >= 0 and plan.nodes[observer.node].published != run.now:
        return
    value = plan.values[observer.slot]
    observer.minimum = min(observer.minimum, value)
    observer.maximum = max(observer.maximum, value)
    if observer.integrates:
        accumulate(run, observer, value if observer.linear else observer.last)
    observer.last = value


@inlined
def accumulate(run: Any, observer: Any, end: float) -> None:
    span, start = seconds(run, run.now - observer.since), observer.last
    observer.integral += span * (start + end) / 2
    observer.square += span * (start * start + start * end + end * end) / 3
    above = _share_beyond(start - observer.high, end - observer.high)
    below = _share_beyond(observer.low - start, observer.low - end)
    observer.outside += span * (above + below)
    observer.since = run.now


@inlined
def update_means(plan: Plan) -> None:
    """Each mean passes on exactly the integral gathered since it was last taken."""
    run = plan.run[0]
    for index in range(len(plan.means)):
        mean = plan.means[index]
        if plan.nodes[mean.node].end == run.now and run.now > mean.since:
            observer = plan.observers[mean.observer]
            observe(plan, observer)
            total = observer.integral + observer.last * seconds(run, run.now - observer.since)
            plan.values[mean.slot] = (total - mean.total) / seconds(run, run.now - mean.since)
            mean.total = total
            mean.since = run.now


@inlined
def deliver_delayed(plan: Plan) -> None:
    now, capacity = plan.run[0].now, plan.delayed_ticks.shape[1]
    for index in range(len(plan.delays)):
        line = plan.delays[index]
        while line.count and plan.delayed_ticks[index, line.head] <= now:
            plan.values[line.slot] = plan.delayed_values[index, line.head]
            line.head = (line.head + 1) % capacity
            line.count -= 1


@inlined
def send_delayed(plan: Plan) -> None:
    now, capacity = plan.run[0].now, plan.delayed_ticks.shape[1]
    for index in range(len(plan.delays)):
        line = plan.delays[index]
        if plan.nodes[line.node].published == now:
            tail = (line.head + line.count) % capacity
            plan.delayed_ticks[index, tail] = now + line.delay
            plan.delayed_values[index, tail] = plan.values[line.source]
            line.count += 1


@inlined
def has_room(plan: Plan) -> bool:
    for index in range(len(plan.delays)):
        if plan.delays[index].count == plan.delayed_ticks.shape[1]:
            return False
    for index in range(len(plan.trails)):
        if plan.trails[index].count == plan.points.shape[2]:
            return False
    return bool(plan.run[0].buffered < len(plan.rows))


@inlined
def record(plan: Plan) -> None:
    run = plan.run[0]
    for index in range(len(plan.taps)):
        tap = plan.taps[index]
        plan.values[tap.slot] = tap.gain * plan.values[tap.source] + tap.offset
    for index in range(len(plan.observers)):
        observe(plan, plan.observers[index])
    for index in range(len(plan.trails)):
        trail = plan.trails[index]
        if plan.nodes[trail.node].published == run.now:
            plan.points[index, 0, trail.count] = run.now
            plan.points[index, 1, trail.count] = plan.values[trail.slot]
            trail.count += 1
    if run.now == run.next_record:
        row = plan.rows[run.buffered]
        row[0] = seconds(run, run.now)
        for column in range(len(plan.columns)):
            row[uint64(column + 1)] = plan.values[uint64(plan.columns[column])]
        run.buffered += 1
        run.next_record = min(run.now + run.record_step, run.stop)
