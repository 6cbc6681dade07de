"""A typical year, hour by hour. It starts on a Wednesday, and repeats on either side."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

HOURS = np.arange(8760)
_DATA = Path(__file__).with_name("data")
_MARGIN = 28 * 24  # hours of the past for forecasters, and of the future for horizons


def weather(site: str) -> pd.DataFrame:
    return pd.read_csv(_DATA / f"{site}.csv")


def load(profile: str, kwh_a_day: float, factor: Any = 1.0) -> np.ndarray:
    """BDEW's "household", "office" or "farm" times a factor, in W, scaled to a mean day."""
    day = HOURS // 24
    # BDEW's winter is 1 November to 20 March, and its summer 15 May to 14 September.
    season = np.select(
        [(day < 79) | (day >= 304), (day >= 134) & (day < 257)], ["winter", "summer"], "transition"
    )
    table = pd.read_csv(_DATA / "load_profiles.csv", index_col=[0, 1, 2])[profile]
    shape = table.reindex(pd.MultiIndex.from_arrays([season, (day + 2) % 7 + 1, HOURS % 24]))
    shape *= factor
    return np.asarray(shape / shape.mean() * 1e3 * kwh_a_day / 24)


def table(columns: Mapping[str, Any]) -> pd.DataFrame:
    """A scenario's table, with time 0 at the start of the year."""
    hours = np.arange(-_MARGIN, len(HOURS) + _MARGIN)
    repeated = {name: np.asarray(values)[hours % len(HOURS)] for name, values in columns.items()}
    return pd.DataFrame({"time [h]": hours, **repeated})
