"""The two systems of a check: the scenario at its own steps, and at the contingencies' steps.

They differ only in their times, so the master lays them out alike, and a state fits both.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeVar

from cosim.analysis.security.grid import Grid
from cosim.analysis.security.spec import SecuritySpec
from cosim.components.base import Timing
from cosim.components.fmi.component import FMU
from cosim.errors import InputError, Problems
from cosim.master.clock import Clock
from cosim.master.system import Member, Port, System, Watch
from cosim.scenario import keys
from cosim.scenario.checking import Checked

T = TypeVar("T")


@dataclass(frozen=True)
class Systems:
    base: System
    fine: System
    period: Fraction  # after which every plant whose step changes has ended a step

    @classmethod
    def of(
        cls,
        system: System,
        ports: Sequence[Port],
        steps: Mapping[str, Fraction],
        step: Fraction,
        end: Fraction,
    ) -> Systems:
        """Both record `ports`, and can run past `end`."""
        # A plant's last step is cut short at the stop, so no step that counts may reach it.
        stop = end + 2 * max(step, *(member.step or step for member in system.members))
        base = dataclasses.replace(
            system,
            stop=max(stop, system.stop),
            events=tuple(event for event in system.events if event.at <= system.stop),
            recorded=tuple(ports),
            # What is only recorded is stale between rows. What is watched is read at each step.
            watches=tuple(Watch(port) for port in ports),
        )
        changed = [m.step for m in system.members if m.step and m.name in steps]
        period = _lcm([step, Clock.of(base).tick, *changed])
        return cls(base, _with_steps(base, steps, step), period)

    def last_boundary(self, instant: Fraction) -> Fraction:
        """The last time, up to an instant, at which the steps can change."""
        return instant - (instant - self.base.start) % self.period


def finer_steps(
    checked: Checked, spec: SecuritySpec, grid: Grid, problems: Problems
) -> dict[str, Fraction]:
    """The new step of each plant that needs one. An adaptive step ends at each row anyway."""
    judged, steps = {port.member for port in grid.ports}, {}
    for name in spec.keep_step:
        with problems.at("security.keep_step"):
            if checked.references.member(name) in judged:
                raise InputError(f"{name} has the signals to judge, so it needs the finer step.")
    for member in checked.system.members:
        with problems.at(keys.join("components", member.name)):
            if not member.component.can_serialize:
                raise InputError(
                    f"{member.component.label} cannot serialise its state, so the check cannot "
                    "restore it. Use an FMU that can."
                )
            is_fixed = member.component.timing == Timing.PLANT and not member.adaptive
            is_kept = member.name in spec.keep_step
            if is_fixed and not is_kept and member.step and spec.step % member.step:
                steps[member.name] = _finer(member, _gcd(member.step, spec.step))
    return steps


def _finer(member: Member, step: Fraction) -> Fraction:
    fmu = member.component
    own = fmu.own_step if isinstance(fmu, FMU) else None
    if not fmu.can_vary_step or (own and step % own):
        raise InputError(
            f"{fmu.label} cannot change its step to the {float(step):g} s of a contingency. Give "
            "security.step a multiple of its step. If it is too slow to take part, name it in "
            "security.keep_step."
        )
    return step


def _with_steps(system: System, steps: Mapping[str, Fraction], record_step: Fraction) -> System:
    members = {m: dataclasses.replace(m, step=steps.get(m.name, m.step)) for m in system.members}

    def moved(part: T) -> T:
        """The same, but of the new members."""
        if isinstance(part, tuple):
            return tuple(map(moved, part))  # type: ignore[return-value]
        if isinstance(part, Member):
            return members[part]  # type: ignore[return-value]
        if not dataclasses.is_dataclass(part) or isinstance(part, type):
            return part
        names = ["member"] if isinstance(part, Port) else [f.name for f in dataclasses.fields(part)]
        return dataclasses.replace(part, **{name: moved(getattr(part, name)) for name in names})

    return dataclasses.replace(moved(system), record_step=record_step)


def _gcd(first: Fraction, second: Fraction) -> Fraction:
    numerator = math.gcd(first.numerator, second.numerator)
    return Fraction(numerator, math.lcm(first.denominator, second.denominator))


def _lcm(times: Sequence[Fraction]) -> Fraction:
    numerator = math.lcm(*(time.numerator for time in times))
    return Fraction(numerator, math.gcd(*(time.denominator for time in times)))
