"""A table of samples as a component. Each column is an output."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable

import numpy as np
import pandas as pd

from cosim.components.base import Component, Instance, Samples, Setup, Timing, Variable
from cosim.errors import InputError
from cosim.tables.table import Table


class TableComponent(Component):
    timing = Timing.TABLE
    can_roll_back = can_serialize = True
    samples: Samples

    def __init__(self, table: Table, hold: bool, extend: bool = False) -> None:
        self.table, self.label, self.extend = table, table.label, extend
        self.samples = Samples(table.times, table.values, hold)
        self.fingerprint = hashlib.sha256(
            table.times.tobytes() + table.values.tobytes()
        ).hexdigest()
        self.variables = {
            name: Variable(
                name,
                "output",
                unit=unit,
                continuous=not hold,
                feedthrough=frozenset(),
                reference=at,
            )
            for at, (name, unit) in enumerate(table.units.items())
        }

    def open(self, setup: Setup) -> Instance:
        raise TypeError("the master reads a table's samples itself")

    def frame(self) -> pd.DataFrame:
        """A table that reads back as this one, with no origin."""
        headers = ["time [s]", *(f"{name} [{unit}]" for name, unit in self.table.units.items())]
        return pd.DataFrame(np.column_stack([self.table.times, self.table.values]), columns=headers)

    def warnings(self) -> list[str]:
        return self.table.notes

    def require(self, start: float, stop: float, used: Iterable[Variable]) -> list[str]:
        """Refuses a table that leaves part of the run unknown. Returns warnings."""
        table, times = self.table, self.table.times
        if not self.extend and (times[0] > start or times[-1] < stop):
            raise InputError(
                f"{table.place(0 if times[0] > start else -1)}: the table covers "
                f"{times[0]:.10g} to "
                f"{times[-1]:.10g} s, and the run {start:g} to {stop:g} s. "
                "Change simulation.start, "
                "simulation.stop or origin, or set extend = true to hold its ends."
            )
        first = max(int(np.searchsorted(times, start, side="right")) - 1, 0)
        end = max(int(np.searchsorted(times, stop, side="right")), 1)
        rows = slice(first, end + (not self.samples.hold and times[end - 1] < stop))
        for variable in used:
            table.require_values(variable.name, rows)
        gap = table.missing_rows(slice(first, end + (times[end - 1] < stop)))
        # Timestamps come from a logger. Other tables may be sparse on purpose.
        if gap and table.zero is not None:
            raise InputError(gap)
        return [gap] if gap else []
