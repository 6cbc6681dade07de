"""The commands for scenarios and studies."""

import itertools
import json
import re
import textwrap
from pathlib import Path
from typing import Annotated

import typer

import cosim
from cosim.cli.options import TARGET, Cases, Out, Settings, Swaps, load_scenario
from cosim.cli.output import fail, new_folder, table, warn
from cosim.errors import InputError, Interrupted, RunError

_EVENTS_SHOWN = 20


def run(
    target: Annotated[str | None, typer.Argument(help=TARGET)] = None,
    cases: Cases = None,
    settings: Settings = None,
    swaps: Swaps = None,
    out: Out = None,
    file_format: Annotated[
        str, typer.Option("--format", metavar="parquet|csv", help="Of the results.")
    ] = "parquet",
    report: Annotated[bool, typer.Option(help="Write report.html.")] = True,
    estimate_error: Annotated[
        bool,
        typer.Option(
            "--estimate-error", help="Run again with finer steps, to find the coupling error."
        ),
    ] = False,
    realtime: Annotated[
        float | None,
        typer.Option(metavar="[FACTOR]", help="Pace against the wall clock, FACTOR times as fast."),
    ] = None,
    checkpoint: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help='Save the state after each such simulated time, as "10 min".'
        ),
    ] = None,
    resume: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Finish a run from its last checkpoint.")
    ] = None,
) -> None:
    """Run a scenario, and print its KPIs."""
    try:
        if resume is not None:
            if (
                cases
                or settings
                or swaps
                or checkpoint
                or estimate_error
                or (out and out.resolve() != resume.resolve())
            ):
                raise InputError(
                    "--resume finishes a run as it began, in its own folder. "
                    "Leave out what would change it."
                )
            result = cosim.resume(resume, realtime=realtime, progress=True)
        elif target is None:
            raise InputError(
                "say what to run, as in `cosim run island-wind`. `cosim studies` lists the studies."
            )
        else:
            settings = [
                *(settings or ()),
                *[f"simulation.checkpoint={checkpoint}"] * bool(checkpoint),
            ]
            result = load_scenario(target, cases, settings, swaps).run(
                out or new_folder(Path(target).stem, *cases or ()),
                format=file_format,
                report=report,
                realtime=realtime,
                estimate_error=estimate_error,
                progress=True,
            )
    except (RunError, Interrupted) as error:
        if error.result:
            _show(error.result)
        fail(error, 3 if isinstance(error, RunError) else 130)
    _show(result)


def check(
    target: Annotated[str, typer.Argument(help=TARGET)],
    cases: Cases = None,
    settings: Settings = None,
    swaps: Swaps = None,
) -> None:
    """Find every problem of a scenario, without running it."""
    from cosim.analysis.security.plan import check_with_security

    warn(check_with_security(load_scenario(target, cases, settings, swaps)._document))
    print(f"{target}: no problems")


def export(
    target: Annotated[str, typer.Argument(help=TARGET)],
    out: Annotated[Path, typer.Option(metavar="FILE.ssp", help="The package to write.")],
    cases: Cases = None,
    settings: Settings = None,
    swaps: Swaps = None,
) -> None:
    """Write a system as SSP, and say what SSP cannot carry."""
    print(*load_scenario(target, cases, settings, swaps).export(out), f"Wrote {out}", sep="\n")


def studies() -> None:
    """List the studies that ship with cosim."""
    for name, study in cosim.list_studies().items():
        print(name)
        lists = (
            f"{key.title()}: {', '.join(study[key])}" for key in ("cases", "sweeps") if study[key]
        )
        for text in (study["description"], *lists):
            print(
                textwrap.fill(
                    text, 90, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False
                )
            )


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    study: Annotated[
        str, typer.Option("--from", metavar="STUDY", help="The study to copy.")
    ] = "ouessant",
) -> None:
    """Copy a study out, to edit it. The default is the template for your own island."""
    print(f"Run it with: cosim run {cosim.init(folder, study)}")


def schema() -> None:
    """Print the JSON Schema of scenario files, with which an editor can complete them."""
    from cosim.analysis.security.spec import security_schema
    from cosim.analysis.sweeps.design import SweepSpec
    from cosim.scenario.json_schema import json_schema

    whole = json_schema(sweeps=SweepSpec)
    whole["properties"]["security"] = security_schema()
    print(json.dumps(whole, indent=1))


def with_realtime_default(arguments: list[str]) -> list[str]:
    """Typer has no option whose value may be left out."""
    return [
        "--realtime=1"
        if word == "--realtime" and not re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", following)
        else word
        for word, following in itertools.pairwise([*arguments, ""])
    ]


def _show(result: "cosim.Result") -> None:
    from cosim.results.kpis import readable

    summary, folder = result.summary, result.folder
    simulated, took = summary["reached"] - summary["start"], summary["timing"]["seconds"]
    print(
        f"{' '.join([summary['name'], *summary['cases']])}: {simulated:g} s simulated in "
        f"{took:.2g} s"
    )
    kpis = summary["kpis"].items()
    table(
        [(n, readable(kpi["value"]), kpi["unit"] * (kpi["unit"] != "1")) for n, kpi in kpis],
        right=[1],
    )
    if estimate := summary.get("coupling_error"):
        print("Estimated coupling error, and its share of the KPI or of the signal's range:")
        rows = [*estimate["kpis"].items(), *estimate["signals"].items()]
        table(
            [(n, f"{r['error']:.2g}", r["unit"], f"{100 * r['relative']:.2g} %") for n, r in rows],
            right=[1, 3],
        )
    if paced := summary.get("realtime"):
        print(
            f"Real time: {paced['overruns']} overruns in {paced['instants']} instants "
            f"(worst {1e3 * paced['worst_overrun_seconds']:.3f} ms); jitter "
            f"{1e3 * paced['mean_jitter_seconds']:.3f} ms (worst "
            f"{1e3 * paced['worst_jitter_seconds']:.3f} ms)"
        )
    if events := summary.get("events"):
        print("Events:")
        first = events[:_EVENTS_SHOWN]
        table([(f"{e['time']:.3f} s", e["component"], e["text"]) for e in first], right=[0])
        if len(events) > len(first):
            print(f"  The summary has {len(events) - len(first)} more.")
    for part in summary["components"].values():
        said = (f"{part['label']}: {note}" for note in part.get("notes", ()))
        for text in (text for text in said if text not in summary["warnings"]):
            print(text)
    warn(summary["warnings"])
    print(f"Results: {folder}")
    if folder and (folder / "report.html").is_file():
        print(f"Report: {folder / 'report.html'}")
