"""Compiles C to a shared library, with the system's compiler or else ziglang."""

from __future__ import annotations

import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import sys
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from importlib import metadata
from importlib.resources import files
from pathlib import Path

from cosim.cache import cached
from cosim.errors import InputError

_ZIG = [sys.executable, "-m", "ziglang", "cc"]
# No fast-math and no fused multiply-add: an FMU gives the same numbers on every processor.
_FLAGS = [
    "-std=c11",
    "-fPIC",
    "-fvisibility=hidden",
    "-fno-math-errno",
    "-fno-trapping-math",
    "-ffp-contract=off",
    "-fno-sanitize=undefined",  # ziglang's default for unoptimised code
    "-w",
]


def compile_library(
    sources: Mapping[Path, str], runtime: Path, library: Path, target: str = ""
) -> None:
    """Compiles each source at its level, such as "-O2", and links them, for any ziglang target.

    The sources in the folder `runtime` are the same for every model, so their objects are cached.
    """
    compiler = [*_ZIG, "-target", target, "-s"] if target else _compiler()
    headers = [f"-I{folder}" for folder in (runtime, files("fmpy") / "c-code")]
    shared = _identity(compiler, runtime)

    def compile_one(source: Path) -> Path:
        made = library.with_name(f"{source.stem}.o")

        def make() -> Path:
            _run(
                [*compiler, *_FLAGS, sources[source], *headers, "-c", str(source), "-o", str(made)]
            )
            return made

        if source.parent != runtime:
            return make()
        name = f"{source.stem}{sources[source]}-{shared}.o"
        return cached(name, lambda path: shutil.copyfile(make(), path))

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        objects = list(pool.map(compile_one, sources))
    _run([*compiler, "-shared", *map(str, objects), "-o", str(library), "-lm"])


def _identity(compiler: list[str], runtime: Path) -> str:
    """A hash of all that shapes the runtime's objects."""
    program = shutil.which(compiler[0])
    tools = [
        program and Path(program).stat().st_mtime_ns,
        *map(metadata.version, ("fmpy", "ziglang")),
    ]
    contents = [file.read_bytes() for file in sorted(runtime.iterdir())]
    described = repr([compiler, _FLAGS, sys.platform, platform.machine(), tools, contents])
    return hashlib.sha256(described.encode()).hexdigest()[:20]


def compile_foreign(
    sources: list[Path], includes: list[Path], flags: list[str], library: Path
) -> None:
    """Compiles another tool's sources in one go, in the compiler's own dialect."""
    headers = [f"-I{folder}" for folder in (*includes, files("fmpy") / "c-code")]
    options = ["-O2", "-w", "-fPIC", "-shared", *headers, *flags]
    _run([*_compiler(), *options, *map(str, sources), "-o", str(library), "-lm"])


def _compiler() -> list[str]:
    if chosen := os.environ.get("CC"):
        return shlex.split(chosen, posix=os.name == "posix")
    found = next(filter(None, map(shutil.which, ("cc", "gcc", "clang"))), None)
    return [found] if found else _ZIG


def _run(command: list[str]) -> None:
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise InputError(f"cannot start the C compiler {command[0]}: {error.strerror}.") from None
    if done.returncode:
        raise InputError(f"the C compiler {command[0]} failed:\n{done.stderr[-2000:]}")
