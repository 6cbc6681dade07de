"""The values that a component's parameters have in a run, found before the run."""

from __future__ import annotations

import contextlib
import copy
import dataclasses
import inspect
import math
from collections.abc import Iterator, Mapping
from typing import Any

from cosim.components.base import Instance, Setup, Value, Variable
from cosim.components.fmi.component import FMU
from cosim.errors import InputError, RunError
from cosim.master.system import Member
from cosim.scenario.schema import SimulationSpec


class Parameters(Mapping[str, Value]):
    """Parameters and constants by the scenario's names, and in its units.

    What an FMU computes is read from an instance of it, which is made only if that is asked for.
    """

    def __init__(self, member: Member, simulation: SimulationSpec) -> None:
        self.member, self._simulation = member, simulation
        self.variables = {
            name: variable
            for name, variable in member.variables.items()
            if variable.causality == "parameter" or variable.fixed
        }
        self._computed: dict[str, Value] | None = None
        self._used: dict[str, Value] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self.variables)

    def __len__(self) -> int:
        return len(self.variables)

    def __contains__(self, name: object) -> bool:
        return name in self.variables

    def __getitem__(self, name: str) -> Value:
        variable = self.variables[name]
        if self._is_computed(variable):
            own = self._used[name] = self._compute()[name]
        else:
            own = self.member.values.get(variable.name, variable.start)
        if own is inspect.Parameter.empty:
            raise InputError(f"{self.member.name}.{name} has no value. Set it.")
        return variable.seen(own)

    def __reduce__(self) -> tuple[Any, ...]:
        """A block may keep its plant in the state that a checkpoint pickles."""
        computed = self._compute()
        values = {
            name: variable.seen(computed[name]) if name in computed else self[name]
            for name, variable in self.variables.items()
        }
        return dict, (values,)

    def _is_computed(self, variable: Variable) -> bool:
        fmu = self.member.component
        if not isinstance(fmu, FMU) or variable.name in self.member.values:
            return False
        origin = fmu.contents.description.origin
        may_follow = variable.name in origin.following if origin else False
        may_follow |= fmu.is_ours and variable.settable and "[" in variable.name  # in older FMUs
        return variable.start is None or may_follow

    def _compute(self) -> dict[str, Value]:
        if self._computed is None:
            wanted = {n: v for n, v in self.variables.items() if self._is_computed(v)}
            try:
                values = self._read(list(wanted.values())) if wanted else []
            except RunError as error:
                raise InputError(
                    f"{self.member.name} does not start: {error} It was tried alone, to compute "
                    "its parameters. Check its `parameters`, which also take start values of "
                    "inputs."
                ) from None
            self._computed = dict(zip(wanted, values, strict=True))
        return self._computed

    def _read(self, variables: list[Variable]) -> list[Value]:
        member, fmu = self.member, copy.copy(self.member.component)
        assert isinstance(fmu, FMU)
        if fmu.helper_libraries or fmu.interface.canBeInstantiatedOnlyOncePerProcess:
            fmu.options = dataclasses.replace(fmu.options, isolate=True)
        start, step = float(self._simulation.start), float(member.step or 1)
        stop = float(self._simulation.stop or start + step)
        setup = Setup(member.name, start, stop, step, member.values, member.tolerance)
        with contextlib.closing(fmu.open(setup)) as instance:
            return instance.get(variables)

    def confirm(self, instance: Instance) -> None:
        """Refuses a run in which a value that was handed on came out differently."""
        found = instance.get([self.variables[name] for name in self._used]) if self._used else []
        for (name, given), actual in zip(self._used.items(), found, strict=True):
            if given != actual and not (
                isinstance(given, float) and math.isclose(given, actual, rel_tol=1e-9)
            ):
                raise InputError(
                    f"{self.member.name}.{name} depends on a connected input: it is {actual} in "
                    f"the run, and was {given} when another component took it. "
                    "Give that component a value, or connect a signal."
                )
