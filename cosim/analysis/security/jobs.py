"""The jobs of a check, and where they run: in processes here, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import importlib.util
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from cosim.analysis.security.branching import Moment
from cosim.analysis.security.grid import Element
from cosim.analysis.sweeps.helpers import Helpers, Keyed, Work, cores
from cosim.analysis.sweeps.packing import Job, Parcel
from cosim.errors import InputError

Runner = Callable[[Iterable[Keyed], Callable[[], None]], Generator[tuple[str, dict[str, Any]]]]
"""Gives each job's key and outcome as it ends, and calls back while there is no worker."""


@dataclass(frozen=True)
class BaseJob:
    """Runs the scenario, and takes its state at the instants. `entry` is the `[security]` table."""

    key: str
    scenario: Job
    entry: dict[str, Any]
    instants: list[Fraction]


@dataclass(frozen=True)
class ContingencyJob:
    key: str
    scenario: Job
    entry: dict[str, Any]
    name: str
    moment: Moment
    modules: dict[str, str]  # what users' files were called where the moment was taken


def is_online(element: Element, moment: Moment) -> bool:
    is_connected = moment.values[element.online.name] if element.online else True
    return bool(is_connected and not moment.values[element.trip.name])


@contextlib.contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A client of the cluster, or None without a scheduler."""
    if scheduler is None:
        yield None
        return
    if not importlib.util.find_spec("distributed"):
        raise InputError(
            'a scheduler needs Dask. Install it with: pip install "gridcosim[sweep]". '
            "Without a scheduler, the check runs on this machine and needs no Dask."
        )
    from cosim.analysis.sweeps import cluster

    with cluster.connect(scheduler, None, 0) as client:
        yield client


@contextlib.contextmanager
def runner(client: Any, workers: int | None, parcel: Parcel, work: Work) -> Iterator[Runner]:
    if client:
        from cosim.analysis.sweeps import cluster

        cluster.check_workers(client, parcel.modules)
        yield lambda jobs, waiting: cluster.run_jobs(client, parcel, work, jobs, waiting)
        return
    with contextlib.closing(Helpers(work, parcel.files)) as helpers:
        yield lambda jobs, waiting: helpers.run_all(jobs, workers or cores())
