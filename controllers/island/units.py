"""An island's units, as a controller finds them among a grid's variables. All is in SI."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

JOULES_PER_KWH = 3.6e6
_FUEL_PIECES = 3

Unit = TypeVar("Unit")


@dataclass(frozen=True)
class Genset:
    """The parameters of `GensetSignals` that scheduling needs."""

    name: str
    max_power: float
    min_power: float
    overload: float
    droop: float
    start_time: float
    ramp_time: float
    min_run_time: float
    min_stop_time: float
    start_cost: float
    fuel_idle: float
    fuel_slope: float
    fuel_square: float

    @property
    def lead_time(self) -> float:
        """From the order to start until it can give all its power."""
        return self.start_time + self.ramp_time

    def fuel_rate(self, power: Any) -> Any:
        """In litres a second, while it runs."""
        load = power / self.max_power
        per_kwh = self.fuel_idle + self.fuel_slope * load + self.fuel_square * load**2
        return per_kwh * self.max_power / JOULES_PER_KWH

    def fuel_pieces(self) -> list[tuple[float, float, float]]:
        """Chords of the fuel curve: the L/s at no power, the L/J and the width in W of each.

        A concave curve has one, so the slopes always rise.
        """
        if self.min_power >= self.max_power:
            return [(self.fuel_rate(self.max_power), 0.0, 0.0)]
        count = _FUEL_PIECES if self.fuel_square > 0 else 1
        corners, width = np.linspace(self.min_power, self.max_power, count + 1, retstep=True)
        rates = self.fuel_rate(corners)
        slopes = np.diff(rates) / width
        idles = rates[:-1] - slopes * corners[:-1]
        return [(float(a), float(b), float(width)) for a, b in zip(idles, slopes, strict=True)]


@dataclass(frozen=True)
class Battery:
    """The parameters of `BatterySignals` that scheduling needs."""

    name: str
    max_power: float
    max_charge_power: float
    energy: float
    soc_min: float
    soc_max: float
    efficiency: float
    droop: float
    forming: float

    @property
    def responds(self) -> bool:
        """Whether it takes up a lost unit's power without an order."""
        return bool(self.forming or self.droop > 0)


@dataclass(frozen=True)
class PV:
    """The parameters of `PVSignals` that scheduling needs."""

    name: str
    rating: float
    peak_power: float


@dataclass(frozen=True)
class Names:
    """The units of each kind, which is known by a variable that only that kind has."""

    gensets: list[str]
    batteries: list[str]
    pv: list[str]
    ports: list[str]
    sources: list[str]
    loads: list[str]

    @classmethod
    def among(cls, variables: Collection[str]) -> Names:
        parts = [name.split(".") for name in variables if name.count(".") == 1]
        marks = ("starts", "soc", "available_power", "delivered_power", "source_frequency")
        gensets, batteries, pv, ports, sources = (
            [unit for unit, signal in parts if signal == mark] for mark in marks
        )
        loads = [unit for unit, signal in parts if signal == "demand"]
        return cls(gensets, batteries, pv, ports, sources, loads)

    @property
    def powers(self) -> list[str]:
        """The outputs with the power of each unit that can be steered."""
        return [f"{name}.power" for name in (*self.gensets, *self.batteries, *self.pv)]


@dataclass(frozen=True)
class Island:
    gensets: list[Genset]
    batteries: list[Battery]
    pv: list[PV]
    ports: list[str]

    @classmethod
    def read(cls, names: Names, parameter: Callable[[str], Any]) -> Island:
        """`parameter` gives the value for a name such as "dg1.max_power"."""

        def unit(kind: type[Unit], name: str) -> Unit:
            fields = dataclasses.fields(kind)[1:]  # type: ignore[arg-type]
            return kind(*(name, *(float(parameter(f"{name}.{field.name}")) for field in fields)))

        return cls(
            [unit(Genset, name) for name in names.gensets],
            [unit(Battery, name) for name in names.batteries],
            [unit(PV, name) for name in names.pv],
            names.ports,
        )

    @property
    def isochronous(self) -> list[Genset | Battery]:
        """The units that ignore their set points, and share by rating what the others leave."""
        forming: list[Genset | Battery] = [unit for unit in self.batteries if unit.forming]
        return [unit for unit in self.gensets + forming if not unit.droop]

    @property
    def base_power(self) -> float:
        return max(unit.max_power for unit in self.gensets or self.batteries)

    @property
    def fuel_per_joule(self) -> float:
        """What the most frugal genset burns at full power."""
        rates = (unit.fuel_rate(unit.max_power) / unit.max_power for unit in self.gensets)
        return min(rates, default=0.27 / JOULES_PER_KWH)

    def charge_worth(self, battery: Battery) -> float:
        """The litres that a joule in a battery will save."""
        return battery.efficiency * self.fuel_per_joule
