"""What a report shows. A table stands in for a grid, so that every value is known."""

import json
import re
from datetime import datetime, time
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from support import blocks, part, seeded, write

import cosim
from cosim.results import network
from cosim.results.charts import thin
from cosim.results.clock import Clock
from cosim.results.one_line import one_line_diagram

ODD = "<b>$a_{$</b>"


def unit(name, kind, bus, rating=1e6):
    return {"name": name, "kind": kind, "bus": bus, "rating": rating, "output": f"{name}.power"}


def diagram(pairs, units=()):
    count = 1 + max(max(pair) for pair in pairs)
    return {
        "buses": [
            {"name": f"B{k}", "kilovolts": 20, "places": [k + 1], "load": 1e5 * (k % 3)}
            for k in range(count)
        ],
        "branches": [{"name": "", "a": a, "z": z, "transformer": a == 0} for a, z in pairs],
        "units": list(units),
    }


def island(more=(), **settings):
    """A genset trips at 6 s, and the island is dark until the battery starts it at 8 s."""
    lit = np.array([1] * 6 + [0] * 2 + [1] * 3)
    columns = {
        "frequency [Hz]": 50.0 * lit,
        "served_load [W]": 3e5 * lit,
        "dg.power [W]": [4e5] * 6 + [0] * 5,
        "dg.state": [1] * 2 + [3] * 4 + [5] * 5,
        "bess.power [W]": [-1e5] * 6 + [0] * 2 + [3e5] * 3,
        "bess.online": lit,
        "bess.soc [1]": 0.5,
        **{f"voltage[{k}] [1]": v * lit for k, v in enumerate([1, 0.9, 1.1, 1, 1], 1)},
    }
    table = pd.DataFrame(columns | dict(more)).rename_axis("time")
    result = cosim.Scenario(stop=10).add("g", table=table, step=1).set(settings).run()
    units = unit("dg", "genset", 0), unit("bess", "battery", 1, 2.5e6)
    result.summary["components"]["g"]["diagram"] = diagram([(0, k) for k in range(1, 5)], units)
    return result


def charts_of(result):
    return {axes.get_title("left"): axes for axes in result.plot().axes}


def page_of(result):
    return (result.save("out") / "report.html").read_text(encoding="utf-8")


def extent(shape):
    points = np.vstack([path.vertices for path in shape.get_paths()])
    return points[:, 1].min(), points[:, 1].max()


def test_a_grids_figures_show_its_units_and_leave_a_gap_where_it_is_dark():
    frequency, power, state, charge, voltage = charts_of(island()).values()
    assert np.flatnonzero(np.isnan(frequency.lines[0].get_ydata())).tolist() == [6, 7]
    assert frequency.get_ylim()[0] > 45
    assert frequency.patches[0].get_path().get_extents().intervalx.tolist() == [6, 8]
    assert [*map(extent, power.collections)] == [(0, 400), (0, 400), (-100, 0)]
    assert power.lines[0].get_ydata().tolist() == [300] * 6 + [0] * 2 + [300] * 3
    spans = {p.get_label(): p.get_path().get_extents().intervalx.tolist() for p in state.patches}
    assert [spans[name] for name in ("Starting", "On line", "Tripped")] == [[0, 2], [2, 6], [6, 10]]
    assert charge.lines[0].get_ydata() == approx(50)
    named = {line.get_label(): line.get_ydata()[0] for line in voltage.lines}
    assert named == {"Lowest: B1": 0.9, "Highest: B2": 1.1}


def test_charts_that_share_an_axis_share_its_clock():
    *_, last = island(**{"report.origin": "23:59:55"}).plot().axes
    assert [tick.get_text() for tick in last.get_xticklabels()][1:4] == [
        "23:59:58",
        "day 2",
        "00:00:02",
    ]


@pytest.mark.parametrize(("second", "lines"), [(0, 1), (1, 1), ([1] * 3 + [2] * 8, 3)])
def test_a_grid_that_splits_shows_the_frequencies_of_its_islands(second, lines):
    more = {"island[1]": 1, "island[2]": second}
    more |= {"bus_frequency[1] [Hz]": 50, "bus_frequency[2] [Hz]": 49}
    assert len(charts_of(island(more))["Frequency"].lines) == lines


def test_a_grids_figures_follow_the_scenarios_own_and_do_not_double_them():
    page = page_of(island(**{"figures.Mine.lines": {"f": "g.frequency", "v": "g.frequency"}}))
    assert re.findall(r'<img alt="([^"]*)', page) == [
        "Mine",
        "Power of each unit",
        "State of each unit",
        "State of charge",
        "Voltage",
        "Voltage of each bus",
    ]
    assert all(text in page for text in ("One-line diagram", ">2.5 MVA<", ">20 kV<", ">200 kW<"))


