"""Gathers all that the cases need into one parcel, which travels once to each worker."""

from __future__ import annotations

import datetime
import hashlib
import importlib.util
import inspect
import json
import pickle
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from importlib import metadata
from pathlib import Path, PurePosixPath
from typing import Any

import cloudpickle

from cosim.archives import as_file
from cosim.errors import InputError, Problems
from cosim.scenario import imports, rules
from cosim.scenario.assembly import Assembly
from cosim.scenario.document import Document
from cosim.scenario.members import linear_model
from cosim.scenario.models import Builder
from cosim.scenario.saving import map_references, portable_entry, reference_to, with_copy
from cosim.scenario.schema import ComponentSpec, parse

MAX_BYTES = 2**30
_PLAIN = str | bool | int | float | Fraction | datetime.date | datetime.time | None


@dataclass(frozen=True)
class Packed:
    """Stands in a scenario for a file of the parcel, or for the object that is pickled there."""

    name: str
    digest: str
    member: str | None = ""  # as ":Class"; None for a pickle

    def unpack(self, folder: Path) -> Any:
        path = folder / self.name
        return pickle.loads(path.read_bytes()) if self.member is None else f"{path}{self.member}"


@dataclass(frozen=True)
class Job:
    """`key` changes with anything that the case reads, and not with where its files lie."""

    key: str
    label: str
    data: dict[str, Any]
    warnings: list[str]  # of the networks that were built for it


def place_of(path: Path) -> str:
    """The parcel mirrors the sender's folders, so that files find their neighbours."""
    return str(PurePosixPath("files", path.drive.strip(":\\/").replace("\\", "/"), *path.parts[1:]))


def unpacked(value: Any, folder: Path) -> Any:
    if isinstance(value, dict):
        return {key: unpacked(inner, folder) for key, inner in value.items()}
    if isinstance(value, list):
        return [unpacked(inner, folder) for inner in value]
    return value.unpack(folder) if isinstance(value, Packed) else value


