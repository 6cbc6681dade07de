"""Parameters that follow others."""

import contextlib
import json
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import seeded, write

import cosim
from cosim.scenario.checking import check

SIZED = Path(__file__).with_name("Sized.mo")
STATION = {"model": "Sized.Station", "source": SIZED, "step": 1}
LIMIT = "components.ems.parameters.limit"


class Limit(cosim.Block):
    limit = cosim.Parameter(1.0, unit="kW", maximum=100)
    count = cosim.Parameter(3)
    y = cosim.Output(unit="kW")

    def step(self, now):
        if now.time == 2 and Path("broken").exists():
            raise ValueError("on purpose")
        return {"y": self.limit}


def level(height=7.0, peak="4 kW"):
    return pd.DataFrame({"time": [0, 9], "y": height})


def echo(result, value):
    return value


def follows(source, **more):
    return {"from": source, **more}


def system(limit=None, **parameters):
    scenario = cosim.Scenario(stop=3)
    scenario.add(
        "ems", python=Limit, step=1, parameters={"limit": limit or follows("p.a.max_power")}
    )
    scenario.add("p", **STATION, parameters=parameters).add("t", table=level)
    return scenario.kpi("y", final="ems.y").kpi("total", final="p.total").kpi("t", final="t.y")


@pytest.mark.parametrize(
    ("rule", "kilowatts"),
    [
        (follows("p.a.rating"), 2),
        (follows("p.b.rating"), 0.5),
        (follows("p.a.max_power"), 1.6),
        (follows("p.a.rating", gain=2, offset=1), 5),
        (follows("p.a.rating", offset="-500 W"), 1.5),
        (follows("p.n", gain=4), 8),
        (follows("p.a.rating", gain="50 %"), 1),
        (follows("ems.count"), 3),
        (follows("t.height"), 7),
        (follows("t.height", unit="W"), 0.007),
        (follows("t.peak", gain=0.5), 2),
    ],
)
def test_a_parameter_follows_any_kind_of_source(rule, kilowatts):
    result = system(rule, **{"a.rating": "2 kW"}).run()
    assert (result.kpis["y"], result.summary["warnings"]) == (pytest.approx(kilowatts), [])


def test_chains_run_both_ways_between_components_and_through_tables():
    scenario = system(**{"a.rating": follows("t.height"), "b.rating": follows("ems.limit")})
    scenario.set({"components.t.parameters.height": follows("ems.count", gain=2, unit="kW")})
    scenario.kpi("b", python=echo, parameters={"value": follows("p.b.max_power")})
    kpis = scenario.run().kpis
    assert (kpis["t"], kpis["y"], kpis["b"]) == pytest.approx((6, 4.8, 3840))


def test_a_structural_parameter_and_an_array_follow():
    scenario = system(n=follows("ems.count"))
    scenario.add("q", **STATION, parameters={"n": 3, "share": follows("p.share", gain=2)})
    kpis = scenario.kpi("q", final="q.total").run().kpis
    assert (kpis["total"], kpis["q"]) == (3, 6)


def test_limits_of_kpis_and_figures_and_events_follow():
    scenario = system().kpi("above", time_outside="ems.y", high=follows("p.b.rating"))
    scenario.kpi("below", time_outside="ems.y", high=follows("p.a.rating"))
    scenario.set({"figures.f": {"lines": {"y": "ems.y"}, "limits": [0, follows("p.a.rating")]}})
    scenario.event(1, {"p.a.setpoint": follows("ems.limit", gain=0.5)}).kpi("a", final="p.a.power")
    result = scenario.run()
    assert (result.kpis["above"], result.kpis["below"], result.kpis["a"]) == (3, 0, 400)
    assert result.summary["figures"][0]["limits"] == [0, 1]


