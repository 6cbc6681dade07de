"""Checkpoints. Each has its own copy of the FMUs and tables, so only Python code can change."""

from __future__ import annotations

import json
import os
import shutil
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cosim.components.fmi.component import FMU
from cosim.components.table import TableComponent
from cosim.errors import InputError
from cosim.files import replacing
from cosim.master.engine import EngineState
from cosim.scenario.checking import Checked
from cosim.scenario.saving import portable, to_toml, with_copy

FORMAT_VERSION = 1
_STATE = "checkpoint.npz"


@dataclass(frozen=True)
class Checkpoint:
    state: EngineState
    rows: int
    seconds: float  # spent stepping


def freeze(checked: Checked, folder: Path) -> None:
    """Writes a scenario.toml that needs nothing outside `folder` but Python code."""
    data, _ = portable(checked.resolved)
    for number, member in enumerate(checked.system.members):
        entry, component = data["components"][member.name], member.component
        if isinstance(component, FMU):
            shutil.copyfile(component.contents.path, folder / f"{number}.fmu")
            data["components"][member.name] = with_copy(entry, "fmu", f"{number}.fmu")
        elif isinstance(component, TableComponent):
            component.frame().to_parquet(folder / f"{number}.parquet")
            data["components"][member.name] = with_copy(entry, "table", f"{number}.parquet")
    (folder / "scenario.toml").write_text(to_toml(data), encoding="utf-8")


def save(checkpoint: Checkpoint, folder: Path) -> None:
    state = checkpoint.state
    head = {
        "format_version": FORMAT_VERSION,
        "rows": checkpoint.rows,
        "seconds": checkpoint.seconds,
        "strings": state.strings,
        "events_done": state.events_done,
        "notices": state.notices,
    }
    arrays: dict[str, Any] = {f"master/{name}": array for name, array in state.arrays.items()}
    arrays |= {
        f"components/{name}": np.frombuffer(data, np.uint8)
        for name, data in state.instances.items()
    }
    with replacing(folder / _STATE) as partial, partial.open("wb") as file:
        np.savez(file, head=json.dumps(head), **arrays)
        file.flush()
        os.fsync(file.fileno())


def exists(folder: Path) -> bool:
    return (folder / _STATE).is_file()


def load(folder: Path) -> Checkpoint:
    try:
        with np.load(folder / _STATE) as file:
            stored = dict(file)
        head = json.loads(str(stored["head"]))
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        raise InputError(
            f"{folder / _STATE} is damaged. Run the scenario from the start."
        ) from None
    if head["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{folder / _STATE} has format_version {head['format_version']}. Upgrade cosim."
        )

    def under(prefix: str) -> dict[str, Any]:
        return {
            n.removeprefix(prefix): array for n, array in stored.items() if n.startswith(prefix)
        }

    instances = {name: array.tobytes() for name, array in under("components/").items()}
    state = EngineState(
        under("master/"), instances, head["strings"], head["events_done"], head.get("notices", {})
    )
    return Checkpoint(state, head["rows"], head["seconds"])
