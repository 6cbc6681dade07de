"""A process that answers requests, and whose crash or hang is only an error here.

Requests go to its standard input, and answers come from its standard output.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from cosim.errors import RunError

_GRACE = 2.0  # seconds to close in


class Helper:
    """Runs a module that calls `serve`. It works and litters in `folder`, and prints to `log`."""

    def __init__(
        self, module: str, folder: Path, log: Path, defaults: Mapping[str, str] | None = None
    ) -> None:
        self._log = log
        self._deadline: float | None = None
        self._timed_out = self._busy = False
        self._watch: threading.Thread | None = None
        environment = {**(defaults or {}), **os.environ}
        environment |= dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(folder))
        environment["PYTHONPATH"] = os.pathsep.join(str(Path(p).resolve()) for p in sys.path)
        if "COSIM_CACHE" in environment:
            environment["COSIM_CACHE"] = str(Path(environment["COSIM_CACHE"]).resolve())
        with log.open("ab") as errors:
            self._process: Any = subprocess.Popen(
                [sys.executable, "-m", module],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                cwd=folder,
                env=environment,
            )

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def ask(self, request: Any, limit: float | None = None) -> Any:
        """Raises `RunError` if the process dies, or takes more than `limit` seconds."""
        if limit:
            self._deadline = time.monotonic() + limit
            if self._watch is None:
                self._watch = threading.Thread(target=self._enforce_deadlines, daemon=True)
                self._watch.start()
        if self._busy:  # the answer to an interrupted request would be taken for this one's
            self.kill()
        self._busy = True
        try:
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
            answer = pickle.load(self._process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise RunError(self._obituary(limit)) from None
        finally:
            self._deadline = None
        self._busy = False
        return answer

    def _enforce_deadlines(self) -> None:
        while self.alive:
            deadline = self._deadline
            if deadline is not None and time.monotonic() > deadline:
                self._timed_out = True
                self.kill()
            time.sleep(0.02)

    def _obituary(self, limit: float | None) -> str:
        code = self._process.wait()
        cause = f"its process ended with code {code}"
        if self._timed_out:
            cause = f"it gave no answer within its timeout of {limit:g} s"
        elif code < 0:
            cause = f"its process crashed ({signal.strsignal(-code)})"
        with self._log.open("rb") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - 2000, 0))
            lines = file.read().decode(errors="replace").splitlines()[-5:]
        return "\n  ".join([f"{cause}.{' Its log ends:' * bool(lines)}", *lines])

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(0 if self._busy else _GRACE)
        self.kill()
        self._process.wait()
        self._process.stdout.close()


def serve(answer: Callable[[Any], Any], close: Callable[[], None] = lambda: None) -> None:
    """The helper's side. It ends with its parent, even if `answer` hangs."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what is printed goes to the log
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            with contextlib.suppress(EOFError):
                while True:
                    inbox.put(pickle.load(requests))
        finally:
            inbox.put(None)
            time.sleep(_GRACE)
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    for request in iter(inbox.get, None):
        pickle.dump(answer(request), answers)
        answers.flush()
    close()
    os._exit(0)
