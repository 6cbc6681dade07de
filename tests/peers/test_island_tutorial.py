"""The tutorial goes from a pandapower file to a security table, as its page says."""

import shlex

import numpy as np
import pandas as pd
import pytest
from support import blocks, write
from typer.testing import CliRunner

import cosim
from cosim.cli import app

PAGE = "own-island.md"


def exit_codes(block):
    lines = blocks(PAGE, "sh")[block].splitlines()
    return [CliRunner().invoke(app, shlex.split(line)[1:]).exit_code for line in lines]


def test_the_tutorial_of_ones_own_island():
    exec(blocks(PAGE, "python")[0], {})
    for name, text in zip(("units.toml", "island.toml"), blocks(PAGE, "toml"), strict=True):
        write(name, text)
    write("day.csv", blocks(PAGE, "text")[0])
    assert exit_codes(0) == [0, 0, 1]
    day = cosim.Result.open("day")
    assert day.summary["warnings"] == [] and day.kpis["lost_load"] == 0
    assert day["grid.small.power"][day["time"] == 20 * 3600] > 1e5, "it trips a set that runs"
    profile = pd.read_csv("day.csv").to_numpy().T
    load = np.interp(day["time"], 3600 * profile[0], 1e3 * profile[1])
    given = sum(day[f"grid.{name}.power"] for name in ("big", "small", "bess", "solar"))
    given += day["grid.wind.delivered_power"]
    assert given - day["grid.losses"] == pytest.approx(load, rel=1e-4)
    table = pd.read_csv("n-1/security.csv")
    failing = table[table["verdict"] != "secure"]
    assert {*failing["contingency"]} == {"bess"} and 12 * 3600 in {*failing["time"]}
    assert {*table["contingency"]} == {"big", "small", "bess", "solar", "wind"}

    assert exit_codes(1)[1:] == [0, 0, 0]
    assert "blackout" not in {*pd.read_csv("n-1-all/security.csv")["verdict"]}
    assert cosim.Result.open("larger").kpis["fuel"] < day.kpis["fuel"]
