"""Finds the parameters with which a model best follows measurements."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w
from pydantic import Field

from cosim.analysis import estimation
from cosim.analysis.recipes import as_list, parse_recipe, read_recipe
from cosim.analysis.subjects import Experiment, Signal, Subject, entry_for, step_for, unit_change
from cosim.components.base import Floats, Variable
from cosim.errors import InputError, Problems, suggest
from cosim.results import charts, report
from cosim.results.folder import write_folder
from cosim.scenario import references
from cosim.scenario.schema import FORMAT_VERSION, Duration, Spec
from cosim.tables.table import namesake


class FitSpec(Spec):
    format_version: int = FORMAT_VERSION
    description: str = ""
    model: Any
    data: Any  # one table, or a list
    held_out: Any = None
    parameters: dict[str, Any] = Field(min_length=1)
    outputs: list[str] = []
    read: dict[str, Any] = {}
    starts: int = Field(default=4, ge=1, le=10_000)
    seed: int = Field(default=0, ge=0)
    step: Duration | None = None
    steady: Duration | None = None


def fit(
    model: Any, data: Any = None, parameters: Mapping[str, Any] | None = None, **options: Any
) -> Fit:
    """Fits `parameters`, each given as (low, high), to tables whose columns are the model's ports.

    With no data, `model` is a shipped fit or a fit's file. docs/validation.md lists the options.
    """
    folder, label = Path.cwd(), "the fit"
    if data is None:
        (keys, folder), label = read_recipe("fits", model, "give data to fit to"), str(model)
    else:
        keys = {"model": entry_for(model, folder), "data": data}
    keys |= {} if parameters is None else {"parameters": dict(parameters)}
    spec = parse_recipe(FitSpec, keys, options, label)
    subject = Subject("model", spec.model, folder, {})
    if subject.is_data:
        raise InputError(
            f"{subject.label} is a table, and has no parameters. Give the model first."
        )
    unknowns = _unknowns(subject, spec.parameters)
    used, held_out = (
        [
            _Record(subject, Subject("data", table, folder, spec.read), spec)
            for table in as_list(given)
        ]
        for given in (spec.data, spec.held_out)
    )
    if not used:
        raise InputError("give at least one table to fit to.")

    def residuals(values: Floats) -> list[estimation.Residuals]:
        own = {
            v.name: v.own(value)
            for v, value in zip((u.variable for u in unknowns), values.tolist(), strict=True)
        }
        return [record.residuals(own) for record in used]

    sizes = {
        name: float(np.concatenate([r.measured[name] for r in used if name in r.measured]).std())
        or 1.0
        for record in used
        for name in record.measured
    }
    estimate = estimation.estimate(
        residuals, [u.bounded for u in unknowns], sizes, spec.starts, spec.seed
    )
    return Fit(spec, subject, unknowns, estimate, used, held_out)


@dataclass(frozen=True)
class _Unknown:
    variable: Variable
    bounded: estimation.Bounded


def _unknowns(subject: Subject, bounds: Mapping[str, Any]) -> list[_Unknown]:
    problems, found = Problems("the parameters to fit"), []
    settable = {
        n: v for n, v in subject.member.variables.items() if v.settable and v.type == "real"
    }
    for name, given in bounds.items():
        with problems.at(name):
            if (variable := settable.get(name)) is None:
                raise InputError(
                    f"{subject.label} has no such real parameter. {suggest(name, settable)}"
                )
            if len(as_list(given)) != 2:
                raise InputError("give its two bounds, as in NAME=0.1:10.")
            low, high = (variable.seen(references.fit(variable, bound)) for bound in given)
            if low >= high:
                raise InputError("the low bound must be below the high one.")
            start = variable.seen(subject.member.values.get(variable.name, variable.start or 0))
            found.append(_Unknown(variable, estimation.Bounded(name, low, high, start)))
    problems.raise_any()
    return found


class _Record:
    """One table, as an experiment on the model and the outputs that were measured in it."""

    def __init__(self, model: Subject, data: Subject, spec: FitSpec) -> None:
        if not data.is_data:
            raise InputError(f"{data.label} is not a table.")
        self.model, self.label, self.steady = model, data.label, bool(spec.steady)
        columns, outputs = data.ports("output"), model.ports("output")
        for name in set(spec.outputs) - outputs.keys():
            raise InputError(f"{model.label} has no output '{name}'. {suggest(name, outputs)}")
        inputs = {n: data.signal(c) for n in model.ports("input") if (c := namesake(n, columns))}
        self.measured: dict[str, Floats] = {}
        for name in spec.outputs or outputs:
            if column := namesake(name, columns):
                gain, offset = unit_change(name, columns[column].unit, outputs[name].unit)
                values = data.signal(column).values if self.steady else data.measured(column)
                self.measured[name] = gain * values + offset
        if not self.measured:
            raise InputError(
                f"{data.label} shares no signal with the outputs of {model.label}: it has "
                f"{', '.join(columns)}, and they are {', '.join(spec.outputs or outputs)}. "
                "Rename a column."
            )
        idle = [
            n
            for n, v in model.ports("input").items()
            if n not in inputs and v.name not in model.member.values
        ]
        self.notes = [
            *data.table.notes,
            *[f"these inputs are not in the data, and keep their start values: {', '.join(idle)}."]
            * bool(idle),
        ]
        self.times, start = data.table.times, float(data.table.times[0])
        if spec.steady:  # each row is held for that long, and read at the end
            starts, start = np.arange(len(self.times), dtype=float) * float(spec.steady), 0.0
            inputs = {n: Signal(starts, s.values, s.unit, hold=True) for n, s in inputs.items()}
            self.times = starts + float(spec.steady)
        step = spec.step or spec.steady or step_for(self.times)
        self.experiment = Experiment(data.label, inputs, start, float(self.times[-1]), step)

    def simulated(self, values: Mapping[str, float]) -> dict[str, Floats]:
        response = self.model.respond(self.experiment, list(self.measured), values)
        return {n: np.interp(self.times, response.times, v) for n, v in response.outputs.items()}

    def residuals(self, values: Mapping[str, float]) -> estimation.Residuals:
        return {name: found - self.measured[name] for name, found in self.simulated(values).items()}


class Fit:
    """Get one from `cosim.fit`. A parameter that the data cannot fix has an infinite error."""

    def __init__(
        self,
        spec: FitSpec,
        subject: Subject,
        unknowns: Sequence[_Unknown],
        estimate: estimation.Estimate,
        used: Sequence[_Record],
        held_out: Sequence[_Record],
    ) -> None:
        self._spec, self._subject, self._unknowns, self._estimate = (
            spec,
            subject,
            unknowns,
            estimate,
        )
        names = [unknown.bounded.name for unknown in unknowns]
        self.parameters = dict(zip(names, estimate.values.tolist(), strict=True))
        self.standard_errors = dict(zip(names, estimate.errors.tolist(), strict=True))
        own = {u.variable.name: u.variable.own(self.parameters[u.bounded.name]) for u in unknowns}
        roles = (("fitted", used), ("held out", held_out))
        self._outcomes = [
            (record, role, name, values)
            for role, records in roles
            for record in records
            for name, values in record.simulated(own).items()
        ]
        notes = (note for record in (*used, *held_out) for note in record.notes)
        self.warnings = list(dict.fromkeys([*estimate.warnings, *notes]))

    def __repr__(self) -> str:
        lines = (
            f"  {n} = {v:.6g} ± {self.standard_errors[n]:.2g}" for n, v in self.parameters.items()
        )
        return "\n".join([f"Fit of {self._subject.label}", *lines])

    @cached_property
    def errors(self) -> pd.DataFrame:
        """A row for each table and output: its `role`, `unit`, `rms` and `max`."""
        return pd.DataFrame(
            {
                "data": record.label,
                "role": role,
                "output": name,
                "unit": self._unit(name),
                "rms": math.sqrt(np.mean((values - record.measured[name]) ** 2)),
                "max": float(np.abs(values - record.measured[name]).max()),
            }
            for record, role, name, values in self._outcomes
        )

    def _unit(self, name: str) -> str:
        return self._subject.member.variables[name].unit

    def _draw(self, axes: Any, record: _Record, role: str, name: str, values: Floats) -> None:
        inputs = record.experiment.inputs
        if record.steady and inputs:
            across, signal = next(iter(inputs.items()))
            every = slice(None, None, len(values) // 1200 + 1)
            for number, (label, shown) in enumerate(
                (("Measured", record.measured[name]), ("Model", values))
            ):
                axes.plot(
                    signal.values[every],
                    shown[every],
                    ".",
                    markersize=2.5,
                    **charts.style(number, label),
                )
            label = charts.with_unit(across, signal.unit)
        else:
            size, unit = charts.time_axis(np.ptp(record.times))
            charts.line(axes, record.times / size, record.measured[name], 0, "Measured")
            charts.line(axes, record.times / size, values, 1, "Model")
            label = f"Time [{unit}]"
        charts.finish(axes, f"{name}: {record.label}, {role}", self._unit(name), label)

    def _drawings(self) -> list[Any]:
        return [
            partial(self._draw, record=r, role=role, name=n, values=v)
            for r, role, n, v in self._outcomes
        ]

    def plot(self) -> Any:
        """A Matplotlib figure of the model over each measurement."""
        return charts.stacked(self._drawings(), False)

    def save(self, folder: str | Path) -> Path:
        """Writes summary.json, parameters.toml and report.html. Returns the report's path."""
        summary = {
            "kind": "fit",
            "description": self._spec.description,
            "model": self._subject.label,
            "status": "ok",
            "error": None,
            "warnings": self.warnings,
            "parameters": self.parameters,
            "standard_errors": self.standard_errors,
            "units": {name: self._unit(name) for name in self.parameters},
            "bounds": {u.bounded.name: [u.bounded.low, u.bounded.high] for u in self._unknowns},
            "errors": self.errors.to_dict("records"),
            "starts": self._spec.starts,
            "starts_that_agree": self._estimate.agreeing,
            "hashes": {"model": self._subject.member.component.fingerprint},
        }
        stored = tomli_w.dumps({"format_version": FORMAT_VERSION, "parameters": self.parameters})
        page = report.render(
            "fit.html", run=summary, figures=report.pictures(self._drawings()[:24])
        )
        files = {"parameters.toml": stored.encode(), "report.html": page.encode()}
        return write_folder(Path(folder), summary, files) / "report.html"
