"""A running FMI 2.0 co-simulation FMU, loaded with FMPy."""

from __future__ import annotations

import contextlib
import ctypes
import itertools
import os
import shutil
import tempfile
import weakref
import zipfile
from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import fmpy
from fmpy import fmi2
from fmpy.fmi1 import FMICallException, printLogMessage

from cosim.components.base import Instance, NativeCalls, Setup, Value, Variable
from cosim.components.binaries import has_no_globals
from cosim.errors import RunError

if TYPE_CHECKING:
    from cosim.components.fmu import FMU

_KEPT_MESSAGES = 20
_STATUS = {2: "Discard", 3: "Error", 4: "Fatal", 5: "Pending"}
_FUNCTIONS = (  # in the order of `NativeCalls`
    *(verb + kind for verb in ("Set", "Get") for kind in ("Real", "Integer", "Boolean")),
    *("DoStep", "SetRealInputDerivatives", "GetFMUstate", "SetFMUstate"),
)

_logs: dict[int, deque[tuple[int, str]]] = {}
_log_keys = itertools.count(1)


@fmi2.fmi2CallbackLoggerTYPE
def _log(key: int, name: bytes, status: int, category: bytes, message: bytes | None) -> None:
    if key in _logs:
        text = (message or b"").decode(errors="replace").replace("##", "#")
        _logs[key].append((status, text.strip()))
    else:  # FMPy's proxy has one logger per process, so this serves its other users too
        printLogMessage(key, name, status, category, message)


class _Unpacked:
    """An FMU's files in a temporary folder, which goes when the last instance does."""

    def __init__(self, path: Path) -> None:
        self.folder = tempfile.mkdtemp(prefix="cosim-fmu-")
        self.remove = weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
        self.users = 0
        with zipfile.ZipFile(path) as archive:
            archive.extractall(self.folder)

    def release(self) -> None:
        self.users -= 1
        if not self.users:
            self.remove()


_shared: weakref.WeakValueDictionary[str, _Unpacked] = weakref.WeakValueDictionary()


def _unpack(path: Path, description: Any, fingerprint: str) -> _Unpacked:
    """A copy of the library for each instance, since many FMUs keep state in globals.

    Instances share a library that has none, which makes large systems of small FMUs faster.
    """
    unpacked = _shared.get(fingerprint)
    if unpacked is None or not unpacked.users:
        unpacked, interface = _Unpacked(path), description.coSimulation
        library = Path(
            unpacked.folder, "binaries", fmpy.platform, f"{interface.modelIdentifier}.so"
        )
        alone = (
            len(list(library.parent.glob("*"))) == 1
            and not interface.canBeInstantiatedOnlyOncePerProcess
        )
        if description.generationTool == "cosim" or (alone and has_no_globals(library)):
            _shared[fingerprint] = unpacked
    unpacked.users += 1
    return unpacked


