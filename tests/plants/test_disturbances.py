"""What the plants do when their grid fails, or its phase jumps."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import at

import cosim

BATTERY, FARM = "Plants.Storage.BatteryPlant", "Plants.Wind.WindFarm"
RMS, DETAILED = "Plants.Wind.SingleTurbine", "Plants.Wind.DetailedTurbine"
AGGREGATE = "Plants.Wind.AggregateFarm"
PLANTS = [BATTERY, FARM, AGGREGATE, RMS, DETAILED]


def plant(model, stop, step=0.02, wind=12, **parameters):
    if model == BATTERY:
        parameters["power_setpoint"] = 2e6
    else:
        parameters["wind_speed"] = [wind] * 4 if "Farm" in model else wind
    return cosim.Scenario(stop=stop).add("p", model=model, step=step, parameters=parameters)


def events(result):
    return [(approx(event["time"], abs=1e-6), event["text"]) for event in result.summary["events"]]


def dip(scenario, voltage, duration, start=1):
    scenario.event(start, {"p.grid_voltage": voltage})
    return scenario.event(start + duration, {"p.grid_voltage": 1})


@pytest.mark.parametrize("model", PLANTS)
def test_five_seconds_without_voltage_trip_a_plant_for_a_minute_of_sound_grid(model):
    result = dip(plant(model, 140), 0, 5).run()
    (tripped, cause), (returned, text) = events(result)
    assert (tripped, returned) == (1.3, 66)
    assert "under-voltage relay" in cause and "reconnected" in text
    off = (result["time"] > 2) & (result["time"] < 66)
    assert result["p.power"][off] == approx(0, abs=1)
    assert result["p.power"][-1] == approx(result["p.power"][0], rel=1e-3)
    assert result.summary["warnings"] == []


@pytest.mark.parametrize("model", [RMS, DETAILED])
@pytest.mark.parametrize("wind", [5, 12, 24])
def test_a_tripped_turbine_pitches_out_within_a_tenth_of_overspeed_and_returns(model, wind):
    scenario = dip(plant(model, 160, wind=wind), 0, 5).record("p.*", "p.turbine.rotor.pitch")
    result = scenario.run()
    assert result["p.speed"].max() < 1.1 * 1.2
    assert at(result, "p.speed", 65) == approx(0.7, abs=0.02)
    assert at(result, "p.turbine.rotor.pitch", 65) > 15
    assert result["p.power"][-1] == approx(result["p.power"][0], rel=1e-3)


@pytest.mark.parametrize("model", [BATTERY, RMS])
@pytest.mark.parametrize(
    ("voltage", "allowed"), [(0.1, 0.3), (0.4, 1.2), (0.8, 3), (1.2, 3), (1.35, 0.2)]
)
def test_a_plant_rides_through_up_to_its_voltage_curves(model, voltage, allowed):
    shorter, longer = (dip(plant(model, 5), voltage, allowed + d).run() for d in (-0.02, 0.02))
    assert events(shorter) == []
    assert [time for time, _ in events(longer)] == [1 + allowed]


@pytest.mark.parametrize("model", [FARM, DETAILED])
@pytest.mark.parametrize(
    ("frequencies", "time", "relay"),
    [
        ([50, 50, 46, 46], 1 + 3 / 4 + 10, "under-frequency"),
        ([50, 50, 54, 54], 1 + 3 / 4 + 10, "over-frequency"),
        # The filtered rate is 6 (1 - exp(-t / 0.1)) Hz/s, and passes 5 Hz/s after 0.1 ln 6 s.
        ([53, 53, 47, 47], 1 + 0.1 * np.log(6) + 0.5, "rate of change"),
    ],
)
def test_frequency_trips_a_turbine(model, frequencies, time, relay):
    table = pd.DataFrame({"time": [0, 1, 2, 13], "f": frequencies})
    scenario = plant(model, 13, 0.001).add("grid", table=table)
    result = scenario.connect("grid.f", "p.grid_frequency").run()
    (event,) = result.summary["events"]
    assert event["time"] == approx(time, abs=0.01) and relay in event["text"]
    assert result["p.power"][-1] == approx(0, abs=1)


def test_the_wait_to_reconnect_starts_again_when_the_grid_is_not_sound():
    scenario = dip(plant(FARM, 30, **{"protection.reconnect_time": 10}), 0, 1)
    result = dip(scenario, 0.88, 1, start=8).run()
    assert [time for time, _ in events(result)] == [1.3, 19]
    assert at(result, "p.available_power", 15) == approx(0, abs=1)


@pytest.mark.parametrize("model", [FARM, DETAILED])
def test_a_turbine_starts_on_a_dark_bus_and_joins_once_it_is_live(model):
    scenario = plant(model, 150, grid_voltage=0, grid_frequency=0)
    live = {"p.grid_voltage": 1, "p.grid_frequency": 50, "p.grid_angle": 2}
    result = scenario.event(5, live).run()
    assert result["p.power"][result["time"] < 65] == approx(0, abs=1)
    assert result["p.power"][-1] == approx(plant(model, 1).run()["p.power"][0], rel=1e-3)
    assert result.summary["warnings"] == []


@pytest.mark.parametrize("model", PLANTS)
@pytest.mark.parametrize("angle", [-2, np.pi])
def test_a_plant_starts_at_rest_at_any_angle_and_ignores_its_wrapping(model, angle):
    scenario = plant(model, 2, grid_angle=angle).event(1, {"p.grid_angle": angle - 2 * np.pi})
    result, usual = scenario.run(), plant(model, 2).run()
    for name in ("p.power", "p.reactive_power"):
        assert result[name] == approx(usual[name][0], abs=100)


def test_in_a_phase_jump_the_batterys_current_keeps_its_angle_until_the_pll_turns():
    """With no impedance, the error e obeys T de/dt = -sin e, so tan(e / 2) falls as exp(-t / T)."""
    stiff = {
        f"unit[{k}].transformer.{x}": 0 for k in (1, 2, 3, 4) for x in ("resistance", "reactance")
    }
    slow = {f"unit[{k}].converter.T_current": 1e6 for k in (1, 2, 3, 4)}
    scenario = plant(BATTERY, 0.3, 0.001, grid_angle=3, **stiff, **slow, **{"cable.length": 0})
    result = scenario.event(0.1, {"p.grid_angle": 3.5 - 2 * np.pi}).run()
    after = result["time"] > 0.1005
    error = 2 * np.arctan(np.tan(0.25) * np.exp(-(result["time"][after] - 0.1) / 0.05))
    assert result["p.power"][after] == approx(2e6 * np.cos(error), abs=10)
    assert result["p.reactive_power"][after] == approx(2e6 * np.sin(error), abs=10)


def test_at_a_phase_jump_the_detailed_turbine_gives_p_times_its_cosine():
    """The currents of its windings and converter cannot jump."""
    result = plant(DETAILED, 2e-7, 1e-7).event(1e-7, {"p.grid_angle": 0.5}).run()
    before = result["p.power"][0]
    assert result["p.power"][-1] == approx(before * np.cos(0.5), rel=1e-3)
    assert result["p.reactive_power"][-1] == approx(before * np.sin(0.5), rel=1e-3)


def test_the_detailed_machines_currents_do_not_depend_on_its_pll():
    """With the rotor shorted by the crowbar, the PLL only turns the axes of the equations."""

    def power(lag):
        shorted = {"crowbar_current": 1.0, "T_crowbar": 1, "T_link": 1e6, "pll.T": lag}
        parameters = {f"turbine.generator.{name}": value for name, value in shorted.items()}
        scenario = plant(DETAILED, 0.1, 0.001, wind=8, **parameters)
        scenario.record("p.turbine.generator.machine.torque", "p.turbine.generator.crowbar")
        scenario.event(0.001, {"p.grid_voltage": 0.4}).event(0.02, {"p.grid_angle": 0.5})
        result = scenario.run()
        assert result["p.turbine.generator.crowbar"][15:].all()
        return result["p.turbine.generator.machine.torque"]

    assert power(0.01) == approx(power(1.0), abs=1e-3)


@pytest.mark.parametrize("model", [FARM, RMS])
def test_a_turbine_feels_a_phase_jump_and_recovers(model):
    result = plant(model, 10, 0.005).event(1, {"p.grid_angle": 0.3}).run()
    power = result["p.power"]
    assert abs(at(result, "p.power", 1.005) / power[0] - 1) > 0.02
    assert power[-1] == approx(power[0], rel=1e-3) and events(result) == []
