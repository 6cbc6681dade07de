"""Takes one model through every stage, and zips the FMU."""

from __future__ import annotations

import sys
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path

import fmpy

from cosim.export.codegen import write_c
from cosim.export.compiler import compile_library
from cosim.export.description import describe, identifier
from cosim.export.frontend import flatten
from cosim.export.lowering import lower
from cosim.export.program import Program

_TOLERANCE = 1e-6
_RUNTIME = Path(__file__).parent / "runtime"
_RECURSION_LIMIT = 20_000  # a sum of n terms is a tree of depth n


def export(entry: Path, model: str, packages: Sequence[Path], guid: str, out: Path) -> None:
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _RECURSION_LIMIT))
    try:
        program = Program(lower(flatten(entry, model, packages)))
    finally:
        sys.setrecursionlimit(limit)
    with tempfile.TemporaryDirectory(prefix="cosim-build-") as name:
        folder = Path(name)
        write_c(program, guid, _TOLERANCE, folder)
        library = folder / (identifier(model) + fmpy.sharedLibraryExtension)
        sources = {folder / "cold.c": "-O1", folder / "hot.c": "-O2", folder / "model.c": "-O0"}
        sources |= dict.fromkeys(sorted(_RUNTIME.glob("*.c")), "-O3")
        compile_library(sources, [_RUNTIME], library)
        contents = {
            "modelDescription.xml": describe(program, guid, _TOLERANCE),
            f"binaries/{fmpy.platform}/{library.name}": library.read_bytes(),
        }
    with zipfile.ZipFile(out, "w") as archive:
        for path, content in contents.items():  # a ZipInfo has no date, so builds repeat exactly
            archive.writestr(zipfile.ZipInfo(path), content, zipfile.ZIP_DEFLATED)
