"""Checks `[kpis]` and `[figures]`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cosim.errors import InputError, Problems, suggest
from cosim.master.system import Watch
from cosim.patterns import matching
from cosim.results.charts import Chart, Line
from cosim.results.kpis import Computed, Kpi, Statistic
from cosim.scenario import imports, schema
from cosim.scenario.references import References
from cosim.units import conversion, magnitude


def make_kpi(
    entry: Any, key: str, references: References, folder: Path, problems: Problems
) -> Kpi | None:
    before = len(problems.found)
    entry = {"python": entry} if isinstance(entry, str) or callable(entry) else entry
    if (spec := schema.parse(schema.KpiSpec, entry, key, problems)) is None:
        return None
    kinds = [kind for kind in (*schema.STATISTICS, "python") if getattr(spec, kind) is not None]
    if len(kinds) != 1:
        if len(problems.found) == before:
            problems.add(key, f"give exactly one of {', '.join(schema.STATISTICS)} and python.")
        return None
    with problems.at(key):
        if (spec.low is not None or spec.high is not None) != (kinds == ["time_outside"]):
            raise InputError("time_outside needs low, high or both, and only it takes them.")
        if spec.python is None:
            return _statistic(kinds[0], spec, references)
        function = imports.find(spec.python, folder)
        imports.check_call(function, 1, spec.parameters)
        return Computed(function, spec.parameters, spec.unit)
    return None


def _statistic(kind: str, spec: schema.KpiSpec, references: References) -> Statistic:
    reference = getattr(spec, kind)
    ports = references.ports(reference)
    units = {port.variable.unit for port in ports}
    if spec.parameters:
        raise InputError("only a Python function has parameters.")
    if len(ports) > 1 and (kind not in ("min", "max") or len(units) > 1):
        raise InputError(
            f"'{reference}' is {len(ports)} variables. Only min and max take several, of one unit."
        )
    if any(port.variable.type in ("string", "any") for port in ports):
        raise InputError(f"{reference} is not a number. Choose another variable.")
    (unit,) = units
    low = -math.inf if spec.low is None else magnitude(spec.low, unit)
    high = math.inf if spec.high is None else magnitude(spec.high, unit)
    if low > high:
        raise InputError("low is above high. Swap the two.")
    if kind == "integral":
        unit = {"W": "J", "1": "s", "": ""}.get(unit, f"({unit}).s" if "/" in unit else f"{unit}.s")
    elif kind == "time_outside":
        unit = "s"
    gain, offset = conversion(unit, spec.unit or unit)
    if offset and kind == "rms":
        raise InputError(f"an RMS in {unit} cannot be converted to {spec.unit}. Remove the unit.")
    watches = tuple(Watch(port, kind not in ("min", "max", "final"), low, high) for port in ports)
    return Statistic(kind, watches, spec.unit or unit, gain, offset)


def make_chart(
    name: str, entry: Any, key: str, units: Mapping[str, str], problems: Problems
) -> Chart | None:
    """`units` has the recorded columns."""
    if (spec := schema.parse(schema.FigureSpec, entry, key, problems)) is None:
        return None

    def columns(reference: object) -> list[str]:
        if found := matching(str(reference), units):
            return found
        raise InputError(f"'{reference}' is not recorded. {suggest(str(reference), units)}")

    with problems.at(key):
        lines = [
            Line(label, [c for term in given for c in columns(term)], summed=True)
            if isinstance(given, list)
            else Line(label, columns(given))
            for label, given in spec.lines.items()
        ]
        around = columns(spec.band_around)[:1] if spec.band_around else []
        shown = [column for line in lines for column in line.columns] + around
        if not shown or not all(line.columns for line in lines):
            raise InputError('give lines, as in lines = { Frequency = "grid.frequency" }.')
        if (spec.band_width is None) == bool(around):
            raise InputError("band_around and band_width go together.")
        own, unit = units[shown[0]], spec.unit or units[shown[0]]
        for column in shown:
            conversion(units[column], unit)
        gain, offset = conversion(own, unit)
        return Chart(
            title=spec.title or name,
            unit=unit,
            lines=lines,
            limits=[gain * magnitude(limit, own) + offset for limit in spec.limits],
            band_around=around[0] if around else "",
            band_width=gain * magnitude(spec.band_width or 0, own, difference=True),
        )
    return None
