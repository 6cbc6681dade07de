"""Runs a sweep: checks it, finds what is missing, runs that, and writes the table."""

from __future__ import annotations

import contextlib
import importlib.util
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cosim.analysis.recipes import as_list, parse_recipe
from cosim.analysis.sweeps.design import Design, Row, SweepSpec, describe_row
from cosim.analysis.sweeps.figures import Page
from cosim.analysis.sweeps.folder import REPORT, TABLE, Outcome, SweepFolder
from cosim.analysis.sweeps.outcomes import tabulate
from cosim.api import Scenario, load
from cosim.errors import InputError, Interrupted, Problems, RunError, suggest
from cosim.progress import progress_bar
from cosim.results.spreadsheets import write_csv
from cosim.scenario.checking import check
from cosim.scenario.document import Document

if TYPE_CHECKING:
    from cosim.analysis.sweeps.packing import Job, Parcel

_PROBES = 4  # values of a key that must all be wrong before the key itself is taken to be


def sweep(
    target: str | Path | Scenario,
    vary: Mapping[str, Any] | None = None,
    *,
    name: str | None = None,
    out: str | Path | None = None,
    scheduler: Any = None,
    workers: int | None = None,
    progress: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Runs many cases, and returns a row for each: its keys, `status`, KPIs and `error`.

    `name` is one of the scenario's own `[sweeps]`, and `options` are the keys of such an entry.
    With `out`, the table and a report go to that folder, and cases already there are not run
    again. `attrs` has the KPIs' `units`, and the `summary`.
    """
    if not importlib.util.find_spec("distributed"):
        raise InputError('sweeps need Dask. Install it with: pip install "gridcosim[sweep]"')
    if workers is not None and (workers < 1 or scheduler is not None):
        raise InputError("workers is the size of a local cluster: at least 1, with no scheduler.")
    base = (target if isinstance(target, Scenario) else load(target))._document.copy()
    design = Design.of(base, _spec(base, name, {"vary": vary, **options}))
    return _Sweep(design, None if out is None else SweepFolder(Path(out))).run(
        scheduler, workers, progress
    )


def _spec(base: Document, name: str | None, options: Mapping[str, Any]) -> SweepSpec:
    """The options go on top of the named sweep's. Their paths are from the working folder."""
    known = base.data.get("sweeps")
    known = known if isinstance(known, dict) else {}
    if name is not None and not isinstance(known.get(name), dict):
        raise InputError(f"{base.label} has no sweep '{name}'. {suggest(name, known)}")
    data = dict(known.get(name, {}))
    for key, value in options.items():
        if value is None:
            continue
        if key in ("vary", "sample") and isinstance(value, Mapping):
            value = data.get(key, {}) | {path: _listed(given) for path, given in value.items()}
        elif key == "set" and isinstance(value, Mapping):
            value = data.get(key, {}) | dict(value)
        elif key == "files":
            value = [*data.get(key, ()), *(str(Path(file).resolve()) for file in as_list(value))]
        elif key in ("cases", "minimize", "maximize"):
            value = [*(data.get(key, ()) if key == "cases" else ()), *as_list(value)]
        elif key == "table" and isinstance(value, str | Path):
            value = str(Path(value).resolve())
        data[key] = value
    return parse_recipe(SweepSpec, data, {}, f"the sweep of {base.label}")


def _listed(values: Any) -> list[Any]:
    if isinstance(values, np.ndarray | pd.Series | pd.Index):
        values = values.tolist()
    values = list(values) if isinstance(values, range | Iterator) else as_list(values)
    return [value.item() if isinstance(value, np.generic) else value for value in values]


class _Sweep:
    def __init__(self, design: Design, folder: SweepFolder | None) -> None:
        self.design, self.spec, self.folder = design, design.spec, folder
        self.goals = dict.fromkeys(self.spec.minimize, 1) | dict.fromkeys(self.spec.maximize, -1)
        self.outcomes: dict[str, Outcome] = {}
        self.keys: list[str] = []  # of each row's job
        self.summary: dict[str, Any] = {
            "kind": "sweep",
            "name": design.base.name,
            "cases": [*design.base.cases, *self.spec.cases],
            "keys": design.keys,
        }

    def run(self, scheduler: Any, workers: int | None, progress: bool) -> pd.DataFrame:
        from cosim.analysis.sweeps import cluster
        from cosim.analysis.sweeps.packing import Parcel

        began, rows = time.perf_counter(), self.design.rows
        failure: BaseException | None = None
        with contextlib.ExitStack() as cleanup:
            # Building models takes time, so a wrong address is found first.
            client = scheduler and cleanup.enter_context(cluster.connect(scheduler, None, 0))
            self._check()
            parcel = Parcel((self.design.base.folder / f).resolve() for f in self.spec.files)
            self.keys = [self._job(parcel, row).key for row in rows]
            if client:
                cluster.check_workers(client, parcel.modules)
            if self.folder:
                cleanup.enter_context(self.folder.held(self.summary))
                self.outcomes = self.folder.finished(self.spec.series)
            kept = sum(key in self.outcomes for key in self.keys)
            missing = {k: r for k, r in zip(self.keys, rows, strict=True) if k not in self.outcomes}
            try:
                if missing:
                    with cluster.connect(client, workers, len(missing)) as connected:
                        self._run(connected, parcel, missing, progress)
            except KeyboardInterrupt:
                failure = Interrupted("interrupted.")
            except RunError as error:
                failure = error
            self.summary |= {"kept": kept, "seconds": time.perf_counter() - began}
            table = self._finish(failure)
        if failure:
            rest = f" Run it again with --out {self.folder.path}." if self.folder else ""
            raise type(failure)(f"{failure}{rest}")
        return table

    def _check(self) -> None:
        """A key with which no case is sound is mistyped. Other faults fail only their own cases."""
        design, verdicts = self.design, dict[int, InputError | None]()
        kpis: dict[str, Any] = {}
        for key in design.keys:
            firsts = {repr(r[key]): at for at, r in enumerate(design.rows) if r[key] is not None}
            numbers = list(firsts.values())
            having = [at for at, row in enumerate(design.rows) if row[key] is not None]
            probes = [*having[:1], *_spaced(numbers), *_spaced(having)]
            for at in probes:
                if at not in verdicts:
                    try:
                        kpis |= check(design.document(design.rows[at])).kpis
                        verdicts[at] = None
                    except InputError as error:
                        verdicts[at] = error
                if verdicts[at] is None:
                    break
            if probes and all(verdicts[at] for at in probes):
                raise InputError(str(verdicts[probes[0]]))
        for goal in self.goals:
            if goal not in (known := [*kpis, *design.keys]):
                raise InputError(f"there is no KPI or varied key '{goal}'. {suggest(goal, known)}")

    def _job(self, parcel: Parcel, row: Row) -> Job:
        document = self.design.document(row)
        problems = Problems(document.label, document.faults)
        if not problems.found:
            with problems.at(describe_row(row)):
                return parcel.pack(document)
        problems.raise_any()
        raise AssertionError

    def _run(self, client: Any, parcel: Parcel, missing: Mapping[str, Row], progress: bool) -> None:
        from cosim.analysis.sweeps.cluster import run_jobs
        from cosim.analysis.sweeps.helpers import Work

        jobs, failed = (self._job(parcel, row) for row in missing.values()), 0
        work = Work("cosim.analysis.sweeps.case", float(self.spec.timeout), self.spec.series)
        with progress_bar("Cases", len(missing), progress, lines=True) as show:
            ended = run_jobs(
                client, parcel, work, jobs, lambda: show(None, "the cluster has no workers")
            )
            with contextlib.closing(ended):
                for done, (key, outcome) in enumerate(ended, 1):
                    series = outcome.pop("series", None)
                    self.outcomes[key] = {"key": key, **outcome}
                    if self.folder:
                        self.folder.add({"key": key, "values": missing[key], **outcome}, series)
                    failed += outcome["status"] != "ok"
                    show(done, f"{failed} failed" * bool(failed))

    def _finish(self, failure: BaseException | None) -> pd.DataFrame:
        outcomes = [self.outcomes.get(key) for key in self.keys]
        table = tabulate(self.design.rows, outcomes, self.spec.series and bool(self.folder))
        ran, counts = [o for o in outcomes if o], Counter(table["status"])
        error = f"{counts['failed']} of {len(table)} cases failed." if counts["failed"] else None
        status = "failed" if failure or error else "ok"
        warnings = Counter(text for outcome in ran for text in outcome["warnings"])
        self.summary |= {
            "status": "interrupted" if isinstance(failure, Interrupted) else status,
            "error": str(failure) if failure else error,
            "warnings": [f"in {n} of the cases: {text}" for text, n in warnings.most_common(10)],
            "counts": {"all": len(table), "ok": counts["ok"], "failed": counts["failed"]},
            "units": table.attrs["units"],
        }
        if self.folder:
            with self.folder.writing(TABLE) as path:
                write_csv(table, path)
            self.folder.write_summary(self.summary)
            if not failure:
                page = Page(table, self.design.keys, self.goals).html(self.summary)
                with self.folder.writing(REPORT) as path:
                    path.write_text(page, encoding="utf-8")
        table.attrs["summary"] = self.summary
        return table


def _spaced(numbers: Sequence[int]) -> list[int]:
    last = len(numbers) - 1
    return [numbers[round(k * last / (_PROBES - 1))] for k in range(_PROBES)] if numbers else []
