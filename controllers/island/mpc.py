"""The island's MPC: when it plans, from what, and how it follows the plan."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from cosim.components.base import Floats
from cosim.components.block import Command, Parameter, Sample

from ..horizon import Horizon
from ..mpc import Controller, Plan
from .commitment import BatteryData, Commitment, Data
from .outlook import Moves, Outlook
from .rules import IslandRule
from .units import Battery, Genset

_IDLE = 1e-4  # per unit: a battery's power below this is none


@dataclass(frozen=True)
class _FirstMove:
    gensets: list[Genset]
    diesel_power: float
    battery_power: float


class IslandMPC(Controller, IslandRule):
    """Starts, stops and dispatches an island's units for the least cost of fuel and starts.

    It plans once in each `move_time`, and again after a trip or a start that it had not planned. At
    each sample it balances the island and keeps the reserve. Its fallback is `IslandRule`.

    Example:
        scenario.add("ems", python=IslandMPC, operates="grid", step="1 min")
        scenario.forecast("year.load", "ems.load", method="persistence", period="24 h")
    """

    horizon = Parameter(15, minimum=1, maximum=2000, doc="Moves that are planned ahead")
    move_time = Parameter(3600.0, unit="s", minimum=1, doc="Of each of the first moves")
    integer_moves = Parameter(6, minimum=1, doc="The first moves, in which a genset is on or off")
    look_ahead = Parameter(86400.0, unit="s", minimum=0, doc="Later moves stretch to span this")
    mip_gap = Parameter(1e-3, unit="1", minimum=0, maximum=1, doc="The excess cost of a plan")
    error_time = Parameter(
        4 * 3600.0, unit="s", minimum=0, doc="In which a forecast's present error fades"
    )

    def start(self) -> None:
        IslandRule.start(self)
        length = max(self.move_time, self.sample_time)
        self._whole = min(self.integer_moves, self.horizon)
        self.moves = Moves.spanning(self.look_ahead, self.horizon, self._whole, length)
        self._outlook = Outlook(self.moves, self.sample_time, self.error_time)
        self._due = -math.inf
        self._units_at_hand: tuple[bool, ...] = ()
        self._move: _FirstMove | None = None
        self._sees_load = False
        Controller.start(self)

    def step(self, now: Sample) -> Command:
        return IslandRule.step(self, now)

    def decide(self, now: Sample) -> tuple[Sequence[Genset], float]:
        at_hand = (
            *(timer.available for timer in self.timers),
            *(now[f"{name}.online"] for name in self._names.batteries + self._names.pv),
        )
        if now.time > self._due or at_hand != self._units_at_hand:
            self._due = now.time + self.moves.lengths[0] - self.sample_time / 2
            self._units_at_hand = at_hand
            Controller.step(self, now)
        if self._move is None:
            return IslandRule.decide(self, now)
        gensets, foreseen = self._secured(self._move.gensets), self._move.gensets + self.committed
        if any(unit not in foreseen for unit in gensets):
            self._due = now.time
        return gensets, self._diesel_power(self._move)

    def _secured(self, planned: list[Genset]) -> list[Genset]:
        """The plan's gensets, and any more that the present needs."""
        situation, timers = self.situation, self.timers
        allowed = not any(t.must_rest if t.unit in planned else t.must_run for t in timers)
        if allowed and not (situation.shortfall(planned) or self._lack(planned)):
            return planned
        return self.best(
            planned,
            lambda choice: (
                self._lack(choice),
                sum(unit not in choice for unit in planned),
                len(choice),
                self.cost(choice),
            ),
        )

    def _lack(self, choice: list[Genset]) -> float:
        stops = any(unit not in choice for unit in self.committed)
        return self.situation.deficit(choice, self.moves.lengths[0] / 2 if stops else 0.0)

    def _diesel_power(self, move: _FirstMove) -> float:
        """Less net load than was planned saves fuel at once. More is met from the batteries."""
        net_load = self.situation.net_load
        power = min(move.diesel_power, net_load - move.battery_power)
        may_discharge = move.battery_power > _IDLE * self.island.base_power
        return power if may_discharge else max(power, net_load)

    def formulate(self, horizon: Horizon) -> cp.Problem:
        commitment = Commitment(self.island, horizon, self.moves, lambda: self._data)
        return commitment.problem(
            self._whole, self.fuel_price, self.reserve, 1 - self.renewable_margin
        )

    def observe(self, now: Sample) -> None:
        island, outlook, situation = self.island, self._outlook, self.situation
        profiles = ["load", *(f"{name}.demand" for name in self._names.loads)]
        self._sees_load |= any(now[name] for name in profiles)
        demand = situation.demand + np.sum([outlook.change(now, n) for n in profiles], axis=0)
        margin = self.load_margin * np.maximum(demand, 0)
        self._data = Data(
            demand,
            margin,
            [outlook.pv(now, plant) * now[f"{plant.name}.online"] for plant in island.pv],
            [
                power + outlook.change(now, f"{name}.power")
                for name, power in zip(island.ports, situation.ports, strict=True)
            ],
            self.timers,
            [self._battery_data(unit, demand + margin) for unit in island.batteries],
        )

    def _battery_data(self, unit: Battery, needed: Floats) -> BatteryData:
        stores = {store.unit: store for store in self.situation.stores}
        if unit not in stores:
            return BatteryData(0.0, 0.0, 0.0, 0 * needed, 0 * needed)
        reserved = np.array([self.reserved(unit, list(stores), power) for power in needed])
        support = np.array([self.support(unit, energy) for energy in reserved])
        store = stores[unit]
        return BatteryData(store.loading, store.energy, store.capacity, reserved, support)

    def command(self, now: Sample, plan: Plan) -> Command:
        """Keeps the first move. `step` makes the outputs from it."""

        def total(units: Sequence[Genset | Battery], signal: str) -> float:
            return self.island.base_power * sum(plan[f"{u.name}.{signal}"][0] for u in units)

        gensets, batteries = self.island.gensets, self.island.batteries
        self._move = _FirstMove(
            [unit for unit in gensets if plan[f"{unit.name}.on"][0] > 0.5],
            total(gensets, "power"),
            total(batteries, "discharge") - total(batteries, "charge"),
        )
        return {}

    def fallback(self, now: Sample) -> Command:
        """With no first move, `decide` follows the rule."""
        self._move = None
        return {}

    def warnings(self) -> list[str]:
        found = [*Controller.warnings(self), *IslandRule.warnings(self)]
        if self.timers and not self._sees_load:
            found.append(
                "its input `load` was 0, so it expected the demand to stay as it was. "
                "Connect the load's profile to it under [forecasts]."
            )
        return found
