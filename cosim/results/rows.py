"""Recorded rows: in memory, streamed to a file during a run, or stored as Parquet or CSV."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from cosim.components.base import Floats
from cosim.errors import InputError
from cosim.results.spreadsheets import guarded, unguarded

_ARROW = {"real": pa.float64(), "integer": pa.int64(), "boolean": pa.bool_(), "string": pa.string()}
_BATCH_CELLS = 2**19

Chain = tuple[Any, Floats] | None  # the earlier batches and the last one


class Rows(ABC):
    """`types` has each column's type, with `time` first."""

    def __init__(self, types: Mapping[str, str]) -> None:
        self.types = dict(types)
        self.schema = pa.schema([(name, _ARROW[kind]) for name, kind in types.items()])
        self.batch_rows = max(_BATCH_CELLS // len(types), 1024)

    @abstractmethod
    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]: ...

    def read(self, columns: Sequence[str]) -> pd.DataFrame:
        schema = pa.schema([self.schema.field(name) for name in columns])
        return pa.Table.from_batches(self.batches(columns), schema).to_pandas()

    def write(self, path: Path, file_format: str) -> None:
        if file_format == "csv":
            writer = pyarrow.csv.CSVWriter(path, self.schema)
        else:
            texts = [name for name, kind in self.types.items() if kind == "string"]
            writer = pyarrow.parquet.ParquetWriter(path, self.schema, use_dictionary=texts)
        with writer:
            for batch in self.batches(list(self.types)):
                writer.write_batch(_map_texts(batch, guarded) if file_format == "csv" else batch)


def _map_texts(batch: pa.RecordBatch, change: Callable[[pa.Array], pa.Array]) -> pa.RecordBatch:
    columns = [change(column) if column.type == pa.string() else column for column in batch.columns]
    return pa.record_batch(columns, batch.schema)


class Recorder(Rows):
    """Takes rows of doubles from the master. A text is its position in `strings`."""

    def __init__(self, types: Mapping[str, str]) -> None:
        super().__init__(types)
        self.strings: Sequence[str] = []
        self.count = 0

    @abstractmethod
    def append(self, rows: Floats) -> None: ...

    @abstractmethod
    def _blocks(self) -> Iterator[Floats]: ...

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        position = {name: at for at, name in enumerate(self.types)}
        for block in self._blocks():
            arrays = [self._typed(block[:, position[name]], self.types[name]) for name in columns]
            yield pa.record_batch(arrays, names=list(columns))

    def _typed(self, column: Floats, kind: str) -> pa.Array:
        if kind == "string":
            return pa.array(self.strings, pa.string()).take(column.astype(np.int64))
        return pa.array(column.astype(_ARROW[kind].to_pandas_dtype()))


class MemoryRecorder(Recorder):
    """`chain` is never changed in place, so a snapshot of the rows is only a reference."""

    chain: Chain = None

    def append(self, rows: Floats) -> None:
        self.chain, self.count = (self.chain, rows.copy()), self.count + len(rows)

    def _blocks(self) -> Iterator[Floats]:
        blocks, chain = [], self.chain
        while chain:
            chain, block = chain
            blocks.append(block)
        small: list[Floats] = []
        size = 0
        while blocks:
            small.append(blocks.pop())
            size += len(small[-1])
            if size >= self.batch_rows or not blocks:
                yield np.concatenate(small)
                small, size = [], 0


class FileRecorder(Recorder):
    """Appends little-endian doubles, row by row, after the first `count` rows of a file."""

    def __init__(self, types: Mapping[str, str], path: Path, count: int = 0) -> None:
        super().__init__(types)
        self.path, self.count = path, count
        if count and (not path.is_file() or path.stat().st_size < self.size):
            raise InputError(f"{path} has lost rows. Run the scenario again from the start.")
        self._file = path.open("r+b" if count else "wb")
        self._file.truncate(self.size)
        self._file.seek(self.size)

    @property
    def size(self) -> int:
        return 8 * self.count * len(self.types)

    def append(self, rows: Floats) -> None:
        self._file.write(rows.astype("<f8", copy=False).data)
        self._file.flush()
        self.count += len(rows)

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()

    def _blocks(self) -> Iterator[Floats]:
        width = len(self.types)
        with self.path.open("rb") as file:
            for first in range(0, self.count, self.batch_rows):
                count = min(self.batch_rows, self.count - first)
                yield np.fromfile(file, "<f8", count * width).reshape(count, width)


class StoredRows(Rows):
    """A small file is read at once, so that a later run in its folder cannot change it."""

    def __init__(self, types: Mapping[str, str], path: Path) -> None:
        super().__init__(types)
        self.path, self._stamp = path, self._stamp_of(path)
        self._content = pa.py_buffer(path.read_bytes()) if self._stamp[0] < 2**23 else None

    @staticmethod
    def _stamp_of(path: Path) -> tuple[int, int]:
        if not path.is_file():
            raise InputError(f"there is no file {path}.")
        return path.stat().st_size, path.stat().st_mtime_ns

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        if self._content is None and self._stamp_of(self.path) != self._stamp:
            raise InputError(f"{self.path} has changed since this result was opened.")
        with (
            pa.BufferReader(self._content) if self._content else pa.OSFile(str(self.path)) as source
        ):
            try:
                yield from self._parse(source, list(columns))
            except (pa.ArrowException, KeyError) as error:
                raise InputError(f"cannot read {self.path}: {error}") from None

    def _parse(self, source: Any, columns: list[str]) -> Iterator[pa.RecordBatch]:
        if self.path.suffix == ".csv":
            batches = pyarrow.csv.open_csv(
                source,
                parse_options=pyarrow.csv.ParseOptions(newlines_in_values=True),
                convert_options=pyarrow.csv.ConvertOptions(
                    column_types=self.schema, include_columns=columns
                ),
            )
            yield from (_map_texts(batch, unguarded) for batch in batches)
            return
        file = pyarrow.parquet.ParquetFile(source)
        for group in range(file.num_row_groups):  # `iter_batches` holds on to what it has read
            yield from (
                file.read_row_group(group, columns, use_threads=False).select(columns).to_batches()
            )
