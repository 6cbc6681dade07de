"""The speed of the study ouessant. Or name its tables: tuning, year, solver, reserve, day."""

from __future__ import annotations

import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from cosim.controllers.island.units import Island, Names
from processes import run_python
from results import complete

import cosim

DAY, WEEK = 86400.0, 7 * 86400.0
TUNING_WEEKS = (3, 16, 29, 42)  # from 0, as in the sweep `tuning`
OTHER_WEEKS = (9, 22, 35, 48)
EXACT = {"horizon": 24, "integer_moves": 24, "mip_gap": 0.0}


def speed() -> None:
    """Exits with an error if a target is missed."""
    seconds = {}
    for case in ("day", "year"):
        cosim.load("ouessant", case, {"simulation.stop": "10 min"}).run()  # fills the caches
        with tempfile.TemporaryDirectory() as folder:
            command = ("-m", "cosim", "run", "ouessant", "--case", case, "--out", Path(folder))
            seconds[case], memory = run_python(*command)
            summary = cosim.Result.open(folder).summary
        solver, parts = summary["solvers"]["ems"], summary["timing"]["components"]
        print(
            f"{case}: {seconds[case]:.1f} s for the whole process, and {memory:.0f} MB. "
            f"The grid took {parts['grid']['seconds']:.1f} s, and the controller "
            f"{parts['ems']['seconds']:.1f} s, with {solver['solves']} plans of "
            f"{1e3 * solver['mean_solve_seconds']:.1f} ms."
        )
    print(f"The day ran {DAY / seconds['day']:,.0f} times faster than real time.")
    if seconds["day"] > DAY / 1000 or seconds["year"] > 300:
        sys.exit("The targets are 1,000 times real time for the day, and 300 s for the year.")


def row(label: str, kpis: Any, *more: str) -> None:
    names = ("cost", "corrected_fuel", "starts", "hours_without_diesel", "curtailed", "lost_load")
    print(" | ".join([label, *(f"{name} {kpis[name]:,.0f}" for name in names), *more]), flush=True)


def weeks(numbers: Sequence[int], cases: Sequence[str] = (), **parameters: Any) -> pd.Series:
    """The sum of the KPIs of single weeks, and the processor time for each hour of them."""
    settings = {f"components.ems.parameters.{name}": value for name, value in parameters.items()}
    kpis, began = [], time.process_time()
    for number in numbers:
        origin = str(pd.Timestamp("2016-01-01") + pd.Timedelta(weeks=number))
        span = {"components.profile.origin": origin, "simulation.stop": WEEK}
        kpis.append(cosim.load("ouessant", ["year", *cases], settings | span).run().kpis)
    total = pd.DataFrame(kpis).sum()
    total["ms"] = 1e3 * (time.process_time() - began) / (168 * len(numbers))
    return total


def tuning() -> None:
    table = complete(cosim.sweep("ouessant", name="tuning", workers=1))
    keys = [key for key in table if key.startswith("components.ems")]
    print(table.groupby(keys)["cost"].sum().sort_values().round().to_string())


def held_out_cost(result: cosim.Result, plant: cosim.Plant) -> float:
    """The year's cost without the tuning weeks. Each week is corrected for its gain in charge."""
    island = Island.read(Names.among([*plant.inputs, *plant.outputs]), plant.parameter)
    so_far: Any = sum(
        result[f"grid.{unit.name}.fuel"] + unit.start_cost * result[f"grid.{unit.name}.starts"]
        for unit in island.gensets
    ) - sum(
        island.charge_worth(unit) * unit.energy * result[f"grid.{unit.name}.soc"]
        for unit in island.batteries
    )
    edges = np.interp(WEEK * np.arange(53), result["time"], so_far)
    return float(so_far[-1] - so_far[0] - np.diff(edges)[list(TUNING_WEEKS)].sum())


def year() -> None:
    held_out = {"kpis.held_out": {"python": held_out_cost, "plant": "grid"}}
    for case in ("mpc", "load-following", "cycle-charging", "tuned-rule", "perfect-forecast"):
        began = time.process_time()
        result = cosim.load("ouessant", ["year", case], held_out).run()
        row(
            case,
            result.kpis,
            f"held out {result.kpis['held_out']:,.0f}",
            f"bound {result.kpis['lowest_possible_cost']:,.0f}",
            f"short of reserve {np.mean(result['ems.reserve_shortfall'] > 0):.3%}",
            f"{time.process_time() - began:.0f} s",
            str(result.summary["solvers"]),
        )


def solver() -> None:
    """What each saving of time costs. With perfect forecasts, a better plan is a better run."""
    variants: dict[str, dict[str, Any]] = {
        "default": {},
        "2 integer moves": {"integer_moves": 2, "horizon": 13},
        "no gap": {"mip_gap": 0.0},
        "24 moves, 6 of them integer": {"horizon": 24},
        "exact": EXACT,
    }
    for label, parameters in variants.items():
        kpis = weeks(OTHER_WEEKS[:2], ["perfect-forecast"], **parameters)
        row(label, kpis, f"{kpis['ms']:.0f} ms for each hour")


def reserve() -> None:
    small = (["small-battery", "no-reserve"], ["small-battery"])
    for cases in (["no-reserve"], [], ["full-reserve"], *small):
        row(" ".join(cases) or "default", weeks(OTHER_WEEKS, cases))
        table = cosim.security("ouessant", cases=cases, workers=1)
        print(table.groupby(["contingency", "verdict"])["nadir"].agg(["size", "min"]), flush=True)


def day() -> None:
    dynamic, energy = (cosim.load("ouessant", case).run() for case in ("day", "energy"))
    coarse = {"simulation.stop": DAY, "components.profile.origin": "2016-05-04"}
    for label, result in (
        ("dynamic", dynamic),
        ("energy", energy),
        ("energy, 5 min", cosim.load("ouessant", "year", coarse).run()),
    ):
        soc = np.interp(result["time"], dynamic["time"], dynamic["grid.bess.soc"])
        apart = np.abs(result["grid.bess.soc"] - soc).max()
        print(label, {name: round(value, 3) for name, value in result.kpis.items()}, f"{apart:.2%}")
    print("trip", cosim.load("ouessant", "trip").run().kpis)


if __name__ == "__main__":
    known = {job.__name__: job for job in (speed, tuning, year, solver, reserve, day)}
    for name in sys.argv[1:] or ["speed"]:
        known[name]()
