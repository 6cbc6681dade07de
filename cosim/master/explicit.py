"""Compiled: Jacobi and Gauss-Seidel, which differ only in which links are `forward`."""

from __future__ import annotations

from numba import int64

from cosim.master import layout
from cosim.master.inputs import gather
from cosim.master.layout import Plan
from cosim.master.plain import step_plain
from cosim.master.stepping import begin, step_inline, step_seconds, succeeded
from cosim.native import call, inlined

_WORTH_A_THREAD = 2e-4  # seconds per step; handing a step to a thread takes about 5e-5


@inlined
def step_explicit(plan: Plan, time: float) -> bool:
    run, queued = plan.run[0], 0
    index = run.first_fixed - 1
    while index + 1 < len(plan.nodes):
        arrays = plan.nodes, plan.links, plan.values, plan.ahead, plan.inputs[0], run.host
        reached, failed = step_plain(*arrays, index + 1, run.now, time)
        index = int64(reached)
        if failed:
            return bool(succeeded(plan, index))
        if index == len(plan.nodes):
            break
        node = plan.nodes[index]
        begin(run, node)
        if run.threads > 1 and node.last_cost > _WORTH_A_THREAD and not node.hosted:
            gather(plan, node, step_seconds(run, node))
            node.queued = True
            queued += 1
        elif not step_inline(plan, index, time):
            return False
    if queued:
        call(run.host, (0, layout.STEP_QUEUED, time, 0.0))
        for index in range(run.first_fixed, len(plan.nodes)):
            if plan.nodes[index].queued:
                plan.nodes[index].queued = False
                if not succeeded(plan, index):
                    return False
    return True
