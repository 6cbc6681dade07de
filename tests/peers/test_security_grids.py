"""The security check on generated and shipped grids, in processes that die, and on a cluster."""

import shlex
import tomllib

import isle
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import blocks, write
from typer.testing import CliRunner

import cosim
from cosim.analysis.sweeps import cluster
from cosim.cli import app

# A chain with no losses. The file's generator is at bus 1, a genset at bus 4, and bus 5 is a spur.
CASE = """mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  1 3   0  0 0 0 1 1 0 110 1 1.1 0.9;
  2 1 100 10 0 0 1 1 0 110 1 1.1 0.9;
  3 1  30 10 0 0 1 1 0 110 1 1.1 0.9;
  4 2   0  0 0 0 1 1 0 110 1 1.1 0.9;
  5 1   5  0 0 0 1 1 0 110 1 1.1 0.9;
];
mpc.gen = [
  1 95 0 99 -99 1 100 1 170 0;
  4 40 0 99 -99 1 100 1 170 0;
];
mpc.branch = [
  1 2 0 0.05 0 0 0 0 0 0 1 -360 360;
  2 3 0 0.05 0 0 0 0 0 0 1 -360 360;
  3 4 0 0.05 0 0 0 0 0 0 1 -360 360;
  2 5 0 0.05 0 0 0 0 0 0 1 -360 360;
];
"""
SIDE = """[defaults]
rating = "200 MVA"
H = 4

[loads]
p_impedance = 0
p_current = 0
p_frequency = 0

[gensets.diesel]
bus = 4
rating = "200 MVA"
H = 2
power = "40 MW"
"""


@pytest.fixture
def chain(monkeypatch):
    isle.run_in_process(monkeypatch)
    keys = {"network": write("chain.m", CASE), "machines": write("chain.toml", SIDE)}
    return lambda step=1: cosim.Scenario(stop=20).add("grid", **keys, step=step)


def by_name(table):
    return table.set_index("contingency")


def test_the_first_rate_of_change_is_that_of_the_swing_equation(chain):
    """f0 P / (2 H S), for the machine that is left to carry the change in power P."""
    table = cosim.security(chain(), at=5, lines=True, duration="10 ms", rocof_window="10 ms")
    table = by_name(table)
    assert table["tripped_power"][["diesel", "generator_trip[1]"]].tolist() == approx([40e6, 95e6])
    assert table["rocof"]["diesel"] == approx(50 * 40 / (2 * 4 * 200), rel=2e-3)
    assert table["rocof"]["line_trip[2]"] == approx(50 * 10 / (2 * 2 * 200), rel=2e-2)


def test_each_island_of_a_split_grid_is_judged_as_in_an_unbroken_run(chain):
    split = {"grid.line_trip[2]": True}
    (row,) = cosim.security(
        chain(), at=5, duration=15, contingencies={"split": {"set": split}}
    ).to_dict("records")
    whole = chain(0.01).event(5, split).record("grid.*", "grid.diesel_model.slip").run()
    short, spare = 50 * whole["grid.speed[1]"], 50 * (1 + whole["grid.diesel_model.slip"])
    assert short.min() < 49.9 and spare.max() > 50.1
    assert [row["nadir"], row["highest_frequency"]] == approx([short.min(), spare.max()], abs=1e-5)
    voltages = np.array([whole[f"grid.voltage[{k}]"] for k in range(1, 6)])
    found = [row["lowest_voltage"], row["highest_voltage"]]
    assert found == approx([voltages.min(), voltages.max()], abs=1e-5)
    assert row["verdict"] == "secure" and "split into 2 islands" in row["notes"]


def test_dark_buses_and_a_blackout_read_as_lost_load(chain):
    both = {"grid.diesel.trip": True, "grid.generator_trip[1]": True}
    contingencies = {"spur": {"set": {"grid.line_trip[4]": True}}, "both": {"set": both}}
    table = by_name(cosim.security(chain(), at=5, duration=10, contingencies=contingencies))
    assert table["verdict"].tolist() == ["insecure", "blackout"]
    assert table["lost_load"].tolist() == approx([5e6, 135e6])
    spur = table.loc["spur"]
    assert spur["nadir"] > 49.9 and spur["rocof"] < 0.2 and spur["lowest_voltage"] > 0.9
    assert table.loc["both", ["nadir", "rocof", "lowest_voltage"]].isna().all()
    assert table["tripped_power"]["both"] == approx(135e6)


def test_the_manuals_fault_is_cleared_and_a_long_one_loses_step(chain):
    keys = tomllib.loads(blocks("security.md", "toml")[0])["security"] | {"units": False}
    keys["contingencies"]["long"] = {
        "set": {"grid.fault": True, "grid.fault_bus": 1},
        "events": [{"after": 0.9, "set": {"grid.fault": False}}],
    }
    table = by_name(cosim.security(chain(), duration=5, **keys))
    assert table["lowest_voltage"]["fault"] < 0.2 and "lost step" not in table["reason"]["fault"]
    assert "lost step" in table["reason"]["long"]


def test_an_energy_model_is_refused(chain):
    side = "[gensets.a]\nbus = 1\nrating = '200 MVA'\n[gensets.b]\nbus = 4\nrating = '90 MVA'"
    settings = {"detail": "energy", "machines": write("named.toml", side)}
    with pytest.raises(cosim.InputError, match=r'energy model.*detail = "energy"'):
        cosim.security(chain(), set={"components.grid": settings})


def test_the_manuals_examples_agree_with_an_unbroken_run_of_the_study(monkeypatch):
    isle.run_in_process(monkeypatch)
    done = CliRunner().invoke(app, shlex.split(blocks("security.md", "sh")[0])[1:])
    assert done.exit_code == 1 and "generator_trip[1] at 1 min: nadir" in done.output
    exec(blocks("security.md", "python")[0], names := {})
    row = by_name(names["table"]).loc["generator_trip[3]"]
    assert row["nadir"] == pd.read_csv("n-1/security.csv")["nadir"][2]
    settings = {"simulation.stop": 90, "components.*.step": "10 ms", "record.step": "10 ms"}
    scenario = cosim.load("island-wind", set=settings).record("grid.system_speed")
    scenario.set({"kpis": {}, "figures": {}}).event(60, {"grid.generator_trip[3]": True})
    frequency = 50 * scenario.run()["grid.system_speed"][6000:]
    assert row["nadir"] == approx(frequency.min(), abs=1e-4)
    assert row["rocof"] == approx(abs(frequency[50:] - frequency[:-50]).max() / 0.5, abs=1e-4)


def test_a_crash_or_a_hang_costs_one_row():
    isle.write_study()
    orders = {order: {"set": {"operator.order": order}} for order in ("hang", "crash", "work")}
    keys = {"contingencies": orders, "timeout": 8, "workers": 2}
    table = cosim.security("s.toml", cases=["ramp", "operator"], **keys)
    assert table["verdict"].tolist() == ["failed", "failed", "secure"]
    assert "timeout of 8 s" in table["reason"][0] and "code 7" in table["reason"][1]


def test_a_cluster_gives_the_same_table(monkeypatch):
    """There, a state with a class of the user's is restored from another copy of the file."""
    isle.write_study()
    with cluster.connect(None, 1, 1) as client:
        there = cosim.security("s.toml", cases=["ramp", "operator"], scheduler=client)
    isle.run_in_process(monkeypatch)
    assert there.equals(cosim.security("s.toml", cases=["ramp", "operator"]))
    assert there["verdict"].tolist() == ["secure", "secure"]
