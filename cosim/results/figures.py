"""Chooses a run's figures: the scenario's own, those of its grids, and the defaults."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from cosim.results import charts, grid_figures
from cosim.results.charts import Chart, Drawing, Line
from cosim.results.grids import Grid
from cosim.results.timeline import Timeline

_DEFAULT_CHARTS = 8


@dataclass(frozen=True)
class Figure:
    columns: Collection[str]
    draw: Drawing


def plain(timeline: Timeline, chart: Chart) -> Figure:
    columns = [column for line in chart.lines for column in line.columns]
    return Figure(columns, partial(timeline.draw, chart=chart))


def numeric_units(summary: Mapping[str, Any]) -> dict[str, str]:
    types = summary["types"]
    return {n: unit for n, unit in summary["units"].items() if n != "time" and types[n] != "string"}


def against_time(summary: Mapping[str, Any], timeline: Timeline) -> list[Drawing]:
    """A figure is left out if those before it show all of its signals."""
    own = [plain(timeline, Chart.from_summary(entry)) for entry in summary["figures"]]
    chosen, numeric = list(own), numeric_units(summary)
    shown = {column for figure in own for column in figure.columns}

    def add(figures: Sequence[Figure]) -> None:
        for figure in figures:
            if not shown.issuperset(figure.columns) and numeric.keys() >= set(figure.columns):
                chosen.append(figure)
                shown.update(figure.columns)

    for grid in timeline.grids:
        add([*_of_grid(timeline, grid)])
    if not own:
        add([plain(timeline, _in_kwh(chart)) for chart in timeline.outline.kpi_charts])
        left_out = shown.union(*(grid.columns for grid in timeline.grids if chosen))
        rest = charts.by_unit({n: unit for n, unit in numeric.items() if n not in left_out})
        add([plain(timeline, chart) for chart in rest[: max(_DEFAULT_CHARTS - len(chosen), 2)]])
    return [figure.draw for figure in chosen]


def _in_kwh(chart: Chart) -> Chart:
    """A chart's limits are in its unit, so one that has limits keeps it."""
    return replace(chart, unit="kWh") if chart.unit == "J" and not chart.limits else chart


def across_buses(timeline: Timeline) -> list[Drawing]:
    return [
        partial(
            grid_figures.bus_ranges,
            timeline=timeline,
            grid=grid,
            title=_title(timeline, grid, "Voltage of each bus"),
        )
        for grid in timeline.grids
        if len(grid.buses) > 1
    ]


def _title(timeline: Timeline, grid: Grid, title: str) -> str:
    return title if len(timeline.grids) == 1 else f"{title} in {grid.name}"


def _of_grid(timeline: Timeline, grid: Grid) -> Iterator[Figure]:
    title = partial(_title, timeline, grid)
    units = grid.of_units("frequency").values()
    if frequency := grid.column("frequency", "system_frequency") or next(iter(units), None):
        lines = [Line(frequency, [frequency])]
        if (buses := grid.array("bus_frequency")) and _splits(timeline, grid):
            lines.append(Line("All buses", buses))
        yield plain(timeline, Chart(title("Frequency"), timeline.units[frequency], lines))
    if grid.powers:
        draw = grid_figures.dispatch if grid.named else grid_figures.swings
        power = partial(draw, timeline=timeline, grid=grid, title=title("Power of each unit"))
        yield Figure(grid.powers.values(), power)
    states = list(grid.of_units("state", "online").items())
    for first in range(0, len(states), grid_figures.MOST_ROWS):
        rows = dict(states[first : first + grid_figures.MOST_ROWS])
        bars = partial(grid_figures.states, columns=rows, title=title("State of each unit"))
        yield Figure(rows.values(), partial(bars, timeline=timeline))
    if charges := grid.of_units("soc"):
        lines = _lines(charges, "All batteries", most=8)
        yield plain(timeline, Chart(title("State of charge"), "%", lines))
    if grid.buses:
        yield plain(timeline, Chart(title("Voltage"), "1", _lines(grid.buses, "All buses", most=4)))


def _splits(timeline: Timeline, grid: Grid) -> bool:
    """Whether its buses are ever in different islands, so that one frequency is not enough."""
    islands = grid.array("island")
    if islands:  # a bus that is out of service is never in one
        highest = timeline.extremes(islands)[1]
        islands = [column for column, number in zip(islands, highest, strict=True) if number]
    return bool(islands) and any((n != n[0]).any() for _, n in timeline.batches(islands))


def _lines(columns: Mapping[str, str], together: str, most: int) -> list[Line]:
    if len(columns) > most:
        return [Line(together, list(columns.values()))]
    return [Line(charts.shortened(label), [column]) for label, column in columns.items()]
