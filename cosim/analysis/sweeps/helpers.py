"""The processes that run cases on one machine, with their copy of the parcel. It needs no Dask."""

from __future__ import annotations

import contextlib
import itertools
import os
import queue
import shutil
import tempfile
from collections.abc import Generator, Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from cosim.analysis.sweeps.packing import place_of
from cosim.errors import RunError
from cosim.processes import Helper

_START_UP = 600.0  # seconds; the first start compiles the loop
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Keyed(Protocol):
    @property
    def key(self) -> str: ...


@dataclass(frozen=True)
class Work:
    """What all jobs share. `module` serves them, and `timeout` is in seconds for each."""

    module: str
    timeout: float
    series: bool
    working_folder: str = field(default_factory=lambda: place_of(Path.cwd()))


class Helpers:
    """One process for each thread that calls `run`. One that crashes or hangs is replaced."""

    def __init__(self, work: Work, files: Mapping[str, bytes], within: str | None = None) -> None:
        self._work, self._closed = work, False
        self._folder = Path(tempfile.mkdtemp(prefix="cosim-", dir=within))
        (self._folder / work.working_folder).mkdir(parents=True)
        for name, content in files.items():
            (self._folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self._folder / name).write_bytes(content)
        self._idle: queue.SimpleQueue[tuple[Helper, Path]] = queue.SimpleQueue()
        self._all: set[Helper] = set()

    def close(self) -> None:
        self._closed = True
        for helper in list(self._all):
            helper.kill()
        while not self._idle.empty():
            self._idle.get()[0].close()
        shutil.rmtree(self._folder, ignore_errors=True)

    def run(self, job: Keyed) -> dict[str, Any]:
        work, folder = self._work, self._folder
        try:
            (helper, own), is_new = self._idle.get_nowait(), False
        except queue.Empty:
            own, is_new = Path(tempfile.mkdtemp(dir=folder)), True
            helper = Helper(work.module, own, own / "log", _ONE_THREAD)
            self._all.add(helper)
        try:
            if self._closed:
                raise RunError
            if is_new:
                helper.ask("start", _START_UP)
            os.truncate(own / "log", 0)
            request = (job, folder, folder / work.working_folder, work.series)
            outcome: dict[str, Any] = helper.ask(request, work.timeout)
        except (RunError, OSError) as error:
            self._all.discard(helper)
            helper.close()
            shutil.rmtree(own, ignore_errors=True)
            if self._closed:
                raise RunError("its worker was shut down.") from None
            return failure(str(error))
        self._idle.put((helper, own))
        return outcome

    def run_all(self, jobs: Iterable[Keyed], workers: int) -> Generator[tuple[str, dict[str, Any]]]:
        """Each job's key and outcome, as it ends. Only `close` ends those that are under way."""
        remaining, running = iter(jobs), dict[Future[dict[str, Any]], str]()
        with contextlib.ExitStack() as cleanup:
            threads = ThreadPoolExecutor(workers)
            cleanup.callback(threads.shutdown, wait=False, cancel_futures=True)
            while True:
                for job in itertools.islice(remaining, 2 * workers - len(running)):
                    running[threads.submit(self.run, job)] = job.key
                if not running:
                    return
                # On Windows, Ctrl-C does not end a wait that has no timeout.
                for future in wait(running, 1, FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()


def cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


def failure(reason: str) -> dict[str, Any]:
    return {"status": "failed", "error": reason, "kpis": {}, "warnings": [], "seconds": None}
