"""Finds the classes and functions that a scenario names, in modules or in users' files."""

from __future__ import annotations

import hashlib
import importlib
import inspect
import re
import sys
import types
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from cosim.errors import CosimError, InputError, describe, suggest

_PREFIX = "cosim_user_"
_neighbours: set[str] = set()  # modules that users' files imported from beside them


def names_python(reference: object) -> bool:
    """Whether this is `module:name` or `file.py:name`, and not a path such as C:data.csv."""
    return isinstance(reference, str) and bool(
        re.fullmatch(r"(.+\.py|[\w.]{2,}):[\w.]+", reference)
    )


def find(reference: Any, folder: Path) -> Any:
    if not isinstance(reference, str):
        return reference
    if not names_python(reference):
        raise InputError(f'write \'{reference}\' as "my_file.py:Name" or "package.module:Name".')
    where, _, name = reference.rpartition(":")
    try:
        found: Any = (
            _run_file(folder / where) if where.endswith(".py") else importlib.import_module(where)
        )
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {where}: {describe(error)}") from error
    for part in name.split("."):
        if not hasattr(found, part):
            public = (known for known in dir(found) if not known.startswith("_"))
            raise InputError(f"{where} has no '{part}'. {suggest(part, public)}")
        found = getattr(found, part)
    return found


def check_call(function: Any, positional: int, parameters: Mapping[str, Any]) -> None:
    if not callable(function):
        raise InputError(f"{function!r} is not a function.")
    signature, name = inspect.signature(function), getattr(function, "__name__", "the function")
    try:
        signature.bind(*range(positional), **parameters)
    except TypeError as error:
        known = list(signature.parameters)[positional:]
        hints = [suggest(given, known) for given in parameters if given not in known]
        raise InputError(" ".join([f"cannot call {name}: {error}.", *hints[:1]])) from None


def call(function: Callable[..., Any], parameters: Mapping[str, Any]) -> Any:
    check_call(function, 0, parameters)
    try:
        return function(**parameters)
    except CosimError:
        raise
    except Exception as error:
        raise InputError(describe(error)) from error


def files_of(path: Path) -> list[Path]:
    """A user's file, and those that it imports from beside it."""
    return [file for file, _ in _run_file(path)._read]


def forget() -> None:
    """Users' files are run anew when they are next named."""
    for name in [name for name in sys.modules if name.startswith(_PREFIX)]:
        del sys.modules[name]


def _run_file(path: Path) -> types.ModuleType:
    """The name comes from the path, so it is the same in every process and shadows nothing.

    The file is run again if it, or a module that it imports from its folder, has changed.
    """
    if not path.is_file():
        raise InputError(f"there is no file {path}.")
    path = path.resolve()
    name = f"{_PREFIX}{hashlib.sha256(bytes(path)).hexdigest()[:16]}"
    known = sys.modules.get(name)
    if known and all(file.is_file() and file.read_bytes() == text for file, text in known._read):
        return known
    while _neighbours:
        sys.modules.pop(_neighbours.pop(), None)
    module: Any = types.ModuleType(name)
    module.__file__, before = str(path), set(sys.modules)
    sys.modules[name] = module
    sys.path.append(str(path.parent))
    importlib.invalidate_caches()
    try:
        exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    finally:
        sys.path.remove(str(path.parent))
    files = {
        n: Path(getattr(sys.modules[n], "__file__", None) or "")
        for n in sys.modules.keys() - before
    }
    beside = {n: file for n, file in sorted(files.items()) if _is_beside(n, file, path.parent)}
    _neighbours.update(beside)
    module._read = [(file, file.read_bytes()) for file in (path, *beside.values())]
    return module


def _is_beside(module: str, file: Path, folder: Path) -> bool:
    place = folder.joinpath(*module.split("."))
    return module.partition(".")[0] != "cosim" and file in (
        place.with_suffix(".py"),
        place / "__init__.py",
    )
