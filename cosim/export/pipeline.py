"""Takes one model through every stage, by the first route that can translate it."""

from __future__ import annotations

import contextlib
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from cosim.errors import InputError
from cosim.export import modifiers
from cosim.export.annotations import annotated, literals
from cosim.export.build import Request
from cosim.export.language.lookup import Sources, package_name
from cosim.export.language.places import MODIFIED, Places
from cosim.export.lowering import lower
from cosim.export.openmodelica import frontend as openmodelica
from cosim.export.openmodelica import last_resort, omc
from cosim.export.origin import Origin
from cosim.export.packaging import pack
from cosim.export.program import Program
from cosim.export.rumoca import frontend as rumoca
from cosim.export.scalar import forget_expressions
from cosim.export.sorting import Unsolvable
from cosim.export.syntax import FlatModel, ModelError, Unsupported
from cosim.export.trial import why_it_cannot_start

_RECURSION_LIMIT = 20_000  # a sum of n terms is a tree of depth n
_NO_SOLUTION = re.compile("are singular|have no solution|does not settle")  # the runtime's words
_STRING = re.compile(r"^ *parameter String '([^'\\]+)'", re.MULTILINE)


def export(request: Request, guid: str, out: Path) -> list[Path]:
    """Writes the FMU, and returns the files other than Modelica's that went into it."""
    with tempfile.TemporaryDirectory(prefix="cosim-modified-") as folder, _deep(request.entry):
        try:
            return _Job(request, Path(folder), guid, out).run()
        except ModelError as error:
            raise InputError(_explained(error, request)) from None


@contextlib.contextmanager
def _deep(entry: Path) -> Iterator[None]:
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _RECURSION_LIMIT))
    try:
        yield
    except RecursionError:
        raise InputError(f"{entry.name}: an expression is too long. Split it.") from None
    finally:
        sys.setrecursionlimit(limit)
        forget_expressions()


def _explained(error: ModelError, request: Request) -> str:
    text = str(error)
    if error.where.file == f"{MODIFIED}.mo":
        text = f"cannot build {request.model} with {', '.join(request.parameters)}: {error.reason}"
    if request.needs.missing:
        return " ".join([text.rstrip(".") + ".", *request.needs.missing])
    if not isinstance(error, Unsupported) or "openmodelica" in request.frontends:
        return text
    remedy = 'Choose the front end "openmodelica".' if omc.find() else omc.HOW_TO_INSTALL
    return f"{text} With OpenModelica, cosim takes all of Modelica. {remedy}"


class _Job:
    def __init__(self, request: Request, folder: Path, guid: str, out: Path) -> None:
        self.request, self.folder, self.guid, self.out = request, folder, guid, out
        self.entry, self.model, self.packages = request.entry, request.model, request.needs.packages
        self.places = Places(Sources(self.packages), self.model, self.entry)
        self.notes = list(request.needs.notes)
        if request.parameters:
            text = modifiers.modified(self.model, request.parameters, self.places)
            self.model, self.entry = MODIFIED, folder / f"{MODIFIED}.mo"
            self.entry.write_text(text, encoding="utf-8")
            self.packages = [self.entry, *self.packages]

    def run(self) -> list[Path]:
        if self.request.frontends == ["rumoca"]:
            return self.through_rumoca()
        try:
            text = openmodelica.instantiate(self.model, self.packages, self.places)
        except ModelError as error:
            if "rumoca" in self.request.frontends and not self.request.needs.missing:
                self.notes.append(f"{error} So the front end rumoca has read the model.")
                with contextlib.suppress(InputError):
                    return self.through_rumoca()
            raise error from None
        try:
            flat = openmodelica.as_flat_model(text, self.model, self.places)
            files = self.compile(flat, "openmodelica")
        except (Unsupported, Unsolvable) as error:
            return self.as_last_resort(error, text, self.out)
        return self.if_it_starts(text) or files

    def if_it_starts(self, text: openmodelica.Flattened) -> list[Path]:
        """OpenModelica's FMU replaces one that cannot solve its equations at the start."""
        plain = self.request.version == 2 and len(self.request.platforms) == 1
        if not (plain and _NO_SOLUTION.search(reason := why_it_cannot_start(self.out))):
            return []
        error, other = (
            Unsupported(self.places.home, f"it does not start: {reason}."),
            self.folder / "other.fmu",
        )
        with contextlib.suppress(InputError):
            files = self.as_last_resort(error, text, other)
            if not why_it_cannot_start(other):
                shutil.copyfile(other, self.out)
                return files
        return []

    def through_rumoca(self) -> list[Path]:
        return self.compile(rumoca.flatten(self.entry, self.model, self.packages), "rumoca")

    def compile(self, flat: FlatModel, frontend: str) -> list[Path]:
        request = self.request
        folders = {package_name(p): p if p.is_dir() else p.parent for p in request.needs.packages}
        flat = replace(flat, name=request.model, folders=folders | {"": request.entry.parent})
        model = lower(annotated(flat, self.places))
        program = Program(model)
        notes = self.notes + model.notes
        choices = literals(flat, self.places)
        origin = Origin(frontend, "cosim", notes, model.structural, request.parameters, choices)
        origin = replace(origin, following=frozenset(model.follows))
        pack(program, origin, request.version, request.platforms, self.guid, self.out)
        return model.files

    def as_last_resort(
        self, error: ModelError, text: openmodelica.Flattened, out: Path
    ) -> list[Path]:
        request = self.request
        if request.version != 2 or len(request.platforms) > 1:
            limit = "OpenModelica may export the model itself, but as FMI 2 for this machine alone."
            raise ModelError(error.where, f"{error.reason} {limit}")
        structural = dict.fromkeys([*text.structural, *_STRING.findall(text.base)])
        notes = [*self.notes, f"{error} {last_resort.COST}"]
        origin = Origin("openmodelica", "openmodelica", notes, structural, request.parameters)
        try:
            last_resort.export(self.model, self.packages, self.places.home, origin, out)
        except ModelError as second:
            if isinstance(error, Unsolvable):
                raise error from None
            reason = f"{error.reason} OpenModelica's own export fails too. {second.reason}"
            raise ModelError(error.where, reason) from None
        return self.resources(text.base)

    def resources(self, flat: str) -> list[Path]:
        """Whatever an external function may have been built from."""
        folders = [p if p.is_dir() else p.parent for p in self.request.needs.packages]
        inner = [
            f / "Resources" / kind for f in folders for kind in ("Include", "Library", "Source")
        ]
        found = [file for folder in inner for file in sorted(folder.rglob("*"))]
        for name in set(
            re.findall(r'"(?:modelica://[\w.]+/|file://)?([^"\\\n]{1,200}\.\w{1,4})\\?"', flat)
        ):
            found += [folder / name for folder in (*folders, self.request.entry.parent)]
        return sorted({file for file in found if file.is_file()})
