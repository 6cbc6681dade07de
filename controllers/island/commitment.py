"""Unit commitment and dispatch as a mixed-integer linear program.

The problem is per unit, so it is the same for an island of any size: powers are over the largest
unit's, times are in hours, and a cost of 1 is the fuel for that power during an hour.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from cosim.components.base import Floats

from ..horizon import Horizon
from .outlook import Moves
from .sequence import Timer
from .units import Battery, Genset, Island

_HOUR = 3600.0
# Prices, as multiples of the fuel for the same energy.
_LOST_LOAD, _SHORTFALL, _SURPLUS, _LOW_CHARGE = 100.0, 10.0, 10.0, 5.0
# Of equal plans, take the one that burns its fuel latest, since the sun may make that needless.
_DISCOUNT = 1e-3  # for each hour


@dataclass(frozen=True)
class BatteryData:
    """Energies count from the lowest planned charge. A battery that is off line has only zeros."""

    loading: float  # the share of its limits of power that may be used
    energy: float
    capacity: float
    reserved: Floats
    support: Floats


@dataclass(frozen=True)
class Data:
    """What one plan is made from, in SI. An array has a mean for each move."""

    demand: Floats
    margin: Floats
    pv: list[Floats]
    ports: list[Floats]
    timers: list[Timer]
    batteries: list[BatteryData]


class Commitment:
    """Writes the problem. `data` is called before each solve."""

    def __init__(
        self, island: Island, horizon: Horizon, moves: Moves, data: Callable[[], Data]
    ) -> None:
        self._island, self._horizon, self._moves, self._data = island, horizon, moves, data
        self._base, self._hours = island.base_power, moves.lengths / _HOUR
        self._litres = self._base * _HOUR * island.fuel_per_joule
        self._discount = np.exp(-_DISCOUNT * moves.starts / _HOUR)
        self._costs: list[Any] = []
        self._limits: list[cp.Constraint] = []

    def problem(
        self, integer_moves: int, fuel_price: float, reserve: str, firm: float
    ) -> cp.Problem:
        """`firm` is the share of PV and of the ports' power that the reserve counts on."""
        island = self._island
        gensets = [self._genset(k, integer_moves, fuel_price) for k in range(len(island.gensets))]
        batteries = [self._battery(k, unit) for k, unit in enumerate(island.batteries)]
        used = cp.Variable(self._horizon.steps, bounds=[0, 1])  # the share of PV
        pv = [
            cp.multiply(self._power(lambda data, k=k: data.pv[k]), used)
            for k in range(len(island.pv))
        ]
        net_load = self._power(lambda data: data.demand - sum(data.ports))
        supply = sum(power for power, _ in gensets) + sum(batteries) + sum(pv)
        self._limits += [supply + self._slack(_LOST_LOAD) - self._slack(_SURPLUS) == net_load]
        self._reserve([ready for _, ready in gensets], pv, reserve, firm)
        return self._horizon.problem(sum(self._costs), self._limits)

    def _series(self, read: Callable[..., Any]) -> cp.Parameter:
        return self._horizon.parameter(lambda _: read(self._data()), self._horizon.steps)

    def _power(self, read: Callable[..., Any]) -> cp.Parameter:
        return self._series(lambda data: read(data) / self._base)

    def _pay(self, rate: Any) -> None:
        self._costs.append((self._discount * self._hours) @ rate)

    def _slack(self, price: float) -> cp.Variable:
        slack = cp.Variable(self._horizon.steps, nonneg=True)
        self._pay(price * slack)
        return slack

    def _genset(self, k: int, integer_moves: int, fuel_price: float) -> tuple[Any, Any]:
        """Its power, and whether it is on line for most of each move."""
        unit, horizon, moves = self._island.gensets[k], self._horizon, self._moves
        on = horizon.variable(f"{unit.name}.on", boolean=True, steps=integer_moves)
        if later := horizon.steps - integer_moves:
            on = cp.hstack([on, cp.Variable(later, bounds=[0, 1])])
        starts = self._starts(k, unit, on)
        self._costs.append(unit.start_cost / (fuel_price * self._litres) * self._discount @ starts)
        lost = moves.following(unit.lead_time)  # the share of each move that a start takes
        waited = self._series(lambda data: moves.covered(data.timers[k].wait))
        giving = on - cp.multiply(waited, on) - lost @ starts
        power = horizon.variable(f"{unit.name}.power", low=0)
        self._limits += [
            power >= unit.min_power / self._base * giving,
            power <= unit.max_power / self._base * giving,
        ]
        self._fuel(unit, on, power)
        if unit.lead_time <= moves.lengths[0] / 2:
            return power, on
        waiting = self._series(lambda data: moves.covered(data.timers[k].wait) > 0.5)
        return power, on - waiting - (lost > 0.5) @ starts

    def _starts(self, k: int, unit: Genset, on: Any) -> cp.Variable:
        """Its starts, with its minimum times rounded to the nearest move."""
        moves, steps = self._moves, self._horizon.steps

        def within(duration: float) -> Floats:
            return np.maximum(moves.following(duration) > 0.5, np.eye(steps))

        def forced(data: Data) -> Any:
            timer = data.timers[k]
            return (moves.covered(timer.must_run) > 0.5) & timer.available

        def barred(data: Data) -> Any:
            timer = data.timers[k]
            return (moves.covered(timer.must_rest) > 0.5) | (not timer.available)

        before = self._horizon.parameter(lambda _: self._data().timers[k].committed)
        starts = cp.Variable(steps, nonneg=True)
        stops = starts - self._horizon.changes(on, before)
        self._limits += [
            stops >= 0,
            within(unit.lead_time + unit.min_run_time) @ starts + self._series(forced) <= on,
            within(unit.min_stop_time) @ stops + self._series(barred) <= 1 - on,
        ]
        return starts

    def _fuel(self, unit: Genset, on: Any, power: cp.Variable) -> None:
        lines = [
            (idle * on + slope * self._base * power) * _HOUR / self._litres
            for idle, slope, _ in unit.fuel_pieces()
        ]
        if len(lines) == 1:
            self._pay(lines[0])
        else:
            fuel = self._slack(1.0)
            self._limits += [fuel >= line for line in lines]

    def _battery(self, k: int, unit: Battery) -> Any:
        """Its power. The state is the room that is left, so that no cost is negative."""
        horizon, energy = self._horizon, self._base * _HOUR
        charge, discharge = (
            horizon.variable(f"{unit.name}.{way}", low=0, high=most / self._base)
            for way, most in (("charge", unit.max_charge_power), ("discharge", unit.max_power))
        )

        def scalar(read: Callable[[BatteryData], float]) -> cp.Parameter:
            return horizon.parameter(lambda _: read(self._data().batteries[k]))

        def most_room(data: Data) -> Floats:
            return (data.batteries[k].capacity - data.batteries[k].reserved) / energy

        drawn = cp.multiply(self._hours, discharge / unit.efficiency - charge * unit.efficiency)
        room = horizon.store(drawn, scalar(lambda b: max(b.capacity - b.energy, 0) / energy))
        self._limits += [
            room >= 0,
            room <= scalar(lambda b: (b.capacity - min(b.energy, 0)) / energy),
            room <= self._series(most_room) + self._slack(_LOW_CHARGE),
            # Charge and discharge share the move.
            charge * unit.max_power / self._base + discharge * unit.max_charge_power / self._base
            <= scalar(lambda b: b.loading * unit.max_power * unit.max_charge_power / self._base**2),
        ]
        worth = self._island.charge_worth(unit) * energy / self._litres
        horizon.terminal(room, worth=-worth * self._discount[-1])
        return discharge - charge

    def _reserve(self, ready: list[Any], pv: list[Any], reserve: str, firm: float) -> None:
        """The rule of `Situation.shortfall`."""
        sizes = [unit.max_power / self._base for unit in self._island.gensets]
        steered = [size * on for size, on in zip(sizes, ready, strict=True)]
        steered += [firm * power for power in pv]

        def ports(data: Data) -> list[Floats]:
            return [np.minimum(power, firm * power) for power in data.ports]

        def needed(data: Data) -> Floats:
            given = sum(ports(data)) + sum(battery.support for battery in data.batteries)
            return np.asarray(data.demand + data.margin - given)

        def largest_other(data: Data) -> Floats:
            losses = [0 * data.demand, *(ports(data) if reserve != "none" else [])]
            losses += [battery.support for battery in data.batteries if reserve == "all"]
            return np.asarray(np.max(losses, axis=0))

        spare = sum(steered) + self._slack(_SHORTFALL) - self._power(needed)
        self._limits += [spare >= self._power(largest_other)]
        self._limits += [spare >= lost for lost in steered if reserve != "none"]
        if ready:
            fewest = self._series(lambda data: self._fewest_gensets(data, reserve))
            self._limits += [sum(ready) + self._slack(_LOST_LOAD) >= fewest]

    def _fewest_gensets(self, data: Data, reserve: str) -> int:
        """With which a grid-forming unit is on line, also after a loss."""
        batteries = zip(self._island.batteries, data.batteries, strict=True)
        forming = sum(bool(unit.forming and battery.loading) for unit, battery in batteries)
        wanted = {"none": 1, "generators": 1 if forming else 2, "all": 2}[reserve] - forming
        return min(wanted, sum(timer.available for timer in data.timers))
