"""Runs a scenario to its end."""

from __future__ import annotations

import contextlib
import math
import shutil
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cosim.errors import CosimError, InputError, Interrupted, RunError
from cosim.master.layout import NEVER
from cosim.progress import progress_bar
from cosim.results.folder import RunFolder, read_summary
from cosim.results.result import Result
from cosim.results.rows import FileRecorder, MemoryRecorder, Recorder
from cosim.running import checkpoints, estimate
from cosim.running.execution import Execution, column_types, describe_run, input_files
from cosim.running.interrupts import Interrupts
from cosim.running.realtime import Pacer
from cosim.scenario.assembly import ASSUMED
from cosim.scenario.checking import Checked, check
from cosim.scenario.document import read_document

MAX_BYTES_IN_MEMORY = 8 * 10**9


@dataclass(frozen=True)
class Options:
    realtime: float | None = None
    estimate_error: bool = False
    progress: bool = False


def run(checked: Checked, folder: RunFolder | None, options: Options) -> Result:
    """With a folder, rows stream to disk. Without, they stay in memory."""
    if checked.checkpoint and folder is None:
        raise InputError("checkpoints need a folder. Give `out`, or remove simulation.checkpoint.")
    _check_room(checked, folder)
    job = _Job(checked, describe_run(checked), input_files(checked), folder, options)
    if folder is not None:
        folder.claim(job.summary, job.inputs)
    return job.finish(None)


