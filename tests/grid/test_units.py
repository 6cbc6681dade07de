"""Named units on the dynamic grid, against values that are worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from cosim.controllers import LoadFollowing
from island_cases import FOLLOWERS, GENSETS, LOADS, SOURCE, end, island, when
from support import at

import cosim

ONLY_BATTERY = (1, {"dg1.run": False, "dg2.run": False})
POWERS = ("dg1.power", "dg2.power", "bess.power")
# In W/Hz: rating / (droop × 50 Hz).
STIFFNESS = np.array([1.5e6 / 0.04, 0.5e6 / 0.05, 1.2e6 / 0.01]) / 50


def test_it_starts_at_rest_with_the_load_of_the_run_shared_by_rating():
    result = island(20, load_demand="0.9 MW").run()
    assert np.abs(result["grid.dg1.power"] - 1.3e6 * 0.75).max() < 1
    assert end(result, "dg2.power", "dg3.power", "bess.power") == pytest.approx(
        [325e3, 0, 0], abs=1
    )
    assert np.abs(result["grid.frequency"] - 50).max() < 1e-6
    reactive = end(result, "dg1.reactive_power", "dg2.reactive_power")
    assert reactive[0] == pytest.approx(3 * reactive[1], rel=1e-5)
    assert not result.summary["warnings"] + result.summary["events"]


def test_the_battery_takes_what_the_gensets_cannot_at_the_start():
    result = island(5, load_demand="1.5 MW").run()
    assert end(result, *POWERS) == pytest.approx([1.2e6, 0.4e6, 0.3e6], abs=1)
    result = island(5, roof__irradiance=1000, wind__power="0.3 MW").run()
    assert end(result, *POWERS) == pytest.approx([0, 0, -0.3e6], abs=1)


@pytest.mark.parametrize("detail", ["dynamic", "energy"])
def test_gensets_and_a_battery_share_a_step_by_their_droops(detail):
    result = island(60, (1, {"harbour.demand": "0.7 MW"}), detail=detail).run()
    sag = 0.3e6 / STIFFNESS.sum()
    assert end(result, *POWERS) == pytest.approx([750e3, 250e3, 0] + STIFFNESS * sag, abs=5)
    assert end(result, "frequency") == pytest.approx([50 - sag], abs=1e-5)


@pytest.mark.parametrize("detail", ["dynamic", "energy"])
def test_isochronous_sets_hold_the_frequency_and_share_by_rating(detail):
    changes = {"harbour.demand": "0.9 MW", "dg3.run": True, "bess.power_setpoint": "0.3 MW"}
    droops = dict.fromkeys(("dg1__droop", "dg2__droop", "dg3__droop"), 0)
    result = island(300, (1, changes), detail=detail, **droops).run()
    assert end(result, *POWERS, "dg3.power") == pytest.approx([600e3, 200e3, 300e3, 400e3], abs=200)
    assert end(result, "frequency") == pytest.approx([50], abs=1e-4)


@pytest.mark.parametrize(
    ("demand", "powers"), [("1.05 MW", [1.15e6, 0.3e6, 0]), (0, [0.25e6, 0.15e6, 0])]
)
def test_an_isochronous_unit_at_a_limit_leaves_the_rest_to_the_others(demand, powers):
    limits = {"dg2__max_power": "0.3 MW", "dg2__min_power": "0.15 MW", "bess__soc_start": 0.05}
    droops = dict.fromkeys(("dg1__droop", "dg2__droop", "bess__droop"), 0)
    result = island(
        200, (1, {"load_demand": demand}), bess__max_charge_power=0, **limits, **droops
    ).run()
    assert end(result, *POWERS) == pytest.approx(powers, abs=300)
    assert end(result, "frequency") == pytest.approx([50], abs=1e-3)


def test_a_fault_that_leaves_the_voltage_high_gets_a_warning():
    def fault(scale):
        result = island(1, (0.9, {"fault": True, "fault_scale": scale}), fault_bus=2).run()
        return end(result, "voltage[2]")[0], str(result.summary["warnings"])

    (high, warned), (low, quiet) = fault(100), fault(1)
    assert high > 0.7 and "fault_scale" in warned
    assert low < 0.2 and quiet == "[]"


def test_an_isochronous_battery_takes_the_whole_step():
    result = island(60, (1, {"harbour.demand": "0.7 MW"}), bess__droop=0).run()
    assert end(result, *POWERS) == pytest.approx([750e3, 250e3, 300e3], abs=20)
    assert end(result, "frequency") == pytest.approx([50], abs=1e-5)


@pytest.mark.parametrize("detail", ["dynamic", "energy"])
def test_on_the_battery_alone_the_frequency_follows_its_droop(detail):
    result = island(90, ONLY_BATTERY, (70, {"bess.power_setpoint": "0.4 MW"}), detail=detail).run()
    assert at(result, "grid.frequency", 70) == pytest.approx(50 * (1 - 0.01 / 1.2), abs=1e-5)
    assert end(result, "frequency") == pytest.approx([50 * (1 - 0.01 * 0.6 / 1.2)], abs=1e-5)
    assert end(result, "dg1.online", "dg2.state", "lost_load") == [0, 0, 0]
    assert at(result, "grid.dg1.fuel", 70) == end(result, "dg1.fuel")[0]


@pytest.mark.parametrize("detail", ["dynamic", "energy"])
def test_the_charge_falls_by_the_energy_delivered_and_the_losses(detail):
    result = island("30 min", ONLY_BATTERY, step=1, detail=detail, bess__soc_start=0.67).run()
    fallen = at(result, "grid.bess.soc", 600) - at(result, "grid.bess.soc", 1800)
    # Each cell gives 1 MW / 0.97 of 2 MWh. Near half charge it has 0.01 Ω, and K Q / (Q - it) more.
    rest = 3.366 - 0.0076 * 2.3
    current = 2.3 / 2 / 0.97
    for _ in range(5):
        current = 2.3 / 2 / 0.97 * rest / (rest - (0.01 + 0.0076 * 2) * current)
    assert fallen == pytest.approx(current / 3 / 2.3, rel=5e-4)
    assert 0.955 < 1e6 * 1200 / (fallen * 2e6 * 3600) < 0.97


def test_an_empty_battery_lets_the_frequency_fall_and_trips():
    result = island("10 min", ONLY_BATTERY, step=1, bess__soc_start=0.1).run()
    (tripped,) = when(result, "under-frequency relay of bess")
    assert result["grid.bess.soc"].min() == pytest.approx(0.057, abs=0.002)  # 1 MW of the taper
    assert end(result, "frequency", "lost_load") == [0, 1e6]
    assert end(result, "lost_energy") == pytest.approx([1e6 * (600 - tripped)], rel=1e-5)


def test_a_full_battery_makes_the_pv_give_way():
    sun = (70, {"roof.irradiance": 1000, "load_demand": "0.2 MW"})
    result = island("30 min", ONLY_BATTERY, sun, step=1, bess__soc_start=0.97).run()
    assert end(result, "roof.power", "bess.power") == pytest.approx([0.6e6, 0], abs=100)
    assert end(result, "frequency") == pytest.approx([50.2 + 50 * 0.04 * 0.4], abs=1e-3)
    assert result["grid.bess.soc"].max() < 0.9801


@pytest.mark.parametrize("other", [{}, {"bess.trip": True, "harbour.demand": "0.7 MW"}])
def test_a_start_waits_closes_gently_and_ramps(other):
    order = {"dg3.run": True, "dg3.power_setpoint": "0.4 MW"}
    result = island(
        120, (1, other | {"dg1.power_setpoint": "0.4 MW"}), (30, order), step="10 ms"
    ).run()
    time, power = result["time"], result["grid.dg3.power"]
    (closed,) = when(result, "dg3 was connected")
    assert 50 <= closed < 65
    assert not power[time < closed].any()
    assert np.abs(power[time < closed + 1]).max() < 0.05 * 1e6
    assert power.max() - power[-1] < 0.02 * 1e6
    assert np.abs(np.diff(power[::100])).max() < 1.1 * 0.8e6 / 30
    sag = 50 - end(result, "frequency")[0]
    assert power[-1] == pytest.approx(0.4e6 + sag * 1e6 / (0.04 * 50), abs=20)
    states = result["grid.dg3.state"]
    assert states[np.diff(states, prepend=-1) != 0].tolist() == [0, 1, 2, 3]


def test_a_stop_unloads_first_and_a_new_start_takes_its_time():
    result = island(150, (1, {"dg1.run": False}), (60, {"dg1.run": True})).run()
    (opened,), (closed,) = when(result, "dg1 was disconnected"), when(result, "dg1 was connected")
    assert 0 < result["grid.dg1.power"][result["time"] < opened][-1] < 0.035 * 1.5e6
    assert 120 <= closed < 135
    assert end(result, "dg1.starts", "dg2.starts") == [1, 0]


@pytest.mark.parametrize("detail", ["dynamic", "energy"])
def test_fuel_follows_the_data_sheet(detail):
    orders = {"dg3.run": True, "dg3.power_setpoint": "0.4 MW", "dg1.power_setpoint": "0.35 MW"}
    result = island(400, (1, orders), step=1, detail=detail).run()
    fuel = [at(result, "grid.dg3.fuel", time) for time in (1, 11, 300, 400)]
    assert (fuel[3] - fuel[2]) * 36 == pytest.approx(118, rel=1e-4)
    assert (fuel[1] - fuel[0]) * 360 == pytest.approx(26, rel=1e-4)  # the parabola at no load


def test_a_split_gives_each_island_its_droop_and_they_join_again():
    result = island(200, (1, {"line_trip[2]": True}), (60, {"line_trip[2]": False})).run()
    assert at(result, "grid.dg1.frequency", 60) == pytest.approx(
        50 + 0.4e6 / STIFFNESS[:2].sum(), abs=1e-4
    )
    assert at(result, "grid.bess.frequency", 60) == pytest.approx(
        50 - 0.4e6 / STIFFNESS[2], abs=1e-4
    )
    assert np.abs(np.diff(result["grid.wind.angle"][500:3000])).max() < 1e-4, "it must not turn"
    assert result["grid.wind.angle"][:50] == pytest.approx(result["grid.angle[2]"][:50])
    (joined,) = when(result, "islands were joined")
    before = np.flatnonzero(result["time"] < joined)[-1]
    assert abs(result["grid.dg1.frequency"] - result["grid.bess.frequency"])[before] < 0.1
    assert end(result, *POWERS) == pytest.approx([750e3, 250e3, 0], abs=50)
    assert end(result, "frequency") == pytest.approx([50], abs=1e-4)
    assert end(result, "dg1.starts", "dg2.starts") == [0, 0] and not when(result, "lost step")


def test_the_battery_starts_a_dark_island_and_the_others_follow():
    trips = dict.fromkeys(("dg1__trip", "dg2__trip", "bess__trip"), True)
    events = (10, {"bess.trip": False}), (20, {"dg1.trip": False})
    result = island(150, *events, roof__irradiance=200, **trips).run()
    assert [at(result, f"grid.{name}", 5) for name in ("voltage[2]", "lost_load")] == [0, 1e6]
    assert at(result, "grid.bess.power", 60) == pytest.approx(1e6)
    assert when(result, "roof was connected") == pytest.approx([70], abs=0.1)
    assert end(result, "dg1.online", "dg2.state", "roof.power") == pytest.approx([1, 5, 0.2e6])


def test_the_last_genset_keeps_its_load_for_a_time_and_another_can_start_the_dark_island():
    events = (1, {"bess.trip": True, "dg2.trip": True, "harbour.trip": True})
    result = island(200, events, (10, {"dg1.run": False}), (110, {"dg3.run": True})).run()
    assert when(result, "went dark") == when(result, "no unit took over") == [100]
    assert when(result, "voltage back") == pytest.approx([130], abs=0.1)
    assert end(result, "dg3.power", "lost_load", "harbour.power") == pytest.approx([6e5, 4e5, 0])
    assert end(result, "frequency") == pytest.approx([50 * (1 - 0.04 * 0.36)], abs=1e-4)


@pytest.mark.parametrize("detail", ["dynamic", "energy"])
def test_pv_is_curtailed_and_a_following_battery_keeps_its_limits(detail):
    orders = {"roof.power_limit": "0.3 MW", "small.power_setpoint": "1 MW"}
    result = island("30 min", (0, orders), step=1, roof__irradiance=500, detail=detail).run()
    assert at(result, "grid.small.power", 100) == pytest.approx(0.2e6, rel=0.01)
    assert end(result, "roof.power", "roof.available_power") == pytest.approx([0.3e6, 0.5e6])
    assert end(result, "roof.curtailed_energy") == pytest.approx([0.2e6 * 1800], rel=1e-4)
    assert end(result, "small.soc") == pytest.approx([0.05], abs=1e-3)


def test_a_plant_behind_a_port_feels_the_phase_jump_of_a_trip_at_once():
    result = island(1.01, (1, {"dg1.trip": True}), step="1 ms").run()
    jump = np.subtract(*result["grid.angle[2]"][[1001, 1000]])
    assert jump < -0.03
    assert np.subtract(*result["grid.wind.angle"][[1001, 1000]]) == pytest.approx(jump)


def test_a_following_battery_gives_active_power_first():
    orders = {"small.power_setpoint": "120 kW", "small.reactive_power_setpoint": "1 Mvar"}
    result = island(10, (0, orders)).run()
    assert end(result, "small.power", "small.reactive_power") == pytest.approx([120e3, 160e3])


def test_pv_answers_a_change_in_voltage_by_its_droop():
    result = island(60, (1, {"dg1.voltage_setpoint": 1.03}), roof__voltage_droop=0.1).run()
    voltage = result["grid.roof.voltage"]
    assert voltage[-1] - voltage[0] > 0.005
    assert end(result, "roof.reactive_power") == pytest.approx(
        [-1e6 * (voltage[-1] - voltage[0]) / 0.1], rel=1e-4
    )
    change = np.subtract(*result["grid.dg1.reactive_power"][[-1, 0]])
    assert end(result, "dg1.voltage") == pytest.approx([1.03 - 0.04 * change / 1.5e6], abs=1e-5)


@pytest.mark.parametrize(("length", "trips"), [(0.15, []), (0.25, [1.2])])
def test_a_voltage_stage_acts_after_its_time(length, trips):
    events = (1, {"fault": True}), (1 + length, {"fault": False})
    result = island(10, *events, step="10 ms", fault_bus=2, roof__irradiance=200).run()
    assert when(result, "under-voltage relay") == pytest.approx(trips, abs=1e-6)
    assert end(result, "dg1.online", "dg2.online", "bess.online") == [1, 1, 1]


def test_a_fast_fall_in_frequency_trips_only_the_unit_that_is_set_for_it():
    events = (1, {"bess.trip": True}), (5, {"dg2.trip": True})
    result = island(10, *events, step="10 ms").run()
    slope = -np.diff(result["grid.system_frequency"]).min() / 0.01
    assert slope == pytest.approx(50 * 250e3 / (2 * 1.5 * 1.5e6), rel=0.03)
    assert [event["text"] for event in result.summary["events"] if "relay" in event["text"]] == [
        "the relay for rate of change of frequency of roof tripped"
    ]


def test_a_genset_that_is_driven_trips_and_stays_off():
    result = island(
        120,
        (
            1,
            {
                "wind.power": "0.45 MW",
                "bess.trip": True,
                "load_demand": 0,
                "harbour.demand": "0.3 MW",
            },
        ),
    ).run()
    assert when(result, "reverse-power relay")
    assert end(result, "dg1.state") == [5]


def test_a_port_that_is_too_small_says_so():
    result = island(10, (1, {"wind.power": "0.8 MW"})).run()
    voltage, delivered = end(result, "wind.voltage", "wind.delivered_power")
    assert delivered == pytest.approx(0.5e6 * voltage)
    assert "more than the port's rating" in str(result.summary["warnings"])


def test_a_start_that_no_unit_can_meet_is_refused():
    with pytest.raises(
        cosim.RunError, match=r"would have to give 1800 kW, and its range is 0 to 1200"
    ):
        island(1, units=LOADS + GENSETS, load_demand="2 MW").run()


def test_a_controller_can_operate_a_grid_that_could_not_start_with_the_files_own_load():
    scenario = island(1, units=LOADS + GENSETS, dg1__max_power="0.5 MW")
    scenario.add("profile", table=pd.DataFrame({"time": [0, 1], "load [W]": 1e5}))
    scenario.add("ems", python=LoadFollowing, operates="grid", step=1)
    result = scenario.connect("profile.load", "grid.load_demand").run()
    assert result["grid.dg1.power"][0] == pytest.approx(375e3)


def behind_a_port(step):
    scenario = island(
        6, (1, {"dg1.trip": True}), step=step, units=LOADS + GENSETS + SOURCE + FOLLOWERS
    )
    scenario.add(
        "plant",
        model="Plants.Storage.GridFormingBattery",
        step=step,
        parameters={"rating": "1.2 MVA"},
    )
    for name in ("source_voltage", "source_frequency"):
        scenario.connect(f"plant.{name}", f"grid.bess.{name}")
    for name in ("power", "reactive_power", "online"):
        scenario.connect(f"grid.bess.{name}", f"plant.{name}")
    return scenario.connect("grid.bess.voltage", "plant.grid_voltage")


def test_a_battery_behind_a_voltage_source_port_agrees_with_the_built_in_one():
    own = island(6, (1, {"dg1.trip": True}), step="1 ms").run()
    ported = behind_a_port("1 ms").run()
    assert own["grid.frequency"].min() < 49.7 and not ported.summary["warnings"]
    other = behind_a_port("1 ms").set(
        {"components.plant.parameters.f_rated": 60, "simulation.stop": 0.1}
    )
    assert "on a grid of 50 Hz" in str(other.run().summary["warnings"])
    assert "with a step of 20 ms" in behind_a_port("20 ms").check()[0]
    for name in ("frequency", "system_frequency", "bess.frequency", "dg2.frequency"):
        assert np.abs(ported[f"grid.{name}"] - own[f"grid.{name}"]).max() < 0.01, name
    assert np.abs(ported["plant.soc"] - own["grid.bess.soc"]).max() < 1e-6
