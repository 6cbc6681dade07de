"""The commands that work on several runs."""

from pathlib import Path
from typing import Annotated

import typer

import cosim
from cosim.cli.options import (
    TARGET,
    Cases,
    Many,
    Out,
    Settings,
    given,
    option,
    parse_list,
    parse_settings,
    split_settings,
)
from cosim.cli.output import fail, frame_table, kpi_table, new_folder, table, warn
from cosim.errors import Interrupted
from cosim.text import parse_value

_ROWS, _KPIS = 20, 4  # of a sweep's table, in the terminal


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


def sweep(
    target: Annotated[str, typer.Argument(help=TARGET)],
    name: Annotated[
        str | None, typer.Argument(help="One of its own sweeps, as `cosim studies` lists them.")
    ] = None,
    vary: Annotated[
        Many, option("KEY=A,B,C", "Values of a key. The key `case` takes cases.")
    ] = None,
    cases_table: Annotated[
        Path | None, option("FILE", "A column for each key, and a row for each case.", "--table")
    ] = None,
    sample: Annotated[Many, option("KEY=LOW:HIGH[:STEP]", "Draw this key's values.")] = None,
    samples: Annotated[int | None, option("N", "How many to draw.")] = None,
    method: Annotated[str | None, option("latin-hypercube|random", "How to draw them.")] = None,
    seeds: Annotated[int | None, option("N", "Run each case with N seeds.")] = None,
    seed: Annotated[int | None, option("N", "Of the draws, and the first of the seeds.")] = None,
    cases: Cases = None,
    settings: Settings = None,
    minimize: Annotated[Many, option("KPI", "A goal of the Pareto front.")] = None,
    maximize: Annotated[Many, option("KPI", "Likewise.")] = None,
    series: Annotated[bool, typer.Option("--series", help="Keep each case's time series.")] = False,
    timeout: Annotated[str | None, option("TIME", "For each case. Default: 1 h.")] = None,
    files: Annotated[Many, option("PATH", "Also send this to the workers.", "--file")] = None,
    workers: Annotated[int | None, option("N", "Cases at once. Default: one a core.")] = None,
    scheduler: Annotated[str | None, option("ADDRESS", "Use this Dask cluster.")] = None,
    out: Out = None,
) -> None:
    """Run many cases on Dask. Run again with the same --out, it does only what is missing."""
    spans = split_settings(sample, "--sample")
    options = given(
        vary={key: parse_list(text) for key, text in split_settings(vary, "--vary").items()},
        table=cases_table,
        sample={key: [*map(parse_value, text.split(":"))] for key, text in spans.items()},
        samples=samples,
        method=method,
        seeds=seeds,
        seed=seed,
        cases=cases,
        set=parse_settings(settings),
        minimize=minimize,
        maximize=maximize,
        series=series or None,
        timeout=timeout,
        files=files,
    )
    out = out or new_folder(Path(target).stem, name or "sweep")
    try:
        found = cosim.sweep(
            target,
            name=name,
            out=out,
            scheduler=scheduler,
            workers=workers,
            progress=True,
            **options,
        )
    except Interrupted as error:
        fail(error, 130)
    summary = found.attrs["summary"]
    kept = f", of which {summary['kept']} were already done," * bool(summary["kept"])
    print(f"{summary['name']}: {len(found)} cases{kept} in {summary['seconds']:,.1f} s")
    frame_table(found.head(_ROWS), [*summary["keys"], "status", *list(summary["units"])[:_KPIS]])
    warn(summary["warnings"])
    print(f"Table: {out.resolve() / 'cases.csv'}\nReport: {out.resolve() / 'report.html'}")
    if summary["error"]:
        fail(f"{summary['error']} The first: {next(filter(None, found['error']))}", 3)
