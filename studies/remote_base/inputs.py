"""A year at the base, and a forecast of it: measured weather, and the paper's model of load."""

from __future__ import annotations

import numpy as np
import pandas as pd
from cosim.studies.shared import year

# Calibrated, so that the year's fuel is near the paper's: its 50 kW is taken as the peak.
_BASE, _MEAN_SEASONAL = 50e3 / 3, 2.5e3
_HOUR = year.HOURS % 24


def _load(temperature: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """Equations (1) to (3). `factors` has ε1 to ε5 for each hour."""

    def bump(centre: np.ndarray, width: np.ndarray) -> np.ndarray:
        return np.exp(-((_HOUR - centre) ** 2) / (2 * width**2)) / np.sqrt(2 * np.pi * width**2)

    high, low = bump(14 * factors[2], 0.6 * factors[1]), bump(3 * factors[4], 0.6 * factors[3])
    discomfort = np.abs(temperature - 18)
    seasonal = _MEAN_SEASONAL * discomfort / discomfort.mean()
    return _BASE * factors[0] * (1 + 3 * high - 0.6 * low) + seasonal


def conditions(error: float = 0.0, seed: int = 0) -> pd.DataFrame:
    """Each day draws the paper's six errors anew, as factors of 1 with the deviation `error`."""
    weather = year.weather("greensboro")
    irradiance, temperature = weather.to_numpy().T
    draws = np.random.default_rng(seed).normal(size=(6, 365))
    factors = (1 + error * draws).clip(min=0.05).repeat(24, axis=1)
    return year.table(
        {
            **weather,
            "load [W]": _load(temperature, np.ones(5)),
            "expected_load [W]": _load(temperature, factors),
            "expected_irradiance [W/m2]": factors[5] * irradiance,
            "present_1 [1]": 1.0 * ((_HOUR < 8) | (_HOUR >= 12)),
            "present_2 [1]": 1.0 * ((_HOUR < 13) | (_HOUR >= 17)),
        }
    )
