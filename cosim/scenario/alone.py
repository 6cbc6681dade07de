"""One model outside any scenario, as a fit or a validation has it."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cosim.components.base import Value
from cosim.errors import Problems
from cosim.master.system import Member
from cosim.scenario import rules
from cosim.scenario.assembly import Assembly
from cosim.scenario.document import Document
from cosim.scenario.models import Builder


class Alone:
    """Its parameters may follow each other, under the component's `name`."""

    def __init__(self, name: str, entry: Mapping[str, Any], folder: Path, label: str) -> None:
        self._name, self._builder = name, Builder()
        self._document = Document({"components": {name: dict(entry)}}, folder, label)
        self._has_rules = any(rules.find_rules(self._document.data))
        self.member, resolved = self._make(self._document)
        self.parameters: dict[str, Any] = resolved.get("parameters", {})

    def values(self, changed: Mapping[str, Value]) -> dict[str, Value]:
        """All that is set once these values change, by the component's own names."""
        if not (self._has_rules and changed):
            return {**self.member.values, **changed}
        document = self._document.copy()
        for name, variable in self.member.variables.items():
            if variable.name in changed:
                path = ["components", self._name, "parameters", name]
                document.set(path, variable.seen(changed[variable.name]))
        return self._make(document)[0].values

    def _make(self, document: Document) -> tuple[Member, dict[str, Any]]:
        assembly, problems = Assembly(document, self._builder), Problems(document.label)
        assembly.resolve([self._name], problems)
        problems.found = [(key.split(".", 2)[-1], message) for key, message in problems.found]
        for path in assembly.warnings:  # a `default` would pass unseen here
            problems.add(".".join(path[2:]), "its source is not known here. Give a value.")
        problems.raise_any()
        member = assembly.member(self._name)
        assert member
        return member, assembly.data()["components"][self._name]
