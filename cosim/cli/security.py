"""The command that checks a grid's security against contingencies."""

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
    Swaps,
    load_scenario,
    option,
    parse_list,
)
from cosim.cli.output import fail, new_folder, table, warn
from cosim.errors import Interrupted
from cosim.text import parse_value

_ROWS = 20  # in the terminal


def security(
    target: Annotated[str, typer.Argument(help=TARGET)],
    cases: Cases = None,
    settings: Settings = None,
    swaps: Swaps = None,
    at: Annotated[
        Many, option("TIME", "An instant of the run. Repeat it, or use commas, for more.")
    ] = None,
    every: Annotated[
        str | None, option("TIME", "The time between instants. Default: up to 12 instants.")
    ] = None,
    duration: Annotated[
        str | None, option("TIME", "How long to follow each contingency. Default: 30 s.")
    ] = None,
    workers: Annotated[int | None, option("N", "Runs at once. Default: one a core.")] = None,
    scheduler: Annotated[str | None, option("ADDRESS", "Use this Dask cluster.")] = None,
    out: Out = None,
) -> None:
    """Trip each unit at instants of a run, and judge frequency, voltages and lost load (N-1).

    The scenario's [security] table sets other contingencies, and the limits. The exit code is 1
    if a limit is broken.
    """
    from cosim.analysis.security.check import TABLE
    from cosim.analysis.security.figures import cells, headline, worst_first
    from cosim.analysis.security.judging import BROKEN

    scenario = load_scenario(target, cases, settings, swaps)
    out = out or new_folder(Path(target).stem, "security")
    try:
        found = cosim.security(
            scenario,
            at=[time for text in at for time in parse_list(text)] if at else None,
            every=None if every is None else parse_value(every),
            duration=None if duration is None else parse_value(duration),
            out=out,
            workers=workers,
            scheduler=scheduler,
            progress=True,
        )
    except Interrupted as error:
        fail(error, 130)
    summary, ranked = found.attrs["summary"], worst_first(found)
    kept = f" ({summary['kept']} from before)" * bool(summary["kept"])
    print(f"{summary['name']}: {headline(summary)}{kept}")
    shown = found if len(found) <= _ROWS else ranked.drop_duplicates("contingency").head(_ROWS)
    if len(shown) < len(found):
        print("The worst instant of each contingency:")
    rows = cells(shown, summary["instants"])
    table(rows, right=[0, *range(2, 9)])
    for (time, name, *_), why, notes in zip(rows[1:], shown["reason"], shown["notes"], strict=True):
        if why:
            print(f"{name} at {time}: {why}" + f". Notes: {notes:.300}" * bool(notes))
    warn(summary["warnings"])
    print(f"Table: {out.resolve() / TABLE}\nReport: {out.resolve() / 'report.html'}")
    if not summary["secure"]:
        raise typer.Exit(1 if found["verdict"].isin(BROKEN).any() else 3)
