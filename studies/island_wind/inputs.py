"""The wind and the day-ahead schedule for one day. Time 0 is midnight, UTC.

The ten-minute means are measured. The turbulence and the forecast error are synthetic.
"""

from __future__ import annotations

import datetime
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from cosim import InputError

DAY = 86400
_MEASURED = 600  # seconds in each measured mean
_BLOCK = 1800  # seconds in each block of the schedule
_SPEEDS = [f"wind_speed_{k} [m/s]" for k in range(1, 5)]
_POWERS = [f"power_{k} [kW]" for k in range(1, 5)]
_RATING = 8e6  # W; the farm whose power curve was measured
_KAIMAL_LENGTH = 8.1 * 42  # m; IEC 61400-1, for a hub above 60 m


def wind(
    day: str | datetime.date, seed: int = 0, intensity: float = 0.12, turbines: int = 4
) -> pd.DataFrame:
    """Each turbine's wind, each second. `intensity` is IEC 61400-1's I_ref; 0.12 is its class C.

    Four turbines were measured. Further ones take their means in turn, with gusts of their own.
    """
    day = _chosen(day, seed)
    means, seconds = _speeds(day), np.arange(DAY + 1)
    centres = (np.arange(len(means)) + 0.5) * _MEASURED
    frequency = np.fft.rfftfreq(DAY)
    random = _random(day, seed, stream=0)
    table = {"time [s]": seconds.astype(float)}
    for k in range(turbines):
        name, measured = f"wind_speed_{k + 1} [m/s]", means[:, k % len(_SPEEDS)]
        # Kaimal's spectrum, less what the measured means already hold.
        spectrum = (1 + 6 * frequency * _KAIMAL_LENGTH / max(measured.mean(), 1)) ** (-5 / 3)
        spectrum[frequency < 1 / _MEASURED] = 0
        gusts = np.fft.irfft(np.sqrt(spectrum) * np.exp(2j * np.pi * random.random(len(frequency))))
        mean = np.interp(seconds, centres, measured)
        deviation = intensity * (0.75 * mean + 3.8)  # the mean of the normal turbulence model
        table[name] = np.maximum(mean + deviation * gusts[seconds % DAY] / gusts.std(), 0)
    return pd.DataFrame(table)


def schedule(
    day: str | datetime.date,
    seed: int = 0,
    error: float = 1.5,
    memory: float = 0.85,
    rated_power: float = _RATING,
) -> pd.DataFrame:
    """The power promised for each half hour: the farm's curve at a wind that is forecast wrongly.

    The error is autoregressive. `error` is its standard deviation in m/s, and `memory` its
    correlation from one half hour to the next. `rated_power` is the farm's, in W.
    """
    day = _chosen(day, seed)
    actual = _speeds(day).reshape(DAY // _BLOCK, -1).mean(axis=1)
    errors = _random(day, seed, stream=1).normal(0, error, len(actual))
    for block in range(1, len(errors)):
        errors[block] = memory * errors[block - 1] + np.sqrt(1 - memory**2) * errors[block]
    power = np.interp(actual + errors, *_power_curve()) * (rated_power / _RATING)
    power = np.pad(power, (0, len(power)), "edge")  # for horizons that pass midnight
    return pd.DataFrame({"time [s]": np.arange(0, 2 * DAY, _BLOCK), "power [W]": power})


def _chosen(day: str | datetime.date, seed: int) -> str | datetime.date:
    """ "tuning" and "held-out" are the days without gaps in January, and after it, one a seed."""
    if day not in ("tuning", "held-out"):
        return day
    counts = measurements()[_SPEEDS].dropna().resample("D").size()
    whole = counts.index[counts == DAY // _MEASURED]
    days = whole[(whole.month == 1) == (day == "tuning")]
    return days[seed % len(days)].date()


def _random(day: str | datetime.date, seed: int, stream: int) -> np.random.Generator:
    return np.random.default_rng([seed, pd.Timestamp(day).toordinal(), stream])


@cache
def measurements() -> pd.DataFrame:
    table = pd.read_csv(Path(__file__).parent / "data" / "wind_farm_10min.csv", index_col="time")
    return table.set_axis(pd.to_datetime(table.index).tz_localize(None))


def _speeds(day: str | datetime.date) -> np.ndarray:
    stamps = pd.date_range(pd.Timestamp(day), periods=DAY // _MEASURED, freq=f"{_MEASURED}s")
    speeds = measurements()[_SPEEDS].reindex(stamps)
    if (gaps := speeds.isna().any(axis=1)).any():
        raise InputError(
            f"no wind was measured at {gaps.idxmax()}. "
            "Choose a day without gaps from January to March 2015."
        )
    return np.asarray(speeds)


def _power_curve() -> tuple[np.ndarray, np.ndarray]:
    """Four times a turbine's median power in each bin of 0.5 m/s. Medians ignore outages."""
    speed, power = (measurements()[columns].to_numpy().ravel() for columns in (_SPEEDS, _POWERS))
    medians = pd.Series(power).groupby(np.round(2 * speed) / 2).median().dropna()
    return medians.index.to_numpy(), np.clip(4e3 * medians.cummax().to_numpy(), 0, _RATING)
