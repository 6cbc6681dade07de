"""One setting resizes a plant, and its controller, KPIs and figures follow."""

import numpy as np
import pytest
from cosim.controllers.remote_base import fuel_rate
from cosim.studies.community_wind import kpis as economics
from pytest import approx

import cosim


def resized(study, cases, stop, **sizes):
    settings = {
        f"components.{component}.parameters.{name}": value
        for component, parameters in sizes.items()
        for name, value in parameters.items()
    }
    result = cosim.load(study, cases, {"simulation.stop": stop, **settings}).run()
    assert result.summary["warnings"] == []
    return result


def limits(result, title):
    return next(chart["limits"] for chart in result.summary["figures"] if chart["title"] == title)


@pytest.mark.parametrize("ems", ["trend", "rule"])
def test_a_smaller_microturbine_and_storage_run_at_their_new_ratings(ems):
    """With little sun, the demand of 30 kW is more than both can give."""
    sizes = {"turbine": {"rated_power": "12 kW"}, "storage": {"rated_power": "2 kW"}}
    result = resized("microturbine", ems, "30 s", pv={"rated_power": "1 kW"}, **sizes)
    assert result["turbine.speed"][0] > 0.95
    assert result["ems.turbine_setpoint"].max() == approx(12)
    assert result["ems.storage_setpoint"].max() == approx(2)
    litres = (0.08415 + 0.246) * 12 * 30 / 3600
    assert result.kpis["fuel_cost"] == approx(litres, rel=0.01)
    assert result.kpis["co2"] == approx(2.68 * litres, rel=0.01)


@pytest.mark.parametrize("ems", ["trend", "rule"])
def test_a_small_supercapacitor_is_emptied_to_the_controllers_limit_and_no_further(ems):
    storage = {"capacitance": 4, "soc_empty": 0.35}
    result = resized("microturbine", ems, "60 s", sun={"demand": 60e3}, storage=storage)
    # The MPC keeps a little charge for the later moves of each plan.
    assert 0.39 < result.kpis["lowest_soc"] < (0.41 if ems == "rule" else 0.45)
    assert limits(result, "State of charge") == approx([40, 80])


@pytest.mark.parametrize("ems", ["economic", "rule"])
@pytest.mark.parametrize("kilowatts", [5, 40])
def test_the_hubs_orders_reach_the_batteries_new_power(ems, kilowatts):
    site = {"rated_power": f"{kilowatts} kW", "capacity": "200 kWh", "soc_max": 0.95}
    result = resized("energy-hub", ems, "1 d", site=site, pv={"rated_power": "200 kW"})
    assert np.abs(result["ems.battery_power"]).max() == approx(1e3 * kilowatts)
    assert limits(result, "State of charge") == approx([20, 95])
    assert result.kpis["bill"] >= result.kpis["lowest_possible_bill"]


def test_the_hubs_controller_and_bound_know_a_larger_battery_and_a_weaker_tie():
    """A shortage is worth 10 EUR/kWh, so all of the 0.7 × 150 kWh is used against it."""
    site = {"capacity": "150 kWh", "rated_power": "60 kW", "import_limit": "80 kW"}
    small = resized("energy-hub", "economic", "1 d", site={"import_limit": "80 kW"})
    large = resized("energy-hub", "economic", "1 d", site=site)
    assert (large.kpis["lowest_soc"], large.kpis["highest_soc"]) == approx((0.2, 0.9), abs=0.01)
    assert large.kpis["unserved"] < small.kpis["unserved"] - 0.7 * 0.7 * (150 - 60)
    for result in (small, large):
        bound = result.kpis["lowest_possible_bill"]
        assert bound <= result.kpis["bill"] < bound + 30


@pytest.mark.parametrize("ems", ["mpc1", "rule"])
def test_the_community_uses_and_pays_for_its_new_sizes(ems):
    site = {"capacity": "288 kWh", "rated_power": "12 kW"}
    result = resized("community-wind", ems, "7 d", site=site, turbines={"rated_power": "9 kW"})
    assert np.abs(result["ems.battery_power"]).max() == approx(12e3)
    assert 1.2 * 144 < result["site.stored"].max() / 3.6e6 <= 288
    assert limits(result, "Stored energy") == approx([86.4, 288])
    life = 5e5 / result.kpis["throughput"] * 7 / 365
    assert result.kpis["battery_life"] == approx(life)
    flows = [(0, 7 * 27000 + 13430 * 12 / 5), (15, 7597 * 12 / 5)]
    flows += [(year, 7 * 240) for year in range(1, 21)]
    flows += [(k * life, 36000) for k in range(20) if k * life < 20]
    expected = sum(cost * (1.0179 / 1.0475) ** year for year, cost in flows)
    assert economics.system_cost(result)[0] == approx(expected)
    smaller = resized("community-wind", "rule", "7 d", turbines={"rated_power": "9 kW"})
    assert result.kpis["lowest_possible_bill"] < smaller.kpis["lowest_possible_bill"]
    assert result.kpis["lowest_possible_bill"] <= result.kpis["bill"]


@pytest.mark.parametrize("ems", ["lp", "rule"])
def test_the_bases_orders_reach_the_stores_new_rates(ems):
    site = {"battery_rate": "15 kW", "battery_capacity": "300 kWh", "vehicle_rate": "0.4 kW"}
    site["vehicle_capacity"] = "30 kWh"
    cases, pv = ["june-week", ems], {"rated_power": "150 kW"}
    result = resized("remote-base", cases, "3 d", site=site, pv=pv)
    battery, fleet = result["ems.battery_power"], result["ems.fleet_power"]
    assert (battery.min(), battery.max()) == approx((-15e3 * 1.105, 7.6e3 * 0.895))
    assert (fleet.min(), fleet.max()) == approx((-4e3 * 1.105, 2e3 * 0.895))
    assert np.ptp(result["site.soc"]) * 300 > 0.6 * 75
    smaller = resized("remote-base", cases, "3 d", pv=pv)
    assert result.kpis["lowest_possible_fuel"] < smaller.kpis["lowest_possible_fuel"]
    assert result.kpis["lowest_possible_fuel"] < result.kpis["fuel"]


@pytest.mark.parametrize("ems", ["lp", "milp", "rule"])
def test_a_diesel_whose_least_load_exceeds_the_demand_burns_that_loads_fuel(ems):
    """It runs at 60 kW, so the stores fill and stay full, and the bound is the fuel itself."""
    site = {"diesel.rated_power": "120 kW", "diesel.min_load": 0.5}
    result = resized("remote-base", ["june-week", ems], "12 h", site=site)
    litres = 12 * 0.1011 * 60 / (0.3658 - 0.0561 * 0.5 + 0.0828 * np.log(0.51))
    assert 12 * fuel_rate(np.array(60.0), 120) == approx(litres)
    assert result.kpis["fuel"] == approx(litres, rel=1e-4)
    assert result.kpis["lowest_possible_fuel"] == approx(litres)
    assert result["site.soc"][-1] == approx(0.8, abs=0.01)


def test_a_controller_can_still_be_told_another_size_than_its_plants():
    result = resized("remote-base", "june-week", "2 d", ems={"rating_factor": 0.5})
    assert result["ems.battery_power"].max() == approx(0.5 * 3.8e3 * 0.895)
    hub = resized("energy-hub", [], "1 h", ems={"grid_limit": "200 kW"})
    assert hub.summary["changes"][1]["before"] == "300 kW"
