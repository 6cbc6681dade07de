import math
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx
from support import PARTS, Gain, part, write

import cosim
from cosim.tables.reading import read_table
from cosim.tables.table import Reading
from cosim.units import conversion, seconds

SCENARIO = f"""
simulation.stop = 1

[components.source]
table = "data/u.csv"

[components.plant]
model = "Parts.Integrator"
source = '{PARTS}'
step = "100 ms"
rename = {{ flow = "u", level = "y" }}

[components.c]
python = "controllers.py:Scale"
step = 0.5

[connections]
plant.flow = "c.y"
"c.u" = "source.u"

[kpis]
end = {{ final = "plant.level" }}

[cases.double]
"components.plant.parameters.k" = 2

[cases.long]
simulation.stop = 2
"""
CONTROLLER = """
import cosim
from constants import FACTOR
class Scale(cosim.Block):
    u = cosim.Input(unit="W")
    y = cosim.Output()
    def step(self, now):
        return {"y": FACTOR * now.u}
"""


def project(folder="project", factor=1):
    write(f"{folder}/data/u.csv", "time [min],u [kW]\n0,0.003\n1,0.003\n")
    write(f"{folder}/controllers.py", CONTROLLER)
    write(f"{folder}/constants.py", f"FACTOR = {factor}")
    return write(f"{folder}/scenario.toml", SCENARIO)


@pytest.mark.parametrize(
    ("cases", "settings", "expected"),
    [
        ([], {}, 3),
        (["double", "long"], {}, 12),
        (["double"], {"components.plant.parameters.k": 5}, 15),
        ([], {"connections.plant.flow.gain": -1}, -3),
        ([], {'connections."plant.flow".offset': 1}, 4),
        ([], {"connections.plant.flow": False, "components.plant.parameters.flow": 7}, 7),
    ],
)
def test_cases_and_settings_combine(cases, settings, expected):
    assert cosim.load(project(), cases, settings).run().kpis["end"] == approx(expected)


def test_two_projects_keep_their_own_modules():
    ends = [cosim.load(project(f"p{factor}", factor)).run().kpis["end"] for factor in (1, 20)]
    assert ends == approx([3, 60])


def test_the_saved_scenario_gives_the_same_numbers_from_anywhere(monkeypatch):
    first = cosim.load(project(), ["double"], {"simulation.stop": "1/3 s"}).run("out")
    saved = Path("out/scenario.toml").resolve()
    monkeypatch.chdir(write("elsewhere/x", "").parent)
    pd.testing.assert_frame_equal(cosim.load(saved).run().frame, first.frame, check_exact=True)


def test_a_system_made_in_python_is_saved_whole():
    scenario = cosim.Scenario(stop=Fraction(2, 3)).add(
        "t", table=pd.DataFrame({"time": [0, 1], "v": [1, 2]})
    )
    scenario.add("c", python=Gain, step=1 / 3).add("p", **part("Lag")).connect(
        "t.v", "c.u"
    ).connect("c.y", "p.u")
    first = scenario.run()
    first.save("out")
    pd.testing.assert_frame_equal(cosim.load("out").run("out").frame, first.frame, check_exact=True)
    assert cosim.load("out").run()["c.y"] == approx([1] * 4 + [4 / 3] * 3 + [5 / 3])


@pytest.mark.parametrize(
    ("value", "exact"),
    [
        ("20 ms", Fraction(1, 50)),
        ("1/60 s", Fraction(1, 60)),
        ("1.5 h", 5400),
        (0.1, Fraction(1, 10)),
        (3 * 0.1, Fraction(3, 10)),
        (1 / 60, Fraction(1, 60)),
        (1e-9, Fraction(1, 10**9)),
        (86400.000001, Fraction(86400000001, 10**6)),
    ],
)
def test_times_are_exact(value, exact):
    assert seconds(value) == exact


@pytest.mark.parametrize(
    ("source", "target", "expected"),
    [
        ("kW", "W", (1000, 0)),
        ("%", "1", (0.01, 0)),
        ("N.m", "J", (1, 0)),
        ("kW.h", "J", (3.6e6, 0)),
        ("deg", "rad", (math.pi / 180, 0)),
        ("degF", "degC", (5 / 9, -160 / 9)),
        ("Mvar", "var", (1e6, 0)),
    ],
)
def test_units_convert(source, target, expected):
    assert conversion(source, target) == approx(expected)


@pytest.mark.parametrize(("source", "target"), [("Hz", "rad/s"), ("dB", "1"), ("dBm", "W")])
def test_units_that_only_look_alike_do_not_convert(source, target):
    with pytest.raises(cosim.InputError, match="convert"):
        conversion(source, target)


@pytest.mark.parametrize(
    ("origin", "times"),
    [(None, [0, 600]), ("2015-01-01T00:00:00Z", [-3600, -3000]), ("5 min", [-300, 300])],
)
def test_timestamps_count_from_the_first_or_from_the_origin(origin, times):
    path = write("t.csv", "time,v\n2015-01-01T00:00:00+01:00,1\n2015-01-01T00:10:00+01:00,2\n")
    assert read_table(path, Reading(origin)).times.tolist() == times


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,v\n0,1\n2,1\n1,1\n", "row 4: time runs backwards"),
        ("time,v\n0,1\n1,x\n2,1\n", "row 3: 'x'"),
        ("time,v\n0,1\n1,\n2,1\n", "row 3: v has no finite value"),
        ("time,v\n0,1\n1,1,5\n", "row 3: 3 cells"),
        ("time,v\n0,1\n1,1\n", "covers 0 to 1 s"),
        ("time,v,v\n0,1,1\n2,1,1\n", "name of its own"),
        ("time,v\n01/02/2015,1\n02/02/2015,1\n", "more than one way"),
    ],
)
def test_a_bad_table_is_refused_with_its_row(text, message):
    with pytest.raises(cosim.InputError, match=message):
        cosim.Scenario(stop=2).add("t", table=write("t.csv", text)).record(step=1).check()
