"""An hour of sun. Its course over minutes is measured, and its clouds are synthetic."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

_FULL_SUN = 4600  # W, the measured array's peak; taken as 1000 W/m2
_SPELL, _EDGE = 60, 4  # s: the mean time in sun or shade, and the blur of a shadow's edge


def sun(shade: float = 0.2, demand: float = 30e3, seed: int = 0) -> pd.DataFrame:
    """`shade` is the share of the light that the thickest cloud takes."""
    measured = pd.read_csv(Path(__file__).parent / "data" / "pv_1min.csv").to_numpy().T
    seconds, random = np.arange(measured[0, -1] + 1), np.random.default_rng(seed)
    spell = np.cumsum(random.random(len(seconds)) < 1 / _SPELL)
    thickness = random.uniform(0.5, 1, len(seconds))[spell] * (spell % 2)
    light = 1 - shade * gaussian_filter1d(thickness, _EDGE)
    irradiance = 1000 * np.interp(seconds, *measured) / _FULL_SUN * light
    return pd.DataFrame(
        {"time [s]": seconds, "irradiance [W/m2]": irradiance, "demand [W]": demand}
    )
