"""The `cosim` command. It parses, calls the library and prints. Imports wait for their command."""

import gc
import io
import sys
from importlib import metadata
from typing import Annotated

import typer

from cosim.cli import analysis, models, modes, runs, security, validation
from cosim.cli.output import fail
from cosim.errors import InputError, RunError

app = typer.Typer(
    help="Co-simulate grids and power plants under model predictive control.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    runs.run,
    runs.check,
    runs.studies,
    runs.init,
    models.inspect,
    models.build,
    models.grid,
    runs.export,
    runs.schema,
    analysis.compare,
    analysis.sweep,
    security.security,
    validation.validate,
    validation.fit,
    validation.reduce,
    modes.modes,
):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"cosim {metadata.version('gridcosim')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    pass


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console may lack the letters of a unit
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(runs.with_realtime_default(sys.argv[1:]), prog_name="cosim")
    except InputError as error:
        fail(error, 2)
    except RunError as error:
        fail(error, 3)
    except MemoryError:
        fail("the memory has run out. Make the job smaller, or allow it more.", 3)
    except OSError as error:
        fail(f"the system refused: {error}", 3)
    finally:
        gc.freeze()  # spares the exit half a second of collecting what the system frees anyway
