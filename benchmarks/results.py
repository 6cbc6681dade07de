"""The tables of results on the studies' pages. Name the studies, or get them all."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

import cosim
from cosim.analysis.sweeps.outcomes import confidence_width
from cosim.analysis.validation.metrics import errors


def show(table: pd.DataFrame, styles: Mapping[str, str]) -> None:
    units = table.attrs.get("units", {})
    columns = [name for name in table if name in styles or name.startswith("case")]
    print("\n|", " | ".join(f"{n} {units.get(n, '')}".strip() for n in columns), "|")
    print("| --- " * len(columns) + "|")
    for _, row in table.iterrows():
        print("|", " | ".join(format(row[n], styles.get(n, "")) for n in columns), "|")


def complete(table: pd.DataFrame) -> pd.DataFrame:
    """Exits with the first error, if any case failed."""
    if failures := [error for error in table["error"] if error]:
        sys.exit(failures[0])
    return table


def run(study: str, runs: Sequence[str], styles: Mapping[str, str]) -> None:
    """Each run is a list of cases, between spaces."""
    rows = [{f"case.{k}": case for k, case in enumerate(words.split())} for words in runs]
    show(complete(cosim.sweep(study, table=rows)), styles)


def pairs(first: str, second: str) -> list[str]:
    return [" ".join(pair) for pair in itertools.product(first.split(), second.split())]


def island_wind() -> None:
    counts = ("revenue", "penalties", "time_outside_band", "time_beyond_ramp", "curtailed_energy")
    styles = dict.fromkeys(counts, ".0f") | {"tracking_error": ".2f", "equivalent_cycles": ".2f"}
    styles |= {"lowest_soc": ".1%", "highest_soc": ".1%"}
    runs = pairs("morning afternoon day", "mpc rule no-storage")
    run("island-wind", [*runs, *pairs("day", "band-rule hedging one-scenario")], styles)


def reduced_island() -> None:
    plants = [{"case.plant": None}, {"case.plant": "reduced"}]
    vary = {"case": ["mpc", "hedging"]}
    table = cosim.sweep("island-wind", vary, cases=["day", "held-out-days"], table=plants, seeds=2)
    show(table, {"simulation.seed": "d", "revenue": ".0f"})
    full, reduced = np.split(table["revenue"].to_numpy(), 2)
    print(f"Largest difference in revenue: {np.abs(reduced / full - 1).max():.2%}")


def island_sweep() -> None:
    """Takes about 20 minutes on two cores, unless its folder already has the cases."""
    name = "battery-by-controller"
    table = complete(cosim.sweep("island-wind", name=name, out=f"runs/{name}"))
    keys = ["case.battery", "case.controller"]
    means = table.groupby(keys, sort=False)[["earnings", "penalised_windows"]].mean()
    show(means.reset_index(), {"earnings": ".0f", "penalised_windows": ".3g"})
    contests = [*pairs("mpc band-rule hedging", "rule"), "hedging band-rule"]
    for battery, cases in table.groupby("case.battery", sort=False):
        days = cases.pivot(index="simulation.seed", columns="case.controller", values="earnings")
        for one, other in map(str.split, contests):
            gain = days[one] - days[other]
            width = confidence_width(gain)
            print(f"{battery}, {one} over {other}: {gain.mean():+.0f} ± {width:.0f} EUR a day")


def microturbine() -> None:
    styles = dict.fromkeys(("co2", "emissions_cost", "fuel_cost", "cycling_cost"), ".3f")
    styles |= dict.fromkeys(("total_cost", "tracking_cost", "tracking_error"), ".3f")
    styles |= {"storage_roughness": ".0f", "lowest_soc": ".1%", "highest_soc": ".1%"}
    runs = ["rule", "no-trend", "trend", "adaptive", "noisy-sensor"]
    runs += pairs("steady-sun", "rule trend one-step keep-charge")
    runs += pairs("broken-sun", "rule no-trend trend one-step adaptive keep-charge")
    run("microturbine", runs, styles)
    powers = []
    for cases in ([], ["reduced"]):
        result = cosim.load("microturbine", cases).run()
        found = {name: result[f"{name}.power"] for name in ("pv", "turbine", "storage")}
        powers.append({"total": np.sum([*found.values()], axis=0), **found})
    for name in ("total", "turbine", "storage"):
        error = errors(result["time"], powers[1][name], powers[0][name])["mean_relative"]
        print(f"Reduced against detailed, {name}: {error:.2%}")


def energy_hub() -> None:
    energies = ("bought", "cost", "sold", "income", "bill", "lowest_possible_bill", "throughput")
    styles = dict.fromkeys(energies, ".1f") | {"lowest_soc": ".0%", "highest_soc": ".0%"}
    runs = pairs("sunny cloudy", "mpc store")
    runs += pairs("year", "rule mpc economic store persistence arima")
    run("energy-hub", [*runs, "year economic persistence", "year economic arima"], styles)


def remote_base() -> None:
    shares = ("at_charge_limit", "at_discharge_limit", "full_or_empty")
    styles = dict.fromkeys(("fuel", "lowest_possible_fuel", "dumped", *shares), ".0f")
    run(
        "remote-base", ["rule", "lp", "milp", "derated", "double-rating", "double-capacity"], styles
    )


def picture() -> None:
    """The README's."""
    others = {f"figures.{name}": False for name in ("powers", "frequency", "voltages")}
    figure = cosim.load("island-wind", set=others).run().plot()
    figure.set_size_inches(9, 4.4)
    figure.savefig("docs/images/morning.png", dpi=100)


if __name__ == "__main__":
    tables = (island_wind, reduced_island, island_sweep, microturbine, energy_hub, remote_base)
    known = {job.__name__.replace("_", "-"): job for job in (*tables, picture)}
    for name in sys.argv[1:] or list(known)[:-1]:
        known[name]()
