"""Controllers that save an islanded base's diesel with a battery and plug-in vehicles.

The MPC is that of Peters et al. Numbers in brackets are its equations. Powers are in kW.
"""

from __future__ import annotations

from typing import NamedTuple

import cvxpy as cp
import numpy as np

from cosim.components.block import Command, Input, Output, Parameter, Sample

from .horizon import Horizon
from .mpc import Controller, Plan
from .solar import SeesSun

CREW = 5  # vehicles
_CORNERS = (0.1, 0.2, 0.35, 0.6)  # of the fuel curve's pieces, as shares of the rating
_TIE_BREAK = 1e-3


def fuel_rate(power: np.ndarray, rating: float = 55.0) -> np.ndarray:
    """In litres an hour (8). `power` and the generator's `rating` are in kW."""
    share = power / rating
    return 0.1011 * power / (0.3658 - 0.0561 * share + 0.0828 * np.log(share + 0.01))


class _Store(NamedTuple):
    """The main battery, or one crew's vehicles together. In kWh and kW."""

    capacity: float
    most_rise: float
    most_fall: float
    soc_min: float
    soc_max: float


class BaseRule(SeesSun):
    """A baseline: the stores take any surplus and cover any deficit, in step with their ratings."""

    load = Input(unit="W", forecast=True)
    present_1 = Input(
        unit="1", start=1.0, forecast=True, doc="1 while the first crew is plugged in"
    )
    present_2 = Input(unit="1", start=1.0, forecast=True)
    soc = Input(unit="1", start=0.5)
    soc_1 = Input(unit="1", start=0.5, doc="Of the first crew's vehicles")
    soc_2 = Input(unit="1", start=0.5)
    battery_power = Output(unit="W", doc="Positive when discharging")
    fleet_power = Output(unit="W", doc="Positive when discharging")

    diesel_rating = Parameter(55.0, unit="kW", minimum=1e-3)
    min_load = Parameter(0.05, unit="1", minimum=0.02, maximum=0.99, doc="Share of that rating")
    battery_capacity = Parameter(75.0, unit="kWh", minimum=0)
    battery_rate = Parameter(7.5, unit="kW", minimum=0, doc="Most that its energy rises by")
    battery_discharge_rate = Parameter(3.8, unit="kW", minimum=0, doc="Most that it falls by")
    battery_soc_min = Parameter(0.2, unit="1", minimum=0, maximum=1)
    battery_soc_max = Parameter(0.8, unit="1", minimum=0, maximum=1)
    vehicle_capacity = Parameter(10.0, unit="kWh", minimum=0, doc="Of each")
    vehicle_rate = Parameter(1.0, unit="kW", minimum=0, doc="Most that each one's energy rises by")
    vehicle_discharge_rate = Parameter(0.5, unit="kW", minimum=0, doc="Most that it falls by")
    vehicle_soc_min = Parameter(0.4, unit="1", minimum=0, maximum=1)
    vehicle_soc_max = Parameter(0.6, unit="1", minimum=0, maximum=1)
    rating_factor = Parameter(1.0, unit="1", minimum=0.01, doc="Scales every store's rate limits")
    capacity_factor = Parameter(1.0, unit="1", minimum=0.01, doc="Scales every store's capacity")
    loss = Parameter(0.105, unit="1", minimum=0, maximum=0.9, doc="μ")

    def lack(self, now: Sample, ahead: np.ndarray) -> np.ndarray:
        """Load less PV."""
        return (now.forecast("load", ahead) - self.solar_power(now, ahead)) / 1e3

    def _stores(self) -> tuple[_Store, _Store]:
        battery = _Store(
            self.capacity_factor * self.battery_capacity,
            self.rating_factor * self.battery_rate,
            self.rating_factor * self.battery_discharge_rate,
            self.battery_soc_min,
            self.battery_soc_max,
        )
        crew = _Store(
            self.capacity_factor * CREW * self.vehicle_capacity,
            self.rating_factor * CREW * self.vehicle_rate,
            self.rating_factor * CREW * self.vehicle_discharge_rate,
            self.vehicle_soc_min,
            self.vehicle_soc_max,
        )
        return battery, crew

    def follow_rule(self, now: Sample) -> Command:
        wanted = self.lack(now, np.zeros(1))[0] - self.min_load * self.diesel_rating
        hours, (battery, crew) = self.sample_time / 3600, self._stores()
        capacity, most_rise, most_fall, low, high = np.array([battery, crew, crew]).T
        soc, present = np.array(
            [[now.soc, now.soc_1, now.soc_2], [1, now.present_1, now.present_2]]
        )
        room, rates, at_terminals = (
            (soc - low, most_fall, 1 - self.loss)
            if wanted > 0
            else (high - soc, most_rise, 1 + self.loss)
        )
        energy = room.clip(min=0) * capacity
        most = at_terminals * present * np.minimum(rates, energy / hours)
        powers = 1e3 * most * np.clip(wanted / max(most.sum(), 1e-9), -1, 1)
        return {"battery_power": powers[0], "fleet_power": powers[1:].sum()}

    def step(self, now: Sample) -> Command:
        return self.follow_rule(now)


