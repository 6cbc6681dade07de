import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from pytest import approx
from support import ROOT, blocks, command, export, write

import cosim

OURS = """
model M
  parameter Real soc_start(unit = "1") = 0.5 "State of charge at the start";
  input Real power_setpoint(unit = "W", start = 0);
  output Real power(unit = "W") = power_setpoint;
  output Real soc(unit = "1");
  output Real heat(unit = "W") = 1;
initial equation soc = soc_start;
equation der(soc) = -power / 1e7;
end M;"""
THEIRS = """
model V
  parameter Real SoC0(unit = "%", min = 0, max = 100) = 50;
  input Real P_ref(unit = "kW", start = 0) "Positive when charging";
  input Real T_ambient(unit = "degC", start = 20);
  output Real P_pu(unit = "1") = P_ref / 4000 "Power";
  output Real SoC;
initial equation SoC = SoC0;
equation der(SoC) = P_ref / 100;
end V;"""
MAPPING = {
    "soc_start": "SoC0",
    "power_setpoint": {"name": "P_ref", "gain": -1},
    "power": {"name": "P_pu", "gain": -4, "unit": "MW"},
    "soc": {"name": "SoC", "unit": "%"},
}


class Draining(cosim.Block):
    soc = cosim.Input(unit="%")
    order = cosim.Output(unit="MW")

    def step(self, now):
        return {"order": (now.soc - 20) / 100}


def study():
    scenario = cosim.Scenario(stop=10).add(
        "battery", fmu=export(OURS), step=0.1, parameters={"soc_start": 0.8}
    )
    scenario.add("c", python=Draining, step=1).connect("battery.soc", "c.soc").connect(
        "c.order", "battery.power_setpoint", offset=1000
    )
    for kind in ("min", "max", "rms", "integral", "final"):
        scenario.kpi(kind, **{kind: "battery.power"})
    return scenario.kpi("low", time_outside="battery.soc", low=0.6).record(
        "battery.*", "battery.power_setpoint"
    )


def test_the_same_physics_under_other_names_units_and_signs_gives_the_same_run():
    ours, theirs = (
        study().run(),
        study().swap("battery", export(THEIRS, "V"), rename=MAPPING).run("out"),
    )
    assert theirs.kpis == approx(ours.kpis) and 0 < ours.kpis["low"] < 10
    assert theirs.frame.to_numpy() == approx(ours.frame[list(theirs.frame)].to_numpy())
    assert theirs.units.items() < ours.units.items()
    assert theirs.summary["warnings"][:2] == [
        "battery: these inputs keep their start values: T_ambient.",
        "battery: these are no longer recorded: heat.",
    ]
    assert cosim.load("out").run().kpis == theirs.kpis


def test_a_mismatch_prints_its_guesses_ready_to_paste():
    with pytest.raises(cosim.InputError) as caught:
        study().swap("battery", export(THEIRS, "V"))
    text = str(caught.value).partition("\n\n")[2]
    guesses = tomllib.loads(text)["components"]["battery"]["rename"]
    assert {ours: guess["name"] for ours, guess in guesses.items()} == {
        "soc_start": "SoC0",
        "power_setpoint": "P_ref",
        "power": "P_pu",
        "soc": "SoC",
    }
    assert all(hint in text for hint in ("BASE UNKNOWN", "UNIT UNKNOWN", "Positive when charging"))
    assert study().swap("battery", write("battery.toml", text)).check()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"soc": "SoC"}, "SoC declares no unit"),
        ({"power": "P_pu"}, "P_pu is in 1, which does not convert to W"),
        ({"power": {"name": "P_pu", "unit": "MW"}}, "Give a gain too"),
        ({"power": "T_ambient"}, "real input, where a real output is needed"),
        ({"power": {"name": "P_pu", "gain": 0}}, "gain of 0"),
        ({"power": "P_po"}, "Did you mean 'P_pu'"),
    ],
)
def test_a_wrong_mapping_is_refused(change, message):
    with pytest.raises(cosim.InputError, match=message):
        study().swap("battery", export(THEIRS, "V"), rename=MAPPING | change)


def test_an_fmu_with_the_same_ports_needs_no_mapping_and_keeps_the_studys_units():
    in_kilowatts = export(
        OURS.replace('"W"', '"kW"').replace("1e7", "1e4").replace(" M", " K"), "K"
    )
    assert study().swap("battery", in_kilowatts).run().kpis == approx(study().run().kpis)


def test_an_offset_and_a_limit_apply_the_right_way_round():
    rename = {
        "depth": {"name": "SoC", "gain": -1, "offset": 100},
        "start": {"name": "SoC0", "gain": -1, "offset": 100},
    }
    scenario = cosim.Scenario(stop=10).add(
        "b", fmu=export(THEIRS, "V"), step=1, rename=rename, parameters={"start": 30, "P_ref": 100}
    )
    kpis = (
        scenario.kpi("rms", rms="b.depth")
        .kpi("max", max="b.depth")
        .kpi("t", time_outside="b.depth", high=26)
        .run()
        .kpis
    )
    assert kpis == approx({"rms": ((30**3 - 20**3) / 30) ** 0.5, "max": 30, "t": 4})
    with pytest.raises(cosim.InputError, match=r"too low\. The minimum is 0 %"):
        scenario.set({"components.b.parameters.start": -5}).check()


def test_compare_gives_each_kpi_and_the_largest_difference():
    first = study().run("first", report=False)
    study().set({"components.battery.parameters.soc_start": 0.7, "kpis.max.unit": "kW"}).run(
        "second", report=False
    )
    comparison = cosim.compare(first, "second")
    assert comparison.kpis.loc["max"].tolist() == ["W", approx(601e3), approx(501e3)]
    assert comparison.signals.loc["battery.soc", "second"] == approx(0.1)
    assert comparison.signals.index[-1] == "battery.heat"
    assert [len(axes.lines) for axes in comparison.plot("battery.soc").axes] == [2]


def test_the_tutorial():
    shutil.copy(ROOT / "docs/examples/vendor_battery.py", ".")
    make, inspect, attempt, *runs = map(
        shlex.split, "".join(blocks("vendor-fmus.md", "sh")).splitlines()
    )
    subprocess.run([sys.executable, "-m", *make], check=True)
    assert "P_ref_kW" in command(*inspect[1:]).stdout
    refused = command(*attempt[1:])
    guessed = tomllib.loads(refused.stderr.partition("\n\n")[2])["components"]["battery"]["rename"]
    right = tomllib.loads(write("battery.toml", blocks("vendor-fmus.md", "toml")[0]).read_text())[
        "components"
    ]["battery"]["rename"]
    assert (refused.returncode, guessed["power"]["unit"], guessed["soc"]["unit"]) == (2, "kW", "%")
    assert {k: v and v["name"] for k, v in guessed.items()} == {
        k: v and v["name"] for k, v in right.items()
    }
    done = [command(*line[1:]) for line in runs]
    assert [run.returncode for run in done] == [0, 0, 0], done[1].stderr
    assert (
        re.search(r"revenue +EUR", done[-1].stdout) and Path("difference/comparison.html").is_file()
    )
    ours, theirs = cosim.Result.open("ours"), cosim.Result.open("theirs")
    assert theirs["battery.soc"] == approx(ours["battery.soc"], abs=0.01)
    assert theirs.kpis["tracking_error"] == approx(ours.kpis["tracking_error"], rel=0.1)
    exec(blocks("vendor-fmus.md", "python")[0], names := {})
    assert names["theirs"].kpis["revenue"] == theirs.kpis["revenue"]
