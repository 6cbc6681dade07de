"""A scenario on a linear grid, for the tests of the security check."""

import pickle
import shutil
from pathlib import Path

from support import write

from cosim.analysis.security import case
from cosim.analysis.sweeps import helpers

SCENARIO = """
[simulation]
stop = 60
warn_about_loops = false
[components.grid]
model = "Isle.Grid"
source = "Isle.mo"
step = 1
tolerance = 1e-10
[security]
at = 10
duration = 12

[cases.battery]
components.battery = { model = "Isle.Battery", source = "Isle.mo", step = 1, tolerance = 1e-10 }
connections = { "battery.frequency" = "grid.frequency", "grid.support" = "battery.power" }

[cases.ramp]
components.demand = { table = "demand.csv" }
connections = { "grid.load" = "demand.load" }

[cases.operator]
components.operator = { python = "control.py:Operator", step = 3 }
connections."grid.a.trip" = "operator.trip"
connections."grid.support" = "operator.power"
connections."operator.frequency" = { from = "grid.frequency", mean = true }
forecasts."operator.load" = { from = "demand.load", method = "linear", window = 9 }
"""
OPERATOR = """
import os, time
import numpy as np
import cosim

class Memory:
    total = 0.0

class Operator(cosim.Block):
    frequency = cosim.Input(unit="Hz")
    load = cosim.Input(unit="W", forecast=True)
    order = cosim.Input(start="work")
    trip = cosim.Output(start=False)
    power = cosim.Output(unit="W")

    def start(self):
        self.memory = Memory()

    def step(self, now):
        if now.order == "crash":
            os._exit(7)
        time.sleep(600 * (now.order == "hang"))
        self.memory.total += 2e4 * (50 - now.frequency) + 100 * np.random.rand()
        ahead = now.forecast("load", np.array([3.0]))[0]
        return {"trip": False, "power": self.memory.total + 0.5 * (ahead - 3e5)}
"""


class InProcess:
    """Stands in for a helper process, which takes seconds to start."""

    def __init__(self, module, folder, log, defaults):
        self.kill = self.close = case.session.close
        log.touch()

    def ask(self, request, limit):
        return pickle.loads(pickle.dumps(case.answer(pickle.loads(pickle.dumps(request)))))


def run_in_process(monkeypatch):
    monkeypatch.setattr(helpers, "Helper", InProcess)
    monkeypatch.setattr("cosim.analysis.security.jobs.cores", lambda: 1)


def write_study():
    shutil.copy(Path(__file__).with_name("Isle.mo"), ".")
    write("demand.csv", "time,load [kW]\n0,300\n60,360\n")
    write("control.py", OPERATOR)
    write("s.toml", SCENARIO)
