"""Files that can be made again, kept under a name that comes from their content."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

import filelock
import platformdirs

from cosim.errors import InputError
from cosim.files import replacing


def cached(name: str, make: Callable[[Path], object]) -> Path:
    """The file with this name. If there is none, `make` writes it, in one process only."""
    folder = Path(os.environ.get("COSIM_CACHE") or platformdirs.user_cache_dir("cosim")).resolve()
    path = folder / "fmus" / name
    if path.exists():
        return path
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(path.with_name(f"{path.name}.lock")):
            if not path.exists():
                with replacing(path) as partial:
                    make(partial)
    except OSError as error:
        raise InputError(
            f"cannot use the cache {folder}: {error.strerror or error}. "
            "Set COSIM_CACHE to another folder."
        ) from None
    return path