def test_names_from_a_network_stay_text():
    result = island()
    drawn = result.summary["components"]["g"]["diagram"]
    drawn["buses"][1]["name"] = drawn["branches"][0]["name"] = drawn["units"][0]["name"] = ODD
    result.summary["events"] = [{"time": 1.0, "component": "g", "text": f"</script>{ODD}"}]
    result.summary["changes"] = [dict.fromkeys(("key", "value", "before", "by"), ODD)]
    assert "<b>$" not in page_of(result)


def test_the_diagram_has_the_sizes_of_the_run():
    drawn = diagram([(0, 1)], [unit("bess", "battery", 0)])
    buses, _ = network.read("g", drawn, {"g.bess.rating": 3e6, "g.bess.energy": 7.2e9})
    assert buses[0].units[0].sizes == ["3 MVA", "2 MWh"]


@seeded
@given(st.lists(st.tuples(st.integers(0, 14), st.integers(0, 14)), min_size=1, max_size=25))
def test_each_branch_joins_its_buses_and_passes_through_no_other(pairs):
    units = [unit(f"u{k}", "genset", a) for k, (a, _) in enumerate(pairs[::2])]
    drawn = one_line_diagram("g", diagram(pairs, units), {})
    for a, b in combinations(drawn.bars, 2):
        assert a.y != b.y or a.x + a.width <= b.x or b.x + b.width <= a.x

    def bus_at(x, y):
        (found,) = [b for b in drawn.bars if b.y == y and b.x <= x <= b.x + b.length]
        return int(found.bus.name[1:])

    joined, rows = [], {bar.y for bar in drawn.bars}
    for wire in drawn.wires:
        x, y, run, end_x, end_y = map(float, re.findall(r"[\d.]+", wire.path))
        joined.append(sorted([bus_at(x, y), bus_at(end_x, end_y)]))
        assert run > y and not any(y < row <= run or y < row < end_y for row in rows)
    assert sorted(joined) == sorted(sorted(pair) for pair in pairs if pair[0] != pair[1])


def test_areas_keep_a_large_networks_buses_load_and_ratings():
    mesh = [(k, k + step) for k in range(880) for step in (1, 20)]
    units = [unit(f"u{k}", "pv", k) for k in range(0, 900, 2)]
    areas, _ = network.read("g", diagram(mesh, units), {})
    assert len(areas) == 30 and sum(1 + area.others for area in areas) == 900
    assert sum(area.load for area in areas) == 900 * 1e5
    assert sum(each.rating for area in areas for each in area.units) == 450e6


def test_thinning_keeps_a_gap():
    values = np.ones(10_000)
    values[1234] = np.nan
    times, kept = thin(np.arange(1e4), values, 1000)
    assert times[np.isnan(kept)].tolist() == [1234]


def lag():
    return cosim.Scenario(stop=4).add("p", **part("Lag"))


def test_events_are_marked_and_listed_in_order():
    result = lag().event(3, {"p.u": 2}).event(1, {"p.u": 0.5}).event(9, {"p.u": 1}).run()
    result.summary["events"] = [{"time": 2.0, "component": "p", "text": "tripped"}]
    (axes,) = result.plot("p.y").axes
    assert [(t.get_position()[0], int(t.get_text())) for t in axes.texts] == [
        (1, 1),
        (2, 2),
        (3, 3),
    ]
    listed = re.findall(r"<td>p<td>([\w .]+\w)", page_of(result))
    assert listed == ["u is set to 0.5", "tripped", "u is set to 2"]


def test_default_figures_record_and_show_the_signals_of_kpis():
    scenario = lag().record("p.z").kpi("late", time_outside="p.y", low=0.2)
    first, second = scenario.run().plot().axes
    assert (first.get_title("left"), second.lines[0].get_label()) == ("KPI: late", "p.z")
    assert first.lines[0].get_ydata() == approx(np.exp(-np.arange(41) / 10), abs=1e-7)
    assert first.lines[1].get_ydata() == [0.2, 0.2]
    assert list(scenario.set({"figures.z.lines.z": "p.z"}).run().units) == ["time", "p.z"]


def test_the_report_lists_what_was_changed():
    write("t.csv", "time,y\n0,0\n1,0\n")
    page = page_of(cosim.load(write("s.toml", SCENARIO), "long").run())
    assert re.search(r">simulation\.stop<[^<]*>2 h<[^<]*>1 h<", page)


SCENARIO = """
simulation.stop = "1 h"
components.t = { table = "t.csv", step = "1 h", extend = true }
cases.long."simulation.stop" = "2 h"
"""


def stamped(first, **keys):
    stamps = pd.date_range(first, periods=30, freq="h").strftime("%Y-%m-%d %H:%M")
    return {"table": pd.DataFrame({"time": stamps, "y": 0}), "step": "1 h", **keys}


