import re

import pytest
from support import command, write

import cosim

BAD = """
[simulation]
stop = "3 kg"
algorithm = "jacobbi"

[components.battery]
model = "Plants.Storage.BatteryPlant"
step = "20 ms"
parameters = { soc_strat = 0.3, capacity = -1 }

[components.ems]
python = "cosim.controllers:DispatchMPC"
stepp = "1 s"

[components.weather]
table = "missing.csv"

[connections]
"battery.power_stpoint" = "ems.battery_power"
"ems.soc" = "battery.voltage"
"ems.schedule" = "weather.v"
"ems.wind_power" = { from = "batery.power", dealy = 1 }

[record]
variables = ["battery.nothing*"]

[[events]]
at = 1
set = { "battery.capacity" = 5 }

[kpis]
low = { minimum = "battery.soc" }
"""


def test_every_problem_comes_at_once_with_its_key_and_a_suggestion():
    done = command("run", write("plant.toml", BAD), "--case", "nope")
    assert (done.returncode, done.stdout) == (2, "")
    first, *lines = done.stderr.splitlines()
    expected = [
        "cases: there is no case 'nope'",
        "simulation.stop: cannot convert kg to s",
        "simulation.algorithm: .*Did you mean 'jacobi'",
        "components.battery.parameters.soc_strat: .*Did you mean 'soc_start'",
        "components.battery.parameters.capacity: .*minimum is 0",
        "components.ems.stepp: .*Did you mean 'step'",
        "components.weather.table: there is no file",
        "connections.\"battery.power_stpoint\": .*Did you mean 'power_setpoint'",
        r'connections."ems.soc": cannot convert V \(battery.voltage\) to 1. .*give a gain',
        "connections.\"ems.wind_power\".dealy: .*Did you mean 'delay'",
        "connections.\"ems.wind_power\": .*Did you mean 'battery'",
        'events.0.set."battery.capacity": .*cannot change during a run',
        "record.variables: nothing matches",
        "kpis.low.minimum: .*Did you mean 'min'",
    ]
    assert first == f"plant.toml: {len(expected)} problems"
    for pattern, line in zip(expected, lines, strict=True):
        assert re.match(f"  {pattern}", line), line


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"simulation.stop": 0}, "must come after the start"),
        ({"simulation.stop": "30 h"}, "covers -7200 to 79200 s"),
        ({"simulation.stop.x": 1}, "is a value, not a table"),
        ({"simulation": 3}, "simulation: expected a table"),
        ({"components.wind.step": "-1 s"}, "longer than zero"),
        ({"components.wind.step": True}, "not a time"),
        ({"components.wind.interpolation": "hold"}, "only for a table"),
        ({"components.wind.rename.power": "P"}, "has no variable 'P'"),
        ({"components.wind.parameters.wind_speed": [1, 2]}, "has 4 elements"),
        ({"components.wind.parameters.power": 1}, "fixed or computed"),
        ({"components.grid.parameters.fault_bus": 2.5}, "whole number"),
        ({"components.grid.parameters.fault": "yes"}, "true or false"),
        ({"components.ems.parameters.band": "2 m"}, "cannot convert m to W"),
        ({"components.ems.parameters.priority": "chrge"}, "Did you mean 'charge'"),
        ({"components.ems.python": "cosim.controllers:DispatchMCP"}, "Did you mean 'DispatchMPC'"),
        ({"components.ems.python": "pathlib:Path"}, "derives from cosim.Block"),
        ({"components.weather.parameters.sed": 1}, "Did you mean 'seed'"),
        ({"components.weather.parameters.day": "2016-01-01"}, "no wind was measured"),
        ({"connections.grid.fault": "wind.power"}, "is real, and grid.fault is boolean"),
        ({"connections.wind.power": "grid.frequency"}, "not an input"),
        ({"connections.ems.soc.delay": -1}, "cannot be negative"),
        ({"connections.ems.schedule": "wind.power"}, "feeds ems.schedule differently"),
        ({"forecasts.ems.wind_power.method": "perfect"}, "only a table is known in advance"),
        ({"forecasts.ems.soc": "battery.soc"}, "asks for no forecast"),
        ({"events": [{"at": 1, "set": {"wind.power_limit": 0}}]}, "is connected"),
        ({"kpis.lowest_soc.mean": "grid.voltage"}, "Name one, or add sum = true"),
        ({"kpis.x.time_outside": "grid.frequency"}, "needs low, high or both"),
        ({"record.variables": ["wind.*"]}, "figures.soc: 'battery.soc' is not recorded"),
    ],
)
def test_a_problem_says_what_is_wrong(settings, message):
    with pytest.raises(cosim.InputError, match=re.escape(message)):
        cosim.load("island-wind", set=settings).check()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[simulation]\nstop = 3 h", "line 2.*needs quotes"),
        ("format_version = 99", "Upgrade cosim"),
        ("", "(?s)simulation.stop.*components: there are none"),
        ("components = 1\nevents = 2\ncases = 3", "(?s)components: expected a table.*events"),
    ],
)
def test_a_malformed_file_is_refused(text, message):
    with pytest.raises(cosim.InputError, match=message):
        cosim.load(write("s.toml", text)).check()
