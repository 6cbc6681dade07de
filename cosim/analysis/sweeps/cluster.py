"""Runs jobs on a Dask cluster: a local one, or the user's."""

from __future__ import annotations

import contextlib
import itertools
import logging
import queue
import re
import tempfile
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from typing import Any

import dask
from dask.system import CPU_COUNT
from distributed import Client, KilledWorker, LocalCluster

from cosim.analysis.sweeps.helpers import Keyed, Work, failure
from cosim.analysis.sweeps.packing import Parcel, installed_digest
from cosim.analysis.sweeps.worker import Delivery, run_case
from cosim.errors import InputError, RunError

_LOOPBACK = "127.0.0.1"
_PATIENCE = 5  # seconds for a scheduler to answer
_QUEUED = 64  # jobs that wait at the scheduler, beyond two for each thread
_UNWATCHED = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
}


@contextlib.contextmanager
def connect(scheduler: Any, workers: int | None, jobs: int) -> Iterator[Client]:
    """`scheduler` is an address or a client. Without, each thread of one local worker is a core."""
    if isinstance(scheduler, Client):
        yield scheduler
        return
    with contextlib.ExitStack() as cleanup:
        cleanup.enter_context(_quiet())
        if scheduler is None:
            folder = cleanup.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
            # Cases run in processes of their own, so the worker itself needs none.
            scheduler = cleanup.enter_context(
                LocalCluster(
                    n_workers=1,
                    threads_per_worker=max(min(workers or CPU_COUNT, jobs), 1),
                    processes=False,
                    host=_LOOPBACK,
                    protocol="tcp://",
                    dashboard_address=f"{_LOOPBACK}:0",
                    worker_dashboard_address=None,
                    scheduler_kwargs={"dashboard": False},
                    memory_limit=0,
                    local_directory=folder,
                )
            )
        try:
            client = Client(scheduler, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError, TimeoutError) as error:
            reason = re.sub(r"^in <.*?>: ", "", str(error.__cause__ or error))
            raise InputError(
                f"cannot reach a Dask scheduler at {scheduler}: {reason}. "
                "Give the address that `dask scheduler` prints, such as tcp://host:8786."
            ) from None
        yield cleanup.enter_context(client)


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """What goes wrong is reported by case. Dask's watch on itself would only cost time."""
    logs = [logging.getLogger(name) for name in ("distributed", "distributed.client")]
    with contextlib.ExitStack() as cleanup:
        for log in logs:
            cleanup.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL)
        cleanup.enter_context(dask.config.set(_UNWATCHED))
        yield


def threads(client: Client) -> int:
    return sum(client.nthreads().values())


def check_workers(client: Client, modules: Mapping[str, str]) -> None:
    """The workers must have the same code, or their numbers would pass for this code's."""
    own = {"cosim": installed_digest("cosim"), **modules}
    for module, digest in own.items():
        for worker, found in client.run(installed_digest, module, on_error="return").items():
            if found != digest:
                raise InputError(
                    f"the worker {worker} lacks {module}, or has another version of it. "
                    "Install the same packages there."
                )


def run_jobs(
    client: Client,
    parcel: Parcel,
    work: Work,
    jobs: Iterable[Keyed],
    waiting: Callable[[], None],
) -> Generator[tuple[str, dict[str, Any]]]:
    """Each job's key and outcome, as it ends. `waiting` is called while there is no worker."""
    name, remaining = f"cosim-{uuid.uuid4().hex}", iter(jobs)
    ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
    running: dict[Any, str] = {}
    try:
        client.register_plugin(Delivery(parcel, work), name=name)
        capacity = threads(client)
        for count in itertools.count(1):
            for job in itertools.islice(remaining, max(2 * capacity + _QUEUED - len(running), 0)):
                future = client.submit(run_case, name, job, key=f"{name}-{job.key}", retries=2)
                running[future] = job.key
                future.add_done_callback(ended.put)
            if not running:
                return
            try:
                future = ended.get(timeout=1)
            except queue.Empty:
                if not (capacity := threads(client)):
                    waiting()
                continue
            yield running.pop(future), _outcome(future)
            future.release()
            capacity = capacity if count % _QUEUED else threads(client)
    except Exception as error:
        if client.status == "running" and not isinstance(error, OSError):
            raise
        raise RunError(f"the cluster was lost: {error}") from None
    finally:
        if client.status == "running":
            with contextlib.suppress(OSError):
                client.cancel(list(running))
                client.unregister_worker_plugin(name)


def _outcome(future: Any) -> dict[str, Any]:
    if future.cancelled():
        raise OSError("its scheduler went away, or cancelled a case.")
    try:
        return dict(future.result())
    except KilledWorker:
        return failure("each worker that tried it was lost.")
    except Exception as error:  # whatever the worker met
        return failure(f"its worker failed: {type(error).__name__}: {error}")
