"""An FMU in a process of its own, so that a crash or a hang ends only the run. It is no sandbox."""

from __future__ import annotations

import contextlib
import dataclasses
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cosim.components.base import Instance, Setup, Value, Variable
from cosim.errors import RunError

if TYPE_CHECKING:
    from cosim.components.fmi.component import FMU

_START_UP = 60.0  # seconds, on top of the time limit, for all but steps
_FAREWELL = 2.0  # seconds to close in


class Isolated(Instance):
    """Calls that return nothing wait for the next one that does, which saves round trips."""

    def __init__(self, fmu: FMU, setup: Setup) -> None:
        self._cleanup, self._limit = contextlib.ExitStack(), fmu.options.timeout
        self._waiting: list[tuple[str, tuple[Any, ...]]] = []
        self._deadline: float | None = None
        self._timed_out = self._busy = False
        self._warnings: list[str] = []
        try:
            self._start(setup.log)
            options = dataclasses.replace(fmu.options, isolate=False)
            self._call(
                "open", fmu.path, fmu.label, options, dataclasses.replace(setup, log=self._log)
            )
        except BaseException:
            self.close()
            raise

    def _start(self, log: Path | None) -> None:
        """The process unpacks, works and litters in a folder that is always removed here."""
        folder = self._cleanup.enter_context(
            tempfile.TemporaryDirectory(prefix="cosim-process-", ignore_cleanup_errors=True)
        )
        self._log = log or Path(folder, "fmu.log")
        self._log.parent.mkdir(exist_ok=True)
        self._cleanup.callback(self._drop_empty_log)
        paths = os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path)
        environment = (
            os.environ | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), folder) | {"PYTHONPATH": paths}
        )
        if "COSIM_CACHE" in environment:
            environment["COSIM_CACHE"] = str(Path(environment["COSIM_CACHE"]).resolve())
        with self._log.open("ab") as errors:
            self._process = subprocess.Popen(
                [sys.executable, "-m", "cosim.components.fmi.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                cwd=folder,
                env=environment,
            )
        self._cleanup.callback(self._stop)
        if self._limit:
            threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        while self._process.poll() is None:
            deadline = self._deadline
            if deadline is not None and time.monotonic() > deadline:
                self._timed_out = True
                self._process.kill()
            time.sleep(0.02)

    def _call(self, method: str, *arguments: Any) -> Any:
        requests, self._waiting = [*self._waiting, (method, arguments)], []
        process: Any = self._process
        if self._limit:
            self._deadline = time.monotonic() + self._limit + (method != "step") * _START_UP
        if (
            self._busy
        ):  # an earlier call was interrupted, and its answer would be taken for this one's
            process.kill()
        self._busy = True
        try:
            pickle.dump(requests, process.stdin)
            process.stdin.flush()
            answer, error, self._warnings = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise RunError(self._obituary()) from None
        finally:
            self._deadline = None
        self._busy = False
        if error is not None:
            raise RunError(error)
        return answer

    def _obituary(self) -> str:
        code = self._process.wait()
        cause = f"its process ended with code {code}"
        if self._timed_out:
            cause = f"it gave no answer within its timeout of {self._limit:g} s"
        elif code < 0:
            cause = f"its process crashed ({signal.strsignal(-code)})"
        with self._log.open("rb") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - 2000, 0))
            lines = file.read().decode(errors="replace").splitlines()[-5:]
        return "\n  ".join([f"{cause}.{' Its log ends:' * bool(lines)}", *lines])

    def _stop(self) -> None:
        process: Any = self._process
        with contextlib.suppress(OSError):
            process.stdin.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(0 if self._busy else _FAREWELL)
        process.kill()
        process.wait()
        process.stdout.close()

    def _drop_empty_log(self) -> None:
        with contextlib.suppress(OSError):
            if not self._log.stat().st_size:
                self._log.unlink()
                self._log.parent.rmdir()

    def set(self, variables: Sequence[Variable], values: Sequence[Value]) -> None:
        self._waiting.append(("set", ([variable.name for variable in variables], values)))

    def get(self, variables: Sequence[Variable]) -> list[Value]:
        return list(self._call("get", [variable.name for variable in variables]))

    def set_derivatives(
        self, variables: Sequence[Variable], order: int, values: Sequence[float]
    ) -> None:
        self._waiting.append(
            ("set_derivatives", ([variable.name for variable in variables], order, values))
        )

    def finish_initialization(self) -> None:
        self._call("finish_initialization")

    def step(self, time: float, size: float) -> None:
        self._call("step", time, size)

    def save(self) -> None:
        self._waiting.append(("save", ()))

    def roll_back(self) -> None:
        self._waiting.append(("roll_back", ()))

    def serialize(self) -> bytes:
        return bytes(self._call("serialize"))

    def deserialize(self, state: bytes) -> None:
        self._waiting.clear()
        self._call("deserialize", state)

    def warnings(self) -> list[str]:
        return self._warnings

    def close(self) -> None:
        self._cleanup.close()
