"""Time as a whole number of ticks."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from cosim.errors import InputError
from cosim.master.system import System

_ADAPTIVE_RANGE = 2**12  # by default, the shortest adaptive step is this share of `step`


def shortest_adaptive_step(system: System) -> Fraction | None:
    steps = [member.step for member in system.members if member.adaptive and member.step]
    return (system.coupling.min_step or min(steps) / _ADAPTIVE_RANGE) if steps else None


@dataclass(frozen=True)
class Clock:
    tick: Fraction

    @classmethod
    def of(cls, system: System) -> Clock:
        """The longest tick that divides every step, delay and instant of the system."""
        times = [
            system.start,
            system.stop,
            system.record_step,
            system.coupling.max_step,
            shortest_adaptive_step(system),
            *(member.step for member in system.members),
            *(connection.delay for connection in system.connections),
            *(event.at for event in system.events),
        ]
        given = [time for time in times if time]
        numerator = math.gcd(*(time.numerator for time in given))
        tick = Fraction(numerator, math.lcm(*(time.denominator for time in given)))
        # Beyond this, a double no longer tells one tick from the next.
        if max(map(abs, given)) * tick.denominator >= 2**53:
            raise InputError(
                f"the steps and times share no tick longer than {float(tick):g} s, which is too "
                'fine to count. Round them, or write fractions such as "1/60 s".'
            )
        return cls(tick)

    def ticks(self, time: Fraction) -> int:
        count = time / self.tick
        if count.denominator != 1:
            raise InputError(
                f"{float(time):g} s is not a multiple of the tick, {float(self.tick):g} s."
            )
        return count.numerator

    def seconds(self, ticks: int) -> float:
        return float(ticks * self.tick)
