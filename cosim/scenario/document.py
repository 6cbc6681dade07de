"""A scenario as data: how it is read, and how cases and settings change it."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cosim.errors import InputError, Problems, suggest
from cosim.scenario import keys, rules, schema
from cosim.scenario.changes import Change, as_text
from cosim.text import read_toml

_LINK_KEYS = {*schema.keys_of(schema.ConnectionSpec), *schema.keys_of(schema.ForecastSpec)}
_REMOVABLE = ("components", "connections", "forecasts", "bonds", "kpis", "figures")
# An entry has one key of its group, so setting one drops the others and what belongs to them.
_KINDS: dict[str, dict[str, tuple[str, ...]]] = {
    "components": dict.fromkeys(schema.SOURCES, ())
    | {"model": schema.MODEL_KEYS, "network": schema.NETWORK_KEYS, "table": schema.TABLE_KEYS},
    "kpis": schema.KPI_KINDS,
}


@dataclass
class Document:
    data: dict[str, Any]
    folder: Path  # what its paths are relative to
    label: str  # as messages name it
    cases: list[str] = field(default_factory=list)
    faults: list[tuple[str, str]] = field(default_factory=list)  # reported with all the others
    warnings: list[str] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    # The entries of components as they were before they got another model.
    replaced: dict[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return str(self.data.get("name") or Path(self.label).stem)

    def copy(self) -> Document:
        return Document(
            _copy(self.data),
            self.folder,
            self.label,
            [*self.cases],
            [*self.faults],
            [*self.warnings],
            [*self.changes],
            _copy(self.replaced),
        )

    def apply(self, cases: Sequence[str], settings: Mapping[str, Any]) -> None:
        """Applies the cases in order, then the settings."""
        problems = Problems(self.label)
        known = self.data.get("cases")
        known = known if isinstance(known, dict) else {}
        for case in cases:
            if not isinstance(known.get(case), dict):
                problems.add("cases", f"there is no case '{case}'. {suggest(case, known)}")
                continue
            self.cases.append(case)
            for key, value in known[case].items():
                with problems.at(keys.join("cases", case, key)):
                    self.set(keys.split(key), value, by=f"case {case}")
        for key, value in settings.items():
            with problems.at(key):
                self.set(keys.split(key), value, from_user=True, by="set")
        self.faults += problems.found

    def set(self, path: Sequence[str], value: Any, from_user: bool = False, by: str = "") -> None:
        """Tables merge, and an empty one clears. `false` removes a whole entry.

        A rule replaces a value or a rule whole. With `by`, the change is noted for the report.
        A file that is named `from_user` is looked for in the working folder first.
        """
        is_rule = rules.takes_rules(tuple(_regroup(path))) and rules.is_rule(value)
        if isinstance(value, dict) and value and not is_rule:
            if len(path) == 3 and (path[0], path[2]) == ("components", "linear"):
                self.set(path, {})  # a model is replaced whole
            for key, inner in value.items():
                self.set([*path, key], inner, from_user, by)
            return
        if list(path[:2]) == ["components", "*"]:
            for name, entry in self.data.get("components", {}).items():
                if isinstance(entry, dict) and entry.keys() & {"model", "fmu", "network"}:
                    self.set(["components", name, *path[2:]], value, from_user, by)
            return
        path = self._as_spelled(_regroup(path))
        table, last = self._parent(path), path[-1]
        before = table.get(last) if isinstance(table, dict) else table[_position(table, last)]
        if by and as_text(value) != as_text(before):
            self.changes.append(Change(tuple(path), as_text(value), as_text(before), by))
        if value is False and len(path) == 2 and path[0] in _REMOVABLE:
            table.pop(last, None)
            return
        kinds = _KINDS.get(path[0], {}) if len(path) == 3 else {}
        if last in kinds:
            if path[0] == "components" and table.keys() & kinds.keys():
                self.replaced.setdefault(path[1], _copy(table))
            for other in (key for kind in kinds if kind != last for key in (kind, *kinds[kind])):
                if other not in kinds[last]:
                    table.pop(other, None)
        table[_position(table, last)] = _copy(
            _from_working_folder(path, value) if from_user else value
        )

    def _as_spelled(self, path: list[str]) -> list[str]:
        """A parameter `a.b` may stand in quotes or as nested tables, and is still one key."""
        table: Any = self.data
        for key in path[:3]:
            table = table.get(key) if isinstance(table, dict) else None
        if len(path) < 4 or (path[0], path[2]) != ("components", "parameters"):
            return path
        return [*path[:3], *(_spelling(table, ".".join(path[3:])) or path[3:])]

    def _parent(self, path: Sequence[str]) -> Any:
        """The table or list that holds a key. What is missing on the way is made."""
        parents = path[:-1]
        table: Any = self.data
        for depth, key in enumerate(parents):
            if isinstance(table, dict):
                table.setdefault(key, {})
            inner = table[_position(table, key)]
            shorthand = {"connections": "from", "forecasts": "from", "kpis": "python"}.get(path[0])
            if (
                depth == 3
                and (path[0], path[2]) == ("components", "rename")
                and not isinstance(inner, dict)
            ):
                inner = table[key] = {"name": inner} if inner else {}
            if depth == 1 and shorthand and not isinstance(inner, dict):
                inner = table[key] = {shorthand: inner}
            begins_rule = path[depth + 1 :] == ["from"] and rules.takes_rules(tuple(parents))
            if begins_rule and not isinstance(inner, dict):
                inner = table[_position(table, key)] = {}
            if not isinstance(inner, dict | list):
                raise InputError(f"{keys.join('', *path[: depth + 1])} is a value, not a table.")
            table = inner
        return table


def _spelling(table: Any, name: str) -> list[str]:
    """The keys under which a table has a dotted name, or a key of that name's rule."""
    for key, inner in reversed(table.items()) if isinstance(table, dict) else ():
        if key == name:
            return [key]
        if name.startswith(f"{key}."):
            rest = name.removeprefix(f"{key}.")
            if rest == "from" or (rules.is_rule(inner) and rest in rules.RULE_KEYS):
                return [key, rest]
            if found := _spelling(inner, rest):
                return [key, *found]
    return []


