import functools

import numpy as np
import pytest
from cosim.studies.island_wind import inputs, kpis
from pytest import approx
from scipy import signal
from support import at

import cosim

PLANTS = ("wind", "battery", "grid")


@functools.cache
def run(*cases):
    return cosim.load("island-wind", cases).run()


@pytest.mark.parametrize(
    ("case", "extreme", "limit"),
    [("morning", "lowest_soc", 0.2), ("afternoon", "highest_soc", 0.8)],
)
def test_the_papers_cases_reach_their_limit_of_charge_without_penalty(case, extreme, limit):
    result = run(case)
    assert result.kpis[extreme] == approx(limit, abs=1e-4)
    assert result.kpis["lowest_soc"] >= 0.195 and result.kpis["highest_soc"] <= 0.805
    assert result.kpis["penalties"] == result.summary["solvers"]["ems"]["fallbacks"] == 0
    assert result["battery.current"].min() >= -3280 and result["battery.current"].max() <= 6400
    assert result.summary["warnings"] == []


def test_halving_the_plant_step_changes_little():
    coarse = run("morning").kpis
    fine = (
        cosim.load("island-wind", set={f"components.{name}.step": "10 ms" for name in PLANTS})
        .run()
        .kpis
    )
    for name in ("revenue", "wind_energy", "battery_energy", "curtailed_energy"):
        assert coarse[name] == approx(fine[name], rel=5e-3)
    for quantity, allowed in (("frequency", 5e-3), ("voltage", 1e-3)):
        for name in (f"lowest_{quantity}", f"highest_{quantity}"):
            assert coarse[name] == approx(fine[name], abs=allowed)


def test_energy_balances_across_the_three_fmus():
    scenario = cosim.load("island-wind", set={"simulation.stop": "10 min"})
    for name in ("demand", "losses", *(f"generation[{k}]" for k in range(1, 5))):
        scenario.kpi(name, integral=f"grid.{name}", unit="kWh")
    found = scenario.run().kpis
    missing = (
        found["demand"] + found["losses"] - sum(found[f"generation[{k}]"] for k in range(1, 5))
    )
    assert missing == approx(found["wind_energy"] + found["battery_energy"], rel=1e-5)


@pytest.mark.parametrize("controller", ["mpc", "rule", "no-storage"])
def test_the_plants_ride_through_a_fault_on_their_own_bus(controller):
    result = run("fault", controller)
    assert at(result, "grid.port_voltage", 10.05) < 0.35
    assert at(result, "wind.power", 10.09) < 0.4 * at(result, "wind.power", 10)
    assert at(result, "wind.reactive_power", 10.09) > 1e6
    calm = cosim.load("island-wind", ["fault", controller], {"events": []}).run()
    assert result["wind.power"][-1] == approx(calm["wind.power"][-1], rel=0.03)
    assert result["grid.port_voltage"][-1] == approx(calm["grid.port_voltage"][-1], abs=0.005)


def test_the_frequency_dips_and_recovers_after_the_generator_trips():
    result = run("generator-trip")
    assert 49 < result.kpis["lowest_frequency"] < 49.8 < 49.95 < result["grid.frequency"][-1]


def test_storage_tracks_better_than_none():
    errors = {case: run("morning", case).kpis["tracking_error"] for case in ("rule", "no-storage")}
    assert max(run("morning").kpis["tracking_error"], errors["rule"]) < errors["no-storage"] / 2


def test_the_wind_keeps_the_measured_means_and_has_kaimal_turbulence():
    measured = inputs._speeds("2015-01-13")[:, 0]
    wind, smooth = (inputs.wind("2015-01-13", intensity=i).to_numpy()[:-1, 1] for i in (0.12, 0))
    assert smooth[300::600] == approx(measured)
    gusts = (wind - smooth) / (0.12 * (0.75 * smooth + 3.8))
    assert [gusts.mean(), gusts.std()] == approx([0, 1], abs=1e-3)
    frequency, density = signal.welch(gusts, nperseg=1024)
    high = frequency > 0.1
    assert np.polyfit(np.log(frequency[high][:-1]), np.log(density[high][:-1]), 1)[0] == approx(
        -5 / 3, abs=0.08
    )


def test_the_schedule_has_a_day_ahead_forecasts_error():
    """Day-ahead forecasts for one farm miss by some 10 to 20% of its rating, RMS."""
    days = [f"2015-01-{day:02}" for day in range(8, 16)]
    errors = [
        inputs.schedule(day)["power [W]"] - inputs.schedule(day, error=0)["power [W]"]
        for day in days
    ]
    assert 0.1 < np.sqrt(np.mean(np.square(errors)[:, :48])) / 8e6 < 0.2


@pytest.mark.parametrize(
    ("spells", "unpaid"),
    [([(0, 59), (60, 119)], 0), ([(100, 160)], 600), ([(0, 150)], 660), ([(1900, 2000)], 40)],
)
def test_a_minute_outside_the_band_costs_ten_minutes_of_pay(spells, unpaid):
    outside = np.zeros(2000, dtype=bool)
    for first, end in spells:
        outside[first:end] = True
    assert (~kpis.paid(outside)).sum() == unpaid


def test_the_battery_supports_frequency_and_voltage_by_its_droops():
    plain, supported = run("generator-trip"), run("generator-trip", "grid-support")
    assert supported.kpis["lowest_frequency"] > plain.kpis["lowest_frequency"] + 0.02
    voltage = supported.frame["grid.port_voltage"][:1026]  # up to 20.5 s
    usual, after = voltage.ewm(alpha=0.02 / 60, adjust=False).mean().iloc[-1], voltage.iloc[-1]
    assert after > at(plain, "grid.port_voltage", 20.5)
    droop = 200e6 * (usual - after - 0.002)
    assert at(supported, "battery.reactive_power", 20.5) == approx(droop, rel=0.1)
    added = supported["battery.power"] - supported["battery.dispatched_power"]
    shortfall = 50 - 0.05 - at(supported, "grid.frequency", 30)
    assert added[1500] == approx(20e6 * shortfall, rel=0.02)


def test_a_stage_of_load_shedding_trips_after_its_delay_and_stays_so():
    scenario = cosim.load("island-wind", ["generator-trip", "load-shedding"])
    result = (
        scenario.set({"figures": {}, "kpis": {}})
        .record("grid.system_speed", "grid.shedding.remaining", "grid.demand")
        .run()
    )
    time, remaining = result["time"], result["grid.shedding.remaining"]
    picked_up, shed = time[result["grid.system_speed"] < 49.8 / 50][0], time[remaining < 1][0]
    assert shed - picked_up == approx(0.15, abs=0.02)
    assert remaining[-1] == approx(0.95)
    assert result["grid.demand"][-1] / result["grid.demand"][0] == approx(0.95, abs=0.005)


@pytest.mark.parametrize("controller", ["band-rule", "hedging"])
def test_controllers_that_use_the_band_keep_the_charge_that_tracking_spends(controller):
    result = run("reduced", controller)
    assert result.kpis["penalties"] == 0 and result.kpis["highest_soc"] < 0.805
    assert result["battery.soc"][-1] > 0.6 > 0.25 > run("morning")["battery.soc"][-1]


def test_the_reduced_case_earns_what_the_full_plant_does():
    assert run("reduced").kpis["revenue"] == approx(run("morning").kpis["revenue"], rel=0.01)


def test_held_out_days_are_not_those_of_the_tuning():
    held_out = {inputs._chosen("held-out", seed) for seed in range(20)}
    assert len(held_out) == 20 and not held_out & {inputs._chosen("tuning", s) for s in range(31)}
