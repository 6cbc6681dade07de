"""An economic MPC for the energy hub that also pays for the highest import in its horizon."""

import cvxpy as cp
from cosim.controllers import Controller, Horizon

from cosim import Command, Input, Output, Parameter, Sample


class PeakShaver(Controller):
    building = Input(unit="kW", forecast=True)
    greenhouses = Input(unit="kW", forecast=True)
    irradiance = Input(unit="kW/m2", forecast=True)
    buying_price = Input(unit="EUR/kWh", forecast=True)
    soc = Input(unit="1")
    battery_power = Output(unit="W", doc="Positive when discharging")

    horizon = Parameter(24)
    peak_price = Parameter(0.5, unit="EUR/kW")

    def formulate(self, horizon: Horizon) -> cp.Problem:
        battery = horizon.variable("battery_power", "kW", low=-20, high=20)
        load = horizon.forecast("building") + horizon.forecast("greenhouses")
        bought = horizon.variable("bought", "kW", low=0)
        needed = bought >= load - 80 * horizon.forecast("irradiance") - battery

        # Of 60 kWh. Giving 1 kWh drains 1 / 0.7, and taking 1 kWh stores 0.8.
        drained = horizon.variable("drained", "kW")
        losses = [drained >= battery / 0.7, drained >= 0.8 * battery]
        stored = horizon.store(-drained, 60 * horizon.now("soc"))
        horizon.soft(stored, low=12, high=54, price=10)
        horizon.terminal(stored, worth=0.08)
        horizon.move_penalty(battery, 1e-4)

        bill = horizon.forecast("buying_price") @ bought + self.peak_price * cp.max(bought)
        return horizon.problem(bill, [needed, *losses])

    def fallback(self, now: Sample) -> Command:
        return {"battery_power": 0.0}
