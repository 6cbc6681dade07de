"""Finds names and units among the rows above the data."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from cosim.errors import InputError
from cosim.tables.cells import Cells
from cosim.tables.numbers import is_value
from cosim.units import convertible, is_known

Header = tuple[str, str]  # name and unit

_TIME = re.compile(r"[-+]?[.,]?\d[\d\s.,:/+\-−'TZEe]*([AaPp][Mm]|UTC|GMT)?")
_MONTH = re.compile(
    r"(\d+[ -])?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ -]\d.*", re.I
)
_STAMP_FORMAT = re.compile(r"-?|utc|gmt|local|ts|iso.*|.*(yy|hh).*", re.IGNORECASE)
_SPELLINGS = {"-": "1", "°C": "degC", "deg C": "degC", "°F": "degF", "°": "deg", "sec": "s"}
# Loggers often write in capitals. MW is taken as it stands, and S is a second only for the time.
_SPELLINGS |= {
    unit.upper(): unit for unit in ("kW", "kWh", "MWh", "kV", "kVA", "kvar", "Mvar", "Hz", "m/s")
}


def split(cells: Cells) -> tuple[list[Header], int]:
    """Each column's header, and the position of the first row of data."""
    first = next((at for at, row in enumerate(cells.rows) if _is_data(row)), None)
    if not first:
        lack = "no header" if first == 0 else "no row that starts with a time"
        raise InputError(
            f"{cells.label} has {lack}. A table has a row of names, then rows with the time first."
        )
    while first > 1 and _TIME.fullmatch(cells.rows[first - 1][0].strip()):
        first -= 1  # a row of data with a word in it is no header
    *titles, last = ([cell.strip() for cell in row] for row in cells.rows[:first])
    above = titles[-1] if titles else []
    width = max(_width(last), *map(_width, cells.rows[first : first + 20]))
    last += [""] * (width - len(last))
    if _width(above) >= max(width, 2) and all(above[1:width]):
        if _is_units(last):
            return [
                _with_unit(name, unit) for name, unit in zip(above, last[:width], strict=False)
            ], first
        if re.search(r" in \w+$", last[0]) and _is_power_factory(above[0], last[0]):
            return _power_factory(above[:width], last[:width]), first
    if above and _is_units(last) and last[0].strip("[]() "):
        raise InputError(
            f"{cells.label}, row {cells.numbers[first - 2]}: give each column a name of its own."
        )
    return [parse(text) for text in last[: _width(last)]], first


def _width(row: Sequence[str]) -> int:
    return max((at for at, cell in enumerate(row, 1) if cell.strip()), default=0)


def _is_data(row: Sequence[str]) -> bool:
    time = row[0].strip()
    starts_well = _TIME.fullmatch(time) or _MONTH.fullmatch(time)
    # A title may start with a date. It has no values beside it, unless they are all missing.
    return (
        bool(starts_well)
        and any(is_value(cell) for cell in row[1:])
        and (any(cell.strip() and is_value(cell) for cell in row[1:]) or _width(row) == 1)
    )


def _is_units(row: Sequence[str]) -> bool:
    time, *others = (_unit(cell) for cell in row)
    if time and is_known(time) and convertible(time, "s"):
        return all(not unit or is_known(unit) for unit in others) or "[" in row[0]
    return bool(_STAMP_FORMAT.fullmatch(row[0].strip("[]() "))) and all(
        not unit or is_known(unit) for unit in others
    )


def _unit(text: str) -> str:
    bare = re.sub(r"^\[(.*)\]$|^\((.*)\)$", r"\1\2", text.strip()).strip()
    return _SPELLINGS.get(bare, bare)


def _with_unit(name: str, unit: str) -> Header:
    bare, own = parse(name)
    return (bare, own) if not unit or (own and _unit(unit) in ("1", own)) else (name, _unit(unit))


def _is_power_factory(element: str, variable: str) -> bool:
    return variable.startswith(("b:", "Time in", "time in")) or "calculations" in element


def _power_factory(elements: Sequence[str], variables: Sequence[str]) -> list[Header]:
    """The first row has each variable's element, which names it only where that is needed."""
    headers = [parse(text) for text in variables]
    counts = Counter(name for name, _ in headers)
    return [
        (f"{element}.{name}" if counts[name] > 1 else name, unit)
        for element, (name, unit) in zip(elements, headers, strict=True)
    ]


def parse(header: str) -> Header:
    """`P [kW]`, `P (kW)`, `P in kW` or `P / kW`. In `speed[2]` and `der(x)`, all is the name."""
    header = " ".join(header.lstrip("#").split())
    if match := re.fullmatch(r"(.*?)( ?)\[([^\[\]]*)\]", header):
        is_index = not match[2] and re.fullmatch(r"[\d, ]+", match[3])
        return (header, "") if is_index else (match[1], _unit(match[3]))
    for form in (r"(.+?)(?<!\bder)(?<!\bpre) ?\((\D.*)\)", r"(.+) in (\S+)", r"(.+?) / (\S+)"):
        if (match := re.fullmatch(form, header)) and is_known(_unit(match[2])):
            return match[1], _unit(match[2])
    return header, ""
