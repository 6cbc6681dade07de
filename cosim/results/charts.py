"""Draws recorded signals against time."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cosim.components.base import Floats
from cosim.errors import InputError
from cosim.results.rows import Rows
from cosim.units import conversion

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195", "#555555")
_BUCKETS = 12_000  # many for each pixel, so that there is something to zoom into


Trace = tuple[Floats, Floats]


@dataclass(frozen=True)
class Line:
    """Several columns are summed, or else drawn as the range that they span."""

    label: str
    columns: list[str]
    summed: bool = False


@dataclass(frozen=True)
class Chart:
    title: str
    unit: str
    lines: list[Line]
    limits: list[float] = field(default_factory=list)
    band_around: str = ""
    band_width: float = 0.0

    @classmethod
    def from_summary(cls, entry: Mapping[str, Any]) -> Chart:
        return cls(**{**entry, "lines": [Line(**line) for line in entry["lines"]]})


def by_unit(units: Mapping[str, str]) -> list[Chart]:
    """One chart for every few columns of the same unit."""
    groups: dict[str, list[Line]] = {}
    for name, unit in units.items():
        groups.setdefault(unit, []).append(Line(name, [name]))
    return [
        Chart("", unit, lines[first : first + len(_COLOURS)])
        for unit, lines in groups.items()
        for first in range(0, len(lines), len(_COLOURS))
    ]


def thin(times: Floats, values: Floats, width: float) -> tuple[Floats, Floats]:
    """The ends, and the lowest and highest point in each `width` of time, so that peaks stay."""
    starts = np.flatnonzero(np.diff(np.floor(times / width), prepend=-np.inf))
    if len(times) <= 2 * len(starts):
        return times, values
    bucket = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(times)))
    kept = [np.array([0, len(times) - 1])]
    for extreme in (np.fmin, np.fmax):
        hits = np.flatnonzero(values == extreme.reduceat(values, starts)[bucket])
        kept.append(hits[np.diff(bucket[hits], prepend=-1) > 0])
    chosen = np.unique(np.concatenate(kept))
    return times[chosen], values[chosen]


def traces(
    line: Line, unit: str, rows: Rows, units: Mapping[str, str], duration: float
) -> list[tuple[Floats, Floats]]:
    """A line's thinned points, or those of the lower and the upper edge of a range."""
    is_range = len(line.columns) > 1 and not line.summed
    reducers: list[Any] = [np.min, np.max] if is_range else [np.sum]
    pieces: list[list[tuple[Floats, Floats]]] = [[(np.zeros(0), np.zeros(0))] for _ in reducers]
    scales = {name: conversion(units[name], unit) for name in line.columns}
    for batch in rows.batches(["time", *scales]):
        times = np.asarray(batch["time"])
        values = [
            scales[n][0] * np.asarray(batch[n], dtype=float) + scales[n][1] for n in line.columns
        ]
        for reduce, found in zip(reducers, pieces, strict=True):
            found.append(thin(times, reduce(values, axis=0), (duration or 1) / _BUCKETS))
    return [
        (np.concatenate([t for t, _ in found]), np.concatenate([v for _, v in found]))
        for found in pieces
    ]


def time_axis(duration: float) -> tuple[float, str]:
    """The seconds in the unit that suits a run, and its name."""
    units = ((5 * 86400, 86400.0, "d"), (7200, 3600.0, "h"), (600, 60.0, "min"))
    return next(((size, name) for least, size, name in units if duration >= least), (1.0, "s"))


def draw(axes: Any, chart: Chart, rows: Rows, units: Mapping[str, str], duration: float) -> None:
    size, time_unit = time_axis(duration)
    if chart.band_around:
        ((times, centre),) = traces(
            Line("", [chart.band_around]), chart.unit, rows, units, duration
        )
        edges = ((times / size, centre + side * chart.band_width) for side in (-1, 1))
        band(axes, next(edges), next(edges), "Band")
    for number, shown in enumerate(chart.lines):
        found = [(t / size, v) for t, v in traces(shown, chart.unit, rows, units, duration)]
        if len(found) == 2:
            band(axes, found[0], found[1], shown.label, number)
        else:
            axes.plot(*found[0], linewidth=1, **style(number, shown.label))
    for level in chart.limits:
        limit(axes, level)
    finish(axes, chart.title, chart.unit, f"Time [{time_unit}]")


