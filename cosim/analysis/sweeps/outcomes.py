"""A sweep's table, and what is read from it: means over seeds, and the Pareto front."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from cosim.analysis.sweeps.design import SEED, Row
from cosim.analysis.sweeps.folder import Outcome, series_file
from cosim.units import conversion, convertible

_NOT_RUN: Outcome = {"status": "not run", "error": None, "kpis": {}}
_OWN_COLUMNS = ("status", "error", "series")


def tabulate(rows: Sequence[Row], outcomes: Sequence[Outcome | None], series: bool) -> pd.DataFrame:
    """`attrs["units"]` has each KPI's unit, which is that of the first case to give it."""
    units: dict[str, str] = {}
    records = []
    for row, found in zip(rows, outcomes, strict=True):
        outcome = found or _NOT_RUN
        record = {key: _cell(value) for key, value in row.items()}
        record |= {"status": outcome["status"], "error": outcome["error"] or ""}
        for name, kpi in outcome["kpis"].items():
            name = f"kpis.{name}" if name in (*_OWN_COLUMNS, *row) else name
            if not convertible(kpi["unit"], units.setdefault(name, kpi["unit"])):
                units.setdefault(name := f"{name} [{kpi['unit']}]", kpi["unit"])
            gain, offset = conversion(kpi["unit"], units[name])
            record[name] = math.nan if kpi["value"] is None else gain * kpi["value"] + offset
        records.append(
            record | {"series": series_file(outcome["key"]) if "units" in outcome else ""}
        )
    columns = [*rows[0], "status", *units, "error", *["series"] * series]
    table = pd.DataFrame(records, columns=columns)
    table.attrs["units"] = units
    return table


def _cell(value: Any) -> Any:
    if isinstance(value, list | dict):
        return json.dumps(value, default=str)
    is_plain = isinstance(value, str | int | float | None)
    return value if is_plain else getattr(value, "__name__", str(value))


def confidence_width(samples: Any) -> Any:
    """Half the 95% confidence interval of the mean of a series, or of each group of a table."""
    count = samples.count()
    return special.stdtrit(count - 1, 0.975) * samples.std() / np.sqrt(count)


def over_seeds(table: pd.DataFrame, keys: Sequence[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each KPI's mean for each setting of the other keys, and half its 95% confidence interval.

    The means also have the keys. Their `attrs` say how many cases each has "counted", and "lost".
    """
    others = [key for key in keys if key != SEED]
    by = [table[key].astype(str) for key in others] or [np.zeros(len(table))]
    kpis = table[list(table.attrs["units"])].groupby(by, sort=False, dropna=False)
    is_ok = table["status"].eq("ok").groupby(by, sort=False, dropna=False)
    # A mean over only the seeds that have a value, such as those that settled, would flatter.
    is_empty = table[list(table.attrs["units"])].isna().mul(table["status"].eq("ok"), axis=0)
    has_gap = is_empty.groupby(by, sort=False, dropna=False).any().to_numpy(bool)
    means = kpis.mean().mask(has_gap).reset_index(drop=True)
    settings = table[others].groupby(by, sort=False, dropna=False).head(1).reset_index(drop=True)
    means = pd.concat([settings, means], axis=1)
    means.attrs["counted"] = is_ok.sum().tolist()
    means.attrs["lost"] = (is_ok.size() - is_ok.sum()).tolist()
    return means, confidence_width(kpis).mask(has_gap).reset_index(drop=True)


def pareto_front(points: pd.DataFrame, signs: Mapping[str, int]) -> np.ndarray:
    """Whether each point is beaten by no other. A sign of 1 minimises, and -1 maximises."""
    costs = points[list(signs)].to_numpy(float) * list(signs.values())
    on_front = np.isfinite(costs).all(axis=1)
    for at in np.lexsort(costs.T):
        if on_front[at]:
            on_front &= (costs < costs[at]).any(axis=1) | (costs == costs[at]).all(axis=1)
    return on_front
