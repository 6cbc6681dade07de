"""Runs a security check: finds the rows that are missing, runs them, and writes the table."""

from __future__ import annotations

import contextlib
import hashlib
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cosim.analysis.recipes import as_list
from cosim.analysis.security import jobs
from cosim.analysis.security.branching import Moment
from cosim.analysis.security.contingencies import INTACT, Contingency
from cosim.analysis.security.figures import page
from cosim.analysis.security.outcomes import Row, conclusion, describe, tabulate
from cosim.analysis.security.plan import make_plan
from cosim.analysis.sweeps.folder import REPORT, Outcome, SweepFolder
from cosim.analysis.sweeps.helpers import Work, failure
from cosim.analysis.sweeps.packing import Parcel
from cosim.api import Scenario, load
from cosim.errors import InputError, Interrupted, RunError
from cosim.progress import Show, progress_bar
from cosim.results.spreadsheets import write_csv
from cosim.scenario.checking import check
from cosim.scenario.document import Document

TABLE = "security.csv"
Time = float | str


def security(
    target: str | Path | Scenario,
    *,
    cases: str | Sequence[str] = (),
    set: Mapping[str, Any] | None = None,
    at: Time | Sequence[Time] | None = None,
    every: Time | None = None,
    duration: Time | None = None,
    step: Time | None = None,
    contingencies: Mapping[str, Mapping[str, Any]] | None = None,
    limits: Mapping[str, float | str] | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
    **keys: Any,
) -> pd.DataFrame:
    """Applies each contingency to a run's state at chosen instants, and judges what follows.

    The arguments go on top of the scenario's `[security]` table. Times are seconds, or quantities
    such as "2 h".

    Args:
        target: A study's name, a scenario file or a `Scenario`.
        cases: The scenario's cases, applied in order.
        set: Changes to the scenario, by dotted keys.
        at: Instants of the run. With `every`, it replaces the table's instants.
        every: The time between instants, from the start. The default gives up to 12 instants.
        duration: How long each contingency is followed: 30 s.
        step: The plants' step during a contingency: 10 ms.
        contingencies: By name, each as `{"set": {"grid.fault": True}}`. By default, each unit
            that is on line is tripped.
        limits: Such as `lowest_frequency` in Hz, `rocof` in Hz/s and `lost_load` in W.
        out: A folder for the table and a report. Rows that are already there are not run again.
        workers: How many contingencies run at once on this machine. The default is one a core.
        scheduler: The address or the `Client` of a Dask cluster, to run there instead.
        progress: Whether to show how far it has come.
        keys: Other keys of `[security]`, such as `lines=True`.

    Returns:
        A row for each instant and contingency, with its figures in SI units, its `verdict` and
        its `reason`. `attrs` has the `units` and the `summary`.

    Example:
        >>> table = cosim.security("island-wind", at="1 min", limits={"lowest_frequency": 49})
        >>> table[["contingency", "nadir", "verdict"]]
    """
    if workers is not None and (workers < 1 or scheduler is not None):
        raise InputError("workers counts processes on this machine: at least 1, with no scheduler.")
    document = (target if isinstance(target, Scenario) else load(target))._document.copy()
    document.apply(as_list(cases), set or {})
    keys |= {"duration": duration, "step": step, "contingencies": contingencies, "limits": limits}
    _enter(document, {"at": at, "every": every, **keys})
    with jobs.connected(scheduler) as client:  # before models are built, which takes time
        folder = None if out is None else SweepFolder(Path(out), TABLE)
        return _Check(document, folder).run(client, workers, progress)


def _enter(document: Document, keys: Mapping[str, Any]) -> None:
    given = {key: _plain(value) for key, value in keys.items() if value is not None}
    if not isinstance(entry := document.data.setdefault("security", {}), dict):
        return  # the scenario's check reports it
    if given.keys() & {"at", "every"}:
        document.data["security"] = {k: v for k, v in entry.items() if k not in ("at", "every")}
    if "files" in given:
        own = [str(Path(file).resolve()) for file in as_list(given["files"])]
        given["files"] = [*as_list(entry.get("files")), *own]
    document.apply([], {f"security.{key}": value for key, value in given.items()})


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic | pd.Series | pd.Index):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(inner) for key, inner in value.items()}
    return [*map(_plain, value)] if isinstance(value, list | tuple | range) else value


