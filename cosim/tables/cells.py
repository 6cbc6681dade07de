"""Takes the cells out of a text file or a workbook, as text."""

from __future__ import annotations

import csv
import datetime
import io
import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from cosim.archives import open_archive
from cosim.errors import InputError, suggest
from cosim.text import WINDOWS, decode

MAX_COLUMNS, MAX_CELLS = 20_000, 50_000_000


@dataclass
class Cells:
    """The rows that are neither blank nor comments."""

    label: str
    delimiter: str = ""  # a workbook has none
    rows: list[Sequence[str]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)  # as an editor shows them
    notes: list[str] = field(default_factory=list)

    def fill(self, rows: Iterable[tuple[int, Sequence[str]]]) -> Cells:
        count = 0
        for number, row in rows:
            count += len(row)
            check_size(self.label, len(row), count)
            is_comment = row and row[0].startswith(("#", "//")) and self.rows
            if "".join(row).strip() and not (is_comment and not row[0].startswith("#N/A")):
                self.rows.append(row)
                self.numbers.append(number)
        if not self.rows:
            raise InputError(f"{self.label} is empty.")
        return self


def check_size(label: str, columns: int, cells: int) -> None:
    if columns > MAX_COLUMNS or cells > MAX_CELLS:
        raise InputError(
            f"{label} is over the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells. "
            "Keep the columns and the time span that you need."
        )


def from_text(path: Path, encoding: str | None, timed: bool = True) -> Cells:
    """In a `timed` table each row starts with a time. Any other has a row of keys."""
    text, used = decode(path, encoding)
    stated = re.match(r'"?sep=(.)"?\n', text)  # Excel's hint
    cells = Cells(
        path.name, stated[1] if stated else (_delimiter if timed else _between_keys)(text)
    )
    if used == WINDOWS and not encoding:
        cells.notes.append(
            f"{path.name} is not Unicode, and its names were read as Western ({WINDOWS}). "
            'For another code page, set one such as encoding = "cp1250".'
        )
    reader = csv.reader(io.StringIO(text), delimiter=cells.delimiter, skipinitialspace=True)
    try:
        return cells.fill((reader.line_num, row) for row in reader)
    except csv.Error as error:
        raise InputError(f"{path.name}, row {reader.line_num}: {error}.") from None


def _delimiter(text: str) -> str:
    """Going by the rows that start with a number, since a title may hold any mark."""
    lines = re.findall(r'^[ "\']*[-+.,]?\d.*', text[:1_000_000], re.MULTILINE)[:200]
    bare = [re.sub(r'".*?"', "", line).strip(" ") for line in lines]
    for mark in "\t;|,":
        if (
            sum(mark in (line.rstrip("\t") if "," in line else line) for line in bare)
            > len(bare) / 2
        ):
            return mark
    return " " if any(" " in line for line in bare) else ","


def _between_keys(text: str) -> str:
    """With one key there is no mark to find, and a comma in a cell is a decimal one."""
    keys = re.search(r'^[ "]*(case|[a-z]+\.)[^\t;|,\n]*([\t;|,])', text, re.MULTILINE)
    return keys[2] if keys else ";"


def from_workbook(path: Path, sheet: str | None) -> Cells:
    import openpyxl

    with open_archive(path):  # refuses a zip bomb
        pass
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = {s.title: s for s in book.worksheets}
            for each in sheets.values():
                each.reset_dimensions()  # many programs state them wrongly
            filled = [name for name, s in sheets.items() if any(map(any, s.values))]
            if sheet is None and len(filled) > 1:
                raise InputError(
                    f"{path.name} has the sheets {', '.join(filled)}. "
                    f'Choose one, as in sheet = "{filled[0]}".'
                )
            name = sheet or (filled or list(sheets))[0]
            if name not in sheets:
                raise InputError(f"{path.name} has no sheet '{name}'. {suggest(name, sheets)}")
            rows = ([*map(_as_text, row)] for row in sheets[name].values)
            return Cells(path.name).fill(enumerate(rows, 1))
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever a damaged file leads to
        raise InputError(f"cannot read {path.name} as a workbook: {error}") from None


def _as_text(cell: object) -> str:
    if isinstance(cell, datetime.timedelta):
        minutes, rest = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{rest:06.3f}"
    return "" if cell is None else str(cell)
