"""Finds what a user means to run."""

from __future__ import annotations

import re
from pathlib import Path

from cosim.components.fmi.component import Contents
from cosim.errors import InputError, suggest
from cosim.scenario.document import Document, read_document
from cosim.scenario.ssp.reading import read_ssp
from cosim.scenario.studies import study_folders


def find_document(target: str | Path) -> Document:
    """A scenario file, a folder with a scenario.toml, a shipped study an SSP or one FMU."""
    path, shipped = Path(target), study_folders()
    if not path.is_file() and isinstance(target, str) and target in shipped:
        document = read_document(shipped[target] / "scenario.toml")
        document.label = target
        return document
    if path.is_dir():
        path /= "scenario.toml"
    if not path.is_file():
        raise InputError(f"there is no file or study '{path}'. {suggest(str(target), shipped)}")
    readers = {".fmu": _single_fmu, ".ssp": read_ssp, ".ssd": read_ssp}
    return readers.get(path.suffix.lower(), read_document)(path)


def _single_fmu(path: Path) -> Document:
    start, stop, step = Contents(path).default_experiment()
    component = {"fmu": path.name, "step": step}
    data = {
        "simulation": {"start": start, "stop": stop},
        "components": {re.sub(r"[^\w-]|^-", "_", path.stem): component},
    }
    return Document(data, path.resolve().parent, path.name)