class Parcel:
    def __init__(self, extra: Iterable[Path]) -> None:
        self.files: dict[str, bytes] = {}
        self.modules: dict[str, str] = {}  # digests of installed code, which does not travel
        self._known: dict[Any, Any] = {}
        self._builder = Builder()
        self._objects: list[Any] = []  # kept alive, so that their ids stay their own
        extra = list(extra)
        if missing := [path for path in extra if not path.exists()]:
            raise InputError(f"files: there is no {missing[0]}.")
        self._common = [metadata.version("gridcosim"), self._add(_within(extra))]

    def pack(self, document: Document) -> Job:
        """The document is used up."""
        data, folder = document.data, document.folder
        for key in ("cases", "sweeps", "security", "description"):
            data.pop(key, None)
        components, warnings = data["components"], list[str]()
        followed = self._followed(document)
        for name, entry in components.items():
            if isinstance(entry, dict):
                entry = portable_entry(entry, folder)
                given = rules.substituted(entry, ("components", name), followed).get("parameters")
                components[name] = self._with_fmu(entry, given or {}, warnings)
        map_references(data, lambda given: self._reference(given, folder))
        data = self._plain(data)
        content = json.dumps([self._common, data, *warnings], default=self._identity)
        return Job(_digest([content.encode()]), document.label, data, warnings)

    def _followed(self, document: Document) -> dict[rules.Path, Any]:
        """The values of the rules that may shape a model. A rule's fault shows in its own case.

        This also writes the sizes of replaced models into the rules.
        """
        assembly = Assembly(document, self._builder)
        followers = [path[1] for path in assembly.rules if path[0] == "components"]
        built = [n for n in followers if assembly.entries[n].keys() & {"model", "network"}]
        if built or (assembly.rules and document.replaced):
            assembly.resolve(followers if document.replaced else built, Problems(""))
        return {path: assembly.values.get(path) for path in assembly.rules}

    def _identity(self, value: Any) -> Any:
        return [value.digest, value.member] if isinstance(value, Packed) else repr(value)

    def _with_fmu(
        self, entry: dict[str, Any], parameters: dict[str, Any], warnings: list[str]
    ) -> dict[str, Any]:
        """Models are built here, once, so workers need no compiler."""
        if linear := entry.get("linear"):
            from cosim.export.linear import build_linear

            if (key := repr(linear)) not in self._known:
                self._known[key] = build_linear(linear_model(linear, Path()))
            return with_copy(entry, "fmu", str(self._known[key]))
        if entry.get("network") is not None:
            # The case sees only the FMU, so a fault in a network's keys must show here.
            problems = Problems("the network's component")
            spec = parse(ComponentSpec, entry, "", problems)
            problems.raise_any()
            assert spec
            if found := self._builder.grid(spec, Path()).warnings:
                warnings.append(f"{Path(entry['network']).name}: {' '.join(found)}")
        else:
            spec = parse(ComponentSpec, entry, "", Problems("")) if entry.get("model") else None
            if not spec or spec.model is None:
                return entry
        contents = self._builder.contents(spec, Path(), parameters)
        return with_copy(entry, "fmu", str(contents.path))

    def _reference(self, given: Any, folder: Path) -> Any:
        if not isinstance(given, str):
            return given
        if (given, folder) not in self._known:
            self._known[given, folder] = self._find(reference_to(given, folder))
        return self._known[given, folder]

    def _find(self, reference: str) -> Packed | str:
        if not imports.names_python(reference):
            path = as_file(Path(reference))
            return Packed(place_of(path), self._add([path]))
        where, _, member = reference.rpartition(":")
        imports.find(reference, Path())
        if not where.endswith(".py"):
            module = sys.modules[where]
            if module.__package__ or not str(getattr(module, "__file__", "")).endswith(".py"):
                self.modules[where] = installed_digest(where)
                return _Installed(where, self.modules[where], f":{member}")
            where = str(module.__file__)
        path = Path(where).resolve()
        files = [*imports.files_of(path), *_within([path.with_name("data")])]
        return Packed(place_of(path), self._add(files), f":{member}")

    def _add(self, paths: list[Path]) -> str:
        for path in paths:
            try:
                if path.stat().st_size + sum(map(len, self.files.values())) > MAX_BYTES:
                    raise InputError(
                        f"with {path}, the files to send are over {MAX_BYTES >> 30} GB."
                    )
                self.files[place_of(path)] = path.read_bytes()
            except OSError as error:
                raise InputError(f"cannot read {path}: {error.strerror}.") from None
        return _digest(self.files[place_of(path)] for path in paths)

    def _plain(self, value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: self._plain(inner) for key, inner in value.items()}
        if isinstance(value, list):
            return [self._plain(inner) for inner in value]
        if isinstance(value, _PLAIN | Packed):
            return value
        if id(value) not in self._known:
            self._objects.append(value)
            self._known[id(value)] = self._object(value)
        return self._known[id(value)]

    def _object(self, value: Any) -> Packed | str:
        """A class or a function goes by its file, if running that file gives it again."""
        is_code = inspect.isclass(value) or inspect.isfunction(value)
        if is_code and value.__module__ != "__main__" and "<" not in value.__qualname__:
            return self._find(f"{value.__module__}:{value.__qualname__}")
        try:
            content = cloudpickle.dumps(value)
        except Exception as error:  # pickling runs the object's own code
            raise InputError(f"{value!r:.80} cannot be sent to a worker: {error}") from None
        digest = _digest([content])
        self.files[name := f"objects/{digest}"] = content
        return Packed(name, digest, None)


class _Installed(Packed):
    """Code that each worker has installed."""

    def unpack(self, folder: Path) -> str:
        return f"{self.name}{self.member}"


def installed_digest(module: str) -> str:
    """Of the Python files and the data beside a module, whatever their line ends."""
    found = importlib.util.find_spec(module)
    folder = Path(found.origin).parent if found and found.origin and found.has_location else None
    files = [*sorted(folder.glob("*.py")), *_within([folder / "data"])] if folder else []
    return _digest(file.read_bytes().replace(b"\r\n", b"\n") for file in files)


def _within(paths: Iterable[Path]) -> list[Path]:
    found = (file for path in paths for file in (path, *sorted(path.glob("**/*"))))
    return [file for file in found if file.is_file() and "__pycache__" not in file.parts]


def _digest(contents: Iterable[bytes]) -> str:
    whole = hashlib.sha256()
    for content in contents:
        whole.update(hashlib.sha256(content).digest())
    return whole.hexdigest()[:24]
