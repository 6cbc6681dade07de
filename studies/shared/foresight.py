"""The least that any controller could pay, if it knew the whole run in advance.

Each is a true bound. The stores keep only their constant efficiencies, do not age, and may end
empty. The inputs are steady within an hour and the costs convex, so hourly moves lose nothing.
"""

from __future__ import annotations

from typing import Any

import cvxpy as cp
import numpy as np

from cosim import Result, RunError

from .records import Kpi, first, hourly


def store(
    result: Result, name: str, count: int = 1, present: Any = 1.0
) -> tuple[cp.Expression, list[cp.Constraint]]:
    """The power in kW of `count` stores like the recorded `EnergyStore`, and what limits it."""

    def given(parameter: str, unit: str = "") -> float:
        return first(result, f"{name}.{parameter}", unit)

    hours, capacity = round(np.ptp(result["time"]) / 3600), count * given("capacity", "kWh")
    most_in, most_out = (count * given(f"{way}_power", "kW") for way in ("charge", "discharge"))
    charge, discharge = (
        cp.Variable(hours, bounds=[0, most * present * np.ones(hours)])
        for most in (most_in, most_out)
    )
    start, low, high = (capacity * given(f"soc_{key}") for key in ("start", "min", "max"))
    leak = given("self_discharge", "1/h")
    # A store that leaks can sink below its lowest charge.
    energy = cp.Variable(hours + 1, bounds=[0 if leak else min(low, start), max(high, start)])
    drawn = discharge / given("discharge_efficiency")
    least_held = energy[:-1] - most_out / given("discharge_efficiency") * 1.5
    gained = given("charge_efficiency") * charge - drawn - leak * least_held
    return discharge - charge, [energy[0] == start, cp.diff(energy) <= gained]


def least(cost: cp.Expression, constraints: list[cp.Constraint]) -> float:
    problem = cp.Problem(cp.Minimize(cost), constraints)
    problem.solve(cp.HIGHS)
    if problem.status != cp.OPTIMAL:
        raise RunError(f"the perfect-foresight problem is {problem.status}.")
    return float(problem.value)


def lowest_bill(result: Result, battery: str, count: int = 1) -> Kpi:
    """For a `GridTie` named site, with `count` batteries like the one named."""
    power, limits = store(result, battery, count)
    lack = hourly(result, "site.demand", "kW") - hourly(result, "site.generation", "kW")
    buying, selling = (hourly(result, f"site.{way}_price") for way in ("buying", "selling"))
    bought, sold = (
        cp.Variable(len(lack), bounds=[0, first(result, f"site.{way}_limit", "kW")])
        for way in ("import", "export")
    )
    unserved = cp.Variable(len(lack), nonneg=True)
    bill = (
        buying @ bought - selling @ sold + first(result, "site.unserved_price") * cp.sum(unserved)
    )
    return least(bill, [*limits, bought - sold + power + unserved >= lack]), "EUR"
