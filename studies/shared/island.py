"""KPIs for a grid with named units, in any number. Each takes `plant = "grid"`."""

from __future__ import annotations

import cvxpy as cp
import numpy as np
from cosim.controllers.island.units import JOULES_PER_KWH, Battery, Genset, Island, Names

from cosim import InputError, Plant, Result

from .foresight import least
from .records import Kpi, column

_HOUR = 3600.0
_TANGENTS = 5
# The cells' voltage moves with their charge. So between any two states of charge, their energy
# differs from the nominal by up to this share of the capacity.
_CELL_ALLOWANCE = 0.02


class _Run:
    """Powers are in kW, and energies in kWh."""

    def __init__(self, result: Result, plant: Plant) -> None:
        self.result, self.plant = result, plant
        self.names = Names.among([*plant.inputs, *plant.outputs])
        self.island = Island.read(self.names, plant.parameter)

    def column(self, name: str, unit: str = "") -> np.ndarray:
        name = f"{self.plant.name}.{name}"
        if name not in self.result.units:
            raise InputError(f"it needs {name}. Add that to record.variables.")
        return column(self.result, name, unit)

    def hourly(self, names: list[str]) -> tuple[np.ndarray, np.ndarray]:
        """The lengths in hours of spans of about one, and the sum of these powers in each."""
        time = self.result["time"]
        power = sum((self.column(name, "kW") for name in names), np.zeros(len(time)))
        spans = np.unique((time[:-1] - time[0]) // _HOUR, return_inverse=True)[1]
        hours = np.bincount(spans, np.diff(time) / _HOUR)
        return hours, np.bincount(spans, np.diff(time) / _HOUR * power[1:]) / hours

    def litres_per_kwh(self, battery: Battery) -> float:
        return self.island.charge_worth(battery) * JOULES_PER_KWH


def hours_without_diesel(result: Result, plant: Plant) -> Kpi:
    """The time for which the loads have power, and no genset is on line."""
    run = _Run(result, plant)
    without = run.column("served_load") > 0
    for name in run.names.gensets:
        without &= run.column(f"{name}.online") == 0
    return float(np.diff(result["time"]) @ without[1:]) / _HOUR, "h"


def corrected_fuel(result: Result, plant: Plant) -> Kpi:
    """The fuel that was burnt, less what the batteries' gain in charge will save."""
    run = _Run(result, plant)
    fuel = sum(run.column(f"{name}.fuel", "L")[-1] for name in run.names.gensets)
    for unit in run.island.batteries:
        soc = run.column(f"{unit.name}.soc")
        fuel -= (soc[-1] - soc[0]) * unit.energy * run.island.charge_worth(unit)
    return float(fuel), "L"


def cost(result: Result, plant: Plant, fuel_price: float = 1.0) -> Kpi:
    """Of `corrected_fuel`, at `fuel_price` in EUR/L, and of the starts."""
    run = _Run(result, plant)
    starts = sum(u.start_cost * run.column(f"{u.name}.starts")[-1] for u in run.island.gensets)
    return fuel_price * corrected_fuel(result, plant)[0] + float(starts), "EUR"


def lowest_possible_cost(result: Result, plant: Plant, fuel_price: float = 1.0) -> Kpi:
    """The least `cost` at which the units could have given the same power, with perfect foresight.

    It is one linear program over the run. A genset may run for any share of each hour, and has no
    minimum load and no minimum times. There is no reserve. The hourly means of any real run meet
    its constraints, so it is a true bound.
    """
    run = _Run(result, plant)
    hours, demand = run.hourly(run.names.powers)
    _, pv = run.hourly([f"{name}.available_power" for name in run.names.pv])
    parts = [_genset(run, unit, hours, fuel_price) for unit in run.island.gensets]
    parts += [_battery(run, unit, hours, fuel_price) for unit in run.island.batteries]
    powers, costs, limits = zip(*parts, strict=True)
    balance = sum(powers) + pv >= demand
    return least(sum(costs), [balance, *(limit for own in limits for limit in own)]), "EUR"


_Part = tuple[cp.Expression, cp.Expression, list[cp.Constraint]]  # its power, cost and limits


def _genset(run: _Run, unit: Genset, hours: np.ndarray, fuel_price: float) -> _Part:
    size, top = unit.max_power / 1e3, unit.overload
    on = cp.Variable(len(hours), bounds=[0, 1])
    load, starts = (cp.Variable(len(hours), nonneg=True) for _ in range(2))
    before = cp.hstack([np.array([float(run.plant.parameter(f"{unit.name}.running"))]), on])[:-1]
    limits = [load <= top * on, starts >= on - before]
    idle, slope, square = unit.fuel_idle, unit.fuel_slope, unit.fuel_square
    if square > 0:  # tangents lie below a convex curve, and the chord below a concave one
        fuel = cp.Variable(len(hours))
        limits += [
            fuel >= (idle - square * x**2) * on + (slope + 2 * square * x) * load
            for x in np.linspace(0, top, _TANGENTS)
        ]
    else:
        fuel = idle * on + (slope + square * top) * load
    return size * load, fuel_price * size * hours @ fuel + unit.start_cost * cp.sum(starts), limits


def _battery(run: _Run, unit: Battery, hours: np.ndarray, fuel_price: float) -> _Part:
    capacity, start = unit.energy / JOULES_PER_KWH, run.column(f"{unit.name}.soc")[0]
    charge, discharge = (
        cp.Variable(len(hours), bounds=[0, most / 1e3])
        for most in (unit.max_charge_power, unit.max_power)
    )
    low = min(unit.soc_min - start, 0) - _CELL_ALLOWANCE
    high = max(unit.soc_max - start, 0) + _CELL_ALLOWANCE
    gained = cp.Variable(len(hours) + 1, bounds=[capacity * low, capacity * high])
    stored = cp.multiply(hours, charge * unit.efficiency - discharge / unit.efficiency)
    saved = run.litres_per_kwh(unit) * (gained[-1] + _CELL_ALLOWANCE * capacity)
    return discharge - charge, -fuel_price * saved, [gained[0] == 0, cp.diff(gained) <= stored]
