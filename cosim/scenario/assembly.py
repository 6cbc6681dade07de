"""Makes a scenario's members, each after those whose parameters it follows or that it operates."""

from __future__ import annotations

import contextlib
import inspect
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cosim.components.base import Timing, Value
from cosim.errors import AlreadyReported, InputError, Problems, suggest
from cosim.master.system import Event, Member
from cosim.patterns import elements
from cosim.scenario import imports, keys, rules, schema
from cosim.scenario.changes import Change, as_text
from cosim.scenario.document import Document
from cosim.scenario.members import make_member, read_parameters
from cosim.scenario.models import Builder, indices
from cosim.scenario.operating import as_plant
from cosim.scenario.parameters import Parameters
from cosim.scenario.rules import Followed, Path, RuleSpec

ASSUMED = "If that is wrong, map it under `rename`, or set what follows it"


class _Lacking(InputError):
    """The source of a rule does not exist. `hint` offers another name."""

    hint = ""


@dataclass
class _Made:
    values: dict[Path, Any]  # of its rules; None where one has no value
    plant: Parameters | None
    parameters: Parameters | None = None
    faults: list[tuple[str, str]] = field(default_factory=list)


class Assembly:
    """Components may follow each other both ways, so they are made again until nothing changes."""

    def __init__(self, document: Document, builder: Builder | None = None) -> None:
        self.document, self.builder = document, builder or Builder()
        entries, given = document.data.get("components"), document.data.get("simulation", {})
        self.entries: dict[str, Any] = entries if isinstance(entries, dict) else {}
        simulation = schema.parse(schema.SimulationSpec, given, "", Problems(""))
        self.simulation = simulation or schema.SimulationSpec()
        _yield_to_files(document)
        self.rules = dict(rules.find_rules(document.data))
        self.values: dict[Path, Any] = {}
        self.warnings: dict[Path, str] = {}
        self._faults: dict[Path, list[tuple[str, str]]] = {}
        self._made: dict[str, _Made] = {}
        self._visited: set[str] = set()
        self._unsettled: list[Path] = []
        self._by_target = {
            ".".join([path[1], *path[3:]]): path for path in self.rules if path[0] == "components"
        }
        self._before: Assembly | None = None
        # A rule that was written for a component's earlier model may not fit the present one.
        earlier = dict(rules.find_rules({"components": document.replaced}))
        self._inherited = [
            path for path, rule in self.rules.items() if path in earlier and "optional" not in rule
        ]
        for path in self._inherited:
            self.rules[path]["optional"] = True

    def resolve(self, components: Iterable[str], problems: Problems) -> None:
        """Makes these components, and finds the value of each rule that is no component's."""
        components = list(components)
        for _ in range(len(self._by_target) + 2):
            self._visited, self._unsettled = set(), []
            for name in components:
                self._member(name)
            self._evaluate_all(path for path in self.rules if path[0] != "components")
            if not self._unsettled:
                break
        else:
            names = [name for name, path in self._by_target.items() if path in self._unsettled]
            problems.add(
                keys.join("", *self._unsettled[0]),
                f"{', '.join(names)}: a circle, since a model computes the source from the "
                "parameter that follows it. Give a value.",
            )
        problems.found += [fault for faults in self._faults.values() for fault in faults]
        for name in self.entries:
            problems.found += self._made[name].faults if name in self._made else []

    def member(self, name: str) -> Member | None:
        """None if it has a problem."""
        parameters = self._made[name].parameters
        return None if parameters is None else parameters.member

    def parameters(self) -> list[Parameters]:
        return [made.parameters for made in self._made.values() if made.parameters is not None]

    def data(self) -> dict[str, Any]:
        """The scenario with values for its rules."""
        values = {path: self._written(path) for path in self.rules}
        found: dict[str, Any] = rules.substituted(self.document.data, (), values)
        return found

    def _written(self, path: Path) -> Any:
        def taken(followed: Followed) -> Any:
            assert followed.taken
            is_parameter = path[2] == "parameters"
            return followed.taken[0] if is_parameter else rules.with_unit(*followed.taken)

        value = self.values.get(path)
        return rules.each_followed(value, taken) if rules.is_taken(value) else None

    def changes(self) -> Iterator[Change]:
        for path, rule in self.rules.items():
            if rules.is_taken(value := self.values[path]):
                value = rules.each_followed(value, lambda followed: as_text(*followed.taken or ()))
                yield Change(path, as_text(value), "", f"follows {rule['from']}")

    def notes(self, events: Iterable[Event]) -> Iterator[str]:
        """Warnings of sizes that were assumed, or that change during the run."""
        for text in dict.fromkeys(self.warnings.values()):
            targets = (keys.join("", *path) for path, own in self.warnings.items() if own == text)
            yield f"{text}: {', '.join(targets)}."
        lapsed = filter(self._has_lapsed, self._inherited)
        for component, paths in itertools.groupby(lapsed, key=lambda path: path[1]):
            names = ", ".join(".".join(path[3:]) for path in paths)
            yield (
                f"{component} has been replaced, and is not given {names}: it has no such "
                "parameter, or none with a unit that fits."
            )
        followed = {rule["from"] for rule in self.rules.values()}
        for name in dict.fromkeys(e.target.name for e in events if e.target.name in followed):
            yield f"an event changes {name}, but what follows it keeps the value of the start."

    def _has_lapsed(self, path: Path) -> bool:
        """A block that declares no such parameter has not asked for it, so it misses nothing."""
        member = self.member(path[1])
        if member is None or rules.is_taken(self.values.get(path)):
            return False
        return member.component.timing != Timing.CONTROLLER or path[3] in member.variables

    def _member(self, name: str) -> _Made:
        own = [path for path in self.rules if path[:2] == ("components", name)]
        entry = self.entries[name]
        operated = entry.get("operates") if isinstance(entry, dict) else None
        if name not in self._visited:
            self._visited.add(name)
            self._evaluate_all(own)
        elif name in self._made:
            return self._made[name]
        plant = None
        if isinstance(operated, str) and self._is_operable(name, operated):
            plant = self._member(operated).parameters
        values, made = {path: self.values.get(path) for path in own}, self._made.get(name)
        if made is None or made.values != values or made.plant is not plant:
            made = self._made[name] = _Made(values, plant)
            self._make(name, made)
        return made

    def _is_operable(self, name: str, operated: str) -> bool:
        entry = self.entries.get(operated)
        return operated != name and isinstance(entry, dict) and "operates" not in entry

    def _make(self, name: str, made: _Made) -> None:
        entry, problems = self.entries[name], Problems("")
        made.faults = problems.found
        operated = entry.get("operates") if isinstance(entry, dict) else None
        if isinstance(operated, str) and made.plant is None:
            if not self._is_operable(name, operated):
                others = [other for other in self.entries if self._is_operable(name, other)]
                problems.add(
                    keys.join("components", name, "operates"),
                    f"there is no plant '{operated}' to operate. {suggest(operated, others)}",
                )
            return
        member = make_member(
            name,
            rules.substituted(entry, ("components", name), made.values),
            self.document.folder,
            problems,
            self.simulation.seed,
            None if made.plant is None else as_plant(made.plant),
            self.builder,
        )
        made.parameters = None if member is None else Parameters(member, self.simulation)

    def _evaluate_all(self, paths: Iterable[Path]) -> None:
        for path in paths:
            key, problems, value = keys.join("", *path), Problems(""), None
            self.warnings.pop(path, None)
            spec = schema.parse(RuleSpec, self.rules[path], key, problems)
            if spec and not problems.found:
                with problems.at(key):
                    value = self._evaluate(path, spec)
            self._faults[path] = problems.found
            if path not in self.values or self.values[path] != value:
                self.values[path] = value
                self._unsettled += [path] * (path[0] == "components")

    def _evaluate(self, path: Path, rule: RuleSpec) -> Any:
        self._refuse_circle(path)
        try:
            found = self._source(rule)
        except _Lacking as lack:
            default = self._default(path, rule)
            if default is None:
                raise InputError(f"{lack} {lack.hint}") from None
            found = _given(rule, default)
            self.warnings[path] = (
                f"{lack} So {rule.source} is taken to be {as_text(default)}. {ASSUMED}"
            )
        if path[0] != "components":
            rules.settled(found)  # so that a fault shows under the rule's key
        return found

    def _refuse_circle(self, path: Path) -> None:
        chain = [name for name, own in self._by_target.items() if own == path]
        while chain and (step := self._by_target.get(chain[-1])):
            chain.append(self.rules[step]["from"])
            if chain[-1] == chain[0]:
                raise InputError(f"a circle: {' follows '.join(chain)}. Give one of them a value.")
            if chain[-1] in chain[:-1]:
                raise AlreadyReported

    def _default(self, path: Path, rule: RuleSpec) -> Any:
        """Without a `default`, the size of a model that has been replaced stays in force.

        It is written into the rule, since a saved scenario no longer knows that model.
        """
        document = self.document
        if rule.default is None and rule.source.partition(".")[0] in document.replaced:
            if self._before is None:
                earlier = document.copy()
                earlier.data["components"] |= earlier.replaced
                earlier.replaced = {}
                self._before = Assembly(earlier, self.builder)
            try:
                found = self._before._source(rule)
            except (InputError, AlreadyReported):
                return None
            self.rules[path]["default"] = rules.each_followed(
                found, lambda followed: rules.with_unit(followed.value, followed.unit)
            )
        return self.rules[path].get("default")

    def _source(self, rule: RuleSpec) -> Any:
        component, dot, name = rule.source.partition(".")
        if not dot:
            raise InputError(f"write '{rule.source}' as component.parameter.")
        if component not in self.entries:
            raise _lacking(f"there is no component '{component}'.", component, self.entries)
        entry = self.entries[component]
        table = entry.get("table") if isinstance(entry, dict) else None
        if imports.names_python(table) or callable(table):
            return self._argument(rule, component, name)
        parameters = self._member(component).parameters
        if parameters is None:
            raise AlreadyReported
        if (own := self._by_target.get(rule.source)) and self.values.get(own) is None:
            raise AlreadyReported
        if name in parameters:
            return _read(rule, parameters, name)
        if names := elements(name, parameters.variables):
            array = np.empty(len(names), dtype=object)
            array[:] = [_read(rule, parameters, element) for element in names]
            shape = indices(names[-1])[len(indices(name)) :]
            return array.reshape(shape if np.prod(shape) == len(names) else -1).tolist()
        if name in parameters.member.variables:
            raise _lacking(f"{rule.source} is a signal, and not a parameter.", name, parameters)
        raise _lacking(f"{component} has no parameter '{name}'.", name, parameters)

    def _argument(self, rule: RuleSpec, component: str, name: str) -> Any:
        """A table function's argument. The function need not run for that."""
        entry = self.entries[component]
        if own := self._by_target.get(rule.source):
            self._evaluate_all([own])
            if (value := self.values[own]) is None:
                raise AlreadyReported
            rules.settled(value)
            return rules.each_followed(value, lambda f: Followed(rule, *f.taken or (None, "")))
        function = imports.find(entry["table"], self.document.folder)
        if not callable(function) or not isinstance(given := entry.get("parameters", {}), dict):
            raise AlreadyReported
        declared = inspect.signature(function).parameters
        known = {n: p.default for n, p in declared.items() if p.default is not p.empty}
        if "seed" in declared and self.simulation.seed is not None:
            known["seed"] = self.simulation.seed
        if name not in (known := known | given):
            raise _lacking(f"{component} has no parameter '{name}'.", name, known)
        if any(path[:4] == ("components", component, "parameters", name) for path in self.rules):
            raise InputError(f"a part of {rule.source} follows a parameter. Follow that one.")
        return _each(rule, known[name], "")


