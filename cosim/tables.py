"""Reads tables of time series: the first column is time, and headers are `name [unit]`."""

from __future__ import annotations

import csv
import io
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cosim.errors import InputError
from cosim.text import read_text
from cosim.units import conversion, seconds

Origin = str | float | datetime | None

_MISSING = {"", "nan", "na", "n/a", "#n/a"}
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_ZONE = re.compile(r"\d\d:\d\d.*(Z|[+-]\d\d(:?\d\d)?)$")


@dataclass(frozen=True)
class Table:
    label: str
    times: NDArray[np.float64]  # seconds, never decreasing
    values: NDArray[np.float64]  # one column per name; NaN marks a gap
    units: dict[str, str]
    rows: NDArray[np.int64]  # the row of the file that each came from

    def place(self, row: int) -> str:
        return f"{self.label}, row {self.rows[row]}"


def read_table(path: Path, origin: Origin = None) -> Table:
    if not path.is_file():
        raise InputError(f"there is no file {path}.")
    if path.suffix.lower() == ".parquet":
        try:
            frame = pd.read_parquet(path)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot read {path.name}: {error}") from None
        return from_frame(frame, path.name, origin)
    text = read_text(path)
    header = next((line for line in text.splitlines() if line.strip()), "")
    outside_brackets = re.sub(r'\[.*?\]|".*?"', "", header)
    delimiter = next((mark for mark in "\t;" if mark in outside_brackets), ",")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        lines = {n: cells for n, cells in enumerate(reader, 1) if any(map(str.strip, cells))}
    except csv.Error as error:
        raise InputError(f"{path.name}, row {reader.line_num}: {error}.") from None
    if not lines:
        raise InputError(f"{path.name} is empty.")
    names = lines.pop(min(lines))
    while not names[-1].strip():
        names.pop()
    for number, cells in lines.items():
        if len(cells) < len(names) or any(map(str.strip, cells[len(names) :])):
            raise InputError(
                f"{path.name}, row {number}: {len(cells)} cells, where the header has {len(names)}."
            )
    frame = pd.DataFrame([cells[: len(names)] for cells in lines.values()], columns=names)
    return _parse(frame, path.name, np.array(list(lines), dtype=np.int64), origin)


def from_frame(frame: pd.DataFrame, label: str, origin: Origin = None) -> Table:
    """Time is the first column, or the index if that has a name or holds timestamps."""
    if frame.index.name or isinstance(frame.index, pd.DatetimeIndex | pd.TimedeltaIndex):
        frame = frame.reset_index()
    return _parse(frame, label, np.arange(1, len(frame) + 1), origin)


def _parse(frame: pd.DataFrame, label: str, rows: NDArray[np.int64], origin: Origin) -> Table:
    if frame.shape[1] < 2 or frame.empty:
        raise InputError(f"{label} needs a header, a time column, a column of values and a row.")
    headers = [_split_header(str(header)) for header in frame.columns]
    names = [name for name, _ in headers[1:]]
    for name in names:
        if not name or names.count(name) > 1 or re.fullmatch(r"[-+.,\d]+", name):
            raise InputError(
                f"{label}: '{name}' cannot name a column. Give each a name of its own."
            )
    times = _times(frame.iloc[:, 0], headers[0][1], label, rows, origin)
    if len(backwards := np.flatnonzero(np.diff(times) < 0)):
        raise InputError(
            f"{label}, row {rows[backwards[0] + 1]}: time runs backwards. Sort the rows."
        )
    columns = [_numbers(frame.iloc[:, at], label, rows) for at in range(1, len(headers))]
    return Table(label, times, np.column_stack(columns), dict(headers[1:]), rows)


def _split_header(header: str) -> tuple[str, str]:
    """Name and unit. In `speed[2]`, the brackets hold an index and belong to the name."""
    match = re.fullmatch(r"(.*?)(\s*)\[([^\[\]]*)\]", header.strip())
    if not match or (not match[2] and re.fullmatch(r"[\d,]+", match[3])):
        return header.strip(), ""
    return match[1], "1" if match[3].strip() == "-" else match[3].strip()


def _numbers(column: pd.Series, label: str, rows: NDArray[np.int64]) -> NDArray[np.float64]:
    if pd.api.types.is_numeric_dtype(column):
        return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))
    numbers = np.empty(len(column))
    for at, cell in enumerate(column):
        text = str(cell).strip().lower()
        try:
            numbers[at] = (
                np.nan if text in _MISSING else float({"true": 1, "false": 0}.get(text, text))
            )
        except ValueError:
            raise InputError(
                f"{label}, row {rows[at]}: '{cell}' under '{column.name}' is not a number. "
                "Write numbers with a decimal point and nothing else."
            ) from None
    return numbers


def _times(
    column: pd.Series, unit: str, label: str, rows: NDArray[np.int64], origin: Origin
) -> NDArray[np.float64]:
    first = str(column.iloc[0]).strip()
    if pd.api.types.is_timedelta64_dtype(column):
        column, unit = column.dt.total_seconds(), "s"
    elif _ISO_DATE.match(first):
        return _timestamps(column, label, rows, origin)
    elif re.search(r"\d[/:]\d|\d\.\d+\.\d", first):
        raise InputError(
            f"{label}, row {rows[0]}: the time '{first}' can be read in more than one way. "
            "Write seconds, or timestamps such as 2015-01-31T12:00:00Z."
        )
    if re.search(r"\(.+\)\s*$", str(column.name)):
        raise InputError(f"{label}: write the unit of '{column.name}' in square brackets.")
    times = _numbers(column, label, rows)
    if len(missing := np.flatnonzero(~np.isfinite(times))):
        raise InputError(f"{label}, row {rows[missing[0]]}: the time is missing.")
    if isinstance(origin, datetime):
        raise InputError(f'{label} has no timestamps, so its origin is a time such as "2 h".')
    shift, gain = float(seconds(origin or 0)), conversion(unit, "s")[0]
    # To the nanosecond, so that a row at 300 ms meets the instant 0.3 s.
    return times if (gain, shift) == (1, 0) else np.round(times * gain - shift, 9)


def _timestamps(
    column: pd.Series, label: str, rows: NDArray[np.int64], origin: Origin
) -> NDArray[np.float64]:
    if pd.api.types.is_datetime64_any_dtype(column):
        zoned = np.full(len(column), column.dt.tz is not None)
    else:
        column = column.astype(str).str.strip()
        zoned = np.array([bool(_ZONE.search(text)) for text in column])
    stamps = pd.to_datetime(column, format="ISO8601", utc=True, errors="coerce")
    if len(bad := np.flatnonzero(stamps.isna() | (zoned != zoned[0]))):
        raise InputError(
            f"{label}, row {rows[bad[0]]}: '{column.iloc[bad[0]]}' is not a timestamp like "
            "the first."
        )
    zero = stamps.iloc[0]
    if isinstance(origin, datetime) or _ISO_DATE.match(str(origin)):
        try:
            zero = pd.Timestamp(origin)
        except ValueError:
            raise InputError(f"the origin '{origin}' is not a timestamp.") from None
        if (zero.tz is not None) != zoned[0]:
            raise InputError(f"give a time zone in both {label} and its origin, or in neither.")
        zero = zero if zero.tz else zero.tz_localize("UTC")
    elif origin:
        zero += pd.Timedelta(seconds=float(seconds(origin)))
    return np.asarray((stamps - zero).dt.total_seconds().to_numpy(dtype=float))
