"""What holds the stores back, and how much fuel is left to save."""

from __future__ import annotations

import cvxpy as cp
import numpy as np
from cosim.controllers.remote_base import fuel_rate
from cosim.studies.shared import foresight
from cosim.studies.shared.records import Kpi, column, first, hourly, last

from cosim import Result


def lowest_possible_fuel(result: Result) -> Kpi:
    """With perfect foresight, on the fuel curve's convex envelope: the chord between its ends."""
    power, limits = foresight.store(result, "site.battery")
    for crew in (1, 2):
        present = hourly(result, f"year.present_{crew}")
        more, more_limits = foresight.store(result, "site.fleet.vehicle[1]", 5, present)
        power, limits = power + more, limits + more_limits
    lack = hourly(result, "year.load", "kW") - hourly(result, "pv.power", "kW")
    ends = np.array([2.75, 55])
    diesel, unserved = cp.Variable(len(lack), bounds=[*ends]), cp.Variable(len(lack), nonneg=True)
    limits += [
        diesel + power + unserved >= lack,
        cp.sum(unserved) <= last(result, "site.unserved", "kWh") + 1e-6,
    ]
    slope, idle = np.polyfit(ends, fuel_rate(ends), 1)
    return foresight.least(cp.sum(idle + slope * diesel), limits), "L"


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
