"""A model or a measurement under study, and its answer to given inputs."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import re
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cosim.components.base import Floats, Value, Variable
from cosim.components.python import PythonComponent
from cosim.components.table import TableComponent
from cosim.errors import InputError
from cosim.linear import LinearModel
from cosim.master.engine import Engine
from cosim.master.system import Connection, Coupling, Member, System
from cosim.scenario import imports, schema
from cosim.scenario.alone import Alone
from cosim.scenario.saving import portable_entry
from cosim.tables.reading import SUFFIXES
from cosim.tables.table import Table, namesake
from cosim.text import read_toml
from cosim.units import conversion

_TOLERANCE = 1e-8  # of an FMU's own solver, so that its error is not taken for the model's


@dataclass(frozen=True)
class Signal:
    times: Floats
    values: Floats
    unit: str
    hold: bool = False


@dataclass(frozen=True)
class Experiment:
    label: str
    inputs: dict[str, Signal]
    start: float
    stop: float
    step: Fraction


@dataclass(frozen=True)
class Response:
    times: Floats
    outputs: dict[str, Floats]
    seconds: float  # that the model took


def entry_for(given: Any, folder: Path) -> dict[str, Any]:
    """The keys of a component, from whatever names one."""
    if isinstance(given, Mapping):
        return {k: str(v) if isinstance(v, Path) else v for k, v in given.items()}
    for kind, key in ((pd.DataFrame, "table"), (LinearModel, "linear"), (type, "python")):
        if isinstance(given, kind):
            return {key: given}
    text, path = str(given), folder / str(given)
    if imports.names_python(text) and ".mo:" not in text:
        return {"python" if isinstance(imports.find(text, folder), type) else "table": text}
    if match := re.fullmatch(r"(.+\.mo)(?::([\w.]+))?", text):
        return {"source": match[1], "model": match[2] or Path(match[1]).stem}
    if path.suffix.lower() in (".fmu", *SUFFIXES):
        return {"fmu" if path.suffix.lower() == ".fmu" else "table": text}
    if path.suffix.lower() == ".toml":
        data = read_toml(path, schema.FORMAT_VERSION)
        if "inputs" in data:
            return {"linear": text}
        entries = data.get("components")
        if not isinstance(entries, dict) or [*map(type, entries.values())] != [dict]:
            raise InputError(f"{path.name} needs a linear model, or one [components.NAME] table.")
        return portable_entry(next(iter(entries.values())), path.parent)
    if re.fullmatch(r"Plants(\.\w+)+", text):
        return {"model": text}
    raise InputError(
        f"cannot tell what '{text}' is. Name an .fmu, a .mo file, a model of Plants, a .toml file, "
        "a table, or file.py:Class."
    )


def _name_in(given: Any, folder: Path) -> str:
    """What a TOML file calls its one component. Its rules use that name."""
    if not (isinstance(given, str | Path) and str(given).lower().endswith(".toml")):
        return ""
    return next(iter(read_toml(folder / given, schema.FORMAT_VERSION).get("components", {})), "")


class Subject:
    def __init__(self, role: str, given: Any, folder: Path, reading: Mapping[str, Any]) -> None:
        self.role, self.entry = role, entry_for(given, folder)
        self.horizon: tuple[int, float] | None = None  # a controller's moves, and their length
        self._name = _name_in(given, folder) or role
        self.member = self._member(folder, reading)
        self.label = self.member.component.label
        component = self.member.component
        if isinstance(component, PythonComponent) and hasattr(component.block, "prediction_model"):
            controller: Any = component.block(**self.member.values)
            controller.sample_time = float(self.member.step or 1)
            self.horizon = controller.horizon, controller.move_time or controller.sample_time
            self.entry = {"linear": controller.prediction_model()}
            self.member, self.label = self._member(folder, {}), f"{self.label}'s prediction model"
        self.entry = self.entry if self.is_data else portable_entry(self.entry, folder)

    def _member(self, folder: Path, reading: Mapping[str, Any]) -> Member:
        defaults = dict(reading) if "table" in self.entry else {"step": 1}
        self._alone = Alone(self._name, defaults | self.entry, folder, f"the {self.role}")
        if "parameters" in self.entry:
            self.entry["parameters"] = self._alone.parameters
        return dataclasses.replace(self._alone.member, name=self.role)

    @property
    def is_data(self) -> bool:
        return isinstance(self.member.component, TableComponent)

    @property
    def table(self) -> Table:
        assert isinstance(self.member.component, TableComponent)
        return self.member.component.table

    def ports(self, causality: str) -> dict[str, Variable]:
        variables = self.member.variables.items()
        return {n: v for n, v in variables if v.causality == causality and v.type != "string"}

    def signal(self, name: str, shift: float = 0.0) -> Signal:
        """A column of data, with no gap."""
        variable, table = self.member.variables[name], self.table
        table.require_values(variable.name)
        values = variable.seen(table.column(variable.name))
        return Signal(table.times + shift, values, variable.unit, not variable.continuous)

    def measured(self, name: str, rows: slice = slice(0, None)) -> Floats:
        """A column to judge a model by. Missing rows would hide the error there."""
        variable, table = self.member.variables[name], self.table
        table.require_values(variable.name, rows)
        if gap := table.missing_rows(rows):
            raise InputError(gap)
        return np.asarray(variable.seen(table.column(variable.name)[rows]))

    def respond(
        self,
        experiment: Experiment,
        outputs: Sequence[str],
        values: Mapping[str, Value] | None = None,
    ) -> Response:
        """Runs the model. An input that it lacks is left out."""
        own_step = self.member.step if "step" in self.entry else None
        step = own_step or getattr(self.member.component, "own_step", None) or experiment.step
        start = Fraction(experiment.start).limit_denominator(1000)
        shift = float(start) - experiment.start  # too small to matter, and it keeps the tick long
        steps = max(math.ceil((experiment.stop - experiment.start) / step - 1e-6), 1)
        member = dataclasses.replace(
            self.member,
            step=step,
            adaptive=False,
            values=self._alone.values(values or {}),
            tolerance=self.member.tolerance or _TOLERANCE,
        )
        wires = [
            _wire(signal, shift, member, own)
            for name, signal in experiment.inputs.items()
            if (own := namesake(name, self.ports("input")))
        ]
        system = System(
            start=start,
            stop=start + steps * step,
            members=(*(wire.source.member for wire in wires), member),
            connections=tuple(wires),
            events=(),
            recorded=tuple(map(member.port, outputs)),
            record_step=step,
            watches=(),
            coupling=Coupling(extrapolation=1),  # so that the model feels a ramp as a ramp
        )
        batches: list[Floats] = []
        with contextlib.closing(Engine(system, lambda rows: batches.append(rows.copy()))) as engine:
            engine.open()
            began = time.perf_counter()
            while not engine.finished:
                engine.advance()
            seconds = time.perf_counter() - began
        times, *columns = np.concatenate(batches).T
        return Response(times - shift, dict(zip(outputs, columns, strict=True)), seconds)


def _wire(signal: Signal, shift: float, member: Member, name: str) -> Connection:
    target = member.port(name)
    variable = target.variable
    if variable.type != "real" and (signal.values != signal.values.round()).any():
        raise InputError(f"{name} is {variable.type}, so it takes only whole numbers.")
    gain, offset = unit_change(name, signal.unit, variable.unit)
    values = variable.own(gain * signal.values + offset)
    times = np.round(signal.times + shift, 9)
    table = Table(name, times, values[:, None], {"value": ""}, np.arange(len(times)))
    component = TableComponent(table, signal.hold or variable.type != "real")
    return Connection(target, Member(name, component, None, component.variables).port("value"))


def unit_change(name: str, source: str, target: str) -> tuple[float, float]:
    try:
        return conversion(source, target)
    except InputError as error:
        raise InputError(f"{name}: {error} Give it a unit and a gain under `rename`.") from None


def step_for(times: Floats) -> Fraction:
    """A step that meets evenly spaced rows, and is fine enough to follow uneven ones."""
    steps = np.diff(times)
    if not steps.any():
        raise InputError("the data covers no time. It needs rows at two times at least.")
    usual, span = float(np.median(steps[steps > 0])), times[-1] - times[0]
    parts = min(max(round(20_000 * usual / span), 1), 10)
    step = max(usual / parts, span / 2e6)
    return Fraction(step).limit_denominator(max(round(1e4 / step), 1000))
