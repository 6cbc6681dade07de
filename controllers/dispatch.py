"""Controllers that make a wind and battery plant follow its day-ahead schedule.

The MPC is that of Aguilera-González et al., IFAC World Congress 2020 (hal-03111051). Numbers in
brackets are its equations. docs/island-wind.md lists where it departs from the printed form.
"""

from __future__ import annotations

import math

import cvxpy as cp

from cosim.components.block import Block, Command, Input, Output, Parameter, Sample
from cosim.linear import LinearModel

from .horizon import Horizon
from .mpc import Controller, Plan

MW = 1e6
_NO_LIMIT = 1e9
NOMINAL_VOLTAGE = 707.0
_PAPER_RATING, _PAPER_CAPACITY = 8e6, 3280.0  # W of wind, and A.h


def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


class Dispatch(Block):
    """The ports and plant data that the controllers share, so that they can be swapped."""

    schedule = Input(unit="W", forecast=True, doc="Power promised the day before")
    wind_power = Input(unit="W", forecast=True, doc="Available, before curtailment")
    wind_delivered = Input(unit="W", doc="Measured, after curtailment")
    battery_delivered = Input(unit="W", doc="Measured, positive when discharging")
    battery_voltage = Input(unit="V", start=NOMINAL_VOLTAGE)
    soc = Input(unit="1", start=0.5)
    battery_power = Output(unit="W", doc="Positive when discharging")
    wind_limit = Output(unit="W", start=_NO_LIMIT, doc="The most that the wind farm may deliver")

    priority = Parameter("tracking", choices=("tracking", "charge"), doc="The paper's case 1 or 2")
    wind_rating = Parameter(
        _PAPER_RATING, unit="W", minimum=1, doc="Of the wind farm. Weights and prices scale with it"
    )
    band = Parameter(2e6, unit="W", minimum=0, doc="Allowed on each side of the schedule")
    margin = Parameter(0.1e6, unit="W", minimum=0, doc="Kept below the top of the band")
    max_rise = Parameter(8e6 / 30, unit="W/s", minimum=0)
    max_fall = Parameter(8e6 / 60, unit="W/s", minimum=0)
    soc_min = Parameter(0.2, unit="1", minimum=0, maximum=1)
    soc_max = Parameter(0.8, unit="1", minimum=0, maximum=1)
    rated_power = Parameter(4e6, unit="W", minimum=0, doc="Of the battery's converters")
    capacity = Parameter(_PAPER_CAPACITY, unit="A.h", minimum=1)
    charge_current = Parameter(3280.0, unit="A", minimum=0)
    discharge_current = Parameter(6400.0, unit="A", minimum=0)
    lag = Parameter(1.0, unit="s", minimum=0, doc="Of the battery's power and of curtailment")
    ramp_share = Parameter(
        0.8, unit="1", minimum=0, maximum=1, doc="Of the ramp limits, to plan with"
    )

    @property
    def scale(self) -> float:
        """The wind farm's rating over the paper's, for which the weights and prices are stated."""
        return self.wind_rating / _PAPER_RATING

    def curtail(self, now: Sample, battery: float) -> float:
        """The wind limit that keeps the injection under the band's top and the rising ramp."""
        injection = now.wind_delivered + now.battery_delivered
        rise = self.ramp_share * self.max_rise * self.sample_time
        highest = min(now.schedule + self.band - self.margin, injection + rise)
        lowest = injection - self.ramp_share * self.max_fall * self.sample_time
        limit = max(highest, lowest) - battery
        return max(self.ahead_of_lag(now.wind_delivered, limit), 0.0)

    def ahead_of_lag(self, measured: float, wanted: float) -> float:
        """The set point with which a lagging power gets from `measured` to `wanted` in a sample."""
        share = 1 - math.exp(-self.sample_time / self.lag) if self.lag else 1.0
        return measured + (wanted - measured) / share

    def inject(self, now: Sample, wanted: float) -> Command:
        """The battery makes up the gap to a wanted power, within ramps, currents and charge."""
        injection = now.wind_delivered + now.battery_delivered
        fall, rise = (
            self.ramp_share * rate * self.sample_time for rate in (self.max_fall, self.max_rise)
        )
        target = _clip(max(wanted, 0), injection - fall, injection + rise)
        # Near a limit of charge, the battery keeps the energy that it needs to ramp to zero.
        energy = 3600 * self.capacity * now.battery_voltage
        most_out = math.sqrt(self.max_fall * energy * max(now.soc - self.soc_min, 0))
        most_in = math.sqrt(self.max_rise * energy * max(self.soc_max - now.soc, 0))
        most_out = min(most_out, self.rated_power, self.discharge_current * now.battery_voltage)
        most_in = min(most_in, self.rated_power, self.charge_current * now.battery_voltage)
        battery = _clip(target - now.wind_power, -most_in, most_out)
        order = _clip(self.ahead_of_lag(now.battery_delivered, battery), -most_in, most_out)
        return {"battery_power": order, "wind_limit": self.curtail(now, battery)}


