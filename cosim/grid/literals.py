"""Numbers, texts and modifiers as Modelica source, and the templates that use them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path

import jinja2

HEADER = "// Written by `cosim grid`."


def number(value: float) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value + 0.0:.13g}")


def text(value: str) -> str:
    """A string literal. What could end it, or a comment around it, is dropped."""
    return '"' + re.sub(r'["\\\x00-\x1f]', " ", value) + '"'


def modifiers(values: Mapping[str, float | str]) -> str:
    """A value that is a string is source already."""
    return ", ".join(f"{k} = {v if isinstance(v, str) else number(v)}" for k, v in values.items())


def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(number=number, text=text, modifiers=modifiers)
    return environment
