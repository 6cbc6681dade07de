"""A block that takes its ports and sizes from the plant that it operates."""

from pathlib import Path

import pandas as pd
import pytest

import cosim
from cosim.components.block import Block, Input, Output, Parameter, Plant

STATION = {"model": "Sized.Station", "source": Path(__file__).with_name("Sized.mo"), "step": 1}


class FlatOut(Block):
    """Runs each unit at half of its largest power, and adds up what they give."""

    total_power = Output(unit="kW")
    fail_at = Parameter(-1.0)

    @classmethod
    def ports(cls, plant: Plant):
        ports = {}
        for unit in cls.units(plant):
            ports[f"{unit}.run"] = Output(start=plant.parameter(f"{unit}.running"))
            ports[f"{unit}.setpoint"] = Output(unit="kW")
            ports[f"{unit}.power"] = Input(unit="kW")
        return ports

    @staticmethod
    def units(plant):
        return [name.removesuffix(".run") for name in plant.inputs if name.endswith(".run")]

    def start(self):
        self.kept = self.plant
        assert list(self.declared(Input)) == [f"{unit}.power" for unit in self.units(self.plant)]

    def step(self, now):
        if now.time == self.fail_at and not Path("mended").exists():
            raise ValueError("on purpose")
        units = self.units(self.plant)
        return {
            "total_power": sum(now[f"{unit}.power"] for unit in units),
            **{f"{unit}.run": True for unit in units},
            **{f"{u}.setpoint": self.kept.parameter(f"{u}.max_power") / 2e3 for u in units},
        }


def station(**more):
    scenario = cosim.Scenario(stop=4).add("ems", python=FlatOut, step=1, operates="plant")
    return scenario.add("plant", **STATION, **more).kpi("power", final="ems.total_power")


def test_a_block_takes_its_ports_and_computed_sizes_from_its_plant():
    result = station(parameters={"a.rating": "3 kW"}).run()
    assert result.kpis["power"] == pytest.approx(0.8 * (3 + 0.5) / 2)
    assert len(result.summary["connections"]) == 6
    assert result.summary["warnings"] == []


def test_a_renamed_plant_is_seen_under_the_scenarios_names():
    names = ("run", "running", "setpoint", "power", "max_power")
    result = station(rename={f"c.{name}": f"b.{name}" for name in names}).run()
    assert result.summary["connections"]["plant.c.run"] == "ems.c.run"
    assert result.kpis["power"] == pytest.approx(0.6)


@pytest.mark.parametrize("how", ["event", "parameters", "feeds"])
def test_an_order_that_the_scenario_overrules_is_a_warning(how):
    scenario = station(parameters={"b.setpoint": 100} if how == "parameters" else {})
    if how == "event":
        scenario.event(1, {"plant.b.setpoint": 100})
    if how == "feeds":
        scenario.add("plan", table=pd.DataFrame({"time": [0, 4], "p": 100}))
        scenario.connect("plan.p", "plant.b.setpoint")
    result = scenario.run()
    assert result.kpis["power"] == pytest.approx(0.4 + 0.1)
    (warning,) = result.summary["warnings"]
    assert "ems.b.setpoint does not reach plant.b.setpoint" in warning and how in warning


def test_a_written_connection_takes_the_place_of_its_namesake():
    result = station().connect("ems.b.setpoint", "plant.b.setpoint", gain=0.5).run()
    assert (result.kpis["power"], result.summary["warnings"]) == (pytest.approx(0.5), [])


def test_it_outlives_a_checkpoint_the_saved_scenario_and_ssp():
    scenario = station(parameters={"a.rating": 2000})
    scenario.export("system.ssp")
    scenario.set({"simulation.checkpoint": 1, "components.ems.parameters.fail_at": 3})
    with pytest.raises(cosim.RunError, match="on purpose"):
        scenario.run("run", report=False)
    Path("mended").touch()
    assert cosim.resume("run").kpis["power"] == pytest.approx(1.0)
    assert cosim.load("run").run("again", report=False).kpis["power"] == pytest.approx(1.0)
    assert cosim.load("system.ssp").run().kpis["power"] == pytest.approx(1.0)


def test_each_case_of_a_sweep_sees_its_own_plant(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])  # workers import this file's classes
    vary = {"components.plant.parameters.a.rating": [1000, 2000]}
    assert cosim.sweep(station(), vary=vary, workers=1)["power"].tolist() == pytest.approx([0.6, 1])


def test_an_fmu_in_the_blocks_place_inherits_its_connections():
    class Order(Block):
        @classmethod
        def ports(cls, plant):
            return {"a.setpoint": Output(unit="W")}

    scenario = cosim.Scenario(stop=2).add("plant", **STATION).kpi("power", final="plant.a.power")
    scenario.add("ems", python=Order, step=1, operates="plant")
    vendor = cosim.build("Sized.Vendor", STATION["source"])
    scenario.swap("ems", vendor, rename={"a.setpoint": "total"}, parameters={"size": 0.25})
    assert scenario.run().kpis["power"] == 250


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"components.ems.operates": "plan"}, "no plant 'plan' to operate. Did you mean 'plant'"),
        ({"components.ems.operates": "ems"}, "no plant 'ems'"),
        ({"components.ems.operates": None}, 'ports from a plant.*operates = "grid"'),
        ({"components.two": {"python": FlatOut, "step": 1, "operates": "plant"}}, "both feed"),
        ({"components.plant.rename": {"a.running": False}}, "plant has no parameter 'a.running'"),
    ],
)
def test_faults_are_named(settings, message):
    with pytest.raises(cosim.InputError, match=message):
        station().set(settings).check()


def test_a_block_may_use_the_names_ports_and_plant_for_itself():
    class Own(Block):
        ports = Parameter(3)
        y = Output()

        def step(self, now):
            self.plant = 2
            return {"y": self.ports * self.plant}

    assert cosim.Scenario(stop=1).add("a", python=Own, step=1).kpi("y", max="a.y").run().kpis == {
        "y": 6
    }
