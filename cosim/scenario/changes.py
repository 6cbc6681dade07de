"""What cases, settings, swaps and rules have changed in a scenario, for its report."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from cosim.errors import InputError
from cosim.master.system import Member
from cosim.scenario import keys
from cosim.scenario.rules import as_quantity, is_rule
from cosim.units import conversion, convertible

_LONGEST = 200  # characters of a value


@dataclass(frozen=True)
class Change:
    path: tuple[str, ...]
    value: str
    before: str  # empty if the scenario did not have the key
    by: str


def as_text(value: Any, unit: str = "") -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        number = f"{value:.10g}" if isinstance(value, float) else str(value)
        return number if unit in ("", "1") else f"{number} {unit}"
    if isinstance(value, dict):
        pairs = ", ".join(f"{key} = {as_text(inner)}" for key, inner in value.items())
        text = f"follows {value['from']}" if is_rule(value) and len(value) == 1 else f"{{{pairs}}}"
    elif isinstance(value, list | tuple):
        text = f"[{', '.join(as_text(inner, unit) for inner in value[:_LONGEST])}]"
    elif isinstance(value, str | Path | Fraction):
        text = str(value)
    else:
        text = getattr(value, "__name__", None) or f"a {type(value).__name__}"
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"


def _like(other: str, value: Any, unit: str) -> str:
    """In the unit of another quantity, so that the two can be compared."""
    try:
        wanted = as_quantity(other)[1]
    except InputError:  # a later setting has replaced a number that is too large
        wanted = ""
    if not (wanted and unit and isinstance(value, float) and convertible(unit, wanted)):
        return as_text(value, unit)
    gain, offset = conversion(unit, wanted)
    return as_text(gain * value + offset, wanted)


def summarized(change: Change, members: Mapping[str, Member | None]) -> dict[str, str]:
    """A parameter that the scenario did not set had its model's default before."""
    path, before = change.path, change.before
    if not before and len(path) > 3 and (path[0], path[2]) == ("components", "parameters"):
        member = members.get(path[1])
        variable = member.variables.get(".".join(path[3:])) if member else None
        is_known = variable and variable.settable and isinstance(variable.start, str | int | float)
        if variable and is_known and not change.by.startswith("follows"):
            before = _like(change.value, variable.seen(variable.start), variable.unit)
    return {"key": keys.join("", *path), "value": change.value, "before": before, "by": change.by}
