"""A sweep's gain from a second worker, its overhead for each case, and its memory."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

import cosim

TINY = """
simulation.stop = 1
components.turbine = { model = "Plants.Thermal.Microturbine", step = 0.1 }
kpis.power = { final = "turbine.power" }
"""


def two_workers() -> None:
    """The whole call counts, with the start of the cluster and of its processes."""
    settings = {"simulation.stop": "1 h"}
    cosim.load("island-wind", set={"simulation.stop": 1}).run()  # fills the caches
    took = {}
    for workers in (1, 2):
        began = time.perf_counter()
        cosim.sweep("island-wind", seeds=24, set=settings, workers=workers)
        took[workers] = time.perf_counter() - began
    print(f"24 cases: {took[1]:.0f} s on one worker and {took[2]:.0f} s on two")
    print(f"Two are {took[1] / took[2]:.2f} times as fast")


def tiny_cases(folder: Path, count: int = 2000) -> None:
    (folder / "scenario.toml").write_text(TINY, encoding="utf-8")
    scenario, journal = cosim.load(folder), folder / "out" / "cases.jsonl"
    scenario.run()
    began = time.perf_counter()
    for _ in range(200):
        scenario.run()
    alone = (time.perf_counter() - began) / 200
    words = ["sweep", folder, "--seeds", count, "--workers", 1, "--out", journal.parent]
    process = psutil.Popen(
        [sys.executable, "-m", "cosim", *map(str, words)], stdout=subprocess.DEVNULL
    )
    track = []
    while process.poll() is None:
        time.sleep(0.25)
        done = journal.read_bytes().count(b"\n") if journal.exists() else 0
        if 0 < done < count - 30:
            memory = sum(p.memory_info().rss for p in (process, *process.children())) / 1e6
            track.append((done, time.perf_counter(), sum(process.cpu_times()[:2]), memory))
    cases, clock, cpu, memories = np.transpose(track)
    each, own = (1e3 * np.polyfit(cases, spent, 1)[0] for spent in (clock, cpu))
    running = np.mean([json.loads(line)["seconds"] for line in journal.read_text().splitlines()])
    print(f"A tiny case: {1e3 * alone:.1f} ms in a plain loop, and {each:.1f} ms in a sweep")
    print(f"Of that, {1e3 * running:.1f} ms are in its process")
    print(f"Client, scheduler and worker together compute for {own:.1f} ms a case")
    for done in (count // 10, count // 2, count):
        print(f"Memory after {done} cases: {np.interp(done, cases, memories):.0f} MB")


if __name__ == "__main__":
    two_workers()
    with tempfile.TemporaryDirectory() as name:
        tiny_cases(Path(name))
