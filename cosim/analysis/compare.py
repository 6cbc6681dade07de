"""Puts finished runs side by side."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cosim.errors import InputError, suggest
from cosim.patterns import matching
from cosim.results import charts, report
from cosim.results.folder import write_page
from cosim.results.result import Result
from cosim.units import conversion, convertible

_SHOWN = 12


def compare(*runs: Result | str | Path, names: Sequence[str] = ()) -> Comparison:
    """The first run is the reference, and sets the units. Runs are results, or their folders."""
    results = [run if isinstance(run, Result) else Result.open(run) for run in runs]
    if len(results) < 2 or len(names) not in (0, len(results)):
        raise InputError("give two runs or more to compare, and as many names or none.")
    labels = list(names) or [r.folder.name if r.folder else r.summary["name"] for r in results]
    if len(set(labels)) < len(labels):
        labels = [f"{label} ({number})" for number, label in enumerate(labels, 1)]
    return Comparison(dict(zip(labels, results, strict=True)))


class Comparison:
    def __init__(self, results: Mapping[str, Result]) -> None:
        self.results = dict(results)
        self._first, *self._others = results.values()

    @cached_property
    def kpis(self) -> pd.DataFrame:
        """A row for each KPI: its `unit`, then its value in each run."""
        rows: dict[str, dict[str, Any]] = {}
        for label, result in self.results.items():
            for name, value in result.kpis.items():
                unit = result.summary["kpis"][name]["unit"]
                if not convertible(unit, rows.get(name, {"unit": unit})["unit"]):
                    name = f"{name} [{unit}]"
                row = rows.setdefault(name, {"unit": unit})
                gain, offset = conversion(unit, row["unit"])
                row[label] = gain * value + offset
        return pd.DataFrame.from_dict(rows, orient="index").reindex(columns=["unit", *self.results])

    @cached_property
    def signals(self) -> pd.DataFrame:
        """A row for each signal that all runs record, the most changed first.

        It has the `unit`, the first run's `range`, and each other run's largest difference from it.
        """
        first, labels, rows = self._first, list(self.results)[1:], {}
        times = [result["time"] for result in self.results.values()]
        for name in self._shared():
            unit, values = first.units[name], first[name].astype(float)
            rows[name] = {"unit": unit, "range": np.ptp(values) if len(values) else math.nan}
            for label, other, own in zip(labels, self._others, times[1:], strict=True):
                # Only instants that both record are compared, so nothing is interpolated.
                _, mine, theirs = np.intersect1d(times[0], own, return_indices=True)
                gain, offset = conversion(other.units[name], unit)
                differences = np.abs(gain * other[name][theirs] + offset - values[mine])
                rows[name][label] = differences.max() if len(mine) else math.nan
        table = pd.DataFrame.from_dict(rows, orient="index").reindex(
            columns=["unit", "range", *labels]
        )
        share = table[labels].max(axis=1) / table["range"].clip(lower=1e-12)
        return table.loc[share.sort_values(ascending=False, kind="stable").index]

    @property
    def warnings(self) -> list[str]:
        found = [
            f"{label} is {r.status}: {r.summary['error']}"
            for label, r in self.results.items()
            if r.status != "ok"
        ]
        if len({(r.summary["start"], r.summary["reached"]) for r in self.results.values()}) > 1:
            found.append("the runs cover different times, so their KPIs do too.")
        if not self._shared():
            found.append("the runs record no signal in common.")
        return found

    def _shared(self) -> list[str]:
        def comparable(name: str, result: Result) -> bool:
            numeric = result.summary["types"].get(name, "string") != "string"
            return numeric and convertible(result.units[name], self._first.units[name])

        return [
            name
            for name in list(self._first.units)[1:]
            if all(comparable(name, r) for r in self.results.values())
        ]

    def _charts(self, variables: Sequence[str]) -> list[charts.Chart]:
        """By default, the lines of the first run's figures, and then what changed most."""
        shared = list(self.signals.index)
        for pattern in variables:
            if not matching(pattern, shared):
                raise InputError(f"not every run records '{pattern}'. {suggest(pattern, shared)}")
        names = [name for pattern in variables for name in matching(pattern, shared)]
        figures = (
            [] if variables else map(charts.Chart.from_summary, self._first.summary["figures"])
        )
        found = [
            charts.Chart(f"{chart.title}: {line.label}", chart.unit, [line])
            for chart in figures
            for line in chart.lines
            if set(line.columns) <= set(shared) and (line.summed or len(line.columns) == 1)
        ]
        drawn = {chart.lines[0].columns[0] for chart in found if len(chart.lines[0].columns) == 1}
        names = (
            names or [name for name in shared if name not in drawn][: max(_SHOWN - len(found), 3)]
        )
        return found + [
            charts.Chart(name, self._first.units[name], [charts.Line(name, [name])])
            for name in names
        ]

    def _draw(self, axes: Any, chart: charts.Chart) -> None:
        duration = max(result._duration for result in self.results.values())
        size, time_unit = charts.time_axis(duration)
        for number, (label, result) in enumerate(self.results.items()):
            ((times, values),) = charts.traces(
                chart.lines[0], chart.unit, result._rows, result.units, duration
            )
            axes.plot(times / size, values, linewidth=1, alpha=0.85, **charts.style(number, label))
        charts.finish(axes, chart.title, chart.unit, f"Time [{time_unit}]")

    def plot(self, *variables: str) -> Any:
        """A Matplotlib figure with the runs overlaid."""
        return charts.stacked(
            [partial(self._draw, chart=chart) for chart in self._charts(variables)]
        )

    def save(self, folder: str | Path, *variables: str) -> Path:
        """Writes comparison.html into a folder, and returns its path."""
        shown = self._charts(variables)[: report.MAX_FIGURES]
        figures = report.pictures([partial(self._draw, chart=chart) for chart in shown])
        return write_page(
            Path(folder) / "comparison.html",
            report.render("comparison.html", comparison=self, figures=figures),
        )
