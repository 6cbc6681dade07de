"""The island study's table of results, and the README's figure."""

from __future__ import annotations

import itertools
import sys
from concurrent.futures import ProcessPoolExecutor

import cosim

COLUMNS = {
    "revenue": ("Revenue [EUR]", ".0f"),
    "penalties": ("Penalties", ".0f"),
    "time_outside_band": ("Outside the band [s]", ".0f"),
    "time_beyond_ramp": ("Beyond the ramps [s]", ".0f"),
    "tracking_error": ("Tracking error [MW]", ".2f"),
    "curtailed_energy": ("Curtailed [kWh]", ".0f"),
    "equivalent_cycles": ("Cycles", ".2f"),
}


def row(cases: tuple[str, str]) -> str:
    kpis = cosim.load("island-wind", cases).run().kpis
    cells = [f"{kpis[name]:{style}}" for name, (_, style) in COLUMNS.items()]
    charge = f"{kpis['lowest_soc']:.1%} to {kpis['highest_soc']:.1%}"
    return f"| {' | '.join([*cases, *cells, charge])} |"


def draw(path: str) -> None:
    others = {f"figures.{name}": False for name in ("powers", "frequency", "voltages")}
    figure = cosim.load("island-wind", set=others).run().plot()
    figure.set_size_inches(9, 4.4)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    print("| Case | Controller |", " | ".join(title for title, _ in COLUMNS.values()), "| Charge |")
    print("| --- " * (len(COLUMNS) + 3) + "|")
    with ProcessPoolExecutor() as pool:
        for line in pool.map(
            row, itertools.product(("morning", "afternoon", "day"), ("mpc", "rule", "no-storage"))
        ):
            print(line)
    if len(sys.argv) > 1:
        draw(sys.argv[1])
