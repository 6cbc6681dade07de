"""The commands that work on several runs."""

from pathlib import Path
from typing import Annotated

import typer

import cosim
from cosim.cli.options import Out
from cosim.cli.output import kpi_table, new_folder, table, warn


def compare(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR DIR...", help="The first is the reference.")
    ],
    signals: Annotated[
        list[str] | None,
        typer.Option("--signal", metavar="NAME", help="Overlay this column or pattern."),
    ] = None,
    out: Out = None,
) -> None:
    """Put finished runs side by side: their KPIs, and their signals overlaid."""
    from cosim.results.kpis import readable

    comparison = cosim.compare(*folders)
    page = comparison.save(out or new_folder("compare"), *signals or ())
    others = list(comparison.results)[1:]
    kpi_table(comparison)
    print("\nThe signals that changed most, and their largest difference:")
    rows = [
        [name, row["unit"], *map(readable, row.iloc[1:])]
        for name, row in comparison.signals.head(5).iterrows()
    ]
    table([["Signal", "Unit", "range", *others], *rows], right=range(2, 3 + len(others)))
    warn(comparison.warnings)
    print(f"Report: {page}")
