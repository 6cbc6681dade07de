"""The study ouessant on its energy model. tests/peers/test_ouessant_day.py has the dynamic grid."""

import functools
import itertools

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import ROOT

import cosim

SIZES = {"dg1": 1200, "dg2": 800, "dg3": 400}  # kW
START_TIMES = {"dg1": 120, "dg2": 90, "dg3": 60}
STRATEGIES = ["mpc", "load-following", "cycle-charging", "tuned-rule"]
TWO_DAYS = {"simulation.stop": "2 d", "components.profile.origin": "2016-04-10"}


@functools.cache
def run(*cases):
    result = cosim.load("ouessant", ["year", *cases], TWO_DAYS).run()
    assert result.status == "ok" and result.summary["warnings"] == []
    return result


def kilowatts(result, name):
    return result[f"grid.{name}"] / 1e3


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_strategy_serves_the_measured_load_with_a_reserve_and_above_the_bound(strategy):
    result = run(strategy)
    data = pd.read_csv(ROOT / "studies/ouessant/data/ouessant_2016.csv", index_col=0)
    load = data.loc["2016-04-10 00:00":"2016-04-12 00:00", "load [kW]"]
    assert kilowatts(result, "served_load")[1::12] == approx(load.to_numpy()[:-1])
    assert result.kpis["lost_load"] == approx(0, abs=1e-6) and result.kpis["hours_without_diesel"]
    assert 1 < result.kpis["cost"] / result.kpis["lowest_possible_cost"] < 1.25
    sets = np.array([size * result[f"grid.{name}.online"] for name, size in SIZES.items()])
    solar = kilowatts(result, "solar.power")
    battery = np.minimum(1500, (result["grid.bess.soc"] - 0.05) * 4000 * 0.97 / 0.25)
    left = sets.sum(axis=0) + solar + battery - np.maximum(sets.max(axis=0), solar)
    assert (left >= kilowatts(result, "served_load") + kilowatts(result, "losses")).all()
    for on in sets > 0:
        spells = [(flag, len(list(same))) for flag, same in itertools.groupby(on)][1:-1]
        assert all(rows >= 12 for flag, rows in spells if flag)


def test_the_cost_is_the_fuel_and_the_starts_less_the_gain_in_charge():
    result = run("cycle-charging")
    starts = sum(0.02 * size * result[f"grid.{n}.starts"][-1] for n, size in SIZES.items())
    saved = (result["grid.bess.soc"][-1] - 0.3) * 4000 * 0.97 * 0.27
    assert starts > 0 and abs(saved) > 10
    assert result.kpis["cost"] == approx(result.kpis["fuel"] + starts - saved)


def test_the_bound_of_a_night_on_one_genset_is_its_fuel_at_overload():
    """The battery loses too much to be charged, and its charge is worth more than that fuel."""
    night = {"simulation.stop": "4 h", "components.profile.origin": "2016-04-11"}
    sizes = {"bess.efficiency": 0.5}
    result = cosim.load("ouessant", "year", night | {"components.grid.parameters": sizes}).run()
    needed = (kilowatts(result, "served_load") + kilowatts(result, "losses"))[1:].sum() / 12
    per_kwh, allowance = 0.24 + 0.03 / 1.1, 0.02 * 4000 * 0.5 * 0.27
    assert result.kpis["lowest_possible_cost"] == approx(per_kwh * needed - allowance)


def test_gensets_are_ordered_their_start_time_before_they_close_and_hand_over():
    fine = {"simulation.stop": "10 min", "components.grid.step": "10 s"}
    result = cosim.load("ouessant", "energy", fine).run()
    ordered, closed = (result["time"][result[n] > 0][0] for n in ("ems.dg2.run", "grid.dg2.online"))
    assert closed - ordered == approx(START_TIMES["dg2"], abs=10)
    assert result["grid.dg1.online"][-1] == 0
    assert (result["grid.dg1.online"] + result["grid.dg2.online"] > 0).all()


def test_a_resized_battery_reaches_the_controller_and_a_snapshot_repeats():
    small = {"components.grid.parameters": {"bess.max_power": "500 kW"}, "simulation.stop": "14 h"}
    settings = small | {"components.profile.origin": "2016-04-11"}
    with cosim.load("ouessant", "year", settings).start() as simulation:
        simulation.advance("8.5 h")
        before = simulation.snapshot()
        simulation.advance("14 h")
        first = simulation.result().frame
        simulation.restore(before)
        simulation.advance("14 h")
        assert simulation.result().frame.equals(first)
    assert first["ems.bess.power_setpoint"].min() == approx(-0.95 * 500e3)
