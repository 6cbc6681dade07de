"""Controllers for an energy hub that buys, sells and stores.

The MPC is that of Hernández-Hernández et al., ICREPQ 2017. Numbers in brackets are its equations.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import cvxpy as cp
import numpy as np

from cosim.components.block import Command, Input, Output, Parameter, Sample

from .horizon import Horizon
from .mpc import Controller, Plan
from .solar import SeesSun


class HubRule(SeesSun):
    """A baseline: it stores any surplus, and spends it when buying is dear."""

    building = Input(unit="W", forecast=True)
    greenhouses = Input(unit="W", forecast=True)
    buying_price = Input(unit="EUR/kWh", forecast=True)
    selling_price = Input(unit="EUR/kWh", forecast=True)
    soc = Input(unit="1", start=0.5)
    battery_power = Output(unit="W", doc="Positive when discharging")

    rated_power = Parameter(20.0, unit="kW", minimum=0)
    dear = Parameter(0.145, unit="EUR/kWh", doc="The rule discharges from this buying price up")

    def lack(self, now: Sample, ahead: np.ndarray) -> np.ndarray:
        """Load less PV, in kW."""
        load = now.forecast("building", ahead) + now.forecast("greenhouses", ahead)
        return (load - self.solar_power(now, ahead)) / 1e3

    def follow_rule(self, now: Sample) -> Command:
        most_out = self.rated_power if now.buying_price >= self.dear else 0.0
        lack = self.lack(now, np.zeros(1))[0]
        return {"battery_power": 1e3 * np.clip(lack, -self.rated_power, most_out)}

    def step(self, now: Sample) -> Command:
        return self.follow_rule(now)


class HubMPC(Controller, HubRule):
    """Minimises the bill and the squared flows, and keeps the charge near a reference."""

    horizon = Parameter(24, minimum=1, maximum=2000)
    capacity = Parameter(60.0, unit="kWh", minimum=1e-3)
    charge_efficiency = Parameter(0.8, unit="1", minimum=0)
    discharge_efficiency = Parameter(0.7, unit="1", minimum=0.01)
    soc_min = Parameter(0.2, unit="1", minimum=0, maximum=1)
    soc_max = Parameter(0.9, unit="1", minimum=0, maximum=1)
    grid_limit = Parameter(
        300.0, unit="kW", minimum=0, doc="Each way. If set, it is the only limit"
    )
    import_limit = Parameter(math.inf, unit="kW", minimum=0, doc="By default, grid_limit")
    export_limit = Parameter(math.inf, unit="kW", minimum=0, doc="By default, grid_limit")
    unserved_price = Parameter(10.0, unit="EUR/kWh", minimum=0)
    soc_reference = Parameter(0.5, unit="1")
    soc_weight = Parameter(1.0, unit="EUR", minimum=0, doc="Q_x")
    flow_weight = Parameter(1e-4, minimum=1e-9, doc="Q_u, in EUR per kW²")
    selling_weight = Parameter(1.0, minimum=0, maximum=1, doc="Share of the income that counts")

    def formulate(self, horizon: Horizon) -> cp.Problem:
        hours, ahead = horizon.step / 3600, horizon.ahead()
        most_bought, most_sold = (
            self.grid_limit if math.isinf(limit) or "grid_limit" in vars(self) else limit
            for limit in (self.import_limit, self.export_limit)
        )
        buy = horizon.variable("buy", "kW", 0, most_bought)
        sell = horizon.variable("sell", "kW", 0, most_sold)
        charge = horizon.variable("charge", "kW", 0, self.rated_power)
        discharge = horizon.variable("discharge", "kW", 0, self.rated_power)
        horizon.exclusive(buy, sell)  # (21) to (30)
        horizon.exclusive(charge, discharge)

        stored = self.charge_efficiency * charge - discharge / self.discharge_efficiency
        soc = horizon.store(stored * hours / self.capacity, horizon.now("soc"))  # (8)

        def each_move(function: Callable[[np.ndarray], np.ndarray]) -> cp.Parameter:
            return horizon.parameter(lambda now: function(self.lack(now, ahead)), horizon.steps)

        # (18), (19). What the grid cannot take or give may be curtailed or go unserved.
        supply = buy - sell + discharge - charge
        balance = [
            supply >= each_move(lambda lack: np.minimum(lack, most_bought)),
            supply <= each_move(lambda lack: np.maximum(lack, -most_sold)),
        ]
        shortage_price = each_move(lambda lack: self.unserved_price * (lack > most_bought))
        # A charge that starts beyond its limits may stay there.
        low = horizon.parameter(lambda now: min(now.soc, self.soc_min))
        high = horizon.parameter(lambda now: max(now.soc, self.soc_max))

        buying, selling = (horizon.forecast(f"{way}_price") for way in ("buying", "selling"))
        cost = (  # (15), (31)
            hours * (buying @ buy - self.selling_weight * selling @ sell)
            - hours * shortage_price @ supply
            + self.flow_weight * sum(map(cp.sum_squares, (buy, sell, charge, discharge)))
            + self.soc_weight * cp.sum_squares(soc - self.soc_reference)
        )
        return horizon.problem(cost, [*balance, soc >= low, soc <= high])

    def command(self, now: Sample, plan: Plan) -> Command:
        return {"battery_power": 1e3 * (plan["discharge"][0] - plan["charge"][0])}

    def fallback(self, now: Sample) -> Command:
        return self.follow_rule(now)
