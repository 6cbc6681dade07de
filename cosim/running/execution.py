"""One pass through a checked scenario, and the result that it has reached."""

from __future__ import annotations

import dataclasses
import io
import platform
import time
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from cosim.components import notices
from cosim.errors import RunError
from cosim.master.engine import Engine
from cosim.master.system import System
from cosim.results import kpis
from cosim.results.result import Result
from cosim.results.rows import Recorder
from cosim.scenario.checking import Checked
from cosim.scenario.saving import portable, to_toml

_PACKAGES = ("gridcosim", "fmpy", "numba", "numpy", "cvxpy", "daqp", "piqp", "rumoca", "casadi")


def column_types(system: System) -> dict[str, str]:
    return {"time": "real"} | {port.name: port.variable.type for port in system.recorded}


def input_files(checked: Checked) -> dict[str, bytes]:
    """scenario.toml, and the tables that were given as DataFrames."""
    data, tables = portable(checked.document)
    files = {"scenario.toml": to_toml(data).encode()}
    for name, frame in tables.items():
        frame.to_parquet(content := io.BytesIO())
        files[name] = content.getvalue()
    return files


def describe_run(checked: Checked) -> dict[str, Any]:
    """The part of the summary that is known before the run."""
    system, document = checked.system, checked.document
    return {
        "name": document.name,
        "description": document.data.get("description", ""),
        "cases": document.cases,
        "changes": checked.changes,
        "status": "ok",
        "error": None,
        "warnings": list(checked.warnings),
        "events": [],
        "kpis": {},
        "start": float(system.start),
        "stop": float(system.stop),
        "units": {"time": "s"} | {port.name: port.variable.unit for port in system.recorded},
        "types": column_types(system),
        "components": {
            m.name: {
                "kind": m.component.timing.name.lower(),
                "label": m.component.label,
                "step": m.step and float(m.step),
                **m.component.provenance(),
            }
            for m in system.members
        },
        "connections": {c.target.name: c.source.name for c in system.connections},
        "figures": [dataclasses.asdict(chart) for chart in checked.charts],
        "report": dataclasses.asdict(checked.outline),
        "hashes": {member.name: member.component.fingerprint for member in system.members},
        "versions": _versions(),
    }


@cache
def _versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {
        name: metadata.version(name) for name in _PACKAGES
    }


class Execution:
    def __init__(self, checked: Checked, recorder: Recorder, read_everything: bool = False) -> None:
        self.checked, self.recorder = checked, recorder
        self.engine = Engine(checked.system, recorder.append, read_everything)
        self.initialization_seconds = self.stepping_seconds = 0.0

    def open(self, logs: Path | None = None) -> None:
        began = time.perf_counter()
        try:
            self.engine.open(logs)
            for parameters in self.checked.parameters:
                if instance := self.engine.instances.get(parameters.member):
                    parameters.confirm(instance)
        finally:
            self.initialization_seconds = time.perf_counter() - began

    def advance(self, pause: int, land: int) -> None:
        began = time.perf_counter()
        try:
            self.engine.advance(pause, land)
        finally:
            self.stepping_seconds += time.perf_counter() - began

    def result(self, summary: Mapping[str, Any], inputs: Mapping[str, bytes]) -> Result:
        """A run that ended in an error gets no KPIs: they would pass for the whole run's."""
        engine = self.engine
        engine.flush()
        self.recorder.strings = engine.host.codec.strings
        statistics = {m.name: instance.statistics() for m, instance in engine.instances.items()}
        coupling = {"algorithm": engine.system.coupling.algorithm, **engine.coupling_statistics()}
        warnings, events = [], []
        for member, instance in engine.instances.items():
            warned, happened = notices.split(member.name, instance.notices())
            warnings += [*warned, *(f"{member.name}: {text}" for text in instance.warnings())]
            events += happened
        if forced := coupling.get("steps_over_tolerance"):
            warnings.append(
                f"{forced} steps missed the tolerance at the shortest step. "
                "Lower simulation.min_step."
            )
        parts = engine.timing()
        summary = {
            **summary,
            "reached": engine.time,
            "warnings": list(dict.fromkeys([*summary["warnings"], *warnings])),
            "events": sorted(events, key=lambda event: event["time"]),
            "kpis": {},
            "timing": {
                "seconds": self.initialization_seconds + self.stepping_seconds,
                "initialization_seconds": self.initialization_seconds,
                "master_seconds": max(
                    self.stepping_seconds - sum(p["seconds"] for p in parts.values()), 0.0
                ),
                "components": parts,
            },
            "solvers": {name: values for name, values in statistics.items() if values},
            "coupling": coupling,
        }
        result = Result(self.recorder, summary, inputs)
        if summary["error"] is None:
            self._add_kpis(result)
        return result

    def _add_kpis(self, result: Result) -> None:
        summary, observed, failures = result.summary, self.engine.observed(), []
        for name, kpi in self.checked.kpis.items():
            if isinstance(kpi, kpis.Statistic):
                value = kpi.value(observed, summary["reached"] - summary["start"])
                summary["kpis"][name] = kpis.entry(value, kpi.unit)
                if reason := kpi.why_none(observed):
                    summary["warnings"].append(f"the KPI {name} has no value: {reason}")
                continue
            try:
                if answer := kpi.evaluate(result):
                    summary["kpis"][name] = kpis.entry(*answer)
            except RunError as error:
                failures.append(f"the KPI {name} failed: {error}")
        if failures:
            summary.update(status="failed", error="\n".join(failures))
