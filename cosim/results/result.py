"""The outcome of a run."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cosim.errors import InputError, suggest
from cosim.patterns import matching
from cosim.results import charts
from cosim.results.folder import RunFolder, read_summary
from cosim.results.kpis import readable
from cosim.results.rows import Rows, StoredRows


class Result:
    """Get one from `Scenario.run` or `Result.open`. `summary` is what summary.json holds."""

    def __init__(
        self,
        rows: Rows,
        summary: dict[str, Any],
        inputs: Mapping[str, bytes],
        folder: Path | None = None,
    ) -> None:
        self.summary, self.folder = summary, folder
        self._rows = rows
        self._inputs = inputs  # scenario.toml and the tables that it needs beside it

    @classmethod
    def open(cls, folder: str | Path) -> Result:
        """Reads the folder that a run left."""
        folder = Path(folder).resolve()
        summary = read_summary(folder)
        if "kind" in summary:
            raise InputError(f"{folder} holds a {summary['kind']}, and not a run.")
        stored = [name for name in summary["files"] if name in ("results.parquet", "results.csv")]
        if not stored or not (folder / stored[0]).is_file():
            raise InputError(f"the run in {folder} has no results: {summary['error']}")
        inputs = {
            name: (folder / name).read_bytes()
            for name in summary["files"]
            if name.endswith((".toml", ".table.parquet")) and (folder / name).is_file()
        }
        return cls(StoredRows(summary["types"], folder / stored[0]), summary, inputs, folder)

    @property
    def status(self) -> str:
        """One of "ok", "failed" and "interrupted"."""
        return str(self.summary["status"])

    @property
    def kpis(self) -> dict[str, float]:
        """Each KPI's value. Their units are in `summary["kpis"]`."""
        entries = self.summary["kpis"].items()
        return {name: math.nan if kpi["value"] is None else kpi["value"] for name, kpi in entries}

    @property
    def units(self) -> dict[str, str]:
        """Each column's unit."""
        return dict(self.summary["units"])

    @cached_property
    def frame(self) -> pd.DataFrame:
        """`time` in seconds, then one column for each recorded `component.variable`."""
        return self._rows.read(list(self._rows.types))

    def __getitem__(self, column: str) -> np.ndarray[Any, Any]:
        """One column, without reading the others."""
        if column not in self._rows.types:
            raise InputError(f"'{column}' is not recorded. {suggest(column, self._rows.types)}")
        return np.asarray(self._rows.read([column])[column])

    def __repr__(self) -> str:
        kpis = self.summary["kpis"].items()
        lines = (f"  {name}: {readable(kpi['value'])} {kpi['unit']}".rstrip() for name, kpi in kpis)
        return "\n".join([f"Result of {self.summary['name']}: {self.status}", *lines])

    def plot(self, *variables: str) -> Any:
        """A Matplotlib figure of some columns or patterns, or else of the scenario's figures."""
        from cosim.results import figures
        from cosim.results.timeline import Timeline

        timeline, numeric = Timeline(self.summary, self._rows), figures.numeric_units(self.summary)
        for pattern in variables:
            if not matching(pattern, numeric):
                raise InputError(f"'{pattern}' is not recorded. {suggest(pattern, numeric)}")
        units = {n: numeric[n] for pattern in variables for n in matching(pattern, numeric)}
        chosen = charts.by_unit(units) or [*map(charts.Chart.from_summary, self.summary["figures"])]
        drawings = [figures.plain(timeline, chart).draw for chart in chosen]
        return charts.stacked(drawings or figures.against_time(self.summary, timeline))

    def save(self, folder: str | Path, *, format: str = "parquet", report: bool = True) -> Path:
        """Writes the results, the summary, the scenario and the report. Returns the folder."""
        target = RunFolder(Path(folder), format, report)
        if isinstance(self._rows, StoredRows) and self._rows.path.parent == target.path:
            if self._rows.path != target.results:
                raise InputError(
                    f"this result is read from {self._rows.path}. Save it in another folder."
                )
            target.keep(self._rows.path.name, target.logs.name)
        target.claim(self.summary, self._inputs)
        self._write_rows(target)
        target.tidy()
        self._write_descriptions(target)
        return target.path

    def _write_rows(self, target: RunFolder) -> None:
        """Writes into a folder that has been claimed."""
        with target.writing(target.results.name) as path:
            self._rows.write(path, target.file_format)
        self._rows, self.folder = StoredRows(self._rows.types, target.results), target.path

    def _write_descriptions(self, target: RunFolder, figures: bool = True) -> None:
        target.write_summary(self.summary)
        if target.has_report:
            from cosim.results.report import run_report

            page = run_report(self.summary, self._rows, figures)
            with target.writing("report.html") as path:
                path.write_text(page, encoding="utf-8")

    @property
    def _duration(self) -> float:
        return float(self.summary["reached"] - self.summary["start"])