@pytest.mark.parametrize(
    ("settings", "kilowatts"),
    [
        ({LIMIT: 9}, 9),
        ({f"{LIMIT}.gain": 3}, 3),
        ({LIMIT: follows("p.b.rating")}, 0.5),
        ({f"{LIMIT}.from": "p.b.rating"}, 1),
        ({"components.ems.parameters": {"limit": 9}, LIMIT: follows("p.b.rating")}, 0.5),
        ({LIMIT: 9, f"{LIMIT}.from": "p.b.rating"}, 0.5),
        ({"components.p.parameters.a.rating": 4000}, 8),
        ({"components.p.parameters.a.rating.gain": 4}, 4),
    ],
)
def test_a_setting_replaces_a_rule_or_a_value(settings, kilowatts):
    scenario = system(follows("p.a.rating", gain=2), **{"a.rating": follows("p.b.rating", gain=2)})
    assert scenario.set(settings).run().kpis["y"] == pytest.approx(kilowatts)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({LIMIT: follows("p.a.ratng")}, "no parameter 'a.ratng'. Did you mean 'a.rating'"),
        ({LIMIT: follows("q.x")}, "no component 'q'"),
        ({LIMIT: follows("p.a.power")}, "is a signal"),
        ({LIMIT: follows("p.a.rating", gian=2)}, "gian: there is no such key"),
        ({LIMIT: follows("p.a.rating", unit="s")}, r"cannot convert W \(p.a.rating\) to s"),
        ({LIMIT: follows("p.a.running", gain=2)}, "takes no gain"),
        ({"components.p.parameters.a.rating": "1 MW"}, "follows p.a.max_power: 800.0 is too high"),
        ({LIMIT: follows("ems.limit")}, "circle: ems.limit follows ems.limit"),
        (
            {
                LIMIT: follows("p.a.rating"),
                "components.p.parameters.a.rating": follows("ems.limit"),
            },
            "circle: ems.limit follows p.a.rating follows ems.limit",
        ),
        ({"components.p.parameters.a.rating": follows("ems.limit")}, "p.a.rating.*a circle"),
    ],
)
def test_faults_are_named(settings, message):
    with pytest.raises(cosim.InputError, match=message):
        system().set(settings).check()


def test_a_source_that_a_connected_input_decides_is_refused():
    with pytest.raises(cosim.InputError, match=r"p\.first depends on a connected input"):
        system(follows("p.first")).connect("t.y", "p.a.setpoint").run()


def test_a_parameter_file_that_is_set_later_replaces_a_rule():
    setting = {"components.ems.parameter_file": write("fit.toml", "parameters.limit = 6")}
    assert system().set(setting).run().kpis["y"] == 6
    assert system().set(setting | {LIMIT: follows("p.b.rating")}).run().kpis["y"] == 0.5


SOURCES = st.sampled_from(["p.a.rating", "p.a.max_power", "p.share", "t.peak", "ems.limit", "p."])
ANYTHING = st.sampled_from([0, -2.5, 1e308, 10**400, True, "", "4 kW", "1/0", "degC", [1], {}])
RULES = st.fixed_dictionaries(
    {"from": SOURCES}, optional=dict.fromkeys(("gain", "offset", "unit", "default"), ANYTHING)
)
PLACES = [LIMIT, f"{LIMIT}.gain", "components.t.parameters.peak", "kpis.y.low"]
PLACES += [f"components.p.parameters.{name}" for name in ("a.rating", "a.run", "share[1]")]


@seeded
@given(st.dictionaries(st.sampled_from(PLACES), RULES | ANYTHING, max_size=2))
def test_any_rule_is_refused_or_gives_changes_that_json_can_hold(settings):
    with contextlib.suppress(cosim.InputError):
        changes = check(system().set(settings)._document).changes
        assert json.loads(json.dumps(changes)) == changes


def test_a_table_with_a_from_of_another_meaning_is_no_rule():
    def span(result, hours):
        return len(hours)

    scenario = system().kpi("n", python=span, parameters={"hours": {"from": "8:00", "to": "9:00"}})
    assert scenario.run().kpis["n"] == 2


def test_the_summary_lists_what_was_changed():
    scenario = system()
    scenario._document.data["cases"] = {"long": {"simulation.stop": 5}}
    scenario._document.apply(["long"], {"components.p.parameters.a.rating": "2 kW"})
    scenario.run("run", report=False)
    assert [
        list(c.values()) for c in json.loads(Path("run/summary.json").read_text())["changes"]
    ] == [
        ["simulation.stop", "5", "3", "case long"],
        ["components.p.parameters.a.rating", "2 kW", "1 kW", "set"],
        [LIMIT, "1.6 kW", "", "follows p.a.max_power"],
    ]


