"""Statistics that need a signal's past: its rate of change, and when it settles.

The compiled loop only notes each point, and they come here in batches. The result does not depend
on where a batch ends. Times are in ticks. A `state` is replaced, and never changed in place.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from fractions import Fraction

import numpy as np

from cosim.components.base import Floats
from cosim.master.system import Rate, Settling

State = dict[str, Floats]

# The final value is not known until the end, so the last crossing of every level is kept.
_LEVELS_IN_A_BAND = 10_000


class Tracker(ABC):
    """A `linear` signal runs straight between its points, and another holds."""

    state: State

    def __init__(self, tick: Fraction, after: Fraction, linear: bool) -> None:
        self.tick, self.after, self.linear = tick, float(after / tick), linear

    def add(self, ticks: Floats, values: Floats) -> None:
        if len(ticks):
            self.state = self._with(ticks, values)

    def result(self, now: int) -> float:
        """In seconds, or per second. NaN if there is none. The signal holds up to `now`."""
        ticks, values = self.state["ticks"], self.state["values"]
        if not len(ticks):
            return math.nan
        held = self._with(np.array([float(now)]), values[-1:]) if now > ticks[-1] else self.state
        return self._result(held)

    def _joined(self, ticks: Floats, values: Floats) -> tuple[Floats, Floats]:
        return np.append(self.state["ticks"], ticks), np.append(self.state["values"], values)

    def _at(self, instants: Floats, ticks: Floats, values: Floats) -> Floats:
        if self.linear:
            return np.interp(instants, ticks, values)
        return values[np.searchsorted(ticks, instants, "right") - 1]

    @abstractmethod
    def _with(self, ticks: Floats, values: Floats) -> State: ...

    @abstractmethod
    def _result(self, state: State) -> float: ...


class RateTracker(Tracker):
    """The change over a window is largest when one of the window's ends is on a point."""

    def __init__(self, rate: Rate, tick: Fraction, after: Fraction, linear: bool) -> None:
        super().__init__(tick, after, linear)
        self.seconds, self.window = float(rate.window), float(rate.window / tick)
        self.state = {"ticks": np.zeros(0), "values": np.zeros(0), "largest": np.full(1, np.nan)}

    def _with(self, ticks: Floats, values: Floats) -> State:
        new, earlier = ticks, self.state["ticks"]
        ticks, values = self._joined(ticks, values)
        done = earlier[-1] - self.window if len(earlier) else -np.inf
        latest = ticks[-1] - self.window
        first, end = np.searchsorted(ticks, [done, latest], "right")
        on_points = np.append(ticks[first:end], [self.after] * bool(done < self.after <= latest))
        starts = np.append(on_points, new - self.window)
        ends = np.append(on_points + self.window, new)
        counted = starts >= self.after
        changes = self._at(ends[counted], ticks, values) - self._at(starts[counted], ticks, values)
        largest = np.fmax.reduce(np.append(self.state["largest"], np.abs(changes)), keepdims=True)
        kept = slice(max(end - 1, 0), None)
        return {"ticks": ticks[kept], "values": values[kept], "largest": largest}

    def _result(self, state: State) -> float:
        return float(state["largest"][0]) / self.seconds


class SettlingTracker(Tracker):
    """Keeps the steps in which the signal left a level for the last time, on its way down.

    A step is a row: its first tick and value, then its last. For the way up, the signal is negated.
    """

    _SIDES = (("down", 1.0), ("up", -1.0))

    def __init__(self, settling: Settling, tick: Fraction, after: Fraction, linear: bool) -> None:
        super().__init__(tick, after, linear)
        self.band, self.target = settling.band, settling.target
        self.state = {"ticks": np.zeros(0), "values": np.zeros(0)}
        self.state |= {side: np.zeros((0, 4)) for side, _ in self._SIDES}

    def _with(self, ticks: Floats, values: Floats) -> State:
        ticks, values = self._joined(ticks, values)
        state = self.state | {"ticks": ticks[-1:], "values": values[-1:]}
        if ticks[-1] <= self.after:
            return state
        if ticks[0] < self.after:
            later, first = ticks > self.after, np.array([self.after])
            values = np.append(self._at(first, ticks, values), values[later])
            ticks = np.append(first, ticks[later])
        for side, sign in self._SIDES:
            state[side] = self._last_steps(state[side], ticks, sign * values, sign)
        return state

    def _levels(self, values: Floats, sign: float) -> Floats:
        if self.target is None:
            return np.ceil(values * (_LEVELS_IN_A_BAND / self.band))
        return (values > sign * self.target + self.band).astype(float)

    def _last_steps(self, steps: Floats, ticks: Floats, values: Floats, sign: float) -> Floats:
        levels = self._levels(values, sign)
        highest_to_come = np.maximum.accumulate(levels[::-1])[::-1]
        at = np.flatnonzero(levels[:-1] > highest_to_come[1:])
        new = np.column_stack([ticks[at], values[at], ticks[at + 1], values[at + 1]])
        steps = np.vstack([steps[self._levels(steps[:, 1], sign) > highest_to_come[0]], new])
        # No band holds both the present value and one that is three half-widths from it.
        far = np.count_nonzero(steps[:, 1] > values[-1] + 3 * self.band)
        return steps[max(far - 1, 0) :]

    def _result(self, state: State) -> float:
        final = float(state["values"][0])
        target = final if self.target is None else self.target
        if state["ticks"][0] <= self.after or not target - self.band <= final <= target + self.band:
            return math.nan
        entries = [
            self._entry(state[side], sign * target + self.band) for side, sign in self._SIDES
        ]
        return (max(entries) - self.after) * self.tick.numerator / self.tick.denominator

    def _entry(self, steps: Floats, edge: float) -> float:
        """When the signal came down to the band's edge for the last time."""
        if not len(outside := steps[steps[:, 1] > edge]):
            return self.after
        start, high, end, low = outside[-1].tolist()
        share = min((high - edge) / (high - low), 1.0) if self.linear else 1.0
        return float(start + share * (end - start))


def tracker(trend: Rate | Settling, tick: Fraction, start: Fraction, linear: bool) -> Tracker:
    after = start if trend.after is None else max(trend.after, start)
    if isinstance(trend, Rate):
        return RateTracker(trend, tick, after, linear)
    return SettlingTracker(trend, tick, after, linear)