class _Check:
    def __init__(self, document: Document, folder: SweepFolder | None) -> None:
        self.began, self.folder = time.perf_counter(), folder
        checked = check(document.copy())
        self.entry = document.data.pop("security")
        self.plan = plan = make_plan(checked, self.entry)
        self.warnings = [*checked.warnings, *plan.warnings()]
        self.summary = {"kind": "security check", "name": document.name, "cases": document.cases}
        self.parcel = Parcel((document.folder / file).resolve() for file in plan.spec.files)
        self.scenario = self.parcel.pack(document)
        self.contingencies = plan.with_intact
        self.keys = {
            (instant, name): self._key(instant, contingency)
            for instant in plan.instants
            for name, contingency in self.contingencies.items()
        }
        self.outcomes: dict[str, Outcome] = {}

    def _key(self, instant: Fraction, contingency: Contingency) -> str:
        """It changes with all that the row depends on, and not with the other rows."""
        spec, grid = self.plan.spec, self.plan.grid
        signals = [[port.name for port in kind] for kind in (grid.frequency, grid.voltage)]
        parts = [
            *(self.scenario.key, instant, contingency.name, contingency.limits),
            [(change.at, change.target.name, change.value) for change in contingency.changes],
            *(spec.duration, spec.step, spec.rocof_window, spec.keep_step, spec.grid),
            *(signals, spec.lost_load, contingency.needs is None),
            # Whether the intact grid gets a row depends on the other contingencies.
            contingency.name == INTACT and list(self.plan.contingencies),
        ]
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]

    def run(self, client: Any, workers: int | None, progress: bool) -> pd.DataFrame:
        stopped: BaseException | None = None
        timeout = float(self.plan.spec.timeout)
        work = Work("cosim.analysis.security.case", timeout, series=bool(self.folder))
        with contextlib.ExitStack() as cleanup:
            run = cleanup.enter_context(jobs.runner(client, workers, self.parcel, work))
            if self.folder:
                cleanup.enter_context(self.folder.held(self.summary))
                self.outcomes = self.folder.finished(series=False)
            missing = [row for row, key in self.keys.items() if key not in self.outcomes]
            kept = len(self._table().query("verdict != 'not run'"))
            try:
                while missing:
                    missing = self._run(run, missing, progress)
            except KeyboardInterrupt:
                stopped = Interrupted("interrupted.")
            except RunError as error:
                stopped = error
            table = self._finish(kept, stopped)
        if stopped:
            rest = f" Run it again with --out {self.folder.path}." if self.folder else ""
            raise type(stopped)(f"{stopped}{rest}")
        return table

    def _run(self, run: jobs.Runner, missing: Sequence[Row], progress: bool) -> list[Row]:
        """Returns the rows for whose states there was no room. They need another run."""
        instants = sorted({instant for instant, _ in missing})
        with progress_bar("Runs of the scenario", 1, progress, lines=True) as show:
            show(0)
            job = jobs.BaseJob("base", self.scenario, self.entry, instants)
            ((_, base),) = run([job], _waiting(show))
        reached = max(base["moments"]) if base["status"] == "ok" else math.inf
        rows = [row for row in missing if row[0] <= reached]
        due = {job.key: job for job in self._jobs(rows, base)}
        with (
            progress_bar("Contingencies", len(due), progress, lines=True) as show,
            contextlib.closing(run(due.values(), _waiting(show))) as ended,
        ):
            for done, (key, outcome) in enumerate(ended, 1):
                name, moment = due[key].name, due[key].moment
                outcome["tripped_power"] = self._tripped_power(name, moment)
                self._add((moment.time, name), outcome | {"before": base["warnings"]})
                show(done)
        return [row for row in missing if row[0] > reached]

    def _jobs(self, missing: Sequence[Row], base: Outcome) -> Iterator[jobs.ContingencyJob]:
        """A row that needs no run gets its outcome at once."""
        for row in missing:
            instant, name = row
            moment = base.get("moments", {}).get(instant)
            if moment is None and name in self.plan.contingencies:
                reason = f"the scenario did not reach this instant: {base['error']}"
                self._add(row, failure(reason))
            elif moment is None:
                self._add(row, failure("") | {"applies": False})
            elif self._applies(name, moment):
                key, modules = self.keys[row], base["modules"]
                yield jobs.ContingencyJob(key, self.scenario, self.entry, name, moment, modules)
            else:
                self._add(row, {"status": "ok", "applies": False, "warnings": []})

    def _applies(self, name: str, moment: Moment) -> bool:
        if name not in self.plan.contingencies:
            return not any(self._applies(other, moment) for other in self.plan.contingencies)
        needs = self.contingencies[name].needs
        return needs is None or jobs.is_online(needs, moment)

    def _tripped_power(self, name: str, moment: Moment) -> float | None:
        powers = [unit.power for unit in self.contingencies[name].trips(self.plan.grid)]
        known = [moment.values[power.name] for power in powers if power]
        return sum(known) if known and all(powers) else None

    def _add(self, row: Row, outcome: Outcome) -> None:
        series, key = outcome.pop("series", None), self.keys[row]
        outcome = {"key": key, "time": float(row[0]), "contingency": row[1], **outcome}
        self.outcomes[key] = outcome | {"has_series": bool(series)}
        if self.folder:
            self.folder.add(self.outcomes[key], series)

    def _table(self) -> pd.DataFrame:
        table = tabulate(self.plan, {row: self.outcomes.get(key) for row, key in self.keys.items()})
        return table if self.folder else table.drop(columns="series")

    def _finish(self, kept: int, stopped: BaseException | None) -> pd.DataFrame:
        table = self._table()
        ran = [self.outcomes[key] for key in self.keys.values() if key in self.outcomes]
        summary = (
            self.summary | describe(self.plan, ran, self.warnings) | conclusion(table, stopped)
        )
        summary |= {"kept": kept, "seconds": time.perf_counter() - self.began}
        if self.folder:
            with self.folder.writing(TABLE) as path:
                write_csv(table, path)
            self.folder.write_summary(summary)
            if not stopped:
                with self.folder.writing(REPORT) as path:
                    path.write_text(page(table, summary, self.folder.path), encoding="utf-8")
        table.attrs["summary"] = summary
        return table


def _waiting(show: Show) -> Callable[[], None]:
    return lambda: show(None, "the cluster has no workers")
