"""A value that is set always takes effect, also where it shapes the model."""

import fmpy
import pytest
from support import Gain, export, write
from wide_models import PLANT, SETTINGS, run

import cosim


@pytest.mark.parametrize(("parameters", "expected"), SETTINGS)
def test_a_structural_parameter_builds_the_model_anew(parameters, expected):
    assert run(PLANT, "rumoca", parameters=parameters)["m.y"][-1] == expected


def test_an_fmu_does_not_offer_one_and_takes_only_the_value_that_it_has():
    fmu = export(f"model M {PLANT} end M;")
    offered = {
        v.name
        for v in fmpy.read_model_description(fmu).modelVariables
        if v.causality == "parameter"
    }
    assert offered == {"rating[1]", "rating[2]", "gain", "extra[1]"}
    scenario = cosim.Scenario(stop=1).add("m", fmu=fmu, step=1, parameters={"n": 2})
    assert scenario.run()["m.y"][-1] == 20
    with pytest.raises(cosim.InputError, match="'n' was fixed when"):
        scenario.set({"components.m.parameters.n": 3}).run()


def test_a_list_of_the_wrong_length_is_refused():
    with pytest.raises(cosim.InputError, match="rating has 2 elements"):
        run(PLANT, "rumoca", parameters={"rating": [1, 2, 3]})


def test_a_sweep_builds_each_size():
    source = write("M.mo", f"model M {PLANT} end M;")
    scenario = cosim.Scenario(stop=1).add("m", model="M", source=source, step=1)
    scenario.set({"kpis.y": {"final": "m.y"}})
    table = cosim.sweep(scenario, {"components.m.parameters.n": [1, 3]}, workers=1)
    assert table["y"].tolist() == [10, 30]


@pytest.mark.parametrize("name", ["n = 1); Real evil(start", "a b", ""])
def test_a_parameters_name_is_never_code(name):
    with pytest.raises(cosim.InputError, match="is not a parameter's name"):
        cosim.build("M", write("M.mo", f"model M {PLANT} end M;"), parameters={name: 1})


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [({}, 22), ({"s[2].H": 5}, 55), ({"s[2].m.H": 7}, 27), ({"s[2].H": 5, "s[2].m.H": 2}, 52)],
)
def test_what_an_element_of_an_array_hands_down_follows_unless_it_is_set(parameters, expected):
    body = """model Machine parameter Real H = 9; end Machine;
        model Station parameter Real H = 8; Machine m(H = H); end Station;
        Station s[2](H = {1, 2}); output Real y = 10 * s[2].H + s[2].m.H;"""
    assert run(body, "rumoca", parameters=parameters)["m.y"][0] == expected


@pytest.mark.parametrize(
    ("parameters", "message"), [({"mode": 7}, "7 is not a choice"), ({"fluid": 3}, "expected text")]
)
def test_a_value_of_the_wrong_kind_is_refused(parameters, message):
    with pytest.raises(cosim.InputError, match=message):
        run(f'parameter String fluid = "water"; {PLANT}', "rumoca", parameters=parameters)


SETTABLE = """
model Part
  parameter Real size = 2;
  parameter Real area = size ^ 2;
  parameter Real mass = 3 * area annotation(__cosim_settable = true);
  parameter Real cost = mass + size annotation(__cosim_settable = true);
  input Real tilt(start = 0) = 0 annotation(__cosim_settable = true);
  output Real y = cost + tilt;
end Part;
model Whole
  Part part(size = 3);
  output Real y = part.y;
end Whole;
"""


@pytest.mark.parametrize(
    ("model", "parameters", "expected"),
    [
        ("Part", {}, 14),
        ("Part", {"size": 4, "tilt": 0.5}, 52.5),
        ("Part", {"size": 4, "mass": 12}, 16),
        ("Whole", {"part.size": 1}, 4),
    ],
)
def test_a_settable_parameter_follows_until_it_is_set(model, parameters, expected):
    first, _, second = SETTABLE.partition("end Part;")
    source = write("P.mo", f"package P {first} end Part; {second} end P;")
    scenario = cosim.Scenario(stop=1)
    scenario.add("m", fmu=cosim.build(f"P.{model}", source), step=1, parameters=parameters)
    cost = "m.cost" if model == "Part" else "m.part.cost"
    scenario.add("gain", python=Gain, step=1, parameters={"k": {"from": cost}, "u": 1})
    result = scenario.run()
    assert result["m.y"][-1] == result["gain.y"][-1] + parameters.get("tilt", 0) == expected
