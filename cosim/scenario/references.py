"""Resolves `component.variable`, and fits values to variables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from cosim.components.base import Value, Variable
from cosim.errors import AlreadyReported, InputError, suggest
from cosim.master.system import Member, Port
from cosim.patterns import elements, is_pattern, matching
from cosim.scenario.rules import Followed, settled
from cosim.units import magnitude

SIGNALS = ("output", "local")


class References:
    """The members by name. None stands for one that has a problem of its own."""

    def __init__(self, members: Mapping[str, Member | None]) -> None:
        self.members = members

    def member(self, name: str) -> Member:
        if name not in self.members:
            raise InputError(f"there is no component '{name}'. {suggest(name, self.members)}")
        if (member := self.members[name]) is None:
            raise AlreadyReported
        return member

    def port(self, reference: str, causalities: Sequence[str] = ()) -> Port:
        component, dot, name = reference.partition(".")
        if not dot:
            raise InputError(f"write '{reference}' as component.variable.")
        member = self.member(component)
        if member.lacks(name):
            raise AlreadyReported
        if name in member.variables and member.variables[name].causality in causalities:
            return member.port(name)
        fitting = [
            n for n, v in member.variables.items() if not causalities or v.causality in causalities
        ]
        if name in fitting:
            return member.port(name)
        kind = causalities[0] if causalities else "variable"
        if name in member.variables:
            actual = member.variables[name].causality
            raise InputError(
                f"{reference} is not an {kind}, but has the role '{actual}'. "
                f"{suggest(name, fitting)}"
            )
        raise InputError(f"{component} has no {kind} '{name}'. {suggest(name, fitting)}")

    def array(self, reference: str, causalities: Sequence[str]) -> list[Port]:
        """One variable, or each element of an array."""
        component, _, name = reference.partition(".")
        own = self.member(component).variables if name else {}
        found = [] if name in own else elements(name, own)
        return [self.port(f"{component}.{element}", causalities) for element in found] or [
            self.port(reference, causalities)
        ]

    def ports(self, reference: str) -> list[Port]:
        """An exact name, an array's elements, or a pattern's outputs, or else its other matches."""
        component, _, name = reference.partition(".")
        names = matching(component, self.members) if is_pattern(component) else [component]
        members = [self.member(found) for found in names]
        if len(members) == 1 and name in members[0].variables:
            return [members[0].port(name)]
        found = [m.port(n) for m in members for n in matching(name or "*", m.variables)]
        found = [port for port in found if port.variable.type != "any"]
        if not found or not (name or is_pattern(component)):
            if is_pattern(reference):
                known = [port.name for member in members for port in member.ports("output")]
                raise InputError(f"nothing matches '{reference}'. {suggest(reference, known)}")
            return [self.port(reference)]
        return [port for port in found if port.variable.causality == "output"] or found


def fit(variable: Variable, value: Value) -> Value:
    """The value in the variable's own type and unit, if it is within its range."""
    if isinstance(value, Followed):
        try:
            return fit(variable, value.into(variable.unit, variable.difference))
        except InputError as error:
            raise InputError(f"it follows {value.rule.source}: {error}") from None
    value = value.item() if isinstance(value, np.generic) else value
    if variable.choices:
        if isinstance(value, str) and value in variable.choices:
            return variable.choices[value]
        if isinstance(value, bool) or value not in variable.choices.values():
            raise InputError(f"{value!r} is not a choice. {suggest(str(value), variable.choices)}")
    if variable.type == "any":
        if isinstance(value, dict) and value.keys() == {"not_saved"}:
            raise InputError(f"a file could not hold {value['not_saved']}. Set it again.")
        return settled(value, variable.unit)
    if variable.type == "string":
        if not isinstance(value, str):
            raise InputError(f"expected text, not {value!r}.")
        return value
    if variable.type == "boolean":
        if isinstance(value, str) or value not in (0, 1):
            raise InputError(f"expected true or false, not {value!r}.")
        return bool(value)
    number = variable.own(magnitude(value, variable.unit, variable.difference))
    if variable.type == "integer":
        if not number.is_integer():
            raise InputError(f"expected a whole number, not {value!r}.")
        number = value if isinstance(value, int) else int(number)
    unit = "" if variable.unit in ("", "1") else f" {variable.unit}"
    for limit, side in ((variable.minimum, -1), (variable.maximum, 1)):
        if limit is not None and side * number > side * limit:
            high, which = ("high", "maximum") if side * variable.gain > 0 else ("low", "minimum")
            raise InputError(
                f"{value!r} is too {high}. The {which} is {variable.seen(limit):g}{unit}."
            )
    return number


def fit_changeable(port: Port, value: Value, connected: bool) -> Value:
    """As `fit`, for a value that is set during the run."""
    if not port.variable.tunable:
        tunable = [name for name, variable in port.member.variables.items() if variable.tunable]
        raise InputError(
            f"{port.name} cannot change during a run. Only inputs and tunable parameters can. "
            + suggest(port.variable.name, tunable)
        )
    if connected:
        raise InputError(f"{port.name} is connected, so it cannot be set. Remove the connection.")
    return fit(port.variable, value)