def _yield_to_files(document: Document) -> None:
    """A `parameter_file` from a case or a setting replaces earlier rules, as a value would."""
    changed = {change.path: at for at, change in enumerate(document.changes)}
    for path, _ in list(rules.find_rules(document.data)):
        own = path[:2]
        if changed.get((*own, "parameter_file"), -1) > changed.get(path, -1):
            entry = document.data[own[0]][own[1]]
            with contextlib.suppress(InputError, OSError):  # it is reported under its own key
                stored = read_parameters(document.folder / str(entry.get("parameter_file")))
                if ".".join(path[3:]) in dict(keys.flatten(stored, lambda *_: False)):
                    document.data[own[0]][own[1]] = rules.substituted(entry, own, {path: None})


def _lacking(fault: str, name: str, known: Iterable[str]) -> _Lacking:
    error = _Lacking(fault)
    error.hint = suggest(name, known)
    return error


def _read(rule: RuleSpec, parameters: Parameters, name: str) -> Any:
    variable, value = parameters.variables[name], parameters[name]
    if variable.start == variable.minimum == -1 and value == -1 and variable.unit == "J":
        raise InputError(f"{rule.source} is not set. A battery's size is in rated_energy.")
    if variable.choices and variable.type == "integer" and rule.gain is None:
        # Two enumerations may number the same choice differently.
        words = {number: word for word, number in variable.choices.items() if not word.isdigit()}
        value = words.get(value, value)
    return _each(rule, value, variable.unit, variable.difference)


def _each(rule: RuleSpec, value: Value, unit: str, difference: bool = False) -> Any:
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, list | tuple):
        return [_each(rule, inner, unit, difference) for inner in value]
    if not isinstance(value, str | int | float):
        raise InputError(f"{rule.source} is {value!r:.60}, and not a number, a text or a list.")
    return Followed(rule, value, unit, difference)


def _given(rule: RuleSpec, value: Any) -> Any:
    if isinstance(value, list):
        return [_given(rule, inner) for inner in value]
    return _each(rule, *(rules.as_quantity(value) if isinstance(value, str) else (value, "")))
