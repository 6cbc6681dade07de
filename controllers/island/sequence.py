"""Follows each genset through its starts and stops."""

from __future__ import annotations

import math
from dataclasses import dataclass

from .units import Genset

STOPPED, STARTING, SYNCHRONISING, ON_LINE, UNLOADING, TRIPPED = range(6)
_PATIENCE = 300.0  # s beyond its lead time, after which a start counts as failed


@dataclass
class Timer:
    """A genset's order, its state, and since when it has had each.

    A change of state is dated by the first sample that shows it, so no minimum time is cut short.
    What holds at the first sample is taken to have held for long.
    """

    unit: Genset
    state: int
    ordered: bool
    time: float
    state_since: float = -math.inf
    ordered_since: float = -math.inf

    def see(self, time: float, state: int) -> None:
        self.time = time
        if state != self.state:
            self.state, self.state_since = state, time

    def order(self, run: bool) -> None:
        if run != self.ordered:
            self.ordered, self.ordered_since = run, self.time

    @property
    def on_line(self) -> bool:
        return self.ordered and self.state == ON_LINE

    @property
    def settled(self) -> bool:
        """Whether it is on line, and has had the time to take up its load."""
        return self.on_line and self.time - self.state_since > self.unit.ramp_time

    @property
    def starting(self) -> bool:
        return self.ordered and self.state not in (ON_LINE, TRIPPED)

    @property
    def available(self) -> bool:
        """False if it has tripped, or should long have been on line."""
        late = self.starting and self.time - self.ordered_since > self.unit.lead_time + _PATIENCE
        return self.state != TRIPPED and not late

    @property
    def committed(self) -> bool:
        """Whether it is on line, or on its way."""
        return self.ordered and self.available

    @property
    def wait(self) -> float:
        """The seconds until a start that is under way should end."""
        if not self.starting:
            return 0.0
        return max(self.ordered_since + self.unit.lead_time - self.time, 0.0)

    @property
    def must_run(self) -> float:
        """The seconds for which it must stay ordered on."""
        if self.starting and self.available:
            return max(self.wait + self.unit.min_run_time, 1e-3)
        since = self.time - self.state_since
        return max(self.unit.min_run_time - since, 0.0) if self.on_line else 0.0

    @property
    def must_rest(self) -> float:
        """The seconds for which it must not be ordered on."""
        if self.ordered:
            return 0.0
        since = self.time - self.state_since if self.state == STOPPED else 0.0
        return max(self.unit.min_stop_time - since, 0.0)
