"""The figures of a grid that are not plain lines: dispatch, states, and each bus's range."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cosim.components.base import Floats
from cosim.results import charts
from cosim.results.charts import Area, Detail, Spans
from cosim.results.grids import Grid
from cosim.results.timeline import Timeline

_MOST_NAMED, _MOST_GREY, _MOST_BUS_NAMES = 7, 40, 42
MOST_ROWS, _MOST_CHANGES = 24, 3000
# The spans of a mean. There is none between 2 h and a day, which would beat with the daily cycle.
_MEANS = {f"{n} ms": n / 1000 for n in (1, 2, 5, 10, 20, 50, 100, 200, 500)}
_MEANS |= {f"{n} s": n for n in (1, 2, 5, 10, 30)} | {f"{n} min": 60 * n for n in (1, 2, 5, 10, 30)}
_MEANS |= {"1 h": 3600, "2 h": 7200, "1 d": 86400, "7 d": 7 * 86400}
_ORDER = ("generator", "genset", "converter", "port", "pv", "battery")  # from the bottom up
_SHADES = {
    "genset": ("#7d6b5d", "#b09a86", "#54463c", "#d2c2b2"),
    "generator": ("#6b7783", "#a3adb7", "#47515b"),
    "pv": ("#f0b93a", "#f7d98a", "#d18f00"),
    "battery": ("#2fae8b", "#8fd6c1", "#0b7a5c"),
    "port": ("#56b4e9", "#0072b2", "#a9d8f3"),
    "converter": ("#cc79a7", "#7a5195"),
}
_STOPPED, _ONLINE, _TRIPPED = 0, 3, 5  # as in GensetSignals
_STATES = {  # later ones are drawn on top
    "Stopped or off line": ("#e4e8ec", (_STOPPED,)),
    "On line": ("#2fae8b", (_ONLINE,)),
    "Unloading": ("#0072b2", (4,)),
    "Starting": ("#e69f00", (1, 2)),
    "Tripped": ("#c0392b", (_TRIPPED,)),
}


def _power_unit(largest: float) -> str:
    return "GW" if largest >= 1e10 else "MW" if largest >= 2e6 else "kW"


def _sizes(timeline: Timeline, columns: Sequence[str]) -> Floats:
    return np.nan_to_num(np.abs(timeline.extremes(columns)).max(axis=0))


def swings(axes: Any, timeline: Timeline, grid: Grid, title: str) -> Detail:
    """A line for each station. Of many, those that move most have a colour and a name."""
    labels, columns = list(grid.powers), list(grid.powers.values())
    low, high = timeline.extremes(columns)
    unit, detail = _power_unit(np.abs([low, high]).max()), Detail()
    order = np.argsort(low - high, kind="stable").tolist()
    count = len(order) if len(order) <= _MOST_NAMED + 1 else _MOST_NAMED
    named, others = sorted(order[:count]), order[count:][:_MOST_GREY]
    traces = timeline.traces([columns[at] for at in (*named, *others)], unit)
    for number, at in enumerate(named):
        style = charts.style(number, charts.shortened(labels[at]))
        axes.plot(*traces[number], linewidth=1, **style)
    if others:
        x, y = (
            np.concatenate([np.append(charts.thinned(*t, 200)[k], np.nan) for t in traces[count:]])
            for k in (0, 1)
        )
        share = "" if len(others) == len(order) - count else f" of {len(order) - count}"
        label = f"{len(others)}{share} others"
        axes.plot(x, y, linewidth=0.7, color="#b8bfc7", zorder=1.8, label=label, gid=charts.AS_IS)
        detail.lines += [("#b8bfc7", trace) for trace in traces[count:]]
    return timeline.finish(axes, title, unit, detail)


def dispatch(axes: Any, timeline: Timeline, grid: Grid, title: str) -> Detail:
    """What the units give is stacked upward, and what they take downward."""
    layers, load = _layers(grid), grid.column("served_load")
    columns = [*(column for group in layers.values() for column in group), *filter(None, [load])]
    unit, detail = _power_unit(_sizes(timeline, columns).max()), Detail()
    span, width = _mean_over(timeline.duration / 750)
    coarse, are_means = _stack(timeline, layers, load, unit, width)
    fine, _ = _stack(timeline, layers, load, unit, _mean_over(timeline.duration / 9000)[1])
    count = len(layers)
    for at, (label, colour) in enumerate(zip(layers, _colours(grid, layers), strict=True)):
        style = charts.style(0, charts.shortened(label)) | {"color": colour}
        for row in (1 + at, 2 + count + at):
            if row == 1 + at or (fine[row] != fine[row + 1]).any():
                axes.fill_between(coarse[0], coarse[row], coarse[row + 1], linewidth=0, **style)
                detail.areas.append(Area(colour, 1, (fine[0], fine[row]), (fine[0], fine[row + 1])))
            style = {"color": colour}
    label = "Load" if load else "Sum of these"
    axes.plot(coarse[0], coarse[-1], linewidth=1, color="#1c2530", label=label, gid=charts.AS_IS)
    detail.lines.append(("#1c2530", (fine[0], fine[-1])))
    axes.set_axisbelow(True)
    axes.use_sticky_edges = not (coarse[-2] < 0).any()
    return timeline.finish(axes, title + f", as means over {span}" * are_means, unit, detail)


def _layers(grid: Grid) -> dict[str, list[str]]:
    """Too many units to tell apart are summed by their kind."""
    kinds = {label: grid.kinds.get(label, "other") for label in grid.powers}
    order = sorted(kinds, key=lambda label: (*_ORDER, kinds[label]).index(kinds[label]))
    summed: set[str] = set()
    for kind in sorted(dict.fromkeys(kinds.values()), key=list(kinds.values()).count, reverse=True):
        if sum(each not in summed for each in kinds.values()) + len(summed) > 11:
            summed.add(kind)
    layers: dict[str, list[str]] = {}
    for label in order:
        count = list(kinds.values()).count(kinds[label])
        name = f"{count} units: {kinds[label]}" if kinds[label] in summed else label
        layers.setdefault(name, []).append(grid.powers[label])
    return layers


def _colours(grid: Grid, layers: Mapping[str, list[str]]) -> list[str]:
    kind_of = {column: grid.kinds.get(label, "") for label, column in grid.powers.items()}
    kinds = [kind_of[columns[0]] for columns in layers.values()]
    return [
        shades[kinds[:at].count(kind) % len(shades)]
        if (shades := _SHADES.get(kind))
        else charts.style(at, "")["color"]
        for at, kind in enumerate(kinds)
    ]


def _mean_over(least: float) -> tuple[str, float]:
    return next((pair for pair in _MEANS.items() if pair[1] >= least), (f"{least:.0f} s", least))


def _stack(
    timeline: Timeline, layers: Mapping[str, list[str]], load: str | None, unit: str, width: float
) -> tuple[Floats, bool]:
    """Rows of means over `width`: the time, the edges from 0 upward, those downward, the load.

    Also says whether any mean is of several rows.
    """
    columns = [column for group in layers.values() for column in group]
    firsts = np.cumsum([0, *map(len, layers.values())])[:-1]
    totals = np.zeros((2 * len(layers) + 5, int(timeline.duration / width) + 2))
    for times, values in timeline.batches([*columns, *filter(None, [load])], unit):
        own, zero = values[: len(columns)], np.zeros(len(times))
        up, down = (
            np.add.reduceat(part(own, 0), firsts).cumsum(axis=0)
            for part in (np.maximum, np.minimum)
        )
        line = values[-1] if load else own.sum(axis=0)
        bucket = ((times - timeline.start) / width + 1e-6).astype(int)
        rows = (zero + 1, times / timeline.size, zero, *up, zero, *down, line)
        totals += [np.bincount(bucket, row, totals.shape[1]) for row in rows]
    counts = totals[0]
    return totals[1:, counts > 0] / counts[counts > 0], bool((counts > 1).any())


def states(axes: Any, timeline: Timeline, columns: Mapping[str, str], title: str) -> Detail:
    """A bar for each unit, from its `state`, or else from `online`."""
    detail = Detail(rows=[charts.shortened(label, 11) for label in columns])
    changes = [_changes(timeline, column) for column in columns.values()]
    for label, (colour, codes) in _STATES.items():
        for row, (times, values) in enumerate(changes):
            inside = np.flatnonzero(np.isin(values, codes))
            if len(inside):
                ends = np.column_stack([times[inside], times[inside + 1]]) / timeline.size
                is_brief = label in ("Starting", "Tripped")
                detail.spans.append(Spans(colour, ends, (row - 0.33, row + 0.33), is_brief))
                charts.shade(axes, detail.spans[-1], label)
                label = ""
    if len(axes.figure.axes) == 1:
        axes.figure.set_figheight(1.3 + 0.22 * len(columns))
    timeline.finish(axes, title, "", detail)
    axes.set_yticks(range(len(columns)), map(charts.literal, detail.rows), fontsize=8.5)
    axes.set_ylim(len(columns) - 0.5, -0.5 - 0.1 * len(columns))
    axes.grid(visible=False, axis="y")
    axes.set_axisbelow(True)
    return detail


def _changes(timeline: Timeline, column: str) -> tuple[Floats, Floats]:
    """The time at which each state begins, and last the end of the run; and the states."""
    times, codes, last = [], [], np.nan
    for at, (values,) in timeline.batches([column]):
        values = values if column.endswith(".state") else np.where(values, _ONLINE, _STOPPED)
        changed = np.diff(values, prepend=last) != 0
        times.append(at[changed])
        codes.append(values[changed])
        last = values[-1]
    return _coarse(np.concatenate([*times, [timeline.stop]]), np.concatenate([*codes, []]))


def _coarse(times: Floats, codes: Floats) -> tuple[Floats, Floats]:
    """Too many changes give way to the state at even instants, and every trip's beginning."""
    if len(codes) <= _MOST_CHANGES:
        return times, codes
    instants = np.linspace(times[0], times[-1], _MOST_CHANGES + 1)
    sampled = codes[np.searchsorted(times, instants[:-1], "right") - 1]
    sampled[np.searchsorted(instants[:-1], times[:-1][codes == _TRIPPED], "right") - 1] = _TRIPPED
    return instants, sampled


