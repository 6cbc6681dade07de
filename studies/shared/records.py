"""Reads a run of an hourly study, whose FMUs take several steps an hour."""

from __future__ import annotations

import numpy as np

from cosim import InputError, Result
from cosim.units import conversion

Kpi = tuple[float, str]


def column(result: Result, name: str, unit: str = "") -> np.ndarray:
    gain, offset = conversion(result.units.get(name, ""), unit)
    return gain * result[name] + offset


def hourly(result: Result, name: str, unit: str = "") -> np.ndarray:
    """A value that holds for an hour at a time, read inside each hour."""
    time = result["time"]
    hours = np.arange(time[0], time[-1], 3600)
    rows = np.searchsorted(time, hours, side="right")
    if time[0] % 3600 or time[-1] % 3600 or (time[rows] >= hours + 3600).any():
        raise InputError("this KPI needs a run of whole hours, and a record.step under an hour.")
    return column(result, name, unit)[rows]


def first(result: Result, name: str, unit: str = "") -> float:
    return float(column(result, name, unit)[0])


def last(result: Result, name: str, unit: str = "") -> float:
    return float(column(result, name, unit)[-1])
