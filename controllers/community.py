"""Controllers for houses that share wind turbines and a battery.

The MPCs are those of Tedesco et al. Numbers in brackets are their equations.
"""

from __future__ import annotations

import cvxpy as cp
import numpy as np

from cosim.components.block import Block, Command, Input, Output, Parameter, Sample

from .horizon import Horizon
from .mpc import Controller

_DAY = 86400


class CommunityRule(Block):
    """A baseline: it stores any surplus, tops up at night, and spends by day."""

    load = Input(unit="kW", forecast=True)
    wind_speed = Input(unit="m/s", forecast=True)
    wind_rating = Input(unit="kW")
    buying_price = Input(unit="EUR/kWh", forecast=True)
    selling_price = Input(unit="EUR/kWh", forecast=True)
    stored = Input(unit="kWh")
    remaining = Input(unit="kWh", doc="Throughput until the battery is worn out")
    battery_power = Output(unit="W", doc="Positive when discharging")

    capacity = Parameter(144.0, unit="kWh", minimum=0)
    reserve = Parameter(43.2, unit="kWh", minimum=0)
    rated_power = Parameter(5.0, unit="kW", minimum=0)
    import_limit = Parameter(10.0, unit="kW", minimum=0)
    cut_in = Parameter(3.0, unit="m/s", minimum=0)
    rated_wind = Parameter(12.0, unit="m/s", minimum=0)
    cut_out = Parameter(25.0, unit="m/s", minimum=0)
    dear = Parameter(0.2, unit="EUR/kWh", doc="The rule discharges from this buying price up")
    night_level = Parameter(
        60.0, unit="kWh", minimum=0, doc="The rule buys up to this charge while it is cheap"
    )

    def lack(self, now: Sample, ahead: np.ndarray) -> np.ndarray:
        """Load less wind, in kW. The power curve takes no account of the air's density."""
        speed = now.forecast("wind_speed", ahead)
        share = (speed**3 - self.cut_in**3) / (self.rated_wind**3 - self.cut_in**3)
        share = share.clip(0, 1) * (speed <= self.cut_out)
        return now.forecast("load", ahead) - now.wind_rating * share

    def follow_rule(self, now: Sample) -> Command:
        lack, hours = self.lack(now, np.zeros(1))[0], self.sample_time / 3600
        if now.buying_price >= self.dear:
            power = min(lack, max(now.stored - self.reserve, 0) / hours)
        else:
            power = min(lack, 0, (now.stored - self.night_level) / hours)
        power = max(power, lack - self.import_limit)
        return {"battery_power": 1e3 * np.clip(power, -self.rated_power, self.rated_power)}

    def step(self, now: Sample) -> Command:
        return self.follow_rule(now)


class CommunityMPC(Controller, CommunityRule):
    """The paper's MPC1, or with a `life` its MPC2, which rations the battery's throughput."""

    horizon = Parameter(48, minimum=1, maximum=2000)
    life = Parameter(0.0, unit="d", minimum=0, doc="That the battery shall last from time 0")
    export_limit = Parameter(40.0, unit="kW", minimum=0)
    retention = Parameter(0.9997, unit="1", minimum=0, maximum=1, doc="Of the charge, each hour")
    reserve_weight = Parameter(1e-3, minimum=0, doc="γ_S, in EUR per kWh²")
    wear_weight = Parameter(1e-4, minimum=0, doc="γ_D, in EUR per kW²; only MPC1 has it")
    unserved_price = Parameter(10.0, unit="EUR/kWh", minimum=0)

    def formulate(self, horizon: Horizon) -> cp.Problem:
        hours, ahead = horizon.step / 3600, horizon.ahead()
        battery = horizon.variable("battery_power", "kW", -self.rated_power, self.rated_power)
        buy = horizon.variable("buy", "kW", 0, self.import_limit)
        sell = horizon.variable("sell", "kW", 0, self.export_limit)
        unserved = horizon.variable("unserved", "kW", low=0)
        breach = horizon.variable("breach", "kWh", 0, self.reserve)

        stored = horizon.store(-hours * battery, horizon.now("stored"), self.retention**hours)
        lack = horizon.parameter(lambda now: self.lack(now, ahead), horizon.steps)
        limits = [
            buy - sell + battery + unserved >= lack,  # (2); the rest is curtailed
            stored >= self.reserve - breach,  # (11)
            stored <= self.capacity,
        ]
        buying, selling = (horizon.forecast(f"{way}_price") for way in ("buying", "selling"))
        cost = hours * (buying @ buy - selling @ sell + self.unserved_price * cp.sum(unserved))
        cost += self.reserve_weight * cp.sum_squares(breach)  # (10), (12)
        if not self.life:
            return horizon.problem(cost + self.wear_weight * cp.sum_squares(battery), limits)
        days = horizon.steps * horizon.step / _DAY
        ration = horizon.parameter(
            lambda now: max(now.remaining, 0) * days / max(self.life - now.time / _DAY, days)
        )
        return horizon.problem(cost, [*limits, hours * cp.norm1(battery) <= ration])  # (15c)

    def fallback(self, now: Sample) -> Command:
        return self.follow_rule(now)
