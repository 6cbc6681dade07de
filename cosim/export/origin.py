"""What an FMU says of its own build, in an annotation of its model description."""

from __future__ import annotations

import contextlib
import json
from dataclasses import dataclass, field
from typing import Any

_TAGS = ("Structural", "Given", "Literals")


@dataclass(frozen=True)
class Origin:
    frontend: str
    backend: str = "cosim"
    notes: list[str] = field(default_factory=list)
    # Parameters that only a new build can change, with their values. None is an unknown one.
    structural: dict[str, Any] = field(default_factory=dict)
    given: dict[str, Any] = field(default_factory=dict)  # the values that the build was asked for
    literals: dict[str, Any] = field(default_factory=dict)  # of integers that are enumerations
    following: frozenset[str] = frozenset()  # parameters that follow others until they are set

    def write(self, parent: Any) -> None:
        def add(to: Any, tag: str, **attributes: str) -> Any:
            to.append(element := to.makeelement(tag, attributes))
            return element

        build = add(parent, "Build", version="1", frontend=self.frontend, backend=self.backend)
        for note in self.notes:
            add(build, "Note", text=note)
        for tag, values in zip(_TAGS, (self.structural, self.given, self.literals), strict=True):
            for name, value in values.items():
                add(build, tag, name=name, value=json.dumps(value))
        for name in sorted(self.following):
            add(build, "Following", name=name)

    @classmethod
    def read(cls, description: Any) -> Origin | None:
        """From the root of a model description. Other tools' FMUs have none."""
        for path in (
            "VendorAnnotations/Tool[@name='cosim']",
            "Annotations/Annotation[@type='cosim']",
        ):
            if (build := description.find(f"{path}/Build")) is not None:
                notes = [note.get("text", "") for note in build.iterfind("Note")]
                structural, given, literals = (_values(build, tag) for tag in _TAGS)
                following = frozenset(one.get("name", "") for one in build.iterfind("Following"))
                ends = build.get("frontend", ""), build.get("backend", "")
                return cls(*ends, notes, structural, given, literals, following)
        return None


def _values(build: Any, tag: str) -> dict[str, Any]:
    values = {}
    for found in build.iterfind(tag):
        with contextlib.suppress(ValueError, RecursionError):
            values[found.get("name", "")] = json.loads(found.get("value", ""))
    return values
