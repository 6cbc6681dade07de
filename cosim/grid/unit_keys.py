"""The kinds of named unit, and the keys that each has in a side file."""

from __future__ import annotations

import math
from dataclasses import dataclass

from cosim.errors import InputError
from cosim.units import magnitude


@dataclass(frozen=True)
class Key:
    """A number with its unit and range."""

    unit: str
    low: float = 0.0
    high: float = math.inf
    hint: str = ""  # on the likely cause of a value out of range

    def read(self, given: object) -> float:
        if not self.low <= (value := magnitude(given, self.unit)) <= min(self.high, _LARGEST):
            unit = "" if self.unit == "1" else f" {self.unit}"
            raise InputError(
                f"it must be from {self.low:g} to {min(self.high, _LARGEST):g}{unit}, and is "
                f"{value:g}{unit}. {self.hint}".strip()
            )
        return value


@dataclass(frozen=True)
class Kind:
    name: str  # in a one-line diagram and in messages
    section: str
    signals: str  # its connector in Plants.Grid.Units
    parameters: dict[str, Key]  # those of that connector
    others: tuple[str, ...]  # its further keys
    relays: tuple[str, ...] = ()  # beyond those of every unit


_LARGEST = 1e15
_RATING = Key("VA", 100, 1e11, 'A number without a unit is in VA. Write it as "1.5 MVA".')
_SIZE = Key("W", 100, 1e11, 'A number without a unit is in W. Write it as "1.2 MW".')
_DROOP = Key("1", 0, 0.5, 'Write 4% as 0.04 or "4 %".')
_CHARGE = Key("1", 0.02, 1, 'Write 50% as 0.5 or "50 %".')
_TIME, _FUEL = Key("s"), "L/kWh"
POWER = Key("W", -1e11, 1e11)
VOLTAGE = Key("1", 0.5, 1.5, "It is in per unit.")
IRRADIANCE = Key("W/m2", 0, 2000)

GENSET = Kind(
    "genset",
    "gensets",
    "GensetSignals",
    {
        "rating": _RATING,
        "max_power": _SIZE,
        "min_power": Key("W"),
        "overload": Key("1", 1, 2),
        "droop": _DROOP,
        "voltage_droop": Key("1", 1e-3, 0.5, _DROOP.hint),
        "H": Key("s", 0.1, 20),
        "start_time": _TIME,
        "ramp_time": Key("s", 0.1),
        "min_run_time": _TIME,
        "min_stop_time": _TIME,
        "start_cost": Key("EUR"),
        "fuel_idle": Key(_FUEL, 0, 1),
        "fuel_slope": Key(_FUEL, 0, 2),
        "fuel_square": Key(_FUEL, -1, 1),
    },
    ("running", "power", "voltage", "secondary", "fuel_curve", "machine", "exciter", "governor"),
    ("reverse_power",),
)
BATTERY = Kind(
    "battery",
    "batteries",
    "BatterySignals",
    {
        "rating": _RATING,
        "max_power": _SIZE,
        "max_charge_power": Key("W"),
        "energy": Key("J", 1e4, hint='A number without a unit is in J. Write it as "2 MWh".'),
        "soc_start": _CHARGE,
        "soc_min": _CHARGE,
        "soc_max": _CHARGE,
        "efficiency": Key("1", 0.5, 1),
        "droop": _DROOP,
        "voltage_droop": _DROOP,
        "reconnect_time": _TIME,
    },
    ("control", "power", "voltage", "secondary", "converter"),
    ("over_current",),
)
PV = Kind(
    "pv",
    "pv",
    "PVSignals",
    {
        "rating": _RATING,
        "peak_power": _SIZE,
        "droop": _DROOP,
        "deadband": Key("Hz", 0, 5),
        "voltage_droop": _DROOP,
        "reconnect_time": _TIME,
    },
    ("irradiance",),
)
PORT = Kind("port", "ports", "PortSignals", {"rating": _RATING, "reconnect_time": _TIME}, ("kind",))
SOURCE = Kind(
    "port",
    "ports",
    "SourceSignals",
    {
        "rating": _RATING,
        "reactance": Key("1", 0.01, 1),
        "max_current": Key("1", 0.1, 100),
        "H": Key("s", 0.01, 100),
    },
    ("kind", "power", "voltage"),
    ("over_current",),
)
SECTIONS = {kind.section: kind for kind in (GENSET, BATTERY, PV, PORT)}

# The setting of each relay's stages.
RELAYS = {
    "under_voltage": Key("1", 0.01, 1, VOLTAGE.hint),
    "over_voltage": Key("1", 1, 10, VOLTAGE.hint),
    "under_frequency": Key("Hz", 10, 500),
    "over_frequency": Key("Hz", 10, 500),
    "rocof": Key("Hz/s", 1e-3),
}
OWN_RELAYS = {
    "reverse_power": Key("1", 1e-3, 1, "It is a share of the rating."),
    "over_current": Key("1", 0.1, 100, "It is a share of the rated current."),
}