def _check_room(checked: Checked, folder: RunFolder | None) -> None:
    system = checked.system
    size = 8 * (len(system.recorded) + 1) * ((system.stop - system.start) // system.record_step)
    room, place = MAX_BYTES_IN_MEMORY, "the limit in memory is"
    if folder:
        existing = next(path for path in (folder.path, *folder.path.parents) if path.exists())
        room, place = shutil.disk_usage(existing).free, f"the disk of {folder.path} has"
    if size > room:
        raise InputError(
            f"the rows would take {size / 1e9:,.3g} GB, and {place} {room / 1e9:,.3g} GB. Lengthen "
            f"record.step, record fewer variables, or give {'another' if folder else 'an'} `out`."
        )


def resume(path: Path, options: Options) -> Result:
    """Carries on from the last checkpoint in a run's folder."""
    earlier = read_summary(path)
    files = earlier["files"]
    folder = RunFolder(path, "csv" if "results.csv" in files else "parquet", "report.html" in files)
    if earlier["status"] == "ok":
        raise InputError(f"the run in {path} has finished, so there is nothing to resume.")
    if not checkpoints.exists(folder.work):
        raise InputError(f"the run in {path} has no checkpoint. Run it again with --checkpoint.")
    checkpoint = checkpoints.load(folder.work)
    checked = check(read_document(folder.work / "scenario.toml"))
    # The rows so far decide the columns, and the frozen tables have lost their timestamps.
    recorded = tuple(port for port in checked.system.recorded if port.name in earlier["types"])
    checked = replace(checked, system=replace(checked.system, recorded=recorded))
    summary = describe_run(checked) | {key: earlier[key] for key in ("cases", "components")}
    summary |= {key: earlier[key] for key in ("changes", "report") if key in earlier}
    # The checkpoint has a network's FMU, and not the files that its warnings came from.
    notes = tuple(note for part in earlier["components"].values() for note in part.get("notes", ()))
    summary["warnings"] += [text for text in earlier.get("warnings", ()) if text.endswith(notes)]
    summary["warnings"] += [text for text in earlier.get("warnings", ()) if ASSUMED in text]
    for name, fingerprint in summary["hashes"].items():
        if fingerprint != earlier["hashes"][name]:
            summary["warnings"].append(f"the code of {name} has changed since the run began.")
    folder.files = files
    inputs = {n: (path / n).read_bytes() for n in files if n.endswith((".toml", ".table.parquet"))}
    return _Job(checked, summary, inputs, folder, options).finish(checkpoint)


class _Job:
    def __init__(
        self,
        checked: Checked,
        summary: dict[str, Any],
        inputs: dict[str, bytes],
        folder: RunFolder | None,
        options: Options,
    ) -> None:
        self.checked, self.summary, self.inputs = checked, summary, inputs
        self.folder, self.options = folder, options
        self.pacer = None if options.realtime is None else Pacer(options.realtime)

    def finish(self, checkpoint: checkpoints.Checkpoint | None) -> Result:
        folder = self.folder
        with contextlib.ExitStack() as cleanup:
            recorder = self._recorder(cleanup, "rows.f64", checkpoint.rows if checkpoint else 0)
            result, failure = self._execute(recorder, checkpoint)
            if folder:
                result._write_rows(folder)
            if self.options.estimate_error and not failure:
                failure = self._estimate(result, self._recorder(cleanup, "finer.f64"))
        if folder:
            if result.status == "ok" or not checkpoints.exists(folder.work):
                folder.tidy()
            # After Ctrl-C nobody wants to wait for figures.
            result._write_descriptions(folder, figures=not isinstance(failure, Interrupted))
        if isinstance(failure, RunError | Interrupted):
            failure.result = result
        if failure:
            raise failure
        return result

    def _recorder(self, cleanup: contextlib.ExitStack, name: str, rows: int = 0) -> Recorder:
        types = column_types(self.checked.system)
        if self.folder is None:
            return MemoryRecorder(types)
        return cleanup.enter_context(
            contextlib.closing(FileRecorder(types, self.folder.work / name, rows))
        )

    def _execute(
        self, recorder: Recorder, checkpoint: checkpoints.Checkpoint | None
    ) -> tuple[Result, BaseException | None]:
        execution, summary = Execution(self.checked, recorder), self.summary
        failure: BaseException | None = None
        with contextlib.closing(execution.engine) as engine:
            try:
                execution.open(self.folder.logs if self.folder else None)
                if checkpoint:
                    engine.set_state(checkpoint.state)
                    execution.stepping_seconds = checkpoint.seconds
                elif self.checked.checkpoint and self.folder:
                    checkpoints.freeze(self.checked, self.folder.work)
                self._advance(execution)
            except KeyboardInterrupt:
                failure = Interrupted(f"interrupted at t = {engine.time:.10g} s.")
            except CosimError as error:
                failure = error
            except OSError as error:
                failure = RunError(f"cannot write the results at t = {engine.time:.10g} s: {error}")
            if failure:
                status = "interrupted" if isinstance(failure, Interrupted) else "failed"
                summary |= {"status": status, "error": str(failure)}
            if self.pacer:
                summary["realtime"] = paced = self.pacer.statistics()
                if paced["overruns"]:
                    summary["warnings"].append(
                        f"{paced['overruns']} of {paced['instants']} real-time deadlines were "
                        "missed."
                    )
            result = execution.result(summary, self.inputs)
        if not failure and result.status == "failed":
            failure = RunError(result.summary["error"])
        return result, failure

    def _advance(self, execution: Execution) -> None:
        engine, pacer = execution.engine, self.pacer
        interval = math.ceil((self.checked.checkpoint or 0) / engine.clock.tick)
        due = engine.now if interval else NEVER
        start, stop = self.summary["start"], self.summary["stop"]
        bar = progress_bar("Simulating", stop - start, self.options.progress)
        with Interrupts(engine.host, terminate_too=True) as interrupts, bar as show:
            if pacer:
                pacer.begin(engine.time)
            while not engine.finished:
                if engine.now >= due or (interval and interrupts.asked):
                    self._save_checkpoint(execution)
                    due = engine.now + interval
                interrupts.check()
                before = engine.now
                execution.advance(before + 1 if pacer else due, NEVER)
                if pacer and engine.now > before:
                    pacer.wait(engine.time, lambda: interrupts.asked)
                show(engine.time - start)

    def _save_checkpoint(self, execution: Execution) -> None:
        state, recorder = execution.engine.get_state(), execution.recorder
        assert self.folder and isinstance(recorder, FileRecorder)
        recorder.sync()
        checkpoints.save(
            checkpoints.Checkpoint(state, recorder.count, execution.stepping_seconds),
            self.folder.work,
        )

    def _estimate(self, result: Result, recorder: Recorder) -> BaseException | None:
        """A second run that fails costs only the estimate."""
        finer = check(estimate.refined(self.checked))
        job = _Job(finer, describe_run(finer), {}, None, Options(progress=self.options.progress))
        second, failure = job._execute(recorder, None)
        if failure:
            result.summary["warnings"].append(
                f"there is no error estimate. The finer run ended: {failure}"
            )
            return failure if isinstance(failure, Interrupted) else None
        kept = [m.name for m in self.checked.system.members if not estimate.can_halve(m)]
        if kept:
            result.summary["warnings"].append(
                f"the error estimate leaves out the fixed steps of {', '.join(kept)}."
            )
        order = self.checked.system.coupling.extrapolation + 1
        result.summary["coupling_error"] = estimate.coupling_error(result, second, order)
        return None
