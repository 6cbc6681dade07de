"""Strategies that look only at the present."""

from __future__ import annotations

import math
from collections.abc import Sequence

from cosim.components.block import Parameter, Sample

from .operation import IslandOperator
from .units import JOULES_PER_KWH, Genset

_NEARLY = 0.005  # a battery only approaches its highest charge


class IslandRule(IslandOperator):
    """Uses the batteries first, and then the cheapest gensets that keep the reserve.

    Gensets that run keep the batteries at `buffer_soc`, which then meets short peaks with no start.
    When the batteries are nearly down to their reserve, gensets run at full power until the
    batteries are at `charge_soc`. Both go from 0 to 1 over the range of charge that is used.

    Example:
        scenario.add("ems", python=IslandRule, operates="grid", step="1 min",
                     parameters={"buffer_soc": 0.2})
    """

    buffer_soc = Parameter(0.0, unit="1", minimum=0, maximum=1, doc="Is kept for peaks")
    charge_soc = Parameter(0.0, unit="1", minimum=0, maximum=1, doc="Ends a cycle of charging")
    endurance = Parameter(
        3600.0, unit="s", minimum=0, doc="For which the batteries must last, to replace a genset"
    )
    payback_time = Parameter(
        7200.0, unit="s", minimum=1, doc="In which a change of gensets must repay its starts"
    )

    def start(self) -> None:
        super().start()
        self._charging = False

    def decide(self, now: Sample) -> tuple[Sequence[Genset], float]:
        situation = self.situation
        if situation.soc >= self.charge_soc - _NEARLY:
            self._charging = False
        elif situation.deficit([], self.endurance if self.committed else 0.0):
            self._charging = True
        wanted = self.best(self.committed, self._rank)
        stored = sum(store.discharge(keep=self.buffer_soc) for store in situation.stores)
        return wanted, math.inf if self._charging else situation.net_load - stored

    def _rank(self, choice: list[Genset]) -> tuple[float, ...]:
        """The gensets that run may go on while the batteries last. A change needs `endurance`."""
        if self._charging:
            deficit = self.situation.deficit(choice, 0.0, keep=1.0)
        elif choice == self.committed:
            deficit = self.situation.deficit(choice, 0.0)
        else:
            deficit = self.situation.deficit(choice, self.endurance, self.buffer_soc)
        return deficit, self._charging and not choice, self.cost(choice)

    def cost(self, choice: Sequence[Genset]) -> float:
        """In litres a second. A battery's energy counts as the fuel that it will save."""
        net_load, committed = self.situation.net_load, self.committed
        powers = self.merit_order.share(choice, net_load)
        fuel = sum(unit.fuel_rate(powers[unit.name]) for unit in choice)
        stored = max(net_load - sum(powers.values()), 0.0) * self._marginal_fuel
        starts = sum(unit.start_cost for unit in choice if unit not in committed)
        return fuel + stored + starts / (self.fuel_price * self.payback_time)

    @property
    def _marginal_fuel(self) -> float:
        return min((unit.fuel_slope for unit in self.island.gensets), default=0.0) / JOULES_PER_KWH


class LoadFollowing(IslandRule):
    """Gensets give only what PV and the batteries cannot. They charge no more than the reserve."""


class CycleCharging(IslandRule):
    """Gensets that must run do so at full power, until the batteries are at `charge_soc`."""

    charge_soc = Parameter(0.8, unit="1", minimum=0, maximum=1, doc="Gensets charge up to this")
