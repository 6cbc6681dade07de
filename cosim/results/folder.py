"""A run's folder. Its summary lists the files that cosim wrote, and only those are replaced."""

from __future__ import annotations

import json
import math
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from cosim.errors import InputError, RunError, suggest
from cosim.files import replacing
from cosim.text import read_text

FORMAT_VERSION = 1
FORMATS = ("parquet", "csv")
SUMMARY = "summary.json"
_GENERATOR = b'<meta name="generator" content="cosim">'
_LOGS = "fmu-logs"
_WORK = "unfinished"  # the rows so far, and any checkpoint
_UNFINISHED = {
    "status": "interrupted",
    "error": "the run is still going, or was killed.",
    "kpis": {},
}


def read_summary(folder: Path) -> dict[str, Any]:
    if not (folder / SUMMARY).is_file():
        raise InputError(f"{folder} is not a run's folder: it has no {SUMMARY}.")
    try:
        summary = json.loads(read_text(folder / SUMMARY))
        version, _ = int(summary["format_version"]), list(summary["files"])
    except (ValueError, TypeError, KeyError):
        raise InputError(f"{folder / SUMMARY} is damaged, or cosim did not write it.") from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{folder / SUMMARY} has format_version {version}. Upgrade cosim to read it."
        )
    return dict(summary)


class Folder:
    def __init__(self, path: Path, files: Sequence[str]) -> None:
        self.path, self.files = path.resolve(), [SUMMARY, *files]
        self._kept = {SUMMARY}

    def keep(self, *names: str) -> None:
        """Spares an earlier run's files from `claim`."""
        self._kept.update(names)

    def claim(self, summary: Mapping[str, Any], inputs: Mapping[str, bytes]) -> None:
        """Clears an earlier run away, and marks this one as unfinished."""
        try:
            before = read_summary(self.path)
        except InputError:
            before = {**summary, "files": []}
        if (kind := before.get("kind", "run")) != summary.get("kind", "run"):
            raise InputError(f"{self.path} holds a {kind}. Choose another folder.")
        earlier = set(before["files"])
        present = {child.name for child in self.path.iterdir()} if self.path.is_dir() else set()
        earlier &= present
        # The scenario that is being run may read these.
        tables = {name for name in earlier if name.endswith(".table.parquet")}
        self.files = list(dict.fromkeys([*self.files, *inputs, *sorted(tables)]))
        if foreign := sorted(present.intersection(self.files) - earlier):
            raise InputError(
                f"{self.path} has a {foreign[0]} that cosim did not write. Choose another folder."
            )
        try:
            for name in earlier - tables - self._kept:
                remove(self.path / name)
            (self.path / _WORK if _WORK in self.files else self.path).mkdir(
                parents=True, exist_ok=True
            )
        except OSError as error:
            raise InputError(f"cannot write to {self.path}: {error.strerror}.") from None
        self.write_summary({**summary, **_UNFINISHED})
        for name, content in inputs.items():
            with self.writing(name) as path:
                path.write_bytes(content)

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        """A path to write, which takes the name only when it is whole."""
        try:
            with replacing(self.path / name) as partial:
                yield partial
        except OSError as error:
            raise RunError(f"cannot write {self.path / name}: {error.strerror or error}.") from None

    def write_summary(self, summary: Mapping[str, Any]) -> None:
        content = _jsonable({"format_version": FORMAT_VERSION, **summary, "files": self.files})
        with self.writing(SUMMARY) as path:
            path.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")


class RunFolder(Folder):
    def __init__(self, path: Path, file_format: str, has_report: bool) -> None:
        if file_format not in FORMATS:
            raise InputError(f"there is no format '{file_format}'. {suggest(file_format, FORMATS)}")
        results = f"results.{file_format}"
        super().__init__(path, [results, *["report.html"] * has_report, _LOGS, _WORK])
        self.file_format, self.has_report = file_format, has_report
        self.results, self.work, self.logs = (self.path / n for n in (results, _WORK, _LOGS))

    def tidy(self) -> None:
        remove(self.work)
        self.files.remove(_WORK)


def write_folder(path: Path, summary: Mapping[str, Any], files: Mapping[str, bytes]) -> Path:
    folder = Folder(path, [])
    folder.claim(summary, files)
    folder.write_summary(summary)
    return folder.path


def write_page(path: Path, page: str) -> Path:
    """Writes a page that stands alone. It replaces only one of cosim's."""
    try:
        if path.exists() and _GENERATOR not in path.read_bytes()[:500]:
            raise InputError(f"cosim did not write {path}. Choose another folder.")
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as partial:
            partial.write_text(page, encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}.") from None
    return path.resolve()


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _jsonable(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _jsonable(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(inner) for inner in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, str | int | None) else repr(value)
