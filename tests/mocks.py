"""Packs the C FMUs in mock/, with whatever fault a test asks for."""

import functools
import re
import subprocess
import tempfile
import zipfile
from pathlib import Path

import fmpy

SOURCES = Path(__file__).with_name("mock")
NO_STATE = {r'can(GetAndSet|Serialize)FMUstate="true"': ""}


@functools.cache
def library(*arguments):
    with tempfile.TemporaryDirectory() as folder:
        headers = Path(fmpy.__file__).with_name("c-code")
        line = [
            "cc",
            "-shared",
            "-fPIC",
            "-w",
            f"-I{headers}",
            "-o",
            f"{folder}/out",
            *arguments,
            "-lm",
        ]
        subprocess.run(line, cwd=SOURCES, check=True)
        return Path(folder, "out").read_bytes()


def mock(name="mock.fmu", edits=None, flags=(), files=None, version=2):
    """`edits` are substitutions in the XML. `files` adds to the archive, and None takes away."""
    description = (SOURCES / f"mock{version}.xml").read_text()
    sources = ["mock2.c", "idle2.c"] if version == 2 else [f"mock{version}.c"]
    for pattern, replacement in (edits or {}).items():
        description, count = re.subn(pattern, replacement, description)
        assert count, pattern
    contents = {
        "modelDescription.xml": description,
        f"binaries/{'x86_64-linux' if version == 3 else 'linux64'}/mock.so": library(
            *sources, *flags
        ),
        "resources/value.txt": "42",
    }
    return pack(name, contents | (files or {}))


def pack(name, contents):
    path = Path(name).resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for inside, content in contents.items():
            if content is not None:
                archive.writestr(inside, content)
    return path
