"""Shows on standard error how far a long job has come."""

from __future__ import annotations

import contextlib
import sys
import time
from collections.abc import Iterator
from typing import Protocol

_BETWEEN_LINES = 10.0  # seconds


class Show(Protocol):
    def __call__(self, done: float | None, note: str = "") -> None: ...


@contextlib.contextmanager
def progress_bar(title: str, total: float, shown: bool, lines: bool = False) -> Iterator[Show]:
    """A bar on a terminal. Elsewhere, with `lines`, a line now and then."""
    if not shown:
        yield lambda done, note="": None
        return
    from rich.console import Console
    from rich.progress import Progress

    console, due, reached = Console(stderr=True), time.monotonic(), 0.0
    with Progress(
        console=console, transient=True, disable=not console.is_terminal, refresh_per_second=4
    ) as bar:
        task = bar.add_task(title, total=total)

        def show(done: float | None, note: str = "") -> None:
            nonlocal due, reached
            reached = reached if done is None else done
            text = (
                f"{title}: {reached:g} of {total:g}" + f", {note}" * bool(note) if lines else title
            )
            bar.update(task, completed=reached, description=text)
            if lines and bar.disable and time.monotonic() >= due:
                due = time.monotonic() + _BETWEEN_LINES
                print(text, file=sys.stderr, flush=True)

        yield show
