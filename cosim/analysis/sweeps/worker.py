"""What a Dask worker does for a sweep: it keeps the parcel, and a process for each thread."""

from __future__ import annotations

import os
import queue
import shutil
import tempfile
from pathlib import Path
from typing import Any

from distributed import WorkerPlugin, get_worker

from cosim.analysis.sweeps.packing import Job, Parcel, place_of
from cosim.errors import RunError
from cosim.processes import Helper

_START_UP = 600.0  # seconds; the first start compiles the loop
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Delivery(WorkerPlugin):
    """The scheduler hands it to each worker, also to those that join later."""

    def __init__(self, parcel: Parcel, series: bool, timeout: float) -> None:
        self.files, self.series, self.timeout = parcel.files, series, timeout
        self.working_folder = place_of(Path.cwd())

    def setup(self, worker: Any) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="cosim-", dir=worker.local_directory))
        (self.folder / self.working_folder).mkdir(parents=True)
        for name, content in self.files.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_bytes(content)
        self.files, self.closed = {}, False
        self.idle: queue.SimpleQueue[tuple[Helper, Path]] = queue.SimpleQueue()
        self.helpers: set[Helper] = set()

    def teardown(self, worker: Any) -> None:
        self.closed = True
        for helper in list(self.helpers):
            helper.kill()
        while not self.idle.empty():
            self.idle.get()[0].close()
        shutil.rmtree(self.folder, ignore_errors=True)

    def run(self, job: Job) -> dict[str, Any]:
        try:
            (helper, own), is_new = self.idle.get_nowait(), False
        except queue.Empty:
            own, is_new = Path(tempfile.mkdtemp(dir=self.folder)), True
            helper = Helper("cosim.analysis.sweeps.case", own, own / "log", _ONE_THREAD)
            self.helpers.add(helper)
        try:
            if is_new:
                helper.ask("start", _START_UP)
            os.truncate(own / "log", 0)
            request = (job, self.folder, self.folder / self.working_folder, self.series)
            outcome: dict[str, Any] = helper.ask(request, self.timeout)
        except (RunError, OSError) as error:
            self.helpers.discard(helper)
            helper.close()
            shutil.rmtree(own, ignore_errors=True)
            if self.closed:
                raise RunError("its worker was shut down.") from None
            return failure(str(error))
        self.idle.put((helper, own))
        return outcome


def failure(reason: str) -> dict[str, Any]:
    return {"status": "failed", "error": reason, "kpis": {}, "warnings": [], "seconds": None}


def run_case(delivery: str, job: Job) -> dict[str, Any]:
    return dict(get_worker().plugins[delivery].run(job))
