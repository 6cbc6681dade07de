"""The process that runs a check's jobs: the scenario itself, and each contingency."""

from __future__ import annotations

import contextlib
import itertools
import sys
import time
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

from cosim.analysis.security.branching import Branch, Moment, without_undoing
from cosim.analysis.security.contingencies import Contingency
from cosim.analysis.security.jobs import BaseJob, ContingencyJob, is_online
from cosim.analysis.security.judging import Response, judge, sentence
from cosim.analysis.security.plan import Plan, make_plan
from cosim.analysis.sweeps.case import checked_afresh, warm_up
from cosim.errors import CosimError, RunError, describe, first_few
from cosim.master.system import Port, System
from cosim.processes import serve

MAX_STATE_BYTES = 2**29  # that one run of the scenario hands back


class _Session:
    """Keeps the system open between contingencies, since opening an MPC costs more than one."""

    def __init__(self) -> None:
        self._cleanup = contextlib.ExitStack()
        self._planned: tuple[Any, Plan] | None = None
        self._opened: tuple[System, Branch] | None = None

    def plan(self, job: ContingencyJob, parcel: Path) -> Plan:
        identity = (parcel, job.scenario.key, job.entry)
        if not self._planned or self._planned[0] != identity:
            self.close()
            self._planned = identity, make_plan(checked_afresh(job.scenario, parcel), job.entry)
        for file, name in _modules(parcel).items():
            sys.modules.setdefault(job.modules.get(file, name), sys.modules[name])
        return self._planned[1]

    def branch(self, system: System) -> Branch:
        if not self._opened or self._opened[0].events != system.events:
            self.release()
            self._opened = system, self._cleanup.enter_context(Branch.opened(system))
        return self._opened[1]

    def release(self) -> None:
        self._opened = None
        with contextlib.chdir("."):  # an FMU that closes returns to the folder of its opening
            self._cleanup.close()

    def close(self) -> None:
        self._planned = None
        self.release()


session = _Session()


def answer(request: str | tuple[BaseJob | ContingencyJob, Path, Path, bool]) -> dict[str, Any]:
    if isinstance(request, str):
        return warm_up()
    job, parcel, working_folder, series = request
    began = time.perf_counter()
    outcome: dict[str, Any] = {"status": "failed", "error": None, "warnings": []}
    try:
        with contextlib.chdir(working_folder):
            if isinstance(job, BaseJob):
                session.close()
                plan = make_plan(checked_afresh(job.scenario, parcel), job.entry)
                outcome |= {"moments": {}, "modules": _modules(parcel)}
                _run_base(plan, job.instants, outcome)
            else:
                plan = session.plan(job, parcel)
                outcome |= _run_contingency(plan, plan.with_intact[job.name], job.moment, series)
        outcome["status"] = "ok"
    except CosimError as error:
        outcome["error"] = str(error).replace(str(parcel / "files"), "")
    except (Exception, SystemExit) as error:
        outcome["error"] = describe(error)
    if outcome["status"] != "ok":
        session.close()
    sys.stdout.flush()
    return outcome | {"seconds": time.perf_counter() - began}


def _modules(parcel: Path) -> dict[str, str]:
    """The names of users' files. They differ between workers, and a pickled state holds them."""
    files = {name: getattr(module, "__file__", None) for name, module in list(sys.modules.items())}
    folder = str(parcel.resolve())
    return {
        file.removeprefix(folder): name
        for name, file in files.items()
        if isinstance(file, str) and file.startswith(folder)
    }


def _run_base(plan: Plan, instants: list[Fraction], outcome: dict[str, Any]) -> None:
    """Puts the moments in `outcome`, up to a failure or until they are too large together."""
    systems, boundaries, failure, size = plan.systems, {}, None, 0
    try:
        with Branch.opened(systems.base) as base:
            for instant in instants:
                base.advance(systems.last_boundary(instant))
                boundaries[instant] = base.moment()
                if (size := size + boundaries[instant].size) > MAX_STATE_BYTES:
                    break
            outcome["warnings"] = base.said()[0]
    except RunError as error:
        failure = error
    with contextlib.closing(session):
        for instant, moment in boundaries.items():
            if moment.time < instant:  # it is within a step, so the finer steps lead up to it
                fine = session.branch(systems.fine)
                fine.restore(moment)
                fine.advance(instant)
                moment = fine.moment()
            outcome["moments"][instant] = moment
    if failure:
        raise failure


def _run_contingency(
    plan: Plan, contingency: Contingency, moment: Moment, series: bool
) -> dict[str, Any]:
    instant, spec, failure = moment.time, plan.spec, None
    system = without_undoing(plan.systems.fine, instant, contingency.changes)
    branch = session.branch(system)
    branch.restore(moment)
    before = branch.said()[0]
    try:
        for change in contingency.changes:
            branch.advance(instant + change.at)
            branch.hold(change.target, change.value)
        branch.advance(instant + spec.duration)
        branch.record_now()
    except RunError as error:
        failure = error
    response, (warnings, events) = _response(plan, branch), branch.said()
    if failure:
        session.release()
    if failure and response.blackout is None:  # what fails in the dark changes no verdict
        raise failure
    found = judge(response, contingency.limits, float(spec.rocof_window))
    if not found.is_blackout:
        found.broken += [event["text"] for event in events if event["text"].endswith(" lost step")]
    warnings = [text.partition(" (at t = ")[0] for text in warnings if text not in before]
    notes = [*_circumstances(plan, contingency, moment, system), *found.notes]
    notes += [*found.doubts * bool(found.broken), *warnings, *_story(events, float(instant))]
    return {
        "figures": found.figures,
        "verdict": found.verdict,
        "reason": sentence(found.broken or found.doubts),
        "notes": sentence(notes),
        "warnings": warnings,
        "series": response.trace().to_parquet() if series else None,
    }


def _story(events: list[dict[str, Any]], instant: float) -> Iterator[str]:
    for after, together in itertools.groupby(events, lambda e: round(e["time"] - instant, 2)):
        when = f"after {after:g} s" if after else "at once"
        yield f"{when}: {first_few((event['text'] for event in together), 5)}"


def _response(plan: Plan, branch: Branch) -> Response:
    rows, grid = branch.rows(), plan.grid
    columns = {port: at for at, port in enumerate(plan.systems.fine.recorded, 1)}

    def of(ports: list[Port]) -> Any:
        return rows[:, [columns[port] for port in ports]]

    signals = (grid.frequency, grid.voltage, grid.lost_load, grid.buses)
    return Response(float(plan.spec.step), *map(of, signals))


def _circumstances(
    plan: Plan, contingency: Contingency, moment: Moment, system: System
) -> Iterator[str]:
    """What makes the row differ from one contingency on an undisturbed grid."""
    for unit in contingency.trips(plan.grid):
        if not is_online(unit, moment):
            yield f"{unit.name} was off line already"
    for event in plan.systems.fine.events:
        if 0 <= (after := event.at - moment.time) < plan.spec.duration:
            is_taken = any(c.target == event.target and c.at == after for c in contingency.changes)
            fate = "acts" if event in system.events and not is_taken else "is left out"
            yield f"the scenario's event on {event.target.name} after {float(after):g} s {fate}"


if __name__ == "__main__":
    serve(answer, session.close)
