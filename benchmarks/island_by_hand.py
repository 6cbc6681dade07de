"""The island study's morning as a script: an FMPy loop, and cvxpy's `Problem.solve()`.

It takes the FMUs, the inputs and the problem from cosim, so that only the machinery differs.
"""

from __future__ import annotations

import sys
import tempfile
import tomllib
from collections.abc import Sequence
from importlib import resources
from pathlib import Path

import cvxpy as cp
import fmpy
import numpy as np
from cosim.controllers import DispatchMPC, Horizon
from cosim.studies.island_wind import inputs
from fmpy.fmi2 import FMU2Slave

import cosim
from cosim.components.base import Samples
from cosim.components.forecasts import Lookup, Persistence

ORIGIN, STOP, STEP, SUBSTEPS = 7200, 10800, 0.02, 50
VOLTAGES = [f"voltage[{k}]" for k in range(1, 29)]


class Plant:
    def __init__(
        self,
        model: str,
        folder: Path,
        inputs: Sequence[str],
        outputs: Sequence[str],
        **start: float,
    ) -> None:
        unpacked = fmpy.extract(cosim.build(model), folder / model)
        description = fmpy.read_model_description(unpacked)
        references = {v.name: v.valueReference for v in description.modelVariables}
        self.inputs, self.outputs = (
            [references[n] for n in inputs],
            [references[n] for n in outputs],
        )
        identifier = description.coSimulation.modelIdentifier
        self.fmu = FMU2Slave(
            guid=description.guid, modelIdentifier=identifier, unzipDirectory=unpacked
        )
        self.fmu.instantiate()
        self.fmu.setReal([references[name] for name in start], list(start.values()))
        self.fmu.setupExperiment()
        self.fmu.enterInitializationMode()

    def step(self, time: float | None, values: Sequence[float]) -> list[float]:
        """Without a time, it only passes values through, as initialisation does."""
        self.fmu.setReal(self.inputs, values)
        if time is not None:
            self.fmu.doStep(time, STEP)
        return list(self.fmu.getReal(self.outputs))


def main(out: str, folder: Path) -> None:
    study = tomllib.loads(
        (resources.files("cosim.studies.island_wind") / "scenario.toml").read_text("utf-8")
    )
    day = study["components"]["weather"]["parameters"] | {"seed": study["simulation"]["seed"]}
    gusts, plan = inputs.wind(**day).to_numpy(), inputs.schedule(**day).to_numpy()
    instants = np.arange(STOP * SUBSTEPS) / SUBSTEPS
    speeds = np.column_stack(
        [np.interp(instants, gusts[:, 0] - ORIGIN, gusts[:, k]) for k in range(1, 5)]
    )
    schedule = Lookup(Samples(plan[:, 0] - ORIGIN, plan[:, 1:], hold=True), 0)

    seen, delivered = ["grid_voltage", "grid_frequency"], ["power", "reactive_power"]
    hubs = [f"wind_speed[{k}]" for k in range(1, 5)]
    wind = Plant(
        "Plants.Wind.WindFarm",
        folder,
        [*hubs, "power_limit", *seen],
        [*delivered, "available_power"],
    )
    battery = Plant(
        "Plants.Storage.BatteryPlant",
        folder,
        ["power_setpoint", *seen],
        [*delivered, "soc", "voltage"],
        soc_start=0.3,
    )
    injected = [f"{plant}_{name}" for plant in ("wind", "battery") for name in delivered]
    grid = Plant(
        "Plants.Grid.IslandGrid", folder, injected, ["port_voltage", "frequency", *VOLTAGES]
    )

    ems = DispatchMPC()
    horizon = Horizon(ems.horizon, 1.0, ems.declared(cosim.Input))
    problem = ems.formulate(horizon)
    command, g = {"wind_limit": 1e9, "battery_power": 0.0}, [1.0, 50.0]

    def sweep(time: float | None, k: int) -> tuple[list[float], list[float], list[float]]:
        w = wind.step(time, [*speeds[k].tolist(), command["wind_limit"], *g[:2]])
        b = battery.step(time, [command["battery_power"], *g[:2]])
        return w, b, grid.step(time, w[:2] + b[:2])

    for _ in range(10):
        w, b, g = sweep(None, 0)
    for plant in (wind, battery, grid):
        plant.fmu.exitInitializationMode()

    rows, lowest, highest = [(w[0], b[0], b[2], g[1])], min(g[2:]), max(g[2:])
    for second in range(STOP):
        measured = {
            "wind_delivered": w[0],
            "wind_power": w[2],
            "battery_delivered": b[0],
            "soc": b[2],
            "battery_voltage": b[3],
            "schedule": 0.0,
        }
        now = cosim.Sample(second, measured, {"schedule": schedule, "wind_power": Persistence()})
        for parameter, read in horizon._readers.items():
            parameter.value = read(now)
        problem.solve(cp.DAQP)  # as fast as the default, OSQP, which is off by some 10 kW
        command = dict(ems.command(now, {name: v.value for name, v in problem.var_dict.items()}))
        for k in range(second * SUBSTEPS, (second + 1) * SUBSTEPS):
            w, b, g = sweep(k / SUBSTEPS, k)
            lowest, highest = min(lowest, *g[2:]), max(highest, *g[2:])
        rows.append((w[0], b[0], b[2], g[1]))
    names = ("wind.power", "battery.power", "battery.soc", "grid.frequency")
    np.savez(
        out, voltage_range=[lowest, highest], **dict(zip(names, np.transpose(rows), strict=True))
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        main(sys.argv[1], Path(name))
