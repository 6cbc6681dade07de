"""A model under a stimulus, stated once and run by cosim or by OpenModelica."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

import cosim


@dataclass(frozen=True)
class Trial:
    """`inputs` gives every input's value from each time on. The first time is 0."""

    model: str
    stop: float
    step: float
    inputs: Mapping[str, Mapping[float, Any]] = field(default_factory=dict)
    parameters: Mapping[str, Any] = field(default_factory=dict)

    @property
    def times(self) -> np.ndarray:
        return self.step * np.arange(round(self.stop / self.step) + 1)

    @property
    def jumps(self) -> list[float]:
        return sorted({time for steps in self.inputs.values() for time in steps} - {0})

    @property
    def start(self) -> dict[str, Any]:
        """The parameters and inputs that are set before initialisation."""
        return dict(_scalars(self.parameters)) | self.values_at(0)

    def values_at(self, time: float) -> dict[str, Any]:
        """The inputs that are set at this time."""
        return dict(_scalars({n: steps[time] for n, steps in self.inputs.items() if time in steps}))

    def scenario(self, fmu: Path, variables: Sequence[str], **keys: Any) -> cosim.Scenario:
        """The trial for an FMU of the bare model, which becomes the component `m`."""
        scenario = cosim.Scenario(stop=self.stop)
        scenario.add("m", fmu=fmu, step=self.step, parameters=self.start, **keys)
        for time in self.jumps:
            scenario.event(time, {f"m.{n}": value for n, value in self.values_at(time).items()})
        return scenario.record(*(f"m.{name}" for name in variables))

    def write(self, folder: Path) -> Path:
        """Writes the Modelica model `Trial`, which holds the model as `m` and binds its inputs.

        It does not extend the model, since OpenModelica ignores a top-level input's binding.
        """
        environment = jinja2.Environment(loader=jinja2.FileSystemLoader(Path(__file__).parent))
        environment.filters["literal"] = lambda v: json.dumps(v).replace("[", "{").replace("]", "}")
        path = folder / "Trial.mo"
        path.write_text(environment.get_template(path.name).render(vars(self)), encoding="utf-8")
        return path

    def differences(
        self, found: pd.DataFrame, reference: pd.DataFrame, least: Sequence[float] = (1e-300,)
    ) -> pd.Series:
        """Each variable's largest difference, as a share of its largest size in the reference.

        Both have a row for each step. Those at the jumps are left out: a variable has two values
        there, and tools may report either. `least` is the least size to count for each variable.
        """
        times = self.times
        for frame in (found, reference):
            if len(frame) != len(times) or np.abs(frame.index - times).max() > self.step * 1e-6:
                raise RuntimeError(f"its {len(frame)} rows are not those of the {len(times)} times")
        kept = ~np.isclose(times[:, None], self.jumps, rtol=0, atol=self.step / 2).any(axis=1)
        a, b = (frame[reference.columns].to_numpy(float)[kept] for frame in (found, reference))
        sizes = np.maximum(np.abs(b).max(axis=0), least)
        return pd.Series(np.abs(a - b).max(axis=0) / sizes, reference.columns)


def rows(result: cosim.Result) -> pd.DataFrame:
    """The result of `Trial.scenario` by time, under the model's own names."""
    return result.frame.set_index("time").rename(columns=lambda name: name.removeprefix("m."))


def _scalars(values: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if isinstance(value, list):
            yield from ((f"{name}[{k}]", element) for k, element in enumerate(value, 1))
        else:
            yield name, value


def _only(number: int, count: int) -> list[bool]:
    return [k == number for k in range(1, count + 1)]


WIND_FARM = Trial(
    "Plants.Wind.WindFarm",
    stop=120,
    step=0.02,
    inputs={
        "wind_speed": {0: [8, 9, 10, 11], 5: [13, 12, 15, 9], 80: [7, 10, 9, 14]},
        "power_limit": {0: 10e6, 40: 4e6, 65: 10e6},
        "reactive_power_setpoint": {0: 0, 20: 1.5e6},
        "grid_voltage": {0: 1, 30: 0.5, 30.2: 1},
        "grid_angle": {0: 0},
        "grid_frequency": {0: 50, 100: 49.5},
    },
)
ISLAND_GRID = Trial(
    "Plants.Grid.IslandGrid",
    stop=30,
    step=0.02,
    inputs={
        "wind_power": {0: 4e6, 1: 7e6},
        "wind_reactive_power": {0: 0.5e6},
        "battery_power": {0: -1e6, 20: 3e6},
        "battery_reactive_power": {0: 0, 2: 2e6},
        "fault_bus": {0: 17},
        "fault": {0: False, 4: True, 4.1: False},
        "line_trip": {0: [False] * 15, 8: _only(2, 15)},
        "generator_trip": {0: [False] * 4, 12: _only(3, 4)},
        "load_factor": {0: 1, 25: 1.02},
    },
    parameters={"shedding.drop": [0.2, 0.3, 0.4], "shedding.share": [0.03, 0.03, 0.03]},
)
