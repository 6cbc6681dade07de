"""Checks `[kpis]` and `[figures]`."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from cosim.errors import AlreadyReported, InputError, Problems, first_few, suggest
from cosim.master.system import Port, Rate, Settling, System, Watch
from cosim.patterns import matching
from cosim.results.charts import Chart, Line
from cosim.results.kpis import TRENDS, Computed, Kpi, Statistic
from cosim.scenario import imports, keys, schema
from cosim.scenario.operating import as_plant
from cosim.scenario.parameters import Parameters
from cosim.scenario.references import SIGNALS, References
from cosim.units import conversion, magnitude

_NEEDED = {"rate_of_change": ("window", "500 ms"), "settling_time": ("band", "0.05 Hz")}
_NARROWEST_BAND = 1e-100


def make_kpi(
    entry: Any, key: str, references: References, folder: Path, problems: Problems
) -> Kpi | None:
    before = len(problems.found)
    entry = {"python": entry} if isinstance(entry, str) or callable(entry) else entry
    if (spec := schema.parse(schema.KpiSpec, entry, key, problems)) is None:
        return None
    kinds = [kind for kind in schema.KPI_KINDS if getattr(spec, kind) is not None]
    if len(kinds) != 1:
        if len(problems.found) == before:
            problems.add(key, f"give exactly one of {', '.join(schema.STATISTICS)} and python.")
        return None
    with problems.at(key):
        _check_keys(kinds[0], spec, entry)
        if spec.python is None:
            return _statistic(kinds[0], spec, references)
        function = imports.find(spec.python, folder)
        arguments = dict(spec.parameters)
        if spec.plant is not None:
            member = references.member(spec.plant)
            arguments["plant"] = as_plant(Parameters(member, schema.SimulationSpec()))
        imports.check_call(function, 1, arguments)
        return Computed(function, arguments, spec.unit)
    return None


def _check_keys(kind: str, spec: schema.KpiSpec, entry: Mapping[str, Any]) -> None:
    if (spec.low is not None or spec.high is not None) != (kind == "time_outside"):
        raise InputError("time_outside needs low, high or both, and only it takes them.")
    if spec.parameters and kind != "python":
        raise InputError("only a Python function has parameters.")
    for key, value in spec:
        owners = [owner for owner, own in schema.KPI_KINDS.items() if key in own]
        is_given = value is not None and value is not False and key != "parameters"
        if owners and is_given and kind not in owners:
            raise InputError(f"{kind} takes no `{key}`. It is for {', '.join(owners)}.")
    if kind in _NEEDED and getattr(spec, key := _NEEDED[kind][0]) is None:
        if key in entry:
            raise AlreadyReported
        raise InputError(f'{kind} needs a {key}, as in {key} = "{_NEEDED[kind][1]}".')


def _signals(kind: str, spec: schema.KpiSpec, references: References) -> list[Port]:
    names = getattr(spec, kind)
    ports = list(dict.fromkeys(port for name in names for port in references.ports(name)))
    if not ports:
        raise InputError("the list is empty. Name a variable.")
    if texts := [port.name for port in ports if port.variable.type in ("string", "any")]:
        raise InputError(f"{texts[0]} is not a number. Choose another variable.")
    several = f"'{', '.join(names)}' is {len(ports)} variables"
    if len(units := dict.fromkeys(port.variable.unit or "none" for port in ports)) > 1:
        raise InputError(f"{several}, with the units {first_few(units)}. Choose those of one unit.")
    if len(ports) > 1 and kind not in ("min", "max", *TRENDS) and not spec.sum:
        can_sum = "sum" in schema.KPI_KINDS[kind]
        raise InputError(f"{several}. Name one{', or add sum = true' if can_sum else ''}.")
    return ports


def _statistic(kind: str, spec: schema.KpiSpec, references: References) -> Statistic:
    ports = _signals(kind, spec, references)
    own = ports[0].variable.unit
    low = -math.inf if spec.low is None else magnitude(spec.low, own)
    high = math.inf if spec.high is None else magnitude(spec.high, own)
    if low > high:
        raise InputError("low is above high. Swap the two.")
    unit = _unit_of(kind, own)
    gain, offset = conversion(unit, spec.unit or unit)
    if offset and (kind == "rms" or (spec.sum and len(ports) > 1)):
        what = "an RMS" if kind == "rms" else "a sum"
        raise InputError(f"{what} in {unit} cannot be converted to {spec.unit}. Remove the unit.")
    trend = _trend(spec, ports) if kind in TRENDS else None
    integrate = kind not in ("min", "max", "final", *TRENDS)
    watches = tuple(Watch(port, integrate, low, high, trend) for port in ports)
    hold = None if spec.hold is None else float(spec.hold)
    return Statistic(kind, watches, spec.unit or unit, gain, offset, hold)


def _unit_of(kind: str, own: str) -> str:
    factor = f"({own})" if "/" in own else own
    if kind == "integral":
        return {"W": "J", "1": "s", "": ""}.get(own, f"{factor}.s")
    if kind == "rate_of_change":
        return {"degC": "K/s", "": ""}.get(own, f"{factor}/s")
    return "s" if kind in ("time_outside", "settling_time") else own


def _trend(spec: schema.KpiSpec, ports: Sequence[Port]) -> Rate | Settling:
    """A signal without steps of its own is seen only at the instants that others happen to make."""
    for port in ports:
        if port.variable.causality not in SIGNALS:
            raise InputError(
                f"{port.name} has the role '{port.variable.causality}'. Name an output instead."
            )
        if (step := port.member.step) is None:
            raise InputError(f"the table {port.member.name} needs a `step` for this. Give it one.")
        if spec.window and spec.window < step and not port.member.adaptive:
            raise InputError(
                f"the window, {float(spec.window):g} s, is shorter than the step of "
                f"{port.member.name}, {float(step):g} s. Lengthen the window, or shorten the step."
            )
    if spec.window:
        return Rate(spec.window, spec.after)
    unit = ports[0].variable.unit
    if (band := magnitude(spec.band, unit, difference=True)) < _NARROWEST_BAND:
        raise InputError("the band must be above zero.")
    return Settling(band, None if spec.target is None else magnitude(spec.target, unit), spec.after)


def check_trends(system: System, kpis: Mapping[str, Kpi], problems: Problems) -> None:
    """What only the whole system shows: its start, and how long an adaptive step can grow."""
    fixed = [member.step for member in system.members if not member.adaptive]
    longest = min(step for step in (system.record_step, system.coupling.max_step, *fixed) if step)
    for name, kpi in kpis.items():
        for watch in kpi.watches if isinstance(kpi, Statistic) else ():
            key, trend, member = keys.join("kpis", name), watch.trend, watch.port.member
            if trend and trend.after is not None and trend.after < system.start:
                problems.add(
                    f"{key}.after", f"it comes before the start, {float(system.start):g} s."
                )
            if isinstance(trend, Rate) and member.adaptive and trend.window < longest:
                problems.add(
                    f"{key}.window",
                    f"the adaptive steps of {member.name} can grow to {float(longest):g} s. "
                    f'Set simulation.max_step = "{float(trend.window):g} s", or less.',
                )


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
