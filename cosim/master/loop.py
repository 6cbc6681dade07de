"""Compiled: the order of work at each instant.

1. Read the components that have reached t.
2. Apply events. The loop returns for this, and pauses only here.
3. Run the controllers that are due.
4. Record.
5. Set inputs and step the plants that are due.
"""

from __future__ import annotations

import hashlib
from functools import cache
from pathlib import Path
from typing import Any

import numba

from cosim.master import layout, signals
from cosim.master.adaptive import step_adaptive
from cosim.master.explicit import step_explicit
from cosim.master.iterative import step_iterative
from cosim.master.layout import Plan
from cosim.master.stepping import execute, step, step_seconds
from cosim.master.timer import read_timer
from cosim.native import entry_point, inlined


@inlined
def _run_controllers(plan: Plan, time: float) -> bool:
    run = plan.run[0]
    signals.deliver_delayed(plan)
    signals.update_means(plan)
    for index in range(run.first_controller, run.first_plant):
        node = plan.nodes[index]
        if node.end == run.now:
            node.start, node.end = run.now, run.now + node.step
            if not step(plan, index, time):
                return False
            signals.publish(plan, node)
    signals.send_delayed(plan)
    return True


@inlined
def _step_implicit(plan: Plan, time: float, land: int) -> bool:
    run = plan.run[0]
    if run.algorithm == layout.ITERATIVE or (run.iterates_first and run.now == run.start):
        return bool(step_iterative(plan, time))
    if run.first_fixed > run.first_plant and not step_adaptive(plan, time, land):
        return False
    return bool(step_explicit(plan, time))


@inlined
def _arrive(plan: Plan, land: int) -> None:
    run = plan.run[0]
    now = min(land, run.next_record)
    for index in range(run.first_plant + 1 if run.in_lockstep else len(plan.nodes)):
        now = min(now, plan.nodes[index].end)
    run.now = now
    if run.in_lockstep:
        signals.publish_all(plan)
    else:
        for index in range(run.first_plant, len(plan.nodes)):
            if plan.nodes[index].end == now:
                signals.publish(plan, plan.nodes[index])
    signals.read_tables(plan)


@cache
def _entry_points(sources: str, explicit: bool) -> tuple[Any, Any]:
    """Numba's cache watches only this file and the closure, so the closure holds `sources`.

    An `explicit` loop leaves the other algorithms out, which halves the time to compile it.
    """

    def advance(plan: Plan, land: int, pause: int, patience: float) -> int:
        """Runs until it has arrived at `pause` or later, or for about `patience` seconds.

        `land` is made an instant, and is not passed.
        """
        run = plan.run[0]
        run.latest = read_timer(plan, len(plan.nodes))
        deadline = run.latest + patience / run.timer_seconds
        while sources and signals.has_room(plan):
            time = signals.seconds(run, run.now)
            if not _run_controllers(plan, time):
                return layout.FAILED
            signals.record(plan)
            if run.now == run.stop:
                run.finished = True
                return layout.FINISHED
            if not (step_explicit(plan, time) if explicit else _step_implicit(plan, time, land)):
                return layout.FAILED
            _arrive(plan, land)
            if run.now >= pause or run.latest > deadline:
                return layout.PAUSED
        return layout.NEEDS_ROOM

    def step_queued(plan: Plan, index: int, time: float) -> None:
        """Takes the step that `step_explicit` left for a thread."""
        if sources:
            execute(plan, index, time, step_seconds(plan.run[0], plan.nodes[index]))

    return entry_point(advance), entry_point(step_queued)


_FILES = [*sorted(Path(__file__).parent.glob("*.py")), Path(__file__).parents[1] / "native.py"]
_SOURCES = b"".join(path.read_bytes() for path in _FILES)
_DIGEST = hashlib.sha256(_SOURCES).hexdigest()


def entry_points(plan: Plan) -> tuple[Any, Any]:
    """`advance` and `step_queued`, compiled now so that no step waits for it.

    These skip numba's look at the arguments' types, which for a plan costs more than a step.
    """
    run, kind = plan.run[0], numba.typeof(plan)
    explicit = run["algorithm"] == layout.EXPLICIT and not run["iterates_first"]
    advance, step_queued = _entry_points(_DIGEST, bool(explicit))
    threaded = (
        step_queued.compile((kind, numba.int64, numba.float64)) if run["threads"] > 1 else None
    )
    return advance.compile((kind, numba.int64, numba.int64, numba.float64)), threaded
