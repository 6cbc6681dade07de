"""A table of samples as a component. Each column is an output."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable

import numpy as np
import pandas as pd

from cosim.components.base import Component, Instance, Samples, Setup, Timing, Variable
from cosim.errors import InputError
from cosim.tables import Table


class TableComponent(Component):
    timing = Timing.TABLE
    can_roll_back = can_serialize = True
    samples: Samples

    def __init__(self, table: Table, hold: bool) -> None:
        self.table, self.label = table, table.label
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

    def require(self, start: float, stop: float, used: Iterable[Variable]) -> None:
        """Refuses a table that leaves part of the run, in a column that it uses, unknown."""
        times = self.table.times
        if times[0] > start or times[-1] < stop:
            raise InputError(
                f"{self.label} covers {times[0]:g} to {times[-1]:g} s, and the run {start:g} to "
                f"{stop:g} s. Add rows, or change simulation.start, simulation.stop or origin."
            )
        first = int(np.searchsorted(times, start, side="right")) - 1
        end = int(np.searchsorted(times, stop, side="right"))
        if not self.samples.hold and times[end - 1] < stop:
            end += 1
        for variable in used:
            gaps = np.flatnonzero(~np.isfinite(self.table.values[first:end, variable.reference]))
            if len(gaps):
                raise InputError(
                    f"{self.table.place(first + gaps[0])}: {variable.name} has no finite value. "
                    "Fill the gap, or choose a time span without it."
                )
