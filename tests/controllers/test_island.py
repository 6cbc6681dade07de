"""The island controllers, on a plant in plain Python."""

import itertools
import pickle

import numpy as np
import pytest
from cosim.controllers import CycleCharging, IslandMPC, LoadFollowing
from cosim.controllers.solving.routes import Compiled
from little_island import HOUR, KWH, battery, genset, plant, pv, run
from pytest import approx

import cosim
from cosim.components.python import operating

STRATEGIES = [IslandMPC, LoadFollowing, CycleCharging]
SHORT = {"horizon": 5, "integer_moves": 3, "look_ahead": 12 * HOUR}
LOAD = 1e3 * np.array([500, 450, 700, 1100, 1300, 900, 600, 500, 800, 1200, 700, 400, 400])
SUN = np.array([0, 0, 0, 0, 100, 400, 800, 900, 300, 0, 0, 0, 0])


def sloping(values):
    return lambda time: np.interp(np.asarray(time) / HOUR, np.arange(len(values)), values)


def island(size=1.0, without=()):
    times = {"start_time": 300, "min_run_time": 2 * HOUR, "min_stop_time": HOUR / 2}
    times["min_power"] = 140e3 * size
    units = {
        "a": genset(1000e3 * size, running=True, **times),
        "b": genset(900e3 * size, running=True, **times),
        "c": genset(700e3 * size, **times),
        "store": battery(900e3 * size, 1500 * KWH * size),
        "roof": pv(2000e3 * size),
    }
    return {name: unit for name, unit in units.items() if name not in without}


def day(strategy, units, size=1.0, **given):
    given = SHORT | given if strategy is IslandMPC else given
    return run(strategy, units, sloping(size * LOAD), 12, sun=sloping(SUN), **given)


def spells(flags):
    """The lengths in samples of the true spells that begin and end within the run."""
    runs = [(flag, len(list(same))) for flag, same in itertools.groupby(flags)]
    return [length for flag, length in runs[1:-1] if flag]


def cheapest_by_enumeration(units, load, with_reserve):
    """Tries every schedule of whole hours, and loads the sets by their slopes."""
    sets = list(units.values())

    def hour(on, demand):
        chosen = sorted(itertools.compress(sets, on), key=lambda unit: unit["fuel_slope"])
        sizes = [unit["max_power"] for unit in chosen]
        left = demand - sum(unit["min_power"] for unit in chosen)
        if not chosen or left < 0 or sum(sizes) - with_reserve * max(sizes) < demand:
            return np.inf
        fuel = 0
        for unit in chosen:
            more = min(left, unit["max_power"] - unit["min_power"])
            fuel += unit["fuel_idle"] * unit["max_power"]
            fuel += unit["fuel_slope"] * (unit["min_power"] + more)
            left -= more
        return fuel / 1e3

    choices = list(itertools.product([0, 1], repeat=len(sets)))
    costs = [{on: cost for on in choices if (cost := hour(on, d)) < np.inf} for d in load]
    best = np.inf
    for schedule in itertools.product(*costs):
        cost = sum(hourly[on] for hourly, on in zip(costs, schedule, strict=True))
        for unit, on in zip(sets, zip(*schedule, strict=True), strict=True):
            on = [int(unit["running"]), *on]
            cost += unit["start_cost"] * sum(a < b for a, b in itertools.pairwise(on))
            if min(spells(on), default=9) * HOUR < unit["min_run_time"]:
                cost = np.inf
        best = min(best, cost)
    return best


@pytest.mark.parametrize(("reserve", "gap"), [("none", 0.0), ("none", 1e-6), ("generators", 1e-6)])
def test_the_mpc_finds_the_cheapest_of_all_schedules(reserve, gap):
    units = {
        "a": genset(1000e3, running=True, fuel_slope=0.22, min_power=100e3),
        "b": genset(700e3, fuel_slope=0.25, min_power=70e3, min_run_time=3 * HOUR),
        "c": genset(500e3, fuel_slope=0.28, min_power=50e3, start_cost=25),
    }
    # The last hour needs every set, so what the MPC sees after it changes nothing.
    load = 1e3 * np.array([400, 1150, 450, 650, 300, 1900 if reserve == "none" else 1200])
    settings = {"horizon": 6, "integer_moves": 6, "look_ahead": 0, "load_margin": 0, "mip_gap": gap}
    rows = run(IslandMPC, units, load, 6, step=HOUR, reserve=reserve, error_time=0, **settings)
    assert rows.attrs["statistics"]["second_tries"] == 0
    assert rows["cost"].sum() == approx(cheapest_by_enumeration(units, load, reserve != "none"))


def test_the_mpc_charges_ahead_of_a_peak_and_so_saves_a_start():
    units = {"a": genset(1e6, running=True), "b": genset(1e6)}
    units["store"] = battery(500e3, 1000 * KWH, soc_start=0.15)
    load = 1e3 * np.array([600, 600, 600, 1300, 600, 600])
    planned = run(IslandMPC, units, load, 5, reserve="none", error_time=0, **SHORT)
    followed = run(LoadFollowing, units, load, 5, reserve="none")
    assert followed["b.run"].any() and not planned["b.run"].any()