class BaseMPC(Controller, BaseRule):
    """Minimises the fuel over the horizon (19)."""

    horizon = Parameter(3, minimum=1, maximum=2000)
    fuel_model = Parameter(
        "line", choices=("line", "curve"), doc="An LP on the fitted line, or a MILP on the curve"
    )

    def formulate(self, horizon: Horizon) -> cp.Problem:
        ahead, steps, (main, crew) = horizon.ahead(), horizon.steps, self._stores()

        def crews(now: Sample) -> tuple[np.ndarray, np.ndarray]:
            present = [now.forecast(f"present_{number}", ahead) for number in (1, 2)]
            return np.array(present), np.array([now.soc_1, now.soc_2])

        def fleet_level(now: Sample, limit: float, side: np.ufunc) -> np.ndarray:
            """Those that are away keep their charge, and the others can go to a limit."""
            present, soc = crews(now)
            return crew.capacity * (soc.sum() + (side(soc, limit) - soc) @ present)

        battery = self._store(
            horizon,
            "battery",
            start=main.capacity * horizon.now("soc"),
            low=horizon.parameter(lambda now: main.capacity * min(now.soc, main.soc_min)),  # (20)
            high=horizon.parameter(lambda now: main.capacity * max(now.soc, main.soc_max)),
            rates=(main.most_rise, main.most_fall),  # (22)
        )
        plugged = horizon.parameter(lambda now: crews(now)[0].sum(axis=0), steps)
        fleet = self._store(
            horizon,
            "fleet",
            start=crew.capacity * (horizon.now("soc_1") + horizon.now("soc_2")),
            low=horizon.parameter(
                lambda now: fleet_level(now, crew.soc_min, np.minimum), steps
            ),  # (21)
            high=horizon.parameter(lambda now: fleet_level(now, crew.soc_max, np.maximum), steps),
            rates=(crew.most_rise * plugged, crew.most_fall * plugged),  # (23)
        )
        least = self.min_load * self.diesel_rating
        diesel = horizon.variable("diesel", "kW", least, self.diesel_rating)  # (24)
        unserved = horizon.variable("unserved", "kW", low=0)
        lack = horizon.parameter(lambda now: self.lack(now, ahead), steps)
        fuel, limits = self._fuel(diesel)
        limits += [
            *battery[1],
            *fleet[1],
            diesel + unserved + battery[0] + fleet[0] >= lack,
        ]  # (25)
        # Of equal plans, take the one that saves fuel soonest, since later forecasts may not hold.
        soonest = 1 - _TIE_BREAK * np.arange(steps) / steps
        return horizon.problem(horizon.step / 3600 * soonest @ (fuel + 10 * unserved), limits)

    def _store(
        self,
        horizon: Horizon,
        name: str,
        start: cp.Expression,
        low: cp.Expression,
        high: cp.Expression,
        rates: tuple[cp.Expression | float, cp.Expression | float],
    ) -> tuple[cp.Expression, list[cp.Constraint]]:
        """Its power at the terminals, and its limits."""
        rise, fall = (horizon.variable(f"{name}_{way}", "kW", low=0) for way in ("rise", "fall"))
        energy = horizon.store((rise - fall) * horizon.step / 3600, start)
        # Otherwise dumping a surplus would be as good as storing it for after the horizon.
        horizon.terminal(energy + cp.sum(energy) / horizon.steps, worth=_TIE_BREAK / 10)
        limits = [flow <= rate for flow, rate in zip((rise, fall), rates, strict=True)]
        power = (1 - self.loss) * fall - (1 + self.loss) * rise
        return power, [*limits, energy >= low, energy <= high]

    def _fuel(self, diesel: cp.Variable) -> tuple[cp.Expression, list[cp.Constraint]]:
        """Litres an hour, less a constant."""
        rating, inner = self.diesel_rating, (c for c in _CORNERS if c > self.min_load)
        corners = rating * np.array([self.min_load, *inner, 1])
        if self.fuel_model == "line" or len(corners) == 2:
            powers = np.linspace(corners[0], rating, 200)
            return np.polyfit(powers, fuel_rate(powers, rating), 1)[0] * diesel, []
        # The curve is concave at low load, so binaries must make its pieces fill in order.
        pieces = len(corners) - 1
        filled = cp.Variable((diesel.size, pieces), bounds=[0, 1])
        full = cp.Variable((diesel.size, pieces - 1), boolean=True)
        total = diesel == corners[0] + filled @ np.diff(corners)
        in_order = [filled[:, 1:] <= full, full <= filled[:, :-1]]
        return filled @ np.diff(fuel_rate(corners, rating)), [total, *in_order]

    def command(self, now: Sample, plan: Plan) -> Command:
        def power(name: str) -> float:
            fall = plan[f"{name}_fall"][0] - plan[f"{name}_rise"][0]
            return float(1e3 * fall * (1 - self.loss * np.sign(fall)))

        return {"battery_power": power("battery"), "fleet_power": power("fleet")}

    def fallback(self, now: Sample) -> Command:
        return self.follow_rule(now)
