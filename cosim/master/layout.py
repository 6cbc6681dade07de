"""The arrays on which the compiled loop works.

Every signal has a slot in `Plan.values`, as a double. A string is its number in a pool. A node is
a component, and nodes are in stepping order: tables, controllers, adaptive plants, other plants.
Times are in ticks unless they say otherwise.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

NEVER = 2**62

# Why the loop returned.
PAUSED, FINISHED, NEEDS_ROOM, FAILED = range(4)
# Why it failed. `Run.culprit` is then a status, a slot or a loop.
BAD_STATUS, BAD_OUTPUT, NO_CONVERGENCE = range(3)
# What it asks Python to do.
STEP, SAVE, ROLL_BACK, STEP_QUEUED, RECOVER = range(5)
# A status of the master's own: an input does not fit 32 bits.
OVERFLOW = 100
# How inputs are found.
EXPLICIT, ITERATIVE, ADAPTIVE = range(3)

# The fields of each record that change during a run, and so belong to a snapshot.
CHANGING: dict[np.dtype[Any], list[str]] = {}


def _record(fixed: dict[str, str], changing: dict[str, str]) -> np.dtype[Any]:
    """A record type from {NumPy type: space-separated field names}."""

    def fields(by_type: dict[str, str]) -> list[tuple[str, str]]:
        return [(name, kind) for kind, names in by_type.items() for name in names.split()]

    record = np.dtype(fields(fixed) + fields(changing), align=True)
    CHANGING[record] = [name for name, _ in fields(changing)]
    return record


RUN = _record(
    {
        "i8": "numerator denominator "  # of a tick, in seconds
        "start stop record_step first_controller first_plant first_fixed algorithm order "
        "max_iterations min_step max_step reference_step threads "
        "host timer timer_kind "  # the callback into Python, and the system's clock
        "buffered latest failure failed_node culprit",
        "f8": "tolerance timer_seconds",
        "?": "keeps_history in_lockstep rolls_back iterates_first",
    },
    {
        "i8": "now next_record iterations most_iterations rejections forced",
        "f8": "proposal last_error",  # of the adaptive step
        "?": "finished",
    },
)

NODE = _record(
    {
        # Links and slots lie in the order: sloped reals, other reals, integers, Booleans, strings.
        # Real slots past `steady` are only recorded, and are read only before a recorded instant.
        "i8": "step first_link sloped real_links integer_links boolean_links links "
        "first_slot steady real_slots integer_slots boolean_slots slots "
        "handle set_real set_integer set_boolean get_real get_integer get_boolean do_step "
        "set_derivatives get_state set_state saved before_step "
        "first_row rows first_sample delay "  # of a table
        "plain_until input_references output_references "  # see `plain`
        "status",
        "f8": "step_seconds last_cost",
        "?": "hosted takes_derivatives holds queued",
    },
    {
        "i8": "start end "  # of the step under way
        "published before earlier points "  # the instants of its last three outputs
        "cursor steps countdown stride",
        "f8": "seconds",
    },
)

LINK = _record(
    {
        "i8": "slot node",  # its source
        "f8": "gain offset nominal",
        # forward: the source steps first. smooth: both ends are continuous.
        "?": "forward smooth iterated",
    },
    {"f8": "guess at_end peak"},  # in the source's unit
)

OBSERVER = _record(
    {"i8": "slot node", "f8": "low high", "?": "linear integrates"},
    {"i8": "since", "f8": "last minimum maximum integral square outside"},
)

# Notes an observer's points for `trends`. They are handed over before a snapshot.
TRAIL = _record({"i8": "slot node count"}, {})
MEAN = _record({"i8": "observer node slot"}, {"i8": "since", "f8": "total"})
DELAY = _record({"i8": "source node slot delay"}, {"i8": "head count"})
TAP = _record({"i8": "source slot", "f8": "gain offset"}, {})  # makes an input recordable
LOOP = _record({"i8": "first_node end_node first size first_entry"}, {})
BOND = _record({"i8": "effort flow", "f8": "to_watts energy"}, {})


class Plan(NamedTuple):
    run: Any  # one RUN
    nodes: Any
    links: Any
    values: Any  # each signal as it stands now
    ahead: Any  # plant outputs at the end of the step under way
    history: Any  # the two values before `values`
    inputs: Any  # per link: the value, and its first and second derivative
    input_references: Any
    output_references: Any
    integers: Any  # room to pass integers and Booleans: per link, then per slot
    orders: Any  # rows of ones and of twos, for fmi2SetRealInputDerivatives
    timers: Any  # per node, room for the system clock's answer
    times: Any  # the tables' rows, in seconds
    samples: Any
    observers: Any
    trails: Any
    points: Any  # per trail, a row of ticks and a row of values
    means: Any
    delays: Any
    delayed_ticks: Any  # per delay, a ring of what is on its way
    delayed_values: Any
    taps: Any
    loops: Any
    feedback: Any  # the links that each loop iterates
    inverse: Any  # per loop, Broyden's inverse Jacobian plus the identity
    work: Any
    bonds: Any
    columns: Any  # the recorded slots
    rows: Any


STATE = (
    "run",
    "nodes",
    "links",
    "values",
    "ahead",
    "history",
    "observers",
    "means",
    "delays",
    "delayed_ticks",
    "delayed_values",
    "inverse",
)
