"""A plant is sized once, and its parts follow."""

import re

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import trapezoid
from support import blocks

import cosim

BATTERY, FARM = "Plants.Storage.BatteryPlant", "Plants.Wind.WindFarm"
TURBINES = ["Plants.Wind.SingleTurbine", "Plants.Wind.DetailedTurbine"]
SMALL_FARM = {"n": 1, "turbine_rating": "225 kW", "f_rated": 60}
SMALL_BATTERY = {"rated_power": "50 kW", "energy": "100 kWh", "f_rated": 60}
DELIVERED = 1 - 0.008 / 1.25 - 0.375 * 8 / 21**2  # of a farm's rating, after transformers and cable


def plant(model, stop, step=0.1, **parameters):
    return cosim.Scenario(stop=stop).add("p", model=model, step=step, parameters=parameters)


def each_turbine(**parameters):
    return {
        f"turbine[{k}].{name}": value for name, value in parameters.items() for k in (1, 2, 3, 4)
    }


def best_power(radius, wind):
    """Betz's formula at the peak of Cp, less about 2.3% of losses."""
    return 0.977 * 0.438 * 0.5 * 1.225 * np.pi * radius**2 * wind**3


@pytest.mark.parametrize(
    ("given", "radius"), [({}, 20.5), ({"radius": 20.5}, 20.5), ({"radius": 17}, 17)]
)
def test_half_megawatt_turbines_give_the_power_of_their_rotors_and_then_their_rating(given, radius):
    sizes = each_turbine(rated_power="0.5 MW", **given)
    breeze, gale = (plant(FARM, 20, wind_speed=[v] * 4, **sizes).run() for v in (9.5, 20))
    assert breeze["p.power"] == approx(4 * best_power(radius, 9.5), rel=0.01)
    assert gale["p.power"] == approx(2e6 * DELIVERED, rel=5e-3)
    assert breeze.summary["warnings"] == []


@pytest.mark.parametrize("rating", [50e3, 0.8e6, 8e6])
@pytest.mark.parametrize("wind", [0, 3.6, 8, 11.35, 24, 30])
def test_a_farm_of_any_rating_starts_at_rest_in_any_wind(rating, wind):
    result = plant(FARM, 20, wind_speed=[wind] * 4, **each_turbine(rated_power=rating)).run()
    assert np.ptp(result["p.power"]) < 1e-4 * 4 * rating
    assert (result["p.power"][0] > 0) == (3.5 < wind < 25)
    assert result.summary["warnings"] == []


def test_a_small_farm_at_60_hz_is_the_default_one_in_per_unit():
    def per_unit(n, rating, f_rated, sizes):
        scenario = plant(FARM, 60, 0.02, **sizes)
        for time, wind in ((1, 12), (30, 7)):
            scenario.event(time, {f"p.wind_speed[{k + 1}]": wind for k in range(n)})
        scenario.event(2, {"p.power_limit": 0.6 * n * rating, "p.reactive_power_setpoint": 1e9})
        scenario.event(20, {"p.grid_voltage": 0.5, "p.grid_frequency": 0.99 * f_rated})
        result = scenario.event(20.2, {"p.grid_voltage": 1}).run()
        assert result.summary["warnings"] == result.summary["events"] == []
        return np.array([result["p.power"], result["p.reactive_power"]]) / (n * rating)

    small = per_unit(1, 225e3, 60, SMALL_FARM)
    assert small[:, 950] == approx([0.6, 0.325], rel=0.01)  # at its limits, while the gust settles
    # Only the windings' time constants differ, by 60 / 50, and they count in the dip alone.
    usual = per_unit(4, 2e6, 50, {})
    assert np.delete(small - usual, slice(1000, 1100), axis=1) == approx(0, abs=1e-3)


def test_the_manuals_small_turbine_gives_its_rating():
    exec(blocks("plants.md", "python")[0], names := {})
    assert names["farm"].run()["wind.power"] == approx(225e3 * DELIVERED, rel=5e-3)


def test_unequal_turbines_share_reactive_power_by_their_ratings():
    scenario = plant(FARM, 1, reactive_power_setpoint=1e9, **{"turbine[1].rated_power": 0.2e6})
    result = scenario.record("p.reactive_power", "p.turbine*.generator.reactive_power").run()
    small, large = (result[f"p.turbine[{k}].generator.reactive_power"] for k in (1, 2))
    assert small == approx(large / 10, rel=0.01)
    assert result["p.reactive_power"] == approx(0.325 * 6.2e6, rel=1e-3)