def bus_ranges(axes: Any, timeline: Timeline, grid: Grid, title: str) -> None:
    """Each bus's lowest and highest voltage. Of many buses, those that go furthest are shown."""
    labels, columns = np.array(list(grid.buses)), list(grid.buses.values())
    low, high = timeline.extremes(columns)
    first = next(timeline.batches(columns))[1][:, 0]
    dark = timeline.ever_dark(columns)
    distance = np.fmax(1 - low, high - 1) + dark
    shown = np.sort(np.argsort(-distance, kind="stable")[:_MOST_BUS_NAMES])
    if len(shown) < len(columns):
        title += f": the {len(shown)} of {len(columns)} that go furthest from 1 p.u."
    x = np.arange(len(shown))
    axes.vlines(x, low[shown], high[shown], linewidth=5, **charts.style(5, "Lowest to highest"))
    axes.plot(x, first[shown], "o", markersize=3, **charts.style(7, "At the start"))
    if dark[shown].any():
        floor, style = axes.get_ylim()[0], charts.style(1, "Was dark")
        axes.plot(x[dark[shown]], np.full(dark[shown].sum(), floor), "x", markersize=5, **style)
    charts.finish(axes, title, "1", "")
    names = [charts.literal(charts.shortened(label, 22)) for label in labels[shown]]
    slant = {"rotation": 60, "ha": "right", "rotation_mode": "anchor"}
    is_crowded = len(names) * (max(map(len, names)) + 1) > 110
    axes.set_xticks(x, names, fontsize=8, **slant if is_crowded else {})
    axes.set_xlim(-0.6, len(shown) - 0.4)
    axes.grid(visible=False, axis="x")
