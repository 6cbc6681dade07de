"""The process in which a worker runs its cases, one after another."""

from __future__ import annotations

import contextlib
import random
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cosim.analysis.sweeps.packing import Job, unpacked
from cosim.api import Scenario
from cosim.errors import CosimError, RunError, describe
from cosim.processes import serve
from cosim.results.folder import RunFolder
from cosim.running import run as running
from cosim.scenario import imports
from cosim.scenario.checking import Checked, check
from cosim.scenario.document import Document


def answer(request: str | tuple[Job, Path, Path, bool]) -> dict[str, Any]:
    if isinstance(request, str):
        return warm_up()
    job, parcel, working_folder, series = request
    began, folder = time.perf_counter(), RunFolder(Path("run"), "parquet", has_report=False)
    outcome: dict[str, Any] = {"status": "failed", "error": None, "kpis": {}, "warnings": []}
    result = None
    try:
        with contextlib.chdir(working_folder):
            result = running.run(checked_afresh(job, parcel), folder, running.Options())
    except CosimError as error:
        outcome["error"] = str(error).replace(str(parcel / "files"), "")
        result = error.result if isinstance(error, RunError) else None
    except (Exception, SystemExit) as error:
        outcome["error"] = describe(error)
    if result:
        outcome |= {key: result.summary[key] for key in ("status", "kpis", "warnings")}
        outcome |= {"units": result.units, "series": folder.results.read_bytes()} if series else {}
    sys.stdout.flush()
    return outcome | {"seconds": time.perf_counter() - began}


def warm_up() -> dict[str, Any]:
    """Loads the compiled loop, so that no case's timeout pays for it."""
    table = pd.DataFrame({"time": [0, 1], "y": 0})
    return {"status": Scenario(stop=1).add("a", table=table, step=1).run().status}


def checked_afresh(job: Job, parcel: Path) -> Checked:
    """So that not even a user's global variables or unseeded draws depend on the cases before."""
    imports.forget()
    seed = job.data.get("simulation", {}).get("seed")
    seed = seed % 2**32 if isinstance(seed, int) else 0
    random.seed(seed)
    np.random.seed(seed)
    return check(Document(unpacked(job.data, parcel), parcel, job.label, warnings=job.warnings))


if __name__ == "__main__":
    serve(answer)