def read_document(path: Path) -> Document:
    data = read_toml(path, schema.FORMAT_VERSION)
    document = Document(data, path.resolve().parent, path.name)
    for section in ("connections", "forecasts"):
        if isinstance(data.get(section), dict):
            data[section] = dict(keys.flatten(data[section], _is_link))
    return document


def _is_link(name: str, entry: dict[str, Any]) -> bool:
    return "from" in entry or ("." in name and bool(_LINK_KEYS & entry.keys()))


def _regroup(path: Sequence[str]) -> list[str]:
    """Joins the parts that make one variable's name, so that it needs no quotes."""
    section, *rest = path
    if section in ("connections", "forecasts") and rest:
        has_key = rest[-1] in _LINK_KEYS and "." in ".".join(rest[:-1])
        return [section, ".".join(rest[:-1]), rest[-1]] if has_key else [section, ".".join(rest)]
    if len(rest) > 3 and rest[1] == "rename" and rest[-1] in schema.keys_of(schema.RenameSpec):
        return [section, *rest[:2], ".".join(rest[2:-1]), rest[-1]]
    if len(rest) > 2 and (section, rest[1]) in (("components", "rename"), ("events", "set")):
        return [section, *rest[:2], ".".join(rest[2:])]
    return list(path)


def _position(table: Any, key: str) -> Any:
    if isinstance(table, dict):
        return key
    if not key.isdecimal() or int(key) >= len(table):
        raise InputError(f"the list has {len(table)} entries, counted from 0, and no '{key}'.")
    return int(key)


def _from_working_folder(path: Sequence[str], value: Any) -> Any:
    names_file = path[-1] in schema.FILE_KEYS and len(path) == 3
    if (names_file or (path[0], len(path)) == ("kpis", 2)) and isinstance(value, str | Path):
        file = re.sub(r"(?<=\.py):[\w.]+$", "", str(value))
        with contextlib.suppress(OSError):
            if Path(file).exists():
                return str(Path(file).resolve()) + str(value).removeprefix(file)
    return value


def _copy(value: Any) -> Any:
    """Copies tables and lists, and shares the objects in them."""
    if isinstance(value, dict):
        return {key: _copy(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_copy(inner) for inner in value]
    return str(value) if isinstance(value, Path) else value
