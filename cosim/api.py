"""Scenarios in Python. Each method's arguments are the keys of the scenario file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from cosim.errors import InputError
from cosim.results.folder import RunFolder
from cosim.results.result import Result
from cosim.running import run as running
from cosim.running.simulation import Simulation
from cosim.scenario.checking import check
from cosim.scenario.document import Document
from cosim.scenario.ssp.writing import write_ssp
from cosim.scenario.swap import swap
from cosim.scenario.targets import find_document


class Scenario:
    """A system and how to run it. The methods that change it return it, so calls can be chained.

    The arguments are the keys under `[simulation]`. Paths are relative to the working folder.
    """

    def __init__(self, *, name: str = "scenario", **simulation: Any) -> None:
        self._document = Document({"name": name, "simulation": simulation}, Path.cwd(), name)

    def _enter(self, section: str, name: str, entry: Any) -> Scenario:
        entries = self._document.data.setdefault(section, {})
        if name in entries:
            raise InputError(f"{section} already has '{name}'. Change it with `set`.")
        self._document.set([section, name], entry, from_user=True)
        return self

    def add(self, name: str, **component: Any) -> Scenario:
        """Adds a component. `python` may be a class, and `table` a DataFrame or a function."""
        return self._enter("components", name, component)

    def connect(self, source: str, target: str, **options: Any) -> Scenario:
        """Feeds the input `target` from the output `source`."""
        return self._enter("connections", target, {"from": source, **options})

    def forecast(self, source: str, target: str, **options: Any) -> Scenario:
        """As `connect`, and lets a controller see the signal ahead by a `method`."""
        return self._enter("forecasts", target, {"from": source, **options})

    def event(self, at: float | str, values: Mapping[str, Any]) -> Scenario:
        self._document.data.setdefault("events", []).append({"at": at, "set": dict(values)})
        return self

    def record(self, *variables: str, step: float | str | None = None) -> Scenario:
        given = {"variables": list(variables) or None, "step": step}
        for key, value in given.items():
            if value is not None:
                self._document.set(["record", key], value)
        return self

    def kpi(self, name: str, **definition: Any) -> Scenario:
        """Adds a KPI, as in `kpi("nadir", min="grid.frequency")`. `python` may be a function."""
        return self._enter("kpis", name, definition)

    def set(self, settings: Mapping[str, Any]) -> Scenario:
        """Changes any keys, by dotted paths such as "simulation.stop"."""
        self._document.apply([], settings)
        return self

    def swap(self, name: str, file: str | Path, **component: Any) -> Scenario:
        """Replaces a component by an FMU or a TOML file's entry. Other arguments are its keys.

        If its ports do not match, the `InputError` has a mapping to check and paste.
        """
        self._document = swap(self._document, name, Path(file), component)
        return self

    def export(self, out: str | Path) -> list[str]:
        """Writes the system as an .ssp file. Returns what SSP cannot carry."""
        return write_ssp(check(self._document.copy()), Path(out))

    def check(self) -> list[str]:
        """Raises an `InputError` with every problem, or else returns the warnings."""
        return check(self._document.copy()).warnings

    def run(
        self,
        out: str | Path | None = None,
        *,
        format: str = "parquet",
        report: bool = True,
        realtime: float | None = None,
        estimate_error: bool = False,
        progress: bool = False,
    ) -> Result:
        """Runs to the stop. With `out`, results stream to that folder, and not into memory.

        A failure raises `RunError`, and Ctrl-C `Interrupted`. Both have the `result` so far.
        """
        folder = None if out is None else RunFolder(Path(out), format, report)
        options = running.Options(realtime, estimate_error, progress)
        return running.run(check(self._document.copy()), folder, options)

    def start(self) -> Simulation:
        """Initialises the system, for the caller to advance."""
        return Simulation(check(self._document.copy()))


def load(
    target: str | Path, cases: str | Sequence[str] = (), set: Mapping[str, Any] | None = None
) -> Scenario:
    """Opens a study by name, a scenario, an SSP or an FMU. `cases` apply in order, then `set`."""
    scenario = Scenario()
    scenario._document = find_document(target)
    scenario._document.apply([cases] if isinstance(cases, str) else cases, set or {})
    return scenario


def resume(folder: str | Path, *, realtime: float | None = None, progress: bool = False) -> Result:
    """Finishes a run from its last checkpoint. A checkpoint is code: resume only your own."""
    return running.resume(Path(folder).resolve(), running.Options(realtime, progress=progress))
