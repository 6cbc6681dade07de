"""Measured operating points of the four turbines at La Haute Borne."""

from __future__ import annotations

import pandas as pd
from cosim.studies.island_wind.inputs import measurements

RATED = 2050  # kW


def january() -> pd.DataFrame:
    return operating_points("2015-01")


def march() -> pd.DataFrame:
    return operating_points("2015-03")


def operating_points(month: str) -> pd.DataFrame:
    """Every turbine's rows, less gaps and outages. Curtailed and partly stopped rows stay in."""
    table = measurements().loc[month]
    columns = ["wind_speed [m/s]", "temperature [degC]", "power [kW]"]
    rows = pd.concat(
        table[[f"wind_speed_{k} [m/s]", columns[1], f"power_{k} [kW]"]].set_axis(columns, axis=1)
        for k in range(1, 5)
    ).dropna()
    stopped = (rows[columns[0]] >= 5) & (rows[columns[2]] < 0.01 * RATED)
    return rows[~stopped].sort_index(kind="stable")
