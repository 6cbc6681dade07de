"""A small island with no losses and loads of constant power, so that its results follow by hand."""

from support import write

import cosim

NETWORK = """function mpc = isle
mpc.version = '2';
mpc.baseMVA = 1;
mpc.bus = [
1 3 0 0 0 0 1 1 0 10;
2 1 0.6 0.2 0 0 1 1 0 10;
3 1 0.4 0.1 0 0 1 1 0 10;
];
mpc.gen = [1 1 0 9 -9 1 1 1 9];
mpc.branch = [
1 2 0 0.02 0 0 0 0 0 0 1;
2 3 0 0.02 0 0 0 0 0 0 1;
];
"""
LOADS = """
[loads]
p_impedance = 0
p_current = 0
p_frequency = 0

[loads.at.3]
name = "harbour"
"""
GENSETS = """
[gensets.dg1]
bus = 1
rating = "1.5 MVA"
max_power = "1.2 MW"
min_power = "0.2 MW"
droop = 0.04

[gensets.dg2]
bus = 1
rating = "0.5 MVA"
droop = 0.05

[gensets.dg3]
bus = 2
max_power = "0.8 MW"
running = false
start_time = "20 s"
fuel_curve = [["25 %", "70 L/h"], ["400 kW", "118 L/h"], [1, "0.2825 L/kWh"]]
"""
BATTERY = """
[batteries.bess]
bus = 3
rating = "1.2 MVA"
energy = "2 MWh"
control = "grid-forming"
droop = 0.01
"""
SOURCE = """
[ports.bess]
bus = 3
rating = "1.2 MVA"
kind = "voltage-source"
"""
FOLLOWERS = """
[batteries.small]
bus = 2
rating = "0.2 MVA"
energy = "0.2 MWh"
control = "grid-following"

[pv.roof]
bus = 2
rating = "1 MVA"
protection = { under_voltage = [[0.5, "0.2 s"], [0.9, "2 s"]], rocof = [["1 Hz/s", "0.1 s"]] }

[ports.wind]
bus = 2
rating = "0.5 MVA"
"""
UNITS = LOADS + GENSETS + BATTERY + FOLLOWERS


def island(stop, *events, step="20 ms", units=UNITS, detail="dynamic", **parameters):
    """Events are pairs of a time and what to set. In parameters, __ stands for a dot."""
    scenario = cosim.Scenario(stop=stop).add(
        "grid",
        network=write("isle.m", NETWORK).resolve(),
        machines=write("isle.toml", units).resolve(),
        detail=detail,
        step=step,
        parameters={name.replace("__", "."): value for name, value in parameters.items()},
    )
    for time, changes in events:
        scenario.event(time, {f"grid.{name}": value for name, value in changes.items()})
    return scenario


def end(result, *names):
    return [result[f"grid.{name}"][-1] for name in names]


def when(result, text):
    """The times of the events that have this text."""
    return [event["time"] for event in result.summary["events"] if text in event["text"]]
