"""What holds the stores back, and how much fuel is left to save."""

from __future__ import annotations

import cvxpy as cp
import numpy as np
from cosim.controllers.remote_base import CREW, fuel_rate
from cosim.studies.shared import foresight
from cosim.studies.shared.records import Kpi, column, first, hourly, last

from cosim import Result


def _envelope(rating: float, min_load: float) -> list[tuple[float, float]]:
    """The slope and the intercept of each line of the fuel curve's convex envelope."""
    powers = np.unique(rating * np.linspace(min_load, 1, 40))
    litres, at, lines = fuel_rate(powers, rating), 0, []
    while at < len(powers) - 1:
        slopes = (litres[at + 1 :] - litres[at]) / (powers[at + 1 :] - powers[at])
        lines.append((slopes.min(), litres[at] - slopes.min() * powers[at]))
        at += 1 + int(slopes.argmin())
    return lines or [(0.0, litres[0])]


def lowest_possible_fuel(result: Result, rating: float = 55.0, min_load: float = 0.05) -> Kpi:
    """With perfect foresight, on the fuel curve's convex envelope. The diesel's rating is in kW."""
    power, limits = foresight.store(result, "site.battery")
    for crew in (1, 2):
        present = hourly(result, f"year.present_{crew}")
        more, more_limits = foresight.store(result, "site.fleet.vehicle[1]", CREW, present)
        power, limits = power + more, limits + more_limits
    lack = hourly(result, "year.load", "kW") - hourly(result, "pv.power", "kW")
    ends = rating * np.array([min_load, 1])
    diesel, unserved = cp.Variable(len(lack), bounds=[*ends]), cp.Variable(len(lack), nonneg=True)
    limits += [
        diesel + power + unserved >= lack,
        cp.sum(unserved) <= last(result, "site.unserved", "kWh") + 1e-6,
    ]
    lines = [idle + slope * diesel for slope, idle in _envelope(rating, min_load)]
    litres = cp.maximum(*lines) if len(lines) > 1 else lines[0]
    return foresight.least(cp.sum(litres), limits), "L"


def rate_limited(result: Result, way: str) -> Kpi:
    """The share of the time that the main battery is at its "charge" or "discharge" limit."""
    power = column(result, "site.battery_power") * (1 if way == "discharge" else -1)
    return 100 * np.mean(power >= 0.999 * first(result, f"site.battery.{way}_power")), "%"


def energy_limited(result: Result) -> Kpi:
    """The share of the time that the main battery is within 1% of full or empty."""
    soc, low, high = (
        column(result, f"site.{n}") for n in ("soc", "battery.soc_min", "battery.soc_max")
    )
    return 100 * np.mean((soc < low + 0.01) | (soc > high - 0.01)), "%"
