"""The commands that judge, fit and reduce a model."""

from pathlib import Path
from typing import Annotated

import typer

import cosim
from cosim.cli.options import Cases, Many, Out, given, option, parse_settings, split_settings
from cosim.cli.output import frame_table, kpi_table, new_folder, table, warn
from cosim.errors import InputError

_MODEL = "An .fmu, a .mo file, a model of Plants, a linear model's .toml, or file.py:Class."


Outputs = Annotated[Many, option("NAME", "Use only this output.", "--output")]
Step = Annotated[str | None, option("TIME", "The models' step.")]
Reading = Annotated[Many, option("KEY=VALUE", "How to read tables, as in dates=day-first.")]
Keys = Annotated[Many, option("KEY=VALUE", "Any key of the manual's page.", "--set")]


def validate(
    candidate: Annotated[str, typer.Argument(help=f"{_MODEL} Or a table. Alone, a shipped pair.")],
    reference: Annotated[str | None, typer.Argument(help="Likewise.")] = None,
    inputs: Annotated[
        list[Path] | None, option("FILE", "A table of inputs for both.", "--input")
    ] = None,
    stimuli: Annotated[
        Many, option("KIND", "step, ramp, pulse, prbs or chirp.", "--stimulus")
    ] = None,
    drive: Annotated[
        str | None, option("INPUT", "The input to stimulate. Default: each in turn.")
    ] = None,
    around: Annotated[str | None, option("A,B,C", "Its operating points.")] = None,
    size: Annotated[str | None, option("QUANTITY", "The size of the stimulus.")] = None,
    duration: Annotated[
        str | None, option("TIME", "Of each trial. Default: until both settle.")
    ] = None,
    outputs: Outputs = None,
    rename: Annotated[Many, option("REFERENCE=CANDIDATE", "Match two names.")] = None,
    criterion: Annotated[str | None, option("max|rms|iec", "What decides. Default: max.")] = None,
    limit: Annotated[
        float | None, option("SHARE", "Of the reference's range. Default: 0.05.")
    ] = None,
    time_tolerance: Annotated[
        str | None, option("TIME", "How early or late the candidate may be.")
    ] = None,
    horizon: Annotated[
        int | None, option("N", "Give the prediction error up to N samples ahead.")
    ] = None,
    start: Annotated[str | None, option("TIME", "Compare from here.")] = None,
    stop: Annotated[str | None, option("TIME", "Compare up to here.")] = None,
    step: Step = None,
    study: Annotated[
        str | None, option("TARGET", "Also run this scenario with each model.")
    ] = None,
    component: Annotated[
        str | None, option("NAME", "The study's component that they replace.")
    ] = None,
    cases: Cases = None,
    read: Reading = None,
    settings: Keys = None,
    out: Out = None,
) -> None:
    """Judge a model against another, or against measurements. The exit code is 1 if it fails."""
    shape = given(input=drive, around=around and around.split(","), size=size, duration=duration)
    options = given(
        input=[str(path.resolve()) for path in inputs or ()],
        stimuli=[{"kind": kind, **shape} for kind in stimuli or ["step"] * bool(shape)],
        outputs=outputs,
        rename=parse_settings(rename, "--rename"),
        criterion=criterion,
        limit=limit,
        time_tolerance=time_tolerance,
        horizon=horizon,
        start=start,
        stop=stop,
        step=step,
        closed_loop=given(study=study, component=component, cases=cases),
        read=parse_settings(read, "--read"),
    )
    verdict = cosim.validate(candidate, reference, **options | parse_settings(settings))
    page = verdict.save(out or new_folder("validate"))
    frame_table(verdict.errors, ["trial", "output", "unit", "scale", "max", "mean", "rms", "use"])
    if verdict.closed_loop:
        print("In closed loop:")
        kpi_table(verdict.closed_loop)
    if verdict.speedup:
        print(f"The candidate steps {verdict.speedup:.2g} times as fast.")
    warn(verdict.warnings)
    print(f"{verdict!r}\nReport: {page}")
    raise typer.Exit(0 if verdict else 1)


def fit(
    model: Annotated[str, typer.Argument(help=f"{_MODEL} Alone, a shipped fit.")],
    more: Annotated[Many, typer.Argument(hidden=True)] = None,
    data: Annotated[Many, option("FILE...", "Tables with the model's inputs and outputs.")] = None,
    parameters: Annotated[
        Many, option("NAME=LOW:HIGH...", "What to fit, and its bounds.", "--param")
    ] = None,
    held_out: Annotated[Many, option("FILE", "A table to test the fit on.")] = None,
    outputs: Outputs = None,
    starts: Annotated[int | None, option("N", "Starting points. Default: 4.")] = None,
    steady: Annotated[
        str | None, option("TIME", "Rows are operating points: hold each this long.")
    ] = None,
    step: Step = None,
    read: Reading = None,
    settings: Keys = None,
    out: Out = None,
) -> None:
    """Find the parameters with which a model best follows measurements."""
    # Typer gives an option one value. The others that follow it arrive as arguments.
    loose = {
        is_bound: [w for w in more or () if ("=" in w and not Path(w).exists()) == is_bound]
        for is_bound in (True, False)
    }
    if loose[False] and held_out:
        raise InputError(
            f"is {loose[False][0]} fitted or held out? Put --data or --held-out before each file."
        )
    bounds = split_settings([*(parameters or ()), *loose[True]], "--param")
    options = given(
        data=[*(data or ()), *loose[False]],
        parameters={name: text.split(":") for name, text in bounds.items()},
        held_out=held_out,
        outputs=outputs,
        starts=starts,
        steady=steady,
        step=step,
        read=parse_settings(read, "--read"),
    )
    found = cosim.fit(model, **options | parse_settings(settings))
    page = found.save(out or new_folder("fit"))
    table(
        [(n, f"{v:.6g}", f"± {found.standard_errors[n]:.2g}") for n, v in found.parameters.items()],
        [1],
    )
    print()
    frame_table(found.errors, ["data", "role", "output", "unit", "rms", "max"])
    warn(found.warnings)
    print(f"Parameters: {page.with_name('parameters.toml')}\nReport: {page}")


def reduce(
    model: Annotated[str, typer.Argument(help="An .fmu with Model Exchange, or a Modelica model.")],
    out: Annotated[Path, option("FILE.toml", "The linear model to write.")],
    order: Annotated[int | None, option("N", "Default: every state that has an effect.")] = None,
    inputs: Annotated[Many, option("NAME", "Use only this input.", "--input")] = None,
    outputs: Outputs = None,
    at: Annotated[
        Many, option("NAME=VALUE", "An input or a parameter at the operating point.")
    ] = None,
    settle: Annotated[str, option("TIME", "Run this long first, to reach a steady state.")] = "0",
) -> None:
    """Linearise a model at an operating point, and reduce it by balanced truncation."""
    linear = cosim.linearize(
        model,
        inputs=inputs or (),
        outputs=outputs or (),
        at=parse_settings(at, "--at"),
        settle=settle,
        order=order,
    )
    print(
        f"Wrote {linear.save(out)}, of order {linear.order}. "
        f"Judge it with: cosim validate {out} {model}"
    )
