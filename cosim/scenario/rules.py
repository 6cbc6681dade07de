"""A rule, `{ from = "battery.capacity" }`: where a scenario has one, and the value it gives."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import Field

from cosim.components.base import Value
from cosim.errors import InputError
from cosim.scenario import schema
from cosim.units import conversion, convertible, is_known, magnitude, split_quantity

Path = tuple[str, ...]


class RuleSpec(schema.Spec):
    source: str = Field(alias="from")
    gain: schema.Quantity = None  # a number, or a quantity such as "2 h"
    offset: schema.Quantity = 0.0
    unit: str | None = None
    default: Any = None  # stands for the source where the component lacks it
    optional: bool = False  # whether the rule lapses where its component has no such parameter


RULE_KEYS = frozenset(schema.keys_of(RuleSpec))


def is_rule(value: Any, components: Collection[str] = ()) -> bool:
    """A function's argument may be a table that has a `from` of another meaning."""
    if not (isinstance(value, dict) and isinstance(source := value.get("from"), str)):
        return False
    component, dot, _ = source.partition(".")
    return value.keys() <= RULE_KEYS or bool(dot and component in components)


def takes_rules(path: Path) -> bool:
    """Whether a rule can stand at this place in a scenario."""
    if len(path) < 3:
        return False
    if path[0] in ("components", "events") or path[2] == "parameters":
        return path[2] in ("parameters", "set") and len(path) > 3
    if path[0] in ("connections", "forecasts"):
        return path[2] in ("low", "high", "offset", "noise")
    return path[0] in ("kpis", "figures") and path[2] != "lines"


def find_rules(data: Mapping[str, Any]) -> Iterator[tuple[Path, dict[str, Any]]]:
    components = data.get("components")
    names = components if isinstance(components, dict) else {}

    def within(value: Any, path: Path) -> Iterator[tuple[Path, dict[str, Any]]]:
        if takes_rules(path) and is_rule(value, names):
            yield path, value
        elif isinstance(value, dict | list):
            for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
                yield from within(inner, (*path, str(key)))

    for section in ("components", "connections", "forecasts", "events", "kpis", "figures"):
        yield from within(data.get(section), (section,))


def substituted(value: Any, path: Path, values: Mapping[Path, Any]) -> Any:
    """A copy of the part of a scenario at `path`, with `values` in their places. None removes."""
    if path in values:
        return values[path]
    if not isinstance(value, dict | list) or not any(p[: len(path)] == path for p in values):
        return value
    items = value.items() if isinstance(value, dict) else enumerate(value)
    found = {key: substituted(inner, (*path, str(key)), values) for key, inner in items}
    if isinstance(value, list):
        return None if any(inner is None for inner in found.values()) else list(found.values())
    kept = {key: new for key, new in found.items() if new is not None or value[key] is None}
    return kept if kept or path[-1:] == ("parameters",) else None


@dataclass
class Followed:
    """A source's value on its way to a parameter, whose unit is known only once it is built."""

    rule: RuleSpec
    value: Value
    unit: str
    difference: bool = False
    taken: tuple[Value, str] | None = field(default=None, compare=False)  # as it was last given

    def into(self, unit: str = "", difference: bool = False) -> Value:
        """The value for a target in `unit`. With none, it is in the rule's or the source's."""
        self.taken = self._converted(unit, difference or self.difference)
        return self.taken[0]

    def _converted(self, wanted: str, difference: bool) -> tuple[Value, str]:
        rule, value, unit = self.rule, self.value, self.unit
        is_scaled = rule.gain is not None or rule.offset or rule.unit
        if isinstance(value, str) and (wanted or is_scaled):
            value, unit = as_quantity(value)
        if isinstance(value, bool) or not isinstance(value, int | float):
            if is_scaled:
                raise InputError(
                    f"{rule.source} is {value!r}, so it takes no gain, offset or unit."
                )
            return value, ""
        if rule.unit and not is_known(rule.unit):
            raise InputError(f"'{rule.unit}' is not a known unit.")
        gain, unit = _gain(rule, unit)
        between = rule.unit or wanted or unit
        if not is_scaled and unit in ("", between):
            return value, between
        magnitude(value, "")  # refuses a number that is not finite
        try:
            number = _convert(value, unit, between, difference)
        except InputError:
            raise InputError(
                f"cannot convert {unit} ({rule.source}) to {between}. Follow another parameter, "
                'or give a gain with a unit, such as gain = "2 h".'
            ) from None
        number *= gain
        number += magnitude(rule.offset, between, difference=True)
        number = magnitude(_convert(number, between, wanted, difference), "")
        # Fourteen digits remove the rounding of a conversion, and make 0.85 - 0.05 be 0.8.
        number = value if number == value else float(f"{number:.14g}")
        is_whole = isinstance(value, int) and float(number).is_integer()
        return int(number) if is_whole else number, wanted or between


def _gain(rule: RuleSpec, unit: str) -> tuple[float, str]:
    """Its number, and the unit of its product with a source in `unit`."""
    own = split_quantity(rule.gain)[1] if isinstance(rule.gain, str) else ""
    if rule.gain is None or not own or convertible(own, "1"):
        return (1.0 if rule.gain is None else magnitude(rule.gain, "1")), unit
    if not (unit and is_known(own)):
        fault = f"'{own}' is not a known unit" if unit else f"{rule.source} declares no unit"
        raise InputError(f"{fault}, so the gain cannot have one.")
    return magnitude(rule.gain, own), f"({unit})*({own})"


def _convert(number: float, source: str, target: str, difference: bool) -> float:
    gain, offset = conversion(source, target)
    return gain * number + (0.0 if difference else offset)


def as_quantity(text: str) -> tuple[Value, str]:
    """The number and unit of a text such as "4 MW". Any other text stays as it is."""
    try:
        _, unit = split_quantity(text)
    except InputError:
        return text, ""
    return (magnitude(text, unit), unit) if not unit or is_known(unit) else (text, "")


def each_followed(value: Any, change: Callable[[Followed], Any]) -> Any:
    """Changes each `Followed` in a value, and leaves a value that has none as it is."""
    if isinstance(value, Followed):
        return change(value)
    if type(value) is dict:
        return {key: each_followed(inner, change) for key, inner in value.items()}
    return [each_followed(inner, change) for inner in value] if type(value) is list else value


def _all_followed(value: Any) -> list[Followed]:
    found: list[Followed] = []
    each_followed(value, found.append)
    return found


def is_taken(value: Any) -> bool:
    """Whether a rule has a value, and its target has taken that."""
    return value is not None and all(followed.taken for followed in _all_followed(value))


def lapses(value: Any, unit: str | None) -> bool:
    """Whether an optional rule finds no parameter (None), or one whose unit cannot be told."""
    found = _all_followed(value)
    if not (found and all(followed.rule.optional for followed in found)):
        return False
    rule, given = found[0].rule, found[0].rule.unit or found[0].unit
    if unit:
        return not convertible(rule.unit or _gain(rule, given)[1], unit)
    return unit is None or (rule.unit is None and given not in ("", "1"))


def settled(value: Any, unit: str = "") -> Any:
    return each_followed(value, lambda followed: followed.into(unit))


def with_unit(value: Value, unit: str) -> Value:
    """As a scenario writes it, with every digit."""
    if isinstance(value, list):
        return [with_unit(inner, unit) for inner in value]
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return f"{value!r} {unit}" if unit and is_number else value
