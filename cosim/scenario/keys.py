"""Dotted paths into a scenario, as TOML writes them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from cosim.errors import InputError

_PART = r'"[^"]+"|\'[^\']+\'|[^."\']+'


def join(path: str, *parts: str) -> str:
    quoted = (part if re.fullmatch(r"[\w-]+", part) else f'"{part}"' for part in parts)
    return ".".join([path, *quoted] if path else quoted)


def split(path: str) -> list[str]:
    if not re.fullmatch(rf"(?:{_PART})(?:\.(?:{_PART}))*", path):
        raise InputError("this is not a dotted path such as simulation.stop.")
    return [part.strip().strip("\"'") for part in re.findall(_PART, path)]


def flatten(
    table: Mapping[str, Any], is_entry: Callable[[str, dict[str, Any]], bool], prefix: str = ""
) -> Iterator[tuple[str, Any]]:
    """TOML nests `a.b = 1` when the key has no quotes. This puts such names back together."""
    for key, value in table.items():
        if isinstance(value, dict) and value and not is_entry(f"{prefix}{key}", value):
            yield from flatten(value, is_entry, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
