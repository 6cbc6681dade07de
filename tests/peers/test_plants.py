"""The shipped models are valid Modelica, and OpenModelica simulates them to the same results."""

import re
from pathlib import Path

import fmpy
import numpy as np
import omc
import pandapower as pp
import pandapower.networks as standard
import pytest
from peers.stimuli import GENERATED_GRID, TRIALS
from trials import rows

import cosim
from cosim.export.build import catalogue
from cosim.grid.dynamics import read_dynamics
from cosim.grid.from_pandapower import read_pandapower
from cosim.grid.matpower import read_matpower
from cosim.grid.modelica import write_model

CHECK_ALL = """
for c in getClassNames({}, recursive=true, qualified=true) loop
  print("## " + typeNameString(c) + " "
    + (if isPartial(c) then "partial" else getClassRestriction(c))
    + "\\n" + checkModel(c) + getErrorString());
end for;
"""
MATPOWER = """function mpc = four
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    1 3  0  0 0 0 1 1 0 110 1 1.1 0.9;
    2 2 10  3 0 0 1 1 0 110 1 1.1 0.9;
    3 1 40 10 1 5 1 1 0  20 1 1.1 0.9;
    4 4  0  0 0 0 1 1 0  20 1 1.1 0.9;
];
mpc.gen = [1 0 0 99 -99 1.02 100 1 80 0; 2 20 0 99 -99 1.01 100 1 40 0];
mpc.branch = [1 2 0.01 0.1 0.02 0 0 0 0 0 1 -360 360; 2 3 0 0.1 0 0 0 0 0.98 3 1 -360 360];
"""
# Near a limit of charge, these plants' power magnifies an error in the charge a hundredfold, and
# that error depends on where the solver's steps meet the limit. So they run at a tighter tolerance.
TOLERANCES = dict.fromkeys(("Community", "EnergyHub", "RemoteBase", "Supercapacitor"), 1e-12)
TOLERANCES["DetailedTurbine"] = 1e-10  # its stator flux rings at 50 Hz through two dips
# The largest difference in any output, as a share of that output's size. Each is a few times
# the measured one, which is the solvers' error: it shrinks with their tolerance.
ALLOWED = {
    "IslandGrid": 3e-6,
    "OneBusGrid": 3e-9,
    "Community": 2e-8,
    "EnergyHub": 2e-8,
    "RemoteBase": 2e-8,
    "PVArray": 1e-15,
    "BatteryPlant": 5e-7,
    "Supercapacitor": 2e-8,
    "Microturbine": 2e-7,
    "AggregateFarm": 3e-6,
    "DetailedTurbine": 3e-7,
    "SmallTurbines": 1e-15,
    "WindFarm": 2e-6,
    "Net": 6e-6,
}
SWITCHES = ("shedding.remaining", "generator.crowbar")
CONSTANT = {"rating", "angle[1]", *(f"island[{k}]" for k in range(1, 15))}


def check(top, *files):
    """Runs `checkModel` on a class and all within it. Returns their names, and the complaints."""
    log = omc.script(CHECK_ALL.format(top), [omc.PLANTS, *files], Path.cwd())
    reports = re.findall(r"## (\S+) (\w+)\n(.*?)(?=## |\Z)", log, re.DOTALL)
    complaints = {}
    for name, kind, report in reports:
        counts = re.search(r"has (\d+) equation\(s\) and (\d+) variable", report)
        if (
            not counts
            or re.search("Error|Warning", report)
            or (kind in ("model", "block") and counts[1] != counts[2])
        ):
            complaints[name] = report
    return {name for name, _, _ in reports}, complaints


def test_every_class_of_plants_is_valid_and_balanced():
    checked, complaints = check("Plants")
    files = [file.relative_to(omc.PLANTS.parents[1]) for file in omc.PLANTS.parent.rglob("*.mo")]
    assert checked >= {".".join(f.with_suffix("").parts).removesuffix(".package") for f in files}
    assert not complaints


def from_matpower():
    Path("net.m").write_text(MATPOWER, encoding="utf-8")
    return read_matpower(Path("net.m"))


def from_pandapower():
    """It has static generators, and switches that join buses and open lines."""
    pp.to_json(standard.create_cigre_network_mv("pv_wind"), "net.json")
    return read_pandapower(Path("net.json"))


@pytest.mark.parametrize("port", [None, 3])
@pytest.mark.parametrize("read", [from_matpower, from_pandapower])
def test_a_generated_grid_is_valid_and_balanced(read, port):
    network, source = read(), Path("Net.mo")
    source.write_text(write_model("Net", network, read_dynamics(None, network), port), "utf-8")
    assert check("Net", source) == ({"Net"}, {})


def assert_agreement(trial, fmu, *files):
    variables = fmpy.read_model_description(str(fmu)).modelVariables
    names = [v.name for v in variables if v.causality == "output" or v.name.endswith(SWITCHES)]
    plant, here = trial.model.split(".")[-1], Path.cwd()
    tolerance = TOLERANCES.get(plant, 1e-9)
    program = omc.executable("Trial", [omc.PLANTS, *files, trial.write(here)], here, "-O0")
    _, theirs = omc.simulate(program, trial, names, tolerance)
    assert {name for name in names if np.ptp(theirs[name]) == 0} <= CONSTANT, "too weak a stimulus"
    ours = rows(trial.scenario(fmu, names, tolerance=tolerance).run())
    differences = trial.differences(ours, theirs)
    assert (differences < ALLOWED[plant]).all(), differences.nlargest(5)


@pytest.mark.parametrize("model", sorted({*catalogue().values(), *(t.model for t in TRIALS)}))
def test_a_plant_agrees_with_openmodelica(model):
    (trial,) = (trial for trial in TRIALS if trial.model == model)
    assert_agreement(trial, cosim.build(model))


def test_a_generated_grid_agrees_with_openmodelica():
    pp.to_json(standard.case14(), "net.json")
    cosim.build_grid("net.json", "net.fmu", connect=9)
    assert_agreement(GENERATED_GRID, Path("net.fmu"), Path("net.mo"))
