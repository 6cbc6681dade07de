"""A year in the community. The wind is measured, and the load is a standard profile."""

from __future__ import annotations

import numpy as np
import pandas as pd
from cosim.studies.shared import year


def conditions(houses: float = 10) -> pd.DataFrame:
    """Each house takes 14 kWh a day."""
    by_day = (year.HOURS % 24 >= 8) & (year.HOURS % 24 < 23)
    return year.table(
        {
            **year.weather("sand_point"),
            "load [W]": year.load("household", 14 * houses),
            "buying_price [EUR/kWh]": np.where(by_day, 0.233, 0.153),
            "selling_price [EUR/kWh]": np.full(len(year.HOURS), 0.103),
        }
    )
