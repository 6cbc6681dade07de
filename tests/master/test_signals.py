"""Types, units, statistics and failures on their way through the master."""

import numpy as np
import pandas as pd
import pytest
from mocks import mock
from pytest import approx
from support import Gain, at, part, ramp

import cosim


def test_integers_and_booleans_are_connected():
    scenario = (
        cosim.Scenario(stop=2).add("a", **part("Discrete", 0.5)).add("b", **part("Discrete", 0.5))
    )
    frame = scenario.connect("a.count", "b.n").connect("a.late", "b.b").run().frame
    assert frame["b.count"].tolist() == [0, 0, 2, 2, 4]
    assert frame["b.late"].tolist() == [False, False, False, True, True]
    assert (frame["b.count"].dtype, frame["b.late"].dtype) == (np.int64, bool)


@pytest.mark.parametrize("file_format", ["parquet", "csv"])
def test_strings_and_enumerations_are_connected_and_stored(file_format):
    scenario = cosim.Scenario(stop=3).add("a", fmu=mock(), step=1).add("b", fmu=mock(), step=1)
    scenario.connect("a.text_out", "b.text_in").connect("a.mode_out", "b.mode_in", delay=1)
    scenario.event(1, {"a.text_in": 'é, "x"\n', "a.mode_in": "busy"}).run("out", format=file_format)
    frame = cosim.Result.open("out").frame
    assert frame["b.text_out"].tolist() == ["", "!!", 'é, "x"\n!!', 'é, "x"\n!!']
    assert frame["a.mode_out"].tolist() == [1, 1, 5, 5]
    assert frame["b.mode_out"].tolist() == [1, 1, 1, 1]


def test_a_held_table_feeds_a_boolean():
    table = pd.DataFrame({"time": [0, 0.5, 1], "on": [0, 1, 0]})
    scenario = (
        cosim.Scenario(stop=1)
        .add("t", table=table, interpolation="hold")
        .add("d", **part("Discrete", 0.25))
    )
    assert scenario.connect("t.on", "d.b").run()["d.late"].tolist() == [
        False,
        False,
        False,
        True,
        True,
    ]


@pytest.mark.parametrize(
    ("source", "target", "options", "expected"),
    [
        ("bare", "pressure", {}, 7),
        ("bars", "pressure", {}, 2e5),
        ("celsius", "temperature", {}, 293.15),
        ("bars", "pressure", {"gain": 2, "offset": "1 kPa"}, 401e3),
        ("metres", "mass", {"gain": 10}, 30),
    ],
)
def test_units_convert_before_gain_and_offset(source, target, options, expected):
    scenario = cosim.Scenario(stop=1).add("a", **part("Units")).add("b", **part("Units"))
    result = scenario.connect(f"a.{source}", f"b.{target}", **options).record(f"b.{target}").run()
    assert result[f"b.{target}"] == approx(expected)


def test_statistics_use_every_step():
    scenario = (
        cosim.Scenario(stop=2)
        .add("a", **part("Static", 0.001, offset=-1, rate=2, acceleration=-1))
        .record(step=2)
    )
    for kind in ("min", "max", "mean", "rms", "integral", "final"):
        scenario.kpi(kind, **{kind: "a.y"})
    kpis = scenario.kpi("outside", time_outside="a.y", low=-0.25, high=-0.01).run().kpis
    expected = {
        "min": -1,
        "max": 0,
        "mean": -1 / 3,
        "rms": 0.2**0.5,
        "integral": -2 / 3,
        "final": -1,
        "outside": 1.2,
    }
    assert kpis == approx(expected, abs=1e-5)


def test_a_controllers_output_is_integrated_as_held():
    scenario = (
        cosim.Scenario(stop=3)
        .add("a", **ramp())
        .add("c", python=Gain, step=1)
        .connect("a.y", "c.u")
    )
    assert scenario.kpi("sum", integral="c.y").run().kpis["sum"] == approx(0 + 1 + 2)


@pytest.mark.parametrize("compiled", [True, False])
def test_an_output_that_is_not_a_number_stops_the_run_there(compiled):
    scenario = (
        cosim.Scenario(stop=2, compiled=compiled).add("f", **part("Failing")).add("a", **ramp())
    )
    with pytest.raises(
        cosim.RunError, match=r"f failed at t = 1 s: Parts.mo:\d+: y is not finite"
    ) as caught:
        scenario.connect("a.y", "f.u").run()
    assert caught.value.result["time"][-1] == 1
    assert caught.value.result.status == "failed"


def test_a_failed_assertion_names_component_time_and_line():
    scenario = cosim.Scenario(stop=1).add("f", **part("Failing")).event(0.5, {"f.u": 6})
    with pytest.raises(cosim.RunError, match=r"f failed at t = 0.5 s: Parts.mo:\d+: u is 6"):
        scenario.run()


def test_an_exception_in_a_controller_names_its_line_and_keeps_the_rows():
    class Dividing(Gain):
        def step(self, now):
            return {"y": 1 / (2 - int(now.time))}

    with pytest.raises(
        cosim.RunError, match=r"c failed at t = 2 s: ZeroDivisionError.*test_signals.py"
    ) as caught:
        cosim.Scenario(stop=5).add("c", python=Dividing, step=1).run("out")
    assert at(cosim.Result.open("out"), "c.y", 1) == at(caught.value.result, "c.y", 1) == 1