def thinned(times: Floats, values: Floats, buckets: int = _BUCKETS) -> Trace:
    return thin(times, values, (np.ptp(times) or 1) / buckets) if len(times) else (times, values)


def line(axes: Any, times: Floats, values: Floats, number: int, label: str) -> None:
    axes.plot(*thinned(times, values), linewidth=1, **style(number, label))


def band(axes: Any, lower: Trace, upper: Trace, label: str, number: int = 7) -> None:
    """Fills the space between two traces, by their extremes in each pixel or so."""
    outline = [thinned(*edge, 700) for edge in (lower, upper)]
    x, y = (np.concatenate([outline[0][k], outline[1][k][::-1]]) for k in (0, 1))
    axes.fill(x, y, alpha=0.13 if number == 7 else 0.25, linewidth=0, **style(number, label))


def limit(axes: Any, level: float) -> None:
    axes.axhline(level, color="#555555", linewidth=0.8, linestyle="--")


def with_unit(name: str, unit: str) -> str:
    return name if unit in ("", "1") else f"{name} [{unit}]"


def finish_panel(axes: Any, title: str, across: str, categories: Sequence[str]) -> None:
    """For one of many small charts, which share a legend."""
    axes.set_title(_literal(title), loc="left", fontsize=9, fontweight="bold")
    axes.set_xlabel(_literal(across), fontsize=8)
    axes.tick_params(labelsize=8)
    _frame(axes)
    if categories:
        slant = {"rotation": 25, "ha": "right"} if sum(map(len, categories)) > 28 else {}
        axes.set_xticks(range(len(categories)), map(_literal, categories), **slant)
        axes.set(xlim=(-0.5, len(categories) - 0.5), xlabel="")


def _frame(axes: Any) -> None:
    from matplotlib.ticker import EngFormatter

    axes.ticklabel_format(useOffset=False)
    for axis, ends in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim())):
        if not 1e-4 < max(map(abs, ends)) < 1e5:  # a common factor would stand on the legend
            axis.set_major_formatter(EngFormatter())
    axes.grid(color="#dddddd", linewidth=0.5)
    axes.spines[["top", "right"]].set_visible(False)


def finish(axes: Any, title: str, unit: str, across: str) -> None:
    """The look that every chart shares."""
    legend_rows = math.ceil(len(axes.get_legend_handles_labels()[1]) / 4)
    axes.set_title(
        _literal(title), loc="left", fontsize=11, fontweight="bold", pad=6 + 14 * legend_rows
    )
    axes.set(xlabel=_literal(across), ylabel=_literal("p.u." if unit == "1" else unit))
    _frame(axes)
    axes.margins(x=0)
    if not legend_rows:
        return
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=4,
        frameon=False,
        fontsize=9,
        borderaxespad=0,
        borderpad=0.2,
    )


def style(number: int, label: str) -> dict[str, str]:
    return {"color": _COLOURS[number % len(_COLOURS)], "label": _literal(label)}


def stacked(drawings: Sequence[Callable[[Any], None]], same_axis: bool = True) -> Any:
    """A pyplot figure, with a panel for each function to draw on."""
    from matplotlib import pyplot

    if not drawings:
        raise InputError("nothing is recorded that can be plotted.")
    figure = pyplot.figure(figsize=(9, 2.9 * len(drawings)), layout="constrained")
    panels = figure.subplots(len(drawings), sharex=same_axis, squeeze=False)[:, 0]
    for axes, drawing in zip(panels, drawings, strict=True):
        drawing(axes)
        if same_axis:
            axes.label_outer()
    return figure


def _literal(text: str) -> str:
    return text.replace("$", r"\$")
