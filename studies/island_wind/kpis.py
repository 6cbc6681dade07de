"""What the grid operator pays for, judged on one sample a second.

`band` is in W on each side of the schedule, and the ramps in W/s. The defaults are the paper's.
"""

from __future__ import annotations

import numpy as np

from cosim import Result
from cosim.units import conversion

BAND = 2e6
MAX_RISE, MAX_FALL = 8e6 / 30, 8e6 / 60
GRACE, UNPAID = 60, 600  # s outside the band without a break, and s of pay that it costs
WINDOW, VOLTS = 3 * 3600, 707  # s in the paper's windows, and the battery's nominal voltage

Kpi = tuple[float, str]


def each_second(result: Result, column: str, unit: str = "W") -> np.ndarray:
    """The value at the start of each second of the run."""
    time = result["time"]
    seconds = np.arange(time[0], time[-1] - 1e-9)
    gain, offset = conversion(result.units[column], unit)
    return gain * result[column][np.searchsorted(time, seconds + 1e-9) - 1] + offset


def injection(result: Result) -> np.ndarray:
    return each_second(result, "wind.power") + each_second(result, "battery.power")


def deviation(result: Result) -> np.ndarray:
    return injection(result) - each_second(result, "schedule.power")


def penalty_starts(outside: np.ndarray) -> list[int]:
    """The second after each full minute outside the band. A new minute counts from there."""
    starts, streak = [], 0
    for second, is_outside in enumerate(outside.tolist()):
        streak = streak + 1 if is_outside else 0
        if streak == GRACE:
            starts.append(second + 1)
            streak = 0
    return starts


def paid(outside: np.ndarray) -> np.ndarray:
    """Whether each second is paid. Unpaid spells that overlap do not add up."""
    is_paid = np.ones(len(outside), dtype=bool)
    for start in penalty_starts(outside):
        is_paid[start : start + UNPAID] = False
    return is_paid


def _count(conditions: np.ndarray) -> int:
    return int(conditions.sum())


def revenue(result: Result, price: float = 0.20, band: float = BAND) -> Kpi:
    """`price` is in EUR per kWh."""
    sold = injection(result)[paid(np.abs(deviation(result)) > band)]
    return price * sold.sum() / 3.6e6, "EUR"


def earnings(
    result: Result, price: float = 0.20, capacity: float = 3280, band: float = BAND
) -> Kpi:
    """The revenue, and the worth of the charge that a battery of `capacity` A.h has gained."""
    soc = each_second(result, "battery.soc", "1")
    gained = price * (soc[-1] - soc[0]) * capacity * VOLTS / 1e3
    return revenue(result, price, band)[0] + gained, "EUR"


def penalised_windows(result: Result, band: float = BAND) -> Kpi:
    """The share of the run's successive 3 h windows that have an unpaid second."""
    is_paid = paid(np.abs(deviation(result)) > band)
    windows = np.split(is_paid, range(WINDOW, len(is_paid), WINDOW))
    return 100 * float(np.mean([not window.all() for window in windows])), "%"


def penalties(result: Result, band: float = BAND) -> Kpi:
    """Unbroken spells without pay."""
    starts = penalty_starts(np.abs(deviation(result)) > band)
    return _count(np.diff(starts, prepend=-2 * UNPAID) > UNPAID), "1"


def time_outside_band(result: Result, band: float = BAND) -> Kpi:
    return _count(np.abs(deviation(result)) > band), "s"


def time_beyond_ramp(result: Result, max_rise: float = MAX_RISE, max_fall: float = MAX_FALL) -> Kpi:
    ramp = np.diff(injection(result))
    return _count((ramp > max_rise) | (ramp < -max_fall)), "s"


def tracking_error(result: Result) -> Kpi:
    """The RMS of the injection less the schedule."""
    return np.sqrt(np.mean(deviation(result) ** 2)) / 1e6, "MW"


def equivalent_cycles(result: Result) -> Kpi:
    """One cycle takes the whole capacity out and puts it back."""
    return np.abs(np.diff(each_second(result, "battery.soc", "1"))).sum() / 2, "1"


def solve_time(result: Result, which: str) -> Kpi | None:
    """The "mean" or the "max", if the controller solves anything."""
    seconds = result.summary["solvers"].get("ems", {}).get(f"{which}_solve_seconds")
    return None if seconds is None else (1e3 * seconds, "ms")
