"""Peak memory against the length of a run, and how soon Ctrl-C is answered."""

from __future__ import annotations

import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import rings
from processes import run_python

import cosim


def arguments(folder: Path, steps: int) -> list[str]:
    return [
        "-m",
        "cosim",
        "run",
        str(folder / "ring"),
        "--set",
        f"simulation.stop={steps} us",
        "--out",
        str(folder / "out"),
    ]


def memory(folder: Path) -> None:
    short, long = (run_python(*arguments(folder, steps))[1] for steps in (10**6, 10**7))
    print(
        f"Peak memory: {short:.0f} MB for 1e6 steps and {long:.0f} MB for 1e7, a ratio of "
        f"{long / short:.2f}"
    )


def interrupt(folder: Path) -> None:
    out = folder / "interrupted"
    line = [sys.executable, "-m", "cosim", "run", "island-wind", "--case", "day", "--out", str(out)]
    process = subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    rows = out / "unfinished" / "rows.f64"
    while process.poll() is None and not (rows.exists() and rows.stat().st_size):
        time.sleep(0.1)
    began = time.perf_counter()
    process.send_signal(signal.SIGINT)
    process.communicate()
    took, result = time.perf_counter() - began, cosim.Result.open(out)
    print(f"Ctrl-C: ended in {took:.2f} s, {result.status}, with {len(result['time'])} rows")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rings.build(folder)
        rings.ring(folder, 4, 1).run(folder / "ring")
        memory(folder)
        interrupt(folder)
