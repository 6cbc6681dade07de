"""Compiled: a short cut for the commonest step, a native FMU with only held real signals.

It does what `stepping.step_inline` would. With an FMU that takes nanoseconds, the general
path's questions cost more than the step. Indices are unsigned, which spares the test for
counting from the end.
"""

from __future__ import annotations

import math
from typing import Any

from numba import uint64

from cosim.master import layout
from cosim.master.stepping import DISCARD, WARNING
from cosim.native import address, call, compiled, inlined


@inlined
def _give(nodes: Any, links: Any, values: Any, ahead: Any, inputs: Any, at: int, end: int) -> None:
    link = links[at]
    value = values[uint64(link.slot)]
    if link.forward and nodes[uint64(link.node)].end == end:
        value = ahead[uint64(link.slot)]
    inputs[at] = link.gain * value + link.offset


@compiled
def step_plain(
    nodes: Any,
    links: Any,
    values: Any,
    ahead: Any,
    inputs: Any,
    host: int,
    first: int,
    now: int,
    time: float,
) -> tuple[int, bool]:
    """Steps the nodes that are due, from `first` up to one that is not plain or is to be timed.

    Returns that node, and False. If a step goes wrong, it returns that step's node, and True.
    """
    for index in range(uint64(first), uint64(len(nodes))):
        node = nodes[index]
        if node.end != now:
            continue
        if now > node.plain_until or node.countdown <= 1:
            return index, False
        end, link, slot = now + node.step, node.first_link, node.first_slot
        handle, given, read = node.handle, address(inputs, link), address(ahead, slot)
        sets, gets = node.input_references, node.output_references
        node.start, node.end = now, end
        node.countdown -= 1
        # A plain node has a link and a slot. With one of each, no loop is entered.
        _give(nodes, links, values, ahead, inputs, uint64(link), end)
        if node.links > 1:
            for at in range(uint64(link + 1), uint64(link + node.links)):
                _give(nodes, links, values, ahead, inputs, at, end)
        status = call(node.set_real, (handle, sets, node.links, given))
        if status <= WARNING:
            status = call(node.do_step, (handle, time, node.step_seconds, 0))
            if status == DISCARD:
                status = call(host, (index, layout.RECOVER, time, node.step_seconds))
        if status <= WARNING:
            status = call(node.get_real, (handle, gets, node.slots, read))
        finite = math.isfinite(ahead[uint64(slot)])
        if node.slots > 1:
            for at in range(uint64(slot + 1), uint64(slot + node.slots)):
                finite &= math.isfinite(ahead[at])
        if status > WARNING or not finite:
            node.status = status
            return index, True
    return uint64(len(nodes)), False
