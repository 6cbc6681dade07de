"""Plain text for the terminal. It is never wrapped, so that paths and keys can be copied."""

from __future__ import annotations

import itertools
import re
import sys
import time
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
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


def new_folder(*words: str) -> Path:
    name = re.sub(r"[^\w-]", "_", "-".join([*words, time.strftime("%Y%m%d-%H%M%S")]))
    names = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
    return next(folder for name in names if not (folder := Path("runs", name)).exists())