class CoSimulation(Instance):
    def __init__(self, fmu: FMU, setup: Setup) -> None:
        self._cleanup = contextlib.ExitStack()
        self._stepping = self._fatal = False
        self._state = fmi2.fmi2FMUstate()
        self._messages: deque[tuple[int, str]] = deque(maxlen=_KEPT_MESSAGES)
        try:
            self._load(fmu.path, fmu.description, fmu.fingerprint, setup.name)
            with self._checked():
                # Simulink's FMUs read start values only before initialisation.
                self.set(
                    [fmu.variables[name] for name in setup.values], list(setup.values.values())
                )
                self._fmu.setupExperiment(setup.tolerance, setup.start)
                self._fmu.enterInitializationMode()
        except BaseException:
            self.close()
            raise
        functions = (getattr(self._fmu.dll, f"fmi2{name}") for name in _FUNCTIONS)
        addresses = (ctypes.cast(function, ctypes.c_void_p).value or 0 for function in functions)
        self.native = NativeCalls(self._fmu.component, ctypes.addressof(self._state), *addresses)

    def _load(self, path: Path, description: Any, fingerprint: str, name: str) -> None:
        unpacked = _unpack(path, description, fingerprint)
        self._cleanup.callback(unpacked.release)
        key = next(_log_keys)
        _logs[key] = self._messages
        self._cleanup.callback(_logs.pop, key)
        callbacks = fmi2.fmi2CallbackFunctions(
            _log,
            fmi2.fmi2CallbackAllocateMemoryTYPE(fmpy.calloc),
            fmi2.fmi2CallbackFreeMemoryTYPE(fmpy.free),
        )
        callbacks.componentEnvironment = key
        with contextlib.suppress(ImportError, OSError):  # FMPy has no proxy for some platforms
            from fmpy.logging import addLoggerProxy

            addLoggerProxy(ctypes.byref(callbacks))
        folder = Path.cwd()
        try:
            self._fmu = fmi2.FMU2Slave(
                guid=description.guid,
                modelIdentifier=description.coSimulation.modelIdentifier,
                unzipDirectory=unpacked.folder,
                instanceName=name,
            )
            self._cleanup.callback(self._fmu.freeLibrary)
            self._fmu.instantiate(callbacks=callbacks)
        except Exception as error:  # FMPy raises bare exceptions
            raise RunError(f"{error}. {self._last_words()}".strip()) from None
        finally:
            os.chdir(folder)
        self._cleanup.callback(self._free)

    def _free(self) -> None:
        if self._fatal:  # FMI allows no call after that
            return
        with contextlib.suppress(FMICallException):
            if self._state:
                self._fmu.freeFMUstate(self._state)
            if self._stepping:
                self._fmu.terminate()
        self._fmu.fmi2FreeInstance(self._fmu.component)

    def _last_words(self) -> str:
        errors = [text for status, text in self._messages if status > fmi2.fmi2Warning]
        return "; ".join((errors or [text for _, text in self._messages])[-3:])

    @contextlib.contextmanager
    def _checked(self) -> Iterator[None]:
        try:
            yield
        except FMICallException as error:
            raise RunError(self.explain(error.status)) from None

    def explain(self, status: int) -> str:
        self._stepping, self._fatal = False, status == fmi2.fmi2Fatal
        if status == fmi2.fmi2Discard:
            with contextlib.suppress(FMICallException):
                if self._fmu.getBooleanStatus(fmi2.fmi2Terminated):
                    return f"the FMU ended the simulation. {self._last_words()}".strip()
        return self._last_words() or f"the FMU returned {_STATUS.get(status, status)}"

    def set(self, variables: Sequence[Variable], values: Sequence[Value]) -> None:
        with self._checked():
            for kind, positions, references in _by_type(variables):
                convert = {"real": float, "integer": int, "boolean": bool, "string": str}[kind]
                write = getattr(self._fmu, f"set{kind.capitalize()}")
                write(references, [convert(values[at]) for at in positions])

    def get(self, variables: Sequence[Variable]) -> list[Value]:
        values: list[Value] = [None] * len(variables)
        with self._checked():
            for kind, positions, references in _by_type(variables):
                read = getattr(self._fmu, f"get{kind.capitalize()}")
                for at, value in zip(positions, read(references), strict=True):
                    if kind == "string":
                        value = (value or b"").decode(errors="replace")
                    values[at] = bool(value) if kind == "boolean" else value
        return values

    def set_derivatives(
        self, variables: Sequence[Variable], order: int, values: Sequence[float]
    ) -> None:
        references = [variable.reference for variable in variables]
        with self._checked():
            self._fmu.setRealInputDerivatives(references, [order] * len(references), list(values))

    def finish_initialization(self) -> None:
        with self._checked():
            self._fmu.exitInitializationMode()
        self._stepping = True

    def step(self, time: float, size: float) -> None:
        with self._checked():
            self._fmu.doStep(time, size, False)

    def save(self) -> None:
        with self._checked():
            self._fmu.fmi2GetFMUstate(self._fmu.component, ctypes.byref(self._state))

    def roll_back(self) -> None:
        with self._checked():
            self._fmu.setFMUstate(self._state)

    def serialize(self) -> bytes:
        self.save()
        with self._checked():
            return bytes(self._fmu.serializeFMUstate(self._state))

    def deserialize(self, state: bytes) -> None:
        with self._checked():
            restored = self._fmu.deSerializeFMUstate(state)
            self._fmu.setFMUstate(restored)
            self._fmu.freeFMUstate(restored)
        self._stepping = True

    def warnings(self) -> list[str]:
        return [text for status, text in self._messages if status == fmi2.fmi2Warning]

    def close(self) -> None:
        self._cleanup.close()


def _by_type(variables: Sequence[Variable]) -> Iterator[tuple[str, list[int], list[int]]]:
    """Each type among the variables, with their positions and their value references."""
    for kind in dict.fromkeys(variable.type for variable in variables):
        positions = [at for at, variable in enumerate(variables) if variable.type == kind]
        yield kind, positions, [variables[at].reference for at in positions]
