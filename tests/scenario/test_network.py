"""Components that name a power-flow file. All these tests share one FMU."""

import json
import shutil
from pathlib import Path

import pytest
from pytest import approx
from raw_cases import bus, case, generator, line, load
from support import blocks, write
from typer.testing import CliRunner

import cosim
from cosim.analysis.sweeps.case import answer
from cosim.analysis.sweeps.packing import Parcel
from cosim.cli import app
from cosim.scenario import models
from cosim.scenario.checking import check
from cosim.scenario.targets import find_document

(ENTRY,) = (block for block in blocks("scenarios.md", "toml") if "network =" in block)
LEFT_OUT = "case.raw: IEEEVC is left out: line 3 (bus 1)."
REST = """
[simulation]
stop = 20
[[events]]
at = 1
set = { "grid.wind_power" = "4 MW" }
[kpis]
frequency = { final = "grid.system_frequency" }
"""
# Nothing is lost, and the load is constant. So the droop of 5% on 200 MVA takes up all 4 MW.
SETTLED = approx(50 * (1 + 0.05 * 4 / 200), abs=1e-5)


@pytest.fixture(autouse=True)
def study(working_folder):
    network = case(
        bus=[bus(1, 3), bus(2, voltage=(1 + (1 - 4 * 0.04**2) ** 0.5) / 2 - 0.04j, name="Harbour")],
        load=[load(2, 40)],
        generator=[generator(1, 40, 1.6026)],
        line=[line(1, 2)],
    )
    write("study/case.raw", network.replace("0.002,", "0,"))
    records = "1 'GENCLS' 1 3 0 /\n1 'TGOV1' 1 0.05 0.1 1 0 1 1 0 /\n1 'IEEEVC' 1 0 0.1 /"
    write("study/case.dyr", records)
    write("study/units.toml", "loads = { p_impedance = 0, p_current = 0 }")
    write("study/grid.toml", ENTRY)
    write("study/scenario.toml", ENTRY + REST)


class Fails(cosim.Block):
    y = cosim.Output()

    def step(self, now):
        assert now.time < 2, "too late"
        return {"y": 0}


def invoke(*arguments):
    done = CliRunner().invoke(app, arguments)
    assert done.exit_code == 0, (done.output, done.exception)
    return done.output


def test_it_runs_says_what_it_read_and_runs_again_from_its_folder():
    printed = invoke("run", "study", "--out", "run", "--no-report")
    summary = cosim.Result.open("run").summary
    assert summary["kpis"]["frequency"]["value"] == SETTLED
    assert summary["warnings"] == [LEFT_OUT] and printed.count(LEFT_OUT) == 1
    models = "models: 1 × GENCLS, 1 × TGOV1."
    assert models in summary["components"]["grid"]["notes"] and models in printed
    assert cosim.load("run").check() == [LEFT_OUT]


def test_an_ssp_package_needs_none_of_its_files():
    assert LEFT_OUT in cosim.load("study").export("grid.ssp")
    shutil.rmtree("study")
    assert cosim.load("grid.ssp").run().kpis["frequency"] == SETTLED


def test_a_checkpoint_needs_none_of_its_files():
    scenario = cosim.load("study", set={"simulation.checkpoint": 1})
    with pytest.raises(cosim.RunError, match="too late"):
        scenario.add("b", python=Fails, step=1).run("run", report=False)
    shutil.rmtree("study")
    with pytest.raises(cosim.RunError, match="too late") as failure:
        cosim.resume("run")
    assert LEFT_OUT in failure.value.result.summary["warnings"]


def test_a_case_of_a_sweep_needs_none_of_its_files():
    parcel = Parcel([])
    job = parcel.pack(find_document("study"))
    for name, content in parcel.files.items():
        write(name, "").write_bytes(content)
    shutil.rmtree("study")
    outcome = answer((job, Path.cwd(), Path.cwd(), False))
    assert (outcome["kpis"]["frequency"]["value"], outcome["warnings"]) == (SETTLED, [LEFT_OUT])


def test_its_modes_are_those_of_the_rotor_and_the_valve():
    found = cosim.modes("study/grid.toml")
    # 2 H s (1 + T1 s) + 1 / R = 0
    assert min(abs(found.eigenvalues - complex(-5, (100 / 3 - 25) ** 0.5))) < 1e-4
    assert LEFT_OUT in found.warnings


def test_an_fmu_replaces_it_and_it_replaces_an_fmu():
    shutil.copy(check(find_document("study")).system.members[0].component.path, "built.fmu")
    built = {"components.grid.fmu": "built.fmu"}
    scenario = cosim.load("study", set=built)
    assert scenario.check() == []
    scenario.swap("grid", "study/grid.toml")
    files = {"dynamics": "study/case.dyr", "machines": "study/units.toml"}
    scenario.swap("grid", "study/case.raw", **files, leave_out="ieeevc", connect=2)
    assert LEFT_OUT in scenario.check()


@pytest.mark.parametrize(
    ("file", "old", "new", "expected"),
    [
        ("case.raw", "40,", "41,", "P0 = 41000000"),
        ("case.dyr", "0.05", "0.07", "R = 0.07"),
        ("units.toml", "p_current = 0", "p_current = 0.25", "p_current = 0.25"),
    ],
)
def test_an_edited_file_gives_another_model_to_build(monkeypatch, file, old, new, expected):
    def build(model, source, **_):
        raise cosim.InputError(f"built with it: {expected in source.read_text(encoding='utf-8')}")

    monkeypatch.setattr(models, "build", build)
    scenario, path = cosim.load("study"), Path("study", file)
    for is_edited in (False, True):
        with pytest.raises(cosim.InputError, match=f"built with it: {is_edited}"):
            scenario.check()
        write(path, path.read_text().replace(old, new))


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("leave_out", [], r"(?s)grid.network: case.dyr: .*line 3, IEEEVC at bus 1.*`leave_out`"),
        ("connect", "Harbor", "Did you mean 'Harbour'"),
        ("machines", "lost.toml", "cannot read .*lost.toml"),
        ("dynamics", "a\0", "null character"),
        ("network", "units.toml", "is not pandapower's .json"),
        ("source", "Grid.mo", "grid.source: this is only for a model"),
    ],
)
def test_a_fault_is_reported_under_its_component(key, value, message):
    with pytest.raises(cosim.InputError, match=message):
        cosim.load("study", set={f"components.grid.{key}": value}).check()


def test_a_sweep_does_not_build_past_a_bad_key():
    document = find_document("study")
    document.apply([], {"components.*.connect": [1, 2]})
    with pytest.raises(cosim.InputError, match="connect: expected one bus"):
        Parcel([]).pack(document)


def test_the_json_schema_has_its_keys():
    components = json.loads(invoke("schema"))["properties"]["components"]
    keys = components["additionalProperties"]["anyOf"][0]["properties"]
    assert keys["leave_out"]["anyOf"][1]["type"] == "array" and "number" in keys["connect"]["type"]
