"""Quantities such as "4 MW", and conversion between units in Modelica's or plain notation."""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import Any

from cosim.errors import InputError

_LARGEST = 1e290  # leaves room to convert
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?"
_QUANTITY = re.compile(rf"\s*([+-]?{_NUMBER})(?:\s*/\s*({_NUMBER}))?\s*(.*?)\s*")
_SECONDS = {
    "": Fraction(1),
    "ns": Fraction(1, 10**9),
    "us": Fraction(1, 10**6),
    "µs": Fraction(1, 10**6),
    "ms": Fraction(1, 1000),
    "s": Fraction(1),
    "min": Fraction(60),
    "h": Fraction(3600),
    "d": Fraction(86400),
}
_FMI_BASE_UNITS = {
    "kilogram": "kg",
    "meter": "m",
    "second": "s",
    "ampere": "A",
    "kelvin": "K",
    "mole": "mol",
    "candela": "cd",
    "radian": "rad",
}
BASE_UNITS = tuple(_FMI_BASE_UNITS.values())


def split_quantity(text: str) -> tuple[Fraction, str]:
    """The exact number and the unit of a text such as "20 ms" or "1/60 s"."""
    match = _QUANTITY.fullmatch(text)
    if not match or Fraction(match[2] or 1) == 0:
        raise InputError(f"'{text}' is not a quantity. Write a number and a unit, as in \"20 ms\".")
    return Fraction(match[1]) / Fraction(match[2] or 1), match[3]


def seconds(value: object) -> Fraction:
    """A time as an exact fraction of seconds. 0.1 is one tenth, not the nearest double."""
    if isinstance(value, str):
        number, unit = split_quantity(value)
        if abs(number) > _LARGEST:
            raise InputError(f"{value} is not a finite time.")
        if unit in _SECONDS:
            return number * _SECONDS[unit]
        return number * seconds(conversion(unit, "s")[0])
    if isinstance(value, bool) or not isinstance(value, int | float | Fraction):
        raise InputError(f'{value!r} is not a time. Write seconds, or a quantity such as "20 ms".')
    if not -_LARGEST <= value <= _LARGEST:
        raise InputError(f"{value} is not a finite time.")
    if not isinstance(value, float):
        return Fraction(value)
    # A computed 1/60 means a sixtieth, and 3 * 0.1 three tenths, not their seventeen decimals.
    written = Fraction(f"{value:.15g}")
    simple = Fraction(value).limit_denominator(10**6)
    is_short = written.denominator <= 10**9 and float(written) == value
    return simple if not is_short and abs(simple - value) <= 2 * math.ulp(value) else written


def magnitude(value: object, unit: str, difference: bool = False) -> float:
    """A number in `unit`: a bare number is already in it, and a quantity is converted."""
    if isinstance(value, str):
        number, given = split_quantity(value)
        if given and not unit:
            raise InputError(f"the variable declares no unit, so '{value}' cannot be converted.")
        gain, offset = conversion(given, unit)
        offset = 0.0 if difference else offset
        value = float(number * Fraction(gain)) + offset if abs(number) < _LARGEST else math.inf
    if isinstance(value, bool) or not isinstance(value, int | float | Fraction):
        raise InputError(f"expected a number or a quantity, not {value!r}.")
    if not -sys.float_info.max <= value <= sys.float_info.max:
        raise InputError(f"{value} is not a finite number.")
    return float(value)


def conversion(source: str, target: str) -> tuple[float, float]:
    """The gain and offset that turn `source` into `target`. No unit passes a value on as is."""
    if source == target or not source or not target:
        return 1.0, 0.0
    (gain, offset, base), (to_gain, to_offset, to_base) = _in_base(source), _in_base(target)
    if base != to_base:
        raise InputError(f"cannot convert {source} to {target}.")
    # Fifteen digits remove the rounding of the detour through base units.
    return float(f"{gain / to_gain:.15g}"), float(f"{(offset - to_offset) / to_gain:.15g}")


def is_known(unit: str) -> bool:
    try:
        _in_base(unit)
    except InputError:
        return False
    return True


def convertible(source: str, target: str) -> bool:
    try:
        conversion(source, target)
    except InputError:
        return False
    return True


def spelled_out(name: str, base: Mapping[str, float]) -> str:
    """A unit that FMI or SSP defines. One whose name is a vendor's own is written in base units."""
    powers = ".".join(
        f"{unit}{n:g}" if n != 1 else unit for unit in BASE_UNITS if (n := base.get(unit))
    )
    factor = base.get("factor", 1)
    # Many tools write an empty definition for any unit.
    if (not powers and factor == 1) or base.get("offset") or is_known(name):
        return name
    return powers if factor == 1 else f"{factor:.15g} {powers or 1}"


def fmi_base_unit(unit: str) -> dict[str, float] | None:
    """The attributes of an FMI `BaseUnit`, or None for a unit outside SI, such as EUR."""
    try:
        gain, offset, base = _in_base(unit)
    except InputError:
        return None
    if not base.keys() <= _FMI_BASE_UNITS.keys() or any(n != int(n) for n in base.values()):
        return None
    attributes: dict[str, float] = {_FMI_BASE_UNITS[name]: int(n) for name, n in base.items()}
    return (
        attributes
        | ({"factor": gain} if gain != 1 else {})
        | ({"offset": offset} if offset else {})
    )


@cache
def _in_base(unit: str) -> tuple[float, float, dict[str, float]]:
    """Gain, offset and exponents in base units. The radian counts, so Hz is not rad/s."""
    if scaled := re.fullmatch(rf"({_NUMBER}) (.+)", unit):
        gain, offset, base = _in_base(scaled[2])
        return float(scaled[1]) * gain, offset, base
    # Modelica writes N.m and m/s2.
    text = re.sub(r"(?<=[A-Za-z])(-?\d+)", r"**\1", unit)
    text = re.sub(r"\.(?=[A-Za-z(])", "*", "pu" if unit == "p.u." else text)
    registry = _registry()
    try:
        parsed = registry.parse_units(text)
        zero = registry.Quantity(0.0, parsed).to_base_units()
        one = registry.Quantity(1.0, parsed).to_base_units()
        two = registry.Quantity(2.0, parsed).to_base_units()
    except Exception as error:  # pint's parser raises many unrelated types
        raise InputError(f"'{unit}' is not a known unit.") from error
    gain = float(one.magnitude - zero.magnitude)
    if not math.isclose(two.magnitude - one.magnitude, gain, rel_tol=1e-9):
        raise InputError(f"'{unit}' is logarithmic, so no gain converts it.")
    return gain, float(zero.magnitude), dict(one.unit_items())


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    for definition in ("var = volt * ampere = VAr = VAR", "pu = 1", "EUR = [currency]"):
        registry.define(definition)
    registry.define("@alias ohm = Ohm")
    return registry
