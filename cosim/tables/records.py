"""Reads a table whose rows are settings, and not times."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from cosim.errors import InputError
from cosim.tables import headers, numbers
from cosim.tables.reading import read_cells, read_parquet
from cosim.tables.table import Reading
from cosim.text import parse_value


def read_records(given: Any, folder: Path) -> list[dict[str, Any]]:
    """From a file, a DataFrame or a list of dicts. An empty cell gives None.

    Under a header such as `power [kW]`, a number becomes a quantity.
    """
    label = Path(given).name if isinstance(given, str) else "the table of cases"
    if isinstance(given, str):
        found = read_cells(folder / given, Reading(), timed=False)
        given = read_parquet(folder / given) if found is None else _from_cells(found)
    if isinstance(given, pd.DataFrame):
        if not given.columns.is_unique:
            raise InputError(f"{label} has two columns of one name.")
        given = given.astype(object).where(given.notna(), None).to_dict("records")
    if not (isinstance(given, list) and given and all(isinstance(r, Mapping) for r in given)):
        raise InputError(f"{label} needs a row of keys, and then a row for each case.")
    named = {key: headers.parse(str(key)) for row in given for key in row}
    return [
        {name: _with_unit(row.get(key), unit) for key, (name, unit) in named.items()}
        for row in given
    ]


def _with_unit(value: Any, unit: str) -> Any:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return f"{value} {unit}" if is_number and unit not in ("", "1") else value


def _from_cells(cells: Any) -> pd.DataFrame:
    """The header is the first row that starts with a key."""
    first = next((at for at, row in enumerate(cells.rows) if _is_key(row[0])), None)
    if first is None:
        raise InputError(f"{cells.label} has no row of keys, such as simulation.stop or case.")
    names = [cell.strip() for cell in cells.rows[first]]
    while not names[-1]:
        names.pop()
    width, rows = len(names), cells.rows[first + 1 :]

    def place(at: int) -> str:
        return f"{cells.label}, row {cells.numbers[first + 1 + at]}"

    for at, row in enumerate(rows):
        if "".join(row[width:]).strip() or (cells.delimiter and len(row) < width):
            raise InputError(f"{place(at)}: {len(row)} cells, where the header has {width}.")
    columns = [[[*row, *[""] * width][k].strip() for row in rows] for k in range(width)]
    mark = numbers.decimal_mark(columns, cells.delimiter, place)

    def value(cell: str, name: str, at: int) -> Any:
        number, _, unit = cell.partition(" ")
        if numbers.is_number(cell):
            number, unit = cell, ""
        elif not numbers.is_number(number):
            return (
                parse_value(cell.lower() if cell in ("TRUE", "FALSE") else cell) if cell else None
            )
        found = float(numbers.to_numbers([number], mark, name, lambda _: place(at))[0])
        exact = int(number) if re.fullmatch(r"[-+]?\d+", number) else found
        return f"{exact} {unit}" if unit else exact

    values = [
        [value(cell, name, at) for at, cell in enumerate(column)]
        for name, column in zip(names, columns, strict=True)
    ]
    return pd.DataFrame(list(zip(*values, strict=True)), columns=names, dtype=object)


def _is_key(cell: str) -> bool:
    return bool(re.fullmatch(r"case|[a-z]+\.\S+", headers.parse(cell)[0]))
