"""Times a whole process."""

from __future__ import annotations

import contextlib
import subprocess
import sys
import time
from pathlib import Path

import psutil


def run_python(*arguments: str | Path) -> tuple[float, float]:
    """Its seconds, and its peak memory in MB."""
    began, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.01)
    if process.returncode:
        sys.exit(f"{arguments[0]} failed")
    return time.perf_counter() - began, peak / 1e6