def test_the_mpc_foresees_a_named_load():
    units = {"a": genset(1e6, running=True), "b": genset(1e6)}
    units["store"] = battery(500e3, 1000 * KWH, soc_start=0.15)
    settings = SHORT | {"reserve": "none", "error_time": 0}
    rows = run(IslandMPC, units, [600e3], 5, mill=[0, 0, 0, 700e3, 0], **settings)
    assert rows["imbalance"].abs().max() < 1e-3 and not rows["b.run"].any()


def test_the_mpc_orders_a_slow_genset_in_time():
    units = {"a": genset(1e6, running=True), "b": genset(1e6, start_time=2 * HOUR)}
    load = 1e3 * np.array([700, 700, 700, 700, 1500, 1500])
    rows = run(IslandMPC, units, load, 6, reserve="none", error_time=0, horizon=6, look_ahead=0)
    assert rows["b.run"].idxmax() == 2 * HOUR
    assert rows["imbalance"].abs().max() < 1e-3


@pytest.mark.parametrize("without", [(), ("store",), ("roof",)], ids=str)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_strategy_balances_and_keeps_the_limits_and_the_reserve(strategy, without):
    units = island(without=without)
    rows = day(strategy, units)
    assert rows["imbalance"].abs().max() < 1e-3
    sizes = np.array([units[name]["max_power"] * rows[f"{name}.on"] for name in "abc"])
    powers = np.array([rows[f"{name}.power"] for name in "abc"])
    assert (140e3 * (sizes > 0) <= powers + 1e-6).all() and (powers <= sizes + 1e-6).all()
    for name in "abc":
        assert min(spells(rows[f"{name}.on"]), default=24) >= 24
        assert min(spells(~rows[f"{name}.run"]), default=6) >= 6
    stored = 0
    if "store" in units:
        assert rows["store.soc"].between(0.1, 0.9).all()
        stored = np.minimum(900e3, (rows["store.soc"] - 0.1) * 1500 * KWH * 0.95 / 900)
    solar = np.asarray(rows.get("roof.power", 0 * sizes[0]))
    left = sizes.sum(axis=0) + solar + stored - np.maximum(sizes.max(axis=0), solar)
    if strategy is IslandMPC or "store" in units:
        assert (left >= rows["load"]).all() and not rows.attrs["warnings"]
    else:  # a rule cannot foresee that it will need a set that is still resting
        resting = sum(rows[f"{name}.on"].astype(int).diff() < 0 for name in "abc")
        assert (left >= rows["load"])[resting.rolling(8, min_periods=1).sum() == 0].all()
        assert "could not keep the reserve" in rows.attrs["warnings"][0]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_no_genset_stops_while_another_is_starting(strategy):
    rows = day(strategy, island(), step=100.0)
    on, run = (np.array([rows[f"{name}.{key}"] for name in "abc"]) for key in ("on", "run"))
    stops, starting = (on[:, :-1] & ~on[:, 1:]).any(axis=0), (run & ~on).any(axis=0)[1:]
    assert stops.any() and starting.any() and not (stops & starting).any()


def test_the_schedule_is_the_same_at_any_size():
    small, large = (day(IslandMPC, island(size), size) for size in (0.04, 40.0))
    assert small["cost"].to_numpy() / 0.04 == approx(large["cost"].to_numpy() / 40, rel=1e-4)


@pytest.mark.parametrize("strategy", [IslandMPC, LoadFollowing])
@pytest.mark.parametrize(
    ("reserve", "forming", "fewest"),
    [("generators", True, 0), ("all", True, 1), ("none", False, 1), ("generators", False, 2)],
)
def test_a_forming_unit_is_on_line_before_and_after_a_loss(strategy, reserve, forming, fewest):
    units = island() | {"store": battery(900e3, 1500 * KWH, forming=forming)}
    settings = SHORT if strategy is IslandMPC else {}
    rows = run(strategy, units, [700e3], 1, sun=[900], reserve=reserve, **settings)
    assert sum(rows[f"{name}.on"].astype(int) for name in "abc").min() == fewest


def test_the_only_forming_unit_runs_though_no_reserve_can_be_kept():
    units = island(without=("b", "c")) | {"store": battery(900e3, 1500 * KWH, forming=False)}
    for strategy in (IslandMPC, LoadFollowing):
        rows = day(strategy, units)
        assert rows["a.on"].all() and "could not keep the reserve" in rows.attrs["warnings"][0]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_tripped_genset_is_replaced_at_once(strategy):
    units = island(without=("roof",)) | {"b": genset(900e3, start_time=300)}
    settings = SHORT if strategy is IslandMPC else {}
    rows = run(strategy, units, [800e3], 3, trips={"a": 1800}, payback_time=1, **settings)
    after = rows.loc[1800:]
    assert not after["a.run"].any() and rows["imbalance"].abs().max() < 1e-3
    assert rows.loc[1500, "a.on"] and (after["b.run"] | after["c.run"]).iloc[0]


