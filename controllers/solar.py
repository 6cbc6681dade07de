"""What a controller expects of a PV array."""

from __future__ import annotations

from cosim.components.base import Floats
from cosim.components.block import Block, Input, Parameter, Sample


class SeesSun(Block):
    """The inputs and the model for forecasts of PV. It leaves out the inverter's losses."""

    irradiance = Input(unit="W/m2", forecast=True)
    temperature = Input(unit="degC", start=20.0, forecast=True)
    pv_rating = Input(unit="W", doc="At 1000 W/m2 and 25 degC, after derating")

    pv_temperature_coefficient = Parameter(-0.004, unit="1/K", doc="Of the power")
    pv_heating = Parameter(25 / 800, unit="K.m2/W", minimum=0, doc="Warming of the cells")

    def solar_power(self, now: Sample, ahead: Floats) -> Floats:
        """In W."""
        irradiance = now.forecast("irradiance", ahead)
        cells = now.forecast("temperature", ahead) + irradiance * self.pv_heating
        yielded = 1 + self.pv_temperature_coefficient * (cells - 25)
        return now.pv_rating * irradiance / 1000 * yielded
