"""Compiles C to a shared library, with the system's compiler or else ziglang."""

from __future__ import annotations

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files
from pathlib import Path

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
    sources: Mapping[Path, str], includes: list[Path], library: Path, target: str = ""
) -> None:
    """Compiles each source at its level, such as "-O2", and links them, for any ziglang target."""
    compiler = [*_ZIG, "-target", target, "-s"] if target else _compiler()
    headers = [f"-I{folder}" for folder in (*includes, files("fmpy") / "c-code")]
    objects = [str(library.with_name(f"{source.stem}.o")) for source in sources]
    commands = [
        [*compiler, *_FLAGS, level, *headers, "-c", str(source), "-o", made]
        for (source, level), made in zip(sources.items(), objects, strict=True)
    ]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(_run, commands))
    _run([*compiler, "-shared", *objects, "-o", str(library), "-lm"])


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