class DispatchMPC(Dispatch, Controller):
    """Keeps a plant's injection inside the band around its day-ahead schedule."""

    soc_reference = Parameter(0.9, unit="1", doc="Beyond soc_max, so a steady pull towards it")
    soc_weight = Parameter(
        1e-3, minimum=0, doc="λ2, in MW² per %². Priority on charge takes 100 times it"
    )
    current_weight = Parameter(1e-3, minimum=1e-9, doc="Q_u, in MW² per kA²")
    curtailment_price = Parameter(
        10.0, minimum=0, doc="Per MW; above what tracking gains within the band"
    )

    def formulate(self, horizon: Horizon) -> cp.Problem:
        """In MW, kA, kV and per cent, which keeps the numbers near 1."""
        schedule = horizon.forecast("schedule", "MW", first=1)
        wind = horizon.forecast("wind_power", "MW", first=1)
        voltage = horizon.now("battery_voltage", "kV")
        delivered = horizon.now("battery_delivered", "MW")
        flowing = horizon.parameter(lambda now: now.battery_delivered / now.battery_voltage / 1e3)
        held_back = horizon.now("wind_power", "MW") - horizon.now("wind_delivered", "MW")

        current = horizon.variable(
            "current", "kA", -self.charge_current / 1e3, self.discharge_current / 1e3
        )  # (25)
        curtailment = horizon.variable("curtailment", "MW", low=0)

        battery = horizon.lag(voltage * current, delivered, self.lag)  # (7), (10)
        drain = horizon.lag(current, flowing, self.lag) * 1e3 * 100 / (3600 * self.capacity)
        soc = horizon.integral(-drain, horizon.now("soc", "%"))
        injection = wind - horizon.lag(curtailment, held_back, self.lag) + battery  # (5)
        ramp = (
            horizon.changes(injection, horizon.now("wind_delivered", "MW") + delivered)
            / horizon.step
        )

        scale = self.scale
        top = schedule + (self.band - self.margin) / MW
        fall, rise = (self.ramp_share * rate / MW for rate in (self.max_fall, self.max_rise))
        horizon.soft(injection / scale, 0, top / scale, price=100)  # (21), (22)
        horizon.soft(ramp / scale, -fall / scale, rise / scale, price=100)  # (23)
        # A per cent of a larger battery buys more tracking, and the price must stay above that.
        soc_price = 1000 * max(self.capacity / (2 * _PAPER_CAPACITY * scale), 1)
        horizon.soft(soc, 100 * self.soc_min, 100 * self.soc_max, price=soc_price)  # (24)

        soc_weight = self.soc_weight * (100 if self.priority == "charge" else 1)
        cost = (  # (26)
            cp.sum_squares(injection - schedule) / scale**2
            + soc_weight * cp.sum_squares(soc - 100 * self.soc_reference)
            + self.current_weight
            / scale**2
            * (cp.sum_squares(current) + cp.sum_squares(curtailment))
            + self.curtailment_price / scale * cp.sum(curtailment)
        )
        rating = self.rated_power / MW
        return horizon.problem(cost, [voltage * current <= rating, voltage * current >= -rating])

    def prediction_model(self) -> LinearModel:
        """The battery of `formulate`, at half charge and its nominal voltage."""
        rate, energy = 1 / max(self.lag, 1e-3), 3600 * self.capacity * NOMINAL_VOLTAGE
        return LinearModel(
            ["power_setpoint [W]"],
            ["power [W]", "soc [1]"],
            A=[[-rate, 0], [-1, 0]],  # the states are the power, and the energy stored
            B=[rate, 0],
            C=[[1, 0], [0, 1 / energy]],
            output_offset=[0, 0.5],
        )

    def command(self, now: Sample, plan: Plan) -> Command:
        curtailment = MW * plan["curtailment"][0]
        return {
            "battery_power": now.battery_voltage * 1e3 * plan["current"][0],
            "wind_limit": max(now.wind_power - curtailment, 0.0)
            if curtailment > 1e3 * self.scale
            else _NO_LIMIT,
        }

    def fallback(self, now: Sample) -> Command:
        return self.inject(now, now.schedule)


class DispatchRule(Dispatch):
    """A baseline with the MPC's limits and its knowledge of the lags, but no look ahead."""

    reserve = Parameter(
        0.2e6, unit="W", minimum=0, doc="Kept back from the schedule under priority on charge"
    )

    def step(self, now: Sample) -> Command:
        return self.inject(now, now.schedule - self.reserve * (self.priority == "charge"))


class NoStorage(Dispatch):
    """A baseline that leaves the battery idle, and only curtails."""

    def step(self, now: Sample) -> Command:
        return {"battery_power": 0.0, "wind_limit": self.curtail(now, 0.0)}
