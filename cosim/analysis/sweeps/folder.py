"""A sweep's folder. Each case is added to its journal as it ends, so none is lost."""

from __future__ import annotations

import contextlib
import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import filelock

from cosim.errors import InputError, RunError
from cosim.results.folder import Folder

JOURNAL, SERIES, TABLE, REPORT = "cases.jsonl", "series", "cases.csv", "report.html"
_LOCK = "sweep.lock"

Outcome = dict[str, Any]


def series_file(key: str) -> str:
    return f"{SERIES}/{key}.parquet"


class SweepFolder(Folder):
    def __init__(self, path: Path, table: str = TABLE) -> None:
        super().__init__(path, [table, REPORT, JOURNAL, SERIES])
        self.keep(JOURNAL, SERIES)

    @contextlib.contextmanager
    def held(self, summary: Mapping[str, Any]) -> Iterator[None]:
        """Claims the folder for one sweep at a time."""
        with contextlib.ExitStack() as cleanup:
            try:
                self.path.mkdir(parents=True, exist_ok=True)
                cleanup.enter_context(filelock.FileLock(self.path / _LOCK, timeout=0))
            except filelock.Timeout:
                raise InputError(f"another {summary['kind']} is writing to {self.path}.") from None
            except OSError as error:
                raise InputError(f"cannot write to {self.path}: {error.strerror}.") from None
            self.claim(summary, {})
            yield

    def finished(self, series: bool) -> dict[str, Outcome]:
        """The cases that need not run again. A line that a kill cut short is passed over."""
        found, journal = {}, self.path / JOURNAL
        for line in journal.read_bytes().splitlines() if journal.is_file() else ():
            with contextlib.suppress(ValueError, KeyError, TypeError):
                outcome = json.loads(line)
                has_series = (self.path / series_file(outcome["key"])).is_file()
                if outcome["status"] == "ok" and (has_series or not series):
                    found[outcome["key"]] = outcome
        return found

    def add(self, outcome: Outcome, series: bytes | None) -> None:
        try:
            if series:
                (self.path / SERIES).mkdir(exist_ok=True)
                with self.writing(series_file(outcome["key"])) as path:
                    path.write_bytes(series)
            with (self.path / JOURNAL).open("a+b") as journal:
                journal.seek(max(journal.seek(0, os.SEEK_END) - 1, 0))
                is_cut = journal.read(1) not in (b"", b"\n")
                journal.write(b"\n" * is_cut + json.dumps(outcome, default=str).encode() + b"\n")
        except OSError as error:
            raise RunError(f"cannot write to {self.path}: {error.strerror}.") from None
