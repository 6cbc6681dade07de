"""The keys of a scenario's `[security]` table."""

from __future__ import annotations

from fractions import Fraction
from typing import Annotated, Any

from pydantic import BeforeValidator

from cosim.analysis.recipes import as_list
from cosim.scenario.json_schema import table_schema
from cosim.scenario.schema import Duration, Quantity, Spec, Time

Names = Annotated[list[str], BeforeValidator(as_list)]


class SecuritySpec(Spec):
    at: Annotated[list[Time], BeforeValidator(as_list)] = []
    every: Duration | None = None
    duration: Duration = Fraction(30)
    step: Duration = Fraction(1, 100)
    keep_step: Names = []
    rocof_window: Duration = Fraction(1, 2)
    units: bool | None = None
    lines: bool = False
    contingencies: dict[str, Any] = {}
    limits: dict[str, Any] = {}
    grid: str | None = None
    frequency: Names = []
    voltage: Names = []
    lost_load: Names = []
    timeout: Duration = Fraction(3600)
    files: Names = []


class LimitsSpec(Spec):
    lowest_frequency: Quantity = None
    highest_frequency: Quantity = None
    rocof: Quantity = None
    lowest_voltage: Quantity = None
    highest_voltage: Quantity = None
    voltage_time: Quantity = None
    lost_load: Quantity = None


class ContingencySpec(Spec):
    set: dict[str, Any]
    events: list[Any] = []
    limits: dict[str, Any] = {}


class LaterSpec(Spec):
    """One of a contingency's `events`."""

    after: Duration
    set: dict[str, Any]


def security_schema() -> dict[str, Any]:
    """The JSON Schema of the table."""
    whole, contingency = table_schema(SecuritySpec), table_schema(ContingencySpec)
    time, limits = {"type": ["number", "string"]}, table_schema(LimitsSpec)
    events = {"type": "array", "items": table_schema(LaterSpec)}
    contingency["properties"] |= {"events": events, "limits": limits}
    whole["properties"] |= {
        "at": {"anyOf": [time, {"type": "array", "items": time}]},
        "limits": limits,
        "contingencies": {
            "type": "object",
            "additionalProperties": {"anyOf": [contingency, {"const": False}]},
        },
    }
    return whole
