"""Plain text for the terminal. It is never wrapped, so that paths and keys can be copied."""

from __future__ import annotations

import sys
from collections.abc import Collection, Iterable, Sequence
from typing import NoReturn


def fail(error: object, code: int) -> NoReturn:
    print(error, file=sys.stderr)
    sys.exit(code)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def table(rows: Sequence[Sequence[str]], right: Collection[int] = ()) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            cell.rjust(widths[at]) if at in right else cell.ljust(widths[at])
            for at, cell in enumerate(row)
        )
        print(f"  {'  '.join(cells)}".rstrip())
