"""The wind for the wind-farm pair."""

from __future__ import annotations

import pandas as pd
from cosim.studies.island_wind.inputs import wind


def morning() -> pd.DataFrame:
    """The first half hour of the island study."""
    return wind("2015-01-13", seed=17).iloc[7200:9001]
