"""Serves the compiled loop's calls into Python: blocks, FMUs with strings, and threads."""

from __future__ import annotations

import ctypes
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from cosim.components.base import Instance, Value, Variable
from cosim.errors import InputError, RunError
from cosim.master import layout, loop
from cosim.master.layout import Plan
from cosim.master.system import Member

if TYPE_CHECKING:
    from cosim.master.planning import Node

_Callback = ctypes.CFUNCTYPE(
    ctypes.c_int, ctypes.c_int64, ctypes.c_int64, ctypes.c_double, ctypes.c_double
)
_OK, _ERROR = 0, 3


@contextmanager
def blame(member: Member, time: float | None) -> Iterator[None]:
    """Adds who and when to a component's error. No time means initialisation."""
    try:
        yield
    except RunError as error:
        when = "during initialisation" if time is None else f"at t = {time:.10g} s"
        raise RunError(f"{member.name} failed {when}: {error}") from error.__cause__
    except InputError as error:
        raise InputError(f"components.{member.name}: {error}") from None


class Codec:
    """Values to and from the doubles of a plan. `strings` is the pool that numbers texts."""

    def __init__(self, strings: Sequence[str] = ("",)) -> None:
        self.strings = list(strings)
        self._numbers = {text: number for number, text in enumerate(self.strings)}

    def encode(self, value: Value) -> float:
        if not isinstance(value, str):
            return float(value)
        if value not in self._numbers:
            self._numbers[value] = len(self.strings)
            self.strings.append(value)
        return self._numbers[value]

    def decode(self, variable: Variable, number: float) -> Value:
        if variable.type == "real":
            return float(number)
        if variable.type == "string":
            return self.strings[int(number)]
        return bool(number) if variable.type == "boolean" else int(number)


class Host:
    def __init__(
        self, plan: Plan, nodes: Sequence[Node], instances: Mapping[Member, Instance]
    ) -> None:
        self.plan, self.nodes, self.instances = plan, nodes, instances
        self.codec = Codec()
        self.error: BaseException | None = None  # an exception cannot cross the compiled loop
        self.busy = False  # whether a component's Python code is running
        self._inputs = [[c.target.variable for c in node.connections] for node in nodes]
        self._outputs = [[port.variable for port in node.outputs] for node in nodes]
        self._sloped = (plan.nodes["sloped"] * plan.nodes["takes_derivatives"]).tolist()
        self._threads = ThreadPoolExecutor(max(int(plan.run["threads"][0]) - 1, 1))
        self._callback = _Callback(self._serve)
        plan.run["host"] = ctypes.cast(self._callback, ctypes.c_void_p).value

    def load_loop(self) -> None:
        self.advance, self._step_one = loop.entry_points(self.plan)

    def close(self) -> None:
        self._threads.shutdown()

    def read_outputs(self, index: int) -> None:
        node, variables = self.nodes[index], self._outputs[index]
        values = self.instances[node.member].get(variables)
        self.plan.ahead[node.first_slot : node.first_slot + len(values)] = [
            *map(self.codec.encode, values)
        ]

    def _serve(self, index: int, operation: int, time: float, size: float) -> int:
        try:
            if operation == layout.STEP_QUEUED:
                self._step_queued(time)
                return _OK
            if operation == layout.RECOVER:
                if not self.instances[self.nodes[index].member].recover(time, size):
                    self.plan.nodes["hosted"][index] = True
                    self.plan.nodes["plain_until"][index] = -layout.NEVER
                return _OK
            self.busy = True
            if operation == layout.STEP:
                self._step(index, time, size)
            elif operation == layout.SAVE:
                self.instances[self.nodes[index].member].save()
            else:
                self.instances[self.nodes[index].member].roll_back()
            self.busy = False
        except BaseException as error:
            self.busy, self.error = False, error
            return _ERROR
        return _OK

    def _step(self, index: int, time: float, size: float) -> None:
        node, variables, inputs = self.nodes[index], self._inputs[index], self.plan.inputs
        instance, first = self.instances[node.member], node.first_link
        numbers = inputs[0, first : first + len(variables)].tolist()
        instance.set(variables, list(map(self.codec.decode, variables, numbers)))
        if sloped := self._sloped[index]:
            for order in range(1, int(self.plan.run["order"][0]) + 1):
                instance.set_derivatives(
                    variables[:sloped], order, inputs[order, first : first + sloped].tolist()
                )
        instance.step(time, size)
        self.read_outputs(index)

    def _step_queued(self, time: float) -> None:
        waiting = iter(np.flatnonzero(self.plan.nodes["queued"]).tolist())
        self.plan.nodes["status"][self.plan.nodes["queued"]] = _ERROR  # until it has stepped

        def work() -> None:
            for index in waiting:
                self._step_one(self.plan, index, time)

        count = min(int(self.plan.run["threads"][0]), int(self.plan.nodes["queued"].sum()))
        helpers = [self._threads.submit(work) for _ in range(count - 1)]
        try:
            work()
        finally:
            for helper in helpers:
                helper.result()
