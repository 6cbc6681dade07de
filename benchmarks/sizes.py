"""Time and memory at a usual size, and at ten times it. Each job runs in a process of its own."""

from __future__ import annotations

import multiprocessing
import sys
import tempfile
import time
import uuid
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import cosim
from cosim.tables.reading import read_table

Job = Callable[[], object]


def table(folder: Path, rows: int) -> Job:
    with (folder / "t.csv").open("w", encoding="utf-8") as file:
        print("time;" + ";".join(f"signal {k} [kW]" for k in range(10)), file=file)
        stamps = pd.date_range("2020-01-01", periods=rows, freq="10min", tz="UTC").astype(str)
        file.writelines(f"{stamp}{f';{k % 997},25' * 10}\n" for k, stamp in enumerate(stamps))
    return lambda: read_table(folder / "t.csv")


def run(folder: Path, hours: int) -> Job:
    study = cosim.load("island-wind", ["day", "rule"], {"simulation.stop": f"{hours} h"})
    return lambda: study.run(folder / "out")


def components(folder: Path, count: int) -> Job:
    scenario = cosim.Scenario(stop=10)
    for k in range(count):
        scenario.add(f"t{k}", model="Plants.Thermal.Microturbine", step=0.01)
        if k:
            scenario.connect(f"t{k - 1}.power", f"t{k}.power_setpoint")
    return scenario.run


def model(folder: Path, states: int) -> Job:
    source = Path(__file__).with_name("Chain.mo").read_text(encoding="utf-8")
    fresh = source.replace("n = 1 ", f"n = {states} ") + f"// {uuid.uuid4()}\n"
    (folder / "Chain.mo").write_text(fresh, encoding="utf-8")
    return lambda: cosim.build("Chain", folder / "Chain.mo")


def measure(make: Callable[[Path, int], Job], size: int) -> tuple[float, float]:
    """Seconds, and the rise of the process's peak memory in MB."""
    if sys.platform != "linux":
        sys.exit("This reads peak memory as Linux reports it.")
    import resource

    cosim.load("microturbine", "rule", {"simulation.stop": 1}).run()  # loads the compiled loop
    with tempfile.TemporaryDirectory() as name:
        job = make(Path(name), size)
        began, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        job()
        after = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return time.perf_counter() - began, (after - before) / 1e3


if __name__ == "__main__":
    for make, size in ((table, 52_560), (run, 2), (components, 20), (model, 100)):
        with ProcessPoolExecutor(
            1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
        ) as pool:
            seconds, memory = np.transpose([*pool.map(measure, [make] * 2, (size, 10 * size))])
        print(
            f"{make.__name__}, {size} and ten times that: {seconds[0]:.2f} and {seconds[1]:.2f} s, "
            f"a ratio of {seconds[1] / seconds[0]:.1f}; {memory[0]:.0f} and {memory[1]:.0f} MB"
        )
