"""The study ouessant on its dynamic grid, which takes too long to build for `make test`."""

import numpy as np
from pytest import approx

import cosim


def test_the_day_has_hours_without_diesel_and_agrees_with_the_energy_model():
    dynamic, energy = (cosim.load("ouessant", case).run() for case in ("day", "energy"))
    assert dynamic.summary["warnings"] == [] and dynamic.kpis["lost_load"] == 0
    assert dynamic.kpis["hours_without_diesel"] > 6
    assert dynamic.kpis["cost"] == approx(energy.kpis["cost"], rel=0.01)
    assert dynamic.kpis["cost"] > dynamic.kpis["lowest_possible_cost"]
    assert np.abs(dynamic["grid.frequency"] - 50).max() < 0.2


def test_the_battery_carries_a_tripped_gensets_load_by_its_droop_until_another_starts():
    result = cosim.load("ouessant", "trip").run()
    time, trip = result["time"], np.searchsorted(result["time"], 1800)
    lost = result["grid.dg2.power"][trip]
    assert lost > 500e3 and result.kpis["lost_load"] == 0
    settled = result["grid.frequency"][np.searchsorted(time, 1805)]
    assert settled == approx(50 * (1 - 0.01 * lost / 2e6), abs=0.005)
    assert result["grid.dg1.online"][-1] or result["grid.dg3.online"][-1]
