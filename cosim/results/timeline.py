"""Draws a run's recorded signals against its time axis, with its events."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, Locator

from cosim.components.base import Floats
from cosim.results import charts
from cosim.results.charts import Area, Chart, Detail, Line, Spans, Trace
from cosim.results.clock import Clock
from cosim.results.grids import find_grids
from cosim.results.outline import Outline
from cosim.results.rows import Rows
from cosim.units import conversion

_DARK, _MARKS = "#d9dde2", {True: "#1c2530", False: "#8a6d9e"}  # by whether the scenario set it
_MOST_NUMBERED = 16  # groups of events; more are only ticks at the top


class _ClockTicks(Locator):
    def __init__(self, clock: Clock, size: float) -> None:
        self.clock, self.size = clock, size

    def __call__(self) -> list[float]:
        assert self.axis
        start, stop = sorted(self.size * end for end in self.axis.get_view_interval())
        return [time / self.size for time in self.clock.ticks(start, stop)]


class Timeline:
    """What all of a run's charts share. The axis counts in units of `size` seconds."""

    def __init__(self, summary: Mapping[str, Any], rows: Rows) -> None:
        self.rows, self.units = rows, summary["units"]
        self.start, self.stop = float(summary["start"]), float(summary["reached"])
        self.duration = self.stop - self.start
        self.size, self._unit = charts.time_axis(self.duration)
        self.outline = outline = Outline.from_summary(summary)
        self.clock = None if outline.origin is None else Clock.of(outline.origin)
        self.grids = find_grids(summary, outline.descriptions)
        self._gapped = {column for grid in self.grids for column in grid.zero_when_dark}
        self._names = {c: label for g in self.grids for label, c in (g.powers | g.buses).items()}
        planned = [e | {"planned": True} for e in outline.events if e["time"] <= self.stop]
        reported = [e | {"planned": False} for e in summary.get("events", ())]
        self.events = sorted([*planned, *reported], key=lambda event: event["time"])

    def name_of(self, column: str) -> str:
        return self._names.get(column) or self.outline.descriptions.get(column) or column

    def batches(self, columns: Sequence[str], unit: str = "") -> Iterator[tuple[Floats, Floats]]:
        """Times, and a row of values for each column. A dark bus has NaN."""
        scales = np.array([conversion(self.units[column], unit) for column in columns])
        gapped = np.array([[column in self._gapped] for column in columns])
        for batch in self.rows.batches(["time", *dict.fromkeys(columns)]):
            if len(batch):
                values = np.array([np.asarray(batch[c], dtype=float) for c in columns])
                values[gapped & (values == 0)] = np.nan
                yield np.asarray(batch["time"]), scales[:, :1] * values + scales[:, 1:]

    def extremes(self, columns: Sequence[str]) -> tuple[Floats, Floats]:
        """Each column's lowest and highest value, or NaN if it is always dark."""
        low = high = np.full(len(columns), np.nan)
        for _, values in self.batches(columns):
            low = np.fmin(low, np.fmin.reduce(values, axis=1))
            high = np.fmax(high, np.fmax.reduce(values, axis=1))
        return low, high

    def ever_dark(self, columns: Sequence[str]) -> Any:
        """For each column, whether its bus has no voltage in any row."""
        found = np.zeros(len(columns), dtype=bool)
        for _, values in self.batches(columns):
            found |= np.isnan(values).any(axis=1)
        return found

    def traces(self, columns: Sequence[str], unit: str, *reducers: Any) -> list[Trace]:
        """Thinned, on the axis's scale: what each reducer makes of the columns, or else each."""
        pieces: list[list[Trace]] = [[(np.zeros(0), np.zeros(0))] for _ in reducers or columns]
        width = (self.duration or 1) / charts.BUCKETS
        for times, values in self.batches(columns, unit):
            rows = [reducer.reduce(values, axis=0) for reducer in reducers] or values
            for found, row in zip(pieces, rows, strict=True):
                found.append(charts.thin(times, row, width))
        joined = ([np.concatenate(part) for part in zip(*found, strict=True)] for found in pieces)
        return [(times / self.size, values) for times, values in joined]

    def draw(self, axes: Any, chart: Chart) -> Detail:
        detail, number = Detail(), 0
        if chart.band_around:
            ((times, centre),) = self.traces([chart.band_around], chart.unit)
            edges = (times, centre - chart.band_width), (times, centre + chart.band_width)
            detail.areas.append(charts.band(axes, *edges, "Band"))
        for line in chart.lines:
            if len(line.columns) > 1 and not line.summed:
                detail.areas.append(self._range(axes, line, chart.unit, number))
                number += 2
            else:
                (trace,) = self.traces(line.columns, chart.unit, np.add)
                axes.plot(*trace, linewidth=1, **charts.style(number, line.label))
                number += 1
        self._shade_gaps(axes, chart, detail)
        for level in chart.limits:
            charts.limit(axes, level)
        return self.finish(axes, chart.title, chart.unit, detail)

    def _range(self, axes: Any, line: Line, unit: str, number: int) -> Area:
        """The span of several columns, and by name the two that go lowest and highest."""
        lower, upper = self.traces(line.columns, unit, np.fmin, np.fmax)
        area = charts.band(axes, lower, upper, line.label, alpha=0.06)
        scales = np.array([conversion(self.units[column], unit) for column in line.columns]).T
        low, high = (scales[0] * ends + scales[1] for ends in self.extremes(line.columns))
        if not np.isnan(low).all():
            chosen = {"Lowest": np.nanargmin(low), "Highest": np.nanargmax(high)}
            columns = [line.columns[at] for at in chosen.values()]
            drawn = zip(chosen, columns, self.traces(columns, unit), strict=True)
            for colour, (word, column, trace) in enumerate(drawn, number):
                label = f"{word}: {charts.shortened(self.name_of(column))}"
                axes.plot(*trace, linewidth=1, **charts.style(colour, label))
        return area

    def _shade_gaps(self, axes: Any, chart: Chart, detail: Detail) -> None:
        """Where every signal of the chart is dark."""
        columns = [column for line in chart.lines for column in line.columns]
        if not self._gapped.issuperset(columns):
            return
        ((times, values),) = self.traces(columns, chart.unit, np.fmax)
        edges = np.flatnonzero(np.diff(np.isnan(values), prepend=False, append=False))
        if len(edges):
            spans = Spans(_DARK, times[np.minimum(edges, len(times) - 1)].reshape(-1, 2))
            charts.shade(axes, spans, "No voltage")
            detail.spans.append(spans)

    def finish(self, axes: Any, title: str, unit: str, detail: Detail) -> Detail:
        charts.finish(axes, title, unit, f"Time [{self._unit}]")
        if self.duration:
            axes.set_xlim(self.start / self.size, self.stop / self.size)
        if clock := self.clock:
            axes.set_xlabel(clock.title(self.start, self.stop))
            axes.xaxis.set_major_locator(_ClockTicks(clock, self.size))
            axes.xaxis.set_major_formatter(
                FuncFormatter(lambda x, _: clock.tick_label(x * self.size))
            )
        if self.events and self.duration:
            self._mark_events(axes)
        detail.time = {"size": self.size, "clock": clock and [clock.zero, clock.dated]}
        return detail

    def _mark_events(self, axes: Any) -> None:
        """Events that are close share a label, which has their numbers in the report's list."""
        on_top = {"transform": axes.get_xaxis_transform()}
        low, high = axes.get_ylim()
        axes.set_ylim(low, high + 0.08 * (high - low))
        times = np.array([event["time"] for event in self.events])
        firsts = [0]
        for at, time in enumerate(times):
            if time - times[firsts[-1]] > self.duration / 18:
                firsts.append(at)
        pixels = np.round((times - self.start) / self.duration * 700)
        are_few = len(set(pixels)) <= _MOST_NUMBERED
        for planned, colour in _MARKS.items():
            chosen = np.array([event["planned"] == planned for event in self.events])
            x = times[chosen][np.unique(pixels[chosen], return_index=True)[1]] / self.size
            axes.vlines(x, 0.96, 1, colors=colour, linewidth=1.1, zorder=4, **on_top)
            if are_few or (planned and len(x) <= _MOST_NUMBERED):
                axes.vlines(x, 0, 1, colors=colour, linewidth=0.6, linestyles=":", **on_top)
        for first, end in zip(firsts, [*firsts[1:], len(times)], strict=True) if are_few else ():
            label = f"{first + 1}" + f"\N{EN DASH}{end}" * (end > first + 1)
            side = "right" if times[first] > self.stop - self.duration / 25 else "left"
            axes.text(
                times[first] / self.size,
                0.955,
                f" {label} ",
                {"fontsize": 7.5, "color": "#1c2530", "ha": side, "va": "top"},
                **on_top,
            )
