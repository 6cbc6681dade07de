"""A sweep's report."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cosim.analysis.sweeps.design import SEED, describe_row, is_case
from cosim.analysis.sweeps.outcomes import over_seeds, pareto_front
from cosim.errors import InputError
from cosim.results import charts, report
from cosim.results.kpis import brief, readable
from cosim.units import magnitude, split_quantity

_MOST_LINES, _MOST_KEYS, _MOST_KPIS, _MOST_ROWS = 8, 12, 24, 200


class Page:
    def __init__(self, table: pd.DataFrame, keys: Sequence[str], goals: Mapping[str, int]) -> None:
        self.table, self.units = table, dict(table.attrs["units"])
        self.keys = [key for key in keys if key != SEED and table[key].nunique(dropna=False) > 1]
        self.means, self.widths = over_seeds(table, keys)
        self.kpis = [name for name in self.units if table[name].nunique() > 1]
        self.names = _short_names(keys)
        self.seeds = table[SEED].nunique() if SEED in keys else 1
        self.chose_goals = bool(goals)
        self.goals = dict(goals) or dict.fromkeys(self.kpis[:2], 1)

    def html(self, summary: Mapping[str, Any]) -> str:
        kpis, against = self.kpis[:_MOST_KPIS], {}
        for key in self.keys[:_MOST_KEYS] if kpis else ():
            against[key] = report.panels(key, [partial(self._against, key, kpi) for kpi in kpis])
        if kpis and not self.keys:
            against[SEED] = report.panels(SEED, [partial(self._spread, kpi) for kpi in kpis])
        front, pareto = self._front(), []
        if front is not None:
            pareto = report.pictures([partial(self._pareto, front)])
        failed = self.table[self.table["status"] == "failed"]
        return report.render(
            "sweep.html",
            run=summary,
            page=self,
            against=against,
            left_out=len(self.kpis) > _MOST_KPIS or len(self.keys) > _MOST_KEYS,
            pareto=pareto,
            front=[] if front is None else self._rows(np.flatnonzero(front), list(self.goals)),
            means=self._rows(range(len(self.means)), list(self.units)),
            failed=[
                (describe_row(row[summary["keys"]].to_dict()), row["error"])
                for _, row in failed.head(20).iterrows()
            ],
        )

    def _rows(self, numbers: Any, columns: Sequence[str]) -> list[list[str]]:
        """Headings, and then each setting with its means."""
        kpis = [name for name in columns if name in self.units]
        rows = [[*(self.names[key] for key in self.keys), *map(self._title, kpis), "Cases"]]
        for at in numbers[:_MOST_ROWS]:
            cells = [_text(self.means[key][at]) for key in self.keys]
            for name in kpis:
                width = brief(self.widths[name][at])
                cells.append(readable(self.means[name][at]) + f" ± {width}" * bool(width))
            rows.append([*cells, str(self.means.attrs["counted"][at])])
        return rows

    def _title(self, name: str) -> str:
        return charts.with_unit(name.replace("_", " "), self.units[name])

    def _groups(self, keys: Sequence[str]) -> dict[str, Any]:
        """The rows of the means for each setting of some keys, if those are few enough."""
        groups: dict[str, list[int]] = {}
        for at, values in enumerate(zip(*(self.means[key] for key in keys), strict=True)):
            words = (
                _text(value) if is_case(key) else f"{self.names[key]} {_text(value)}"
                for key, value in zip(keys, values, strict=True)
            )
            groups.setdefault(", ".join(words), []).append(at)
        return groups if len(groups) <= _MOST_LINES else {}

    def _against(self, key: str, kpi: str, axes: Any) -> None:
        places, labels, unit = _positions(self.means[key])
        others = [other for other in self.keys if other != key]
        groups, joined = self._groups(others), True
        if not others:
            groups = {"": range(len(places))}
        elif not groups:
            groups, joined = self._coarse_groups(others), False
        for number, (label, rows) in enumerate(groups.items()):
            rows = np.array(rows)[np.argsort(places[rows], kind="stable")]
            aside = 0.5 * ((number + 0.5) / len(groups) - 0.5) * bool(labels)
            axes.errorbar(
                places[rows] + aside,
                self.means[kpi][rows],
                self.widths[kpi][rows] if self.seeds > 1 else None,
                fmt="o-" if joined and not labels else "o",
                markersize=3,
                linewidth=1,
                rasterized=len(places) > 100,
                **charts.style(number, label),
            )
        charts.finish_panel(axes, self._title(kpi), charts.with_unit(self.names[key], unit), labels)

    def _coarse_groups(self, keys: Sequence[str]) -> dict[str, Any]:
        """By the one key that has the fewest values."""
        fewest = sorted(keys, key=lambda key: (not is_case(key), self.means[key].nunique()))
        return self._groups(fewest[:1]) or {"": range(len(self.means))}

    def _spread(self, kpi: str, axes: Any) -> None:
        axes.hist(self.table[kpi].dropna(), bins=20, **charts.style(0, ""))
        charts.finish_panel(axes, self._title(kpi), "", [])

    def _front(self) -> np.ndarray | None:
        """Among the settings whose cases all finished."""
        if len(self.goals) < 2 or len(self.means) < 2 or set(self.goals) - set(self.means):
            return None
        points = pd.DataFrame({name: self._numbers(name) for name in self.goals})
        points[np.array(self.means.attrs["lost"]) > 0] = math.nan
        return pareto_front(points, self.goals)

    def _numbers(self, name: str) -> np.ndarray:
        return _positions(self.means[name])[0]

    def _pareto(self, front: np.ndarray, axes: Any) -> None:
        across, up = list(self.goals)[:2]
        x, y = self._numbers(across), self._numbers(up)
        for number, (label, rows) in enumerate(self._coarse_groups(self.keys).items()):
            style = charts.style(number, label)
            axes.plot(x[rows], y[rows], "o", markersize=4, rasterized=len(x) > 500, **style)
        best = np.flatnonzero(front)[np.argsort(x[front])]
        shape = "o--" if len(self.goals) == 2 else "o"
        style = charts.style(7, "Pareto front")
        axes.plot(x[best], y[best], shape, markersize=9, fillstyle="none", linewidth=0.8, **style)
        across, up = (self._title(n) if n in self.units else self.names[n] for n in (across, up))
        charts.finish(axes, "", up, across)
        axes.margins(0.04, 0.1)


def _positions(values: pd.Series) -> tuple[np.ndarray, list[str], str]:
    """Numbers and their unit, if all are quantities; or else a place and a label for each."""
    if values.dtype.kind in "iuf":
        return values.to_numpy(float), [], ""
    try:
        unit = next((split_quantity(v)[1] for v in values if isinstance(v, str)), "")
        return np.array([magnitude(value, unit) for value in values]), [], unit
    except InputError:
        places, labels = pd.factorize(values.map(_text))
        return places.astype(float), list(labels), ""


def _text(value: Any) -> str:
    if pd.isna(value):
        return "default"
    return f"{value:.5g}" if isinstance(value, float) else str(value)[-40:]


def _short_names(keys: Sequence[str]) -> dict[str, str]:
    """The last part of each key, where that tells them apart."""
    ends = [key.rpartition(".")[2] for key in keys]
    return {
        key: end if ends.count(end) == 1 else key.removeprefix("components.")
        for key, end in zip(keys, ends, strict=True)
    }
