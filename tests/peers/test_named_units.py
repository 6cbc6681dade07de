"""OpenModelica simulates a grid with named units to the same results."""

from pathlib import Path

import fmpy
import numpy as np
import omc
import pytest
from island_cases import NETWORK, UNITS
from peers.test_plants import check
from support import write
from trials import Trial, rows

import cosim
from cosim.grid.convert import grid_model

CHANGES = {
    "dg3.run": (1, True),
    "roof.irradiance": (5, 400),
    "bess.power_setpoint": (10, 2e5),
    "small.power_setpoint": (12, -1e5),
    "dg2.run": (40, False),
    "wind.power": (50, 1e5),
    "dg1.trip": (70, True),
    "harbour.demand": (80, 3e5),
}


@pytest.mark.parametrize(("detail", "allowed"), [("dynamic", 5e-6), ("energy", 1e-6)])
def test_an_island_agrees_with_openmodelica(detail, allowed):
    model = grid_model("Net", write("n.m", NETWORK), write("u.toml", UNITS), None, [], None, detail)
    source = write("Net.mo", model.text)
    assert check("Net", source) == ({"Net"}, {})
    fmu = cosim.build("Net", source, frontend="rumoca")
    variables = fmpy.read_model_description(str(fmu)).modelVariables
    read = {"Real": float, "Integer": int, "Boolean": lambda text: text == "true"}
    inputs = {v.name: {0: read[v.type](v.start)} for v in variables if v.causality == "input"}
    inputs = {name: steps for name, steps in inputs.items() if "[" not in name}
    inputs |= {"line_trip": {0: [False] * 2}} if detail == "dynamic" else {}
    for name, (time, value) in CHANGES.items():
        inputs[name][time] = value
    # The start ends between two rows: at an event, tools may report either value.
    trial = Trial("Net", 90, 0.5, inputs, {"dg3.start_time": 20.25})
    ends = (".power", ".soc", ".fuel", ".state", "frequency", "bess.voltage", "dg1.reactive_power")
    names = [v.name for v in variables if v.causality == "output" and v.name.endswith(ends)]
    here = Path.cwd()
    program = omc.executable("Trial", [omc.PLANTS, source, trial.write(here)], here, "-O0")
    _, theirs = omc.simulate(program, trial, names, 1e-9)
    assert np.ptp(theirs["dg3.power"]) > 2e5 and theirs["dg2.state"].iloc[-1] == 0
    differences = trial.differences(rows(trial.scenario(fmu, names, tolerance=1e-9).run()), theirs)
    assert (differences < allowed).all(), differences.nlargest(5)
