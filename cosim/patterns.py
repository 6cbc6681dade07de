"""Patterns of variable names. `*` and `?` are wildcards, and brackets stand for themselves."""

from __future__ import annotations

import fnmatch
import re
from collections.abc import Iterable


def is_pattern(text: str) -> bool:
    return "*" in text or "?" in text


def matching(pattern: str, names: Iterable[str]) -> list[str]:
    """An exact name wins. An array's name matches its elements."""
    names = list(names)
    if pattern in names:
        return [pattern]
    glob = pattern if is_pattern(pattern) else f"{pattern}[*]"
    expression = re.compile(fnmatch.translate(glob.replace("[", "[[]")))
    return [name for name in names if expression.match(name)]


def elements(array: str, names: Iterable[str]) -> list[str]:
    """The names of an array's elements, row by row."""
    found = [
        name
        for name in names
        if name.startswith(f"{array}[") and re.fullmatch(r"\[[\d, ]+\]", name[len(array) :])
    ]
    return sorted(
        found, key=lambda name: [int(index) for index in re.findall(r"\d+", name[len(array) :])]
    )
