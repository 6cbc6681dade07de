"""Reads a contingency's figures from its rows, and gives the verdict."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cosim.analysis.security.contingencies import Limits
from cosim.components.base import Floats
from cosim.results.kpis import readable

UNITS = {
    "tripped_power": "W",
    "nadir": "Hz",
    "highest_frequency": "Hz",
    "rocof": "Hz/s",
    "lowest_voltage": "1",
    "highest_voltage": "1",
    "lost_load": "W",
}
BROKEN, UNKNOWN = ("insecure", "blackout"), ("undecided", "failed", "not run")
# As in Plants.Grid.Watch: the grid's models do not hold beyond these voltages for this long.
_COLLAPSE = Limits(lowest_voltage=0.7, highest_voltage=1.3, voltage_time=1.0)
_STEADY = 1e-3  # Hz/s
_ROUNDING = 1e-3  # W


@dataclass(frozen=True)
class Response:
    """A column for each signal, and a row for each step from the instant on."""

    step: float
    frequency: Floats
    voltage: Floats
    lost_load: Floats
    buses: Floats

    def trace(self) -> pd.DataFrame:
        """The range of the signals that are not dark at each time."""
        columns = {"time": self.step * np.arange(len(self.buses))}
        for name, values in (("frequency", self.frequency), ("voltage", self.voltage)):
            lit = np.where(values == 0, np.nan, values)
            for side, extreme in (("lowest", np.fmin), ("highest", np.fmax)):
                columns[f"{side}_{name}"] = extreme.reduce(lit, axis=1, initial=np.nan)
        lost = self.lost_load.sum(axis=1) if self.lost_load.size else np.nan
        return pd.DataFrame(columns | {"lost_load": lost})

    @property
    def blackout(self) -> int | None:
        """The first row in which every bus is dark."""
        rows = np.flatnonzero((self.buses == 0).all(axis=1))
        return int(rows[0]) if len(rows) else None


@dataclass
class Judgement:
    figures: dict[str, float] = field(default_factory=dict)
    is_blackout: bool = False
    broken: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def verdict(self) -> str:
        if self.broken:
            return "blackout" if self.is_blackout else "insecure"
        return "undecided" if self.doubts else "secure"


def judge(response: Response, limits: Limits, window: float) -> Judgement:
    """A bus that is dark at any time counts in the lost load, and in no other figure."""
    found, lost = Judgement(), response.lost_load.sum(axis=1)
    if (row := response.blackout) is not None:
        found.figures = {"lost_load": float(lost[row])} if response.lost_load.size else {}
        when = {0: "before any contingency", 1: "at once"}.get(row)
        when = when or f"after {row * response.step:.4g} s"
        found.is_blackout, found.broken = True, [f"the whole grid is dark {when}"]
        return found
    _judge_frequency(found, _lit(response.frequency), response.step, limits, window)
    if response.voltage.size:
        _judge_voltage(found, _lit(response.voltage), response.step, limits)
    is_dark = response.buses == 0
    darkened = int((is_dark.any(axis=0) & ~is_dark[0]).sum())
    if darkened and not response.lost_load.size:
        found.broken.append(f"{darkened} of {is_dark.shape[1]} buses went dark")
    if response.lost_load.size:
        found.figures["lost_load"] = most = float(lost.max())
        if limits.lost_load is not None and most > limits.lost_load + _ROUNDING:
            allowed = f", above {power_text(limits.lost_load)}" * bool(limits.lost_load)
            found.broken.append(f"lost load {power_text(most)}{allowed}")
        if lost[0] > _ROUNDING:
            found.notes.append(f"{power_text(lost[0])} of load was off before the contingency")
    return found


def power_text(watts: float) -> str:
    size, unit = (1e6, "MW") if abs(watts) >= 1e6 else (1e3, "kW")
    return f"{readable(float(f'{watts / size:.4g}'))} {unit}"


def _lit(values: Floats) -> Floats:
    return values[:, (values != 0).all(axis=0)]


def _judge_frequency(
    found: Judgement, frequency: Floats, step: float, limits: Limits, window: float
) -> None:
    if not frequency.size:
        found.doubts.append("the frequency is measured only where the grid went dark")
        return
    rows, limits = round(window / step), limits.around(float(frequency[0].mean()))
    # A window may begin before the contingency. The frequency is taken as steady until then.
    held = np.concatenate([np.repeat(frequency[:1], rows, axis=0), frequency])
    rates = (held[rows:] - held[:-rows]) / window
    low, high, rocof = float(frequency.min()), float(frequency.max()), float(np.abs(rates).max())
    found.figures |= {"nadir": low, "highest_frequency": high, "rocof": rocof}
    for name, value, unit, side, limit in (
        ("nadir", low, "Hz", -1, limits.lowest_frequency),
        ("highest frequency", high, "Hz", 1, limits.highest_frequency),
        ("rate of change", rocof, "Hz/s", 1, limits.rocof),
    ):
        if limit is not None and side * value > side * limit:
            found.broken.append(_beyond(name, value, limit, f" {unit}"))
    duration = step * (len(frequency) - 1)
    for side, limit in ((-1, limits.lowest_frequency), (1, limits.highest_frequency)):
        ends, rate = side * frequency[-1], side * rates[-1]
        is_moving = (ends >= (side * frequency).max(axis=0)) & (rate > _STEADY)
        if is_moving.any():
            text = f"the frequency is still {'rising' if side > 0 else 'falling'} at the end"
            ahead = (ends + rate * duration)[is_moving].max()
            if limit is not None and ahead > side * limit:
                found.doubts.append(f"{text}. Lengthen security.duration")
            else:
                found.notes.append(text)


def _judge_voltage(found: Judgement, voltage: Floats, step: float, limits: Limits) -> None:
    if not voltage.size:
        found.doubts.append("the voltage is measured only where the grid went dark")
        return
    found.figures["lowest_voltage"] = float(voltage.min())
    found.figures["highest_voltage"] = float(voltage.max())
    found.broken += [*_voltage_faults(voltage, step, limits)] or [
        f"{text}, where the models do not hold"
        for text in _voltage_faults(voltage, step, _COLLAPSE)
    ]


def _voltage_faults(voltage: Floats, step: float, limits: Limits) -> Iterator[str]:
    for side, limit in ((-1, limits.lowest_voltage), (1, limits.highest_voltage)):
        if limit is None:
            continue
        lasted = step * _longest_run(side * voltage > side * limit)
        if lasted > limits.voltage_time and not math.isclose(lasted, limits.voltage_time):
            worst = side * float((side * voltage).max())
            yield f"{_beyond('voltage', worst, limit, ' p.u.')} for {lasted:.4g} s"


def _longest_run(is_outside: np.ndarray) -> int:
    """The most rows on end that are true in one column."""
    rows = np.arange(1, len(is_outside) + 1)[:, None]
    return int((rows - np.maximum.accumulate(np.where(is_outside, 0, rows), axis=0)).max())


def _beyond(name: str, value: float, limit: float, unit: str) -> str:
    digits = next(n for n in range(4, 18) if float(f"{value:.{n}g}") != limit)
    return f"{name} {value:.{digits}g}{unit}, {'above' if value > limit else 'below'} {limit:g}"


def sentence(parts: Sequence[str], most: int = 8) -> str:
    more = [f"and {len(parts) - most} more"] * (len(parts) > most)
    return "; ".join([*parts[:most], *more])
