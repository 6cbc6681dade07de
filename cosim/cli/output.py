"""Plain text for the terminal. It is never wrapped, so that paths and keys can be copied."""

from __future__ import annotations

import atexit
import contextlib
import itertools
import re
import sys
import time
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from cosim.errors import InputError

if TYPE_CHECKING:
    from cosim import Comparison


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


def kpi_table(comparison: Comparison) -> None:
    from cosim.results.kpis import change, readable

    first, *others = comparison.results
    rows = [["KPI", "Unit", first, *(cell for label in others for cell in (label, "change"))]]
    for name, row in comparison.kpis.iterrows():
        cells = (
            cell
            for label in others
            for cell in (readable(row[label]), change(row[label], row[first]))
        )
        rows.append([name, row["unit"] * (row["unit"] != "1"), readable(row[first]), *cells])
    table(rows, right=range(2, len(rows[0])))


def frame_table(frame: Any, columns: Sequence[str]) -> None:
    from cosim.results.kpis import brief

    cells = [
        [brief(v) if isinstance(v, float) else str(v) for v in row]
        for row in frame[columns].to_numpy()
    ]
    table(
        [columns, *cells], [at for at, name in enumerate(columns) if frame[name].dtype.kind == "f"]
    )


def new_folder(*words: str) -> Path:
    name = re.sub(r"[^\w-]", "_", "-".join(["-".join(words)[:100], time.strftime("%Y%m%d-%H%M%S")]))
    names = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
    for folder in (Path("runs", name) for name in names):
        try:
            folder.mkdir(parents=True)  # so that no other command takes it
        except FileExistsError:
            continue
        except OSError as error:
            raise InputError(f"cannot write to {folder}: {error.strerror}. Give --out.") from None
        break
    atexit.register(_remove_if_empty, folder)
    return folder


def _remove_if_empty(folder: Path) -> None:
    with contextlib.suppress(OSError):
        folder.rmdir()
        folder.parent.rmdir()
