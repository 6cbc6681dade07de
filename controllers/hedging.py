"""Controllers that use the whole band, and keep the battery for when the plant would leave it.

The tariff pays the same anywhere in the band. So to track the schedule, as the paper does, spends
charge on errors that cost nothing.
"""

from __future__ import annotations

import math

import cvxpy as cp
import numpy as np
from scipy.special import ndtri

from cosim.components.block import Command, Parameter, Sample

from .dispatch import MW, NOMINAL_VOLTAGE, Dispatch
from .horizon import Horizon
from .mpc import Controller, Plan


class BandRule(Dispatch):
    """A baseline: it stays in the band, and within it steers the charge to one level.

    Its parameters, and those of `HedgingMPC`, were tuned on 15 days of January.
    """

    soc_target = Parameter(0.75, unit="1", minimum=0, maximum=1)
    recovery = Parameter(300.0, unit="s", minimum=1, doc="Time constant of the charge's return")

    @property
    def energy(self) -> float:
        """In J."""
        return 3600 * self.capacity * NOMINAL_VOLTAGE

    def steer(self, now: Sample, level: float) -> Command:
        """Moves the charge towards a level, as far as the band allows."""
        room, battery = self.band - self.margin, (now.soc - level) * self.energy / self.recovery
        return self.inject(
            now, min(max(now.wind_power + battery, now.schedule - room), now.schedule + room)
        )

    def step(self, now: Sample) -> Command:
        return self.steer(now, self.soc_target)


class HedgingMPC(Controller, BandRule):
    """Plans the charge over hours, with one first move for several futures of the wind.

    It keeps charge for a future that falls below the band, and room for one that rises above it.
    Between plans it steers to the planned charge, and keeps to the band as the rule does.
    """

    horizon = Parameter(12, minimum=1, maximum=2000)
    move_time = Parameter(600.0, unit="s", minimum=0)
    replan = Parameter(240.0, unit="s", minimum=0, doc="Between plans; it also smooths the wind")
    scenarios = Parameter(7, minimum=1, maximum=99, doc="Equally likely futures")
    spread = Parameter(1.2e6, unit="W", minimum=0, doc="Deviation of the wind an hour ahead")
    memory = Parameter(3 * 3600.0, unit="s", minimum=1, doc="The wind nears the schedule with it")
    gusts = Parameter(0.4e6, unit="W", minimum=0, doc="Of the band, left for turbulence")
    shortfall_price = Parameter(4.0, minimum=0, doc="Of energy below the band; sold energy is 1")
    charge_weight = Parameter(
        1.0, minimum=0, doc="Pulls to soc_target, for risks that no future has"
    )
    loss = Parameter(0.03, unit="1", minimum=0, maximum=0.5, doc="Of the battery, each way")

    def start(self) -> None:
        self.wind, self.level, self.due = math.nan, self.soc_target, -math.inf
        super().start()

    def step(self, now: Sample) -> Command:
        share = self.sample_time / max(self.replan, self.sample_time)
        smoothed = self.wind + share * (now.wind_power - self.wind)
        self.wind = now.wind_power if math.isnan(smoothed) else smoothed
        if now.time >= self.due:
            self.due = now.time + self.replan
            super().step(now)
        return self.steer(now, self.level)

    def futures(self, now: Sample, ahead: np.ndarray) -> np.ndarray:
        """The wind in MW: a row for each scenario, at even quantiles about the expected course."""
        kept = np.exp(-ahead / self.memory)
        expected = kept * self.wind + (1 - kept) * now.forecast("schedule", ahead)
        quantiles = ndtri((np.arange(self.scenarios) + 0.5) / self.scenarios)
        fan = self.spread * np.outer(quantiles, np.sqrt(ahead / 3600))
        return (expected + fan).clip(0, self.wind_rating) / MW

    def formulate(self, horizon: Horizon) -> cp.Problem:
        """In MW and MWh."""
        hours, ahead, steps = horizon.step / 3600, horizon.ahead(), horizon.steps
        size = self.energy / 3600 / MW
        room = (self.band - np.where(ahead > 0, self.gusts, self.margin)) / MW
        most_in = min(self.rated_power, self.charge_current * NOMINAL_VOLTAGE) / MW
        schedule = horizon.forecast("schedule", "MW")
        winds = horizon.parameter(
            lambda now: self.futures(now, ahead).ravel(), self.scenarios * steps
        )
        start = horizon.parameter(lambda now: size * np.clip(now.soc, self.soc_min, self.soc_max))
        first = horizon.variable("battery", "MW")  # only its first move binds the scenarios
        cost, limits = 1e-6 / self.scale * cp.sum_squares(first), []
        for k in range(self.scenarios):
            charge = cp.Variable(steps, bounds=[0, most_in])
            discharge = cp.Variable(steps, bounds=[0, self.rated_power / MW])
            curtailed, shortfall = (cp.Variable(steps, nonneg=True) for _ in range(2))
            gained = (1 - self.loss) * charge - (1 + self.loss) * discharge
            stored = horizon.store(hours * gained, start)
            injection = winds[k * steps : (k + 1) * steps] + discharge - charge - curtailed
            limits += [
                discharge[0] - charge[0] == first[0],
                injection >= 0,
                injection <= schedule + room,
                injection + shortfall >= schedule - room,
                stored >= size * self.soc_min,
                stored <= size * self.soc_max,
            ]
            lost = self.shortfall_price * shortfall - injection
            smooth = 0.01 / self.scale * (cp.sum_squares(charge) + cp.sum_squares(discharge))
            miss = self.charge_weight * size * cp.sum_squares(stored / size - self.soc_target)
            cost += (hours * (cp.sum(lost) + smooth + miss) - stored[-1]) / self.scenarios
        return horizon.problem(cost, limits)

    def command(self, now: Sample, plan: Plan) -> Command:
        """A move that the band's bottom forces says nothing of the charge that is wanted."""
        battery = MW * plan["battery"][0]
        is_forced = self.wind + battery < now.schedule - self.band + 2 * self.margin
        planned = now.soc - battery * (self.move_time or self.sample_time) / self.energy
        self.level = self.soc_max if is_forced else planned
        return {}

    def fallback(self, now: Sample) -> Command:
        self.level = self.soc_target
        return {}
