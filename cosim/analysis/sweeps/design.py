"""The keys of a sweep, and the cases that they make."""

from __future__ import annotations

import itertools
import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np
from pydantic import Field

from cosim.errors import InputError
from cosim.scenario.document import Document
from cosim.scenario.schema import Duration, Spec
from cosim.tables.records import read_records
from cosim.units import magnitude, split_quantity

MAX_CASES = 1_000_000
SEED = "simulation.seed"

Row = dict[str, Any]
"""A case's value for each varied key. None leaves the scenario's own."""


class SweepSpec(Spec):
    cases: list[str] = []
    set: dict[str, Any] = {}
    vary: dict[str, list[Any]] = {}
    table: Any = None  # a file; in Python, also a DataFrame or a list of dicts
    sample: dict[str, list[Any]] = {}
    samples: int | None = Field(default=None, ge=1, le=MAX_CASES)
    method: Literal["latin-hypercube", "random"] = "latin-hypercube"
    seed: int = Field(default=0, ge=0)
    seeds: int | None = Field(default=None, ge=1, le=MAX_CASES)
    minimize: list[str] = []
    maximize: list[str] = []
    series: bool = False
    timeout: Duration = Fraction(3600)
    files: list[str] = []


@dataclass(frozen=True)
class Design:
    """Every combination of a row of the table, a value of each list, a sample and a seed."""

    base: Document
    spec: SweepSpec
    rows: list[Row]

    @classmethod
    def of(cls, base: Document, spec: SweepSpec) -> Design:
        factors = [] if spec.table is None else [read_records(spec.table, base.folder)]
        for key, values in spec.vary.items():
            if not values:
                raise InputError(f"{key} is varied over no values. Give at least one.")
            factors.append([{key: value} for value in values])
        if spec.sample or spec.samples:
            factors.append(_samples(spec))
        if spec.seeds:
            factors.append([{SEED: spec.seed + number} for number in range(spec.seeds)])
        if not factors:
            raise InputError(
                "nothing is varied. Give --vary KEY=A,B, --table, --sample or --seeds."
            )
        keys = [key for factor in factors for key in factor[0]]
        if twice := [key for key in keys if keys.count(key) > 1]:
            raise InputError(f"{twice[0]} is varied twice. Keep one of the two.")
        if (count := math.prod(map(len, factors))) > MAX_CASES:
            raise InputError(f"that makes {count:,} cases, and the limit is {MAX_CASES:,}.")
        rows = [
            {key: value for part in parts for key, value in part.items()}
            for parts in itertools.product(*factors)
        ]
        return cls(base, spec, rows)

    @property
    def keys(self) -> list[str]:
        return list(self.rows[0])

    def document(self, row: Row) -> Document:
        """All cases apply first, and then all settings."""
        given = {key: value for key, value in row.items() if value is not None}
        cases = [str(given.pop(key)) for key in list(given) if is_case(key)]
        document = self.base.copy()
        document.apply([*self.spec.cases, *cases], self.spec.set)
        document.apply([], given)
        return document


def is_case(key: str) -> bool:
    """`case`, or `case.LABEL` where a sweep has several, takes names of the scenario's cases."""
    return key.partition(".")[0] == "case"


def describe_row(row: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in row.items() if value is not None)


def _samples(spec: SweepSpec) -> list[Row]:
    """Each key has its own stream, so adding a key or, if random, samples keeps the others."""
    if not (spec.sample and spec.samples):
        raise InputError("give both --sample KEY=LOW:HIGH and --samples N.")
    columns, count = {}, spec.samples
    for key, span in spec.sample.items():
        random = np.random.default_rng([spec.seed, zlib.crc32(key.encode())])
        shares = random.random(count)
        if spec.method == "latin-hypercube":
            shares = (random.permutation(count) + shares) / count
        try:
            columns[key] = _spread(shares, span)
        except InputError as error:
            raise InputError(f"sample {key}: {error}") from None
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _spread(shares: np.ndarray, span: list[Any]) -> list[Any]:
    """Evenly between a low and a high end, or over the multiples of a step from the low end."""
    if len(span) not in (2, 3):
        raise InputError("give a low and a high end, and a step if only its multiples will do.")
    unit = next((split_quantity(end)[1] for end in span if isinstance(end, str)), "")
    low, high = (magnitude(end, unit) for end in span[:2])
    step = magnitude(span[2], unit, difference=True) if span[2:] else None
    if not low < high or (step is not None and not 0 < step <= high - low):
        raise InputError("the low end must be below the high one, and a step must fit between.")
    offsets = shares * (high - low)
    if step:
        offsets = step * np.floor(shares * (math.floor((high - low) / step + 1e-9) + 1))
    values: list[Any] = [float(f"{value:.12g}") for value in low + offsets]
    if step and low.is_integer() and step.is_integer():
        values = [round(value) for value in values]
    return [f"{value} {unit}" for value in values] if unit else values