@pytest.mark.parametrize("strategy", [IslandMPC, LoadFollowing])
def test_a_genset_that_fails_to_start_is_replaced(strategy):
    units = {"a": genset(1e6, start_time=60, late=np.inf), "b": genset(2e6, start_time=60)}
    units["store"] = battery(1e6, 1000 * KWH, soc_start=0.3)
    rows = run(strategy, units, [700e3], 0.5, step=60.0, reserve="none")
    assert rows["b.run"].idxmax() - rows["a.run"].idxmax() == 420


def test_eight_gensets_are_committed_with_a_reserve():
    units = {f"g{k}": genset(150e3 + 40e3 * k, running=k > 1, min_power=0) for k in range(8)}
    for strategy, settings in ((IslandMPC, {"integer_moves": 1}), (LoadFollowing, {})):
        rows = day(strategy, units, step=900.0, **settings)
        assert rows["imbalance"].abs().max() < 1e-3 and rows["reserve_shortfall"].mean() < 1e4
        running = rows[[f"{name}.run" for name in units]].sum(axis=1)
        assert running.iloc[-1] <= 4 < running[4 * HOUR]


def test_the_mpc_takes_a_ports_power_and_leaves_a_tripped_battery_alone():
    units = island() | {"turbine": {}}
    rows = day(IslandMPC, units, wind=[100e3], trips={"store": HOUR}, reserve="all")
    assert rows["imbalance"].abs().max() < 1e-3
    assert rows.attrs["statistics"]["fallbacks"] == 0


def test_two_batteries_and_no_genset_empty_together():
    units = {"one": battery(1e6, 1000 * KWH), "two": battery(1e6, 3000 * KWH)}
    rows = run(IslandMPC, units, [400e3], 2, **SHORT)
    assert rows["imbalance"].abs().max() < 1e-3
    used = sum((0.5 - rows.attrs["soc"][name]) * units[name]["energy"] for name in units)
    assert used == approx(800 * KWH / 0.95) and rows["one.power"].iloc[-1] > 0


def test_gensets_with_curved_fuel_share_at_equal_marginal_fuel():
    curved = {"running": True, "fuel_square": 0.05, "min_power": 0, "fuel_idle": 0}
    units = {"a": genset(900e3, **curved), "b": genset(600e3, **curved)}
    rows = run(IslandMPC, units, [1000e3], 1, reserve="none", **SHORT)
    assert rows.iloc[-1][["a.power", "b.power"]].tolist() == approx([600e3, 400e3])


def test_cycle_charging_runs_at_full_power_and_load_following_does_not_charge():
    units = {"a": genset(1e6, running=True), "store": battery(1e6, 2000 * KWH, soc_start=0.25)}
    cycled, followed = (run(rule, units, [500e3], 3) for rule in (CycleCharging, LoadFollowing))
    assert set(cycled["a.power"].round()) == {0, 1e6}
    assert cycled["store.soc"].max() == approx(0.12 + 0.8 * 0.76, abs=0.02)
    assert followed["store.soc"].max() == 0.25 and followed["a.power"].iloc[-1] == approx(500e3)


def test_minimum_loads_above_the_demand_get_a_warning():
    units = {"a": genset(1e6, running=True), "b": genset(1e6, running=True)}
    (warning,) = run(LoadFollowing, units, [500e3], 1).attrs["warnings"]
    assert "below their min_power for 92%" in warning


def test_the_rule_acts_when_no_plan_is_found(monkeypatch):
    monkeypatch.setattr(Compiled, "solve", lambda *_: None)
    failed, ruled = day(IslandMPC, island()), day(LoadFollowing, island())
    assert failed["cost"].tolist() == ruled["cost"].tolist()
    assert "fallback acted in 12 of 12" in failed.attrs["warnings"][0]


def test_the_mpcs_state_can_be_pickled():
    ems = operating(IslandMPC, plant(island()))(**SHORT)
    ems.sample_time = 60.0
    ems.start()
    assert pickle.loads(pickle.dumps(ems.get_state()))["island"] == ems.island


def test_a_plant_without_units_is_refused():
    with pytest.raises(cosim.InputError, match=r"no genset and no battery.*\[gensets.NAME\]"):
        IslandMPC.ports(cosim.Plant("grid"))


def test_a_generator_that_cannot_be_steered_is_refused():
    grid = plant(island())
    grid.outputs["generation[1]"] = cosim.Output(unit="W")
    with pytest.raises(cosim.InputError, match=r"still has a generator .* named genset"):
        LoadFollowing.ports(grid)


def test_an_isochronous_battery_must_be_the_only_isochronous_unit():
    units = island() | {"store": battery(900e3, 1500 * KWH, droop=0)}
    assert run(LoadFollowing, units, [600e3], 0.5)["imbalance"].abs().max() < 1e-3
    with pytest.raises(cosim.InputError, match=r"c, store have droop = 0.*Give store a droop"):
        run(LoadFollowing, units | {"c": genset(700e3, droop=0)}, [600e3], 0.5)
