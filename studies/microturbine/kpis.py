"""The costs of the paper's Table 2, from the plant's recorded powers."""

from __future__ import annotations

import numpy as np
from cosim.studies.shared.records import Kpi, column

from cosim import Result

FUEL_PRICE, CO2_PRICE, CYCLING_PRICE = 1.0, 0.017, 0.005  # EUR per L, per kg, per unit of charge
CO2_PER_LITRE = 2.68  # kg
PAPERS_TURBINE = 30e3  # W


def _litres(result: Result, rated_power: float) -> float:
    """`rated_power` is the turbine's, in W. Its fuel at no load goes with it."""
    rate = 0.08415 * rated_power / 1e3 + 0.246 * column(result, "turbine.power", "kW")  # (12)
    return float(np.trapezoid(rate, result["time"] / 3600))


def co2(result: Result, rated_power: float = PAPERS_TURBINE) -> Kpi:
    return CO2_PER_LITRE * _litres(result, rated_power), "kg"


def emissions_cost(result: Result, rated_power: float = PAPERS_TURBINE) -> Kpi:
    return CO2_PRICE * co2(result, rated_power)[0], "EUR"


def fuel_cost(result: Result, rated_power: float = PAPERS_TURBINE) -> Kpi:
    return FUEL_PRICE * _litres(result, rated_power), "EUR"


def cycling_cost(result: Result) -> Kpi:
    return CYCLING_PRICE * np.abs(np.diff(column(result, "storage.soc", "1"))).sum(), "EUR"


def total_cost(result: Result, rated_power: float = PAPERS_TURBINE) -> Kpi:
    """As in the paper, without the penalty on tracking."""
    burnt = emissions_cost(result, rated_power)[0] + fuel_cost(result, rated_power)[0]
    return burnt + cycling_cost(result)[0], "EUR"


def _miss(result: Result) -> np.ndarray:
    supplied = sum(column(result, f"{name}.power", "kW") for name in ("pv", "turbine", "storage"))
    return supplied - column(result, "sun.demand", "kW")


def tracking_cost(result: Result, price: float = 1e-3) -> Kpi:
    """`price` is in EUR per kW² and second."""
    return price * np.trapezoid(_miss(result) ** 2, result["time"]), "EUR"


def tracking_error(result: Result) -> Kpi:
    """The mean of the miss over the demand."""
    return 100 * np.mean(np.abs(_miss(result)) / column(result, "sun.demand", "kW")), "%"


def storage_roughness(result: Result) -> Kpi:
    """The RMS slope of the storage's power."""
    slope = np.gradient(column(result, "storage.power", "W"), result["time"])
    return np.sqrt(np.mean(slope**2)), "W/s"
