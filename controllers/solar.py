"""What a controller expects of a PV array."""

from __future__ import annotations

from cosim.components.base import Floats
from cosim.components.block import Block, Input, Sample


class SeesSun(Block):
    """The inputs and the model for forecasts of PV. It leaves out the inverter's losses."""

    irradiance = Input(unit="W/m2", forecast=True)
    temperature = Input(unit="degC", start=20.0, forecast=True)
    pv_rating = Input(unit="W", doc="At 1000 W/m2 and 25 degC, after derating")

    def solar_power(self, now: Sample, ahead: Floats) -> Floats:
        """In W."""
        irradiance = now.forecast("irradiance", ahead)
        cells = now.forecast("temperature", ahead) + irradiance * 25 / 800
        return now.pv_rating * irradiance / 1000 * (1 - 0.004 * (cells - 25))
