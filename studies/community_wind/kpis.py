"""Twenty years' economics, if each is like the run. Sums are present values, with no salvage."""

from __future__ import annotations

import math

import numpy as np
from cosim.studies.shared.records import Kpi, column, first, last

from cosim import Result

YEARS = 20
INTEREST = 1.0475 / 1.0179  # a year's real growth: the loan's rate over inflation
ANNUITY = float(np.sum(INTEREST ** -np.arange(1.0, YEARS + 1)))
TURBINE, UPKEEP, BATTERY = 18_000, 160, 18_000  # EUR; upkeep is for each turbine and year
CONVERTER, NEW_CONVERTER, CONVERTER_LIFE = 13_430, 7597, 15
# The paper's costs are for these sizes. Those of other sizes are assumed to be in proportion.
TURBINE_KW, BATTERY_KWH, CONVERTER_KW = 6, 144, 5


def _yearly(result: Result, total: float) -> float:
    return total * 365 * 86400 / float(np.ptp(result["time"]))


def _demand(result: Result) -> float:
    """In kWh a year."""
    steps = np.diff(result["time"]) / 3600
    return _yearly(result, steps @ column(result, "site.demand", "kW")[1:])


def battery_life(result: Result) -> Kpi:
    worn = _yearly(result, last(result, "site.throughput", "kWh"))
    return first(result, "site.remaining", "kWh") / worn if worn else math.inf, "year"


def _turbines(result: Result) -> float:
    """As a number of the paper's."""
    if "turbines.rating" in result.units:
        return first(result, "turbines.rating", "kW") / TURBINE_KW
    return first(result, "turbines.count")


def system_cost(result: Result) -> Kpi:
    purchases = np.arange(0, YEARS, min(battery_life(result)[0], YEARS))
    turbines = _turbines(result) * (TURBINE + UPKEEP * ANNUITY)
    converters = CONVERTER + NEW_CONVERTER * INTEREST**-CONVERTER_LIFE
    converters *= first(result, "site.battery.discharge_power", "kW") / CONVERTER_KW
    battery = BATTERY * first(result, "site.battery.capacity", "kWh") / BATTERY_KWH
    return turbines + converters + battery * np.sum(INTEREST**-purchases), "EUR"


def net_cost(result: Result) -> Kpi:
    """The system, and the grid's bills."""
    return system_cost(result)[0] + ANNUITY * _yearly(result, last(result, "site.bill")), "EUR"


def coe(result: Result) -> Kpi:
    """The system's cost for each kWh that is served or sold."""
    beyond = last(result, "site.sold", "kWh") - last(result, "site.unserved", "kWh")
    return system_cost(result)[0] / ANNUITY / (_demand(result) + _yearly(result, beyond)), "EUR/kWh"


def micro_coe(result: Result) -> Kpi:
    """μCOE: the net cost for each kWh of demand."""
    return net_cost(result)[0] / ANNUITY / _demand(result), "EUR/kWh"
