"""Key performance indicators: built-in statistics over every step, and users' functions."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from cosim.errors import RunError, describe
from cosim.master.system import Observed, Watch
from cosim.units import conversion

if TYPE_CHECKING:
    from cosim.results.result import Result


@dataclass(frozen=True)
class Statistic:
    kind: str
    watches: tuple[Watch, ...]
    unit: str
    gain: float = 1.0
    offset: float = 0.0

    def value(self, observed: Mapping[Watch, Observed], duration: float) -> float:
        signals = [observed[watch] for watch in self.watches]
        first = signals[0]
        value = {
            "min": min(signal.minimum for signal in signals),
            "max": max(signal.maximum for signal in signals),
            "mean": first.integral / duration if duration else math.nan,
            "rms": math.sqrt(first.square / duration) if duration else math.nan,
            "integral": first.integral,
            "final": first.final,
            "time_outside": first.outside,
        }[self.kind]
        return self.gain * value + self.offset


@dataclass(frozen=True)
class Computed:
    """The function takes the result. It returns a number, a number and its unit, or None."""

    function: Callable[..., Any]
    parameters: Mapping[str, Any]
    unit: str | None

    def evaluate(self, result: Result) -> tuple[float, str] | None:
        try:
            answer = self.function(result, **self.parameters)
            if answer is None:
                return None
            value, unit = answer if isinstance(answer, tuple) else (answer, "")
            gain, offset = conversion(unit, self.unit or unit)
            return gain * float(value) + offset, str(self.unit or unit)
        except Exception as error:
            raise RunError(describe(error)) from error


Kpi = Statistic | Computed


def entry(value: float, unit: str) -> dict[str, Any]:
    """A KPI as the summary holds it. JSON has no NaN."""
    return {"value": value if math.isfinite(value) else None, "unit": unit}


def readable(value: float | None) -> str:
    """Five significant digits, and more where the whole part has them."""
    if value is None or math.isnan(value):
        return "none"
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.5g}"


def brief(value: float) -> str:
    """Three significant digits, for an error or a ratio."""
    return "" if math.isnan(value) else readable(float(f"{value:.3g}"))


def change(value: float, reference: float) -> str:
    if value == reference or math.isnan(value - reference):
        return ""
    return f"{100 * (value - reference) / abs(reference):+.3g} %" if reference else f"{value:+.3g}"
