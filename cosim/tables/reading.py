"""Reads a table from a file or a DataFrame. docs/tables.md has the forms that it takes."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.parquet
from numpy.typing import NDArray

from cosim.errors import InputError
from cosim.tables import cells, headers, numbers, times
from cosim.tables.table import Reading, Table, usual_limit

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".parquet")
_AS_IT_IS = Reading()

Column: TypeAlias = pd.Series | Sequence[str]


def read_cells(path: Path, reading: Reading, timed: bool = True) -> cells.Cells | None:
    """None for a Parquet file, whose columns have types of their own."""
    if not path.is_file():
        raise InputError(f"there is no file {path}.")
    try:
        with path.open("rb") as file:
            mark = file.read(4)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    if mark == b"PAR1" or path.suffix.lower() == ".parquet":
        return None
    if mark == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path.name} is an old or a locked workbook. Save it as .xlsx or CSV.")
    if mark == b"PK\x03\x04":
        return cells.from_workbook(path, reading.sheet)
    return cells.from_text(path, reading.encoding, timed)


def read_table(path: Path, reading: Reading = _AS_IT_IS) -> Table:
    if (found := read_cells(path, reading)) is None:
        return from_frame(read_parquet(path), path.name, reading)
    named, first = headers.split(found)
    rows, width = found.rows[first:], len(named)
    for at, row in enumerate(rows):
        if len(row) == width:
            continue
        if (len(row) < width and found.delimiter) or "".join(row[width:]).strip():
            raise InputError(
                f"{path.name}, row {found.numbers[first + at]}: {len(row)} cells, where the "
                f"header has {width}."
            )
        rows[at] = [*row, *[""] * width][:width]
    parser = _Parser(path.name, np.array(found.numbers[first:]), reading, found.notes)
    return parser.parse(named, list(zip(*rows, strict=True)), found.delimiter)


def read_parquet(path: Path) -> pd.DataFrame:
    try:
        shape = pyarrow.parquet.read_metadata(path)
        cells.check_size(path.name, shape.num_columns, shape.num_columns * shape.num_rows)
        return pd.read_parquet(path)
    except (OSError, ValueError, KeyError, TypeError, pyarrow.ArrowException) as error:
        raise InputError(f"cannot read {path.name}: {error}") from None


def from_frame(frame: pd.DataFrame, label: str, reading: Reading = _AS_IT_IS) -> Table:
    """Time is the first column, or the index if that has a name or holds timestamps."""
    if frame.index.name or isinstance(frame.index, pd.DatetimeIndex | pd.TimedeltaIndex):
        frame = frame.reset_index(allow_duplicates=True)
    columns: list[Column] = [
        column.reset_index(drop=True) if column.dtype.kind in "biufmM" else [*map(str, column)]
        for _, column in frame.items()
    ]
    named = [headers.parse(str(name)) for name in frame.columns]
    return _Parser(label, np.arange(1, len(frame) + 1), reading, []).parse(named, columns, "")


class _Parser:
    def __init__(
        self, label: str, rows: NDArray[np.int64], reading: Reading, notes: list[str]
    ) -> None:
        self.label, self.rows, self.reading, self.notes = label, rows, reading, notes

    def place(self, at: int) -> str:
        return f"{self.label}, row {self.rows[at]}"

    def parse(self, named: list[headers.Header], columns: list[Column], delimiter: str) -> Table:
        label, reading = self.label, self.reading
        if len(columns) < 2 or not len(self.rows):
            raise InputError(
                f"{label} needs a header, a time column, a column of values and a row."
            )
        clock, kept = columns[0], list(zip(named[1:], columns[1:], strict=True))
        if times.is_stamp(str(clock[0])) and times.is_clock(str(columns[1][0])):
            clock = [
                f"{str(day).removesuffix(' 00:00:00')} {hour}"
                for day, hour in zip(clock, kept.pop(0)[1], strict=True)
            ]
        if words := [header[0] for header, column in kept if _holds_no_numbers(column)]:
            self.notes.append(
                f"{label}: these hold no numbers, and are left out: {', '.join(words)}."
            )
            kept = [(header, column) for header, column in kept if not _holds_no_numbers(column)]
        if not kept:
            raise InputError(f"{label} has no column of numbers beside the time.")
        for name, count in Counter(name for (name, _), _ in kept).items():
            if not name or count > 1 or re.fullmatch(r"[-+.,\d]+", name):
                raise InputError(
                    f"{label}: '{name}' cannot name a column. Give each a name of its own."
                )
        counted = not (times.is_stamp(str(clock[0])) or times.is_clock(str(clock[0])))
        texts = [
            c for c in [*[clock] * counted, *(c for _, c in kept)] if not isinstance(c, pd.Series)
        ]
        self.mark = reading.decimal or numbers.decimal_mark(texts, delimiter, self.place)
        seconds, zero = self._times(clock, named[0])
        values = np.column_stack([self._numbers(column, name) for (name, _), column in kept])
        if len(backwards := np.flatnonzero(np.diff(seconds) < 0)):
            if not reading.sort:
                raise InputError(
                    f"{self.place(backwards[0] + 1)}: time runs backwards. If the rows are only "
                    "out of order, set sort = true."
                )
            order = np.argsort(seconds, kind="stable")
            seconds, values, self.rows = seconds[order], values[order], self.rows[order]
        for column in values.T if reading.gaps else ():
            _fill(seconds, column, reading.gaps == "hold")
        longest = float(reading.max_gap or (np.inf if reading.gaps else usual_limit(seconds)))
        units = dict(header for header, _ in kept)
        return Table(label, seconds, values, units, self.rows, zero, longest, self.notes)

    def _numbers(self, column: Column, name: str) -> NDArray[np.float64]:
        if isinstance(column, pd.Series):
            return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))
        return numbers.to_numbers(column, self.mark, name, self.place)

    def _times(
        self, column: Column, header: headers.Header
    ) -> tuple[times.Seconds, pd.Timestamp | None]:
        if isinstance(column, pd.Series) and column.dtype.kind == "m":
            column, header = column / pd.Timedelta(seconds=1), ("time", "s")
        if times.is_stamp(first := str(column[0])):
            return times.from_stamps(pd.Series(column), self.reading, self.place)
        if times.is_clock(first):
            return times.from_clock(pd.Series(column), self.reading, self.place), None
        return times.from_numbers(
            self._numbers(column, header[0]), header, self.reading, self.place
        ), None


def _holds_no_numbers(column: Column) -> bool:
    if isinstance(column, pd.Series):
        return bool(column.dtype.kind in "mM")
    return numbers.is_text(column) or (
        times.is_stamp(column[0]) and all(map(times.is_stamp, column))
    )


def _fill(seconds: times.Seconds, column: NDArray[np.float64], hold: bool) -> None:
    """Gaps at either end stay, but that `hold` carries the last value on."""
    known = np.isfinite(column)
    if hold:
        column[:] = column[np.maximum.accumulate(np.arange(len(column)) * known)]
    elif known.any():
        column[~known] = np.interp(seconds[~known], seconds[known], column[known], np.nan, np.nan)