@pytest.mark.parametrize(
    ("tables", "keys", "title", "labels"),
    [
        ([stamped("2016-02-28 21:00")], {}, "28 Feb 2016 to 29 Feb 2016", ["21:00", "29 Feb"]),
        (
            [stamped("2016-07-01 06:00", timezone="Europe/Paris")],
            {},
            "1 Jul 2016, UTC+02:00",
            ["06:00", "09:00"],
        ),
        ([stamped("2016-01-01"), stamped("2005-01-01")], {}, "Time of day", ["day 1", "03:00"]),
        (
            [{"table": pd.DataFrame({"time": [0, 2e5], "y": 0}), "step": "1 h", "origin": "26 h"}],
            {},
            "Time of day",
            ["02:00", "05:00"],
        ),
        ([stamped("2016-01-01")], {"origin": "9:00"}, "Time of day", ["09:00", "12:00"]),
        (
            [stamped("2016-01-01")],
            {"origin": datetime(2020, 5, 1, 3)},
            "1 May 2020",
            ["03:00", "06:00"],
        ),
    ],
)
def test_the_clock_starts_at_the_origin_or_the_tables_first_stamp(tables, keys, title, labels):
    scenario = cosim.Scenario(stop="6 h").set({"report": {"time": "clock", **keys}})
    for number, table in enumerate(tables):
        scenario.add(f"t{number}", **table)
    (axes,) = scenario.run().plot("t0.y").axes
    ticks = {tick.get_position()[0]: tick.get_text() for tick in axes.get_xticklabels()}
    assert axes.get_xlabel().endswith(title) and [ticks[0], ticks[3]] == labels


def test_tables_that_disagree_on_the_time_of_day_need_an_origin():
    scenario = cosim.Scenario(stop="6 h").set({"report.time": "clock"})
    scenario.add("a", **stamped("2016-01-01")).add("b", **stamped("2016-01-01 02:00"))
    with pytest.raises(
        cosim.InputError, match=r"report\.origin: time 0 is at 0:00:00 in a, and 2:00:00"
    ):
        scenario.check()


@pytest.mark.parametrize("origin", ["25:00", "2016-13-01", "noon", "9999-12-31", 1e200, True])
def test_an_origin_that_is_no_time_is_refused(origin):
    with pytest.raises(cosim.InputError, match=r"report\.origin"):
        lag().set({"report.origin": origin}).check()


def test_a_years_ticks_are_the_first_days_of_months():
    clock = Clock.of("2016-01-01T00:00:00")
    ticks = clock.ticks(0, 365 * 86400)
    assert [tick / 86400 for tick in ticks[:3]] == [0, 31, 60] and len(ticks) == 12
    assert clock.tick_label(ticks[2]) == "1 Mar"


def test_the_manuals_example_runs():
    result = cosim.load(write("s.toml", blocks("reports.md", "toml")[0])).run("out")
    assert result.status == "ok" and not np.isnan(list(result.kpis.values())).any()
    assert json.loads(Path("out/summary.json").read_text())["report"]["origin"] == 6.5 * 3600


NETWORK = """function mpc = two
mpc.version = '2';
mpc.baseMVA = 1;
mpc.bus = [1 3 0 0 0 0 1 1 0 11 1 1.1 0.9; 2 1 0.4 0.1 0 0 1 1 0 11 1 1.1 0.9];
mpc.gen = [1 0.4 0 1 -1 1 1 1 1 0];
mpc.branch = [1 2 0.001 0.01 0 0 0 0 0 0 1 -360 360];
"""
UNITS = """
gensets.dg = { bus = 1, rating = "1 MVA" }
batteries.bess = { bus = 2, rating = "1 MVA", energy = "2 MWh", control = "grid-forming" }
"""


def test_a_networks_report_has_its_units_at_the_sizes_of_the_run():
    files = {"network": write("two.m", NETWORK), "machines": write("units.toml", UNITS)}
    scenario = cosim.Scenario(stop=600).add("grid", **files, detail="energy", step=60)
    scenario.set({"components.grid.parameters.bess": {"rating": "1.5 MVA", "energy": "3 MWh"}})
    page = page_of(scenario.set({"report.origin": time(6, 30)}).run())
    drawn = page[page.index("One-line diagram") : page.index("<h2>Figures")]
    assert re.findall(r">([\d.]+ [kM]\w+)<", drawn) == [
        *("1 MVA", "11 kV"),
        *("1.5 MVA", "3 MWh", "11 kV", "400 kW"),
    ]
    assert all(
        f'alt="{title}' in page for title in ("Power of each", "State of each", "State of ch")
    )
    assert "day 1, 06:30 to day 1, 06:40" in page
