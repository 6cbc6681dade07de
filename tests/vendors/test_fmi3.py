import numpy as np
import pytest
from mocks import mock
from pytest import approx
from support import part

import cosim

WAYS = pytest.mark.parametrize("way", ["compiled", "python", "model-exchange"])
EXTREMES = {
    **{
        f"{sign}Int{bits}": int(np.iinfo(f"{sign}int{bits}".lower()).max)
        for sign in ("", "U")
        for bits in (8, 16, 32)
    },
    **{"Int64": 1 - 2**53, "UInt64": 2**53 - 1, "Float32": 0.15625, "Boolean": True},
}


def system(way="compiled", edits=None, names="a", algorithm="gauss-seidel", **parameters):
    scenario = cosim.Scenario(stop=2, compiled=way != "python", algorithm=algorithm)
    keys = {"interface": way} if way == "model-exchange" else {}
    for name in names:
        scenario.add(
            name, fmu=mock(edits=edits, version=3), step=0.5, parameters=parameters, **keys
        )
    return scenario


@WAYS
def test_a_structural_parameter_resizes_arrays_that_connect_whole(way):
    scenario = system(way, names="ab", n=3).set({"components.a.parameters.u": [1, 2, 3]})
    result = scenario.connect("a.doubled", "b.u").run()
    assert result.frame.filter(like="b.doubled").iloc[-1].tolist() == [4, 8, 12]
    assert result["b.y"][-1] == result["b.level"][-1] == approx(2 * 13)
    assert result.summary["timing"]["components"]["b"]["compiled"] == (way == "compiled")


@WAYS
def test_one_element_of_an_array_changes_and_the_others_stay(way):
    scenario = (
        system(way, n=3, u=[5, 0, 7])
        .add("t", **part("Static", 0.5, rate=1))
        .connect("t.y", "a.u[2]")
    )
    with scenario.start() as simulation:
        snapshot = simulation.snapshot()
        simulation.write("a.u[3]", -1)
        simulation.advance(1)
        changed = [simulation.read(f"a.doubled[{k}]") for k in (1, 2, 3)]
        simulation.restore(snapshot)
        simulation.advance(1)
        assert (changed, simulation.read("a.doubled[3]")) == ([10, 2, -2], 14)


@WAYS
def test_every_numeric_type_passes_exactly_and_is_set_in_an_event(way):
    scenario = system(way, names="ab").event(
        1, {f"a.{kind}_in": value for kind, value in EXTREMES.items()}
    )
    for kind in EXTREMES:
        scenario.connect(f"a.{kind}_out", f"b.{kind}_in")
    frame = scenario.run().frame
    assert {kind: frame[f"b.{kind}_out"].tolist()[2:4] for kind in EXTREMES} == {
        k: [0, v] for k, v in EXTREMES.items()
    }


@WAYS
def test_a_value_that_does_not_fit_stops_the_run(way):
    narrowing = (
        system(way, names="ab").connect("a.Int16_out", "b.Int8_in").event(1, {"a.Int16_in": 200})
    )
    with pytest.raises(cosim.RunError, match="Int8_in was given a value that does not fit"):
        narrowing.run()
    with pytest.raises(cosim.RunError, match=r"UInt64_out has reached 2\^53"):
        system(way).event(1, {"a.UInt64_in": 2**60}).run()
    with pytest.raises(cosim.InputError, match="The maximum is 255"):
        system(way, UInt8_in=256).check()


def test_a_wide_integer_does_not_wrap_on_its_way_into_fmi_2():
    scenario = (
        system()
        .add("d", **part("Discrete", 0.5))
        .connect("a.Int64_out", "d.n")
        .event(1, {"a.Int64_in": 2**31})
    )
    with pytest.raises(cosim.RunError, match=r"d failed at t = 1 s: .* does not fit 32 bits"):
        scenario.run()


@WAYS
@pytest.mark.parametrize("event_mode", [True, False])
def test_events_within_a_step_are_handled(way, event_mode):
    result = system(way, {} if event_mode else {'hasEventMode="true"': ""}, period=0.21).run()
    assert result["a.y"] == approx(result["time"] % 0.21, abs=1e-9)
    assert result["a.events"][-1] == 9
    assert result["a.early_returns"][-1] == (9 if event_mode and way != "model-exchange" else 0)


def test_it_rolls_back_in_the_compiled_loop():
    scenario = system(algorithm="iterative").add("g", **part("Static", 0.5, gain=-10))
    result = scenario.connect("a.y", "g.u").connect("g.y", "a.u[1]").run()
    assert result["a.y"] == approx([0.1 * (1 - 6.0**-k) for k in range(5)], abs=1e-7)


@pytest.mark.parametrize(("stop_at", "last_row"), [(1.2, 1), (1.5, 1.5)])
def test_its_own_end_is_reported_and_a_finished_step_kept(stop_at, last_row):
    with pytest.raises(cosim.RunError, match=f"ended the simulation at t = {stop_at} s") as caught:
        system(stop_at=stop_at).run()
    assert caught.value.result["a.y"][-1] == last_row
    assert system(stop_at=2).run().status == "ok"


def test_strings_pass():
    assert system().record("a.text").event(1, {"a.text_in": "é"}).run()["a.text"].tolist() == [
        "",
        "",
        "",
        "é",
        "é",
    ]


def test_input_clocks_are_refused():
    clock = """<Clock name="c" valueReference="99" causality="input"
        intervalVariability="triggered"/></ModelVariables>"""
    with pytest.raises(cosim.InputError, match="input clocks"):
        system(edits={"</ModelVariables>": clock}).check()
