"""What an island can do at one instant, and the reserve rule that every strategy keeps."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from .units import Battery, Genset


@dataclass(frozen=True)
class Store:
    """A battery that is on line. Energies are in J, counted from its lowest planned charge."""

    unit: Battery
    energy: float
    capacity: float
    reserved: float  # the energy that is kept for the reserve
    support: float  # the power that it could give until a genset has started
    loading: float  # the share of its limits of power that set points may use
    settling_time: float  # over which it approaches a limit of charge

    def discharge(self, duration: float = 0.0, keep: float = 0.0) -> float:
        """The most that it can give for so long. Below `reserved`, it is what it must take."""
        return self._power(max(self.reserved, keep * self.capacity), duration)

    def charge(self) -> float:
        """The most that it can take."""
        return -self._power(self.capacity, 0.0)

    def _power(self, target: float, duration: float) -> float:
        unit, rate = self.unit, (self.energy - target) / max(duration, self.settling_time)
        if rate > 0:
            return min(rate * unit.efficiency, self.loading * unit.max_power)
        return max(rate / unit.efficiency, -self.loading * unit.max_charge_power)


@dataclass(frozen=True)
class Situation:
    """Powers are in W."""

    demand: float  # of the loads and the losses, less static generation and voltage-source ports
    served: float  # the part of that which has not been shed
    margin: float  # a rise in demand that must be possible
    firm: float  # the share of PV and of the ports' power that is counted on
    pv: list[float]  # what each plant could give
    ports: list[float]
    stores: list[Store]
    reserve: str  # whose loss must be borne

    @property
    def net_load(self) -> float:
        return self.demand - sum(self.pv) - sum(self.ports)

    @property
    def soc(self) -> float:
        """Of all batteries together, from 0 at the lowest planned charge to 1 at the highest."""
        capacity = sum(store.capacity for store in self.stores)
        return sum(store.energy for store in self.stores) / capacity if capacity else 1.0

    def pv_room(self, gensets: Collection[Genset], load: float) -> float:
        """The most PV that the island can take, with these gensets at their least."""
        taken = load + sum(store.charge() for store in self.stores)
        given = sum(self.ports) + sum(unit.min_power for unit in gensets)
        return max(taken - given, 0.0)

    def shortfall(self, gensets: Collection[Genset]) -> float:
        """It is 0 if the reserve rule is kept with these gensets on line."""
        return self.shortfalls(gensets)[1]

    def shortfalls(self, gensets: Collection[Genset]) -> tuple[float, float]:
        """The power that is missing with no loss, and after the worst loss.

        With no grid-forming unit, all is missing.
        """
        available = sum(self.pv)
        used = min(self.pv_room(gensets, self.demand) / available, 1.0) if available else 0.0
        # Each unit's power just after another is lost, and whether it forms the grid.
        generators = [(unit.max_power, 1) for unit in gensets]
        generators += [(self.firm * used * power, 0) for power in self.pv]
        generators += [(self.firm * max(power, 0.0), 0) for power in self.ports]
        batteries = [(store.support, int(store.unit.forming)) for store in self.stores]
        power, forming = (sum(unit[k] for unit in generators + batteries) for k in (0, 1))
        losses = {"none": [], "generators": generators, "all": generators + batteries}
        drawn = sum(min(power, 0.0) for power in self.ports)
        needed = self.demand + self.margin - drawn
        missing = [
            max(needed - power + lost, 0.0) if forming > formed else max(needed, 1.0)
            for lost, formed in [(0.0, 0), *losses[self.reserve]]
        ]
        # Rounding keeps the order of a sum from deciding between equal choices.
        return round(missing[0], 3), round(max(missing), 3)

    def deficit(self, gensets: Collection[Genset], duration: float, keep: float = 0.0) -> float:
        """The net load that these gensets and the batteries cannot carry for so long.

        The batteries keep their reserve, and the share `keep` of their charge.
        """
        stored = sum(max(store.discharge(duration, keep), 0.0) for store in self.stores)
        return max(self.net_load - stored - sum(unit.max_power for unit in gensets), 0.0)
