"""What must be true in any run of the hourly studies and of the microturbine's."""

import functools

import numpy as np
import pytest
from cosim.studies.community_wind import kpis as economics
from pytest import approx
from support import at

import cosim

HUB = [(day, ems) for day in ("sunny", "cloudy") for ems in ("mpc", "rule", "store", "economic")]
TIED = [("energy-hub", *cases) for cases in (*HUB, ("persistence",), ("arima",))]
TIED += [("community-wind", "week", ems) for ems in ("mpc1", "mpc2-10y", "mpc2-20y", "rule")]
BASE = [("remote-base", "june-week", ems) for ems in ("lp", "milp", "rule", "double-rating")]


@functools.cache
def run(study, *cases):
    short = {"simulation.stop": "5 min"} if study == "microturbine" else {}
    result = cosim.load(study, cases, short).run()
    assert result.summary["solvers"].get("ems", {}).get("fallbacks", 0) == 0
    return result


def energy(result, column):
    """In J, of a power that holds between rows."""
    return np.diff(result["time"]) @ result[column][1:]


@pytest.mark.parametrize("names", TIED, ids=" ".join)
def test_a_tied_site_balances_keeps_its_limits_and_pays_no_less_than_the_optimum(names):
    result, is_hub = run(*names), names[0] == "energy-hub"
    supply = ["pv.power" if is_hub else "turbines.power", "site.grid_power", "site.battery_power"]
    served = (
        sum(result[n] for n in (*supply, "site.unserved_power")) - result["site.curtailed_power"]
    )
    assert served == approx(result["site.demand"], abs=1e-6)
    low, high, rating = (0.2, 0.9, 20e3) if is_hub else (0, 1, 5e3)
    assert low - 1e-4 <= result["site.soc"].min() and result["site.soc"].max() <= high + 1e-4
    assert np.abs(result["site.battery_power"]).max() <= rating * (1 + 1e-9)
    assert result.kpis["bill"] >= result.kpis["lowest_possible_bill"]
    # What the meters say went into the battery is more than it holds.
    put_in = result["site.bought"][-1] - result["site.sold"][-1] + energy(result, supply[0])
    put_in -= energy(result, "site.demand") + result["site.curtailed"][-1]
    gained = (result["site.soc"][-1] - 0.5) * (60 if is_hub else 144) * 3.6e6
    assert 0 < put_in - gained < (0.5 if is_hub else 0.1) * result["site.throughput"][-1]


def test_the_optimum_is_near_a_controller_that_sees_all_and_counts_only_money():
    """The controller keeps charge for the next day, which the optimum spends."""
    result = run("energy-hub", "sunny", "economic")
    kept = (result["site.soc"][-1] - 0.2) * 60 * 0.7
    bill = result.kpis["bill"] - kept * result["day.buying_price"].max()
    assert bill == approx(result.kpis["lowest_possible_bill"], abs=0.5)


def test_weights_can_store_rather_than_sell():
    assert (
        run("energy-hub", "sunny", "store").kpis["sold"]
        < run("energy-hub", "sunny", "mpc").kpis["sold"]
    )


@pytest.mark.parametrize("years", [10, 20])
def test_mpc2_keeps_to_its_ration_of_throughput(years):
    """The week and the two days that its last plan covers."""
    assert run("community-wind", "week", f"mpc2-{years}y").kpis["throughput"] < 9 * 2.5e5 / (
        365 * years
    )
    assert run("community-wind", "week", "mpc1").kpis["throughput"] > 9 * 2.5e5 / (365 * 20)


def test_the_communitys_net_cost_is_its_discounted_cash_flow():
    result = run("community-wind", "week", "mpc1")
    life, yearly = 2.5e5 / result.kpis["throughput"] * 7 / 365, result.kpis["bill"] * 365 / 7
    flows = [(0, 7 * 18000 + 13430), (15, 7597), *((y, 7 * 160 + yearly) for y in range(1, 21))]
    flows += [(k * life, 18000) for k in range(9) if k * life < 20]
    expected = sum(cost * (1.0179 / 1.0475) ** year for year, cost in flows)
    assert economics.net_cost(result)[0] == approx(expected)


@pytest.mark.parametrize("names", BASE, ids=" ".join)
def test_the_base_balances_keeps_its_limits_and_burns_no_less_than_the_optimum(names):
    result, factor = run(*names), 1 + ("double-rating" in names)
    stores = result["site.battery_power"] + result["site.fleet_power"]
    served = result["site.diesel_power"] + result["pv.power"] + stores - result["site.dumped_power"]
    assert served[2::2] == approx(result["year.load"][1::2])
    assert result["site.diesel_power"].min() >= 2750 and result.kpis["unserved"] == 0
    for column, low, high in (
        ("soc", 0.2, 0.8),
        ("crew_soc[1]", 0.4, 0.6),
        ("crew_soc[2]", 0.4, 0.6),
    ):
        assert (
            low - 1e-4
            <= result[f"site.{column}"].min()
            < result[f"site.{column}"].max()
            <= high + 1e-4
        )
    change = np.diff(result["site.soc"]) * 75 / 0.5 / factor
    assert change.min() > -3.8 * 1.01 and change.max() < 7.5
    assert at(result, "site.crew_soc[1]", 8 * 3600) == approx(
        at(result, "site.crew_soc[1]", 12 * 3600)
    )
    assert result.kpis["fuel"] > result.kpis["lowest_possible_fuel"]


@pytest.mark.parametrize(("load", "litres"), [(2750, 2.14), (27500, 9.86), (55000, 17.91)])
def test_the_diesel_burns_what_the_papers_curve_gives(load, litres):
    scenario = cosim.Scenario(stop="1 h")
    scenario.add("site", model="Plants.Sites.RemoteBase", step="1 h", parameters={"load": load})
    assert scenario.run()["site.fuel"][-1] == approx(litres, abs=0.005)


@pytest.mark.parametrize(
    "case", ["rule", "trend", "no-trend", "one-step", "adaptive", "noisy-sensor", "reduced"]
)
def test_the_microturbine_cell_meets_its_demand_within_its_limits(case):
    result = run("microturbine", "broken-sun", case)
    assert result.kpis["lowest_soc"] > 0.49 and result.kpis["highest_soc"] < 0.81
    assert np.abs(result["storage.power"]).max() <= 5000
    assert np.abs(result["ems.turbine_setpoint"] - 22.5).max() <= 7.5 + 1e-6
    assert result.kpis["tracking_error"] < 2
    lost = (0.65 - result["storage.soc"][-1]) * 160 / 6 * 288**2 / 2
    lost -= np.trapezoid(result["storage.power"], result["time"])
    assert lost == approx(0, abs=20) if case == "reduced" else lost > 0


def test_the_adaptive_horizon_is_short_under_clouds_and_long_in_steady_sun():
    assert run("microturbine", "broken-sun", "adaptive")["ems.moves_counted"].min() < 5
    assert run("microturbine", "steady-sun", "adaptive")["ems.moves_counted"][10:].min() == 10


@pytest.mark.parametrize("names", [("microturbine", 20, "noisy-sensor"), ("remote-base", 86400)])
def test_a_restored_controller_goes_on_as_before(names):
    study, half, *cases = names
    with cosim.load(study, cases, {"simulation.stop": 2 * half, "kpis": {}}).start() as simulation:
        simulation.advance(half)
        before, frames = simulation.snapshot(), []
        for _ in range(2):
            simulation.restore(before)
            simulation.advance(2 * half)
            frames.append(simulation.result().frame)
    assert frames[0].equals(frames[1])
