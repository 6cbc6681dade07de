"""Compiled: step-size control. The adaptive plants share one step.

With rollback, the error is how far each coupled signal ends from where its past pointed, and a
step that fails the tolerance is repeated. Without, it is the energy that a power bond creates or
destroys, and it only sets the next step (ECCO: Sadjina et al., arXiv:1602.06434).
"""

from __future__ import annotations

import math
from typing import Any

from cosim.master import layout
from cosim.master.inputs import predict, table_at
from cosim.master.layout import Plan
from cosim.master.signals import seconds
from cosim.master.stepping import save_or_roll_back, step
from cosim.native import compiled, inlined


@inlined
def _limit(plan: Plan, land: int) -> Any:
    """The next instant at which anything else happens."""
    run = plan.run[0]
    limit = min(land, run.next_record)
    for index in range(len(plan.nodes)):
        node = plan.nodes[index]
        if index < run.first_controller and not node.step:
            if node.cursor + 1 < node.rows:
                ticks = (
                    plan.times[node.first_row + node.cursor + 1] * run.denominator / run.numerator
                )
                if ticks < run.stop:
                    limit = min(limit, max(math.ceil(ticks - 1e-3) + node.delay, run.now + 1))
        elif not run.first_plant <= index < run.first_fixed:
            limit = min(limit, node.end if node.end > run.now else run.now + node.step)
    return limit


@inlined
def _next_end(run: Any, limit: int) -> Any:
    """Near the limit the rest is split evenly, so that no sliver of a step is left."""
    left, size = limit - run.now, min(max(run.proposal, run.min_step), run.max_step)
    count = math.ceil(left / size - 1e-9)
    if count <= 1:
        return limit
    return run.now + max(left // count if count <= 4 else int(size + 0.5), 1)


@inlined
def _signal_error(plan: Plan, end: int, accepted: bool) -> Any:
    run, largest = plan.run[0], 0.0
    span = seconds(run, end - run.now)
    last = plan.nodes[run.first_fixed - 1]
    for index in range(plan.nodes[run.first_plant].first_link, last.first_link + last.links):
        link = plan.links[index]
        if not link.smooth or link.node >= run.first_fixed:
            continue
        if link.node >= run.first_plant:
            actual, expected = plan.ahead[link.slot], predict(plan, link, span, run.order)
        else:  # a table, which is straight between its rows
            actual = table_at(plan, link, end, 0.0)
            expected = actual if run.order else plan.values[link.slot]
        size = max(link.peak, abs(actual), abs(plan.values[link.slot]))
        largest = max(largest, abs(actual - expected) / max(size, link.nominal))
        if accepted:
            link.peak = size
    # What counts is the error's integral over the step.
    return largest / run.tolerance * (end - run.now) / run.reference_step


@inlined
def _energy_error(plan: Plan, end: int) -> Any:
    run, squares = plan.run[0], 0.0
    span = seconds(run, end - run.now)
    for index in range(len(plan.bonds)):
        bond = plan.bonds[index]
        effort, flow = plan.links[bond.effort], plan.links[bond.flow]
        true_effort, true_flow = plan.ahead[effort.slot], plan.ahead[flow.slot]
        residual = (effort.at_end * true_flow - flow.at_end * true_effort) * bond.to_watts * span
        passed = abs(true_effort * true_flow * bond.to_watts * span)
        squares += (residual / (run.tolerance * (bond.energy + passed))) ** 2
    return math.sqrt(squares / len(plan.bonds))


@inlined
def _each(plan: Plan, operation: int) -> bool:
    for index in range(plan.run[0].first_plant, plan.run[0].first_fixed):
        if not save_or_roll_back(plan, index, operation):
            return False
    return True


@compiled
def step_adaptive(plan: Plan, time: float, land: int) -> bool:
    run = plan.run[0]
    limit, exponent = _limit(plan, land), 1 / (run.order + 2)
    if run.rolls_back and not _each(plan, layout.SAVE):
        return False
    while True:
        end = _next_end(run, limit)
        size = end - run.now
        for index in range(run.first_plant, run.first_fixed):
            plan.nodes[index].start, plan.nodes[index].end = run.now, end
        for index in range(run.first_plant, run.first_fixed):
            if not step(plan, index, time):
                return False
        error = max(
            _signal_error(plan, end, False) if run.rolls_back else _energy_error(plan, end), 1e-10
        )
        if error <= 1 or size <= run.min_step or not run.rolls_back:
            break
        run.rejections += 1
        run.proposal = min(size * max(0.8 * error**-exponent, 0.1), size - 1)
        if not _each(plan, layout.ROLL_BACK):
            return False
    if run.rolls_back:
        _signal_error(plan, end, True)
        factor = min(0.85 * error**-exponent, 2.0)
    else:  # ECCO's PI controller
        factor = 0.8 * error ** (-0.7 * exponent) * run.last_error ** (0.4 * exponent)
        factor, run.last_error = min(max(factor, 0.2), 1.5), error
    run.forced += error > 1 and size <= run.min_step
    # A step that was cut short to land says nothing against the longer one.
    run.proposal = size * factor if factor < 1 else max(run.proposal, size * factor)
    return True
