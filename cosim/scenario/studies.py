"""The studies that ship with cosim. Each is a folder with a scenario.toml."""

from __future__ import annotations

import shutil
import tomllib
from importlib import resources
from pathlib import Path
from typing import Any

from cosim.errors import InputError, suggest


def studies_folder() -> Path:
    return Path(str(resources.files("cosim.studies"))).resolve()


def study_folders() -> dict[str, Path]:
    files = sorted(studies_folder().glob("*/scenario.toml"))
    return {file.parent.name.replace("_", "-"): file.parent for file in files}


def list_studies() -> dict[str, dict[str, Any]]:
    """Each study's `description` and the names of its `cases` and `sweeps`."""
    found = {}
    for name, folder in study_folders().items():
        data = tomllib.loads((folder / "scenario.toml").read_text(encoding="utf-8"))
        found[name] = {"description": data["description"]}
        found[name] |= {key: list(data.get(key, {})) for key in ("cases", "sweeps")}
    return found


def init(folder: str | Path, study: str) -> Path:
    """Copies a study into a new or empty folder, to edit. Returns its scenario file."""
    folder, shipped = Path(folder), study_folders()
    if study not in shipped:
        raise InputError(f"there is no study '{study}'. {suggest(study, shipped)}")
    if folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(f"{folder} is not an empty folder. Choose another.")
    ignored = shutil.ignore_patterns("__*")
    try:
        shutil.copytree(
            shipped[study],
            folder,
            ignore=ignored,
            copy_function=shutil.copyfile,
            dirs_exist_ok=True,
        )
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}.") from None
    return folder / "scenario.toml"
