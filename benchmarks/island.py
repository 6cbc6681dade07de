"""The island study's morning, beside the same FMUs in an FMPy loop with `Problem.solve()`."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import numpy as np
from processes import run_python

import cosim

PLANTS = ("wind", "battery", "grid")
AGREEMENT = {"wind.power": 1e3, "battery.power": 1e3, "battery.soc": 1e-5, "grid.frequency": 1e-4}


def main(folder: Path) -> None:
    cosim.load("island-wind", set={"simulation.stop": 1}).run()  # fills the caches
    ours, our_memory = run_python("-m", "cosim", "run", "island-wind", "--out", folder)
    theirs, their_memory = run_python(
        Path(__file__).with_name("island_by_hand.py"), folder / "peer.npz"
    )
    result, peer = cosim.Result.open(folder), np.load(folder / "peer.npz")
    parts = result.summary["timing"]["components"]
    for name, part in parts.items():
        print(f"{name:8} {1e6 * part['seconds'] / part['steps']:7.1f} µs a step")
    # The two make the same FMU calls, so the FMUs' own time is the same.
    inside = sum(parts[name]["seconds"] for name in PLANTS)
    print(f"{'':22}{'cosim':>8}{'by hand':>9}{'ratio':>7}")
    for label, a, b in (
        ("Whole process [s]", ours, theirs),
        ("Outside the FMUs [s]", ours - inside, theirs - inside),
        ("Peak memory [MB]", our_memory, their_memory),
    ):
        print(f"{label:22}{a:8.1f}{b:9.1f}{b / a:7.1f}")
    for name, allowed in AGREEMENT.items():
        difference = np.abs(result[name] - peer[name]).max()
        print(f"Largest difference in {name}: {difference:.2g} {result.units[name]}")
        if not difference < allowed:
            sys.exit("The results disagree.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
