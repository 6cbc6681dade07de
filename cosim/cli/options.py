"""Options that several commands share, and how their values are read."""

from pathlib import Path
from typing import Annotated, Any

import typer

import cosim
from cosim.errors import InputError
from cosim.text import parse_value

TARGET = "A study's name, a scenario file, an .ssp or .ssd, or one .fmu."
Cases = Annotated[
    list[str] | None, typer.Option("--case", metavar="NAME", help="Apply a case. Cases combine.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, such as simulation.stop=60."),
]
Swaps = Annotated[
    list[str] | None,
    typer.Option(
        "--swap", metavar="COMPONENT=FILE", help="Use an FMU, or a TOML file that maps one."
    ),
]
Many = list[str] | None
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Default: a new folder under runs.")]


def load_scenario(target: str, cases: Cases, settings: Settings, swaps: Swaps) -> "cosim.Scenario":
    """A setting under a swapped component is for the new one."""
    changes, files = parse_settings(settings), {}
    for swap in swaps or ():
        name, _, file = swap.partition("=")
        if not file:
            raise InputError(f"--swap {swap}: write COMPONENT=FILE, as in battery=vendor.fmu.")
        prefix = f"components.{name}."
        files[name] = (
            file,
            {k.removeprefix(prefix): changes.pop(k) for k in list(changes) if k.startswith(prefix)},
        )
    scenario = cosim.load(target, cases or (), changes)
    for name, (file, own) in files.items():
        scenario.swap(name, file, **own)
    return scenario


def parse_settings(settings: list[str] | None, option: str = "--set") -> dict[str, Any]:
    return {key: parse_value(text) for key, text in split_settings(settings, option).items()}


def split_settings(settings: list[str] | None, option: str) -> dict[str, str]:
    for setting in settings or ():
        if "=" not in setting:
            raise InputError(f"{option} {setting}: write KEY=VALUE.")
    return {
        key.strip(): text for key, text in (setting.split("=", 1) for setting in settings or ())
    }


def given(**options: Any) -> dict[str, Any]:
    """Those that were on the command line."""
    return {name: value for name, value in options.items() if value not in (None, [], {})}


def parse_list(text: str) -> list[Any]:
    """Values between commas. Lists and tables among them need TOML's quotes throughout."""
    values = parse_value(f"[{text}]")
    parts = (part for part in text.split(",") if part.strip())
    return values if isinstance(values, list) else [*map(parse_value, parts)]


def option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)
