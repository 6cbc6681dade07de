"""Strategies that look only at the present."""

from __future__ import annotations

import math
from collections.abc import Sequence

from cosim.components.block import Parameter, Sample

from .operation import IslandOperator
from .units import Genset

_NEARLY = 0.005  # a battery only approaches its highest charge


class IslandRule(IslandOperator):
    """Uses the batteries first, and then the cheapest gensets that keep the reserve.

    When the batteries are down to their reserve or to `low_soc`, the gensets that are needed run
    at full power until the batteries are at `charge_soc`. Both count from 0 at the lowest planned
    charge to 1 at the highest.

    Example:
        scenario.add("ems", python=IslandRule, operates="grid", step="1 min",
                     parameters={"charge_soc": 0.4})
    """

    charge_soc = Parameter(0.0, unit="1", minimum=0, maximum=1, doc="Gensets charge up to this")
    low_soc = Parameter(0.0, unit="1", minimum=0, maximum=1, doc="No genset stops below this")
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
        situation, committed = self.situation, self.committed
        if situation.soc >= self.charge_soc - _NEARLY:
            self._charging = False
        elif situation.deficit([], 0.0, self.low_soc) or (committed and situation.net_load > 0):
            self._charging |= situation.deficit([], self.endurance, self.low_soc) > 0
        wanted = self.best(committed, self._rank)
        stored = sum(max(store.discharge(keep=self.low_soc), 0.0) for store in situation.stores)
        return wanted, math.inf if self._charging else situation.net_load - stored

    def _rank(self, choice: list[Genset]) -> tuple[float, ...]:
        idle = self._charging and not choice
        return (
            self.deficit(choice, 1.0 if self._charging else self.low_soc),
            idle,
            self.cost(choice),
        )

    def deficit(self, choice: Sequence[Genset], keep: float = 0.0) -> float:
        """The gensets that run may go on while the batteries last. Others need `endurance`."""
        stays = all(unit in choice for unit in self.committed)
        duration = 0.0 if stays and len(choice) == len(self.committed) else self.endurance
        return self.situation.deficit(choice, duration, keep)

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
        return min((unit.fuel_slope for unit in self.island.gensets), default=0.0) / 3.6e6


class LoadFollowing(IslandRule):
    """Gensets give only what PV and the batteries cannot. They charge no more than the reserve."""


class CycleCharging(IslandRule):
    """Gensets that must run do so at full power, until the batteries are at `charge_soc`."""

    charge_soc = Parameter(0.8, unit="1", minimum=0, maximum=1, doc="Gensets charge up to this")
