"""What a Dask worker does for a sweep: it keeps the parcel, and a process for each thread."""

from __future__ import annotations

from typing import Any

from distributed import WorkerPlugin, get_worker

from cosim.analysis.sweeps.helpers import Helpers, Keyed, Work
from cosim.analysis.sweeps.packing import Parcel


class Delivery(WorkerPlugin):
    """The scheduler hands it to each worker, also to those that join later."""

    def __init__(self, parcel: Parcel, work: Work) -> None:
        self.files, self.work = parcel.files, work

    def setup(self, worker: Any) -> None:
        self.helpers = Helpers(self.work, self.files, worker.local_directory)
        self.files = {}

    def teardown(self, worker: Any) -> None:
        self.helpers.close()


def run_case(delivery: str, job: Keyed) -> dict[str, Any]:
    return dict(get_worker().plugins[delivery].helpers.run(job))
