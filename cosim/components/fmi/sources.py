"""Builds an FMU that has C sources, but no binary for this machine."""

from __future__ import annotations

import shutil
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from cosim.archives import read_xml, unpack
from cosim.cache import cached
from cosim.errors import InputError
from cosim.export.compiler import compile_foreign


def with_binary(path: Path, fingerprint: str, model: Any, identifier: str, binary: str) -> Path:
    """A cached copy of the FMU, with `binary` added."""

    def make(out: Path) -> None:
        with tempfile.TemporaryDirectory(prefix="cosim-build-") as name:
            unpack(path, Path(name))
            sources, library = Path(name, "sources"), Path(name, Path(binary).name)
            files, includes, definitions = _recipe(sources, model, identifier)
            if any(
                not (sources / file).resolve().is_relative_to(sources.resolve()) for file in files
            ):
                raise InputError(f"{path.name} lists a source file outside its sources folder.")
            # The header comes first, so that the sources cannot give their functions a prefix.
            flags = [
                "-include",
                f"fmi{model.fmiVersion[0]}Functions.h",
                *(f"-D{d}" for d in definitions),
            ]
            compile_foreign(
                [sources / f for f in files], [sources / i for i in ("", *includes)], flags, library
            )
            with zipfile.ZipFile(shutil.copyfile(path, out), "a") as archive:
                archive.write(library, binary)

    return cached(f"{fingerprint[:20]}-{binary.replace('/', '-')}.fmu", make)


def _recipe(sources: Path, model: Any, identifier: str) -> tuple[list[str], list[str], list[str]]:
    """Files, include folders and definitions. Compiler options in an FMU are not obeyed."""
    if (sources / "buildDescription.xml").is_file():
        for configuration in read_xml(sources / "buildDescription.xml").iterfind(
            "BuildConfiguration"
        ):
            if configuration.get("modelIdentifier") == identifier and not configuration.get(
                "platform"
            ):
                definitions = [
                    d.get("name") + (f"={d.get('value')}" if d.get("value") else "")
                    for d in configuration.iterfind(".//PreprocessorDefinition")
                    if d.get("optional") not in ("true", "1")
                ]
                files, includes = (
                    configuration.xpath(f".//{tag}/@name")
                    for tag in ("SourceFile", "IncludeDirectory")
                )
                return files, includes, definitions
    listed = [
        f for c in model.buildConfigurations[:1] for s in c.sourceFileSets for f in s.sourceFiles
    ]
    unlisted = (
        ["all.c"]
        if (sources / "all.c").is_file()
        else [f.name for f in sorted(sources.glob("*.c"))]
    )
    return listed or unlisted, [], []
