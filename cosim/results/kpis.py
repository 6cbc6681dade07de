"""Key performance indicators: built-in statistics over every step, and users' functions."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from cosim.errors import RunError, describe
from cosim.master.system import Observed, Watch
from cosim.units import conversion

if TYPE_CHECKING:
    from cosim.results.result import Result

TRENDS = ("rate_of_change", "settling_time")


@dataclass(frozen=True)
class Statistic:
    """Of several signals, it is the extreme, or the sum of their means, integrals or ends."""

    kind: str
    watches: tuple[Watch, ...]
    unit: str
    gain: float = 1.0
    offset: float = 0.0
    hold: float | None = None  # how long a signal must stay in its band to have settled

    def value(self, observed: Mapping[Watch, Observed], duration: float) -> float:
        if self.why_none(observed):
            return math.nan
        signals = [observed[watch] for watch in self.watches]
        first, integral = signals[0], sum(signal.integral for signal in signals)
        value = {
            "min": min(signal.minimum for signal in signals),
            "max": max(signal.maximum for signal in signals),
            "mean": integral / duration if duration else math.nan,
            "rms": math.sqrt(first.square / duration) if duration else math.nan,
            "integral": integral,
            "final": sum(signal.final for signal in signals),
            "time_outside": first.outside,
            **dict.fromkeys(TRENDS, max(signal.trend for signal in signals)),
        }[self.kind]
        return self.gain * value + self.offset

    def why_none(self, observed: Mapping[Watch, Observed]) -> str | None:
        """Why a rate of change or a settling time has no value, and what to do."""
        for watch in self.watches if self.kind in TRENDS else ():
            name, found, left = watch.port.name, observed[watch].trend, observed[watch].span
            if math.isnan(found) and (self.kind == "rate_of_change" or left <= 0):
                return "the run ends too early for it. Lengthen the run."
            if math.isnan(found):
                final = f"{readable(observed[watch].final)} {watch.port.variable.unit}".strip()
                return f"{name} has not settled. It ends outside the band, at {final}."
            needed = found if self.hold is None else self.hold
            if self.kind == "settling_time" and left - found < needed * (1 - 1e-9):
                return (
                    f"{name} may not have settled. It enters the band after {found:.4g} s, and "
                    f"the run ends {left - found:.4g} s later. It must stay for {needed:.4g} s. "
                    "Lengthen the run, or give a shorter `hold`."
                )
        return None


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


def with_prefix(value: float, unit: str, digits: int = 3) -> str:
    value = float(f"{value:.{digits}g}")
    prefixes = (1e9, "G"), (1e6, "M"), (1e3, "k")
    size, prefix = next((pair for pair in prefixes if abs(value) >= pair[0]), (1, ""))
    return f"{value / size:.{digits}g} {prefix}{unit}"


def as_engineers_write(text: str) -> str:
    """A large power or energy in SI gets a prefix. Any other text stays."""
    if not (parts := re.fullmatch(r"(-?\d{1,20}(?:\.\d+)?(?:e\+\d\d)?) (W|V\.A|var|J)", text)):
        return text
    value, unit = float(parts[1]), parts[2].replace(".", "")
    is_large_energy = unit == "J" and abs(value) >= 3.6e6
    return with_prefix(*((value / 3600, "Wh") if is_large_energy else (value, unit)), digits=7)


def change(value: float, reference: float) -> str:
    if value == reference or math.isnan(value - reference):
        return ""
    return f"{100 * (value - reference) / abs(reference):+.3g} %" if reference else f"{value:+.3g}"
