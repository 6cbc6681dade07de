"""The errors that users see. Each says what is wrong, where, and what to do."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cosim.results.result import Result


class CosimError(Exception):
    """Base of every error that cosim raises on purpose."""


class InputError(CosimError):
    """A scenario, model, table or argument is wrong. Nothing was run."""


class RunError(CosimError):
    """A run failed on the way. `result` holds every row up to that moment."""

    result: Result | None = None


class Problems:
    """Collects what is wrong with one file, so that it is all reported at once."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.found: list[str] = []

    def add(self, key: str, message: str) -> None:
        line = f"{key}: {message}"
        if line not in self.found:
            self.found.append(line)

    @contextmanager
    def at(self, key: str) -> Iterator[None]:
        """Notes an `InputError` from the block under `key`, and carries on after the block."""
        try:
            yield
        except InputError as error:
            self.add(key, str(error))

    def raise_any(self) -> None:
        if self.found:
            count = f"{len(self.found)} problem{'s' if len(self.found) > 1 else ''}"
            lines = ("  " + line.replace("\n", "\n    ") for line in self.found)
            raise InputError("\n".join([f"{self.source}: {count}", *lines]))


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists some."""
    names = list(known)
    by_lower = {candidate.lower(): candidate for candidate in names}
    if close := difflib.get_close_matches(name.lower(), by_lower, n=1):
        return f"Did you mean '{by_lower[close[0]]}'?"
    if not names:
        return "There are none."
    more = f" and {len(names) - 8} more" if len(names) > 8 else ""
    return f"Choose from {', '.join(names[:8])}{more}."
