"""An FMU's binary, unpacked and loaded.

FMPy's own loader refuses a binary that lacks any function, even one that it says it does not have.
"""

from __future__ import annotations

import contextlib
import ctypes
import shutil
import tempfile
import weakref
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import fmpy

from cosim.archives import unpack
from cosim.components.fmi.binaries import has_no_globals, needed_libraries
from cosim.errors import RunError

if TYPE_CHECKING:
    from cosim.components.fmi.component import FMU


class Library:
    """Its folder goes when the last instance does."""

    _shared: ClassVar[weakref.WeakValueDictionary[tuple[str, str], Library]] = (
        weakref.WeakValueDictionary()
    )

    @classmethod
    def of(cls, fmu: FMU, cleanup: contextlib.ExitStack) -> Library:
        """A copy for each instance, since many FMUs keep state in globals.

        Instances share a library that has none, which makes large systems of small FMUs faster.
        """
        key = fmu.fingerprint, fmu.binary.name
        library = cls._shared.get(key)
        if library is None or not library._users:
            library = cls(fmu)
            alone = not (fmu.helper_libraries or fmu.interface.canBeInstantiatedOnlyOncePerProcess)
            if fmu.is_ours or (alone and has_no_globals(library.folder / fmu.binary)):
                cls._shared[key] = library
        library._users += 1
        cleanup.callback(library._release)
        return library

    def __init__(self, fmu: FMU) -> None:
        self.folder, self._users = Path(tempfile.mkdtemp(prefix="cosim-fmu-")).resolve(), 0
        self._remove = weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
        self._loaded: list[ctypes.CDLL] = []
        self._prefix = (
            f"{fmu.interface.modelIdentifier}_fmi" if fmu.version == 1 else f"fmi{fmu.version}"
        )
        try:
            unpack(fmu.path, self.folder)
            self._load(self.folder / fmu.binary, set())
        except BaseException as error:
            self._release()
            if isinstance(error, OSError):
                reason = str(error).replace(f"{self.folder}", fmu.label)
                raise RunError(
                    f"its binary cannot be loaded: {reason}. Install the library that it needs."
                ) from None
            raise

    def _load(self, path: Path, seen: set[str]) -> None:
        """The libraries beside it come first, since the system does not look there."""
        seen.add(path.name)
        for name in needed_libraries(path):
            if name not in seen and (path.parent / name).is_file():
                self._load(path.parent / name, seen)
        self._loaded.append(ctypes.CDLL(str(path)))

    def _release(self) -> None:
        self._users -= 1
        if self._users <= 0:
            while self._loaded:
                fmpy.freeLibrary(self._loaded.pop()._handle)
            self._remove()

    def function(self, name: str) -> Any:
        """It returns an int, and converts nothing: pass doubles, sizes and pointers as ctypes."""
        try:
            return getattr(self._loaded[-1], self._prefix + name)
        except AttributeError:
            raise RunError(f"its binary has no function {self._prefix}{name}") from None

    def address(self, name: str, needed: bool = True) -> int:
        return (ctypes.cast(self.function(name), ctypes.c_void_p).value or 0) if needed else 0
