"""The island study follows the sizes of its plants."""

import numpy as np
import pytest
from cosim.studies.island_wind import inputs
from pytest import approx

import cosim

BATTERY, WIND = "components.battery.parameters", "components.wind.parameters"


def study(*cases, stop="20 min"):
    return cosim.load("island-wind", cases, {"simulation.stop": stop})


def turbines(rating):
    return {f"{WIND}.turbine[{k}].rated_power": rating for k in (1, 2, 3, 4)}


@pytest.mark.parametrize("controller", ["mpc", "rule", "band-rule", "hedging"])
def test_no_controller_orders_more_than_a_small_battery_has(controller):
    scenario = study("reduced", "afternoon", controller).set({f"{BATTERY}.rated_power": "1 MW"})
    scenario.set({f"{BATTERY}.soc_start": 0.5}).record("*.*power", "battery.*")
    result = scenario.run()
    order, most_in = result["ems.battery_power"], 820 * result["battery.voltage"].max()
    assert -1.001 * most_in <= order.min() < -0.97 * most_in
    assert order.max() <= 1e6 * (1 + 1e-6)
    assert result.summary["warnings"] == []


def test_the_mpc_orders_all_of_a_small_batterys_power_and_no_more():
    scenario = study("reduced", stop="1 h").set({f"{BATTERY}.rated_power": "1 MW"})
    result = scenario.record("*.*power", "battery.soc").run()
    assert result["ems.battery_power"].max() == approx(1e6, rel=1e-6)


@pytest.mark.parametrize("controller", ["mpc", "rule", "hedging"])
def test_a_plant_of_a_tenth_the_size_does_a_tenth_of_everything(controller):
    """From 17:00 the battery fills, and the farm is curtailed."""
    tenth = turbines(0.2e6) | {f"{BATTERY}.rated_power": 0.4e6, f"{BATTERY}.capacity": 328}
    scenario = study("reduced", "afternoon", controller)
    scenario.set({f"components.{table}.origin": "17 h" for table in ("weather", "schedule")})
    full, small = scenario.run(), scenario.set(tenth).run()
    assert full.kpis["curtailed_energy"] > 10 and full.kpis["highest_soc"] > 0.799
    for name in ("revenue", "earnings", "tracking_error", "curtailed_energy", "battery_energy"):
        assert 10 * small.kpis[name] == approx(full.kpis[name], rel=5e-3)
    for name in ("time_outside_band", "time_beyond_ramp", "penalties"):
        assert small.kpis[name] == approx(full.kpis[name], abs=2)
    assert small["battery.soc"] == approx(full["battery.soc"], abs=1e-3)
    assert small.summary["figures"][0]["band_width"] == approx(0.2)


def test_the_mpc_keeps_the_limits_of_a_battery_that_is_large_for_its_farm():
    scenario = study("reduced").set(turbines(50e3) | {f"{BATTERY}.soc_start": 0.2001})
    scenario.set({"components.schedule.parameters.rated_power": 1e6})
    assert scenario.run().kpis["lowest_soc"] == approx(0.2, abs=1e-4)


def test_the_winds_and_the_grids_ports_follow_the_plants():
    sizes = {f"{WIND}.n": 2, f"{WIND}.turbine_rating": "6 MW", f"{BATTERY}.rated_power": "6 MW"}
    scenario = study(stop=30).set(sizes | {"components.*.step": "0.1 s"})
    seen = ("grid.*_rating", "wind.wind_speed", "weather.*", "*.power", "battery.soc", "grid.*")
    result = scenario.record(*seen, "wind.curtailed_power").run()
    assert [result[f"grid.{p}_rating"][0] for p in ("wind", "battery")] == approx([13.8e6, 6.6e6])
    assert list(result.frame.filter(like="weather")) == [f"weather.wind_speed_{k}" for k in (1, 2)]
    assert result["wind.wind_speed[2]"][0] == result["weather.wind_speed_2"][0]
    usual = inputs.schedule("2015-01-13", seed=17)["power [W]"][4]
    assert result["schedule.power"][0] == approx(1.5 * usual)


def test_a_fifth_turbine_has_the_first_ones_means_and_gusts_of_its_own():
    smooth, gusty = (inputs.wind("2015-01-13", 0, i, turbines=5).to_numpy() for i in (0, 0.12))
    assert (smooth[:, 5] == smooth[:, 1]).all()
    assert (gusty[:, :5] == inputs.wind("2015-01-13").to_numpy()).all()
    assert abs(np.corrcoef((gusty - smooth).T[[1, 5]])[0, 1]) < 0.1


def test_one_turbine_can_take_another_wind():
    scenario = study("reduced", stop=2).connect("weather.wind_speed_4", "wind.wind_speed[1]")
    result = scenario.record("wind.wind_speed", "*.*power", "battery.soc").run()
    first, second, _, fourth = result.frame.filter(like="wind_speed").iloc[0]
    assert first == fourth != second