def test_an_aggregate_farm_follows_its_number_and_rating():
    sizes = {"n": 40, "turbine_rating": "3 MW", "wind_speed": [15] * 40}
    result = plant("Plants.Wind.AggregateFarm", 1, **sizes).run()
    assert result["p.power"] == approx(120e6 * DELIVERED, rel=5e-3)


@pytest.mark.parametrize("model", TURBINES)
@pytest.mark.parametrize("given", [{"rated_power": 50e3}, {"radius": 60}, {"air_density": 1.0}])
def test_a_turbine_settles_at_its_rating_after_a_gust(model, given):
    sizes = {f"turbine.{name}": value for name, value in given.items()}
    result = plant(model, 150, **sizes).event(1, {"p.wind_speed": 20}).run()
    assert result["p.power"][-50:] == approx(given.get("rated_power", 2e6), rel=3e-3)


def test_sizes_that_are_given_keep_their_meaning():
    given = {"turbine.rated_power": 1.8e6, "turbine.radius": 40, "turbine.gear_ratio": 100}
    scenario = plant(TURBINES[0], 1, wind_speed=9, **given, **{"turbine.generator.machine.Rs": 0})
    result = scenario.record("p.speed", "p.turbine.generator.machine.rs").run()
    assert result["p.speed"] == approx(6.325 * 9 / 40 * 100 / (np.pi * 50), rel=1e-4)
    assert (result["p.turbine.generator.machine.rs"] == 0).all()
    blocked = plant(BATTERY, 1, charge_current=0, power_setpoint=-1e6).run()
    assert blocked["p.power"] == approx(0, abs=1)


@pytest.mark.parametrize(
    ("model", "given", "warning"),
    [
        (TURBINES[0], {"turbine.rated_power": 5e5, "turbine.radius": 41}, "Check radius"),
        (TURBINES[0], {"turbine.rated_power": 5e5, "turbine.gear_ratio": 107}, "at most 12.8"),
        (TURBINES[0], {"turbine.gear_ratio": 50}, "turns too fast"),
        (FARM, {"turbine[2].generator.rating": 1e6}, "generator.rating differs"),
        (FARM, {"turbine[2].generator.machine.rating": 1e6}, "machine.rating differs"),
        (BATTERY, {"rated_power": 40e6}, "empty the battery in 3.478"),
    ],
)
def test_sizes_that_do_not_fit_each_other_get_a_warning(model, given, warning):
    assert warning in " ".join(plant(model, 0.1, **given).run().summary["warnings"])


def test_an_energy_and_a_capacity_that_differ_are_refused():
    with pytest.raises(cosim.CosimError, match=re.escape("100 kWh, but capacity and the cells")):
        plant(BATTERY, 1, **SMALL_BATTERY, capacity=200).run()


def test_a_battery_gives_its_rated_power_and_holds_its_energy():
    result = plant(BATTERY, 3600, 1, **SMALL_BATTERY, soc_start=0.9, power_setpoint=1e6).run()
    assert result["p.power"] == approx(50e3, rel=1e-4)
    from_cells = trapezoid(result["p.voltage"] * result["p.current"], result["time"]) / 3.6e6
    # As for 4 MW, at 0.92 of rated current: converter, transformer and cable.
    losses = 1.1 * (0.006 * 0.92 + 0.012 * 0.92**2) + 0.008 / 1.25 + 0.0625 * 4 / 21**2
    assert from_cells / 50 - 1 == approx(losses, rel=0.02)
    assert from_cells / (0.9 - result["p.soc"][-1]) == approx(100, rel=0.01)
    assert result.summary["warnings"] == result.summary["events"] == []


def test_a_batterys_charge_current_follows_its_power():
    result = plant(BATTERY, 1, rated_power="1 MW", power_setpoint=-1e6).run()
    assert result["p.current"] == approx(-820, rel=0.02)


def test_a_battery_at_60_hz_supports_that_frequency():
    scenario = plant(BATTERY, 2, **SMALL_BATTERY, **{"support.frequency_gain": 1e5})
    result = scenario.event(1, {"p.grid_frequency": 59.75}).run()
    assert result["p.power"][[9, -1]] == approx([0, 1e5 * (0.25 - 0.05)], abs=100)
