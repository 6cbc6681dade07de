"""A table of time series, and the options that settle how a file is read."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cosim.errors import InputError

_GAP = 5  # times the step that nine in ten stay within


@dataclass(frozen=True)
class Reading:
    """The keys that a table may have in a scenario."""

    origin: str | float | datetime | None = None
    encoding: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    dates: str | None = None
    timezone: str | None = None
    time_unit: str | None = None
    sort: bool = False
    gaps: str | None = None
    max_gap: Fraction | None = None


@dataclass(frozen=True)
class Table:
    label: str
    times: NDArray[np.float64]  # seconds, never decreasing
    values: NDArray[np.float64]  # one column per name; NaN marks a gap
    units: dict[str, str]
    rows: NDArray[np.int64]  # the row of the file that each came from
    zero: pd.Timestamp | None = None  # time 0, if it has timestamps
    longest_step: float = np.inf  # beyond this, rows are missing
    notes: list[str] = field(default_factory=list)

    def place(self, row: int) -> str:
        return f"{self.label}, row {self.rows[row]}"

    def column(self, name: str) -> NDArray[np.float64]:
        return self.values[:, list(self.units).index(name)]

    def require_values(self, name: str, rows: slice = slice(0, None)) -> None:
        if len(gaps := np.flatnonzero(~np.isfinite(self.column(name)[rows]))):
            raise InputError(
                f"{self.place(rows.start + gaps[0])}: {name} has no finite value. Mend the gap, "
                'choose a time span without it, or set gaps = "interpolate" or "hold".'
            )

    def missing_rows(self, rows: slice = slice(0, None)) -> str | None:
        """What to say of the first stretch of time without rows, if there is one."""
        steps = np.diff(self.times[rows])
        if not len(long := np.flatnonzero(steps > self.longest_step * (1 + 1e-9))):
            return None
        return (
            f"{self.place(rows.start + long[0] + 1)}: a gap of {steps[long[0]]:g} s ends here. "
            f'To accept it, set max_gap = "{steps.max():.9g} s".'
        )


def usual_limit(times: NDArray[np.float64]) -> float:
    """The longest step that is no gap, going by the other steps."""
    steps = np.diff(times)
    return _GAP * float(np.quantile(steps[steps > 0], 0.9)) if steps.any() else np.inf


def loose(name: str) -> str:
    """What is left of a name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", re.sub(r"(?<=\d)[\W_]+(?=\d)", "x", name)).casefold()


def namesake(name: str, names: Iterable[str]) -> str | None:
    """The name itself, or else the only one that differs from it just loosely."""
    names = list(names)
    alike = [name] if name in names else [other for other in names if loose(other) == loose(name)]
    return alike[0] if len(alike) == 1 else None
