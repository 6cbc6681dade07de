"""Controllers that meet a demand from PV, a microturbine and supercapacitors.

The MPC is that of Dieulot et al., Electric Power Systems Research 127 (2015). Numbers in brackets
are its equations.
"""

from __future__ import annotations

from collections import deque

import cvxpy as cp
import numpy as np

from cosim.components.block import Block, Command, Input, Output, Parameter, Sample
from cosim.linear import LinearModel

from .estimator import KalmanFilter
from .horizon import Horizon
from .mpc import Controller, Plan

_JUDGED = 5  # forecasts by which the adaptive horizon judges the next


class MicroturbineRule(Block):
    """The paper's baseline: the turbine takes what PV leaves, and the storage the rest."""

    demand = Input(unit="kW", forecast=True)
    pv_power = Input(unit="kW", forecast=True)
    turbine_power = Input(unit="kW", start=15.0)
    storage_power = Input(unit="kW", doc="Positive when discharging")
    soc = Input(unit="1", start=0.65)
    turbine_setpoint = Output(unit="kW", start=20.0)
    storage_setpoint = Output(unit="kW")

    turbine_min = Parameter(15.0, unit="kW", minimum=0)
    turbine_max = Parameter(30.0, unit="kW", minimum=0)
    storage_rating = Parameter(5.0, unit="kW", minimum=0)
    storage_lag = Parameter(5.0, unit="s", minimum=0)
    capacity = Parameter(0.3072, unit="kWh", minimum=1e-6)
    soc_min = Parameter(0.5, unit="1", minimum=0, maximum=1)
    soc_max = Parameter(0.8, unit="1", minimum=0, maximum=1)

    def follow_rule(self, now: Sample) -> Command:
        lack, energy = now.demand - now.pv_power, 3600 * self.capacity
        # Where the charge would settle if the set point went to zero now.
        settles = now.soc - now.storage_power * self.storage_lag / energy
        most_in, most_out = (
            np.clip(room * energy / self.sample_time, 0, self.storage_rating)
            for room in (self.soc_max - settles, settles - self.soc_min)
        )
        return {
            "turbine_setpoint": np.clip(lack, self.turbine_min, self.turbine_max),
            "storage_setpoint": np.clip(lack - now.turbine_power, -most_in, most_out),
        }

    def step(self, now: Sample) -> Command:
        return self.follow_rule(now)


class MicroturbineMPC(Controller, MicroturbineRule):
    """Minimises the cost of tracking, fuel, CO2 and cycling (11)."""

    moves_counted = Output(unit="1", doc="How much of the horizon is in the cost")
    pv_expected = Output(unit="kW", doc="What the end of the horizon then foresaw for now")

    horizon = Parameter(10, minimum=1, maximum=2000)
    tracking_price = Parameter(1e-3, minimum=0, doc="α, in EUR per kW² and second")
    energy_price = Parameter(0.246 * 1 + 0.017 * 0.659, unit="EUR/kWh", doc="Fuel and CO2")
    cycling_price = Parameter(0.005, unit="EUR", minimum=0, doc="λ, for each unit of charge")
    move_weight = Parameter(0.1, minimum=1e-6, doc="On each change of a set point, as a share of α")
    charge_weight = Parameter(0.0, unit="EUR", minimum=0, doc="Pulls the last charge to mid-range")
    tolerance = Parameter(
        0.0, unit="kW", minimum=0, doc="If above 0, the horizon ends where forecasts miss by more"
    )
    sensor_noise = Parameter(0.05, unit="kW", minimum=1e-6, doc="Of the turbine's power")

    def prediction_model(self) -> LinearModel:
        denominator = [[0.05, 1], [0.15, 1], [0.22, 0.27, 1]]  # (8)
        return LinearModel.transfer_function("power_setpoint [kW]", "power [kW]", [1], denominator)

    def start(self) -> None:
        self.turbine = KalmanFilter(
            self.prediction_model(),
            self.sample_time,
            sensor_noise=self.sensor_noise,
            input_noise=0.1,
            bias_drift=0.01,
        )
        self.forecasts: deque[np.ndarray] = deque(maxlen=self.horizon + _JUDGED)
        self.counted = self.horizon
        super().start()

    def observe(self, now: Sample) -> None:
        self.turbine.update(float(self.last_command["turbine_setpoint"]), now.turbine_power)
        leads = np.arange(self.horizon + 1)
        self.forecasts.appendleft(now.forecast("pv_power", leads * np.float64(self.sample_time)))
        if self.tolerance and len(self.forecasts) == self.forecasts.maxlen:
            made, ago = np.array(self.forecasts), np.arange(_JUDGED)[:, None]
            miss = np.abs(made[ago + leads, leads] - made[ago, 0]).mean(axis=0)
            good = np.logical_and.accumulate(miss[1:] <= self.tolerance)
            self.counted = max(int(good.sum()), min(2, self.horizon))

    def formulate(self, horizon: Horizon) -> cp.Problem:
        """In kW. The cost is divided by α, which keeps the numbers near 1."""
        order = horizon.variable("turbine_setpoint", "kW", self.turbine_min, self.turbine_max)
        draw = horizon.variable("storage_setpoint", "kW", -self.storage_rating, self.storage_rating)
        state = horizon.parameter(lambda _: self.turbine.state, self.turbine.model.order)
        (turbine,) = horizon.response(self.turbine.model, [order], state)
        flowing, energy = horizon.now("storage_power"), 3600 * self.capacity
        storage = horizon.lag(draw, flowing, self.storage_lag)  # (1)
        # A lag delivers all that it is asked for, but for what its present output still holds.
        drawn = horizon.integral(draw) - self.storage_lag * (storage - flowing)
        soc = horizon.now("soc", "%") - 100 * drawn / energy
        horizon.soft(soc, 100 * self.soc_min, 100 * self.soc_max, price=1000)  # (21)

        miss, cycled = horizon.variable("miss", "kW"), horizon.variable("cycled", "kW")
        lack = horizon.forecast("demand", first=1) - horizon.forecast("pv_power", first=1)
        made = horizon.variable("made", "kW")
        prices = self.energy_price / 3600 * made + self.cycling_price / energy * cycled
        counted = horizon.parameter(
            lambda _: np.where(np.arange(horizon.steps) < self.counted, 1, 1e-6),
            horizon.steps,
            nonneg=True,
        )
        for setpoint in (order, draw):
            horizon.move_penalty(setpoint, self.move_weight)
        middle = 50 * (self.soc_min + self.soc_max)
        horizon.terminal(soc, target=middle, weight=self.charge_weight / 1e4 / self.tracking_price)
        limits = [made == turbine, miss == lack - made - storage, cp.abs(storage) <= cycled]
        return horizon.problem(
            counted @ cp.square(miss) + counted @ prices / self.tracking_price, limits
        )

    def command(self, now: Sample, plan: Plan) -> Command:
        ago = min(self.horizon, len(self.forecasts) - 1)
        shown = {"moves_counted": self.counted, "pv_expected": self.forecasts[ago][ago]}
        return {**super().command(now, plan), **shown}

    def fallback(self, now: Sample) -> Command:
        return self.follow_rule(now)
