"""The commands that work on several runs."""

from pathlib import Path
from typing import Annotated

import typer

import cosim
from cosim.cli.output import new_folder, table, warn


def compare(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR DIR...", help="The first is the reference.")
    ],
    signals: Annotated[
        list[str] | None,
        typer.Option("--signal", metavar="NAME", help="Overlay this column or pattern."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Default: a new folder under runs.")
    ] = None,
) -> None:
    """Put finished runs side by side: their KPIs, and their signals overlaid."""
    from cosim.results.kpis import change, readable

    comparison = cosim.compare(*folders)
    page = comparison.save(out or new_folder("compare"), *signals or ())
    first, *others = comparison.results
    rows = [["KPI", "Unit", first, *(cell for label in others for cell in (label, "change"))]]
    for name, row in comparison.kpis.iterrows():
        cells = (
            cell
            for label in others
            for cell in (readable(row[label]), change(row[label], row[first]))
        )
        rows.append([name, row["unit"] * (row["unit"] != "1"), readable(row[first]), *cells])
    table(rows, right=range(2, len(rows[0])))
    print("\nThe signals that changed most, and their largest difference:")
    rows = [
        [name, row["unit"], *map(readable, row.iloc[1:])]
        for name, row in comparison.signals.head(5).iterrows()
    ]
    table([["Signal", "Unit", "range", *others], *rows], right=range(2, 3 + len(others)))
    warn(comparison.warnings)
    print(f"Report: {page}")
