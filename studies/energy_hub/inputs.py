"""A year at the hub: measured weather, standard load profiles and assumed prices."""

from __future__ import annotations

import numpy as np
import pandas as pd
from cosim.studies.shared import year


def conditions(building: float = 500, greenhouses: float = 1000, dip: float = 0.8) -> pd.DataFrame:
    """The loads are in kWh a day, and lose the share `dip` from 10:00 to 15:00.

    Their sum and the dip are calibrated to the paper's Table I and its description.
    """
    kept = 1 - dip * ((year.HOURS % 24 >= 10) & (year.HOURS % 24 < 15))
    return year.table(
        {
            **year.weather("greensboro"),
            "building [W]": year.load("office", building, kept),
            "greenhouses [W]": year.load("farm", greenhouses, kept),
            # Dearest at 09:00 and 21:00, about the paper's means.
            "buying_price [EUR/kWh]": 0.116 + 0.03 * np.cos(2 * np.pi * (year.HOURS - 9) / 12),
            "selling_price [EUR/kWh]": np.full(len(year.HOURS), 0.056),
        }
    )
