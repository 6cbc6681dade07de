"""Writes a scenario so that it runs again from any folder."""

from __future__ import annotations

import datetime
import sys
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from cosim.linear import to_table
from cosim.scenario import imports
from cosim.scenario.document import Document
from cosim.scenario.members import linear_model, read_parameters
from cosim.scenario.schema import FORMAT_VERSION, READING_KEYS
from cosim.scenario.studies import studies_folder


def portable(document: Document) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """The data, without its cases and with full paths, and the tables that need files."""
    data: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "name": document.name,
    } | document.copy().data
    data.pop("cases", None)
    folder, tables = document.folder, {}
    for name, entry in data["components"].items():
        data["components"][name] = entry = portable_entry(entry, folder)
        if isinstance(entry.get("table"), pd.DataFrame):
            file = f"{name}.table.parquet"
            tables[file], entry["table"] = entry["table"], file
        for key in entry.keys() & {"table", "python"}:
            if callable(entry[key]):
                entry[key] = _reference(entry[key], folder)
    for name, entry in data.get("kpis", {}).items():
        if not isinstance(entry, dict):
            data["kpis"][name] = _reference(entry, folder)
        elif "python" in entry:
            entry["python"] = _reference(entry["python"], folder)
    return _plain(data), tables


def portable_entry(entry: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """With full paths. What a fit or a reduction wrote is copied in, since it may change."""
    entry = dict(entry)
    if file := entry.pop("parameter_file", None):
        entry["parameters"] = read_parameters(folder / file) | entry.get("parameters", {})
    if entry.get("linear") is not None:
        entry["linear"] = to_table(linear_model(entry["linear"], folder))
    for key in entry.keys() & {"fmu", "source", "table", "python"}:
        if isinstance(entry[key], str | Path):
            entry[key] = _reference(str(entry[key]), folder)
    if "libraries" in entry:
        entry["libraries"] = [_reference(str(library), folder) for library in entry["libraries"]]
    return entry


def with_copy(entry: Mapping[str, Any], kind: str, file: str) -> dict[str, Any]:
    """A component's entry, once its FMU or its table has been copied to a file."""
    replaced = (
        ("model", "source", "libraries", "linear")
        if kind == "fmu"
        else ("parameters", *READING_KEYS)
    )
    return {key: value for key, value in entry.items() if key not in replaced} | {kind: file}


def to_toml(data: Mapping[str, Any]) -> str:
    return tomli_w.dumps(data)


def _reference(value: Any, folder: Path) -> str:
    if not isinstance(value, str):
        module, name = value.__module__, getattr(value, "__qualname__", type(value).__name__)
        file = getattr(sys.modules.get(module), "__file__", None)
        by_file = file and (module == "__main__" or "." not in module)
        value = f"{file if by_file else module}:{name.replace('<', '').replace('>', '')}"
    if not imports.names_python(value):
        return str((folder / value).resolve())
    where, _, name = value.rpartition(":")
    if not where.endswith(".py"):
        return str(value)
    path, shipped = (folder / where).resolve(), studies_folder()
    if path.is_relative_to(shipped):  # by name, so that it outlives this installation
        return (
            ".".join(["cosim.studies", *path.relative_to(shipped).with_suffix("").parts])
            + f":{name}"
        )
    return f"{path}:{name}"


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(inner) for key, inner in value.items() if inner is not None}
    if isinstance(value, list):
        return [_plain(inner) for inner in value]
    if isinstance(value, Fraction):
        return str(value)
    if isinstance(value, str | bool | int | float | datetime.date | datetime.time):
        return value
    return {"not_saved": repr(value)[:200]}
