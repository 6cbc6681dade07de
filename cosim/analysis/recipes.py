"""Finds the file of a validation or a fit, by its path or by the name of a shipped one."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from cosim.errors import InputError, Problems, suggest
from cosim.scenario import keys, schema
from cosim.scenario.studies import studies_folder
from cosim.text import read_toml

S = TypeVar("S", bound=schema.Spec)


def shipped(kind: str) -> dict[str, Path]:
    """`kind` is "pairs" or "fits"."""
    return {file.stem: file for file in sorted((studies_folder() / kind).glob("*.toml"))}


def read_recipe(kind: str, target: Any, lack: str) -> tuple[dict[str, Any], Path]:
    """The keys, and the folder that their paths are relative to."""
    known = shipped(kind)
    path = known.get(str(target), Path(str(target)))
    if path.suffix != ".toml":
        raise InputError(f"{lack}, or name a shipped one. {suggest(str(target), known)}")
    return read_toml(path, schema.FORMAT_VERSION), path.resolve().parent


def parse_recipe(spec: type[S], data: dict[str, Any], changes: Mapping[str, Any], label: str) -> S:
    """A change has a dotted path, such as candidate.parameters.T."""
    problems = Problems(label)
    for key, value in changes.items():
        with problems.at(key):
            *parents, last = keys.split(key)
            table = data
            for parent in parents:
                inner = table.get(parent, {})
                if not isinstance(inner, dict):
                    raise InputError(f"{parent} is a value, not a table.")
                table[parent] = dict(inner)
                table = table[parent]
            table[last] = list(value) if isinstance(value, tuple) else value
    parsed = schema.parse(spec, data, "", problems)
    problems.raise_any()
    assert parsed
    return parsed


def as_list(value: Any) -> list[Any]:
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]
