"""Options that several commands share, and how their values are read."""

import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from cosim.errors import InputError

TARGET = "A study's name, a scenario file, an .ssp or .ssd, or one .fmu."
Cases = Annotated[
    list[str] | None, typer.Option("--case", metavar="NAME", help="Apply a case. Cases combine.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, such as simulation.stop=60."),
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Default: a new folder under runs.")]


def parse_value(text: str) -> Any:
    """As TOML if it can be, and otherwise as text, so `20 ms` needs no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()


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