def test_rules_outlive_checkpoints_saving_and_ssp():
    scenario = system(follows("t.height"), **{"share[1]": follows("t.peak")})
    scenario.set({"components.t.parameters.height": 5, "security.at": [1]}).export("system.ssp")
    Path("broken").touch()
    with pytest.raises(cosim.RunError, match="on purpose"):
        scenario.set({"simulation.checkpoint": 1}).run("run", report=False)
    Path("broken").unlink()
    resumed, expected = cosim.resume("run"), {"y": 5, "total": 5, "t": 5}
    assert resumed.kpis == cosim.load("system.ssp").run().kpis == expected
    assert resumed.summary["changes"][0]["key"] == "components.t.parameters.height"
    saved = cosim.load("run", set={"components.t.parameters.height": 6})
    assert saved.run("again", report=False).kpis["y"] == 6
    assert saved._document.data["security"] == {"at": [1]}


@pytest.mark.parametrize("how", ["swap", "set"])
def test_a_model_that_lacks_the_source_leaves_the_old_size_with_a_warning(how):
    vendor, scenario = cosim.build("Sized.Vendor", SIZED), system()
    scenario.swap("p", vendor) if how == "swap" else scenario.set({"components.p.fmu": vendor})
    for result in (scenario.run("run", report=False), cosim.load("run").run()):
        assert result.kpis["y"] == 0.8
        assert any("p.a.max_power is taken to be 800" in w for w in result.summary["warnings"])
    mapped = system().swap("p", vendor, rename={"a.max_power": "size"}).run()
    assert mapped.kpis["y"] == 3
    assert mapped.summary["changes"][0]["by"] == "swap"


@pytest.mark.parametrize("limit", [None, cosim.Parameter(2.0), cosim.Parameter(2.0, unit="s")])
def test_a_rule_lapses_with_a_warning_if_a_replacement_cannot_take_it(limit):
    members = {"y": cosim.Output(start=2.0), "step": lambda self, now: {}, "limit": limit}
    result = system().set({"components.ems.python": type("Own", (cosim.Block,), members)}).run()
    warnings = [text.partition(":")[0] for text in result.summary["warnings"]]
    assert warnings == (["ems has been replaced, and is not given limit"] if limit else [])
    assert [change["by"] for change in result.summary["changes"]] == ["set"]


def test_a_swap_leaves_out_a_rule_that_the_vendor_cannot_take():
    scenario = system(5, **{"a.rating": follows("ems.limit")})
    scenario.swap("p", cosim.build("Sized.Vendor", SIZED)).run("run", report=False)
    assert any("is not given a.rating" in text for text in scenario.check())
    assert cosim.load("run").run().kpis["total"] == 3


def test_a_fit_moves_a_follower_with_its_source():
    """The total is 4 × share[1], and a scenario with the fitted file follows that value."""
    model = STATION | {"parameters": {"share[2]": follows("model.share[1]", gain=3)}}
    data = pd.DataFrame({"time": [0, 1, 2], "total [kW]": 10.0})
    found = cosim.fit(model, data, {"share[1]": (0.1, 9)}, starts=1)
    assert found.parameters["share[1]"] == pytest.approx(2.5)
    found.save("fit")
    scenario = system(follows("p.share[1]"))
    scenario.set({"components.p.parameter_file": "fit/parameters.toml"})
    assert scenario.run().kpis["y"] == pytest.approx(2.5)


def test_a_sweep_of_the_source_builds_each_follower(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])  # workers import this file's classes
    scenario = system(follows("p.n"), n=follows("ems.count"))
    table = cosim.sweep(scenario, vary={"components.ems.parameters.count": [2, 3]}, workers=1)
    assert not table["error"].any(), table["error"].tolist()
    assert table["total"].tolist() == table["y"].tolist() == [2, 3]


def test_a_gain_with_a_unit_makes_an_energy_of_a_power():
    class Store(cosim.Block):
        energy = cosim.Parameter(1.0, unit="kWh")
        y = cosim.Output()

        def step(self, now):
            return {"y": self.energy}

    def sized(gain):
        rule = follows("p.a.rating", gain=gain)
        scenario = system(**{"a.rating": "2 kW"})
        return scenario.add("store", python=Store, step=1, parameters={"energy": rule})

    assert sized("90 min").run()["store.y"][-1] == pytest.approx(3)
    with pytest.raises(cosim.InputError, match="give a gain with a unit"):
        sized(1.5).check()
