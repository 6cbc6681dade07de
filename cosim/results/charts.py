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
BUCKETS = 12_000  # many for each pixel, so that there is something to zoom into


AS_IS = "as-is"  # the `gid` of a line that is thinned already, and whose `Detail` has its points

Trace = tuple[Floats, Floats]


@dataclass(frozen=True)
class Area:
    colour: str
    alpha: float
    lower: Trace
    upper: Trace


@dataclass(frozen=True)
class Spans:
    """Stretches of time in one colour."""

    colour: str
    ends: Floats  # a row for each
    heights: tuple[float, float] | None = None  # None is the whole chart
    widened: bool = True  # so that the briefest can be seen


@dataclass
class Detail:
    """What a chart has besides named lines, for the page to draw when it zooms in."""

    lines: list[tuple[str, Trace]] = field(default_factory=list)  # each with its colour
    areas: list[Area] = field(default_factory=list)
    spans: list[Spans] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)  # labels, in place of a scale of values
    time: dict[str, Any] | None = None  # how the axis relates to the run's time


Drawing = Callable[[Any], Detail | None]  # draws on the axes that it is given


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
    """The ends, and the extremes and a NaN of each `width` of time, so that peaks and gaps stay."""
    starts = np.flatnonzero(np.diff(np.floor(times / width), prepend=-np.inf))
    if len(times) <= 2 * len(starts):
        return times, values
    bucket = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(times)))
    kept = [np.array([0, len(times) - 1])]
    extremes = (
        values == extreme.reduceat(values, starts)[bucket] for extreme in (np.fmin, np.fmax)
    )
    for hits in map(np.flatnonzero, (*extremes, np.isnan(values))):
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
            found.append(thin(times, reduce(values, axis=0), (duration or 1) / BUCKETS))
    return [
        (np.concatenate([t for t, _ in found]), np.concatenate([v for _, v in found]))
        for found in pieces
    ]


def time_axis(duration: float) -> tuple[float, str]:
    """The seconds in the unit that suits a run, and its name."""
    units = ((5 * 86400, 86400.0, "d"), (7200, 3600.0, "h"), (600, 60.0, "min"))
    return next(((size, name) for least, size, name in units if duration >= least), (1.0, "s"))


def thinned(times: Floats, values: Floats, buckets: int = BUCKETS) -> Trace:
    return thin(times, values, (np.ptp(times) or 1) / buckets) if len(times) else (times, values)


def line(axes: Any, times: Floats, values: Floats, number: int, label: str) -> None:
    axes.plot(*thinned(times, values), linewidth=1, **style(number, label))


def band(axes: Any, lower: Trace, upper: Trace, label: str, alpha: float = 0.13) -> Area:
    """Fills the space between two traces, by their extremes in each pixel or so."""
    outline = [thinned(*edge, 700) for edge in (lower, upper)]
    look = style(7, label)
    for (x, y), (back_x, back_y) in zip(*map(_unbroken, outline), strict=False):
        axes.fill(np.append(x, back_x[::-1]), np.append(y, back_y[::-1]), alpha=alpha, lw=0, **look)
        look["label"] = ""
    return Area(look["color"], alpha, lower, upper)


def _unbroken(trace: Trace) -> list[Trace]:
    """The pieces between its gaps."""
    edges = np.flatnonzero(np.diff(np.isfinite(trace[1]), prepend=False, append=False))
    return [(trace[0][first:end], trace[1][first:end]) for first, end in edges.reshape(-1, 2)]


def shade(axes: Any, spans: Spans, label: str) -> None:
    """All the stretches are one shape, which keeps an image with thousands of them small."""
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    ends, (low, high) = spans.ends, spans.heights or (0, 1)
    corners = np.stack(np.broadcast_arrays(ends[:, [0, 1, 1, 0]], [low, low, high, high]), axis=-1)
    shape = PathPatch(
        Path.make_compound_path_from_polys(corners),
        color=spans.colour,
        linewidth=0.6 * spans.widened,
        label=literal(label),
        zorder=0.9,
        transform=axes.transData if spans.heights else axes.get_xaxis_transform(),
    )
    axes.add_artist(shape)


def shortened(text: str, most: int = 32) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def limit(axes: Any, level: float) -> None:
    axes.axhline(level, color="#555555", linewidth=0.8, linestyle="--")


def with_unit(name: str, unit: str) -> str:
    return name if unit in ("", "1") else f"{name} [{unit}]"


def finish_panel(axes: Any, title: str, across: str, categories: Sequence[str]) -> None:
    """For one of many small charts, which share a legend."""
    axes.set_title(literal(title), loc="left", fontsize=9, fontweight="bold")
    axes.set_xlabel(literal(across), fontsize=8)
    axes.tick_params(labelsize=8)
    _frame(axes)
    if categories:
        slant = {"rotation": 25, "ha": "right"} if sum(map(len, categories)) > 28 else {}
        axes.set_xticks(range(len(categories)), map(literal, categories), **slant)
        axes.set(xlim=(-0.5, len(categories) - 0.5), xlabel="")


def _frame(axes: Any) -> None:
    from matplotlib.ticker import EngFormatter, ScalarFormatter

    for axis, ends in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim())):
        if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
            formatter.set_useOffset(False)
        if not 1e-4 < max(map(abs, ends)) < 1e5:  # a common factor would stand on the legend
            axis.set_major_formatter(EngFormatter())
    axes.grid(color="#dddddd", linewidth=0.5)
    axes.spines[["top", "right"]].set_visible(False)


def legend_shape(axes: Any) -> tuple[int, int]:
    """Its rows and its columns, of which long labels leave fewer."""
    labels = axes.get_legend_handles_labels()[1]
    fits = sum(len(label) + 8 for label in labels) <= 115
    columns = len(labels) if fits else min(max(125 // (max(map(len, labels)) + 8), 1), 6)
    return math.ceil(len(labels) / max(columns, 1)), columns


def finish(axes: Any, title: str, unit: str, across: str) -> None:
    """The look that every chart shares."""
    rows, columns = legend_shape(axes)
    axes.set_title(literal(title), loc="left", fontsize=11, fontweight="bold", pad=6 + 14 * rows)
    axes.set(xlabel=literal(across), ylabel=literal("p.u." if unit == "1" else unit))
    _frame(axes)
    axes.margins(x=0)
    if not rows:
        return
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        frameon=False,
        fontsize=9,
        borderaxespad=0,
        borderpad=0.2,
    )


def style(number: int, label: str) -> dict[str, str]:
    return {"color": _COLOURS[number % len(_COLOURS)], "label": literal(label)}


def stacked(drawings: Sequence[Drawing], same_axis: bool = True) -> Any:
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


def literal(text: str) -> str:
    return text.replace("$", r"\$")
